//! Range types, such as `type Level = 0..=7`. They compute as `i32`, so a value is tested where it must keep to one.

use dec_program::{Num, Scalar, Type, Undefined, Word};

use super::code::true_or_undefined;
use super::scope::{Checker, Outcome};
use crate::diagnostic::Diagnostic;
use crate::logic::{Literal, Term, all, range_tests};
use crate::parse::ast::{Expr, ExprKind};

impl Checker<'_> {
    /// The inclusive limits of `type Name = a..=b`.
    pub(super) fn range_limits(&mut self, range: &Expr) -> Outcome<(Word, Word)> {
        let ExprKind::Range { low, high, inclusive } = &range.kind else {
            return self.fail(Diagnostic::error(range.span, "expected a range, such as `0..=7`"));
        };
        let ty = Type::Num(Num::I32);
        let low = self.constant_words(low, &ty)?[0];
        let high = self.constant_words(high, &ty)?[0] - Word::from(!inclusive);
        if low > high { self.fail(Diagnostic::error(range.span, "this range is empty")) } else { Ok((low, high)) }
    }

    /// Refuses a constant that a range type within `ty` can never hold.
    pub(super) fn check_range(&mut self, expr: &Expr, ty: &Type, terms: &[Term]) -> Outcome<()> {
        if !self.declarations.columns(ty).contains(&Scalar::Num(Num::I32)) {
            return Ok(());
        }
        for bound in self.declarations.sorts.bounds([ty]) {
            // A column of a variant matters only if the value is known to be of that variant.
            let is_used = bound.tags.iter().all(|&(column, tag)| terms[column].constant() == Some(tag));
            if let Some(word) = terms[bound.column].constant()
                && is_used
                && !(bound.low..=bound.high).contains(&word)
            {
                let ty = self.type_name(ty);
                let problem = format!("{word} is outside the range {}..={} of `{ty}`", bound.low, bound.high);
                return self.fail(Diagnostic::error(expr.span, problem));
            }
        }
        Ok(())
    }

    /// Makes it an overflow if the value at the front of `terms` is outside its range types. Returns the other terms.
    pub(super) fn keep_in_range<'t>(&mut self, ty: &Type, terms: &'t [Term]) -> &'t [Term] {
        let sorts = &self.declarations.sorts;
        let (own, rest) = terms.split_at(self.declarations.width(ty));
        let tests = range_tests(sorts.bounds([ty]).iter(), sorts.bounded_lists([ty]), own, &self.pools.variables);
        if !tests.is_empty() {
            self.emit(Literal::test(true_or_undefined(all(tests), Undefined::Overflow)));
        }
        rest
    }
}
