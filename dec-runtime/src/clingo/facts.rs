//! The world's state as facts about step 0.
//!
//! clingo's integers have 32 bits, and it keeps every term that it has ever seen. So only small words stand for
//! themselves. Each solve numbers the larger ones afresh, and the same few terms serve however far the clock runs.
//!
//! A row of small words that clingo has not yet seen is still a new term, which it keeps until the process ends.
//! Numbering those too would not help: equal words must get equal numbers, so the rows would vary all the same.

use std::collections::{BTreeSet, HashMap};
use std::fmt::Write;

use dec_program::asp::{Fact, PLAIN_LIMIT};
use dec_program::{Role, TableId, Word};

use super::Due;
use crate::Time;
use crate::rules::Rules;
use crate::store::Store;

#[derive(Default)]
pub(super) struct Numbering {
    words: Vec<Word>,
    numbers: HashMap<Word, i32>,
}

impl Numbering {
    /// The number has the word's sign, and is beyond the small ones if the word is.
    pub fn number(&mut self, word: Word) -> i32 {
        if (-PLAIN_LIMIT..=PLAIN_LIMIT).contains(&word) {
            return word as i32;
        }
        *self.numbers.entry(word).or_insert_with(|| {
            self.words.push(word);
            (PLAIN_LIMIT as i32 + self.words.len() as i32) * word.signum() as i32
        })
    }

    pub fn word(&self, number: i32) -> Word {
        let large = (number.unsigned_abs() as usize).checked_sub(PLAIN_LIMIT as usize + 1);
        large.and_then(|position| self.words.get(position).copied()).unwrap_or(number.into())
    }
}

pub(super) struct Facts<'a> {
    rules: &'a Rules,
    pub text: String,
    /// The kinds of fact that the text has.
    pub kinds: BTreeSet<Fact>,
    pub numbering: Numbering,
    /// Tells apart effects that are otherwise alike, since each `+=` counts.
    effects: usize,
}

impl<'a> Facts<'a> {
    /// Laws fire only at a step that `is_live`.
    pub fn new(rules: &'a Rules, now: Time, is_live: bool) -> Self {
        let mut numbering = Numbering::default();
        let text = format!("dec'now({},0).{}\n", numbering.number(now), if is_live { "\ndec'live(0)." } else { "" });
        let kinds = is_live.then_some(Fact::Live).into_iter().chain([Fact::Now]).collect();
        Facts { rules, text, kinds, numbering, effects: 0 }
    }

    /// Each word with a comma after it.
    fn spread(&mut self, words: &[Word]) -> String {
        words.iter().map(|&word| format!("{},", self.numbering.number(word))).collect()
    }

    pub fn row(&mut self, id: TableId, row: &[Word]) {
        self.kinds.insert(Fact::Row(id));
        let table = &self.rules.program.tables[id];
        let row = self.spread(row);
        let _ = writeln!(self.text, "{}({row}0).", table.predicate);
    }

    pub fn was(&mut self, id: TableId, key: &[Word], value: &[Word]) {
        self.kinds.insert(Fact::Was(id));
        let table = &self.rules.program.tables[id];
        let (key, value) = (self.spread(key), self.spread(value));
        let _ = writeln!(self.text, "{}'was(({key}),({value}),0).", table.predicate);
    }

    pub fn pending(&mut self, due: &Due) {
        self.kinds.insert(Fact::Pending(due.table));
        self.effects += 1;
        let (at, key, value) = (self.numbering.number(due.at), self.spread(&due.key), self.spread(&due.value));
        let (verb, strength) = (due.change.verb.name(), due.change.strength as usize);
        let binding = if due.change.verb.adds() { self.effects } else { 0 };
        let _ = writeln!(
            self.text,
            "dec'pending({},{at},{verb},{strength},{},({key}),({value}),{binding},0).",
            due.table, due.source
        );
    }

    /// The given and stored rows, without the keys that `is_revised`.
    pub fn state(&mut self, store: &Store, is_revised: impl Fn(TableId, &[Word]) -> bool) {
        for (id, table) in store.rules.program.tables.iter_enumerated() {
            let rows = &store.tables[id];
            for row in rows.visible().map(|row| rows.row(row)) {
                let (key, value) = row.split_at(table.key_width);
                match table.role {
                    Role::Given if !table.name.is_empty() => self.row(id, row),
                    Role::Stored { .. } if is_revised(id, key) => {}
                    Role::Stored { .. } => self.was(id, key, value),
                    _ => {}
                }
            }
        }
    }
}
