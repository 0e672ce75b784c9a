//! The move that an opponent has chosen.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use crate::World;
use crate::inputs::Queue;
use crate::kinds::{Domain, InputEvent};

/// The event that an [`Opponent`](crate::Opponent) has chosen, and how sure of it the opponent is. Send it with
/// [`World::play`].
///
/// ```
/// # use dec_runtime::Opponent;
/// # dec_runtime::declare! {
/// #     mod nim; fluent Stones -> i32; fluent Turn -> bool; input event Take(i32);
/// #     initially Stones = 10, Turn = true; Take(taken) requires taken in 1..=3, taken <= Stones;
/// #     on Take(taken) if Turn == player => Stones -= taken, Turn = !player;
/// # }
/// # let turn = |world: &nim::World| world.get(nim::Turn).filter(|_| world.get(nim::Stones) > Some(0));
/// # let score = |world: &nim::World, player: &bool| f64::from(world.get(nim::Turn) != Some(*player));
/// # let mut world = nim::World::new();
/// # let mut opponent = Opponent::new(turn, score).moves::<nim::Take>();
/// let best = opponent.think(&world, 2000)?.unwrap();
/// assert_eq!(format!("{best:?}"), "Take(2)");
/// world.play(&best);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Move<D> {
    /// It has just one input.
    pub(super) event: Arc<Queue>,
    pub(super) score: f64,
    pub(super) playouts: u64,
    pub(super) is_certain: bool,
    pub(super) domain: PhantomData<fn() -> D>,
}

impl<D: Domain> Move<D> {
    /// The event, if it is an `E`.
    ///
    /// ```
    /// # use dec_runtime::Opponent;
    /// # dec_runtime::declare! {
    /// #     mod nim; fluent Stones -> i32; fluent Turn -> bool; input event Take(i32);
    /// #     initially Stones = 10, Turn = true; Take(taken) requires taken in 1..=3, taken <= Stones;
    /// #     on Take(taken) if Turn == player => Stones -= taken, Turn = !player;
    /// # }
    /// # let turn = |world: &nim::World| world.get(nim::Turn).filter(|_| world.get(nim::Stones) > Some(0));
    /// # let score = |world: &nim::World, player: &bool| f64::from(world.get(nim::Turn) != Some(*player));
    /// # let mut world = nim::World::new();
    /// # let mut opponent = Opponent::new(turn, score).moves::<nim::Take>();
    /// let best = opponent.think(&world, 2000)?.unwrap();
    /// assert_eq!(best.event::<nim::Take>(), Some(nim::Take(2)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn event<E: InputEvent<Domain = D>>(&self) -> Option<E> {
        self.event.events().next()
    }

    /// The score that the player can expect after it, from 0 for a loss to 1 for a win.
    ///
    /// ```
    /// # use dec_runtime::Opponent;
    /// # dec_runtime::declare! {
    /// #     mod nim; fluent Stones -> i32; fluent Turn -> bool; input event Take(i32);
    /// #     initially Stones = 10, Turn = true; Take(taken) requires taken in 1..=3, taken <= Stones;
    /// #     on Take(taken) if Turn == player => Stones -= taken, Turn = !player;
    /// # }
    /// # let turn = |world: &nim::World| world.get(nim::Turn).filter(|_| world.get(nim::Stones) > Some(0));
    /// # let score = |world: &nim::World, player: &bool| f64::from(world.get(nim::Turn) != Some(*player));
    /// # let mut world = nim::World::new();
    /// # let mut opponent = Opponent::new(turn, score).moves::<nim::Take>();
    /// let best = opponent.think(&world, 2000)?.unwrap();
    /// assert_eq!(best.score(), 1.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn score(&self) -> f64 {
        self.score
    }

    /// How many playouts have gone through the position in which it was chosen, in this call and earlier ones.
    ///
    /// ```
    /// # use dec_runtime::Opponent;
    /// # dec_runtime::declare! {
    /// #     mod nim; fluent Stones -> i32; fluent Turn -> bool; input event Take(i32);
    /// #     initially Stones = 10, Turn = true; Take(taken) requires taken in 1..=3, taken <= Stones;
    /// #     on Take(taken) if Turn == player => Stones -= taken, Turn = !player;
    /// # }
    /// # let turn = |world: &nim::World| world.get(nim::Turn).filter(|_| world.get(nim::Stones) > Some(0));
    /// # let score = |world: &nim::World, player: &bool| f64::from(world.get(nim::Turn) != Some(*player));
    /// # let mut world = nim::World::new();
    /// # let mut opponent = Opponent::new(turn, score).moves::<nim::Take>();
    /// opponent.think(&world, 5)?;
    /// assert_eq!(opponent.think(&world, 5)?.unwrap().playouts(), 10);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn playouts(&self) -> u64 {
        self.playouts
    }

    /// Whether it is known to be best, so that further thought would play no more games.
    ///
    /// ```
    /// # use dec_runtime::Opponent;
    /// # dec_runtime::declare! {
    /// #     mod nim; fluent Stones -> i32; fluent Turn -> bool; input event Take(i32);
    /// #     initially Stones = 10, Turn = true; Take(taken) requires taken in 1..=3, taken <= Stones;
    /// #     on Take(taken) if Turn == player => Stones -= taken, Turn = !player;
    /// # }
    /// # let turn = |world: &nim::World| world.get(nim::Turn).filter(|_| world.get(nim::Stones) > Some(0));
    /// # let score = |world: &nim::World, player: &bool| f64::from(world.get(nim::Turn) != Some(*player));
    /// # let mut world = nim::World::new();
    /// # let mut opponent = Opponent::new(turn, score).moves::<nim::Take>();
    /// assert!(!opponent.think(&world, 1)?.unwrap().is_certain());
    /// assert!(opponent.think(&world, 2000)?.unwrap().is_certain());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn is_certain(&self) -> bool {
        self.is_certain
    }
}

impl<D> Clone for Move<D> {
    fn clone(&self) -> Self {
        Move { event: self.event.clone(), ..*self }
    }
}

impl<D: Domain> fmt::Debug for Move<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.event.show(&self.event.inputs[0], D::rules()))
    }
}

/// # Opponents
impl<D: Domain> World<D> {
    /// Sends the event of a move, as [`World::happens`] would.
    ///
    /// ```
    /// # use dec_runtime::Opponent;
    /// # dec_runtime::declare! {
    /// #     mod nim; fluent Stones -> i32; fluent Turn -> bool; input event Take(i32);
    /// #     initially Stones = 10, Turn = true; Take(taken) requires taken in 1..=3, taken <= Stones;
    /// #     on Take(taken) if Turn == player => Stones -= taken, Turn = !player;
    /// # }
    /// # let turn = |world: &nim::World| world.get(nim::Turn).filter(|_| world.get(nim::Stones) > Some(0));
    /// # let score = |world: &nim::World, player: &bool| f64::from(world.get(nim::Turn) != Some(*player));
    /// # let mut world = nim::World::new();
    /// # let mut opponent = Opponent::new(turn, score).moves::<nim::Take>();
    /// let best = opponent.think(&world, 2000)?.unwrap();
    /// world.play(&best);
    /// world.tick()?;
    /// assert_eq!(world.get(nim::Stones), Some(8));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// If the world has changed since the opponent saw it, a `requires` may reject the event.
    pub fn play(&mut self, chosen: &Move<D>) {
        self.engine.ticker.inputs.append(&chosen.event, D::rules());
    }
}
