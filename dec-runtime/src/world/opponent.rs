//! A player for any rules, by Monte Carlo tree search.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use dec_program::{TableId, mix};

use super::World;
use super::kinds::{Domain, InputEvent};
use crate::Time;
use crate::ask::Selection;
use crate::fault::{Fault, FaultKind};
use crate::inputs::{Action, Queue};
use crate::journal::Checkpoint;
use crate::playout::{Position, Scores, Step, Tree};
use crate::store::Digest;

/// The tree stops growing here, and playouts go on.
const MOST_POSITIONS: usize = 1 << 18;

/// A world is looked for in the tree up to so many moves below the last one.
const MOST_MOVES_BETWEEN: Time = 64;

type Turn<D, P> = Box<dyn Fn(&World<D>) -> Option<P> + Send + Sync>;
type Score<D, P> = Box<dyn Fn(&World<D>, &P) -> f64 + Send + Sync>;
type Moves<D> = Box<dyn Fn(&World<D>, &mut Queue) -> Result<(), Fault> + Send + Sync>;

/// Chooses moves by playing the game out many times, on a copy of the world. `P` names a player.
///
/// It does not see the world's coming draws, but it does see the whole state.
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
pub struct Opponent<D, P> {
    turn: Turn<D, P>,
    score: Score<D, P>,
    moves: Vec<Moves<D>>,
    /// The events that those list.
    move_tables: Vec<TableId>,
    instants: Time,
    depth: usize,
    /// The state of its own random numbers.
    random: u64,
    /// Those that have had a turn in some playout.
    players: Vec<P>,
    tree: Tree<Arc<Queue>>,
    root: Option<Root<D>>,
}

/// The position that is being thought about.
struct Root<D> {
    digest: Digest,
    /// The instant by which the tree knows it. A position's instant is part of its digest, so that the tree has no cycles.
    instant: Time,
    /// Each playout runs on it, and is then rolled back.
    world: World<D>,
    start: Checkpoint,
}

/// The event that an [`Opponent`] has chosen. Send it with [`World::play`].
pub struct Move<D> {
    event: Arc<Queue>,
    score: f64,
    playouts: u64,
    is_certain: bool,
    domain: PhantomData<fn() -> D>,
}

