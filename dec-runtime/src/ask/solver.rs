//! Works out the rows of a table from its rules, with some columns given, and writes nothing.
//!
//! A *goal* is a table and a pattern. If the store keeps the table whole, the goal is a lookup. Otherwise each rule of
//! the table runs, and its conditions are further goals. This file runs one rule, and `goals` answers a goal.
//!
//! The conditions have no fixed order, since any part of the head may be given. At each step the cheapest condition
//! that has its inputs goes first. If none has, `guess` tries values for an argument of the event.
//!
//! ```text
//! Buy(hero, item) requires Gold(hero) >= Price(item);      asked as Buy(1, _)
//!
//! Gold(1)           has its key, so it is one lookup
//! Price(item)       goes through the table, and binds `item`
//! the comparison    now has both its inputs
//! ```

use std::panic::{AssertUnwindSafe, catch_unwind};

use dec_program::search::{Clause, Slot, Test};
use dec_program::{Expr, FunctionId, TableId, Word};
use smallvec::{SmallVec, smallvec};

use super::attempt::Attempt;
use super::goals::{Recursion, distinct};
use super::scratch::Scratch;
use crate::rules::{Call, Rules};
use crate::store::Store;
use crate::value::{RowBuffer, Writer};

/// Why a goal has no answer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stop {
    /// Nothing limits some column to few enough values. Another condition may yet give it one.
    Unbounded,
    /// It has taken too many steps, or its rules nest too deeply.
    OverBudget,
    /// This extern function has panicked.
    Panic(FunctionId),
}

pub(super) type Rows = Result<Vec<RowBuffer>, Stop>;

/// How many tests may be under way within each other. Each takes room on the stack.
const DEEPEST: usize = 600;

pub(super) struct Solver<'a> {
    pub rules: &'a Rules,
    pub scratch: Scratch<'a>,
    /// Whether the store has the rows of helpers.
    pub has_helpers: bool,
    /// The event that is asked about. Its inbox is taken to have every row.
    pub event: TableId,
    /// The tables that are being worked out, outermost first.
    pub recursions: Vec<Recursion>,
    steps_left: u64,
    /// How many tests are under way. It is never more than [`DEEPEST`].
    depth: usize,
}

