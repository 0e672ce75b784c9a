//! Conditions on how many of some conditions hold.

use super::{Circuit, ExactCount, FALSE, Gate, Kind, Lit, TRUE, Tag};

/// Some conditions, without the constants among them.
struct Tally {
    /// How many were `TRUE`.
    certain: i64,
    uncertain: Vec<Lit>,
}

impl Tally {
    fn of(lits: &[Lit]) -> Tally {
        Tally {
            certain: lits.iter().filter(|&&lit| lit == TRUE).count() as i64,
            uncertain: lits.iter().copied().filter(|lit| !lit.is_constant()).collect(),
        }
    }
}

impl Circuit {
    /// For each number, the condition that at least so many of `lits` hold.
    fn at_least_each(&mut self, lits: &[Lit], numbers: impl IntoIterator<Item = i64>) -> Vec<Lit> {
        let Tally { certain, uncertain } = Tally::of(lits);
        let most_possible = self.exclusive_sets(uncertain.iter().map(|&lit| ((), lit))).len() as i64;
        // The `AtLeast` gates all share the inputs of the first, so that their size is not quadratic.
        let mut first: Option<Gate> = None;
        let mut thresholds = Vec::new();
        for number in numbers {
            let threshold = match number.saturating_sub(certain) {
                ..=0 => TRUE,
                needed if needed > most_possible => FALSE,
                1 => self.any(uncertain.iter().copied()),
                needed if needed == uncertain.len() as i64 => self.all(uncertain.iter().copied()),
                needed => {
                    let kind = Kind::AtLeast(needed as u32);
                    if let Some(first) = first {
                        self.push(Gate { kind, ..first })
                    } else {
                        let gate = self.add(kind, &uncertain, Tag::NONE);
                        first = Some(self.gates[gate.index()]);
                        gate
                    }
                }
            };
            thresholds.push(threshold);
        }
        thresholds
    }

    pub fn at_least(&mut self, lits: &[Lit], number: i64) -> Lit {
        self.at_least_each(lits, [number])[0]
    }

    /// The condition that two or more hold.
    pub fn several(&mut self, lits: &[Lit]) -> Lit {
        if lits.len() < 2 { FALSE } else { self.at_least(lits, 2) }
    }

    /// The condition to forbid in order to enforce a limit. Tags take that limit for granted, so this ignores them.
    pub fn more_than(&mut self, lits: &[Lit], most: i64) -> Lit {
        let Tally { certain, uncertain } = Tally::of(lits);
        match most.saturating_sub(certain) {
            ..0 => TRUE,
            allowed if allowed >= uncertain.len() as i64 => FALSE,
            allowed => self.add(Kind::AtLeast(allowed as u32 + 1), &uncertain, Tag::NONE),
        }
    }

    /// Each possible number of `lits` that hold, ascending, with its condition.
    pub fn count(&mut self, lits: &[Lit]) -> Vec<(usize, Lit)> {
        let thresholds = self.at_least_each(lits, 0..=lits.len() as i64 + 1);
        let mut counts = Vec::new();
        for (count, pair) in thresholds.windows(2).enumerate() {
            let exact = ExactCount { reached: pair[0], exceeded: pair[1] };
            let lit = self.all([exact.reached, -exact.exceeded]);
            if lit != FALSE {
                self.exact_counts.insert(lit, exact);
                counts.push((count, lit));
            }
        }
        counts
    }
}
