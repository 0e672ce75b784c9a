//! Where the slot of a key lies.

use dec_program::Word;

/// The position of a slot. It stays the same until a table of its family is tidied.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct RowId(u32);

impl RowId {
    /// Stands for no row, where an `Option` would take too much room.
    pub(crate) const NONE: RowId = RowId(u32::MAX);

    #[inline(always)]
    pub(crate) const fn new(position: usize) -> RowId {
        RowId(position as u32)
    }

    #[inline(always)]
    pub(crate) const fn index(self) -> usize {
        self.0 as usize
    }

    /// Nothing for [`RowId::NONE`].
    #[inline(always)]
    pub(crate) fn some(self) -> Option<RowId> {
        (self != RowId::NONE).then_some(self)
    }

    /// As it stands in a register, or among the outputs of a plan.
    #[inline(always)]
    pub(crate) const fn word(self) -> Word {
        self.0 as Word
    }

    /// The inverse of [`RowId::word`]. It ignores the high half.
    #[inline(always)]
    pub(crate) const fn of_word(word: Word) -> RowId {
        RowId(word as u32)
    }

    /// The first `count` slots.
    pub(super) fn first(count: usize) -> impl DoubleEndedIterator<Item = RowId> + ExactSizeIterator + Clone {
        (0..count as u32).map(RowId)
    }
}

/// A row with a position in some list. It is one number, so that sorting by row and then by position is quick.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct RowAt(u64);

impl RowAt {
    #[inline(always)]
    pub fn new(row: RowId, position: usize) -> RowAt {
        RowAt((row.index() as u64) << 32 | position as u64)
    }

    #[inline(always)]
    pub fn row(&self) -> RowId {
        RowId::new((self.0 >> 32) as usize)
    }

    #[inline(always)]
    pub fn position(&self) -> usize {
        self.0 as u32 as usize
    }
}

/// Keys are indexed directly while that takes at most this many slots for each row, plus a few.
const SLOTS_PER_ROW: usize = 6;
pub(super) const SPARE_SLOTS: usize = 64;
pub(super) const MOST_AXES: usize = 4;

/// The words that one column of a dense key can have: `length` of them, from `first` on.
#[derive(Clone, Copy, Default)]
pub(super) struct Axis {
    pub first: Word,
    pub length: u64,
}

#[derive(Clone, Copy)]
pub(super) enum Layout {
    /// The slots are the cells of a grid with an axis for each column, in the order of their keys.
    Dense([Axis; MOST_AXES]),
    Hashed,
}

impl Layout {
    /// A dense layout with its number of slots, if so many rows are worth one. `spans` has the least and the greatest
    /// word of each column of their keys.
    pub fn dense(spans: &[[Word; 2]], rows: usize) -> Option<(Layout, usize)> {
        if rows == 0 {
            return None;
        }
        let mut axes = [Axis::default(); MOST_AXES];
        let mut slots = 1_u64;
        for (axis, &[least, greatest]) in axes.get_mut(..spans.len())?.iter_mut().zip(spans) {
            let first = axis_origin(least, greatest);
            let length = greatest.abs_diff(first).checked_add(1)?;
            *axis = Axis { first, length };
            slots = slots.checked_mul(length)?;
            if slots > room_for(rows) as u64 {
                return None;
            }
        }
        Some((Layout::Dense(axes), slots as usize))
    }
}

/// Where the axis for these words starts. Ids tend to start at zero, so it does too if that wastes few slots. The zero
/// of a `u64` is the least word.
fn axis_origin(least: Word, greatest: Word) -> Word {
    let most_wasted = greatest.abs_diff(least) / 2 + 1;
    let is_near = |&origin: &Word| least >= origin && least.abs_diff(origin) <= most_wasted;
    [0, Word::MIN].into_iter().find(is_near).unwrap_or(least)
}

/// Makes each span take in its column of the key.
#[inline]
pub(crate) fn widen(spans: &mut [[Word; 2]], key: &[Word]) {
    for ([least, greatest], &word) in spans.iter_mut().zip(key) {
        *least = word.min(*least);
        *greatest = word.max(*greatest);
    }
}

/// How many slots a dense layout may have.
pub(super) fn room_for(rows: usize) -> usize {
    (SLOTS_PER_ROW * rows + SPARE_SLOTS).min(RowId::NONE.index() / 4)
}
