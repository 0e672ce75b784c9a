//! Conditions, and the order in which to take them.

use dec_program::{Comparison, Definition, Expr as Code, Math, Num, Op, Scalar, Sorts, TableId, Type, Word};

use super::constant::number;
use super::declarations::Meaning;
use super::names::AtomSyntax;
use super::pattern::Mode;
use super::scope::{Checker, Failure, Outcome, Solving, Value, is_disjunction, is_group};
use super::typed::{Condition, Tense};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::logic::{Atom, Literal, Term, not};
use crate::parse::ast::{Expr, ExprKind, Operator, Window};

/// Which conditions go first. Extern functions come last, so that every other condition can guard them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Atom,
    /// `p in Cat`, which later conditions may need.
    Narrows,
    ReadsFluent,
    Plain,
    Group,
    Calls,
    /// An id depends on every variable that is bound before it.
    Fresh,
}

/// One item of a list of conditions. A trigger has its tense.
pub(super) type Goal<'e> = (&'e Expr, Option<Tense>);

impl Checker<'_> {
    /// Checks the conditions of the present scope. Those that no order can satisfy are returned with their failure.
    pub(super) fn solve<'e>(
        &mut self,
        goals: impl IntoIterator<Item = Goal<'e>>,
        is_list: bool,
    ) -> Vec<(&'e Expr, Failure)> {
        let (mut waiting, has_labels) = (Vec::new(), std::mem::take(&mut self.labels_conditions));
        for (expr, tense) in goals {
            match tense {
                Some(_) => waiting.push((expr, tense)),
                None => self.flatten(expr, is_list, &mut waiting),
            }
        }
        if let Some((extra, _)) = waiting.get(limits::CONDITIONS) {
            self.diagnostics.push(
                Diagnostic::error(
                    extra.span,
                    format!("this passes the limit of {} conditions in one list", limits::CONDITIONS),
                )
                .help("move some of them into a relation"),
            );
            return waiting.into_iter().map(|(expr, _)| (expr, Failure::Reported)).collect();
        }
        waiting.sort_by_cached_key(|(expr, _)| self.rank(expr));
        self.order_draws(&mut waiting);
        let outer = std::mem::replace(&mut self.lets_keys_bind, false);
        let outer_solving = std::mem::replace(&mut self.solving, Solving::NotYet);
        let mut stuck = self.take_what_is_ready(&mut waiting, has_labels);
        if !stuck.is_empty() && self.has_waited_for_key {
            self.lets_keys_bind = true;
            stuck = self.take_what_is_ready(&mut waiting, has_labels);
        }
        if !stuck.is_empty() && outer_solving != Solving::NotYet {
            self.solving = Solving::Allowed;
            stuck = self.take_what_is_ready(&mut waiting, has_labels);
        }
        self.lets_keys_bind = outer;
        self.solving = outer_solving;
        stuck
    }

    /// Checks each goal once its variables are bound, and gives those that are left, with their failures.
    fn take_what_is_ready<'e>(&mut self, waiting: &mut Vec<Goal<'e>>, has_labels: bool) -> Vec<(&'e Expr, Failure)> {
        let mut stuck = Vec::new();
        while let Some(&goal) = waiting.get(stuck.len()) {
            let label = |checker: &mut Self| {
                checker.pools.labels.push((goal.0.span, goal.1));
                checker.emit(Literal::label(checker.pools.labels.len()));
            };
            match self.attempt(|checker| {
                has_labels.then(|| label(checker));
                checker.condition(goal)
            }) {
                Err(failure @ Failure::Unbound(_)) => stuck.push((goal.0, failure)),
                outcome => {
                    outcome.unwrap_or_else(|failure| self.give_up(failure, [goal.0]));
                    waiting.remove(stuck.len());
                    stuck.clear();
                }
            }
        }
        stuck
    }

    /// [`Checker::solve`] for a group, which fails as a whole.
    pub(super) fn solve_all(&mut self, conditions: &[Expr]) -> Outcome<()> {
        let failed_before = std::mem::take(&mut self.failed);
        let stuck = self.solve(conditions.iter().map(|expr| (expr, None)), conditions.len() > 1);
        let failed = self.failed;
        self.failed |= failed_before;
        match stuck.into_iter().next() {
            _ if failed => Err(Failure::Reported),
            Some((_, failure)) => Err(failure),
            None => Ok(()),
        }
    }

    fn flatten<'e>(&mut self, expr: &'e Expr, among_others: bool, goals: &mut Vec<Goal<'e>>) {
        match &expr.kind {
            ExprKind::Round(items) if !items.is_empty() => {
                items.iter().for_each(|item| self.flatten(item, items.len() > 1, goals))
            }
            ExprKind::OneTuple(item) => self.flatten(item, among_others, goals),
            ExprKind::Binary(Operator::And, a, b) => {
                [a, b].into_iter().for_each(|side| self.flatten(side, false, goals))
            }
            _ => {
                if among_others && is_disjunction(expr) {
                    self.failed = true;
                    self.diagnostics.push(
                        Diagnostic::error(expr.span, "`,` and `||` mix only with brackets")
                            .help("write `a, (b || c)` or `(a, b) || c`"),
                    );
                }
                goals.push((expr, None));
            }
        }
    }

    fn rank(&self, expr: &Expr) -> Rank {
        let mut rank = match &expr.kind {
            ExprKind::Window(..) => Rank::Atom,
            ExprKind::In(_, source) if self.declarations.named_member(source).is_some() => Rank::Narrows,
            _ if self.declarations.atom(expr).is_some() => Rank::Atom,
            _ => Rank::Plain,
        };
        expr.walk(&mut |part| {
            let is_fresh = matches!(&part.kind, ExprKind::Named(path, _) if path.name.text == "fresh");
            match self.declarations.meaning_of(part) {
                Some(Meaning::Function(_)) => rank = rank.max(Rank::Calls),
                Some(Meaning::OwnFunction(Some(function))) if function.calls_extern => rank = rank.max(Rank::Calls),
                _ if is_fresh => rank = Rank::Fresh,
                Some(Meaning::Predicate(_)) if rank == Rank::Plain => rank = Rank::ReadsFluent,
                _ if is_group(part) || is_disjunction(part) => rank = rank.max(Rank::Group),
                _ => {}
            }
            true
        });
        rank
    }

    fn condition(&mut self, (expr, tense): Goal<'_>) -> Outcome<()> {
        self.spend()?;
        if let Some(atom) = self.declarations.atom(expr) {
            return self.positive(atom, tense);
        }
        match &expr.kind {
            ExprKind::Not(inner) => self.negation(expr, inner),
            ExprKind::Binary(Operator::Or, ..) => self.disjunction(expr),
            ExprKind::Binary(Operator::Compare(Comparison::Equal), a, b) => self.equation(a, b),
            ExprKind::Let(pattern, value) => {
                let read = self.variables_in(value, true);
                if let Some(name) = self
                    .variables_in(pattern, true)
                    .into_iter()
                    .find(|name| read.iter().any(|other| other.text == name.text))
                {
                    let error = Diagnostic::error(name.span, format!("`let` cannot give `{}` a new value", name.text));
                    return self.fail(error.help(if matches!(value.kind, ExprKind::Aggregate(..)) {
                        format!(
                            "`{}` within the braces is this same variable: give one of them another name",
                            name.text
                        )
                    } else {
                        "a variable has one value throughout its rule: give the new one another name".into()
                    }));
                }
                let given = self.value(value, self.hint(pattern).as_ref())?;
                self.match_value(pattern, given)?;
                if self.takes_type_from_place(value) {
                    self.note_loose(pattern);
                }
                Ok(())
            }
            ExprKind::In(pattern, source) => self.membership(pattern, source),
            ExprKind::Window(window, length, group) if self.is_window_group(group) => {
                self.group_window(expr, *window, length, group, true)
            }
            ExprKind::Window(window, length, atom) => {
                let (tense, atom) = (self.tense(*window, length)?, self.require_atom(atom, "fluent or event")?);
                self.positive(atom, Some(tense))
            }
            _ => self.test(expr).map(|test| self.emit(Literal::test(test))),
        }
    }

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

    pub(super) fn test(&mut self, expr: &Expr) -> Outcome<Code> {
        if let ExprKind::Named(path, _) = &expr.kind
            && path.prefix.is_none()
            && path.name.text.starts_with(char::is_uppercase)
            && !matches!(
                self.declarations.meaning_of(expr),
                Some(Meaning::Const(..) | Meaning::Function(_) | Meaning::UnresolvedFunction | Meaning::OwnFunction(_))
            )
        {
            return self.unknown(&path.name, "fluent, relation or event", None);
        }
        let value = self.value(expr, Some(&Type::Bool))?;
        if value.ty == Type::Bool {
            return Ok(value.word());
        }
        let ty = self.declarations.sorts.type_name(&value.ty);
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
                let group = self.scoped(|checker| {
                    checker.claim(items);
                    checker.solve_all(items)
                });
                Condition::Not(group?.0)
            }
            (ExprKind::Window(window, length, group), _) if self.is_window_group(group) => {
                Condition::Not(self.scoped(|checker| checker.group_window(inner, *window, length, group, false))?.0)
            }
            (ExprKind::Window(window, length, atom), _) => {
                let (tense, atom) = (self.tense(*window, length)?, self.require_atom(atom, "fluent or event")?);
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
        for (term, kind) in terms.iter_mut().zip(&self.declared(table).columns).filter(|(term, _)| **term == Term::Any)
        {
            *term = self.pools.variables.add("", *kind);
        }
        self.pools.variables.describe(terms, first, self.declared(table).leaves(&self.declarations.sorts));
    }

    /// The type that the rule suggests for a pattern.
    fn hint(&self, pattern: &Expr) -> Option<Type> {
        self.type_of_pattern(pattern, &|name| {
            let hinted = || self.hints.iter().find(|(hinted, _)| hinted == name).map(|(_, ty)| ty);
            self.lookup(name).map(|binding| &binding.ty).or_else(|| self.guessed_type(name)).or_else(hinted).cloned()
        })
    }

    /// The same for the pattern of a block's `let`, whose variables are not the rule's.
    pub(super) fn suggested_type(&self, pattern: &Expr) -> Option<Type> {
        self.type_of_pattern(pattern, &|name| self.guessed_type(name).cloned())
    }

    fn type_of_pattern(&self, pattern: &Expr, type_of: &dyn Fn(&str) -> Option<Type>) -> Option<Type> {
        match &pattern.bare().kind {
            ExprKind::OneTuple(item) => Some(Type::Tuple(vec![self.type_of_pattern(item, type_of)?])),
            ExprKind::Round(items) => {
                // A guess may be for one item only, and no literal heeds a `bool`.
                let filler = (!self.literal_types.guesses.is_empty()).then_some(Type::Bool);
                let types = items.iter().map(|item| self.type_of_pattern(item, type_of).or(filler.clone()));
                types.collect::<Option<_>>().map(Type::Tuple)
            }
            _ => type_of(&self.declarations.variable(pattern.bare())?.text),
        }
    }

    /// Either side may be a pattern that the other binds.
    fn equation(&mut self, a: &Expr, b: &Expr) -> Outcome<()> {
        let (a, b) = if self.takes_type_from_place(a) && !self.takes_type_from_place(b) { (b, a) } else { (a, b) };
        let mut direction = |value: &Expr, pattern: &Expr| {
            self.attempt(|checker| {
                checker
                    .value(value, checker.hint(pattern).as_ref())
                    .and_then(|value| checker.match_value(pattern, value))
            })
        };
        let has_wildcard = contains_wildcard(a);
        let (a, b) = if has_wildcard { (b, a) } else { (a, b) };
        match direction(a, b) {
            Err(Failure::Unbound(name)) if !has_wildcard && !contains_wildcard(b) => {
                direction(b, a).map_err(|failure| match failure {
                    Failure::Unbound(_) => Failure::Unbound(name),
                    Failure::Reported => failure,
                })
            }
            outcome => outcome,
        }
    }

    fn membership(&mut self, pattern: &Expr, source: &Expr) -> Outcome<()> {
        let narrowed = self.declarations.variable(pattern).zip(self.declarations.named_member(source));
        if narrowed.is_some_and(|(name, member)| self.narrow(name, member).is_some()) {
            return Ok(());
        } else if !contains_wildcard(pattern)
            && let Some(test) = self.is_of_member(pattern, source)?
        {
            self.emit(Literal::test(test));
            return Ok(());
        }
        let hint = match (&source.kind, &pattern.bare().kind) {
            (ExprKind::Method(_, name, _), ExprKind::Round(parts)) if name.text == "enumerate" && parts.len() == 2 => {
                self.hint(&parts[1]).map(|item| Type::Tuple(vec![super::list::INDEX, item]))
            }
            _ => self.hint(pattern),
        };
        if let ExprKind::Range { low, high, inclusive } = &source.kind {
            let is_loose = self.takes_type_from_place(low) && self.takes_type_from_place(high);
            let hint = match hint {
                None if is_loose && !contains_wildcard(pattern) => self.type_if_bound(pattern)?,
                hint => hint,
            };
            let (low, high) = self.pair(low, high, hint.as_ref())?;
            self.in_range(pattern, low, high, *inclusive, source)?;
            if is_loose {
                self.note_loose(pattern);
            }
            return Ok(());
        }
        let declarations = self.declarations;
        let named = source.lone_name().filter(|name| {
            declarations.variable(source.bare()).is_none() || name.text == "bool" || Num::named(&name.text).is_some()
        });
        let sort = named
            .and_then(|name| declarations.named_type(name).ok())
            .filter(|_| !matches!(declarations.meaning_of(source), Some(Meaning::Predicate(_))));
        let list = match sort {
            Some(ty) if declarations.is_unknown(&ty) => return Err(Failure::Reported),
            Some(ty) => match (declarations.definition(&ty), &declarations.columns(&ty)[..]) {
                (Some(&Definition::Range(low, high)), _) => {
                    return self.in_range(pattern, number(Num::I32, low), number(Num::I32, high), true, source);
                }
                (Some(Definition::Enum(variants)), &[tag]) => {
                    let (first, last) = (Term::Const(0, tag), Term::Const(variants.len() as Word - 1, tag));
                    return self.match_source(pattern, &ty, |terms| Literal::Range(terms[0], first, last));
                }
                _ => self.every_value(&ty, source)?,
            },
            None => self.value(source, hint.map(|item| Type::List(item.into())).as_ref())?,
        };
        let Type::List(item) = list.ty.clone() else {
            let ty = declarations.sorts.type_name(&list.ty);
            return self.fail(Diagnostic::error(
                source.span,
                format!("`in` needs a type, a range or a list, but this is `{ty}`"),
            ));
        };
        let list = self.term(list.word(), Scalar::List);
        self.match_source(pattern, &item, |terms| Literal::Each(terms, list))
    }

    pub(super) fn type_if_bound(&mut self, expr: &Expr) -> Outcome<Option<Type>> {
        match self.attempt(|checker| checker.scoped(|checker| checker.value(expr, None))) {
            Ok((_, value)) => Ok(Some(value.ty)),
            Err(Failure::Unbound(_)) => Ok(None),
            Err(failure) => Err(failure),
        }
    }

    fn in_range(&mut self, pattern: &Expr, low: Value, high: Value, inclusive: bool, source: &Expr) -> Outcome<()> {
        let ty = low.ty.clone();
        let Some(num) = self.declarations.number(&ty) else {
            return self.fail(Diagnostic::error(
                source.span,
                format!("a range runs between numbers, but these are `{}`", self.declarations.sorts.type_name(&ty)),
            ));
        };
        let is_new = contains_wildcard(pattern)
            || self.declarations.variable(pattern.bare()).is_some_and(|name| self.lookup(&name.text).is_none());
        if is_new && !num.is_float() {
            let one = Code::Const(num.word(1).unwrap_or(1), Scalar::Num(num));
            let last = match (inclusive, high.word()) {
                (true, high) => high,
                (false, Code::Const(word, kind)) if word > Word::MIN => Code::Const(word - 1, kind),
                (false, high) => Code::Apply(Op::Math(Math::Sub, num), vec![high, one]),
            };
            let (first, last) = (self.term(low.word(), Scalar::Num(num)), self.term(last, Scalar::Num(num)));
            return self.match_source(pattern, &ty, |terms| Literal::Range(terms[0], first, last));
        }
        let value = self.expect(pattern, &ty)?;
        let value = self.terms(value);
        for (comparison, limit) in
            [(Comparison::AtLeast, low), (if inclusive { Comparison::AtMost } else { Comparison::Less }, high)]
        {
            let test = self.comparison(comparison, Value::of_terms(&ty, &value), limit);
            self.emit(Literal::test(test));
        }
        Ok(())
    }

    /// The list of all the values of a type.
    pub(super) fn every_value(&mut self, ty: &Type, source: &Expr) -> Outcome<Value> {
        let Some(rows) = self.declarations.sorts.values([ty]) else {
            let error = Diagnostic::error(
                source.span,
                format!("`{}` has too many values to list", self.declarations.sorts.type_name(ty)),
            );
            return self.fail(error.help(format!(
                "`in` lists up to {}; take the values from a range, or from a fluent or relation that has them",
                Sorts::MOST_VALUES
            )));
        };
        let kinds = self.declarations.columns(ty).repeat(rows.len());
        let words = rows.concat().into_iter().zip(&kinds).map(|(word, &kind)| Code::Const(word, kind)).collect();
        let list = Code::Apply(Op::List(kinds), words);
        Ok(Value::single(Type::List(ty.clone().into()), list))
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
