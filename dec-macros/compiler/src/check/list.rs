//! Lists: how they are built, indexed and taken apart, and their methods.

use dec_program::{Comparison, Expr as Code, ListOp, Math, Num, Op, Scalar, Type};

use super::scope::{Checker, Outcome, Value};
use crate::diagnostic::Diagnostic;
use crate::logic::{Term, compare, select};
use crate::parse::ast::{Expr, ExprKind, Name};
use crate::span::Span;

pub(super) const INDEX: Type = Type::Num(Num::Usize);

/// Each with its number of arguments.
pub(super) const LIST_METHODS: [(&str, usize); 10] = [
    ("len", 0),
    ("is_empty", 0),
    ("contains", 1),
    ("first", 0),
    ("last", 0),
    ("get", 1),
    ("sum", 0),
    ("product", 0),
    ("enumerate", 0),
    ("iter", 0),
];

/// A list that can be read many times without being worked out again.
#[derive(Clone)]
pub(super) struct List {
    pub term: Term,
    pub item: Type,
}

/// `[first, .., last]`.
pub(super) struct ListPattern<'e> {
    /// The items that it names, each with its index. One that follows the `..` is counted from the end.
    pub items: Vec<(&'e Expr, Position)>,
    /// The variable of `rest @ ..`.
    pub rest: Option<&'e Expr>,
    /// How many items stand before the `..`, if there is one.
    pub before_rest: Option<usize>,
}

/// Where an item of a pattern stands in the list.
#[derive(Clone, Copy)]
pub(super) enum Position {
    /// The first item is 0.
    FromStart(usize),
    /// The last item is 1.
    BeforeEnd(usize),
}

impl<'e> ListPattern<'e> {
    /// Nothing if it has several `..`.
    pub fn new(items: &'e [Expr]) -> Option<ListPattern<'e>> {
        let mut pattern = ListPattern { items: Vec::new(), rest: None, before_rest: None };
        for (position, item) in items.iter().enumerate() {
            match (&item.kind, pattern.before_rest) {
                (ExprKind::Rest(_), Some(_)) => return None,
                (ExprKind::Rest(rest), None) => {
                    pattern.rest = rest.as_deref();
                    pattern.before_rest = Some(position);
                }
                (_, None) => pattern.items.push((item, Position::FromStart(position))),
                (_, Some(_)) => pattern.items.push((item, Position::BeforeEnd(items.len() - position))),
            }
        }
        Some(pattern)
    }
}

pub(super) fn index(value: usize) -> Code {
    Code::Const(dec_program::from_unsigned(value as u64), Scalar::Num(Num::Usize))
}

impl Checker<'_> {
    /// `[a, ..xs, b]`.
    pub(super) fn list(&mut self, items: &[Expr], hint: Option<&Type>, span: Span) -> Outcome<Value> {
        let mut item_type = if let Some(Type::List(item)) = hint { Some((**item).clone()) } else { None };
        // The other items follow the first that has a type of its own.
        let has_rest = items.iter().any(|item| matches!(item.kind, ExprKind::Rest(_)));
        let leader = items.iter().position(|item| !has_rest || !self.takes_type_from_place(item)).unwrap_or(0);
        let mut parts: Vec<Vec<Code>> = vec![Vec::new(); items.len()];
        for position in (leader..items.len()).chain(0..leader) {
            let (written, wanted) = match &items[position].kind {
                ExprKind::Rest(Some(list)) => (&**list, item_type.clone().map(|item| Type::List(item.into()))),
                ExprKind::Rest(None) => {
                    return self.fail(Diagnostic::error(items[position].span, "in a value, a list follows the `..`"));
                }
                _ => (&items[position], item_type.clone()),
            };
            let value = match wanted {
                Some(ty) if position != leader => self.expect(written, &ty)?,
                wanted => self.value(written, wanted.as_ref())?,
            };
            if position == leader {
                let is_rest = matches!(items[position].kind, ExprKind::Rest(_));
                item_type = Some(if is_rest { self.item_type(&value.ty, written)? } else { value.ty });
            }
            parts[position] = value.words;
        }
        let Some(item) = item_type else {
            return self.fail(Diagnostic::error(span, "the type of this empty list is not known here"));
        };
        let kinds = self.declarations.columns(&item);
        let list = if has_rest {
            let part = |(written, mut words): (&Expr, Vec<Code>)| match written.kind {
                ExprKind::Rest(_) => words.remove(0),
                _ => Code::Apply(Op::List(kinds.clone()), words),
            };
            Code::Apply(Op::OnList(ListOp::Join, kinds.clone()), items.iter().zip(parts).map(part).collect())
        } else {
            Code::Apply(Op::List(kinds.repeat(items.len())), parts.concat())
        };
        Ok(Value::single(Type::List(item.into()), list))
    }

