//! Finds the bindings of a rule as it was written, with any part of its head known. It uses no index.

use std::panic::{AssertUnwindSafe, catch_unwind};

use dec_program::search::{Clause, Lookup, Slot, Test};
use dec_program::{Expr, Role, TableId, Word};

use crate::rules::{Call, Rules};
use crate::store::Store;
use crate::value::Writer;

/// Each column of a row, if it is known.
pub(super) type Pattern = Vec<Option<Word>>;

/// A row that a binding relies on, or one whose absence it does.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Premise {
    pub table: TableId,
    pub row: Pattern,
    pub holds: bool,
}

#[derive(Clone)]
pub(super) struct Binding {
    words: Pattern,
    pub premises: Vec<Premise>,
}

/// How many steps one rule may take, and how many of its bindings are wanted.
const MOST_STEPS: usize = 2_000_000;
const MOST_BINDINGS: usize = 256;

pub(super) struct Query<'a> {
    pub rules: &'a Rules,
    pub store: &'a mut Store,
    pub found: Vec<Binding>,
    /// The test that stopped the binding which got furthest: how many had passed, its position, and the binding.
    pub furthest: Option<(usize, usize, Binding)>,
    steps: usize,
}

impl Binding {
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

    fn is_ready(&self, test: &Test) -> bool {
        let knows = |slots: &[Slot]| slots.iter().all(|&slot| slot == Slot::Any || self.word(slot).is_some());
        match test {
            Test::Lacks(lookup) | Test::Maybe(lookup, _) => knows(&lookup.row),
            Test::Let(_, value, _) => {
                let mut is_ready = true;
                value.walk(&mut |part| {
                    is_ready &= !matches!(*part, Expr::Var(var) if self.words[var as usize].is_none())
                });
                is_ready
            }
            Test::Call(_, arguments, _) => knows(arguments),
            Test::Range(_, low, high) => knows(&[*low, *high]),
            Test::Each(_, list) => knows(&[*list]),
            _ => true,
        }
    }
}

impl<'a> Query<'a> {
    /// Nothing if the rule's head cannot match.
    pub fn run(rules: &'a Rules, store: &'a mut Store, clause: &Clause, head: &[Option<Word>]) -> Option<Query<'a>> {
        let start = Binding { words: vec![None; clause.variables], premises: Vec::new() }
            .with(&clause.row, head.iter().copied())?;
        let mut query = Query { rules, store, found: Vec::new(), furthest: None, steps: 0 };
        query.visit(clause, &mut (0..clause.tests.len()).collect(), start);
        Some(query)
    }

    fn visit(&mut self, clause: &Clause, rest: &mut Vec<usize>, binding: Binding) {
        let Some(next) = rest.iter().position(|&test| binding.is_ready(&clause.tests[test])) else {
            return self.found.extend(rest.is_empty().then_some(binding));
        };
        let test = rest.remove(next);
        let (passing, passed) = (self.pass(&clause.tests[test], &binding), clause.tests.len() - rest.len());
        if passing.is_empty() && self.furthest.as_ref().is_none_or(|(most, ..)| passed > *most) {
            self.furthest = Some((passed, test, binding));
        }
        for binding in passing {
            self.steps += 1;
            if self.steps < MOST_STEPS && self.found.len() < MOST_BINDINGS {
                self.visit(clause, rest, binding);
            }
        }
        rest.insert(next, test);
    }

    fn pass(&mut self, test: &Test, binding: &Binding) -> Vec<Binding> {
        let matching = |slots: &[Slot], words: &[Word]| binding.with(slots, words.iter().copied().map(Some));
        let relying = |mut binding: Binding, lookup: &Lookup, row: Option<&[Word]>| {
            let (table, holds) = (lookup.table, row.is_some());
            let row = row.map_or_else(|| binding.pattern(&lookup.row), |row| row.iter().copied().map(Some).collect());
            binding.premises.push(Premise { table, row, holds });
            binding
        };
        match test {
            Test::Holds(lookup) => {
                let rows = rows(self.rules, self.store, lookup.table, &binding.pattern(&lookup.row));
                rows.iter().filter_map(|row| Some(relying(matching(&lookup.row, row)?, lookup, Some(row)))).collect()
            }
            Test::Lacks(lookup) => {
                let is_absent = rows(self.rules, self.store, lookup.table, &binding.pattern(&lookup.row)).is_empty();
                is_absent.then(|| relying(binding.clone(), lookup, None)).into_iter().collect()
            }
            Test::Maybe(lookup, outcome) => {
                let row = rows(self.rules, self.store, lookup.table, &binding.pattern(&lookup.row)).pop();
                let words = row
                    .as_ref()
                    .map_or(vec![0; outcome.len()], |row| [&[1], &row[row.len() + 1 - outcome.len()..]].concat());
                matching(outcome, &words).map(|binding| relying(binding, lookup, row.as_deref())).into_iter().collect()
            }
            Test::Let(slot, value, _) => {
                let word = value.evaluate(&|var| binding.words[var as usize].unwrap_or(0), self.store);
                word.ok().and_then(|word| matching(&[*slot], &[word])).into_iter().collect()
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
}

/// The rows that match, in order. Those of a relation that is not stored are worked out.
pub(super) fn rows(rules: &Rules, store: &mut Store, id: TableId, pattern: &[Option<Word>]) -> Vec<Vec<Word>> {
    if rules.program.tables[id].role == Role::Inlined {
        let mut rows = Vec::new();
        for clause in rules.program.reasons.iter().filter(|clause| clause.head == id) {
            let found = Query::run(rules, store, clause, pattern).map(|query| query.found).unwrap_or_default();
            rows.extend(found.iter().map(|binding| binding.pattern(&clause.row).into_iter().flatten().collect()));
        }
        return rows;
    }
    let table = &store.tables[id];
    let key: Option<Vec<Word>> = pattern.get(..table.key_width()).and_then(|key| key.iter().copied().collect());
    let candidates =
        key.map_or_else(|| table.visible().collect(), |key| Vec::from_iter(table.get(|column| key[column])));
    let matches = |row: &&[Word]| row.iter().zip(pattern).all(|(word, known)| known.is_none_or(|known| known == *word));
    let mut rows: Vec<Vec<Word>> =
        candidates.into_iter().map(|row| table.row(row)).filter(matches).map(<[Word]>::to_vec).collect();
    rows.sort_by(|a, b| rules.compare(id, 0, a, b, &store.boxes));
    rows
}
