//! Which rules are recursive. That matters only where definitions give a key several values: see `Known`.

use std::collections::BTreeSet;

use dec_compiler::checked::{Rule, RuleKind, reads};
use dec_program::{Policy, TableId};

use crate::domain::Domain;

pub(crate) fn keeps_best(domain: &Domain, table: TableId) -> bool {
    matches!(domain.declaration(table).policy, Policy::Min | Policy::Max)
}

/// Whether some least or greatest value is defined through itself.
pub(crate) fn has_improving_values(domain: &Domain) -> bool {
    let rules = domain.rules().map(|(_, rule)| rule);
    rules.clone().any(|rule| {
        let recurs = || {
            let dependants = dependants(rule, rules.clone());
            reads(rule.all_conditions()).iter().any(|table| dependants.contains(table))
        };
        matches!(&rule.kind, RuleKind::Definition(head) if keeps_best(domain, head.table)) && recurs()
    })
}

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
