//! Negated groups, disjunctions and aggregates. Each becomes a table over the variables that it shares with its rule.

use dec_program::{Comparison, Expr, Fold, Op, Part, Role, TableId};

use super::Lowerer;
use super::state::Purpose;
use crate::check::typed::{Aggregation, Condition, mentions};
use crate::logic::{Atom, Literal, Term, Var, all, compare, determines, extend, not, runnable, terms_of, vars_of};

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
        let (inner, bound) = (self.in_present_tense(inner), bound_by(outer));
        if let Some(test) = self.as_test(&inner, &bound) {
            return Literal::test(not(test));
        }
        if let [Condition::Plain(Literal::Holds(atom))] = &inner[..] {
            let is_own = |term: &Term| term.var().is_some_and(|var| !bound.contains(&var));
            if atom
                .terms
                .iter()
                .filter(|term| is_own(term))
                .all(|own| atom.terms.iter().filter(|term| *term == own).count() == 1)
            {
                return Literal::Lacks(Atom::new(
                    atom.table,
                    atom.terms.iter().map(|term| if is_own(term) { Term::Any } else { *term }).collect::<Vec<_>>(),
                ));
            }
        }
        let shared = shared(mentions(&inner), &bound);
        let head = self.logic.add_view("some", &terms_of(&shared));
        self.define_group(head.clone(), outer, &inner, &shared);
        Literal::Lacks(head)
    }

    fn disjunction(&mut self, outer: &[Literal], branches: &[Vec<Condition>], exported: &[Var]) -> Literal {
        let bound = bound_by(outer);
        if let Some(tests) = branches.iter().map(|branch| self.as_test(branch, &bound)).collect() {
            return Literal::test(Expr::Apply(Op::Any, tests));
        }
        let shared = shared(mentions(&branches.concat()), &bound);
        let head = self.logic.add_view("either", &terms_of(&[&shared, exported].concat()));
        for branch in branches {
            let branch = self.in_present_tense(branch);
            self.define_group(head.clone(), outer, &branch, &shared);
        }
        Literal::Holds(head)
    }

    fn aggregation(&mut self, outer: &[Literal], aggregation: &Aggregation) -> Literal {
        let Aggregation { fold, conditions, item, found, result, believed } = aggregation;
        if let Some(believed) = believed {
            let row = [&item[..], result].concat();
            return Literal::Maybe(Atom::new(self.belief(believed, conditions, &row), row), *found, item.len());
        }
        let mut mentioned = mentions(conditions);
        extend(&mut mentioned, vars_of(item));
        let shared = shared(mentioned, &bound_by(outer));
        let (group, inner) = (terms_of(&shared), self.in_present_tense(conditions));
        let row = [&group[..], result].concat();
        let table = self.logic.add_table("aggregate", self.logic.variables.kinds(&row), group.len(), Role::Fold(*fold));
        let head = Atom::new(table, [&group[..], item].concat());
        // Each change to a list costs its length, so a law's is made only for the bindings that need it.
        if *fold == Fold::Collect && self.is_law {
            let start = self.context(outer, &inner, &shared);
            let body = self.extended(vec![start], &inner);
            self.derive(head, body);
        } else {
            self.define_group(head, outer, &inner, &shared);
        }
        Literal::Maybe(Atom::new(table, row), *found, group.len())
    }

    /// The table of probabilities. To the rules it is one more input fluent.
    fn belief(&mut self, key: &[Term], conditions: &[Condition], row: &[Term]) -> TableId {
        let outer = (self.search.take(), std::mem::take(&mut self.is_law), std::mem::take(&mut self.own_components));
        let (truth, body) = (self.logic.add_view("believed", key), self.extended(Vec::new(), conditions));
        self.derive(truth.clone(), body);
        (self.search, self.is_law, self.own_components) = outer;
        let purpose = Purpose { subject: None, label: "belief".into(), part: Part::Probabilities };
        let belief = self.add_rule_state(purpose, row, key.len(), Role::Given).table;
        self.logic.tables[belief].name = "believes".into();
        self.logic.inputs.push(belief);
        self.logic.queries.push((truth.table, belief, self.source));
        belief
    }

    /// The conditions as one expression, if they only test bound variables.
    fn as_test(&self, conditions: &[Condition], bound: &[Var]) -> Option<Expr> {
        let test = |condition: &Condition| match condition {
            Condition::Plain(literal @ Literal::Let(term, value))
                if literal.vars().iter().all(|var| bound.contains(var)) =>
            {
                Some(match *term {
                    Term::TRUE => value.clone(),
                    term => compare(Comparison::Equal, self.logic.variables.kind(term), term.expr(), value.clone()),
                })
            }
            _ => None,
        };
        Some(Expr::Apply(Op::Holds, vec![all(conditions.iter().map(test).collect::<Option<_>>()?)]))
    }

    fn define_group(&mut self, head: Atom, outer: &[Literal], inner: &[Condition], shared: &[Var]) {
        let start =
            if self.stands_alone(inner, shared) { Vec::new() } else { vec![self.context(outer, inner, shared)] };
        let body = self.extended(start, inner);
        self.derive(head, body);
    }

    /// Whether the group can be kept up to date by itself, at a cost that grows only as one table does. Any other
    /// group is worked out just for the bindings that its rule reaches.
    fn stands_alone(&self, inner: &[Condition], shared: &[Var]) -> bool {
        let plain = |condition: &Condition| match condition {
            Condition::Plain(literal) if !matches!(literal, Literal::Call { .. }) && !literal.reads_now() => {
                Some(literal.clone())
            }
            _ => None,
        };
        let Some(literals) = inner.iter().map(plain).collect::<Option<Vec<_>>>() else { return false };
        let mut starts =
            literals.iter().filter_map(Literal::positive).map(|atom| vars_of(&atom.terms)).chain([Vec::new()]);
        can_run(inner, Vec::new(), shared) && starts.any(|known| determines(&known, &literals, &self.logic.tables))
    }

    /// A table of the bindings with which the rule reaches a group. It leaves out the rule's own recursion where it
    /// can, since the group would otherwise be part of the cycle.
    fn context(&mut self, outer: &[Literal], inner: &[Condition], shared: &[Var]) -> Literal {
        let (mut body, mut given) = (outer.to_vec(), shared.to_vec());
        if outer.iter().any(|literal| self.is_recursive(literal)) {
            // A call is left out too, because the recursive conditions may be what guards it.
            let settled =
                outer.iter().filter(|literal| !self.is_recursive(literal) && !matches!(literal, Literal::Call { .. }));
            let mut bound = Vec::new();
            let (settled, _) = runnable(settled.cloned().collect(), &mut bound);
            bound.retain(|var| shared.contains(var));
            if can_run(inner, bound.clone(), shared) {
                (body, given) = (settled, bound);
            }
        }
        let head = self.logic.add_view("reached", &terms_of(&given));
        self.logic.tables[head.table].is_context = true;
        self.derive(head.clone(), body);
        Literal::Holds(head)
    }
}

