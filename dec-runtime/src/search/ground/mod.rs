//! The grounder: runs the ticks of a world for all choices at once.
//!
//! The compiler lists the tables that a choice can affect. Those are *open*: a row of one holds under a condition,
//! which is a gate of the circuit. All else is read from the *background*, a copy of the world that the native
//! evaluator ticks along with no choices made.
//!
//! An instant is grounded as a world would tick it (`tick`). The open tables are filled with the state and with the
//! events that are due. The rules run layer by layer (`layers`), and each binding gets the conjunction of the
//! conditions of the rows that it reads (`clause`). The effects that are due at the next instant then become the next
//! state (`effects`). Where a world has one value for a key, the grounder has a *case* for each value that it could
//! have.
//!
//! ```text
//! on Go(n) => At += n;        choose 0..=1 { Go(n) if n in 1..=2 };
//!
//! state      At = 0
//! events     Go(1) if a       Go(2) if b
//! effects    At += 1 if a     At += 2 if b
//! next       At = 0 if neither, At = 1 if a, At = 2 if b
//! ```
//!
//! What a query needs of an instant is kept in an [`Instant`]. `choices`, `chance` and `folds` ground `choose`, draws
//! and aggregates, `start` makes the first state, and `unroll` decides which instants need grounding at all.

mod chance;
mod choices;
mod clause;
mod effects;
mod folds;
mod instant;
mod layers;
mod resolve;
mod start;
mod sums;
mod tick;
mod unroll;

use std::collections::BTreeMap;
use std::sync::Arc;

use dec_program::search::Search;
use dec_program::{ByTable, Change, SourceId, TableId, Word};
pub(super) use instant::{Draw, Instant};
use smallvec::SmallVec;
pub(super) use start::{Start, stored_rows};

use super::circuit::{Circuit, FALSE, Lit};
use super::halt::{Allowance, Halt, Halting};
use crate::Time;
use crate::fault::Location;
use crate::rules::Rules;
use crate::store::Store;
use crate::table::{LoneTable, TableMut};
use crate::tick::Ticker;

pub(super) type Words = SmallVec<[Word; 3]>;

/// A row or a key of a table. The facts of one table sort side by side.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Fact {
    pub table: TableId,
    pub words: Words,
}

impl Fact {
    pub fn new(table: TableId, words: &[Word]) -> Fact {
        Fact { table, words: words.into() }
    }
}

/// Values or items, each with the condition under which it holds.
type Cases = Vec<(Words, Lit)>;

/// An effect on some key, or an occurrence of an event, that takes place if `lit` holds.
#[derive(Clone)]
struct Effect {
    change: Change,
    value: Words,
    lit: Lit,
    /// Whether the present tick scheduled it.
    is_fresh: bool,
}

/// The effects on a key at the present instant. An `after 0` effect joins them, and they all land again.
#[derive(Default)]
struct Landed {
    /// The key's values before any of them landed.
    earlier: Cases,
    effects: Vec<Effect>,
    /// The condition that their sum does not fit, if they have landed again.
    overflow: Option<Lit>,
}

/// When choices are made, and how.
pub(super) struct Schedule {
    /// The instant of step 0.
    pub first: Time,
    /// The instants from one step to the next. It is at least 1.
    pub interval: Time,
    /// No choice is made at this instant or after it.
    pub last: Time,
    /// Whether draws come out as they will in the world. Otherwise the solver chooses them.
    pub world_draws: bool,
    /// Whether to fill [`Instant::state`].
    pub keeps_state: bool,
    /// If there is one, exactly these events are chosen.
    pub script: Option<Vec<(Time, Fact)>>,
}

pub(super) struct Grounder {
    /// Its present instant is the next to be grounded.
    pub background: Ticker,
    pub open: Open,
    /// The condition of each row that it starts from.
    pub start_rows: BTreeMap<Fact, Lit>,
    /// How many instants in a row are known to have changed nothing.
    quiet_instants: u8,
    /// How many instants have been grounded since the last at which a choice or an effect was due.
    instants_since_due: u32,
}

/// All that depends on choices, and lasts from one instant to the next.
pub(super) struct Open {
    rules: Arc<Rules>,
    /// The search's position in the program.
    search_index: usize,
    schedule: Schedule,
    pub circuit: Circuit,
    /// Those that have been grounded, in order. Idle ones are left out.
    pub instants: Vec<Instant>,
    /// What `choose initially` may make hold.
    pub guesses: Vec<(Fact, Lit)>,
    arguments: Words,
    /// The open tables. A row has all its columns as its key, and its condition as its number.
    tables: ByTable<Option<LoneTable>>,
    /// The values that each key of a fluent may have, ascending. At most one of them holds.
    state: BTreeMap<Fact, Cases>,
    landed: BTreeMap<Fact, Landed>,
    /// By the instant at which they are due, and their key.
    agenda: BTreeMap<(Time, Fact), Vec<Effect>>,
    /// Whether `choose initially` has yet to run.
    must_guess: bool,
    /// Whether the state already includes the `after 0` effects of the present instant, as at the start of a proof.
    is_settled: bool,
    activity: Activity,
    /// How many rows, effects and the like have been kept outside the circuit.
    kept: usize,
    /// How many bindings and cases have been tried.
    work: usize,
}

