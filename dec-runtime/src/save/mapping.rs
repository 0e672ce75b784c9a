//! How the columns of a saved row become those of types that may have changed. Columns go by their paths, and variants
//! by their names.
//!
//! A mapping is made once for each table, and refuses what no row could survive, such as a column with another type.
//! What only some rows have, such as a variant that is gone, is refused when such a row is read.
//!
//! ```text
//! saved    enum Load { Empty, Sack { weight: i32 } }            `0`, `0.Sack.weight`                 [1, 40]
//! today    enum Load { Box { size: u32 }, Empty, Sack { .. } }  `0`, `0.Box.size`, `0.Sack.weight`   [2, 0, 40]
//! ```

use dec_program::{Num, Word, to_float};

use super::cell::{self, Cell};
use super::error::Mismatch;
use super::externs::Translation;
use super::format::Column;
use super::path;

/// What a mapping does about columns that only one side has. A payload may come or go with its variant in any case.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Coverage {
    /// It refuses them.
    Whole,
    /// The columns are those of a rule's variables, of which a rule keeps only the fields that it uses.
    Variables,
    /// Fields that were not saved are zero.
    #[cfg(feature = "serde")]
    Partial,
}

/// From the saved columns of a row, or of an item of a list, to those of today.
pub(super) struct Mapping {
    saved: Vec<Column>,
    today: Vec<Column>,
    /// One for each of today's columns, in an order in which tags come before their payloads.
    steps: Vec<Step>,
    /// The positions of the saved columns that are gone, and that no row may have a value in.
    gone: Vec<usize>,
    coverage: Coverage,
}

struct Step {
    /// A position in `today`.
    to: usize,
    /// A position in `saved`, unless the column is new.
    from: Option<usize>,
    /// For a list, the mapping of its items.
    items: Option<Mapping>,
}

/// What a row has that only an input may have. The tick that takes such an input reports it.
#[derive(Default)]
pub(super) struct BadValues {
    pub has_nan: bool,
    /// That in the first column which has one.
    pub out_of_range: Option<OutOfRange>,
}

/// A value outside its range type.
#[derive(Clone, Copy)]
pub(super) struct OutOfRange {
    /// A position among today's columns.
    pub column: usize,
    pub value: Word,
}

impl Mapping {
    pub fn new(saved: &[Column], today: &[Column], coverage: Coverage) -> Result<Mapping, Mismatch> {
        Mapping::of_list(saved, today, "", coverage)
    }

    /// `list` is the path of the list whose items these are, with its `[]`.
    fn of_list(
        all_saved: &[Column],
        all_today: &[Column],
        list: &str,
        coverage: Coverage,
    ) -> Result<Mapping, Mismatch> {
        let saved: Vec<Column> = path::direct_columns(all_saved, list).into_iter().cloned().collect();
        let today: Vec<Column> = path::direct_columns(all_today, list).into_iter().cloned().collect();
        let mut steps = Vec::new();
        for (to, column) in today.iter().enumerate() {
            let from = saved.iter().position(|old| old.path == column.path);
            let items = match from {
                Some(from) => {
                    check_same_type(&saved[from], column)?;
                    Mapping::of_items(all_saved, all_today, column)?
                }
                None if column.is_occurrence() || column.is_optional() || !coverage.needs_every_column() => None,
                None => return Err(new_column_error(column)),
            };
            steps.push(Step { to, from, items });
        }
        steps.sort_by_key(|step| today[step.to].under.len());

        let is_still_read = |old: &Column| match coverage {
            Coverage::Variables => today.iter().any(|column| path::root(&column.path) == path::root(&old.path)),
            _ => today.iter().any(|column| column.path == old.path),
        };
        let is_lost = |old: &Column| !is_still_read(old) && !old.is_occurrence();
        let gone: Vec<usize> = (0..saved.len()).filter(|&from| is_lost(&saved[from])).collect();
        if let Some(&from) = gone.iter().find(|&&from| !saved[from].is_optional()) {
            return Err(gone_column_error(&saved[from]));
        }
        Ok(Mapping { saved, today, steps, gone, coverage })
    }

    /// Nothing unless both sides describe the column as a list. A timer does not describe a list that only tells its
    /// bindings apart.
    fn of_items(all_saved: &[Column], all_today: &[Column], column: &Column) -> Result<Option<Mapping>, Mismatch> {
        let list = format!("{}[]", column.path);
        let has_items = |columns: &[Column]| !path::direct_columns(columns, &list).is_empty();
        if !has_items(all_saved) || !has_items(all_today) {
            return Ok(None);
        }
        Mapping::of_list(all_saved, all_today, &list, Coverage::Whole).map(Some)
    }

    /// The first `width` cells of today's row. The words must have the columns that it needs.
    pub fn row(&self, words: &[Word], width: usize, bad_values: &mut BadValues) -> Result<Vec<Cell>, Mismatch> {
        let columns: Vec<&Column> = self.saved.iter().collect();
        self.cells(&cell::from_words(words, &columns)?, width, bad_values)
    }

    /// How many columns today's row has.
    pub fn width(&self) -> usize {
        self.today.len()
    }

