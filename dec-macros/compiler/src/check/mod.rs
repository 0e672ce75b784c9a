//! Pass 3: resolves names, checks types and that every variable is bound, and flattens values to columns.
//!
//! The pass has three parts. [`declare`] gives each declared name its meaning. A [`scope::Checker`] then turns each
//! rule into a [`typed::Rule`], and [`domain`] and [`traps`] look at all the rules together.
//!
//! A rule's conditions are taken in an order in which each finds its variables bound. So every variable has its type
//! by the time that an expression uses it, and no further inference is needed, but for [`literal_types`].
//!
//! ```text
//! on Hit(u, n) if Health(u) > n => Health(u) -= n * 2;
//!
//! conditions    Hit(u, n), Health(u, h), h > n
//! effect        after the step `d = n * 2`, subtract d from Health(u)
//! ```
//!
//! To follow a rule through the checker, read [`scope`], and then [`rule`], [`order`], [`condition`], [`expression`]
//! and [`effect`]. Most other files add one construct to the `Checker`.

mod apart;
mod attributes;
mod belief;
mod bits;
mod cases;
mod choice;
mod code;
mod condition;
mod constant;
mod constructor;
mod contradiction;
mod cover;
mod declarations;
mod declare;
mod dependencies;
mod destructure;
mod domain;
mod draw;
mod effect;
mod exhaustive;
mod expression;
mod externs;
mod function;
mod group;
mod hints;
mod list;
mod literal_types;
mod lookup;
mod membership;
mod method;
mod names;
mod notes;
mod operator;
mod order;
pub(crate) mod outline;
mod past;
mod pattern;
mod range_types;
mod rule;
mod scope;
mod search;
mod short_circuit;
mod solve;
mod sorts;
mod spelling;
mod text;
mod traps;
mod truth;
pub(crate) mod typed;
mod union;
mod unique_names;
mod variables;
mod vector;

use dec_program::BySource;
pub(crate) use declarations::{Declarations, Declared};
pub(crate) use notes::Notes;

use crate::diagnostic::Diagnostics;
use crate::interface::Interface;
use crate::logic::Variables;
use crate::parse::ast;
use crate::span::Span;
use crate::tokens::Tokens;

/// The rules that passed, and what they refer to.
pub(crate) struct Checked {
    pub declarations: Declarations,
    pub rules: Vec<typed::Rule>,
    /// The span of every rule, by its source id.
    pub spans: BySource<Span>,
    /// What draws and saves know each rule by: a hash of its name, or else of its text.
    pub salts: BySource<u64>,
    pub pools: Pools,
}

/// What checking a rule adds to.
#[derive(Default)]
pub(crate) struct Pools {
    pub variables: Variables,
    /// The condition that each label stands for, counted from 1.
    pub labels: Vec<LabelledCondition>,
    /// String constants, with their handles.
    pub texts: std::collections::HashMap<String, dec_program::Word>,
}

/// A condition as the user wrote it, which a label among the steps stands for.
pub(crate) struct LabelledCondition {
    pub span: Span,
    /// The `starts` or `stops` before it, which the span leaves out.
    pub tense: Option<typed::Tense>,
}

/// Checks a whole domain. A rule or a declaration with an error is reported and left out, and the rest goes on.
pub(crate) fn check(
    domain: &ast::Domain,
    tokens: &Tokens,
    notes: Notes,
    diagnostics: &mut Diagnostics,
) -> (Checked, Interface) {
    let (declarations, items) = declare::declare(domain, tokens, notes, diagnostics);
    let spans = domain.rules.iter().map(|rule| rule.span).collect();
    let salts = attributes::salts(&domain.rules, tokens, diagnostics).into();
    let mut checked = Checked { declarations, rules: Vec::new(), spans, salts, pools: Pools::default() };
    for (source, rule) in checked.spans.keys().zip(&domain.rules) {
        let salt = checked.salts[source];
        let check_rule = |checker: &mut scope::Checker<'_>| checker.rule(rule, source, salt);
        let typed = literal_types::check(&checked.declarations, tokens, &mut checked.pools, diagnostics, check_rule);
        checked.rules.extend(typed);
    }
    externs::define_constants(&mut checked);
    domain::check(&mut checked, tokens, diagnostics);
    if !diagnostics.has_errors() {
        traps::warn(&checked, domain, tokens, diagnostics);
    }
    let interface = checked.declarations.interface(domain.header.as_ref(), items);
    (checked, interface)
}
