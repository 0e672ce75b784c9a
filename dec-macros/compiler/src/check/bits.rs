//! The operators on the bits of integers.

use dec_program::{Math, Num, Op, Type};

use super::constant::number;
use super::scope::{Checker, Failure, Outcome, Value};
use crate::diagnostic::Diagnostic;
use crate::logic::not;
use crate::parse::ast::Expr;
use crate::span::Span;

impl Checker<'_> {
    pub(super) fn bitwise(
        &mut self,
        math: Math,
        a: &Expr,
        b: &Expr,
        hint: Option<&Type>,
        span: Span,
    ) -> Outcome<Value> {
        if let Some(atom) = [a, b].into_iter().find_map(|side| self.declarations.plain_atom(side))
            && !self.declarations.is_valued(atom.table)
        {
            return self.refuse_operand(&Type::Bool, span);
        }
        if !matches!(math, Math::Shl | Math::Shr) {
            let (a, b) = self.pair(a, b, hint)?;
            self.integer_type(&a.ty, span)?;
            return self.math(math, vec![a, b], span);
        }
        let value = self.value(a, hint)?;
        let num = self.integer_type(&value.ty, span)?;
        let distance = self.value(b, Some(&value.ty))?;
        // The distance can be of any integer type. One that does not fit in that of the value is too far anyway.
        let distance = match self.integer_type(&distance.ty, b.span)? {
            own if own == num => distance,
            own => self.folded(Op::Cast(own, num), num, distance.words, b.span)?,
        };
        self.math(math, vec![value, distance], span)
    }

    /// `!`, of a `bool` or of each bit.
    pub(super) fn inverse(&mut self, operand: &Expr, hint: Option<&Type>) -> Outcome<Value> {
        let value = self.value(operand, hint)?;
        let Some(num) = self.declarations.integer(&value.ty) else {
            self.require_type(operand, &value.ty, &Type::Bool)?;
            return Ok(Value::single(Type::Bool, not(value.word())));
        };
        let (low, high) = num.limits();
        let ones = num.word(if low < 0 { -1 } else { high }).ok_or(Failure::Reported)?;
        self.math(Math::BitXor, vec![value, number(num, ones)], operand.span)
    }

    fn integer_type(&mut self, ty: &Type, span: Span) -> Outcome<Num> {
        match self.declarations.integer(ty) {
            Some(num) => Ok(num),
            None => self.refuse_operand(ty, span),
        }
    }

    fn refuse_operand<T>(&mut self, ty: &Type, span: Span) -> Outcome<T> {
        let name = self.type_name(ty);
        let error = Diagnostic::error(span, format!("a bit operator needs integers, and this is `{name}`"));
        self.fail(if *ty == Type::Bool { error.help("between conditions, write `,`, `&&` or `||`") } else { error })
    }
}
