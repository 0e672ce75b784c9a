//! Finds the bindings of a rule as it was written, with any part of its head known.
//!
//! The search is depth first. Of the tests that have their inputs it takes the cheapest, or else the first as written.
//! Each binding keeps the rows that it relied on, which `why` shows as causes. The search also keeps the binding that
//! passed the most tests before one failed, which `why_not` reports.
//!
//! ```text
//! Danger(room) if Burning(room), !Wet(room);      with the head Danger(3)
//!
//! if room 3 burns and is dry    one binding, with the premises "Burning(3) holds" and "Wet(3) does not"
//! if it burns and is wet        none, and the failure at `!Wet(room)`, with the premise "Burning(3) holds"
//! ```

use std::panic::{AssertUnwindSafe, catch_unwind};

use dec_plan::Indexes;
use dec_program::search::{Clause, Conclusion, Lookup, Slot, Test};
use dec_program::{ColumnId, Drawn, Expr, Fold, FunctionId, ListOp, Op, Role, TableId, Word};

use super::binding::Binding;
use crate::rules::{Call, Rules};
use crate::store::Store;
use crate::table::RowId;
use crate::value::{RowBuffer, Writer};

/// How many rows one question may go through.
const MOST_STEPS: usize = 5_000_000;

/// How many values of one range are tried.
const LONGEST_RANGE: usize = MOST_STEPS / 10;

/// A table with more rows than this gets an index for each way in which it is searched.
const FEW_ROWS: usize = 32;

/// In which order the conditions are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    Written,
    Cheapest,
}

pub(super) struct Query<'a> {
    rules: &'a Rules,
    store: &'a mut Store,
    steps: usize,
    /// Whether it has left out the end of a range.
    has_cut_range: bool,
}

/// One run of a clause.
struct Attempt<'c> {
    clause: &'c Clause,
    order: Order,
    /// The positions of the tests that have yet to pass, in order.
    rest: Vec<usize>,
    found: Vec<Binding>,
    /// The run stops once it has found so many.
    wanted: usize,
    /// The failure of the binding that got furthest.
    furthest: Option<Failure>,
}

/// A test that stopped a binding.
pub(super) struct Failure {
    /// Its position in the clause.
    pub test: usize,
    pub binding: Binding,
    /// How many tests the binding had been through, with this one.
    depth: usize,
}

