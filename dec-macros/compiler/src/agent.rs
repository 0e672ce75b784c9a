//! What the engine must know to hold a belief, and the check that each `believes` can be judged.

use dec_program::{Agent, ByTable, Expr, Op, Query, TableId, Word};

use crate::check::Checked;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::logic::{BeliefQuery, Literal, Logic, Rule, Term, Var, mentioned};
use crate::parse::ast::PredicateKind;

/// Something that a `believes` cannot ask about.
struct Obstacle {
    tables: Vec<TableId>,
    description: &'static str,
    help: &'static str,
}

/// A belief is worked out before its instant settles, so it cannot be about anything that settling changes.
pub(crate) fn check(logic: &Logic, checked: &Checked, diagnostics: &mut Diagnostics) {
    if logic.queries.is_empty() {
        return;
    }
    for Obstacle { tables, description, help } in obstacles(logic) {
        let is_affected = with_their_views(logic, &tables);
        for &BeliefQuery { truth, source, .. } in &logic.queries {
            if is_affected[truth] {
                let problem = format!("this `believes` asks about {description}");
                let error = Diagnostic::error(checked.spans[source], problem);
                diagnostics.push(error.detail("a belief is formed before anything happens at its instant").help(help));
            }
        }
    }
}

fn obstacles(logic: &Logic) -> [Obstacle; 3] {
    let immediate_effects = logic.rules.iter().filter(|rule| rule.effect.is_some() && rule.is_immediate());
    [
        Obstacle {
            tables: logic.tables.keys().filter(|&id| logic.tables[id].transient).collect(),
            description: "an event",
            help: "ask about the instant before, with `within(1) ..`, or about a fluent that the event initiates",
        },
        Obstacle {
            tables: immediate_effects.map(|rule| rule.head.table).collect(),
            description: "a fluent that an `after 0` effect changes",
            help: "delay that effect, or ask about the instant before, with `within(1) ..`",
        },
        Obstacle {
            tables: logic.queries.iter().map(|query| query.belief).collect(),
            description: "another belief",
            help: "the agent knows what it believes: test the two side by side",
        },
    ]
}

/// For each table, whether it is one of these or is defined from one at any remove.
fn with_their_views(logic: &Logic, tables: &[TableId]) -> ByTable<bool> {
    let mut marked = logic.per_table(false);
    for &table in tables {
        marked[table] = true;
    }
    logic.mark_dependents(&mut marked, |rule| rule.effect.is_none());
    marked
}

pub(crate) fn describe(logic: &Logic, checked: &Checked) -> Agent {
    let mut queries = Vec::new();
    for &BeliefQuery { truth, belief, .. } in &logic.queries {
        queries.push(Query { truth, belief, thresholds: thresholds(logic, belief) });
    }
    Agent {
        inputs: known_tables(checked, |kind| kind == PredicateKind::InputFluent),
        observed: known_tables(checked, |kind| kind.is_event() && kind.is_reported() && !kind.is_sent()),
        queries,
        reads_now: logic.rules.iter().flat_map(Rule::literals).any(Literal::reads_clock),
        float_draw: logic.rules.iter().find(|rule| rule.literals().any(Literal::draws_float)).map(|rule| rule.source),
    }
}

/// The declared tables of the wanted kinds, without those that are `#[unobserved]`.
fn known_tables(checked: &Checked, is_wanted: impl Fn(PredicateKind) -> bool) -> Vec<TableId> {
    let predicates = checked.declarations.predicates.iter().map(|declared| &declared.predicate);
    predicates.filter(|own| !own.unobserved && is_wanted(own.kind)).map(|own| own.table).collect()
}

/// The constants with which rules compare the probabilities in this table: `0.8` for `believes(Guilty) > 0.8`.
/// Nothing if some rule uses a probability in another way.
fn thresholds(logic: &Logic, belief: TableId) -> Option<Vec<Word>> {
    let mut constants = Vec::new();
    for rule in &logic.rules {
        for read in rule.literals() {
            let Some(atom) = read.atom().filter(|atom| atom.table == belief) else { continue };
            let probability = atom.terms.last()?.var()?;
            if rule.head.terms.contains(&Term::Var(probability)) {
                return None;
            }
            for other in rule.literals() {
                if std::ptr::eq(other, read) || !mentioned([other]).contains(&probability) {
                    continue;
                }
                let Literal::Let(Term::Const(..), test) = other else { return None };
                if !add_compared_constants(test, probability, &mut constants) {
                    return None;
                }
            }
        }
    }
    Some(constants)
}

/// Adds the constants with which `test` compares the variable. Returns false if it uses the variable in another way.
fn add_compared_constants(test: &Expr, var: Var, constants: &mut Vec<Word>) -> bool {
    let Expr::Apply(op, operands) = test else { return *test != Expr::Var(var) };
    match (op, &operands[..]) {
        (Op::Compare(..), [Expr::Var(own), Expr::Const(word, _)] | [Expr::Const(word, _), Expr::Var(own)]) => {
            if *own == var {
                constants.push(*word);
            }
            true
        }
        _ => operands.iter().all(|operand| add_compared_constants(operand, var, constants)),
    }
}
