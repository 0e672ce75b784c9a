//! The rows of a saved memory, for a window of another length or for a later instant.
//!
//! [`Record`] says what the rows are. Each has the instant that it is about, so it only has to be dropped if it is too
//! old. Where nothing is known, the conditions count as not having held.
//!
//! ```text
//! saved at 20    times(10, Hit)     a Hit at 12, which is cleared at 23
//! today          times(60, Hit)     the same row, cleared at 73
//! today          times(5, Hit)      no row
//! ```

use std::collections::BTreeMap;

use dec_program::{Record, Strength, Verb, Word};

use super::format::{Contents, Due, Kind, Place, Row, SchemaId};

/// One memory of a save.
#[derive(Clone, Copy)]
pub(super) struct Past {
    table: SchemaId,
    record: Record,
    /// For steps, the table of their level.
    level: Option<SchemaId>,
}

impl Past {
    pub fn of(contents: &Contents, table: SchemaId, record: Record) -> Past {
        let mut level = None;
        if let Record::Steps(length) = record {
            let conditions = contents.tables[table.index()].kind.conditions().to_vec();
            level = contents.find_table("", &Kind::Memory { conditions, label: Record::Level(length).label() });
        }
        Past { table, record, level }
    }

    /// Its rows in one state, as those of another record. Some may be too old for that.
    pub fn rows_as(self, wanted: Record, state: &[Row], now: Word) -> Vec<Vec<Word>> {
        let rows = holding(state, Some(self.table));
        match (self.record, wanted) {
            (Record::Since, Record::Last(_)) => {
                rows.filter_map(<[Word]>::split_last).map(|(_, key)| [key, &[1, 0]].concat()).collect()
            }
            (Record::Last(_), Record::Since) => {
                let have_held = rows.filter_map(|row| row.strip_suffix(&[1, 0]));
                have_held.map(|key| [key, &[now - 1]].concat()).collect()
            }
            (Record::Steps(length), _) => {
                rows.map(<[Word]>::to_vec).chain(self.first_steps(state, now.saturating_sub(length))).collect()
            }
            _ => rows.map(<[Word]>::to_vec).collect(),
        }
    }

    /// For each key, a step up to the amount that it had just before the instant `start`, where its window starts.
    /// Without that, a longer window would take it to have had that amount all along.
    fn first_steps(self, state: &[Row], start: Word) -> Vec<Vec<Word>> {
        let mut amounts: BTreeMap<&[Word], Word> = BTreeMap::new();
        for (&level, key) in holding(state, self.level).filter_map(<[Word]>::split_last) {
            amounts.insert(key, level);
        }
        for (key, &[_, step]) in holding(state, Some(self.table)).filter_map(<[Word]>::split_last_chunk) {
            let amount = amounts.entry(key).or_default();
            *amount = amount.saturating_sub(step);
        }
        amounts.retain(|_, amount| *amount != 0);
        amounts.into_iter().map(|(key, amount)| [key, &[start.saturating_sub(1), amount]].concat()).collect()
    }

    /// Its rows in one state, had its conditions not held from the instant `then` on. Some may be too old by now.
    #[cfg(feature = "reload")]
    pub fn rows_after_gap(self, state: &[Row], then: Word) -> Vec<Vec<Word>> {
        let rows = holding(state, Some(self.table));
        match self.record {
            Record::Since | Record::Level(_) => Vec::new(),
            Record::Last(_) => {
                let ended = |row: &[Word]| match row.strip_suffix(&[1, 0]) {
                    Some(key) => [key, &[0, then - 1]].concat(),
                    None => row.to_vec(),
                };
                rows.map(ended).collect()
            }
            Record::Entries(_) => rows.map(<[Word]>::to_vec).collect(),
            Record::Steps(_) => {
                let levels = holding(state, self.level).filter_map(<[Word]>::split_last);
                let falls = levels.map(|(level, key)| [key, &[then, -level]].concat());
                rows.map(<[Word]>::to_vec).chain(falls).collect()
            }
        }
    }
}

fn holding(state: &[Row], table: Option<SchemaId>) -> impl Iterator<Item = &[Word]> {
    let rows = state.iter().filter(move |row| row.place == Place::Holds && Some(row.table) == table);
    rows.map(|row| row.words.as_slice())
}

/// Those of the rows that are within the record's window at the instant `now`, with the effects that will clear them.
pub(super) fn as_table(rows: Vec<Vec<Word>>, table: SchemaId, record: Record, now: Word) -> Vec<Row> {
    let mut kept = Vec::new();
    for words in rows {
        let instants_left = |at: Word, length: Word| at.saturating_sub(now).saturating_add(length).saturating_add(1);
        match (record, &words[..]) {
            (Record::Last(Some(length)), &[.., 0, last]) if instants_left(last, length) <= 0 => continue,
            (Record::Entries(length) | Record::Steps(length), &[.., at, _]) => {
                let after = instants_left(at, length);
                if after <= 0 {
                    continue;
                }
                let clear = Due {
                    after: Some(after),
                    verb: Verb::Clear as u8,
                    strength: Strength::Law as u8,
                    rule: 0,
                    count: 1,
                };
                kept.push(Row { table, place: Place::Due(clear), words: words.clone() });
            }
            _ => {}
        }
        kept.push(Row { table, place: Place::Holds, words });
    }
    kept
}

#[cfg(feature = "serde")]
impl Contents {
    /// A mend can give two keys of a total the same value. Only one of their levels could stay, and the steps of both
    /// would then add up to what never was. So such a key loses its past.
    pub(super) fn drop_merged_totals(&mut self) {
        for position in 0..self.tables.len() {
            let Some(record @ Record::Steps(_)) = self.tables[position].kind.record() else { continue };
            let Past { table: steps, level, .. } = Past::of(self, SchemaId::new(position), record);
            for state in self.states_mut() {
                let merged = merged_keys(state, steps, level);
                state.retain(|row| {
                    let is_of_total = row.position().is_some() && (row.table == steps || Some(row.table) == level);
                    !(is_of_total && merged.iter().any(|key| row.words.starts_with(key)))
                });
            }
        }
    }
}

/// The keys that have two levels, or two steps at one instant.
#[cfg(feature = "serde")]
fn merged_keys(state: &[Row], steps: SchemaId, level: Option<SchemaId>) -> Vec<Vec<Word>> {
    let levels = holding(state, level).filter_map(<[Word]>::split_last).map(|(_, key)| (key, None));
    let steps =
        holding(state, Some(steps)).filter_map(<[Word]>::split_last_chunk).map(|(key, &[at, _])| (key, Some(at)));
    let mut seen = std::collections::BTreeSet::new();
    levels.chain(steps).filter(|&slot| !seen.insert(slot)).map(|(key, _)| key.to_vec()).collect()
}
