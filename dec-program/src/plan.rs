//! Plans: the rules as the native evaluator runs them.
//!
//! A plan starts from one row of its trigger table, runs its steps as nested loops, and reaches its head once for each
//! binding that passes.

use crate::wire::wire;
use crate::{Change, ColumnId, Comparison, Expr, Math, Num, SourceId, TableId, Word};

/// A variable if it is below [`REGISTERS`]; otherwise the constant `register - REGISTERS` of [`Plans::constants`].
pub type Register = u32;

/// The most variables that a plan can have.
pub const REGISTERS: Register = 1 << 20;

/// All the plans of a program.
#[derive(Clone, Debug, Default)]
pub struct Plans {
    /// The plans.
    pub all: Vec<Plan>,
    /// The constants that their registers name.
    pub constants: Vec<Word>,
    /// Each probe table, with the stratum at which it is filled.
    pub probes: Vec<(TableId, usize)>,
    /// How many strata there are.
    pub strata: usize,
    /// Facts that the plans look up, such as the constants of rules that share one plan.
    pub facts: Vec<(TableId, Vec<Word>)>,
    /// The views that never change once the level is built, each with whether anything reads it after that.
    pub fixed: Vec<(TableId, bool)>,
}
wire!(struct Plans: all, constants, probes, strata, facts, fixed);

/// When a plan runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    /// At once, when a row of the table comes or goes. The head gains or loses one derivation for each binding.
    Delta {
        /// The table is read under a negation, so a row that comes takes derivations away.
        negated: bool,
        /// The rule ignores the table's value, so a new value changes nothing.
        key_only: bool,
    },
    /// At its stratum, for each row that the table gains while an instant settles.
    Fire,
    /// At its stratum, for every row of the table, at every instant.
    Sweep,
}
wire!(enum Trigger: 0 Delta { negated, key_only }, 1 Fire, 2 Sweep);

/// One way to run one rule.
#[derive(Clone, Debug)]
pub struct Plan {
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
    pub stratum: usize,
    /// The registers with the ages of the rows that it reads from its own recursion.
    pub ages: Vec<Register>,
    /// The rule to name in a fault; of several that share the plan, the first.
    pub source: SourceId,
    /// The register with the rule that the present binding belongs to.
    pub source_register: Register,
    /// The declared table to name in a fault.
    pub subject: Option<TableId>,
}
wire!(struct Plan: trigger, table, start, steps, registers, bound_before, strict_from, head, stratum, ages, source, source_register, subject);

/// Reads a row: first the loads, then the checks.
#[derive(Clone, Debug, Default)]
pub struct Matcher {
    /// Columns to copy into registers.
    pub loads: Vec<(ColumnId, Register)>,
    /// Columns that must equal registers.
    pub checks: Vec<(ColumnId, Register)>,
    /// The register for the row's age.
    pub age: Option<Register>,
}
wire!(struct Matcher: loads, checks, age);

/// How a step finds rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// By the whole key.
    Key,
    /// By the index with this position. One with no columns lists every row.
    Index(usize),
}
wire!(enum Access: 0 Key, 1 Index(position));

/// A search in one table.
#[derive(Clone, Debug)]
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
wire!(struct Read: table, access, key, matcher, skip_trigger);

/// One condition of a plan.
#[derive(Clone, Debug)]
pub enum Step {
    /// Goes on for each row found.
    Present(Read),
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
    /// Goes on if the value equals the register.
    Test(Register, Expr),
    /// Calls an extern function on the first registers and puts its result in the second.
    Call(usize, Vec<Register>, Vec<Register>),
    /// Goes on for each word from the second register to the third, inclusive, in the first.
    Range(Register, Register, Register),
    /// Goes on for each distinct item of the list in the register.
    Each(Vec<Register>, Register),
}
wire!(enum Step: 0 Present(read), 1 Absent(read), 2 Maybe(read, found), 3 Compare(comparison, a, b),
    4 Let(into, value), 5 Test(expected, value), 6 Call(function, arguments, results), 7 Range(into, low, high),
    8 Each(into, list), 9 Math(math, num, into, a, b));

/// What a plan gives for each binding.
#[derive(Clone, Debug)]
pub struct Head {
    /// The table.
    pub table: TableId,
    /// The row; for a fold, the group and the item.
    pub row: Vec<Register>,
    /// If it is an effect: what it does, and the register with its delay.
    pub effect: Option<(Change, Register)>,
}
wire!(struct Head: table, row, effect);
