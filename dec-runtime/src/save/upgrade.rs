//! From format 1 to format 2.
//!
//! Format 1 said what a hidden table is by its name alone, which was one of these:
//!
//! ```text
//! extern Unit
//! Hit/released          Hit/held
//! Hit/within60          Hit/within60/clear timer 0      Hit/within60/clear due 0
//! rule 1f/Hit/set timer 0                               rule 1f/Hit/released/clear due 0
//! rule 1f/Hit/run 0     rule 1f/Hit/not run 0           rule 1f/Hit/run 0/present
//! rule 1f/belief 0
//! ```

use super::format::{
    ACTIONS, BelievedState, CitedRule, Column, Contents, Due, Kind, Part, Place, Row, SavedFault, Schema, SchemaId,
};
use super::{format1, path};
use crate::inputs::Action;

/// Nothing if a table has a name that format 1 never gave.
pub(super) fn from_format_1(old: format1::Contents) -> Option<Contents> {
    let state = |(weight, old_rows)| BelievedState { weight, rows: rows(old_rows) };
    Some(Contents {
        is_belief: old.is_belief,
        now: old.now,
        seed: old.seed,
        lenient: old.lenient,
        budget: old.budget,
        belief_states: old.belief_states,
        particles: old.particles,
        recursive_rows: None,
        tables: old.tables.into_iter().map(schema).collect::<Option<_>>()?,
        rows: rows(old.rows),
        belief: old.belief.into_iter().map(|states| states.into_iter().map(state).collect()).collect(),
        standing: old.standing.into_iter().map(fault).collect(),
        unlisted: old.unlisted.into_iter().map(fault).collect(),
    })
}

fn rows(old: Vec<format1::Row>) -> Vec<Row> {
    old.into_iter().map(row).collect()
}

fn row(old: format1::Row) -> Row {
    Row { table: SchemaId::new(old.table as usize), place: place(old.place), words: old.words }
}

fn place(old: format1::Place) -> Place {
    match old {
        format1::Place::Holds => Place::Holds,
        format1::Place::Due(after, verb, strength, rule, count) => {
            Place::Due(Due { after, verb, strength, rule, count })
        }
        format1::Place::Earlier => Place::Earlier,
        format1::Place::Sent(action) if ACTIONS.get(usize::from(action)) == Some(&Action::Force) => Place::Forced,
        format1::Place::Sent(action) => Place::Sent(action),
    }
}

fn fault(old: format1::Fault) -> SavedFault {
    let rules = old.rules.into_iter().map(|(file, line)| CitedRule { file, line, name: None }).collect();
    SavedFault { kind: old.kind, subject: old.subject, message: old.message, rules }
}

fn schema(mut old: format1::Schema) -> Option<Schema> {
    let (name, kind) = match old.kind.as_str() {
        "fluent" => (old.name.as_str(), Kind::Fluent),
        "input fluent" => (old.name.as_str(), Kind::InputFluent),
        "relation" => (old.name.as_str(), Kind::Relation),
        "event" => (old.name.as_str(), Kind::Event),
        _ => hidden(&old.name)?,
    };
    if let Kind::Window { part: Part::Timers | Part::Ends, .. } = kind {
        // The row of a window was kept as one nameless variable, and the instant as another.
        for column in &mut old.columns {
            column.path = column.path.strip_prefix("#0").unwrap_or("started").to_owned();
        }
    }
    Some(Schema {
        name: name.to_owned(),
        kind,
        arguments: None,
        policy: None,
        rule_location: old.rule,
        variables: Vec::new(),
        columns: old.columns.iter().map(|own| column(own, &old.columns)).collect(),
        is_same_rule: false,
        has_gap: false,
    })
}

fn hidden(name: &str) -> Option<(&str, Kind)> {
    if let Some(ty) = name.strip_prefix("extern ") {
        return Some((ty, Kind::Entities));
    }
    let (owner, rest) = name.split_once('/')?;
    if let Some(rule) = owner.strip_prefix("rule ") {
        return rule_state(u64::from_str_radix(rule, 16).ok()?, rest);
    }
    let kind = match rest {
        "released" => Kind::Released,
        "held" => Kind::Previous,
        _ => window(rest)?,
    };
    Some((owner, kind))
}

fn window(name: &str) -> Option<Kind> {
    let (window, timer) = name.split_once('/').unwrap_or((name, ""));
    let is_throughout = window.starts_with("throughout");
    let length = window.strip_prefix(if is_throughout { "throughout" } else { "within" })?.parse().ok()?;
    let part = if timer.is_empty() { Part::Rows } else { timer_name(timer)?.part };
    Some(Kind::Window { is_throughout, length, part })
}

fn rule_state(rule: u64, name: &str) -> Option<(&str, Kind)> {
    let kind =
        |label: &str, part, mark: &str| Kind::Rule { rule, label: label.to_owned(), mark: mark.to_owned(), part };
    let Some((subject, rest)) = name.split_once('/') else {
        return Some(("", kind("belief", Part::Probabilities, name.strip_prefix("belief ")?)));
    };
    for label in ["run", "not run"] {
        if let Some(mark) = rest.strip_prefix(label).and_then(|rest| rest.strip_prefix(' ')) {
            return Some(match mark.strip_suffix("/present") {
                Some(mark) => (subject, kind(label, Part::Presence, mark)),
                None => (subject, kind(label, Part::Rows, mark)),
            });
        }
    }
    let TimerName { label, part, mark } = timer_name(rest)?;
    Some((subject, kind(label, part, mark)))
}

/// The three words of a name such as `set timer 0`.
struct TimerName<'a> {
    label: &'a str,
    part: Part,
    mark: &'a str,
}

fn timer_name(name: &str) -> Option<TimerName<'_>> {
    let (label, rest) = name.split_once(' ')?;
    match rest.split_once(' ')? {
        ("timer", mark) => Some(TimerName { label, part: Part::Timers, mark }),
        ("due", mark) => Some(TimerName { label, part: Part::Ends, mark }),
        _ => None,
    }
}

fn column(old: &format1::Column, all: &[format1::Column]) -> Column {
    let mut under: Vec<_> = all.iter().filter_map(|tag| governing_tag(tag, &old.path)).collect();
    if old.optional && under.is_empty() {
        // A timer need not keep the tag.
        under.push((String::new(), 0));
    }
    Column {
        path: old.path.clone(),
        ty: old.ty.clone(),
        variants: old.variants.clone(),
        new_variants: Vec::new(),
        range: None,
        layouts: old.layouts.clone(),
        under,
        // Any of these may be the path of a declared type.
        part_of: path::ancestors(&old.path).map(|path| (path.to_owned(), String::new())).collect(),
    }
}

/// The path of `tag` and the word that it must have, if the column at `path` is in one of its payloads.
fn governing_tag(tag: &format1::Column, path: &str) -> Option<(String, i64)> {
    if path::list_of(&tag.path) != path::list_of(path) {
        return None;
    }
    let word = match tag.path.strip_suffix(".is_some") {
        Some(option) => path::is_within(path, &format!("{option}.Some")).then_some(1)?,
        None => tag.variants.iter().position(|name| path::is_within(path, &format!("{}.{name}", tag.path)))?,
    };
    Some((tag.path.clone(), word as i64))
}
