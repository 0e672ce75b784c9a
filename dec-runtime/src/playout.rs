//! The statistics of a Monte Carlo tree search. It knows nothing of worlds, only their digests.
//!
//! A *playout* goes down from the root. At each position it takes the move with the best upper confidence bound (UCB1)
//! for the player whose turn it is. When it meets a new position it adds that, plays on at random, and gives the final
//! scores to every move on its way.
//!
//! Positions go by digest, so equal ones are one, and a move whose tick draws simply leads to several. Where no draw is
//! involved, an end of the game *proves* the move that led to it, and a position whose best move is proved proves the
//! moves that lead to it in turn. So a small game is solved, and not merely sampled.
//!
//! ```text
//! A to move ─ left ── B to move ─ up ──── B wins     `up` is proved, and cannot be beaten. So `left` is proved lost.
//!           └ right ─ B to move ─ ..                 `right` has only the mean of its playouts.
//! ```

use std::collections::BTreeSet;

use dec_program::{Math, Num, from_float, to_float};

use crate::store::Digest;
use crate::value::QuickMap;

/// Each player's score, by the position of the player.
pub(crate) type Scores = Vec<f64>;

/// How much an untried move is worth against a good one. It is for scores from 0 to 1.
const EXPLORATION: f64 = 1.0;

pub(crate) struct Tree<M> {
    positions: QuickMap<Digest, Position<M>>,
}

pub(crate) struct Position<M> {
    pub player: usize,
    pub edges: Vec<Edge<M>>,
}

/// A move from one position, with what the playouts through it have found.
pub(crate) struct Edge<M> {
    /// The move.
    pub action: M,
    pub visits: u64,
    /// The sum of the mover's scores.
    total: f64,
    /// The scores that follow if everyone plays well, once they are certain.
    proved: Option<Scores>,
    /// The positions that it has led to, in order and each once.
    next: Vec<Digest>,
}

/// One move of a playout.
pub(crate) struct Step {
    pub position: Digest,
    pub edge: usize,
    /// Whether its ticks drew nothing, so that it always leads to the same position.
    pub is_certain: bool,
}

impl<M> Edge<M> {
    /// The score that the mover can expect of it.
    pub fn value(&self, player: usize) -> f64 {
        self.proof(player).unwrap_or(self.total / self.visits.max(1) as f64)
    }

    /// A proof that was found before the player had shown up says nothing of them.
    fn proof(&self, player: usize) -> Option<f64> {
        self.proved.as_ref()?.get(player).copied()
    }
}

impl<M> Position<M> {
    pub fn new(player: usize, moves: Vec<M>) -> Position<M> {
        let edge = |action| Edge { action, visits: 0, total: 0.0, proved: None, next: Vec::new() };
        Position { player, edges: moves.into_iter().map(edge).collect() }
    }

    pub fn visits(&self) -> u64 {
        self.edges.iter().map(|edge| edge.visits).sum()
    }

    /// The move to try next. `random` decides among those that have not been tried.
    pub fn choose(&self, random: u64) -> usize {
        let untried: Vec<usize> = (0..self.edges.len()).filter(|&edge| self.edges[edge].visits == 0).collect();
        if !untried.is_empty() {
            return untried[(random % untried.len() as u64) as usize];
        }
        // The rules' own logarithm is the same on every machine.
        let log = Math::Ln.apply(Num::F64, from_float(self.visits() as f64), 0).map_or(0.0, to_float);
        // Even a proved move gets its bonus, or the others could never be proved worse.
        self.greatest(|edge| edge.value(self.player) + EXPLORATION * (log / edge.visits as f64).sqrt())
    }

    /// The move to play: one that is proved best, or else the one that has been tried most.
    pub fn best(&self) -> usize {
        if let Some(edge) = self.proved_edge() {
            return edge;
        }
        let is_open = |edge: &Edge<M>| edge.proof(self.player).is_none();
        let most_tried = self.greatest(|edge| if is_open(edge) { edge.visits as f64 } else { -1.0 });
        let best_proved = self.greatest(|edge| edge.proof(self.player).unwrap_or(-1.0));
        let expected = self.edges[most_tried].value(self.player);
        let is_proved_better = self.edges[best_proved].proof(self.player).is_some_and(|score| score > expected);
        if is_proved_better { best_proved } else { most_tried }
    }

    /// The scores that follow if everyone plays well, if they are certain.
    pub fn proved(&self) -> Option<&Scores> {
        self.edges[self.proved_edge()?].proved.as_ref()
    }

    /// The best move, if it is proved to win or if every move is proved.
    fn proved_edge(&self) -> Option<usize> {
        let best = self.greatest(|edge| edge.proof(self.player).unwrap_or(-1.0));
        let is_unbeatable = self.edges[best].proof(self.player)? >= 1.0;
        (is_unbeatable || self.edges.iter().all(|edge| edge.proof(self.player).is_some())).then_some(best)
    }

    /// The first move with the greatest measure.
    fn greatest(&self, measure: impl Fn(&Edge<M>) -> f64) -> usize {
        let measured = self.edges.iter().map(measure).enumerate();
        measured.min_by(|(_, a), (_, b)| b.total_cmp(a)).map_or(0, |(edge, _)| edge)
    }
}

impl<M> Default for Tree<M> {
    fn default() -> Self {
        Tree { positions: QuickMap::default() }
    }
}

impl<M> Tree<M> {
    pub fn len(&self) -> usize {
        self.positions.len()
    }

    pub fn get(&self, digest: Digest) -> Option<&Position<M>> {
        self.positions.get(&digest)
    }

    pub fn insert(&mut self, digest: Digest, position: Position<M>) {
        self.positions.insert(digest, position);
    }

    /// Takes in a playout whose last step led to `leaf`. `is_proved` says whether its scores are certain from there.
    pub fn learn(&mut self, path: &[Step], leaf: Digest, scores: &Scores, is_proved: bool) {
        let mut proved = is_proved.then(|| scores.clone());
        let mut next = Some(leaf).filter(|leaf| self.positions.contains_key(leaf));
        for step in path.iter().rev() {
            let position = self.positions.get_mut(&step.position).expect("a playout goes through the tree");
            let edge = &mut position.edges[step.edge];
            edge.visits += 1;
            edge.total += scores[position.player];
            if let Some(next) = next
                && let Err(place) = edge.next.binary_search(&next)
            {
                edge.next.insert(place, next);
            }
            if step.is_certain && proved.is_some() {
                edge.proved = proved;
            }
            proved = position.proved().cloned();
            next = Some(step.position);
        }
    }

    /// Drops every position that cannot be reached from this one.
    pub fn keep_below(&mut self, root: Digest) {
        let mut reached = BTreeSet::from([root]);
        let mut pending = vec![root];
        while let Some(digest) = pending.pop() {
            let edges = self.positions.get(&digest).into_iter().flat_map(|position| &position.edges);
            for &next in edges.flat_map(|edge| &edge.next) {
                if reached.insert(next) {
                    pending.push(next);
                }
            }
        }
        self.positions.retain(|digest, _| reached.contains(digest));
    }
}
