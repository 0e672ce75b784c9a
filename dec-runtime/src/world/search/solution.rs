//! A history that a search found.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::{Limits, SearchError};
use crate::engine::Engine;
use crate::kinds::{Domain, InputEvent};
use crate::search::{Histories, History};
use crate::{Frame, Narrative, State, Time, World};

/// A plan: the events that a search chose, the draws that it assumed, and what follows from them. Needs the feature
/// `clingo`.
///
/// ```
/// use dec_runtime::Limits;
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
/// let mut world = road::World::new();
/// let plan = world.solve(road::Reach(6), Limits::steps(0..=9))?.solution().ok_or("no way")?;
/// while world.now() < plan.end() {
///     world.follow(&plan);
///     world.tick()?;
/// }
/// assert_eq!(world.get(road::At), Some(6));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// It keeps a copy of the world that was searched, which its clones share. Most examples of the methods use this
/// `plan`, which is `Go(3)` at instants 0 and 1.
pub struct Solution<D> {
    pub(super) history: Arc<History>,
    domain: PhantomData<fn() -> D>,
}

impl<D: Domain> Solution<D> {
    pub(super) fn new(history: History) -> Self {
        Solution { history: Arc::new(history), domain: PhantomData }
    }

    /// How many times it chooses. A step may choose no event, or several.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let world = road::World::new();
    /// # let plan = world.solve(road::Reach(6), Limits::steps(0..=9))?.solution().ok_or("no way")?;
    /// assert_eq!(plan.steps(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn steps(&self) -> u32 {
        self.history.steps
    }

    /// The instant at which it ends, and meets the goal. That is one step after its last choice.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let world = road::World::new();
    /// # let plan = world.solve(road::Reach(6), Limits::steps(0..=9))?.solution().ok_or("no way")?;
    /// assert_eq!(plan.end(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn end(&self) -> Time {
        self.history.instant(self.steps())
    }

    /// The total of the search's `minimize` and `maximize` for each priority, the highest first. What is maximized
    /// counts as negative. With neither, it is empty.
    ///
    /// ```
    /// # use dec_runtime::Limits;
    /// dec_runtime::declare! {
    ///     mod raid;
    ///     input event Loot(i32);
    ///
    ///     search Greedy {
    ///         choose 1 { Loot(gold) if gold in 1..=3 };
    ///         maximize gold if Loot(gold);
    ///     }
    /// }
    ///
    /// let plan = raid::World::new().solve(raid::Greedy, Limits::steps(2..=2))?.solution().ok_or("no plan")?;
    /// assert_eq!(plan.cost(), [-6]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn cost(&self) -> &[i64] {
        &self.history.cost
    }

    /// The chosen events of one type, with their instants, in order.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let world = road::World::new();
    /// # let plan = world.solve(road::Reach(6), Limits::steps(0..=9))?.solution().ok_or("no way")?;
    /// let moves: Vec<_> = plan.events::<road::Go>().collect();
    /// assert_eq!(moves, [(0, road::Go(3)), (1, road::Go(3))]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn events<E: InputEvent<Domain = D>>(&self) -> impl Iterator<Item = (Time, E)> {
        self.history.inputs.iter().flat_map(|(&at, queue)| queue.events().map(move |event| (at, event)))
    }

    /// Every chosen event, with the assumed draws forced. [`World::forecast_with`] can play it.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let world = road::World::new();
    /// # let plan = world.solve(road::Reach(6), Limits::steps(0..=9))?.solution().ok_or("no way")?;
    /// assert_eq!(format!("{:?}", plan.narrative()), "{0: [Go(3)], 1: [Go(3)]}");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn narrative(&self) -> Narrative<D> {
        Narrative { inputs: self.history.inputs.clone(), domain: PhantomData }
    }

    /// All that changes and happens up to its end, as the native evaluator played it.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let world = road::World::new();
    /// # let plan = world.solve(road::Reach(6), Limits::steps(0..=9))?.solution().ok_or("no way")?;
    /// let frame = plan.frame();
    /// let stops: Vec<_> = frame.iter().filter_map(|change| change.changes::<road::At>()?.2).collect();
    /// assert_eq!(stops, [0, 3, 6]); // The first frame of a world also reports what `initially` set.
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn frame(&self) -> Frame<D> {
        Frame { frame: self.history.frame.clone(), domain: PhantomData }
    }

    /// The world from which it starts, with whatever `choose initially` guessed. That is how a search generates a
    /// level.
    ///
    /// ```
    /// # use dec_runtime::Limits;
    /// dec_runtime::declare! {
    ///     mod cave;
    ///     fluent Chest -> i32;
    ///
    ///     search Hide {
    ///         choose initially 1 { Chest = room if room in 1..=9 };
    ///         never Chest < 9;
    ///     }
    /// }
    ///
    /// let level = cave::World::new().solve(cave::Hide, Limits::steps(0..=0))?.solution().ok_or("no level")?;
    /// assert_eq!(level.world().get(cave::Chest), Some(9));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// The world is native and strict, and each `believes` in it stays at the value that it had.
    pub fn world(&self) -> World<D> {
        let ticker = (*self.history.start).clone().with_agent(None);
        World { engine: Engine::from_ticker(ticker), domain: PhantomData }
    }

    /// The state at a step, from 0 to [`Solution::steps`], with that step's events. Past that it is `None`.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let world = road::World::new();
    /// # let plan = world.solve(road::Reach(6), Limits::steps(0..=9))?.solution().ok_or("no way")?;
    /// let halfway = plan.state(1).ok_or("no such step")?;
    /// assert_eq!(halfway.get(road::At), Some(3));
    /// assert!(plan.state(3).is_none());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// Each call plays the plan up to there.
    pub fn state(&self, step: u32) -> Option<State<'static, D>> {
        if step > self.steps() {
            return None;
        }
        let store = self.history.settled(step)?;
        Some(State::new(Cow::Owned(store)))
    }

    /// Whether the search could build on the work of an earlier one, in this world or a clone of it. That makes it
    /// quicker.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let world = road::World::new();
    /// # let plan = world.solve(road::Reach(6), Limits::steps(0..=9))?.solution().ok_or("no way")?;
    /// assert!(!plan.was_cached());
    /// let again = world.solve(road::Reach(6), Limits::steps(0..=9))?.solution().ok_or("no way")?;
    /// assert!(again.was_cached());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn was_cached(&self) -> bool {
        self.history.was_cached
    }
}

