//! Sums under every choice: one case for each total that they can have.
//!
//! A sum is built in *stages*, of each of which at most one amount holds. Every total so far is paired with every
//! amount of the next stage, and equal totals are merged. So the work grows with the number of totals, and not of
//! subsets.
//!
//! ```text
//! start          0
//! +1 if a        0 if -a                 1 if a
//! +1 if b        0 if all(-a, -b)        1 if any(all(a, -b), all(-a, b))        2 if all(a, b)
//! ```

use dec_program::{Math, Num, Word, from_float, to_float};

use super::{Cases, Run};
use crate::search::circuit::{FALSE, Lit, TRUE, lits_of};
use crate::search::halt::Halting;

/// One `+=` or `-=`, or one item of a `sum`.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub word: Word,
    pub subtracts: bool,
}

/// An exact integer, or the word of a float.
type Amount = i128;

impl Term {
    pub fn plus(word: Word) -> Term {
        Term { word, subtracts: false }
    }

    fn amount(self, num: Num) -> Amount {
        match (num.is_float(), self.subtracts) {
            (true, true) => from_float(-to_float(self.word)).into(),
            (true, false) => self.word.into(),
            (false, true) => -num.integer(self.word),
            (false, false) => num.integer(self.word),
        }
    }
}

/// The range that an integer total must lie in, ends included.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub low: i128,
    pub high: i128,
    /// Whether a total outside becomes the nearer end.
    pub saturate: bool,
}

impl Bounds {
    /// The word for a total, if it fits.
    fn fit(self, num: Num, total: Amount) -> Option<Word> {
        if num.is_float() {
            return Some(total as Word);
        }
        let fits = self.saturate || (self.low..=self.high).contains(&total);
        num.word(total.clamp(self.low, self.high)).filter(|_| fits)
    }
}

impl Run<'_> {
    /// Each total that the terms can come to from one of the `starts`, or from 0 if none of those holds. The case in
    /// which the total does not fit is `None`.
    pub(super) fn totals(
        &mut self,
        num: Num,
        starts: &Cases,
        terms: Vec<(Term, Lit)>,
        bounds: Bounds,
    ) -> Halting<Vec<(Option<Word>, Lit)>> {
        // A sum is `None` once a float has no value.
        let mut sums: Vec<(Option<Amount>, Lit)> = vec![(Some(0), TRUE)];
        for stage in self.stages(num, starts, terms) {
            let mut stage = self.open.circuit.merge(stage);
            // The stage adds 0 exactly if it adds nothing else.
            stage.retain(|&(amount, _)| amount != 0);
            let adds_something = self.open.circuit.any(lits_of(&stage));
            stage.push((0, -adds_something));

            let mut next = Vec::new();
            for &(sum, has_sum) in &sums {
                for &(amount, has_amount) in &stage {
                    self.spend()?;
                    let lit = self.open.circuit.all([has_sum, has_amount]);
                    if lit != FALSE {
                        next.push((sum.and_then(|sum| add(num, sum, amount)), lit));
                    }
                }
            }
            sums = self.open.circuit.merge(next);
        }
        let totals = sums.into_iter().map(|(sum, lit)| (sum.and_then(|sum| bounds.fit(num, sum)), lit));
        Ok(self.open.circuit.merge(totals.collect()))
    }

    fn stages(&self, num: Num, starts: &Cases, terms: Vec<(Term, Lit)>) -> Vec<Vec<(Amount, Lit)>> {
        let mut amounts: Vec<(Amount, Lit)> = terms.into_iter().map(|(term, lit)| (term.amount(num), lit)).collect();
        let starts = starts.iter().map(|(value, lit)| (Term::plus(value[0]).amount(num), *lit)).collect();
        if num.is_float() {
            // Rounding depends on the order. A world adds the terms to the start in the order of their values.
            amounts.sort_unstable();
            let mut stages = vec![starts];
            stages.extend(amounts.into_iter().map(|amount| vec![amount]));
            stages
        } else {
            let mut stages = self.open.circuit.exclusive_sets(amounts.into_iter());
            stages.push(starts);
            stages
        }
    }
}

fn add(num: Num, sum: Amount, amount: Amount) -> Option<Amount> {
    if num.is_float() {
        Math::Add.apply(num, sum as Word, amount as Word).ok().map(i128::from)
    } else {
        Some(sum + amount)
    }
}
