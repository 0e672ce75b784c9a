//! The world's state as facts about step 0.
//!
//! clingo's integers have 32 bits, and it keeps every term that it has ever seen. So only small words stand for
//! themselves. Each solve numbers the larger ones afresh, and the same few terms serve however far the clock runs.

use std::collections::HashMap;
use std::fmt::Write;

use dec_program::{ASP_PLAIN_LIMIT, Role, Table, TableId, Word};

use super::Due;
use crate::store::Store;

#[derive(Default)]
pub(super) struct Numbering {
    words: Vec<Word>,
    numbers: HashMap<Word, i32>,
}

impl Numbering {
    /// The number has the word's sign, and is beyond the small ones if the word is.
    pub fn number(&mut self, word: Word) -> i32 {
        if (-ASP_PLAIN_LIMIT..=ASP_PLAIN_LIMIT).contains(&word) {
            return word as i32;
        }
        *self.numbers.entry(word).or_insert_with(|| {
            self.words.push(word);
            (ASP_PLAIN_LIMIT as i32 + self.words.len() as i32) * word.signum() as i32
        })
    }

    pub fn word(&self, number: i32) -> Word {
        let large = (number.unsigned_abs() as usize).checked_sub(ASP_PLAIN_LIMIT as usize + 1);
        large.and_then(|position| self.words.get(position).copied()).unwrap_or(number.into())
    }
}

pub(super) struct Facts {
    pub text: String,
    pub numbering: Numbering,
    /// Tells apart effects that are otherwise alike, since each `+=` counts.
    effects: usize,
}

impl Facts {
    /// Laws fire only at a step that `is_live`.
    pub fn new(store: &Store, is_live: bool) -> Facts {
        let mut numbering = Numbering::default();
        let text =
            format!("dec'now({},0).{}\n", numbering.number(store.now), if is_live { "\ndec'live(0)." } else { "" });
        Facts { text, numbering, effects: 0 }
    }

    /// Each word with a comma after it.
    fn spread(&mut self, words: &[Word]) -> String {
        words.iter().map(|&word| format!("{},", self.numbering.number(word))).collect()
    }

    pub fn row(&mut self, table: &Table, row: &[Word]) {
        let row = self.spread(row);
        let _ = writeln!(self.text, "{}({row}0).", table.predicate);
    }

    pub fn was(&mut self, table: &Table, key: &[Word], value: &[Word]) {
        let (key, value) = (self.spread(key), self.spread(value));
        let _ = writeln!(self.text, "{}'was(({key}),({value}),0).", table.predicate);
    }

    pub fn pending(&mut self, due: &Due) {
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
        for (id, (table, rows)) in store.rules.program.tables.iter().zip(&store.tables).enumerate() {
            for row in rows.visible().map(|row| rows.row(row)) {
                let (key, value) = row.split_at(table.key_width);
                match table.role {
                    Role::Given if !table.name.is_empty() => self.row(table, row),
                    Role::Stored { .. } if is_revised(id, key) => {}
                    Role::Stored { .. } => self.was(table, key, value),
                    _ => {}
                }
            }
        }
    }
}