    fn item_type(&mut self, ty: &Type, written: &Expr) -> Outcome<Type> {
        let Type::List(item) = ty else {
            let name = self.type_name(ty);
            return self.fail(Diagnostic::error(written.span, format!("a list is needed here, and this is `{name}`")));
        };
        Ok((**item).clone())
    }

    pub(super) fn as_list(&mut self, value: Value, written: &Expr) -> Outcome<List> {
        Ok(List { item: self.item_type(&value.ty, written)?, term: self.terms(value)[0] })
    }

    fn on_list(&self, op: ListOp, list: &List, operands: impl IntoIterator<Item = Code>) -> Code {
        let operands = std::iter::once(list.term.expr()).chain(operands).collect();
        Code::Apply(Op::OnList(op, self.declarations.columns(&list.item)), operands)
    }

    pub(super) fn length_of(&self, list: &List) -> Code {
        Code::Apply(Op::Length(self.declarations.width(&list.item)), vec![list.term.expr()])
    }

    fn index_of(&self, list: &List, position: Position) -> Code {
        match position {
            Position::FromStart(count) => index(count),
            Position::BeforeEnd(count) => {
                Code::Apply(Op::Math(Math::Sub, Num::Usize), vec![self.length_of(list), index(count)])
            }
        }
    }

    fn item_at(&self, list: &List, at: &Code) -> Value {
        let column = |column| self.on_list(ListOp::Item(column), list, [at.clone()]);
        Value { ty: list.item.clone(), words: (0..self.declarations.width(&list.item)).map(column).collect() }
    }

    /// `xs[i]` or `xs[a..b]`.
    pub(super) fn indexed(&mut self, written: &Expr, at: &Expr, hint: Option<&Type>) -> Outcome<Value> {
        let is_slice = matches!(at.kind, ExprKind::Between { .. });
        let hint = if is_slice { hint.cloned() } else { hint.map(|item| Type::List(item.clone().into())) };
        let value = self.value(written, hint.as_ref())?;
        let list = self.as_list(value, written)?;
        let ExprKind::Between { low, high, inclusive } = &at.kind else {
            let at = self.index_value(at)?;
            return Ok(self.item_at(&list, &at));
        };
        let low = low.as_ref().map_or(Ok(index(0)), |low| self.index_value(low))?;
        let mut high = high.as_ref().map_or(Ok(self.length_of(&list)), |high| self.index_value(high))?;
        if *inclusive {
            high = Code::Apply(Op::Math(Math::Add, Num::Usize), vec![high, index(1)]);
        }
        Ok(Value::single(Type::List(list.item.clone().into()), self.on_list(ListOp::Slice, &list, [low, high])))
    }

    /// An index can be of any integer type, so that a counter needs no cast.
    fn index_value(&mut self, written: &Expr) -> Outcome<Code> {
        let value = self.value(written, Some(&INDEX))?;
        let at = match self.declarations.integer(&value.ty) {
            Some(num) if num != Num::Usize => Code::Apply(Op::Cast(num, Num::Usize), value.words),
            _ => self.require_type(written, &value.ty, &INDEX).map(|()| value.word())?,
        };
        Ok(self.term(at, Scalar::Num(Num::Usize)).expr())
    }

