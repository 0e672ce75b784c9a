//! The values of a rule's variables, with the rows that gave them.

use dec_plan::isolate;
use dec_program::search::{Lookup, Slot, Test};
use dec_program::{Expr, Scalar, TableId, Word};

/// Each column of a row, if it is known.
pub(super) type Pattern = Vec<Option<Word>>;

/// The pattern that gives each of these words.
pub(super) fn pattern_of(row: &[Word]) -> Pattern {
    row.iter().copied().map(Some).collect()
}

/// A row that a binding relies on, or one whose absence it does.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Premise {
    pub table: TableId,
    pub row: Pattern,
    pub holds: bool,
    /// If the row lists the candidates of a `pick` or an `assign`: the one that was taken, as a list of one item.
    pub chosen: Option<Word>,
}

#[derive(Clone)]
pub(super) struct Binding {
    /// By variable.
    words: Pattern,
    /// Each with the position of its test.
    pub premises: Vec<(usize, Premise)>,
    /// Whether arithmetic may be run backwards. That would blame another condition than the first that fails.
    may_solve: bool,
}

impl Binding {
    /// One in which no variable is known.
    pub fn new(variables: usize, may_solve: bool) -> Binding {
        Binding { words: vec![None; variables], premises: Vec::new(), may_solve }
    }

    pub fn word(&self, slot: Slot) -> Option<Word> {
        match slot {
            Slot::Free(var) | Slot::Bound(var) => self.words[var as usize],
            Slot::Fixed(word) => Some(word),
            Slot::Any => None,
        }
    }

    pub fn premises(&self) -> impl Iterator<Item = &Premise> {
        self.premises.iter().map(|(_, premise)| premise)
    }

    pub fn pattern(&self, slots: &[Slot]) -> Pattern {
        slots.iter().map(|&slot| self.word(slot)).collect()
    }

    /// A copy in which the slots have the words that are given. Nothing if one already has another.
    pub fn with_pattern(&self, slots: &[Slot], words: impl IntoIterator<Item = Option<Word>>) -> Option<Binding> {
        let mut binding = self.clone();
        for (&slot, word) in slots.iter().zip(words) {
            let Some(word) = word else { continue };
            match (slot, binding.word(slot)) {
                (Slot::Bound(var), None) => binding.words[var as usize] = Some(word),
                (_, Some(known)) if known != word => return None,
                _ => {}
            }
        }
        Some(binding)
    }

    /// Likewise, with a word for each slot.
    pub fn with_words(&self, slots: &[Slot], words: &[Word]) -> Option<Binding> {
        self.with_pattern(slots, words.iter().copied().map(Some))
    }

    /// Notes that the test at this position found the row or, with none, that it found no row.
    pub fn with_premise(mut self, test: usize, lookup: &Lookup, row: Option<&[Word]>) -> Binding {
        let pattern = row.map_or_else(|| self.pattern(&lookup.row), pattern_of);
        self.premises.push((test, Premise { table: lookup.table, row: pattern, holds: row.is_some(), chosen: None }));
        self
    }

    pub fn can_evaluate(&self, value: &Expr) -> bool {
        !value.has(&|part| matches!(*part, Expr::Var(var) if self.words[var as usize].is_none()))
    }

    /// The one unknown variable of a `let` whose result is known, and its value.
    pub fn solution(&self, result: Slot, value: &Expr) -> Option<(u32, Expr)> {
        let result = self.word(result).filter(|_| self.may_solve)?;
        let known: Vec<bool> = self.words.iter().map(Option::is_some).collect();
        isolate(value, Expr::Const(result, Scalar::TIME), &known)
    }

    /// Whether the test has its inputs.
    pub fn is_ready(&self, test: &Test) -> bool {
        let knows = |slots: &[Slot]| slots.iter().all(|&slot| slot == Slot::Any || self.word(slot).is_some());
        match test {
            Test::Lacks(lookup) | Test::Maybe(lookup, _) => knows(&lookup.row),
            Test::Let(slot, value, _) => self.can_evaluate(value) || self.solution(*slot, value).is_some(),
            Test::Call(_, arguments, _) => knows(arguments),
            Test::Range(_, low, high) => knows(&[*low, *high]),
            Test::Each(_, list) => knows(&[*list]),
            _ => true,
        }
    }
}
