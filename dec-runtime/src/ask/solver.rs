//! Works out the rows of a table from its rules, with some columns given, and writes nothing.
//!
//! A *goal* is a table and a pattern. If the store keeps the table whole, the goal is a lookup. Otherwise each rule of
//! the table runs, and its conditions are further goals. The cheapest condition that has its inputs goes first.
//!
//! A goal that comes back to a table which is being worked out does not recurse. It joins a list, and gets the rows
//! found for it so far. The first goal goes through that list until nothing changes. So the stack is no deeper than
//! there are tables, however long a path is.

use std::panic::{AssertUnwindSafe, catch_unwind};

use dec_plan::isolate;
use dec_program::search::{Clause, Lookup, Slot, Test};
use dec_program::{Expr, Fold, Role, Scalar, TableId, Word, total};

use super::scratch::Scratch;
use crate::rules::{Call, Rules};
use crate::store::{Pattern, Store};
use crate::value::{Boxes, QuickMap, RowBuffer, Writer};

/// Why a goal has no answer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stop {
    /// Nothing limits some column to few enough values. Another condition may yet give it one.
    Unbounded,
    /// It has taken too many steps, or its rules nest too deeply.
    Spent,
    /// The extern function at this position has panicked.
    Panic(usize),
}

pub(super) type Rows = Result<Vec<RowBuffer>, Stop>;

/// How many tests may be under way within each other. Each takes room on the stack.
const DEEPEST: usize = 600;

pub(super) struct Solver<'a> {
    pub rules: &'a Rules,
    pub scratch: Scratch<'a>,
    /// Whether the store has the rows of helpers.
    has_helpers: bool,
    /// The event that is asked about. Its inbox is taken to have every row.
    pub event: TableId,
    /// Outermost first.
    recursions: Vec<Recursion>,
    steps_left: u64,
    depth: usize,
}

/// A table that is being worked out.
struct Recursion {
    table: TableId,
    /// The position of each goal that has come back to it.
    positions: QuickMap<Pattern, usize>,
    goals: Vec<(Pattern, Vec<RowBuffer>)>,
}

/// One run of a clause.
pub(super) struct Attempt<'c> {
    pub clause: &'c Clause,
    /// By variable.
    pub words: Vec<Option<Word>>,
    /// The positions of the tests that have yet to pass, in order.
    pub rest: Vec<usize>,
    found: Vec<RowBuffer>,
    most: usize,
}

impl Attempt<'_> {
    pub fn word(&self, slot: Slot) -> Option<Word> {
        match slot {
            Slot::Free(var) | Slot::Bound(var) => self.words[var as usize],
            Slot::Fixed(word) => Some(word),
            Slot::Any => None,
        }
    }

    pub fn pattern(&self, slots: &[Slot]) -> Pattern {
        slots.iter().map(|&slot| self.word(slot)).collect()
    }

    fn knows(&self, slots: &[Slot]) -> bool {
        slots.iter().all(|&slot| slot == Slot::Any || self.word(slot).is_some())
    }

    fn can_evaluate(&self, value: &Expr) -> bool {
        !value.has(&|part| matches!(*part, Expr::Var(var) if self.words[var as usize].is_none()))
    }

    /// Gives the slot the word, and returns whether it had no other.
    fn bind(&mut self, slot: Slot, word: Word) -> bool {
        match slot {
            Slot::Free(var) | Slot::Bound(var) => *self.words[var as usize].get_or_insert(word) == word,
            Slot::Fixed(own) => own == word,
            Slot::Any => true,
        }
    }

    /// The one unknown variable of a `let` whose result is known, and its value.
    fn inverse(&self, result: Slot, value: &Expr) -> Option<(u32, Expr)> {
        let result = Expr::Const(self.word(result)?, Scalar::TIME);
        let known: Vec<bool> = self.words.iter().map(Option::is_some).collect();
        isolate(value, result, &known)
    }
}

