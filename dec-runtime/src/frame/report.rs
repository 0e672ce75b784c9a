//! Turns the logs of the tables into the entries of a frame.

use std::sync::Arc;

use dec_program::{Role, TableId};

use super::RawFrame;
use crate::rules::Rules;
use crate::store::{RowId, Store};

/// The point of a tick at which changes are reported.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Moment {
    /// Instant 0 has settled: everything that holds is new to the game.
    First,
    Settled,
    Landed,
}

/// Makes frames.
#[derive(Clone, Default)]
pub(crate) struct Reporter {
    /// Whether it lists kinetic and input fluents too.
    pub lists_all: bool,
    tables: Vec<TableId>,
    rows: Vec<Changed>,
    /// The last frame, whose room is used again if the game has let go of it.
    last: Option<Arc<RawFrame>>,
}

/// A row in the high half, and its position in the log in the low half. So they sort by row, as plain numbers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Changed(u64);

impl Changed {
    const NOT_LOGGED: u32 = u32::MAX;

    #[inline(always)]
    fn logged(row: RowId, position: usize) -> Changed {
        Changed((row.index() as u64) << 32 | position as u64)
    }

    /// One that counts as new, whatever it was before.
    #[inline(always)]
    fn fresh(row: RowId) -> Changed {
        Changed::logged(row, Changed::NOT_LOGGED as usize)
    }

    #[inline(always)]
    fn row(self) -> RowId {
        RowId::new((self.0 >> 32) as usize)
    }

    #[inline(always)]
    fn position(self) -> Option<usize> {
        let position = self.0 as u32;
        (position != Changed::NOT_LOGGED).then_some(position as usize)
    }
}

impl Reporter {
    /// A frame that nobody else holds.
    #[inline]
    pub fn empty_frame(&mut self, rules: &Arc<Rules>) -> Arc<RawFrame> {
        let reusable = self.last.take().filter(|frame| Arc::strong_count(frame) == 1 && !frame.is_oversized());
        let mut frame = reusable.unwrap_or_else(|| Arc::new(RawFrame::new(rules)));
        Arc::make_mut(&mut frame).clear();
        frame
    }

    #[inline]
    pub fn keep_for_reuse(&mut self, frame: &Arc<RawFrame>) {
        self.last = Some(frame.clone());
    }

    /// Adds the net changes since the logs were cleared, and the events, under the present instant.
    /// If there are any, reported or not, the instant is busy.
    pub fn report(&mut self, store: &mut Store, frame: &mut RawFrame, moment: Moment) {
        let tables = &store.rules.program.tables;
        self.tables.clear();
        match moment {
            Moment::First => self.tables.extend(tables.keys()),
            _ => {
                for &id in store.touched.iter().filter(|&&id| id < tables.next_key()) {
                    let rows = &store.tables[id];
                    if rows.has_log() || (rows.is_transient && rows.len() > 0) {
                        self.tables.push(id);
                    }
                }
            }
        }
        self.tables.sort_unstable();
        for position in 0..self.tables.len() {
            let id = self.tables[position];
            let rows = &store.tables[id];
            let table = &store.rules.program.tables[id];
            match table.role {
                Role::Stored { .. } | Role::Given if !store.busy && !table.reported => {
                    rows.changes(|_, _| store.busy = true)
                }
                Role::Event | Role::Rejected(_) | Role::At | Role::Every => store.busy |= rows.len() > 0,
                _ => {}
            }
            match table.role {
                Role::Event if !table.name.is_empty() => frame.add_events(store, id, None),
                Role::Rejected(event) => frame.add_events(store, id, Some(event)),
                _ => {}
            }
            if table.reported || (self.lists_all && store.rules.is_unreported_fluent(id)) {
                store.busy |= self.list_changes(store, frame, id, moment);
            }
        }
    }

    /// Returns whether there were any.
    fn list_changes(&mut self, store: &Store, frame: &mut RawFrame, id: TableId, moment: Moment) -> bool {
        let table = &store.tables[id];
        let is_momentary = matches!(store.rules.program.tables[id].role, Role::Stored { momentary: true, .. });
        self.rows.clear();
        if moment == Moment::First || table.is_transient {
            self.rows.extend(table.visible().map(Changed::fresh));
        } else if is_momentary && moment == Moment::Landed {
            self.rows.extend((0..table.log_len()).map(|position| Changed::fresh(table.logged(position).row)));
        } else {
            table.changes(|row, position| self.rows.push(Changed::logged(row, position)));
        }
        if is_momentary {
            self.rows.retain(|changed| table.is_visible(changed.row()));
        }
        self.sort_by_key(store, id);
        frame.add_changes(store, id, self.rows.iter().map(|changed| (changed.row(), changed.position())));
        // A momentary fluent that has ended is no news, but the instant differed from the one before.
        !self.rows.is_empty() || (is_momentary && table.has_log())
    }

    fn sort_by_key(&mut self, store: &Store, id: TableId) {
        let table = &store.tables[id];
        let has_boxes = !store.rules.tables[id].boxed.is_empty();
        if table.is_in_key_order() && !has_boxes {
            self.rows.sort_unstable();
        } else if table.key_width() == 1 && !has_boxes {
            let (words, stride) = table.words();
            self.rows.sort_unstable_by_key(|changed| words[changed.row().index() * stride]);
        } else {
            let key = |changed: &Changed| table.key(changed.row());
            self.rows.sort_unstable_by(|a, b| store.rules.compare(id, 0, key(a), key(b), &store.boxes));
        }
    }
}
