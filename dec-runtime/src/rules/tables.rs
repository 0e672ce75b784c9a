//! How each table is stored, and the tables that the runtime adds to those of the program.
//!
//! A table may have a *companion*. That of a table which takes effects is its *pending* table, with rows
//! `(due, key.., kind, value..) -> how many`. That of a fold has the distinct items of each group. The last table of
//! all is the *calendar*, whose rows `(instant, table)` say which pending tables each tick must look at.

use std::sync::OnceLock;

use dec_plan::{FirstPlans, PlanId, Planner, Records, StratumId, Upkeep};
use dec_program::logic::Literal;
use dec_program::search::Conclusion;
use dec_program::{
    Bound, ByExternType, ByTable, ColumnId, CoreRule, FixedView, Fold, Hidden, IndexId, Leaf, Numbering, Part, Program,
    Role, Scalar, SourceId, Table, TableId, Trigger, Type,
};

use super::triggers::Triggers;
use super::{ExternType, Mentions};
use crate::Time;
use crate::table::Shape;

/// Stands for the due instant of the effects that have landed on `now` and may yet be revised.
pub(crate) const LANDED: Time = Time::MIN;

/// The indexes of a pending table. The calendar has the first too.
pub(crate) const BY_DUE: IndexId = IndexId::new(0);
pub(crate) const BY_DUE_AND_KEY: IndexId = IndexId::new(1);
/// In place of [`BY_DUE_AND_KEY`], the events that end timers are listed by their timer.
pub(crate) const BY_TIMER: IndexId = IndexId::new(1);
/// The index of a fold's items.
pub(crate) const BY_GROUP: IndexId = IndexId::new(0);

#[derive(Default)]
pub(crate) struct TableInfo {
    pub shape: Shape,
    /// The columns that hold handles.
    pub boxed: Vec<ColumnId>,
    /// The limits that the game's writes must keep to.
    pub bounds: Vec<Bound>,
    pub bounded_lists: Vec<(ColumnId, Type)>,
    pub mentions: Mentions,
    /// The positions among the program's reasons of those that derive its rows within an instant.
    pub definitions: Vec<usize>,
    /// Whether it is emptied once the views that never change have been worked out from it.
    pub is_build_only: bool,
    /// The tables that keep its rows of the instant before, and those of its windows.
    pub pasts: Vec<TableId>,
    /// See [`super::Rules::leaves`].
    pub(super) leaves: OnceLock<Vec<Leaf>>,
    /// Whether its rows are the world's state, and do not follow from other tables.
    pub is_state: bool,
    /// Whether some law has an `after 0` effect on it.
    pub has_immediate_effects: bool,
    /// Whether it takes part in a recursion that is kept up to date.
    pub is_recursive: bool,
    /// If `is_recursive`, a rule of its recursion.
    pub recursive_rule: SourceId,
    /// The tables of recursions that take their keys from this one.
    pub followers: Vec<TableId>,
    pub upkeep: Upkeep,
    /// The last stratum of the rules that write it.
    pub stratum: StratumId,
    /// Where a row's extra words have the other value of a [`Trigger::Shift`], if a plan wants it.
    pub other_value: Option<usize>,
    /// If its rows are timers: the events that end them.
    pub timer_ends: Option<TableId>,
    pub companion: Option<TableId>,
    pub triggers: Triggers,
    /// The declared table whose inbox it is, or else itself.
    pub declared: TableId,
    /// What stands for it in a digest. See [`dec_program::Numbering`].
    pub number: usize,
}

impl TableInfo {
    /// Whether a row from the game can go in as it is, with no box to copy and no limit to check.
    #[inline]
    pub fn takes_any_words(&self) -> bool {
        self.boxed.is_empty() && self.bounds.is_empty()
    }
}

