//! A table: rows that are visible or not, indexes over the visible ones, and a log of what changed.

mod added;
mod line;
mod log;

use dec_program::{ColumnId, Word};
pub(crate) use line::Line;

use super::RowId;
use super::index::{Index, first_row};
use super::range::RangeIndex;
use super::rows::{Rows, TAKEN};
use crate::rules::Shape;

// The first word of a slot holds these flags and, above them, a number that the native evaluator uses.
const VISIBLE: Word = 2;
const LOGGED: Word = 4;
pub(super) const FLAG_BITS: u32 = 5;

/// The flags that others may set on a row.
#[derive(Clone, Copy)]
pub(crate) enum Flag {
    /// It is on a list: of dirty rows, or of those that a `sync` keeps.
    Marked = 8,
    /// A change to it has been decided and not yet made.
    Waiting = 16,
}

/// Runs `work` with the width as a constant where it is small, so that its loops over words unroll.
macro_rules! with_width {
    ($value:expr, |$width:ident| $work:expr) => {
        match $value {
            0 => {
                let $width = 0;
                $work
            }
            1 => {
                let $width = 1;
                $work
            }
            2 => {
                let $width = 2;
                $work
            }
            $width => $work,
        }
    };
}
pub(crate) use with_width;

/// `==` for short rows, which is quicker than a call to compare memory.
#[inline(always)]
pub(crate) fn same(a: &[Word], b: &[Word]) -> bool {
    a.iter().zip(b).all(|(a, b)| a == b)
}

#[derive(Clone)]
pub(crate) struct Table {
    rows: Rows,
    width: usize,
    len: usize,
    /// See [`Line`]. It is empty unless that applies.
    codes: Vec<u8>,
    indexes: Vec<Index>,
    /// How many of those every world keeps once its level is built.
    first_indexes: usize,
    ranges: Vec<RangeIndex>,
    is_keyed_by_time: bool,
    /// For each row changed since the log was cleared: its id and whether it was visible, then the value that it had.
    log: Vec<Word>,
    is_logged: bool,
    has_value_index: bool,
    /// Rows that may have fallen out of use.
    litter: Vec<RowId>,
    pub is_transient: bool,
    pub(super) is_touched: bool,
    /// It belongs on the list of tables to sweep when it has rows, and is not on it.
    pub(super) awaits_listing: bool,
}

impl Table {
    pub fn new(shape: &Shape) -> Table {
        let index = |columns: &Vec<ColumnId>| Index::new(columns, shape.key_width, shape.is_keyed_by_time);
        Table {
            rows: Rows::new(shape.key_width, 1 + shape.width + shape.extra_words).never_dense(shape.is_keyed_by_time),
            width: shape.width,
            len: 0,
            codes: Vec::new(),
            indexes: shape.indexes.iter().map(index).collect(),
            first_indexes: shape.indexes.len() - shape.level_indexes,
            ranges: Vec::new(),
            is_keyed_by_time: shape.is_keyed_by_time,
            log: Vec::new(),
            is_logged: shape.is_logged,
            has_value_index: shape.indexes.iter().flatten().any(|&column| column.index() >= shape.key_width),
            litter: Vec::new(),
            is_transient: shape.is_transient,
            is_touched: false,
            awaits_listing: shape.is_swept,
        }
    }

    /// Prepares a table that has never had rows for about `count` keys within these spans. It must have been touched.
    pub fn expect(&mut self, spans: &[[Word; 2]], count: usize) {
        if self.rows.slots() == 0 {
            self.rows.expect(spans, count);
            self.clear_codes();
        }
    }

