//! Maps every value of one type in a save, wherever it occurs: in a row, in a list, or in a variable of a rule.
//!
//! First each table gets its new columns, and a [`RowPlan`] that says which cells stay and which are a value of the
//! type. Then each row goes through that plan. A value is mapped to the columns of the old Rust type, passed through
//! the game's function, and written in the columns of the new one.
//!
//! ```text
//! fluent At(u32) -> Spot        `Spot { x, y }` becomes `Spot { x, y, z }`
//!
//! saved columns     `0`     `value.x`, `value.y`
//! plan              Same    Value
//! new columns       `0`     `value.x`, `value.y`, `value.z`
//! ```

use dec_program::{Type, Word};

use super::cell::{self, Cell};
use super::error::{LoadError, Mismatch};
use super::format::{Column, Contents, Kind, Row, Schema, Token};
use super::mapping::{BadValues, Coverage, Mapping};
use super::mend::note_new_variants;
use super::write::too_deep;
use super::{describe, path};
use crate::value::{Boxes, Layouts, Reader, Value, Writer, needs_box};

/// The path of a value that stands alone.
const VALUE: &str = "it";

/// The game's function, on cells. The flag says whether the rules have the value as an extern type. It gives nothing
/// if the result nests too deeply.
type Function<'a> = &'a mut dyn FnMut(&[Cell], bool) -> Option<Vec<Cell>>;

/// The columns of a value of some Rust type, in each of the two ways in which rules can have it.
struct TypeColumns {
    /// Nothing unless `declare!` made the type, or it is a number.
    declared: Option<Vec<Column>>,
    as_extern: Vec<Column>,
}

impl TypeColumns {
    fn of<T: Value>() -> TypeColumns {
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
        TypeColumns { declared, as_extern: vec![column(Column::extern_type(needs_box::<T>()), layouts)] }
    }

    fn is_number(&self) -> bool {
        dec_program::Num::named(&self.as_extern[0].layouts[0].kind).is_some()
    }

    /// Nothing if the type cannot stand there.
    fn columns_at(&self, site: Site<'_>) -> Option<Vec<Column>> {
        let mut columns = if site.is_extern { self.as_extern.clone() } else { self.declared.clone()? };
        if site.is_variable {
            as_variable(&mut columns);
        }
        Some(columns)
    }
}

/// A place in a saved table that may have a value of the type.
#[derive(Clone, Copy)]
struct Site<'a> {
    path: &'a str,
    /// The name that the save has for the type there. It is empty in format 1.
    type_name: &'a str,
    /// Whether the value is of an extern type, and so one column.
    is_extern: bool,
    /// Whether the value is the whole of a rule's variable.
    is_variable: bool,
}

impl Site<'_> {
    /// Moves a column of the new type here. It joins the values that the `saved` column was part of, and comes `under`
    /// the tags outside the value.
    fn take_in(self, new: &mut Column, saved: &Column, under: &[(String, Word)]) {
        let is_in_list = !path::list_of(&new.path).is_empty();
        new.move_path(VALUE, self.path);
        if is_in_list {
            return;
        }
        // A declared type brings a name of its own, which takes the place of the old one.
        let has_own_name = !new.part_of.is_empty();
        for (outer, name) in saved.part_of.iter().filter(|(outer, _)| path::is_within(self.path, outer)) {
            let is_replaced = has_own_name && path::is_within(outer, self.path) && name == self.type_name;
            if !is_replaced {
                new.part_of.push((outer.clone(), name.clone()));
            }
        }
        new.under.extend_from_slice(under);
    }
}

struct Retyping<'a> {
    /// The name that the save knows the type by.
    name: &'a str,
    old: TypeColumns,
    new: TypeColumns,
}

/// What becomes of the cells of a row, or of an item of a list.
struct RowPlan {
    saved: Vec<Column>,
    /// In the order of the new columns.
    pieces: Vec<Piece>,
}

