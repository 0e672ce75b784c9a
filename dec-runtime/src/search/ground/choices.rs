//! `choose`: a free gate for each row on offer, and the conditions that keep to the bounds.
//!
//! A `choose` has a table, with a row for each of its bindings that ends in the least and the most that it takes. Its
//! clauses *offer* events or fluents to those rows, each under a condition. What several offer has one gate, and counts
//! towards the bounds of each.
//!
//! ```text
//! choose 1 { Step(u); Wait(u) } if Unit(u);
//!
//! the row (u, 1, 1) has     Step(u) if a, Wait(u) if b
//! a violation               more than 1 of a and b
//! too few                   Unit(u), and neither a nor b
//! ```

use std::collections::BTreeMap;

use dec_program::search::Statement;
use dec_program::{Role, Scalar, TableId};

use super::{Fact, Run};
use crate::search::circuit::{FALSE, GroupId, Lit, TRUE, Tag, lits_of};
use crate::search::halt::{Halt, Halting};

/// What is on offer at the present instant.
#[derive(Default)]
pub(super) struct Offers {
    /// By the event or row that may be chosen.
    candidates: BTreeMap<Fact, Candidate>,
    /// By the row of a `choose`.
    groups: BTreeMap<Fact, Group>,
}

struct Candidate {
    /// It holds if the candidate is chosen.
    gate: Lit,
    /// The ways in which it is offered.
    offered: Vec<Lit>,
}

struct Group {
    /// It is used only if the `choose` takes at most one.
    id: GroupId,
    /// What counts towards the bounds, each with the condition that it is offered here and chosen.
    members: Vec<(Fact, Lit)>,
}