    /// Like [`Mapping::row`], from cells.
    pub fn cells(&self, cells: &[Cell], width: usize, bad_values: &mut BadValues) -> Result<Vec<Cell>, Mismatch> {
        let today: Vec<&Column> = self.today.iter().collect();
        let mut row = vec![Cell::ZERO; width];
        for step in self.steps.iter().filter(|step| step.to < width) {
            let column = &self.today[step.to];
            if !cell::is_used(&column.under, &today, &row) {
                continue;
            }
            let Some(from) = step.from else {
                if self.coverage.needs_every_column() && !column.is_occurrence() {
                    return Err(new_column_error(column));
                }
                // The word for the number zero is not 0 in every type.
                let zero = Num::named(&column.ty).and_then(|num| num.word(0));
                row[step.to] = Cell::Word(zero.unwrap_or(0));
                continue;
            };
            let cell = cells.get(from).ok_or(Mismatch::Damaged)?;
            row[step.to] = self.cell(step, &self.saved[from], cell, bad_values)?;
        }
        match self.gone.iter().find(|&&from| cells.get(from).is_some_and(|cell| !cell.is_zero())) {
            Some(&from) => Err(gone_column_error(&self.saved[from])),
            None => Ok(row),
        }
    }

    fn cell(&self, step: &Step, old: &Column, cell: &Cell, bad_values: &mut BadValues) -> Result<Cell, Mismatch> {
        let column = &self.today[step.to];
        if column.is_extern() {
            return extern_value(old, column, cell);
        }
        if let Some(items) = &step.items {
            let mut own = BadValues::default();
            let list = items.list(cell.contents()?, &mut own)?;
            bad_values.has_nan |= own.has_nan;
            if let Some(OutOfRange { value, .. }) = own.out_of_range {
                bad_values.note_out_of_range(step.to, value);
            }
            return Ok(list);
        }
        if column.is_boxed() {
            return Ok(Cell::Boxed(cell.contents()?.to_vec()));
        }
        let &Cell::Word(word) = cell else { return Err(Mismatch::Damaged) };
        let is_outside = |[low, high]: [Word; 2]| !(low..=high).contains(&word);
        // A variable may have held a value outside the range of some place in which it stands.
        let was_inside = self.coverage != Coverage::Variables || old.range.is_some_and(|range| !is_outside(range));
        if was_inside && column.range.is_some_and(is_outside) {
            bad_values.note_out_of_range(step.to, word);
        }
        plain_word(old, column, word, bad_values).map(Cell::Word)
    }

    fn list(&self, cells: &[Cell], bad_values: &mut BadValues) -> Result<Cell, Mismatch> {
        let mut items = Vec::new();
        for item in cells.chunks(self.saved.len()) {
            items.extend(self.cells(item, self.today.len(), bad_values)?);
        }
        Ok(Cell::Boxed(items))
    }
}

impl Coverage {
    fn needs_every_column(self) -> bool {
        matches!(self, Coverage::Whole | Coverage::Variables)
    }
}

impl BadValues {
    fn note_out_of_range(&mut self, column: usize, value: Word) {
        if self.out_of_range.is_none_or(|first| column < first.column) {
            self.out_of_range = Some(OutOfRange { column, value });
        }
    }
}

/// Extern types are compared by their layouts, as each value is read.
fn check_same_type(old: &Column, new: &Column) -> Result<(), Mismatch> {
    if old.ty == new.ty || (old.is_extern() && new.is_extern()) {
        return Ok(());
    }
    Err(Mismatch::Retyped(format!("`{}` was `{}` and is now `{}`", old.path, old.ty, new.ty)))
}

fn new_column_error(column: &Column) -> Mismatch {
    Mismatch::Retyped(format!("`{}` is new", column.path))
}

fn gone_column_error(column: &Column) -> Mismatch {
    Mismatch::Retyped(format!("`{}` is gone", column.path))
}

fn extern_value(old: &Column, column: &Column, cell: &Cell) -> Result<Cell, Mismatch> {
    let saved = if old.is_boxed() { cell.contents()? } else { std::slice::from_ref(cell) };
    let mut cells = Vec::new();
    // An empty box is padding.
    if !saved.is_empty() {
        Translation { saved: &old.layouts, today: &column.layouts }.value(0, 0, saved, &mut cells)?;
    }
    Ok(if column.is_boxed() { Cell::Boxed(cells) } else { cells.pop().unwrap_or(Cell::ZERO) })
}

/// Checks a word that is no handle, and gives a tag the number that its variant has today.
fn plain_word(old: &Column, column: &Column, word: Word, bad_values: &mut BadValues) -> Result<Word, Mismatch> {
    let is_valid = match (column.ty.as_str(), Num::named(&column.ty)) {
        ("enum", _) => {
            let name = usize::try_from(word).ok().and_then(|tag| old.variants.get(tag)).ok_or(Mismatch::Damaged)?;
            let tag = column.variants.iter().position(|own| own == name);
            return tag.map(|tag| tag as Word).ok_or_else(|| Mismatch::LostVariant(name.clone()));
        }
        ("bool", _) => (0..=1).contains(&word),
        ("char", _) => u32::try_from(word).ok().and_then(char::from_u32).is_some(),
        (_, Some(num)) if num.is_float() => {
            bad_values.has_nan |= to_float(word).is_nan();
            true
        }
        (_, Some(num)) => num.word(num.integer(word)).is_some(),
        _ => true,
    };
    if is_valid { Ok(word) } else { Err(Mismatch::Damaged) }
}
