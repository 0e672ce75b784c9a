//! Chooses lines from the templates in `axioms.lp`.
//!
//! ```text
//! [clears] stopped(K) :- lands(clear,K).
//! holds(K) :- was(K), not stopped(K).
//! ```
//!
//! Without the flag `clears`, the first line is left out. Then nothing gives `stopped`, and all that remains is
//!
//! ```text
//! holds(K) :- was(K).
//! ```

use super::syntax::{Clause, positive_atom, predicate_of};

const TEMPLATES: &str = include_str!("axioms.lp");

/// Rules and other sections give its atoms too, so it is never known to be empty.
const SHARED: &str = "$F'lands";

/// Each has one line, which passes on the atoms of another predicate unless they are overridden.
const FILTERS: [&str; 2] = ["dec'top", "$F'does"];

/// The lines after `=== name`.
pub(super) fn section(name: &str) -> &'static str {
    let mut sections = TEMPLATES.split("\n=== ").filter_map(|section| section.split_once('\n'));
    sections.find(|(title, _)| *title == name).map_or("", |(_, text)| text)
}

/// The lines of a section that these flags call for. They do not mention a predicate whose lines are all left out.
pub(super) fn choose(name: &str, flags: &[&str]) -> String {
    let mut kept: Vec<Clause<'_>> = Vec::new();
    let mut left_out = Vec::new();
    for line in section(name).lines().filter(|line| !line.is_empty()) {
        let (conditions, line) = line.strip_prefix('[').and_then(|line| line.split_once("] ")).unwrap_or(("", line));
        let clause = Clause::read(line);
        if conditions.split_whitespace().all(|condition| is_met(condition, flags)) {
            kept.push(clause);
        } else {
            left_out.push(predicate_of(clause.head));
        }
    }
    drop_empty_predicates(&mut kept, left_out);

    let aliases: Vec<Clause<'_>> = kept.extract_if(.., |clause| is_alias(clause)).collect();
    let mut text = String::from("\n");
    for Clause { head, body } in kept {
        text += &if body.is_empty() { format!("{head}.\n") } else { format!("{head} :- {}.\n", body.join(", ")) };
    }
    for Clause { head, body } in aliases {
        text = text.replace(&format!("{}(", predicate_of(head)), &format!("{}(", predicate_of(body[0])));
    }
    text
}

/// Drops the clauses that need a predicate which no clause gives, and the negations of such a predicate. `left_out` has
/// the predicates that have lost a clause.
fn drop_empty_predicates<'a>(kept: &mut Vec<Clause<'a>>, mut left_out: Vec<&'a str>) {
    while let Some(predicate) = left_out.pop() {
        if predicate == SHARED || kept.iter().any(|clause| predicate_of(clause.head) == predicate) {
            continue;
        }
        let is_empty = |atom: &str| predicate_of(atom) == predicate;
        let needs_it = |clause: &mut Clause<'_>| clause.body.iter().filter_map(|own| positive_atom(own)).any(is_empty);
        for dropped in kept.extract_if(.., needs_it) {
            left_out.push(predicate_of(dropped.head));
        }
        for clause in kept.iter_mut() {
            clause.body.retain(|literal| !literal.strip_prefix("not ").is_some_and(is_empty));
        }
    }
}

/// Whether all that is left of a predicate's one line is a copy of another.
fn is_alias(clause: &Clause<'_>) -> bool {
    FILTERS.contains(&predicate_of(clause.head)) && clause.body.len() == 1
}

/// `a` is met if that flag is set, `!a` if it is not, and `a|b` if either is met.
fn is_met(condition: &str, flags: &[&str]) -> bool {
    condition.split('|').any(|alternative| match alternative.strip_prefix('!') {
        Some(flag) => !flags.contains(&flag),
        None => flags.contains(&alternative),
    })
}
