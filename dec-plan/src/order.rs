//! Decides in which order the conditions of a rule run.
//!
//! Whatever gives at most one binding runs as soon as it can. So the only choice is which loop to open next, and that
//! goes by an estimate of the work that the rest of the rule then takes. The few shortest loops are each followed to
//! the end of the rule, always taking the shortest loop after that, and the cheapest of them wins.
//!
//! ```text
//! Hit(u) if Blast(z), Zone(u) == z, Burning(u), Armour(u) < 5;     starting from Blast(z)
//!
//! the units of zone z, 200 rows     then look up Burning(u) and Armour(u) for each
//! every Burning(u), 10 rows         then look up Zone(u) and Armour(u) for each: this wins
//! ```
//!
//! Sizes come from a guess at first, and later from samples of a world's tables. See [`Sizes`].

use dec_program::logic::{Atom, Literal, Term, Var};
use dec_program::{ByTable, ColumnId, CoreRule, Expr, Table, Word};

use super::families::key_of;
use super::solve::{known_columns, solve};
use super::{LiteralId, Network, Region, Selective, Walk};

/// What is known of the tables.
pub trait Sizes {
    /// How many rows of the atom's table agree in these columns.
    fn fan_out(&mut self, atom: &Atom, known: &[ColumnId]) -> f64;

    /// A value that the term is likely to have.
    fn value(&mut self, term: Term) -> Option<Word>;

    /// A way to search for the literal's rows within bounds. `known` tells for each variable whether it is bound.
    fn region(&mut self, literal: LiteralId, known: &[bool]) -> Option<Selective<Region>>;

    /// A way to find the literal's rows by a walk along one column.
    fn walk(&mut self, literal: LiteralId, known: &[bool]) -> Option<Selective<Walk>>;
}

/// The literals of a body in the order in which they run, without the one that the plan starts from.
#[derive(Clone, Default)]
pub struct Order {
    pub(super) entries: Vec<Entry>,
    /// The estimated work for one row of the trigger, in lookups.
    pub cost: f64,
    /// Whether other sizes could give another order.
    pub has_choice: bool,
}

/// One literal of an order, and how it is run.
#[derive(Clone)]
pub(super) struct Entry {
    pub literal: LiteralId,
    pub method: Method,
}

#[derive(Clone)]
pub(super) enum Method {
    AsWritten,
    /// The equation gives this variable this value.
    Solve(Var, Expr),
    Within(Box<Region>),
    Walk(Box<Walk>),
}

impl Method {
    /// Whether its indexes are nearly as good as those of the other.
    fn serves_for(&self, wanted: &Method) -> bool {
        match (self, wanted) {
            (Method::Within(own), Method::Within(wanted)) => own.serves_for(wanted),
            (Method::Walk(own), Method::Walk(wanted)) => own == wanted,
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

/// An order that is not yet complete.
#[derive(Clone)]
struct Draft {
    order: Order,
    known: Vec<bool>,
    /// The literals that have yet to run.
    rest: Vec<LiteralId>,
    /// How many bindings get this far.
    bindings: f64,
}

/// An entry with what it costs, and how many bindings it gives, for each binding that reaches it.
#[derive(Clone)]
struct Estimate {
    entry: Entry,
    cost: f64,
    fan_out: f64,
}

/// The entries that give at most one binding, in the order in which they are preferred.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum SingleKind {
    Test,
    Computation,
    Lookup,
}

/// The other entries, in the order in which they must run. An extern function runs after every condition that can be
/// tested without it, and before those that its result would narrow.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum LoopKind {
    BeforeCalls,
    Call,
    AfterCalls,
}

pub struct Orderer<'a> {
    rule: &'a CoreRule,
    tables: &'a ByTable<Table>,
    sizes: &'a mut dyn Sizes,
    first: Option<LiteralId>,
    /// The variables that each literal needs, and those that it gives.
    inputs: Vec<Vec<Var>>,
    outputs: Vec<Vec<Var>>,
}

impl<'a> Orderer<'a> {
    /// `first` is the literal that the plan starts from.
    pub fn new(
        rule: &'a CoreRule,
        tables: &'a ByTable<Table>,
        first: Option<LiteralId>,
        sizes: &'a mut dyn Sizes,
    ) -> Self {
        let inputs = rule.body.iter().map(Literal::inputs).collect();
        let outputs = rule.body.iter().map(Literal::outputs).collect();
        Orderer { rule, tables, sizes, first, inputs, outputs }
    }