/// Adds the runtime's own tables to the planner's records.
pub(super) fn describe(
    program: &Program,
    types: &ByExternType<ExternType>,
    first: &FirstPlans,
    planner: &mut Planner,
) -> ByTable<TableInfo> {
    let mut tables: ByTable<TableInfo> = ByTable::new();
    for (id, table) in program.tables.iter_enumerated() {
        let mut info = describe_one(table, &first.indexes[id], program, types);
        info.declared = id;
        info.shape.level_indexes = first.indexes[id].len() - first.lasting[id];
        info.upkeep = planner.records.upkeep[id];
        info.is_recursive = matches!(info.upkeep, Upkeep::Recursive | Upkeep::Improving);
        info.other_value = planner.records.other_values[id];
        info.triggers.rechecks = planner.records.rechecks[id].clone();
        tables.push(info);
    }
    link_tables(&mut tables, program);
    for (position, clause) in program.reasons.iter().enumerate() {
        if matches!(clause.conclusion, Conclusion::Holds) {
            tables[clause.head].definitions.push(position);
        }
    }
    for &FixedView { table: id, is_read } in &program.plans.fixed {
        tables[id].is_build_only = !is_read;
    }
    read_plans(&mut tables, program, first, planner);
    add_companions(&mut tables, program, types, &mut planner.records);
    add_table(&mut tables, calendar_table(), &mut planner.records);
    number_tables(&mut tables, &program.plans.numbering);
    tables
}

/// Links each inbox to its declared table, each table to those that keep its past, and timers to the events that end
/// them.
fn link_tables(tables: &mut ByTable<TableInfo>, program: &Program) {
    for (id, table) in program.tables.iter_enumerated() {
        if table.inbox != id {
            tables[table.inbox].declared = id;
        }
        if let Some(Hidden::Previous(of) | Hidden::Window(of, _, Part::Rows)) = table.hidden {
            tables[of].pasts.push(id);
        }
        if part(table) == Some(Part::Ends) {
            // The compiler adds the events that end some timers right after the table of those timers.
            let timers = TableId::new(id.index() - 1);
            debug_assert_eq!(part(&program.tables[timers]), Some(Part::Timers));
            tables[timers].timer_ends = Some(id);
        }
    }
}

fn add_table(tables: &mut ByTable<TableInfo>, info: TableInfo, records: &mut Records) -> TableId {
    records.add_table(info.shape.key_width, info.shape.width, info.upkeep == Upkeep::Counted);
    tables.push_and_get_key(info)
}

/// Fills in [`TableInfo::number`].
fn number_tables(tables: &mut ByTable<TableInfo>, numbering: &Numbering) {
    for (id, info) in tables.iter_mut_enumerated() {
        info.number = id.index();
    }
    for &(id, number) in &numbering.pending {
        if let Some(pending) = tables[id].companion {
            tables[pending].number = number;
        }
    }
    if let Some(calendar) = tables.last_mut() {
        calendar.number = numbering.calendar;
    }
}

#[inline]
pub(super) fn is_boxed(kind: Scalar, types: &ByExternType<ExternType>) -> bool {
    match kind {
        Scalar::Text | Scalar::List => true,
        Scalar::Extern(id) => types.get(id).is_some_and(|ty| ty.is_boxed),
        _ => false,
    }
}

fn boxed_columns(columns: &[Scalar], types: &ByExternType<ExternType>) -> Vec<ColumnId> {
    ColumnId::first(columns.len()).filter(|&column| is_boxed(columns[column], types)).collect()
}

fn part(table: &Table) -> Option<Part> {
    match table.hidden.as_ref()? {
        Hidden::Window(.., part) => Some(*part),
        Hidden::Rule(state) => Some(state.part),
        _ => None,
    }
}

fn describe_one(
    table: &Table,
    indexes: &[Vec<ColumnId>],
    program: &Program,
    types: &ByExternType<ExternType>,
) -> TableInfo {
    let is_state = matches!(table.role, Role::Stored { .. } | Role::Given | Role::Always | Role::Clock);
    let is_alarm = matches!(table.role, Role::Alarm(_));
    // The game reads a fluent that has definitions as well as effects, so clingo's rows of it must be undone too.
    let takes_effects = matches!(program.tables[table.inbox].role, Role::Stored { .. });
    let shape = Shape {
        key_width: table.key_width,
        width: table.columns.len(),
        indexes: indexes.to_vec(),
        level_indexes: 0,
        is_logged: !table.transient && (is_state || table.reported || is_alarm || takes_effects),
        is_transient: table.transient,
        is_keyed_by_time: false,
        is_swept: is_alarm || matches!(table.role, Role::Stored { momentary: true, .. }),
    };
    TableInfo {
        shape,
        boxed: boxed_columns(&table.columns, types),
        bounds: program.sorts.bounds(table.types()),
        bounded_lists: program.sorts.bounded_lists(table.types()),
        mentions: Mentions::of_table(table, &program.sorts, types),
        is_state,
        ..TableInfo::default()
    }
}

