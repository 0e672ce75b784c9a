//! The order in which to take a list of conditions.
//!
//! Conditions may be written in any order, and a variable gets its type from the condition that binds it. So the list
//! is sorted by [`Rank`], and then the checker takes the first condition that can be checked with the variables bound
//! so far, again and again.
//!
//! ```text
//! d < 5, let d = a - b, X(u) == a, X(v) == b
//! ```
//!
//! The two atoms rank first. `d < 5` must then wait for `d`, so the `let` is taken, and `d < 5` is tried again.
//!
//! If some conditions are still waiting, two last resorts are allowed in turn: a lookup under `unwrap_or` may bind the
//! variables of its key, and then arithmetic may run backwards, as in `Step(i - 1)`.

use super::LabelledCondition;
use super::declarations::Meaning;
use super::scope::{Checker, Failure, Outcome, Solving};
use super::typed::{Condition, Tense};
use super::variables::{is_disjunction, is_group};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::logic::Literal;
use crate::parse::ast::{Expr, ExprKind, Operator};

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

/// One item of a list of conditions.
#[derive(Clone, Copy)]
pub(super) struct Goal<'e> {
    pub expr: &'e Expr,
    /// Only the trigger of `on starts` or `on stops` has one.
    pub tense: Option<Tense>,
}

impl<'e> Goal<'e> {
    pub fn plain(expr: &'e Expr) -> Self {
        Goal { expr, tense: None }
    }
}

/// A condition that no order can satisfy.
pub(super) struct Stuck<'e> {
    pub expr: &'e Expr,
    pub failure: Failure,
}

impl Checker<'_> {
    /// Checks the conditions of the present scope. `is_list` says whether commas stand between them.
    pub(super) fn solve<'e>(&mut self, goals: impl IntoIterator<Item = Goal<'e>>, is_list: bool) -> Vec<Stuck<'e>> {
        // It is taken, so that the lists within these conditions get no labels.
        let has_labels = std::mem::take(&mut self.labels_conditions);
        let mut waiting = Vec::new();
        for goal in goals {
            match goal.tense {
                Some(_) => waiting.push(goal),
                None => self.flatten(goal.expr, is_list, &mut waiting),
            }
        }
        if let Some(extra) = waiting.get(limits::CONDITIONS) {
            let problem = format!("this passes the limit of {} conditions in one list", limits::CONDITIONS);
            let error = Diagnostic::error(extra.expr.span, problem);
            self.diagnostics.push(error.help("move some of them into a relation"));
            return waiting.into_iter().map(|goal| Stuck { expr: goal.expr, failure: Failure::Reported }).collect();
        }
        waiting.sort_by_cached_key(|goal| self.rank(goal.expr));
        self.order_draws(&mut waiting);

        let outer_lets_keys_bind = std::mem::replace(&mut self.lets_keys_bind, false);
        let outer_solving = std::mem::replace(&mut self.solving, Solving::NotYet);
        let mut stuck = self.take_what_is_ready(&mut waiting, has_labels);
        if !stuck.is_empty() && self.has_waited_for_key {
            self.lets_keys_bind = true;
            stuck = self.take_what_is_ready(&mut waiting, has_labels);
        }
        // An inner list leaves its last resort until the list round it has come to its own.
        if !stuck.is_empty() && outer_solving != Solving::NotYet {
            self.solving = Solving::Allowed;
            stuck = self.take_what_is_ready(&mut waiting, has_labels);
        }
        self.lets_keys_bind = outer_lets_keys_bind;
        self.solving = outer_solving;
        stuck
    }

    /// Checks each goal once its variables are bound, and removes it from `waiting`. Gives those that are left.
    fn take_what_is_ready<'e>(&mut self, waiting: &mut Vec<Goal<'e>>, has_labels: bool) -> Vec<Stuck<'e>> {
        // These are the goals at the front of `waiting` that have been tried since one was last taken.
        let mut stuck = Vec::new();
        while let Some(&goal) = waiting.get(stuck.len()) {
            let outcome = self.attempt(|checker| {
                if has_labels {
                    checker.emit_label(goal);
                }
                checker.condition(goal.expr, goal.tense)
            });
            match outcome {
                Err(failure @ Failure::Unbound(_)) => {
                    stuck.push(Stuck { expr: goal.expr, failure });
                    continue;
                }
                Err(failure) => self.give_up(failure, [goal.expr]),
                Ok(()) => {}
            }
            waiting.remove(stuck.len());
            stuck.clear();
        }
        debug_assert_eq!(stuck.len(), waiting.len());
        stuck
    }

    /// Marks where the steps of a goal start, so that an explanation can quote it.
    fn emit_label(&mut self, goal: Goal<'_>) {
        self.pools.labels.push(LabelledCondition { span: goal.expr.span, tense: goal.tense });
        self.emit(Literal::label(self.pools.labels.len()));
    }

    /// [`Checker::solve`] for a group, which fails as a whole.
    pub(super) fn solve_all(&mut self, conditions: &[Expr]) -> Outcome<()> {
        let failed_before = std::mem::take(&mut self.failed);
        let stuck = self.solve(conditions.iter().map(Goal::plain), conditions.len() > 1);
        let failed = self.failed;
        self.failed |= failed_before;
        if failed {
            return Err(Failure::Reported);
        }
        match stuck.into_iter().next() {
            Some(first) => Err(first.failure),
            None => Ok(()),
        }
    }

    /// Checks conditions in a scope of their own, and gives their steps.
    pub(super) fn solve_group(&mut self, conditions: &[Expr]) -> Outcome<Vec<Condition>> {
        let (steps, ()) = self.scoped(|checker| {
            checker.add_to_scope(conditions);
            checker.solve_all(conditions)
        })?;
        Ok(steps)
    }

    /// Adds a goal for each part of a conjunction, whether it is written with `,` or with `&&`.
    fn flatten<'e>(&mut self, expr: &'e Expr, among_others: bool, goals: &mut Vec<Goal<'e>>) {
        match &expr.kind {
            ExprKind::Round(items) if !items.is_empty() => {
                for item in items {
                    self.flatten(item, items.len() > 1, goals);
                }
            }
            ExprKind::OneTuple(item) => self.flatten(item, among_others, goals),
            ExprKind::Binary(Operator::And, a, b) => {
                self.flatten(a, false, goals);
                self.flatten(b, false, goals);
            }
            _ => {
                if among_others && is_disjunction(expr) {
                    self.failed = true;
                    let error = Diagnostic::error(expr.span, "`,` and `||` mix only with brackets");
                    self.diagnostics.push(error.help("write `a, (b || c)` or `(a, b) || c`"));
                }
                goals.push(Goal::plain(expr));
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
}
