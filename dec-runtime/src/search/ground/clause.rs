//! Finds every binding of a clause that some choices allow, each with its condition.
//!
//! A clause runs as one nested loop. [`Run::visit`] tries a test, and [`Run::pass`] goes on to the next for each way in
//! which that can pass. A way that needs a condition, such as a row of an open table, pushes it on the *path*. At the
//! end of the clause, the conclusion holds under the whole path. A way that the path rules out is not followed.
//!
//! ```text
//! Lost if At = x, Pit(x), !Flying        with  At = 1 if a, At = 2 if b, Flying if c,  and Pit(2) in the world
//!
//! x = 1   path [a]       Pit(1) fails
//! x = 2   path [b]       Pit(2) passes      path [b, -c]      Lost if all(b, -c)
//! ```

use std::panic::{AssertUnwindSafe, catch_unwind};

use dec_program::search::{Clause, Conclusion, Lookup, Slot, Test};
use dec_program::{ByTable, Expr, FunctionId, Word};

use super::layers::Derived;
use super::{Run, Words, joined};
use crate::rules::Call;
use crate::search::circuit::{FALSE, Lit, TRUE};
use crate::search::halt::Halting;
use crate::store::{Dice, ForcedDraw, RecordedDraw};
use crate::table::{LoneTable, RowId, TableRef, Tables};
use crate::value::Writer;

/// A place in a clause.
#[derive(Clone, Copy)]
struct Place<'c> {
    clause: &'c Clause,
    /// The clause's position in its layer.
    clause_index: usize,
    /// The position of the test to try.
    test: usize,
    merge: Option<MergeStart>,
}

/// Where the [`Test::Merge`] began that a place is within.
#[derive(Clone, Copy)]
struct MergeStart {
    /// The position of that test.
    test: usize,
    /// The length of the path before it.
    depth: usize,
}

struct Evaluation {
    value: Option<Word>,
    /// The draws that it made, in order. The world's own draws are not listed.
    draws: Vec<RecordedDraw>,
}

