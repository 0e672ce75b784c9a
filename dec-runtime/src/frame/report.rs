//! Turns the logs of the tables into the entries of a frame.

use std::sync::Arc;

use dec_program::{Role, TableId};

use super::RawFrame;
use crate::rules::Rules;
use crate::store::Store;
use crate::table::RowAt;

/// The point of a tick at which changes are reported.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Moment {
    /// Instant 0 has settled: everything that holds is new to the game.
    First,
    /// A later instant has settled.
    Settled,
    /// Effects have landed on the next instant.
    Landed,
}

/// Makes frames.
#[derive(Clone, Default)]
pub(crate) struct Reporter {
    /// The kinetic and input fluents that it lists too, in order.
    pub also_listed: Vec<TableId>,
    /// Scratch for the tables to report.
    tables: Vec<TableId>,
    /// Scratch for the rows to report, each with its position in the log if it has one.
    rows: Vec<RowAt>,
    /// The last frame, whose room is used again if the game has let go of it.
    last: Option<Arc<RawFrame>>,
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
        self.find_tables(store, moment);
        for position in 0..self.tables.len() {
            let id = self.tables[position];
            let rows = store.tables.read(id);
            let table = &store.rules.program.tables[id];
            match table.role {
                Role::Stored { .. } | Role::Given if !store.busy && !table.reported => {
                    store.busy = rows.changes().next().is_some();
                }
                Role::Event | Role::Rejected(_) | Role::At | Role::Every => store.busy |= rows.len() > 0,
                _ => {}
            }
            match table.role {
                Role::Event if !table.name.is_empty() => frame.add_events(store, id, None),
                Role::Rejected(event) => frame.add_events(store, id, Some(event)),
                _ => {}
            }
            if table.reported || self.also_listed.binary_search(&id).is_ok() {
                store.busy |= self.list_changes(store, frame, id, moment);
            }
        }
    }

    /// Fills `self.tables` with the program's tables that may have something to report, in order.
    #[inline]
    fn find_tables(&mut self, store: &Store, moment: Moment) {
        let tables = &store.rules.program.tables;
        self.tables.clear();
        if moment == Moment::First {
            self.tables.extend(tables.keys());
        } else {
            for &id in store.tables.touched.iter().filter(|&&id| id < tables.next_key()) {
                let rows = &store.tables[id];
                if rows.has_log() || (rows.is_transient && rows.len() > 0) {
                    self.tables.push(id);
                }
            }
        }
        self.tables.sort_unstable();
    }

    /// Adds the changes of one table in the order of their keys. Returns whether there were any.
    fn list_changes(&mut self, store: &Store, frame: &mut RawFrame, id: TableId, moment: Moment) -> bool {
        let table = store.table(id);
        let is_momentary = matches!(store.rules.program.tables[id].role, Role::Stored { momentary: true, .. });
        self.rows.clear();
        if moment == Moment::First || table.is_transient {
            self.rows.extend(table.visible().map(|row| RowAt::new(row, 0)));
            self.sort_by_key(store, id);
            return frame.add_fresh_rows(store, id, self.rows.iter().map(RowAt::row));
        }
        self.rows.extend(table.log().enumerate().map(|(position, logged)| RowAt::new(logged.row, position)));
        if is_momentary {
            self.rows.retain(|changed| table.is_visible(changed.row()));
        }
        self.sort_by_key(store, id);
        let has_listed = if is_momentary && moment == Moment::Landed {
            frame.add_fresh_rows(store, id, self.rows.iter().map(RowAt::row))
        } else {
            frame.add_changes(store, id, self.rows.iter().map(RowAt::position))
        };
        // A momentary fluent that has ended is not listed, but the instant differed from the one before.
        has_listed || (is_momentary && table.has_log())
    }

    /// Sorts `self.rows` by the cheapest comparison that gives the order of their keys.
    fn sort_by_key(&mut self, store: &Store, id: TableId) {
        let table = store.table(id);
        let has_boxes = !store.rules.tables[id].boxed.is_empty();
        if table.is_in_key_order() && !has_boxes {
            self.rows.sort_unstable();
        } else if table.key_width() == 1 && !has_boxes {
            self.rows.sort_unstable_by_key(|changed| table.rows.record(changed.row())[1]);
        } else if !has_boxes {
            self.rows.sort_unstable_by_key(|changed| table.key(changed.row()));
        } else {
            let key = |changed: &RowAt| table.key(changed.row());
            self.rows.sort_unstable_by(|a, b| store.rules.compare(id, 0, key(a), key(b), &store.boxes));
        }
    }
}
