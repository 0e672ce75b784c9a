//! The columns of a saved row, and how they become those of types that may have changed.

use dec_program::{Definition, Leaf, Num, Type, Word, to_float};

use super::cell::{Cell, DAMAGED};
use super::externs::Translation;
use super::format::Column;
use crate::rules::Rules;
use crate::store::Boxes;
use crate::value::Layout;

/// Ends the type of a column that has an extern value in a box.
const BOXED: &str = ", boxed";

fn definition<'a>(rules: &'a Rules, ty: &Type) -> Option<&'a Definition> {
    if let Type::Sort(sort) = ty { Some(&rules.program.sorts.all[*sort].definition) } else { None }
}

fn is_boxed(rules: &Rules, leaf: &Leaf) -> bool {
    rules.is_boxed(rules.program.sorts.columns([&leaf.ty])[0])
}

fn items(rules: &Rules, leaf: &Leaf) -> Vec<Leaf> {
    if let Type::List(item) = &leaf.ty {
        rules.program.sorts.leaves(&format!("{}[]", leaf.path), item)
    } else {
        Vec::new()
    }
}

fn layouts(rules: &Rules, leaf: &Leaf) -> Vec<Layout> {
    let Some(&Definition::Extern(position)) = definition(rules, &leaf.ty) else { return Vec::new() };
    (rules.types[position].layouts)()
}

fn column(rules: &Rules, leaf: &Leaf) -> Column {
    let (ty, variants) = match (&leaf.ty, definition(rules, &leaf.ty)) {
        (Type::List(_), _) => ("Vec".into(), Vec::new()),
        (_, Some(Definition::Range(..))) => ("i32".into(), Vec::new()),
        (_, Some(Definition::Enum(variants))) => {
            ("enum".into(), variants.iter().map(|variant| variant.name.clone()).collect())
        }
        (_, Some(Definition::Extern(_))) => {
            (format!("extern{}", if is_boxed(rules, leaf) { BOXED } else { "" }), Vec::new())
        }
        _ => (rules.program.sorts.type_name(&leaf.ty), Vec::new()),
    };
    Column { path: leaf.path.clone(), ty, variants, layouts: layouts(rules, leaf), optional: !leaf.under.is_empty() }
}

pub(super) fn columns(rules: &Rules, leaves: &[Leaf]) -> Vec<Column> {
    leaves
        .iter()
        .flat_map(|leaf| std::iter::once(column(rules, leaf)).chain(columns(rules, &items(rules, leaf))))
        .collect()
}

/// How the saved columns of a row, or of an item of a list, become those of today.
pub(super) struct Mapping<'a> {
    rules: &'a Rules,
    saved: Vec<&'a Column>,
    leaves: Vec<Leaf>,
    /// For each leaf that is of an extern type.
    layouts: Vec<Vec<Layout>>,
    /// For each leaf, in an order in which tags come first: its position, its saved column, and the mapping of its items.
    steps: Vec<(usize, Option<usize>, Option<Mapping<'a>>)>,
}

/// Whether a row holds a NaN or a value outside its range. An input may, and its tick then says so.
#[derive(Default)]
pub(super) struct Doubts {
    pub has_nan: bool,
    pub out_of_range: Option<Word>,
}

impl<'a> Mapping<'a> {
    /// `prefix` is the path of the list, with `[]`, if these are its items. The error says what has changed.
    pub fn new(rules: &'a Rules, all: &'a [Column], prefix: &str, leaves: Vec<Leaf>) -> Result<Mapping<'a>, String> {
        let saved: Vec<&Column> = all
            .iter()
            .filter(|column| column.path.strip_prefix(prefix).is_some_and(|rest| !rest.contains("[]")))
            .collect();
        let (mut steps, mut layouts) = (Vec::new(), Vec::new());
        for (position, leaf) in leaves.iter().enumerate() {
            let (today, found) = (column(rules, leaf), saved.iter().position(|column| column.path == leaf.path));
            match found.map(|found| saved[found]) {
                Some(old) if old.ty.trim_end_matches(BOXED) != today.ty.trim_end_matches(BOXED) => {
                    return Err(format!(
                        "has changed its type: `{}` was `{}` and is now `{}`",
                        old.path, old.ty, today.ty
                    ));
                }
                None if !today.optional => return Err(format!("has changed its type: `{}` is new", today.path)),
                _ => {}
            }
            layouts.push(today.layouts);
            let items = Some(items(rules, leaf)).filter(|items| !items.is_empty() && found.is_some());
            steps.push((
                position,
                found,
                items.map(|items| Mapping::new(rules, all, &format!("{}[]", leaf.path), items)).transpose()?,
            ));
        }
        if let Some(gone) =
            saved.iter().find(|column| !column.optional && leaves.iter().all(|leaf| leaf.path != column.path))
        {
            return Err(format!("has changed its type: `{}` is gone", gone.path));
        }
        steps.sort_by_key(|&(position, ..)| leaves[position].under.len());

