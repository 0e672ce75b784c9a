//! Measures a world's tables for the planner, on samples of their rows.
//!
//! The samples depend only on the tables, so two worlds with the same history choose the same plans.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::BTreeMap;

use dec_plan::{LiteralId, Region, Samples, Selective, Sizes, Span, SteadySpan, Stretch, Walk};
use dec_program::logic::{Atom, Literal, Term, Var};
use dec_program::{ColumnId, Context, CoreRule, Expr, Scalar, TableId, Type, Word, mix};

use crate::store::Store;
use crate::table::{RowId, TableRef};
use crate::value::hash_words;

const SAMPLED_ROWS: usize = 192;
const SAMPLED_BINDINGS: usize = 8;

pub(super) struct Statistics<'a> {
    store: &'a Store,
    rule: &'a CoreRule,
    /// Some rows of each table that the rule reads.
    rows: Vec<(TableId, Vec<RowId>)>,
    /// Each has a value for every variable. The rows that it is made of need not go together.
    bindings: Vec<Vec<Word>>,
    /// The answers so far, since the planner asks again and again.
    fan_outs: Vec<FanOut>,
    regions: Answers<Region>,
    walks: Answers<Walk>,
    extents: RefCell<BTreeMap<(TableId, ColumnId), Option<Span>>>,
}

struct FanOut {
    table: TableId,
    columns: Vec<ColumnId>,
    rows: f64,
}

/// By the literal, and which variables are known.
type Answers<T> = BTreeMap<(LiteralId, Vec<bool>), Option<Selective<T>>>;

/// Some rows of the table that a literal reads.
#[derive(Clone, Copy)]
pub(super) struct LiteralRows<'a> {
    pub literal: LiteralId,
    pub rows: &'a [RowId],
}

/// A number below `count` that depends only on the salt.
fn random(salt: usize, count: usize) -> usize {
    (mix(0, salt as u64) % count as u64) as usize
}

/// About [`SAMPLED_ROWS`] distinct rows of a table, or all if it has no more.
fn sample(table: TableRef<'_>) -> Vec<RowId> {
    if table.len() <= SAMPLED_ROWS {
        return table.visible().collect();
    }
    let slots = table.slots();
    let tries = (0..16 * SAMPLED_ROWS).map(|salt| RowId::new(random(salt, slots)));
    let mut rows: Vec<RowId> = tries.filter(|&row| table.is_visible(row)).take(SAMPLED_ROWS).collect();
    if rows.len() < SAMPLED_ROWS / 2 {
        // It has few of its family's keys.
        rows = table.visible().step_by(table.len() / SAMPLED_ROWS).collect();
    }
    rows.sort_unstable();
    rows.dedup();
    rows
}

impl<'a> Statistics<'a> {
    /// `trigger` has the rows that the plan is about to start from.
    pub fn new(store: &'a Store, rule: &'a CoreRule, trigger: Option<LiteralRows<'_>>) -> Self {
        let mut statistics = Statistics {
            store,
            rule,
            rows: Vec::new(),
            bindings: Vec::new(),
            fan_outs: Vec::new(),
            regions: Answers::new(),
            walks: Answers::new(),
            extents: RefCell::default(),
        };
        for atom in rule.body.iter().filter_map(Literal::atom) {
            if statistics.rows.iter().all(|(table, _)| *table != atom.table) {
                statistics.rows.push((atom.table, sample(store.table(atom.table))));
            }
        }
        statistics.bindings = (0..SAMPLED_BINDINGS).map(|number| statistics.binding(number, trigger)).collect();
        statistics
    }

    fn sample_of(&self, table: TableId) -> &[RowId] {
        self.rows.iter().find(|(own, _)| *own == table).map_or(&[], |(_, rows)| rows)
    }

    /// Makes up a binding from one sampled row for each atom. Each `number` gives another.
    fn binding(&self, number: usize, trigger: Option<LiteralRows<'_>>) -> Vec<Word> {
        let body = &self.rule.body;
        let mut values = vec![None; self.rule.kinds.len()];
        let sampled = LiteralId::first(body.len()).filter_map(|literal| match &body[literal] {
            Literal::Lacks(_) => None,
            other => Some(LiteralRows { literal, rows: self.sample_of(other.atom()?.table) }),
        });
        for LiteralRows { literal, rows } in trigger.into_iter().chain(sampled) {
            if !rows.is_empty() {
                let row = rows[random(number * body.len() + literal.index(), rows.len())];
                self.bind_row(&body[literal], row, &mut values);
            }
        }
        // The body is nearly always in an order that works.
        for literal in body {
            let (var, value) = match literal {
                Literal::Let(Term::Var(var), value) => (*var, value),
                Literal::Range(Term::Var(var), low, _) => (*var, &low.expr()),
                _ => continue,
            };
            let word = value.evaluate(&|var| values[var as usize].unwrap_or(0), &mut SampleContext(self.store));
            values[var as usize] = values[var as usize].or(word.ok());
        }
        values.into_iter().map(Option::unwrap_or_default).collect()
    }

