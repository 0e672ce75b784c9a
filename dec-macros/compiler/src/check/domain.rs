//! Checks that need every rule at once.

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
    for rule in checked.rules.iter().filter(|rule| rule.fact().is_none()) {
        if let RuleKind::Definition(head) = &rule.kind {
            let predicate = &mut checked.declarations.predicates[head.table].predicate;
            predicate.computed = predicate.kind == PredicateKind::Relation;
        }
    }
    for declared in checked.declarations.predicates.iter_mut().filter(|declared| declared.policy != Policy::Fault) {
        declared.predicate.computed = declared.predicate.kind == PredicateKind::Relation;
    }
    let mut domain =
        Domain { predicates: &checked.declarations.predicates, rules: &checked.rules, tokens, diagnostics };
    domain.check_events_in_definitions();
    domain.check_initial_conditions();
    domain.check_facts();
    domain.check_additions_to_defaults();
    if is_whole {
        domain.check_releases();
        domain.warn_of_dead_declarations(&checked.declarations.allowed);
    }
}

impl Rule {
    /// The row of a definition that has only constants.
    pub(crate) fn fact(&self) -> Option<(TableId, Vec<Word>)> {
        let RuleKind::Definition(Atom { table, terms }) = &self.kind else { return None };
        terms
            .iter()
            .map(|term| term.constant())
            .collect::<Option<_>>()
            .filter(|_| self.conditions.is_empty() && !self.is_default)
            .map(|row| (*table, row))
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
        let is_timed = self.simple_effects().any(|effect| effect.length.is_some()) || !self.recalls().is_empty();
        is_timed || self.has_now(tokens) || matches!(self.kind, RuleKind::During(_))
    }

    /// Whether it reads `now` or the past.
    fn reads_time(&self) -> bool {
        let mut found = false;
        let mut visit = |part: &Condition| {
            found |= matches!(part, Condition::Tensed(..) | Condition::Recall(_))
                || matches!(part, Condition::Plain(literal) if literal.reads_now())
        };
        self.conditions.iter().for_each(|condition| condition.walk(&mut visit));
        found
    }
}

struct Domain<'a> {
    predicates: &'a ByTable<Declared>,
    rules: &'a [Rule],
    tokens: &'a Tokens,
    diagnostics: &'a mut Diagnostics,
}

impl Domain<'_> {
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
                reads(&rule.conditions).into_iter().for_each(|table| readers[table].push(head));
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
            let error = Diagnostic::error(rule.span, format!("the definition of `{}` reads the event `{}`{through}", self.name(head), self.name(event)))
                .detail("a fluent is state, which the game can read between ticks; an event lasts only while its instant settles")
                .help(format!("declare `{}` as a `relation`, have a law initiate it, or read `within(1) {}`", self.name(head), self.name(event)));
            self.diagnostics.push(error);
        }
    }

    fn check_initial_conditions(&mut self) {
        let timed: HashSet<TableId> =
            self.rules.iter().filter(|rule| rule.reads_time()).filter_map(Rule::defines).collect();
        let changing = self.reach(|table| self.kind(table) != PredicateKind::Relation || timed.contains(&table));
        for rule in self.rules.iter().filter(|rule| matches!(rule.kind, RuleKind::Initially(_))) {
            let mut read = reads(rule.all_conditions());
            let mut visit = |part: &Condition| {
                read.extend(if let Condition::Tensed(Tense::Within(_), atom) = part { Some(atom.table) } else { None })
            };
            rule.all_conditions().into_iter().for_each(|condition| condition.walk(&mut visit));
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

    fn check_facts(&mut self) {
        let mut values = HashMap::new();
        for (rule, (table, mut row)) in self.rules.iter().filter_map(|rule| Some((rule, rule.fact()?))) {
            let value = row.split_off(self.predicates[table].key_width);
            let (earlier, earlier_value) = values.entry((table, row)).or_insert((rule.span, value.clone()));
            if *earlier_value != value && self.predicates[table].policy == Policy::Fault {
                let error =
                    Diagnostic::error(rule.span, format!("this fact gives `{}` a second value", self.name(table)))
                        .detail(format!("the first is at {}", self.tokens.cite(*earlier)));
                self.diagnostics
                    .push(error.help("a key has at most one value; for several, make the value an argument"));
            }
        }
    }

    fn targets(&self, wanted: impl Fn(Action) -> bool) -> HashSet<TableId> {
        self.rules
            .iter()
            .flat_map(Rule::simple_effects)
            .filter(|effect| wanted(effect.action))
            .map(|effect| effect.table)
            .collect()
    }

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

    fn check_releases(&mut self) {
        let released = self.targets(|action| action == Action::Releases);
        let defined: HashSet<TableId> = self.rules.iter().filter_map(Rule::defines).collect();
        let defaults = self.defaults();
        for rule in self.rules {
            let error = match &rule.kind {
                RuleKind::Definition(head)
                    if self.kind(head.table).is_stored() && !released.contains(&head.table) && !rule.is_default =>
                {
                    let name = self.name(head.table);
                    let help = match rule.conditions.is_empty() {
                        true => format!("to start with it, write `initially {}`", self.tokens.text(rule.span)),
                        false => format!(
                            "declare it as `derived fluent {name}`, or add a law that `releases` it to this definition"
                        ),
                    };
                    Diagnostic::error(
                        rule.span,
                        format!(
                            "`{name}` keeps its value until an effect changes it, so a definition would never apply"
                        ),
                    )
                    .help(help)
                }
                RuleKind::During(trajectory)
                    if (released.contains(&trajectory.fluent.table) && defined.contains(&trajectory.fluent.table))
                        || defaults.contains(&trajectory.fluent.table) =>
                {
                    let error = Diagnostic::error(
                        rule.span,
                        format!(
                            "`{}` has definitions, and `during` needs a fluent that only effects start and stop",
                            self.name(trajectory.fluent.table)
                        ),
                    );
                    error.help("to act at each instant at which it holds, use `when`")
                }
                _ => continue,
            };
            self.diagnostics.push(error);
        }
    }

    fn warn_of_dead_declarations(&mut self, allowed: &[Lint]) {
        let mut written = self.targets(|_| true);
        written.extend(self.defaults());
        let derivable = self.derivable();
        for (table, declared) in self.predicates.iter_enumerated() {
            let name = &declared.name.text;
            let (lint, message, help) = match declared.predicate.kind {
                PredicateKind::Event | PredicateKind::OutputEvent | PredicateKind::SensedEvent if !written.contains(&table) => {
                    (Lint::UncausedEvent, format!("nothing causes the event `{name}`"), format!("add a law with `happens {name}`, or declare it as an `input event` for the game to send"))
                }
                PredicateKind::DerivedFluent if !derivable[table] => {
                    (Lint::ImpossibleFluent, format!("`{name}` can never hold"), "give it a definition whose conditions can hold without it".to_owned())
                }
                kind if kind.is_stored() && !written.contains(&table) => {
                    (Lint::ImpossibleFluent, format!("no rule can make `{name}` hold"), "initiate it in a law or with `initially`; if the game supplies it, declare it as an `input fluent`".to_owned())
                }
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