    /// The number of visible rows.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn key_width(&self) -> usize {
        self.rows.key_width
    }

    /// Whether row ids ascend with the words of their keys.
    pub fn is_in_key_order(&self) -> bool {
        self.rows.is_dense()
    }

    /// The key and then the value.
    #[inline]
    pub fn row(&self, row: RowId) -> &[Word] {
        &self.rows.words[self.rows.start(row) + 1..][..self.width]
    }

    /// The row, and then its [`Table::extra`] words.
    pub fn whole_row(&self, row: RowId) -> &[Word] {
        &self.rows.words[self.rows.start(row) + 1..][..self.rows.stride - 1]
    }

    #[inline]
    pub fn key(&self, row: RowId) -> &[Word] {
        &self.row(row)[..self.rows.key_width]
    }

    /// Nothing if the row is not visible.
    #[inline]
    pub fn value(&self, row: RowId) -> Option<&[Word]> {
        self.is_visible(row).then(|| &self.row(row)[self.rows.key_width..])
    }

    /// The words that follow the row, for the evaluator's own use.
    #[inline]
    pub fn extra(&mut self, row: RowId) -> &mut [Word] {
        let start = self.rows.start(row) + 1 + self.width;
        &mut self.rows.words[start..]
    }

    pub fn copy_value_to_extra(&mut self, row: RowId, position: usize) {
        let start = self.rows.start(row) + 1;
        self.rows.words.copy_within(start + self.rows.key_width..start + self.width, start + self.width + position);
    }

    #[inline]
    fn flags(&self, row: RowId) -> Word {
        self.rows.words[self.rows.start(row)]
    }

    #[inline]
    fn flags_mut(&mut self, row: RowId) -> &mut Word {
        let start = self.rows.start(row);
        &mut self.rows.words[start]
    }

    #[inline]
    pub fn is_visible(&self, row: RowId) -> bool {
        self.flags(row) & VISIBLE != 0
    }

    #[inline]
    pub fn has(&self, row: RowId, flag: Flag) -> bool {
        self.flags(row) & flag as Word != 0
    }

    /// Sets or clears a flag, and returns whether it was set.
    #[inline]
    pub fn flag(&mut self, row: RowId, flag: Flag, is_set: bool) -> bool {
        let flags = self.flags_mut(row);
        let was = *flags & flag as Word != 0;
        *flags = *flags & !(flag as Word) | if is_set { flag as Word } else { 0 };
        was
    }

    /// The words from the first column of row 0 on, and the distance from one row to the next.
    #[inline]
    pub fn words(&self) -> (&[Word], usize) {
        (self.rows.words.get(1..).unwrap_or_default(), self.rows.stride)
    }

    /// By row, the next in its list of this index, and the previous.
    #[inline]
    pub fn links(&self, index: usize) -> &[[RowId; 2]] {
        &self.indexes[index].lists.links
    }

    /// The position of [`Table::extra`] among the columns.
    #[inline]
    pub fn extra_column(&self) -> usize {
        self.width
    }

    /// The evaluator's number for the row. A row that is not visible is freed once this is 0.
    #[inline]
    pub fn number(&self, row: RowId) -> i64 {
        self.flags(row) >> FLAG_BITS
    }

    #[inline]
    pub fn add_to_number(&mut self, row: RowId, amount: i64) -> i64 {
        let flags = self.flags_mut(row);
        *flags += amount << FLAG_BITS;
        *flags >> FLAG_BITS
    }

    /// Adds to a row's count of derivations. If its visibility may no longer match that, and it was not marked, this
    /// marks it and returns true.
    #[inline(always)]
    pub fn count(&mut self, row: RowId, amount: i64) -> bool {
        let flags = self.flags_mut(row);
        let counted = *flags + (amount << FLAG_BITS);
        let is_dirty =
            ((counted & VISIBLE != 0) == (counted >> FLAG_BITS == 0)) | (counted & Flag::Waiting as Word != 0);
        *flags = counted | (Word::from(is_dirty) * Flag::Marked as Word);
        is_dirty & (counted & Flag::Marked as Word == 0)
    }

    /// The visible row with this key.
    #[inline(always)]
    pub fn get(&self, key: impl Fn(usize) -> Word) -> Option<RowId> {
        self.rows.find(key).filter(|&row| self.is_visible(row))
    }

    /// Likewise, for a key of two columns.
    #[inline(always)]
    pub fn get_pair(&self, key: [Word; 2]) -> Option<RowId> {
        self.rows.find_pair(key).filter(|&row| self.is_visible(row))
    }

    /// The row with this key, visible or not, if it has a slot.
    #[inline]
    pub fn find(&self, key: impl Fn(usize) -> Word) -> Option<RowId> {
        self.rows.find(key)
    }

    /// The row with this key, visible or not. If it stays hidden, pass it to [`Table::discard`].
    #[inline(always)]
    pub fn slot(&mut self, key: impl Fn(usize) -> Word) -> RowId {
        self.rows.take(key, self.len)
    }

    /// [`Table::get`] for many keys of one column, each with its position.
    #[inline(always)]
    pub fn get_each(&self, keys: impl Iterator<Item = (usize, Word)>, mut found: impl FnMut(usize, Option<RowId>)) {
        self.rows.find_each(keys, |position, row, flags| found(position, (flags & VISIBLE != 0).then_some(row)));
    }

    /// [`Table::first`] likewise.
    #[inline(always)]
    pub fn first_of_each(
        &self,
        index: usize,
        keys: impl Iterator<Item = (usize, Word)>,
        mut found: impl FnMut(usize, Option<RowId>),
    ) {
        self.indexes[index].lists.heads.find_each(keys, |position, _, head| found(position, first_row(head)));
    }

    /// [`Table::slot`] for many keys, each with its position among `rows`.
    #[inline(always)]
    pub fn slot_of_each<const WIDTH: usize>(
        &mut self,
        keys: impl Iterator<Item = (usize, [Word; WIDTH])>,
        rows: &mut [RowId],
    ) {
        self.rows.take_each(keys, self.len, rows);
    }

    /// Has the row freed at the next tidying, unless it is in use by then.
    #[inline]
    pub fn discard(&mut self, row: RowId) {
        if !self.rows.is_dense() && !self.is_transient {
            self.litter.push(row);
        }
    }

    /// The first row of an index's list.
    #[inline(always)]
    pub fn first(&self, index: usize, key: impl Fn(usize) -> Word) -> Option<RowId> {
        self.indexes[index].lists.first(key)
    }

    #[inline]
    pub fn next(&self, index: usize, row: RowId) -> Option<RowId> {
        self.indexes[index].lists.next(row)
    }

    pub fn list<'a>(&'a self, index: usize, key: &[Word]) -> impl Iterator<Item = RowId> + Clone + use<'a> {
        std::iter::successors(self.first(index, |column| key[column]), move |&row| self.next(index, row))
    }

    /// Every row that has a slot, visible or not.
    pub fn slots(&self) -> impl ExactSizeIterator<Item = RowId> + Clone + use<> {
        RowId::first(self.rows.slots())
    }

    /// The first visible row in a slot from `slot` on, for a scan that cannot hold an iterator.
    #[cfg(feature = "clingo")]
    pub fn first_visible_from(&self, slot: usize) -> Option<RowId> {
        (slot..self.rows.slots()).map(RowId::new).find(|&row| self.is_visible(row))
    }

    /// Every visible row, in no useful order.
    pub fn visible(&self) -> impl Iterator<Item = RowId> + Clone {
        self.slots().filter(|&row| self.is_visible(row))
    }

    /// For a table of a store, [`super::Store::list_for_sweeping`] must follow.
    #[inline(always)]
    pub fn show(&mut self, row: RowId) {
        self.record(row);
        *self.flags_mut(row) |= VISIBLE;
        self.len += 1;
        self.encode(row);
        for index in &mut self.indexes {
            index.insert(&self.rows, row);
        }
        if !self.ranges.is_empty() {
            self.enter_ranges(row);
        }
    }

    /// Like every change, this needs the table to have been touched.
    #[inline]
    pub fn hide(&mut self, row: RowId) {
        self.record(row);
        *self.flags_mut(row) &= !VISIBLE;
        self.len -= 1;
        if let Some(code) = self.codes.get_mut(row.index()) {
            *code = 0;
        }
        for index in &mut self.indexes {
            index.remove(&self.rows, row);
        }
        if !self.ranges.is_empty() {
            self.leave_ranges(row);
        }
        self.discard(row);
    }

    #[inline(always)]
    pub fn set_value(&mut self, row: RowId, value: &[Word]) {
        self.record(row);
        let moves = self.has_value_index && self.is_visible(row);
        if moves {
            for index in self.indexes.iter_mut().filter(|index| index.reads_value) {
                index.remove(&self.rows, row);
            }
            if !self.ranges.is_empty() {
                self.move_in_ranges(row, value);
            }
        }
        let start = self.rows.start(row) + 1 + self.rows.key_width;
        with_width!(value.len(), |width| self.rows.words[start..start + width].copy_from_slice(&value[..width]));
        self.encode(row);
        if moves {
            for index in self.indexes.iter_mut().filter(|index| index.reads_value) {
                index.insert(&self.rows, row);
            }
        }
    }

    /// A quicker [`Table::set_value`] for a visible row that no index must follow. Returns whether it is one.
    #[inline(always)]
    pub fn overwrite(&mut self, row: RowId, value: &[Word]) -> bool {
        let (start, key_width) = (self.rows.start(row), self.rows.key_width);
        let (head, old) = self.rows.words[start..][..1 + key_width + value.len()].split_at_mut(1 + key_width);
        if head[0] & VISIBLE == 0 || self.has_value_index {
            return false;
        }
        if !same(old, value) {
            if self.is_logged && head[0] & LOGGED == 0 {
                head[0] |= LOGGED;
                self.log.push((row.index() as Word) << 1 | 1);
                self.log.extend_from_slice(old);
            }
            old.copy_from_slice(value);
            self.encode(row);
        }
        true
    }

    /// All the slots of a transient table, in each of which the row starts at word 1, and the distance between them.
    pub fn slot_words(&self) -> (&[Word], usize) {
        (&self.rows.words, self.rows.stride)
    }

    pub fn clear(&mut self) {
        for range in &mut self.ranges {
            range.debit(self.len, self.len);
            if range.is_awake() {
                range.restart();
            }
        }
        self.rows.clear();
        self.len = 0;
        self.codes.fill(0);
        for index in &mut self.indexes {
            index.lists.clear();
        }
    }

    /// Gives back the room that building a level took.
    pub fn shrink(&mut self) {
        self.drop_added_indexes();
        self.log.shrink_to_fit();
        self.litter.shrink_to_fit();
        self.rows.words.shrink_to_fit();
        self.indexes.iter_mut().for_each(|index| index.lists.links.shrink_to_fit());
    }

    pub(super) fn tidy(&mut self) {
        self.is_touched = false;
        if self.is_transient {
            return;
        }
        for row in self.litter.drain(..) {
            if self.rows.words[self.rows.start(row)] == TAKEN {
                self.rows.release(row);
            }
        }
        if self.rows.reorganise(|flags| flags != TAKEN) {
            let visible: Vec<RowId> = self.visible().collect();
            self.clear_codes();
            visible.iter().for_each(|&row| self.encode(row));
            for index in &mut self.indexes {
                index.lists.clear();
                visible.iter().rev().for_each(|&row| index.insert(&self.rows, row));
            }
            for index in 0..self.ranges.len() {
                if self.ranges[index].is_awake() {
                    self.fill_range(index);
                }
            }
        }
        for index in &mut self.indexes {
            index.lists.heads.reorganise(|_| true);
        }
        for range in &mut self.ranges {
            range.tidy();
        }
    }
}
