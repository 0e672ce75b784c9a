//! Plans: the rules as the native evaluator runs them.
//!
//! A plan starts from one row of its trigger table, runs its steps as nested loops, and reaches its head once for each
//! binding that passes.

use std::ops::Range;

use dec_program::{Change, ColumnId, Comparison, Expr, Fold, Math, Num, SourceId, Start, TableId, Trigger, Word};

use crate::{Network, NodeId, Order, RuleId, StratumId};

/// A variable if it is below [`REGISTERS`]; otherwise the constant `register - REGISTERS` of the program.
pub type Register = u32;

/// The most variables that a plan can have.
pub const REGISTERS: Register = 1 << 20;

/// One way to run one rule.
#[derive(Clone)]
pub struct Plan {
    /// Its position among the program's rules.
    pub rule: RuleId,
    /// The literal that it starts from. With none, it runs once and finds every binding of its rule.
    pub origin: Option<Start>,
    pub order: Order,
    /// See [`CoreRule::is_overhead`](dec_program::CoreRule::is_overhead).
    pub is_overhead: bool,
    /// The other tables that must have rows for it to give anything, if looking at those first may save work.
    pub needs: Vec<TableId>,
    /// When it runs.
    pub trigger: Trigger,
    /// The table that it starts from.
    pub table: TableId,
    /// How it reads the row that it starts from.
    pub start: Matcher,
    /// The rest of the body.
    pub steps: Vec<Step>,
    /// How many registers it uses.
    pub registers: usize,
    /// For each step, how many registers come before it. They are numbered in the order in which they are written.
    pub bound_before: Vec<usize>,
    /// From this step on, an expression with no value is a fault.
    pub strict_from: usize,
    /// What each binding gives.
    pub head: Head,
    /// The stratum of its rule.
    pub stratum: StratumId,
    /// The rule to name in a fault; of several that share the plan, the first.
    pub source: SourceId,
    /// The register with the rule that the present binding belongs to.
    pub source_register: Register,
    /// The declared table to name in a fault.
    pub subject: Option<TableId>,
}

/// Reads a row: first the loads, then the checks.
#[derive(Clone, Default)]
pub struct Matcher {
    /// Columns to copy into registers.
    pub loads: Vec<(ColumnId, Register)>,
    /// Columns that must equal registers.
    pub checks: Vec<(ColumnId, Register)>,
    /// The extra column with the row's age, and the register for it.
    pub age: Option<(ColumnId, Register)>,
    /// The register for the position of its record, if a later step or the head has the same key.
    pub record: Option<Register>,
}

/// How a step finds rows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// By the whole key.
    Key,
    /// In the record that an earlier step has found, whose position is in this register.
    Record(Register),
    /// By the index with this position.
    Index(usize),
    /// By going through every row.
    All,
}

/// A search in one table.
#[derive(Clone)]
pub struct Read {
    /// The table.
    pub table: TableId,
    /// How rows are found.
    pub access: Access,
    /// What to look up.
    pub key: Vec<Register>,
    /// How each row found is read.
    pub matcher: Matcher,
    /// Leaves out the row that triggered the plan. A rule that reads one table twice would otherwise count a
    /// binding that uses the row in both places twice.
    pub skip_trigger: bool,
}

/// One condition of a plan.
#[derive(Clone)]
pub enum Step {
    /// Goes on for each row found.
    Present(Read),
    /// Likewise, for the rows of a range index that lie within bounds. Later steps test the exact conditions.
    Within(Read, Box<Bounds>),
    /// Likewise, for the rows of an ordered index at which some tests may hold.
    Walk(Read, Box<Course>),
    /// Goes on if no row is found.
    Absent(Read),
    /// Goes on either way, with the register set to whether the key was found. If not, the loads get zeros.
    Maybe(Read, Register),
    /// Compares two registers that are not boxed.
    Compare(Comparison, Register, Register),
    /// Puts in the first register what the operation makes of the other two.
    Math(Math, Num, Register, Register, Register),
    /// Puts a value in a register.
    Let(Register, Expr),
    /// Likewise, for a list of constants, which is the same for all bindings.
    List(Register, Expr),
    /// Goes on if the value equals the register.
    Test(Register, Expr),
    /// Calls an extern function on the first registers and puts its result in the second.
    Call(usize, Vec<Register>, Vec<Register>),
    /// Goes on for each word from the second register to the third, inclusive, in the first.
    Range(Register, Register, Register),
    /// Goes on for each distinct item of the list in the register.
    Each(Vec<Register>, Register),
    /// Goes on with the one binding of some ranges that the head's `pick` draws. Each is as in [`Step::Range`].
    /// The other registers have the key of the head.
    Draw(Vec<[Register; 3]>, Vec<Register>),
}

/// What a plan gives for each binding: one word for each of its outputs.
///
/// The first is the position of the head's record, or room for it. The value follows, which for a fold is the item.
#[derive(Clone)]
pub struct Head {
    /// The table.
    pub table: TableId,
    pub outputs: Vec<Register>,
    pub value_width: usize,
    /// The outputs with the key, unless a step has found the record.
    pub key: Option<Range<usize>>,
    /// If it is an effect: what it does, and its delay.
    pub effect: Option<(Change, Output)>,
    /// The rule that the binding belongs to.
    pub source: Output,
    /// The outputs with the ages of the rows that it has read from its own recursion.
    pub ages: Range<usize>,
}

/// A word that goes with each binding.
#[derive(Clone, Copy)]
pub enum Output {
    /// It is the same for all.
    Fixed(Word),
    /// It is at this position among the outputs.
    At(usize),
}

impl Output {
    #[inline(always)]
    pub fn of(self, binding: &[Word]) -> Word {
        match self {
            Output::Fixed(word) => word,
            Output::At(position) => binding[position],
        }
    }
}

/// How a [`Step::Within`] finds the intervals that it searches.
#[derive(Clone)]
pub struct Bounds {
    pub network: Network,
    /// The register with the value of each input of the network.
    pub inputs: Vec<(NodeId, Register)>,
    /// Nodes that lie between the least and greatest value of a column, each with the range index that knows those.
    pub extents: Vec<(NodeId, TableId, usize)>,
    /// The node of each axis of the index.
    pub axes: Vec<NodeId>,
}

/// Where a [`Step::Walk`] goes.
#[derive(Clone)]
pub struct Course {
    pub column: ColumnId,
    /// Their variables are registers, but for [`Course::WALKED`].
    pub tests: Vec<Expr>,
    /// If it can stop once it has given the head an item: whether that is to be the least or the greatest.
    pub best: Option<Fold>,
}

impl Course {
    /// Stands for the word in the column.
    pub const WALKED: Register = Register::MAX;
}
