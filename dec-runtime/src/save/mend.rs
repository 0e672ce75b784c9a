//! Changes to the contents of a save, for rules that it no longer fits.

use dec_program::{TableId, Verb, Word};

use super::columns::{Doubts, Mapping};
use super::error::{LoadError, damaged};
use super::format::{Contents, Place, Row};
use super::write::{ACTIONS, Writing};
use crate::engine::{Action, Queue};
use crate::rules::Rules;
use crate::store::Boxes;

/// The bytes of a table's path that name the declaration which it is, or serves.
fn owner(path: &str) -> std::ops::Range<usize> {
    let start = if path.starts_with("rule ") { path.find('/').map_or(0, |slash| slash + 1) } else { 0 };
    start..path[start..].find('/').map_or(path.len(), |length| start + length)
}

/// Whether a row in this place has a key, and whether it has a value.
fn parts(place: &Place) -> (bool, bool) {
    match *place {
        Place::Holds | Place::Earlier => (true, true),
        Place::Due(_, verb, ..) => (true, verb != Verb::Clear as u8),
        Place::Sent(action) => match ACTIONS.get(usize::from(action)) {
            Some(Action::Set) => (true, true),
            Some(Action::Remove) => (true, false),
            _ => (false, false),
        },
    }
}

impl Contents {
    fn states(&mut self) -> impl Iterator<Item = &mut Vec<Row>> {
        self.belief.iter_mut().flatten().map(|(_, rows)| rows).chain([&mut self.rows])
    }

    pub(crate) fn position(&self, name: &str) -> Option<usize> {
        self.tables.iter().position(|table| table.name == name)
    }

    fn retain(&mut self, keep: impl Fn(&str) -> bool) {
        let is_kept: Vec<bool> = self.tables.iter().map(|table| keep(&table.name)).collect();
        self.tables.retain(|table| keep(&table.name));
        let positions: Vec<u32> = is_kept
            .iter()
            .scan(0, |next, &is_kept| Some(std::mem::replace(next, *next + u32::from(is_kept))))
            .collect();
        for rows in self.states() {
            rows.retain(|row| is_kept.get(row.table as usize) != Some(&false));
            rows.iter_mut().for_each(|row| row.table = positions.get(row.table as usize).copied().unwrap_or(row.table));
        }
    }

    pub(crate) fn remove(&mut self, name: &str) {
        self.retain(|path| path[owner(path)] != *name);
    }

    pub(crate) fn rename(&mut self, old: &str, new: &str) {
        if old != new && self.position(old).is_some() {
            self.remove(new);
            let paths = self.tables.iter_mut().map(|table| &mut table.name).filter(|path| path[owner(path)] == *old);
            paths.for_each(|path| path.replace_range(owner(path), new));
        }
    }

    /// Turns each row of one declaration, wherever it stands, into the rows that `convert` gives of another.
    /// A row with no value is given zeros.
    pub(crate) fn convert(
        mut self,
        (old_rules, old): (&Rules, TableId),
        (rules, new): (&Rules, TableId),
        mut convert: impl FnMut(&[Word], &Boxes) -> Queue,
    ) -> Result<Contents, LoadError> {
        let (from, to) = (&old_rules.program.tables[old], &rules.program.tables[new]);
        let Some(columns) = self.position(&from.name).map(|position| self.tables[position].columns.clone()) else {
            return Ok(self);
        };
        let misfit = |problem| LoadError::about(&from.name, problem);
        let mapping =
            Mapping::new(old_rules, &columns, "", old_rules.program.sorts.table_leaves(from)).map_err(misfit)?;
        self.rename(&from.name, &to.name);
        // Its past has the old values, and loading makes it anew from the present.
        self.retain(|path| {
            !path.strip_prefix(&to.name).is_some_and(|rest| rest.starts_with('/') && rest != "/released")
        });
        let (position, mut schemas) = (self.position(&to.name).ok_or_else(damaged)?, Vec::new());
        let mut writing = Writing::new(rules, &mut schemas);
        writing.position(new);
        for rows in self.states() {
            for row in std::mem::take(rows) {
                let (has_key, has_value) = parts(&row.place);
                if row.table as usize != position || !has_key {
                    rows.push(row);
                    continue;
                }
                let width = |table: &dec_program::Table| if has_value { table.columns.len() } else { table.key_width };
                let mut boxes = Boxes::default();
                let words = mapping.row(&row.words, width(from), &mut boxes, &mut Doubts::default()).map_err(misfit)?;
                let converted = convert(&words, &boxes);
                rows.extend(converted.inputs.iter().filter_map(|input| {
                    let written =
                        writing.row(new, row.place.clone(), &converted.row(input)[..width(to)], &converted.boxes);
                    Some(Row { table: row.table, ..written? })
                }));
            }
        }
        writing.problem().map_or(Ok(()), |problem| Err(LoadError::plain(problem)))?;
        self.tables[position] = schemas.pop().ok_or_else(damaged)?;
        Ok(self)
    }
}
