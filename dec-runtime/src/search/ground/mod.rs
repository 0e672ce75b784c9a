//! The grounder: runs the ticks of a world for all choices at once.
//!
//! A row of an open table holds under a condition, which is a gate of the circuit. All else is read from a copy of
//! the world, which the native evaluator ticks along with no choices made.

mod chance;
mod choices;
mod clause;
mod effects;
mod folds;
mod layers;
mod start;
mod unroll;

use std::collections::BTreeMap;
use std::sync::Arc;

use dec_program::search::Search;
use dec_program::{ByTable, Change, SourceId, TableId, Word};
use smallvec::SmallVec;
pub(super) use start::{Start, stored_rows};

use super::circuit::{Circuit, FALSE, Lit};
use super::halt::{Allowance, Halt, Halting};
use crate::Time;
use crate::rules::Rules;
use crate::store::Store;
use crate::table::{LoneTable, TableMut};
use crate::tick::Ticker;

pub(super) type Words = SmallVec<[Word; 3]>;
pub(super) type Fact = (TableId, Words);
/// The values that a key may have. At most one holds.
type Values = Vec<(Words, Lit)>;

/// What a search knows of one instant.
#[derive(Default)]
pub(super) struct Instant {
    pub at: Time,
    /// How many idle instants after it only repeat it.
    pub repeats: Time,
    /// The events that may be chosen.
    pub choices: Vec<(Fact, Lit)>,
    pub draws: Vec<Draw>,
    /// The ways to break a `never` of the search, to choose too much, or to have a chosen event rejected.
    pub broken: Vec<Lit>,
    /// The ways to choose too little.
    pub unmet: Vec<Lit>,
    pub faults: Vec<Lit>,
    /// The faults of its tick that concern later instants.
    pub later_faults: Vec<Lit>,
    pub goal: Lit,
    pub invariant: Lit,
    pub costs: Vec<Cost>,
    /// The stored rows, if they were asked for.
    pub state: Vec<(Fact, Lit)>,
}

pub(super) struct Cost {
    pub priority: Word,
    pub weight: i128,
    pub finally: bool,
    pub lit: Lit,
}

/// A `one_of` or `pick` for one binding.
pub(super) struct Draw {
    pub key: u64,
    /// For each outcome: whether it is there to be drawn, and whether it is drawn.
    pub outcomes: Vec<(Lit, Lit)>,
}

#[derive(Clone)]
struct Effect {
    change: Change,
    value: Words,
    lit: Lit,
    /// Whether the present tick scheduled it.
    is_fresh: bool,
}

/// The effects on a key at the present instant.
#[derive(Default)]
struct Landed {
    earlier: Values,
    effects: Vec<Effect>,
    overflow: Option<Lit>,
}

/// When choices are made, and how.
#[derive(Clone)]
pub(super) struct Schedule {
    pub first: Time,
    pub grain: Time,
    /// No choice is made at this instant or after it.
    pub last: Time,
    pub world_draws: bool,
    pub keeps_state: bool,
    /// If there is one, exactly these events are chosen.
    pub script: Option<Vec<(Time, Fact)>>,
}

pub(super) struct Grounder {
    pub background: Ticker,
    pub open: Open,
    /// How many instants in a row are known to have changed nothing.
    quiet: u8,
    /// How many instants have been grounded since the last choice or wake.
    restless: u32,
}

/// All that depends on choices.
pub(super) struct Open {
    rules: Arc<Rules>,
    search: usize,
    schedule: Schedule,
    pub circuit: Circuit,
    pub instants: Vec<Instant>,
    /// What `choose initially` may make hold.
    pub guesses: Vec<(Fact, Lit)>,
    arguments: Words,
    /// By table. A row's number is its condition.
    tables: ByTable<Option<LoneTable>>,
    state: BTreeMap<Fact, Values>,
    landed: BTreeMap<Fact, Landed>,
    agenda: BTreeMap<(Time, Fact), Vec<Effect>>,
    /// Whether the first instant has yet to guess its state, and whether its `after 0` effects are part of that state.
    guesses_first: bool,
    starts_settled: bool,
    /// The ways in which the present instant may do what the next would not simply repeat.
    stirs: Vec<Lit>,
    /// The changes among those, from one condition to another.
    changes: Vec<(Lit, Lit)>,
    /// Counts what has been kept outside the circuit, and the bindings tried.
    kept: usize,
    work: usize,
}

/// The grounder at work on one instant.
struct Run<'a> {
    open: &'a mut Open,
    store: &'a mut Store,
    rules: &'a Rules,
    search: &'a Search,
    allowance: &'a Allowance,
    instant: Instant,
    may_choose: bool,
    /// The rule being grounded, its variables, and the conditions met so far.
    source: Option<SourceId>,
    variables: Vec<Word>,
    path: Vec<Lit>,
    merging: Values,
    /// What the clauses of the present layer have concluded: a clause's position, its row and its condition.
    conclusions: Vec<(usize, Words, Lit)>,
    items: BTreeMap<Fact, Vec<(Words, Lit)>>,
    offers: choices::Offers,
    draws: BTreeMap<(u64, Words), chance::Pending>,
}

/// A row or an effect takes about as much memory as this many inputs of gates.
const ROW_SIZE: usize = 8;
/// The bindings that may be tried for each unit of the size limit.
const WORK_PER_UNIT: usize = 20;

impl Open {
    pub fn size(&self) -> usize {
        self.circuit.size() + ROW_SIZE * self.kept
    }
}

impl Run<'_> {
    /// Counts one binding, or one case of a sum, against the limits.
    #[inline]
    fn spend(&mut self) -> Halting<()> {
        self.open.work += 1;
        if self.open.work.is_multiple_of(256) { self.check_limits() } else { Ok(()) }
    }

    fn check_limits(&self) -> Halting<()> {
        let size = self.open.size() + ROW_SIZE * (self.conclusions.len() + self.merging.len());
        if size.max(self.open.work / WORK_PER_UNIT) > self.allowance.size {
            return Err(Halt::TooLarge(
                self.source.and_then(|source| crate::Location::of(&self.rules.program, source)),
            ));
        }
        self.allowance.check_time()
    }

    fn table(&mut self, id: TableId) -> TableMut<'_> {
        self.open.tables[id].as_mut().expect("the compiler lists every table that a search writes").write()
    }

    fn condition(&self, id: TableId, row: &[Word]) -> Lit {
        let table = self.open.tables[id].as_ref().map(LoneTable::read);
        table.and_then(|table| Some(table.number(table.get(row)?) as Lit)).unwrap_or(FALSE)
    }

    fn set_condition(&mut self, id: TableId, row: &[Word], lit: Lit) {
        let mut table = self.table(id);
        if lit == FALSE && table.read().get(row).is_none() {
            return;
        }
        let row = table.slot(row);
        table.add_to_number(row, i64::from(lit) - table.read().number(row));
        if !table.read().is_visible(row) {
            table.show(row);
        }
    }

    fn rows(&self, id: TableId) -> Vec<(Words, Lit)> {
        let Some(table) = self.open.tables[id].as_ref().map(LoneTable::read) else { return Vec::new() };
        table
            .visible()
            .map(|row| (table.key(row).into(), table.number(row) as Lit))
            .filter(|&(_, lit)| lit != FALSE)
            .collect()
    }
}

fn joined(key: &[Word], value: &[Word]) -> Words {
    key.iter().chain(value).copied().collect()
}
