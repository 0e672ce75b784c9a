//! Pass 4: checked rules to the core. Sugar ends here.
//!
//! ```text
//! on Attack(u) if !(Near(u, v), Guards(v)) => initiates Wanted(u) after 2;
//! ```
//!
//! becomes, in the notation of [`crate::logic`],
//!
//! ```text
//! some(u) :- Near(u, v), Guards(v).
//! set Wanted(u) after 2 :- Attack(u), !some(u).
//! ```
//!
//! The pass first adds the tables of each declaration ([`tables`]). It then lowers the rules one by one, which adds
//! hidden tables as they are needed. Last it adds the rules that join the parts of each declared table ([`join`]).
//!
//! Each construct has a file that adds methods to [`Lowerer`]. Tables and variables are numbered in the order in which
//! they are added, and those numbers reach the compiled program, so that order is part of the output.

mod build;
mod counted;
mod default;
mod effect;
mod group;
mod join;
mod lasting;
mod memory;
mod past;
mod range;
mod recall;
mod requires;
mod search;
mod state;
mod tables;
mod timer;
mod topic;
mod total;
mod trajectory;

use std::collections::{BTreeMap, HashMap, HashSet};

use dec_program::{
    Alarm, AlarmKind, ByExternType, ByTable, Memory, Probe, Requirement, Role, Scalar, SourceId, TableId, Word,
};

pub(crate) use search::{StatementTable, Statements};

use crate::check::typed::{self, RuleKind, Tense, Timer, reads};
use crate::check::{Checked, Declarations};
use crate::logic::{Atom, ComponentId, Fact, Literal, Logic, Rule, Term, table_components};

/// The core program, and what the engine supplies to it.
pub(crate) struct Lowered {
    pub logic: Logic,
    pub facts: Vec<Fact>,
    /// Those of the `at` laws, in ascending order and each once.
    pub instants: Vec<Word>,
    /// Those of the `every` laws, likewise.
    pub periods: Vec<Word>,
    /// The rules of the world before they were simplified.
    pub reasons: Vec<Rule>,
    pub entities: ByExternType<TableId>,
    pub timers: Vec<dec_program::Timer>,
    pub requirements: Vec<Requirement>,
    /// By the table of their arguments.
    pub searches: BTreeMap<TableId, Statements>,
}

struct Lowerer<'a> {
    declarations: &'a Declarations,
    /// The recursive component of each declared table.
    components: ByTable<ComponentId>,

    // The output. See `Lowered`.
    logic: Logic,
    reasons: Vec<Rule>,
    /// By the position of its extern type, the table that a `forget` writes.
    entities: ByExternType<TableId>,
    timers: Vec<dec_program::Timer>,
    requirements: Vec<Requirement>,
    searches: BTreeMap<TableId, Statements>,

    // The hidden tables that rules share, each made once.
    parts: ByTable<tables::Parts>,
    pasts: HashMap<(TableId, Tense), TableId>,
    probes: HashMap<(TableId, Probe), TableId>,
    memories: HashMap<Memory, TableId>,
    /// What each spelling of remembered conditions has meant so far.
    meanings: HashMap<Vec<dec_program::Token>, Vec<topic::Meaning>>,

    // The rule that is being lowered. `begin` resets all of these.
    rule: Option<&'a typed::Rule>,
    source: SourceId,
    scope: Scope,
    /// The tables made for the rule that depend on what it writes within the instant.
    recursive: HashSet<TableId>,
    /// The tables that keep its state.
    added: Vec<state::Added>,
    /// A hash of how the effect that is being lowered is written.
    effect_text: u64,
}

/// What the core rules that are being added are part of. The default is a view of the world, outside all recursion.
#[derive(Clone, Default)]
struct Scope {
    /// The search that takes the rules, in place of the world.
    search: Option<TableId>,
    is_law: bool,
    /// The components that the user's rule writes within the instant.
    own_components: Vec<ComponentId>,
}

