//! The effects that are on their way to some keys.
//!
//! An effect waits in one of three places:
//!
//! ```text
//! Gold += 5 after 60                   on the agenda of `Gold`, due at the instant at which it lands
//! Gold += 5 after 60 while Digging     in a running timer, whose ending event is on the agenda one instant earlier
//! initiates Stunned for 60             in a hidden table, which has the row with the instant at which it ends
//! ```

use dec_program::logic::Term;
use dec_program::{Change, SourceId, Strength, TableId, Timer, Verb, Word};

use super::{Selection, matches_pattern};
use crate::Time;
use crate::agenda::{Entry, LANDED};
use crate::inputs::{Action, Queue};
use crate::rules::{ForTable, ForTables};
use crate::store::{Pattern, Store};
use crate::value::QuickMap;

/// An effect that has yet to land. It has boxes of its own, so it can outlive the world.
#[derive(Clone)]
pub(crate) struct PendingEffect {
    pub at: Time,
    pub change: Change,
    pub source: SourceId,
    pub has_while: bool,
    /// One row: the key, and then the value or amount.
    pub row: Queue,
}

/// The same as [`PendingEffect`], with the store's boxes.
#[derive(Clone)]
pub(super) struct Effect {
    pub at: Time,
    row: Vec<Word>,
    change: Change,
    source: SourceId,
    has_while: bool,
}

impl Effect {
    /// What the end of a `for` does.
    fn of_for(at: Time, row: Vec<Word>, verb: Verb, source: SourceId) -> Effect {
        Effect { at, row, change: Change { verb, strength: Strength::Law }, source, has_while: false }
    }

    fn export(self, store: &Store, table: TableId) -> PendingEffect {
        let Effect { at, row, change, source, has_while } = self;
        let width = if change.verb == Verb::Clear { store.rules.program.tables[table].key_width } else { row.len() };
        let mut queue = Queue::default();
        queue.push_words(table, Action::Set, &row[..width], &store.rules, &store.boxes);
        PendingEffect { at, change, source, has_while, row: queue }
    }
}

/// The effects on the selected keys, by instant and then by key.
pub(crate) fn pending(store: &Store, selection: &Selection) -> Vec<PendingEffect> {
    let rules = &store.rules;
    let id = rules.program.tables[selection.table].inbox;
    let Some(key) = selection.pattern_in(store) else { return Vec::new() };
    let mut found = scheduled_effects(store, id, &key);
    for timer in rules.program.timers.iter().filter(|timer| timer.target.table == id) {
        found.extend(timer_effects(store, timer, &key));
    }
    found.extend(expiries(store, selection.table, &key));

    let rank = |effect: &Effect| (effect.source, effect.change.verb as u8, effect.has_while);
    found.sort_by(|a, b| {
        let by_row = rules.compare(id, 0, &a.row, &b.row, &store.boxes);
        a.at.cmp(&b.at).then(by_row).then(rank(a).cmp(&rank(b)))
    });
    found.into_iter().map(|effect| effect.export(store, id)).collect()
}

/// The effects on a table's agenda whose keys match.
fn scheduled_effects(store: &Store, id: TableId, key: &[Option<Word>]) -> Vec<Effect> {
    let mut effects = Vec::new();
    for entry in entries(store, id, key) {
        let Some(effect) = entry.effect().filter(|_| entry.due != LANDED) else { continue };
        let row = [entry.key, entry.value].concat();
        let effect = Effect { at: entry.due, row, change: effect.change, source: effect.source, has_while: false };
        effects.extend(std::iter::repeat_n(effect, entry.count as usize));
    }
    effects
}

/// The entries of a table's agenda whose keys match.
fn entries<'a>(store: &'a Store, id: TableId, key: &[Option<Word>]) -> Vec<Entry<'a>> {
    let Some(pending) = store.rules.pending(id) else { return Vec::new() };
    let any_instant: Pattern = std::iter::once(None).chain(key.iter().copied()).collect();
    let rows = store.matching(pending, &any_instant, usize::MAX).into_iter();
    rows.map(|row| Entry::read(store.table(pending).lone_row(row), store.tables[id].key_width())).collect()
}

