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
pub(super) struct RuleView<'a> {
    pub typed: &'a Rule,
    pub written: &'a ast::Rule,
}

/// An effect, and the rule that has it.
#[derive(Clone, Copy)]
pub(super) struct RuleEffect<'a> {
    pub rule: RuleView<'a>,
    pub effect: &'a SimpleEffect,
}

/// One of the conditions that a rule lists.
pub(super) struct WrittenCondition<'a> {
    pub span: Span,
    /// What the checker has made of it.
    pub steps: &'a [Condition],
}

pub(super) struct Domain<'a> {
    pub checked: &'a Checked,
    pub tokens: &'a Tokens,
    pub rules: Vec<RuleView<'a>>,
    /// The effects on each table.
    pub effects: ByTable<Vec<RuleEffect<'a>>>,
}

impl<'a> Domain<'a> {
    pub fn new(checked: &'a Checked, written: &'a ast::Domain, tokens: &'a Tokens) -> Domain<'a> {
        let view = |typed: &'a Rule| Some(RuleView { typed, written: written.rules.get(typed.source.index())? });
        let rules: Vec<RuleView<'a>> = checked.rules.iter().filter_map(view).collect();
        let mut effects: ByTable<Vec<_>> = ti_vec![Vec::new(); checked.declarations.predicates.len()];
        for &rule in &rules {
            for effect in rule.typed.simple_effects() {
                effects[effect.table].push(RuleEffect { rule, effect });
            }
        }
        Domain { checked, tokens, rules, effects }
    }

    pub fn declared(&self, table: TableId) -> &'a Declared {
        &self.checked.declarations.predicates[table]
    }

    pub fn is_event(&self, table: TableId) -> bool {
        self.declared(table).predicate.kind.is_event()
    }

    /// Whether the domain, the rule or the declaration that the warning is about turns it off.
    pub fn allows(&self, lint: Lint, rule: RuleView<'_>, table: Option<TableId>) -> bool {
        self.checked.declarations.allowed.contains(&lint)
            || attributes::allowed(&rule.written.attributes).contains(&lint)
            || table.is_some_and(|table| self.declared(table).allowed.contains(&lint))
    }

    /// The conditions that the rule lists, with its trigger. The checker puts a label before the steps of each.
    pub fn conditions(&self, rule: RuleView<'a>) -> Vec<WrittenCondition<'a>> {
        let mut conditions = Vec::new();
        for chunk in rule.typed.conditions.chunk_by(|_, next| label(next).is_none()) {
            if let Some(label) = label(&chunk[0]) {
                let span = self.checked.pools.labels[label - 1].span;
                conditions.push(WrittenCondition { span, steps: &chunk[1..] });
            }
        }
        conditions
    }
}

/// Labels count from 1.
fn label(condition: &Condition) -> Option<usize> {
    match condition {
        Condition::Plain(literal) => literal.as_label(),
        _ => None,
    }
}
