//! Format 1, as it was released. None of this may change. It is only read, and `upgrade` turns it into today's.

use dec_program::{Word, hash_text, mix};
use serde::Deserialize;

use crate::value::Layout;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Contents {
    /// Whether it is a belief apart from any world. Its own rows are then only relations and inputs.
    pub is_belief: bool,
    pub now: i64,
    pub seed: u64,
    pub lenient: bool,
    pub budget: u64,
    pub belief_states: u64,
    pub particles: bool,
    pub tables: Vec<Schema>,
    pub rows: Vec<Row>,
    /// The populations of the belief, each a list of states with their weights.
    pub belief: Vec<Vec<([Word; 2], Vec<Row>)>>,
    /// The faults of a lenient world that have been listed and still stand, and those that have yet to be listed.
    pub standing: Vec<Fault>,
    pub unlisted: Vec<Fault>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Schema {
    /// That of a declaration, or else a path: `Fluent/..` for its past, `rule <hash>/Fluent/..` for a timer or
    /// trajectory, or `extern Type`.
    pub name: String,
    /// `fluent`, `input fluent`, `relation`, `event` or `hidden`.
    pub kind: String,
    /// For a timer or trajectory, where its rule stood.
    pub rule: String,
    /// The columns of the items of a list follow it, with `[]` after its path.
    pub columns: Vec<Column>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Column {
    pub path: String,
    pub ty: String,
    /// For the tag of an enum.
    pub variants: Vec<String>,
    /// For an extern type, its layout and then those of its parts.
    pub layouts: Vec<Layout>,
    /// Whether only some variant has it.
    pub optional: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Row {
    pub table: u32,
    pub place: Place,
    pub words: Vec<Word>,
}

/// Where a row is.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) enum Place {
    Holds,
    /// On the agenda: in how many instants (nothing if it has landed and may be revised), its verb and strength by
    /// number, what its rule is known by, and how many times it counts.
    Due(Option<i64>, u8, u8, u64, i64),
    /// The value that a key had before the effects that have landed on it.
    Earlier,
    /// Among the inputs, with its action by number.
    Sent(u8),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Fault {
    pub kind: String,
    pub subject: String,
    pub message: String,
    pub rules: Vec<(String, u32)>,
}

fn list(hashes: impl IntoIterator<Item = u64>) -> u64 {
    hashes.into_iter().fold(1, mix)
}

fn rows(rows: &[Row]) -> u64 {
    list(rows.iter().map(|row| {
        let place = match row.place {
            Place::Holds => 0,
            Place::Due(after, verb, strength, rule, count) => {
                list([after.map_or(0, |after| list([after as u64])), verb.into(), strength.into(), rule, count as u64])
            }
            Place::Earlier => 1,
            Place::Sent(action) => 2 + u64::from(action),
        };
        list([row.table.into(), place, list(row.words.iter().map(|&word| word as u64))])
    }))
}

fn faults(faults: &[Fault]) -> u64 {
    list(faults.iter().map(|Fault { kind, subject, message, rules }| {
        list([
            hash_text(kind),
            hash_text(subject),
            hash_text(message),
            list(rules.iter().flat_map(|(file, line)| [hash_text(file), (*line).into()])),
        ])
    }))
}

fn layout(Layout { kind, width, cases }: &Layout) -> u64 {
    let field = |(name, part): &(String, u32)| list([hash_text(name), (*part).into()]);
    let cases = cases.iter().map(|(name, fields)| list([hash_text(name), list(fields.iter().map(field))]));
    list([hash_text(kind), (*width).into(), list(cases)])
}

pub(super) fn checksum(contents: &Contents) -> u64 {
    let tables = contents.tables.iter().map(|table| {
        let columns = table.columns.iter().map(|column| {
            list([
                hash_text(&column.path),
                hash_text(&column.ty),
                list(column.variants.iter().map(|name| hash_text(name))),
                list(column.layouts.iter().map(layout)),
                column.optional.into(),
            ])
        });
        list([hash_text(&table.name), hash_text(&table.kind), hash_text(&table.rule), list(columns)])
    });
    let belief = contents.belief.iter().map(|states| {
        list(states.iter().flat_map(|([scale, digits], own)| [*scale as u64, *digits as u64, rows(own)]))
    });
    let Contents { is_belief, now, seed, lenient, budget, belief_states, particles, .. } = *contents;
    let settings = [is_belief.into(), now as u64, seed, lenient.into(), budget, belief_states, particles.into()];
    list(settings.into_iter().chain([
        list(tables),
        rows(&contents.rows),
        list(belief),
        faults(&contents.standing),
        faults(&contents.unlisted),
    ]))
}
