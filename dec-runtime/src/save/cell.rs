//! Rows as words that need no boxes.
//!
//! A plain column is its word. A boxed one is its length, and then for each word 0 and the word, or 1 and a box.

use dec_program::Word;

use crate::store::Boxes;

/// How deep boxes may nest. Reading them recurses, and so must have a limit.
pub(super) const DEEPEST: usize = 128;
pub(super) const DAMAGED: &str = "is damaged";

#[derive(Clone)]
pub(super) enum Cell {
    Word(Word),
    Boxed(Vec<Cell>),
}

/// Nothing if it nests too deeply to be read again.
pub(super) fn flatten(row: &[Word], is_handle: &dyn Fn(usize) -> bool, boxes: &Boxes) -> Option<Vec<Word>> {
    fn put(word: Word, is_handle: bool, depth: usize, boxes: &Boxes, words: &mut Vec<Word>) -> Option<()> {
        let contents = if is_handle { boxes.contents(word) } else { &[] };
        words.push(if is_handle { contents.len() as Word } else { word });
        (depth < DEEPEST).then_some(())?;
        contents.iter().enumerate().try_for_each(|(position, &inner)| {
            words.push(boxes.is_handle(word, position).into());
            put(inner, boxes.is_handle(word, position), depth + 1, boxes, words)
        })
    }
    let mut words = Vec::new();
    row.iter().enumerate().try_for_each(|(column, &word)| put(word, is_handle(column), 0, boxes, &mut words))?;
    Some(words)
}

impl Cell {
    pub fn take(words: &mut &[Word], is_boxed: bool, depth: usize) -> Option<Cell> {
        let first = *words.split_off_first().filter(|_| depth < DEEPEST)?;
        if !is_boxed {
            return Some(Cell::Word(first));
        }
        let mut next = || words.split_off_first().copied().and_then(|flag| Cell::take(words, flag != 0, depth + 1));
        (0..first).map(|_| next()).collect::<Option<_>>().map(Cell::Boxed)
    }

    pub fn is_zero(&self) -> bool {
        match self {
            Cell::Word(word) => *word == 0,
            Cell::Boxed(cells) => cells.is_empty(),
        }
    }

    /// The contents of a box. An empty one may stand as the word 0.
    pub fn contents(&self) -> Result<&[Cell], String> {
        match self {
            Cell::Word(0) => Ok(&[]),
            Cell::Word(_) => Err(DAMAGED.into()),
            Cell::Boxed(cells) => Ok(cells),
        }
    }

    pub fn intern(&self, boxes: &mut Boxes) -> Word {
        match self {
            Cell::Word(word) => *word,
            Cell::Boxed(cells) => {
                let words: Vec<Word> = cells.iter().map(|cell| cell.intern(boxes)).collect();
                boxes.intern(&words, |position| matches!(cells[position], Cell::Boxed(_)))
            }
        }
    }
}
