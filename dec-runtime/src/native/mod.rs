//! The native evaluator.
//!
//! A view that reads only its own record is worked out again when that changes. The others are kept up to date by
//! counting. Whenever a row comes or goes, the plans that read its table run at once, on the other tables as they are,
//! and add to or take from the number of derivations of their heads. Those heads wait at their stratum, where they are
//! shown or hidden by that number, and trigger further plans in turn.
//! Laws are not kept up to date: they run at their stratum, from the events of the instant.
//!
//! A plan only finds bindings, in the interpreter or in generated code. What comes of them is the same for both, and is
//! in `heads`.
//!
//! | to learn | read |
//! |---|---|
//! | how work goes up through the strata | `propagate`, `worklist` |
//! | how a table changes, and which plans that runs | `batch`, `decide` |
//! | how a plan runs | `run`, `interpret` |
//! | how each kind of view is kept up | `recheck`, `fold`, `recursion`, `improve`, `watch` |
//! | events and effects | `events`, `cells` for this instant, `effects` for the next |
//! | how a world chooses its own plans | `tuning`, `statistics`, `describe` |

mod batch;
mod cells;
mod compute;
mod decide;
mod describe;
mod draw;
mod effects;
mod events;
mod fold;
mod heads;
mod improve;
mod interpret;
mod lanes;
mod loops;
#[cfg(feature = "profile")]
pub(crate) mod profile;
mod propagate;
mod recheck;
mod recursion;
mod row_queue;
mod run;
mod statistics;
mod tuning;
mod walk;
mod watch;
mod within;
mod worklist;

use dec_program::{TableId, Word};

pub(crate) use recursion::age;

use crate::Time;
use crate::agenda::{self, LANDED, Taken};
use crate::evaluator::{Evaluate, Work};
use crate::generated::Bindings;
use crate::rules::Rules;
use crate::table::RowId;
use batch::Batches;
use cells::Cells;
use effects::Effects;
use events::Raised;
use lanes::Registers;
use tuning::Tunings;
use watch::Watches;
use within::Searches;
use worklist::Worklist;

/// The signs of a derivation, which are what it adds to a count.
const ADD: i64 = 1;
const RETRACT: i64 = -1;

/// Between ticks the tables hold everything that results depend on. This has only scratch, and the world's own plans.
#[derive(Clone)]
pub(crate) struct Native {
    registers: Registers,
    /// The bindings that are on their way to a head, from the interpreter and from generated code.
    outputs: Vec<Word>,
    bindings: Bindings,
    tunings: Tunings,
    searches: Searches,
    watches: Watches,
    batches: Batches,
    raised: Raised,
    #[cfg(feature = "profile")]
    pub profile: profile::Profile,
    worklist: Worklist,
    cells: Cells,
    effects: Effects,
    /// Whether an instant is settling, so that laws fire.
    is_settling: bool,
    /// The greatest age that a row of any recursion has been given.
    age: Word,
    /// The row that triggered the running plan, if it runs on one at a time.
    trigger: RowId,
    /// [`ADD`] or [`RETRACT`]: what the running plan does with the derivations that it finds.
    sign: i64,
    /// Counts the items that folds have been given, so that a walk can tell when it has found one.
    items_added: u64,
    /// The pending rows that this tick has added to, to be checked for conflicts.
    scheduled: Vec<(TableId, RowId)>,
    /// A derivation for each time that this instant has asked for a row. See [`Role::Asked`](dec_program::Role::Asked).
    asked: Vec<(TableId, RowId)>,
    /// Scratch for what is taken from the agenda.
    taken: Taken,
    /// Scratch for the terms of a sum, each with whether it is subtracted.
    terms: Vec<(Word, bool)>,
    /// Scratch for some rows of one table.
    rows: Vec<RowId>,
    /// Scratch for the key of an item of a fold.
    key: Vec<Word>,
    /// The words of the items of the lists that a plan is going through.
    items: Vec<Word>,
    /// Scratch for sorting the items of a list.
    positions: Vec<usize>,
}

