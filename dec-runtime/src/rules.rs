//! A compiled domain, loaded: the program, its extern items, and what follows from them for each table.

use std::cmp::Ordering;

use dec_program::{Bound, Fold, Program, REGISTERS, Role, Scalar, TableId, Trigger, Type, Word, unpack_text};

use crate::native::Triggers;
use crate::store::Boxes;
use crate::value::{Reader, Value, Writer, needs_box};

/// What the engine must know of an extern type.
#[derive(Clone)]
pub struct ExternType {
    pub(crate) id: std::any::TypeId,
    #[cfg(any(feature = "serde", feature = "reload"))]
    pub(crate) layouts: fn() -> Vec<crate::value::Layout>,
    is_boxed: bool,
    show: fn(&mut Reader<'_>) -> String,
}

impl ExternType {
    /// The description of `T`.
    pub fn of<T: Value>() -> ExternType {
        ExternType {
            id: std::any::TypeId::of::<T>(),
            #[cfg(any(feature = "serde", feature = "reload"))]
            layouts: crate::value::Layouts::all_of::<T>,
            is_boxed: needs_box::<T>(),
            show: |reader| format!("{:?}", reader.opaque::<T>()),
        }
    }
}

/// Reads the arguments of a call, runs the game's function and writes its result.
pub type ExternFunction = fn(&mut Call<'_>);

/// One call of an extern function.
pub struct Call<'a> {
    pub(crate) arguments: &'a [Word],
    /// Takes the result.
    pub result: Writer<'a>,
}

impl Call<'_> {
    /// The arguments, in order.
    #[inline]
    pub fn arguments(&self) -> Reader<'_> {
        Reader::new(self.arguments, self.result.boxes())
    }
}

/// How a table is stored.
#[derive(Clone, Default)]
pub(crate) struct Shape {
    pub key_width: usize,
    pub width: usize,
    pub indexes: Vec<Vec<usize>>,
    /// Words after each row, for the native evaluator.
    pub extra_words: usize,
    pub is_logged: bool,
    pub is_transient: bool,
    pub is_keyed_by_time: bool,
    /// Whether it is listed whole at each instant at which it has rows.
    pub stands: bool,
}

#[derive(Default)]
pub(crate) struct TableInfo {
    pub shape: Shape,
    /// The columns that hold handles.
    pub boxed: Vec<usize>,
    /// The limits that the game's writes must keep to.
    pub bounds: Vec<Bound>,
    pub bounded_lists: Vec<(usize, Type)>,
    /// Whether its rows are the world's state, and do not follow from other tables.
    pub is_state: bool,
    /// Whether some law has an `after 0` effect on it.
    pub has_immediate_effects: bool,
    /// Whether it takes part in a recursion that is kept up to date.
    pub is_recursive: bool,
    /// The index that lists every row.
    pub whole_index: usize,
    /// The table with its part of the agenda, or with the items of its fold.
    pub companion: TableId,
    pub triggers: Triggers,
    /// The declared table whose inbox it is, or else itself.
    pub declared: TableId,
}

/// A domain that is ready to run.
pub struct Rules {
    pub(crate) program: Program,
    #[cfg_attr(not(feature = "clingo"), expect(dead_code, reason = "only clingo reads it"))]
    pub(crate) asp: String,
    #[cfg(feature = "clingo")]
    pub(crate) encoding: std::sync::OnceLock<crate::clingo::Encoding>,
    #[cfg(feature = "reload")]
    /// Set if it has includes.
    pub invocation: Option<crate::reload::Invocation>,
    pub(crate) types: Vec<ExternType>,
    pub(crate) functions: Vec<ExternFunction>,
    /// The program's tables, then their companions, then the calendar.
    pub(crate) tables: Vec<TableInfo>,
    pub(crate) special: Special,
}

