//! Maps every value of one type in a save, wherever it occurs: in a row, in a list, or in a variable of a rule.

use dec_program::{Type, Verb, Word};

use super::cell::{self, Cell};
use super::error::{LoadError, Misfit};
use super::format::{Column, Contents, Kind, Place, Row, Schema};
use super::mapping::{Coverage, Doubts, Mapping};
use super::mend::note_new_variants;
use super::write::too_deep;
use super::{describe, path};
use crate::value::{Boxes, Layouts, Reader, Value, Writer, needs_box};

/// The path of a value that stands alone.
const VALUE: &str = "it";

/// The game's function, on cells.
type Function<'a> = &'a mut dyn FnMut(&[Cell], bool) -> Option<Vec<Cell>>;

/// The columns of a value of some Rust type, in each of the two ways in which rules can have it.
struct Shape {
    /// Nothing unless `declare!` made the type, or it is a number.
    declared: Option<Vec<Column>>,
    as_extern: Vec<Column>,
}

impl Shape {
    fn of<T: Value>() -> Shape {
        let layouts = Layouts::all_of::<T>();
        let column = |ty: String, layouts| Column {
            path: VALUE.into(),
            ty,
            variants: Vec::new(),
            new_variants: Vec::new(),
            range: None,
            layouts,
            under: Vec::new(),
            part_of: Vec::new(),
        };
        let declared = match T::declaration() {
            Some((rules, sort)) => {
                let rules: &crate::rules::Rules = rules.downcast_ref().expect("generated code gives its own rules");
                Some(describe::columns(rules, &rules.program.sorts.leaves(VALUE, &Type::Sort(sort))))
            }
            None => dec_program::Num::named(&layouts[0].kind).map(|num| vec![column(num.name().into(), Vec::new())]),
        };
        Shape { declared, as_extern: vec![column(Column::extern_type(needs_box::<T>()), layouts)] }
    }

    fn columns(&self, is_extern: bool) -> Option<&[Column]> {
        if is_extern { Some(&self.as_extern) } else { self.declared.as_deref() }
    }
}

struct Retyping<'a> {
    name: &'a str,
    old: Shape,
    new: Shape,
}

/// What becomes of the cells of a row, or of an item of a list.
struct Level {
    saved: Vec<Column>,
    /// In the order of the new columns.
    pieces: Vec<Piece>,
}

enum Piece {
    /// The cell at this position stays.
    Same(usize),
    /// It is a list, some part of whose items is mapped.
    List(usize, Level),
    Value(Occurrence),
}

/// A value of the type.
struct Occurrence {
    /// Those of its cells.
    positions: Vec<usize>,
    /// The tags outside it that decide whether it is in use.
    under: Vec<(String, Word)>,
    mapping: Mapping,
    is_extern: bool,
    /// Whether it is the value of a fluent, and so may be the amount of a `+=`.
    may_be_amount: bool,
    keeps_type: bool,
    new_width: usize,
}

impl Contents {
    pub(crate) fn map_values<Old: Value, New: Value>(
        mut self,
        name: &str,
        mut map: impl FnMut(Old) -> New,
    ) -> Result<Contents, LoadError> {
        let retyping = Retyping { name, old: Shape::of::<Old>(), new: Shape::of::<New>() };
        let is_nameless = |column: &Column| column.part_of.iter().any(|(_, name)| name.is_empty());
        let lacks_names = self.tables.iter().flat_map(|table| &table.columns).any(is_nameless);
        if lacks_names && dec_program::Num::named(&retyping.old.as_extern[0].layouts[0].kind).is_some() {
            return Err(LoadError::plain(format!(
                "a save of format 1 has no names of types, so it cannot tell `{name}` from other numbers; \
                 use `Save::convert`, or load it under its old rules and save it again"
            )));
        }
        let mut function = |cells: &[Cell], is_extern: bool| {
            let mut boxes = Boxes::default();
            let words = cell::intern_all(cells, &mut boxes);
            let mut reader = Reader::new(&words, &boxes);
            let new = map(if is_extern { reader.opaque() } else { Old::decode(&mut reader) });
            let mut writer = Writer::storing(&mut boxes);
            if is_extern {
                writer.opaque(&new)
            } else {
                new.encode(&mut writer)
            }
            cell::of_row(writer.words(), |position| writer.is_handle(position), writer.boxes())
        };
        let mut levels = Vec::new();
        for table in &mut self.tables {
            levels.push(retyping.replace_schema(table).map_err(|misfit| LoadError::about(&table.name, misfit))?);
        }
        let names: Vec<String> = self.tables.iter().map(|table| table.name.clone()).collect();
        for row in self.states_mut().flatten() {
            let Some(position) = row.position() else { continue };
            if let Some(Some(level)) = levels.get(position) {
                level.map_row(row, &mut function).map_err(|misfit| LoadError::about(&names[position], misfit))?;
            }
        }
        Ok(self)
    }
}

