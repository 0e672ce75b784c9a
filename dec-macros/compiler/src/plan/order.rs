//! Chooses which condition to run next, where that must be decided without the sizes of the tables: for searches, and
//! to place calls.

use std::cmp::Reverse;

use dec_program::{ByTable, Role, Table};

use crate::logic::{Literal, Term, Var, extend};

/// Cheapest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cost {
    Test,
    Compute,
    Lookup,
    /// More variables to search by mean fewer rows.
    Search(Reverse<usize>, Size),
    Generate,
    /// No variable narrows it, though constants may.
    Scan(Size, Reverse<usize>),
    /// An extern function runs after every condition that can be tested without it.
    Call,
    /// A search that the result of a call would narrow.
    AfterCall,
}

/// A guess at how many rows a table has.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Size {
    Events,
    State,
    /// The constants of merged rules, of which there may be thousands.
    Constants,
}

/// The position of the literal to run next, of those whose inputs are bound.
pub(crate) fn cheapest(
    literals: &[&Literal],
    is_bound: impl Fn(Var) -> bool,
    tables: &ByTable<Table>,
) -> Option<usize> {
    let awaited = awaited(literals, &is_bound);
    let cost = |literal: &Literal| {
        let known = |term: &Term| term.var().is_none_or(&is_bound);
        let binds = || literal.outputs().into_iter().filter(|var| !is_bound(*var));
        match literal {
            Literal::Call { .. } => Cost::Call,
            Literal::Let(..) | Literal::Range(..) | Literal::Each(..) if binds().next().is_none() => Cost::Test,
            Literal::Let(..) => Cost::Compute,
            Literal::Lacks(_) | Literal::Maybe(..) => Cost::Lookup,
            Literal::Holds(atom) if atom.terms[..tables[atom.table].key_width].iter().all(known) => Cost::Lookup,
            _ if binds().any(|var| awaited.contains(&var)) => Cost::AfterCall,
            Literal::Range(..) | Literal::Each(..) => Cost::Generate,
            Literal::Holds(atom) => {
                let size = match &tables[atom.table] {
                    table if table.transient => Size::Events,
                    table if table.role == Role::Given && table.name.is_empty() => Size::Constants,
                    _ => Size::State,
                };
                match atom.terms.iter().filter(|term| term.var().is_some_and(&is_bound)).count() {
                    0 => Cost::Scan(size, Reverse(atom.terms.iter().filter(|term| term.constant().is_some()).count())),
                    bound => Cost::Search(Reverse(bound), size),
                }
            }
        }
    };
    let ready = literals.iter().enumerate().filter(|(_, literal)| literal.inputs().into_iter().all(&is_bound));
    ready.min_by_key(|(_, literal)| cost(literal)).map(|(position, _)| position)
}

/// The variables that calls will bind, directly or through what is computed from their results.
fn awaited(literals: &[&Literal], is_bound: impl Fn(Var) -> bool) -> Vec<Var> {
    let mut awaited = Vec::new();
    if literals.iter().any(|literal| matches!(literal, Literal::Call { .. })) {
        for _ in 0..literals.len() {
            let before = awaited.len();
            for literal in literals {
                if matches!(literal, Literal::Call { .. }) || literal.inputs().iter().any(|var| awaited.contains(var)) {
                    extend(&mut awaited, literal.outputs().into_iter().filter(|var| !is_bound(*var)));
                }
            }
            if awaited.len() == before {
                break;
            }
        }
    }
    awaited
}