/// `predicate_name` gives each declared table its name in ASP.
pub(crate) fn lower(checked: &Checked, predicate_name: &mut dyn FnMut(&str) -> String) -> Lowered {
    let mut lowerer = Lowerer {
        declarations: &checked.declarations,
        logic: Logic { variables: checked.pools.variables.clone(), ..Logic::default() },
        parts: ByTable::new(),
        components: components(checked),
        pasts: HashMap::new(),
        probes: HashMap::new(),
        memories: HashMap::new(),
        meanings: HashMap::new(),
        rule: None,
        source: SourceId::default(),
        scope: Scope::default(),
        recursive: HashSet::new(),
        reasons: Vec::new(),
        entities: ByExternType::new(),
        timers: Vec::new(),
        requirements: Vec::new(),
        added: Vec::new(),
        effect_text: 0,
        searches: search::declared(&checked.declarations),
    };
    lowerer.add_declared_tables(&checked.rules, predicate_name);
    let mut facts = Vec::new();
    let mut instants = Vec::new();
    let mut periods = Vec::new();
    for rule in &checked.rules {
        lowerer.begin(rule);
        match rule.kind {
            RuleKind::Law(Some(Timer::At(instant)), _) => instants.push(instant),
            RuleKind::Law(Some(Timer::Every(period)), _) => periods.push(period),
            _ => {}
        }
        match rule.fact().filter(|(table, _)| lowerer.logic.tables[*table].role == Role::Given) {
            Some(fact) => facts.push(fact),
            None => lowerer.rule(rule),
        }
    }
    lowerer.scope.search = None;
    lowerer.join_parts();
    classify_tables(&mut lowerer.logic);

    for times in [&mut instants, &mut periods] {
        times.sort_unstable();
        times.dedup();
    }
    Lowered {
        logic: lowerer.logic,
        facts,
        instants,
        periods,
        reasons: lowerer.reasons,
        entities: lowerer.entities,
        timers: lowerer.timers,
        requirements: lowerer.requirements,
        searches: lowerer.searches,
    }
}

/// The declared tables that a rule writes within the instant.
fn immediate_heads(rule: &typed::Rule) -> Vec<TableId> {
    match &rule.kind {
        RuleKind::Definition(atom) | RuleKind::Requires(atom) => vec![atom.table],
        _ => rule
            .simple_effects()
            .filter(|effect| effect.delay.constant() == Some(0))
            .map(|effect| effect.table)
            .collect(),
    }
}

fn components(checked: &Checked) -> ByTable<ComponentId> {
    let mut edges = Vec::new();
    for rule in &checked.rules {
        for head in immediate_heads(rule) {
            edges.extend(reads(rule.all_conditions()).into_iter().map(|read| (head, read)));
        }
    }
    table_components(checked.declarations.predicates.len(), edges)
}

impl<'a> Lowerer<'a> {
    fn begin(&mut self, rule: &'a typed::Rule) {
        self.rule = Some(rule);
        self.source = rule.source;
        self.scope = Scope {
            search: rule.search,
            is_law: !matches!(rule.kind, RuleKind::Definition(_) | RuleKind::Never(..) | RuleKind::Statement(..)),
            own_components: immediate_heads(rule).into_iter().map(|table| self.components[table]).collect(),
        };
        self.recursive.clear();
        self.effect_text = 0;
        self.added.clear();
    }

    /// Runs `lower` in another scope, and then goes back to the present one.
    fn with_scope<T>(&mut self, scope: Scope, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let result = lower(self);
        self.scope = outer;
        result
    }

    fn rule(&mut self, rule: &typed::Rule) {
        match &rule.kind {
            RuleKind::Initially(effects) | RuleKind::Law(_, effects) => {
                let trigger = Vec::from_iter(self.trigger(rule).map(Literal::Holds));
                let body = self.extended(trigger, &rule.conditions);
                self.effects(&build::Firing::when(body), effects);
            }
            RuleKind::Definition(head) => self.definition(head, &rule.conditions, rule.is_default),
            RuleKind::During(trajectory) => self.trajectory(trajectory, &rule.conditions),
            RuleKind::Requires(event) => self.requires(event, &rule.conditions, rule.name.clone()),
            RuleKind::Statement(statement, row, offers) => self.statement(*statement, row, &rule.conditions, offers),
            RuleKind::Never(fields, terms) => {
                let body = self.extended(Vec::new(), &rule.conditions);
                let head = self.add_alarm(AlarmKind::Never, vec![self.source], terms);
                self.logic.tables[head.table].arguments = fields.clone();
                self.derive(head, body);
            }
        }
    }