fn read_plans(tables: &mut ByTable<TableInfo>, program: &Program, first: &FirstPlans, planner: &Planner) {
    for (position, plan) in first.plans.iter().enumerate() {
        let rule = &program.plans.rules[plan.rule];
        let start = &mut tables[plan.table];
        start.triggers.add(PlanId::new(position), plan, rule, &planner.constants);
        start.shape.is_swept |= plan.trigger == Trigger::Sweep;

        let head = &mut tables[plan.head.table];
        head.has_immediate_effects |= rule.effect.is_some_and(|(_, delay)| delay.constant() == Some(0));
        head.stratum = head.stratum.max(plan.stratum);
        if !plan.head.ages.is_empty() {
            head.recursive_rule = plan.source;
            add_follower(tables, rule);
        }
    }
    for info in tables {
        info.triggers.finish(info.shape.is_swept);
    }
}

/// Notes the head of a recursive rule with each table that has the same key in the rule's body.
fn add_follower(tables: &mut ByTable<TableInfo>, rule: &CoreRule) {
    let key = &rule.head.terms[..tables[rule.head.table].shape.key_width];
    for atom in rule.body.iter().filter_map(Literal::positive) {
        let info = &mut tables[atom.table];
        if atom.terms[..info.shape.key_width] == *key && !info.followers.contains(&rule.head.table) {
            info.followers.push(rule.head.table);
        }
    }
}

fn add_companions(
    tables: &mut ByTable<TableInfo>,
    program: &Program,
    types: &ByExternType<ExternType>,
    records: &mut Records,
) {
    let mut has_effects: ByTable<bool> = dec_program::ti_vec![false; tables.len()];
    for rule in &program.plans.rules {
        has_effects[rule.head.table] |= rule.effect.is_some();
    }
    for (id, table) in program.tables.iter_enumerated() {
        let companion = match table.role {
            Role::Fold(_) if tables[id].upkeep != Upkeep::Folded => continue,
            Role::Fold(Fold::Count) => continue,
            Role::Fold(Fold::Sum(num)) if !num.is_float() => continue,
            Role::Fold(fold) => items_table(table, fold, types),
            // An effect that the planner found could never fire may still be in the ASP text.
            _ if has_effects[id] || table.transient || matches!(table.role, Role::Stored { .. }) => {
                pending_table(table, &tables[id].boxed)
            }
            _ => continue,
        };
        tables[id].companion = Some(add_table(tables, companion, records));
    }
}

fn items_table(of: &Table, fold: Fold, types: &ByExternType<ExternType>) -> TableInfo {
    let mut columns = of.columns.clone();
    if let Fold::Sum(_) = fold {
        // An item has no flag that says whether it fits.
        columns.remove(of.key_width);
    }
    let shape = Shape {
        key_width: columns.len(),
        width: columns.len(),
        indexes: vec![ColumnId::first(of.key_width).collect()],
        is_transient: of.transient,
        ..Shape::default()
    };
    TableInfo { shape, boxed: boxed_columns(&columns, types), upkeep: Upkeep::Counted, ..TableInfo::default() }
}

fn pending_table(of: &Table, boxed: &[ColumnId]) -> TableInfo {
    // The key has the due instant and the kind besides, and the value is the count.
    let key_width = of.columns.len() + 2;
    let mut indexes = vec![vec![ColumnId::new(0)]];
    if !of.transient {
        indexes.push(ColumnId::first(1 + of.key_width).collect());
    } else if part(of) == Some(Part::Ends) {
        indexes.push(ColumnId::first(1 + of.key_width).skip(1).collect());
    }
    let shape =
        Shape { key_width, width: key_width + 1, indexes, is_logged: true, is_keyed_by_time: true, ..Shape::default() };
    let boxed = boxed.iter().map(|&column| pending_column(column, of.key_width)).collect();
    TableInfo { shape, boxed, is_state: true, ..TableInfo::default() }
}

/// Where a pending table has this column of the table that its effects are on. The due instant comes before the key,
/// and the kind before the value.
pub(crate) fn pending_column(column: ColumnId, key_width: usize) -> ColumnId {
    let added_before = if column.index() < key_width { 1 } else { 2 };
    ColumnId::new(column.index() + added_before)
}

fn calendar_table() -> TableInfo {
    let indexes = vec![vec![ColumnId::new(0)]];
    let shape = Shape { key_width: 2, width: 2, indexes, is_logged: true, is_keyed_by_time: true, ..Shape::default() };
    TableInfo { shape, is_state: true, ..TableInfo::default() }
}
