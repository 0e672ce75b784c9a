//! The tables behind each declaration, and the rules that join them up.

use std::collections::HashSet;

use dec_program::{AlarmKind, Definition, Fold, Hidden, Meeting, Policy, Role, Scalar, SourceId, TableId};

use super::Lowerer;
use super::default::Defaults;
use crate::check::Declared;
use crate::check::typed::{self, RuleKind};
use crate::logic::{Atom, Literal, Term, determines, vars_of};
use crate::parse::ast::{Action, PredicateKind};

/// The tables that make up one declared table.
#[derive(Clone, Copy)]
pub(super) struct Parts {
    /// Definitions write this one. For a fluent with a value it holds every value that some definition gives.
    pub defined: TableId,
    /// The keys that are released, if the fluent has both effects and definitions.
    pub released: Option<TableId>,
    pub defaults: Option<Defaults>,
    /// Whether some `initiates` or `=` of it has a `for`, and whether some addition does.
    pub has_ends: bool,
    pub has_stacks: bool,
    /// The events that have passed every `requires` so far.
    pub admitted: TableId,
    /// Whether a law other than `during` and `initially` writes it.
    pub has_laws: bool,
    /// The rule to name for the rules that join the parts.
    pub source: SourceId,
}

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
            let role = self.role(declared);
            self.logic.add_table("", declared.columns.clone(), declared.key_width, role);
            let table = &mut self.logic.tables[id];
            table.name = declared.name.text.clone();
            table.predicate = predicate_name(&table.name);
            (table.arguments, table.value) = (declared.predicate.arguments.clone(), declared.predicate.value.clone());
            (table.reported, table.transient) =
                (declared.predicate.kind.is_reported(), declared.predicate.kind.is_event());
            if declared.predicate.counted {
                table.counted = true;
                table.leaves = declared.leaves(&self.declarations.sorts);
            }
            self.logic.tables[id].owner = Some(id);
            self.logic.tables[id].hidden = declared.is_lent.then_some(Hidden::Loan);
            self.logic.inputs.extend((declared.predicate.kind == PredicateKind::InputFluent).then_some(id));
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
        let time = || vec![Scalar::TIME];
        let specials = [
            ("always", Vec::new(), Role::Always),
            ("genesis", Vec::new(), Role::Genesis),
            ("now", time(), Role::Clock),
            ("at", time(), Role::At),
            ("every", time(), Role::Every),
        ];
        for (name, columns, role) in specials {
            let (key_width, transient) =
                (if role == Role::Clock { 0 } else { columns.len() }, !matches!(role, Role::Always | Role::Clock));
            let id = self.logic.add_table("", columns, key_width, role);
            (self.logic.tables[id].predicate, self.logic.tables[id].transient) = (format!("dec'{name}"), transient);
        }
        // No rule has added a table so far, so these keep their numbers when the rules are reloaded.
        self.entities = self.add_entity_tables();
        for rule in rules {
            match &rule.kind {
                RuleKind::Definition(head) => self.prepare_definition(head.table, rule),
                RuleKind::Requires(event) => self.prepare_inbox(event.table, rule.source),
                RuleKind::Law(..) => rule
                    .simple_effects()
                    .filter(|effect| effect.action != Action::Releases)
                    .for_each(|effect| self.parts[effect.table].has_laws = true),
                _ => {}
            }
            for effect in rule.simple_effects() {
                let parts = &mut self.parts[effect.table];
                parts.has_ends |= effect.length.is_some() && !effect.action.adds();
                parts.has_stacks |= effect.length.is_some() && effect.action.adds();
                if self.logic.tables[effect.table].counted {
                    self.prepare_inbox(effect.table, rule.source);
                    self.parts[effect.table].has_laws = true;
                }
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
            kind if kind.is_stored() => {
                let limits = predicate.value.as_ref().and_then(|ty| match ty {
                    dec_program::Type::Sort(sort) => match self.declarations.sorts.all[*sort].definition {
                        Definition::Range(low, high) => Some((low, high)),
                        _ => None,
                    },
                    _ => None,
                });
                Role::Stored {
                    policy: declared.policy,
                    meeting: declared.meeting,
                    limits,
                    saturate: declared.saturate,
                    momentary: kind == PredicateKind::MomentaryFluent,
                    revisable: false,
                }
            }
            PredicateKind::DerivedFluent => self.view_role(declared),
            _ if predicate.computed => self.view_role(declared),
            _ => Role::Given,
        }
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
            let width = self.logic.tables[table].columns.len();
            (self.parts[table].defined, self.parts[table].source) =
                (self.add_part(table, "defined", width, width, Role::View), source);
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
        let (predicate, transient) = (format!("{}'{label}", table.predicate), table.transient);
        let part = self.logic.add_table("", table.columns[..width].to_vec(), key_width, role);
        (self.logic.tables[part].predicate, self.logic.tables[part].transient) = (predicate, transient);
        self.logic.tables[part].owner = Some(owner);
        part
    }

    fn add_inbox(&mut self, owner: TableId, label: &str, role: Role) -> TableId {
        let table = self.logic.tables[owner].clone();
        let inbox = self.add_part(owner, label, table.columns.len(), table.key_width, role);
        let added = &mut self.logic.tables[inbox];
        (added.name, added.arguments, added.value) = (table.name, table.arguments, table.value);
        added.counted = table.counted;
        added.leaves = table.leaves;
        self.logic.tables[owner].inbox = inbox;
        inbox
    }

    /// An atom of the table with a new variable in each column.
    pub(super) fn any_row(&mut self, table: TableId) -> Atom {
        let (terms, leaves) = (
            self.logic.variables.add_all("", &self.logic.tables[table].columns),
            self.logic.tables[table].all_leaves(&self.declarations.sorts),
        );
        if leaves.len() == terms.len() {
            self.logic.variables.describe(&terms, 0, leaves);
        }
        Atom::new(table, terms)
    }

    fn add_entity_tables(&mut self) -> Vec<TableId> {
        let mut tables = Vec::new();
        for (sort, described) in self.declarations.sorts.all.iter().enumerate().skip(1) {
            if let Definition::Extern(position) = described.definition {
                let id = self.logic.add_table("entity", vec![Scalar::Extern(position)], 1, Role::Inlined);
                let table = &mut self.logic.tables[id];
                table.name = described.name.clone();
                table.hidden = Some(Hidden::Entities);
                table.arguments.push(dec_program::Field { name: None, ty: dec_program::Type::Sort(sort) });
                tables.resize(tables.len().max(position + 1), id);
                tables[position] = id;
            }
        }
        tables
    }

    /// Adds the rules that lead from the parts of each declared table to the table itself.
    pub(super) fn join_parts(&mut self) {
        self.is_law = false;
        for (table, parts) in self.parts.clone().into_iter_enumerated() {
            if let Some(defaults) = parts.defaults {
                self.join_defaults(table, defaults);
            }
        }
        let mut writers = self.logic.per_table(Vec::new());
        self.logic.rules.iter().enumerate().for_each(|(position, rule)| writers[rule.head.table].push(position));
        let read: HashSet<TableId> = self
            .logic
            .rules
            .iter()
            .flat_map(|rule| rule.literals())
            .filter_map(|literal| Some(literal.atom()?.table))
            .collect();
        for (table, parts) in self.parts.clone().into_iter_enumerated() {
            let (inbox, row) = (self.logic.tables[table].inbox, self.any_row(table));
            let of = |table: TableId| Atom::new(table, row.terms.clone());
            self.source = parts.source;
            if parts.released.is_some() && parts.defaults.is_none() {
                self.derive(of(parts.defined), vec![Literal::Holds(of(inbox))]);
            } else if inbox != table && parts.defaults.is_none() {
                self.admit(&row, parts);
            }
            match writers[parts.defined][..] {
                _ if parts.defined == table => {}
                [] => self.derive(row.clone(), vec![Literal::Holds(of(parts.defined))]),
                [only]
                    if parts.released.is_none()
                        && !read.contains(&parts.defined)
                        && self.has_one_value(only, table) =>
                {
                    self.reasons
                        .iter_mut()
                        .filter(|rule| rule.head.table == parts.defined)
                        .for_each(|rule| rule.head.table = table);
                    self.logic.rules[only].head.table = table
                }
                _ => {
                    let written = parts.defaults.map_or(vec![parts.defined], |own| vec![own.stated, own.fallback]);
                    let rules = written.into_iter().flat_map(|table| &writers[table]);
                    let mut sources: Vec<SourceId> = rules.map(|&rule| self.logic.rules[rule].source).collect();
                    sources.extend(sources.is_empty().then_some(parts.source));
                    self.choose_value(row, parts.defined, sources);
                }
            }
        }
    }

    /// Leads from the events that have passed every `requires` to those that happen, and lists the others.
    fn admit(&mut self, row: &Atom, parts: Parts) {
        let of = |table: TableId| Atom::new(table, row.terms.clone());
        let inbox = self.logic.tables[row.table].inbox;
        let is_renumbered = self.logic.tables[row.table].counted && parts.has_laws;
        let width = row.terms.len();
        let rejected = self.add_part(row.table, "rejected", width, width, Role::Rejected(row.table));
        if is_renumbered {
            self.number_occurrences(row, parts.admitted);
        } else {
            self.derive(row.clone(), vec![Literal::Holds(of(parts.admitted))]);
        }
        if parts.admitted != inbox {
            let passed = if is_renumbered { parts.admitted } else { row.table };
            self.derive(of(rejected), vec![Literal::Holds(of(inbox)), Literal::Lacks(of(passed))]);
        }
    }

    /// Whether the rule can give no key of `table` two values.
    fn has_one_value(&self, rule: usize, table: TableId) -> bool {
        let rule = &self.logic.rules[rule];
        determines(&vars_of(&rule.head.terms[..self.logic.tables[table].key_width]), &rule.body, &self.logic.tables)
    }

    fn choose_value(&mut self, row: Atom, defined: TableId, sources: Vec<SourceId>) {
        let key_width = self.logic.tables[row.table].key_width;
        let is_defined = Literal::Holds(Atom::new(defined, row.terms.clone()));
        let mut any_value = row.clone();
        any_value.terms[key_width..].fill(Term::Any);
        let alarm = self.add_alarm(AlarmKind::TwoValues(row.table), sources, &row.terms[..key_width]);
        self.derive(alarm, vec![is_defined.clone(), Literal::Lacks(any_value)]);
        self.derive(row, vec![is_defined]);
    }
}
