//! Changes to the contents of a save, for rules that it no longer fits.

use dec_program::{Table, TableId, Verb, Word};

use super::columns::{Doubts, Mapping};
use super::error::{LoadError, damaged};
use super::format::{Column, Contents, Place, Row, Schema};
use super::read::is_number;
use super::write::{ACTIONS, Writing};
use crate::engine::{Action, Queue};
use crate::rules::Rules;
use crate::store::Boxes;

/// The bytes of a table's path that name the declaration which it is, or serves.
fn owner(path: &str) -> std::ops::Range<usize> {
    let start = if path.starts_with("rule ") { path.find('/').map_or(0, |slash| slash + 1) } else { 0 };
    start..path[start..].find('/').map_or(path.len(), |length| start + length)
}

/// The tables that have the rows of one declaration.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Own,
    /// Its keys that are released.
    Released,
    /// Its rows of the instant before, or of a window.
    Past,
    /// A window's timers, or the events that end them: each a row, and the instant at which it started.
    Timer,
}

impl Kind {
    fn of(path: &str, name: &str) -> Option<Kind> {
        match path.strip_prefix(name)? {
            "" => Some(Kind::Own),
            "/released" => Some(Kind::Released),
            rest => rest.strip_prefix('/').map(|rest| if rest.contains('/') { Kind::Timer } else { Kind::Past }),
        }
    }

    /// Nothing if a row in this place has not even a key.
    fn has_value(self, place: &Place) -> Option<bool> {
        match (self, place) {
            (Kind::Released, _) => Some(false),
            (Kind::Own, &Place::Due(_, verb, ..)) => Some(verb != Verb::Clear as u8),
            (Kind::Own, &Place::Sent(action)) => match ACTIONS.get(usize::from(action))? {
                Action::Set => Some(true),
                Action::Remove => Some(false),
                _ => None,
            },
            _ => Some(true),
        }
    }

    /// Gives a table the columns that the compiler would, if the declaration has these and so many arguments.
    fn describe(self, table: &mut Schema, own: &Schema, arguments: usize) {
        let renamed = |path: &dyn Fn(&str) -> String| {
            own.columns.iter().map(|column| Column { path: path(&column.path), ..column.clone() }).collect::<Vec<_>>()
        };
        match self {
            Kind::Own => *table = own.clone(),
            Kind::Released => {
                table.columns = own.columns.iter().filter(|column| !column.path.starts_with("value")).cloned().collect()
            }
            Kind::Past => {
                table.columns =
                    renamed(&|path| path.strip_prefix("value").map_or(path.into(), |rest| format!("{arguments}{rest}")))
            }
            Kind::Timer => {
                table.columns = renamed(&|path| format!("#0{path}")).into_iter().chain(table.columns.pop()).collect()
            }
        }
    }
}

impl Contents {
    pub(crate) fn contains(&self, name: &str) -> bool {
        self.tables.iter().any(|table| table.name[owner(&table.name)] == *name)
    }

    pub(crate) fn remove(&mut self, name: &str) {
        let keep = |path: &str| path[owner(path)] != *name;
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

    pub(crate) fn rename(&mut self, old: &str, new: &str) {
        if old != new && self.contains(old) {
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
        let Some(columns) = self.tables.iter().find(|table| table.name == from.name).map(|table| table.columns.clone())
        else {
            return Ok(self);
        };
        let misfit = |problem| LoadError::about(&from.name, problem);
        let mapping =
            Mapping::new(old_rules, &columns, "", old_rules.program.sorts.table_leaves(from)).map_err(misfit)?;
        self.rename(&from.name, &to.name);
        let (kinds, mut schemas): (Vec<_>, _) =
            (self.tables.iter().map(|table| Kind::of(&table.name, &to.name)).collect(), Vec::new());
        let mut writing = Writing::new(rules, &mut schemas);
        writing.position(new);
        for rows in self.states() {
            for row in std::mem::take(rows) {
                let kind = kinds.get(row.table as usize).copied().flatten();
                let Some((kind, has_value)) = kind.and_then(|kind| Some((kind, kind.has_value(&row.place)?))) else {
                    rows.push(row);
                    continue;
                };
                if matches!(row.place, Place::Due(_, verb, ..) if verb >= Verb::Add as u8) && !is_number(to) {
                    return Err(misfit(format!("has a pending `+=` or `-=`, which `{}` cannot take", to.name)));
                }
                let width = |table: &Table| if has_value { table.columns.len() } else { table.key_width };
                let (words, started) = row.words.split_at(row.words.len().saturating_sub((kind == Kind::Timer).into()));
                let mut boxes = Boxes::default();
                let words = mapping.row(words, width(from), &mut boxes, &mut Doubts::default()).map_err(misfit)?;
                let converted = convert(&words, &boxes);
                rows.extend(converted.inputs.iter().filter_map(|input| {
                    let written =
                        writing.row(new, row.place.clone(), &converted.row(input)[..width(to)], &converted.boxes)?;
                    Some(Row { table: row.table, words: [&written.words, started].concat(), ..written })
                }));
            }
        }
        writing.problem().map_or(Ok(()), |problem| Err(LoadError::plain(problem)))?;
        let own = schemas.pop().ok_or_else(damaged)?;
        for (table, kind) in self.tables.iter_mut().zip(kinds).filter_map(|(table, kind)| Some((table, kind?))) {
            kind.describe(table, &own, to.arguments.len());
        }
        Ok(self)
    }
}