impl<'a> Query<'a> {
    pub fn new(rules: &'a Rules, store: &'a mut Store) -> Query<'a> {
        Query { rules, store, steps: 0, has_cut_range: false }
    }

    /// Whether it has given up, so that it may have missed bindings.
    pub fn has_given_up(&self) -> bool {
        self.has_cut_range || self.is_out_of_steps()
    }

    fn is_out_of_steps(&self) -> bool {
        self.steps >= MOST_STEPS
    }

    /// Up to `wanted` bindings that give this head, and for an effect this delay if there is one.
    pub fn bindings(
        &mut self,
        clause: &Clause,
        head: &[Option<Word>],
        delay: Option<Word>,
        wanted: usize,
    ) -> Vec<Binding> {
        self.run(clause, head, delay, Order::Cheapest, wanted).found
    }

    /// The failure of the binding that gets furthest, when the conditions are tried in the order written.
    pub fn furthest_failure(&mut self, clause: &Clause, head: &[Option<Word>]) -> Option<Failure> {
        self.run(clause, head, None, Order::Written, 1).furthest
    }

    fn run<'c>(
        &mut self,
        clause: &'c Clause,
        head: &[Option<Word>],
        delay: Option<Word>,
        order: Order,
        wanted: usize,
    ) -> Attempt<'c> {
        let unbound = Binding::new(clause.variables, order == Order::Cheapest);
        let mut start = unbound.with_pattern(&clause.row, head.iter().copied());
        if let Conclusion::Effect(_, slot) = clause.conclusion {
            start = start.and_then(|start| start.with_pattern(&[slot], [delay]));
        }
        let mut attempt = Attempt { clause, order, rest: Vec::new(), found: Vec::new(), wanted, furthest: None };
        if let Some(start) = start {
            attempt.rest.extend(0..clause.tests.len());
            self.visit(&mut attempt, start);
        }
        attempt
    }

    /// About how many bindings a test makes of one. An extern function comes last in any order, as it does in a tick.
    fn cost(&self, test: &Test, binding: &Binding, order: Order) -> u64 {
        match test {
            Test::Call(..) => u64::MAX,
            _ if order == Order::Written => 0,
            Test::Holds(lookup) => self.lookup_cost(lookup, binding),
            &Test::Range(slot, low, high) if binding.word(slot).is_none() => {
                let low = binding.word(low).unwrap_or(0);
                let high = binding.word(high).unwrap_or(0);
                high.abs_diff(low).min(u64::MAX - 1)
            }
            _ => 0,
        }
    }

    fn lookup_cost(&self, lookup: &Lookup, binding: &Binding) -> u64 {
        let table = &self.rules.program.tables[lookup.table];
        let size = if table.is_worked_out() { u64::MAX / 2 } else { self.store.tables[lookup.table].len() as u64 };
        let pattern = binding.pattern(&lookup.row);
        if !pattern[..table.key_width].contains(&None) {
            return size.min(1);
        }
        // Each known column is taken to leave a sixteenth of the rows.
        let known = pattern.iter().flatten().count() as u32;
        size.unbounded_shr(4 * known) + 1
    }

    /// Takes one more test, and goes on with each binding that passes it. It leaves `attempt.rest` as it was.
    fn visit(&mut self, attempt: &mut Attempt<'_>, mut binding: Binding) {
        let clause = attempt.clause;
        if attempt.rest.is_empty() {
            binding.premises.sort_by_key(|(test, _)| *test);
            self.note_choices(clause, &mut binding);
            attempt.found.push(binding);
            return;
        }
        let Some(place) = self.next_test(attempt, &binding) else { return };
        let test = attempt.rest.remove(place);
        let passing = self.pass(test, &clause.tests[test], &binding);
        let depth = clause.tests.len() - attempt.rest.len();
        let is_furthest = attempt.furthest.as_ref().is_none_or(|failure| depth > failure.depth);
        if passing.is_empty() && !self.is_out_of_steps() && is_furthest {
            attempt.furthest = Some(Failure { test, binding, depth });
        }
        self.steps += passing.len();
        for binding in passing {
            if !self.is_out_of_steps() && attempt.found.len() < attempt.wanted {
                self.visit(attempt, binding);
            }
        }
        attempt.rest.insert(place, test);
    }

    /// The place in `attempt.rest` of the first of the cheapest tests that have their inputs.
    fn next_test(&self, attempt: &Attempt<'_>, binding: &Binding) -> Option<usize> {
        let tests = attempt.rest.iter().map(|&test| &attempt.clause.tests[test]);
        let ready = tests.enumerate().filter(|(_, test)| binding.is_ready(test));
        let (place, _) = ready.min_by_key(|(_, test)| self.cost(test, binding, attempt.order))?;
        Some(place)
    }

    /// Marks which candidate each `pick` or `assign` took, so that an explanation can leave out the others.
    ///
    /// No test is marked as a choice, so this relies on a contract with the compiler. `take_some` in its
    /// `check/choice.rs` writes an `assign`, and a `pick` with a number or a weight, as these tests:
    ///
    /// ```text
    /// Holds or Maybe      binds `candidates`, a list, with its last slot
    /// Let(taken, op)      `op` is `ListOp::Matching` on [candidates], or `Drawn::Items` on [now, candidates, ..]
    /// Each(item, taken)   has one slot for each of the kinds that `op` lists
    /// ```
    ///
    /// The `Each` must come right after the `Let`, with not even a label between them, and `candidates` must be a plain
    /// variable. If the compiler breaks that, nothing fails here: an explanation just lists candidates that were not
    /// taken.
    fn note_choices(&mut self, clause: &Clause, binding: &mut Binding) {
        for pair in clause.tests.windows(2) {
            let [Test::Let(_, Expr::Apply(op, operands), _), Test::Each(item, _)] = pair else { continue };
            let (kinds, candidates) = match op {
                Op::OnList(ListOp::Matching { .. }, kinds) => (kinds, &operands[0]),
                Op::Draw(draw) if let Drawn::Items { item, .. } = &draw.drawn => (item, &operands[1]),
                _ => continue,
            };
            let &Expr::Var(candidates) = candidates else { continue };
            let column = |(&slot, &kind)| Expr::Const(binding.word(slot).unwrap_or(0), kind);
            let list_of_item = Expr::Apply(Op::List(kinds.clone()), item.iter().zip(kinds).map(column).collect());
            let chosen = list_of_item.evaluate(&|_| 0, self.store).ok();
            for (test, premise) in &mut binding.premises {
                if let Test::Maybe(_, slots) | Test::Holds(Lookup { row: slots, .. }) = &clause.tests[*test]
                    && slots.last() == Some(&Slot::Bound(candidates))
                {
                    premise.chosen = chosen;
                }
            }
        }
    }

    /// The bindings that a test makes of one. `position` is that of the test in its clause.
    fn pass(&mut self, position: usize, test: &Test, binding: &Binding) -> Vec<Binding> {
        match test {
            Test::Holds(lookup) => {
                let rows = self.rows(lookup.table, &binding.pattern(&lookup.row));
                let with_row = |row: &Vec<Word>| {
                    let binding = binding.with_words(&lookup.row, row)?;
                    Some(binding.with_premise(position, lookup, Some(row)))
                };
                rows.iter().filter_map(with_row).collect()
            }
            Test::Lacks(lookup) => {
                let is_absent = self.rows(lookup.table, &binding.pattern(&lookup.row)).is_empty();
                Vec::from_iter(is_absent.then(|| binding.clone().with_premise(position, lookup, None)))
            }
            Test::Maybe(lookup, outcome) => Vec::from_iter(self.pass_maybe(position, lookup, outcome, binding)),
            Test::Let(slot, value, _) => Vec::from_iter(self.pass_let(*slot, value, binding)),
            Test::Call(function, arguments, results) => {
                Vec::from_iter(self.pass_call(*function, arguments, results, binding))
            }
            &Test::Range(slot, low, high) => self.pass_range(slot, low, high, binding),
            Test::Each(slots, list) => {
                let list = self.store.boxes.contents(binding.word(*list).unwrap_or(0));
                list.chunks(slots.len()).filter_map(|item| binding.with_words(slots, item)).collect()
            }
            Test::Label(_) | Test::Merge(..) => vec![binding.clone()],
        }
    }

    /// `outcome` matches 1 and the row's value, or zeros if there is no row.
    fn pass_maybe(&mut self, position: usize, lookup: &Lookup, outcome: &[Slot], binding: &Binding) -> Option<Binding> {
        let row = self.rows(lookup.table, &binding.pattern(&lookup.row)).pop();
        let words = match &row {
            Some(row) => [&[1], &row[row.len() + 1 - outcome.len()..]].concat(),
            None => vec![0; outcome.len()],
        };
        Some(binding.with_words(outcome, &words)?.with_premise(position, lookup, row.as_deref()))
    }

    /// If the result is known and one variable of the value is not, the arithmetic runs backwards.
    fn pass_let(&mut self, result: Slot, value: &Expr, binding: &Binding) -> Option<Binding> {
        let solution = if binding.can_evaluate(value) { None } else { binding.solution(result, value) };
        let (slot, value) = match &solution {
            Some((var, inverse)) => (Slot::Bound(*var), inverse),
            None => (result, value),
        };
        let word = value.evaluate(&|var| binding.word(Slot::Bound(var)).unwrap_or(0), self.store).ok()?;
        binding.with_words(&[slot], &[word])
    }

    /// A function that panics or gives NaN fails the test.
    fn pass_call(
        &mut self,
        function: FunctionId,
        arguments: &[Slot],
        results: &[Slot],
        binding: &Binding,
    ) -> Option<Binding> {
        let arguments: Vec<Word> = binding.pattern(arguments).into_iter().flatten().collect();
        let mut call = Call { arguments: &arguments, result: Writer::storing(&mut self.store.boxes) };
        let outcome = catch_unwind(AssertUnwindSafe(|| self.rules.functions[function](&mut call)));
        if outcome.is_err() || call.result.has_nan() {
            return None;
        }
        binding.with_words(results, call.result.words())
    }

    fn pass_range(&mut self, slot: Slot, low: Slot, high: Slot, binding: &Binding) -> Vec<Binding> {
        let range = binding.word(low).unwrap_or(0)..=binding.word(high).unwrap_or(0);
        let candidates = match binding.word(slot) {
            Some(word) => word..=word,
            None => range.clone(),
        };
        let candidates = candidates.take(LONGEST_RANGE);
        self.has_cut_range |= candidates.clone().count() == LONGEST_RANGE;
        candidates.filter(|word| range.contains(word)).filter_map(|word| binding.with_words(&[slot], &[word])).collect()
    }

    /// The rows that match, in order. Those of a relation that is not stored are worked out.
    pub fn rows(&mut self, id: TableId, pattern: &[Option<Word>]) -> Vec<Vec<Word>> {
        let is_worked_out = self.rules.program.tables[id].is_worked_out();
        let mut rows = if is_worked_out { self.derived_rows(id, pattern) } else { self.stored_rows(id, pattern) };
        rows.sort_by(|a, b| self.rules.compare(id, 0, a, b, &self.store.boxes));
        rows.dedup();
        rows
    }

    fn derived_rows(&mut self, id: TableId, pattern: &[Option<Word>]) -> Vec<Vec<Word>> {
        let program = &self.rules.program;
        let mut rows: Vec<Vec<Word>> = Vec::new();
        for clause in program.reasons.iter().filter(|clause| clause.head == id) {
            for binding in self.bindings(clause, pattern, None, usize::MAX) {
                rows.push(binding.pattern(&clause.row).into_iter().flatten().collect());
            }
        }
        if program.tables[id].role == Role::Fold(Fold::Count) {
            // Each binding has given the key of its group.
            rows.sort_unstable();
            let groups = rows.chunk_by(|a, b| a == b);
            rows = groups.map(|group| [&group[0][..], &[group.len() as Word]].concat()).collect();
            if let Some(Some(count)) = pattern.last() {
                rows.retain(|row| row.last() == Some(count));
            }
        }
        rows
    }

    fn stored_rows(&mut self, id: TableId, pattern: &[Option<Word>]) -> Vec<Vec<Word>> {
        let candidates = self.candidates(id, pattern);
        // Passing over a row costs far less than binding it.
        self.steps += candidates.len() / 16;
        let table = self.store.table(id);
        let matches =
            |row: &RowBuffer| row.iter().zip(pattern).all(|(word, known)| known.is_none_or(|known| known == *word));
        candidates.into_iter().map(|row| table.row(row)).filter(matches).map(RowBuffer::into_vec).collect()
    }

    /// The stored rows that match, and perhaps others.
    fn candidates(&mut self, id: TableId, pattern: &[Option<Word>]) -> Vec<RowId> {
        let tables = &mut self.store.tables;
        let columns: Vec<ColumnId> =
            ColumnId::first(pattern.len()).filter(|&column| pattern[column].is_some()).collect();
        let words: Vec<Word> = pattern.iter().flatten().copied().collect();
        if ColumnId::first(tables[id].key_width()).all(|column| columns.contains(&column)) {
            Vec::from_iter(tables.read(id).get(&words))
        } else if columns.is_empty() || tables[id].len() <= FEW_ROWS {
            tables[id].visible().collect()
        } else {
            let index = tables.by_columns(id, &columns);
            tables[id].list(index, &words).to_vec()
        }
    }
}
