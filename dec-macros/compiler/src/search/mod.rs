//! Pass 6, for searches: finds the rules that a choice can sway, and orders them for the grounder.

mod clause;
mod induction;
mod reach;

use std::collections::BTreeMap;

use dec_program::search::{Layer, Search, Statement};
use dec_program::{Role, TableId};

use crate::check::Checked;
use crate::diagnostic::Diagnostics;
use crate::logic::{Literal, Logic, Rule};
use crate::lower::{Lowered, Statements};
use crate::stratify::{self, Cyclic};
use crate::tokens::Tokens;
use reach::Reach;

/// Only the feature `clingo` can run a search. Without it, searches are checked and cost a game nothing.
const IS_ENABLED: bool = cfg!(feature = "search");

/// Reports the choices that depend on themselves, and the invariants that induction cannot handle.
pub(crate) fn check(lowered: &Lowered, checked: &Checked, tokens: &Tokens, diagnostics: &mut Diagnostics) {
    for statements in lowered.searches.values() {
        let (_, own) = split(statements);
        let mut whole = lowered.logic.clone();
        whole.rules.extend(own);
        if stratify::stratify(&mut whole.clone()).is_err() {
            stratify::explain(&whole, checked, tokens, diagnostics);
        }
        if let Some(&(.., source)) =
            statements.tables.iter().find(|(_, statement, _)| *statement == Statement::Invariant)
        {
            let reach = Reach::new(&lowered.logic, statements, &[]);
            let error = induction::obstacle(&lowered.logic, &reach, source, checked, tokens);
            error.into_iter().for_each(|error| diagnostics.push(error));
        }
    }
}

/// The tables that searches read, which must therefore be kept.
pub(crate) fn tables_read(lowered: &Lowered) -> Vec<TableId> {
    let rules = lowered.searches.values().filter(|_| IS_ENABLED).flat_map(|statements| &statements.rules);
    rules.flat_map(Rule::literals).filter_map(Literal::atom).map(|atom| atom.table).collect()
}

/// Adds to the tables of `logic` the indexes by which searches read them.
pub(crate) fn plan(logic: &mut Logic, lowered: &Lowered, checked: &Checked) -> Result<Vec<Search>, Cyclic> {
    if !IS_ENABLED {
        return Ok(Vec::new());
    }
    let predicates = checked.declarations.predicates.iter().map(|declared| &declared.predicate);
    let inputs: Vec<TableId> =
        predicates.filter(|predicate| predicate.kind.is_sent()).map(|event| event.table).collect();
    let mut searches = vec![plan_one(logic, None, &Statements::default(), inputs)?];
    for (&parameters, statements) in &lowered.searches {
        searches.push(plan_one(logic, Some(parameters), statements, Vec::new())?);
    }
    Ok(searches)
}

/// The rules of `choose initially`, and the others.
fn split(statements: &Statements) -> (Vec<Rule>, Vec<Rule>) {
    let opens = |rule: &Rule| {
        let guess = Statement::Choose { initially: true };
        statements.tables.iter().any(|&(_, statement, source)| (statement, source) == (guess, rule.source))
    };
    statements.rules.iter().cloned().partition(opens)
}

fn plan_one(
    logic: &mut Logic,
    parameters: Option<TableId>,
    statements: &Statements,
    any_of: Vec<TableId>,
) -> Result<Search, Cyclic> {
    let reach = Reach::new(logic, statements, &any_of);
    let (opening, _) = split(statements);
    let is_guess = |rule: &Rule| {
        rule.body.iter().filter_map(Literal::atom).any(|atom| statements.offers.contains_key(&atom.table))
    };
    let (guesses, opening): (Vec<Rule>, Vec<Rule>) = opening.into_iter().partition(is_guess);
    let is_given = |table: TableId| Some(table) == parameters;
    let helpers: Vec<TableId> = opening.iter().map(|rule| rule.head.table).collect();
    let open = logic.tables.keys().filter(|&table| reach.open[table] || is_given(table) || helpers.contains(&table));
    let mut planner =
        clause::Planner { indexes: open.map(|table| (table, Vec::new())).collect(), statements, parameters };

    // A guess reads the world as it stands, so only its own helpers are open to it.
    let is_helper = |table: TableId| is_given(table) || helpers.contains(&table);
    let mut opening = planner.layers(logic, opening, &is_helper)?;
    let clauses = guesses.iter().map(|rule| planner.clause(logic, rule, &is_helper)).collect();
    opening.push(Layer { clauses, ..Layer::default() });
    let is_improving = |rule: &&Rule| logic.tables[rule.head.table].improving.is_some();
    let improving = reach.rules.iter().rfind(is_improving).map(|rule| rule.source);
    let float_draw = reach.float_draw;
    let layers = planner.layers(logic, reach.rules, &|table| reach.open[table] || is_given(table))?;
    Ok(Search {
        parameters,
        any_of,
        open: planner.indexes.into_iter().collect(),
        cone: reach.cone.keys().filter(|&table| reach.cone[table]).collect(),
        reads_time: reach.timed.is_some(),
        improving,
        float_draw,
        switch: None,
        opening,
        layers,
        statements: statements.tables.iter().map(|&(table, statement, _)| (table, statement)).collect(),
    })
}

impl clause::Planner<'_> {
    fn layers(
        &mut self,
        logic: &mut Logic,
        rules: Vec<Rule>,
        is_open: &dyn Fn(TableId) -> bool,
    ) -> Result<Vec<Layer>, Cyclic> {
        let world = std::mem::replace(&mut logic.rules, rules);
        let strata = stratify::stratify(logic);
        let (rules, strata) = (std::mem::replace(&mut logic.rules, world), strata?);
        let mut layers: BTreeMap<(usize, bool), Layer> = BTreeMap::new();
        for (probe, stratum) in strata.probes {
            if matches!(logic.tables[probe].role, Role::Probe(..)) && is_open(probe) {
                layers.entry((stratum, false)).or_default().probes.push(probe);
            }
        }
        for (position, rule) in rules.iter().enumerate() {
            let is_recursive = !strata.recursive[position].is_empty();
            let layer = layers.entry((strata.of_rule[position], is_recursive)).or_default();
            layer.is_recursive = is_recursive;
            layer.clauses.push(self.clause(logic, rule, is_open));
        }
        Ok(layers.into_values().collect())
    }
}
