//! Pass 6, for searches: finds the rules that a choice can affect, and orders them for the grounder.
//!
//! ```text
//! on Go(miles) => At += miles;
//! on Go(_) => happens Rattle;
//! every 60 => Hour += 1;
//! search Reach(to: Mile) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
//! ```
//!
//! becomes a [`Search`] with clauses for the `choose`, the first law and the `goal`. The tables that those write are
//! *open*: their rows depend on the choices. The answer cannot depend on `Rattle`, and no choice affects `Hour`, so the
//! other laws get no clause. [`reach`] finds the open tables. Their rules are then stratified into layers, and
//! [`clause`] makes a nested loop of each.

mod clause;
mod induction;
mod reach;

use std::collections::BTreeMap;

use dec_program::search::{Layer, Search, Statement};
use dec_program::{Role, TableId};

use crate::check::Checked;
use crate::diagnostic::Diagnostics;
use crate::logic::{Literal, Logic, Rule};
use crate::lower::{Lowered, StatementTable, Statements};
use crate::stratify::{self, Cyclic};
use crate::tokens::Tokens;
use clause::{IsOpen, Planner};
use reach::Reach;

/// Only the feature `clingo` can run a search. Without it, searches are checked and cost a game nothing.
const IS_ENABLED: bool = cfg!(feature = "search");

/// Reports the choices that depend on themselves, and the invariants that induction cannot handle.
pub(crate) fn check(lowered: &Lowered, checked: &Checked, tokens: &Tokens, diagnostics: &mut Diagnostics) {
    for statements in lowered.searches.values() {
        let mut whole = lowered.logic.clone();
        whole.rules.extend(OwnRules::of(statements).each_step);
        if stratify::stratify(&mut whole.clone()).is_err() {
            stratify::explain(&whole, checked, tokens, diagnostics);
        }
        if let Some(invariant) = statements.invariant() {
            let reach = Reach::new(&lowered.logic, statements, &[]);
            if let Some(error) = induction::obstacle(&lowered.logic, &reach, invariant, checked, tokens) {
                diagnostics.push(error);
            }
        }
    }
}

/// The tables that searches read, which must therefore be kept.
pub(crate) fn tables_read(lowered: &Lowered) -> Vec<TableId> {
    if !IS_ENABLED {
        return Vec::new();
    }
    lowered.searches.values().flat_map(|statements| &statements.rules).flat_map(Rule::tables_read).collect()
}

/// Adds to the tables of `logic` the indexes by which searches read them.
pub(crate) fn plan(logic: &mut Logic, lowered: &Lowered, checked: &Checked) -> Result<Vec<Search>, Cyclic> {
    if !IS_ENABLED {
        return Ok(Vec::new());
    }
    let predicates = checked.declarations.predicates.iter().map(|declared| &declared.predicate);
    let inputs: Vec<TableId> =
        predicates.filter(|predicate| predicate.kind.is_sent()).map(|event| event.table).collect();
    // Every domain has the search for any input events.
    let mut searches = vec![plan_one(logic, None, &Statements::default(), inputs)?];
    for (&parameters, statements) in &lowered.searches {
        searches.push(plan_one(logic, Some(parameters), statements, Vec::new())?);
    }
    Ok(searches)
}

/// The rules of a search's statements.
struct OwnRules {
    /// Those of `choose initially`.
    opening: Vec<Rule>,
    each_step: Vec<Rule>,
}

impl OwnRules {
    fn of(statements: &Statements) -> OwnRules {
        let is_opening = |rule: &Rule| {
            let is_its_guess = |own: &StatementTable| {
                own.statement == Statement::Choose { initially: true } && own.source == rule.source
            };
            statements.tables.iter().any(is_its_guess)
        };
        let (opening, each_step) = statements.rules.iter().cloned().partition(is_opening);
        OwnRules { opening, each_step }
    }
}

/// `parameters` is the table of the search's arguments. It may send any of the events `any_of` at each step.
fn plan_one(
    logic: &mut Logic,
    parameters: Option<TableId>,
    statements: &Statements,
    any_of: Vec<TableId>,
) -> Result<Search, Cyclic> {
    let reach = Reach::new(logic, statements, &any_of);
    let is_guess = |rule: &Rule| {
        rule.body.iter().filter_map(Literal::atom).any(|atom| statements.offers.contains_key(&atom.table))
    };
    let (guesses, helper_rules): (Vec<Rule>, Vec<Rule>) =
        OwnRules::of(statements).opening.into_iter().partition(is_guess);
    let helpers: Vec<TableId> = helper_rules.iter().map(|rule| rule.head.table).collect();
    // A guess reads the present world, so only its own helpers are open to it.
    let is_open_to_guess = |table: TableId| Some(table) == parameters || helpers.contains(&table);
    let is_open_to_step = |table: TableId| Some(table) == parameters || reach.open[table];
    let open = logic.tables.keys().filter(|&table| is_open_to_guess(table) || is_open_to_step(table));
    let mut planner = Planner { indexes: open.map(|table| (table, Vec::new())).collect(), statements, parameters };

    let mut opening = planner.layers(logic, helper_rules, &is_open_to_guess)?;
    let clauses = guesses.iter().map(|rule| planner.clause(logic, rule, &is_open_to_guess)).collect();
    opening.push(Layer { clauses, ..Layer::default() });
    let is_improving = |rule: &&Rule| logic.tables[rule.head.table].improving.is_some();
    let improving = reach.rules.iter().rfind(is_improving).map(|rule| rule.source);
    let layers = planner.layers(logic, reach.rules, &is_open_to_step)?;
    Ok(Search {
        parameters,
        any_of,
        open: planner.indexes.into_iter().collect(),
        cone: reach.cone.keys().filter(|&table| reach.cone[table]).collect(),
        reads_time: reach.timed.is_some(),
        improving,
        float_draw: reach.float_draw,
        switch: None,
        opening,
        layers,
        statements: statements.tables.iter().map(|own| (own.table, own.statement)).collect(),
    })
}

impl Planner<'_> {
    /// Orders these rules among themselves. Each stratum has a layer for its plain rules, and then one for its
    /// recursions.
    fn layers(&mut self, logic: &mut Logic, mut rules: Vec<Rule>, is_open: IsOpen<'_>) -> Result<Vec<Layer>, Cyclic> {
        // The stratifier sees just these rules, and may split them. The world gets its own back even if that fails.
        std::mem::swap(&mut logic.rules, &mut rules);
        let strata = stratify::stratify(logic);
        std::mem::swap(&mut logic.rules, &mut rules);
        let strata = strata?;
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
