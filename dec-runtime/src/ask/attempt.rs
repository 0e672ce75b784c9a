//! The variables of one rule while the solver runs it.

use dec_plan::isolate;
use dec_program::search::{Clause, Slot, Test};
use dec_program::{Expr, Scalar, Word};

use crate::store::Pattern;
use crate::value::RowBuffer;

/// One run of a clause.
pub(super) struct Attempt<'c> {
    pub clause: &'c Clause,
    /// By variable.
    pub words: Vec<Option<Word>>,
    /// The positions of the tests that have yet to pass, in order.
    pub rest: Vec<usize>,
    /// The head, once for each binding that has passed them all.
    pub found: Vec<RowBuffer>,
    /// The run stops once it has found so many.
    most: usize,
}

impl<'c> Attempt<'c> {
    /// A run of the first `tests` tests, with no variable bound.
    pub fn new(clause: &'c Clause, tests: usize, most: usize) -> Attempt<'c> {
        let rest = (0..tests).filter(|&test| !matches!(clause.tests[test], Test::Label(_))).collect();
        Attempt { clause, words: vec![None; clause.variables], rest, found: Vec::new(), most }
    }

    pub fn wants_more(&self) -> bool {
        self.found.len() < self.most
    }

    pub fn word(&self, slot: Slot) -> Option<Word> {
        match slot {
            Slot::Free(var) | Slot::Bound(var) => self.words[var as usize],
            Slot::Fixed(word) => Some(word),
            Slot::Any => None,
        }
    }

    pub fn pattern(&self, slots: &[Slot]) -> Pattern {
        slots.iter().map(|&slot| self.word(slot)).collect()
    }

    pub fn knows(&self, slots: &[Slot]) -> bool {
        slots.iter().all(|&slot| slot == Slot::Any || self.word(slot).is_some())
    }

    pub fn can_evaluate(&self, value: &Expr) -> bool {
        !value.has(&|part| matches!(*part, Expr::Var(var) if self.words[var as usize].is_none()))
    }

    /// Gives the slot the word, and returns whether it had no other.
    fn bind(&mut self, slot: Slot, word: Word) -> bool {
        match slot {
            Slot::Free(var) | Slot::Bound(var) => *self.words[var as usize].get_or_insert(word) == word,
            Slot::Fixed(own) => own == word,
            Slot::Any => true,
        }
    }

    /// Likewise for each slot. It stops at the first that has another word.
    pub fn bind_all(&mut self, slots: &[Slot], row: &[Word]) -> bool {
        slots.iter().zip(row).all(|(&slot, &word)| self.bind(slot, word))
    }

    /// Likewise for the columns of the head that are given.
    pub fn bind_head(&mut self, head: &[Option<Word>]) -> bool {
        let clause = self.clause;
        clause.row.iter().zip(head).all(|(&slot, given)| given.is_none_or(|word| self.bind(slot, word)))
    }

    /// Puts the slots back as [`Attempt::pattern`] found them.
    pub fn restore(&mut self, slots: &[Slot], before: &[Option<Word>]) {
        for (slot, &word) in slots.iter().zip(before) {
            if let Slot::Free(var) | Slot::Bound(var) = *slot {
                self.words[var as usize] = word;
            }
        }
    }

    /// The one unknown variable of a `let` whose result is known, and its value.
    pub fn inverse(&self, result: Slot, value: &Expr) -> Option<(u32, Expr)> {
        let result = Expr::Const(self.word(result)?, Scalar::TIME);
        let known: Vec<bool> = self.words.iter().map(Option::is_some).collect();
        isolate(value, result, &known)
    }
}
