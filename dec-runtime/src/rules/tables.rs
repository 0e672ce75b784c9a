//! How each table is stored, and the tables that the runtime adds to those of the program.
//!
//! A table may have a *companion*. That of a table which takes effects is its *pending* table, with rows
//! `(due, key.., kind, value..) -> how many`. That of a fold has the distinct items of each group. The last table of
//! all is the *calendar*, whose rows `(instant, table)` say which pending tables each tick must look at.

use dec_program::{
    Bound, ByTable, ColumnId, Fold, Plans, Program, REGISTERS, Role, Scalar, SourceId, Table, TableId, Trigger, Type,
};

use super::ExternType;
use super::triggers::Triggers;
use crate::Time;

/// Stands for the due instant of the effects that have landed on `now` and may yet be revised.
pub(crate) const LANDED: Time = Time::MIN;

/// The indexes of a pending table. The calendar has the first too.
pub(crate) const BY_DUE: usize = 0;
pub(crate) const BY_DUE_AND_KEY: usize = 1;
/// The index of a fold's items.
pub(crate) const BY_GROUP: usize = 0;

/// The extra words of a row of a recursion: its grounded derivations, and its age.
pub(crate) const RECURSION_WORDS: usize = 2;
/// The extra words of a row of an integer sum: the halves of an `i128`.
pub(crate) const SUM_WORDS: usize = 2;

/// How a table is stored.
#[derive(Clone, Default)]
pub(crate) struct Shape {
    pub key_width: usize,
    pub width: usize,
    pub indexes: Vec<Vec<ColumnId>>,
    /// Words after each row, for the native evaluator.
    pub extra_words: usize,
    pub is_logged: bool,
    pub is_transient: bool,
    pub is_keyed_by_time: bool,
    /// Whether it is listed whole at each instant at which it has rows.
    pub is_swept: bool,
}

#[derive(Default)]
pub(crate) struct TableInfo {
    pub shape: Shape,
    /// The columns that hold handles.
    pub boxed: Vec<ColumnId>,
    /// The limits that the game's writes must keep to.
    pub bounds: Vec<Bound>,
    pub bounded_lists: Vec<(ColumnId, Type)>,
    /// Whether its rows are the world's state, and do not follow from other tables.
    pub is_state: bool,
    /// Whether some law has an `after 0` effect on it.
    pub has_immediate_effects: bool,
    /// Whether it takes part in a recursion that is kept up to date.
    pub is_recursive: bool,
    /// A rule of that recursion.
    pub recursive_rule: SourceId,
    /// The index that lists every row.
    pub whole_index: usize,
    pub companion: Option<TableId>,
    pub triggers: Triggers,
    /// The declared table whose inbox it is, or else itself.
    pub declared: TableId,
}

pub(super) fn describe(program: &Program, types: &[ExternType]) -> ByTable<TableInfo> {
    let mut tables: ByTable<TableInfo> = ByTable::new();
    for (id, table) in program.tables.iter_enumerated() {
        tables.push(TableInfo { declared: id, ..describe_one(table, program, types) });
    }
    for (id, table) in program.tables.iter_enumerated().filter(|&(id, table)| table.inbox != id) {
        tables[table.inbox].declared = id;
    }
    read_plans(&mut tables, &program.plans);
    add_companions(&mut tables, program, types);
    tables.push(calendar());
    tables
}

#[inline]
pub(super) fn is_boxed(kind: Scalar, types: &[ExternType]) -> bool {
    match kind {
        Scalar::Text | Scalar::List => true,
        Scalar::Extern(position) => types.get(position).is_some_and(|ty| ty.is_boxed),
        _ => false,
    }
}

fn boxed_columns(columns: &[Scalar], types: &[ExternType]) -> Vec<ColumnId> {
    ColumnId::first(columns.len()).filter(|&column| is_boxed(columns[column], types)).collect()
}

