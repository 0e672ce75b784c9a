//! How the native evaluator stores the tables of a program, and runs its rules.
//!
//! `records` decides which tables stand side by side. `order` decides which condition of a rule runs when, and `build`
//! turns that into the steps of a [`Plan`]. Every order gives the same bindings, so a world may take another whenever
//! the sizes of its tables suggest one.
//!
//! The engine interprets plans. The macro works out the same first plans, and writes Rust for each [`routine`].
//! This crate is a detail of those two and has no stable interface. Games depend on `dec-runtime`.

#![forbid(unsafe_code)]
#![expect(missing_docs, reason = "its items are public only so that the macro and the engine can share them")]

mod build;
mod families;
mod first;
mod guess;
mod ids;
mod interval;
mod network;
mod order;
mod place;
mod plan;
mod print;
mod records;
mod refute;
mod region;
pub mod routine;
mod solve;
mod steady;
mod upkeep;
mod variants;
mod walk;

pub use build::{Indexes, Planner};
pub use first::{FirstPlans, first_plan, first_plans};
use guess::Guess;
pub use ids::{LiteralId, NodeId, PlanId, RuleId, StepId, StratumId};
pub use interval::Interval;
use network::Network;
pub use order::{Order, Orderer, Sizes};
pub use place::{
    AGE, ANY_VISIBLE, Family, FamilyId, Flag, GROUNDED, IMPROVING_WORDS, Place, RECURSION_WORDS, SUM_WORDS, TAKEN,
};
pub use plan::{
    Access, Arithmetic, Bounds, ExternCall, Head, IndexedExtent, Matcher, Output, Plan, REGISTERS, Read, Register,
    Step, WalkSpec, WordRange,
};
pub use print::PlanPrinter;
pub use records::Records;
pub use refute::Refuter;
pub use region::{Axis, RangeShape, Region, Samples, Selective};
pub use solve::isolate;
pub use steady::{EVERYWHERE, Span, SteadySpan, Stretch, intersect};
pub use upkeep::{Recheck, Upkeep};
pub use walk::Walk;
