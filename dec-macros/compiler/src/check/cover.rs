//! `unwrap_or`, `is_some` and `is_none` cover every lookup within their receiver: `Bonus(Holding)` is absent if
//! `Holding` is unset.
//!
//! Such a lookup passes either way, with a flag and with zeros for a value. What follows it must not fault on those
//! zeros, or show them to an extern function, so it runs only if every flag so far is set.
//!
//! ```text
//! Bonus(Holding + 1).unwrap_or(5)
//!
//! steps    look up Holding, giving f and h
//!          k = select(f, h + 1, 0)
//!          look up Bonus(k), giving g and b
//!          found = f && g
//! value    select(found, b, 5)
//! ```

use dec_program::{Expr as Code, Fold, Scalar, Type, Undefined};

use super::code::{fold_step, test_step, undefined};
use super::names::AtomSyntax;
use super::pattern::contains_wildcard;
use super::scope::{Checker, Failure, Optional, Outcome, Value};
use super::typed::Condition;
use crate::logic::{Literal, Term, Variables, all, not, select, vars_of};

impl Checker<'_> {
    /// Checks a receiver, which is there only if all the lookups within it are.
    pub(super) fn covering(&mut self, check: impl FnOnce(&mut Self) -> Outcome<Optional>) -> Outcome<Optional> {
        let was_covering = std::mem::replace(&mut self.is_covering, true);
        let first = self.covered.len();
        let outcome = check(self);
        self.is_covering = was_covering;
        let flags = self.covered.split_off(first);
        let Optional { found, value } = outcome?;
        if flags.is_empty() {
            return Ok(Optional { found, value });
        }
        let all_found = self.pools.variables.add(Variables::COVERED, Scalar::Bool);
        self.emit(Literal::Let(all_found, all(flags.iter().chain([&found]).map(|flag| flag.expr()).collect())));
        Ok(Optional { found: all_found, value })
    }

    /// Whether the lookup gives values to a `_` or to variables, as `Holding(u)` may, and so has to find a row.
    pub(super) fn binds_through_key(&mut self, atom: AtomSyntax<'_>) -> Outcome<bool> {
        let fields = &self.declared(atom.table).predicate.arguments;
        let arguments = self.arguments(atom.name, fields, atom.arguments, false)?;
        let has_wildcard = arguments.iter().any(|argument| argument.is_none_or(contains_wildcard));
        let unbound = arguments.into_iter().flatten().flat_map(|argument| self.unbound_in(argument)).next();
        match unbound {
            Some(name) if !has_wildcard && !self.lets_keys_bind => {
                self.has_waited_for_key = true;
                Err(Failure::Unbound(name.clone()))
            }
            _ => Ok(has_wildcard || unbound.is_some()),
        }
    }

    pub(super) fn covered_fluent(&mut self, atom: AtomSyntax<'_>, ty: &Type) -> Outcome<Value> {
        let flag_name = if self.strict { "found" } else { Variables::COVERED };
        let Optional { found, value } = self.look_up(atom, ty, flag_name)?;
        self.covered.push(found);
        Ok(value)
    }

    /// Adds a step that comes after some covered lookup.
    pub(super) fn emit_covered(&mut self, literal: Literal) {
        let is_there = all(self.covered.iter().map(|flag| flag.expr()).collect());
        match literal {
            Literal::Let(term, value) => {
                let value = self.value_if(is_there, term, value);
                self.conditions.push(Condition::Plain(Literal::Let(term, value)));
            }
            Literal::Call { ref results, .. } => self.call_if(is_there, results.clone(), literal),
            _ => self.conditions.push(Condition::Plain(literal)),
        }
    }

    /// The value for a `Let` of `term` that is passed over unless `runs`. A variable then gets zero, and a test passes.
    pub(super) fn value_if(&self, runs: Code, term: Term, value: Code) -> Code {
        let passed_over = Code::Const(term.constant().unwrap_or(0), self.pools.variables.kind(term));
        select(runs, value, passed_over)
    }

    /// The results are zeros if the call is not made.
    fn call_if(&mut self, is_made: Code, results: Vec<Term>, mut call: Literal) {
        let kinds = self.pools.variables.kinds(&results);
        let may_give_nan = kinds.iter().any(|kind| matches!(kind, Scalar::Num(num) if num.is_float()));
        if !(self.strict && may_give_nan) {
            let mut skipped = vec![test_step(not(is_made.clone()))];
            for (&term, &kind) in results.iter().zip(&kinds) {
                skipped.push(Condition::Plain(Literal::Let(term, Code::Const(0, kind))));
            }
            let branches = vec![vec![test_step(is_made), Condition::Plain(call)], skipped];
            self.conditions.push(Condition::Or(branches, vars_of(&results)));
            return;
        }
        // In an effect a NaN is a fault, and a `||` would only lose the binding. The least of one result can tell.
        let item = self.pools.variables.add_all("", &kinds);
        if let Literal::Call { results: own, .. } = &mut call {
            own.clone_from(&item);
        }
        let found = self.pools.variables.add(Variables::COVERED, Scalar::Bool);
        let conditions = vec![test_step(is_made.clone()), Condition::Plain(call)];
        self.conditions.push(fold_step(Fold::Min, conditions, item, found, results));
        let is_nan = all(vec![is_made, not(found.expr())]);
        self.conditions.push(test_step(select(is_nan, undefined(Undefined::NotANumber), Term::TRUE.expr())));
    }
}
