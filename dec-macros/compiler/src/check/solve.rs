//! Runs the arithmetic of an argument backwards, so that `Step(i - 1)` gives `i` its values.
//!
//! Each operator on the way down to the variable is undone in turn.
//!
//! ```text
//! Step(2 * i + 1)      the steps `Step(t)`, `i = (t - 1) / 2` and `t = 2 * i + 1`
//! ```

use dec_program::{Expr as Code, Math, Num, Op, Type};

use super::notes::Note;
use super::scope::{Checker, Outcome};
use crate::logic::{Literal, Term};
use crate::parse::ast::{self, Expr, ExprKind, Operator};

impl Checker<'_> {
    /// Binds the one new variable of `expr` so that `expr` can equal `term`, if integer arithmetic leads to it. The
    /// caller still tests that the two are equal, which a division may not have made them.
    pub(super) fn solve_for_variable(&mut self, expr: &Expr, ty: &Type, term: Term) -> Outcome<()> {
        match self.declarations.integer(ty) {
            Some(num) if self.unbound_in(expr).len() == 1 => self.isolate(expr, num, term.expr()),
            _ => Ok(()),
        }
    }

    /// `result` is what `expr` must equal. It binds nothing if it meets an operator that it cannot undo.
    fn isolate(&mut self, expr: &Expr, num: Num, result: Code) -> Outcome<()> {
        let expr = expr.bare();
        let ty = Type::Num(num);
        if let Some(name) = self.declarations.variable(expr) {
            self.declarations.notes.add(name, Note::Bound, &ty);
            let terms = self.bind(&name.text, &ty);
            self.emit(Literal::Let(terms[0], result));
            return Ok(());
        }
        let apply = |math, operands| Code::Apply(Op::Math(math, num), operands);
        let (math, a, b) = match &expr.kind {
            ExprKind::Negative(inner) => return self.isolate(inner, num, apply(Math::Neg, vec![result])),
            ExprKind::Binary(Operator::Math(math), a, b) => (*math, a, b),
            _ => return Ok(()),
        };
        let is_first = self.unbound_in(a).len() == 1;
        let (unknown, known) = if is_first { (a, b) } else { (b, a) };
        let is_factor = matches!(known.bare().kind, ExprKind::Literal(ast::Literal::Integer(1.., _)));
        let undoing = match math {
            Math::Add => Math::Sub,
            Math::Sub if is_first => Math::Add,
            Math::Sub => Math::Sub,
            Math::Mul if is_factor => Math::Div,
            _ => return Ok(()),
        };
        let known = self.expect(known, &ty)?.word();
        let operands = if math == Math::Sub && !is_first { vec![known, result] } else { vec![result, known] };
        self.isolate(unknown, num, apply(undoing, operands))
    }
}
