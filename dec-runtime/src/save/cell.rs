//! Rows as words that need no boxes.
//!
//! A plain column is its word. A boxed one is its length, and then for each word 0 and the word, or 1 and a box.
//!
//! ```text
//! the row    (7, [5, 6])          7,  2, 0, 5, 0, 6
//! the row    (7, [[5], []])       7,  2, 1, 1, 0, 5, 1, 0
//! ```

use dec_program::Word;

use super::error::Mismatch;
use super::format::Column;
use crate::value::Boxes;

/// How deep boxes may nest. Reading them recurses, and so must have a limit.
pub(super) const DEEPEST: usize = 128;

/// One column of a row, with the contents of its box in place of a handle.
#[derive(Clone, PartialEq)]
pub(super) enum Cell {
    Word(Word),
    Boxed(Vec<Cell>),
}

/// The cells of a row. Nothing if one nests too deeply to be read again.
pub(super) fn of_row(row: &[Word], is_handle: impl Fn(usize) -> bool, boxes: &Boxes) -> Option<Vec<Cell>> {
    row.iter().enumerate().map(|(column, &word)| Cell::of(word, is_handle(column), boxes, 0)).collect()
}

pub(super) fn to_words(cells: &[Cell]) -> Vec<Word> {
    let mut words = Vec::new();
    for cell in cells {
        cell.put(&mut words);
    }
    words
}

/// The inverse of [`to_words`]. A row may stop before its last columns.
pub(super) fn from_words(mut words: &[Word], columns: &[&Column]) -> Result<Vec<Cell>, Mismatch> {
    let mut cells = Vec::new();
    while !words.is_empty() {
        let column = columns.get(cells.len()).ok_or(Mismatch::Damaged)?;
        cells.push(Cell::take(&mut words, column.is_boxed(), 0).ok_or(Mismatch::Damaged)?);
    }
    Ok(cells)
}

/// Whether a row with these columns has a value under these tags, and not padding.
pub(super) fn is_used(under: &[(String, Word)], columns: &[&Column], cells: &[Cell]) -> bool {
    under.iter().all(|(path, tag)| {
        let own = columns.iter().zip(cells).find(|(column, _)| column.path == *path);
        own.is_none_or(|(_, cell)| *cell == Cell::Word(*tag))
    })
}

pub(super) fn intern_all(cells: &[Cell], boxes: &mut Boxes) -> Vec<Word> {
    cells.iter().map(|cell| cell.intern(boxes)).collect()
}

impl Cell {
    /// Padding, whatever the type of its column.
    pub const ZERO: Cell = Cell::Word(0);

    fn of(word: Word, is_handle: bool, boxes: &Boxes, depth: usize) -> Option<Cell> {
        if depth >= DEEPEST {
            return None;
        }
        if !is_handle {
            return Some(Cell::Word(word));
        }
        let inner = |(position, &inner)| Cell::of(inner, boxes.is_handle(word, position), boxes, depth + 1);
        boxes.contents(word).iter().enumerate().map(inner).collect::<Option<_>>().map(Cell::Boxed)
    }

    fn put(&self, words: &mut Vec<Word>) {
        match self {
            Cell::Word(word) => words.push(*word),
            Cell::Boxed(cells) => {
                words.push(cells.len() as Word);
                for cell in cells {
                    words.push(matches!(cell, Cell::Boxed(_)).into());
                    cell.put(words);
                }
            }
        }
    }

    fn take(words: &mut &[Word], is_boxed: bool, depth: usize) -> Option<Cell> {
        let first = *words.split_off_first().filter(|_| depth < DEEPEST)?;
        if !is_boxed {
            return Some(Cell::Word(first));
        }
        let mut cells = Vec::new();
        for _ in 0..first {
            let is_boxed = *words.split_off_first()? != 0;
            cells.push(Cell::take(words, is_boxed, depth + 1)?);
        }
        Some(Cell::Boxed(cells))
    }

    pub fn is_zero(&self) -> bool {
        match self {
            Cell::Word(word) => *word == 0,
            Cell::Boxed(cells) => cells.is_empty(),
        }
    }

    /// The contents of a box. An empty one may stand as the word 0.
    pub fn contents(&self) -> Result<&[Cell], Mismatch> {
        match self {
            Cell::Word(0) => Ok(&[]),
            Cell::Word(_) => Err(Mismatch::Damaged),
            Cell::Boxed(cells) => Ok(cells),
        }
    }

    fn intern(&self, boxes: &mut Boxes) -> Word {
        match self {
            Cell::Word(word) => *word,
            Cell::Boxed(cells) => {
                let words = intern_all(cells, boxes);
                boxes.intern(&words, |position| matches!(cells[position], Cell::Boxed(_)))
            }
        }
    }
}
