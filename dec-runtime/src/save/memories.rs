//! Gives each of today's memories of some conditions the past that the save has of them.
//!
//! A memory that the save has just as it is needs nothing. Any other gets a table that is made from a saved one:
//! `conditions` says whether that is about the same, and `records` gives its rows for another length.
//!
//! ```text
//! saved    within(10) (Hit(u), Armed(u))    and    ago((Hit(u), Armed(u)))
//! today    within(60) (Hit(v), Armed(v))    is made from the `ago`, which remembers the most
//! ```

use std::borrow::Cow;

use dec_program::{Record, Word};

use super::conditions::correspondence;
use super::describe;
use super::format::{Column, Contents, Kind, Schema, SchemaId, Token};
use super::matching::{RootMove, with_roots_moved};
use super::records::{self, Past};
use crate::rules::Rules;

/// A saved table that one of today's can be made from.
struct Source {
    id: SchemaId,
    record: Record,
    moves: Vec<RootMove>,
}

impl Contents {
    /// Adds a table for each of today's memories that `contents` lacks and can make from another.
    pub(crate) fn add_memories_of(contents: &mut Cow<'_, Contents>, rules: &Rules) {
        let mut today: Vec<Schema> = Vec::new();
        for id in rules.program.tables.keys() {
            if describe::identity(rules, id).is_some_and(|(_, kind)| !kind.conditions().is_empty()) {
                today.extend(describe::schema(rules, id));
            }
        }
        // All are chosen first, so that no memory is made from one that has just been made.
        let lacking = today.iter().filter(|table| contents.find_table("", &table.kind).is_none());
        let sources: Vec<(&Schema, Source)> =
            lacking.filter_map(|table| Some((table, contents.source_of(&table.kind, &today)?))).collect();
        for (table, source) in sources {
            contents.to_mut().add_memory(table, &source);
        }
    }

    fn source_of(&self, wanted: &Kind, today: &[Schema]) -> Option<Source> {
        let wanted_record = wanted.record()?;
        let mut best: Option<(Word, Source)> = None;
        for (position, table) in self.tables.iter().enumerate() {
            let Some(record) = table.kind.record() else { continue };
            let Some(worth) = worth(record, wanted_record) else { continue };
            let Some(found) = correspondence(table.kind.conditions(), wanted.conditions()) else { continue };
            let is_same = found.is_exact || self.is_retyped(table.kind.conditions(), wanted.conditions(), today);
            if is_same && best.as_ref().is_none_or(|(most, _)| worth > *most) {
                best = Some((worth, Source { id: SchemaId::new(position), record, moves: found.moves }));
            }
        }
        best.map(|(_, source)| source)
    }

    /// Whether conditions that are written alike, with other types, are certain to be the same. They are if each is the
    /// only one of that spelling which has no exact counterpart.
    fn is_retyped(&self, old: &[Token], new: &[Token], today: &[Schema]) -> bool {
        let saved = || self.tables.iter().map(|table| table.kind.conditions());
        let today = || today.iter().map(|table| table.kind.conditions());
        let is_exact = |old, new| correspondence(old, new).is_some_and(|found| found.is_exact);
        let is_kept = |old| today().any(|new| is_exact(old, new));
        let was_saved = |new| saved().any(|old| is_exact(old, new));
        let mut lost = saved().filter(|&own| correspondence(own, new).is_some() && !is_kept(own));
        let mut gained = today().filter(|&own| correspondence(old, own).is_some() && !was_saved(own));
        !is_kept(old) && !was_saved(new) && lost.all(|own| own == old) && gained.all(|own| own == new)
    }

    fn add_memory(&mut self, today: &Schema, source: &Source) {
        let Some(record) = today.kind.record() else { return };
        let saved = &self.tables[source.id.index()];
        let past = Past::of(self, source.id, source.record);
        let mut columns = with_roots_moved(&saved.columns, &source.moves);
        // `Since` and `Last` have other columns after the key.
        if matches!(record, Record::Since | Record::Last(_)) {
            columns.retain(Column::is_of_key);
            columns.extend(today.columns.iter().filter(|column| !column.is_of_key()).cloned());
        }
        let id = self.add_table(Schema { columns, ..today.clone() });
        let now = self.now;
        for rows in self.states_mut() {
            let carried = records::as_table(past.rows_as(record, rows, now), id, record, now);
            rows.extend(carried);
        }
    }
}

/// How much a saved record knows of what another needs. Nothing if it cannot stand for that.
pub(super) fn worth(saved: Record, wanted: Record) -> Option<Word> {
    match (saved, wanted) {
        (Record::Since, Record::Since) => Some(Word::MAX),
        (Record::Last(length), Record::Last(_)) => Some(length.unwrap_or(Word::MAX)),
        // Either says what held at the instant before, which is all that `within(1)` keeps.
        (Record::Since, Record::Last(_)) | (Record::Last(_), Record::Since) => Some(0),
        (Record::Entries(length), Record::Entries(_))
        | (Record::Steps(length), Record::Steps(_))
        | (Record::Level(length), Record::Level(_)) => Some(length),
        _ => None,
    }
}

impl Column {
    /// In a memory of some conditions, whether it is part of a variable.
    pub(super) fn is_of_key(&self) -> bool {
        self.path.starts_with(|first: char| first.is_ascii_digit())
    }
}