/// The evaluator at work.
struct Run<'a, 'w> {
    native: &'a mut Native,
    work: &'a mut Work<'w>,
}

impl Native {
    pub fn new(rules: &Rules) -> Native {
        Native {
            registers: Registers::new(&rules.planner.constants),
            outputs: Vec::new(),
            bindings: Bindings::default(),
            tunings: Tunings::default(),
            searches: Searches::default(),
            watches: Watches::new(rules),
            batches: Batches::new(rules.tables.len()),
            raised: Raised::new(rules.program.tables.len()),
            #[cfg(feature = "profile")]
            profile: Default::default(),
            worklist: Worklist::new(rules),
            cells: Cells::new(rules.program.tables.len()),
            effects: Effects::new(rules.program.tables.len()),
            is_settling: false,
            age: 0,
            trigger: RowId::NONE,
            sign: ADD,
            items_added: 0,
            scheduled: Vec::new(),
            asked: Vec::new(),
            taken: Taken::default(),
            terms: Vec::new(),
            rows: Vec::new(),
            key: Vec::new(),
            items: Vec::new(),
            positions: Vec::new(),
        }
    }
}

impl Evaluate for Native {
    fn maintains_views(&self) -> bool {
        true
    }

    fn next_change(&self, rules: &Rules) -> Time {
        if rules.views_read_clock() { Time::MIN } else { self.watches.last_steady_instant() }
    }

    /// Drops the scratch space, and the world's own plans, whose indexes have gone.
    fn shrink(&mut self, rules: &Rules) {
        *self = Native { age: self.age, watches: self.watches.clone(), ..Native::new(rules) };
    }

    fn flush(&mut self, work: &mut Work<'_>) {
        Run { native: self, work }.flush();
    }

    #[inline]
    fn write(&mut self, work: &mut Work<'_>, table: TableId, key: &[Word], value: Option<&[Word]>) {
        let mut rows = work.store.touch(table);
        let row = if value.is_some() { Some(rows.slot(key)) } else { rows.read().find(key) };
        if let Some(row) = row {
            Run { native: self, work }.assign(table, row, value);
        }
    }

    #[inline(always)]
    fn raise(&mut self, _: &mut Work<'_>, table: TableId, row: &[Word]) {
        self.raised.add(table, row);
    }

    fn settle(&mut self, work: &mut Work<'_>) {
        let now = work.store.now;
        let mut run = Run { native: self, work };
        run.flush();
        if now >= 0 {
            run.receive(LANDED);
            run.receive(now);
        }
        run.take_raised();
        if now >= 0 {
            run.begin_sweeps();
        }
        run.drain();
        run.native.is_settling = false;
        run.find_conflicts();
    }

    fn land(&mut self, work: &mut Work<'_>) {
        let mut run = Run { native: self, work };
        run.flush();
        run.retract_asked_rows();
        run.land_effects();
        run.drain();
    }

    fn refresh(&mut self, work: &mut Work<'_>) {
        Run { native: self, work }.drain();
    }
}

impl Run<'_, '_> {
    /// Takes back the derivations that the instant has added by asking.
    #[inline]
    fn retract_asked_rows(&mut self) {
        while let Some((id, row)) = self.native.asked.pop() {
            self.work.store.touch(id).add_to_number(row, RETRACT);
            self.mark_dirty(self.work.rules.tables[id].stratum, id, row);
        }
    }

    /// Takes from the agenda what it has for `wake`.
    #[inline]
    fn receive(&mut self, wake: Word) {
        if !agenda::has_any_for(self.work.store, wake) {
            return;
        }
        let mut taken = std::mem::take(&mut self.native.taken);
        taken.take(self.work.store, wake);
        for (table, entry) in taken.entries(self.work.rules) {
            if self.work.store.tables[table].is_transient {
                self.native.raised.add(table, entry.key);
            } else if wake == LANDED {
                self.receive_landed(table, &entry);
            } else {
                self.receive_effect(table, &entry);
            }
        }
        self.native.taken = taken;
    }
}
