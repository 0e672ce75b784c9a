//! Whole rules.

use dec_program::search::Statement;
use dec_program::{Field, SourceId, Type};

use super::attributes;
use super::declarations::Meaning;
use super::names::AtomSyntax;
use super::pattern::Mode;
use super::scope::{Checker, Failure, Outcome, Place};
use super::typed::{self, Tense, Timer, Trajectory};
use crate::diagnostic::{Diagnostic, Lint};
use crate::logic::{Atom, Literal, Term};
use crate::parse::ast::{Arguments, Effect, EffectKind, Expr, ExprKind, PredicateKind, Rule, RuleKind, Trigger};

impl Checker<'_> {
    pub(super) fn rule(&mut self, rule: &Rule, source: SourceId, salt: u64) -> Option<typed::Rule> {
        (self.span, self.salt) = (rule.span, salt);
        self.claim(rule.expressions(false));
        self.gather_hints(rule);
        let search = rule.search.as_ref().map(|name| self.enter_search(name));
        if search == Some(None) {
            return None;
        }
        let kind = self.rule_kind(rule).unwrap_or_else(|failure| {
            self.give_up(failure, []);
            typed::RuleKind::Initially(Vec::new())
        });
        if self.spend().is_err() || self.failed {
            return None;
        }
        self.warn_of_single_uses(rule);
        Some(typed::Rule {
            name: rule.attributes.iter().find(|own| own.name.text == "name").and_then(|own| own.string.clone()),
            source,
            span: rule.span,
            conditions: std::mem::take(&mut self.conditions),
            kind,
            search: search.flatten(),
            is_default: matches!(rule.kind, RuleKind::Definition { is_default: true, .. }),
        })
    }

    fn rule_kind(&mut self, rule: &Rule) -> Outcome<typed::RuleKind> {
        self.place = match rule.kind {
            RuleKind::Initially(_) => Place::Initially,
            RuleKind::Law(..) | RuleKind::During(..) => Place::Law,
            _ => Place::Definition,
        };
        match &rule.kind {
            RuleKind::Initially(effects) => {
                self.body(rule, None);
                Ok(typed::RuleKind::Initially(self.effects(effects)))
            }
            RuleKind::Definition { head, value, is_default } => {
                self.body(rule, None);
                if *is_default {
                    self.check_default(head)?;
                }
                self.definition(head, value.as_ref()).map(typed::RuleKind::Definition)
            }
            RuleKind::Law(trigger, effects) => {
                let timer = self.law_body(rule, trigger);
                Ok(typed::RuleKind::Law(timer, self.effects(effects)))
            }
            RuleKind::During(fluent, effects) => self.trajectory(rule, fluent, effects).map(typed::RuleKind::During),
            RuleKind::Requires(event) => {
                let atom = self.opening(event, |checker| checker.required_event(event));
                self.body(rule, None);
                atom.map(typed::RuleKind::Requires)
            }
            RuleKind::Choose(choose) => self.choose(rule, choose),
            RuleKind::Cost(cost) => self.cost(rule, cost),
            RuleKind::Goal => Ok(self.claim_of_search(rule, Statement::Goal)),
            RuleKind::Invariant => Ok(self.claim_of_search(rule, Statement::Invariant)),
            RuleKind::Never if rule.search.is_some() => Ok(self.claim_of_search(rule, Statement::Never)),
            RuleKind::Never => {
                self.body(rule, None);
                let mut sorted: Vec<_> = self.bindings.iter().filter(|binding| !binding.name.is_empty()).collect();
                sorted.sort_by_key(|binding| &binding.name);
                sorted.dedup_by_key(|binding| &binding.name);
                let named = || sorted.iter();
                let fields = named().map(|binding| Field { name: Some(binding.name.clone()), ty: binding.ty.clone() });
                Ok(typed::RuleKind::Never(
                    fields.collect(),
                    named().flat_map(|binding| binding.terms.clone()).collect(),
                ))
            }
        }
    }

    pub(super) fn body<'e>(&mut self, rule: &'e Rule, trigger: Option<(&'e Expr, Option<Tense>)>) {
        // The trigger is not one of the list, so that `on E if a || b` needs no brackets.
        self.labels_conditions = rule.search.is_none();
        let goals = rule.conditions.iter().map(|condition| (condition, None));
        for (expr, failure) in self.solve(trigger.into_iter().chain(goals), rule.conditions.len() > 1) {
            self.give_up(failure, [expr]);
        }
    }

    /// Checks what a rule opens with. If that fails, its variables raise no further errors.
    fn opening<T>(&mut self, expr: &Expr, check: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        check(self).map_err(|failure| {
            self.give_up(failure, [expr]);
            Failure::Reported
        })
    }

    fn law_body(&mut self, rule: &Rule, trigger: &Trigger) -> Option<Timer> {
        let (mut timer, mut goal) = (None, None);
        match trigger {
            Trigger::When => {}
            Trigger::At(instant) => {
                timer = self
                    .opening(instant, |checker| checker.timer(instant, 0, "time starts at instant 0"))
                    .ok()
                    .map(Timer::At)
            }
            Trigger::Every(period) => {
                timer = self
                    .opening(period, |checker| checker.timer(period, 1, "a period is at least 1"))
                    .ok()
                    .map(Timer::Every)
            }
            Trigger::On(atom) | Trigger::Starts(atom) | Trigger::Stops(atom) => {
                let tense = match trigger {
                    Trigger::Starts(_) => Some(Tense::Starts),
                    Trigger::Stops(_) => Some(Tense::Stops),
                    _ => None,
                };
                goal = self.opening(atom, |checker| checker.check_trigger(atom, tense)).ok().map(|()| (atom, tense));
            }
        }
        self.body(rule, goal);
        timer
    }

    fn timer(&mut self, expr: &Expr, least: i64, problem: &str) -> Outcome<i64> {
        let value = self.constant_words(expr, &Type::TIME)?[0];
        if value < least { self.fail(Diagnostic::error(expr.span, problem)) } else { Ok(value) }
    }

    fn check_trigger(&mut self, expr: &Expr, tense: Option<Tense>) -> Outcome<()> {
        let atom = self.require_atom(expr, if tense.is_some() { "fluent" } else { "event" })?;
        let (kind, name) = (self.declared(atom.table).predicate.kind, &atom.name.text);
        let error =
            |problem: &str| Diagnostic::error(atom.name.span, format!("`{name}` is {}, {problem}", kind.described()));
        match (tense, kind.is_event()) {
            (None, false) if kind != PredicateKind::MomentaryFluent => {
                self.fail(error("and `on` needs an event").help(format!(
                    "write `on starts {name}` to act once, or `when {name}` to act at each instant at which it holds"
                )))
            }
            (Some(_), true) => self.fail(error("so it neither starts nor stops").help(format!("write `on {name}`"))),
            _ => Ok(()),
        }
    }

    fn check_default(&mut self, head: &Expr) -> Outcome<()> {
        let atom = self.require_atom(head, "fluent or relation")?;
        let (name, predicate) = (&atom.name.text, &self.declared(atom.table).predicate);
        let (problem, help) = match predicate.kind {
            PredicateKind::InputFluent | PredicateKind::MomentaryFluent => (
                format!("`{name}` is {}, so it cannot have a default", predicate.kind.described()),
                format!("read it as `{}.unwrap_or(..)`", self.tokens.text(head.span)),
            ),
            kind if !kind.is_event() && predicate.value.is_none() => (
                format!("`{name}` has no value, and so by default it does not hold"),
                "declare it with `-> bool`, so that other rules can make it `false`".to_owned(),
            ),
            _ if head.has(|part| matches!(part, ExprKind::Wildcard)) => (
                "a default is for the keys that its conditions give, and so takes no `_`".to_owned(),
                format!("write `default {name}(x) = .. if x in Sort;`, or bind `x` with a fluent"),
            ),
            _ => return Ok(()),
        };
        self.fail(Diagnostic::error(atom.name.span, problem).help(help))
    }

    fn definition(&mut self, head: &Expr, value: Option<&Expr>) -> Outcome<Atom> {
        let atom = self.require_atom(head, "relation or derived fluent")?;
        let predicate = &self.declared(atom.table).predicate;
        let (name, kind) = (&atom.name.text, predicate.kind);
        let error = |problem: String| Diagnostic::error(atom.name.span, problem);
        let undefinable = || error(format!("`{name}` is {}, so it cannot have a definition", kind.described()));
        match kind {
            _ if self.declared(atom.table).is_constant => {
                return self
                    .fail(error(format!("`{name}` has its value from the game, so it cannot have a definition")));
            }
            _ if kind.is_event() => {
                return self.fail(undefinable().help(format!("cause it with a law: `when .. => happens {name};`")));
            }
            PredicateKind::InputFluent => {
                return self.fail(
                    undefinable().help("only the game writes it; to compute it, declare it as a `derived fluent`"),
                );
            }
            PredicateKind::MomentaryFluent => {
                return self
                    .fail(undefinable().help(format!("initiate it with a law: `when .. => initiates {name};`")));
            }
            _ => {}
        }
        self.whole_row(head, atom, value, "definition")
    }

    /// The row that a definition or an offer gives.
    pub(super) fn whole_row(
        &mut self,
        head: &Expr,
        atom: AtomSyntax<'_>,
        value: Option<&Expr>,
        what: &str,
    ) -> Outcome<Atom> {
        let (name, declared) = (&atom.name.text, self.declared(atom.table));
        let error = |problem: String| Diagnostic::error(atom.name.span, problem);
        let value = match (value, &declared.predicate.value) {
            (Some(written), Some(ty)) => self.effect_value(written, ty, true, declared.saturate)?,
            (None, None) if atom.value.is_none() => Vec::new(),
            (None, _) => {
                return self.fail(
                    error(format!("`{name}` has a value, and this {what} gives none"))
                        .help(format!("write `{} = value`", self.tokens.text(head.span))),
                );
            }
            (Some(_), None) => {
                return self.fail(
                    error(format!("`{name}` has no value: it holds or it does not"))
                        .help("remove the `= ..`, or declare it with `-> Type`"),
                );
            }
        };
        Ok(Atom::new(atom.table, [self.written_key(atom, Mode::Exact)?, value].concat()))
    }

    fn required_event(&mut self, event: &Expr) -> Outcome<Atom> {
        let atom = self.require_atom(event, "event")?;
        let kind = self.declared(atom.table).predicate.kind;
        if !kind.is_event() {
            let error = Diagnostic::error(
                atom.name.span,
                format!("`{}` is {}, and `requires` is for events", atom.name.text, kind.described()),
            );
            return self.fail(error.help("to forbid a state, write `never ..;`"));
        }
        self.given_atom(atom)
    }

    /// An atom whose columns the construct itself supplies.
    fn given_atom(&mut self, atom: AtomSyntax<'_>) -> Outcome<Atom> {
        let (equations, mut built) =
            self.collect(false, |checker| checker.matching(|checker, mode| checker.atom(atom, mode), |_, _| {}))?;
        for equation in equations {
            match equation {
                typed::Condition::Plain(Literal::Let(column, dec_program::Expr::Const(word, kind))) => {
                    built
                        .terms
                        .iter_mut()
                        .filter(|term| **term == column)
                        .for_each(|term| *term = Term::Const(word, kind));
                }
                _ => {
                    return self.fail(
                        Diagnostic::error(
                            atom.name.span,
                            format!("the arguments of `{}` must be patterns here", atom.name.text),
                        )
                        .help("bind a variable, and test it in the conditions"),
                    );
                }
            }
        }
        Ok(built)
    }

    fn trajectory(&mut self, rule: &Rule, written: &Expr, effects: &[Effect]) -> Outcome<Trajectory> {
        let (negated, inner) =
            if let ExprKind::Not(inner) = &written.kind { (true, &**inner) } else { (false, written) };
        let fluent = self.opening(inner, |checker| {
            let atom = checker.require_atom(inner, "fluent")?;
            let kind = checker.declared(atom.table).predicate.kind;
            if !matches!(kind, PredicateKind::Fluent | PredicateKind::KineticFluent) {
                let error = Diagnostic::error(
                    atom.name.span,
                    format!(
                        "`{}` is {}, and `during` needs a fluent that effects start and stop",
                        atom.name.text,
                        kind.described()
                    ),
                );
                return checker.fail(error.help("to act at each instant at which it holds, use `when`"));
            }
            let (name, fluent) = (atom.name, checker.given_atom(atom)?);
            let is_unnamed = |term: &Term| term.var().is_some_and(|var| checker.pools.variables.name(var).is_empty());
            if negated && fluent.terms.iter().any(is_unnamed) {
                let problem =
                    format!("`during !` needs every argument of `{}`, and its value if it has one", name.text);
                let help = "it runs from when one row stops; to act while there is no row at all, use `when`";
                return checker.fail(Diagnostic::error(inner.span, problem).help(help));
            }
            Ok(fluent)
        });
        self.body(rule, None);
        let (elapsed, landing) = (self.bind("elapsed", &Type::TIME)[0], self.temporaries("landing", &Type::TIME)[0]);
        self.place = Place::Trajectory(landing);
        let effects = self.effects(effects);
        Ok(Trajectory { fluent: fluent?, negated, elapsed, landing, effects })
    }

    fn gather_hints(&mut self, rule: &Rule) {
        let declarations = self.declarations;
        let mut hints = Vec::new();
        let mut hint = |expr: &Expr, ty: &Type| {
            hints.extend(declarations.variable(expr).map(|name| (name.text.clone(), ty.clone())))
        };
        let mut visit = |part: &Expr| {
            let fields = match declarations.meaning_of(part) {
                Some(Meaning::Predicate(table)) => &declarations.predicates[*table].predicate.arguments[..],
                Some(Meaning::Function(function)) => &declarations.functions[*function].1.arguments,
                Some(Meaning::OwnFunction(Some(function))) => &function.arguments,
                _ => &[],
            };
            if let ExprKind::Named(_, Arguments::Positional(arguments)) = &part.kind {
                arguments.iter().zip(fields).for_each(|(argument, field)| hint(argument, &field.ty));
            }
            true
        };
        rule.expressions(true).into_iter().for_each(|expr| expr.walk(&mut visit));
        let mut values: Vec<(&Expr, &Expr)> = Vec::new();
        if let RuleKind::Definition { head, value: Some(value), .. } = &rule.kind {
            values.push((head, value));
        }
        if let RuleKind::Choose(choose) = &rule.kind {
            values.extend(choose.offers.iter().filter_map(|offer| Some((&offer.target, offer.value.as_ref()?))));
        }
        let mut pending: Vec<&Effect> = rule.effects().iter().collect();
        while let Some(effect) = pending.pop() {
            match &effect.kind {
                EffectKind::Simple(simple) => {
                    values.extend(simple.value.as_ref().map(|value| (&simple.target, value)));
                    simple.delay.iter().chain(&simple.length).for_each(|delay| hint(delay, &Type::TIME));
                }
                EffectKind::OneOf(branches) => pending.extend(branches.iter().flat_map(|(_, effects)| effects)),
                EffectKind::Pick(pick) => pending.extend(&pick.effects),
                EffectKind::Forget { delay: Some(delay), .. } => hint(delay, &Type::TIME),
                EffectKind::Senses(_) | EffectKind::Forget { .. } => {}
            }
        }
        for (target, value) in values {
            declarations
                .plain_atom(target)
                .and_then(|atom| declarations.predicates[atom.table].predicate.value.as_ref())
                .inspect(|ty| hint(value, ty));
        }
        self.hints = hints;
    }

    fn warn_of_single_uses(&mut self, rule: &Rule) {
        let lint = Lint::SingleUseVariable;
        if self.declarations.allowed.contains(&lint) || attributes::allowed(&rule.attributes).contains(&lint) {
            return;
        }
        let names: Vec<_> = rule.expressions(true).into_iter().flat_map(|expr| self.variables_in(expr, true)).collect();
        let parameters: Vec<String> =
            self.bindings[..self.parameters].iter().map(|binding| binding.name.clone()).collect();
        let is_exempt = |text: &str| {
            text.starts_with('_') || ["elapsed", "bool"].contains(&text) || parameters.iter().any(|name| name == text)
        };
        for name in names
            .iter()
            .filter(|name| !is_exempt(&name.text) && names.iter().filter(|other| other.text == name.text).count() == 1)
        {
            let warning =
                Diagnostic::warning(lint, name.span, format!("the variable `{}` is used only once", name.text));
            let others = names.iter().map(|other| other.text.as_str()).filter(|_| name.text.len() > 2);
            self.diagnostics.push(warning.suggest(
                &name.text,
                others,
                &format!("if any value will do, write `_` or `_{}`", name.text),
            ));
        }
    }
}
