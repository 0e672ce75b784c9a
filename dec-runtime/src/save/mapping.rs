//! How the columns of a saved row become those of types that may have changed. Columns go by their paths, and variants
//! by their names.

use dec_program::{Num, Word, to_float};

use super::cell::{self, Cell};
use super::error::Misfit;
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
    /// Positions in `today` and `saved`.
    to: usize,
    from: Option<usize>,
    items: Option<Mapping>,
}

/// What a row has that only an input may have. The tick that takes such an input reports it.
#[derive(Default)]
pub(super) struct Doubts {
    pub has_nan: bool,
    /// The first of today's columns with a value outside its range type, and that value.
    pub out_of_range: Option<(usize, Word)>,
}

impl Mapping {
    pub fn new(saved: &[Column], today: &[Column], coverage: Coverage) -> Result<Mapping, Misfit> {
        Mapping::of_list(saved, today, "", coverage)
    }

    /// `list` is the path of the list whose items these are, with its `[]`.
    fn of_list(all_saved: &[Column], all_today: &[Column], list: &str, coverage: Coverage) -> Result<Mapping, Misfit> {
        let saved: Vec<Column> = path::level(all_saved, list).into_iter().cloned().collect();
        let today: Vec<Column> = path::level(all_today, list).into_iter().cloned().collect();
        let mut steps = Vec::new();
        for (to, column) in today.iter().enumerate() {
            let from = saved.iter().position(|old| old.path == column.path);
            let mut items = None;
            match from.map(|from| &saved[from]) {
                Some(old) if old.ty != column.ty && !(old.is_extern() && column.is_extern()) => {
                    return Err(Misfit::Retyped(format!("`{}` was `{}` and is now `{}`", old.path, old.ty, column.ty)));
                }
                Some(_) => {
                    let list = format!("{}[]", column.path);
                    // A timer does not describe a list that only tells its bindings apart.
                    if [all_saved, all_today].iter().all(|columns| !path::level(columns, &list).is_empty()) {
                        items = Some(Mapping::of_list(all_saved, all_today, &list, Coverage::Whole)?);
                    }
                }
                None if column.is_occurrence() => {}
                None if !column.is_optional() && coverage.needs_every_column() => return Err(is_new(column)),
                None => {}
            }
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
            return Err(is_gone(&saved[from]));
        }
        Ok(Mapping { saved, today, steps, gone, coverage })
    }

    /// The first `width` cells of today's row. The words must have the columns that it needs.
    pub fn row(&self, words: &[Word], width: usize, doubts: &mut Doubts) -> Result<Vec<Cell>, Misfit> {
        let columns: Vec<&Column> = self.saved.iter().collect();
        self.cells(&cell::from_words(words, &columns)?, width, doubts)
    }

    /// How many columns today's row has.
    pub fn width(&self) -> usize {
        self.today.len()
    }

    pub fn cells(&self, cells: &[Cell], width: usize, doubts: &mut Doubts) -> Result<Vec<Cell>, Misfit> {
        let today: Vec<&Column> = self.today.iter().collect();
        let mut row = vec![Cell::ZERO; width];
        for step in self.steps.iter().filter(|step| step.to < width) {
            let column = &self.today[step.to];
            if !cell::is_used(&column.under, &today, &row) {
                continue;
            }
            let Some(from) = step.from else {
                if self.coverage.needs_every_column() && !column.is_occurrence() {
                    return Err(is_new(column));
                }
                row[step.to] = Cell::Word(Num::named(&column.ty).and_then(|num| num.word(0)).unwrap_or(0));
                continue;
            };
            row[step.to] = self.cell(step, &self.saved[from], cells.get(from).ok_or(Misfit::Damaged)?, doubts)?;
        }
        match self.gone.iter().find(|&&from| cells.get(from).is_some_and(|cell| !cell.is_zero())) {
            Some(&from) => Err(is_gone(&self.saved[from])),
            None => Ok(row),
        }
    }

    fn cell(&self, step: &Step, old: &Column, cell: &Cell, doubts: &mut Doubts) -> Result<Cell, Misfit> {
        let column = &self.today[step.to];
        if column.is_extern() {
            return extern_value(old, column, cell);
        }
        if let Some(items) = &step.items {
            let mut own = Doubts::default();
            let list = items.list(cell.contents()?, &mut own)?;
            doubts.has_nan |= own.has_nan;
            if let Some((_, value)) = own.out_of_range {
                doubts.note_out_of_range(step.to, value);
            }
            return Ok(list);
        }
        if column.is_boxed() {
            return Ok(Cell::Boxed(cell.contents()?.to_vec()));
        }
        let &Cell::Word(word) = cell else { return Err(Misfit::Damaged) };
        let is_outside = |[low, high]: [Word; 2]| !(low..=high).contains(&word);
        // A variable may have held a value outside the range of some place in which it stands.
        let was_inside = self.coverage != Coverage::Variables || old.range.is_some_and(|range| !is_outside(range));
        if was_inside && column.range.is_some_and(is_outside) {
            doubts.note_out_of_range(step.to, word);
        }
        plain_word(old, column, word, doubts).map(Cell::Word)
    }

    fn list(&self, cells: &[Cell], doubts: &mut Doubts) -> Result<Cell, Misfit> {
        let mut items = Vec::new();
        for item in cells.chunks(self.saved.len()) {
            items.extend(self.cells(item, self.today.len(), doubts)?);
        }
        Ok(Cell::Boxed(items))
    }
}

impl Coverage {
    fn needs_every_column(self) -> bool {
        matches!(self, Coverage::Whole | Coverage::Variables)
    }
}

impl Doubts {
    fn note_out_of_range(&mut self, column: usize, value: Word) {
        if self.out_of_range.is_none_or(|(first, _)| column < first) {
            self.out_of_range = Some((column, value));
        }
    }
}

fn is_new(column: &Column) -> Misfit {
    Misfit::Retyped(format!("`{}` is new", column.path))
}

fn is_gone(column: &Column) -> Misfit {
    Misfit::Retyped(format!("`{}` is gone", column.path))
}

fn extern_value(old: &Column, column: &Column, cell: &Cell) -> Result<Cell, Misfit> {
    let saved = if old.is_boxed() { cell.contents()? } else { std::slice::from_ref(cell) };
    let mut cells = Vec::new();
    // An empty box is padding.
    if !saved.is_empty() {
        Translation { saved: &old.layouts, today: &column.layouts }.value(0, 0, saved, &mut cells)?;
    }
    Ok(if column.is_boxed() { Cell::Boxed(cells) } else { cells.pop().unwrap_or(Cell::ZERO) })
}

fn plain_word(old: &Column, column: &Column, word: Word, doubts: &mut Doubts) -> Result<Word, Misfit> {
    let is_valid = match (column.ty.as_str(), Num::named(&column.ty)) {
        ("enum", _) => {
            let name = usize::try_from(word).ok().and_then(|tag| old.variants.get(tag)).ok_or(Misfit::Damaged)?;
            let tag = column.variants.iter().position(|own| own == name);
            return tag.map(|tag| tag as Word).ok_or_else(|| Misfit::LostVariant(name.clone()));
        }
        ("bool", _) => (0..=1).contains(&word),
        ("char", _) => u32::try_from(word).ok().and_then(char::from_u32).is_some(),
        (_, Some(num)) if num.is_float() => {
            doubts.has_nan |= to_float(word).is_nan();
            true
        }
        (_, Some(num)) => num.word(num.integer(word)).is_some(),
        _ => true,
    };
    if is_valid { Ok(word) } else { Err(Misfit::Damaged) }
}
