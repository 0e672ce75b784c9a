//! Gives a `within` or `throughout` of a new length the past of the longest that the save has of the same fluent.

use std::borrow::Cow;
use std::collections::BTreeSet;

use dec_program::Word;

use super::format::{Contents, Place, Row, Schema};
use crate::rules::Rules;

/// The path of a window up to its length, that length, and the rest of the path.
pub(super) fn window(path: &str) -> Option<(&str, Word, &str)> {
    let (fluent, rest) = path.split_once('/')?;
    let kind = ["within", "throughout"].into_iter().find(|kind| rest.starts_with(kind))?;
    let (start, rest) = path.split_at(fluent.len() + 1 + kind.len());
    let (length, rest) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
    Some((start, length.parse::<Word>().ok().filter(|&length| length > 0)?, rest))
}

/// The tables of one window: its rows, its running timers, and the events that end those.
struct Parts([u32; 3]);

impl Parts {
    /// The same rows under other tables, with each timer longer by `growth`. One that would have ended has its effect.
    fn stretch(&self, rows: &[Row], to: &Parts, growth: Word, timer_sets: bool) -> Vec<Row> {
        let of = |part: usize| rows.iter().filter(move |row| row.table == self.0[part]);
        let set =
            |part| of(part).filter(|row| row.place == Place::Holds).map(|row| &row.words[..]).collect::<BTreeSet<_>>();
        let (mut held, running, mut stretched) = (set(0), set(1), Vec::new());
        for due in of(2).filter(|due| running.contains(&due.words[..])) {
            // A timer's row ends in the instant at which it started.
            let (&Place::Due(Some(after), verb, strength, rule, count), Some((_, row))) =
                (&due.place, due.words.split_last())
            else {
                continue;
            };
            match after.saturating_add(growth) {
                ..0 if timer_sets => _ = held.insert(row),
                ..0 => _ = held.remove(row),
                after => {
                    let places = [(1, Place::Holds), (2, Place::Due(Some(after), verb, strength, rule, count))];
                    stretched.extend(places.map(|(part, place)| Row {
                        table: to.0[part],
                        place,
                        words: due.words.clone(),
                    }));
                }
            }
        }
        stretched.extend(held.into_iter().map(|words| Row {
            table: to.0[0],
            place: Place::Holds,
            words: words.to_vec(),
        }));
        stretched
    }
}

impl Contents {
    pub(super) fn with_windows_of(&self, rules: &Rules) -> Cow<'_, Contents> {
        let mut contents = Cow::Borrowed(self);
        let position = |path: &str| self.tables.iter().position(|table| table.name == path);
        for path in rules.program.tables.iter().map(|table| &table.identity) {
            let Some((start, length, "")) = window(path).filter(|_| position(path).is_none()) else { continue };
            let saved = self.tables.iter().filter_map(|table| window(&table.name));
            let Some(longest) = saved.filter(|(own, ..)| *own == start).map(|(_, length, _)| length).max() else {
                continue;
            };
            let timer_sets = start.ends_with("throughout");
            let verb = if timer_sets { "set" } else { "clear" };
            let ends = [String::new(), format!("/{verb} timer 0"), format!("/{verb} due 0")];
            let from = ends.each_ref().map(|end| position(&format!("{start}{longest}{end}")));
            // A window of one instant has no timer, and so knows no more than the present does.
            let [Some(_), Some(timer), _] = from else { continue };
            let contents = contents.to_mut();
            let to = Parts(std::array::from_fn(|part| {
                let schema = self.tables[from[part].unwrap_or(timer)].clone();
                contents.tables.push(Schema { name: format!("{path}{}", ends[part]), ..schema });
                contents.tables.len() as u32 - 1
            }));
            let from = Parts(from.map(|position| position.map_or(u32::MAX, |position| position as u32)));
            for rows in contents.states() {
                let stretched = from.stretch(rows, &to, length - longest, timer_sets);
                rows.extend(stretched);
            }
        }
        contents
    }
}
