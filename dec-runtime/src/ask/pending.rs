//! What is on its way to some keys, and how long windows have to run.
//!
//! An effect waits in one of two places. A plain one is on the agenda of its table. One with a `while` is a running
//! timer, and the event that will end that timer is on the agenda, due one instant before the effect. The end of
//! a `for` is on no agenda: it is an instant in a hidden table.

use dec_program::logic::Term;
use dec_program::search::{Clause, Conclusion, Slot};
use dec_program::{Change, Hidden, Memory, Part, SourceId, Strength, TableId, Timer, Verb, Window, Word};

use super::{Selection, lone_row};
use crate::Time;
use crate::agenda::{Entry, LANDED};
use crate::fault::{Fault, FaultKind};
use crate::inputs::Queue;
use crate::store::{Pattern, Store};

/// An effect that has yet to land.
#[derive(Clone)]
pub(crate) struct Awaited {
    pub at: Time,
    pub change: Change,
    pub source: SourceId,
    pub has_while: bool,
    /// Its key, and then its value or amount.
    pub row: Queue,
}

/// By instant, and then by key.
pub(crate) fn pending(store: &Store, selection: &Selection) -> Vec<Awaited> {
    let rules = &store.rules;
    let id = rules.program.tables[selection.table].inbox;
    let Some(key) = selection.pattern_in(store) else { return Vec::new() };
    let mut found: Vec<Effect> = Vec::new();
    for entry in entries(store, id, &key) {
        let Some(effect) = entry.effect().filter(|_| entry.due != LANDED) else { continue };
        let row = [entry.key, entry.value].concat();
        let effect = Effect { at: entry.due, row, change: effect.change, source: effect.source, has_while: false };
        found.extend(std::iter::repeat_n(effect, entry.count as usize));
    }
    for timer in rules.program.timers.iter().filter(|timer| timer.target.table == id) {
        found.extend(running(store, timer, &key));
    }
    found.extend(wearing_off(store, selection.table, &key));
    let rank = |effect: &Effect| (effect.source, effect.change.verb as u8, effect.has_while);
    found.sort_by(|a, b| {
        let by_row = rules.compare(id, 0, &a.row, &b.row, &store.boxes);
        a.at.cmp(&b.at).then(by_row).then(rank(a).cmp(&rank(b)))
    });
    let awaited = |Effect { at, row, change, source, has_while }| {
        let width = if change.verb == Verb::Clear { rules.program.tables[id].key_width } else { row.len() };
        Awaited { at, change, source, has_while, row: lone_row(rules, id, &row[..width], &store.boxes) }
    };
    found.into_iter().map(awaited).collect()
}

/// The same as [`Awaited`], with the store's boxes.
#[derive(Clone)]
struct Effect {
    at: Time,
    row: Vec<Word>,
    change: Change,
    source: SourceId,
    has_while: bool,
}

/// The entries of a table's agenda whose keys match.
fn entries<'a>(store: &'a Store, id: TableId, key: &[Option<Word>]) -> Vec<Entry<'a>> {
    let Some(pending) = store.rules.pending(id) else { return Vec::new() };
    let any_instant: Pattern = std::iter::once(None).chain(key.iter().copied()).collect();
    let rows = store.matching(pending, &any_instant, usize::MAX).into_iter();
    rows.map(|row| Entry::read(store.table(pending).lone_row(row), store.tables[id].key_width())).collect()
}

/// The hidden table with this label that `for` keeps for a fluent, and the first rule that has such a `for`.
fn memory(store: &Store, fluent: TableId, label: &str) -> Option<(TableId, SourceId)> {
    let program = &store.rules.program;
    let is_sought = |id: &TableId| matches!(&program.tables[*id].hidden, Some(Hidden::Memory(own)) if own.subject == Some(fluent) && own.label == label);
    let id = program.tables.keys().find(is_sought)?;
    // Any other effect has a constant for its end.
    let has_for = |clause: &&Clause| {
        let writes = matches!(clause.conclusion, Conclusion::Effect(change, _) if change.verb != Verb::Clear);
        clause.head == id && writes && (label != Memory::ENDS || matches!(clause.row.last(), Some(Slot::Bound(_))))
    };
    Some((id, program.reasons.iter().find(has_for)?.source))
}

