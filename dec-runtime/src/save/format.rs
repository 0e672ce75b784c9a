//! Format 1. Saves are kept for ever, so none of this may change: a new format needs new types and a migration.
//!
//! No type contains itself, and none needs a self-describing serializer. Values are words; see `columns`.

use dec_program::Word;

use crate::value::Layout;

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub(crate) struct Contents {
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
    pub standing: Vec<Trouble>,
    pub unlisted: Vec<Trouble>,
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub(crate) struct Schema {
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

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub(crate) struct Column {
    pub path: String,
    pub ty: String,
    /// For the tag of an enum.
    pub variants: Vec<String>,
    /// For an extern type, its layout and then those of its parts.
    pub layouts: Vec<Layout>,
    /// Whether only some variant has it.
    pub optional: bool,
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub(crate) struct Row {
    pub table: u32,
    pub place: Place,
    pub words: Vec<Word>,
}

/// Where a row is.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub(crate) enum Place {
    Holds,
    /// On the agenda: in how many instants (nothing if it has landed and may be revised), its verb and strength by
    /// number, what its rule is known by, and how many times it counts.
    Due(Option<i64>, u8, u8, u64, i64),
    /// The value that a key had before the effects that have landed on it.
    Earlier,
    /// Among the inputs, with its action by number.
    Sent(u8),
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(deny_unknown_fields))]
pub(crate) struct Trouble {
    pub kind: String,
    pub subject: String,
    pub message: String,
    pub rules: Vec<(String, u32)>,
}

#[cfg(feature = "serde")]
pub(crate) use sealed::Envelope;

#[cfg(feature = "serde")]
mod sealed {
    use std::borrow::Cow;

    use dec_program::{hash_text, mix};

    use super::{Contents, Layout, Place, Row, Trouble};

    const FORMAT: u32 = 1;

    /// Comes first, so that a later format is named as such before its contents are misread.
    #[derive(Clone, serde::Serialize, serde::Deserialize)]
    #[serde(try_from = "u32", into = "u32")]
    struct Version(u32);

    impl From<Version> for u32 {
        fn from(version: Version) -> u32 {
            version.0
        }
    }

    impl TryFrom<u32> for Version {
        type Error = String;

        fn try_from(version: u32) -> Result<Version, String> {
            let error = || format!("this is not a dec save of format {FORMAT}: it gives its format as {version}");
            (version == FORMAT).then_some(Version(version)).ok_or_else(error)
        }
    }

    #[derive(serde::Serialize, serde::Deserialize)]
    #[serde(deny_unknown_fields, expecting = "a dec save")]
    pub(crate) struct Envelope<'a> {
        dec_format: Version,
        contents: Cow<'a, Contents>,
        checksum: u64,
    }

    impl Envelope<'_> {
        pub fn seal(contents: &Contents) -> Envelope<'_> {
            Envelope { dec_format: Version(FORMAT), contents: Cow::Borrowed(contents), checksum: checksum(contents) }
        }

        pub fn open(self) -> Option<Contents> {
            (checksum(&self.contents) == self.checksum).then(|| self.contents.into_owned())
        }
    }

    fn list(hashes: impl IntoIterator<Item = u64>) -> u64 {
        hashes.into_iter().fold(1, mix)
    }

    fn rows(rows: &[Row]) -> u64 {
        list(rows.iter().map(|row| {
            let place = match row.place {
                Place::Holds => 0,
                Place::Due(after, verb, strength, rule, count) => list([
                    after.map_or(0, |after| list([after as u64])),
                    verb.into(),
                    strength.into(),
                    rule,
                    count as u64,
                ]),
                Place::Earlier => 1,
                Place::Sent(action) => 2 + u64::from(action),
            };
            list([row.table.into(), place, list(row.words.iter().map(|&word| word as u64))])
        }))
    }

    fn troubles(troubles: &[Trouble]) -> u64 {
        list(troubles.iter().map(|Trouble { kind, subject, message, rules }| {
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

    fn checksum(contents: &Contents) -> u64 {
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
            troubles(&contents.standing),
            troubles(&contents.unlisted),
        ]))
    }
}