enum Piece {
    /// The cell at this position stays.
    Same(usize),
    /// It is a list, some part of whose items is mapped.
    List(usize, RowPlan),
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
        let retyping = Retyping { name, old: TypeColumns::of::<Old>(), new: TypeColumns::of::<New>() };
        let is_nameless = |column: &Column| column.part_of.iter().any(|(_, name)| name.is_empty());
        let lacks_names = self.tables.iter().flat_map(|table| &table.columns).any(is_nameless);
        if lacks_names && retyping.old.is_number() {
            return Err(LoadError::plain(format!(
                "a save of format 1 has no names of types, so it cannot tell `{name}` from other numbers; \
                 use `Save::convert`, or load it under its old rules and save it again"
            )));
        }
        // No function of whole values can say what becomes of a part of one.
        let is_part =
            |token: &Token| matches!(token, Token::Key { part_of, .. } if part_of.iter().any(|ty| ty == name));
        self.retain_tables(|table| !table.kind.conditions().iter().any(is_part));
        let mut function = |cells: &[Cell], is_extern: bool| call_on_cells(&mut map, cells, is_extern);
        let mut plans = Vec::new();
        for table in &mut self.tables {
            plans.push(retyping.replace_schema(table).map_err(|mismatch| LoadError::about(&table.name, mismatch))?);
        }
        let names: Vec<String> = self.tables.iter().map(|table| table.name.clone()).collect();
        for row in self.states_mut().flatten() {
            let Some(position) = row.position() else { continue };
            if let Some(Some(plan)) = plans.get(position) {
                plan.map_row(row, &mut function).map_err(|mismatch| LoadError::about(&names[position], mismatch))?;
            }
        }
        self.drop_merged_totals();
        Ok(self)
    }
}

/// See [`Function`].
fn call_on_cells<Old: Value, New: Value>(
    map: &mut impl FnMut(Old) -> New,
    cells: &[Cell],
    is_extern: bool,
) -> Option<Vec<Cell>> {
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
}

