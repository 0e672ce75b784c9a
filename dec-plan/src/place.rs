//! Where each table has its words.
//!
//! The tables of one *family* have the same key, and share one *record* for each value of it. So a rule that reads
//! `Alive(u)`, `Zone(u)` and `Health(u)` looks `u` up once, and finds all three in one line of the cache:
//!
//! ```text
//! flags | u | Zone(u) | Health(u) | the number of derivations of Threatened(u)
//! ```
//!
//! The first word has four [`Flag`]s for each table. The key follows. Then come the values, each with the *extra* words
//! that the evaluator keeps beside it. Last are the *numbers* of the tables that count something.

use dec_program::{ColumnId, TableId, Word};

/// The bit of a record's first word that marks its slot as taken.
pub const TAKEN: Word = 1;
pub(crate) const FLAGS_PER_TABLE: u32 = 4;
/// [`Flag::Visible`] of every table.
pub const ANY_VISIBLE: Word = 0x1111_1111_1111_1110;

/// The extra words of a row of a recursion: its grounded derivations, and its age.
pub const RECURSION_WORDS: usize = 2;
/// The position among those of the count of grounded derivations.
pub const GROUNDED: usize = 0;
/// The position among those of the age.
pub const AGE: usize = 1;
/// The extra words of a least or greatest value in a recursion. The best value on offer follows them.
pub const IMPROVING_WORDS: usize = 4;
/// The extra words of a row of an integer sum: the halves of an `i128`.
pub const SUM_WORDS: usize = 2;

/// What a record says of one table's row.
#[derive(Clone, Copy)]
pub enum Flag {
    /// The table has the row.
    Visible = 1,
    /// The table's log has what the row was before.
    Logged = 2,
    /// It is on a list: of dirty rows, of rows with an effect, or of those that a `sync` keeps.
    Marked = 4,
    /// A change to it has been decided and not yet made.
    Waiting = 8,
}

/// A position in [`Records::families`](crate::Records::families).
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct FamilyId(pub(crate) u32);

impl FamilyId {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The layout of the records that some tables share.
#[derive(Clone, Default)]
pub struct Family {
    pub members: Vec<TableId>,
    pub key_width: usize,
    /// The words of a record.
    pub stride: usize,
    /// Where its numbers start.
    pub first_number: usize,
}

/// Where a table has its part of a record. Positions count from the record's first word.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub family: FamilyId,
    /// The position of its lowest flag among the bits of the first word.
    pub(crate) shift: u32,
    pub key_width: usize,
    /// Where its value starts.
    pub value: usize,
    pub value_width: usize,
    pub extra_words: usize,
    /// Where its number is, or 0 if it has none.
    pub number: usize,
}

impl Place {
    /// The place of a table that has records of its own, and the layout of those records.
    pub fn alone(key_width: usize, width: usize, has_number: bool) -> (Place, Family) {
        let end = 1 + width;
        let place = Place {
            shift: FLAGS_PER_TABLE,
            key_width,
            value: 1 + key_width,
            value_width: width - key_width,
            number: if has_number { end } else { 0 },
            ..Place::default()
        };
        let stride = end + usize::from(has_number);
        (place, Family { members: Vec::new(), key_width, stride, first_number: end })
    }

    #[inline(always)]
    pub fn bit(&self, flag: Flag) -> Word {
        (flag as Word) << self.shift
    }

    /// Where a column is. The extra words count as further columns.
    #[inline(always)]
    pub fn offset(&self, column: ColumnId) -> usize {
        match column.index().checked_sub(self.key_width) {
            Some(position) => self.value + position,
            None => 1 + column.index(),
        }
    }

    /// Where the extra words start.
    #[inline(always)]
    pub fn extra(&self) -> usize {
        self.value + self.value_width
    }
}
