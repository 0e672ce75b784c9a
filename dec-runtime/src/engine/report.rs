//! Turns the logs of the tables into the entries of a frame and into the means to undo a tick.

use dec_program::{Role, TableId, Word};

use super::Record;
use crate::rules::Rules;
use crate::store::{Boxes, RowId, Store};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Moment {
    /// Instant 0 has settled: everything that holds is new to the game.
    First,
    Settled,
    Landed,
}

/// Keys with the values that they had, oldest first. Each is its words, then its table, then whether it had a value.
#[derive(Clone, Default)]
pub(super) struct Undo {
    words: Vec<Word>,
}

impl Undo {
    pub fn clear(&mut self) {
        self.words.clear();
    }

    /// Copies what the logs say has changed, and clears them. Views are left out unless `with_views` is set.
    pub fn save(&mut self, store: &mut Store, with_views: bool) {
        for &id in &store.touched {
            let (table, info) = (&mut store.tables[id], &store.rules.tables[id]);
            if info.is_state || with_views {
                table.changes(|row, position| {
                    let old = table.logged(position).value;
                    self.words.extend_from_slice(table.key(row));
                    self.words.extend_from_slice(old.unwrap_or_default());
                    self.words.extend([id as Word, old.is_some().into()]);
                });
            }
            table.clear_log();
        }
    }

    /// Adds the keys of another, and copies their boxes.
    pub fn append(&mut self, other: &Undo, rules: &Rules, (from, to): (&Boxes, &mut Boxes)) {
        let start = self.words.len();
        self.words.extend_from_slice(&other.words);
        let mut rest = if from.is_empty() { &mut [] } else { &mut self.words[start..] };
        while let [earlier @ .., id, had] = rest {
            let info = &rules.tables[*id as usize];
            let (older, row) =
                earlier.split_at_mut(earlier.len() - if *had != 0 { info.shape.width } else { info.shape.key_width });
            for &column in
                info.boxed.iter().filter(|&&column| column < row.len()).collect::<smallvec::SmallVec<[_; 8]>>()
            {
                row[column] = to.import(from, row[column]);
            }
            rest = older;
        }
    }

    /// Calls `restore` on each key, newest first.
    pub fn replay(&self, store: &mut Store, mut restore: impl FnMut(&mut Store, TableId, &[Word], Option<&[Word]>)) {
        let mut rest = self.words.as_slice();
        while let [earlier @ .., id, had] = rest {
            let shape = &store.rules.tables[*id as usize].shape;
            let (key_width, width) = (shape.key_width, if *had != 0 { shape.width } else { shape.key_width });
            let (older, row) = earlier.split_at(earlier.len() - width);
            restore(store, *id as usize, &row[..key_width], (*had != 0).then_some(&row[key_width..]));
            rest = older;
        }
    }
}

/// Puts changes in order.
#[derive(Clone, Default)]
pub(crate) struct Reporter {
    /// Whether it lists kinetic and input fluents too.
    pub lists_all: bool,
    tables: Vec<TableId>,
    /// A row in the high half, and its position in the log in the low half.
    rows: Vec<u64>,
}

const NOT_LOGGED: u32 = u32::MAX;

impl Reporter {
    /// Adds the net changes since the logs were cleared, and the events, under the present instant.
    pub(super) fn report(&mut self, store: &mut Store, record: &mut Record, moment: Moment) {
        let declared = store.rules.program.tables.len();
        self.tables.clear();
        match moment {
            Moment::First => self.tables.extend(0..declared),
            _ => self.tables.extend(store.touched.iter().filter(|&&id| id < declared)),
        }
        self.tables.sort_unstable();
        for position in 0..self.tables.len() {
            let id = self.tables[position];
            let (table, described) = (&store.tables[id], &store.rules.program.tables[id]);
            match described.role {
                Role::Stored { .. } | Role::Given if !store.busy && !described.reported => {
                    table.changes(|_, _| store.busy = true)
                }
                Role::Event | Role::Rejected(_) | Role::At | Role::Every => store.busy |= table.len() > 0,
                _ => {}
            }
            match described.role {
                Role::Event if !described.name.is_empty() => record.add_events(store, id, None),
                Role::Rejected(event) => record.add_events(store, id, Some(event)),
                _ => {}
            }
            if described.reported || (self.lists_all && store.rules.is_unreported_fluent(id)) {
                store.busy |= self.list_changes(store, record, id, moment);
            }
        }
    }

    /// Returns whether there were any.
    fn list_changes(&mut self, store: &Store, record: &mut Record, id: TableId, moment: Moment) -> bool {
        let table = &store.tables[id];
        let is_momentary = matches!(store.rules.program.tables[id].role, Role::Stored { momentary: true, .. });
        let starts_afresh = is_momentary && moment == Moment::Landed;
        let pair = |row: RowId, position: u32| u64::from(row) << 32 | u64::from(position);
        self.rows.clear();
        if moment == Moment::First || table.is_transient {
            self.rows.extend(table.visible().map(|row| pair(row, NOT_LOGGED)));
        } else if starts_afresh {
            let rows = (0..table.log_len()).map(|position| table.logged(position).row);
            self.rows.extend(rows.filter(|&row| table.is_visible(row)).map(|row| pair(row, NOT_LOGGED)));
        } else {
            table.changes(|row, position| self.rows.push(pair(row, position as u32)));
        }
        let row = |pair: u64| (pair >> 32) as RowId;
        if is_momentary {
            self.rows.retain(|&pair| table.is_visible(row(pair)));
        }
        if table.is_in_key_order() && store.rules.tables[id].boxed.is_empty() {
            self.rows.sort_unstable();
        } else if table.key_width() == 1 && store.rules.tables[id].boxed.is_empty() {
            let (words, stride) = table.words();
            self.rows.sort_unstable_by_key(|&pair| words[row(pair) as usize * stride]);
        } else {
            self.rows.sort_unstable_by(|&a, &b| {
                store.rules.compare(id, 0, table.key(row(a)), table.key(row(b)), &store.boxes)
            });
        }
        let position = |pair: u64| (pair as u32 != NOT_LOGGED).then_some(pair as u32 as usize);
        record.add_changes(store, id, self.rows.iter().map(|&pair| (row(pair), position(pair))));
        // A momentary fluent that has ended is no news, but the instant differed from the one before.
        !self.rows.is_empty() || (is_momentary && table.log_len() > 0)
    }
}
