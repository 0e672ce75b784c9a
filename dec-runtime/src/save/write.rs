//! From the tables of a world to the rows of a save.

use std::collections::{BTreeMap, HashSet};

use dec_program::{ColumnId, Role, TableId, Verb, Word};

use super::cell::{self, DEEPEST};
use super::describe;
use super::format::{ACTIONS, CitedRule, Due, Kind, Place, Row, SavedFault, Schema, SchemaId};
use crate::agenda::{Entry, LANDED};
use crate::fault::{Details, FaultKind, Location};
use crate::inputs::{Action, Queue};
use crate::rules::Rules;
use crate::store::Digest;
use crate::value::Boxes;

pub(crate) struct SaveWriter<'a> {
    rules: &'a Rules,
    tables: Vec<Schema>,
    /// Where each of today's tables is among `tables`.
    ids: BTreeMap<TableId, SchemaId>,
    /// The table of each pending table.
    owners: BTreeMap<TableId, TableId>,
    /// The facts that the rules' own text states. They are not saved, so that they can be edited.
    stated: HashSet<Digest>,
}

impl<'a> SaveWriter<'a> {
    pub fn new(rules: &'a Rules) -> SaveWriter<'a> {
        let program = &rules.program;
        let texts = Boxes::of_texts(&program.texts);
        let mut writer = SaveWriter {
            rules,
            tables: Vec::new(),
            ids: BTreeMap::new(),
            owners: program.tables.keys().filter_map(|id| Some((rules.pending(id)?, id))).collect(),
            stated: program.facts.iter().map(|(id, row)| rules.digest_row(*id, row, &texts, 0)).collect(),
        };
        // Fluents are listed even if they are empty, so that one that is new can be told apart.
        for id in program.tables.keys().filter(|&id| rules.tables[id].is_state) {
            if describe::identity(rules, id).is_some_and(|(_, kind)| kind != Kind::Relation) {
                writer.list_table(id);
            }
        }
        writer
    }

    /// The tables that the rows so far refer to.
    pub fn finish(self) -> Vec<Schema> {
        self.tables
    }

    /// Rows of state, as [`Queue::copy_of`] gives them. The error says why one cannot be saved.
    pub fn state(&mut self, rows: &Queue) -> Result<Vec<Row>, String> {
        let rules = self.rules;
        let mut saved = Vec::new();
        for input in &rows.inputs {
            let row = rows.row(input);
            if let Some(&owner) = self.owners.get(&input.table) {
                let entry = Entry::read(row, rules.program.tables[owner].key_width);
                saved.extend(self.entry(owner, &entry, &rows.boxes)?);
            } else if let Some(table) = rules.program.tables.get(input.table) {
                let is_stated = table.role == Role::Given
                    && self.stated.contains(&rules.digest_row(input.table, row, &rows.boxes, 0));
                if !is_stated {
                    saved.extend(self.row(input.table, Place::Holds, row, &rows.boxes)?);
                }
            }
        }
        Ok(saved)
    }

    pub fn inputs(&mut self, inputs: &Queue) -> Result<Vec<Row>, String> {
        let mut saved = Vec::new();
        for input in &inputs.inputs {
            let row = inputs.row(input);
            if input.action == Action::Force {
                saved.push(Row { table: SchemaId::default(), place: Place::Forced, words: row.to_vec() });
                continue;
            }
            let action = ACTIONS.iter().position(|&action| action == input.action).unwrap_or(0);
            saved.extend(self.row(input.table, Place::Sent(action as u8), row, &inputs.boxes)?);
        }
        Ok(saved)
    }

    pub fn fault(&self, kind: FaultKind, details: &Details) -> SavedFault {
        let program = &self.rules.program;
        let cite = |location: &Location| {
            let mut on_its_line = program.sources.iter().filter(|source| source.line == location.line);
            let source = on_its_line.find(|source| program.files[source.file] == location.file);
            CitedRule { file: location.file.clone(), line: location.line, name: source.map(|source| source.name) }
        };
        SavedFault {
            kind: format!("{kind:?}"),
            subject: details.subject.clone(),
            message: details.message.clone(),
            rules: details.rules.iter().map(cite).collect(),
        }
    }

    /// Describes the table, unless that has been done. Nothing for one that is not saved.
    fn list_table(&mut self, id: TableId) -> Option<SchemaId> {
        let id = self.rules.program.tables[id].inbox;
        if let Some(&listed) = self.ids.get(&id) {
            return Some(listed);
        }
        let listed = SchemaId::new(self.tables.len());
        self.tables.push(describe::schema(self.rules, id)?);
        self.ids.insert(id, listed);
        Some(listed)
    }

    fn row(&mut self, id: TableId, place: Place, row: &[Word], boxes: &Boxes) -> Result<Option<Row>, String> {
        let Some(table) = self.list_table(id) else { return Ok(None) };
        let words = words_of(self.rules, id, row, boxes).ok_or_else(|| too_deep(&self.tables[table.index()].name))?;
        Ok(Some(Row { table, place, words }))
    }

    fn entry(&mut self, id: TableId, entry: &Entry<'_>, boxes: &Boxes) -> Result<Option<Row>, String> {
        let Some(effect) = entry.effect() else { return self.row(id, Place::Earlier, &entry.row(), boxes) };
        let source = self.rules.program.sources.get(effect.source);
        let due = Due {
            after: (entry.due != LANDED).then_some(entry.due),
            verb: effect.change.verb as u8,
            strength: effect.change.strength as u8,
            rule: source.map_or(effect.source.index() as u64, |source| source.name),
            count: entry.count,
        };
        let value = if effect.change.verb == Verb::Clear { &[] } else { entry.value };
        self.row(id, Place::Due(due), &[entry.key, value].concat(), boxes)
    }
}

/// A row of a table, or the start of one, as a save has it. Nothing if it nests too deeply.
pub(super) fn words_of(rules: &Rules, id: TableId, row: &[Word], boxes: &Boxes) -> Option<Vec<Word>> {
    let is_handle = |column| rules.tables[id].boxed.contains(&ColumnId::new(column));
    cell::of_row(row, is_handle, boxes).map(|cells| cell::to_words(&cells))
}

pub(super) fn too_deep(name: &str) -> String {
    format!("`{name}` cannot be saved: it holds a value that nests {DEEPEST} deep")
}
