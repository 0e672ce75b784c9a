//! Draws. Each outcome that has any chance is the solver's to choose, unless the search uses the world's own draws.

use std::collections::BTreeMap;

use dec_program::{Context, from_float};

use super::instant::DrawOutcome;
use super::{Cases, Draw, Fact, Run, Words};
use crate::search::circuit::{Circuit, FALSE, Lit, TRUE, lits_of};
use crate::search::halt::Halting;

/// The draws of the present instant.
pub(super) type PendingDraws = BTreeMap<DrawId, PendingDraw>;

/// One draw may have other chances under other choices, and then has other gates.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct DrawId {
    key: u64,
    /// As words. A `pick` has none.
    chances: Words,
}

pub(super) struct PendingDraw {
    outcomes: Vec<DrawOutcome>,
    /// The ways in which it is made.
    made: Vec<Lit>,
}

impl PendingDraw {
    fn new(circuit: &mut Circuit, chances: &[f64]) -> PendingDraw {
        let is_certain = chances.iter().filter(|&&chance| chance > 0.0).count() == 1;
        let mut outcomes = Vec::with_capacity(chances.len());
        for &chance in chances {
            let drawn = if chance <= 0.0 {
                FALSE
            } else if is_certain {
                TRUE
            } else {
                circuit.free()
            };
            outcomes.push(DrawOutcome { present: TRUE, drawn });
        }
        circuit.make_exclusive(outcomes.iter().map(|outcome| outcome.drawn));
        PendingDraw { outcomes, made: Vec::new() }
    }
}

impl Run<'_> {
    /// The condition for each outcome of a draw that the present binding makes.
    pub(super) fn draw_outcomes(&mut self, key: u64, chances: &[f64]) -> Vec<Lit> {
        let made = self.path_condition();
        let id = DrawId { key, chances: chances.iter().copied().map(from_float).collect() };
        let draw = self.draws.entry(id).or_insert_with(|| PendingDraw::new(&mut self.open.circuit, chances));
        draw.made.push(made);
        draw.outcomes.iter().map(|outcome| outcome.drawn).collect()
    }

    /// Each item under the condition that it is the one drawn. The items are distinct and in order.
    pub(super) fn pick(&mut self, group: &Fact, salt: u64, mut items: Cases) -> Halting<Cases> {
        let binding = &group.words;
        let columns = &self.rules.program.tables[group.table].columns[..binding.len()];
        let made = self.open.circuit.any(lits_of(&items));
        self.open.activity.conditions.push(made);
        if self.open.schedule.world_draws {
            let bits = self.store.draw(salt, self.store.now, columns, binding);
            self.pick_by_bits(bits, &mut items)?;
        } else if items.len() > 1 {
            let mut outcomes = Vec::with_capacity(items.len());
            for (_, lit) in &mut items {
                let drawn = self.open.circuit.free();
                outcomes.push(DrawOutcome { present: *lit, drawn });
                *lit = drawn;
            }
            self.open.circuit.make_exclusive(lits_of(&items));
            let id = DrawId { key: self.store.draw_key(salt, columns, binding), chances: Words::new() };
            self.draws.insert(id, PendingDraw { outcomes, made: vec![made] });
        }
        Ok(items)
    }

    /// A world takes the item at `bits` modulo the number of items. So an item is drawn if it is there, there are `n`
    /// in all, and `bits % n` of them come before it.
    fn pick_by_bits(&mut self, bits: u64, items: &mut Cases) -> Halting<()> {
        let present: Vec<Lit> = lits_of(items).collect();
        let totals = self.open.circuit.count(&present);
        for (position, (_, lit)) in items.iter_mut().enumerate() {
            let ranks = self.open.circuit.count(&present[..position]);
            let mut ways = Vec::new();
            for &(total, has_total) in totals.iter().filter(|&&(total, _)| total > 0) {
                self.spend()?;
                let drawn_rank = (bits % total as u64) as usize;
                if let Ok(found) = ranks.binary_search_by_key(&drawn_rank, |&(rank, _)| rank) {
                    let (_, has_rank) = ranks[found];
                    ways.push(self.open.circuit.all([*lit, has_total, has_rank]));
                }
            }
            *lit = self.open.circuit.any(ways);
        }
        Ok(())
    }

    /// Makes each draw have one outcome if it is made, and none if it is not.
    pub(super) fn close_draws(&mut self) {
        let circuit = &mut self.open.circuit;
        for (id, PendingDraw { outcomes, made }) in std::mem::take(&mut self.draws) {
            let gates: Vec<Lit> =
                outcomes.iter().map(|outcome| outcome.drawn).filter(|lit| !lit.is_constant()).collect();
            if gates.is_empty() {
                continue;
            }
            let is_made = circuit.any(made);
            let has_outcome = circuit.any(gates.iter().copied());
            let mut wrong = vec![
                circuit.more_than(&gates, 1),
                circuit.all([is_made, -has_outcome]),
                circuit.all([has_outcome, -is_made]),
            ];
            for outcome in &outcomes {
                wrong.push(circuit.all([outcome.drawn, -outcome.present]));
            }
            let is_wrong = circuit.any(wrong);
            circuit.guard(&gates, is_wrong);
            self.instant.draws.push(Draw { key: id.key, outcomes });
        }
    }
}