    /// Gives the literal's variables their words in a row, unless they have some already.
    fn bind_row(&self, literal: &Literal, row: RowId, values: &mut [Option<Word>]) {
        let Some(atom) = literal.atom() else { return };
        for column in ColumnId::first(atom.terms.len()) {
            if let Term::Var(var) = atom.terms[column] {
                values[var as usize].get_or_insert(self.store.table(atom.table).word(row, column));
            }
        }
        if let Literal::Maybe(_, Term::Var(found), _) = *literal {
            values[found as usize] = Some(1);
        }
    }

    /// How many rows agree with a typical one in these columns, from how many pairs of the sampled rows do.
    fn measure_fan_out(&self, id: TableId, columns: &[ColumnId]) -> f64 {
        let table = self.store.table(id);
        let hash = |&row: &RowId| hash_words(columns.len(), |position| table.word(row, columns[position]));
        let mut hashes: Vec<u64> = self.sample_of(id).iter().map(hash).collect();
        hashes.sort_unstable();
        let pairs = |rows: usize| rows * rows.saturating_sub(1);
        let agreeing: usize = hashes.chunk_by(|a, b| a == b).map(|list| pairs(list.len())).sum();
        let other_rows = table.len().saturating_sub(1);
        let all_pairs = pairs(hashes.len()).max(1);
        1.0 + other_rows as f64 * agreeing as f64 / all_pairs as f64
    }
}

impl Sizes for Statistics<'_> {
    fn fan_out(&mut self, atom: &Atom, known: &[ColumnId]) -> f64 {
        let earlier = self.fan_outs.iter().find(|earlier| earlier.table == atom.table && earlier.columns == known);
        if let Some(earlier) = earlier {
            return earlier.rows;
        }
        let fan_out = self.measure_fan_out(atom.table, known);
        self.fan_outs.push(FanOut { table: atom.table, columns: known.to_vec(), rows: fan_out });
        fan_out
    }

    fn value(&mut self, term: Term) -> Option<Word> {
        self.evaluate(&term.expr(), 0)
    }

    fn region(&mut self, literal: LiteralId, known: &[bool]) -> Option<Selective<Region>> {
        let question = (literal, known.to_vec());
        if !self.regions.contains_key(&question) {
            let answer = Region::choose(self.rule, self.rule.body[literal].positive()?, known, self);
            self.regions.insert(question.clone(), answer);
        }
        self.regions[&question].clone()
    }

    fn walk(&mut self, literal: LiteralId, known: &[bool]) -> Option<Selective<Walk>> {
        let question = (literal, known.to_vec());
        if !self.walks.contains_key(&question) {
            let tables = &self.store.rules.program.tables;
            let answer = Walk::choose(self.rule, tables, self.rule.body[literal].positive()?, known, self);
            self.walks.insert(question.clone(), answer);
        }
        self.walks[&question].clone()
    }
}

impl Samples for Statistics<'_> {
    fn rows(&self, id: TableId) -> impl Iterator<Item = impl Fn(ColumnId) -> Word> {
        let table = self.store.table(id);
        self.sample_of(id).iter().map(move |&row| move |column| table.word(row, column))
    }

    fn extent(&self, table: TableId, column: ColumnId) -> Option<Span> {
        *self.extents.borrow_mut().entry((table, column)).or_insert_with(|| self.store.table(table).span(column))
    }

    fn bindings(&self) -> usize {
        self.bindings.len()
    }

    fn evaluate(&self, value: &Expr, binding: usize) -> Option<Word> {
        value.evaluate(&|var| self.bindings[binding][var as usize], &mut SampleContext(self.store)).ok()
    }

    fn stretch(&self, tests: &[Expr], binding: usize, var: Var, word: Word) -> Stretch {
        let value = |other: Var| if other == var { word } else { self.bindings[binding][other as usize] };
        SteadySpan::new(var, value, &mut SampleContext(self.store)).stretch(tests)
    }
}

/// Evaluates numbers without a trace in the world. It opens no box, since a sampled binding may have no real handle.
struct SampleContext<'a>(&'a Store);

impl Context for SampleContext<'_> {
    fn now(&mut self) -> Word {
        self.0.now
    }

    fn seed(&self) -> u64 {
        self.0.seed
    }

    fn compare(&self, _: Scalar, a: Word, b: Word) -> Ordering {
        a.cmp(&b)
    }

    fn fingerprint(&self, _: Scalar, word: Word) -> u64 {
        word as u64
    }

    fn list(&mut self, _: &[Scalar], _: &[Word]) -> Word {
        0
    }

    fn contents(&self, _: Word) -> &[Word] {
        &[]
    }

    fn admits(&self, _: &Type, _: Word) -> bool {
        true
    }
}
