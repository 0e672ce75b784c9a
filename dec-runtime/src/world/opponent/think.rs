//! Runs the playouts of an opponent.
//!
//! The tree in `playout` knows nothing of rules, and this module plays its moves. All playouts run on one copy of the
//! world, which is rolled back after each. A playout has four steps:
//!
//! ```text
//! select    follow the tree from the root, until a position is new or its outcome is proved
//! expand    add that position to the tree
//! simulate  make random moves, until the game is over or the playout is `depth` moves long
//! learn     give each player's score to the moves that were followed in the tree
//! ```
//!
//! The tree knows a position by the digest of its state. So when the game has moved on, the opponent finds the new
//! world in the tree, and keeps what it has learnt below it.

use std::marker::PhantomData;
use std::sync::Arc;

use dec_program::mix;

use super::{Move, Opponent};
use crate::fault::{Fault, FaultKind};
use crate::inputs::{Action, Queue};
use crate::journal::Checkpoint;
use crate::kinds::Domain;
use crate::playout::{Position, Scores, Step, Tree};
use crate::store::Digest;
use crate::{Time, World};

/// The tree stops growing here, and playouts go on.
const MOST_POSITIONS: usize = 1 << 18;

/// A world is looked for in the tree up to so many moves below the last one.
const MOST_MOVES_BETWEEN: Time = 64;

/// The position that is being thought about.
pub(super) struct Root<D> {
    digest: Digest,
    /// The instant by which the tree knows it. A position's instant is part of its digest, so that the tree has no cycles.
    instant: Time,
    /// Each playout runs on it, and is then rolled back.
    world: World<D>,
    start: Checkpoint,
}

/// Whose turn it is, and what they can do.
struct Options {
    /// A position in `Opponent::players`.
    player: usize,
    /// At least one.
    moves: Queue,
}

impl<D: Domain, P: PartialEq> Opponent<D, P> {
    /// Plays up to `playouts` more games from this world, and gives the best move so far. For an easier opponent, use
    /// fewer.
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
    /// while let Some(best) = opponent.think(&world, 100)? {
    ///     world.play(&best);
    ///     world.tick()?;
    /// }
    /// assert_eq!(world.get(nim::Stones), Some(0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// It gives `None` if the game is over, there is no move, or a move has been sent and is waiting for the next tick.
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

    /// Like [`Opponent::think`], for as long as `goes_on` returns true. Use it to give the opponent a slice of each
    /// frame.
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
    /// use std::time::{Duration, Instant};
    ///
    /// let start = Instant::now();
    /// let best = opponent.think_while(&world, || start.elapsed() < Duration::from_millis(2))?;
    /// assert!(best.is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// `goes_on` is asked before each playout, so a slice can run over by one. Thinking stops early once the best move
    /// is [certain](Move::is_certain).
    ///
    /// # Errors
    /// As for [`Opponent::think`].
    pub fn think_while(
        &mut self,
        world: &World<D>,
        mut goes_on: impl FnMut() -> bool,
    ) -> Result<Option<Move<D>>, Fault> {
        let waiting = &world.engine.ticker.inputs.inputs;
        if waiting.iter().any(|input| self.move_tables.contains(&input.table)) {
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
        let best = self.tree.get(root.digest).map(best_move);
        self.root = Some(root);
        Ok(best)
    }

    /// The root for this world: the last one if that has the same state, or else a new copy.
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

    /// The instant by which the tree knows the world's state.
    ///
    /// The game's clock may run while the players think. Unless the rules read it, that changes no position.
    fn instant_of(&self, world: &World<D>) -> Time {
        let ticker = &world.engine.ticker;
        let Some(root) = self.root.as_ref().filter(|_| ticker.rules().is_timeless_from(world.now())) else {
            return world.now();
        };
        (0..=MOST_MOVES_BETWEEN)
            .map(|moves| root.instant.saturating_add(moves.saturating_mul(self.instants_per_move)))
            .find(|&instant| self.tree.get(ticker.state_digest(instant)).is_some())
            .unwrap_or(world.now())
    }

    fn playout(&mut self, root: &mut Root<D>) -> Result<(), Fault> {
        let world = &mut root.world;
        // With a seed of its own, a playout cannot foresee the draws of the game.
        world.engine.ticker.machine.store.seed = self.next_random();
        let mut path = Vec::new();
        let mut digest = root.digest;
        let mut instant = root.instant;
        loop {
            let random = self.next_random();
            let Some(position) = self.tree.get(digest).filter(|_| path.len() < self.depth) else { break };
            // A proof from before some player had shown up has no score for them.
            if let Some(scores) = position.proved().filter(|scores| scores.len() == self.players.len()).cloned() {
                self.tree.learn(&path, digest, &scores, true);
                return Ok(());
            }
            let edge = position.choose(random);
            let is_certain = self.make_move(world, &position.edges[edge].action)?;
            path.push(Step { position: digest, edge, is_certain });
            instant = instant.saturating_add(self.instants_per_move);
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
        self.play_at_random(world, self.depth.saturating_sub(path.len()))?;
        let scores = self.scores(world)?;
        self.tree.learn(&path, digest, &scores, is_over);
        Ok(())
    }

    fn play_at_random(&mut self, world: &mut World<D>, most_moves: usize) -> Result<(), Fault> {
        for _ in 0..most_moves {
            let Some(Options { mut moves, .. }) = self.options(world)? else { break };
            let chosen = self.next_random() % moves.inputs.len() as u64;
            moves.inputs = vec![moves.inputs[chosen as usize]];
            self.make_move(world, &moves)?;
        }
        Ok(())
    }

    /// Nothing if the game is over, or the player has no move.
    fn options(&mut self, world: &World<D>) -> Result<Option<Options>, Fault> {
        let Some(player) = (self.turn)(world) else { return Ok(None) };
        let player = self.player_index(player);
        let mut moves = Queue::default();
        for list in &self.moves {
            list(world, &mut moves)?;
        }
        Ok((!moves.is_empty()).then_some(Options { player, moves }))
    }

    /// Adds the player if they are new.
    fn player_index(&mut self, player: P) -> usize {
        if let Some(position) = self.players.iter().position(|known| *known == player) {
            return position;
        }
        self.players.push(player);
        self.players.len() - 1
    }

    /// The world as a new node for the tree.
    fn position(&mut self, world: &World<D>) -> Result<Option<Position<Arc<Queue>>>, Fault> {
        let Some(Options { player, moves }) = self.options(world)? else { return Ok(None) };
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
        ticker.advance(self.instants_per_move).map_err(|failure| failure.fault)?;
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

fn best_move<D>(position: &Position<Arc<Queue>>) -> Move<D> {
    let edge = &position.edges[position.best()];
    Move {
        event: edge.action.clone(),
        score: edge.value(position.player),
        playouts: position.visits(),
        is_certain: position.proved().is_some(),
        domain: PhantomData,
    }
}
