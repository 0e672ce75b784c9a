//! The plans that every world starts with, and the indexes that they use.

use dec_program::{ByTable, ColumnId, IndexId, Program, Start, TableId};

use crate::{Guess, Indexes, LiteralId, Orderer, Plan, Planner, RangeShape, RuleId};

pub struct FirstPlans {
    /// In the order of their rules.
    pub plans: Vec<Plan>,
    /// The columns of each index of each table.
    pub indexes: ByTable<Vec<Vec<ColumnId>>>,
    /// How many of each table's indexes are still needed once the level is built. Those come first.
    pub lasting: ByTable<usize>,
}

impl Indexes for ByTable<Vec<Vec<ColumnId>>> {
    fn by_columns(&mut self, table: TableId, columns: &[ColumnId]) -> IndexId {
        let indexes = &mut self[table];
        let position = indexes.iter().position(|index| index == columns).unwrap_or_else(|| {
            indexes.push(columns.to_vec());
            indexes.len() - 1
        });
        IndexId::new(position)
    }

    fn by_range(&mut self, _: TableId, _: &RangeShape) -> IndexId {
        unreachable!("a guess never chooses a region")
    }
}

/// The plan for a rule, before anything is known of the sizes of its tables.
pub fn first_plan(
    program: &Program,
    planner: &Planner,
    rule_id: RuleId,
    start: Start,
    indexes: &mut dyn Indexes,
) -> Plan {
    let rule = &program.plans.rules[rule_id];
    let mut sizes = Guess(&program.tables);
    let order = Orderer::new(rule, &program.tables, Some(LiteralId::new(start.literal)), &mut sizes).best();
    planner.build(program, rule_id, Some(start), order, indexes)
}

/// One plan for each start of each rule. Those that only the level triggers are made last, so that the indexes which
/// only they need come last too.
pub fn first_plans(program: &Program, planner: &Planner) -> FirstPlans {
    let mut indexes: ByTable<_> = program.tables.iter().map(|table| table.indexes.clone()).collect();
    let mut plans = Vec::new();
    let mut add_plans = |is_for_level: bool, indexes: &mut dyn Indexes| {
        for (position, rule) in program.plans.rules.iter().enumerate() {
            for &start in rule.starts.iter().filter(|start| start.is_for_level == is_for_level) {
                plans.push(first_plan(program, planner, RuleId::new(position), start, indexes));
            }
        }
    };
    add_plans(false, &mut indexes);
    let lasting = indexes.iter().map(Vec::len).collect();
    add_plans(true, &mut indexes);
    plans.sort_by_key(|plan| plan.rule);
    FirstPlans { plans, indexes, lasting }
}