/// The ways in which an instant may do what the next would not simply repeat.
#[derive(Default)]
struct Activity {
    /// Something happens if one of these holds.
    conditions: Vec<Lit>,
    /// The state changes if the two sides of one of these differ. Gates for that are made only if the solver is asked.
    changes: Vec<RowChange>,
}

/// The condition of a row, before and after effects have landed on its key.
struct RowChange {
    before: Lit,
    after: Lit,
}

/// The grounder at work on one instant.
struct Run<'a> {
    open: &'a mut Open,
    /// The background's tables, with this instant settled.
    store: &'a mut Store,
    rules: &'a Rules,
    search: &'a Search,
    allowance: &'a Allowance,
    instant: Instant,
    may_choose: bool,
    /// The rule being grounded.
    source: Option<SourceId>,
    /// The binding being made.
    variables: Vec<Word>,
    /// The conditions that the binding has met so far.
    path: Vec<Lit>,
    /// What has come through the tests of the present `Test::Merge`.
    merging: Cases,
    /// What the clauses of the present layer have concluded.
    derived: Vec<layers::Derived>,
    /// The items of each group of an aggregate.
    fold_items: BTreeMap<Fact, Cases>,
    offers: choices::Offers,
    draws: chance::PendingDraws,
}

/// A row or an effect takes about as much memory as this many inputs of gates.
const ROW_SIZE: usize = 8;
/// The bindings that may be tried for each unit of the size limit.
const WORK_PER_UNIT: usize = 20;
/// The limits are checked once in this many bindings.
const WORK_PER_CHECK: usize = 256;

impl Open {
    /// In the units of [`Limits::size`](super::Limits::size).
    pub fn size(&self) -> usize {
        self.circuit.size() + ROW_SIZE * self.kept
    }

    /// The values that a key may have now.
    fn values_of(&self, key: &Fact) -> Cases {
        self.state.get(key).cloned().unwrap_or_default()
    }
}

impl Run<'_> {
    /// Counts one binding, or one case of a sum, against the limits.
    #[inline]
    fn spend(&mut self) -> Halting<()> {
        self.open.work += 1;
        if self.open.work.is_multiple_of(WORK_PER_CHECK) { self.check_limits() } else { Ok(()) }
    }

    fn check_limits(&self) -> Halting<()> {
        let size = self.open.size() + ROW_SIZE * (self.derived.len() + self.merging.len());
        if size.max(self.open.work / WORK_PER_UNIT) > self.allowance.size {
            let rule = self.source.and_then(|source| Location::of(&self.rules.program, source));
            return Err(Halt::TooLarge(rule));
        }
        self.allowance.check_time()
    }

    fn open_table(&mut self, id: TableId) -> TableMut<'_> {
        self.open.tables[id].as_mut().expect("the compiler lists every table that a search writes").write()
    }

    /// The condition under which an open table has this row.
    fn condition(&self, id: TableId, row: &[Word]) -> Lit {
        let Some(table) = self.open.tables[id].as_ref().map(LoneTable::read) else { return FALSE };
        table.get(row).map_or(FALSE, |row| Lit::from_word(table.number(row)))
    }

    fn set_condition(&mut self, id: TableId, row: &[Word], lit: Lit) {
        let mut table = self.open_table(id);
        if lit == FALSE && table.read().get(row).is_none() {
            return;
        }
        let row = table.slot(row);
        table.add_to_number(row, lit.to_word() - table.read().number(row));
        if !table.read().is_visible(row) {
            table.show(row);
        }
    }

    /// Sets the condition of the row that each of these values makes with `key`.
    fn set_conditions(&mut self, key: &Fact, values: &Cases) {
        for (value, lit) in values {
            self.set_condition(key.table, &joined(&key.words, value), *lit);
        }
    }

    /// The rows that an open table may have.
    fn rows(&self, id: TableId) -> Cases {
        let Some(table) = self.open.tables[id].as_ref().map(LoneTable::read) else { return Vec::new() };
        let rows = table.visible().map(|row| (table.key(row).into(), Lit::from_word(table.number(row))));
        rows.filter(|&(_, lit)| lit != FALSE).collect()
    }
}

fn joined(key: &[Word], value: &[Word]) -> Words {
    key.iter().chain(value).copied().collect()
}
