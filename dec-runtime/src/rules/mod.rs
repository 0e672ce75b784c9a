//! A compiled domain, loaded: the program, its extern items, and what follows from them for each table.

mod externs;
mod lasting;
mod mentions;
mod runner;
mod show;
mod switches;
mod tables;
mod triggers;

use std::cmp::Ordering;
use std::collections::BTreeMap;

use dec_plan::{Planner, first_plans};
use dec_program::{
    ByExternType, ByFunction, ByTable, ColumnId, ExternTypeId, Hidden, Leaf, Program, Role, Scalar, TableId, Word,
};
pub use externs::{Call, ExternFunction, ExternType};
pub(crate) use lasting::{ForTable, ForTables};
pub(crate) use mentions::{Entity, Mentions, Remainder};
pub(crate) use runner::{Generated, Runner};
pub use switches::{Sweeping, Switches};
pub(crate) use tables::{BY_DUE, BY_DUE_AND_KEY, BY_GROUP, BY_TIMER, LANDED, TableInfo, pending_column};

use crate::Time;
use crate::generated::Routines;
use crate::value::Boxes;

/// A domain that is ready to run.
pub struct Rules {
    pub(crate) program: Program,
    #[cfg(feature = "clingo")]
    pub(crate) asp: String,
    /// What `declare!` was given.
    #[cfg(feature = "reload")]
    pub invocation: Option<Invocation>,
    pub(crate) types: ByExternType<ExternType>,
    pub(crate) functions: ByFunction<ExternFunction>,
    /// The program's tables, then their companions, then the calendar.
    pub(crate) tables: ByTable<TableInfo>,
    pub(crate) special: Special,
    pub(crate) watches: Vec<TableId>,
    /// The extern types whose values some law forgets.
    pub(crate) forgotten_by_laws: Vec<ExternTypeId>,
    pub(crate) has_counted_events: bool,
    /// For each fluent that has a `for`, the tables in which that keeps its state.
    pub(crate) for_tables: BTreeMap<TableId, ForTables>,
    /// The tables of rejected events, each with that of its event.
    #[cfg(feature = "bevy")]
    pub(crate) rejections: Vec<(TableId, TableId)>,
    /// The plans that every world starts with: one for each way in which each rule is set off.
    pub(crate) plans: Vec<Runner>,
    pub(crate) planner: Planner,
    pub(crate) routines: Routines,
    pub(crate) switches: Switches,
}

/// The input of a `declare!`, from which it can be compiled again.
#[cfg(feature = "reload")]
#[derive(Clone, Copy)]
pub struct Invocation {
    /// Its file, as faults cite it.
    pub name: &'static str,
    /// Where its includes are found.
    pub path: &'static str,
    /// Its tokens.
    pub text: &'static str,
    /// The path and the contents of each file that it included.
    pub files: &'static [(&'static str, &'static [u8])],
    /// The declarations that the game was compiled against.
    pub shapes: &'static [(&'static str, u64)],
}

/// The tables that every domain has.
#[derive(Clone, Copy)]
pub(crate) struct Special {
    /// It follows the declared tables.
    pub always: TableId,
    pub genesis: TableId,
    pub clock: TableId,
    pub at: TableId,
    pub every: TableId,
    pub calendar: TableId,
}

impl Rules {
    /// Loads what the macro embedded.
    ///
    /// # Panics
    /// If the bytes are not from the same version of the compiler.
    pub fn load(bytes: &[u8], asp: &str, types: Vec<ExternType>, functions: Vec<ExternFunction>) -> Rules {
        let program = Program::from_bytes(bytes).expect("the program was compiled by the same version of dec");
        Rules::new(program, asp, types.into(), functions.into())
    }

