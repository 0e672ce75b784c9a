//! What the engine must know to hold a belief, and the check that each `believes` can be judged.

use dec_program::{Agent, Expr, Op, Query, TableId, Word};

use crate::check::Checked;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::logic::{Literal, Logic, Rule, Term, Var, mentioned};
use crate::parse::ast::PredicateKind;

/// A belief is worked out before its instant settles, so it cannot be about anything that settling changes.
pub(crate) fn check(logic: &Logic, checked: &Checked, diagnostics: &mut Diagnostics) {
    if logic.queries.is_empty() {
        return;
    }
    let events = logic.tables.keys().filter(|&id| logic.tables[id].transient).collect();
    let revised = logic
        .rules
        .iter()
        .filter(|rule| rule.effect.is_some() && rule.is_immediate())
        .map(|rule| rule.head.table)
        .collect();
    let beliefs = logic.queries.iter().map(|&(_, belief, _)| belief).collect();
    let obstacles: [(Vec<TableId>, &str, &str); 3] = [
        (
            events,
            "an event",
            "ask about the instant before, with `within(1) ..`, or about a fluent that the event initiates",
        ),
        (
            revised,
            "a fluent that an `after 0` effect changes",
            "delay that effect, or ask about the instant before, with `within(1) ..`",
        ),
        (beliefs, "another belief", "the agent knows what it believes: test the two side by side"),
    ];
    for (tables, what, help) in obstacles {
        let mut marked = logic.per_table(false);
        tables.into_iter().for_each(|table| marked[table] = true);
        logic.spread(&mut marked, |rule| rule.effect.is_none());
        for &(.., source) in logic.queries.iter().filter(|&&(truth, ..)| marked[truth]) {
            let error = Diagnostic::error(checked.spans[source], format!("this `believes` asks about {what}"));
            diagnostics.push(error.detail("a belief is formed before anything happens at its instant").help(help));
        }
    }
}

pub(crate) fn describe(logic: &Logic, checked: &Checked) -> Agent {
    let tables = |wanted: &dyn Fn(PredicateKind) -> bool| {
        let declared = checked
            .declarations
            .predicates
            .iter()
            .filter(|declared| !declared.predicate.unobserved && wanted(declared.predicate.kind));
        declared.map(|declared| declared.predicate.table).collect()
    };
    let query =
        |&(truth, belief, _): &(TableId, TableId, _)| Query { truth, belief, thresholds: thresholds(logic, belief) };
    Agent {
        inputs: tables(&|kind| kind == PredicateKind::InputFluent),
        observed: tables(&|kind| kind.is_event() && kind.is_reported() && !kind.is_sent()),
        queries: logic.queries.iter().map(query).collect(),
        reads_now: logic.rules.iter().flat_map(Rule::literals).any(Literal::reads_clock),
        float_draw: logic.rules.iter().find(|rule| rule.literals().any(Literal::draws_float)).map(|rule| rule.source),
    }
}

fn thresholds(logic: &Logic, belief: TableId) -> Option<Vec<Word>> {
    let mut constants = Vec::new();
    for rule in &logic.rules {
        let is_read = |literal: &&Literal| literal.atom().is_some_and(|atom| atom.table == belief);
        for read in rule.literals().filter(is_read) {
            let (var, others) =
                (read.atom()?.terms.last()?.var()?, rule.literals().filter(|other| !std::ptr::eq(*other, read)));
            if rule.head.terms.contains(&Term::Var(var)) {
                return None;
            }
            for other in others.filter(|&other| mentioned([other]).contains(&var)) {
                let Literal::Let(Term::Const(..), test) = other else { return None };
                compared(test, var, &mut constants)?;
            }
        }
    }
    Some(constants)
}

/// Nothing if the variable is used otherwise than in a comparison with a constant.
fn compared(test: &Expr, var: Var, constants: &mut Vec<Word>) -> Option<()> {
    match test {
        Expr::Apply(op, operands) => match (op, &operands[..]) {
            (Op::Compare(..), [Expr::Var(own), Expr::Const(word, _)] | [Expr::Const(word, _), Expr::Var(own)]) => {
                constants.extend((*own == var).then_some(*word));
                Some(())
            }
            _ => operands.iter().try_for_each(|operand| compared(operand, var, constants)),
        },
        leaf => (*leaf != Expr::Var(var)).then_some(()),
    }
}
