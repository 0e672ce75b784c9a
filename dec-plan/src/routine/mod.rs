//! Plans in the form that the macro writes Rust for.
//!
//! A [`Routine`] has the steps of a plan with each column at a fixed position in its record. It names neither tables
//! nor constants: those are its [`Arguments`]. So rules that differ only in them share one routine, and so does a
//! reloaded rule in which only a number has changed. The engine finds a plan's function by the routine's fingerprint.
//!
//! A routine only reads, and gives the words of its bindings to the engine. So it may give up at any point, and the
//! interpreter then starts the same rows afresh. That is how every fault comes to be the interpreter's.

mod choice;
mod lower;

use std::hash::{Hash, Hasher};

pub use choice::{Chosen, choose};
use dec_program::{Comparison, IndexId, Math, Num, TableId, Word, mix};
pub use lower::lower;

pub use crate::ids::{LocalId, RecordId};

/// A routine reads no further than this into a record.
pub const LONGEST_RECORD: usize = 64;

/// A position in one of the lists of a routine or of its arguments. It has the same size on every platform.
pub type Position = u32;

#[derive(Default, Hash)]
pub struct Routine {
    /// The first record is that of the row which triggers it.
    pub records: Vec<Record>,
    /// Each is within the loops before it.
    pub actions: Vec<Action>,
    /// See [`Head::outputs`](crate::Head::outputs).
    pub outputs: Vec<Value>,
}

#[derive(Clone, Default)]
pub struct Arguments {
    /// For each record, a table that it belongs to.
    pub tables: Vec<TableId>,
    /// Each is a table, and one of its indexes.
    pub indexes: Vec<(TableId, IndexId)>,
    pub constants: Vec<Word>,
}

#[derive(Hash)]
pub struct Record {
    /// How many of its words the routine needs.
    pub length: Position,
}

#[derive(Hash)]
pub enum Action {
    /// Finds the record of a key. One that has none gets a blank record, in which no row is visible.
    Find { record: RecordId, key: Vec<Value> },
    /// Goes on for each record of a list.
    Each { record: RecordId, list: List },
    /// Goes on for each word from `low` to `high`, inclusive.
    Range { local: LocalId, low: Value, high: Value },
    /// Goes on if the formula has a value. If it has none and `is_strict`, that is a fault.
    Let { local: LocalId, formula: Formula, is_strict: bool },
    /// Reads the present instant.
    Now { local: LocalId },
    /// Goes on if the condition holds.
    Require(Condition),
    /// Goes on unless all these hold.
    Forbid(Vec<Condition>),
}

#[derive(Hash)]
pub enum List {
    /// The rows that an index has for a key.
    Indexed { index: Position, key: Vec<Value> },
    /// All the rows of one of the arguments' tables.
    All { table: RecordId },
}

#[derive(Hash)]
pub enum Condition {
    Compare(Comparison, Value, Value),
    Visible(Row),
    /// The record is not that which triggered the routine.
    NotTrigger {
        record: RecordId,
    },
    /// The list has some row, not counting that which triggered the routine if `skips_trigger`.
    Any {
        list: List,
        skips_trigger: bool,
    },
}

/// One table's row in a record.
#[derive(Clone, Copy, Hash)]
pub struct Row {
    pub record: RecordId,
    /// The table's [`Flag::Visible`](crate::Flag::Visible).
    pub bit: Word,
}

#[derive(Clone, Copy, Hash)]
pub enum Value {
    Zero,
    Constant(Position),
    Local(LocalId),
    Word {
        record: RecordId,
        offset: Position,
    },
    /// The position of a record among its family's.
    Slot {
        record: RecordId,
    },
    /// 1 if the row is visible, and otherwise 0.
    Found(Row),
    /// A word of the row if it is visible, and otherwise 0.
    WordOrZero {
        row: Row,
        offset: Position,
    },
}

/// An expression. See [`Op`](dec_program::Op).
#[derive(Hash)]
pub enum Formula {
    Value(Value),
    Math(Math, Num, Box<[Formula; 2]>),
    Cast(Num, Num, Box<Formula>),
    Compare(Comparison, Box<[Formula; 2]>),
    Not(Box<Formula>),
    All(Vec<Formula>),
    Any(Vec<Formula>),
    Holds(Box<Formula>),
    Select(Box<[Formula; 3]>),
    Fail,
}

impl Routine {
    /// It is the same in the macro and in the game, whatever machines they run on.
    pub fn fingerprint(&self) -> u64 {
        let mut hasher = Fingerprint(0);
        self.hash(&mut hasher);
        hasher.finish()
    }
}

/// Hashes each number by its value and not by its bytes, so that neither byte order nor the size of a `usize` matters.
struct Fingerprint(u64);

impl Hasher for Fingerprint {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.write_u64(byte.into());
        }
    }

    fn write_u32(&mut self, number: u32) {
        self.write_u64(number.into());
    }

    fn write_u64(&mut self, number: u64) {
        self.0 = mix(self.0, number);
    }

    fn write_usize(&mut self, number: usize) {
        self.write_u64(number as u64);
    }
}