    #[cfg_attr(not(feature = "clingo"), expect(unused_variables, reason = "only clingo reads the text"))]
    pub(crate) fn new(
        mut program: Program,
        asp: &str,
        types: ByExternType<ExternType>,
        functions: ByFunction<ExternFunction>,
    ) -> Rules {
        let mut planner = Planner::new(&mut program);
        let first = first_plans(&program, &planner);
        let tables = tables::describe(&program, &types, &first, &mut planner);
        let with_role = |role: Role| program.tables.position(|table| table.role == role).unwrap_or_default();
        let special = Special {
            always: with_role(Role::Always),
            genesis: with_role(Role::Genesis),
            clock: with_role(Role::Clock),
            at: with_role(Role::At),
            every: with_role(Role::Every),
            calendar: tables.last_key().unwrap_or_default(),
        };
        let is_watch = |&id: &TableId| matches!(program.tables[id].role, Role::Watch(_));
        let is_forgotten = |&ty: &ExternTypeId| tables[program.entities[ty]].is_state;
        Rules {
            forgotten_by_laws: program.entities.keys().filter(is_forgotten).collect(),
            for_tables: lasting::for_tables(&program),
            has_counted_events: program.tables.iter().any(|table| table.counted),
            #[cfg(feature = "bevy")]
            rejections: rejections(&program),
            watches: program.tables.keys().filter(is_watch).collect(),
            program,
            #[cfg(feature = "clingo")]
            asp: asp.to_owned(),
            #[cfg(feature = "reload")]
            invocation: None,
            types,
            functions,
            tables,
            special,
            plans: first.plans.into_iter().map(|plan| Runner { plan, generated: None }).collect(),
            planner,
            routines: &[],
            switches: Switches::default(),
        }
    }

    /// Lets these rules be reloaded.
    #[cfg(feature = "reload")]
    #[must_use]
    pub fn with_invocation(self, invocation: Invocation) -> Rules {
        Rules { invocation: Some(invocation), ..self }
    }

    /// The tables that the user declared.
    pub(crate) fn declared_tables(&self) -> impl Iterator<Item = TableId> + use<> {
        (0..self.special.always.index()).map(TableId::new)
    }

    /// The tables whose rows do not follow from others.
    pub(crate) fn state_tables(&self) -> impl Iterator<Item = TableId> {
        self.tables.keys().filter(|&id| self.tables[id].is_state)
    }

    pub(crate) fn is_loan(&self, id: TableId) -> bool {
        self.program.tables.get(id).is_some_and(|table| table.hidden == Some(Hidden::Loan))
    }

    /// Whether handlers hear both when its rows come and when they go.
    pub(crate) fn is_mirrored(&self, id: TableId) -> bool {
        let table = &self.program.tables[id];
        table.reported && !table.transient && !matches!(table.role, Role::Stored { momentary: true, .. })
    }

    /// Whether it is a kinetic or input fluent that effects or the game write.
    pub(crate) fn is_unreported_fluent(&self, id: TableId) -> bool {
        let table = &self.program.tables[id];
        let is_written = matches!(table.role, Role::Stored { .. }) || self.program.agent.inputs.contains(&id);
        id < self.special.always && is_written && !table.reported && !self.is_loan(id)
    }

    /// Whether it is a part of the level from which an entity can be forgotten.
    pub(crate) fn has_entities(&self, id: TableId) -> bool {
        let is_level =
            self.program.tables.get(id).is_some_and(|table| table.role == Role::Given && table.hidden.is_none());
        let mentions = &self.tables[id].mentions;
        is_level && (mentions.columns().len() > 0 || mentions.has_lists_of(&|ty| self.is_forgotten_in_lists(ty)))
    }

