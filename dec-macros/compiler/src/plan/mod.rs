//! Pass 6, for the native evaluator: gives each rule its plans, and each table its indexes.

mod calls;
mod drivers;
pub(crate) mod order;
mod steps;

use std::collections::HashMap;

use dec_program::search::Search;
use dec_program::{ByTable, ColumnId, Plans, Register, Role, Scalar, Table, TableId, Trigger, Word};

use crate::logic::{Literal, Logic, Rule, Term, mentioned};
use crate::stratify::{Cyclic, stratify};
use steps::Builder;

/// `logic` has been stratified once already, so any rule that needs splitting is split.
pub(crate) fn plan(
    mut logic: Logic,
    facts: Vec<(TableId, Vec<Word>)>,
    searches: &[Search],
) -> Result<(ByTable<Table>, Plans), Cyclic> {
    drivers::give_drivers(&mut logic);
    let strata = stratify(&mut logic)?;
    let mut shared =
        Shared { indexes: logic.tables.iter().map(|table| table.indexes.clone()).collect(), ..Shared::default() };
    let mut all = Vec::new();
    for (position, rule) in logic.rules.iter().enumerate() {
        let recursive = &strata.recursive[position];
        for (start, trigger) in triggers(&logic, rule, recursive) {
            all.push(Builder::new(&logic, &mut shared, rule, recursive).build(
                start,
                trigger,
                strata.of_rule[position],
            ));
        }
    }
    // These tables are listed whole at every instant.
    let swept = all.iter().filter(|plan| plan.trigger == Trigger::Sweep).map(|plan| plan.table);
    let is_listed =
        |&table: &TableId| matches!(logic.tables[table].role, Role::Stored { momentary: true, .. } | Role::Alarm(_));
    for table in swept.chain(logic.tables.keys().filter(is_listed)) {
        shared.index(table, &[]);
    }
    logic.tables.iter_mut().zip(shared.indexes).for_each(|(table, indexes)| table.indexes = indexes);
    let fixed = fixed_views(&logic, searches);
    Ok((
        logic.tables,
        Plans { all, constants: shared.constants, probes: strata.probes, strata: strata.count, facts, fixed },
    ))
}

fn fixed_views(logic: &Logic, searches: &[Search]) -> Vec<(TableId, bool)> {
    // The game can forget an entity even in the level.
    let has_entities =
        |table: &Table| table.role == Role::Given && table.columns.iter().any(|kind| matches!(kind, Scalar::Extern(_)));
    let mut changes: ByTable<bool> = logic
        .tables
        .iter_enumerated()
        .map(|(id, table)| logic.can_change(id) || table.role == Role::Clock || has_entities(table))
        .collect();
    logic.spread(&mut changes, |_| true);
    let mut is_read: ByTable<bool> = logic.tables.iter().map(|table| table.reported).collect();
    let later = logic.rules.iter().filter(|rule| changes[rule.head.table]).flat_map(Rule::literals);
    let read =
        later.filter_map(|literal| Some(literal.atom()?.table)).chain(searches.iter().flat_map(Search::tables_read));
    read.chain(logic.queries.iter().map(|&(truth, ..)| truth)).for_each(|table| is_read[table] = true);
    let is_fixed = |&id: &TableId| !changes[id] && matches!(logic.tables[id].role, Role::View | Role::Fold(_));
    logic.tables.keys().filter(is_fixed).map(|id| (id, is_read[id])).collect()
}

/// What the plans of a program have in common.
#[derive(Default)]
struct Shared {
    constants: Vec<Word>,
    registers: HashMap<Word, Register>,
    indexes: ByTable<Vec<Vec<ColumnId>>>,
}

impl Shared {
    /// The position of the table's index on these columns, which is added if it is new.
    fn index(&mut self, table: TableId, columns: &[ColumnId]) -> usize {
        let indexes = &mut self.indexes[table];
        indexes.iter().position(|index| index == columns).unwrap_or_else(|| {
            indexes.push(columns.to_vec());
            indexes.len() - 1
        })
    }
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
        triggers.extend(signs.iter().map(|&negated| (position, Trigger::Delta { negated, key_only })));
    }
    triggers
}
