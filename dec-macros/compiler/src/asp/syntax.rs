//! Takes apart statements as this pass writes them. It is no parser of ASP at large.

use std::ops::Range;

/// The bytes of each statement. One starts on a line of its own, and ends with a line that ends in a full stop.
pub(super) fn statements(text: &str) -> Vec<Range<usize>> {
    let mut statements = Vec::new();
    let mut start = None;
    let mut end = 0;
    for line in text.split_inclusive('\n') {
        let line_start = end;
        end += line.len();
        if line.starts_with('%') || line.trim().is_empty() {
            continue;
        }
        let first = *start.get_or_insert(line_start);
        if line.ends_with(".\n") {
            statements.push(first..end);
            start = None;
        }
    }
    statements
}

pub(super) struct Clause<'a> {
    pub head: &'a str,
    pub body: Vec<&'a str>,
}

impl<'a> Clause<'a> {
    pub fn read(statement: &'a str) -> Clause<'a> {
        let code = statement.trim_end().trim_end_matches('.');
        match code.split_once(" :- ") {
            Some((head, body)) => Clause { head, body: literals(body) },
            None => Clause { head: code, body: Vec::new() },
        }
    }
}

/// Splits at the commas that are outside all brackets.
fn literals(body: &str) -> Vec<&str> {
    let mut depth = 0;
    let is_between_literals = |letter: char| {
        match letter {
            '(' | '{' => depth += 1,
            ')' | '}' => depth -= 1,
            _ => {}
        }
        letter == ',' && depth == 0
    };
    body.split(is_between_literals).map(str::trim).collect()
}

/// The literal, if it is an atom without `not`. Every other kind has a space in it.
pub(super) fn positive_atom(literal: &str) -> Option<&str> {
    Some(literal).filter(|literal| !literal.contains(' '))
}

/// The atom under a `not`, or those within an aggregate.
pub(super) fn consulted_atoms(literal: &str) -> Vec<&str> {
    if let Some(atom) = literal.strip_prefix("not ") {
        return vec![atom];
    }
    let conditions = literal.split_once(" : ").and_then(|(_, rest)| rest.strip_suffix(" }"));
    conditions.map(literals).unwrap_or_default().into_iter().filter_map(positive_atom).collect()
}

pub(super) fn predicate_of(atom: &str) -> &str {
    atom.split_once('(').map_or(atom, |(name, _)| name)
}
