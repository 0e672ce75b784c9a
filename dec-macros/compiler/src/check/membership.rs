//! The condition `pattern in source`, where the source is a member of a union, a range, a type or a list.

use dec_program::{Comparison, Definition, Expr as Code, Math, Num, Op, Scalar, Sorts, Type, Word};

use super::constant::number;
use super::declarations::Meaning;
use super::list::INDEX;
use super::pattern::contains_wildcard;
use super::scope::{Checker, Failure, Outcome, Value};
use crate::diagnostic::Diagnostic;
use crate::logic::{Literal, Term};
use crate::parse::ast::{Expr, ExprKind};

impl Checker<'_> {
    pub(super) fn membership(&mut self, pattern: &Expr, source: &Expr) -> Outcome<()> {
        if self.in_union_member(pattern, source)? {
            return Ok(());
        }
        let hint = self.item_hint(pattern, source);
        if let ExprKind::Range { low, high, inclusive } = &source.kind {
            let has_only_literals = self.takes_type_from_place(low) && self.takes_type_from_place(high);
            let hint = match hint {
                None if has_only_literals && !contains_wildcard(pattern) => self.type_if_bound(pattern)?,
                hint => hint,
            };
            let (low, high) = self.pair(low, high, hint.as_ref())?;
            self.in_range(pattern, low, high, *inclusive, source)?;
            if has_only_literals {
                self.note_typed_by_literals(pattern);
            }
            return Ok(());
        }
        if let Some(ty) = self.type_named_by(source) {
            return self.in_type(pattern, &ty, source);
        }
        let list_hint = hint.map(|item| Type::List(item.into()));
        let list = self.value(source, list_hint.as_ref())?;
        self.in_list(pattern, list, source)
    }

    /// Checks `pet in Cat`, for a `pet` that has a value of a union. Returns whether the condition is of that form.
    fn in_union_member(&mut self, pattern: &Expr, source: &Expr) -> Outcome<bool> {
        if let Some(name) = self.declarations.variable(pattern)
            && let Some(member) = self.declarations.named_member(source)
            && self.narrow(name, member).is_some()
        {
            return Ok(true);
        }
        if !contains_wildcard(pattern)
            && let Some(test) = self.is_of_member(pattern, source)?
        {
            self.emit(Literal::test(test));
            return Ok(true);
        }
        Ok(false)
    }

    /// The type that the rule suggests for the items of the source.
    fn item_hint(&self, pattern: &Expr, source: &Expr) -> Option<Type> {
        match (&source.kind, &pattern.bare().kind) {
            (ExprKind::Method(_, name, _), ExprKind::Round(parts)) if name.text == "enumerate" && parts.len() == 2 => {
                self.hint(&parts[1]).map(|item| Type::Tuple(vec![INDEX, item]))
            }
            _ => self.hint(pattern),
        }
    }

    fn type_named_by(&self, source: &Expr) -> Option<Type> {
        let declarations = self.declarations;
        let name = source.lone_name()?;
        // `bool` and the number types start with a small letter, and so look like variables.
        let is_primitive = name.text == "bool" || Num::named(&name.text).is_some();
        let is_variable = declarations.variable(source.bare()).is_some() && !is_primitive;
        let is_predicate = matches!(declarations.meaning_of(source), Some(Meaning::Predicate(_)));
        if is_variable || is_predicate { None } else { declarations.named_type(name).ok() }
    }

    fn in_type(&mut self, pattern: &Expr, ty: &Type, source: &Expr) -> Outcome<()> {
        let declarations = self.declarations;
        if declarations.is_unknown(ty) {
            return Err(Failure::Reported);
        }
        match (declarations.definition(ty), &declarations.columns(ty)[..]) {
            (Some(&Definition::Range(low, high)), _) => {
                self.in_range(pattern, number(Num::I32, low), number(Num::I32, high), true, source)
            }
            // An enum without fields is a range of tags.
            (Some(Definition::Enum(variants)), &[tag]) => {
                let first = Term::Const(0, tag);
                let last = Term::Const(variants.len() as Word - 1, tag);
                self.match_source(pattern, ty, |terms| Literal::Range(terms[0], first, last))
            }
            _ => {
                let list = self.every_value(ty, source)?;
                self.in_list(pattern, list, source)
            }
        }
    }

    fn in_list(&mut self, pattern: &Expr, list: Value, source: &Expr) -> Outcome<()> {
        let Type::List(item) = list.ty.clone() else {
            let ty = self.type_name(&list.ty);
            let problem = format!("`in` needs a type, a range or a list, but this is `{ty}`");
            return self.fail(Diagnostic::error(source.span, problem));
        };
        let list = self.term(list.word(), Scalar::List);
        self.match_source(pattern, &item, |terms| Literal::Each(terms, list))
    }

    /// A new integer variable takes each value of the range. Anything else is compared with its ends.
    fn in_range(&mut self, pattern: &Expr, low: Value, high: Value, inclusive: bool, source: &Expr) -> Outcome<()> {
        let ty = low.ty.clone();
        let num = self.number_of_range(&ty, source)?;
        let is_new = contains_wildcard(pattern)
            || self.declarations.variable(pattern.bare()).is_some_and(|name| self.lookup(&name.text).is_none());
        if is_new && !num.is_float() {
            let last = if inclusive { high.word() } else { minus_one(high.word(), num) };
            let first = self.term(low.word(), Scalar::Num(num));
            let last = self.term(last, Scalar::Num(num));
            return self.match_source(pattern, &ty, |terms| Literal::Range(terms[0], first, last));
        }
        let value = self.expect(pattern, &ty)?;
        let value = self.terms(value);
        let below = if inclusive { Comparison::AtMost } else { Comparison::Less };
        for (comparison, limit) in [(Comparison::AtLeast, low), (below, high)] {
            let test = self.comparison(comparison, Value::of_terms(&ty, &value), limit);
            self.emit(Literal::test(test));
        }
        Ok(())
    }

    /// The number type of a range whose ends have the type `ends`.
    pub(super) fn number_of_range(&mut self, ends: &Type, range: &Expr) -> Outcome<Num> {
        let Some(num) = self.declarations.number(ends) else {
            let ty = self.type_name(ends);
            return self
                .fail(Diagnostic::error(range.span, format!("a range runs between numbers, but these are `{ty}`")));
        };
        Ok(num)
    }

    /// The type of a value, or nothing if it has a variable that is not bound yet.
    pub(super) fn type_if_bound(&mut self, expr: &Expr) -> Outcome<Option<Type>> {
        match self.attempt(|checker| checker.scoped(|checker| checker.value(expr, None))) {
            Ok((_, value)) => Ok(Some(value.ty)),
            Err(Failure::Unbound(_)) => Ok(None),
            Err(failure) => Err(failure),
        }
    }

    /// The list of all the values of a type.
    pub(super) fn every_value(&mut self, ty: &Type, source: &Expr) -> Outcome<Value> {
        let Some(rows) = self.declarations.sorts.values([ty]) else {
            let error = Diagnostic::error(source.span, format!("`{}` has too many values to list", self.type_name(ty)));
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

fn minus_one(integer: Code, num: Num) -> Code {
    match integer {
        Code::Const(word, kind) if word > Word::MIN => Code::Const(word - 1, kind),
        _ => {
            let one = Code::Const(num.word(1).unwrap_or(1), Scalar::Num(num));
            Code::Apply(Op::Math(Math::Sub, num), vec![integer, one])
        }
    }
}
