//! Finds the bindings of a rule as it was written, with any part of its head known.

use std::panic::{AssertUnwindSafe, catch_unwind};

use dec_plan::{Indexes, isolate};
use dec_program::search::{Clause, Conclusion, Lookup, Slot, Test};
use dec_program::{ColumnId, Drawn, Expr, Fold, ListOp, Op, Role, Scalar, TableId, Word};

use crate::rules::{Call, Rules};
use crate::store::Store;
use crate::table::RowId;
use crate::value::RowBuffer;
use crate::value::Writer;

/// Each column of a row, if it is known.
pub(super) type Pattern = Vec<Option<Word>>;

/// A row that a binding relies on, or one whose absence it does.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Premise {
    pub table: TableId,
    pub row: Pattern,
    pub holds: bool,
    /// If the row lists the candidates of a `pick` or an `assign`: the one that was taken, as a list of one item.
    pub chosen: Option<Word>,
}

#[derive(Clone)]
pub(super) struct Binding {
    words: Pattern,
    /// Each with the position of its test.
    premises: Vec<(usize, Premise)>,
    /// Whether arithmetic may be run backwards. That would blame another condition than the first that fails.
    may_solve: bool,
}

/// How many rows one question may go through.
const MOST_STEPS: usize = 5_000_000;

/// A table with more rows than this gets an index for each way in which it is searched.
const FEW_ROWS: usize = 32;

/// In which order the conditions are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    Written,
    Cheapest,
}

pub(super) struct Query<'a> {
    rules: &'a Rules,
    store: &'a mut Store,
    steps: usize,
    /// Whether it has left out the end of a range.
    has_cut: bool,
}

/// What came of trying a rule.
#[derive(Default)]
pub(super) struct Attempt {
    pub found: Vec<Binding>,
    /// The test that stopped the binding which got furthest: how many had passed, its position, and the binding.
    pub furthest: Option<(usize, usize, Binding)>,
    wanted: usize,
}

impl Binding {
    pub fn word(&self, slot: Slot) -> Option<Word> {
        match slot {
            Slot::Free(var) | Slot::Bound(var) => self.words[var as usize],
            Slot::Fixed(word) => Some(word),
            Slot::Any => None,
        }
    }

    pub fn premises(&self) -> impl Iterator<Item = &Premise> {
        self.premises.iter().map(|(_, premise)| premise)
    }

    pub fn pattern(&self, slots: &[Slot]) -> Pattern {
        slots.iter().map(|&slot| self.word(slot)).collect()
    }

    fn with(&self, slots: &[Slot], words: impl IntoIterator<Item = Option<Word>>) -> Option<Binding> {
        let mut binding = self.clone();
        for (&slot, word) in slots.iter().zip(words).filter_map(|(slot, word)| Some((slot, word?))) {
            match (slot, binding.word(slot)) {
                (Slot::Bound(var), None) => binding.words[var as usize] = Some(word),
                (_, Some(known)) if known != word => return None,
                _ => {}
            }
        }
        Some(binding)
    }

    fn can_evaluate(&self, value: &Expr) -> bool {
        !value.has(&|part| matches!(*part, Expr::Var(var) if self.words[var as usize].is_none()))
    }

    /// The one unknown variable of a `let` whose result is known, and its value.
    fn solution(&self, result: Slot, value: &Expr) -> Option<(u32, Expr)> {
        let known: Vec<bool> = self.words.iter().map(Option::is_some).collect();
        isolate(value, Expr::Const(self.word(result).filter(|_| self.may_solve)?, Scalar::TIME), &known)
    }

    fn is_ready(&self, test: &Test) -> bool {
        let knows = |slots: &[Slot]| slots.iter().all(|&slot| slot == Slot::Any || self.word(slot).is_some());
        match test {
            Test::Lacks(lookup) | Test::Maybe(lookup, _) => knows(&lookup.row),
            Test::Let(slot, value, _) => self.can_evaluate(value) || self.solution(*slot, value).is_some(),
            Test::Call(_, arguments, _) => knows(arguments),
            Test::Range(_, low, high) => knows(&[*low, *high]),
            Test::Each(_, list) => knows(&[*list]),
            _ => true,
        }
    }
}

