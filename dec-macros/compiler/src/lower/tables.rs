//! The tables behind each declaration.
//!
//! Most declarations are one table. Some need more, which are their *parts*:
//!
//! ```text
//! fluent Height(Ball) -> i32;
//! Height(b) = 0 if Held(b);
//! on Grab(b) => releases Height(b);
//! ```
//!
//! has both effects and a definition, so `Height` becomes a view over three parts:
//!
//! ```text
//! clear Height'stored(b, 0) after 1 :- Grab(b).
//! set Height'released(b) after 1 :- Grab(b).
//! Height'defined(b, 0) :- Held(b), Height'released(b).
//! ```
//!
//! The part that effects and the game write is the table's *inbox*. This file adds the parts before any rule is
//! lowered, and [`super::join`] connects them afterwards.

use dec_program::{
    ByExternType, Definition, Field, Fold, Hidden, Meeting, Policy, Role, Scalar, SourceId, TableId, Type, Word,
};

use super::Lowerer;
use super::default::Defaults;
use crate::check::Declared;
use crate::check::typed::{self, RuleKind};
use crate::logic::Atom;
use crate::parse::ast::{Action, PredicateKind};

/// The tables that make up one declared table.
#[derive(Clone, Copy)]
pub(super) struct Parts {
    /// Definitions write this one. For a fluent with a value it holds every value that some definition gives.
    pub defined: TableId,
    /// The keys that are released, if the fluent has both effects and definitions.
    pub released: Option<TableId>,
    pub defaults: Option<Defaults>,
    /// Whether some `initiates` or `=` of it has a `for`.
    pub has_ends: bool,
    /// Whether some `+=` or `-=` of it has a `for`.
    pub has_stacks: bool,
    /// The events that have passed every `requires` so far.
    pub admitted: TableId,
    /// Whether a law other than `during` and `initially` writes it.
    pub has_laws: bool,
    /// The rule to name for the rules that join the parts.
    pub source: SourceId,
}

/// The role of a hidden fluent with no attributes.
pub(super) const PLAIN_STORE: Role = store(Policy::Fault, false);

pub(super) const fn store(policy: Policy, momentary: bool) -> Role {
    Role::Stored { policy, meeting: Meeting::Dispute, limits: None, saturate: false, momentary, revisable: false }
}

