//! Shows that no value within an interval passes the tests of a clause.
//!
//! To list the `x` for which `(x - 5).abs() <= 1`, halve the range of `i32` again and again, and drop each half that is
//! refuted here. That works however the bounds are written.

use dec_program::logic::Var;
use dec_program::search::{Slot, Test};
use dec_program::{Comparison, Expr, Math, Num, Op, Scalar, Word};

use crate::Interval;

/// What is known of the variables of a clause.
pub struct Refuter<'a> {
    /// By variable, its word if it has one.
    words: &'a [Option<Word>],
    now: Word,
    /// The variables that are known only to lie within an interval.
    intervals: Vec<(Var, Interval)>,
}

impl<'a> Refuter<'a> {
    pub fn new(words: &'a [Option<Word>], now: Word) -> Refuter<'a> {
        Refuter { words, now, intervals: Vec::new() }
    }

    /// Whether one of the tests surely fails while `var` lies within `interval`.
    pub fn refutes<'t>(&mut self, tests: impl Iterator<Item = &'t Test>, var: Var, interval: Interval) -> bool {
        self.intervals.clear();
        self.intervals.push((var, interval));
        for test in tests {
            if let Test::Let(slot, value, _) = test
                && self.refutes_equation(*slot, value)
            {
                return true;
            }
        }
        false
    }

    /// Whether `slot == value` surely fails. If the slot's variable has no word, this notes where it must lie.
    fn refutes_equation(&mut self, slot: Slot, value: &Expr) -> bool {
        let word = match slot {
            Slot::Fixed(word) => Some(word),
            Slot::Bound(var) | Slot::Free(var) => self.words[var as usize],
            Slot::Any => return false,
        };
        match (word, number_type(value), slot) {
            (Some(word), Some(num), _) => are_disjoint(self.interval(value, num), Interval::of_word(num, word)),
            (Some(word), None, _) => self.truth(value).is_some_and(|truth| truth != (word != 0)),
            (None, Some(num), Slot::Bound(var)) => {
                let interval = self.interval(value, num);
                let earlier = self.interval(&Expr::Var(var), num);
                self.intervals.push((var, interval));
                are_disjoint(interval, earlier)
            }
            (None, None, Slot::Bound(var)) if let Expr::Var(other) = value => {
                if let Some(interval) = self.lookup(*other) {
                    self.intervals.push((var, interval));
                }
                false
            }
            _ => false,
        }
    }

    fn lookup(&self, var: Var) -> Option<Interval> {
        self.intervals.iter().find(|(own, _)| *own == var).map(|(_, interval)| *interval)
    }

    /// Where a number of this type can lie.
    fn interval(&self, value: &Expr, num: Num) -> Interval {
        let found = match value {
            Expr::Const(word, _) => return Interval::of_word(num, *word),
            Expr::Now => return Interval::of_word(num, self.now),
            Expr::Var(var) => {
                let known = self.words[*var as usize].map(|word| Interval::of_word(num, word));
                return known.or_else(|| self.lookup(*var)).unwrap_or(Interval::of_type(num));
            }
            Expr::Apply(Op::Math(math, _), operands) => {
                let first = self.interval(&operands[0], num);
                match (math, operands.get(1)) {
                    (Math::Mul, Some(second)) if *second == operands[0] => first.squared(),
                    (Math::Pow, Some(Expr::Const(2, _))) => first.squared(),
                    (_, second) => {
                        let second = second.map_or(Interval::ALL, |second| self.interval(second, num));
                        Interval::result(*math, num, first, second)
                    }
                }
            }
            Expr::Apply(Op::Cast(from, _), operands) if num.is_float() => self.interval(&operands[0], *from),
            Expr::Apply(Op::Cast(from, _), operands) => self.interval(&operands[0], *from).truncated(),
            Expr::Apply(..) => Interval::ALL,
        };
        let mut kept = Interval::of_type(num);
        kept.keep(found.widened(num), num);
        kept
    }

    /// The value that a `bool` has wherever it has one, if that is known.
    fn truth(&self, value: &Expr) -> Option<bool> {
        let Expr::Apply(op, operands) = value else { return None };
        match *op {
            Op::Compare(comparison, Scalar::Num(num)) => {
                compare(comparison, self.interval(&operands[0], num), self.interval(&operands[1], num))
            }
            Op::Not => self.truth(&operands[0]).map(|truth| !truth),
            // An overflow within it makes it false, so it is never surely true.
            Op::Holds => self.truth(&operands[0]).filter(|truth| !truth),
            Op::All | Op::Any => {
                let decisive = *op == Op::Any;
                let mut outcome = Some(!decisive);
                for operand in operands {
                    match self.truth(operand) {
                        Some(truth) if truth == decisive => return Some(decisive),
                        Some(_) => {}
                        None => outcome = None,
                    }
                }
                outcome
            }
            _ => None,
        }
    }
}

fn number_type(value: &Expr) -> Option<Num> {
    match value {
        Expr::Apply(Op::Math(_, num) | Op::Cast(_, num), _) | Expr::Const(_, Scalar::Num(num)) => Some(*num),
        _ => None,
    }
}

fn are_disjoint(a: Interval, b: Interval) -> bool {
    compare(Comparison::Equal, a, b) == Some(false)
}

/// The outcome for every pair of values, if they all have the same.
fn compare(comparison: Comparison, a: Interval, b: Interval) -> Option<bool> {
    if a.high < b.low {
        Some(comparison.holds(0, 1))
    } else if a.low > b.high {
        Some(comparison.holds(1, 0))
    } else {
        None
    }
}
