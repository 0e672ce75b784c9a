//! Plans: the rules as the native evaluator runs them.
//!
//! A plan starts from one row of its trigger table, runs its steps as nested loops, and reaches its head once for each
//! binding that passes.
//!
//! The values of a binding are kept in registers. A rule has one plan for each table that can trigger it. This one is
//! for when a row of `Zone` comes or goes:
//!
//! ```text
//! Threatened(u) if Zone(u) == z, Fire(z) == heat, Armour(u) < heat;
//!
//! start   Zone      r0 = u, r1 = z, r2 = the record of u
//! step 0  Present   Fire by the key r1: r3 = heat
//! step 1  Present   Armour in the record r2: r4
//! step 2  Compare   r4 < r3
//! head    Threatened in the record r2
//! ```

use std::ops::Range;

use dec_program::{
    Change, ColumnId, Comparison, Expr, Fold, FunctionId, IndexId, Math, Num, SourceId, Start, TableId, Trigger, Word,
};

use crate::{Network, NodeId, Order, RuleId, StepId, StratumId};

/// A variable if it is below [`REGISTERS`]; otherwise the constant `register - REGISTERS` of the program.
pub type Register = u32;

/// The most variables that a plan can have.
pub const REGISTERS: Register = 1 << 20;

/// One way to run one rule.
#[derive(Clone)]
pub struct Plan {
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
    /// For each step, how many registers are written before it. Registers are numbered in the order in which they are
    /// written, so a loop need only copy so many for its body.
    pub bound_before: Vec<usize>,
    /// From this step on, an expression with no value is a fault.
    pub strict_from: StepId,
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

impl Plan {
    /// The step that comes after the last one, which is the head.
    #[inline(always)]
    pub fn end(&self) -> StepId {
        StepId::new(self.steps.len())
    }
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
    /// By this index.
    Index(IndexId),
    /// By going through every row.
    All,
}

/// A search in one table.
#[derive(Clone)]
pub struct Read {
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
    /// Goes on for each row of a range index that lies within bounds. Later steps test the exact conditions.
    Within(Read, Box<Bounds>),
    /// Goes on for each row of an ordered index at which some tests may hold.
    Walk(Read, Box<WalkSpec>),
    /// Goes on if no row is found.
    Absent(Read),
    /// Goes on either way, with `found` set to whether the key has a row. If it has none, the loads get zeros.
    Maybe { read: Read, found: Register },
    /// Goes on if the comparison holds between the two words.
    Compare { comparison: Comparison, left: Register, right: Register },
    /// Applies one arithmetic operation.
    Math(Arithmetic),
    /// Puts a value in a register. The variables of the expression are registers.
    Let { into: Register, value: Expr },
    /// Puts a list of constants in a register. The list is made once for all bindings.
    List { into: Register, list: Expr },
    /// Goes on if the value equals the register.
    Test { expected: Register, value: Expr },
    /// Calls an extern function.
    Call(ExternCall),
    /// Goes on for each word of a range.
    Range(WordRange),
    /// Goes on for each distinct item of a list, with the item's columns in `into`.
    Each { into: Vec<Register>, list: Register },
    /// Goes on with the one binding of the ranges that the head's `pick` draws. `key` has the key of the head.
    Draw { ranges: Vec<WordRange>, key: Vec<Register> },
}

/// `into = math(left, right)`. An operation with one operand has it in both.
#[derive(Clone, Copy)]
pub struct Arithmetic {
    pub math: Math,
    pub num: Num,
    /// It is numbered after each variable among the operands.
    pub into: Register,
    pub left: Register,
    pub right: Register,
}

/// `results = function(arguments)`.
#[derive(Clone)]
pub struct ExternCall {
    /// Its position in [`Program::functions`](dec_program::Program::functions).
    pub function: FunctionId,
    pub arguments: Vec<Register>,
    pub results: Vec<Register>,
}

/// `into` takes each word of `low..=high`.
#[derive(Clone, Copy)]
pub struct WordRange {
    pub into: Register,
    pub low: Register,
    pub high: Register,
}

/// What a plan gives for each binding: one word for each of its outputs.
///
/// The first is the position of the head's record, or room for it. The value follows, which for a fold is the item.
#[derive(Clone)]
pub struct Head {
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

impl Head {
    /// How many words each binding takes.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.outputs.len()
    }

    /// The value that a binding gives, or the item of a fold.
    #[inline(always)]
    pub fn value_of<'a>(&self, binding: &'a [Word]) -> &'a [Word] {
        &binding[1..][..self.value_width]
    }

    /// The rule that a binding belongs to.
    #[inline(always)]
    pub fn source_of(&self, binding: &[Word]) -> SourceId {
        SourceId::new(self.source.of(binding) as usize)
    }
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
    pub extents: Vec<IndexedExtent>,
    /// The node of each axis of the index.
    pub axes: Vec<NodeId>,
}

/// A node that lies between the least and the greatest value of a column.
#[derive(Clone, Copy)]
pub struct IndexedExtent {
    pub node: NodeId,
    pub table: TableId,
    /// The table's range index on that column.
    pub index: IndexId,
}

/// The column that a [`Step::Walk`] goes along, and what it looks for.
#[derive(Clone)]
pub struct WalkSpec {
    pub column: ColumnId,
    /// Their variables are registers, but for [`WalkSpec::WALKED`].
    pub tests: Vec<Expr>,
    /// If it can stop once it has given the head an item: whether that is to be the least or the greatest.
    pub best: Option<Fold>,
}

impl WalkSpec {
    /// The variable by which the tests name the word in the column.
    pub const WALKED: Register = Register::MAX;
}
