//! Turns the rows of one declaration in a save into those of another.
//!
//! A declaration has its own table, and hidden ones for its past, its windows and its `for`. The rows of each start
//! with the declaration's columns, and may end with *extra* ones. The first part goes through the game's function, and
//! the extra columns are copied to each row that comes out. The amount that a `+= .. for` will take back goes through
//! the function as the value, as that of a pending `+=` does.
//!
//! ```text
//! Health(1) = 50                                   ─>   Life(1) = 0.5
//! a window's timer: Health(1) = 50, started at 7   ─>   Life(1) = 0.5, started at 7
//! ```

use dec_program::{Memory, Table, TableId, Verb, Word, mix};

use super::error::{LoadError, Mismatch};
use super::format::{ACTIONS, Column, Contents, Kind, Part, Place, Row, Schema};
use super::mapping::{BadValues, Coverage, Mapping};
use super::matching::align_arguments;
use super::mend::note_new_variants;
use super::read::is_number;
use super::write::{too_deep, words_of};
use super::{cell, describe, path};
use crate::inputs::{Action, Queue};
use crate::rules::Rules;
use crate::value::{Boxes, Reader};

/// A fluent, relation or event of some domain.
#[derive(Clone, Copy)]
pub(crate) struct Declaration<'a> {
    pub rules: &'a Rules,
    pub id: TableId,
}

impl<'a> Declaration<'a> {
    pub(super) fn table(self) -> &'a Table {
        &self.rules.program.tables[self.id]
    }

    /// Those that a saved table of this kind has for each row of it.
    fn schema(self, kind: &Kind) -> Schema {
        let mut schema = describe::rows_of(self.rules, self.table());
        if !has_values(kind) {
            schema.columns.retain(|column| !path::is_within(&column.path, "value"));
        }
        schema
    }
}

/// Whether a table of this kind has the values of its declaration, and not only the keys.
fn has_values(kind: &Kind) -> bool {
    match kind {
        Kind::Memory { label, .. } => [Memory::SINCE, Memory::ENDS, Memory::STACKS].contains(&label.as_str()),
        kind => *kind != Kind::Released,
    }
}

/// How the rows of one saved table are read.
struct TableConverter {
    mapping: Mapping,
    kind: Kind,
    /// How many columns follow those of the declaration, such as the instant at which a timer started.
    extra_columns: usize,
    /// For the stacks of a `for`, which of those is the amount. It stands in place of the value.
    amount: Option<usize>,
}

