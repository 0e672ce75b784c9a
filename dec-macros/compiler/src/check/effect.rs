//! Effects: whether each suits its target, and its key, value, delay, `for` and `while`.
//!
//! An effect is checked strictly, and its steps are kept apart from the rule's conditions. By the time that they run
//! the law has fired, so a step that has no value is a fault and not a reason to pass over the binding.

use dec_program::{Comparison, Definition, Math, Num, Scalar, TableId, Type, Undefined};

use super::code::true_or_undefined;
use super::constant::number;
use super::contradiction::CheckedEffect;
use super::names::AtomSyntax;
use super::pattern::Mode;
use super::scope::{Checker, Outcome, Place};
use super::typed::{Effect, EffectKind, Forget, SimpleEffect};
use crate::diagnostic::Diagnostic;
use crate::logic::{Atom, Literal, Term, compare};
use crate::parse::ast::{self, Action, Arguments, Expr, PredicateKind};
use crate::span::Span;

impl Checker<'_> {
    /// The effects that passed. The others have had their errors reported.
    pub(super) fn effects(&mut self, written: &[ast::Effect]) -> Vec<Effect> {
        let mut effects = Vec::new();
        for item in written {
            match self.collect(true, |checker| checker.effect(item)) {
                Ok((steps, kind)) => {
                    let effect = CheckedEffect { written: item, checked: Effect { steps, kind } };
                    self.refuse_contradiction(&effects, &effect);
                    effects.push(effect);
                }
                Err(failure) => self.give_up(failure, item.expressions(true)),
            }
        }
        effects.into_iter().map(|effect| effect.checked).collect()
    }

    fn effect(&mut self, effect: &ast::Effect) -> Outcome<EffectKind> {
        match &effect.kind {
            ast::EffectKind::Simple(simple) => self.simple_effect(simple, effect.span).map(EffectKind::Simple),
            ast::EffectKind::Senses(senses) => self.senses(senses, effect.span),
            ast::EffectKind::Forget { entity, delay } => self.forget(entity, delay.as_ref(), effect.span),
            ast::EffectKind::OneOf(branches) => {
                // The branches are checked even if a weight has an error.
                let branch = self.draw_branch(branches, effect.span);
                let branches = branches.iter().map(|branch| self.effects(&branch.effects)).collect();
                Ok(EffectKind::OneOf(branch?, branches))
            }
            ast::EffectKind::Pick(pick) => self.pick(pick, effect.span),
        }
    }

    fn simple_effect(&mut self, effect: &ast::SimpleEffect, span: Span) -> Outcome<SimpleEffect> {
        let action = effect.action;
        let atom = self.require_atom(&effect.target, if action == Action::Happens { "event" } else { "fluent" })?;
        self.check_target(atom, action).or_else(|error| self.fail(error))?;
        let table = atom.table;
        let declared = self.declared(atom.table);
        let takes_wildcards = matches!(action, Action::Terminates | Action::Releases);
        // Each of the three may have a mistake of its own, so all are checked before any can fail the effect.
        let key = self.written_key(atom, if takes_wildcards { Mode::Closed } else { Mode::Exact });
        let value = match (&effect.value, &declared.predicate.value) {
            (Some(written), Some(ty)) => self.effect_value(written, ty, action == Action::Assign, declared.saturate),
            _ => Ok(Vec::new()),
        };
        let delay = self.delay(effect);
        let mut key = key?;
        let value = value?;
        let delay = delay?;
        let duration = effect.length.as_ref().map(|length| self.length(length, action, atom)).transpose()?;
        if declared.predicate.counted {
            key.pop();
            key.push(self.occurrence(effect.target.span));
        }
        if key.contains(&Term::Any) {
            self.bind_wildcards_to_rows(&mut key, table);
        }
        let guard = effect.guard.as_ref().map(|guard| self.solve_group(std::slice::from_ref(guard))).transpose()?;
        let mut text_hash = self.tokens.hash(effect.target.span);
        if let Some(value) = &effect.value {
            text_hash = dec_program::mix(text_hash, self.tokens.hash(value.span));
        }
        Ok(SimpleEffect { action, table, key, value, delay, guard, duration, span, text_hash })
    }

    /// `terminates Near(u, _)` is an effect on each row that matches.
    fn bind_wildcards_to_rows(&mut self, key: &mut [Term], table: TableId) {
        self.name_wildcards(key, table);
        let any_value = self.pools.variables.add_all("", &self.declared(table).columns[key.len()..]);
        self.emit(Literal::Holds(Atom::new(table, [&*key, &any_value[..]].concat())));
    }

    /// What follows `for`.
    fn length(&mut self, written: &Expr, action: Action, target: AtomSyntax<'_>) -> Outcome<Term> {
        let error = |problem: &str| Diagnostic::error(written.span, problem);
        if matches!(action, Action::Terminates | Action::Releases | Action::Happens) {
            return self.fail(
                error("`for` says how long something holds, so it follows `initiates`, `=`, `+=` or `-=`")
                    .help("to delay an effect, write `after`"),
            );
        } else if self.declared(target.table).predicate.kind == PredicateKind::MomentaryFluent {
            return self.fail(error("a momentary fluent holds for one instant").help("declare it as a plain `fluent`"));
        } else if matches!(self.place, Place::Trajectory(_)) {
            return self.fail(error("an effect of `during` takes no `for`").help("write a law with `when`"));
        }
        let length = self.expect(written, &Type::TIME)?.word();
        match self.term(length, Scalar::TIME) {
            Term::Const(..=0, _) => self.fail(error("the length of a `for` is at least 1")),
            length => Ok(self.at_least_one(length, Undefined::Empty)),
        }
    }

    /// Makes the effect a fault, for this reason, if a computed number of instants is below 1.
    fn at_least_one(&mut self, instants: Term, reason: Undefined) -> Term {
        if instants.constant().is_none() {
            let is_enough = compare(Comparison::AtLeast, Scalar::TIME, instants.expr(), Term::time(1).expr());
            self.emit(Literal::test(true_or_undefined(is_enough, reason)));
        }
        instants
    }

    /// Tells the event that this effect causes from every other occurrence. It is no draw, and moves none.
    fn occurrence(&mut self, target: Span) -> Term {
        let id = self.new_id(dec_program::mix(!self.salt, (target.first - self.span.first).into()));
        self.term(id, Scalar::OCCURRENCE)
    }

    fn forget(&mut self, written: &Expr, delay: Option<&Expr>, span: Span) -> Outcome<EffectKind> {
        if self.place != Place::Law {
            let error = Diagnostic::error(span, "only a law can `forget`");
            return self.fail(error.help("write it after `on`, `when`, `at` or `every`"));
        }
        let value = self.value(written, None)?;
        let Some(&Definition::Extern(ty)) = self.declarations.definition(&value.ty) else {
            let name = self.type_name(&value.ty);
            let error = Diagnostic::error(written.span, format!("`forget` needs an entity, but this is `{name}`"));
            return self.fail(error.help("an entity is a value of an `extern type`, as in `extern type Unit = u64;`"));
        };
        let entity = self.terms(value)[0];
        let Some(written) = delay else {
            return Ok(EffectKind::Forget(Forget { extern_type: ty, entity, delay: Term::time(1) }));
        };
        let delay = self.written_delay(written, false)?;
        if delay.constant() == Some(0) {
            let error = Diagnostic::error(written.span, "a `forget` cannot land `after 0`");
            return self.fail(error.help("the rules of this instant still read the entity; leave the delay out"));
        }
        Ok(EffectKind::Forget(Forget { extern_type: ty, entity, delay }))
    }

    /// The key of an effect or a definition. Constants in it must fit their range types.
    pub(super) fn written_key<'e>(&mut self, atom: AtomSyntax<'e>, mut mode: Mode<'_, 'e>) -> Outcome<Vec<Term>> {
        let key = self.key(atom, &mut mode)?;
        let mut rest = key.as_slice();
        if let Arguments::Positional(arguments) = atom.arguments {
            for (argument, field) in arguments.iter().zip(&self.declared(atom.table).predicate.arguments) {
                let own = rest.split_off(..self.declarations.width(&field.ty)).unwrap_or_default();
                self.check_range(argument, &field.ty, own)?;
            }
        }
        Ok(key)
    }

    /// The value of an effect or a definition. `is_whole` is false for the amount of a `+=` or a `-=`, which need not
    /// lie in the fluent's range.
    pub(super) fn effect_value(
        &mut self,
        written: &Expr,
        ty: &Type,
        is_whole: bool,
        saturate: bool,
    ) -> Outcome<Vec<Term>> {
        let mut value = self.expect(written, ty)?;
        if is_whole
            && saturate
            && let Some(&Definition::Range(low, high)) = self.declarations.definition(ty)
        {
            for (math, limit) in [(Math::Max, low), (Math::Min, high)] {
                value = self.math(math, vec![value, number(Num::I32, limit)], written.span)?;
            }
        }
        let terms = self.terms(value);
        if is_whole {
            self.check_range(written, ty, &terms)?;
        }
        Ok(terms)
    }

    /// Refuses an action that does not suit its target. The first arm that fits gives the message.
    fn check_target(&self, atom: AtomSyntax<'_>, action: Action) -> Result<(), Diagnostic> {
        let predicate = &self.declared(atom.table).predicate;
        let name = &atom.name.text;
        let kind = predicate.kind;
        let refuse = |problem: String, help: &str| Err(Diagnostic::error(atom.name.span, problem).help(help));
        let unchangeable = |help| refuse(format!("`{name}` is {}, so no effect can change it", kind.described()), help);
        let is_number = predicate.value.as_ref().is_some_and(|ty| self.declarations.number(ty).is_some());
        match (kind, action) {
            _ if self.place == Place::Initially && kind.is_event() => refuse(
                format!("`{name}` is an event, and `initially` sets up fluents"),
                &format!("write `at 0 => happens {name};`"),
            ),
            (_, Action::Happens) if kind.is_event() => Ok(()),
            _ if kind.is_event() => {
                refuse(format!("`{name}` is an event, not a fluent"), &format!("cause it with `happens {name}`"))
            }
            _ if self.declared(atom.table).is_constant => {
                refuse(format!("`{name}` is a constant"), "keep what changes in a fluent")
            }
            (PredicateKind::DerivedFluent, _) => unchangeable(
                "it holds exactly where its definitions do: change what they read, or declare it as a plain `fluent`",
            ),
            (PredicateKind::InputFluent, _) => {
                unchangeable("only the game writes it; for rules to write it, declare it as a plain `fluent`")
            }
            (PredicateKind::Relation, _) => {
                unchangeable("state its facts as rules of their own, or declare it as a `fluent`")
            }
            (_, Action::Happens) => {
                refuse(format!("`{name}` is a fluent, not an event"), &format!("make it hold with `initiates {name}`"))
            }
            _ if atom.value.is_some() => refuse("an effect cannot test a value".into(), "test it in the conditions"),
            (_, Action::Terminates | Action::Releases | Action::Add | Action::Subtract)
                if self.place == Place::Initially =>
            {
                refuse(
                    "`initially` can only make a fluent hold or give it a value".into(),
                    "whatever it does not name starts out false or unset",
                )
            }
            (PredicateKind::MomentaryFluent, Action::Terminates | Action::Releases) => refuse(
                format!("`{name}` is momentary, so it ends by itself"),
                "remove this effect, or declare it as a plain `fluent`",
            ),
            (_, Action::Releases) if matches!(self.place, Place::Trajectory(_)) => refuse(
                "a trajectory cannot release a fluent".into(),
                "release it in the law that starts the trajectory",
            ),
            (_, Action::Initiates) if predicate.value.is_some() => refuse(
                format!("`{name}` has a value, and this effect gives none"),
                &format!("write `{name}{} = value`", if predicate.arguments.is_empty() { "" } else { "(..)" }),
            ),
            (_, Action::Assign | Action::Add | Action::Subtract) if predicate.value.is_none() => refuse(
                format!("`{name}` has no value: it holds or it does not"),
                "use `initiates` or `terminates`, or declare it with `-> Type`",
            ),
            (_, Action::Add | Action::Subtract) if !is_number => {
                refuse(format!("the value of `{name}` is not a number"), "set it with `=`")
            }
            _ => Ok(()),
        }
    }

    fn delay(&mut self, effect: &ast::SimpleEffect) -> Outcome<Term> {
        let Some(written) = &effect.delay else {
            // An event that a law causes happens at once. Anything else lands at the next instant.
            let is_immediate = effect.action == Action::Happens && self.place == Place::Law;
            return Ok(Term::time(if is_immediate { 0 } else { 1 }));
        };
        self.written_delay(written, effect.guard.is_some())
    }

    fn written_delay(&mut self, written: &Expr, has_guard: bool) -> Outcome<Term> {
        let error = |message: &str| Diagnostic::error(written.span, message);
        match self.place {
            Place::Initially => {
                let help = "for a later instant, write a law: `at 5 => ..`";
                return self.fail(error("`initially` takes no delay").help(help));
            }
            Place::Trajectory(_) => {
                return self.fail(
                    error("an effect of `during` takes no delay").help("it lands at each instant of the trajectory"),
                );
            }
            _ => {}
        }
        let delay = self.expect(written, &Type::TIME)?.word();
        match (self.term(delay, Scalar::TIME), has_guard) {
            (Term::Const(..0, _), _) => self.fail(
                error("a delay cannot be negative")
                    .help("an effect cannot change the past; `after 0` lands at the same instant"),
            ),
            (Term::Const(0, _), true) => self.fail(
                error("`after 0` lands at once, so `while` could never cancel it")
                    .help("move the condition before `=>`"),
            ),
            (delay, _) => Ok(self.at_least_one(delay, Undefined::Delay)),
        }
    }
}
