//! What the game has sent and the world has not yet taken in.

use dec_program::{TableId, Word};
use smallvec::SmallVec;

use crate::kinds::Atom;
use crate::rules::Rules;
use crate::store::{Boxes, with_width};
use crate::value::{Reader, Writer};

/// What an input does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// The event happens.
    Happen,
    /// The key gets this value.
    Set,
    /// The key is removed.
    Remove,
    /// The keys that are set from here to the next `EndSync` become the whole table.
    BeginSync,
    /// See `BeginSync`.
    EndSync,
    /// The draw with the key in the first word has the outcome in the second.
    Force,
    /// Every row with this value of an extern type is removed, before any other input is taken in.
    Forget,
}

#[derive(Clone, Copy)]
pub(crate) struct Input {
    pub table: TableId,
    pub action: Action,
    pub has_nan: bool,
    start: u32,
    end: u32,
}

/// Inputs in the order in which they were sent. It has boxes of its own, so it can outlive a tick or a world.
#[derive(Clone, Default)]
pub struct Queue {
    pub(crate) inputs: Vec<Input>,
    /// Whether any of them may be a `Forget`.
    pub(crate) forgets: bool,
    words: Vec<Word>,
    pub(crate) boxes: Boxes,
}

pub(crate) type RowBuffer = SmallVec<[Word; 12]>;

impl Queue {
    /// Adds an input whose row `write` gives.
    #[inline]
    pub fn push(&mut self, table: TableId, action: Action, write: impl FnOnce(&mut Writer<'_>)) {
        self.forgets |= action == Action::Forget;
        let mut writer = Writer::storing(&mut self.boxes);
        write(&mut writer);
        let start = self.words.len() as u32;
        with_width!(writer.words().len(), |width| self.words.extend_from_slice(&writer.words()[..width]));
        self.inputs.push(Input { table, action, has_nan: writer.has_nan(), start, end: self.words.len() as u32 });
    }

    #[inline]
    pub(crate) fn row(&self, input: &Input) -> &[Word] {
        &self.words[input.start as usize..input.end as usize]
    }

    /// The row, with its boxes copied to `boxes`.
    pub(crate) fn import_row(&self, input: &Input, rules: &Rules, boxes: &mut Boxes) -> RowBuffer {
        let mut row = RowBuffer::from_slice(self.row(input));
        for &column in &rules.tables[input.table].boxed {
            row.get_mut(column).into_iter().for_each(|word| *word = boxes.import(&self.boxes, *word));
        }
        row
    }

    /// Adds an input whose handles refer to `boxes`.
    pub(crate) fn push_words(
        &mut self,
        (table, action): (TableId, Action),
        row: &[Word],
        rules: &Rules,
        boxes: &Boxes,
    ) {
        let start = self.words.len() as u32;
        self.forgets |= action == Action::Forget;
        let is_boxed = |column: usize| rules.tables[table].boxed.contains(&column);
        let import =
            |(column, &word): (usize, &Word)| if is_boxed(column) { self.boxes.import(boxes, word) } else { word };
        self.words.extend(row.iter().enumerate().map(import));
        self.inputs.push(Input { table, action, has_nan: false, start, end: self.words.len() as u32 });
    }

    pub(crate) fn append(&mut self, other: &Queue, rules: &Rules) {
        self.forgets |= other.forgets;
        for input in &other.inputs {
            let start = self.words.len() as u32;
            self.words.extend(other.import_row(input, rules, &mut self.boxes));
            self.inputs.push(Input { start, end: self.words.len() as u32, ..*input });
        }
    }

    /// The rows of one event.
    pub(crate) fn events<E: Atom>(&self) -> impl Iterator<Item = E> {
        let own = self.inputs.iter().filter(|input| input.table == E::TABLE);
        own.map(|input| E::decode(&mut Reader::new(self.row(input), &self.boxes)))
    }

    pub(crate) fn clear(&mut self) {
        self.inputs.clear();
        self.words.clear();
        self.forgets = false;
        self.boxes.clear();
    }
}