/// The rows of such a table whose keys match, each with the instant from which it counts.
fn remembered(store: &Store, id: TableId, key: &[Option<Word>]) -> Vec<(Time, Vec<Word>)> {
    let mut rows = Vec::new();
    for row in store.matching(id, key, usize::MAX) {
        rows.push((store.now, store.table(id).row(row).to_vec()));
    }
    for entry in entries(store, id, key).into_iter().filter(|entry| entry.due != LANDED) {
        let row = [entry.key, entry.value].concat();
        rows.extend(std::iter::repeat_n((entry.due, row), entry.count as usize));
    }
    rows.sort();
    rows
}

/// What the ends of `for` will do, unless something comes between.
fn wearing_off(store: &Store, fluent: TableId, key: &[Option<Word>]) -> Vec<Effect> {
    let table = &store.rules.program.tables[fluent];
    let mut effects: Vec<Effect> = Vec::new();
    let effect = |at: Time, row: Vec<Word>, verb: Verb, source: SourceId| Effect {
        at,
        row,
        change: Change { verb, strength: Strength::Law },
        source,
        has_while: false,
    };
    let holds =
        |id: TableId, row: &[Word]| !store.matching(id, &Vec::from_iter(row.iter().copied().map(Some)), 1).is_empty();
    if let Some((ends, source)) = memory(store, fluent, Memory::ENDS) {
        for (start, mut row) in remembered(store, ends, key) {
            let Some(end) = row.pop().filter(|_| start > store.now || holds(table.inbox, &row)) else { continue };
            // One that starts before another has ended only puts that end off.
            match effects.iter_mut().rfind(|earlier| earlier.row == row && earlier.at >= start) {
                Some(earlier) => earlier.at = earlier.at.max(end),
                None => effects.push(effect(end, row, Verb::Clear, source)),
            }
        }
    }
    if let Some((stacks, source)) = memory(store, fluent, Memory::STACKS) {
        let resets = memory(store, fluent, Memory::RESETS);
        for (start, row) in remembered(store, stacks, key) {
            let (key, &[_, end, subtracts, amount, count]) = row.split_at(table.key_width) else { continue };
            if start > store.now || resets.is_none_or(|(resets, _)| !holds(resets, key)) {
                let undoing = if subtracts == 0 { Verb::Subtract } else { Verb::Add };
                let undoing = effect(end, [key, &[amount]].concat(), undoing, source);
                effects.extend(std::iter::repeat_n(undoing, count as usize));
            }
        }
    }
    effects.retain(|effect| effect.at > store.now && effect.at < Time::MAX);
    effects
}

/// The effects of one kind of timer whose keys match.
fn running(store: &Store, timer: &Timer, key: &[Option<Word>]) -> Vec<Effect> {
    let mut pattern: Pattern = smallvec::smallvec![None; store.tables[timer.ends].key_width()];
    for (term, given) in timer.target.terms.iter().zip(key) {
        if let (Term::Var(column), Some(_)) = (term, given) {
            pattern[*column as usize] = *given;
        }
    }
    let mut effects = Vec::new();
    for end in entries(store, timer.ends, &pattern) {
        let word = |term: &Term| term.var().map_or(term.constant().unwrap_or(0), |column| end.key[column as usize]);
        let row: Vec<Word> = timer.target.terms.iter().map(word).collect();
        let matches = row.iter().zip(key).all(|(word, given)| given.is_none_or(|given| given == *word));
        if matches && store.table(timer.running).get(end.key).is_some() {
            let at = end.due.saturating_add(1);
            effects.push(Effect { at, row, change: timer.change, source: timer.source, has_while: true });
        }
    }
    effects
}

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
        timers.flat_map(|timer| running(self.store, timer, row)).map(|effect| effect.at - self.store.now)
    }
}

fn hidden_table(store: &Store, subject: TableId, hidden: &Hidden) -> Option<TableId> {
    let is_it = |id: &TableId| store.rules.program.tables[*id].hidden.as_ref() == Some(hidden);
    store.rules.tables[subject].pasts.iter().copied().find(is_it)
}
