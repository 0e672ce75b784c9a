//! Decides in which order the conditions of a rule run.
//!
//! Whatever gives at most one binding runs as soon as it can. So the only choice is which loop to open next, and that
//! goes by an estimate of the work that the rest of the rule then takes.

use dec_program::logic::{Atom, Literal, Term, Var};
use dec_program::{ByTable, ColumnId, CoreRule, Expr, Table, Word};

use super::solve::{known_columns, solve};
use super::{Network, Region, Walk};

/// What is known of the tables.
pub trait Sizes {
    /// How many rows of the atom's table agree in these columns.
    fn fan_out(&mut self, atom: &Atom, known: &[ColumnId]) -> f64;

    /// A value that the term is likely to have.
    fn value(&mut self, term: Term) -> Option<Word>;

    /// A way to search for the literal at `position` by bounds, and the share of the rows that lie within them.
    fn region(&mut self, position: usize, known: &[bool]) -> Option<(Region, f64)>;

    /// Likewise, for a walk along one column.
    fn walk(&mut self, position: usize, known: &[bool]) -> Option<(Walk, f64)>;
}

#[derive(Clone, Default)]
pub struct Order {
    pub(super) moves: Vec<Move>,
    /// The estimated work for one row of the trigger, in lookups.
    pub cost: f64,
    /// Whether other sizes could give another order.
    pub has_choice: bool,
}

#[derive(Clone)]
pub(super) struct Move {
    /// Its position in the body.
    pub literal: usize,
    pub way: Way,
}

#[derive(Clone)]
pub(super) enum Way {
    AsWritten,
    /// The equation gives this variable this value.
    Solve(Var, Expr),
    Within(Box<Region>),
    Walk(Box<Walk>),
}

impl Way {
    /// Whether its indexes are nearly as good as those of the other.
    fn serves_for(&self, wanted: &Way) -> bool {
        match (self, wanted) {
            (Way::Within(own), Way::Within(wanted)) => own.serves_for(wanted),
            (Way::Walk(own), Way::Walk(wanted)) => own == wanted,
            _ => false,
        }
    }
}

/// The work of starting a loop over a list, over a range index, and a walk.
const LIST_COST: f64 = 2.0;
const RANGE_COST: f64 = 12.0;
const WALK_COST: f64 = 30.0;
const ARITHMETIC_COST: f64 = 0.25;
/// The share of the bindings that a test is taken to pass.
const PASSING_SHARE: f64 = 0.5;
/// A loop that gives no more than this is taken without a look at the others.
const SHORT_LOOP: f64 = 2.0;
/// The length of a list, or of a range whose ends are not known.
const USUAL_LENGTH: f64 = 8.0;
/// How many of the shortest loops are followed to the end of the rule.
const LOOPS_TRIED: usize = 4;

/// An order in the making.
#[derive(Clone)]
struct Draft {
    order: Order,
    known: Vec<bool>,
    /// The positions of the literals that have yet to run.
    rest: Vec<usize>,
    /// How many bindings get this far.
    bindings: f64,
}

/// A move with what it costs, and how many bindings it gives, for each that reaches it.
#[derive(Clone)]
struct Priced {
    next: Move,
    cost: f64,
    fan_out: f64,
}

pub struct Orderer<'a> {
    rule: &'a CoreRule,
    tables: &'a ByTable<Table>,
    sizes: &'a mut dyn Sizes,
    first: Option<usize>,
    /// The variables that each literal needs, and those that it gives.
    inputs: Vec<Vec<Var>>,
    outputs: Vec<Vec<Var>>,
}

impl<'a> Orderer<'a> {
    /// `first` is the literal that the plan starts from.
    pub fn new(rule: &'a CoreRule, tables: &'a ByTable<Table>, first: Option<usize>, sizes: &'a mut dyn Sizes) -> Self {
        let inputs = rule.body.iter().map(Literal::inputs).collect();
        let outputs = rule.body.iter().map(Literal::outputs).collect();
        Orderer { rule, tables, sizes, first, inputs, outputs }
    }

