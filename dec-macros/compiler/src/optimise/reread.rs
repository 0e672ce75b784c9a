//! Reads each key once.
//!
//! `Hero.x` and `Hero.y` in one rule are two atoms, which would hide from the planner that they change together.
//!
//! ```text
//! Home :- Hero(x, a), Hero(b, y), x + y < 9.
//! ```
//!
//! becomes
//!
//! ```text
//! Home :- Hero(x, y), x + y < 9.
//! ```

use crate::logic::{Atom, Literal, Logic, Rule};

pub(super) fn read_each_key_once(logic: &mut Logic) {
    for rule in std::mem::take(&mut logic.rules) {
        if let Some(rule) = without_repeats(logic, rule) {
            logic.rules.push(rule);
        }
    }
}

/// Nothing if the rule wants two values of one key, and so can never hold.
fn without_repeats(logic: &Logic, mut rule: Rule) -> Option<Rule> {
    while let Some(Repeat { position, equations }) = find_repeat(logic, &rule) {
        rule.body.remove(position);
        rule.body.extend(equations);
        rule = rule.simplified()?;
    }
    Some(rule)
}

/// An atom with the same table and key as an earlier one.
struct Repeat {
    position: usize,
    /// These equate the columns of the two.
    equations: Vec<Literal>,
}

fn find_repeat(logic: &Logic, rule: &Rule) -> Option<Repeat> {
    for (position, literal) in rule.body.iter().enumerate() {
        let Literal::Holds(again) = literal else { continue };
        let has_same_key = |atom: &&Atom| atom.table == again.table && logic.key(atom) == logic.key(again);
        if let Some(first) = rule.body[..position].iter().filter_map(Literal::positive).find(has_same_key) {
            let equations = first.terms.iter().zip(&again.terms).map(|(&a, b)| Literal::Let(a, b.expr())).collect();
            return Some(Repeat { position, equations });
        }
    }
    None
}
