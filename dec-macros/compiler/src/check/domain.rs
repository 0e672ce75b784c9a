//! Checks that need every rule at once, such as that no derived fluent reads an event through any chain of relations.

use std::collections::{HashMap, HashSet};

use dec_program::{ByTable, Policy, TableId, Word, ti_vec};

use super::typed::{Condition, Rule, RuleKind, SimpleEffect, Tense, reads};
use super::{Checked, Declared};
use crate::diagnostic::{Diagnostic, Diagnostics, Lint};
use crate::logic::{Atom, Literal};
use crate::parse::ast::{Action, PredicateKind};
use crate::tokens::Tokens;

pub(super) fn check(checked: &mut Checked, tokens: &Tokens, diagnostics: &mut Diagnostics) {
    // A rule with an error may be the very one that these checks would miss.
    let is_whole = !diagnostics.has_errors();
    mark_computed_relations(checked);
    let mut domain =
        DomainChecker { predicates: &checked.declarations.predicates, rules: &checked.rules, tokens, diagnostics };
    domain.check_events_in_definitions();
    domain.check_initial_conditions();
    domain.check_facts();
    domain.check_additions_to_defaults();
    if is_whole {
        domain.check_releases();
        domain.warn_of_dead_declarations(&checked.declarations.allowed);
    }
}

/// A relation is computed if it has a definition that is more than a fact, or a policy that chooses among its values.
fn mark_computed_relations(checked: &mut Checked) {
    let predicates = &mut checked.declarations.predicates;
    for rule in &checked.rules {
        if let Some(head) = rule.defines()
            && rule.fact().is_none()
        {
            let predicate = &mut predicates[head].predicate;
            predicate.computed = predicate.kind == PredicateKind::Relation;
        }
    }
    for declared in predicates.iter_mut().filter(|declared| declared.policy != Policy::Fault) {
        declared.predicate.computed = declared.predicate.kind == PredicateKind::Relation;
    }
}

impl Rule {
    /// The row of a definition that has only constants.
    pub(crate) fn fact(&self) -> Option<(TableId, Vec<Word>)> {
        let RuleKind::Definition(Atom { table, terms }) = &self.kind else { return None };
        if !self.conditions.is_empty() || self.is_default {
            return None;
        }
        let row: Option<Vec<Word>> = terms.iter().map(|term| term.constant()).collect();
        Some((*table, row?))
    }

    fn defines(&self) -> Option<TableId> {
        if let RuleKind::Definition(head) = &self.kind { Some(head.table) } else { None }
    }

    /// Whether it is written with `now`. Draws and counted events read the instant too, but only to be distinct.
    fn has_now(&self, tokens: &Tokens) -> bool {
        tokens.all[self.span.first as usize..self.span.last as usize]
            .iter()
            .any(|token| token.text == "now" || token.text.contains("{now"))
    }

    /// Whether one state can go on differently at different instants.
    pub(crate) fn tells_time(&self, tokens: &Tokens) -> bool {
        let is_timed = self.simple_effects().any(|effect| effect.duration.is_some()) || !self.recalls().is_empty();
        is_timed || self.has_now(tokens) || matches!(self.kind, RuleKind::During(_))
    }

    /// Whether it reads `now` or the past.
    fn reads_time(&self) -> bool {
        let mut found = false;
        let mut visit = |part: &Condition| {
            found |= matches!(part, Condition::Tensed(..) | Condition::Recall(_))
                || matches!(part, Condition::Plain(literal) if literal.reads_now())
        };
        for condition in &self.conditions {
            condition.walk(&mut visit);
        }
        found
    }
}

struct DomainChecker<'a> {
    predicates: &'a ByTable<Declared>,
    rules: &'a [Rule],
    tokens: &'a Tokens,
    diagnostics: &'a mut Diagnostics,
}

