//! Decides which questions about the past share a memory.
//!
//! Two do if their conditions are written alike, and were checked to mean the same. The first alone is not enough,
//! since the rule around them gives their variables and literals types:
//!
//! ```text
//! Hungry(p) if p in Cat, times(5, !Fed(p)) >= 2;
//! Hungry(p) if p in Dog, times(5, !Fed(p)) >= 2;
//! ```
//!
//! The spelling has the types of the key, so it tells these two apart. Any that still differ get a mark.

use dec_program::{Definition, Field, Leaf, Num, Scalar, Token, Type};

use super::Lowerer;
use super::memory::Topic;
use crate::check::typed::{Condition, Question, Recall};
use crate::logic::{Literal, Term, Var};

/// Checked conditions, with their variables numbered in the order of their first mentions.
#[derive(PartialEq)]
pub(super) struct Meaning {
    key: Vec<Term>,
    conditions: Vec<Condition>,
    amount: Option<Term>,
    /// That of each variable.
    kinds: Vec<Scalar>,
}

impl Lowerer<'_> {
    pub(super) fn topic(&mut self, recall: &Recall) -> Topic {
        if let Some(table) = recall.subject {
            return self.topic_of(table, recall.key.len());
        }
        let mut conditions = recall.spelling.clone();
        for token in &mut conditions {
            if let Token::Key { position, part_of, .. } = token {
                *part_of = self.enclosing_types(recall, *position as usize);
            }
        }
        let meaning = self.meaning(recall);
        let alike = self.meanings.entry(conditions.clone()).or_default();
        let earlier = alike.iter().take_while(|other| **other != meaning).count();
        if earlier == alike.len() {
            alike.push(meaning);
        }
        if earlier > 0 {
            conditions.push(Token::Mark(earlier.to_string()));
        }
        let columns = self.declarations.sorts.columns(&recall.types);
        Topic { subject: None, conditions, columns, leaves: self.key_leaves(&recall.types) }
    }

    fn key_leaves(&self, types: &[Type]) -> Vec<Leaf> {
        let sorts = &self.declarations.sorts;
        let fields: Vec<Field> = types.iter().map(|ty| Field { name: None, ty: ty.clone() }).collect();
        let mut leaves = sorts.row_leaves(&fields, None);
        for leaf in &mut leaves {
            // An `i32` passes for a range type, so a variable may lie outside one. The leaf stays a part of that type,
            // by which a mend finds it.
            if matches!(leaf.ty, Type::Sort(sort) if matches!(sorts.all[sort].definition, Definition::Range(..))) {
                leaf.ty = Type::Num(Num::I32);
            }
        }
        leaves
    }

    /// The names of the declared types of which the variable at this position in the key holds only a part.
    fn enclosing_types(&self, recall: &Recall, position: usize) -> Vec<String> {
        let sorts = &self.declarations.sorts;
        let first_column = sorts.columns(&recall.types[..position]).len();
        let own_leaves = sorts.leaves("", &recall.types[position]);
        let mut atoms = Vec::new();
        for condition in &recall.conditions {
            condition.walk(&mut |part| match part {
                Condition::Plain(literal) => atoms.extend(literal.atom()),
                Condition::Tensed(_, atom) => atoms.push(atom),
                _ => {}
            });
        }
        let mut names = Vec::new();
        for atom in atoms {
            let places = self.logic.tables[atom.table].all_leaves(sorts);
            for (term, own) in recall.own[first_column..].iter().zip(&own_leaves) {
                let is_own = |sort| own.part_of.iter().any(|&(_, own)| own == sort);
                for (place, _) in places.iter().zip(&atom.terms).filter(|(_, other)| *other == term) {
                    let enclosing = place.part_of.iter().filter(|&&(_, sort)| !is_own(sort));
                    names.extend(enclosing.map(|&(_, sort)| sorts.all[sort].name.clone()));
                }
            }
        }
        names.sort();
        names.dedup();
        names
    }

    fn meaning(&self, recall: &Recall) -> Meaning {
        let mut numbering = Numbering::default();
        let mut key = recall.own.clone();
        numbering.terms(&mut key);
        let mut conditions = recall.conditions.clone();
        numbering.conditions(&mut conditions);
        let amount = match recall.question {
            Question::Total { amount, .. } => amount.map(|amount| numbering.term(amount)),
            _ => None,
        };
        let kinds = numbering.seen.iter().map(|&var| self.logic.variables.kind(Term::Var(var))).collect();
        Meaning { key, conditions, amount, kinds }
    }
}

/// Replaces each variable by its position among those that it has seen.
#[derive(Default)]
struct Numbering {
    seen: Vec<Var>,
}

impl Numbering {
    fn var(&mut self, var: Var) -> Var {
        let position = self.seen.iter().take_while(|&&seen| seen != var).count();
        if position == self.seen.len() {
            self.seen.push(var);
        }
        position as Var
    }

    fn term(&mut self, term: Term) -> Term {
        term.var().map_or(term, |var| Term::Var(self.var(var)))
    }

    fn terms<'a>(&mut self, terms: impl IntoIterator<Item = &'a mut Term>) {
        for term in terms {
            *term = self.term(*term);
        }
    }

    fn conditions(&mut self, conditions: &mut Vec<Condition>) {
        // A label says only where a condition was written.
        conditions.retain(|condition| !matches!(condition, Condition::Plain(literal) if literal.as_label().is_some()));
        for condition in conditions {
            self.condition(condition);
        }
    }

    fn condition(&mut self, condition: &mut Condition) {
        match condition {
            Condition::Plain(literal) => Literal::rewrite(literal, &mut |term| self.term(term)),
            Condition::Tensed(_, atom) => self.terms(&mut atom.terms),
            Condition::Not(inner) => self.conditions(inner),
            Condition::Or(sides, bound) => {
                for side in sides {
                    self.conditions(side);
                }
                for var in bound {
                    *var = self.var(*var);
                }
            }
            Condition::Fold(aggregation) => {
                self.conditions(&mut aggregation.conditions);
                self.terms(&mut aggregation.item);
                self.terms([&mut aggregation.found]);
                self.terms(&mut aggregation.result);
                self.terms(aggregation.believed_terms.iter_mut().flatten());
            }
            Condition::Recall(recall) => {
                self.conditions(&mut recall.conditions);
                self.terms(&mut recall.own);
                self.terms(&mut recall.key);
                match &mut recall.question {
                    Question::Within(_) | Question::Throughout(_) => {}
                    Question::Age(result) => self.terms([result]),
                    Question::Ago { found, result } => self.terms([found, result]),
                    Question::Total { amount, fits, result, .. } => self.terms(amount.iter_mut().chain([fits, result])),
                }
            }
        }
    }
}
