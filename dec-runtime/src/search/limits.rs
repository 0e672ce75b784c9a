//! How far a search goes.

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use crate::Time;

/// How long a plan may be, when its choices are made, and how much work the search may do. Needs the feature `clingo`.
///
/// ```
/// use dec_runtime::Limits;
/// use std::time::Duration;
///
/// dec_runtime::declare! {
///     mod road;
///     fluent At -> i32;
///     input fluent Closed(i32);
///     input event Go(i32);
///
///     initially At = 0;
///     Go(miles) requires !Closed(At + miles);
///     on Go(miles) => At += miles;
///
///     search Reach(to: i32) {
///         choose 0..=1 { Go(miles) if miles in 1..=3 };
///         goal At == to;
///     }
/// }
///
/// // Up to 10 moves, one every 60 instants, and no more than a minute of thought.
/// let limits = Limits::steps(0..=10).every(60).time(Duration::from_secs(60));
/// let plan = road::World::new().solve(road::Reach(6), limits)?.solution().ok_or("no way")?;
/// assert_eq!(plan.steps(), 2);
/// assert_eq!(plan.end(), 120);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// No method here fails. Limits that make no sense, such as an empty range of steps, give
/// [`SearchError::Unusable`](crate::SearchError::Unusable) when they are used. The examples of the methods use the
/// rules above.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Limits {
    /// The range of steps, ends included.
    pub(crate) least: u32,
    pub(crate) most: u32,
    /// The instants from one step to the next.
    pub(crate) grain: Time,
    /// The instants before the first step.
    pub(crate) lead: Time,
    pub(crate) time: Option<Duration>,
    pub(crate) size: usize,
    pub(crate) seed: Option<u64>,
    pub(crate) world_draws: bool,
}

impl Limits {
    /// Allows plans with so many steps. A plan of `n` steps chooses events `n` times, and meets its goal at the step
    /// after.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let world = road::World::new();
    /// // A move is at most 3 miles.
    /// assert!(world.solve(road::Reach(7), Limits::steps(0..=2))?.solution().is_none());
    /// assert!(world.solve(road::Reach(7), Limits::steps(0..=3))?.solution().is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// The shortest plan in the range wins. A search with no goal takes the most steps, so `1..=1` makes one decision.
    pub fn steps(steps: RangeInclusive<u32>) -> Limits {
        let (least, most) = steps.into_inner();
        Limits { least, most, grain: 1, lead: 0, time: None, size: 10_000_000, seed: None, world_draws: false }
    }

    /// Puts this many instants between steps. The default is 1, and less than that is an error.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let world = road::World::new();
    /// let plan = world.solve(road::Reach(6), Limits::steps(0..=9).every(1000))?.solution().ok_or("no way")?;
    /// let instants: Vec<_> = plan.events::<road::Go>().map(|(at, _)| at).collect();
    /// assert_eq!(instants, [0, 1000]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// The rules still run at every instant. The search skips those at which nothing can change.
    pub fn every(self, instants: Time) -> Limits {
        Limits { grain: instants, ..self }
    }

    /// Puts the first step this many instants from now, so that a [`Brain`](crate::Brain) has time to think. The
    /// default is 0, and less than that is an error.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let world = road::World::new();
    /// let plan = world.solve(road::Reach(6), Limits::steps(0..=9).after(30))?.solution().ok_or("no way")?;
    /// let instants: Vec<_> = plan.events::<road::Go>().map(|(at, _)| at).collect();
    /// assert_eq!(instants, [30, 31]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn after(self, instants: Time) -> Limits {
        Limits { lead: instants, ..self }
    }

    /// Stops after this long, with [`Outcome::BestSoFar`](crate::Outcome::BestSoFar) or
    /// [`Outcome::OutOfTime`](crate::Outcome::OutOfTime). By default there is no limit.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let world = road::World::new();
    /// let no_time = Limits::steps(0..=9).time(std::time::Duration::ZERO);
    /// assert!(matches!(world.solve(road::Reach(6), no_time)?, dec_runtime::Outcome::OutOfTime));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// One tick of the world cannot be interrupted, and nor can playing the plan that was found. So a search may return
    /// that much later.
    pub fn time(self, time: Duration) -> Limits {
        Limits { time: Some(time), ..self }
    }

    /// Refuses a problem that grows past this size, which bounds its memory. A unit is about one condition of one case
    /// of a rule. The default is 10,000,000, and more than 2³⁰ counts as that.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let world = road::World::new();
    /// let outcome = world.solve(road::Reach(20), Limits::steps(0..=9).size(100));
    /// assert!(matches!(outcome, Err(dec_runtime::SearchError::TooLarge { limit: 100, .. })));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn size(self, units: usize) -> Limits {
        // A gate's number has 31 bits, and the size is checked only now and then.
        Limits { size: units.min(1 << 30), ..self }
    }

    /// Varies which of the equally good plans is found. The same seed and world give the same one.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let world = road::World::new();
    /// // 5 miles are 2 and then 3, or 3 and then 2.
    /// let limits = Limits::steps(0..=9).seed(7);
    /// let first = world.solve(road::Reach(5), limits)?.solution().ok_or("no way")?;
    /// let again = world.solve(road::Reach(5), limits)?.solution().ok_or("no way")?;
    /// assert!(first.events::<road::Go>().eq(again.events::<road::Go>()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// Without a seed, the choice among equal plans may depend on what was searched before.
    pub fn seed(self, seed: u64) -> Limits {
        Limits { seed: Some(seed), ..self }
    }

    /// Makes each `one_of` and `pick` come out as it will in this world. By default every outcome counts as possible,
    /// so a plan may count on luck.
    ///
    /// ```
    /// # use dec_runtime::Limits;
    /// dec_runtime::declare! {
    ///     mod chest;
    ///     fluent Gem;
    ///     input event Open;
    ///
    ///     on Open => one_of { 0.25 => initiates Gem; };
    ///
    ///     search Lucky { choose { Open }; goal Gem; }
    /// }
    ///
    /// // The search knows at which instant this world's chest will have a gem.
    /// let mut world = chest::World::new();
    /// let plan = world.solve(chest::Lucky, Limits::steps(0..=100).world_draws())?.solution().ok_or("no gem")?;
    /// while world.now() < plan.end() {
    ///     world.follow(&plan);
    ///     world.tick()?;
    /// }
    /// assert!(world.holds(chest::Gem));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// It does not see draws that [`World::replay`](crate::World::replay) has forced for the next tick.
    pub fn world_draws(self) -> Limits {
        Limits { world_draws: true, ..self }
    }

    /// When work that starts now must end.
    pub(super) fn deadline(&self) -> Option<Instant> {
        let time = self.time?;
        Instant::now().checked_add(time)
    }
}