    pub fn best(&mut self) -> Order {
        let mut draft = self.start();
        loop {
            self.take_plain_moves(&mut draft);
            let mut loops = self.loops(&draft);
            let Some(shortest) = loops.first() else { return draft.order };
            draft.order.has_choice |= loops.len() > 1 || self.has_bounds(shortest.next.literal, &draft);
            if loops.len() > 1 && shortest.fan_out > SHORT_LOOP {
                loops.truncate(LOOPS_TRIED);
                let costs: Vec<f64> = loops.iter().map(|next| self.cost_after(&draft, next)).collect();
                let cheapest = (0..loops.len()).min_by(|&a, &b| costs[a].total_cmp(&costs[b]));
                loops.swap(0, cheapest.unwrap_or(0));
            }
            self.take(&mut draft, loops.swap_remove(0));
        }
    }

    /// What an earlier order costs under today's sizes.
    pub fn cost_of(&mut self, order: &Order) -> f64 {
        let mut draft = self.start();
        for next in &order.moves {
            let mut priced = self.price(next.clone(), &draft);
            if matches!(next.way, Way::Within(_) | Way::Walk(_)) {
                match self.price_search(&priced, &draft) {
                    Some(new) if next.way.serves_for(&new.next.way) => priced = new,
                    _ => return f64::INFINITY,
                }
            }
            self.take(&mut draft, priced);
        }
        draft.order.cost
    }

    fn start(&self) -> Draft {
        let mut known = vec![false; self.rule.kinds.len()];
        for var in self.first.map_or(Vec::new(), |first| self.rule.body[first].vars()) {
            known[var as usize] = true;
        }
        let rest = (0..self.rule.body.len()).filter(|&position| Some(position) != self.first).collect();
        Draft { order: Order::default(), known, rest, bindings: 1.0 }
    }

    fn take(&self, draft: &mut Draft, priced: Priced) {
        let position = priced.next.literal;
        draft.rest.retain(|&other| other != position);
        for &var in self.inputs[position].iter().chain(&self.outputs[position]) {
            draft.known[var as usize] = true;
        }
        draft.order.cost += draft.bindings * priced.cost;
        draft.bindings *= priced.fan_out;
        draft.order.moves.push(priced.next);
    }

    /// The cost of the whole rule if this loop comes next, and after it always the shortest.
    fn cost_after(&mut self, draft: &Draft, next: &Priced) -> f64 {
        let order = Order { cost: draft.order.cost, ..Order::default() };
        let mut draft = Draft { order, known: draft.known.clone(), rest: draft.rest.clone(), ..*draft };
        let mut next = Some(next.clone());
        while let Some(priced) = next {
            self.take(&mut draft, priced);
            self.take_plain_moves(&mut draft);
            next = self.loops(&draft).into_iter().next();
        }
        draft.order.cost
    }

    fn is_ready(&self, position: usize, draft: &Draft) -> bool {
        self.inputs[position].iter().all(|&var| draft.known[var as usize])
    }

    fn binds(&self, position: usize, draft: &Draft) -> bool {
        self.outputs[position].iter().any(|&var| !draft.known[var as usize])
    }

    fn take_plain_moves(&mut self, draft: &mut Draft) {
        while let Some(next) = self.plain_move(draft) {
            let priced = self.price(next, draft);
            self.take(draft, priced);
        }
    }

    /// A move that gives at most one binding: a test, or else a computation, or else a lookup.
    fn plain_move(&self, draft: &Draft) -> Option<Move> {
        let rank = |position: usize| match &self.rule.body[position] {
            Literal::Let(..) | Literal::Range(..) | Literal::Each(..) if !self.binds(position, draft) => Some(0),
            Literal::Let(..) => Some(1),
            Literal::Lacks(_) | Literal::Maybe(..) => Some(2),
            Literal::Holds(atom) => self.has_key(atom, draft).then_some(2),
            Literal::Range(..) | Literal::Each(..) | Literal::Call { .. } => None,
        };
        let ready = draft.rest.iter().filter(|&&position| self.is_ready(position, draft));
        if let Some((_, literal)) = ready.filter_map(|&position| Some((rank(position)?, position))).min() {
            return Some(Move { literal, way: Way::AsWritten });
        }
        // A function must not see a value that has been solved for and that no row has yet vouched for.
        if self.rule.has_calls() {
            return None;
        }
        draft.rest.iter().find_map(|&literal| {
            let (var, value) = solve(&self.rule.body[literal], &draft.known)?;
            Some(Move { literal, way: Way::Solve(var, value) })
        })
    }

    fn has_key(&self, atom: &Atom, draft: &Draft) -> bool {
        let key = &atom.terms[..self.tables[atom.table].key_width];
        key.iter().all(|term| term.var().is_none_or(|var| draft.known[var as usize]))
    }

