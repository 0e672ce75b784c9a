//! Negated groups, disjunctions and aggregates. Each becomes a table over the variables that it shares with its rule.
//!
//! ```text
//! Safe(u) if Alive(u), !(Near(u, v), Armed(v));
//! Crowded(z) if Room(z), count { Zone(_) == z } > 9;
//! ```
//!
//! becomes
//!
//! ```text
//! some(u) :- Near(u, v), Armed(v).
//! Safe(u) :- Alive(u), !some(u).
//! count aggregate(z) :- Zone(v, z).
//! Crowded(z) :- Room(z), maybe aggregate(z, n) as found, n > 9.
//! ```
//!
//! A group that cannot be kept up by itself starts from a *context*: a view `reached` of the bindings with which its
//! rule gets that far. A group that only tests bound variables is an expression, and needs no table.

use dec_program::{Comparison, Expr, Fold, Op, Part, Role, TableId};

use super::build::bound_by;
use super::state::Purpose;
use super::{Lowerer, Scope};
use crate::check::typed::{Aggregation, Condition, mentions};
use crate::logic::{
    Atom, BeliefQuery, Literal, Runnable, Term, Var, all, all_in, compare, determines, extend, intersection, is_call,
    not, runnable, terms_of, vars_of,
};

impl Lowerer<'_> {
    /// `literals`, followed by those of the conditions.
    pub(super) fn extended(&mut self, mut literals: Vec<Literal>, conditions: &[Condition]) -> Vec<Literal> {
        for condition in self.in_present_tense(conditions) {
            let literal = match &condition {
                Condition::Plain(literal) => self.reading_recursion(literal.clone()),
                Condition::Not(inner) => self.negation(&literals, inner),
                Condition::Or(branches, exported) => self.disjunction(&literals, branches, exported),
                Condition::Fold(aggregation) => self.aggregation(&literals, aggregation),
                Condition::Tensed(..) | Condition::Recall(_) => unreachable!("tenses have just been replaced"),
            };
            literals.push(literal);
        }
        literals
    }

    /// A recursive definition of a value reads the values defined so far, since the one true value is known only
    /// once they all are.
    fn reading_recursion(&self, mut literal: Literal) -> Literal {
        if self.is_recursive(&literal)
            && let Literal::Holds(atom) = &mut literal
            && let Some(parts) = self.parts.get(atom.table)
        {
            atom.table = parts.defined;
        }
        literal
    }

    fn negation(&mut self, outer: &[Literal], inner: &[Condition]) -> Literal {
        let inner = self.in_present_tense(inner);
        let bound = bound_by(outer);
        if let Some(test) = self.as_test(&inner, &bound) {
            return Literal::test(not(test));
        }
        if let [Condition::Plain(Literal::Holds(atom))] = &inner[..]
            && let Some(pattern) = with_wildcards(atom, &bound)
        {
            return Literal::Lacks(pattern);
        }
        let shared = intersection(mentions(&inner), &bound);
        let head = self.logic.add_view("some", &terms_of(&shared));
        self.define_group(head.clone(), outer, &inner, &shared);
        Literal::Lacks(head)
    }

    fn disjunction(&mut self, outer: &[Literal], branches: &[Vec<Condition>], exported: &[Var]) -> Literal {
        let bound = bound_by(outer);
        if let Some(tests) = branches.iter().map(|branch| self.as_test(branch, &bound)).collect() {
            return Literal::test(Expr::Apply(Op::Any, tests));
        }
        let shared = intersection(mentions(&branches.concat()), &bound);
        let head = self.logic.add_view("either", &terms_of(&[&shared, exported].concat()));
        for branch in branches {
            let branch = self.in_present_tense(branch);
            self.define_group(head.clone(), outer, &branch, &shared);
        }
        Literal::Holds(head)
    }

    fn aggregation(&mut self, outer: &[Literal], aggregation: &Aggregation) -> Literal {
        let Aggregation { fold, conditions, item, found, result, believed_terms } = aggregation;
        if let Some(believed_terms) = believed_terms {
            let row = [&item[..], result].concat();
            return Literal::Maybe(Atom::new(self.belief(believed_terms, conditions, &row), row), *found, item.len());
        }
        let mut mentioned = mentions(conditions);
        extend(&mut mentioned, vars_of(item));
        let shared = intersection(mentioned, &bound_by(outer));
        let key = terms_of(&shared);
        let inner = self.in_present_tense(conditions);
        let read = self.logic.add_table_for("aggregate", &[&key[..], result].concat(), key.len(), Role::Fold(*fold));
        let head = Atom::new(read.table, [&key[..], item].concat());
        // Each change to a list costs its length, so a law's is made only for the bindings that need it.
        if *fold == Fold::Collect && self.scope.is_law {
            self.define_in_context(head, outer, &inner, &shared);
        } else {
            self.define_group(head, outer, &inner, &shared);
        }
        Literal::Maybe(read, *found, key.len())
    }

    /// The table of probabilities. To the rules it is one more input fluent.
    fn belief(&mut self, key: &[Term], conditions: &[Condition], row: &[Term]) -> TableId {
        let believed = self.with_scope(Scope::default(), |lowerer| {
            let believed = lowerer.logic.add_view("believed", key);
            let body = lowerer.extended(Vec::new(), conditions);
            lowerer.derive(believed.clone(), body);
            believed.table
        });
        let purpose = Purpose { subject: None, label: "belief".into(), part: Part::Probabilities };
        let belief = self.add_rule_state(purpose, row, key.len(), Role::Given).table;
        self.logic.tables[belief].name = "believes".into();
        self.logic.add_input(belief);
        self.logic.queries.push(BeliefQuery { truth: believed, belief, source: self.source });
        belief
    }

    /// The conditions as one expression, if they only test bound variables.
    fn as_test(&self, conditions: &[Condition], bound: &[Var]) -> Option<Expr> {
        let mut tests = Vec::new();
        for condition in conditions {
            let Condition::Plain(literal @ Literal::Let(term, value)) = condition else { return None };
            if !all_in(&literal.vars(), bound) {
                return None;
            }
            tests.push(match *term {
                Term::TRUE => value.clone(),
                term => compare(Comparison::Equal, self.logic.variables.kind(term), term.expr(), value.clone()),
            });
        }
        Some(Expr::Apply(Op::Holds, vec![all(tests)]))
    }

    fn define_group(&mut self, head: Atom, outer: &[Literal], inner: &[Condition], shared: &[Var]) {
        if self.is_self_contained(inner, shared) {
            let body = self.extended(Vec::new(), inner);
            self.derive(head, body);
        } else {
            self.define_in_context(head, outer, inner, shared);
        }
    }

    /// Defines the group just for the bindings that its rule reaches.
    fn define_in_context(&mut self, head: Atom, outer: &[Literal], inner: &[Condition], shared: &[Var]) {
        let context = self.context(outer, inner, shared);
        let body = self.extended(vec![context], inner);
        self.derive(head, body);
    }

    /// Whether the group can be kept up to date by itself, at a cost that grows only as one table does.
    fn is_self_contained(&self, inner: &[Condition], shared: &[Var]) -> bool {
        let plain = |condition: &Condition| match condition {
            Condition::Plain(literal) if !is_call(literal) && !literal.reads_now() => Some(literal.clone()),
            _ => None,
        };
        let Some(literals) = inner.iter().map(plain).collect::<Option<Vec<_>>>() else { return false };
        if !can_run(inner, Vec::new(), shared) {
            return false;
        }
        let has_one_binding_for = |known: &[Var]| determines(known, &literals, &self.logic.tables);
        let mut atoms = literals.iter().filter_map(Literal::positive);
        atoms.any(|atom| has_one_binding_for(&vars_of(&atom.terms))) || has_one_binding_for(&[])
    }

    /// A table of the bindings with which the rule reaches a group. It leaves out the rule's own recursion where it
    /// can, since the group would otherwise be part of the cycle.
    fn context(&mut self, outer: &[Literal], inner: &[Condition], shared: &[Var]) -> Literal {
        let mut body = outer.to_vec();
        let mut columns = shared.to_vec();
        if outer.iter().any(|literal| self.is_recursive(literal)) {
            // A call is left out too, because the recursive conditions may be what guards it.
            let outside_recursion = outer.iter().filter(|literal| !self.is_recursive(literal) && !is_call(literal));
            let Runnable { ready, bound, .. } = runnable(outside_recursion.cloned().collect());
            let bound = intersection(bound, shared);
            if can_run(inner, bound.clone(), shared) {
                body = ready;
                columns = bound;
            }
        }
        let head = self.logic.add_view("reached", &terms_of(&columns));
        self.logic.tables[head.table].is_context = true;
        self.derive(head.clone(), body);
        Literal::Holds(head)
    }
}

