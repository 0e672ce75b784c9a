//! What a search has to ground: the tables that its choices can affect and that its answer can depend on.
//!
//! Both are walks in the graph of which table reads which. One goes forwards from what is chosen or drawn. The other
//! goes backwards from the statements and from each fault that a choice can cause, and gives the *cone*. A table that
//! both reach is *open*. The runtime reads the rest of the cone from a copy of the world.

use std::collections::HashSet;

use dec_program::{ByTable, Expr, Fold, Policy, Role, SourceId, TableId};

use super::OwnRules;
use crate::logic::{Literal, Logic, Rule, is_call, reachable};
use crate::lower::Statements;

pub(super) struct Reach {
    /// By table: whether the answer can depend on it.
    pub cone: ByTable<bool>,
    /// By table: whether a choice can affect it too.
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

impl Reach {
    /// The search may send any of the events `any_of`, besides what its statements choose.
    pub fn new(logic: &Logic, statements: &Statements, any_of: &[TableId]) -> Reach {
        let tables = &logic.tables;
        let own = OwnRules::of(statements);
        let mut rules = without_initially(logic);
        rules.extend(&own.each_step);
        let edges = Edges::new(logic, &rules);

        let is_offer = |rule: &&Rule| rule.tables_read().any(|table| statements.offers.contains_key(&table));
        let mut chosen: Vec<TableId> = own.each_step.iter().map(|rule| rule.head.table).collect();
        chosen.extend(own.opening.iter().filter(is_offer).map(|rule| rule.head.table));
        chosen.extend(any_of.iter().map(|&event| tables[event].inbox));
        chosen.extend(rules.iter().filter(|rule| draws(logic, rule)).map(|rule| rule.head.table));

        let mut free = chosen.clone();
        if statements.invariant().is_some() {
            // Induction starts from any state at all, so nothing that changes can be taken from the world.
            free.extend(tables.keys().filter(|&id| matches!(tables[id].role, Role::Stored { .. })));
        }
        let is_affected = reachable(free, &edges.readers);

        // A fault prunes, so whatever a choice can bring to one matters.
        let is_check = |&id: &TableId| match tables[id].role {
            Role::Alarm(_) => true,
            Role::Rejected(event) => chosen.contains(&tables[event].inbox),
            _ => false,
        };
        let checks = tables.keys().filter(is_check).chain(may_fault(logic, &rules));
        let mut roots: Vec<TableId> = checks.filter(|&id| is_affected[id]).collect();
        roots.extend(&chosen);
        roots.extend(own.opening.iter().flat_map(Rule::tables_read));
        let cone = reachable(roots, &edges.needs);

        let mut open: ByTable<bool> = tables.keys().map(|id| cone[id] && is_affected[id]).collect();
        for statement in &statements.tables {
            open[statement.table] = true;
        }
        let in_cone = || rules.iter().copied().filter(|rule| cone[rule.head.table]);
        let timed = in_cone().chain(&own.opening).find(|rule| is_timed(logic, rule)).map(|rule| rule.source);
        let waiting = in_cone().find(|rule| waits(logic, rule)).map(|rule| rule.source);
        let float_draw = in_cone().find(|rule| rule.literals().any(Literal::draws_float)).map(|rule| rule.source);
        let rules = rules.into_iter().filter(|rule| open[rule.head.table]).cloned().collect();
        Reach { rules, cone, open, timed, waiting, float_draw }
    }
}

/// The graph of which table reads which, in both directions.
struct Edges {
    readers: ByTable<Vec<TableId>>,
    needs: ByTable<Vec<TableId>>,
}

impl Edges {
    fn new(logic: &Logic, rules: &[&Rule]) -> Edges {
        let mut edges = Edges { readers: logic.per_table(Vec::new()), needs: logic.per_table(Vec::new()) };
        for rule in rules {
            for read in rule.tables_read() {
                edges.add(rule.head.table, read);
            }
        }
        for (id, table) in logic.tables.iter_enumerated() {
            if let Role::Probe(_, stored) = table.role {
                edges.add(id, stored);
            }
        }
        edges
    }

    fn add(&mut self, reader: TableId, read: TableId) {
        self.readers[read].push(reader);
        self.needs[reader].push(read);
    }
}

/// The rules of the world, apart from those that come from an `initially`.
fn without_initially(logic: &Logic) -> Vec<&Rule> {
    let genesis = logic.special(&Role::Genesis);
    let reads_genesis = |rule: &&Rule| rule.tables_read().any(|table| table == genesis);
    let initial: HashSet<SourceId> = logic.rules.iter().filter(reads_genesis).map(|rule| rule.source).collect();
    logic.rules.iter().filter(|rule| !initial.contains(&rule.source)).collect()
}

/// Whether the rule draws one of some outcomes, which a search takes as a choice.
fn draws(logic: &Logic, rule: &Rule) -> bool {
    rule.literals().any(Literal::has_outcomes)
        || matches!(logic.tables[rule.head.table].role, Role::Fold(Fold::Pick(_)))
}

fn is_timed(logic: &Logic, rule: &Rule) -> bool {
    rule.literals().any(Literal::reads_clock)
        || rule.tables_read().any(|table| matches!(logic.tables[table].role, Role::At | Role::Every))
}

/// Whether the rule causes an event later, or has a delay that may be over 1.
fn waits(logic: &Logic, rule: &Rule) -> bool {
    let Some((_, delay)) = rule.effect else { return false };
    logic.tables[rule.head.table].transient || delay.constant().is_none_or(|instants| instants > 1)
}

/// The tables whose effects can conflict or lack a value, and those whose rules call a function that may panic.
fn may_fault(logic: &Logic, rules: &[&Rule]) -> Vec<TableId> {
    let mut first_verbs = logic.per_table(None);
    let mut tables = Vec::new();
    for rule in rules {
        let id = rule.head.table;
        let is_opposed = match rule.effect {
            Some((change, _)) => *first_verbs[id].get_or_insert(change.verb) != change.verb,
            None => false,
        };
        let may_conflict = match logic.tables[id].role {
            Role::Stored { policy, .. } => logic.tables[id].is_valued() || (is_opposed && policy == Policy::Fault),
            _ => false,
        };
        let may_lack_value = rule.then.iter().any(|step| matches!(step, Literal::Let(_, Expr::Apply(..))));
        if may_conflict || may_lack_value || rule.literals().any(is_call) {
            tables.push(id);
        }
    }
    tables
}
