//! Single conditions: atoms, negations, equations, `let` and tests. [`super::order`] decides when each is checked.

use dec_program::{Comparison, Expr as Code, TableId, Type};

use super::declarations::Meaning;
use super::names::AtomSyntax;
use super::pattern::{Mode, contains_wildcard};
use super::scope::{Checker, Failure, Outcome};
use super::typed::{Condition, Tense};
use crate::diagnostic::Diagnostic;
use crate::logic::{Atom, Literal, Term, not};
use crate::parse::ast::{Expr, ExprKind, Name, Operator, Window};

impl Checker<'_> {
    /// Adds the steps of one condition, and binds the variables that it gives values to.
    pub(super) fn condition(&mut self, expr: &Expr, tense: Option<Tense>) -> Outcome<()> {
        self.spend()?;
        if let Some(atom) = self.declarations.atom(expr) {
            return self.positive(atom, tense);
        }
        match &expr.kind {
            ExprKind::Not(inner) => self.negation(expr, inner),
            ExprKind::Binary(Operator::Or, ..) => self.disjunction(expr),
            ExprKind::Binary(Operator::Compare(Comparison::Equal), a, b) => self.equation(a, b),
            ExprKind::Let(pattern, value) => self.let_condition(pattern, value),
            ExprKind::In(pattern, source) => self.membership(pattern, source),
            ExprKind::Window(window, length, group) if self.is_window_group(group) => {
                self.group_window(expr, *window, length, group, true)
            }
            ExprKind::Window(window, length, atom) => {
                let tense = self.tense(*window, length)?;
                let atom = self.require_atom(atom, "fluent or event")?;
                self.positive(atom, Some(tense))
            }
            _ => {
                let test = self.test(expr)?;
                self.emit(Literal::test(test));
                Ok(())
            }
        }
    }

    fn let_condition(&mut self, pattern: &Expr, value: &Expr) -> Outcome<()> {
        self.refuse_new_value(pattern, value)?;
        let given = self.value(value, self.hint(pattern).as_ref())?;
        self.match_value(pattern, given)?;
        if self.takes_type_from_place(value) {
            self.note_typed_by_literals(pattern);
        }
        Ok(())
    }

    /// `let x = x + 1` shadows in Rust. Among conditions it would be an equation.
    fn refuse_new_value(&mut self, pattern: &Expr, value: &Expr) -> Outcome<()> {
        let read = self.variables_in(value, true);
        let is_read = |name: &&Name| read.iter().any(|other| other.text == name.text);
        let Some(name) = self.variables_in(pattern, true).into_iter().find(is_read) else { return Ok(()) };
        let help = if matches!(value.kind, ExprKind::Aggregate(..)) {
            format!("`{}` within the braces is this same variable: give one of them another name", name.text)
        } else {
            "a variable has one value throughout its rule: give the new one another name".into()
        };
        self.fail(Diagnostic::error(name.span, format!("`let` cannot give `{}` a new value", name.text)).help(help))
    }

    /// An atom that must hold, and so binds its variables.
    fn positive(&mut self, atom: AtomSyntax<'_>, tense: Option<Tense>) -> Outcome<()> {
        let holds = |checker: &mut Self, atom: &Atom| match tense {
            Some(tense) => checker.conditions.push(Condition::Tensed(tense, atom.clone())),
            None => checker.emit(Literal::Holds(atom.clone())),
        };
        match tense {
            Some(_) => self.matching(|checker, mode| checker.remembered_atom(atom, mode), holds).map(drop),
            None => self.matching(|checker, mode| checker.atom(atom, mode), holds).map(drop),
        }
    }

    /// An atom under a window, which knows only whether a counted event happened, and not how often.
    fn remembered_atom<'e>(&mut self, written: AtomSyntax<'e>, mode: &mut Mode<'_, 'e>) -> Outcome<Atom> {
        let mut atom = self.atom(written, mode)?;
        if self.declared(atom.table).predicate.counted {
            if matches!(mode, Mode::Binding(_)) {
                // The last binding is that of the occurrence.
                self.bindings.pop();
            }
            atom.terms.pop();
            atom.terms.push(Term::FIRST_OCCURRENCE);
        }
        Ok(atom)
    }

    /// A condition that is an expression of type `bool`.
    pub(super) fn test(&mut self, expr: &Expr) -> Outcome<Code> {
        // Any other capitalised name was meant as an atom, and the message should say so.
        let is_value = |meaning: &Meaning| meaning.is_function() || matches!(meaning, Meaning::Const(..));
        if let ExprKind::Named(path, _) = &expr.kind
            && path.prefix.is_none()
            && path.name.text.starts_with(char::is_uppercase)
            && !self.declarations.meaning_of(expr).is_some_and(is_value)
        {
            return self.unknown(&path.name, "fluent, relation or event", None);
        }
        let value = self.value(expr, Some(&Type::Bool))?;
        if value.ty == Type::Bool {
            return Ok(value.word());
        }
        let ty = self.type_name(&value.ty);
        self.fail(
            Diagnostic::error(expr.span, format!("a condition is true or false, but this is `{ty}`"))
                .help("compare it with something"),
        )
    }

    fn tense(&mut self, window: Window, length: &Expr) -> Outcome<Tense> {
        let length = self.window_length(length)?;
        Ok(if window == Window::Within { Tense::Within(length) } else { Tense::Throughout(length) })
    }

    /// Whether a window is over anything but one row. A lone name that is not declared is taken for a row.
    fn is_window_group(&self, subject: &Expr) -> bool {
        self.declarations.atom(subject).is_none() && !matches!(subject.bare().kind, ExprKind::Named(..))
    }

    fn negation(&mut self, whole: &Expr, inner: &Expr) -> Outcome<()> {
        let condition = match (&inner.kind, self.declarations.plain_atom(inner)) {
            (ExprKind::Round(items), _) if !items.is_empty() => {
                self.await_shared(whole)?;
                Condition::Not(self.solve_group(items)?)
            }
            (ExprKind::Window(window, length, group), _) if self.is_window_group(group) => {
                let (steps, ()) = self.scoped(|checker| checker.group_window(inner, *window, length, group, false))?;
                Condition::Not(steps)
            }
            (ExprKind::Window(window, length, atom), _) => {
                let tense = self.tense(*window, length)?;
                let atom = self.require_atom(atom, "fluent or event")?;
                let mut atom = self.remembered_atom(atom, &mut Mode::Closed)?;
                self.name_wildcards(&mut atom.terms, atom.table);
                Condition::Not(vec![Condition::Tensed(tense, atom)])
            }
            (_, Some(atom)) => Condition::Plain(Literal::Lacks(self.atom(atom, &mut Mode::Closed)?)),
            _ => Condition::Plain(Literal::test(not(self.test(inner)?))),
        };
        self.conditions.push(condition);
        Ok(())
    }

    /// Gives each `_` a variable of its own.
    pub(super) fn name_wildcards(&mut self, terms: &mut [Term], table: TableId) {
        let first = self.pools.variables.len();
        for (term, kind) in terms.iter_mut().zip(&self.declared(table).columns) {
            if *term == Term::Any {
                *term = self.pools.variables.add("", *kind);
            }
        }
        self.pools.variables.describe(terms, first, self.declared(table).leaves(&self.declarations.sorts));
    }

    /// Either side may be a pattern that the other binds.
    fn equation(&mut self, a: &Expr, b: &Expr) -> Outcome<()> {
        // The side that has a type of its own is tried as the value first, unless it has a `_`.
        let is_swapped = self.takes_type_from_place(a) && !self.takes_type_from_place(b);
        let (leader, follower) = if is_swapped { (b, a) } else { (a, b) };
        if contains_wildcard(leader) {
            return self.match_sides(follower, leader);
        }
        match self.match_sides(leader, follower) {
            Err(Failure::Unbound(name)) if !contains_wildcard(follower) => match self.match_sides(follower, leader) {
                // If neither way is ready, the message names the variable of the first.
                Err(Failure::Unbound(_)) => Err(Failure::Unbound(name)),
                outcome => outcome,
            },
            outcome => outcome,
        }
    }

    /// Tries one way to read an equation.
    fn match_sides(&mut self, value: &Expr, pattern: &Expr) -> Outcome<()> {
        self.attempt(|checker| {
            let value = checker.value(value, checker.hint(pattern).as_ref())?;
            checker.match_value(pattern, value)
        })
    }
}
