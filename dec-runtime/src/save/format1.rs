//! Format 1, as it was released. None of this may change. It is only read, and `upgrade` turns it into today's.

use dec_program::{Word, hash_text};
use serde::Deserialize;

use super::checksum::combine;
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

fn rows(rows: &[Row]) -> u64 {
    combine(rows.iter().map(|row| {
        let place = match row.place {
            Place::Holds => 0,
            Place::Due(after, verb, strength, rule, count) => combine([
                after.map_or(0, |after| combine([after as u64])),
                verb.into(),
                strength.into(),
                rule,
                count as u64,
            ]),
            Place::Earlier => 1,
            Place::Sent(action) => 2 + u64::from(action),
        };
        combine([row.table.into(), place, combine(row.words.iter().map(|&word| word as u64))])
    }))
}

fn faults(faults: &[Fault]) -> u64 {
    combine(faults.iter().map(|Fault { kind, subject, message, rules }| {
        combine([
            hash_text(kind),
            hash_text(subject),
            hash_text(message),
            combine(rules.iter().flat_map(|(file, line)| [hash_text(file), (*line).into()])),
        ])
    }))
}

fn layout(Layout { kind, width, cases }: &Layout) -> u64 {
    let field = |(name, part): &(String, u32)| combine([hash_text(name), (*part).into()]);
    let cases = cases.iter().map(|(name, fields)| combine([hash_text(name), combine(fields.iter().map(field))]));
    combine([hash_text(kind), (*width).into(), combine(cases)])
}

pub(super) fn checksum(contents: &Contents) -> u64 {
    let tables = contents.tables.iter().map(|table| {
        let columns = table.columns.iter().map(|column| {
            combine([
                hash_text(&column.path),
                hash_text(&column.ty),
                combine(column.variants.iter().map(|name| hash_text(name))),
                combine(column.layouts.iter().map(layout)),
                column.optional.into(),
            ])
        });
        combine([hash_text(&table.name), hash_text(&table.kind), hash_text(&table.rule), combine(columns)])
    });
    let belief = contents.belief.iter().map(|states| {
        combine(states.iter().flat_map(|([scale, digits], own)| [*scale as u64, *digits as u64, rows(own)]))
    });
    let Contents { is_belief, now, seed, lenient, budget, belief_states, particles, .. } = *contents;
    let settings = [is_belief.into(), now as u64, seed, lenient.into(), budget, belief_states, particles.into()];
    combine(settings.into_iter().chain([
        combine(tables),
        rows(&contents.rows),
        combine(belief),
        faults(&contents.standing),
        faults(&contents.unlisted),
    ]))
}
