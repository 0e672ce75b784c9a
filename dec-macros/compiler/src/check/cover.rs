//! `unwrap_or`, `is_some` and `is_none` cover every lookup within their receiver: `Bonus(Holding)` is absent if
//! `Holding` is unset.
//!
//! Such a lookup passes either way, with a flag and with zeros for a value. What follows it must not fault on those
//! zeros, or show them to an extern function, so it runs only if every flag so far is set.

use dec_program::{Expr as Code, Fold, Op, Scalar, Type, Undefined};

use super::condition::contains_wildcard;
use super::names::AtomSyntax;
use super::pattern::Mode;
use super::scope::{Checker, Failure, Outcome, Value};
use super::typed::{Aggregation, Condition};
use crate::logic::{Atom, Literal, Term, Variables, all, not, select, vars_of};

impl Checker<'_> {
    /// Checks a receiver, which is there only if all the lookups within it are.
    pub(super) fn covering(
        &mut self,
        check: impl FnOnce(&mut Self) -> Outcome<(Term, Value)>,
    ) -> Outcome<(Term, Value)> {
        let was_covering = std::mem::replace(&mut self.is_covering, true);
        let first = self.covered.len();
        let outcome = check(self);
        self.is_covering = was_covering;
        let flags = self.covered.split_off(first);
        let (found, value) = outcome?;
        if flags.is_empty() {
            return Ok((found, value));
        }
        let all_found = self.pools.variables.add(Variables::COVERED, Scalar::Bool);
        self.emit(Literal::Let(all_found, all(flags.iter().chain([&found]).map(|flag| flag.expr()).collect())));
        Ok((all_found, value))
    }

    /// Whether the lookup gives values to a `_` or to variables, as `Holding(u)` may, and so has to find a row.
    pub(super) fn binds_through_key(&mut self, atom: AtomSyntax<'_>) -> Outcome<bool> {
        let fields = &self.declared(atom.table).predicate.arguments;
        let arguments = self.arguments(atom.name, fields, atom.arguments, false)?;
        let has_wildcard = arguments.iter().any(|argument| argument.is_none_or(contains_wildcard));
        let mut names = arguments.into_iter().flatten().flat_map(|argument| self.variables_in(argument, false));
        match names.find(|name| self.lookup(&name.text).is_none()) {
            Some(name) if !has_wildcard && !self.lets_keys_bind => {
                self.has_waited_for_key = true;
                Err(Failure::Unbound(name.clone()))
            }
            unbound => Ok(has_wildcard || unbound.is_some()),
        }
    }

    pub(super) fn covered_fluent(&mut self, atom: AtomSyntax<'_>, ty: &Type) -> Outcome<Value> {
        let key = self.key(atom, &mut Mode::Exact)?;
        let found = self.pools.variables.add(if self.strict { "found" } else { Variables::COVERED }, Scalar::Bool);
        let value = self.temporaries("", ty);
        self.emit(Literal::Maybe(Atom::new(atom.table, [&key[..], &value].concat()), found, key.len()));
        self.covered.push(found);
        Ok(Value::of_terms(ty, &value))
    }

    /// Adds a step that comes after some covered lookup.
    pub(super) fn emit_covered(&mut self, literal: Literal) {
        let is_there = all(self.covered.iter().map(|flag| flag.expr()).collect());
        match literal {
            Literal::Let(term, value) => {
                let passed_over = Code::Const(term.constant().unwrap_or(0), self.pools.variables.kind(term));
                self.conditions.push(Condition::Plain(Literal::Let(term, select(is_there, value, passed_over))));
            }
            Literal::Call { ref results, .. } => self.call_if(is_there, results.clone(), literal),
            _ => self.conditions.push(Condition::Plain(literal)),
        }
    }

    /// The results are zeros if the call is not made.
    fn call_if(&mut self, is_made: Code, results: Vec<Term>, mut call: Literal) {
        let kinds = self.pools.variables.kinds(&results);
        let test = |code| Condition::Plain(Literal::test(code));
        let may_give_nan = kinds.iter().any(|kind| matches!(kind, Scalar::Num(num) if num.is_float()));
        if !(self.strict && may_give_nan) {
            let zero = |(&term, &kind)| Condition::Plain(Literal::Let(term, Code::Const(0, kind)));
            let skipped = std::iter::once(test(not(is_made.clone()))).chain(results.iter().zip(&kinds).map(zero));
            let branches = vec![vec![test(is_made.clone()), Condition::Plain(call)], skipped.collect()];
            self.conditions.push(Condition::Or(branches, vars_of(&results)));
            return;
        }
        // In an effect a NaN is a fault, and a `||` would only lose the binding. The least of one result can tell.
        let item = self.pools.variables.add_all("", &kinds);
        if let Literal::Call { results: own, .. } = &mut call {
            own.clone_from(&item);
        }
        let found = self.pools.variables.add(Variables::COVERED, Scalar::Bool);
        let conditions = vec![test(is_made.clone()), Condition::Plain(call)];
        let aggregation = Aggregation { fold: Fold::Min, conditions, item, found, result: results, believed: None };
        self.conditions.push(Condition::Fold(aggregation));
        let is_nan = all(vec![is_made, not(found.expr())]);
        self.conditions.push(test(select(
            is_nan,
            Code::Apply(Op::Fail(Undefined::NotANumber), Vec::new()),
            Term::TRUE.expr(),
        )));
    }
}
