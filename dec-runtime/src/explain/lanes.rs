//! The changes and events of a timeline, in one lane for each key.

use std::collections::BTreeMap;

use dec_program::{TableId, Word};

use crate::Time;
use crate::frame::{Parts, RawFrame};
use crate::inputs::{Action, Queue};
use crate::rules::Rules;
use crate::store::Store;

/// Past this, a page would be too large to open.
pub(super) const MOST_MARKS: usize = 20_000;

/// A stretch of a fluent, or an instant of an event.
pub(super) struct Mark {
    pub from: Time,
    /// Nothing if it lasts to the end of the page.
    pub to: Option<Time>,
    pub value: String,
    /// Its position in [`Lanes::facts`].
    pub fact: usize,
}

pub(super) struct Lane<'a> {
    pub table: TableId,
    /// The key as a rule would write it.
    pub name: &'a str,
    /// There is at least one.
    pub marks: &'a [Mark],
}

#[derive(Default)]
pub(super) struct Lanes {
    /// By table and name.
    marks: BTreeMap<(TableId, String), Vec<Mark>>,
    /// The key and the instant of each mark, as `explain` takes them.
    pub facts: Queue,
    pub instants: Vec<Option<Time>>,
    /// How many marks found no room.
    pub left_out: usize,
}

/// Whether the marks of a table are stretches, and not single instants.
pub(super) fn has_stretches(rules: &Rules, id: TableId) -> bool {
    rules.is_mirrored(id) || rules.is_unreported_fluent(id)
}

impl Lanes {
    /// The lanes of a run that starts in the state `first`, and whose frame is shown up to the instant `until`.
    pub fn of_run(rules: &Rules, first: &Store, frame: &RawFrame, until: Time) -> Lanes {
        let mut lanes = Lanes::default();
        // Kinetic and input fluents may change all the time, so they get only the room that the rest has left.
        for is_minor in [false, true] {
            let is_wanted = |id: TableId| is_minor == rules.is_unreported_fluent(id);
            // The frame of instant 0 lists the whole initial state itself.
            if first.now > 0 {
                for id in rules.declared_tables().filter(|&id| has_stretches(rules, id) && is_wanted(id)) {
                    lanes.add_rows(rules, first, id);
                }
            }
            let events = frame.events().filter(|event| !rules.program.tables[event.table()].reported);
            for item in frame.changes().chain(events).filter(|item| item.at() <= until && is_wanted(item.table())) {
                lanes.add(rules, item.table(), item.at(), item.parts());
            }
        }
        lanes
    }

    /// Starts a mark for each row that the store has in a table.
    fn add_rows(&mut self, rules: &Rules, store: &Store, id: TableId) {
        let table = store.table(id);
        for row in store.sorted_rows(id) {
            let parts = Parts { key: table.key(row), old: None, new: table.value(row), boxes: &store.boxes };
            self.add(rules, id, store.now, parts);
        }
    }

    /// Ends the last mark of a key, and starts another if the key has a new value.
    fn add(&mut self, rules: &Rules, id: TableId, at: Time, Parts { key, new, boxes, .. }: Parts<'_>) {
        let lane = (id, rules.show_row(id, key, boxes));
        if let Some(last) = self.marks.get_mut(&lane).and_then(|marks| marks.last_mut()) {
            last.to.get_or_insert(at);
        }
        let Some(new) = new else { return };
        if self.instants.len() >= MOST_MARKS {
            self.left_out += 1;
            return;
        }
        let value = match &rules.program.tables[id].value {
            Some(ty) => rules.show_value(ty, new, boxes),
            None => String::new(),
        };
        self.marks.entry(lane).or_default().push(Mark { from: at, to: None, value, fact: self.instants.len() });
        self.facts.push_words(id, Action::Set, key, rules, boxes);
        self.instants.push(Some(at));
        debug_assert_eq!(self.facts.inputs.len(), self.instants.len());
    }

    /// By table, and then by key.
    pub fn sorted(&self, rules: &Rules) -> Vec<Lane<'_>> {
        let mut lanes: Vec<Lane<'_>> =
            self.marks.iter().map(|((table, name), marks)| Lane { table: *table, name, marks }).collect();
        lanes.sort_by(|a, b| {
            let by_key = || rules.compare(a.table, 0, self.key(a), self.key(b), &self.facts.boxes);
            a.table.cmp(&b.table).then_with(by_key)
        });
        lanes
    }

    fn key(&self, lane: &Lane<'_>) -> &[Word] {
        self.facts.row(&self.facts.inputs[lane.marks[0].fact])
    }
}
