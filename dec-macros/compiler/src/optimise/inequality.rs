//! Finds the literals of a rule that serve only one side of an inequality, and puts a fold in their place.
//!
//! ```text
//! Beaten(z, s) :- Bid(z, s), Zone(q, z), Score(q, t), t > s.
//! ```
//!
//! wants nothing of `Zone(q, z), Score(q, t)` but a `t` that passes. Those are the *rows*, and `z`, which they share
//! with the rest of the rule, is their *group*. So the rule can become
//!
//! ```text
//! max extreme(z, t) :- Zone(q, z), Score(q, t).
//! Beaten(z, s) :- Bid(z, s), best > s, extreme(z, best).
//! ```
//!
//! [`super::extremes`] and [`super::ranks`] decide when to do that, and with which fold.

use dec_program::{Comparison, Expr, Fold, Op, Role, Scalar};

use crate::logic::{
    Atom, Literal, Logic, Rule, Runnable, Term, Var, all_in, any_in, determined, determines, extend, intersection,
    mentioned, runnable, terms_of, vars_of,
};

/// A comparison that is all that a rule wants of some of its literals.
pub(super) struct Inequality {
    /// The position of the comparison in the body.
    pub test: usize,
    /// The side of it to which `rows` gives values: 0 or 1.
    side: usize,
    /// `Min` or `Max`, whichever gives the value that is likeliest to pass.
    pub fold: Fold,
    kind: Scalar,
    /// The literals that serve only the comparison.
    pub rows: Vec<Literal>,
    /// The variables that they share with the rest of the rule.
    pub group: Vec<Var>,
}

impl Inequality {
    /// The first in the rule. The rest of the rule needs `also`, besides what it mentions.
    pub fn find(logic: &Logic, rule: &Rule, also: Option<Var>) -> Option<Inequality> {
        for (test, literal) in rule.body.iter().enumerate() {
            let Literal::Let(Term::TRUE, Expr::Apply(Op::Compare(comparison, kind @ Scalar::Num(_)), sides)) = literal
            else {
                continue;
            };
            let folds = match comparison {
                Comparison::Less | Comparison::AtMost => [Fold::Min, Fold::Max],
                Comparison::Greater | Comparison::AtLeast => [Fold::Max, Fold::Min],
                Comparison::Equal | Comparison::NotEqual => continue,
            };
            for side in 0..2 {
                let own = sides[side].vars();
                let mut outside = sides[1 - side].vars();
                if outside.is_empty() || sides[side].has(&|part| *part == Expr::Now) {
                    continue;
                }
                extend(&mut outside, rule.needed());
                extend(&mut outside, also);
                let others = [&rule.body[..test], &rule.body[test + 1..]].concat();
                for seed in others.iter().filter_map(Literal::positive) {
                    if let Some(Rows { literals, group }) = Rows::from_seed(logic, &others, seed, &own, &outside) {
                        return Some(Inequality { test, side, fold: folds[side], kind: *kind, rows: literals, group });
                    }
                }
            }
        }
        None
    }

    /// Whether a group has at most one binding of the rows for each value of `owners`.
    pub fn has_one_row_for(&self, logic: &Logic, owners: &[Var]) -> bool {
        determines(&[&self.group[..], owners].concat(), &self.rows, &logic.tables)
    }

    /// The fold that gives the value which is likeliest to pass, but for `place` others.
    pub fn ranked(&self, place: usize) -> Fold {
        Fold::Ranked { place, prefers_greatest: self.fold == Fold::Max }
    }

    /// Adds a fold of that side's values, each with its `owners`. Gives an atom that reads it.
    pub fn add_fold(&self, logic: &mut Logic, rule: &mut Rule, fold: Fold, owners: &[Var]) -> Atom {
        let value = logic.variables.add("", self.kind);
        let item = [vec![value], terms_of(owners)].concat();
        let result = logic.variables.add_all("", &logic.variables.kinds(&item));
        let key = terms_of(&self.group);
        let read = logic.add_table_for("extreme", &[key.clone(), result].concat(), key.len(), Role::Fold(fold));
        let head = Atom::new(read.table, [key, item].concat());
        let mut body = self.rows.clone();
        body.push(Literal::Let(value, self.sides(rule)[self.side].clone()));
        logic.rules.extend(rule.overhead(head, body).simplified());
        read
    }

    /// Makes the rule compare the value of such a fold, in place of the rows. Gives the new comparison.
    pub fn rewrite(&self, rule: &mut Rule, fold: &Atom) -> Expr {
        self.sides(rule)[self.side] = fold.terms[self.group.len()].expr();
        let Literal::Let(_, comparison) = rule.body[self.test].clone() else { unreachable!("it is a comparison") };
        rule.body.retain(|literal| !self.rows.contains(literal));
        comparison
    }

    fn sides<'r>(&self, rule: &'r mut Rule) -> &'r mut Vec<Expr> {
        let Literal::Let(_, Expr::Apply(_, sides)) = &mut rule.body[self.test] else {
            unreachable!("it is a comparison")
        };
        sides
    }
}

/// The literals that a fold can take over, and the variables by which the rest of the rule selects among their rows.
struct Rows {
    literals: Vec<Literal>,
    group: Vec<Var>,
}

impl Rows {
    /// The literals of `body` that follow from a row of `seed`, and serve only to give `own` their values. The rest of
    /// the rule needs `outside`.
    fn from_seed(logic: &Logic, body: &[Literal], seed: &Atom, own: &[Var], outside: &[Var]) -> Option<Rows> {
        let lasting: Vec<Literal> = body.iter().filter(|literal| logic.is_lasting(literal)).cloned().collect();
        let following = determined(&vars_of(&seed.terms), &lasting, &logic.tables);
        let mut literals: Vec<Literal> = following.into_iter().cloned().collect();
        // A literal whose variables the rest of the rule has anyway goes back to that rest.
        let shared = loop {
            let mut shared = mentioned(body.iter().filter(|literal| !literals.contains(literal)));
            extend(&mut shared, outside.iter().copied());
            let before = literals.len();
            literals.retain(|literal| !all_in(&literal.vars(), &shared));
            if literals.len() == before {
                break shared;
            }
        };

        let Runnable { blocked, bound, .. } = runnable(literals.clone());
        let gives_own = blocked.is_empty() && all_in(own, &bound) && !all_in(own, &shared);
        if !gives_own || !literals.contains(&Literal::Holds(seed.clone())) {
            return None;
        }
        let group = intersection(bound, &shared);
        // A group that is itself searched by arithmetic is better left to an index on all its numbers.
        let computed = mentioned(body.iter().filter(|literal| literal.atom().is_none() && !literals.contains(literal)));
        if any_in(&group, &computed) || determines(&group, &literals, &logic.tables) {
            return None;
        }
        Some(Rows { literals, group })
    }
}