/// The tables that every domain has.
#[derive(Clone, Copy, Default)]
pub(crate) struct Special {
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
        Rules::new(program, asp, types, functions)
    }

    pub(crate) fn new(program: Program, asp: &str, types: Vec<ExternType>, functions: Vec<ExternFunction>) -> Rules {
        let find = |role: Role| program.tables.iter().position(|table| table.role == role).unwrap_or(0);
        let special = Special {
            always: find(Role::Always),
            genesis: find(Role::Genesis),
            clock: find(Role::Clock),
            at: find(Role::At),
            every: find(Role::Every),
            calendar: 0,
        };
        let asp = if cfg!(feature = "clingo") { asp.to_owned() } else { String::new() };
        let mut rules = Rules {
            program,
            asp,
            #[cfg(feature = "clingo")]
            encoding: Default::default(),
            #[cfg(feature = "reload")]
            invocation: None,
            types,
            functions,
            tables: Vec::new(),
            special,
        };
        rules.tables = rules.program.tables.iter().map(|table| rules.describe(table)).collect();
        for (id, table) in rules.program.tables.iter().enumerate().rev() {
            (rules.tables[id].declared, rules.tables[table.inbox].declared) = (id, id);
        }
        rules.read_plans();
        rules.add_companions();
        rules
    }

    fn describe(&self, table: &dec_program::Table) -> TableInfo {
        let is_state = matches!(table.role, Role::Stored { .. } | Role::Given | Role::Always | Role::Clock);
        let whole_index = table.indexes.iter().position(Vec::is_empty);
        let shape = Shape {
            key_width: table.key_width,
            width: table.columns.len(),
            indexes: table.indexes.clone(),
            is_logged: !table.transient && (is_state || table.reported || matches!(table.role, Role::Alarm(_))),
            is_transient: table.transient,
            stands: matches!(table.role, Role::Alarm(_) | Role::Stored { momentary: true, .. }),
            ..Shape::default()
        };
        let bounds = self.program.sorts.bounds(table.types());
        TableInfo {
            shape,
            boxed: self.boxed_columns(&table.columns),
            bounds,
            bounded_lists: self.program.sorts.bounded_lists(table.types()),
            is_state,
            whole_index: whole_index.unwrap_or(0),
            ..TableInfo::default()
        }
    }

    fn boxed_columns(&self, columns: &[Scalar]) -> Vec<usize> {
        (0..columns.len()).filter(|&column| self.is_boxed(columns[column])).collect()
    }

    fn read_plans(&mut self) {
        let plans = &self.program.plans;
        for (position, plan) in plans.all.iter().enumerate() {
            self.tables[plan.table].triggers.add(position, plan, &plans.constants);
            self.tables[plan.table].shape.stands |= plan.trigger == Trigger::Sweep;
            let is_zero = |register: u32| {
                register.checked_sub(REGISTERS).is_some_and(|constant| plans.constants[constant as usize] == 0)
            };
            self.tables[plan.head.table].has_immediate_effects |=
                plan.head.effect.is_some_and(|(_, delay)| is_zero(delay));
            self.tables[plan.head.table].is_recursive |= !plan.ages.is_empty();
            self.tables[plan.table].is_recursive |= plan.start.age.is_some();
        }
        for info in &mut self.tables {
            info.triggers.finish();
            info.shape.extra_words = if info.is_recursive { crate::native::RECURSION_WORDS } else { 0 };
        }
    }

    fn add_companions(&mut self) {
        let mut has_effects = vec![false; self.tables.len()];
        self.program.plans.all.iter().for_each(|plan| has_effects[plan.head.table] |= plan.head.effect.is_some());
        for (id, table) in self.program.tables.iter().enumerate() {
            let companion = match table.role {
                Role::Fold(Fold::Count) => continue,
                Role::Fold(Fold::Sum(num)) if !num.is_float() => {
                    self.tables[id].shape.extra_words = crate::native::SUM_WORDS;
                    continue;
                }
                Role::Fold(fold) => {
                    let mut columns = table.columns.clone();
                    if let Fold::Sum(_) = fold {
                        columns.remove(table.key_width);
                    }
                    let shape = Shape {
                        key_width: columns.len(),
                        width: columns.len(),
                        indexes: vec![(0..table.key_width).collect()],
                        is_transient: table.transient,
                        ..Shape::default()
                    };
                    TableInfo { shape, boxed: self.boxed_columns(&columns), ..TableInfo::default() }
                }
                // An effect that the planner found could never fire may still be in the ASP text.
                _ if has_effects[id] || table.transient || matches!(table.role, Role::Stored { .. }) => {
                    crate::engine::pending_table(table, &self.tables[id].boxed)
                }
                _ => continue,
            };
            self.tables[id].companion = self.tables.len();
            self.tables.push(companion);
        }
        self.special.calendar = self.tables.len();
        self.tables.push(crate::engine::calendar_table());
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
        id < self.special.always && is_written && !table.reported
    }

    /// The table with its part of the agenda, if it has one.
    pub(crate) fn pending(&self, table: TableId) -> Option<TableId> {
        Some(self.tables[table].companion).filter(|&companion| self.tables[companion].shape.is_keyed_by_time)
    }

    /// The first instant from `now` on at which the clock itself can make something happen.
    pub(crate) fn next_timer(&self, now: Word) -> Word {
        if self.tables[self.special.clock].triggers.has_deltas() {
            return now;
        }
        let at = self.program.instants.get(self.program.instants.partition_point(|&instant| instant < now)).copied();
        let every = self.program.periods.iter().map(|period| now.saturating_add((-now).rem_euclid(*period)));
        every.chain(at).min().unwrap_or(Word::MAX)
    }

    #[inline]
    pub(crate) fn is_boxed(&self, kind: Scalar) -> bool {
        match kind {
            Scalar::Text | Scalar::List => true,
            Scalar::Extern(position) => self.types.get(position).is_some_and(|ty| ty.is_boxed),
            _ => false,
        }
    }

    /// Whether a whole row keeps to the range types of its table.
    #[inline]
    pub(crate) fn admits_row(&self, id: TableId, row: &[Word], boxes: &Boxes) -> bool {
        let (info, contents) = (&self.tables[id], |handle| boxes.contents(handle));
        info.bounds.iter().all(|bound| bound.admits(row))
            && info.bounded_lists.iter().all(|(column, item)| self.program.sorts.admit(item, row[*column], &contents))
    }

    /// The order of two runs of columns of a table, which start at column `from`.
    pub(crate) fn compare(&self, table: TableId, from: usize, a: &[Word], b: &[Word], boxes: &Boxes) -> Ordering {
        match a.iter().zip(b).position(|(a, b)| a != b) {
            Some(at) if self.tables[table].boxed.contains(&(from + at)) => boxes.compare(a[at], b[at]),
            Some(at) => a[at].cmp(&b[at]),
            None => Ordering::Equal,
        }
    }

    /// `Name(arguments)`, with ` = value` if `row` has one.
    pub(crate) fn show_row(&self, table: TableId, row: &[Word], boxes: &Boxes) -> String {
        self.show_pattern(table, &known(row), boxes)
    }

    /// Likewise, with `_` for what is not known.
    pub(crate) fn show_pattern(&self, table: TableId, row: &[Option<Word>], boxes: &Boxes) -> String {
        let declared = &self.program.tables[table];
        let (key, value) = row.split_at(declared.key_width.min(row.len()));
        let atom = self
            .program
            .sorts
            .show_atom(&declared.name, &declared.arguments, key, &|ty, word| self.show_opaque(ty, word, boxes));
        match &declared.value {
            Some(ty) if value.iter().any(Option::is_some) => format!(
                "{atom} = {}",
                self.program.sorts.show(ty, value, &|ty, word| self.show_opaque(ty, word, boxes))
            ),
            _ => atom,
        }
    }

    /// `a = 1, b = 2`, for the variables of a `never`.
    pub(crate) fn show_binding(&self, table: TableId, row: &[Word], boxes: &Boxes) -> String {
        self.program.sorts.show_named(&self.program.tables[table].arguments, " = ", &known(row), &|ty, word| {
            self.show_opaque(ty, word, boxes)
        })
    }

    pub(crate) fn show_value(&self, ty: &Type, words: &[Word], boxes: &Boxes) -> String {
        self.program.sorts.show(ty, &known(words), &|ty, word| self.show_opaque(ty, word, boxes))
    }

    fn show_opaque(&self, ty: &Type, word: Word, boxes: &Boxes) -> String {
        match (ty, self.program.sorts.columns([ty])[0]) {
            (Type::List(item), _) => {
                let items = boxes.contents(word).chunks(self.program.sorts.width(item));
                format!("[{}]", items.map(|words| self.show_value(item, words, boxes)).collect::<Vec<_>>().join(", "))
            }
            (_, Scalar::Extern(position)) => (self.types[position].show)(&mut Reader::new(&[word], boxes)),
            _ => format!("{:?}", unpack_text(boxes.contents(word))),
        }
    }
}

fn known(words: &[Word]) -> Vec<Option<Word>> {
    words.iter().copied().map(Some).collect()
}
