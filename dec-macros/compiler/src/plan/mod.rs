//! Pass 6, for the native evaluator: says from which of its literals each rule must be run.
//!
//! A view is kept up to date, so it starts from a change in any table that it reads. A law starts from its event.
//!
//! ```text
//! Weak(u) :- Health(u, h), h < 50, !Armed(u).
//! set Asleep(u) after 1 :- Weak(u), Lull(u).
//! ```
//!
//! become rules with numbered variables, and with these starts:
//!
//! ```text
//! Weak(v0) :- Health(v0, v1), v1 < 50, !Armed(v0).     when a row of Health or of Armed comes or goes
//! set Asleep(v0) after 1 :- Weak(v0), Lull(v0).        for each Lull
//! ```
//!
//! First [`watch`], [`offers`], [`drivers`] and [`calls`] rewrite the rules that could not be run in that way. The
//! order of the other literals is left to `dec-plan`, since it depends on the sizes of the tables.

mod calls;
mod drivers;
mod numbering;
mod offers;
pub(crate) mod order;
mod ranges;
mod starts;
mod watch;

use dec_program::search::Search;
use dec_program::{ByTable, CoreRule, FixedView, Hidden, Numbering, Plans, Role, Scalar, Table, TableId};

pub(crate) use numbering::numbering;

use crate::logic::{Fact, Literal, Logic, Rule, Var, terms_of};
use crate::stratify::{Cyclic, stratify};

/// `logic` has been stratified once already, so any rule that needs splitting is split.
pub(crate) fn plan(
    mut logic: Logic,
    facts: Vec<Fact>,
    searches: &[Search],
    numbering: Numbering,
) -> Result<(ByTable<Table>, Plans), Cyclic> {
    let views_read_now =
        logic.rules.iter().any(|rule| !logic.is_transient(rule) && rule.body.iter().any(Literal::reads_now));
    watch::add_watches(&mut logic);
    offers::keep_offers(&mut logic);
    drivers::give_drivers(&mut logic);
    let strata = stratify(&mut logic)?;
    let changes = changing(&logic);
    let mut rules = Vec::new();
    for (position, rule) in logic.rules.iter().enumerate() {
        rules.push(describe(&logic, rule, &strata.recursive[position], strata.of_rule[position], &changes));
    }
    let fixed = fixed_views(&logic, searches, &changes);
    let plans = Plans { rules, probes: strata.probes, strata: strata.count, facts, fixed, views_read_now, numbering };
    Ok((logic.tables, plans))
}

/// `recursive` has the positions of the literals that depend on the rule itself.
fn describe(logic: &Logic, rule: &Rule, recursive: &[usize], stratum: usize, changes: &ByTable<bool>) -> CoreRule {
    // A `pick` is in no recursion and has one start, which is found afresh, so its literals may move.
    let drawn = ranges::drawn(logic, rule).filter(|_| recursive.is_empty());
    let rule = drawn.as_ref().unwrap_or(rule);
    let has_ages = |&position: &usize| {
        let Some(atom) = rule.body.get(position).and_then(Literal::atom) else { return false };
        let table = &logic.tables[atom.table];
        !logic.is_transient(rule) && (table.role == Role::View || table.improves())
    };
    let mut numbered = rule.clone();
    let vars = numbered.renumber();
    let merged = rule.merged.and_then(|merged| vars.iter().position(|&var| var == merged));
    CoreRule {
        head: numbered.head,
        effect: numbered.effect,
        body: numbered.body,
        then: numbered.then,
        kinds: logic.variables.kinds(&terms_of(&vars)),
        names: vars.iter().map(|&var| logic.variables.spelling(var)).collect(),
        starts: starts::starts(logic, rule, recursive, changes),
        aged: recursive.iter().copied().filter(has_ages).collect(),
        stratum,
        source: rule.source,
        merged: merged.map(|position| position as Var),
        subject: rule.subject,
        is_overhead: rule.is_overhead,
        draws_ranges: drawn.is_some(),
    }
}

/// By table, whether anything at all can change it once the level is built.
fn changing(logic: &Logic) -> ByTable<bool> {
    // The game can forget an entity even in the level, and in its lists.
    let has_types = logic.tables.iter().any(|table| table.hidden == Some(Hidden::Entities));
    let may_be_entity = |kind: &Scalar| matches!(kind, Scalar::Extern(_)) || (has_types && *kind == Scalar::List);
    let can_change = |(id, table): (TableId, &Table)| {
        let follows_clock = matches!(table.role, Role::Clock | Role::Watch(_));
        let has_entities = table.role == Role::Given && table.columns.iter().any(may_be_entity);
        logic.can_change(id) || follows_clock || has_entities
    };
    let mut changes: ByTable<bool> = logic.tables.iter_enumerated().map(can_change).collect();
    logic.mark_dependents(&mut changes, |_| true);
    changes
}

/// See [`Plans::fixed`].
fn fixed_views(logic: &Logic, searches: &[Search], changes: &ByTable<bool>) -> Vec<FixedView> {
    let mut is_read: ByTable<bool> = logic.tables.iter().map(|table| table.reported).collect();
    let by_rules = logic.rules.iter().filter(|rule| changes[rule.head.table]).flat_map(Rule::tables_read);
    let by_searches = searches.iter().flat_map(Search::tables_read);
    for table in by_rules.chain(by_searches).chain(logic.believed_views()) {
        is_read[table] = true;
    }
    let is_fixed = |&id: &TableId| !changes[id] && matches!(logic.tables[id].role, Role::View | Role::Fold(_));
    logic.tables.keys().filter(is_fixed).map(|table| FixedView { table, is_read: is_read[table] }).collect()
}
