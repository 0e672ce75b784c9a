//! The compiled form of dec rules: what `dec-compiler` writes and `dec-runtime` runs.
//!
//! This crate is a detail of those two and has no stable interface. Games depend on `dec-runtime`.

mod arithmetic;
pub mod asp;
mod context;
mod dependence;
mod draw;
mod effect;
mod expr;
mod hash;
mod hidden;
mod ids;
mod leaves;
mod list;
pub mod logic;
mod plan;
mod program;
mod schema;
pub mod search;
mod show;
mod text;
mod types;
mod values;
mod wire;
mod word;

pub use arithmetic::{Math, Undefined, cast, total};
pub use context::{Context, Odds};
pub use dependence::Dependence;
pub use draw::{Draw, Drawn, fraction};
pub use effect::{Change, Strength, Verb};
pub use expr::{Comparison, Expr, Op};
pub use hash::{hash_text, mix, rule_identity};
pub use hidden::{Hidden, Memory, Part, Record, RuleState, Timer, Token, Variable, Window};
pub use ids::{
    ByExternType, ByFunction, ByIndex, ByPredicate, BySort, BySource, ByTable, ColumnId, ExternTypeId, FunctionId,
    IndexId, PredicateId, SortId, SourceId, TableId,
};
pub use leaves::Leaf;
pub use list::ListOp;
pub use plan::{CoreRule, FixedView, Numbering, Plans, Start, Trigger};
pub use program::{Agent, Program, Query, Requirement, Source};
pub use schema::{Alarm, AlarmKind, Fold, Meeting, Policy, Probe, Role, Table, Watch};
pub use text::{Align, Format, TextOp};
pub use typed_index_collections::ti_vec;
pub use types::{Bound, Definition, Field, Num, Scalar, Sort, Sorts, Type, Variant};
pub use word::{Word, from_float, from_unsigned, pack_text, to_float, to_unsigned, unpack_text};
