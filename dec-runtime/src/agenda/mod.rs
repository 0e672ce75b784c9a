//! The agenda: effects that land after the next instant, and events that are yet to happen.
//!
//! It is made of ordinary tables, so it is undone, cloned and collected as they are. Each table that takes effects has
//! a pending table of [`Entry`] rows. The calendar lists, for each instant, the tables that have something to hand
//! over in its tick. After `terminates Open(3) after 300` at instant 5:
//!
//! ```text
//! pending table of Open    (due 305, key 3, clear) -> 1
//! calendar                 (304, Open)
//! wakes                    304
//! ```
//!
//! The calendar has 304 because an effect lands at the end of the tick before its instant. That tick's instant is the
//! entry's *wake*. The calendar has a row exactly when the pending table has an entry for it. Effects that have landed
//! but may yet be revised stay on the agenda, with the due instant [`LANDED`].

mod entry;
pub(crate) mod resolve;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dec_program::{TableId, Word};
pub(crate) use entry::{Effect, Entry};

use crate::Time;
pub(crate) use crate::rules::LANDED;
use crate::rules::{BY_DUE, BY_DUE_AND_KEY, BY_TIMER, Rules};
use crate::store::Store;
use crate::table::RowId;

#[derive(Clone, Default)]
pub(crate) struct Agenda {
    /// Every instant in the calendar but [`LANDED`]. Undoing and cancelling may leave others, each of which costs an
    /// idle tick.
    wakes: BinaryHeap<Reverse<Time>>,
    /// Scratch for the key of an entry.
    key: Vec<Word>,
}

/// Entries that have been taken off the agenda.
#[derive(Clone, Default)]
pub(crate) struct Taken {
    /// For each: its table, its length, and its row.
    words: Vec<Word>,
}

impl Agenda {
    /// Returns the row of the pending table.
    pub fn schedule(
        &mut self,
        store: &mut Store,
        table: TableId,
        due: Time,
        key: &[Word],
        effect: Effect<'_>,
    ) -> RowId {
        store.busy |= due != LANDED;
        self.add(store, table, Entry::of_effect(due, key, effect), effect.change.verb.adds())
    }

    /// Keeps the value that a key had before effects landed on it.
    pub fn remember(&mut self, store: &mut Store, table: TableId, key: &[Word], value: &[Word]) {
        self.add(store, table, Entry::of_earlier_value(key, value), false);
    }

    /// Adding an entry that is there already changes nothing, unless each one `counts`. Then its count goes up.
    fn add(&mut self, store: &mut Store, table: TableId, entry: Entry<'_>, counts: bool) -> RowId {
        let pending = store.rules.companion(table);
        let mut rows = store.touch(pending);
        self.key.clear();
        entry.push_key(&mut self.key);
        let row = rows.slot(&self.key);
        let earlier = rows.read().value(row).map(|count| count[0]);
        let count = if counts { earlier.unwrap_or(0) + 1 } else { 1 };
        rows.set_value(row, &[count]);
        if earlier.is_some() {
            return row;
        }
        rows.show(row);
        let is_first_of_its_instant = rows.lists(BY_DUE).get_exact(&[entry.due]).len() == 1;
        if is_first_of_its_instant {
            let listing = listing(&store.rules, table, entry.due);
            store.put(store.rules.special.calendar, &listing, Some(&[]));
            self.add_wake(listing[0]);
        }
        row
    }

    /// Notes an instant that has been put into the calendar.
    pub fn add_wake(&mut self, wake: Time) {
        if wake != LANDED {
            self.wakes.push(Reverse(wake));
        }
    }

    /// Takes out the event that would have ended each timer which has just been cancelled. The logs must show those.
    #[inline]
    pub fn drop_cancelled_timers(&mut self, store: &mut Store) {
        for position in 0..store.tables.touched.len() {
            let timers = store.tables.touched[position];
            if let Some(ends) = store.rules.tables[timers].timer_ends {
                self.drop_ends(store, timers, ends);
            }
        }
    }

    fn drop_ends(&mut self, store: &mut Store, timers: TableId, ends: TableId) {
        let pending = store.rules.companion(ends);
        for position in 0..store.tables[timers].log_len() {
            let timer = store.tables[timers].logged(position).row;
            while !store.table(timers).is_visible(timer)
                && let Some(&end) = store.tables[pending].list(BY_TIMER, store.table(timers).key(timer)).last()
            {
                cancel(store, ends, end);
            }
        }
        self.drop_stale_wakes(store);
    }

    /// Builds the heap again if most of it is for cancelled events, whose instants would otherwise stay until they
    /// came.
    fn drop_stale_wakes(&mut self, store: &Store) {
        let calendar = store.table(store.rules.special.calendar);
        if self.wakes.len() > 2 * calendar.slots() + 64 {
            self.wakes.clear();
            for row in calendar.visible() {
                self.add_wake(calendar.key(row)[0]);
            }
        }
    }

