//! Pass 6, for the native evaluator: says from which of its literals each rule must be run.

mod calls;
mod drivers;
mod numbering;
mod offers;
pub(crate) mod order;
mod ranges;
mod watch;

use dec_program::search::Search;
use dec_program::{ByTable, CoreRule, Hidden, Numbering, Plans, Role, Scalar, Start, Table, TableId, Trigger, Word};

pub(crate) use numbering::numbering;

use crate::logic::{Literal, Logic, Rule, Term, Var, mentioned};
use crate::stratify::{Cyclic, stratify};

/// `logic` has been stratified once already, so any rule that needs splitting is split.
pub(crate) fn plan(
    mut logic: Logic,
    facts: Vec<(TableId, Vec<Word>)>,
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
    Ok((
        logic.tables,
        Plans { rules, probes: strata.probes, strata: strata.count, facts, fixed, views_read_now, numbering },
    ))
}

/// `recursive` has the positions of the literals that depend on the rule itself.
fn describe(logic: &Logic, rule: &Rule, recursive: &[usize], stratum: usize, changes: &ByTable<bool>) -> CoreRule {
    // A `pick` is in no recursion and has one start, which is found afresh, so its literals may move.
    let drawn = ranges::drawn(logic, rule).filter(|_| recursive.is_empty());
    let rule = drawn.as_ref().unwrap_or(rule);
    let starts = triggers(logic, rule, recursive).into_iter().map(|(literal, trigger)| {
        let is_fixed = rule.body[literal].atom().is_some_and(|atom| !changes[atom.table]);
        Start { literal, trigger, is_for_level: is_fixed && matches!(trigger, Trigger::Delta { .. }) }
    });
    let has_ages = |position: &usize| {
        let atom = rule.body.get(*position).and_then(Literal::atom);
        !logic.is_transient(rule)
            && atom
                .is_some_and(|atom| logic.tables[atom.table].role == Role::View || logic.tables[atom.table].improves())
    };
    let mut vars: Vec<Term> = Vec::new();
    let mut numbered = rule.clone();
    numbered.rewrite(&mut |term| {
        if term.var().is_none() {
            return term;
        }
        if !vars.contains(&term) {
            vars.push(term);
        }
        Term::Var(vars.iter().take_while(|known| **known != term).count() as Var)
    });
    let merged = rule.merged.and_then(|merged| vars.iter().position(|known| *known == Term::Var(merged)));
    CoreRule {
        head: numbered.head,
        effect: numbered.effect,
        body: numbered.body,
        then: numbered.then,
        kinds: logic.variables.kinds(&vars),
        names: vars.iter().filter_map(|term| term.var()).map(|var| logic.variables.spelling(var)).collect(),
        starts: starts.collect(),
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
    let has_entities = |table: &Table| table.role == Role::Given && table.columns.iter().any(may_be_entity);
    let mut changes: ByTable<bool> = logic
        .tables
        .iter_enumerated()
        .map(|(id, table)| {
            logic.can_change(id) || matches!(table.role, Role::Clock | Role::Watch(_)) || has_entities(table)
        })
        .collect();
    logic.spread(&mut changes, |_| true);
    changes
}

fn fixed_views(logic: &Logic, searches: &[Search], changes: &ByTable<bool>) -> Vec<(TableId, bool)> {
    let mut is_read: ByTable<bool> = logic.tables.iter().map(|table| table.reported).collect();
    let later = logic.rules.iter().filter(|rule| changes[rule.head.table]).flat_map(Rule::literals);
    let read =
        later.filter_map(|literal| Some(literal.atom()?.table)).chain(searches.iter().flat_map(Search::tables_read));
    read.chain(logic.queries.iter().map(|&(truth, ..)| truth)).for_each(|table| is_read[table] = true);
    let is_fixed = |&id: &TableId| !changes[id] && matches!(logic.tables[id].role, Role::View | Role::Fold(_));
    logic.tables.keys().filter(is_fixed).map(|id| (id, is_read[id])).collect()
}

/// The literals from which the rule must be run, each with its trigger.
fn triggers(logic: &Logic, rule: &Rule, recursive: &[usize]) -> Vec<(usize, Trigger)> {
    let atoms =
        || rule.body.iter().enumerate().filter_map(|(position, literal)| Some((position, literal, literal.atom()?)));
    if logic.is_transient(rule) {
        let positive = || atoms().filter(|(_, literal, _)| literal.positive().is_some());
        let event = positive().find(|(.., atom)| logic.tables[atom.table].transient).map(|(position, ..)| position);
        let again = positive()
            .map(|(position, ..)| position)
            .filter(|position| recursive.contains(position) && Some(*position) != event);
        let driver = event.map_or((0, Trigger::Sweep), |position| (position, Trigger::Fire));
        return std::iter::once(driver).chain(again.map(|position| (position, Trigger::Fire))).collect();
    }
    let mut triggers = Vec::new();
    for (position, literal, atom) in atoms() {
        let elsewhere = mentioned(rule.body[..position].iter().chain(&rule.body[position + 1..]));
        let is_unused = |term: &Term| match *term {
            Term::Var(var) => {
                !elsewhere.contains(&var)
                    && !rule.needed().contains(&var)
                    && atom.terms.iter().filter(|other| *other == term).count() == 1
            }
            term => term == Term::Any,
        };
        let table = &logic.tables[atom.table];
        let is_only_reader = atoms().filter(|(.., other)| other.table == atom.table).count() == 1;
        let key_only =
            is_only_reader && table.role != Role::Clock && atom.terms[table.key_width..].iter().all(is_unused);
        let signs: &[bool] = match literal {
            Literal::Holds(_) => &[false],
            Literal::Lacks(_) => &[true],
            _ => &[false, true],
        };
        for &negated in signs {
            // Whether a key is missing does not depend on its value.
            let is_missing = negated && is_only_reader && matches!(literal, Literal::Maybe(..));
            triggers.push((position, Trigger::Delta { negated, key_only: key_only || is_missing }));
        }
    }
    triggers
}
