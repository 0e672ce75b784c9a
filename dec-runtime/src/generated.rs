//! What the functions that `declare!` writes for plans are made of. See [`dec_plan::routine`].
//!
//! Each item here passes its work on to what the interpreter uses, so the two cannot come to mean different things.
//!
//! A routine reads through a [`Scope`] and writes to [`Bindings`]. In outline, that of `Hurt(u) if Health(u) < 50` is:
//!
//! ```text
//! let table_0 = scope.table(0);
//! let [constant_0] = scope.constants()?;
//! for &trigger in rows {
//!     let record_0 = table_0.at(trigger, 3);
//!     out.give_if(passes(record_0.word(2), Comparison::Less, constant_0), [record_0.slot()]);
//! }
//! ```

use std::ops::RangeInclusive;

use dec_plan::routine::{Arguments, LONGEST_RECORD};
use dec_program::Word;
pub use dec_program::{Comparison, Math, Num};

pub use crate::table::RowId;
use crate::table::{Lists, Rows, Table, Tables};
use crate::value::AppendBuffer;

/// Finds the bindings that some rows lead to. It gives nothing if it gives up.
pub type Routine = fn(&Scope<'_>, &[RowId], &mut Bindings) -> Option<()>;

/// The routines of a domain, each with its fingerprint, in the order of those.
pub type Routines = &'static [(u64, Routine)];

/// The value of an expression, if it has one.
pub type Value = Option<Word>;

/// The [`Value`] of an expression that has none.
pub const NO_VALUE: Value = None;

/// What a routine reads.
pub struct Scope<'a> {
    pub(crate) tables: &'a Tables,
    pub(crate) arguments: &'a Arguments,
    pub(crate) now: Word,
}

impl<'a> Scope<'a> {
    /// One of its tables.
    #[inline(always)]
    pub fn table(&self, position: usize) -> Records<'a> {
        let table = self.tables.read(self.arguments.tables[position]);
        Records { words: &table.rows.words, stride: table.rows.stride, rows: table.rows, table: table.table }
    }

    /// One of its indexes.
    #[inline(always)]
    pub fn index(&self, position: usize) -> Index<'a> {
        let (table, index) = self.arguments.indexes[position];
        Index(self.tables[table].lists(index))
    }

    /// Its constants.
    #[inline(always)]
    pub fn constants<const COUNT: usize>(&self) -> Option<[Word; COUNT]> {
        self.arguments.constants.first_chunk().copied()
    }
}

/// A table, in the records of its family.
#[derive(Clone, Copy)]
pub struct Records<'a> {
    words: &'a [Word],
    stride: usize,
    rows: &'a Rows,
    table: &'a Table,
}

impl<'a> Records<'a> {
    /// The first `length` words of the record in a slot.
    #[inline(always)]
    pub fn at(self, row: RowId, length: usize) -> Record<'a> {
        Record { row, words: &self.words[row.index() * self.stride..][..length] }
    }

    /// The first `length` words of the record of a key. A key that has no record gets a blank one.
    #[inline(always)]
    pub fn find<const WIDTH: usize>(self, key: [Word; WIDTH], length: usize) -> Record<'a> {
        static BLANK: [Word; LONGEST_RECORD] = [0; _];
        match self.rows.find_exact(&key) {
            Some(row) => self.at(row, length),
            None => Record { row: RowId::NONE, words: &BLANK[..length] },
        }
    }

    /// Whether the table has any row but `skipped`.
    #[inline]
    pub fn any(self, skipped: Option<RowId>) -> bool {
        self.table.visible().any(|row| Some(row) != skipped)
    }
}

/// The first words of one record.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    /// Its slot.
    pub row: RowId,
    words: &'a [Word],
}

impl Record<'_> {
    /// Whether the table with this bit has the row.
    #[inline(always)]
    pub fn holds(self, bit: u64) -> bool {
        self.words[0] as u64 & bit != 0
    }

    /// One of its words.
    #[inline(always)]
    pub fn word(self, offset: usize) -> Word {
        self.words[offset]
    }

    /// 1 if the table with this bit has the row, and otherwise 0.
    #[inline(always)]
    pub fn found(self, bit: u64) -> Word {
        self.holds(bit).into()
    }

    /// Its slot, as an output.
    #[inline(always)]
    pub fn slot(self) -> Word {
        self.row.word()
    }
}

