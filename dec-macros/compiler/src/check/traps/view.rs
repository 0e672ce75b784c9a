//! What the warnings ask of a domain.

use dec_program::{ByTable, TableId, ti_vec};

use crate::check::typed::{Condition, Rule, SimpleEffect};
use crate::check::{Checked, Declared, attributes};
use crate::diagnostic::Lint;
use crate::parse::ast;
use crate::span::Span;
use crate::tokens::Tokens;

/// A rule as it was checked, and as it was written.
#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub typed: &'a Rule,
    pub written: &'a ast::Rule,
}

pub(super) struct Domain<'a> {
    pub checked: &'a Checked,
    pub tokens: &'a Tokens,
    pub rules: Vec<Pair<'a>>,
    /// The effects on each table.
    pub effects: ByTable<Vec<(Pair<'a>, &'a SimpleEffect)>>,
}

impl<'a> Domain<'a> {
    pub fn new(checked: &'a Checked, written: &'a ast::Domain, tokens: &'a Tokens) -> Domain<'a> {
        let pair = |typed: &'a Rule| Some(Pair { typed, written: written.rules.get(typed.source.index())? });
        let rules: Vec<Pair<'a>> = checked.rules.iter().filter_map(pair).collect();
        let mut effects: ByTable<Vec<_>> = ti_vec![Vec::new(); checked.declarations.predicates.len()];
        for &rule in &rules {
            for effect in rule.typed.simple_effects() {
                effects[effect.table].push((rule, effect));
            }
        }
        Domain { checked, tokens, rules, effects }
    }

    pub fn declared(&self, table: TableId) -> &'a Declared {
        &self.checked.declarations.predicates[table]
    }

    /// Whether the domain, the rule or the declaration that the warning is about turns it off.
    pub fn allows(&self, lint: Lint, rule: Pair<'_>, table: Option<TableId>) -> bool {
        self.checked.declarations.allowed.contains(&lint)
            || attributes::allowed(&rule.written.attributes).contains(&lint)
            || table.is_some_and(|table| self.declared(table).allowed.contains(&lint))
    }

    /// The steps of each condition that the rule lists, with where that is written.
    pub fn conditions(&self, rule: Pair<'a>) -> Vec<(Span, &'a [Condition])> {
        let label =
            |condition: &Condition| if let Condition::Plain(literal) = condition { literal.as_label() } else { None };
        let parts = rule.typed.conditions.chunk_by(|_, next| label(next).is_none());
        parts.filter_map(|steps| Some((self.checked.pools.labels[label(&steps[0])? - 1].0, &steps[1..]))).collect()
    }
}
