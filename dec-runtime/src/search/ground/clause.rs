//! Finds every binding of a clause that some choices allow, each with its condition.

use std::panic::{AssertUnwindSafe, catch_unwind};

use dec_program::search::{Clause, Conclusion, Lookup, Slot, Test};
use dec_program::{ByTable, Expr, Word};

use super::{Run, Words};
use crate::rules::Call;
use crate::search::circuit::{FALSE, Lit, TRUE};
use crate::search::halt::Halting;
use crate::store::{Dice, Made};
use crate::table::{LoneTable, RowId, TableRef, Tables};
use crate::value::Writer;

/// A place in a clause.
#[derive(Clone, Copy)]
pub(super) struct Place<'c> {
    clause: &'c Clause,
    /// The clause's position in its layer.
    id: usize,
    test: usize,
    /// Within a merge: the position of its test, and the length of the path before it.
    merge: Option<(usize, usize)>,
}

impl Run<'_> {
    /// Adds to `conclusions`. After its row, an effect has its delay, and an offer the row of its `choose`.
    pub(super) fn run_clause(&mut self, id: usize, clause: &Clause) -> Halting<()> {
        if clause.serves_choice && !self.may_choose {
            return Ok(());
        }
        self.source = Some(clause.source);
        self.variables.resize(clause.variables, 0);
        self.path.clear();
        self.visit(Place { clause, id, test: 0, merge: None })
    }

    fn word(&self, slot: Slot) -> Word {
        match slot {
            Slot::Free(var) | Slot::Bound(var) => self.variables[var as usize],
            Slot::Fixed(word) => word,
            Slot::Any => 0,
        }
    }

    fn words(&self, slots: &[Slot]) -> Words {
        slots.iter().map(|&slot| self.word(slot)).collect()
    }

    /// Goes on to the next test, if the words match and the condition can hold.
    pub(super) fn pass(&mut self, place: Place<'_>, slots: &[Slot], words: &[Word], lit: Lit) -> Halting<()> {
        self.spend()?;
        if !matches(&mut self.variables, slots, words) || !self.can_hold(lit) {
            return Ok(());
        }
        let depth = self.path.len();
        self.path.extend((lit != TRUE).then_some(lit));
        self.visit(Place { test: place.test + 1, ..place })?;
        self.path.truncate(depth);
        Ok(())
    }

    fn can_hold(&self, lit: Lit) -> bool {
        lit != FALSE && self.path.iter().all(|&other| !self.open.circuit.excludes(lit, other))
    }

    /// The condition under which the clause gets this far.
    pub(super) fn reached(&mut self) -> Lit {
        self.open.circuit.all(self.path.iter().copied())
    }

    fn fault(&mut self) {
        let reached = self.reached();
        self.instant.faults.push(reached);
    }

    /// An expression has no value.
    pub(super) fn undefined(&mut self, place: Place<'_>) -> Halting<()> {
        if place.test >= place.clause.strict_from {
            self.fault();
        }
        Ok(())
    }

    fn visit(&mut self, place: Place<'_>) -> Halting<()> {
        if let Some((start, depth)) = place.merge
            && let Test::Merge(tests, kept) = &place.clause.tests[start]
            && place.test > start + tests
        {
            let row = (self.words(kept), self.open.circuit.all(self.path[depth..].iter().copied()));
            self.merging.push(row);
            return Ok(());
        }
        let Some(test) = place.clause.tests.get(place.test) else {
            let mut row = self.words(&place.clause.row);
            match &place.clause.conclusion {
                Conclusion::Holds => {}
                Conclusion::Effect(_, delay) => row.push(self.word(*delay)),
                Conclusion::Offer(_, group) => row.extend(self.words(group)),
            }
            let reached = self.reached();
            self.conclusions.extend((reached != FALSE).then_some((place.id, row, reached)));
            return Ok(());
        };
        match test {
            Test::Holds(lookup) => self.each_row(lookup, &mut |run, lit, _| run.pass(place, &[], &[], lit)),
            Test::Lacks(lookup) => {
                let mut found = Vec::new();
                self.each_row(lookup, &mut |_, lit, _| {
                    found.push(lit);
                    Ok(())
                })?;
                let found = self.open.circuit.any(found);
                self.pass(place, &[], &[], -found)
            }
            Test::Maybe(lookup, outcome) => {
                let (mut found, key_width) = (Vec::new(), lookup.row.len() + 1 - outcome.len());
                self.each_row(lookup, &mut |run, lit, row| {
                    let words = super::joined(&[1], &run.read(lookup).row(row)[key_width..]);
                    found.push(lit);
                    run.pass(place, outcome, &words, lit)
                })?;
                let found = self.open.circuit.any(found);
                self.pass(place, outcome, &Words::from_elem(0, outcome.len()), -found)
            }
            Test::Merge(tests, kept) => {
                self.visit(Place { test: place.test + 1, merge: Some((place.test, self.path.len())), ..place })?;
                let (rows, last) = (
                    self.open.circuit.merge(std::mem::take(&mut self.merging)),
                    Place { test: place.test + tests, ..place },
                );
                rows.iter().try_for_each(|(words, lit)| self.pass(last, kept, words, *lit))
            }
            Test::Label(_) => self.pass(place, &[], &[], TRUE),
            Test::Let(slot, value, reads_now) => self.compute(place, *slot, value, *reads_now),
            Test::Call(function, arguments, results) => self.call(place, *function, arguments, results),
            &Test::Range(slot, low, high) => {
                let (mut low, mut high) = (self.word(low), self.word(high));
                if let Slot::Bound(_) | Slot::Fixed(_) = slot {
                    (low, high) = (low.max(self.word(slot)), high.min(self.word(slot)));
                }
                (low..=high).try_for_each(|word| self.pass(place, &[slot], &[word], TRUE))
            }
            Test::Each(slots, list) => {
                let mut items: Vec<Words> =
                    self.store.boxes.contents(self.word(*list)).chunks(slots.len()).map(Words::from).collect();
                items.sort_unstable();
                items.dedup();
                items.iter().try_for_each(|item| self.pass(place, slots, item, TRUE))
            }
        }
    }

    fn read(&self, lookup: &Lookup) -> TableRef<'_> {
        table_of(lookup, &self.open.tables, &self.store.tables)
    }

    /// Binds the lookup's variables to each matching row in turn. No table changes while a layer's clauses run.
    fn each_row(
        &mut self,
        lookup: &Lookup,
        visit: &mut dyn FnMut(&mut Self, Lit, RowId) -> Halting<()>,
    ) -> Halting<()> {
        let table = self.read(lookup);
        if table.len() == 0 {
            return Ok(());
        }
        let key = self.words(&lookup.key);
        let mut try_row = |run: &mut Self, row: RowId| {
            run.spend()?;
            let table = table_of(lookup, &run.open.tables, &run.store.tables);
            let lit = if lookup.is_open { table.number(row) as Lit } else { TRUE };
            let (key, value) = lookup.row.split_at(table.key_width());
            let fits = matches(&mut run.variables, key, table.key(row))
                && matches(&mut run.variables, value, table.last_value(row));
            if fits && run.can_hold(lit) { visit(run, lit, row) } else { Ok(()) }
        };
        match lookup.index {
            Some(index) => {
                let list = table.lists(index).heads().find(&key);
                for position in (0..table.lists(index).at(list).len()).rev() {
                    try_row(self, self.read(lookup).lists(index).at(list)[position])?;
                }
            }
            None if key.is_empty() => {
                let mut next = 0;
                while let Some(row) = self.read(lookup).first_visible_from(next) {
                    next = row.index() + 1;
                    try_row(self, row)?;
                }
            }
            None => return table.get(&key).map_or(Ok(()), |row| try_row(self, row)),
        }
        Ok(())
    }

    fn compute(&mut self, place: Place<'_>, slot: Slot, value: &Expr, reads_now: bool) -> Halting<()> {
        if reads_now {
            let reached = self.reached();
            self.open.stirs.push(reached);
        }
        self.each_outcome(place, slot, value, &[])
    }

    /// Goes on with each value that the expression can have, once its first draws have had these outcomes.
    fn each_outcome(&mut self, place: Place<'_>, slot: Slot, value: &Expr, forced: &[(u64, usize)]) -> Halting<()> {
        // Whether the instant is busy now depends on a condition.
        let was_busy = self.store.busy;
        let dice = Dice { forced: forced.to_vec(), made: Some(Vec::new()), ..Dice::default() };
        let own_dice = (!self.open.schedule.world_draws).then(|| std::mem::replace(&mut self.store.dice, dice));
        let outcome = value.evaluate(&|var| self.variables[var as usize], self.store);
        let made = own_dice.and_then(|own| std::mem::replace(&mut self.store.dice, own).made);
        self.store.busy = was_busy;
        if self.store.owed_steps > 0 {
            let steps = std::mem::take(&mut self.store.owed_steps).min(u32::MAX.into());
            self.open.work = self.open.work.saturating_add(steps as usize);
            self.check_limits()?;
        }

        let is_open = |draw: &Made| forced.iter().all(|(key, _)| *key != draw.key);
        let Some(draw) = made.into_iter().flatten().find(is_open) else {
            return match outcome {
                Ok(word) => self.pass(place, &[slot], &[word], TRUE),
                Err(_) => self.undefined(place),
            };
        };
        for (outcome, lit) in self.draw_outcomes(draw.key, &draw.chances).into_iter().enumerate() {
            self.spend()?;
            if self.can_hold(lit) {
                let depth = self.path.len();
                self.path.extend((lit != TRUE).then_some(lit));
                self.each_outcome(place, slot, value, &[forced, &[(draw.key, outcome)]].concat())?;
                self.path.truncate(depth);
            }
        }
        Ok(())
    }

    /// The function sees every binding that the grounder cannot rule out. A panic counts only if the binding holds.
    fn call(&mut self, place: Place<'_>, function: usize, arguments: &[Slot], results: &[Slot]) -> Halting<()> {
        self.check_limits()?;
        let arguments = self.words(arguments);
        let mut call = Call { arguments: &arguments, result: Writer::storing(&mut self.store.boxes) };
        let outcome = catch_unwind(AssertUnwindSafe(|| self.rules.functions[function](&mut call)));
        let (words, has_nan) = (Words::from(call.result.words()), call.result.has_nan());
        drop(call);
        match outcome {
            Ok(()) if has_nan => self.undefined(place),
            Ok(()) => self.pass(place, results, &words, TRUE),
            Err(_) => {
                self.fault();
                Ok(())
            }
        }
    }
}

fn table_of<'t>(lookup: &Lookup, open: &'t ByTable<Option<LoneTable>>, world: &'t Tables) -> TableRef<'t> {
    open[lookup.table].as_ref().filter(|_| lookup.is_open).map_or_else(|| world.read(lookup.table), LoneTable::read)
}

fn matches(variables: &mut [Word], slots: &[Slot], words: &[Word]) -> bool {
    slots.iter().zip(words).all(|(&slot, &word)| match slot {
        Slot::Free(var) => {
            variables[var as usize] = word;
            true
        }
        Slot::Bound(var) => variables[var as usize] == word,
        Slot::Fixed(fixed) => fixed == word,
        Slot::Any => true,
    })
}