impl<'a> Query<'a> {
    pub fn new(rules: &'a Rules, store: &'a mut Store) -> Query<'a> {
        Query { rules, store, steps: 0, has_cut: false }
    }

    /// Whether it has given up, so that it may have missed bindings.
    pub fn has_given_up(&self) -> bool {
        self.has_cut || self.is_spent()
    }

    fn is_spent(&self) -> bool {
        self.steps >= MOST_STEPS
    }

    /// Looks for so many bindings that give this head, and for an effect this delay if there is one.
    pub fn run(
        &mut self,
        clause: &Clause,
        (head, delay): (&[Option<Word>], Option<Word>),
        order: Order,
        wanted: usize,
    ) -> Attempt {
        let mut start =
            Binding { words: vec![None; clause.variables], premises: Vec::new(), may_solve: order == Order::Cheapest }
                .with(&clause.row, head.iter().copied());
        if let Conclusion::Effect(_, slot) = clause.conclusion {
            start = start.and_then(|start| start.with(&[slot], [delay]));
        }
        let mut attempt = Attempt { wanted, ..Attempt::default() };
        start
            .into_iter()
            .for_each(|start| self.visit(clause, order, &mut (0..clause.tests.len()).collect(), start, &mut attempt));
        attempt
    }

    /// About how many bindings a test makes of one. An extern function comes last in any order, as it does in a tick.
    fn cost(&self, test: &Test, binding: &Binding, order: Order) -> u64 {
        match test {
            Test::Call(..) => u64::MAX,
            _ if order == Order::Written => 0,
            Test::Holds(lookup) => {
                let (table, pattern) = (&self.rules.program.tables[lookup.table], binding.pattern(&lookup.row));
                let size =
                    if table.is_worked_out() { u64::MAX / 2 } else { self.store.tables[lookup.table].len() as u64 };
                let known = pattern.iter().flatten().count() as u32;
                if pattern[..table.key_width].contains(&None) { size.unbounded_shr(4 * known) + 1 } else { size.min(1) }
            }
            &Test::Range(slot, low, high) if binding.word(slot).is_none() => {
                binding.word(high).unwrap_or(0).abs_diff(binding.word(low).unwrap_or(0)).min(u64::MAX - 1)
            }
            _ => 0,
        }
    }

    fn visit(
        &mut self,
        clause: &Clause,
        order: Order,
        rest: &mut Vec<usize>,
        mut binding: Binding,
        attempt: &mut Attempt,
    ) {
        let ready = (0..rest.len()).filter(|&next| binding.is_ready(&clause.tests[rest[next]]));
        let Some(next) = ready.min_by_key(|&next| self.cost(&clause.tests[rest[next]], &binding, order)) else {
            binding.premises.sort_by_key(|(test, _)| *test);
            if rest.is_empty() {
                self.note_choices(clause, &mut binding);
            }
            return attempt.found.extend(rest.is_empty().then_some(binding));
        };
        let test = rest.remove(next);
        let (passing, passed) = (self.pass(test, &clause.tests[test], &binding), clause.tests.len() - rest.len());
        if passing.is_empty() && !self.is_spent() && attempt.furthest.as_ref().is_none_or(|(most, ..)| passed > *most) {
            attempt.furthest = Some((passed, test, binding));
        }
        self.steps += passing.len();
        for binding in passing {
            if !self.is_spent() && attempt.found.len() < attempt.wanted {
                self.visit(clause, order, rest, binding, attempt);
            }
        }
        rest.insert(next, test);
    }

    /// Marks which candidate each `pick` or `assign` took, so that an explanation can leave out the others.
    fn note_choices(&mut self, clause: &Clause, binding: &mut Binding) {
        for pair in clause.tests.windows(2) {
            let [Test::Let(_, Expr::Apply(op, operands), _), Test::Each(item, _)] = pair else { continue };
            let (kinds, candidates) = match op {
                Op::OnList(ListOp::Matching { .. }, kinds) => (kinds, &operands[0]),
                Op::Draw(draw) if let Drawn::Items { item, .. } = &draw.drawn => (item, &operands[1]),
                _ => continue,
            };
            let &Expr::Var(candidates) = candidates else { continue };
            let columns =
                item.iter().zip(kinds).map(|(&slot, &kind)| Expr::Const(binding.word(slot).unwrap_or(0), kind));
            let chosen = Expr::Apply(Op::List(kinds.clone()), columns.collect()).evaluate(&|_| 0, self.store).ok();
            for (test, premise) in &mut binding.premises {
                let (Test::Maybe(_, slots) | Test::Holds(Lookup { row: slots, .. })) = &clause.tests[*test] else {
                    continue;
                };
                if slots.last() == Some(&Slot::Bound(candidates)) {
                    premise.chosen = chosen;
                }
            }
        }
    }

    fn pass(&mut self, position: usize, test: &Test, binding: &Binding) -> Vec<Binding> {
        let matching = |slots: &[Slot], words: &[Word]| binding.with(slots, words.iter().copied().map(Some));
        let relying = |mut binding: Binding, lookup: &Lookup, row: Option<&[Word]>| {
            let (table, holds) = (lookup.table, row.is_some());
            let row = row.map_or_else(|| binding.pattern(&lookup.row), |row| row.iter().copied().map(Some).collect());
            binding.premises.push((position, Premise { table, row, holds, chosen: None }));
            binding
        };
        match test {
            Test::Holds(lookup) => {
                let rows = self.rows(lookup.table, &binding.pattern(&lookup.row));
                rows.iter().filter_map(|row| Some(relying(matching(&lookup.row, row)?, lookup, Some(row)))).collect()
            }
            Test::Lacks(lookup) => {
                let is_absent = self.rows(lookup.table, &binding.pattern(&lookup.row)).is_empty();
                is_absent.then(|| relying(binding.clone(), lookup, None)).into_iter().collect()
            }
            Test::Maybe(lookup, outcome) => {
                let row = self.rows(lookup.table, &binding.pattern(&lookup.row)).pop();
                let words = row
                    .as_ref()
                    .map_or(vec![0; outcome.len()], |row| [&[1], &row[row.len() + 1 - outcome.len()..]].concat());
                matching(outcome, &words).map(|binding| relying(binding, lookup, row.as_deref())).into_iter().collect()
            }
            Test::Let(slot, value, _) => {
                let solution = if binding.can_evaluate(value) { None } else { binding.solution(*slot, value) };
                let (slot, value) = solution.as_ref().map_or((*slot, value), |(var, value)| (Slot::Bound(*var), value));
                let word = value.evaluate(&|var| binding.words[var as usize].unwrap_or(0), self.store);
                word.ok().and_then(|word| matching(&[slot], &[word])).into_iter().collect()
            }
            Test::Call(function, arguments, results) => {
                let arguments: Vec<Word> = binding.pattern(arguments).into_iter().flatten().collect();
                let mut call = Call { arguments: &arguments, result: Writer::storing(&mut self.store.boxes) };
                let outcome = catch_unwind(AssertUnwindSafe(|| self.rules.functions[*function](&mut call)));
                outcome
                    .ok()
                    .filter(|()| !call.result.has_nan())
                    .and_then(|()| matching(results, call.result.words()))
                    .into_iter()
                    .collect()
            }
            &Test::Range(slot, low, high) => {
                let range = binding.word(low).unwrap_or(0)..=binding.word(high).unwrap_or(0);
                let words = binding.word(slot).map_or(range.clone(), |word| word..=word).take(MOST_STEPS / 10);
                self.has_cut |= words.clone().count() == MOST_STEPS / 10;
                words.filter(|word| range.contains(word)).filter_map(|word| matching(&[slot], &[word])).collect()
            }
            Test::Each(slots, list) => self
                .store
                .boxes
                .contents(binding.word(*list).unwrap_or(0))
                .chunks(slots.len())
                .filter_map(|item| matching(slots, item))
                .collect(),
            Test::Label(_) | Test::Merge(..) => vec![binding.clone()],
        }
    }

    /// Those that match, and perhaps others.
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

    /// The rows that match, in order. Those of a relation that is not stored are worked out.
    pub fn rows(&mut self, id: TableId, pattern: &[Option<Word>]) -> Vec<Vec<Word>> {
        let rules = self.rules;
        let mut rows: Vec<Vec<Word>> = Vec::new();
        if rules.program.tables[id].is_worked_out() {
            for clause in rules.program.reasons.iter().filter(|clause| clause.head == id) {
                let found = self.run(clause, (pattern, None), Order::Cheapest, usize::MAX).found;
                rows.extend(found.iter().map(|binding| binding.pattern(&clause.row).into_iter().flatten().collect()));
            }
            if rules.program.tables[id].role == Role::Fold(Fold::Count) {
                rows.sort_unstable();
                let groups = rows.chunk_by(|a, b| a == b);
                rows = groups.map(|group| [&group[0][..], &[group.len() as Word]].concat()).collect();
                let known = pattern.last().copied().flatten();
                rows.retain(|row| known.is_none() || row.last().copied() == known);
            }
        } else {
            let candidates = self.candidates(id, pattern);
            let table = self.store.table(id);
            let matches =
                |row: &RowBuffer| row.iter().zip(pattern).all(|(word, known)| known.is_none_or(|known| known == *word));
            // Passing over a row costs far less than binding it.
            self.steps += candidates.len() / 16;
            rows.extend(candidates.into_iter().map(|row| table.row(row)).filter(matches).map(RowBuffer::into_vec));
        }
        rows.sort_by(|a, b| rules.compare(id, 0, a, b, &self.store.boxes));
        rows.dedup();
        rows
    }
}
