//! Pass 4: checked rules to the core. Sugar ends here.

mod counted;
mod default;
mod effect;
mod group;
mod lasting;
mod memory;
mod past;
mod range;
mod recall;
mod requires;
mod search;
mod state;
mod tables;
mod trajectory;

use std::collections::{BTreeMap, HashMap, HashSet};

use dec_program::{Alarm, AlarmKind, ByTable, Memory, Probe, Requirement, Role, SourceId, Strength, TableId, Word};
use petgraph::graph::{DiGraph, NodeIndex};

pub(crate) use search::Statements;

use crate::check::typed::{self, RuleKind, Tense, Timer, reads};
use crate::check::{Checked, Declarations};
use crate::logic::{Atom, Literal, Logic, Rule, Term};

/// The core program, and what the engine supplies to it.
pub(crate) struct Lowered {
    pub logic: Logic,
    pub facts: Vec<(TableId, Vec<Word>)>,
    pub instants: Vec<Word>,
    pub periods: Vec<Word>,
    /// The rules of the world before they were simplified.
    pub reasons: Vec<Rule>,
    pub entities: Vec<TableId>,
    pub timers: Vec<dec_program::Timer>,
    pub requirements: Vec<Requirement>,
    /// By the table of their arguments.
    pub searches: BTreeMap<TableId, Statements>,
}

struct Lowerer<'a> {
    declarations: &'a Declarations,
    logic: Logic,
    parts: ByTable<tables::Parts>,
    /// The recursive component of each declared table.
    components: ByTable<usize>,
    /// The tables that remember the past of others, and the probes, each made once.
    pasts: HashMap<(TableId, Tense), TableId>,
    probes: HashMap<(TableId, Probe), TableId>,
    memories: HashMap<Memory, TableId>,
    /// The rule being lowered.
    rule: Option<&'a typed::Rule>,
    source: SourceId,
    is_law: bool,
    /// The components that it writes within the instant, and the tables made for it that depend on them.
    own_components: Vec<usize>,
    recursive: HashSet<TableId>,
    reasons: Vec<Rule>,
    /// By the position of its extern type, the table that a `forget` writes.
    entities: Vec<TableId>,
    timers: Vec<dec_program::Timer>,
    requirements: Vec<Requirement>,
    /// The tables that keep its state.
    added: Vec<state::Added>,
    /// A hash of how the effect that is being lowered is written.
    effect_text: u64,
    /// The search that it belongs to, which takes its rules in place of the world.
    search: Option<TableId>,
    searches: BTreeMap<TableId, Statements>,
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
        rule: None,
        source: SourceId::default(),
        is_law: false,
        own_components: Vec::new(),
        recursive: HashSet::new(),
        reasons: Vec::new(),
        entities: Vec::new(),
        timers: Vec::new(),
        requirements: Vec::new(),
        added: Vec::new(),
        effect_text: 0,
        search: None,
        searches: search::declared(&checked.declarations),
    };
    lowerer.add_declared_tables(&checked.rules, predicate_name);
    let [genesis, at, every] = [Role::Genesis, Role::At, Role::Every].map(|role| lowerer.logic.special(&role));
    let (mut facts, mut instants, mut periods) = (Vec::new(), Vec::new(), Vec::new());
    for rule in &checked.rules {
        lowerer.begin(rule);
        let trigger = match rule.kind {
            RuleKind::Initially(_) => Some(Atom::new(genesis, [])),
            RuleKind::Law(Some(Timer::At(instant)), _) => {
                Some(Atom::new(at, [Term::time(instant)])).inspect(|_| instants.push(instant))
            }
            RuleKind::Law(Some(Timer::Every(period)), _) => {
                Some(Atom::new(every, [Term::time(period)])).inspect(|_| periods.push(period))
            }
            _ => None,
        };
        match rule.fact().filter(|(table, _)| lowerer.logic.tables[*table].role == Role::Given) {
            Some(fact) => facts.push(fact),
            None => lowerer.rule(rule, trigger.map(Literal::Holds).into_iter().collect()),
        }
    }
    lowerer.search = None;
    lowerer.join_parts();

    lowerer.classify_tables();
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