impl Retyping<'_> {
    /// Gives a table its new columns, and says what becomes of its rows. Nothing if it has no value of the type.
    fn replace_schema(&self, table: &mut Schema) -> Result<Option<Level>, Misfit> {
        let mut columns = Vec::new();
        let level = self.level(table, "", &mut columns)?;
        if level.is_some() {
            note_new_variants(&mut columns, &table.columns);
            table.columns = columns;
        }
        Ok(level)
    }

    /// Adds to `columns` the new ones of the row, or of the items of `list`.
    fn level(&self, table: &Schema, list: &str, columns: &mut Vec<Column>) -> Result<Option<Level>, Misfit> {
        let saved = path::level(&table.columns, list);
        let mut pieces = Vec::new();
        let mut taken = Vec::new();
        for (position, &column) in saved.iter().enumerate() {
            if taken.contains(&position) {
                continue;
            }
            if let Some(occurrence) = self.occurrence(table, &saved, column, columns)? {
                taken.extend(occurrence.positions.iter().copied());
                pieces.push(Piece::Value(occurrence));
                continue;
            }
            columns.push(column.clone());
            let items =
                if column.ty == "Vec" { self.level(table, &format!("{}[]", column.path), columns)? } else { None };
            pieces.push(items.map_or(Piece::Same(position), |items| Piece::List(position, items)));
        }
        let changes = pieces.iter().any(|piece| !matches!(piece, Piece::Same(_)));
        Ok(changes.then(|| Level { saved: saved.into_iter().cloned().collect(), pieces }))
    }

    /// The value of the type that `column` is part of, if there is one. Its new columns are added to `columns`.
    fn occurrence(
        &self,
        table: &Schema,
        level: &[&Column],
        column: &Column,
        columns: &mut Vec<Column>,
    ) -> Result<Option<Occurrence>, Misfit> {
        for (at, name) in column.part_of.iter().filter(|(_, name)| name == self.name || name.is_empty()) {
            let is_extern = column.is_extern() && column.path == *at && (name.is_empty() || self.is_extern(column));
            let is_variable = table.kind.is_rule() && path::root(at) == at;
            let Some(mapping) = self.mapping(table, at, name.is_empty(), is_extern, is_variable)? else { continue };
            let mismatch = || Misfit::Other(format!("has a `{}`, which the new type cannot stand for", self.name));
            let mut new = self.new.columns(is_extern).ok_or_else(mismatch)?.to_vec();
            if is_variable {
                as_variable(&mut new);
            }
            let is_outside = |path: &String| !path::is_within(path, at);
            let under: Vec<_> = column.under.iter().filter(|(tag, _)| is_outside(tag)).cloned().collect();
            let new_width = path::level(&new, "").len();
            for own in &mut new {
                let is_outermost = path::list_of(&own.path).is_empty();
                own.move_path(VALUE, at);
                if is_outermost {
                    let is_renamed = !own.part_of.is_empty();
                    let stays =
                        |(path, own_name): &&(String, String)| is_outside(path) || own_name != name || !is_renamed;
                    let outer = column.part_of.iter().filter(|(path, _)| path::is_within(at, path));
                    own.part_of.extend(outer.filter(stays).cloned());
                    own.under.extend(under.iter().cloned());
                }
            }
            let keeps_type = matches!(&new[..], [only] if only.ty == column.ty);
            columns.append(&mut new);
            let positions = (0..level.len()).filter(|&position| path::is_within(&level[position].path, at)).collect();
            let may_be_amount = table.kind == Kind::Fluent && at == "value";
            return Ok(Some(Occurrence { positions, under, mapping, is_extern, may_be_amount, keeps_type, new_width }));
        }
        Ok(None)
    }

    /// Whether the type is the extern one of this column, and not a struct of one such field.
    fn is_extern(&self, column: &Column) -> bool {
        column.part_of.first().is_some_and(|(_, name)| name == self.name)
    }

    /// From the saved columns at a path to those of the old type. Nothing if they are not a value of it.
    fn mapping(
        &self,
        table: &Schema,
        at: &str,
        is_nameless: bool,
        is_extern: bool,
        is_variable: bool,
    ) -> Result<Option<Mapping>, Misfit> {
        let mut saved: Vec<Column> =
            table.columns.iter().filter(|own| path::is_within(&own.path, at)).cloned().collect();
        for column in &mut saved {
            column.move_path(at, VALUE);
        }
        let Some(mut old) = self.old.columns(is_extern).map(<[Column]>::to_vec) else {
            let problem = format!("has a `{}`, which the old type cannot stand for", self.name);
            return if is_nameless { Ok(None) } else { Err(Misfit::Other(problem)) };
        };
        if is_variable {
            as_variable(&mut old);
        }
        let is_alike = |a: &Column, b: &Column| {
            (&a.path, &a.ty, &a.variants, &a.layouts) == (&b.path, &b.ty, &b.variants, &b.layouts)
        };
        let is_whole = saved.len() == old.len();
        if is_nameless && !(is_whole && saved.iter().all(|a| old.iter().any(|b| is_alike(a, b)))) {
            return Ok(None);
        }
        // What a rule keeps of a value that it builds are fields, and the rest of that value is in its text.
        if table.kind.is_rule() && at.starts_with('#') && saved.len() < old.len() {
            return Ok(None);
        }
        let coverage = if table.kind.is_rule() { Coverage::Partial } else { Coverage::Whole };
        Mapping::new(&saved, &old, coverage).map(Some)
    }
}