impl Retyping<'_> {
    /// Gives a table its new columns, and says what becomes of its rows. Nothing if it has no value of the type.
    fn replace_schema(&self, table: &mut Schema) -> Result<Option<RowPlan>, Mismatch> {
        let mut columns = Vec::new();
        let plan = self.row_plan(table, "", &mut columns)?;
        if plan.is_some() {
            note_new_variants(&mut columns, &table.columns);
            table.columns = columns;
        }
        Ok(plan)
    }

    /// Adds to `columns` the new ones of the row, or of the items of `list`.
    fn row_plan(&self, table: &Schema, list: &str, columns: &mut Vec<Column>) -> Result<Option<RowPlan>, Mismatch> {
        let saved = path::direct_columns(&table.columns, list);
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
                if column.ty == "Vec" { self.row_plan(table, &format!("{}[]", column.path), columns)? } else { None };
            pieces.push(items.map_or(Piece::Same(position), |items| Piece::List(position, items)));
        }
        let changes = pieces.iter().any(|piece| !matches!(piece, Piece::Same(_)));
        Ok(changes.then(|| RowPlan { saved: saved.into_iter().cloned().collect(), pieces }))
    }

    /// The value of the type that `column` is part of, if there is one. Its new columns are added to `columns`.
    /// `siblings` are the columns of the same row or item.
    fn occurrence(
        &self,
        table: &Schema,
        siblings: &[&Column],
        column: &Column,
        columns: &mut Vec<Column>,
    ) -> Result<Option<Occurrence>, Mismatch> {
        for (at, name) in column.part_of.iter().filter(|(_, name)| name == self.name || name.is_empty()) {
            let site = Site {
                path: at,
                type_name: name,
                is_extern: column.is_extern() && column.path == *at && (name.is_empty() || self.is_extern(column)),
                is_variable: table.kind.is_rule() && path::root(at) == at,
            };
            let Some(mapping) = self.mapping(table, site)? else { continue };
            let Some(mut new) = self.new.columns_at(site) else {
                return Err(Mismatch::Other(format!("has a `{}`, which the new type cannot stand for", self.name)));
            };
            let new_width = path::direct_columns(&new, "").len();
            let under: Vec<_> = column.under.iter().filter(|(tag, _)| !path::is_within(tag, at)).cloned().collect();
            for own in &mut new {
                site.take_in(own, column, &under);
            }
            let occurrence = Occurrence {
                positions: (0..siblings.len()).filter(|&own| path::is_within(&siblings[own].path, at)).collect(),
                under,
                mapping,
                is_extern: site.is_extern,
                may_be_amount: table.kind == Kind::Fluent && at == "value",
                keeps_type: matches!(&new[..], [only] if only.ty == column.ty),
                new_width,
            };
            columns.append(&mut new);
            return Ok(Some(occurrence));
        }
        Ok(None)
    }

    /// Whether the type is the extern one of this column, and not a struct of one such field.
    fn is_extern(&self, column: &Column) -> bool {
        column.part_of.first().is_some_and(|(_, name)| name == self.name)
    }

    /// From the saved columns at a site to those of the old type. Nothing if they are not a value of it.
    fn mapping(&self, table: &Schema, site: Site<'_>) -> Result<Option<Mapping>, Mismatch> {
        let at = site.path;
        let is_nameless = site.type_name.is_empty();
        let mut saved: Vec<Column> =
            table.columns.iter().filter(|own| path::is_within(&own.path, at)).cloned().collect();
        for column in &mut saved {
            column.move_path(at, VALUE);
        }
        let Some(old) = self.old.columns_at(site) else {
            let problem = format!("has a `{}`, which the old type cannot stand for", self.name);
            return if is_nameless { Ok(None) } else { Err(Mismatch::Other(problem)) };
        };
        let is_alike = |a: &Column, b: &Column| {
            (&a.path, &a.ty, &a.variants, &a.layouts) == (&b.path, &b.ty, &b.variants, &b.layouts)
        };
        // With no name to go by, only the very same columns are taken for the type.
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
    if let [only] = path::direct_columns(columns, "")[..] {
        let from = only.path.clone();
        for column in columns {
            column.move_path(&from, VALUE);
        }
    }
}

impl RowPlan {
    fn map_row(&self, row: &mut Row, function: Function<'_>) -> Result<(), Mismatch> {
        let columns: Vec<&Column> = self.saved.iter().collect();
        let adds = row.place.is_addition();
        let cells = self.map(&cell::from_words(&row.words, &columns)?, adds, function)?;
        row.words = cell::to_words(&cells);
        Ok(())
    }

    /// A row that has only its key gives only a key.
    fn map(&self, cells: &[Cell], adds: bool, function: Function<'_>) -> Result<Vec<Cell>, Mismatch> {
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
                    if cell::is_used(&value.under, &columns, cells) {
                        mapped.extend(value.map(own, adds, function)?);
                    } else {
                        mapped.resize(mapped.len() + value.new_width, Cell::ZERO);
                    }
                }
            }
        }
        Ok(mapped)
    }
}

impl Occurrence {
    /// The new cells of the value. `adds` says whether its row is a pending `+=` or `-=`.
    fn map(&self, cells: Vec<Cell>, adds: bool, function: Function<'_>) -> Result<Vec<Cell>, Mismatch> {
        if adds && self.may_be_amount {
            let problem = "has a pending `+=` or `-=`, whose amount only `Save::convert` can change";
            return if self.keeps_type { Ok(cells) } else { Err(Mismatch::Other(problem.into())) };
        }
        let old = self.mapping.cells(&cells, self.mapping.width(), &mut BadValues::default())?;
        function(&old, self.is_extern).ok_or_else(|| Mismatch::Other(format!("grows too large: {}", too_deep("it"))))
    }
}
