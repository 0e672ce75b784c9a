//! The faults that can stand for a while: a broken `never`, a key defined twice, and a row out of range.
//! A lenient world lists each "once, when it breaks".

use std::collections::BTreeSet;

use dec_compiler::checked::{Aggregation, Condition, Literal, Question, RuleKind, Term};
use dec_compiler::interface::PredicateKind;
use dec_program::{TableId, Word};

use crate::binding::Binding;
use crate::condition::Present;
use crate::domain::Domain;
use crate::fault::{Fault, FaultKind};
use crate::instant::Instant;
use crate::recursion::writes_at_once;
use crate::{print, range};

/// The alarms that stand, each with its instant left at 0 so that it is the same alarm at the next.
#[derive(Clone, Default)]
pub(crate) struct Alarms {
    /// Those that "no event, input fluent or `after 0` effect can sway", and that phase 4 can check.
    pub early: BTreeSet<Fault>,
    pub late: BTreeSet<Fault>,
}

impl Alarms {
    pub fn of(instant: &Instant, present: Present<'_, '_>) -> Alarms {
        let domain = present.domain();
        let revised = revised_tables(domain);
        let swayed = swayed_tables(domain, revised.clone());
        let mut alarms = Alarms::default();
        let mut add =
            |is_late: bool, fault| if is_late { alarms.late.insert(fault) } else { alarms.early.insert(fault) };

        for key in &instant.ambiguous {
            add(swayed.contains(&key.table), Fault::new(0, FaultKind::Conflict, print::key(domain, key)));
        }
        for fault in instant.faults.iter().filter(|fault| is_alarm(fault)) {
            add(true, Fault { at: 0, ..fault.clone() });
        }
        for (line, rule) in domain.rules() {
            let bindings = || present.for_rule(rule).bindings(&rule.conditions, &Binding::default());
            match &rule.kind {
                RuleKind::Never(variables, columns) => {
                    for binding in bindings() {
                        let subject = print::named(domain, variables, " = ", &binding.row(columns, domain));
                        add(
                            reads_any(&rule.conditions, &swayed),
                            Fault::new(0, FaultKind::Never, subject).in_rule(line),
                        );
                        present.context.note_fired(line);
                    }
                }
                RuleKind::Definition(head) => {
                    for fact in bindings().iter().map(|binding| binding.fact(head, domain)) {
                        if (rule.is_default || instant.follows_definitions(&fact, domain))
                            && !range::fact_fits(domain, &fact)
                        {
                            let fault = Fault::new(0, FaultKind::OutOfRange, print::fact(domain, &fact));
                            add(
                                reads_any(&rule.conditions, &swayed)
                                    || (revised.contains(&head.table) && !rule.is_default),
                                fault.in_rule(line),
                            );
                        }
                    }
                }
                _ => {}
            }
        }
        alarms
    }

    pub fn all(&self) -> impl Iterator<Item = &Fault> {
        self.early.iter().chain(&self.late)
    }
}

/// Whether an effect's fault is one that stands for as long as its rule gives the same row at each instant.
pub(crate) fn is_alarm(fault: &Fault) -> bool {
    fault.kind == FaultKind::OutOfRange
}

/// The tables that have effects `after 0`.
fn revised_tables(domain: &Domain) -> BTreeSet<TableId> {
    let laws = domain.rules().map(|(_, rule)| rule).filter(|rule| matches!(rule.kind, RuleKind::Law(..)));
    laws.filter(|rule| !equates_two_constants(&rule.conditions)).flat_map(writes_at_once).collect()
}

/// The tables that can still change between phase 4 and the settling of the same instant.
fn swayed_tables(domain: &Domain, revised: BTreeSet<TableId>) -> BTreeSet<TableId> {
    let mut swayed = revised;
    let tables = domain.declarations().iter().map(|declaration| declaration.predicate.table);
    swayed.extend(tables.filter(|&table| domain.is_event(table) || domain.kind(table) == PredicateKind::InputFluent));
    loop {
        let count = swayed.len();
        for (_, rule) in domain.rules() {
            if let RuleKind::Definition(head) = &rule.kind
                && reads_any(&rule.conditions, &swayed)
            {
                swayed.insert(head.table);
            }
        }
        if swayed.len() == count {
            return swayed;
        }
    }
}

/// Whether the conditions read one of these tables at the present instant, to any effect.
fn reads_any(conditions: &[Condition], tables: &BTreeSet<TableId>) -> bool {
    let reads = |condition: &Condition| match condition {
        Condition::Not(inner) | Condition::Fold(Aggregation { conditions: inner, .. }) => reads_any(inner, tables),
        Condition::Or(sides, _) => sides.iter().any(|side| reads_any(side, tables)),
        Condition::Recall(recall) => {
            matches!(recall.question, Question::Throughout(_)) && reads_any(&recall.conditions, tables)
        }
        Condition::Plain(_) | Condition::Tensed(..) => condition.reads().is_some_and(|table| tables.contains(&table)),
    };
    conditions.iter().any(reads) && !equates_two_constants(conditions)
}

/// Whether the conditions say that two different constants are equal, as `let x = 1, x == 2` does. Those sway nothing.
fn equates_two_constants(conditions: &[Condition]) -> bool {
    let mut equal_terms: Vec<Vec<Term>> = Vec::new();
    for condition in conditions {
        let Condition::Plain(Literal::Let(term, value)) = condition else { continue };
        let Some(other) = Term::of(value) else { continue };
        let joined = equal_terms.extract_if(.., |terms| terms.contains(term) || terms.contains(&other));
        let terms: Vec<Term> = joined.flatten().chain([*term, other]).collect();
        let constants: BTreeSet<Word> = terms.iter().filter_map(|term| term.constant()).collect();
        if constants.len() > 1 {
            return true;
        }
        equal_terms.push(terms);
    }
    false
}
