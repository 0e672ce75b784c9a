//! Where a world's time goes.

use std::fmt;
use std::time::Duration;

use super::World;
use super::kinds::Domain;
use crate::Location;
use crate::native::profile::RuleTotal;

/// What one rule has cost, from [`World::finish_profile`]. It prints as one line of a table. Needs the feature
/// `profile`.
///
/// ```
/// # dec_runtime::declare! {
/// #     mod field; fluent Burning(i32); input event Ignite;
/// #     on Ignite if tile in 0..500 => initiates Burning(tile);
/// # }
/// # let mut world = field::World::new();
/// # world.start_profile();
/// # world.happens(field::Ignite);
/// # world.tick()?;
/// for cost in world.finish_profile().iter().take(10) {
///     println!("{cost}");
///     assert!(cost.to_string().contains(cost.rule.file()));
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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

/// How a world runs one rule, from [`World::plans`]. Needs the feature `profile`.
///
/// It prints as the rule's location, and a few lines for each change that can set the rule off.
///
/// ```
/// # dec_runtime::declare! {
/// #     mod field; fluent Burning(i32); input event Ignite;
/// #     on Ignite if tile in 0..500 => initiates Burning(tile);
/// # }
/// let plan = &field::World::new().plans()[0];
/// assert!(plan.to_string().starts_with(&plan.rule.to_string()));
/// ```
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
        for line in &self.lines {
            write!(formatter, "\n    {line}")?;
        }
        Ok(())
    }
}

impl fmt::Display for RuleCost {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:10.3} ms {:12} rows  {}", self.time.as_secs_f64() * 1e3, self.rows, self.rule)?;
        if let Some(advice) = &self.advice {
            write!(formatter, ": {advice}")?;
        }
        Ok(())
    }
}

/// # Profiling
impl<D: Domain> World<D> {
    /// Starts to measure each rule, from zero. Needs the feature `profile`.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod field;
    ///     fluent Burning(i32);
    ///     input event Ignite;
    ///     on Ignite if tile in 0..500 => initiates Burning(tile);
    /// }
    ///
    /// let mut world = field::World::new();
    /// world.start_profile();
    /// world.happens(field::Ignite);
    /// world.tick()?;
    /// assert!(world.finish_profile()[0].rows >= 500);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// Only the native evaluator measures rules. On clingo this does nothing.
    pub fn start_profile(&mut self) {
        let rules = self.engine.ticker.rules().program.sources.len();
        if let Some(profile) = self.engine.ticker.machine.profile() {
            profile.totals = dec_program::ti_vec![RuleTotal::default(); rules];
        }
    }

    /// Stops measuring, and gives the rules that ran, the slowest first. Needs the feature `profile`.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod field; fluent Burning(i32); input event Ignite;
    /// #     on Ignite if tile in 0..500 => initiates Burning(tile);
    /// # }
    /// # let mut world = field::World::new();
    /// world.start_profile();
    /// world.happens(field::Ignite);
    /// world.tick()?;
    /// assert_eq!(world.finish_profile().len(), 1);
    /// assert!(world.finish_profile().is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// It is empty unless [`World::start_profile`] has been called. On the web, which has no clock, most rows come
    /// first.
    pub fn finish_profile(&mut self) -> Vec<RuleCost> {
        let Some(profile) = self.engine.ticker.machine.profile() else { return Vec::new() };
        let totals = std::mem::take(&mut profile.totals);
        let machine = &self.engine.ticker.machine;
        let Some(native) = machine.native() else { return Vec::new() };
        let mut costs = Vec::new();
        for (source, RuleTotal { time, rows }) in totals.into_iter_enumerated() {
            if time.is_zero() && rows == 0 {
                continue;
            }
            let Some(rule) = Location::of(&machine.store.rules.program, source) else { continue };
            let advice = native.all_pairs(&machine.store, source, None);
            costs.push(RuleCost { rule, time, rows, advice });
        }
        costs.sort_by_key(|cost| std::cmp::Reverse((cost.time, cost.rows)));
        costs
    }

    /// The plan of each rule, in the order of the text: which condition is tried first, and through which index. Needs
    /// the feature `profile`.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod field; fluent Burning(i32); input event Ignite;
    /// #     on Ignite if tile in 0..500 => initiates Burning(tile);
    /// # }
    /// let plans = field::World::new().plans();
    /// assert_eq!(plans.len(), 1);
    /// println!("{}", plans[0]);
    /// ```
    ///
    /// A plan follows the sizes of the tables, so ask once the game has run for a while. Only the native evaluator has
    /// plans.
    pub fn plans(&self) -> Vec<RulePlan> {
        let machine = &self.engine.ticker.machine;
        let program = &machine.store.rules.program;
        let Some(native) = machine.native() else { return Vec::new() };
        let mut plans = Vec::new();
        for source in program.sources.keys() {
            let lines = native.describe(&machine.store, source);
            if !lines.is_empty()
                && let Some(rule) = Location::of(program, source)
            {
                plans.push(RulePlan { rule, lines });
            }
        }
        plans
    }
}