    /// The cheapest order that the search finds.
    pub fn best(&mut self) -> Order {
        let mut draft = self.start();
        loop {
            self.take_single_entries(&mut draft);
            let mut loops = self.loops(&draft);
            let Some(shortest) = loops.first() else { return draft.order };
            draft.order.has_choice |= loops.len() > 1 || self.has_bounds(shortest.entry.literal, &draft);
            if loops.len() > 1 && shortest.fan_out > SHORT_LOOP {
                loops.truncate(LOOPS_TRIED);
                let costs: Vec<f64> = loops.iter().map(|next| self.cost_after(&draft, next)).collect();
                let cheapest = (0..loops.len()).min_by(|&a, &b| costs[a].total_cmp(&costs[b]));
                loops.swap(0, cheapest.unwrap_or(0));
            }
            self.take(&mut draft, loops.swap_remove(0));
        }
    }

    /// What an earlier order costs under today's sizes. It is infinite if a search of that order no longer fits them.
    pub fn cost_of(&mut self, order: &Order) -> f64 {
        let mut draft = self.start();
        for entry in &order.entries {
            let mut estimate = self.estimate(entry.clone(), &draft);
            if matches!(entry.method, Method::Within(_) | Method::Walk(_)) {
                match self.estimate_search(&estimate, &draft) {
                    Some(new) if entry.method.serves_for(&new.entry.method) => estimate = new,
                    _ => return f64::INFINITY,
                }
            }
            self.take(&mut draft, estimate);
        }
        draft.order.cost
    }

    fn start(&self) -> Draft {
        let mut known = vec![false; self.rule.kinds.len()];
        for var in self.first.map_or(Vec::new(), |first| self.rule.body[first].vars()) {
            known[var as usize] = true;
        }
        let rest = LiteralId::first(self.rule.body.len()).filter(|&literal| Some(literal) != self.first).collect();
        Draft { order: Order::default(), known, rest, bindings: 1.0 }
    }

    fn take(&self, draft: &mut Draft, estimate: Estimate) {
        let literal = estimate.entry.literal;
        debug_assert!(draft.rest.contains(&literal), "each literal runs once");
        draft.rest.retain(|&other| other != literal);
        for &var in self.inputs[literal].iter().chain(&self.outputs[literal]) {
            draft.known[var as usize] = true;
        }
        draft.order.cost += draft.bindings * estimate.cost;
        draft.bindings *= estimate.fan_out;
        draft.order.entries.push(estimate.entry);
    }

    /// The cost of the whole rule if this loop comes next, and after it always the shortest.
    fn cost_after(&mut self, draft: &Draft, next: &Estimate) -> f64 {
        let order = Order { cost: draft.order.cost, ..Order::default() };
        let mut draft = Draft { order, known: draft.known.clone(), rest: draft.rest.clone(), ..*draft };
        let mut next = Some(next.clone());
        while let Some(estimate) = next {
            self.take(&mut draft, estimate);
            self.take_single_entries(&mut draft);
            next = self.loops(&draft).into_iter().next();
        }
        draft.order.cost
    }

    fn is_ready(&self, literal: LiteralId, draft: &Draft) -> bool {
        self.inputs[literal].iter().all(|&var| draft.known[var as usize])
    }

    fn binds(&self, literal: LiteralId, draft: &Draft) -> bool {
        self.outputs[literal].iter().any(|&var| !draft.known[var as usize])
    }

    fn take_single_entries(&mut self, draft: &mut Draft) {
        while let Some(entry) = self.single_entry(draft) {
            let estimate = self.estimate(entry, draft);
            self.take(draft, estimate);
        }
    }

    /// The best of the entries that give at most one binding, if one can run.
    fn single_entry(&self, draft: &Draft) -> Option<Entry> {
        let kind = |literal: LiteralId| match &self.rule.body[literal] {
            Literal::Let(..) | Literal::Range(..) | Literal::Each(..) if !self.binds(literal, draft) => {
                Some(SingleKind::Test)
            }
            Literal::Let(..) => Some(SingleKind::Computation),
            Literal::Lacks(_) | Literal::Maybe(..) => Some(SingleKind::Lookup),
            Literal::Holds(atom) => self.has_key(atom, draft).then_some(SingleKind::Lookup),
            Literal::Range(..) | Literal::Each(..) | Literal::Call { .. } => None,
        };
        let ready = draft.rest.iter().filter(|&&literal| self.is_ready(literal, draft));
        if let Some((_, literal)) = ready.filter_map(|&literal| Some((kind(literal)?, literal))).min() {
            return Some(Entry { literal, method: Method::AsWritten });
        }
        // A function must not see a value that has been solved for and that no row has yet confirmed.
        if self.rule.has_calls() {
            return None;
        }
        draft.rest.iter().find_map(|&literal| {
            let (var, value) = solve(&self.rule.body[literal], &draft.known)?;
            Some(Entry { literal, method: Method::Solve(var, value) })
        })
    }

