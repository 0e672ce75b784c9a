//! The rules as they were written, for `why` and `why_not`.
//!
//! The optimiser joins and splits rules until a user would not know them. So the program also has each rule as `lower`
//! left it, as a clause with the text of each condition before the tests that it stands for:
//!
//! ```text
//! Safe(u) if Alive(u), !Burning(u);      Label("Alive(u)"), Holds(..), Label("!Burning(u)"), Lacks(..)
//! ```

use dec_program::search::{Clause, Conclusion, Lookup, Slot, Test};
use dec_program::{Expr, TableId};

use crate::check::Checked;
use crate::check::typed::Tense;
use crate::logic::{Literal, Rule, Term, Var};
use crate::tokens::Tokens;

/// No order is fixed, since any part of the head may be known: every variable is [`Slot::Bound`].
pub(crate) fn clause(rule: &Rule, checked: &Checked, tokens: &Tokens) -> Clause {
    let mut slots = Slots::default();
    let mut tests = Vec::new();
    for literal in rule.literals() {
        tests.push(match label_text(literal, checked, tokens) {
            Some(text) => Test::Label(text),
            None => test(literal, &mut slots),
        });
    }
    let row = slots.of_each(&rule.head.terms);
    let conclusion = match rule.effect {
        Some((change, delay)) => Conclusion::Effect(change, slots.of(delay)),
        None => Conclusion::Holds,
    };
    Clause {
        tests,
        strict_from: rule.body.len(),
        variables: slots.variables.len(),
        head: rule.head.table,
        row,
        conclusion,
        serves_choice: false,
        source: rule.source,
    }
}

/// Numbers the variables of one clause in the order in which they are met.
#[derive(Default)]
struct Slots {
    variables: Vec<Var>,
}

impl Slots {
    fn of(&mut self, term: Term) -> Slot {
        match term {
            Term::Const(word, _) => Slot::Fixed(word),
            Term::Any => Slot::Any,
            Term::Var(var) => {
                let position = self.variables.iter().position(|&known| known == var).unwrap_or_else(|| {
                    self.variables.push(var);
                    self.variables.len() - 1
                });
                Slot::Bound(position as u32)
            }
        }
    }

    fn of_each(&mut self, terms: &[Term]) -> Vec<Slot> {
        terms.iter().map(|&term| self.of(term)).collect()
    }
}

/// If the literal is a label, the condition that it stands for. Labels count from 1.
fn label_text(literal: &Literal, checked: &Checked, tokens: &Tokens) -> Option<String> {
    let position = literal.as_label()?.checked_sub(1)?;
    let condition = checked.pools.labels.get(position)?;
    let word = match condition.tense {
        Some(Tense::Starts) => "starts ",
        Some(_) => "stops ",
        None => "",
    };
    Some(format!("{word}{}", tokens.text(condition.span)))
}

fn test(literal: &Literal, slots: &mut Slots) -> Test {
    let lookup = |table: TableId, row| Lookup { table, is_open: false, key: Vec::new(), index: None, row };
    match literal {
        Literal::Holds(atom) => Test::Holds(lookup(atom.table, slots.of_each(&atom.terms))),
        Literal::Lacks(atom) => Test::Lacks(lookup(atom.table, slots.of_each(&atom.terms))),
        Literal::Maybe(atom, found, key_width) => {
            let (key, value) = atom.terms.split_at(*key_width);
            let mut row = slots.of_each(key);
            row.resize(atom.terms.len(), Slot::Any);
            let mut results = vec![slots.of(*found)];
            results.extend(slots.of_each(value));
            Test::Maybe(lookup(atom.table, row), results)
        }
        Literal::Let(term, value) => {
            let mut value = value.clone();
            value.rewrite_leaves(&mut |leaf| {
                if let Some(Slot::Bound(position)) = Term::of(leaf).map(|term| slots.of(term)) {
                    *leaf = Expr::Var(position);
                }
            });
            Test::Let(slots.of(*term), value, false)
        }
        Literal::Call { function, arguments, results } => {
            Test::Call(*function, slots.of_each(arguments), slots.of_each(results))
        }
        Literal::Range(term, low, high) => Test::Range(slots.of(*term), slots.of(*low), slots.of(*high)),
        Literal::Each(terms, list) => Test::Each(slots.of_each(terms), slots.of(*list)),
    }
}