/// An index of a table.
#[derive(Clone, Copy)]
pub struct Index<'a>(&'a Lists);

impl<'a> Index<'a> {
    /// The rows with this key.
    #[inline(always)]
    pub fn rows<const WIDTH: usize>(self, key: [Word; WIDTH]) -> &'a [RowId] {
        self.0.get_exact(&key)
    }

    /// Whether any row but `skipped` has this key.
    #[inline(always)]
    pub fn any<const WIDTH: usize>(self, key: [Word; WIDTH], skipped: Option<RowId>) -> bool {
        self.rows(key).iter().any(|&row| Some(row) != skipped)
    }
}

/// What a routine gives. Each loop takes its steps before it starts, and the routine gives up if there are too few.
#[derive(Clone, Default)]
pub struct Bindings {
    /// The outputs of each binding.
    pub(crate) words: AppendBuffer<Word>,
    pub(crate) steps_left: usize,
    pub(crate) has_read_clock: bool,
}

impl Bindings {
    #[inline(always)]
    fn spend(&mut self, steps: usize) -> Option<()> {
        self.steps_left = self.steps_left.checked_sub(steps)?;
        Some(())
    }

    /// A loop over some rows.
    #[inline(always)]
    pub fn each<'a>(&mut self, rows: &'a [RowId]) -> Option<&'a [RowId]> {
        self.spend(rows.len())?;
        Some(rows)
    }

    /// A loop over all the rows of a table.
    #[inline(always)]
    pub fn every<'a>(&mut self, records: Records<'a>) -> Option<impl Iterator<Item = RowId> + use<'a>> {
        self.spend(records.table.len())?;
        Some(records.table.visible())
    }

    /// A loop over some words.
    #[inline(always)]
    pub fn range(&mut self, low: Word, high: Word) -> Option<RangeInclusive<Word>> {
        if low <= high {
            self.spend(usize::try_from(high.abs_diff(low)).ok()?.checked_add(1)?)?;
        }
        Some(low..=high)
    }

    /// The present instant.
    #[inline(always)]
    pub fn now(&mut self, scope: &Scope<'_>) -> Word {
        self.has_read_clock = true;
        scope.now
    }

    /// Adds a binding, if it has passed its last tests.
    #[inline(always)]
    pub fn give_if<const COUNT: usize>(&mut self, has_passed: bool, outputs: [Word; COUNT]) {
        self.words.push_all_if(has_passed, &outputs);
    }
}

/// Whether two words pass a comparison.
#[inline(always)]
pub fn passes(a: Word, comparison: Comparison, b: Word) -> bool {
    comparison.holds(a, b)
}

/// See [`Math::apply`].
#[inline(always)]
pub fn math(math: Math, num: Num, a: Value, b: Value) -> Value {
    math.apply(num, a?, b?).ok()
}

/// See [`dec_program::cast`].
#[inline(always)]
pub fn cast(from: Num, to: Num, word: Value) -> Value {
    dec_program::cast(from, to, word?).ok()
}

/// [`passes`] within an expression.
#[inline(always)]
pub fn compare(a: Value, comparison: Comparison, b: Value) -> Value {
    Some(passes(a?, comparison, b?).into())
}

/// `!`.
#[inline(always)]
pub fn not(test: Value) -> Value {
    Some((test? == 0).into())
}

/// The second if the first is true, and otherwise the third. `&&` and `||` come to this too. Whether the other one has
/// a value does not matter.
#[inline(always)]
pub fn select(test: Value, then: Value, otherwise: Value) -> Value {
    if test? != 0 { then } else { otherwise }
}

/// Whether the test is true. One with no value is not.
#[inline(always)]
pub fn holds(test: Value) -> Value {
    Some(test.unwrap_or(0))
}