impl<'a> Solver<'a> {
    pub fn new(store: &'a Store, has_helpers: bool, event: TableId, steps: u64) -> Solver<'a> {
        let scratch = Scratch::new(store);
        Solver { rules: &store.rules, scratch, has_helpers, event, recursions: Vec::new(), steps_left: steps, depth: 0 }
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.steps_left = self
            .steps_left
            .checked_sub(steps as u64 + std::mem::take(&mut self.scratch.owed_steps))
            .ok_or(Stop::Spent)?;
        Ok(())
    }

    /// The head of the clause, once for each binding of its first `tests` tests, and for at most `most` of those.
    pub fn run(&mut self, clause: &Clause, tests: usize, head: &[Option<Word>], most: usize) -> Rows {
        let rest = (0..tests).filter(|&test| !matches!(clause.tests[test], Test::Label(_))).collect();
        let mut attempt = Attempt { clause, words: vec![None; clause.variables], rest, found: Vec::new(), most };
        let mut given = clause.row.iter().zip(head).filter_map(|(&slot, word)| Some((slot, (*word)?)));
        if given.all(|(slot, word)| attempt.bind(slot, word)) {
            self.visit(&mut attempt)?;
        }
        Ok(attempt.found)
    }

    fn visit(&mut self, attempt: &mut Attempt<'_>) -> Result<(), Stop> {
        if attempt.rest.is_empty() {
            let head = attempt.clause.row.iter().map(|&slot| attempt.word(slot).unwrap_or(0)).collect();
            attempt.found.push(head);
            return Ok(());
        } else if self.depth == DEEPEST {
            return Err(Stop::Spent);
        }
        self.depth += 1;
        let outcome = self.take_next_test(attempt);
        self.depth -= 1;
        outcome
    }

    fn take_next_test(&mut self, attempt: &mut Attempt<'_>) -> Result<(), Stop> {
        let tests = &attempt.clause.tests;
        let mut ready: smallvec::SmallVec<[(u64, usize); 16]> = smallvec::SmallVec::new();
        for (place, &test) in attempt.rest.iter().enumerate() {
            let Some(cost) = self.cost(&tests[test], attempt) else { continue };
            ready.push((cost, place));
            if cost == 0 {
                break;
            }
        }
        ready.sort_unstable();
        for (_, place) in ready {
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
            if attempt.found.len() < attempt.most && slots.iter().zip(row).all(|(&slot, word)| attempt.bind(slot, word))
            {
                self.visit(attempt)?;
            }
            for (slot, &word) in slots.iter().zip(&before) {
                if let Slot::Free(var) | Slot::Bound(var) = *slot {
                    attempt.words[var as usize] = word;
                }
            }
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
                let mut words: RowBuffer = smallvec::smallvec![0; outcome.len()];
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
                (std::slice::from_ref(slot), range.map(|word| smallvec::smallvec![word]).collect())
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
        Vec::from_iter(word.ok().map(|word| smallvec::smallvec![word]))
    }

    fn call(&mut self, function: usize, arguments: &[Option<Word>]) -> Rows {
        let arguments: RowBuffer = arguments.iter().flatten().copied().collect();
        let mut call = Call { arguments: &arguments, result: Writer::storing(&mut self.scratch.boxes) };
        catch_unwind(AssertUnwindSafe(|| self.rules.functions[function](&mut call)))
            .map_err(|_| Stop::Panic(function))?;
        Ok(Vec::from_iter((!call.result.has_nan()).then(|| call.result.words().into())))
    }

    /// Whether the table is taken to have any row that it is asked for.
    fn is_assumed(&self, id: TableId) -> bool {
        id == self.rules.program.tables[self.event].inbox || self.rules.program.tables[id].is_context
    }

    /// Whether the store has all the rows of the table.
    fn is_stored(&self, id: TableId) -> bool {
        let table = &self.rules.program.tables[id];
        match table.role {
            Role::View | Role::Fold(_) => {
                let is_whole = self.has_helpers && !table.partial && !self.rules.tables[id].is_scaffolding;
                !table.transient && (is_whole || table.reported || table.inbox != id)
            }
            Role::Inlined => false,
            _ => true,
        }
    }

    /// A row for a negation or an aggregate, which may not see those of a recursion that is still under way.
    fn finished_row(&mut self, lookup: &Lookup, attempt: &Attempt<'_>) -> Result<Option<RowBuffer>, Stop> {
        let outer = std::mem::take(&mut self.recursions);
        let rows = self.rows(lookup.table, &attempt.pattern(&lookup.row), 1);
        self.recursions = outer;
        Ok(rows?.pop())
    }

    /// The rows that match. It may stop once it has `most`.
    pub fn rows(&mut self, id: TableId, pattern: &[Option<Word>], most: usize) -> Rows {
        if self.is_stored(id) {
            return Ok(self.stored_rows(id, pattern, most));
        }
        let table = &self.rules.program.tables[id];
        // The value of a fold is known only once all its items are.
        let is_fold = matches!(table.role, Role::Fold(_));
        let goal = if is_fold { &pattern[..table.key_width] } else { pattern };
        let mut rows = match self.recursions.iter_mut().find(|recursion| recursion.table == id) {
            Some(recursion) => recursion.rows_so_far(goal),
            None => self.work_out(id, goal, if is_fold { usize::MAX } else { most })?,
        };
        rows.retain(|row| row.iter().zip(pattern).all(|(word, given)| given.is_none_or(|given| given == *word)));
        Ok(rows)
    }

    fn stored_rows(&mut self, id: TableId, pattern: &[Option<Word>], most: usize) -> Vec<RowBuffer> {
        let store = self.scratch.store;
        let Some(pattern) = store.own_pattern(id, pattern, &self.scratch.boxes) else { return Vec::new() };
        let mut rows = Vec::new();
        for row in store.matching(id, &pattern, most) {
            let mut row = store.table(id).row(row);
            self.rules.import_row(id, &mut row, &store.boxes, &mut self.scratch.boxes);
            rows.push(row);
        }
        rows
    }

    fn work_out(&mut self, id: TableId, goal: &[Option<Word>], most: usize) -> Rows {
        self.recursions.push(Recursion { table: id, positions: QuickMap::default(), goals: Vec::new() });
        let rows = self.derive(id, goal, most).and_then(|rows| {
            let is_done = rows.len() >= most || self.recursion().goals.is_empty();
            if is_done {
                return Ok(rows);
            }
            self.recursion().rows_so_far(goal);
            self.finish_recursion(id)?;
            Ok(self.recursion().rows_so_far(goal))
        });
        self.recursions.pop();
        rows
    }

    fn recursion(&mut self) -> &mut Recursion {
        self.recursions.last_mut().expect("a table is being worked out")
    }

    fn finish_recursion(&mut self, id: TableId) -> Result<(), Stop> {
        let mut has_changed = true;
        while has_changed {
            has_changed = false;
            let mut position = 0;
            while let Some((goal, _)) = self.recursion().goals.get(position) {
                let goal = goal.clone();
                let rows = self.derive(id, &goal, usize::MAX)?;
                let known = &mut self.recursion().goals[position].1;
                has_changed |= *known != rows;
                *known = rows;
                position += 1;
            }
        }
        Ok(())
    }

    /// Runs each rule of the table once.
    fn derive(&mut self, id: TableId, goal: &[Option<Word>], most: usize) -> Rows {
        let rules = self.rules;
        let mut rows = Vec::new();
        for &position in &rules.tables[id].definitions {
            let clause = &rules.program.reasons[position];
            if rows.len() < most {
                rows.extend(self.run(clause, clause.tests.len(), goal, most)?);
            }
        }
        let Role::Fold(fold) = rules.program.tables[id].role else { return Ok(distinct(rows)) };
        let key_width = rules.program.tables[id].key_width;
        rows.sort_by(|a, b| rules.compare(id, 0, a, b, &self.scratch.boxes));
        let groups = rows.chunk_by(|a, b| a[..key_width] == b[..key_width]);
        Ok(groups.filter_map(|items| folded(fold, items, key_width, &mut self.scratch.boxes)).collect())
    }
}

impl Recursion {
    fn rows_so_far(&mut self, goal: &[Option<Word>]) -> Vec<RowBuffer> {
        let position = *self.positions.entry(goal.into()).or_insert_with(|| {
            self.goals.push((goal.into(), Vec::new()));
            self.goals.len() - 1
        });
        self.goals[position].1.clone()
    }
}

fn distinct(mut rows: Vec<RowBuffer>) -> Vec<RowBuffer> {
    rows.sort_unstable();
    rows.dedup();
    rows
}

/// The row of one group. Its items are in order, and there is one for each binding.
fn folded(fold: Fold, items: &[RowBuffer], key_width: usize, boxes: &mut Boxes) -> Option<RowBuffer> {
    let first = items.first()?;
    let last = items.last()?;
    let with_value = |value: &[Word]| first[..key_width].iter().chain(value).copied().collect();
    match fold {
        Fold::Count => Some(with_value(&[items.len() as Word])),
        Fold::Sum(num) => {
            let mut terms: Vec<(Word, bool)> = items.iter().map(|item| (item[key_width], false)).collect();
            let sum = total(num, None, &mut terms, num.limits(), false);
            Some(with_value(&[sum.is_some().into(), sum.unwrap_or(0)]))
        }
        Fold::Collect => Some(with_value(&[boxes.join(items.iter().map(|item| item[key_width]))])),
        Fold::Min => Some(first.clone()),
        Fold::Max => Some(last.clone()),
        Fold::Only => (first == last).then(|| first.clone()),
        // No condition reads these.
        Fold::Pick(_) | Fold::Ranked { .. } => None,
    }
}