impl Run<'_> {
    /// Offers a candidate to the row `choose`. Gives the condition under which it is chosen by this offer.
    pub(super) fn offer(&mut self, candidate: Fact, choose: Fact, offered: Lit) -> Lit {
        let declared = self.rules.tables[candidate.table].declared;
        if !self.rules.admits_row(declared, &candidate.words, &self.store.boxes) {
            return FALSE;
        }
        let gate = self.gate_for(candidate.clone(), offered);
        let circuit = &mut self.open.circuit;
        let takes_at_most_one = choose.words.last() == Some(&1);
        let group =
            self.offers.groups.entry(choose).or_insert_with(|| Group { id: circuit.new_group(), members: Vec::new() });
        let chosen = circuit.all([gate, offered]);
        if takes_at_most_one && !gate.is_constant() {
            circuit.set_tag(chosen, Tag { group: group.id, member: gate.index() as u32 });
        }
        group.members.push((candidate, chosen));
        chosen
    }

    /// The candidate's gate, which is a constant if there is a script.
    fn gate_for(&mut self, candidate: Fact, offered: Lit) -> Lit {
        let candidate = self.offers.candidates.entry(candidate).or_insert_with_key(|candidate| {
            let gate = match &self.open.schedule.script {
                Some(script) if script.iter().any(|(at, event)| *at == self.store.now && event == candidate) => TRUE,
                Some(_) => FALSE,
                None => self.open.circuit.free(),
            };
            Candidate { gate, offered: Vec::new() }
        });
        candidate.offered.push(offered);
        candidate.gate
    }

    /// Offers every input event, for the ready-made search.
    pub(super) fn offer_all_events(&mut self) -> Halting<()> {
        let program = &self.rules.program;
        for &id in &self.search.any_of {
            let event = &program.tables[id];
            let Some(rows) = program.sorts.values(event.types()) else {
                return Err(Halt::Unusable(format!(
                    "`{}` has too many possible arguments to try them all: \
                     pass a `search` whose `choose` lists those that matter",
                    event.name
                )));
            };
            for mut row in rows {
                if event.counted {
                    row.push(Scalar::FIRST_OCCURRENCE);
                }
                self.spend()?;
                let chosen = self.gate_for(Fact::new(event.inbox, &row), TRUE);
                let already_sent = self.condition(event.inbox, &row);
                let lit = self.open.circuit.any([chosen, already_sent]);
                self.set_condition(event.inbox, &row, lit);
            }
        }
        Ok(())
    }

    /// Notes the ways to choose wrongly, and gives each candidate with its gate.
    pub(super) fn close_offers(&mut self, initially: bool) -> Vec<(Fact, Lit)> {
        let Offers { candidates, mut groups } = std::mem::take(&mut self.offers);
        for &(table, statement) in &self.search.statements {
            if statement == (Statement::Choose { initially }) {
                self.enforce_bounds(table, &mut groups, initially);
            }
        }
        for (fact, candidate) in &candidates {
            let is_offered = self.open.circuit.any(candidate.offered.iter().copied());
            let is_rejected = self.is_rejected(fact);
            self.instant.violations.push(self.open.circuit.all([candidate.gate, -is_offered]));
            self.instant.violations.push(self.open.circuit.all([candidate.gate, is_rejected]));
        }
        self.open.kept += candidates.len();
        candidates.into_iter().map(|(fact, candidate)| (fact, candidate.gate)).collect()
    }

    /// Notes the ways to take too many or too few, for each row of one `choose`.
    fn enforce_bounds(&mut self, table: TableId, groups: &mut BTreeMap<Fact, Group>, initially: bool) {
        for (words, applies) in self.rows(table) {
            let least = words[words.len() - 2];
            let most = words[words.len() - 1];
            let circuit = &mut self.open.circuit;
            let members = groups.remove(&Fact { table, words }).map_or_else(Vec::new, |group| group.members);
            let chosen: Vec<Lit> = lits_of(&circuit.merge(members)).collect();

            let too_many = circuit.more_than(&chosen, most);
            // Even nothing is too many for a negative bound, but only where the `choose` applies.
            self.instant.violations.push(if most < 0 { applies } else { too_many });

            let enough = circuit.at_least(&chosen, least);
            let too_few = circuit.all([applies, -enough]);
            if initially {
                // A guess is made even if the history ends at once.
                self.instant.violations.push(too_few);
            } else {
                self.instant.too_few.push(too_few);
            }
        }
    }

    /// The condition to give a row that holds if `accepted` does.
    ///
    /// No history may have a chosen event that is rejected. So where only a choice can cause an event, its requirements
    /// become violations, and its condition is simply the choice. Any other row keeps `accepted`.
    pub(super) fn simplify_chosen_event(&mut self, row: &Fact, accepted: Lit) -> Lit {
        let table = &self.rules.program.tables[row.table];
        if table.inbox == row.table || table.role != Role::Event || accepted == FALSE {
            return accepted;
        }
        let sent = Fact { table: table.inbox, words: row.words.clone() };
        let Some(&Candidate { gate, .. }) = self.offers.candidates.get(&sent) else { return accepted };
        if gate != self.condition(sent.table, &sent.words) {
            return accepted;
        }
        for requirement in self.open.circuit.conjuncts(accepted) {
            self.instant.violations.push(self.open.circuit.all([gate, -requirement]));
        }
        gate
    }

    /// The condition that this event fails its `requires`.
    fn is_rejected(&self, event: &Fact) -> Lit {
        let role = Role::Rejected(self.rules.tables[event.table].declared);
        let rejections = self.search.open.iter().find(|(table, _)| self.rules.program.tables[*table].role == role);
        rejections.map_or(FALSE, |(table, _)| self.condition(*table, &event.words))
    }

    /// Runs `choose initially`. Each key on offer loses what the world has for it, and gets what is chosen.
    pub(super) fn guess(&mut self) -> Halting<()> {
        let may_choose = std::mem::replace(&mut self.may_choose, true);
        for layer in &self.search.opening {
            self.run_layer(layer)?;
        }
        let guesses = self.close_offers(true);
        self.may_choose = may_choose;

        let tables = &self.rules.program.tables;
        let key_of = |row: &Fact| Fact::new(row.table, &row.words[..tables[row.table].key_width]);
        for same_key in guesses.chunk_by(|(a, _), (b, _)| key_of(a) == key_of(b)) {
            let (first, _) = &same_key[0];
            let key = key_of(first);
            let gates: Vec<Lit> = lits_of(same_key).collect();
            self.instant.violations.push(self.open.circuit.more_than(&gates, 1));
            if gates.len() > 1 {
                self.open.circuit.make_exclusive(gates);
            }
            let values = same_key.iter().map(|(row, gate)| (row.words[key.words.len()..].into(), *gate)).collect();
            self.open.landed.remove(&key);
            self.open.state.insert(key, values);
        }
        self.open.guesses = guesses;
        Ok(())
    }
}