impl<'a> Solver<'a> {
    pub fn new(store: &'a Store, has_helpers: bool, event: TableId, steps: u64) -> Solver<'a> {
        let scratch = Scratch::new(store);
        Solver { rules: &store.rules, scratch, has_helpers, event, recursions: Vec::new(), steps_left: steps, depth: 0 }
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        let steps = steps as u64 + std::mem::take(&mut self.scratch.owed_steps);
        self.steps_left = self.steps_left.checked_sub(steps).ok_or(Stop::OverBudget)?;
        Ok(())
    }

    /// The head of the clause, once for each binding of its first `tests` tests, and for at most `most` of those.
    pub fn run(&mut self, clause: &Clause, tests: usize, head: &[Option<Word>], most: usize) -> Rows {
        let mut attempt = Attempt::new(clause, tests, most);
        if attempt.bind_head(head) {
            self.visit(&mut attempt)?;
        }
        Ok(attempt.found)
    }

    fn visit(&mut self, attempt: &mut Attempt<'_>) -> Result<(), Stop> {
        if attempt.rest.is_empty() {
            let head = attempt.clause.row.iter().map(|&slot| attempt.word(slot).unwrap_or(0)).collect();
            attempt.found.push(head);
            return Ok(());
        }
        if self.depth == DEEPEST {
            return Err(Stop::OverBudget);
        }
        self.depth += 1;
        let outcome = self.take_next_test(attempt);
        self.depth -= 1;
        outcome
    }

    /// The cost of each remaining test that has its inputs, with its place in `attempt.rest`. The cheapest is first.
    fn ready_tests(&self, attempt: &Attempt<'_>) -> SmallVec<[(u64, usize); 16]> {
        let mut ready = SmallVec::new();
        for (place, &test) in attempt.rest.iter().enumerate() {
            let Some(cost) = self.cost(&attempt.clause.tests[test], attempt) else { continue };
            ready.push((cost, place));
            if cost == 0 {
                break;
            }
        }
        ready.sort_unstable();
        ready
    }

    fn take_next_test(&mut self, attempt: &mut Attempt<'_>) -> Result<(), Stop> {
        let tests = &attempt.clause.tests;
        for (_, place) in self.ready_tests(attempt) {
            let test = attempt.rest[place];
            if let Test::Let(slot, value, _) = &tests[test]
                && !attempt.can_evaluate(value)
                && let Some((var, inverse)) = attempt.inverse(*slot, value)
            {
                // The test stays, and checks the value.
                let rows = self.evaluate(&inverse, attempt);
                return self.branch(attempt, &[Slot::Bound(var)], rows);
            }
            let (slots, rows) = match self.matches(&tests[test], attempt) {
                Err(Stop::Unbounded) => continue,
                outcome => outcome?,
            };
            attempt.rest.remove(place);
            let outcome = self.branch(attempt, slots, rows);
            attempt.rest.insert(place, test);
            return outcome;
        }
        let (slot, rows) = self.guess(attempt)?;
        self.branch(attempt, &[slot], rows)
    }

    /// Goes on once for each row that the slots match.
    fn branch(&mut self, attempt: &mut Attempt<'_>, slots: &[Slot], rows: Vec<RowBuffer>) -> Result<(), Stop> {
        self.spend(rows.len())?;
        let before = attempt.pattern(slots);
        for row in rows {
            if attempt.wants_more() && attempt.bind_all(slots, &row) {
                self.visit(attempt)?;
            }
            attempt.restore(slots, &before);
        }
        Ok(())
    }

    /// About how many bindings a test makes of one. Nothing if it lacks an input.
    fn cost(&self, test: &Test, attempt: &Attempt<'_>) -> Option<u64> {
        // Extern functions come last, as they do in a tick, and a goal that is worked out may call one.
        const CALL: u64 = u64::MAX;
        const OPEN_GOAL: u64 = u64::MAX - 1;
        const CLOSED_GOAL: u64 = 1 << 40;
        let if_ready = |slots: &[Slot], cost: u64| attempt.knows(slots).then_some(cost);
        match test {
            Test::Holds(lookup) if self.is_assumed(lookup.table) => if_ready(&lookup.row, 0),
            Test::Holds(lookup) if !self.is_stored(lookup.table) => {
                Some(if attempt.knows(&lookup.row) { CLOSED_GOAL } else { OPEN_GOAL })
            }
            Test::Holds(lookup) => {
                let table = &self.scratch.store.tables[lookup.table];
                let known = lookup.row.iter().filter(|&&slot| attempt.word(slot).is_some()).count() as u32;
                let has_key = attempt.knows(&lookup.row[..table.key_width()]);
                // Each known column is taken to leave a sixteenth of the rows.
                Some(if has_key { 0 } else { (table.len() as u64).unbounded_shr(4 * known) + 1 })
            }
            Test::Lacks(lookup) | Test::Maybe(lookup, _) => {
                if_ready(&lookup.row, if self.is_stored(lookup.table) { 0 } else { CLOSED_GOAL })
            }
            Test::Let(_, value, _) if attempt.can_evaluate(value) => Some(0),
            Test::Let(slot, value, _) => attempt.inverse(*slot, value).map(|_| 1),
            Test::Call(_, arguments, _) => if_ready(arguments, CALL),
            &Test::Range(slot, low, high) => {
                let count = attempt.word(high)?.abs_diff(attempt.word(low)?).min(CLOSED_GOAL);
                Some(if attempt.word(slot).is_some() { 0 } else { count })
            }
            Test::Each(_, list) => Some(self.scratch.boxes.contents(attempt.word(*list)?).len() as u64),
            Test::Merge(..) | Test::Label(_) => Some(0),
        }
    }

    /// The slots to which a test gives values, and those values.
    fn matches<'t>(&mut self, test: &'t Test, attempt: &Attempt<'_>) -> Result<(&'t [Slot], Vec<RowBuffer>), Stop> {
        let one_if = |passes: bool| Vec::from_iter(passes.then(RowBuffer::new));
        Ok(match test {
            Test::Holds(lookup) if self.is_assumed(lookup.table) => {
                let row: RowBuffer = attempt.pattern(&lookup.row).into_iter().flatten().collect();
                (&[], one_if(self.rules.program.tables[lookup.table].is_context || self.is_value(&row)))
            }
            Test::Holds(lookup) => (&lookup.row, self.rows(lookup.table, &attempt.pattern(&lookup.row), usize::MAX)?),
            Test::Lacks(lookup) => (&[], one_if(self.finished_row(lookup, attempt)?.is_none())),
            Test::Maybe(lookup, outcome) => {
                let mut words: RowBuffer = smallvec![0; outcome.len()];
                if let Some(row) = self.finished_row(lookup, attempt)? {
                    words[0] = 1;
                    words[1..].copy_from_slice(&row[row.len() + 1 - outcome.len()..]);
                }
                (outcome, vec![words])
            }
            Test::Let(slot, value, _) => (std::slice::from_ref(slot), self.evaluate(value, attempt)),
            Test::Call(function, arguments, results) => (results, self.call(*function, &attempt.pattern(arguments))?),
            Test::Range(slot, low, high) => {
                let range = attempt.word(*low).unwrap_or(0)..=attempt.word(*high).unwrap_or(0);
                if let Some(word) = attempt.word(*slot) {
                    return Ok((&[], one_if(range.contains(&word))));
                }
                self.spend(range.size_hint().0)?;
                (std::slice::from_ref(slot), range.map(|word| smallvec![word]).collect())
            }
            Test::Each(slots, list) => {
                let items = self.scratch.boxes.contents(attempt.word(*list).unwrap_or(0)).chunks(slots.len());
                (slots, distinct(items.map(RowBuffer::from_slice).collect()))
            }
            Test::Merge(..) | Test::Label(_) => (&[], one_if(true)),
        })
    }

    /// One row, or none if the expression has no value.
    fn evaluate(&mut self, value: &Expr, attempt: &Attempt<'_>) -> Vec<RowBuffer> {
        let word = value.evaluate(&|var| attempt.words[var as usize].unwrap_or(0), &mut self.scratch);
        Vec::from_iter(word.ok().map(|word| smallvec![word]))
    }

    /// One row, or none if the result has NaN.
    fn call(&mut self, function: FunctionId, arguments: &[Option<Word>]) -> Rows {
        let arguments: RowBuffer = arguments.iter().flatten().copied().collect();
        let mut call = Call { arguments: &arguments, result: Writer::storing(&mut self.scratch.boxes) };
        let outcome = catch_unwind(AssertUnwindSafe(|| self.rules.functions[function](&mut call)));
        outcome.map_err(|_| Stop::Panic(function))?;
        Ok(Vec::from_iter((!call.result.has_nan()).then(|| call.result.words().into())))
    }

    /// Whether the table is taken to have any row that it is asked for.
    fn is_assumed(&self, id: TableId) -> bool {
        id == self.rules.program.tables[self.event].inbox || self.rules.program.tables[id].is_context
    }
}
