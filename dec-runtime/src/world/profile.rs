//! Where a world's time goes.

use std::fmt;
use std::time::Duration;

use super::World;
use super::kinds::Domain;
use crate::Location;

/// What one rule has cost. It prints as one line of a table.
///
/// Rules that differ only in their constants run as one, and are listed under the first of them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RuleCost {
    /// The rule.
    pub rule: Location,
    /// The time that its conditions and effects took. It is zero on the web, which has no clock.
    pub time: Duration,
    /// The rows that it went through or gave.
    pub rows: u64,
    /// If it tries every pair of rows of two tables: which conditions are to blame, and what to add.
    pub advice: Option<String>,
}

/// How a world runs one rule. It prints as a few lines for each change that can set the rule off.
///
/// Rules that differ only in their constants run as one, and are listed under the first of them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RulePlan {
    /// The rule.
    pub rule: Location,
    lines: Vec<String>,
}

impl fmt::Display for RulePlan {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", self.rule)?;
        self.lines.iter().try_for_each(|line| write!(formatter, "\n    {line}"))
    }
}

impl fmt::Display for RuleCost {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:10.3} ms {:12} rows  {}", self.time.as_secs_f64() * 1e3, self.rows, self.rule)?;
        self.advice.as_ref().map_or(Ok(()), |advice| write!(formatter, ": {advice}"))
    }
}

impl<D: Domain> World<D> {
    /// Starts to measure each rule, from zero. Only the native evaluator does so.
    pub fn start_profile(&mut self) {
        let rules = self.engine.ticker.rules().program.sources.len();
        if let Some(profile) = self.engine.ticker.machine.profile() {
            profile.totals = dec_program::ti_vec![(Duration::ZERO, 0); rules];
        }
    }

    /// Stops measuring, and gives the rules that ran, the slowest first. On the web, most rows come first.
    pub fn finish_profile(&mut self) -> Vec<RuleCost> {
        let totals =
            self.engine.ticker.machine.profile().map(|profile| std::mem::take(&mut profile.totals)).unwrap_or_default();
        let machine = &self.engine.ticker.machine;
        let cost = |(source, (time, rows))| {
            let advice = machine.native()?.all_pairs(&machine.store, source, None);
            Some(RuleCost { rule: Location::of(&machine.store.rules.program, source)?, time, rows, advice })
        };
        let mut costs: Vec<RuleCost> = totals
            .into_iter_enumerated()
            .filter(|(_, (time, rows))| !time.is_zero() || *rows > 0)
            .filter_map(cost)
            .collect();
        costs.sort_by_key(|cost| std::cmp::Reverse((cost.time, cost.rows)));
        costs
    }

    /// The plan of each rule, in the order of the text. A plan follows the sizes of the tables, so ask once the game has
    /// run for a while. Only the native evaluator has plans.
    pub fn plans(&self) -> Vec<RulePlan> {
        let machine = &self.engine.ticker.machine;
        let program = &machine.store.rules.program;
        let plan = |source| {
            let lines = Some(machine.native()?.describe(&machine.store, source)).filter(|lines| !lines.is_empty())?;
            Some(RulePlan { rule: Location::of(program, source)?, lines })
        };
        program.sources.keys().filter_map(plan).collect()
    }
}
