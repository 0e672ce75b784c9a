//! Finds the views that pair everything with everything.
//!
//! This rewrites nothing, but tells [`super::demand`] which views are worth its while. In
//!
//! ```text
//! Attacked(k, t, l) :- k in 0..=63, t in 0..=63, l in 0..=63, k != t.
//! ```
//!
//! nothing ties the three variables together, so the view has about the product of their sizes. All but the largest of
//! such independent parts are its *free* columns, here two of the three. A view that passes free columns on has them
//! too.

use dec_program::{ByTable, ColumnId, Comparison, Expr, Op, Role};

use crate::logic::{Cycles, Fact, Literal, Logic, Rule, Term, Var, any_in, extend, mentioned, vars_of};

/// The guess for a table that the game fills, or a recursion.
const UNKNOWN_SIZE: f64 = 1000.0;
/// Independent parts count only if they multiply a view by this much.
const LEAST_FACTOR: f64 = 32.0;
/// Each round follows views one step further.
const MOST_ROUNDS: usize = 32;

pub(super) struct Widths {
    /// A guess at the rows of each table.
    pub sizes: ByTable<f64>,
    pub free: ByTable<Vec<ColumnId>>,
}

/// Variables that depend on each other, with a guess at how many bindings they have.
struct Part {
    vars: Vec<Var>,
    size: f64,
}

impl Widths {
    pub fn new<'a>(logic: &Logic, cycles: &Cycles, facts: impl Iterator<Item = &'a Fact>) -> Widths {
        let changes = logic.changing();
        let mut stated = logic.per_table(0.0);
        for (table, _) in facts {
            stated[*table] += 1.0;
        }
        let views: Vec<&Rule> = logic.rules.iter().filter(|rule| !logic.is_transient(rule)).collect();
        let mut widths = Widths { sizes: logic.per_table(1.0), free: logic.per_table(Vec::new()) };
        for _ in 0..MOST_ROUNDS {
            let mut next = Widths { sizes: stated.clone(), free: widths.free.clone() };
            for rule in &views {
                let size = widths.measure(logic, rule, &mut next.free[rule.head.table]);
                next.sizes[rule.head.table] += if cycles.is_recursive(rule) { UNKNOWN_SIZE } else { size };
            }
            for (id, size) in next.sizes.iter_mut_enumerated() {
                if changes[id] || (*size == 0.0 && logic.tables[id].role == Role::Given) {
                    *size = UNKNOWN_SIZE;
                }
            }
            if next.sizes == widths.sizes && next.free == widths.free {
                break;
            }
            widths = next;
        }
        widths
    }

    /// Guesses how many rows the rule gives, and adds the free columns of its head.
    fn measure(&self, logic: &Logic, rule: &Rule, free: &mut Vec<ColumnId>) -> f64 {
        let key = logic.key(&rule.head);
        let mut parts = self.parts(logic, rule);
        parts.retain(|part| any_in(&vars_of(key), &part.vars));
        parts.sort_by(|a, b| b.size.total_cmp(&a.size));
        let lesser = parts.get(1..).unwrap_or_default();
        if lesser.iter().map(|part| part.size).product::<f64>() >= LEAST_FACTOR {
            for (column, term) in ColumnId::first(key.len()).zip(key) {
                let is_free = |var: Var| lesser.iter().any(|part| part.size > 1.0 && part.vars.contains(&var));
                if term.var().is_some_and(is_free) && !free.contains(&column) {
                    free.push(column);
                }
            }
        }
        parts.iter().map(|part| part.size).product()
    }

    /// The independent parts of the body.
    fn parts(&self, logic: &Logic, rule: &Rule) -> Vec<Part> {
        let mut parts: Vec<Part> = Vec::new();
        for literal in &rule.body {
            match *literal {
                Literal::Holds(ref atom) => {
                    let has_one_row = logic.key_vars(atom).is_empty();
                    let size = if has_one_row { 1.0 } else { self.sizes[atom.table] };
                    let mut tied = Part { vars: Vec::new(), size };
                    for (column, term) in ColumnId::first(atom.terms.len()).zip(&atom.terms) {
                        if self.free[atom.table].contains(&column) {
                            let free = Part { vars: Vec::from_iter(term.var()), size: LEAST_FACTOR.min(size) };
                            add_part(&mut parts, free);
                        } else {
                            extend(&mut tied.vars, term.var());
                        }
                    }
                    add_part(&mut parts, tied);
                }
                Literal::Range(Term::Var(var), Term::Const(low, _), Term::Const(high, _)) => {
                    add_part(&mut parts, Part { vars: vec![var], size: high.abs_diff(low) as f64 + 1.0 });
                }
                _ if ties(rule, literal) => add_part(&mut parts, Part { vars: literal.vars(), size: 1.0 }),
                _ => {}
            }
        }
        parts
    }
}

/// Adds a part, which takes in all those that share a variable with it.
fn add_part(parts: &mut Vec<Part>, mut new: Part) {
    let overlapping: Vec<Part> = parts.extract_if(.., |part| any_in(&part.vars, &new.vars)).collect();
    for part in overlapping {
        extend(&mut new.vars, part.vars);
        new.size = new.size.max(part.size);
    }
    parts.push(new);
}

/// Whether it can leave few of the combinations of its variables.
fn ties(rule: &Rule, literal: &Literal) -> bool {
    match literal {
        Literal::Lacks(_) => false,
        Literal::Let(Term::TRUE, test) => !only_excludes(test),
        // A value that only the head takes selects nothing.
        Literal::Let(Term::Var(var), _) => mentioned(rule.body.iter().filter(|other| *other != literal)).contains(var),
        _ => true,
    }
}

fn only_excludes(test: &Expr) -> bool {
    match test {
        Expr::Apply(Op::Compare(comparison, _), _) => *comparison == Comparison::NotEqual,
        Expr::Apply(Op::All | Op::Any | Op::Holds, operands) => operands.iter().all(only_excludes),
        _ => false,
    }
}
