//! Effects on their way: from the rule that causes one, through the agenda, into the state.

use std::ops::Range;

use dec_program::{Change, Policy, Probe, Role, Strength, TableId, Word};

use super::{Cases, Effect, Fact, Landed, RowChange, Run, Words, joined};
use crate::search::circuit::{FALSE, Lit, lits_of};
use crate::search::halt::Halting;

impl Run<'_> {
    /// Returns the key if the effect lands at once. The caller must then [revise](Run::revise) it.
    pub(super) fn schedule(
        &mut self,
        key: Fact,
        change: Change,
        value: &[Word],
        delay: Word,
        lit: Lit,
    ) -> Option<Fact> {
        let effect = Effect { change, value: value.into(), lit, is_fresh: true };
        if delay > 0 {
            if delay > 1 {
                self.open.kept += 1;
            }
            // An effect that lands at the end of this tick counts as activity only if it changes the state.
            if delay > 1 || self.rules.program.tables[key.table].transient {
                self.open.activity.conditions.push(lit);
            }
            let due = self.store.now.saturating_add(delay);
            self.open.agenda.entry((due, key)).or_default().push(effect);
            return None;
        }
        if self.open.is_settled {
            return None;
        }
        let landed = self.open.landed.entry(key.clone()).or_insert_with(|| {
            let earlier = self.open.state.get(&key).cloned().unwrap_or_default();
            Landed { earlier, ..Landed::default() }
        });
        landed.effects.push(effect);
        Some(key)
    }

    /// Gives a key the values that the effects on the present instant come to.
    pub(super) fn revise(&mut self, key: &Fact) -> Halting<()> {
        let Some(mut landed) = self.open.landed.remove(key) else { return Ok(()) };
        let resolved = self.resolve(key.table, &landed.earlier, &landed.effects)?;
        landed.overflow = Some(resolved.overflow);
        self.open.landed.insert(key.clone(), landed);

        for (value, _) in self.open.values_of(key) {
            self.set_condition(key.table, &joined(&key.words, &value), FALSE);
        }
        self.set_conditions(key, &resolved.values);
        self.store_values(key, resolved.values);
        Ok(())
    }

    /// Makes the state that of the next instant.
    pub(super) fn land(&mut self) -> Halting<()> {
        let tables = &self.rules.program.tables;
        let is_momentary = |key: &Fact| matches!(tables[key.table].role, Role::Stored { momentary: true, .. });
        for (_, values) in self.open.state.extract_if(.., |key, _| is_momentary(key)) {
            self.open.activity.conditions.extend(lits_of(&values));
        }

        // Events stay on the agenda until their own instant.
        let next = self.store.now + 1;
        let up_to_next = ..(next + 1, Fact::default());
        let due: Vec<_> = self.open.agenda.extract_if(up_to_next, |(_, key), _| !tables[key.table].transient).collect();
        for ((_, key), effects) in due {
            let earlier = self.open.values_of(&key);
            let resolved = self.resolve(key.table, &earlier, &effects)?;
            self.instant.later_faults.push(resolved.overflow);
            self.store_values(&key, resolved.values);
            self.open.landed.insert(key, Landed { earlier, effects, overflow: None });
        }
        Ok(())
    }

    /// Replaces the values of a key in the state, and notes each whose condition is not what it was.
    fn store_values(&mut self, key: &Fact, values: Cases) {
        debug_assert!(values.is_sorted_by(|(a, _), (b, _)| a < b));
        let old_values = self.open.state.remove(key).unwrap_or_default();
        for (value, _) in old_values.iter().chain(&values) {
            let before = condition_of(&old_values, value);
            let after = condition_of(&values, value);
            if before != after {
                self.open.activity.changes.push(RowChange { before, after });
            }
        }
        if !values.is_empty() {
            self.open.state.insert(key.clone(), values);
        }
    }

    /// Notes the conflicts and overflows that this tick's effects are part of, at this instant and at later ones.
    pub(super) fn find_conflicts(&mut self) {
        for (key, landed) in std::mem::take(&mut self.open.landed) {
            let conflict = self.new_conflict(key.table, &landed.effects);
            let overflow = self.if_any_fresh(landed.overflow.unwrap_or(FALSE), &landed.effects);
            self.instant.faults.extend([conflict, overflow]);
        }
        let mut agenda = std::mem::take(&mut self.open.agenda);
        for ((_, key), effects) in &mut agenda {
            let conflict = self.new_conflict(key.table, effects);
            self.instant.later_faults.push(conflict);
            for effect in effects {
                effect.is_fresh = false;
            }
        }
        self.open.agenda = agenda;
    }

    /// A conflict is a fault when an effect that is part of it is scheduled.
    fn new_conflict(&mut self, id: TableId, effects: &[Effect]) -> Lit {
        if effects.len() < 2 || self.policy(id) == Policy::Keep || effects.iter().all(|effect| !effect.is_fresh) {
            return FALSE;
        }
        let conflict = self.conflict(id, effects);
        self.if_any_fresh(conflict, effects)
    }

    /// A lenient world may have a fault on its agenda already, which only a new effect brings up again.
    fn if_any_fresh(&mut self, fault: Lit, effects: &[Effect]) -> Lit {
        if fault == FALSE || effects.iter().all(|effect| effect.is_fresh) {
            return fault;
        }
        let any_fresh = self.open.circuit.any(effects.iter().filter(|effect| effect.is_fresh).map(|effect| effect.lit));
        self.open.circuit.all([fault, any_fresh])
    }

    /// Fills a table through which rules see the effects on a fluent. [`Probe`] describes the rows.
    pub(super) fn fill_probe(&mut self, probe: TableId) -> Halting<()> {
        match self.rules.program.tables[probe].role {
            Role::Probe(Probe::Written, fluent) => self.fill_written_probe(probe, fluent),
            Role::Probe(Probe::Next, fluent) => self.fill_next_probe(probe, fluent)?,
            _ => {}
        }
        Ok(())
    }

    fn fill_written_probe(&mut self, probe: TableId, fluent: TableId) {
        let landed = self.open.landed.range(keys_of(fluent));
        let landed: Vec<_> = landed.map(|(key, landed)| (key.words.clone(), landed.effects.clone())).collect();
        for (key, effects) in landed {
            for adds in [false, true] {
                let lit =
                    self.any_effect(&effects, |change| change.strength == Strength::Law && change.verb.adds() == adds);
                self.set_condition(probe, &joined(&key, &[adds.into()]), lit);
            }
        }
    }

    fn fill_next_probe(&mut self, probe: TableId, fluent: TableId) -> Halting<()> {
        let next = self.store.now + 1;
        let keys = keys_of(fluent);
        let due = self.open.agenda.range((next, keys.start)..(next, keys.end));
        let due: Vec<_> = due.map(|((_, key), effects)| (key.clone(), effects.clone())).collect();
        for (key, effects) in due {
            let values = self.resolve(fluent, &self.open.values_of(&key), &effects)?.values;
            let any_effect = self.any_effect(&effects, |_| true);
            let will_hold = self.open.circuit.any(lits_of(&values));

            let held = values.iter().map(|(value, lit)| (joined(&[1], value), *lit));
            let zeros = Words::from_elem(0, self.rules.program.tables[probe].columns.len() - key.words.len());
            for (outcome, lit) in held.chain([(zeros, -will_hold)]) {
                let lit = self.open.circuit.all([any_effect, lit]);
                self.set_condition(probe, &joined(&key.words, &outcome), lit);
            }
        }
        Ok(())
    }
}

/// `values` are ascending.
fn condition_of(values: &Cases, value: &Words) -> Lit {
    values.binary_search_by(|(own, _)| own.cmp(value)).map_or(FALSE, |position| values[position].1)
}

/// The range in which every key of a table lies.
fn keys_of(table: TableId) -> Range<Fact> {
    Fact::new(table, &[])..Fact::new(TableId::new(table.index() + 1), &[])
}
