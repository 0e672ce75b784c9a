//! The patterns of conditions, and the atoms that are made of them.
//!
//! A pattern becomes one term for each column. A variable that has no value yet is bound, and one that has is compared.
//! A part that is an expression gets new variables, and an [`Equation`] that is checked after the match, so that it can
//! use what the same pattern binds.
//!
//! ```text
//! Edge(a, a + 1)      the steps `Edge(a, t)` and `t = a + 1`
//! ```
//!
//! The patterns of `match` and `if let` follow Rust's rules instead, and are in [`super::destructure`].

use dec_program::{Field, Num, Type};

use super::list::{List, ListPattern};
use super::names::{AtomSyntax, article};
use super::notes::Note;
use super::scope::{Checker, Outcome, Solving, Value};
use super::variables::is_disjunction;
use crate::diagnostic::Diagnostic;
use crate::logic::{Atom, Literal, Term};
use crate::parse::ast::{Arguments, Expr, ExprKind};

/// A part of a pattern that is an expression, with the columns that it must equal.
pub(super) struct Equation<'e> {
    expr: &'e Expr,
    ty: Type,
    terms: Vec<Term>,
}

/// What a pattern does with `_` and with variables that have no value yet.
pub(super) enum Mode<'m, 'e> {
    /// It binds them.
    Binding(&'m mut Vec<Equation<'e>>),
    /// `_` matches anything, and variables must be bound.
    Closed,
    /// Neither may appear.
    Exact,
}