/// A variable of one column goes by its name alone, even if it is a struct.
fn as_variable(columns: &mut [Column]) {
    if let [only] = path::level(columns, "")[..] {
        let from = only.path.clone();
        for column in columns {
            column.move_path(&from, VALUE);
        }
    }
}

impl Level {
    fn map_row(&self, row: &mut Row, function: Function<'_>) -> Result<(), Misfit> {
        let columns: Vec<&Column> = self.saved.iter().collect();
        let adds = matches!(row.place, Place::Due(due) if due.verb >= Verb::Add as u8);
        let cells = self.map(&cell::from_words(&row.words, &columns)?, adds, function)?;
        row.words = cell::to_words(&cells);
        Ok(())
    }

    /// A row that has only its key gives only a key.
    fn map(&self, cells: &[Cell], adds: bool, function: Function<'_>) -> Result<Vec<Cell>, Misfit> {
        let columns: Vec<&Column> = self.saved.iter().collect();
        let mut mapped = Vec::new();
        for piece in &self.pieces {
            match piece {
                Piece::Same(position) => mapped.extend(cells.get(*position).cloned()),
                Piece::List(position, items) => {
                    let Some(list) = cells.get(*position) else { continue };
                    let mut new_items = Vec::new();
                    for item in list.contents()?.chunks(items.saved.len()) {
                        new_items.extend(items.map(item, false, function)?);
                    }
                    mapped.push(Cell::Boxed(new_items));
                }
                Piece::Value(value) => {
                    let own: Option<Vec<Cell>> = value.positions.iter().map(|&own| cells.get(own).cloned()).collect();
                    let Some(own) = own else { continue };
                    if !cell::is_used(&value.under, &columns, cells) {
                        mapped.resize(mapped.len() + value.new_width, Cell::ZERO);
                    } else if adds && value.may_be_amount {
                        if !value.keeps_type {
                            let problem = "has a pending `+=` or `-=`, whose amount only `Save::convert` can change";
                            return Err(Misfit::Other(problem.into()));
                        }
                        mapped.extend(own);
                    } else {
                        let old = value.mapping.cells(&own, value.mapping.width(), &mut Doubts::default())?;
                        let new = function(&old, value.is_extern);
                        mapped
                            .extend(new.ok_or_else(|| Misfit::Other(format!("grows too large: {}", too_deep("it"))))?);
                    }
                }
            }
        }
        Ok(mapped)
    }
}