    /// The moves that may come next when no plain one can, the shortest first. An extern function runs after every
    /// condition that can be tested without it, and before those that its result would narrow.
    fn loops(&mut self, draft: &Draft) -> Vec<Priced> {
        let awaited = self.awaited(draft);
        let rank = |position: usize| match self.rule.body[position] {
            Literal::Call { .. } => 1,
            _ if self.outputs[position].iter().any(|var| awaited.contains(var)) => 2,
            _ => 0,
        };
        let mut ready: Vec<usize> =
            draft.rest.iter().copied().filter(|&position| self.is_ready(position, draft)).collect();
        let least = ready.iter().map(|&position| rank(position)).min();
        ready.retain(|&position| Some(rank(position)) == least);
        // Which calls are made depends on the order of these, so it stays as it is written.
        if least != Some(0) {
            ready.truncate(1);
        }
        let mut loops = Vec::new();
        for literal in ready {
            let listed = self.price(Move { literal, way: Way::AsWritten }, draft);
            let within = self.price_search(&listed, draft).filter(|within| within.cost < listed.cost);
            loops.push(within.unwrap_or(listed));
        }
        loops.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        loops
    }

    /// The variables that calls will bind, directly or through what is computed from their results.
    fn awaited(&self, draft: &Draft) -> Vec<Var> {
        let mut awaited = Vec::new();
        loop {
            let before = awaited.len();
            for &position in &draft.rest {
                let is_call = matches!(self.rule.body[position], Literal::Call { .. });
                if is_call || self.inputs[position].iter().any(|var| awaited.contains(var)) {
                    let unknown = self.outputs[position].iter().filter(|&&var| !draft.known[var as usize]);
                    dec_program::logic::extend(&mut awaited, unknown.copied());
                }
            }
            if awaited.len() == before {
                return awaited;
            }
        }
    }

    fn has_bounds(&self, position: usize, draft: &Draft) -> bool {
        self.rule.body[position].positive().is_some_and(|atom| {
            Network::new(self.rule, atom, &draft.known).is_some()
                || !Walk::candidates(self.rule, self.tables, atom, &draft.known).is_empty()
        })
    }

    /// A move within a region is priced as if it had none.
    fn price(&mut self, next: Move, draft: &Draft) -> Priced {
        let binds = matches!(next.way, Way::Solve(..)) || self.binds(next.literal, draft);
        let passing = if binds { 1.0 } else { PASSING_SHARE };
        let looping = |length: f64| (LIST_COST + length, length);
        let (cost, fan_out) = match &self.rule.body[next.literal] {
            Literal::Holds(atom) if !self.has_key(atom, draft) => {
                looping(self.sizes.fan_out(atom, &known_columns(atom, &draft.known)))
            }
            Literal::Range(_, low, high) if binds => {
                let ends = self.sizes.value(*low).zip(self.sizes.value(*high));
                looping(ends.map_or(USUAL_LENGTH, |(low, high)| high.saturating_sub(low).max(0) as f64 + 1.0))
            }
            Literal::Each(..) if binds => looping(USUAL_LENGTH),
            Literal::Let(..) | Literal::Range(..) => (ARITHMETIC_COST, passing),
            _ => (1.0, passing),
        };
        Priced { next, cost, fan_out }
    }

    /// The cheapest way to make the same move by a range index.
    fn price_search(&mut self, listed: &Priced, draft: &Draft) -> Option<Priced> {
        let literal = listed.next.literal;
        let priced = |way: Way, start: f64, share: f64| {
            let fan_out = (listed.fan_out * share).max(1.0);
            Priced { next: Move { literal, way }, cost: start + fan_out, fan_out }
        };
        if listed.fan_out <= RANGE_COST {
            return None;
        }
        let region = self.sizes.region(literal, &draft.known);
        let within = region.map(|(region, share)| priced(Way::Within(region.into()), RANGE_COST, share));
        let to_beat = within.as_ref().map_or(listed.cost, |within| within.cost) / 2.0;
        if to_beat <= WALK_COST {
            return within;
        }
        let walk = self.sizes.walk(literal, &draft.known);
        let walk = walk.map(|(walk, share)| priced(Way::Walk(walk.into()), WALK_COST, share));
        walk.filter(|walk| walk.cost < to_beat).or(within)
    }
}
