//! Disjunctions and aggregates: conditions with variables of their own.

use dec_program::{Expr as Code, Fold, ListOp, Num, Scalar, Type, Undefined};

use super::code::{fold_step, undefined};
use super::list::List;
use super::scope::{Binding, Checker, Failure, Optional, Outcome, Value};
use super::typed::Condition;
use crate::diagnostic::Diagnostic;
use crate::logic::{Literal, Term, select, vars_of};
use crate::parse::ast::{Aggregate, Expr, ExprKind, Name, Operator};
use crate::span::Span;

/// One side of a `||`.
struct Side {
    conditions: Vec<Condition>,
    /// The variables that it binds.
    bindings: Vec<Binding>,
}

impl Side {
    fn binding(&self, name: &Name) -> Option<Binding> {
        self.bindings.iter().find(|binding| binding.name == name.text).cloned()
    }
}

impl Checker<'_> {
    /// A variable that every branch binds is part of the rule's binding. Any other is its branch's own.
    pub(super) fn disjunction(&mut self, whole: &Expr) -> Outcome<()> {
        // `a || b || c` is `(a || b) || c`, so only the first side can be a `||` again.
        let mut written = vec![whole];
        while let ExprKind::Binary(Operator::Or, a, b) = &written[0].kind {
            written.splice(..1, [&**a, &**b]);
        }
        let outer = self.bindings.len();
        let mut sides = Vec::new();
        for side in written {
            let (conditions, bindings) = self.scoped(|checker| {
                checker.add_to_scope([side]);
                checker.solve_all(std::slice::from_ref(side))?;
                Ok(checker.bindings[outer..].to_vec())
            })?;
            sides.push(Side { conditions, bindings });
        }
        let mut exported = Vec::new();
        for name in self.variables_in(whole, false) {
            if self.lookup(&name.text).is_some() {
                continue;
            }
            let on_each_side: Option<Vec<Binding>> = sides.iter().map(|side| side.binding(name)).collect();
            match on_each_side {
                Some(bindings) => exported.extend(vars_of(&self.export(name, &bindings, &mut sides)?)),
                None if self.is_shared(&name.text, whole.span) => return Err(Failure::Unbound(name.clone())),
                None => {}
            }
        }
        self.conditions.push(Condition::Or(sides.into_iter().map(|side| side.conditions).collect(), exported));
        Ok(())
    }

    /// Binds a variable for the rule, and has each side give it the value of that side's own binding.
    fn export(&mut self, name: &Name, bindings: &[Binding], sides: &mut [Side]) -> Outcome<Vec<Term>> {
        let ty = &bindings[0].ty;
        let terms = self.bind(&name.text, ty);
        for (binding, side) in bindings.iter().zip(sides) {
            if !self.declarations.same(&binding.ty, ty) {
                let first = self.type_name(ty);
                let other = self.type_name(&binding.ty);
                let problem = format!("`{}` is `{first}` on one side of `||` and `{other}` on another", name.text);
                return self.fail(Diagnostic::error(name.span, problem));
            }
            for (term, own) in terms.iter().zip(&binding.terms) {
                side.conditions.push(Condition::Plain(Literal::Let(*term, own.expr())));
            }
        }
        Ok(terms)
    }

    pub(super) fn summed_type(&mut self, ty: &Type, span: Span) -> Outcome<Num> {
        let error = Diagnostic::error(span, format!("`sum` adds numbers, but this is `{}`", self.type_name(ty)));
        match (self.declarations.number(ty), self.declarations.vector(ty)) {
            (Some(num), _) => Ok(num),
            (None, Some(_)) => {
                self.fail(error.help("add up each component, as in `Vec2::new(sum { v.x: .. }, sum { v.y: .. })`"))
            }
            (None, None) => self.fail(error),
        }
    }

    /// The value of an aggregate. Only a `min` and a `max` can be absent.
    pub(super) fn aggregate(&mut self, whole: &Expr, hint: Option<&Type>) -> Outcome<Optional> {
        let ExprKind::Aggregate(aggregate, written, conditions) = &whole.kind else { return Err(Failure::Reported) };
        self.await_shared(whole)?;
        if *aggregate == Aggregate::Believes {
            return Ok(Optional::present(self.believes(whole, conditions)?));
        }
        let makes_list = matches!(aggregate, Aggregate::Collect | Aggregate::Product);
        let hint = match (aggregate, hint) {
            (Aggregate::Collect, Some(Type::List(item))) => Some(&**item),
            _ => hint,
        };
        let (conditions, (ty, item)) = self.scoped(|checker| {
            checker.add_to_scope(conditions.iter().chain(written.as_deref()));
            checker.solve_all(conditions)?;
            let Some(written) = written else { return Ok((Type::Num(Num::I32), Vec::new())) };
            let value = checker.value(written, hint)?;
            let ty = value.ty.clone();
            let terms = checker.terms(value);
            Ok((ty, if makes_list { vec![checker.list_of_one(&terms)] } else { terms }))
        })?;
        let span = written.as_ref().map_or(whole.span, |written| written.span);
        let fold = match aggregate {
            Aggregate::Count | Aggregate::Believes | Aggregate::Any => Fold::Count,
            Aggregate::Min => Fold::Min,
            Aggregate::Max => Fold::Max,
            Aggregate::Sum => Fold::Sum(self.summed_type(&ty, span)?),
            Aggregate::Collect => {
                let list = self.collected(conditions, item[0]);
                return Ok(Optional::present(Value::of_terms(&Type::List(ty.into()), &[list])));
            }
            Aggregate::Product => {
                let list = List { term: self.collected(conditions, item[0]), item: ty };
                let name = Name { text: "product".into(), span };
                return Ok(Optional::present(self.total_of(&list, ListOp::Product, &name)?));
            }
        };
        Ok(self.emit_fold(fold, conditions, item, &ty))
    }

    /// Adds the step of a `count`, `sum`, `min` or `max` whose result has the type `ty`.
    fn emit_fold(&mut self, fold: Fold, conditions: Vec<Condition>, item: Vec<Term>, ty: &Type) -> Optional {
        let found = self.pools.variables.add("found", Scalar::Bool);
        let mut result = self.temporaries("", ty);
        let outcome = match fold {
            Fold::Sum(num) => {
                // The fold gives two columns: whether the sum fits its type, and the sum.
                let fits = self.pools.variables.add("fits", Scalar::Bool);
                let sum = select(fits.expr(), result[0].expr(), undefined(Undefined::Overflow));
                let zero = Code::Const(num.word(0).unwrap_or(0), Scalar::Num(num));
                result.insert(0, fits);
                Optional::present(Value::single(Type::Num(num), select(found.expr(), sum, zero)))
            }
            Fold::Count => Optional::present(Value::of_terms(ty, &result)),
            _ => Optional { found, value: Value::of_terms(ty, &result) },
        };
        self.conditions.push(fold_step(fold, conditions, item, found, result));
        outcome
    }
}
