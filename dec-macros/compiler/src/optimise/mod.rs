//! Rewrites the core so that an evaluator has less to do.
//!
//! No rewrite changes a row that the game can see. Most move a part of a rule into a view, which the evaluator keeps up
//! to date and shares among rules. For example,
//!
//! ```text
//! Threatened(u) :- Zone(u, z), Zone(v, z), Armed(v).
//! ```
//!
//! becomes
//!
//! ```text
//! some(z) :- Zone(v, z), Armed(v).
//! Threatened(u) :- Zone(u, z), some(z).
//! ```
//!
//! Each rewrite has a file, which opens with an example. [`optimise`] runs before searches are planned and
//! [`for_changes`] afterwards, both for the native evaluator. [`for_clingo`] runs on a copy for the ASP text.
//!
//! Rules on a cycle are mostly left as they are, since their constants may be what keeps them stratified.

mod cases;
mod demand;
mod extremes;
mod gather;
mod guards;
mod inequality;
mod inline;
mod keys;
mod merge;
mod project;
mod ranks;
mod reread;
mod views;
mod width;

use dec_program::search::Search;
use dec_program::{Role, TableId};

pub(crate) use keys::only_shifts;

use crate::logic::{Cycles, Fact, Logic};

/// Returns the facts that the rewritten rules read. The tables in `kept` keep their rows.
pub(crate) fn optimise(logic: &mut Logic, kept: &[TableId]) -> Vec<Fact> {
    let cycles = Cycles::new(logic);
    inline::inline_relations(logic, &cycles, kept);
    let facts = merge::merge_alike_rules(logic, &cycles);
    project::push_down_projections(logic, &cycles);
    facts
}

/// The rewrites that spare a grounder large joins. A helper keeps its definition, for those who ask clingo to show it.
pub(crate) fn for_clingo(lowered: &Logic) -> Logic {
    let mut logic = lowered.clone();
    let cycles = Cycles::new(&logic);
    inline::inline_relations(&mut logic, &cycles, &[]);
    project::push_down_projections(&mut logic, &cycles);
    let definitions = lowered.rules.iter().filter(|rule| logic.tables[rule.head.table].role == Role::Inlined);
    logic.rules.extend(definitions.cloned());
    logic
}

/// The rewrites that pay only where changes are followed, so that searches are planned without them. The tables that
/// the searches read from the world keep their rows.
pub(crate) fn for_changes<'a>(logic: &mut Logic, searches: &mut [Search], facts: impl Iterator<Item = &'a Fact>) {
    let kept: Vec<TableId> = searches.iter().flat_map(Search::tables_read_from_world).collect();
    reread::read_each_key_once(logic);
    guards::turn_guards(logic, &Cycles::new(logic), &kept);
    if demand::follow_demand(logic, searches, facts) {
        project::push_down_projections(logic, &Cycles::new(logic));
    }
    let cycles = Cycles::new(logic);
    cases::split_branches(logic, &cycles);
    keys::index_expressions(logic, &cycles);
    ranks::keep_ranks(logic, &cycles, &kept);
    extremes::keep_extremes(logic, &cycles);
    gather::gather_coordinates(logic, &cycles);
}
