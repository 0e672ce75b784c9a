//! Effects.

use dec_program::{
    Comparison, Definition, Expr as Code, Math, Meeting, Num, Odds, Op, Policy, Scalar, Type, Undefined, from_float,
    to_float,
};

use super::Declared;
use super::names::AtomSyntax;
use super::pattern::Mode;
use super::scope::{Checker, Failure, Outcome, Place};
use super::typed::{Effect, EffectKind, Forget, SimpleEffect};
use crate::diagnostic::Diagnostic;
use crate::logic::{Atom, Literal, Term, compare, select};
use crate::parse::ast::{self, Action, Arguments, Expr, ExprKind, PredicateKind};
use crate::span::Span;

impl Checker<'_> {
    /// The effects that passed. The others have had their errors reported.
    pub(super) fn effects(&mut self, written: &[ast::Effect]) -> Vec<Effect> {
        let mut effects: Vec<(&ast::Effect, Effect)> = Vec::new();
        for effect in written {
            match self.collect(true, |checker| checker.effect(effect)) {
                Ok((then, kind)) => {
                    let checked = Effect { then, kind };
                    if let Some((earlier, _)) =
                        effects.iter().find(|earlier| self.contradicts((earlier.0, &earlier.1), (effect, &checked)))
                    {
                        self.report_contradiction(earlier.span, effect.span);
                    }
                    effects.push((effect, checked));
                }
                Err(failure) => self.give_up(failure, effect.expressions(true)),
            }
        }
        effects.into_iter().map(|(_, effect)| effect).collect()
    }

    fn effect(&mut self, effect: &ast::Effect) -> Outcome<EffectKind> {
        match &effect.kind {
            ast::EffectKind::Simple(simple) => self.simple_effect(simple, effect.span).map(EffectKind::Simple),
            ast::EffectKind::Senses(senses) => self.senses(senses, effect.span),
            ast::EffectKind::Forget { entity, delay } => self.forget(entity, delay.as_ref(), effect.span),
            ast::EffectKind::OneOf(branches) => {
                let branch = self.draw_branch(branches, effect.span);
                let branches = branches.iter().map(|(_, effects)| self.effects(effects)).collect();
                Ok(EffectKind::OneOf(branch?, branches))
            }
            ast::EffectKind::Pick(pick) => self.pick(pick, effect.span),
        }
    }

    fn draw_branch(&mut self, branches: &[(Expr, Vec<ast::Effect>)], span: Span) -> Outcome<Term> {
        if branches.is_empty() {
            return self.fail(
                Diagnostic::error(span, "this `one_of` has no branches")
                    .help("write `one_of { 0.3 => effects; 0.7 => effects; }`"),
            );
        }
        let (mut operands, mut known, mut tolerance) = (vec![Code::Now], 0.0, 0.0);
        for (written, _) in branches {
            let (weight, num) = self.weight(written)?;
            if let Code::Const(word, _) = weight {
                known += to_float(word);
                if to_float(word) < 0.0 {
                    return self.fail(Diagnostic::error(written.span, "a weight cannot be negative"));
                }
            }
            tolerance = f64::max(tolerance, if num == Num::F32 { F32_SLACK } else { 0.0 });
            operands.push(weight);
        }
        if tolerance > 0.0 {
            // Rounded to `f32`, 0.1 and 0.9 may sum to a little over 1.
            let scale = Code::Const(from_float(1.0 - tolerance), Scalar::Num(Num::F64));
            operands[1..].iter_mut().for_each(|weight| {
                *weight = Code::Apply(Op::Math(Math::Mul, Num::F64), vec![weight.clone(), scale.clone()])
            });
        }
        if known * (1.0 - tolerance) > 1.0 + Odds::TOLERANCE {
            let error = Diagnostic::error(
                Span::at(span.first as usize),
                format!("the weights of this `one_of` sum to {}", (known * 1e9).round() / 1e9),
            );
            return self.fail(
                error.help("they are probabilities, and may sum to at most 1; with the remainder, nothing happens"),
            );
        }
        Ok(self.branch(operands, span))
    }

    /// The branch that is drawn, given the instant and the weights.
    pub(super) fn branch(&mut self, mut operands: Vec<Code>, span: Span) -> Term {
        let binding = self.binding(0);
        operands.extend(binding.iter().map(|term| term.expr()));
        let op = Op::Branch(self.draw_salt(span), self.pools.variables.kinds(&binding));
        self.term(Code::Apply(op, operands), Scalar::Num(Num::I32))
    }

    /// A weight as an `f64`, and the type that it was written in.
    pub(super) fn weight(&mut self, written: &Expr) -> Outcome<(Code, Num)> {
        let kind = Scalar::Num(Num::F64);
        if let ExprKind::Literal(ast::Literal::Integer(whole, None)) = written.kind {
            return Ok((Code::Const(from_float(whole as f64), kind), Num::F64));
        }
        let value = self.value(written, Some(&Type::Num(Num::F64)))?;
        if self.declarations.number(&value.ty).is_some_and(|num| !num.is_float()) {
            let error = Diagnostic::error(written.span, "a weight is a float, and this is an integer");
            return self.fail(error.help("divide floats, as in `1.0 / 3.0` or `luck as f64 / 100.0`"));
        }
        // An `f32` is stored as the `f64` of the same value, so it needs no conversion.
        let num = if value.ty == Type::Num(Num::F32) { Num::F32 } else { Num::F64 };
        self.require_type(written, &value.ty, &Type::Num(num))?;
        Ok((value.word(), num))
    }

    fn simple_effect(&mut self, effect: &ast::SimpleEffect, span: Span) -> Outcome<SimpleEffect> {
        let action = effect.action;
        let atom = self.require_atom(&effect.target, if action == Action::Happens { "event" } else { "fluent" })?;
        self.check_target(atom, action).or_else(|error| self.fail(error))?;
        let (table, declared) = (atom.table, self.declared(atom.table));
        let takes_wildcards = matches!(action, Action::Terminates | Action::Releases);
        let key = self.written_key(atom, if takes_wildcards { Mode::Closed } else { Mode::Exact });
        let value = match (&effect.value, &declared.predicate.value) {
            (Some(written), Some(ty)) => self.effect_value(written, ty, action == Action::Assign, declared.saturate),
            _ => Ok(Vec::new()),
        };
        let delay = self.delay(effect);
        let (mut key, value, delay) = (key?, value?, delay?);
        let length = effect.length.as_ref().map(|length| self.length(length, action, atom)).transpose()?;
        if declared.predicate.counted {
            key.pop();
            key.push(self.occurrence(effect.target.span));
        }
        if key.contains(&Term::Any) {
            self.name_wildcards(&mut key, table);
            let any_value = self.pools.variables.add_all("", &declared.columns[key.len()..]);
            self.emit(Literal::Holds(Atom::new(table, [key.clone(), any_value].concat())));
        }
        let guard = effect.guard.as_ref().map(|guard| {
            self.scoped(|checker| {
                checker.claim([guard]);
                checker.solve_all(std::slice::from_ref(guard))
            })
        });
        Ok(SimpleEffect {
            action,
            table,
            key,
            value,
            delay,
            length,
            span,
            guard: guard.transpose()?.map(|(conditions, ())| conditions),
            text: effect.value.iter().fold(self.tokens.hash(effect.target.span), |hash, value| {
                dec_program::mix(hash, self.tokens.hash(value.span))
            }),
        })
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
            self.emit(Literal::test(select(is_enough, Term::TRUE.expr(), Code::Apply(Op::Fail(reason), Vec::new()))));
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
            let name = self.declarations.sorts.type_name(&value.ty);
            let error = Diagnostic::error(written.span, format!("`forget` needs an entity, but this is `{name}`"));
            return self.fail(error.help("an entity is a value of an `extern type`, as in `extern type Unit = u64;`"));
        };
        let entity = self.terms(value)[0];
        let Some(written) = delay else { return Ok(EffectKind::Forget(Forget { ty, entity, delay: Term::time(1) })) };
        let delay = self.written_delay(written, false)?;
        if delay.constant() == Some(0) {
            let error = Diagnostic::error(written.span, "a `forget` cannot land `after 0`");
            return self.fail(error.help("the rules of this instant still read the entity; leave the delay out"));
        }
        Ok(EffectKind::Forget(Forget { ty, entity, delay }))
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

    pub(super) fn effect_value(
        &mut self,
        written: &Expr,
        ty: &Type,
        is_whole: bool,
        saturate: bool,
    ) -> Outcome<Vec<Term>> {
        let mut value = self.expect(written, ty)?;
        if let (true, Some(&Definition::Range(low, high))) = (is_whole && saturate, self.declarations.definition(ty)) {
            for (math, limit) in [(Math::Max, low), (Math::Min, high)] {
                value = self.math(math, vec![value, super::constant::number(Num::I32, limit)], written.span)?;
            }
        }
        let terms = self.terms(value);
        if is_whole {
            self.check_range(written, ty, &terms)?;
        }
        Ok(terms)
    }

    fn check_target(&self, atom: AtomSyntax<'_>, action: Action) -> Result<(), Diagnostic> {
        let predicate = &self.declared(atom.table).predicate;
        let (name, kind) = (&atom.name.text, predicate.kind);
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
            return Ok(Term::time((effect.action != Action::Happens || self.place != Place::Law).into()));
        };
        self.written_delay(written, effect.guard.is_some())
    }

    fn written_delay(&mut self, written: &Expr, has_guard: bool) -> Outcome<Term> {
        let error = |message: &str| Diagnostic::error(written.span, message);
        match self.place {
            Place::Initially => {
                return self
                    .fail(error("`initially` takes no delay").help("for a later instant, write a law: `at 5 => ..`"));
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

    /// Whether two effects of one law conflict each time that it fires.
    fn contradicts(&self, first: (&ast::Effect, &Effect), second: (&ast::Effect, &Effect)) -> bool {
        let (
            ast::EffectKind::Simple(first_text),
            EffectKind::Simple(a),
            ast::EffectKind::Simple(second_text),
            EffectKind::Simple(b),
        ) = (&first.0.kind, &first.1.kind, &second.0.kind, &second.1.kind)
        else {
            return false;
        };
        if a.table != b.table || a.guard.is_some() || b.guard.is_some() {
            return false;
        }
        let same_text = |a: &Expr, b: &Expr| {
            let text = self.tokens.text(a.span);
            text == self.tokens.text(b.span) && !text.contains("fresh()")
        };
        let same_key = a.key == b.key || same_text(&first_text.target, &second_text.target);
        let same_delay = a.delay == b.delay
            || first_text.delay.as_ref().zip(second_text.delay.as_ref()).is_some_and(|(a, b)| same_text(a, b));
        let differ =
            a.value.iter().zip(&b.value).any(|(a, b)| a.constant().zip(b.constant()).is_some_and(|(a, b)| a != b));
        let &Declared { policy, meeting, .. } = self.declared(a.table);
        let opposed = |a: Action, b: Action| match (a, b) {
            (Action::Initiates | Action::Assign, Action::Terminates) => {
                matches!(policy, Policy::Fault | Policy::Min | Policy::Max)
            }
            (Action::Assign, Action::Add | Action::Subtract) => policy == Policy::Fault && meeting == Meeting::Dispute,
            (Action::Assign, Action::Assign) => differ && policy == Policy::Fault,
            _ => false,
        };
        same_key && same_delay && (opposed(a.action, b.action) || opposed(b.action, a.action))
    }

    fn report_contradiction(&mut self, first: Span, second: Span) {
        let error = Diagnostic::error(second, "this rule contradicts itself each time that it fires")
            .detail(format!(
                "`{}` and `{}` land on the same instant",
                self.tokens.text(first),
                self.tokens.text(second)
            ))
            .help("remove one, or give one a different delay");
        self.diagnostics.push(error);
        self.give_up(Failure::Reported, []);
    }
}

/// Weights in `f32` are scaled down by this much, which is more than rounding can add to their sum.
const F32_SLACK: f64 = 1e-7;