impl DomainChecker<'_> {
    fn kind(&self, table: TableId) -> PredicateKind {
        self.predicates[table].predicate.kind
    }

    fn name(&self, table: TableId) -> &str {
        &self.predicates[table].name.text
    }

    /// For each table that is a `source`, or a relation that reads one through any relations: that source.
    fn reach(&self, is_source: impl Fn(TableId) -> bool) -> ByTable<Option<TableId>> {
        let mut readers: ByTable<Vec<TableId>> = ti_vec![Vec::new(); self.predicates.len()];
        for rule in self.rules {
            if let Some(head) = rule.defines().filter(|&head| self.kind(head) == PredicateKind::Relation) {
                for table in reads(&rule.conditions) {
                    readers[table].push(head);
                }
            }
        }
        let mut reached: ByTable<Option<TableId>> =
            readers.keys().map(|table| is_source(table).then_some(table)).collect();
        let mut pending: Vec<TableId> = reached.iter().flatten().copied().collect();
        while let Some(table) = pending.pop() {
            for &reader in &readers[table] {
                if reached[reader].is_none() {
                    reached[reader] = reached[table];
                    pending.push(reader);
                }
            }
        }
        reached
    }

    fn check_events_in_definitions(&mut self) {
        let events = self.reach(|table| self.kind(table).is_event());
        for rule in self.rules {
            let Some(head) = rule.defines().filter(|&head| self.kind(head) != PredicateKind::Relation) else {
                continue;
            };
            let Some((read, event)) =
                reads(&rule.conditions).into_iter().find_map(|table| Some((table, events[table]?)))
            else {
                continue;
            };
            let through = if read == event { String::new() } else { format!(" through `{}`", self.name(read)) };
            let head = self.name(head);
            let event = self.name(event);
            let problem = format!("the definition of `{}` reads the event `{}`{through}", head, event);
            let detail = "a fluent is state, which the game can read between ticks; \
                an event lasts only while its instant settles";
            let help =
                format!("declare `{}` as a `relation`, have a law initiate it, or read `within(1) {}`", head, event);
            self.diagnostics.push(Diagnostic::error(rule.span, problem).detail(detail).help(help));
        }
    }

    /// `initially` runs before any instant, so it may read only what never changes.
    fn check_initial_conditions(&mut self) {
        let timed: HashSet<TableId> =
            self.rules.iter().filter(|rule| rule.reads_time()).filter_map(Rule::defines).collect();
        let changing = self.reach(|table| self.kind(table) != PredicateKind::Relation || timed.contains(&table));
        for rule in self.rules.iter().filter(|rule| matches!(rule.kind, RuleKind::Initially(_))) {
            let mut read = reads(rule.all_conditions());
            // `reads` leaves out a `within`, which reads only earlier instants.
            for condition in rule.all_conditions() {
                condition.walk(&mut |part| {
                    if let Condition::Tensed(Tense::Within(_), atom) = part {
                        read.push(atom.table);
                    }
                });
            }
            let what = match read.into_iter().find_map(|table| changing[table]) {
                Some(table) => self.name(table),
                None if rule.has_now(self.tokens) || !rule.recalls().is_empty() => "now",
                None => continue,
            };
            let error =
                Diagnostic::error(rule.span, format!("`initially` cannot depend on `{what}`, which changes with time"));
            self.diagnostics.push(
                error.help("read only types, ranges and fixed relations, or write a law: `at 0 if .. => .. after 0`"),
            );
        }
    }

    /// Two facts may not give one key different values, unless a policy chooses between them.
    fn check_facts(&mut self) {
        let mut first_by_key = HashMap::new();
        for rule in self.rules {
            let Some((table, mut key)) = rule.fact() else { continue };
            let value = key.split_off(self.predicates[table].key_width);
            let (first, first_value) = first_by_key.entry((table, key)).or_insert((rule.span, value.clone()));
            if *first_value != value && self.predicates[table].policy == Policy::Fault {
                let problem = format!("this fact gives `{}` a second value", self.name(table));
                let detail = format!("the first is at {}", self.tokens.cite(*first));
                let help = "a key has at most one value; for several, make the value an argument";
                self.diagnostics.push(Diagnostic::error(rule.span, problem).detail(detail).help(help));
            }
        }
    }

    /// The tables on which some effect has a wanted action.
    fn targets(&self, wanted: impl Fn(Action) -> bool) -> HashSet<TableId> {
        self.rules
            .iter()
            .flat_map(Rule::simple_effects)
            .filter(|effect| wanted(effect.action))
            .map(|effect| effect.table)
            .collect()
    }

    /// The tables that have a `default`.
    fn defaults(&self) -> HashSet<TableId> {
        self.rules.iter().filter(|rule| rule.is_default).filter_map(Rule::defines).collect()
    }

    /// An addition learns its start at the instant before it lands.
    fn check_additions_to_defaults(&mut self) {
        let defaults = self.defaults();
        for rule in self.rules {
            let adds_at_once = |effect: &&SimpleEffect| effect.action.adds() && effect.delay.constant() == Some(0);
            if let Some(effect) =
                rule.simple_effects().filter(adds_at_once).find(|effect| defaults.contains(&effect.table))
            {
                let problem =
                    format!("`{}` has a default, so nothing can add to it `after 0`", self.name(effect.table));
                let help = "leave the delay out, or give it its first value with `initially`";
                self.diagnostics.push(Diagnostic::error(rule.span, problem).help(help));
            }
        }
    }

    /// A definition of a stored fluent applies only once that is released, and `during` cannot follow one that has.
    fn check_releases(&mut self) {
        let released = self.targets(|action| action == Action::Releases);
        let defined: HashSet<TableId> = self.rules.iter().filter_map(Rule::defines).collect();
        let defaults = self.defaults();
        for rule in self.rules {
            match &rule.kind {
                RuleKind::Definition(head) => {
                    let can_apply =
                        !self.kind(head.table).is_stored() || released.contains(&head.table) || rule.is_default;
                    if !can_apply {
                        self.report_idle_definition(rule, head.table);
                    }
                }
                RuleKind::During(trajectory) => {
                    let table = trajectory.fluent.table;
                    if (released.contains(&table) && defined.contains(&table)) || defaults.contains(&table) {
                        self.report_defined_trajectory(rule, table);
                    }
                }
                _ => {}
            }
        }
    }

    fn report_idle_definition(&mut self, rule: &Rule, head: TableId) {
        let name = self.name(head);
        let problem = format!("`{name}` keeps its value until an effect changes it, so a definition would never apply");
        let help = if rule.conditions.is_empty() {
            format!("to start with it, write `initially {}`", self.tokens.text(rule.span))
        } else {
            format!("declare it as `derived fluent {name}`, or add a law that `releases` it to this definition")
        };
        self.diagnostics.push(Diagnostic::error(rule.span, problem).help(help));
    }

    fn report_defined_trajectory(&mut self, rule: &Rule, fluent: TableId) {
        let name = self.name(fluent);
        let problem =
            format!("`{}` has definitions, and `during` needs a fluent that only effects start and stop", name);
        let help = "to act at each instant at which it holds, use `when`";
        self.diagnostics.push(Diagnostic::error(rule.span, problem).help(help));
    }

    fn warn_of_dead_declarations(&mut self, allowed: &[Lint]) {
        let mut written = self.targets(|_| true);
        written.extend(self.defaults());
        let derivable = self.derivable();
        for (table, declared) in self.predicates.iter_enumerated() {
            let name = &declared.name.text;
            let is_written = written.contains(&table);
            let (lint, message, help) = match declared.predicate.kind {
                PredicateKind::Event | PredicateKind::OutputEvent | PredicateKind::SensedEvent if !is_written => (
                    Lint::UncausedEvent,
                    format!("nothing causes the event `{name}`"),
                    format!("add a law with `happens {name}`, or declare it as an `input event` for the game to send"),
                ),
                PredicateKind::DerivedFluent if !derivable[table] => (
                    Lint::ImpossibleFluent,
                    format!("`{name}` can never hold"),
                    "give it a definition whose conditions can hold without it".to_owned(),
                ),
                kind if kind.is_stored() && !is_written => (
                    Lint::ImpossibleFluent,
                    format!("no rule can make `{name}` hold"),
                    "initiate it in a law or with `initially`; if the game supplies it, declare it as an `input fluent`"
                        .to_owned(),
                ),
                _ => continue,
            };
            if !allowed.contains(&lint) && !declared.allowed.contains(&lint) {
                self.diagnostics.push(Diagnostic::warning(lint, declared.name.span, message).help(help));
            }
        }
    }

    /// Whether each table can have a row, as far as definitions decide it.
    fn derivable(&self) -> ByTable<bool> {
        let is_defined = |declared: &Declared| {
            declared.predicate.kind == PredicateKind::DerivedFluent || declared.predicate.computed
        };
        let mut derivable: ByTable<bool> = self.predicates.iter().map(|declared| !is_defined(declared)).collect();
        // Each definition waits for one table at a time, so a long chain is followed once.
        let mut waiting: ByTable<Vec<&Rule>> = ti_vec![Vec::new(); derivable.len()];
        let mut ready: Vec<&Rule> = self.rules.iter().collect();
        while let Some(rule) = ready.pop() {
            let Some(head) = rule.defines() else { continue };
            let missing = rule.conditions.iter().find_map(|condition| match condition {
                Condition::Plain(Literal::Holds(atom)) if !derivable[atom.table] => Some(atom.table),
                _ => None,
            });
            match missing {
                Some(table) => waiting[table].push(rule),
                None => {
                    derivable[head] = true;
                    ready.append(&mut waiting[head]);
                }
            }
        }
        derivable
    }
}
