//! Words and rows as clingo's terms.
//!
//! clingo's integers have 32 bits, and it keeps every term that it has ever seen. So only small words stand for
//! themselves. Each solve numbers the larger ones afresh, and the same few terms serve however far the clock runs.
//!
//! A row of small words that clingo has not yet seen is still a new term, which it keeps until the process ends.
//! Numbering those too would not help: equal words must get equal numbers, so the rows would vary all the same.

use std::collections::HashMap;

use clingo::{ClingoError, Symbol};
use dec_program::asp::PLAIN_LIMIT;
use dec_program::{TableId, Word};

use crate::table::RowId;

fn is_plain(word: Word) -> bool {
    (-PLAIN_LIMIT..=PLAIN_LIMIT).contains(&word)
}

/// The numbers that stand for large words in one solve.
#[derive(Default)]
pub(super) struct Numbering {
    /// In the order in which they were numbered, from just beyond [`PLAIN_LIMIT`].
    words: Vec<Word>,
    numbers: HashMap<Word, i32>,
}

impl Numbering {
    /// The number has the word's sign, and is beyond the small ones if the word is.
    pub fn number(&mut self, word: Word) -> i32 {
        if is_plain(word) {
            return word as i32;
        }
        *self.numbers.entry(word).or_insert_with(|| {
            self.words.push(word);
            (PLAIN_LIMIT as i32 + self.words.len() as i32) * word.signum() as i32
        })
    }

    /// The inverse of [`Numbering::number`].
    pub fn word(&self, number: i32) -> Word {
        let position = (number.unsigned_abs() as usize).checked_sub(PLAIN_LIMIT as usize + 1);
        let large_word = position.and_then(|position| self.words.get(position).copied());
        large_word.unwrap_or(number.into())
    }

    pub fn symbol(&mut self, word: Word) -> Symbol {
        Symbol::create_number(self.number(word))
    }

    pub fn tuple(&mut self, words: &[Word]) -> Result<Symbol, ClingoError> {
        let symbols: Vec<Symbol> = words.iter().map(|&word| self.symbol(word)).collect();
        Symbol::create_function("", &symbols, true)
    }

    /// The atom that says that a row holds at step 0.
    pub fn atom(&mut self, predicate: &str, row: &[Word]) -> Result<Symbol, ClingoError> {
        let symbols: Vec<Symbol> = row.iter().chain(&[0]).map(|&word| self.symbol(word)).collect();
        Symbol::create_function(predicate, &symbols, true)
    }
}

/// The atoms of earlier solves. Most rows stay as they are, and making an atom is a third of the cost of a fact.
#[derive(Clone, Default)]
pub(super) struct KnownAtoms {
    tables: HashMap<TableId, KnownRows>,
}

/// By slot: the atom that was last made for it, and the row that this stands for.
#[derive(Clone, Default)]
pub(super) struct KnownRows {
    atoms: Vec<Option<Symbol>>,
    words: Vec<Word>,
}

impl KnownAtoms {
    pub fn of(&mut self, table: TableId) -> &mut KnownRows {
        self.tables.entry(table).or_default()
    }
}

impl KnownRows {
    /// As [`Numbering::atom`].
    pub fn atom(
        &mut self,
        predicate: &str,
        slot: RowId,
        row: &[Word],
        numbering: &mut Numbering,
    ) -> Result<Symbol, ClingoError> {
        let slot = slot.index();
        if slot >= self.atoms.len() {
            self.atoms.resize(slot + 1, None);
            self.words.resize((slot + 1) * row.len(), 0);
        }
        let known = &mut self.words[slot * row.len()..][..row.len()];
        if let Some(atom) = self.atoms[slot].filter(|_| known == row) {
            return Ok(atom);
        }
        let atom = numbering.atom(predicate, row)?;
        known.copy_from_slice(row);
        // A large word has another number in the next solve.
        self.atoms[slot] = row.iter().all(|&word| is_plain(word)).then_some(atom);
        Ok(atom)
    }
}
