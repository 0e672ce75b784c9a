//! Which rules are recursive. Only a key that definitions give two values needs to know: see `Known::disputed`.

use std::collections::BTreeSet;

use dec_compiler::checked::{Rule, RuleKind, reads};
use dec_program::TableId;

/// The tables that depend on what the rule writes, within one instant. To read one of them is to recur.
pub(crate) fn dependants<'a>(rule: &Rule, rules: impl Iterator<Item = &'a Rule> + Clone) -> BTreeSet<TableId> {
    let mut tables = BTreeSet::from_iter(writes_at_once(rule));
    loop {
        let count = tables.len();
        for other in rules.clone() {
            if reads(other.all_conditions()).iter().any(|table| tables.contains(table)) {
                tables.extend(writes_at_once(other));
            }
        }
        if tables.len() == count {
            return tables;
        }
    }
}

/// The tables that a rule writes within the instant.
pub(crate) fn writes_at_once(rule: &Rule) -> Vec<TableId> {
    if let RuleKind::Definition(head) | RuleKind::Requires(head) = &rule.kind {
        return vec![head.table];
    }
    rule.simple_effects().filter(|effect| effect.delay.constant() == Some(0)).map(|effect| effect.table).collect()
}