    /// Whether the list has the length that the pattern needs.
    pub(super) fn has_length(&self, list: &List, pattern: &ListPattern<'_>) -> Code {
        let comparison = if pattern.before_rest.is_some() { Comparison::AtLeast } else { Comparison::Equal };
        compare(comparison, Scalar::Num(Num::Usize), self.length_of(list), index(pattern.items.len()))
    }

    /// What each part of the pattern stands for. None has a value if the list is too short.
    pub(super) fn list_parts<'e>(&self, list: &List, pattern: &ListPattern<'e>) -> Vec<(&'e Expr, Value)> {
        let mut parts = Vec::new();
        for &(item, position) in &pattern.items {
            parts.push((item, self.item_at(list, &self.index_of(list, position))));
        }
        if let Some((rest, before)) = pattern.rest.zip(pattern.before_rest) {
            let end = self.index_of(list, Position::BeforeEnd(pattern.items.len() - before));
            let slice = self.on_list(ListOp::Slice, list, [index(before), end]);
            parts.push((rest, Value::single(Type::List(list.item.clone().into()), slice)));
        }
        parts
    }

    /// The value where the test passes, and zeros where it does not.
    pub(super) fn or_zeros(&self, test: &Code, value: Value) -> Value {
        let columns = value.words.into_iter().zip(self.declarations.columns(&value.ty));
        Value {
            words: columns.map(|(word, kind)| select(test.clone(), word, Code::Const(0, kind))).collect(),
            ty: value.ty,
        }
    }

    /// One of [`LIST_METHODS`], with the right number of arguments.
    pub(super) fn list_method(&mut self, list: &List, name: &Name, arguments: &[Expr]) -> Outcome<Value> {
        let whole = Type::List(list.item.clone().into());
        Ok(match name.text.as_str() {
            "len" => Value::single(INDEX, self.length_of(list)),
            // The empty box always has handle 0.
            "is_empty" => {
                let empty = Code::Const(0, Scalar::List);
                Value::single(Type::Bool, compare(Comparison::Equal, Scalar::List, list.term.expr(), empty))
            }
            "contains" => {
                let item = self.expect(&arguments[0], &list.item)?;
                Value::single(Type::Bool, self.on_list(ListOp::Contains, list, item.words))
            }
            "first" => self.optional_item(list, index(0), index(0)),
            "last" => self.optional_item(list, index(0), self.index_of(list, Position::BeforeEnd(1))),
            "get" => {
                let at = self.index_value(&arguments[0])?;
                self.optional_item(list, at.clone(), at)
            }
            "sum" => self.total_of(list, ListOp::Sum, name)?,
            "product" => self.total_of(list, ListOp::Product, name)?,
            "enumerate" => {
                let pairs = Type::List(Type::Tuple(vec![INDEX, list.item.clone()]).into());
                Value::single(pairs, self.on_list(ListOp::Enumerate, list, []))
            }
            // `iter`, which changes nothing.
            _ => Value::of_terms(&whole, &[list.term]),
        })
    }

    /// `Some` of the item at `at`, if the list is longer than `shortest`.
    fn optional_item(&mut self, list: &List, shortest: Code, at: Code) -> Value {
        let is_there = compare(Comparison::Greater, Scalar::Num(Num::Usize), self.length_of(list), shortest);
        let is_there = self.term(is_there, Scalar::Bool).expr();
        let item = self.or_zeros(&is_there, self.item_at(list, &at));
        Value { ty: Type::Option(item.ty.into()), words: [vec![is_there], item.words].concat() }
    }

    pub(super) fn total_of(&mut self, list: &List, op: fn(Num) -> ListOp, name: &Name) -> Outcome<Value> {
        let Some(num) = self.declarations.number(&list.item) else {
            let ty = self.type_name(&list.item);
            let problem = format!("`{}` needs numbers, but these are `{ty}`", name.text);
            return self.fail(Diagnostic::error(name.span, problem));
        };
        Ok(Value::single(Type::Num(num), self.on_list(op(num), list, [])))
    }
}