    /// The engine's own event that sets off an `initially`, an `at` or an `every`.
    fn trigger(&self, rule: &typed::Rule) -> Option<Atom> {
        let event = |role: Role, terms: &[Term]| Atom::new(self.logic.special(&role), terms);
        match rule.kind {
            RuleKind::Initially(_) => Some(event(Role::Genesis, &[])),
            RuleKind::Law(Some(Timer::At(instant)), _) => Some(event(Role::At, &[Term::time(instant)])),
            RuleKind::Law(Some(Timer::Every(period)), _) => Some(event(Role::Every, &[Term::time(period)])),
            _ => None,
        }
    }

    fn definition(&mut self, head: &Atom, conditions: &[typed::Condition], is_default: bool) {
        let parts = self.parts[head.table];
        let mut body = self.extended(Vec::new(), conditions);
        if !is_default && let Some(released) = parts.released {
            body.push(Literal::Holds(Atom::new(released, self.logic.key(head))));
        }
        let table = match parts.defaults {
            Some(defaults) if is_default => defaults.fallback,
            Some(defaults) => defaults.stated,
            None => parts.defined,
        };
        let mut rule = Rule::new(Atom::new(table, head.terms.clone()), body, self.source);
        self.guard_ranges(&mut rule, head.table, &head.terms);
        self.push(rule);
    }

    /// A table in which any row is a fault.
    fn add_alarm(&mut self, kind: AlarmKind, sources: Vec<SourceId>, terms: &[Term]) -> Atom {
        let atom = self.logic.add_view("alarm", terms);
        self.logic.tables[atom.table].role = Role::Alarm(Alarm { kind, sources, early: false });
        atom
    }

    /// A view whose rows last one instant.
    fn add_transient(&mut self, label: &str, terms: &[Term]) -> Atom {
        let atom = self.logic.add_view(label, terms);
        self.logic.tables[atom.table].transient = true;
        atom
    }

    fn time_variable(&mut self) -> Term {
        self.logic.variables.add("", Scalar::TIME)
    }

    fn flag_variable(&mut self) -> Term {
        self.logic.variables.add("", Scalar::Bool)
    }

    /// Adds `head :- body`.
    fn derive(&mut self, head: Atom, body: Vec<Literal>) {
        self.push(Rule::new(head, body, self.source));
    }

    /// Adds a rule to the world or to the present search, unless its body can never hold.
    fn push(&mut self, rule: Rule) {
        if self.scope.search.is_none() {
            self.reasons.push(rule.clone());
        }
        let Some(rule) = rule.simplified() else { return };
        if rule.effect.is_none() {
            // Kept up to date, a view that reads `now` would make every instant a busy one.
            self.logic.tables[rule.head.table].transient |=
                self.scope.is_law && rule.literals().any(Literal::reads_now);
            if rule.literals().any(|literal| self.is_recursive(literal)) {
                self.recursive.insert(rule.head.table);
            }
        }
        match self.statements() {
            Some(statements) => statements.rules.push(rule),
            None => self.logic.rules.push(rule),
        }
    }

    /// Whether the literal reads what the present rule writes within the instant.
    fn is_recursive(&self, literal: &Literal) -> bool {
        literal.atom().is_some_and(|atom| match self.logic.tables[atom.table].owner {
            Some(owner) => self.scope.own_components.contains(&self.components[owner]),
            None => self.recursive.contains(&atom.table),
        })
    }
}

/// Works out which tables are transient, which can be revised within an instant, and which alarms can be checked early.
fn classify_tables(logic: &mut Logic) {
    let is_view = |rule: &Rule| rule.effect.is_none();
    let mut transient: ByTable<bool> = logic.tables.iter().map(|table| table.transient).collect();
    logic.mark_dependents(&mut transient, is_view);

    // These tables can still change after the effects of an instant have landed.
    let mut changes_late = transient.clone();
    for &input in &logic.inputs {
        changes_late[input] = true;
    }
    for rule in logic.rules.iter().filter(|rule| rule.effect.is_some() && rule.is_immediate()) {
        changes_late[rule.head.table] = true;
        if let Role::Stored { revisable, .. } = &mut logic.tables[rule.head.table].role {
            *revisable = true;
        }
    }
    logic.mark_dependents(&mut changes_late, is_view);

    for (id, table) in logic.tables.iter_mut_enumerated() {
        table.transient = transient[id];
        if let Role::Alarm(alarm) = &mut table.role {
            alarm.early = !changes_late[id];
        }
    }
}
