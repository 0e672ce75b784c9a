//! The compiled form of dec rules: what `dec-compiler` writes and `dec-runtime` runs.
//!
//! This crate is a detail of those two and has no stable interface. Games depend on `dec-runtime`.

mod arithmetic;
mod expr;
mod hash;
mod leaves;
mod plan;
mod schema;
pub mod search;
mod show;
mod types;
mod values;
mod wire;
mod word;

pub use arithmetic::{Math, Undefined, cast, total};
pub use expr::{Comparison, Context, Expr, Odds, Op};
pub use hash::{hash_text, mix};
pub use leaves::Leaf;
pub use plan::{Access, Head, Matcher, Plan, Plans, REGISTERS, Read, Register, Step, Trigger};
pub use schema::{
    Agent, Alarm, AlarmKind, Change, Fold, PRESENCE, Policy, Probe, Program, Query, Role, Source, SourceId, Strength,
    Table, TableId, Verb,
};
pub use types::{Bound, Definition, Field, Num, Scalar, Sort, SortId, Sorts, Type, Variant};
pub use word::{Word, from_float, from_unsigned, pack_text, to_float, to_unsigned, unpack_text};

/// Words up to this size stand for themselves in ASP. Larger ones are numbered afresh for each solve,
/// because clingo's integers have 32 bits and it never frees a symbol.
pub const ASP_PLAIN_LIMIT: Word = 1000;

/// The line that starts the part of the ASP text that only stock clingo reads.
pub const ASP_NARRATIVE_START: &str = "\n#program carry(t,n).";