/// The atom with `_` for each variable that is not bound. Nothing if such a variable is in two columns, which must
/// then be equal.
fn with_wildcards(atom: &Atom, bound: &[Var]) -> Option<Atom> {
    let mut pattern = atom.clone();
    for term in &mut pattern.terms {
        if term.var().is_some_and(|var| !bound.contains(&var)) {
            if atom.terms.iter().filter(|other| **other == *term).count() > 1 {
                return None;
            }
            *term = Term::Any;
        }
    }
    Some(pattern)
}

/// Whether the conditions can run in order from `bound`, and leave all of `shared` bound.
fn can_run(conditions: &[Condition], mut bound: Vec<Var>, shared: &[Var]) -> bool {
    for condition in conditions {
        if !all_in(&inputs(condition, shared), &bound) {
            return false;
        }
        extend(&mut bound, outputs(condition));
    }
    all_in(shared, &bound)
}

/// The variables that must have values before the condition can run. A group needs those of `shared` that it mentions.
fn inputs(condition: &Condition, shared: &[Var]) -> Vec<Var> {
    match condition {
        Condition::Plain(literal) => literal.inputs(),
        Condition::Tensed(..) => Vec::new(),
        Condition::Recall(recall) if recall.binds() => Vec::new(),
        Condition::Recall(recall) => vars_of(&recall.key),
        Condition::Not(_) | Condition::Or(..) | Condition::Fold(_) => {
            intersection(mentions(std::slice::from_ref(condition)), shared)
        }
    }
}

/// The variables to which the condition gives values.
fn outputs(condition: &Condition) -> Vec<Var> {
    match condition {
        Condition::Plain(literal) => literal.outputs(),
        Condition::Tensed(_, atom) => vars_of(&atom.terms),
        Condition::Recall(recall) => vars_of(&recall.terms()),
        Condition::Not(_) => Vec::new(),
        Condition::Or(_, exported) => exported.clone(),
        Condition::Fold(aggregation) => vars_of(&[&aggregation.result[..], &[aggregation.found]].concat()),
    }
}
