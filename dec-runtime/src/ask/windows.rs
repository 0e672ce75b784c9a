//! How long a `within` or a `throughout` has to run. Each row of a window has a timer, which says so.

use dec_program::{Hidden, Part, TableId, Window, Word};

use super::Selection;
use super::pending::timer_effects;
use crate::Time;
use crate::fault::{Fault, FaultKind};
use crate::store::{Pattern, Store};

/// For how many instants from now on a `within` holds, if its subject does not hold or happen at any of them.
pub(crate) fn within_left(store: &Store, subject: &Selection, length: Time) -> Result<Time, Fault> {
    let window = WindowRows::find(store, subject, Window { is_throughout: false, length })?;
    Ok(match subject.pattern_in(store) {
        Some(key) if window.held_before(&key) => length,
        Some(key) if window.is_open(&key) => window.timers(&key).max().unwrap_or(0),
        _ => 0,
    })
}

/// In how many instants a `throughout` holds, if its subject stays as it is. Nothing if that does not hold.
pub(crate) fn throughout_left(store: &Store, subject: &Selection, length: Time) -> Result<Option<Time>, Fault> {
    let window = WindowRows::find(store, subject, Window { is_throughout: true, length })?;
    let Some(&row) = subject.rows(store).first() else { return Ok(None) };
    let row: Pattern = store.table(subject.table).row(row).into_iter().map(Some).collect();
    Ok(Some(if window.is_open(&row) { 0 } else { window.timers(&row).min().unwrap_or(length) }))
}

/// The tables of one window.
struct WindowRows<'a> {
    store: &'a Store,
    subject: TableId,
    rows: TableId,
}

impl<'a> WindowRows<'a> {
    fn find(store: &'a Store, subject: &Selection, window: Window) -> Result<WindowRows<'a>, Fault> {
        let rules = &store.rules;
        let subject = subject.table;
        let Some(rows) = hidden_table(store, subject, &Hidden::Window(subject, window, Part::Rows)) else {
            let word = if window.is_throughout { "throughout" } else { "within" };
            let name = &rules.program.tables[subject].name;
            let message =
                format!("no rule reads `{word}({}) {name}`, so the world keeps no such window", window.length);
            return Err(Fault::plain(store.now, FaultKind::BadInput, message));
        };
        Ok(WindowRows { store, subject, rows })
    }

    fn is_open(&self, row: &[Option<Word>]) -> bool {
        !self.store.matching(self.rows, row, 1).is_empty()
    }

    /// Whether the subject held at the last instant, so that the window has yet to start closing.
    fn held_before(&self, row: &[Option<Word>]) -> bool {
        let previous = hidden_table(self.store, self.subject, &Hidden::Previous(self.subject));
        previous.is_some_and(|previous| !self.store.matching(previous, row, 1).is_empty())
    }

    /// In how many instants each of its timers runs out.
    fn timers(&self, row: &[Option<Word>]) -> impl Iterator<Item = Time> {
        let timers = self.store.rules.program.timers.iter().filter(|timer| timer.target.table == self.rows);
        timers.flat_map(|timer| timer_effects(self.store, timer, row)).map(|effect| effect.at - self.store.now)
    }
}

/// The table that keeps this part of the subject's past, if some rule reads it.
fn hidden_table(store: &Store, subject: TableId, hidden: &Hidden) -> Option<TableId> {
    let is_sought = |id: &TableId| store.rules.program.tables[*id].hidden.as_ref() == Some(hidden);
    store.rules.tables[subject].pasts.iter().copied().find(is_sought)
}
