//! A compiled domain as a whole.

use crate::search::{Clause, Search};
use crate::wire::{Wire, wire};
use crate::{
    ByExternType, ByFunction, BySource, ByTable, ExternTypeId, Op, Plans, Sorts, SourceId, Table, TableId, Timer, Word,
    asp,
};

/// Everything that the engine needs to run a domain.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The declared types.
    pub sorts: Sorts,
    /// The declared tables, then those that the compiler adds.
    pub tables: ByTable<Table>,
    /// The files in which rules stand.
    pub files: Vec<String>,
    /// The rules as the user wrote them.
    pub sources: BySource<Source>,
    /// String constants. The one at position `n` has the handle `n + 1`; handle 0 is the empty box.
    pub texts: Vec<String>,
    /// The fixed facts of relations.
    pub facts: Vec<(TableId, Vec<Word>)>,
    /// The instants that `at` laws name, ascending.
    pub instants: Vec<Word>,
    /// The periods that `every` laws name.
    pub periods: Vec<Word>,
    /// The names of the extern functions.
    pub functions: ByFunction<String>,
    /// The operators that the ASP text calls, by the name after the `@`.
    pub operators: Vec<(String, Op)>,
    /// What the clingo evaluator must know of the ASP text, if the feature that runs it is on.
    pub asp: asp::Outline,
    /// How the native evaluator runs the rules.
    pub plans: Plans,
    /// For each extern type, its table of [`crate::Hidden::Entities`].
    pub entities: ByExternType<TableId>,
    /// The extern types that have `#[forget_in_lists]`.
    pub forgotten_in_lists: Vec<ExternTypeId>,
    /// One for each effect with a `while`, and for each window longer than 1.
    pub timers: Vec<Timer>,
    /// One for each `requires`, in the order of the rules.
    pub requirements: Vec<Requirement>,
    /// Whether any rule is written with `now`, or is a trajectory.
    pub tells_time: bool,
    /// The rules before any rewriting, for explanations. A condition starts at each [`crate::search::Test::Label`].
    pub reasons: Vec<Clause>,
    /// What belief needs to know.
    pub agent: Agent,
    /// The searches, if the feature that runs them is on.
    pub searches: Vec<Search>,
}
wire!(struct Program: sorts, tables, files, sources, texts, facts, instants, periods, functions, operators, asp,
    plans, entities, forgotten_in_lists, timers, requirements, tells_time, reasons, agent, searches);

impl Program {
    /// The bytes that the macro embeds.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.put(&mut bytes);
        bytes
    }

    /// The inverse of [`Program::to_bytes`].
    pub fn from_bytes(mut bytes: &[u8]) -> Option<Program> {
        Program::take(&mut bytes)
    }
}

/// One `requires`.
#[derive(Clone, Debug)]
pub struct Requirement {
    /// The declared event.
    pub event: TableId,
    /// The events that have passed it, and every earlier one of that event.
    pub passed: TableId,
    /// The rule.
    pub source: SourceId,
    /// Its `#[name]`.
    pub name: Option<String>,
}
wire!(struct Requirement: event, passed, source, name);

/// The domain as an agent's model.
#[derive(Clone, Debug, Default)]
pub struct Agent {
    /// The input fluents.
    pub inputs: Vec<TableId>,
    /// The events that are part of the agent's history.
    pub observed: Vec<TableId>,
    /// One for each `believes`.
    pub queries: Vec<Query>,
    /// Whether any rule reads `now`, other than to draw.
    pub reads_now: bool,
    /// A rule that draws a float.
    pub float_draw: Option<SourceId>,
}
wire!(struct Agent: inputs, observed, queries, reads_now, float_draw);

/// One `believes`.
#[derive(Clone, Debug)]
pub struct Query {
    /// The view with a row for each binding under which its conditions hold.
    pub truth: TableId,
    /// The table in which the engine gives each of those rows its probability.
    pub belief: TableId,
    /// The constants that the probability is compared with, if that is all that rules do with it.
    pub thresholds: Option<Vec<Word>>,
}
wire!(struct Query: truth, belief, thresholds);

/// Where a rule stands.
#[derive(Clone, Debug)]
pub struct Source {
    /// A position in [`Program::files`].
    pub file: usize,
    /// Counted from 1.
    pub line: u32,
    /// What draws and saves know it by.
    pub name: u64,
    /// The last stratum in which a part of it runs.
    pub stratum: usize,
    /// Whether a part of it depends on itself within one instant.
    pub is_recursive: bool,
}
wire!(struct Source: file, line, name, stratum, is_recursive);