impl Lowerer<'_> {
    pub(super) fn add_declared_tables(
        &mut self,
        rules: &[typed::Rule],
        predicate_name: &mut dyn FnMut(&str) -> String,
    ) {
        for (id, declared) in self.declarations.predicates.iter_enumerated() {
            self.add_declared_table(id, declared, predicate_name(&declared.name.text));
        }
        self.add_special_tables();
        // No rule has added a table so far, so these keep their numbers when the rules are reloaded.
        self.entities = self.add_entity_tables();
        for rule in rules {
            self.prepare_parts(rule);
        }
    }

    fn add_declared_table(&mut self, id: TableId, declared: &Declared, asp_name: String) {
        let predicate = &declared.predicate;
        let added = self.logic.add_table("", declared.columns.clone(), declared.key_width, self.role(declared));
        debug_assert_eq!(added, id, "the declared tables come first, in order");
        let table = &mut self.logic.tables[id];
        table.name = declared.name.text.clone();
        table.predicate = asp_name;
        table.arguments = predicate.arguments.clone();
        table.value = predicate.value.clone();
        table.reported = predicate.kind.is_reported();
        table.transient = predicate.kind.is_event();
        table.owner = Some(id);
        table.hidden = declared.is_lent.then_some(Hidden::Loan);
        if predicate.counted {
            table.counted = true;
            table.leaves = declared.leaves(&self.declarations.sorts);
        }
        if predicate.kind == PredicateKind::InputFluent {
            self.logic.add_input(id);
        }
        self.parts.push(Parts {
            defined: id,
            released: None,
            defaults: None,
            has_ends: false,
            has_stacks: false,
            admitted: id,
            has_laws: false,
            source: SourceId::default(),
        });
    }

    /// Adds the tables that the engine itself fills. [`crate::logic::Logic::special`] finds them.
    fn add_special_tables(&mut self) {
        let time = || vec![Scalar::TIME];
        let specials = [
            ("always", Vec::new(), Role::Always),
            ("genesis", Vec::new(), Role::Genesis),
            ("now", time(), Role::Clock),
            ("at", time(), Role::At),
            ("every", time(), Role::Every),
        ];
        for (name, columns, role) in specials {
            let key_width = if role == Role::Clock { 0 } else { columns.len() };
            let transient = !matches!(role, Role::Always | Role::Clock);
            let id = self.logic.add_table("", columns, key_width, role);
            self.logic.tables[id].predicate = format!("dec'{name}");
            self.logic.tables[id].transient = transient;
        }
    }

    /// Adds the parts that this rule calls for, and notes what it does to each table.
    fn prepare_parts(&mut self, rule: &typed::Rule) {
        match &rule.kind {
            RuleKind::Definition(head) => self.prepare_definition(head.table, rule),
            RuleKind::Requires(event) => self.prepare_inbox(event.table, rule.source),
            _ => {}
        }
        for effect in rule.simple_effects() {
            let parts = &mut self.parts[effect.table];
            parts.has_laws |= matches!(rule.kind, RuleKind::Law(..)) && effect.action != Action::Releases;
            parts.has_ends |= effect.duration.is_some() && !effect.action.adds();
            parts.has_stacks |= effect.duration.is_some() && effect.action.adds();
            if self.logic.tables[effect.table].counted {
                self.prepare_inbox(effect.table, rule.source);
                self.parts[effect.table].has_laws = true;
            }
        }
    }

    /// Puts a table before an event, unless it has one, for all that is sent or caused.
    fn prepare_inbox(&mut self, event: TableId, source: SourceId) {
        if self.logic.tables[event].inbox == event {
            self.parts[event].admitted = self.add_inbox(event, "tried", Role::View);
            self.parts[event].source = source;
        }
    }

    fn role(&self, declared: &Declared) -> Role {
        let predicate = &declared.predicate;
        match predicate.kind {
            kind if kind.is_event() => Role::Event,
            kind if kind.is_stored() => Role::Stored {
                policy: declared.policy,
                meeting: declared.meeting,
                limits: predicate.value.as_ref().and_then(|ty| self.limits(ty)),
                saturate: declared.saturate,
                momentary: kind == PredicateKind::MomentaryFluent,
                revisable: false,
            },
            PredicateKind::DerivedFluent => self.view_role(declared),
            _ if predicate.computed => self.view_role(declared),
            _ => Role::Given,
        }
    }

    /// The least and the greatest value of a range type.
    fn limits(&self, ty: &Type) -> Option<(Word, Word)> {
        let Type::Sort(sort) = ty else { return None };
        let Definition::Range(low, high) = self.declarations.sorts.all[*sort].definition else { return None };
        Some((low, high))
    }

    fn view_role(&self, declared: &Declared) -> Role {
        match (&declared.predicate.value, declared.policy) {
            (None, _) => Role::View,
            (_, Policy::Min) => Role::Fold(Fold::Min),
            (_, Policy::Max) => Role::Fold(Fold::Max),
            _ => Role::Fold(Fold::Only),
        }
    }

    fn prepare_definition(&mut self, table: TableId, rule: &typed::Rule) {
        let source = rule.source;
        // A fluent with definitions is a view, and its effects land on a part.
        if matches!(self.logic.tables[table].role, Role::Stored { .. }) {
            let view = self.view_role(&self.declarations.predicates[table]);
            let stored = std::mem::replace(&mut self.logic.tables[table].role, view);
            self.add_inbox(table, "stored", stored);
            self.parts[table].source = source;
        }
        if self.logic.tables[table].inbox != table && !rule.is_default && self.parts[table].released.is_none() {
            let key_width = self.logic.tables[table].key_width;
            let released = self.add_part(table, "released", key_width, key_width, PLAIN_STORE);
            self.logic.tables[released].arguments = self.logic.tables[table].arguments.clone();
            self.logic.tables[released].hidden = Some(Hidden::Released(table));
            self.parts[table].released = Some(released);
        }
        if self.logic.tables[table].role == Role::Fold(Fold::Only) && self.parts[table].defined == table {
            self.parts[table].defined = self.add_part_view(table, "defined");
            self.parts[table].source = source;
        }
        if rule.is_default {
            self.prepare_defaults(table);
            self.parts[table].source = source;
        }
    }

    /// Adds a table with the first `width` columns of a declared one.
    pub(super) fn add_part(
        &mut self,
        owner: TableId,
        label: &str,
        width: usize,
        key_width: usize,
        role: Role,
    ) -> TableId {
        let table = &self.logic.tables[owner];
        let predicate = format!("{}'{label}", table.predicate);
        let transient = table.transient;
        let id = self.logic.add_table("", table.columns[..width].to_vec(), key_width, role);
        let part = &mut self.logic.tables[id];
        part.predicate = predicate;
        part.transient = transient;
        part.owner = Some(owner);
        id
    }

    /// Adds a view whose key is all the columns of a declared table.
    pub(super) fn add_part_view(&mut self, owner: TableId, label: &str) -> TableId {
        let width = self.logic.tables[owner].columns.len();
        self.add_part(owner, label, width, width, Role::View)
    }

    fn add_inbox(&mut self, owner: TableId, label: &str, role: Role) -> TableId {
        let table = self.logic.tables[owner].clone();
        let inbox = self.add_part(owner, label, table.columns.len(), table.key_width, role);
        let added = &mut self.logic.tables[inbox];
        added.name = table.name;
        added.arguments = table.arguments;
        added.value = table.value;
        added.counted = table.counted;
        added.leaves = table.leaves;
        self.logic.tables[owner].inbox = inbox;
        inbox
    }

    /// An atom of the table with a new variable in each column.
    pub(super) fn any_row(&mut self, table: TableId) -> Atom {
        let terms = self.logic.variables.add_all("", &self.logic.tables[table].columns);
        let leaves = self.logic.tables[table].all_leaves(&self.declarations.sorts);
        if leaves.len() == terms.len() {
            self.logic.variables.describe(&terms, 0, leaves);
        }
        Atom::new(table, terms)
    }

    /// Adds a table for each extern type. It stores nothing unless some `forget` writes it.
    fn add_entity_tables(&mut self) -> ByExternType<TableId> {
        let mut tables = ByExternType::new();
        for (sort, described) in self.declarations.sorts.all.iter_enumerated().skip(1) {
            if let Definition::Extern(ty) = described.definition {
                let id = self.logic.add_table("entity", vec![Scalar::Extern(ty)], 1, Role::Inlined);
                let table = &mut self.logic.tables[id];
                table.name = described.name.clone();
                table.hidden = Some(Hidden::Entities);
                table.arguments.push(Field { name: None, ty: Type::Sort(sort) });
                tables.resize(tables.len().max(ty.index() + 1), id);
                tables[ty] = id;
            }
        }
        tables
    }
}