impl<D: Domain, P: PartialEq> Opponent<D, P> {
    /// `turn` says who is to move, or nothing once the game is over. `score` says how well a player has done, from 0 for
    /// a loss to 1 for a win. Name the moves with [`Opponent::moves`].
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
            instants: 1,
            depth: 1000,
            random: 0,
            players: Vec::new(),
            tree: Tree::default(),
            root: None,
        }
    }

    /// Makes a move of each event of this type that [`World::accepted`] lists. Call it once for each type.
    #[must_use]
    pub fn moves<E: InputEvent<Domain = D>>(mut self) -> Self {
        self.move_tables.push(E::TABLE);
        self.moves.push(Box::new(|world, moves| {
            let rules = world.engine.rules();
            moves.append(&world.engine.judge().accepted(&Selection::of_all(rules, E::TABLE))?, rules);
            Ok(())
        }));
        self
    }

    /// Makes a move of each event that `list` gives and the world accepts. It is for events that are too many to list,
    /// or of which only some are worth trying.
    #[must_use]
    pub fn moves_from<E: InputEvent<Domain = D>, L: IntoIterator<Item = E>>(
        mut self,
        list: impl Fn(&World<D>) -> L + Send + Sync + 'static,
    ) -> Self {
        self.move_tables.push(E::TABLE);
        self.moves.push(Box::new(move |world, moves| {
            for event in list(world) {
                match world.accepts(event.clone()) {
                    Ok(()) => moves.push(E::TABLE, Action::Happen, |writer| event.encode(writer)),
                    Err(crate::Refusal::Fault(fault)) => return Err(fault),
                    Err(_) => {}
                }
            }
            Ok(())
        }));
        self
    }

    /// Decides its random choices. The default is 0. With the same seed and the same calls, it makes the same moves.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Opponent { random: seed, ..self }
    }

    /// Sets how many instants pass from one move to the next. The default is 1, which is also the least.
    #[must_use]
    pub fn instants_per_move(self, instants: Time) -> Self {
        Opponent { instants: instants.max(1), ..self }
    }

    /// Sets after how many moves a playout is cut short and scored as it stands. The default is 1,000.
    #[must_use]
    pub fn depth(self, moves: usize) -> Self {
        Opponent { depth: moves.max(1), ..self }
    }

    /// Plays so many more games from this world, and gives the best move so far. It is nothing if the game is over,
    /// there is no move, or a move has been sent and is waiting for the next tick.
    ///
    /// What it has learnt carries over to the next call, whether the world is the same or some moves on. The world may
    /// have ticked meanwhile, unless its rules read the clock or an effect is pending.
    ///
    /// # Errors
    /// If a tick of a playout fails, the moves cannot be listed, or a score is not between 0 and 1.
    pub fn think(&mut self, world: &World<D>, playouts: usize) -> Result<Option<Move<D>>, Fault> {
        let mut left = 0..playouts;
        self.think_while(world, || left.next().is_some())
    }

    /// Like [`Opponent::think`], for as long as `goes_on` returns true, as in `|| start.elapsed() < slice`. That is asked
    /// before each playout. It stops early once the best move is certain.
    ///
    /// # Errors
    /// As for [`Opponent::think`].
    pub fn think_while(
        &mut self,
        world: &World<D>,
        mut goes_on: impl FnMut() -> bool,
    ) -> Result<Option<Move<D>>, Fault> {
        if world.engine.ticker.inputs.inputs.iter().any(|input| self.move_tables.contains(&input.table)) {
            return Ok(None);
        }
        // After an error the copy is somewhere in a playout, and so it is put back only on success.
        let mut root = self.take_root(world)?;
        if self.tree.get(root.digest).is_none() {
            let Some(position) = self.position(&root.world)? else { return Ok(None) };
            self.tree.insert(root.digest, position);
        }
        while self.tree.get(root.digest).is_some_and(|position| position.proved().is_none()) && goes_on() {
            self.playout(&mut root)?;
            root.world.engine.roll_back_to(root.start)?;
        }
        let best = self.tree.get(root.digest).map(|position| {
            let edge = &position.edges[position.best()];
            let score = edge.value(position.player);
            let is_certain = position.proved().is_some();
            Move { event: edge.own.clone(), score, playouts: position.visits(), is_certain, domain: PhantomData }
        });
        self.root = Some(root);
        Ok(best)
    }

    fn take_root(&mut self, world: &World<D>) -> Result<Root<D>, Fault> {
        let instant = self.instant_of(world);
        let digest = world.engine.ticker.state_digest(instant);
        match self.root.take() {
            Some(root) if Arc::ptr_eq(root.world.engine.ticker.rules(), world.engine.ticker.rules()) => {
                if root.digest == digest {
                    return Ok(root);
                }
                self.tree.keep_below(digest);
            }
            // What was learnt under other rules does not hold, and after an error it is not known which those were.
            _ => self.tree = Tree::default(),
        }
        let mut world = world.clone();
        world.engine.ticker.history = Default::default();
        world.engine.ticker.make_native()?;
        Ok(Root { digest, instant, start: world.checkpoint(), world })
    }

    /// The game's clock may run while the players think. Unless the rules read it, that changes no position.
    fn instant_of(&self, world: &World<D>) -> Time {
        let ticker = &world.engine.ticker;
        let Some(root) = self.root.as_ref().filter(|_| ticker.rules().is_timeless_from(world.now())) else {
            return world.now();
        };
        (0..=MOST_MOVES_BETWEEN)
            .map(|moves| root.instant.saturating_add(moves.saturating_mul(self.instants)))
            .find(|&instant| self.tree.get(ticker.state_digest(instant)).is_some())
            .unwrap_or(world.now())
    }

    fn playout(&mut self, root: &mut Root<D>) -> Result<(), Fault> {
        let world = &mut root.world;
        world.engine.ticker.machine.store.seed = self.next_random();
        let mut path = Vec::new();
        let mut digest = root.digest;
        let mut instant = root.instant;
        loop {
            let random = self.next_random();
            let Some(position) = self.tree.get(digest).filter(|_| path.len() < self.depth) else { break };
            if let Some(scores) = position.proved().filter(|scores| scores.len() == self.players.len()).cloned() {
                self.tree.learn(&path, digest, &scores, true);
                return Ok(());
            }
            let edge = position.choose(random);
            let is_certain = self.make_move(world, &position.edges[edge].own)?;
            path.push(Step { position: digest, edge, is_certain });
            instant = instant.saturating_add(self.instants);
            digest = world.engine.ticker.state_digest(instant);
        }

        let position = self.position(world)?;
        let is_over = position.is_none();
        if let Some(position) = position
            && self.tree.len() < MOST_POSITIONS
            && self.tree.get(digest).is_none()
        {
            self.tree.insert(digest, position);
        }
        for _ in path.len()..self.depth {
            let Some((_, mut moves)) = self.options(world)? else { break };
            let chosen = moves.inputs[(self.next_random() % moves.inputs.len() as u64) as usize];
            moves.inputs = vec![chosen];
            self.make_move(world, &moves)?;
        }
        let scores = self.scores(world)?;
        self.tree.learn(&path, digest, &scores, is_over);
        Ok(())
    }

    /// Whose turn it is, and their moves. Nothing if there are none.
    fn options(&mut self, world: &World<D>) -> Result<Option<(usize, Queue)>, Fault> {
        let Some(player) = (self.turn)(world) else { return Ok(None) };
        let player = self.players.iter().position(|known| *known == player).unwrap_or_else(|| {
            self.players.push(player);
            self.players.len() - 1
        });
        let mut moves = Queue::default();
        for list in &self.moves {
            list(world, &mut moves)?;
        }
        Ok((!moves.is_empty()).then_some((player, moves)))
    }

    fn position(&mut self, world: &World<D>) -> Result<Option<Position<Arc<Queue>>>, Fault> {
        let Some((player, moves)) = self.options(world)? else { return Ok(None) };
        let mut events = Vec::new();
        for input in &moves.inputs {
            let mut event = Queue::default();
            event.push_words(input.table, Action::Happen, moves.row(input), D::rules(), &moves.boxes);
            events.push(Arc::new(event));
        }
        Ok(Some(Position::new(player, events)))
    }

    /// Returns whether the ticks drew nothing.
    fn make_move(&self, world: &mut World<D>, event: &Queue) -> Result<bool, Fault> {
        let ticker = &mut world.engine.ticker;
        ticker.inputs.append(event, D::rules());
        ticker.machine.store.dice.has_drawn = false;
        ticker.advance(self.instants).map_err(|failure| failure.fault)?;
        Ok(!ticker.machine.store.dice.has_drawn)
    }

    fn scores(&self, world: &World<D>) -> Result<Scores, Fault> {
        let scores: Scores = self.players.iter().map(|player| (self.score)(world, player)).collect();
        match scores.iter().find(|score| !(0.0..=1.0).contains(*score)) {
            Some(score) => {
                let message = format!("a player's score is {score}, and must be from 0 for a loss to 1 for a win");
                Err(Fault::plain(world.now(), FaultKind::BadInput, message))
            }
            None => Ok(scores),
        }
    }

    fn next_random(&mut self) -> u64 {
        self.random = mix(self.random, 1);
        self.random
    }
}

impl<D, P> fmt::Debug for Opponent<D, P> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Opponent").field("positions", &self.tree.len()).finish_non_exhaustive()
    }
}

impl<D: Domain> Move<D> {
    /// The event, if it is an `E`.
    pub fn event<E: InputEvent<Domain = D>>(&self) -> Option<E> {
        self.event.events().next()
    }

    /// The score that the player can expect after it.
    pub fn score(&self) -> f64 {
        self.score
    }

    /// How many playouts have gone through the position in which it was chosen, in this call and earlier ones.
    pub fn playouts(&self) -> u64 {
        self.playouts
    }

    /// Whether it is known to be best, so that further thought would play no more games.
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

impl<D: Domain> World<D> {
    /// Sends the event of a move.
    pub fn play(&mut self, chosen: &Move<D>) {
        self.engine.ticker.inputs.append(&chosen.event, D::rules());
    }
}