impl<D> Clone for Solution<D> {
    fn clone(&self) -> Self {
        Solution { history: self.history.clone(), domain: PhantomData }
    }
}

impl<D: Domain> fmt::Debug for Solution<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Solution");
        fields.field("steps", &self.steps()).field("cost", &self.cost()).field("events", &self.narrative()).finish()
    }
}

/// All the best plans, one at a time. [`World::solutions`] makes it. Needs the feature `clingo`.
///
/// ```
/// # dec_runtime::declare! {
/// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
/// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
/// # }
/// # use dec_runtime::Limits;
/// # let world = road::World::new();
/// // Each plan is sought only when it is asked for, so take as many as you need.
/// for plan in world.solutions(road::Reach(7), Limits::steps(0..=9))?.take(2) {
///     assert_eq!(plan?.steps(), 3);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// An item is an error if the time runs out or the solver fails, and the iterator then ends.
pub struct Solutions<D> {
    /// Nothing once it has ended, which frees the solver.
    pub(super) histories: Option<Histories>,
    pub(super) limits: Limits,
    pub(super) domain: PhantomData<fn() -> D>,
}

impl<D: Domain> Iterator for Solutions<D> {
    type Item = Result<Solution<D>, SearchError>;

    fn next(&mut self) -> Option<Self::Item> {
        match self.histories.as_mut()?.next() {
            Ok(Some(history)) => Some(Ok(Solution::new(history))),
            Ok(None) => {
                self.histories = None;
                None
            }
            Err(halt) => {
                self.histories = None;
                Some(Err(SearchError::of(halt, &self.limits)))
            }
        }
    }
}

impl<D> fmt::Debug for Solutions<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Solutions").finish_non_exhaustive()
    }
}