    fn has_key(&self, atom: &Atom, draft: &Draft) -> bool {
        key_of(atom, self.tables).iter().all(|term| term.var().is_none_or(|var| draft.known[var as usize]))
    }

    /// The entries that may come next when [`Orderer::single_entry`] has none, the shortest first.
    fn loops(&mut self, draft: &Draft) -> Vec<Estimate> {
        let call_results = self.call_results(draft);
        let kind = |literal: LiteralId| match self.rule.body[literal] {
            Literal::Call { .. } => LoopKind::Call,
            _ if self.outputs[literal].iter().any(|var| call_results.contains(var)) => LoopKind::AfterCalls,
            _ => LoopKind::BeforeCalls,
        };
        let mut ready: Vec<LiteralId> =
            draft.rest.iter().copied().filter(|&literal| self.is_ready(literal, draft)).collect();
        let least = ready.iter().map(|&literal| kind(literal)).min();
        ready.retain(|&literal| Some(kind(literal)) == least);
        // Which calls are made depends on the order of these, so it stays as it is written.
        if least != Some(LoopKind::BeforeCalls) {
            ready.truncate(1);
        }
        let mut loops = Vec::new();
        for literal in ready {
            let listed = self.estimate(Entry { literal, method: Method::AsWritten }, draft);
            let within = self.estimate_search(&listed, draft).filter(|within| within.cost < listed.cost);
            loops.push(within.unwrap_or(listed));
        }
        loops.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        loops
    }

    /// The variables that calls will bind, directly or through what is computed from their results.
    fn call_results(&self, draft: &Draft) -> Vec<Var> {
        let mut call_results = Vec::new();
        loop {
            let before = call_results.len();
            for &literal in &draft.rest {
                let is_call = matches!(self.rule.body[literal], Literal::Call { .. });
                if is_call || self.inputs[literal].iter().any(|var| call_results.contains(var)) {
                    let unknown = self.outputs[literal].iter().filter(|&&var| !draft.known[var as usize]);
                    dec_program::logic::extend(&mut call_results, unknown.copied());
                }
            }
            if call_results.len() == before {
                return call_results;
            }
        }
    }

    /// Whether a range index could serve the literal, if its table were large.
    fn has_bounds(&self, literal: LiteralId, draft: &Draft) -> bool {
        self.rule.body[literal].positive().is_some_and(|atom| {
            Network::new(self.rule, atom, &draft.known).is_some()
                || !Walk::candidates(self.rule, self.tables, atom, &draft.known).is_empty()
        })
    }

    /// An entry that searches a range index is estimated as if it did not.
    fn estimate(&mut self, entry: Entry, draft: &Draft) -> Estimate {
        let binds = matches!(entry.method, Method::Solve(..)) || self.binds(entry.literal, draft);
        let passing = if binds { 1.0 } else { PASSING_SHARE };
        let looping = |length: f64| (LIST_COST + length, length);
        let (cost, fan_out) = match &self.rule.body[entry.literal] {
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
        Estimate { entry, cost, fan_out }
    }

    /// The cheapest way to run the same literal by a range index.
    fn estimate_search(&mut self, listed: &Estimate, draft: &Draft) -> Option<Estimate> {
        if listed.fan_out <= RANGE_COST {
            return None;
        }
        let literal = listed.entry.literal;
        let estimate = |method: Method, start_cost: f64, share: f64| {
            let fan_out = (listed.fan_out * share).max(1.0);
            Estimate { entry: Entry { literal, method }, cost: start_cost + fan_out, fan_out }
        };
        let region = self.sizes.region(literal, &draft.known);
        let within = region.map(|region| estimate(Method::Within(region.search.into()), RANGE_COST, region.share));
        // A walk is taken only if it halves the cost.
        let to_beat = within.as_ref().map_or(listed.cost, |within| within.cost) / 2.0;
        if to_beat <= WALK_COST {
            return within;
        }
        let walk = self.sizes.walk(literal, &draft.known);
        let walk = walk.map(|walk| estimate(Method::Walk(walk.search.into()), WALK_COST, walk.share));
        walk.filter(|walk| walk.cost < to_beat).or(within)
    }
}
