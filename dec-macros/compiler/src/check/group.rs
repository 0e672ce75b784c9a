//! Disjunctions and aggregates: conditions with variables of their own.

use dec_program::{Expr as Code, Fold, ListOp, Num, Op, Scalar, Type, Undefined};

use super::list::List;
use super::scope::{Binding, Checker, Failure, Outcome, Value};
use super::typed::{Aggregation, Condition};
use crate::diagnostic::Diagnostic;
use crate::logic::{Literal, Term, select, vars_of};
use crate::parse::ast::{Aggregate, Expr, ExprKind, Name, Operator};
use crate::span::Span;

impl Checker<'_> {
    /// A variable that every branch binds is part of the rule's binding. Any other is its branch's own.
    pub(super) fn disjunction(&mut self, whole: &Expr) -> Outcome<()> {
        let mut written = vec![whole];
        while let ExprKind::Binary(Operator::Or, a, b) = &written[0].kind {
            written.splice(..1, [&**a, &**b]);
        }
        let outer = self.bindings.len();
        let mut branches: Vec<(Vec<Condition>, Vec<Binding>)> = Vec::new();
        for branch in &written {
            branches.push(self.scoped(|checker| {
                checker.claim([*branch]);
                checker.solve_all(std::slice::from_ref(branch))?;
                Ok(checker.bindings[outer..].to_vec())
            })?);
        }
        let mut exported = Vec::new();
        for name in self.variables_in(whole, false) {
            let own = |bindings: &[Binding]| bindings.iter().find(|binding| binding.name == name.text).cloned();
            let each: Vec<Binding> = match branches.iter().map(|(_, bindings)| own(bindings)).collect() {
                _ if self.lookup(&name.text).is_some() => continue,
                Some(each) => each,
                None if self.is_shared(&name.text, whole.span) => return Err(Failure::Unbound(name.clone())),
                None => continue,
            };
            let terms = self.bind(&name.text, &each[0].ty);
            for (binding, (conditions, _)) in each.iter().zip(&mut branches) {
                if !self.declarations.same(&binding.ty, &each[0].ty) {
                    let [first, other] = [&each[0].ty, &binding.ty].map(|ty| self.declarations.sorts.type_name(ty));
                    return self.fail(Diagnostic::error(
                        name.span,
                        format!("`{}` is `{first}` on one side of `||` and `{other}` on another", name.text),
                    ));
                }
                conditions.extend(
                    terms
                        .iter()
                        .zip(&binding.terms)
                        .map(|(term, own)| Condition::Plain(Literal::Let(*term, own.expr()))),
                );
            }
            exported.extend(vars_of(&terms));
        }
        self.conditions.push(Condition::Or(branches.into_iter().map(|(conditions, _)| conditions).collect(), exported));
        Ok(())
    }

    pub(super) fn summed_type(&mut self, ty: &Type, span: Span) -> Outcome<Num> {
        let error = Diagnostic::error(
            span,
            format!("`sum` adds numbers, but this is `{}`", self.declarations.sorts.type_name(ty)),
        );
        match (self.declarations.number(ty), self.declarations.vector(ty)) {
            (Some(num), _) => Ok(num),
            (None, Some(_)) => {
                self.fail(error.help("add up each component, as in `Vec2::new(sum { v.x: .. }, sum { v.y: .. })`"))
            }
            (None, None) => self.fail(error),
        }
    }

    /// Whether the aggregate has a value, and that value.
    pub(super) fn aggregate(&mut self, whole: &Expr, hint: Option<&Type>) -> Outcome<(Term, Value)> {
        let ExprKind::Aggregate(aggregate, written, conditions) = &whole.kind else { return Err(Failure::Reported) };
        self.await_shared(whole)?;
        if *aggregate == Aggregate::Believes {
            return Ok((Term::TRUE, self.believes(whole, conditions)?));
        }
        let makes_list = matches!(aggregate, Aggregate::Collect | Aggregate::Product);
        let hint = match (aggregate, hint) {
            (Aggregate::Collect, Some(Type::List(item))) => Some(&**item),
            _ => hint,
        };
        let (conditions, (ty, item)) = self.scoped(|checker| {
            checker.claim(conditions.iter().chain(written.as_deref()));
            checker.solve_all(conditions)?;
            let Some(written) = written else { return Ok((Type::Num(Num::I32), Vec::new())) };
            let value = checker.value(written, hint)?;
            let (ty, terms) = (value.ty.clone(), checker.terms(value));
            Ok((ty, if makes_list { vec![checker.boxed(&terms)] } else { terms }))
        })?;
        let span = written.as_ref().map_or(whole.span, |written| written.span);
        let fold = match aggregate {
            Aggregate::Count | Aggregate::Believes | Aggregate::Any => Fold::Count,
            Aggregate::Min => Fold::Min,
            Aggregate::Max => Fold::Max,
            Aggregate::Sum => Fold::Sum(self.summed_type(&ty, span)?),
            Aggregate::Collect => {
                return Ok((
                    Term::TRUE,
                    Value::of_terms(&Type::List(ty.into()), &[self.collected(conditions, item[0])]),
                ));
            }
            Aggregate::Product => {
                let list = List { term: self.collected(conditions, item[0]), item: ty };
                return Ok((
                    Term::TRUE,
                    self.total_of(&list, ListOp::Product, &Name { text: "product".into(), span })?,
                ));
            }
        };
        let (found, mut result) = (self.pools.variables.add("found", Scalar::Bool), self.temporaries("", &ty));
        let outcome = match fold {
            Fold::Sum(num) => {
                let fits = self.pools.variables.add("fits", Scalar::Bool);
                let sum = select(fits.expr(), result[0].expr(), Code::Apply(Op::Fail(Undefined::Overflow), Vec::new()));
                let zero = Code::Const(num.word(0).unwrap_or(0), Scalar::Num(num));
                result.insert(0, fits);
                (Term::TRUE, Value::single(Type::Num(num), select(found.expr(), sum, zero)))
            }
            Fold::Count => (Term::TRUE, Value::of_terms(&ty, &result)),
            _ => (found, Value::of_terms(&ty, &result)),
        };
        self.conditions.push(Condition::Fold(Aggregation { fold, conditions, item, found, result, believed: None }));
        Ok(outcome)
    }
}