fn describe_one(table: &Table, program: &Program, types: &[ExternType]) -> TableInfo {
    let is_state = matches!(table.role, Role::Stored { .. } | Role::Given | Role::Always | Role::Clock);
    let is_alarm = matches!(table.role, Role::Alarm(_));
    // The game reads a fluent that has definitions as well as effects, so clingo's rows of it must be undone too.
    let takes_effects = matches!(program.tables[table.inbox].role, Role::Stored { .. });
    let is_integer_sum = matches!(table.role, Role::Fold(Fold::Sum(num)) if !num.is_float());
    let shape = Shape {
        key_width: table.key_width,
        width: table.columns.len(),
        indexes: table.indexes.clone(),
        extra_words: if is_integer_sum { SUM_WORDS } else { 0 },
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
        is_state,
        whole_index: table.indexes.iter().position(Vec::is_empty).unwrap_or(0),
        ..TableInfo::default()
    }
}

fn read_plans(tables: &mut ByTable<TableInfo>, plans: &Plans) {
    let is_zero =
        |register: u32| register.checked_sub(REGISTERS).is_some_and(|constant| plans.constants[constant as usize] == 0);
    for (position, plan) in plans.all.iter().enumerate() {
        let start = &mut tables[plan.table];
        start.triggers.add(position, plan, &plans.constants);
        start.shape.is_swept |= plan.trigger == Trigger::Sweep;
        start.is_recursive |= plan.start.age.is_some();

        let head = &mut tables[plan.head.table];
        head.has_immediate_effects |= plan.head.effect.is_some_and(|(_, delay)| is_zero(delay));
        if !plan.ages.is_empty() {
            head.is_recursive = true;
            head.recursive_rule = plan.source;
        }
    }
    for info in tables {
        info.triggers.finish();
        if info.is_recursive {
            info.shape.extra_words = RECURSION_WORDS;
        }
    }
}

fn add_companions(tables: &mut ByTable<TableInfo>, program: &Program, types: &[ExternType]) {
    let mut has_effects: ByTable<bool> = dec_program::ti_vec![false; tables.len()];
    for plan in &program.plans.all {
        has_effects[plan.head.table] |= plan.head.effect.is_some();
    }
    for (id, table) in program.tables.iter_enumerated() {
        let companion = match table.role {
            Role::Fold(Fold::Count) => continue,
            Role::Fold(Fold::Sum(num)) if !num.is_float() => continue,
            Role::Fold(fold) => items(table, fold, types),
            // An effect that the planner found could never fire may still be in the ASP text.
            _ if has_effects[id] || table.transient || matches!(table.role, Role::Stored { .. }) => {
                pending(table, &tables[id].boxed)
            }
            _ => continue,
        };
        tables[id].companion = Some(tables.push_and_get_key(companion));
    }
}

fn items(of: &Table, fold: Fold, types: &[ExternType]) -> TableInfo {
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
    TableInfo { shape, boxed: boxed_columns(&columns, types), ..TableInfo::default() }
}

fn pending(of: &Table, boxed: &[ColumnId]) -> TableInfo {
    let key_width = of.columns.len() + 2;
    let mut indexes = vec![vec![ColumnId::new(0)]];
    if !of.transient {
        indexes.push(ColumnId::first(1 + of.key_width).collect());
    }
    let shape =
        Shape { key_width, width: key_width + 1, indexes, is_logged: true, is_keyed_by_time: true, ..Shape::default() };
    let moved = |column: &ColumnId| ColumnId::new(column.index() + if column.index() < of.key_width { 1 } else { 2 });
    TableInfo { shape, boxed: boxed.iter().map(moved).collect(), is_state: true, ..TableInfo::default() }
}

fn calendar() -> TableInfo {
    let indexes = vec![vec![ColumnId::new(0)]];
    let shape = Shape { key_width: 2, width: 2, indexes, is_logged: true, is_keyed_by_time: true, ..Shape::default() };
    TableInfo { shape, is_state: true, ..TableInfo::default() }
}
