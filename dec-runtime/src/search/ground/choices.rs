//! `choose`: a free gate for each thing on offer, and the conditions that keep to the bounds.

use std::collections::BTreeMap;

use dec_program::search::Statement;
use dec_program::{Role, TableId};

use super::{Fact, Run, Words, joined};
use crate::search::circuit::{FALSE, Lit, TRUE, Tag, lits_of};
use crate::search::halt::{Halt, Halting};

/// What is on offer at the present instant.
#[derive(Default)]
pub(super) struct Offers {
    /// Each thing with its gate, and the ways in which it is offered.
    things: BTreeMap<Fact, (Lit, Vec<Lit>)>,
    /// For each row of a `choose`, its group in the circuit and the things that count towards its bounds.
    groups: BTreeMap<Fact, (u32, Vec<(Fact, Lit)>)>,
}

impl Run<'_> {
    /// The condition under which the thing is chosen by this offer.
    pub(super) fn offer(&mut self, thing: Fact, choose: Fact, offered: Lit) -> Lit {
        if !self.rules.admits_row(self.rules.tables[thing.0].declared, &thing.1, &self.store.boxes) {
            return FALSE;
        }
        let (gate, circuit) = (self.gate_for(thing.clone(), offered), &mut self.open.circuit);
        let takes_one = choose.1.last() == Some(&1);
        let (group, members) = self.offers.groups.entry(choose).or_insert_with(|| (circuit.new_group(), Vec::new()));
        let chosen = circuit.all([gate, offered]);
        if takes_one && gate > TRUE {
            circuit.set_tag(chosen, Tag { group: *group, member: gate as u32 });
        }
        members.push((thing, chosen));
        chosen
    }

    fn gate_for(&mut self, thing: Fact, offered: Lit) -> Lit {
        let mut new_gate = |thing: &Fact| match &self.open.schedule.script {
            Some(script) if script.iter().any(|(at, event)| (*at, event) == (self.store.now, thing)) => TRUE,
            Some(_) => FALSE,
            None => self.open.circuit.free(),
        };
        let (gate, ways) = self.offers.things.entry(thing).or_insert_with_key(|thing| (new_gate(thing), Vec::new()));
        ways.push(offered);
        *gate
    }

    /// Offers every input event, for the ready-made search.
    pub(super) fn offer_all_events(&mut self) -> Halting<()> {
        let program = &self.rules.program;
        for event in self.search.any_of.iter().map(|&event| &program.tables[event]) {
            let Some(rows) = program.sorts.values(event.types()) else {
                return Err(Halt::Unusable(format!(
                    "`{}` has too many possible arguments to try them all: pass a `search` whose `choose` lists those that matter",
                    event.name
                )));
            };
            for mut row in rows {
                row.extend(event.counted.then_some(dec_program::Scalar::FIRST_OCCURRENCE));
                self.spend()?;
                let gate = self.gate_for((event.inbox, row[..].into()), TRUE);
                let lit = self.open.circuit.any([gate, self.condition(event.inbox, &row)]);
                self.set_condition(event.inbox, &row, lit);
            }
        }
        Ok(())
    }

    /// Notes the ways to choose wrongly, and gives each thing with its gate.
    pub(super) fn close_offers(&mut self, initially: bool) -> Vec<(Fact, Lit)> {
        let Offers { things, mut groups } = std::mem::take(&mut self.offers);
        let statements =
            self.search.statements.iter().filter(|(_, statement)| *statement == Statement::Choose { initially });
        for &(table, _) in statements {
            for (row, applies) in self.rows(table) {
                let (least, most, circuit) = (row[row.len() - 2], row[row.len() - 1], &mut self.open.circuit);
                let members = circuit.merge(groups.remove(&(table, row)).unwrap_or_default().1);
                let members: Vec<Lit> = lits_of(&members).collect();
                let (too_many, enough) = (circuit.more_than(&members, most), circuit.at_least(&members, [least])[0]);
                self.instant.broken.push(if most < 0 { applies } else { too_many });
                let unmet = circuit.all([applies, -enough]);
                if initially { &mut self.instant.broken } else { &mut self.instant.unmet }.push(unmet);
            }
        }
        for (thing, (gate, ways)) in &things {
            let is_offered = self.open.circuit.any(ways.iter().copied());
            let rejected = self.rejections(thing);
            let wrong = [-is_offered, rejected.unwrap_or(FALSE)].map(|wrong| self.open.circuit.all([*gate, wrong]));
            self.instant.broken.extend(wrong);
        }
        self.open.kept += things.len();
        things.into_iter().map(|(thing, (gate, _))| (thing, gate)).collect()
    }

    /// A chosen event that is rejected prunes. So where only a choice can cause an event, its requirements become
    /// constraints, and the event is simply the choice.
    pub(super) fn insist_on(&mut self, id: TableId, row: &Words, passes: Lit) -> Lit {
        let inbox = self.rules.program.tables[id].inbox;
        if inbox == id {
            return passes;
        }
        match self.offers.things.get(&(inbox, row.clone())) {
            Some(&(gate, _))
                if self.rules.program.tables[id].role == Role::Event
                    && gate == self.condition(inbox, row)
                    && passes != FALSE =>
            {
                for requirement in self.open.circuit.conjuncts(passes) {
                    self.instant.broken.push(self.open.circuit.all([gate, -requirement]));
                }
                gate
            }
            _ => passes,
        }
    }

    fn rejections(&self, (inbox, row): &Fact) -> Option<Lit> {
        let role = Role::Rejected(self.rules.tables[*inbox].declared);
        let (table, _) = self.search.open.iter().find(|(table, _)| self.rules.program.tables[*table].role == role)?;
        Some(self.condition(*table, row))
    }

    /// Runs `choose initially`. Each key on offer loses what the world has for it, and gets what is chosen.
    pub(super) fn guess(&mut self) -> Halting<()> {
        let may_choose = std::mem::replace(&mut self.may_choose, true);
        self.search.opening.iter().try_for_each(|layer| self.run_layer(layer))?;
        let guesses = self.close_offers(true);
        self.may_choose = may_choose;
        let key_of = |(table, row): &Fact| (*table, Words::from(&row[..self.rules.program.tables[*table].key_width]));
        for same_key in guesses.chunk_by(|a, b| key_of(&a.0) == key_of(&b.0)) {
            let (key, gates) = (key_of(&same_key[0].0), lits_of(same_key).collect::<Vec<_>>());
            self.instant.broken.push(self.open.circuit.more_than(&gates, 1));
            if gates.len() > 1 {
                self.open.circuit.make_exclusive(gates);
            }
            let values = same_key.iter().map(|((_, row), gate)| (joined(&[], &row[key.1.len()..]), *gate)).collect();
            self.open.landed.remove(&key);
            self.open.state.insert(key, values);
        }
        self.open.guesses = guesses;
        Ok(())
    }
}
