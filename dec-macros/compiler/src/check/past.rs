//! `age`, `ago`, `times`, totals over a window, and windows over a group.
//!
//! Each becomes a [`Recall`]: conditions that are read at every instant, whether the rule applies then or not, and a
//! question about when they held. So they are checked apart from the rule, with variables of their own, and the rule's
//! variables of the same names are the key under which the answer is looked up.
//!
//! ```text
//! Alive(u), within(5) (Hit(u), Armed(u))
//!
//! remembered    Hit(v), Armed(v), for each v
//! asked         whether they held for v = u within 5 instants
//! ```

use dec_program::{Comparison, Num, Scalar, Token, Type, Undefined, Word};

use super::apart::Apart;
use super::code::undefined;
use super::names::AtomSyntax;
use super::pattern::Mode;
use super::scope::{Binding, Checker, Failure, Optional, Outcome, Place, Value};
use super::typed::{Condition, Question, Recall};
use crate::diagnostic::Diagnostic;
use crate::logic::{Atom, Literal, Term, Variables, all, select};
use crate::parse::ast::{Aggregate, Expr, ExprKind, Window};

const WINDOW: Apart = Apart { name: "the brackets", judged: "at earlier instants" };

/// Conditions that have been checked apart from their rule.
struct Remembered {
    conditions: Vec<Condition>,
    /// The variables that they have in common with it, in the order in which they are first written.
    variables: Vec<Binding>,
    spelling: Vec<Token>,
}

