//! `if`, `match` and blocks.
//!
//! A value is one expression for each column, after some *steps* such as lookups and calls. So the value of an `if` is
//! a `Select` for each column. The steps of a branch go under a flag that says whether it is taken. If it is not, they
//! cannot fail and they call nothing.
//!
//! ```text
//! if n > 0 { cost(n) } else { 0 }
//!
//! steps    flag = n > 0, and then either (flag, c = cost(n)) or (!flag, c = 0)
//! value    select(n > 0, c, 0)
//! ```
//!
//! The patterns and guards are checked first, in the order of the text. The values are then checked in an order that
//! finds their type, and their steps are added in the order of the text again.

use dec_program::{Expr as Code, Op, Scalar, Type, Undefined};

use super::code::{test_step, undefined};
use super::destructure::{Matched, Subject};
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

/// The value of a case, with the steps that it needs. Those have yet to be added.
struct BranchValue {
    steps: Vec<Condition>,
    words: Vec<Code>,
}

/// How much the value of a case says about its own type.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum TypeKnown {
    Fully,
    /// `1` and `Some(1)` take the type of their place, but have one to fall back on.
    ByDefault,
    /// `None` and `[]` have none.
    No,
}

impl Checker<'_> {
    pub(super) fn cases(&mut self, subject: Option<&Expr>, cases: &[Case], hint: Option<&Type>) -> Outcome<Value> {
        let subject = subject.map(|written| self.checked_subject(written, None)).transpose()?;
        let mut branches = Vec::new();
        // What the cases without a guard match.
        let mut covered = Vec::new();
        // Whether no case so far fits.
        let mut is_open = Term::TRUE.expr();
        for case in cases {
            let matched = match (&case.pattern, &subject) {
                (Some(pattern), Some(subject)) => self.destructure(pattern, subject)?,
                _ => Matched::anything(),
            };
            let mut branch = Branch { fits: matched.test, variables: matched.variables, value: &case.value };
            match &case.guard {
                Some(guard) => branch = self.with_guard(branch, guard, &mut is_open)?,
                None => covered.extend(matched.shapes),
            }
            is_open = both(is_open, not(branch.fits.clone()));
            branches.push(branch);
        }
        let mut can_miss = false;
        if let Some(subject) = &subject {
            self.require_exhaustive(subject, &covered, "add an arm for it, or end with `_ => ..`")?;
            // An `i32` can pass for a range type, so it may lie outside what the arms cover.
            let has_range_type = !self.declarations.sorts.bounds([&subject.ty]).is_empty();
            let has_catch_all = covered.iter().any(|shape| shape.is_empty());
            can_miss = has_range_type && !has_catch_all;
        }
        self.first_that_fits(branches, hint, can_miss)
    }

    /// The branch, once it also needs its guard to pass. Its value sees the variables that the guard narrows.
    fn with_guard<'e>(&mut self, mut branch: Branch<'e>, guard: &Expr, is_open: &mut Code) -> Outcome<Branch<'e>> {
        let (steps, passes) = self.steps_of(&branch.variables, |checker| checker.value(guard, None))?;
        self.take_steps_if(is_open, &branch.fits, steps, Guarded::Calls);
        branch.fits = both(branch.fits, passes.word());
        let (_, narrowed) = self.steps_of(&branch.variables, |checker| Ok(checker.narrowed_by(guard)))?;
        branch.variables.extend(narrowed);
        Ok(branch)
    }

    /// The value of the first branch that fits. Unless `can_miss`, the last is taken without a test.
    fn first_that_fits(&mut self, branches: Vec<Branch<'_>>, hint: Option<&Type>, can_miss: bool) -> Outcome<Value> {
        let (ty, values) = self.branch_values(&branches, hint)?;
        let width = self.declarations.width(&ty);
        let mut is_open = Term::TRUE.expr();
        let mut options = Vec::new();
        for (Branch { mut fits, .. }, BranchValue { steps, words }) in branches.into_iter().zip(values) {
            if width > 1 {
                // Each column repeats the test, so it is computed once.
                fits = self.term(fits, Scalar::Bool).expr();
            }
            self.take_steps_if(&mut is_open, &fits, steps, Guarded::All);
            is_open = both(is_open, not(fits.clone()));
            options.push((fits, words));
        }
        let mut words = vec![undefined(Undefined::Overflow); width];
        if !can_miss && let Some((_, last)) = options.pop() {
            words = last;
        }
        for (fits, own) in options.into_iter().rev() {
            words = own.into_iter().zip(words).map(|(own, rest)| select(fits.clone(), own, rest)).collect();
        }
        Ok(Value { ty, words })
    }

    /// The one type of all the branches, and the value of each in their order.
    fn branch_values(&mut self, branches: &[Branch<'_>], hint: Option<&Type>) -> Outcome<(Type, Vec<BranchValue>)> {
        // The branch that says most about its type goes first, and the others follow it.
        let mut order: Vec<usize> = (0..branches.len()).collect();
        order.sort_by_key(|&position| self.type_known(branches[position].value));
        let mut ty: Option<Type> = None;
        let mut checked = Vec::new();
        for position in order {
            let Branch { variables, value, .. } = &branches[position];
            let (steps, value) = self.steps_of(variables, |checker| match &ty {
                Some(ty) => checker.expect(value, ty),
                None => checker.value(value, hint),
            })?;
            ty.get_or_insert(value.ty);
            checked.push((position, BranchValue { steps, words: value.words }));
        }
        checked.sort_by_key(|(position, _)| *position);
        let ty = ty.expect("the parser allows no empty `match`");
        Ok((ty, checked.into_iter().map(|(_, value)| value).collect()))
    }

    fn type_known(&self, value: &Expr) -> TypeKnown {
        match &value.bare().kind {
            ExprKind::Block(_, value) => self.type_known(value),
            ExprKind::List(items) if items.is_empty() => TypeKnown::No,
            _ if value.lone_name().is_some_and(|name| name.text == "None") => TypeKnown::No,
            _ if self.takes_type_from_place(value) => TypeKnown::ByDefault,
            _ => TypeKnown::Fully,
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

    /// Adds the steps, under a flag that is set if no earlier case fits and this one does. `is_open` is the first of
    /// those tests, and may be replaced by a variable that holds it.
    pub(super) fn take_steps_if(&mut self, is_open: &mut Code, fits: &Code, steps: Vec<Condition>, guarded: Guarded) {
        let needs_flag = |step: &Condition| {
            step.has_call() || (guarded == Guarded::All && matches!(step, Condition::Plain(Literal::Let(..))))
        };
        let is_always = *is_open == Term::TRUE.expr() && *fits == Term::TRUE.expr();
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

    /// Adds an aggregate or a `||` that calls an extern function, so that it calls nothing unless the flag is set.
    fn emit_group_if(&mut self, flag: Term, mut group: Condition) {
        match &mut group {
            Condition::Fold(aggregation) if aggregation.believed_terms.is_none() => {
                aggregation.conditions.insert(0, test_step(flag.expr()));
            }
            Condition::Or(branches, results) => {
                for branch in branches.iter_mut() {
                    branch.insert(0, test_step(flag.expr()));
                }
                // A `||` with no branch that holds would lose the binding, so one more gives zeros.
                let mut skipped = vec![test_step(not(flag.expr()))];
                for &var in results.iter() {
                    let term = Term::Var(var);
                    skipped.push(Condition::Plain(Literal::Let(term, Code::Const(0, self.pools.variables.kind(term)))));
                }
                branches.push(skipped);
            }
            _ => {}
        }
        self.conditions.push(group);
    }

    pub(super) fn block(&mut self, locals: &[Local], value: &Expr, hint: Option<&Type>) -> Outcome<Value> {
        let outer = self.bindings.len();
        let outcome = self.block_contents(locals, value, hint);
        self.bindings.truncate(outer);
        outcome
    }

    fn block_contents(&mut self, locals: &[Local], value: &Expr, hint: Option<&Type>) -> Outcome<Value> {
        for local in locals {
            self.local(local)?;
        }
        self.strict_value(value, hint)
    }

    fn local(&mut self, Local { pattern, ty, value }: &Local) -> Outcome<()> {
        let subject = match ty {
            Some(written) => {
                let ty = self.written_type(written)?;
                let words = self.strictly(|checker| checker.expect(value, &ty))?.words;
                self.subject_of(Value { ty, words }, pattern.span)
            }
            None => {
                let hint = self.suggested_type(pattern);
                self.checked_subject(value, hint.as_ref())?
            }
        };
        let matched = self.destructure(pattern, &subject)?;
        let subject = Subject { span: pattern.span, ..subject };
        self.require_exhaustive(&subject, &matched.shapes, "use `if let` or `match`")?;
        self.bindings.extend(matched.variables);
        if ty.is_none() && self.takes_type_from_place(value) {
            self.note_typed_by_literals(pattern);
        }
        Ok(())
    }

    fn checked_subject(&mut self, written: &Expr, hint: Option<&Type>) -> Outcome<Subject> {
        let value = self.strict_value(written, hint)?;
        Ok(self.subject_of(value, written.span))
    }

    fn subject_of(&mut self, value: Value, span: Span) -> Subject {
        Subject { ty: value.ty.clone(), terms: self.terms(value), span }
    }

    fn strict_value(&mut self, written: &Expr, hint: Option<&Type>) -> Outcome<Value> {
        self.strictly(|checker| checker.value(written, hint))
    }

    /// Checks a part whose variables must all have their values. One that a lookup bound there would end with the
    /// block.
    fn strictly(&mut self, check: impl FnOnce(&mut Self) -> Outcome<Value>) -> Outcome<Value> {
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

/// `a && b`, without a needless `true` and without nesting.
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
