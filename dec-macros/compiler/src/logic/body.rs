//! Questions about a list of literals: what it mentions, in what order it can run, and how many bindings it has.

use dec_program::{ByTable, Table};

use super::{Literal, Var, extend, vars_of};

pub(crate) fn is_call(literal: &Literal) -> bool {
    matches!(literal, Literal::Call { .. })
}

/// The variables that the literals mention, in order of appearance.
pub(crate) fn mentioned<'a>(literals: impl IntoIterator<Item = &'a Literal>) -> Vec<Var> {
    let mut vars = Vec::new();
    for literal in literals {
        extend(&mut vars, literal.vars());
    }
    vars
}

/// Whether each of `vars` is in `set`.
pub(crate) fn all_in(vars: &[Var], set: &[Var]) -> bool {
    vars.iter().all(|var| set.contains(var))
}

/// Whether one of `vars` is in `set`.
pub(crate) fn any_in(vars: &[Var], set: &[Var]) -> bool {
    vars.iter().any(|var| set.contains(var))
}

/// Those of `vars` that are in `set`, in their own order.
pub(crate) fn intersection(mut vars: Vec<Var>, set: &[Var]) -> Vec<Var> {
    vars.retain(|var| set.contains(var));
    vars
}

/// How far some literals can run by themselves.
pub(crate) struct Runnable {
    /// Those that can run, in an order that works.
    pub ready: Vec<Literal>,
    /// Those that need a variable which none of `ready` binds.
    pub blocked: Vec<Literal>,
    /// The variables that `ready` binds.
    pub bound: Vec<Var>,
}

pub(crate) fn runnable(literals: Vec<Literal>) -> Runnable {
    let mut blocked = literals;
    let mut ready = Vec::new();
    let mut bound = Vec::new();
    while let Some(position) = blocked.iter().position(|literal| all_in(&literal.inputs(), &bound)) {
        let literal = blocked.remove(position);
        extend(&mut bound, literal.outputs());
        ready.push(literal);
    }
    Runnable { ready, blocked, bound }
}

/// Whether `known` and the literals leave at most one value for each variable that the literals mention.
///
/// `u` determines `Zone(u, z), Owner(z, p)` if both are keyed by their first column. `z` does not.
pub(crate) fn determines(known: &[Var], literals: &[Literal], tables: &ByTable<Table>) -> bool {
    determined(known, literals, tables).len() == literals.len()
}

/// The literals that give at most one binding once `known` has values, in an order that works.
pub(crate) fn determined<'a>(known: &[Var], literals: &'a [Literal], tables: &ByTable<Table>) -> Vec<&'a Literal> {
    let needs = |literal: &Literal| match literal {
        Literal::Holds(atom) => vars_of(&atom.terms[..tables[atom.table].key_width]),
        Literal::Range(..) | Literal::Each(..) => literal.vars(),
        _ => literal.inputs(),
    };
    let mut known = known.to_vec();
    let mut rest: Vec<&Literal> = literals.iter().collect();
    let mut taken = Vec::new();
    while let Some(position) = rest.iter().position(|literal| all_in(&needs(literal), &known)) {
        let literal = rest.remove(position);
        extend(&mut known, literal.outputs());
        taken.push(literal);
    }
    taken
}