impl Run<'_> {
    /// Adds to [`Run::derived`] what the clause concludes.
    pub(super) fn run_clause(&mut self, clause_index: usize, clause: &Clause) -> Halting<()> {
        if clause.serves_choice && !self.may_choose {
            return Ok(());
        }
        self.source = Some(clause.source);
        self.variables.resize(clause.variables, 0);
        self.path.clear();
        self.visit(Place { clause, clause_index, test: 0, merge: None })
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
    fn pass(&mut self, place: Place<'_>, slots: &[Slot], words: &[Word], lit: Lit) -> Halting<()> {
        self.spend()?;
        if !matches(&mut self.variables, slots, words) || !self.can_hold(lit) {
            return Ok(());
        }
        let depth = self.push_condition(lit);
        self.visit(Place { test: place.test + 1, ..place })?;
        self.path.truncate(depth);
        Ok(())
    }

    /// Gives the length to which the path must be cut afterwards.
    #[inline]
    fn push_condition(&mut self, lit: Lit) -> usize {
        let depth = self.path.len();
        if lit != TRUE {
            self.path.push(lit);
        }
        depth
    }

    fn can_hold(&self, lit: Lit) -> bool {
        lit != FALSE && self.path.iter().all(|&other| !self.open.circuit.excludes(lit, other))
    }

    /// The condition under which the clause gets this far.
    pub(super) fn path_condition(&mut self) -> Lit {
        self.open.circuit.all(self.path.iter().copied())
    }

    /// Makes it a fault to get this far.
    fn fault(&mut self) {
        let reached = self.path_condition();
        self.instant.faults.push(reached);
    }

    /// An expression has no value. The binding fails, and in the strict part of a clause that is a fault.
    fn undefined(&mut self, place: Place<'_>) -> Halting<()> {
        if place.test >= place.clause.strict_from {
            self.fault();
        }
        Ok(())
    }

    fn visit(&mut self, place: Place<'_>) -> Halting<()> {
        if let Some(start) = place.merge
            && let Test::Merge(length, kept) = &place.clause.tests[start.test]
            && place.test > start.test + length
        {
            let lit = self.open.circuit.all(self.path[start.depth..].iter().copied());
            self.merging.push((self.words(kept), lit));
            return Ok(());
        }
        let Some(test) = place.clause.tests.get(place.test) else {
            self.conclude(place);
            return Ok(());
        };
        match test {
            Test::Holds(lookup) => self.each_row(lookup, &mut |run, lit, _| run.pass(place, &[], &[], lit)),
            Test::Lacks(lookup) => self.lacks(place, lookup),
            Test::Maybe(lookup, outcome) => self.maybe(place, lookup, outcome),
            Test::Merge(length, kept) => self.merge(place, *length, kept),
            Test::Label(_) => self.pass(place, &[], &[], TRUE),
            Test::Let(slot, value, reads_now) => self.compute(place, *slot, value, *reads_now),
            Test::Call(function, arguments, results) => self.call(place, *function, arguments, results),
            Test::Range(slot, low, high) => self.each_in_range(place, *slot, *low, *high),
            Test::Each(slots, list) => self.each_item(place, slots, *list),
        }
    }

    fn conclude(&mut self, place: Place<'_>) {
        let mut words = self.words(&place.clause.row);
        match &place.clause.conclusion {
            Conclusion::Holds => {}
            Conclusion::Effect(_, delay) => words.push(self.word(*delay)),
            Conclusion::Offer(_, group) => words.extend(self.words(group)),
        }
        let lit = self.path_condition();
        if lit != FALSE {
            self.derived.push(Derived { clause_index: place.clause_index, words, lit });
        }
    }

    fn lacks(&mut self, place: Place<'_>, lookup: &Lookup) -> Halting<()> {
        let mut found = Vec::new();
        self.each_row(lookup, &mut |_, lit, _| {
            found.push(lit);
            Ok(())
        })?;
        let any_found = self.open.circuit.any(found);
        self.pass(place, &[], &[], -any_found)
    }

    /// `outcome` matches 1 and the value of each row that may be there, and then zeros for when none is.
    fn maybe(&mut self, place: Place<'_>, lookup: &Lookup, outcome: &[Slot]) -> Halting<()> {
        let key_width = lookup.row.len() + 1 - outcome.len();
        let mut found = Vec::new();
        self.each_row(lookup, &mut |run, lit, row| {
            let words = joined(&[1], &run.read(lookup).row(row)[key_width..]);
            found.push(lit);
            run.pass(place, outcome, &words, lit)
        })?;
        let any_found = self.open.circuit.any(found);
        self.pass(place, outcome, &Words::from_elem(0, outcome.len()), -any_found)
    }

    /// Runs the next `length` tests, and goes on past them once for each distinct value that they give `kept`.
    fn merge(&mut self, place: Place<'_>, length: usize, kept: &[Slot]) -> Halting<()> {
        let start = MergeStart { test: place.test, depth: self.path.len() };
        self.visit(Place { test: place.test + 1, merge: Some(start), ..place })?;
        let last_merged = Place { test: place.test + length, ..place };
        for (words, lit) in self.open.circuit.merge(std::mem::take(&mut self.merging)) {
            self.pass(last_merged, kept, &words, lit)?;
        }
        Ok(())
    }

    fn each_in_range(&mut self, place: Place<'_>, slot: Slot, low: Slot, high: Slot) -> Halting<()> {
        let mut low = self.word(low);
        let mut high = self.word(high);
        // A slot that has its word already is only tested, however wide the range is.
        if let Slot::Bound(_) | Slot::Fixed(_) = slot {
            low = low.max(self.word(slot));
            high = high.min(self.word(slot));
        }
        for word in low..=high {
            self.pass(place, &[slot], &[word], TRUE)?;
        }
        Ok(())
    }

    fn each_item(&mut self, place: Place<'_>, slots: &[Slot], list: Slot) -> Halting<()> {
        let contents = self.store.boxes.contents(self.word(list));
        let mut items: Vec<Words> = contents.chunks(slots.len()).map(Words::from).collect();
        items.sort_unstable();
        items.dedup();
        for item in &items {
            self.pass(place, slots, item, TRUE)?;
        }
        Ok(())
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
            let lit = if lookup.is_open { Lit::from_word(table.number(row)) } else { TRUE };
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
        // The next instant may get another value, and so would not repeat this one.
        if reads_now {
            let reached = self.path_condition();
            self.open.activity.conditions.push(reached);
        }
        self.each_outcome(place, slot, value, &[])
    }

    /// Goes on with each value that the expression can have, once its first draws have had these outcomes.
    fn each_outcome(&mut self, place: Place<'_>, slot: Slot, value: &Expr, forced: &[ForcedDraw]) -> Halting<()> {
        let Evaluation { value: result, draws } = self.evaluate(value, forced)?;
        let is_unforced = |draw: &RecordedDraw| forced.iter().all(|given| given.key != draw.key);
        let Some(draw) = draws.into_iter().find(is_unforced) else {
            return match result {
                Some(word) => self.pass(place, &[slot], &[word], TRUE),
                None => self.undefined(place),
            };
        };
        for (outcome, lit) in self.draw_outcomes(draw.key, &draw.chances).into_iter().enumerate() {
            self.spend()?;
            if self.can_hold(lit) {
                let depth = self.push_condition(lit);
                let next = ForcedDraw { key: draw.key, outcome };
                self.each_outcome(place, slot, value, &[forced, &[next]].concat())?;
                self.path.truncate(depth);
            }
        }
        Ok(())
    }

    /// Evaluates the expression once, with these draws forced.
    fn evaluate(&mut self, expression: &Expr, forced: &[ForcedDraw]) -> Halting<Evaluation> {
        // The binding may not hold, so its draws must not make the background's instant busy.
        let was_busy = self.store.busy;
        let mut world_dice = None;
        if !self.open.schedule.world_draws {
            let recording = Dice { forced: forced.to_vec(), made: Some(Vec::new()), ..Dice::default() };
            world_dice = Some(std::mem::replace(&mut self.store.dice, recording));
        }
        let value = expression.evaluate(&|var| self.variables[var as usize], self.store).ok();
        let mut draws = Vec::new();
        if let Some(world_dice) = world_dice {
            let recording = std::mem::replace(&mut self.store.dice, world_dice);
            draws = recording.made.unwrap_or_default();
        }
        self.store.busy = was_busy;

        if self.store.owed_steps > 0 {
            let steps = std::mem::take(&mut self.store.owed_steps).min(u32::MAX.into());
            self.open.work = self.open.work.saturating_add(steps as usize);
            self.check_limits()?;
        }
        Ok(Evaluation { value, draws })
    }

    /// The function sees every binding that the grounder cannot rule out. A panic counts only if the binding holds.
    fn call(&mut self, place: Place<'_>, function: FunctionId, arguments: &[Slot], results: &[Slot]) -> Halting<()> {
        self.check_limits()?;
        let arguments = self.words(arguments);
        let mut call = Call { arguments: &arguments, result: Writer::storing(&mut self.store.boxes) };
        let outcome = catch_unwind(AssertUnwindSafe(|| self.rules.functions[function](&mut call)));
        let words = Words::from(call.result.words());
        let has_nan = call.result.has_nan();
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
    match &open[lookup.table] {
        Some(table) if lookup.is_open => table.read(),
        _ => world.read(lookup.table),
    }
}

/// Binds the free slots to their words, and says whether the others agree with theirs.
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
