//! Chooses which condition to run next, where that must be decided without the sizes of the tables: for searches, and
//! to place calls.

use std::cmp::Reverse;

use dec_program::{ByTable, Role, Table};

use crate::logic::{Atom, Literal, Term, Var, any_in, extend, is_call};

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
    let ready = literals.iter().enumerate().filter(|(_, literal)| literal.inputs().into_iter().all(&is_bound));
    ready.min_by_key(|(_, literal)| cost(literal, &is_bound, &awaited, tables)).map(|(position, _)| position)
}

fn cost(literal: &Literal, is_bound: impl Fn(Var) -> bool, awaited: &[Var], tables: &ByTable<Table>) -> Cost {
    let is_known = |term: &Term| term.var().is_none_or(&is_bound);
    let binds = || literal.outputs().into_iter().filter(|var| !is_bound(*var));
    match literal {
        Literal::Call { .. } => Cost::Call,
        Literal::Let(..) | Literal::Range(..) | Literal::Each(..) if binds().next().is_none() => Cost::Test,
        Literal::Let(..) => Cost::Compute,
        Literal::Lacks(_) | Literal::Maybe(..) => Cost::Lookup,
        Literal::Holds(atom) if atom.terms[..tables[atom.table].key_width].iter().all(is_known) => Cost::Lookup,
        _ if binds().any(|var| awaited.contains(&var)) => Cost::AfterCall,
        Literal::Range(..) | Literal::Each(..) => Cost::Generate,
        Literal::Holds(atom) => cost_without_key(atom, &is_bound, &tables[atom.table]),
    }
}

fn cost_without_key(atom: &Atom, is_bound: impl Fn(Var) -> bool, table: &Table) -> Cost {
    let size = if table.transient {
        Size::Events
    } else if table.role == Role::Given && table.name.is_empty() {
        Size::Constants
    } else {
        Size::State
    };
    let bound = atom.terms.iter().filter(|term| term.var().is_some_and(&is_bound)).count();
    let constants = atom.terms.iter().filter(|term| term.constant().is_some()).count();
    if bound == 0 { Cost::Scan(size, Reverse(constants)) } else { Cost::Search(Reverse(bound), size) }
}

/// The variables that calls will bind, directly or through what is computed from their results.
fn awaited(literals: &[&Literal], is_bound: impl Fn(Var) -> bool) -> Vec<Var> {
    let mut awaited = Vec::new();
    if !literals.iter().any(|literal| is_call(literal)) {
        return awaited;
    }
    loop {
        let before = awaited.len();
        for literal in literals {
            if is_call(literal) || any_in(&literal.inputs(), &awaited) {
                extend(&mut awaited, literal.outputs().into_iter().filter(|var| !is_bound(*var)));
            }
        }
        if awaited.len() == before {
            return awaited;
        }
    }
}
