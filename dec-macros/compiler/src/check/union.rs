//! `type Pet = Cat | Dog;`, which is an enum with a variant for each member.
//!
//! A member's value is *widened* wherever the union is wanted. A variable of the union is *narrowed* by a new binding
//! of its name to the columns of one member.
//!
//! ```text
//! a Pet                  the columns tag, cat and dog
//! the Dog d, widened     1, 0, d
//! p in Cat               the test `tag == 0`, after which `p` is the column cat
//! ```

use dec_program::{Comparison, Definition, Expr as Code, Field, SortId, Type, Variant};

use super::code::exprs_of;
use super::constructor::Constructor;
use super::declarations::{Declarations, Meaning};
use super::scope::{Binding, Checker, Outcome, Value};
use crate::diagnostic::Diagnostic;
use crate::logic::{Literal, Term, all, compare};
use crate::parse::ast::{Expr, ExprKind, Name, Operator};

impl Declarations {
    pub(super) fn add_union(&mut self, name: &Name, members: &[Name]) -> Result<SortId, Diagnostic> {
        let mut variants: Vec<Variant> = Vec::new();
        let mut enums: Vec<Type> = Vec::new();
        for member in members {
            let ty = self.named_type(member)?;
            if !matches!(self.definition(&ty), Some(Definition::Enum(_))) && !self.is_unknown(&ty) {
                let problem = format!("a union joins enums, and `{}` is none", member.text);
                return Err(
                    Diagnostic::error(member.span, problem).help("write an `enum` with a variant for each type")
                );
            }
            // A member that is a union brings its own members with it.
            let mut added = self.within_union(&ty);
            added.push(ty.clone());
            for own in added.into_iter().filter(|own| !self.is_unknown(own)) {
                if enums.contains(&own) {
                    let own = self.sorts.type_name(&own);
                    return Err(Diagnostic::error(member.span, format!("`{own}` is in this union twice")));
                }
                enums.push(own);
            }
            variants.push(Variant { name: member.text.clone(), fields: vec![Field { name: None, ty }] });
        }
        let sort = self.add_sort(name, Definition::Enum(variants))?;
        self.layouts[sort].members = enums;
        Ok(sort)
    }

    /// The members of a union, at any depth.
    fn within_union(&self, ty: &Type) -> Vec<Type> {
        if let Type::Sort(sort) = ty { self.layouts[*sort].members.clone() } else { Vec::new() }
    }

    pub(super) fn is_member_of(&self, member: &Type, union: &Type) -> bool {
        matches!(union, Type::Sort(sort) if self.layouts[*sort].members.contains(member))
    }

    /// The type that the expression names, if that is a member of some union.
    pub(super) fn named_member(&self, expr: &Expr) -> Option<&Type> {
        let Some(Meaning::Type(ty)) = self.meanings.get(&expr.lone_name()?.text) else { return None };
        self.layouts.iter().any(|layout| layout.members.contains(ty)).then_some(ty)
    }

    /// Builds a value of the union from one of the member.
    pub(super) fn wrapper(&self, member: &Type, union: &Type) -> Option<Constructor> {
        let (Type::Sort(sort), Some(Definition::Enum(variants))) = (union, self.definition(union)) else { return None };
        if !self.is_member_of(member, union) {
            return None;
        }
        let leads_there = |own: &Variant| own.fields[0].ty == *member || self.is_member_of(member, &own.fields[0].ty);
        let outer = self.variant(*sort, variants.iter().position(leads_there)?);
        Some(match self.wrapper(member, &outer.fields[0].ty) {
            Some(inner) => inner.within(outer),
            None => outer,
        })
    }
}

impl Checker<'_> {
    /// The value as one of the wanted type, if that is a union which has it.
    pub(super) fn widened(&self, value: Value, wanted: Option<&Type>) -> Value {
        let Some(wrapper) = wanted.and_then(|union| self.declarations.wrapper(&value.ty, union)) else { return value };
        Value { ty: wrapper.ty, words: [exprs_of(&wrapper.before), value.words, exprs_of(&wrapper.after)].concat() }
    }

    /// Whether a value of a union is of this member, and the binding that it then has.
    fn narrowed(&self, whole: &Binding, member: &Type) -> Option<(Code, Binding)> {
        let wrapper = self.declarations.wrapper(member, &whole.ty)?;
        let is_tag = |&column: &usize| {
            let tag = wrapper.before[column];
            compare(Comparison::Equal, self.pools.variables.kind(tag), whole.terms[column].expr(), tag.expr())
        };
        let terms = whole.terms[wrapper.before.len()..][..self.declarations.width(member)].to_vec();
        let test = all(wrapper.tags.iter().map(is_tag).collect());
        Some((test, Binding { name: whole.name.clone(), ty: member.clone(), terms }))
    }

    /// Makes it a condition that the variable is of this member. Nothing unless it is bound to a union that has that.
    pub(super) fn narrow(&mut self, name: &Name, member: &Type) -> Option<Vec<Term>> {
        let (test, binding) = self.narrowed(self.lookup(&name.text)?, member)?;
        self.emit(Literal::test(test));
        self.bindings.push(binding.clone());
        Some(binding.terms)
    }

    /// `value in Member` as a test. Nothing unless the value is of a union that has the member.
    pub(super) fn is_of_member(&mut self, written: &Expr, source: &Expr) -> Outcome<Option<Code>> {
        let Some(member) = self.declarations.named_member(source) else { return Ok(None) };
        if self.type_if_bound(written)?.is_none_or(|ty| !self.declarations.is_member_of(member, &ty)) {
            return Ok(None);
        }
        let value = self.value(written, None)?;
        let whole = Binding { name: String::new(), ty: value.ty.clone(), terms: self.terms(value) };
        Ok(self.narrowed(&whole, member).map(|(test, _)| test))
    }

    /// The bindings that hold wherever the test has passed.
    pub(super) fn narrowed_by(&self, test: &Expr) -> Vec<Binding> {
        match &test.bare().kind {
            ExprKind::Test(inner) => self.narrowed_by(inner),
            ExprKind::Binary(Operator::And, a, b) => [self.narrowed_by(a), self.narrowed_by(b)].concat(),
            ExprKind::In(variable, source) => {
                if let Some(name) = self.declarations.variable(variable)
                    && let Some(whole) = self.lookup(&name.text)
                    && let Some(member) = self.declarations.named_member(source)
                    && let Some((_, binding)) = self.narrowed(whole, member)
                {
                    vec![binding]
                } else {
                    Vec::new()
                }
            }
            _ => Vec::new(),
        }
    }
}
