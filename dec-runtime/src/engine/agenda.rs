//! The agenda: effects that land after the next instant, and events that are yet to happen.
//!
//! It is made of ordinary tables, so it is undone, cloned and collected as they are. Each table that takes effects has
//! a *pending* table of rows `(due, key.., kind, value..) -> how many`. The *calendar* lists, for each instant, the
//! tables that have something to hand over in its tick.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use dec_program::{Change, SourceId, Strength, TableId, Verb, Word};

use crate::Time;
use crate::rules::{Shape, TableInfo};
use crate::store::{RowId, Store};

/// Stands for the due instant of the effects that have landed on `now` and may yet be revised.
pub(crate) const LANDED: Time = Time::MIN;
/// The kind of a landed row that is no effect, but the value that its key had before.
const EARLIER_VALUE: Word = -1;
const BY_DUE: usize = 0;
const BY_DUE_AND_KEY: usize = 1;

pub(crate) fn pending_table(of: &dec_program::Table, boxed: &[usize]) -> TableInfo {
    let key_width = of.columns.len() + 2;
    let mut indexes = vec![vec![0]];
    indexes.extend((!of.transient).then(|| (0..=of.key_width).collect()));
    let shape =
        Shape { key_width, width: key_width + 1, indexes, is_logged: true, is_keyed_by_time: true, ..Shape::default() };
    let boxed = boxed.iter().map(|&column| column + 1 + usize::from(column >= of.key_width)).collect();
    TableInfo { shape, boxed, is_state: true, ..TableInfo::default() }
}

pub(crate) fn calendar_table() -> TableInfo {
    TableInfo {
        shape: Shape {
            key_width: 2,
            width: 2,
            indexes: vec![vec![0]],
            is_logged: true,
            is_keyed_by_time: true,
            ..Shape::default()
        },
        is_state: true,
        ..TableInfo::default()
    }
}

/// The word of a pending row that says what kind of effect it is, if it is one.
pub(crate) fn kind_of(effect: Option<(Change, SourceId)>) -> Word {
    effect.map_or(EARLIER_VALUE, |(change, source)| {
        (source << 4 | (change.strength as usize) << 2 | change.verb as usize) as Word
    })
}

/// The instant whose tick handles what is due. A fluent's effects land at the end of the tick before theirs.
pub(crate) fn wake_of(due: Time, is_event: bool) -> Time {
    if is_event || due == LANDED { due } else { due - 1 }
}

/// An effect on some key.
#[derive(Clone, Copy)]
pub(crate) struct Effect<'a> {
    pub change: Change,
    pub source: SourceId,
    pub value: &'a [Word],
}

/// A row of a pending table.
pub(crate) struct Entry<'a> {
    pub due: Time,
    pub key: &'a [Word],
    pub value: &'a [Word],
    kind: Word,
    pub count: Word,
}

impl<'a> Entry<'a> {
    pub fn read(row: &'a [Word], key_width: usize) -> Entry<'a> {
        let last = row.len() - 1;
        Entry {
            due: row[0],
            key: &row[1..=key_width],
            kind: row[key_width + 1],
            value: &row[key_width + 2..last],
            count: row[last],
        }
    }

    /// The key, and the value if that is one which the key gets or had.
    pub fn row(&self) -> Vec<Word> {
        let has_value = self.effect().is_none_or(|effect| effect.change.verb == Verb::Set);
        [self.key, if has_value { self.value } else { &[] }].concat()
    }

    /// Nothing if the entry is the value that the key had before.
    pub fn effect(&self) -> Option<Effect<'a>> {
        let kind = usize::try_from(self.kind).ok()?;
        Some(Effect {
            change: Change { verb: Verb::NAMED[kind & 3].0, strength: Strength::ALL[kind >> 2 & 3] },
            source: kind >> 4,
            value: self.value,
        })
    }
}