impl Checker<'_> {
    pub(super) fn window_length(&mut self, length: &Expr) -> Outcome<Word> {
        match self.constant_words(length, &Type::TIME)?[0] {
            ..=0 => self.fail(Diagnostic::error(length.span, "a window is at least 1 instant long")),
            instants => Ok(instants),
        }
    }

    /// The value of an `age` or an `ago`. `binds` lets it give variables their values.
    pub(super) fn age_or_ago(&mut self, whole: &Expr, binds: bool) -> Outcome<Optional> {
        match &whole.kind {
            ExprKind::Age(fluent) => self.age(fluent, binds),
            ExprKind::Ago(conditions) => self.ago(whole, conditions, binds),
            _ => Err(Failure::Reported),
        }
    }

    fn age(&mut self, written: &Expr, binds: bool) -> Outcome<Optional> {
        let atom = self.require_atom(written, "fluent")?;
        let declared = self.declared(atom.table);
        if declared.predicate.kind.is_event() {
            let error =
                Diagnostic::error(atom.name.span, format!("`{}` is an event, so it has no `age`", atom.name.text));
            return self.fail(error.help(format!(
                "for the instants since it last happened, write `ago({})`",
                self.tokens.text(written.span)
            )));
        }
        let (found, row) = if binds {
            let holds = |checker: &mut Self, atom: &Atom| checker.emit(Literal::Holds(atom.clone()));
            (Term::TRUE, self.matching(|checker, mode| checker.atom(atom, mode), holds)?.terms)
        } else {
            self.optional_row(atom)?
        };
        let own = self.pools.variables.add_all("", &declared.columns);
        let result = self.pools.variables.add(Variables::COVERED, Scalar::TIME);
        self.conditions.push(Condition::Recall(Recall {
            spelling: Vec::new(),
            subject: Some(atom.table),
            types: Vec::new(),
            conditions: vec![Condition::Plain(Literal::Holds(Atom::new(atom.table, own.clone())))],
            own,
            key: row,
            question: Question::Age(result),
        }));
        Ok(Optional { found, value: Value::of_terms(&Type::TIME, &[result]) })
    }

    /// Whether the atom holds, and the row of its key.
    fn optional_row(&mut self, atom: AtomSyntax<'_>) -> Outcome<(Term, Vec<Term>)> {
        let declared = self.declared(atom.table);
        let key = self.key(atom, &mut Mode::Exact)?;
        let value = self.pools.variables.add_all(Variables::COVERED, &declared.columns[key.len()..]);
        let found = self.pools.variables.add(Variables::COVERED, Scalar::Bool);
        let row = [&key[..], &value].concat();
        self.emit(Literal::Maybe(Atom::new(atom.table, row.clone()), found, key.len()));
        let is_wanted = match (&declared.predicate.value, atom.value) {
            (Some(ty), Some(wanted)) => {
                let wanted = self.expect(wanted, ty)?;
                self.comparison(Comparison::Equal, Value::of_terms(ty, &value), wanted)
            }
            (Some(Type::Bool), None) => value[0].expr(),
            _ => return Ok((found, row)),
        };
        Ok((self.term(all(vec![found.expr(), is_wanted]), Scalar::Bool), row))
    }

    fn ago(&mut self, whole: &Expr, written: &Expr, binds: bool) -> Outcome<Optional> {
        let remembered = self.remembered(whole, written)?;
        let found = if binds { Term::TRUE } else { self.pools.variables.add(Variables::COVERED, Scalar::Bool) };
        let result = self.pools.variables.add(Variables::COVERED, Scalar::TIME);
        self.recall(whole, remembered, Question::Ago { found, result }, binds)?;
        Ok(Optional { found, value: Value::of_terms(&Type::TIME, &[result]) })
    }

    /// `within(n) (a, b)` or `throughout(n) (a, b)`.
    pub(super) fn group_window(
        &mut self,
        whole: &Expr,
        window: Window,
        length: &Expr,
        group: &Expr,
        binds: bool,
    ) -> Outcome<()> {
        let length = self.window_length(length)?;
        let remembered = self.remembered(group, group)?;
        let question = if window == Window::Within { Question::Within(length) } else { Question::Throughout(length) };
        self.recall(whole, remembered, question, binds)
    }

    /// `times(n, ..)`, `count within(n) { .. }` or `sum within(n) { .. }`.
    pub(super) fn added_up(&mut self, length: &Expr, whole: &Expr, hint: Option<&Type>) -> Outcome<Value> {
        let ExprKind::Aggregate(aggregate, item, written) = &whole.kind else { return Err(Failure::Reported) };
        let length = self.window_length(length)?;
        self.await_shared(whole)?;
        let shared = self.bound_in(whole);
        let parts: Vec<&Expr> = item.as_deref().into_iter().chain(written).map(Expr::bare).collect();
        let (mut remembered, amount) = self.remember(&parts, &shared, |checker| {
            checker.add_to_scope(item.as_deref());
            checker.solve_apart(whole, written, &shared, WINDOW)?;
            let variables = checker.in_written_order(whole, |name| shared.iter().any(|own| own.name == name));
            Ok((variables, item.as_ref().map(|item| checker.summand(item, hint)).transpose()?))
        })?;
        let num = amount.map_or(Num::I32, |(_, num)| num);
        let amount = match (aggregate, amount) {
            // `times` counts instants, and not bindings.
            (Aggregate::Any, _) => None,
            (_, Some((summand, _))) => Some(summand),
            (_, None) => Some(Term::Const(1, Scalar::Num(num))),
        };
        let fits = self.pools.variables.add(Variables::COVERED, Scalar::Bool);
        let result = self.pools.variables.add(Variables::COVERED, Scalar::Num(num));
        if amount.is_some() {
            let word = if item.is_some() { "sum" } else { "count" };
            remembered.spelling.insert(0, Token::Text(word.to_owned()));
            remembered.spelling.push(Token::Mark(num.name().to_owned()));
        }
        let question = Question::Total { length, amount, num, fits, result };
        self.recall(whole, remembered, question, false)?;
        Ok(Value::single(Type::Num(num), select(fits.expr(), result.expr(), undefined(Undefined::Overflow))))
    }

    fn summand(&mut self, item: &Expr, hint: Option<&Type>) -> Outcome<(Term, Num)> {
        let value = self.value(item, hint)?;
        let num = self.summed_type(&value.ty, item.span)?;
        Ok((self.terms(value)[0], num))
    }

    /// Every named variable that the conditions bind is the rule's.
    fn remembered(&mut self, whole: &Expr, written: &Expr) -> Outcome<Remembered> {
        let shared = self.bound_in(whole);
        let parts: Vec<&Expr> = match &written.bare().kind {
            ExprKind::Round(items) => items.iter().collect(),
            _ => vec![written.bare()],
        };
        let remembered = self.remember(&parts, &shared, |checker| {
            checker.solve_apart(whole, std::slice::from_ref(written), &shared, WINDOW)?;
            Ok((checker.in_written_order(written, |_| true), ()))
        });
        remembered.map(|(remembered, ())| remembered)
    }

    /// Runs `check` apart from the rule, where nothing can draw. It gives the variables to remember, and a result of
    /// its own.
    fn remember<T>(
        &mut self,
        written: &[&Expr],
        shared: &[Binding],
        check: impl FnOnce(&mut Self) -> Outcome<(Vec<Binding>, T)>,
    ) -> Outcome<(Remembered, T)> {
        let place = std::mem::replace(&mut self.place, Place::Definition);
        let outcome = self.apart(shared, check);
        self.place = place;
        let (conditions, (variables, more)) = outcome?;
        let spelling = self.spelling(written, &variables);
        Ok((Remembered { conditions, variables, spelling }, more))
    }

    /// The bindings of the wanted variables of `written`, in the order of their first mentions.
    fn in_written_order(&self, written: &Expr, is_wanted: impl Fn(&str) -> bool) -> Vec<Binding> {
        let mut variables: Vec<Binding> = Vec::new();
        for name in self.variables_in(written, true) {
            if is_wanted(&name.text) && variables.iter().all(|earlier| earlier.name != name.text) {
                variables.extend(self.lookup(&name.text).cloned());
            }
        }
        variables
    }

    /// Equates the variables of the conditions with the rule's. `binds` lets it give those their values.
    fn recall(&mut self, whole: &Expr, remembered: Remembered, question: Question, binds: bool) -> Outcome<()> {
        let Remembered { conditions, variables, spelling } = remembered;
        let mut key = Vec::new();
        for Binding { name, ty, .. } in &variables {
            let written = self.variables_in(whole, true).into_iter().find(|own| own.text == *name);
            match (self.lookup(name).cloned(), written) {
                (Some(outer), _) => {
                    let outer = self.widened(Value::of_terms(&outer.ty, &outer.terms), Some(ty));
                    self.require_type(whole, &outer.ty, ty)?;
                    key.extend(self.terms(outer));
                }
                (None, Some(written)) if !binds => return Err(Failure::Unbound(written.clone())),
                (None, _) => key.extend(self.bind(name, ty)),
            }
        }
        let types = variables.iter().map(|variable| variable.ty.clone()).collect();
        let own = variables.into_iter().flat_map(|variable| variable.terms).collect();
        self.conditions.push(Condition::Recall(Recall {
            spelling,
            subject: None,
            types,
            conditions,
            own,
            key,
            question,
        }));
        Ok(())
    }
}
