//! A player for any rules, by Monte Carlo tree search.

mod chosen;
mod think;

use std::fmt;
use std::sync::Arc;

pub use chosen::Move;
use dec_program::TableId;
use think::Root;

use super::World;
use super::kinds::{Domain, InputEvent};
use crate::Time;
use crate::ask::{Refusal, Selection};
use crate::fault::Fault;
use crate::inputs::Queue;
use crate::playout::Tree;

type Turn<D, P> = Box<dyn Fn(&World<D>) -> Option<P> + Send + Sync>;
type Score<D, P> = Box<dyn Fn(&World<D>, &P) -> f64 + Send + Sync>;
/// Adds the moves of one type to a queue.
type ListMoves<D> = Box<dyn Fn(&World<D>, &mut Queue) -> Result<(), Fault> + Send + Sync>;

/// A computer player for any turn-based game that is written as rules. `P` is the game's type for a player.
///
/// It chooses moves by playing the game out many times on a copy of the world, which is Monte Carlo tree search. You
/// say whose turn it is, what the score is, and which events are moves.
///
/// ```
/// use dec_runtime::Opponent;
///
/// dec_runtime::declare! {
///     /// Whoever takes the last stone wins.
///     mod nim;
///     fluent Stones -> i32;
///     fluent Turn -> bool;
///     input event Take(i32);
///     initially Stones = 10, Turn = true;
///     Take(taken) requires taken in 1..=3, taken <= Stones;
///     on Take(taken) if Turn == player => Stones -= taken, Turn = !player;
/// }
///
/// let turn = |world: &nim::World| world.get(nim::Turn).filter(|_| world.get(nim::Stones) > Some(0));
/// let score = |world: &nim::World, player: &bool| if world.get(nim::Turn) == Some(*player) { 0.0 } else { 1.0 };
/// let mut opponent = Opponent::new(turn, score).moves::<nim::Take>();
///
/// let mut world = nim::World::new();
/// let best = opponent.think(&world, 2000)?.unwrap();
/// assert_eq!(best.event(), Some(nim::Take(2)));
/// world.play(&best);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// The `requires` rules decide which moves are legal. A player who has no move ends the game, so make passing a move if
/// they should pass. There can be any number of players, who move one at a time.
///
/// It cannot foresee the world's draws, but it does see the whole state, the other players' hands too.
pub struct Opponent<D, P> {
    turn: Turn<D, P>,
    score: Score<D, P>,
    moves: Vec<ListMoves<D>>,
    /// The table of the event that each of `moves` lists.
    move_tables: Vec<TableId>,
    instants_per_move: Time,
    depth: usize,
    /// The state of its own random numbers.
    random: u64,
    /// The players that have had a turn in some playout. The tree knows each by its position here.
    players: Vec<P>,
    /// Each move in it is a queue of one event.
    tree: Tree<Arc<Queue>>,
    root: Option<Root<D>>,
}

