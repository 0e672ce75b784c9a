//! The plans that every world starts with, and the indexes that they use.

use dec_program::{ByTable, ColumnId, Program, Role, TableId, Trigger, Word};

use crate::plan::{self, Guess, Indexes, Orderer, Plan, RangeShape};

pub(super) struct FirstPlans {
    pub plans: Vec<Plan>,
    pub constants: Vec<Word>,
    pub indexes: FirstIndexes,
    /// How many of each table's indexes are still needed once the level is built. Those come first.
    pub lasting: ByTable<usize>,
}

/// The columns of each index of each table.
pub(super) struct FirstIndexes(pub ByTable<Vec<Vec<ColumnId>>>);

impl Indexes for FirstIndexes {
    fn by_columns(&mut self, table: TableId, columns: &[ColumnId]) -> usize {
        let indexes = &mut self.0[table];
        indexes.iter().position(|index| index == columns).unwrap_or_else(|| {
            indexes.push(columns.to_vec());
            indexes.len() - 1
        })
    }

    fn by_range(&mut self, _: TableId, _: &RangeShape) -> usize {
        unreachable!("a guess never chooses a region")
    }
}

pub(super) fn first_plans(program: &Program) -> FirstPlans {
    let constants = plan::constants(&program.plans.rules);
    let mut indexes = FirstIndexes(program.tables.iter().map(|table| table.indexes.clone()).collect());
    let build = |is_for_level: bool, indexes: &mut FirstIndexes| {
        let mut plans = Vec::new();
        for (position, rule) in program.plans.rules.iter().enumerate() {
            for &start in rule.starts.iter().filter(|start| start.is_for_level == is_for_level) {
                let order =
                    Orderer::new(rule, &program.tables, Some(start.literal), &mut Guess(&program.tables)).best();
                plans.push(plan::build(program, &constants, position, Some(start), order, indexes));
            }
        }
        plans
    };
    let mut plans = build(false, &mut indexes);
    // These tables are listed whole at every instant.
    for plan in plans.iter().filter(|plan| plan.trigger == Trigger::Sweep) {
        indexes.by_columns(plan.table, &[]);
    }
    for (id, table) in program.tables.iter_enumerated() {
        if matches!(table.role, Role::Stored { momentary: true, .. } | Role::Alarm(_)) {
            indexes.by_columns(id, &[]);
        }
    }
    let lasting = indexes.0.iter().map(Vec::len).collect();
    plans.append(&mut build(true, &mut indexes));
    plans.sort_by_key(|plan| plan.rule);
    FirstPlans { plans, constants, indexes, lasting }
}