fn components(checked: &Checked) -> ByTable<usize> {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: ByTable<NodeIndex> = checked.declarations.predicates.iter().map(|_| graph.add_node(())).collect();
    for rule in &checked.rules {
        for head in immediate_heads(rule) {
            graph.extend_with_edges(reads(rule.all_conditions()).into_iter().map(|read| (nodes[head], nodes[read])));
        }
    }
    let mut components = vec![0; nodes.len()];
    for (component, members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
        members.into_iter().for_each(|member| components[member.index()] = component);
    }
    components.into()
}

impl<'a> Lowerer<'a> {
    fn begin(&mut self, rule: &'a typed::Rule) {
        self.rule = Some(rule);
        self.source = rule.source;
        self.search = rule.search;
        self.is_law = !matches!(rule.kind, RuleKind::Definition(_) | RuleKind::Never(..) | RuleKind::Statement(..));
        self.own_components = immediate_heads(rule).into_iter().map(|table| self.components[table]).collect();
        self.recursive.clear();
        self.effect_text = 0;
        self.added.clear();
    }

    fn rule(&mut self, rule: &typed::Rule, trigger: Vec<Literal>) {
        match &rule.kind {
            RuleKind::Initially(effects) | RuleKind::Law(_, effects) => {
                let body = self.extended(trigger, &rule.conditions);
                self.effects(&effect::Firing { body, then: Vec::new(), strength: Strength::Law }, effects);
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

    fn definition(&mut self, head: &Atom, conditions: &[typed::Condition], is_default: bool) {
        let (parts, key_width) = (self.parts[head.table], self.logic.tables[head.table].key_width);
        let mut body = self.extended(Vec::new(), conditions);
        let released = parts.released.filter(|_| !is_default);
        body.extend(released.map(|released| Literal::Holds(Atom::new(released, &head.terms[..key_width]))));
        let table = parts.defaults.map_or(parts.defined, |own| if is_default { own.fallback } else { own.stated });
        let mut rule = Rule::new(Atom::new(table, head.terms.clone()), body, self.source);
        self.guard_ranges(&mut rule, head.table, &head.terms);
        self.push(rule);
    }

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

    fn derive(&mut self, head: Atom, body: Vec<Literal>) {
        self.push(Rule::new(head, body, self.source));
    }

    fn push(&mut self, rule: Rule) {
        self.reasons.extend(self.search.is_none().then(|| rule.clone()));
        let Some(rule) = rule.simplified() else { return };
        if rule.effect.is_none() {
            // Kept up to date, a view that reads `now` would make every instant a busy one.
            self.logic.tables[rule.head.table].transient |= self.is_law && rule.literals().any(Literal::reads_now);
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
            Some(owner) => self.own_components.contains(&self.components[owner]),
            None => self.recursive.contains(&atom.table),
        })
    }

    /// Works out which tables are transient, and which alarms can be checked early.
    fn classify_tables(&mut self) {
        let logic = &mut self.logic;
        let mut transient: ByTable<bool> = logic.tables.iter().map(|table| table.transient).collect();
        logic.spread(&mut transient, |rule| rule.effect.is_none());
        let mut swayed = transient.clone();
        logic.inputs.iter().for_each(|&table| swayed[table] = true);
        for rule in logic.rules.iter().filter(|rule| rule.effect.is_some() && rule.is_immediate()) {
            swayed[rule.head.table] = true;
            if let Role::Stored { revisable, .. } = &mut logic.tables[rule.head.table].role {
                *revisable = true;
            }
        }
        logic.spread(&mut swayed, |rule| rule.effect.is_none());
        for (id, table) in logic.tables.iter_mut_enumerated() {
            table.transient = transient[id];
            if let Role::Alarm(alarm) = &mut table.role {
                alarm.early = !swayed[id];
            }
        }
    }
}
