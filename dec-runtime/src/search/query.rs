//! A question about a circuit, and an answer to it.

use std::collections::BTreeMap;

use dec_program::Word;

use super::circuit::Lit;

/// What a solution must avoid, what it costs, and what to read from it.
#[derive(Default)]
pub(super) struct Query {
    pub forbidden: Vec<Lit>,
    /// The weight of each cost.
    pub costs: BTreeMap<CostKey, i128>,
    /// These have a value in every solution.
    pub wanted: Vec<Lit>,
    /// These have one only if something else needs them. Otherwise they read as false.
    pub watched: Vec<Lit>,
    /// Shuffles the order in which the solver tries the choices.
    pub seed: Option<u64>,
}

/// A cost is paid at this priority if this condition holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct CostKey {
    pub priority: Word,
    pub lit: Lit,
}

impl Query {
    /// The costs that can differ between solutions, with their weights, the least priority first.
    pub fn varying_costs(&self) -> impl Iterator<Item = (CostKey, i128)> {
        let costs = self.costs.iter().map(|(&key, &weight)| (key, weight));
        costs.filter(|&(key, weight)| !key.lit.is_constant() && weight != 0)
    }

    /// The total for each priority, the greatest priority first.
    pub fn cost(&self, model: &Model) -> Vec<i128> {
        let costs: Vec<(&CostKey, &i128)> = self.costs.iter().rev().collect();
        let mut totals = Vec::new();
        for same_priority in costs.chunk_by(|(a, _), (b, _)| a.priority == b.priority) {
            let paid = same_priority.iter().filter(|(key, _)| model.holds(key.lit));
            totals.push(paid.map(|&(_, weight)| weight).sum());
        }
        totals
    }
}

/// A solution of a query.
#[derive(Default)]
pub(super) struct Model {
    /// The gates that hold, of those that the query asked about, ascending.
    true_gates: Vec<Lit>,
}

impl Model {
    pub fn new(true_gates: Vec<Lit>) -> Model {
        debug_assert!(true_gates.is_sorted());
        Model { true_gates }
    }

    pub fn holds(&self, lit: Lit) -> bool {
        let gate_holds = lit.is_constant() || self.true_gates.binary_search(&lit.positive()).is_ok();
        gate_holds == lit.is_positive()
    }

    /// The items of the cases that hold.
    pub fn select<'a, T>(&self, cases: &'a [(T, Lit)]) -> impl Iterator<Item = &'a T> {
        cases.iter().filter(|(_, lit)| self.holds(*lit)).map(|(item, _)| item)
    }
}