        Ok(Mapping { rules, saved, leaves, layouts, steps })
    }

    /// The first `width` columns of today's row. The words must have just the columns that it needs.
    pub fn row(
        &self,
        mut words: &[Word],
        width: usize,
        boxes: &mut Boxes,
        doubts: &mut Doubts,
    ) -> Result<Vec<Word>, String> {
        let mut cells = Vec::new();
        for column in &self.saved {
            let is_boxed = ["String", "Vec"].contains(&column.ty.as_str()) || column.ty.ends_with(BOXED);
            cells.extend((!words.is_empty()).then(|| Cell::take(&mut words, is_boxed, 0).ok_or(DAMAGED)).transpose()?);
        }
        if words.is_empty() { self.convert(&cells, width, boxes, doubts) } else { Err(DAMAGED.into()) }
    }

    fn convert(
        &self,
        cells: &[Cell],
        width: usize,
        boxes: &mut Boxes,
        doubts: &mut Doubts,
    ) -> Result<Vec<Word>, String> {
        let mut row = vec![0; self.leaves.len()];
        for (position, found, items) in self.steps.iter().filter(|(position, ..)| *position < width) {
            let leaf = &self.leaves[*position];
            if leaf.is_used(&self.leaves, &row) {
                let found = found.ok_or_else(|| format!("has changed its type: `{}` is new", leaf.path))?;
                row[*position] = match (cells.get(found).ok_or(DAMAGED)?, items) {
                    (cell, _) if !self.layouts[*position].is_empty() => {
                        self.opaque(cell, found, *position)?.intern(boxes)
                    }
                    (Cell::Boxed(cells), Some(items)) => items.list(cells, boxes, doubts)?,
                    (cell, _) if is_boxed(self.rules, leaf) && (matches!(cell, Cell::Boxed(_)) || cell.is_zero()) => {
                        cell.intern(boxes)
                    }
                    (&Cell::Word(word), _) if !is_boxed(self.rules, leaf) => {
                        self.word(word, self.saved[found], &leaf.ty, doubts)?
                    }
                    _ => return Err(DAMAGED.into()),
                };
            }
        }
        let is_lost = |(column, cell): &(&&Column, &Cell)| {
            !cell.is_zero() && self.leaves.iter().all(|leaf| leaf.path != column.path)
        };
        match self.saved.iter().zip(cells).find(is_lost) {
            Some((column, _)) => Err(format!("has changed its type: `{}` is gone", column.path)),
            None => Ok(row[..width].to_vec()),
        }
    }

    /// A value of an extern type, from its saved column to its leaf.
    fn opaque(&self, cell: &Cell, column: usize, leaf: usize) -> Result<Cell, String> {
        let (saved, mut cells) = (self.saved[column], Vec::new());
        let old = if saved.ty.ends_with(BOXED) { cell.contents()? } else { std::slice::from_ref(cell) };
        // An empty box is padding.
        if !old.is_empty() {
            Translation { saved: &saved.layouts, today: &self.layouts[leaf] }.value((0, 0), old, &mut cells)?;
        }
        Ok(if is_boxed(self.rules, &self.leaves[leaf]) {
            Cell::Boxed(cells)
        } else {
            cells.pop().unwrap_or(Cell::Word(0))
        })
    }

    fn list(&self, cells: &[Cell], boxes: &mut Boxes, doubts: &mut Doubts) -> Result<Word, String> {
        let mut words = Vec::new();
        for item in cells.chunks(self.saved.len().max(1)) {
            words.extend(self.convert(item, self.leaves.len(), boxes, doubts)?);
        }
        Ok(boxes.intern(&words, |position| is_boxed(self.rules, &self.leaves[position % self.leaves.len()])))
    }

    fn word(&self, word: Word, saved: &Column, ty: &Type, doubts: &mut Doubts) -> Result<Word, String> {
        let is_valid = match (ty, definition(self.rules, ty)) {
            (_, Some(Definition::Enum(variants))) => {
                let name = saved.variants.get(word as usize).ok_or(DAMAGED)?;
                let tag = variants.iter().position(|variant| variant.name == *name);
                return tag.map(|tag| tag as Word).ok_or_else(|| format!("holds the variant `{name}`, which is gone"));
            }
            (_, Some(&Definition::Range(low, high))) => {
                doubts.out_of_range = doubts.out_of_range.or((!(low..=high).contains(&word)).then_some(word));
                Num::I32.word(word.into()).is_some()
            }
            (Type::Num(num), _) if num.is_float() => {
                doubts.has_nan |= to_float(word).is_nan();
                true
            }
            (Type::Num(num), _) => num.word(num.integer(word)).is_some(),
            (Type::Bool, _) => (0..=1).contains(&word),
            (Type::Char, _) => u32::try_from(word).ok().and_then(char::from_u32).is_some(),
            _ => true,
        };
        if is_valid { Ok(word) } else { Err(DAMAGED.into()) }
    }
}