pub(super) fn bound_by(literals: &[Literal]) -> Vec<Var> {
    let mut bound = Vec::new();
    literals.iter().for_each(|literal| extend(&mut bound, literal.outputs()));
    bound
}

pub(super) fn shared(mut mentioned: Vec<Var>, bound: &[Var]) -> Vec<Var> {
    mentioned.retain(|var| bound.contains(var));
    mentioned
}

/// Whether the conditions can run in order from `bound`, and leave all of `shared` bound.
fn can_run(conditions: &[Condition], mut bound: Vec<Var>, shared: &[Var]) -> bool {
    for condition in conditions {
        let outer = || self::shared(mentions(std::slice::from_ref(condition)), shared);
        let (inputs, outputs) = match condition {
            Condition::Plain(literal) => (literal.inputs(), literal.outputs()),
            Condition::Tensed(_, atom) => (Vec::new(), vars_of(&atom.terms)),
            Condition::Recall(recall) => {
                (if recall.binds() { Vec::new() } else { vars_of(&recall.key) }, vars_of(&recall.terms()))
            }
            Condition::Not(_) => (outer(), Vec::new()),
            Condition::Or(_, exported) => (outer(), exported.clone()),
            Condition::Fold(aggregation) => {
                (outer(), vars_of(&[&aggregation.result[..], &[aggregation.found]].concat()))
            }
        };
        if !inputs.iter().all(|var| bound.contains(var)) {
            return false;
        }
        extend(&mut bound, outputs);
    }
    shared.iter().all(|var| bound.contains(var))
}