impl Checker<'_> {
    fn pattern<'e>(&mut self, expr: &'e Expr, ty: &Type, mode: &mut Mode<'_, 'e>) -> Outcome<Vec<Term>> {
        self.spend()?;
        let expr = expr.bare();
        let variable = self.declarations.variable(expr);
        match (&expr.kind, variable, ty) {
            (ExprKind::Wildcard, ..) if !matches!(mode, Mode::Exact) => return Ok(self.anything(ty, mode)),
            (_, Some(name), _) if matches!(mode, Mode::Binding(_)) && self.lookup(&name.text).is_none() => {
                self.declarations.notes.add(name, Note::Bound, ty);
                return Ok(self.bind(&name.text, ty));
            }
            (_, Some(name), _)
                if matches!(mode, Mode::Binding(_))
                    && let Some(terms) = self.narrow(name, ty) =>
            {
                return Ok(terms);
            }
            (ExprKind::Round(items), _, Type::Tuple(types)) if items.len() == types.len() => {
                let columns: Outcome<Vec<_>> =
                    items.iter().zip(types).map(|(item, ty)| self.pattern(item, ty, mode)).collect();
                return Ok(columns?.concat());
            }
            (ExprKind::OneTuple(item), _, Type::Tuple(types)) if types.len() == 1 => {
                return self.pattern(item, &types[0], mode);
            }
            // `Pos { x: 0, ..base }` is a value.
            (ExprKind::Named(_, Arguments::Named { base: Some(_), .. }), ..) => {}
            (ExprKind::Named(path, written), None, _)
                if !matches!(mode, Mode::Exact) && !self.is_number_constant(path) =>
            {
                if let Some(constructor) = self.constructor(path, Some(ty))? {
                    self.require_type(expr, &constructor.ty, ty)?;
                    let arguments =
                        self.arguments(&path.name, &constructor.fields, written, constructor.has_braces())?;
                    let fields = self.patterns(&arguments, &constructor.fields, mode)?;
                    return Ok([constructor.before, fields, constructor.after].concat());
                }
            }
            _ => {}
        }
        let is_simple = variable.is_some() || matches!(expr.kind, ExprKind::Literal(_));
        match mode {
            Mode::Binding(equations) if !is_simple => {
                let terms = self.temporaries("", ty);
                equations.push(Equation { expr, ty: ty.clone(), terms: terms.clone() });
                Ok(terms)
            }
            _ => self.expect(expr, ty).map(|value| self.terms(value)),
        }
    }

    /// The columns of a `_`. Where it binds, each value that it takes makes a binding of its own.
    fn anything(&mut self, ty: &Type, mode: &Mode<'_, '_>) -> Vec<Term> {
        if matches!(mode, Mode::Binding(_)) { self.bind("", ty) } else { vec![Term::Any; self.declarations.width(ty)] }
    }

    /// Checks them all even if one has an error, since each is a mistake of its own.
    pub(super) fn patterns<'e>(
        &mut self,
        arguments: &[Option<&'e Expr>],
        fields: &[Field],
        mode: &mut Mode<'_, 'e>,
    ) -> Outcome<Vec<Term>> {
        let column = |(argument, field): (&Option<&'e Expr>, &Field)| match argument {
            Some(argument) => self.pattern(argument, &field.ty, mode),
            None => Ok(self.anything(&field.ty, mode)),
        };
        let outcomes: Vec<Outcome<Vec<Term>>> = arguments.iter().zip(fields).map(column).collect();
        Ok(outcomes.into_iter().collect::<Outcome<Vec<_>>>()?.concat())
    }

    /// Builds a pattern that binds, lets `matched` say what gives it values, and then checks its expressions.
    pub(super) fn matching<'e, T>(
        &mut self,
        build: impl FnOnce(&mut Self, &mut Mode<'_, 'e>) -> Outcome<T>,
        matched: impl FnOnce(&mut Self, &T),
    ) -> Outcome<T> {
        let mut equations = Vec::new();
        let built = build(self, &mut Mode::Binding(&mut equations))?;
        matched(self, &built);
        for Equation { expr, ty, terms } in equations {
            if let (Solving::Allowed, &[term]) = (self.solving, &terms[..]) {
                self.solve_for_variable(expr, &ty, term)?;
            }
            if let Some((pattern, item)) = self.list_pattern(expr, &ty) {
                self.match_list(&List { term: terms[0], item }, &pattern)?;
                continue;
            }
            let value = self.expect(expr, &ty)?;
            self.equate(&terms, value);
        }
        Ok(built)
    }

    /// A list of a fixed length with no `_` is a value if other conditions can bind its variables, as arithmetic is.
    fn list_pattern<'e>(&self, expr: &'e Expr, ty: &Type) -> Option<(ListPattern<'e>, Type)> {
        let (ExprKind::List(items), Type::List(item)) = (&expr.kind, ty) else { return None };
        let pattern = ListPattern::new(items)?;
        let has_new_variable = self.variables_in(expr, false).iter().any(|name| self.lookup(&name.text).is_none());
        let must_bind = has_new_variable && (pattern.before_rest.is_some() || self.solving == Solving::Allowed);
        (must_bind || contains_wildcard(expr)).then(|| (pattern, (**item).clone()))
    }

    fn match_list(&mut self, list: &List, pattern: &ListPattern<'_>) -> Outcome<()> {
        self.emit(Literal::test(self.has_length(list, pattern)));
        for (part, value) in self.list_parts(list, pattern) {
            self.match_value(part, value)?;
        }
        Ok(())
    }

    fn equate(&mut self, terms: &[Term], value: Value) {
        for (term, word) in terms.iter().zip(value.words) {
            self.emit(Literal::Let(*term, word));
        }
    }

    pub(super) fn match_value(&mut self, pattern: &Expr, value: Value) -> Outcome<()> {
        let ty = value.ty.clone();
        self.matching(
            |checker, mode| checker.pattern(pattern, &ty, mode),
            |checker, terms| checker.equate(terms, value),
        )
        .map(drop)
    }

    /// Matches a pattern against the values that `source` gives to its columns.
    pub(super) fn match_source(
        &mut self,
        pattern: &Expr,
        ty: &Type,
        source: impl FnOnce(Vec<Term>) -> Literal,
    ) -> Outcome<()> {
        self.matching(
            |checker, mode| checker.pattern(pattern, ty, mode),
            |checker, terms| checker.emit(source(terms.clone())),
        )
        .map(drop)
    }

    /// The columns of an atom's arguments.
    pub(super) fn key<'e>(&mut self, atom: AtomSyntax<'e>, mode: &mut Mode<'_, 'e>) -> Outcome<Vec<Term>> {
        self.refuse_search(atom)?;
        let fields = &self.declared(atom.table).predicate.arguments;
        let arguments = self.arguments(atom.name, fields, atom.arguments, false)?;
        let mut key = self.patterns(&arguments, fields, mode)?;
        if self.declared(atom.table).predicate.counted {
            // A condition has an unwritten `_` for the occurrence, so each one is a binding of its own.
            key.extend(match mode {
                Mode::Exact => vec![Term::FIRST_OCCURRENCE],
                _ => self.anything(&Type::Num(Num::U64), mode),
            });
        }
        Ok(key)
    }

    /// A fluent with a value but no `==` matches any value, or `true` if its value is a `bool`.
    pub(super) fn atom<'e>(&mut self, atom: AtomSyntax<'e>, mode: &mut Mode<'_, 'e>) -> Outcome<Atom> {
        let key = self.key(atom, mode)?;
        let value = match (&self.declared(atom.table).predicate.value, atom.value) {
            (None, _) => Vec::new(),
            (Some(ty), Some(value)) => self.pattern(value, ty, mode)?,
            (Some(Type::Bool), None) => vec![Term::TRUE],
            (Some(ty), None) => self.anything(ty, mode),
        };
        Ok(Atom::new(atom.table, [key, value].concat()))
    }

    /// `expr` as an atom, or the error for a place that needs a `what`.
    pub(super) fn require_atom<'e>(&mut self, expr: &'e Expr, what: &str) -> Outcome<AtomSyntax<'e>> {
        if let Some(atom) = self.declarations.atom(expr) {
            return self.refuse_search(atom).map(|()| atom);
        }
        let named = if let ExprKind::Binary(_, left, _) = &expr.bare().kind { left } else { expr };
        match &named.bare().kind {
            ExprKind::Named(path, _) if path.prefix.is_none() && self.declarations.plain_atom(named).is_none() => {
                self.unknown(&path.name, what, None)
            }
            _ => {
                let help = if is_disjunction(expr.bare()) && what == "event" {
                    "to fire on either of two events, write `when (A || B)`"
                } else {
                    "only `Name(..)` can stand here, or `Name(..) == value` for a fluent with a value"
                };
                self.fail(Diagnostic::error(expr.span, format!("expected {} {what} here", article(what))).help(help))
            }
        }
    }
}

/// Whether it is a pattern with a `_`.
pub(super) fn contains_wildcard(expr: &Expr) -> bool {
    let mut found = false;
    expr.walk(&mut |part| {
        found |= matches!(part.kind, ExprKind::Wildcard | ExprKind::Rest(None));
        matches!(part.kind, ExprKind::List(_) | ExprKind::Round(_) | ExprKind::OneTuple(_) | ExprKind::Named(..))
    });
    found
}