    /// The first instant from `now` on whose tick has something to handle.
    pub fn next_wake(&mut self, now: Time) -> Option<Time> {
        while self.wakes.peek().is_some_and(|Reverse(wake)| *wake < now) {
            self.wakes.pop();
        }
        self.wakes.peek().map(|Reverse(wake)| *wake)
    }
}

/// The row of the calendar for what is due then. A fluent's effects land at the end of the tick before theirs.
pub(crate) fn listing(rules: &Rules, table: TableId, due: Time) -> [Word; 2] {
    let is_event = rules.tables[table].shape.is_transient;
    let wake = if is_event || due == LANDED { due } else { due - 1 };
    [wake, table.index() as Word]
}

/// Whether the tick at `wake` has something to handle, or there are landed effects.
#[inline]
pub(crate) fn has_any_for(store: &Store, wake: Time) -> bool {
    let calendar = &store.tables[store.rules.special.calendar];
    calendar.len() > 0 && !calendar.lists(BY_DUE).get_exact(&[wake]).is_empty()
}

/// The table that a row of the calendar is about.
pub(crate) fn listed_table(listing: &[Word]) -> TableId {
    TableId::new(listing[1] as usize)
}

/// Every entry for a table, each with its row in the pending table.
#[cfg(any(feature = "bevy", feature = "clingo"))]
pub(crate) fn entries_of<'a>(store: &'a Store, table: TableId) -> impl Iterator<Item = (RowId, Entry<'a>)> {
    let key_width = store.tables[table].key_width();
    let pending = store.rules.pending(table).map(|pending| store.table(pending));
    let entries = move |rows: crate::table::TableRef<'a>| {
        rows.table.visible().map(move |row| (row, Entry::read(rows.lone_row(row), key_width)))
    };
    pending.into_iter().flat_map(entries)
}

/// Drops a row of a table's pending table, and its listing if it was the last for its instant.
pub(crate) fn cancel(store: &mut Store, table: TableId, row: RowId) {
    let mut pending = store.touch(store.rules.companion(table));
    let due = pending.read().key(row)[0];
    pending.hide(row);
    if pending.list(BY_DUE, &[due]).is_empty() {
        store.put(store.rules.special.calendar, &listing(&store.rules, table, due), None);
    }
}

/// The pending rows on the same key and instant as this one.
#[inline]
fn rows_on_same_key(store: &Store, table: TableId, row: RowId) -> &[RowId] {
    let pending = store.table(store.rules.companion(table));
    pending.table.list(BY_DUE_AND_KEY, pending.key(row))
}

/// The effects on the same key and instant as a pending row.
pub(crate) fn effects_on_same_key(
    store: &Store,
    table: TableId,
    row: RowId,
) -> impl Iterator<Item = Effect<'_>> + Clone {
    let pending = store.table(store.rules.companion(table));
    let key_width = store.tables[table].key_width();
    let rows = rows_on_same_key(store, table, row).iter();
    rows.filter_map(move |&other| Entry::read(pending.lone_row(other), key_width).effect())
}

/// The row that represents all entries on the same key and instant as this one, if there are several.
pub(crate) fn first_on_same_key(store: &Store, table: TableId, row: RowId) -> Option<RowId> {
    if let [first, _, ..] = rows_on_same_key(store, table, row) { Some(*first) } else { None }
}

impl Taken {
    /// Takes out what the tick at `wake` must handle, or the landed effects, in place of what it had.
    pub fn take(&mut self, store: &mut Store, wake: Time) {
        self.words.clear();
        let calendar = store.rules.special.calendar;
        while let Some(&listing) = store.tables[calendar].lists(BY_DUE).get_exact(&[wake]).last() {
            let table = listed_table(store.table(calendar).key(listing));
            store.touch(calendar).hide(listing);
            store.busy |= wake != LANDED;
            let is_event = store.rules.tables[table].shape.is_transient;
            let due = if is_event || wake == LANDED { wake } else { wake + 1 };
            let mut rows = store.touch(store.rules.companion(table));
            while let Some(&row) = rows.lists(BY_DUE).get_exact(&[due]).last() {
                let words = rows.read().lone_row(row);
                self.words.extend([table.index() as Word, words.len() as Word]);
                self.words.extend(words.iter().copied());
                rows.hide(row);
            }
        }
    }

    pub fn entries<'a>(&'a self, rules: &'a Rules) -> impl Iterator<Item = (TableId, Entry<'a>)> {
        let mut rest = self.words.as_slice();
        std::iter::from_fn(move || {
            let table = TableId::new(*rest.split_off_first()? as usize);
            let length = *rest.split_off_first()? as usize;
            let row = rest.split_off(..length)?;
            Some((table, Entry::read(row, rules.tables[table].shape.key_width)))
        })
    }
}
