//! Reads each key once. `Hero.x` and `Hero.y` in one rule are two atoms, which would hide from the planner that they
//! change together.

use crate::logic::{Literal, Logic, Rule};

pub(super) fn read_each_key_once(logic: &mut Logic) {
    for mut rule in std::mem::take(&mut logic.rules) {
        let mut can_hold = true;
        while can_hold && let Some([first, second]) = rereading(logic, &rule) {
            let Literal::Holds(again) = rule.body.remove(second) else { unreachable!("it is an atom") };
            let terms = rule.body[first].positive().map_or(Vec::new(), |atom| atom.terms.clone());
            let mut once = rule.clone();
            once.body.extend(terms.into_iter().zip(again.terms).map(|(a, b)| Literal::Let(a, b.expr())));
            match once.simplified() {
                Some(simpler) => rule = simpler,
                None => can_hold = false,
            }
        }
        if can_hold {
            logic.rules.push(rule);
        }
    }
}

/// The positions of two atoms with the same table and key.
fn rereading(logic: &Logic, rule: &Rule) -> Option<[usize; 2]> {
    let key = |position: usize| {
        let atom = rule.body[position].positive()?;
        Some((atom.table, &atom.terms[..logic.tables[atom.table].key_width]))
    };
    let earlier = |second: usize| (0..second).find(|&first| key(first) == key(second)).map(|first| [first, second]);
    (0..rule.body.len()).filter(|&second| key(second).is_some()).find_map(earlier)
}