impl<D: Domain, P: PartialEq> Opponent<D, P> {
    /// An opponent with no moves yet. Name them with [`Opponent::moves`] or [`Opponent::moves_from`].
    ///
    /// `turn` says who is to move, or `None` once the game is over. `score` says how well a player has done, from 0 for
    /// a loss to 1 for a win. Any other score makes [`Opponent::think`] fail.
    ///
    /// ```
    /// # use dec_runtime::Opponent;
    /// # dec_runtime::declare! {
    /// #     mod nim; fluent Stones -> i32; fluent Turn -> bool; input event Take(i32);
    /// #     initially Stones = 10, Turn = true; Take(taken) requires taken in 1..=3, taken <= Stones;
    /// #     on Take(taken) if Turn == player => Stones -= taken, Turn = !player;
    /// # }
    /// let turn = |world: &nim::World| world.get(nim::Turn).filter(|_| world.get(nim::Stones) > Some(0));
    /// // Once the last stone is gone, it is the loser's turn.
    /// let score = |world: &nim::World, player: &bool| if world.get(nim::Turn) == Some(*player) { 0.0 } else { 1.0 };
    /// let mut opponent = Opponent::new(turn, score).moves::<nim::Take>();
    /// assert!(opponent.think(&nim::World::new(), 10)?.is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn new(
        turn: impl Fn(&World<D>) -> Option<P> + Send + Sync + 'static,
        score: impl Fn(&World<D>, &P) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Opponent {
            turn: Box::new(turn),
            score: Box::new(score),
            moves: Vec::new(),
            move_tables: Vec::new(),
            instants_per_move: 1,
            depth: 1000,
            random: 0,
            players: Vec::new(),
            tree: Tree::default(),
            root: None,
        }
    }

    /// Makes a move of each event of this type that [`World::accepted`] lists. Call it once for each type.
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
    /// let mut opponent = Opponent::new(turn, score).moves::<nim::Take>();
    /// let best = opponent.think(&world, 10)?.unwrap();
    /// assert!(world.accepted::<nim::Take>()?.contains(&best.event().unwrap()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// If the events cannot be listed, because nothing bounds an argument, [`Opponent::think`] fails.
    #[must_use]
    pub fn moves<E: InputEvent<Domain = D>>(mut self) -> Self {
        self.move_tables.push(E::TABLE);
        self.moves.push(Box::new(|world, moves| {
            let rules = world.engine.rules();
            let accepted = world.engine.requires_checker().accepted(&Selection::of_all(rules, E::TABLE))?;
            moves.append(&accepted, rules);
            Ok(())
        }));
        self
    }

    /// Makes a move of each event that `list` gives and the world accepts. It is for events that are too many to list,
    /// or of which only some are worth trying.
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
    /// // The rules do not allow taking 9.
    /// let mut opponent = Opponent::new(turn, score).moves_from(|_| [nim::Take(1), nim::Take(9)]);
    /// assert_eq!(opponent.think(&world, 10)?.unwrap().event(), Some(nim::Take(1)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn moves_from<E: InputEvent<Domain = D>, L: IntoIterator<Item = E>>(
        mut self,
        list: impl Fn(&World<D>) -> L + Send + Sync + 'static,
    ) -> Self {
        self.move_tables.push(E::TABLE);
        self.moves.push(Box::new(move |world, moves| {
            for event in list(world) {
                match world.accepts(event.clone()) {
                    Ok(()) => moves.push_event(&event),
                    Err(Refusal::Fault(fault)) => return Err(fault),
                    Err(_) => {}
                }
            }
            Ok(())
        }));
        self
    }

    /// Decides its random choices. The default is 0. With the same seed and the same calls, it makes the same moves.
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
    /// let think = |seed| Opponent::new(turn, score).moves::<nim::Take>().seed(seed).think(&world, 10);
    /// assert_eq!(think(7)?.unwrap().event::<nim::Take>(), think(7)?.unwrap().event());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Opponent { random: seed, ..self }
    }

    /// Sets how many instants pass from one move to the next, so that what a move starts has time to end. The default
    /// is 1, which is also the least.
    ///
    /// ```
    /// # use dec_runtime::Opponent;
    /// dec_runtime::declare! {
    ///     mod range;
    ///     fluent Hit -> bool;
    ///     input event Shoot(is_aimed: bool);
    ///     on Shoot(is_aimed) => Hit = is_aimed after 30;
    /// }
    ///
    /// let turn = |world: &range::World| world.get(range::Hit).is_none().then_some("archer");
    /// let score = |world: &range::World, _: &&str| f64::from(world.get(range::Hit) == Some(true));
    /// let mut archer = Opponent::new(turn, score).moves::<range::Shoot>().instants_per_move(30);
    /// assert_eq!(archer.think(&range::World::new(), 10)?.unwrap().event(), Some(range::Shoot(true)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn instants_per_move(self, instants: Time) -> Self {
        Opponent { instants_per_move: instants.max(1), ..self }
    }

    /// Sets after how many moves a playout is cut short and scored as it is. The default is 1,000, and the least is 1.
    ///
    /// For a long or endless game, use a small depth and a `score` that can judge an unfinished game.
    ///
    /// ```
    /// # use dec_runtime::Opponent;
    /// dec_runtime::declare! {
    ///     mod mine;
    ///     fluent Gold -> i32;
    ///     input event Dig(i32);
    ///     Dig(coins) requires coins in 1..=5;
    ///     on Dig(coins) => Gold += coins;
    /// }
    ///
    /// let score = |world: &mine::World, _: &&str| f64::from(world.get(mine::Gold).unwrap_or(0)) / 10.0;
    /// let mut miner = Opponent::new(|_: &mine::World| Some("miner"), score).moves::<mine::Dig>().depth(2);
    /// assert_eq!(miner.think(&mine::World::new(), 500)?.unwrap().event(), Some(mine::Dig(5)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn depth(self, moves: usize) -> Self {
        Opponent { depth: moves.max(1), ..self }
    }
}

impl<D, P> fmt::Debug for Opponent<D, P> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Opponent").field("positions", &self.tree.len()).finish_non_exhaustive()
    }
}