    /// The extern types that stand for `T`.
    pub(crate) fn types_of<T: 'static>(&self) -> impl Iterator<Item = ExternTypeId> {
        self.types.keys().filter(|&ty| self.types[ty].id == std::any::TypeId::of::<T>())
    }

    pub(crate) fn is_forgotten_in_lists(&self, ty: ExternTypeId) -> bool {
        self.program.forgotten_in_lists.contains(&ty)
    }

    /// The columns of a table with their names.
    pub(crate) fn leaves(&self, id: TableId) -> &[Leaf] {
        self.tables[id].leaves.get_or_init(|| self.program.tables[id].all_leaves(&self.program.sorts))
    }

    /// The table with its part of the agenda, if it has one.
    pub(crate) fn pending(&self, table: TableId) -> Option<TableId> {
        self.tables[table].companion.filter(|&companion| self.tables[companion].shape.is_keyed_by_time)
    }

    /// The companion of a table that is known to have one.
    #[inline]
    pub(crate) fn companion(&self, table: TableId) -> TableId {
        self.tables[table].companion.expect("it takes effects, or folds items")
    }

    /// Whether a view reads `now` with no watch, so that any instant may differ from the one before.
    pub(crate) fn views_read_clock(&self) -> bool {
        self.tables[self.special.clock].triggers.has_deltas()
    }

    /// Whether a state would go on in the same way from any later instant as it does from `now`, but for its draws.
    pub(crate) fn is_timeless_from(&self, now: Time) -> bool {
        !self.program.tells_time && self.next_timer(now) == Time::MAX
    }

    /// The first instant from `now` on at which an `at` or `every` law fires.
    pub(crate) fn next_timer(&self, now: Time) -> Time {
        let instants = &self.program.instants;
        let past = instants.partition_point(|&instant| instant < now);
        let at = instants.get(past).copied();
        let next_multiple = |&period: &Time| now.saturating_add((-now).rem_euclid(period));
        let every = self.program.periods.iter().map(next_multiple);
        every.chain(at).min().unwrap_or(Time::MAX)
    }

    #[inline]
    pub(crate) fn is_boxed(&self, kind: Scalar) -> bool {
        tables::is_boxed(kind, &self.types)
    }

    #[inline]
    pub(crate) fn compare_words(&self, kind: Scalar, a: Word, b: Word, boxes: &Boxes) -> Ordering {
        if self.is_boxed(kind) { boxes.compare(a, b) } else { a.cmp(&b) }
    }

    /// A hash of a value that does not depend on its handle.
    pub(crate) fn fingerprint(&self, kind: Scalar, word: Word, boxes: &Boxes) -> u64 {
        if self.is_boxed(kind) { boxes.fingerprint(word) } else { word as u64 }
    }

    pub(crate) fn box_list(&self, kinds: &[Scalar], words: &[Word], boxes: &mut Boxes) -> Word {
        boxes.intern(words, |position| self.is_boxed(kinds[position % kinds.len()]))
    }

    /// Whether a whole row keeps to the range types of its table.
    #[inline]
    pub(crate) fn admits_row(&self, id: TableId, row: &[Word], boxes: &Boxes) -> bool {
        let info = &self.tables[id];
        let contents = |handle| boxes.contents(handle);
        info.bounds.iter().all(|bound| bound.admits(row))
            && info.bounded_lists.iter().all(|(column, item)| self.program.sorts.admit(item, row[*column], &contents))
    }

    /// The order of two runs of columns of a table, which start after the first `skipped`.
    #[inline]
    pub(crate) fn compare(&self, table: TableId, skipped: usize, a: &[Word], b: &[Word], boxes: &Boxes) -> Ordering {
        match a.iter().zip(b).position(|(a, b)| a != b) {
            Some(at) if self.tables[table].boxed.contains(&ColumnId::new(skipped + at)) => boxes.compare(a[at], b[at]),
            Some(at) => a[at].cmp(&b[at]),
            None => Ordering::Equal,
        }
    }

    /// Copies the boxes of a row of the table, or of the start of one, and puts their new handles in it.
    pub(crate) fn import_row(&self, table: TableId, row: &mut [Word], from: &Boxes, to: &mut Boxes) {
        for column in &self.tables[table].boxed {
            if let Some(word) = row.get_mut(column.index()) {
                *word = to.import(from, *word);
            }
        }
    }
}

/// The tables of rejected events, each with that of its event.
#[cfg(feature = "bevy")]
fn rejections(program: &Program) -> Vec<(TableId, TableId)> {
    let mut rejections = Vec::new();
    for (id, table) in program.tables.iter_enumerated() {
        if let Role::Rejected(event) = table.role {
            rejections.push((id, event));
        }
    }
    rejections
}
