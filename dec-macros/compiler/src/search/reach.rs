//! What a search has to ground: the tables that its choices can sway and that its answer can depend on.

use std::collections::HashSet;

use dec_program::search::Statement;
use dec_program::{ByTable, Expr, Fold, Policy, Role, SourceId, TableId};

use crate::logic::{Literal, Logic, Rule};
use crate::lower::Statements;

pub(super) struct Reach {
    /// By table: whether the answer can depend on it.
    pub cone: ByTable<bool>,
    /// By table: whether a choice can sway it too.
    pub open: ByTable<bool>,
    /// The rules that write the open tables at each instant.
    pub rules: Vec<Rule>,
    /// A rule in the cone that depends on the clock.
    pub timed: Option<SourceId>,
    /// One that causes an event later, or has a delay that may be over 1.
    pub waiting: Option<SourceId>,
    /// One that draws a float.
    pub float_draw: Option<SourceId>,
}

fn reads(rule: &Rule) -> impl Iterator<Item = TableId> {
    rule.literals().filter_map(Literal::atom).map(|atom| atom.table)
}

impl Reach {
    pub fn new(logic: &Logic, statements: &Statements, any_of: &[TableId]) -> Reach {
        let (tables, genesis) = (&logic.tables, logic.special(&Role::Genesis));
        let initial: HashSet<SourceId> = logic
            .rules
            .iter()
            .filter(|rule| reads(rule).any(|table| table == genesis))
            .map(|rule| rule.source)
            .collect();
        let (opening, own) = super::split(statements);
        let rules: Vec<&Rule> = logic.rules.iter().filter(|rule| !initial.contains(&rule.source)).chain(&own).collect();

        let (mut readers, mut needs) = (logic.per_table(Vec::new()), logic.per_table(Vec::new()));
        let probes = tables.iter_enumerated().filter_map(|(id, table)| match table.role {
            Role::Probe(_, stored) => Some((stored, id)),
            _ => None,
        });
        for (read, head) in rules.iter().flat_map(|rule| reads(rule).map(|read| (read, rule.head.table))).chain(probes)
        {
            readers[read].push(head);
            needs[head].push(read);
        }

        let is_drawn = |rule: &&&Rule| {
            rule.literals().any(Literal::has_outcomes)
                || matches!(tables[rule.head.table].role, Role::Fold(Fold::Pick(_)))
        };
        let is_offer = |rule: &&Rule| reads(rule).any(|table| statements.offers.contains_key(&table));
        let chosen: Vec<TableId> = (own.iter().chain(opening.iter().filter(is_offer)).map(|rule| rule.head.table))
            .chain(any_of.iter().map(|&event| tables[event].inbox))
            .chain(rules.iter().filter(is_drawn).map(|rule| rule.head.table))
            .collect();
        // Induction starts from any state at all, so nothing that changes can be taken from the world.
        let is_proof = statements.tables.iter().any(|(_, statement, _)| *statement == Statement::Invariant);
        let stored = tables.keys().filter(|&id| is_proof && matches!(tables[id].role, Role::Stored { .. }));
        let swayed = closure(chosen.iter().copied().chain(stored), &readers);

        // A fault prunes, so whatever a choice can bring to one matters.
        let is_check = |&id: &TableId| match tables[id].role {
            Role::Alarm(_) => true,
            Role::Rejected(event) => chosen.contains(&tables[event].inbox),
            _ => false,
        };
        let checks = tables.keys().filter(is_check).chain(may_fault(logic, &rules)).filter(|&id| swayed[id]);
        let cone = closure(checks.chain(chosen.iter().copied()).chain(opening.iter().flat_map(reads)), &needs);

        let mut open: ByTable<bool> = cone.iter().zip(swayed).map(|(&matters, swayed)| matters && swayed).collect();
        statements.tables.iter().for_each(|&(table, ..)| open[table] = true);
        let is_timed = |rule: &&Rule| {
            rule.literals().any(|literal| literal.reads_clock())
                || reads(rule).any(|table| matches!(tables[table].role, Role::At | Role::Every))
        };
        let timed = rules.iter().copied().filter(|rule| cone[rule.head.table]).chain(&opening).find(is_timed);
        let timed = timed.map(|rule| rule.source);
        let waits = |rule: &&&Rule| {
            let is_event = tables[rule.head.table].transient;
            rule.effect.is_some_and(|(_, delay)| is_event || delay.constant().is_none_or(|instants| instants > 1))
        };
        let waiting = rules.iter().filter(|rule| cone[rule.head.table]).find(waits).map(|rule| rule.source);
        let draws_float = |rule: &&&Rule| cone[rule.head.table] && rule.literals().any(Literal::draws_float);
        let float_draw = rules.iter().find(draws_float).map(|rule| rule.source);
        let rules = rules.into_iter().filter(|rule| open[rule.head.table]).cloned().collect();
        Reach { rules, cone, open, timed, waiting, float_draw }
    }
}

/// The tables whose effects can conflict or lack a value, and those whose rules call a function that may panic.
fn may_fault(logic: &Logic, rules: &[&Rule]) -> Vec<TableId> {
    let mut verbs = logic.per_table(None);
    let can_fault = |rule: &&&Rule| {
        let table = &logic.tables[rule.head.table];
        let is_opposed =
            rule.effect.is_some_and(|(change, _)| *verbs[rule.head.table].get_or_insert(change.verb) != change.verb);
        rule.literals().any(|step| matches!(step, Literal::Call { .. }))
            || rule.then.iter().any(|step| matches!(step, Literal::Let(_, Expr::Apply(..))))
            || matches!(table.role, Role::Stored { policy, .. } if table.is_valued() || (is_opposed && policy == Policy::Fault))
    };
    rules.iter().filter(can_fault).map(|rule| rule.head.table).collect()
}

fn closure(start: impl Iterator<Item = TableId>, edges: &ByTable<Vec<TableId>>) -> ByTable<bool> {
    let (mut reached, mut pending): (_, Vec<TableId>) = (dec_program::ti_vec![false; edges.len()], start.collect());
    while let Some(table) = pending.pop() {
        if !std::mem::replace(&mut reached[table], true) {
            pending.extend(&edges[table]);
        }
    }
    reached
}