#[derive(Clone, Default)]
pub(crate) struct Agenda {
    /// The instants in the calendar. A tick that was undone may leave some that are not.
    wakes: BinaryHeap<Reverse<Time>>,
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
        self.add(
            store,
            table,
            due,
            key,
            (kind_of(Some((effect.change, effect.source))), effect.value),
            effect.change.verb.adds(),
        )
    }

    /// Keeps the value that a key had before effects landed on it.
    pub fn remember(&mut self, store: &mut Store, table: TableId, key: &[Word], value: &[Word]) {
        self.add(store, table, LANDED, key, (EARLIER_VALUE, value), false);
    }

    fn add(
        &mut self,
        store: &mut Store,
        table: TableId,
        due: Time,
        key: &[Word],
        (kind, value): (Word, &[Word]),
        counts: bool,
    ) -> RowId {
        let (info, calendar) = (&store.rules.tables[table], store.rules.special.calendar);

        let (pending, wake) = (info.companion, wake_of(due, info.shape.is_transient));
        let rows = store.touch(pending);
        let is_first = rows.first(BY_DUE, |_| due).is_none();
        let row = rows.slot(|column| match column {
            0 => due,
            _ if column <= key.len() => key[column - 1],
            _ if column == key.len() + 1 => kind,
            _ => value[column - key.len() - 2],
        });
        let earlier = rows.value(row).map(|count| count[0]);
        rows.set_value(row, &[earlier.filter(|_| counts).unwrap_or(0) + 1]);
        if earlier.is_none() {
            store.show(pending, row);
        }
        if is_first {
            store.put(calendar, &[wake, table as Word], Some(&[]));
            self.expect(wake);
        }
        row
    }

    /// Takes out what the tick at `wake` must handle, or the landed effects. Each row is copied to `taken`, after
    /// its table and its length; see [`entries`].
    pub fn take(store: &mut Store, wake: Time, taken: &mut Vec<Word>) {
        let calendar = store.rules.special.calendar;
        while let Some(listing) = store.tables[calendar].first(BY_DUE, |_| wake) {
            let table = store.tables[calendar].row(listing)[1];
            store.touch(calendar).hide(listing);
            store.busy |= wake != LANDED;
            let info = &store.rules.tables[table as usize];
            let (pending, due) =
                (info.companion, if info.shape.is_transient || wake == LANDED { wake } else { wake + 1 });
            let rows = store.touch(pending);
            while let Some(row) = rows.first(BY_DUE, |_| due) {
                taken.extend([table, rows.row(row).len() as Word]);
                taken.extend_from_slice(rows.row(row));
                rows.hide(row);
            }
        }
    }

    /// Drops a row of a table's pending table, and its listing if it was the last for its instant.
    pub fn cancel(store: &mut Store, table: TableId, row: RowId) {
        let (info, calendar) = (&store.rules.tables[table], store.rules.special.calendar);
        let (is_event, pending) = (info.shape.is_transient, store.touch(info.companion));
        let due = pending.row(row)[0];
        pending.hide(row);
        if pending.first(BY_DUE, |_| due).is_none() {
            store.put(calendar, &[wake_of(due, is_event), table as Word], None);
        }
    }

    /// The effects on the same key and instant as a pending row.
    pub fn rivals(store: &Store, table: TableId, row: RowId) -> impl Iterator<Item = Effect<'_>> + Clone {
        let (pending, key_width) =
            (&store.tables[store.rules.tables[table].companion], store.tables[table].key_width());
        pending
            .list(BY_DUE_AND_KEY, &pending.row(row)[..=key_width])
            .filter_map(move |rival| Entry::read(pending.row(rival), key_width).effect())
    }

    /// Notes an instant that has been put into the calendar from outside.
    pub fn expect(&mut self, wake: Time) {
        self.wakes.extend((wake != LANDED).then_some(Reverse(wake)));
    }

    /// The first instant from `now` on whose tick has something to handle.
    pub fn next_wake(&mut self, now: Time) -> Option<Time> {
        while self.wakes.peek().is_some_and(|Reverse(wake)| *wake < now) {
            self.wakes.pop();
        }
        self.wakes.peek().map(|Reverse(wake)| *wake)
    }
}

/// The tables and rows that [`Agenda::take`] copied.
pub(crate) fn entries(mut taken: &[Word]) -> impl Iterator<Item = (TableId, &[Word])> {
    std::iter::from_fn(move || {
        let (&table, &length) = (taken.split_off_first()?, taken.split_off_first()?);
        Some((table as TableId, taken.split_off(..length as usize)?))
    })
}
