//! Whole rules: what each kind opens with, its conditions, and then its head or its effects.
//!
//! An error in one part does not stop the check. The part is given up, its variables raise no further errors, and the
//! other parts are still checked, so that one build shows every mistake.

use dec_program::search::Statement;
use dec_program::{Expr as Code, Field, SourceId, Type};

use super::attributes;
use super::names::AtomSyntax;
use super::order::{Goal, Stuck};
use super::pattern::Mode;
use super::scope::{Binding, Checker, Failure, Outcome, Place};
use super::typed::{self, Tense, Timer, Trajectory};
use crate::diagnostic::{Diagnostic, Lint};
use crate::logic::{Atom, Literal, Term};
use crate::parse::ast::{Effect, Expr, ExprKind, Name, PredicateKind, Rule, RuleKind, Trigger};

impl Checker<'_> {
    /// Gives nothing if the rule has an error.
    pub(super) fn rule(&mut self, rule: &Rule, source: SourceId, salt: u64) -> Option<typed::Rule> {
        self.span = rule.span;
        self.salt = salt;
        self.add_to_scope(rule.expressions(false));
        self.gather_hints(rule);
        let search = match &rule.search {
            Some(name) => Some(self.enter_search(name)?),
            None => None,
        };
        let kind = match self.rule_kind(rule) {
            Ok(kind) => Some(kind),
            Err(failure) => {
                self.give_up(failure, []);
                None
            }
        };
        // The last step may have passed the limit on variables.
        if self.spend().is_err() || self.failed {
            return None;
        }
        self.warn_of_single_uses(rule);
        let name_attribute = rule.attributes.iter().find(|attribute| attribute.name.text == "name");
        Some(typed::Rule {
            name: name_attribute.and_then(|attribute| attribute.string.clone()),
            source,
            span: rule.span,
            conditions: std::mem::take(&mut self.conditions),
            kind: kind?,
            search,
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
                self.definition_body(rule, value.as_ref());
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
                let atom = self.check_opening(event, |checker| checker.required_event(event));
                self.body(rule, None);
                atom.map(typed::RuleKind::Requires)
            }
            RuleKind::Choose(choose) => self.choose(rule, choose),
            RuleKind::Cost(cost) => self.cost(rule, cost),
            RuleKind::Goal => Ok(self.search_statement(rule, Statement::Goal)),
            RuleKind::Invariant => Ok(self.search_statement(rule, Statement::Invariant)),
            RuleKind::Never if rule.search.is_some() => Ok(self.search_statement(rule, Statement::Never)),
            RuleKind::Never => {
                self.body(rule, None);
                Ok(self.never())
            }
        }
    }

    /// The fault of a `never` shows the rule's variables, in the order of their names.
    fn never(&self) -> typed::RuleKind {
        let mut named: Vec<&Binding> = self.bindings.iter().filter(|binding| !binding.name.is_empty()).collect();
        named.sort_by_key(|binding| &binding.name);
        // A variable that has been narrowed is bound twice.
        named.dedup_by_key(|binding| &binding.name);
        let fields = named.iter().map(|binding| Field { name: Some(binding.name.clone()), ty: binding.ty.clone() });
        let terms = named.iter().flat_map(|binding| binding.terms.clone());
        typed::RuleKind::Never(fields.collect(), terms.collect())
    }

    /// Checks the rule's conditions, together with its trigger if that is an atom.
    pub(super) fn body<'e>(&mut self, rule: &'e Rule, trigger: Option<Goal<'e>>) {
        let stuck = self.solve_body(rule, trigger);
        self.give_up_on_all(stuck);
    }

    fn solve_body<'e>(&mut self, rule: &'e Rule, trigger: Option<Goal<'e>>) -> Vec<Stuck<'e>> {
        self.labels_conditions = rule.search.is_none();
        let goals = trigger.into_iter().chain(rule.conditions.iter().map(Goal::plain));
        // The trigger is not one of the list, so that `on E if a || b` needs no brackets.
        let is_list = rule.conditions.len() > 1;
        self.solve(goals, is_list)
    }

    fn give_up_on_all(&mut self, stuck: Vec<Stuck<'_>>) {
        for Stuck { expr, failure } in stuck {
            self.give_up(failure, [expr]);
        }
    }

    /// In `Speed(u) = Base(u) * 2 if !Slowed(u)`, only the value gives `u` its values. The rule gives no row where
    /// `Base(u)` is unset, so that can be added as a condition.
    ///
    /// It is a last resort, so that the other rules keep the order of their steps.
    fn definition_body(&mut self, rule: &Rule, value: Option<&Expr>) {
        let mut stuck = self.solve_body(rule, None);
        if let Some(value) = value
            && !stuck.is_empty()
        {
            let mut lookups = self.certain_lookups(value);
            lookups.retain(|lookup| !self.unbound_in(lookup).is_empty());
            if !lookups.is_empty() {
                let goals = lookups.into_iter().chain(stuck.iter().map(|stuck| stuck.expr)).map(Goal::plain);
                self.labels_conditions = true;
                stuck = self.solve(goals, false);
            }
        }
        self.give_up_on_all(stuck);
    }

    /// Checks what a rule opens with. If that fails, its variables raise no further errors.
    fn check_opening<T>(&mut self, expr: &Expr, check: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        check(self).map_err(|failure| {
            self.give_up(failure, [expr]);
            Failure::Reported
        })
    }

    /// Checks the trigger and the conditions of a law. Gives the timer of an `at` or an `every`.
    fn law_body(&mut self, rule: &Rule, trigger: &Trigger) -> Option<Timer> {
        let timer = match trigger {
            Trigger::At(instant) => self.timer(instant, 0, "time starts at instant 0").map(Timer::At),
            Trigger::Every(period) => self.timer(period, 1, "a period is at least 1").map(Timer::Every),
            _ => None,
        };
        let goal = match trigger {
            Trigger::On(atom) => self.trigger_goal(atom, None),
            Trigger::Starts(atom) => self.trigger_goal(atom, Some(Tense::Starts)),
            Trigger::Stops(atom) => self.trigger_goal(atom, Some(Tense::Stops)),
            _ => None,
        };
        self.body(rule, goal);
        timer
    }

    /// The constant of an `at` or an `every`. `problem` is the message if it is below `least`.
    fn timer(&mut self, expr: &Expr, least: i64, problem: &str) -> Option<i64> {
        let outcome = self.check_opening(expr, |checker| {
            let value = checker.constant_words(expr, &Type::TIME)?[0];
            if value < least { checker.fail(Diagnostic::error(expr.span, problem)) } else { Ok(value) }
        });
        outcome.ok()
    }

    fn trigger_goal<'e>(&mut self, expr: &'e Expr, tense: Option<Tense>) -> Option<Goal<'e>> {
        self.check_opening(expr, |checker| checker.check_trigger(expr, tense)).ok()?;
        Some(Goal { expr, tense })
    }

    fn check_trigger(&mut self, expr: &Expr, tense: Option<Tense>) -> Outcome<()> {
        let atom = self.require_atom(expr, if tense.is_some() { "fluent" } else { "event" })?;
        let kind = self.declared(atom.table).predicate.kind;
        let name = &atom.name.text;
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
        let name = &atom.name.text;
        let predicate = &self.declared(atom.table).predicate;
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
                format!("write `default {name}(x) = .. if x in Type;`, or bind `x` with a fluent"),
            ),
            _ => return Ok(()),
        };
        self.fail(Diagnostic::error(atom.name.span, problem).help(help))
    }

    fn definition(&mut self, head: &Expr, value: Option<&Expr>) -> Outcome<Atom> {
        let atom = self.require_atom(head, "relation or derived fluent")?;
        let predicate = &self.declared(atom.table).predicate;
        let name = &atom.name.text;
        let kind = predicate.kind;
        let error = |problem: String| Diagnostic::error(atom.name.span, problem);
        let undefinable = || error(format!("`{name}` is {}, so it cannot have a definition", kind.described()));
        let refusal = match kind {
            _ if self.declared(atom.table).is_constant => {
                error(format!("`{name}` has its value from the game, so it cannot have a definition"))
            }
            _ if kind.is_event() => undefinable().help(format!("cause it with a law: `when .. => happens {name};`")),
            PredicateKind::InputFluent => {
                undefinable().help("only the game writes it; to compute it, declare it as a `derived fluent`")
            }
            PredicateKind::MomentaryFluent => {
                undefinable().help(format!("initiate it with a law: `when .. => initiates {name};`"))
            }
            _ => return self.whole_row(head, atom, value, "definition"),
        };
        self.fail(refusal)
    }

    /// The row that a definition or an offer gives.
    pub(super) fn whole_row(
        &mut self,
        head: &Expr,
        atom: AtomSyntax<'_>,
        value: Option<&Expr>,
        what: &str,
    ) -> Outcome<Atom> {
        let name = &atom.name.text;
        let declared = self.declared(atom.table);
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
        // There is nowhere to run steps. An argument that works out to a constant needs none, and any other is refused.
        for equation in equations {
            let typed::Condition::Plain(Literal::Let(column, Code::Const(word, kind))) = equation else {
                let problem = format!("the arguments of `{}` must be patterns here", atom.name.text);
                let help = "bind a variable, and test it in the conditions";
                return self.fail(Diagnostic::error(atom.name.span, problem).help(help));
            };
            for term in &mut built.terms {
                if *term == column {
                    *term = Term::Const(word, kind);
                }
            }
        }
        Ok(built)
    }

    fn trajectory(&mut self, rule: &Rule, written: &Expr, effects: &[Effect]) -> Outcome<Trajectory> {
        let (negated, inner) = match &written.kind {
            ExprKind::Not(inner) => (true, &**inner),
            _ => (false, written),
        };
        let fluent = self.check_opening(inner, |checker| checker.trajectory_fluent(inner, negated));
        self.body(rule, None);
        let elapsed = self.bind("elapsed", &Type::TIME)[0];
        let landing = self.temporaries("landing", &Type::TIME)[0];
        self.place = Place::Trajectory(landing);
        let effects = self.effects(effects);
        Ok(Trajectory { fluent: fluent?, negated, elapsed, landing, effects })
    }

    /// What follows `during` or `during !`.
    fn trajectory_fluent(&mut self, written: &Expr, negated: bool) -> Outcome<Atom> {
        let atom = self.require_atom(written, "fluent")?;
        let name = &atom.name.text;
        let kind = self.declared(atom.table).predicate.kind;
        if !matches!(kind, PredicateKind::Fluent | PredicateKind::KineticFluent) {
            let problem =
                format!("`{}` is {}, and `during` needs a fluent that effects start and stop", name, kind.described());
            let help = "to act at each instant at which it holds, use `when`";
            return self.fail(Diagnostic::error(atom.name.span, problem).help(help));
        }
        let fluent = self.given_atom(atom)?;
        let is_unnamed = |term: &Term| term.var().is_some_and(|var| self.pools.variables.name(var).is_empty());
        if negated && fluent.terms.iter().any(is_unnamed) {
            let problem = format!("`during !` needs every argument of `{}`, and its value if it has one", name);
            let help = "it runs from when one row stops; to act while there is no row at all, use `when`";
            return self.fail(Diagnostic::error(written.span, problem).help(help));
        }
        Ok(fluent)
    }

    fn warn_of_single_uses(&mut self, rule: &Rule) {
        let lint = Lint::SingleUseVariable;
        if self.declarations.allowed.contains(&lint) || attributes::allowed(&rule.attributes).contains(&lint) {
            return;
        }
        let mentions: Vec<&Name> =
            rule.expressions(true).into_iter().flat_map(|expr| self.variables_in(expr, true)).collect();
        for Name { text, span } in &mentions {
            let is_parameter = self.bindings[..self.parameters].iter().any(|binding| binding.name == *text);
            let is_exempt = is_parameter || text.starts_with('_') || text == "elapsed" || text == "bool";
            if is_exempt || mentions.iter().filter(|other| other.text == *text).count() > 1 {
                continue;
            }
            let warning = Diagnostic::warning(lint, *span, format!("the variable `{}` is used only once", text));
            // Every very short name is near every other, so none is suggested for one.
            let others = mentions.iter().map(|other| other.text.as_str()).filter(|_| text.len() > 2);
            let help = format!("if any value will do, write `_` or `_{}`", text);
            self.diagnostics.push(warning.suggest(text, others, &help));
        }
    }
}