impl Contents {
    /// Turns each row of one declaration, wherever it stands, into the rows that `convert` gives of another.
    /// A row with no value is given zeros.
    pub(crate) fn convert(
        mut self,
        old: Declaration<'_>,
        new: Declaration<'_>,
        mut convert: impl FnMut(&mut Reader<'_>) -> Queue,
    ) -> Result<Contents, LoadError> {
        let name = &old.table().name;
        if !self.contains(name) {
            return Ok(self);
        }
        self.rename(name, &new.table().name);
        self.convert_memories(old, new, &mut convert).map_err(|mismatch| LoadError::about(name, mismatch))?;
        let mismatch = |mismatch: Mismatch| LoadError::about(name, mismatch);
        let mut converters = Vec::new();
        for table in &mut self.tables {
            let has_rows = table.name == new.table().name && !matches!(table.kind, Kind::Rule { .. } | Kind::Entities);
            converters.push(if has_rows { Some(replace_schema(table, old, new).map_err(mismatch)?) } else { None });
        }
        for rows in self.states_mut() {
            for row in std::mem::take(rows) {
                match row.position().and_then(|position| converters.get(position)?.as_ref()) {
                    Some(converter) => rows.extend(converter.convert(row, old, new, &mut convert).map_err(mismatch)?),
                    None => rows.push(row),
                }
            }
        }
        Ok(self)
    }
}

/// Gives a saved table the columns of the new declaration, and says how to read the rows that it has.
fn replace_schema(table: &mut Schema, old: Declaration<'_>, new: Declaration<'_>) -> Result<TableConverter, Mismatch> {
    let is_extra = |column: &&Column| {
        let root = path::root(&column.path);
        root != "value" && root.parse::<usize>().is_err()
    };
    let extra_columns = match table.kind {
        Kind::Window { part: Part::Timers | Part::Ends, .. } => 1,
        Kind::Memory { .. } => table.columns.iter().rev().take_while(is_extra).count(),
        _ => 0,
    };
    let mut extra = table.columns.split_off(table.columns.len().saturating_sub(extra_columns));
    let mut amount = None;
    if table.kind.is_memory(Memory::STACKS) {
        let position = extra.iter().position(|column| column.path == "amount").ok_or(Mismatch::Damaged)?;
        table.columns.push(Column { path: "value".to_owned(), ..extra[position].clone() });
        amount = Some(position);
    }
    let from = old.schema(&table.kind);
    let saved = align_arguments(table, &from)?;
    let converter = TableConverter {
        mapping: Mapping::new(&saved, &from.columns, Coverage::Whole)?,
        kind: table.kind.clone(),
        extra_columns,
        amount,
    };

    let to = new.schema(&table.kind);
    table.arguments = to.arguments;
    table.columns = to.columns;
    note_new_variants(&mut table.columns, &saved);
    if let Some(amount) = amount {
        if let Some(value) = table.columns.iter().find(|column| column.path == "value") {
            extra[amount].ty = value.ty.clone();
        }
        table.columns.retain(|column| !path::is_within(&column.path, "value"));
    }
    table.columns.extend(extra);
    if table.kind.is_declared() {
        let no_rows = || Mismatch::Other(format!("has rows of its own, which `{}` cannot take", new.table().name));
        let (_, kind) = describe::identity(new.rules, new.table().inbox).ok_or_else(no_rows)?;
        table.kind = kind;
    }
    Ok(converter)
}

impl TableConverter {
    fn convert(
        &self,
        row: Row,
        old: Declaration<'_>,
        new: Declaration<'_>,
        convert: &mut impl FnMut(&mut Reader<'_>) -> Queue,
    ) -> Result<Vec<Row>, Mismatch> {
        let Some(has_value) = self.has_value(&row.place) else { return Ok(vec![row]) };
        if (row.place.is_addition() || self.amount.is_some()) && !is_number(new.table()) {
            return Err(Mismatch::Other(format!(
                "has a pending `+=` or `-=`, which `{}` cannot take",
                new.table().name
            )));
        }
        let width = |table: &Table| if has_value { table.columns.len() } else { table.key_width };
        let (words, extra) = row.words.split_at(row.words.len().saturating_sub(self.extra_words(&row.place)));
        let mut words = words.to_vec();
        let mut extra = extra.to_vec();
        if let Some(amount) = self.amount {
            words.push(*extra.get(amount).ok_or(Mismatch::Damaged)?);
        }
        let cells = self.mapping.row(&words, width(old.table()), &mut BadValues::default())?;
        let mut boxes = Boxes::default();
        let words = cell::intern_all(&cells, &mut boxes);
        let converted = convert(&mut Reader::new(&words, &boxes));

        let mut rows = Vec::new();
        for input in &converted.inputs {
            let mut own: Vec<Word> = converted.row(input)[..width(new.table())].to_vec();
            // Delayed occurrences must stay apart.
            if new.table().counted && matches!(row.place, Place::Due(_)) {
                let id = row.words.iter().fold(rows.len() as u64, |id, &word| mix(id, word as u64));
                own.pop();
                own.push(id as Word);
            }
            if let Some(amount) = self.amount {
                extra[amount] = own.pop().ok_or(Mismatch::Damaged)?;
            }
            let words = words_of(new.rules, new.id, &own, &converted.boxes);
            let words =
                words.ok_or_else(|| Mismatch::Other(format!("becomes too large: {}", too_deep(&new.table().name))))?;
            rows.push(Row { table: row.table, place: row.place.clone(), words: [words, extra.clone()].concat() });
        }
        Ok(rows)
    }

    /// How many extra columns a row in this place has. An effect that ends a row leaves out its value.
    fn extra_words(&self, place: &Place) -> usize {
        let has_value = self.kind.is_memory(Memory::SINCE) || self.kind.is_memory(Memory::STACKS);
        let ends = matches!(place, Place::Due(due) if due.verb == Verb::Clear as u8);
        self.extra_columns.saturating_sub((has_value && ends).into())
    }

    /// Whether a row in this place has the declaration's value. Nothing if it has not even a key.
    fn has_value(&self, place: &Place) -> Option<bool> {
        match (&self.kind, place) {
            (Kind::Released | Kind::Previous | Kind::Window { .. } | Kind::Memory { .. }, _) => {
                Some(has_values(&self.kind))
            }
            (_, Place::Due(due)) => Some(due.verb != Verb::Clear as u8),
            (_, &Place::Sent(action)) => match ACTIONS.get(usize::from(action))? {
                Action::Set | Action::Happen => Some(true),
                Action::Remove => Some(false),
                _ => None,
            },
            _ => Some(true),
        }
    }
}
