//! `if`, `match` and blocks.
//!
//! A value is one expression for each column, after some *steps* such as lookups and calls. So the value of an `if` is a
//! `Select` for each column. The steps of a branch go under a flag that says whether it is taken. If it is not, they
//! cannot fail and they call nothing.

use dec_program::{Expr as Code, Op, Scalar, Type, Undefined};

use super::destructure::Subject;
use super::scope::{Binding, Checker, Outcome, Value};
use super::typed::Condition;
use crate::logic::{Literal, Term, all, not, select};
use crate::parse::ast::{Case, Expr, ExprKind, Local};
use crate::span::Span;

/// A case whose value has yet to be checked.
struct Branch<'e> {
    /// Whether it fits, if no earlier one does.
    fits: Code,
    variables: Vec<Binding>,
    value: &'e Expr,
}

impl Checker<'_> {
    pub(super) fn cases(&mut self, subject: Option<&Expr>, cases: &[Case], hint: Option<&Type>) -> Outcome<Value> {
        let subject = subject.map(|written| self.take_apart(written, None)).transpose()?;
        let mut branches = Vec::new();
        let mut covered = Vec::new();
        // Whether no case so far fits.
        let mut is_open = Term::TRUE.expr();
        for case in cases {
            let mut branch = Branch { fits: Term::TRUE.expr(), variables: Vec::new(), value: &case.value };
            let mut shapes = vec![Vec::new()];
            if let Some((pattern, subject)) = case.pattern.as_ref().zip(subject.as_ref()) {
                let matched = self.destructure(pattern, subject)?;
                branch.fits = matched.test;
                branch.variables = matched.variables;
                shapes = matched.shapes;
            }
            match &case.guard {
                Some(guard) => {
                    let (steps, passes) = self.steps_of(&branch.variables, |checker| checker.value(guard, None))?;
                    self.take_steps_if(&mut is_open, &branch.fits, steps, Guarded::Calls);
                    branch.fits = both(branch.fits, passes.word());
                    let (_, narrowed) = self.steps_of(&branch.variables, |checker| Ok(checker.narrowed_by(guard)))?;
                    branch.variables.extend(narrowed);
                }
                None => covered.append(&mut shapes),
            }
            is_open = both(is_open, not(branch.fits.clone()));
            branches.push(branch);
        }
        let mut can_miss = false;
        if let Some(subject) = &subject {
            self.require_cover(subject, &covered, "add an arm for it, or end with `_ => ..`")?;
            // An `i32` can pass for a range type, so it may lie outside what the arms cover.
            can_miss = !self.declarations.sorts.bounds([&subject.ty]).is_empty()
                && covered.iter().all(|shape| !shape.is_empty());
        }
        self.first_that_fits(branches, hint, can_miss)
    }

    fn first_that_fits(&mut self, branches: Vec<Branch<'_>>, hint: Option<&Type>, can_miss: bool) -> Outcome<Value> {
        // The branch that says most about its type goes first, and the others follow it.
        let mut order: Vec<usize> = (0..branches.len()).collect();
        order.sort_by_key(|&position| self.vagueness(branches[position].value));
        let mut ty: Option<Type> = None;
        let mut checked = Vec::new();
        for position in order {
            let Branch { variables, value, .. } = &branches[position];
            let (steps, value) = self.steps_of(variables, |checker| match &ty {
                Some(ty) => checker.expect(value, ty),
                None => checker.value(value, hint),
            })?;
            ty.get_or_insert(value.ty);
            checked.push((position, steps, value.words));
        }
        checked.sort_by_key(|(position, ..)| *position);
        let ty = ty.expect("the parser allows no empty `match`");

        let width = self.declarations.width(&ty);
        let mut is_open = Term::TRUE.expr();
        let mut options = Vec::new();
        for (Branch { mut fits, .. }, (_, steps, words)) in branches.into_iter().zip(checked) {
            if width > 1 {
                fits = self.term(fits, Scalar::Bool).expr();
            }
            self.take_steps_if(&mut is_open, &fits, steps, Guarded::All);
            is_open = both(is_open, not(fits.clone()));
            options.push((fits, words));
        }
        let mut words = vec![Code::Apply(Op::Fail(Undefined::Overflow), Vec::new()); width];
        if !can_miss && let Some((_, last)) = options.pop() {
            words = last;
        }
        for (fits, own) in options.into_iter().rev() {
            words = own.into_iter().zip(words).map(|(own, rest)| select(fits.clone(), own, rest)).collect();
        }
        Ok(Value { ty, words })
    }

    /// `Some(1)` has a type to fall back on, and `None` and `[]` have none.
    fn vagueness(&self, value: &Expr) -> u8 {
        match &value.bare().kind {
            ExprKind::Block(_, value) => self.vagueness(value),
            ExprKind::List(items) if items.is_empty() => 2,
            _ if value.lone_name().is_some_and(|name| name.text == "None") => 2,
            _ => self.takes_type_from_place(value).into(),
        }
    }

    /// Checks a part that sees some more variables. A lookup in it passes either way, and a step of its own then fails
    /// if it has found nothing.
    pub(super) fn steps_of<T>(
        &mut self,
        variables: &[Binding],
        check: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<(Vec<Condition>, T)> {
        let outer = self.bindings.len();
        self.bindings.extend_from_slice(variables);
        let outcome = self.collect(true, check);
        self.bindings.truncate(outer);
        outcome
    }

    /// Adds the steps, under a flag that is set if no earlier case fits and this one does.
    pub(super) fn take_steps_if(&mut self, is_open: &mut Code, fits: &Code, steps: Vec<Condition>, guarded: Guarded) {
        let needs_flag = |step: &Condition| {
            step.has_call() || (guarded == Guarded::All && matches!(step, Condition::Plain(Literal::Let(..))))
        };
        let is_always = [&*is_open, fits].iter().all(|test| **test == Term::TRUE.expr());
        if (is_always || !steps.iter().any(needs_flag)) && self.covered.is_empty() {
            self.conditions.extend(steps);
            return;
        }
        // Otherwise each flag would repeat the tests of all earlier cases.
        *is_open = self.term(is_open.clone(), Scalar::Bool).expr();
        let flag = self.pools.variables.add("", Scalar::Bool);
        self.emit(Literal::Let(flag, both(is_open.clone(), fits.clone())));
        self.covered.push(flag);
        for step in steps {
            match step {
                Condition::Plain(literal) => self.emit(literal),
                group if group.has_call() => self.emit_group_if(flag, group),
                group => self.conditions.push(group),
            }
        }
        self.covered.pop();
    }

    fn emit_group_if(&mut self, flag: Term, mut group: Condition) {
        let test = |code| Condition::Plain(Literal::test(code));
        match &mut group {
            Condition::Fold(aggregation) if aggregation.believed.is_none() => {
                aggregation.conditions.insert(0, test(flag.expr()));
            }
            Condition::Or(branches, results) => {
                for branch in branches.iter_mut() {
                    branch.insert(0, test(flag.expr()));
                }
                let zero = |&var| {
                    let term = Term::Var(var);
                    Condition::Plain(Literal::Let(term, Code::Const(0, self.pools.variables.kind(term))))
                };
                branches.push([test(not(flag.expr()))].into_iter().chain(results.iter().map(zero)).collect());
            }
            _ => {}
        }
        self.conditions.push(group);
    }

    pub(super) fn block(&mut self, locals: &[Local], value: &Expr, hint: Option<&Type>) -> Outcome<Value> {
        let outer = self.bindings.len();
        let outcome =
            locals.iter().try_for_each(|local| self.local(local)).and_then(|()| self.given_value(value, hint));
        self.bindings.truncate(outer);
        outcome
    }

    fn local(&mut self, Local { pattern, ty, value }: &Local) -> Outcome<()> {
        let subject = match ty {
            Some(written) => {
                let ty = self.written_type(written)?;
                let words = self.given(|checker| checker.expect(value, &ty))?.words;
                self.subject_of(Value { ty, words }, pattern.span)
            }
            None => {
                let hint = self.suggested_type(pattern);
                self.take_apart(value, hint.as_ref())?
            }
        };
        let matched = self.destructure(pattern, &subject)?;
        let subject = Subject { span: pattern.span, ..subject };
        self.require_cover(&subject, &matched.shapes, "use `if let` or `match`")?;
        self.bindings.extend(matched.variables);
        if ty.is_none() && self.takes_type_from_place(value) {
            self.note_loose(pattern);
        }
        Ok(())
    }

    fn take_apart(&mut self, written: &Expr, hint: Option<&Type>) -> Outcome<Subject> {
        let value = self.given_value(written, hint)?;
        Ok(self.subject_of(value, written.span))
    }

    fn subject_of(&mut self, value: Value, span: Span) -> Subject {
        Subject { ty: value.ty.clone(), terms: self.terms(value), span }
    }

    fn given_value(&mut self, written: &Expr, hint: Option<&Type>) -> Outcome<Value> {
        self.given(|checker| checker.value(written, hint))
    }

    /// Checks a part whose variables must all have their values. One that a lookup bound there would end with the block.
    fn given(&mut self, check: impl FnOnce(&mut Self) -> Outcome<Value>) -> Outcome<Value> {
        let was_strict = std::mem::replace(&mut self.strict, true);
        let outcome = check(self);
        self.strict = was_strict;
        outcome
    }
}

/// Which steps need a flag. Those of a test cannot fail.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Guarded {
    All,
    Calls,
}

fn both(a: Code, b: Code) -> Code {
    match a {
        _ if a == Term::TRUE.expr() => b,
        _ if b == Term::TRUE.expr() => a,
        Code::Apply(Op::All, mut tests) => {
            tests.push(b);
            all(tests)
        }
        a => all(vec![a, b]),
    }
}
