//! Draws. Each outcome that has any chance is the solver's to choose.

use dec_program::{Context, from_float};

use super::{Draw, Fact, Run, Values, Words};
use crate::search::circuit::{FALSE, Lit, TRUE, lits_of};
use crate::search::halt::Halting;

/// A draw of the present instant.
pub(super) struct Pending {
    outcomes: Vec<(Lit, Lit)>,
    /// The ways in which it is made.
    reached: Vec<Lit>,
}

impl Run<'_> {
    /// The condition for each outcome of a draw that has these chances.
    pub(super) fn draw_outcomes(&mut self, key: u64, odds: &[f64]) -> Vec<Lit> {
        let reached = self.reached();
        let circuit = &mut self.open.circuit;
        let pending = self.draws.entry((key, odds.iter().copied().map(from_float).collect())).or_insert_with(|| {
            let is_certain = odds.iter().filter(|&&chance| chance > 0.0).count() == 1;
            let gate = |&chance: &f64| {
                if chance <= 0.0 {
                    FALSE
                } else if is_certain {
                    TRUE
                } else {
                    circuit.free()
                }
            };
            let outcomes: Vec<(Lit, Lit)> = odds.iter().map(gate).map(|lit| (TRUE, lit)).collect();
            circuit.make_exclusive(lits_of(&outcomes));
            Pending { outcomes, reached: Vec::new() }
        });
        pending.reached.push(reached);
        lits_of(&pending.outcomes).collect()
    }

    /// Each item under the condition that it is the one drawn. The items are distinct and in order.
    pub(super) fn pick(&mut self, (id, binding): &Fact, salt: u64, mut items: Values) -> Halting<Values> {
        let (kinds, present) =
            (&self.rules.program.tables[*id].columns[..binding.len()], lits_of(&items).collect::<Vec<_>>());
        let reached = self.open.circuit.any(lits_of(&items));
        self.open.stirs.push(reached);
        if self.open.schedule.world_draws {
            let (draw, counts) =
                (self.store.draw(salt, self.store.now, kinds, binding), self.open.circuit.count(&present));
            for (position, (_, lit)) in items.iter_mut().enumerate() {
                let (ranks, mut ways) = (self.open.circuit.count(&present[..position]), Vec::new());
                for &(count, has_count) in counts.iter().filter(|&&(count, _)| count > 0) {
                    self.spend()?;
                    let rank = ranks.binary_search_by_key(&((draw % count as u64) as usize), |&(rank, _)| rank);
                    ways.extend(rank.map(|at| self.open.circuit.all([*lit, has_count, ranks[at].1])));
                }
                *lit = self.open.circuit.any(ways);
            }
        } else if items.len() > 1 {
            items.iter_mut().for_each(|(_, lit)| *lit = self.open.circuit.free());
            self.open.circuit.make_exclusive(lits_of(&items));
            let pending =
                Pending { outcomes: present.into_iter().zip(lits_of(&items)).collect(), reached: vec![reached] };
            self.draws.insert((self.store.draw_key(salt, kinds, binding), Words::new()), pending);
        }
        Ok(items)
    }

    /// Makes each draw have one outcome if it is made, and none if it is not.
    pub(super) fn close_draws(&mut self) {
        let circuit = &mut self.open.circuit;
        for ((key, _), Pending { outcomes, reached }) in std::mem::take(&mut self.draws) {
            let gates: Vec<Lit> = lits_of(&outcomes).filter(|lit| lit.abs() != TRUE).collect();
            if gates.is_empty() {
                continue;
            }
            let (reached, drawn) = (circuit.any(reached), circuit.any(gates.iter().copied()));
            let mut wrong =
                vec![circuit.more_than(&gates, 1), circuit.all([reached, -drawn]), circuit.all([drawn, -reached])];
            wrong.extend(outcomes.iter().map(|&(present, lit)| circuit.all([lit, -present])));
            let wrong = circuit.any(wrong);
            circuit.guards.extend(gates.iter().map(|&gate| (gate, wrong)));
            self.instant.draws.push(Draw { key, outcomes });
        }
    }
}