/// The rows of one of the tables of `for` whose keys match, each with the instant from which it counts.
fn present_and_scheduled_rows(store: &Store, id: TableId, key: &[Option<Word>]) -> Vec<(Time, Vec<Word>)> {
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
fn expiries(store: &Store, fluent: TableId, key: &[Option<Word>]) -> Vec<Effect> {
    let Some(&ForTables { ends, stacks, resets }) = store.rules.for_tables.get(&fluent) else { return Vec::new() };
    let mut effects = Vec::new();
    if let Some(ends) = ends {
        effects = expiring_rows(store, fluent, ends, key);
    }
    if let Some(stacks) = stacks {
        effects.extend(expiring_additions(store, fluent, stacks, resets, key));
    }
    effects.retain(|effect| effect.at > store.now && effect.at < Time::MAX);
    effects
}

/// The ends of `initiates .. for` and `= .. for`. One that starts before another has ended only puts that end off.
fn expiring_rows(store: &Store, fluent: TableId, ends: ForTable, key: &[Option<Word>]) -> Vec<Effect> {
    let stored = store.rules.program.tables[fluent].inbox;
    let mut effects: Vec<Effect> = Vec::new();
    // The position of each row's latest effect. The starts come in order, so every earlier one has ended for good.
    let mut latest: QuickMap<Vec<Word>, usize> = QuickMap::default();
    for (start, mut row) in present_and_scheduled_rows(store, ends.id, key) {
        let Some(end) = row.pop() else { continue };
        if start <= store.now && !holds(store, stored, &row) {
            continue;
        }
        match latest.get(&row).map(|&position| &mut effects[position]) {
            Some(earlier) if earlier.at >= start => earlier.at = earlier.at.max(end),
            _ => {
                latest.insert(row.clone(), effects.len());
                effects.push(Effect::of_for(end, row, Verb::Clear, ends.source));
            }
        }
    }
    effects
}

/// The effects that take back each `+= .. for` and `-= .. for`.
fn expiring_additions(
    store: &Store,
    fluent: TableId,
    stacks: ForTable,
    resets: Option<ForTable>,
    key: &[Option<Word>],
) -> Vec<Effect> {
    let key_width = store.rules.program.tables[fluent].key_width;
    let mut effects = Vec::new();
    for (start, row) in present_and_scheduled_rows(store, stacks.id, key) {
        let (key, &[_, end, subtracts, amount, count]) = row.split_at(key_width) else { continue };
        let is_reset = start <= store.now && resets.is_some_and(|resets| holds(store, resets.id, key));
        if !is_reset {
            let verb = if subtracts == 0 { Verb::Subtract } else { Verb::Add };
            let undoing = Effect::of_for(end, [key, &[amount]].concat(), verb, stacks.source);
            effects.extend(std::iter::repeat_n(undoing, count as usize));
        }
    }
    effects
}

/// Whether the table has a row that starts with these words.
fn holds(store: &Store, id: TableId, row: &[Word]) -> bool {
    let pattern: Pattern = row.iter().copied().map(Some).collect();
    !store.matching(id, &pattern, 1).is_empty()
}

/// The effects of one kind of timer whose keys match.
pub(super) fn timer_effects(store: &Store, timer: &Timer, key: &[Option<Word>]) -> Vec<Effect> {
    let mut pattern: Pattern = smallvec::smallvec![None; store.tables[timer.ends].key_width()];
    for (term, given) in timer.target.terms.iter().zip(key) {
        if let (Term::Var(column), Some(_)) = (term, given) {
            pattern[*column as usize] = *given;
        }
    }
    let mut effects = Vec::new();
    for end in entries(store, timer.ends, &pattern) {
        let word = |term: &Term| match term.var() {
            Some(column) => end.key[column as usize],
            None => term.constant().unwrap_or(0),
        };
        let row: Vec<Word> = timer.target.terms.iter().map(word).collect();
        if matches_pattern(&row, key) && store.table(timer.running).get(end.key).is_some() {
            let at = end.due.saturating_add(1);
            effects.push(Effect { at, row, change: timer.change, source: timer.source, has_while: true });
        }
    }
    effects
}
