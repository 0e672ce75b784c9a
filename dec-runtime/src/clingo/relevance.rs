//! Leaves out of a solve what does not matter to it: the statements that cannot apply, those whose results the tables
//! already have, and the facts that none of the others reads.
//!
//! The compiler's [`Outline`] says which predicates each statement gives and reads. Three walks over that graph choose:
//!
//! ```text
//! affected     forwards from the facts that have changed     the tables to work out again
//! applicable   forwards from the facts that are present      the statements that could give anything
//! needed       backwards from the tables to work out         the statements and facts to hand to clingo
//! ```

use std::collections::BTreeSet;

use dec_program::asp::{Fact, Outline, Section, Statement};
use dec_program::{ByPredicate, PredicateId, TableId, ti_vec};

use crate::rules::Rules;

/// What a solve is about.
pub(super) struct Situation {
    /// The kinds of fact that there are.
    pub present: BTreeSet<Fact>,
    /// The kinds that may differ from what the tables were last worked out from. Nothing if they never were.
    pub changed: Option<BTreeSet<Fact>>,
    /// Which of the two sets of axioms to take.
    pub axioms: Section,
}

/// What a solve needs.
pub(super) struct Excerpt {
    pub text: String,
    pub facts: Vec<Fact>,
    /// The tables whose rows it works out.
    pub answers: Vec<TableId>,
}

pub(super) fn excerpt(rules: &Rules, situation: &Situation) -> Excerpt {
    let outline = &rules.program.asp;
    let is_in_use = |statement: &&Statement| [Section::Rules, situation.axioms].contains(&statement.section);
    let statements: Vec<&Statement> = outline.statements.iter().filter(is_in_use).collect();
    let is_stale = match &situation.changed {
        Some(changed) => affected(outline, &statements, changed),
        None => ti_vec![true; outline.predicates],
    };
    let answers = outline.answers.iter().filter(|&&(_, predicate)| is_stale[predicate]);
    let goals = answers.clone().map(|&(_, predicate)| predicate).chain(outline.outcomes.iter().copied());

    let statements = applicable(outline, &statements, &situation.present);
    let is_needed = needed(outline, &statements, goals.filter(|&predicate| is_stale[predicate]).collect());
    let gives_what_is_needed = |predicates: &[PredicateId]| predicates.iter().any(|&predicate| is_needed[predicate]);
    let mut text = rules.asp[..outline.preamble].to_owned();
    for statement in statements.iter().filter(|statement| gives_what_is_needed(&statement.gives)) {
        let source: &str =
            if statement.section == Section::GeneralAxioms { &outline.general_axioms } else { &rules.asp };
        text += &source[statement.start..statement.end];
    }
    let present = situation.present.iter().copied();
    let facts = present.filter(|&fact| gives_what_is_needed(given_by(outline, fact))).collect();
    Excerpt { text, facts, answers: answers.map(|&(table, _)| table).collect() }
}

fn given_by(outline: &Outline, fact: Fact) -> &[PredicateId] {
    let position = outline.facts.binary_search_by_key(&fact, |(own, _)| *own);
    position.map_or(&[], |position| &outline.facts[position].1)
}

fn read_by(statement: &Statement) -> impl Iterator<Item = PredicateId> {
    statement.needs.iter().chain(&statement.consults).copied()
}

/// For each predicate, the positions of the statements that have it among their `predicates`, once for each time.
fn positions_by_predicate<'a, P: Iterator<Item = PredicateId>>(
    outline: &Outline,
    statements: &[&'a Statement],
    predicates: impl Fn(&'a Statement) -> P,
) -> ByPredicate<Vec<usize>> {
    let mut positions: ByPredicate<Vec<usize>> = ti_vec![Vec::new(); outline.predicates];
    for (position, statement) in statements.iter().enumerate() {
        for predicate in predicates(statement) {
            positions[predicate].push(position);
        }
    }
    positions
}

/// By predicate, whether it is among `pending`, or among those that `follow` adds for one that is.
fn closure(
    outline: &Outline,
    mut pending: Vec<PredicateId>,
    mut follow: impl FnMut(PredicateId, &mut Vec<PredicateId>),
) -> ByPredicate<bool> {
    let mut is_reached: ByPredicate<bool> = ti_vec![false; outline.predicates];
    while let Some(predicate) = pending.pop() {
        if !std::mem::replace(&mut is_reached[predicate], true) {
            follow(predicate, &mut pending);
        }
    }
    is_reached
}

fn predicates_of(outline: &Outline, facts: &BTreeSet<Fact>) -> Vec<PredicateId> {
    facts.iter().flat_map(|&fact| given_by(outline, fact)).copied().collect()
}

/// By predicate, whether it depends on facts of these kinds.
fn affected(outline: &Outline, statements: &[&Statement], changed: &BTreeSet<Fact>) -> ByPredicate<bool> {
    let readers = positions_by_predicate(outline, statements, read_by);
    closure(outline, predicates_of(outline, changed), |predicate, pending| {
        for &reader in &readers[predicate] {
            pending.extend(&statements[reader].gives);
        }
    })
}

/// By predicate, whether one of the goals depends on it.
fn needed(outline: &Outline, statements: &[&Statement], goals: Vec<PredicateId>) -> ByPredicate<bool> {
    let givers = positions_by_predicate(outline, statements, |statement| statement.gives.iter().copied());
    closure(outline, goals, |predicate, pending| {
        for &giver in &givers[predicate] {
            pending.extend(read_by(statements[giver]));
        }
    })
}

/// The statements that could apply, given facts of these kinds.
fn applicable<'a>(outline: &Outline, statements: &[&'a Statement], present: &BTreeSet<Fact>) -> Vec<&'a Statement> {
    let readers = positions_by_predicate(outline, statements, |statement| statement.needs.iter().copied());
    // For each statement, how many of the predicates that it needs have not been reached.
    let mut missing: Vec<usize> = statements.iter().map(|statement| statement.needs.len()).collect();
    let mut given = predicates_of(outline, present);
    for statement in statements.iter().filter(|statement| statement.needs.is_empty()) {
        given.extend(&statement.gives);
    }
    closure(outline, given, |predicate, pending| {
        for &reader in &readers[predicate] {
            missing[reader] -= 1;
            if missing[reader] == 0 {
                pending.extend(&statements[reader].gives);
            }
        }
    });
    statements.iter().zip(missing).filter(|(_, missing)| *missing == 0).map(|(statement, _)| *statement).collect()
}
