//! Whether events would pass their `requires`.

use std::fmt;

use dec_program::search::{Clause, Conclusion, Lookup, Slot, Test};
use dec_program::{Requirement, Scalar, SourceId, TableId, Word};

use super::Selection;
use super::solver::{Rows, Solver, Stop};
use crate::fault::{Fault, FaultKind, Location};
use crate::inputs::{Action, Queue};
use crate::store::{Pattern, Store};

/// Why an event would not be accepted. [`World::accepts`](crate::World::accepts) gives one.
///
/// ```
/// use dec_runtime::Refusal;
///
/// dec_runtime::declare! {
///     mod shop;
///     enum Item { Rope, Sword }
///     relation Price(Item) -> i32;
///     fluent Gold(hero: u32) -> i32;
///     input event Buy(hero: u32, Item);
///     Price(Rope) = 2;
///     Price(Sword) = 9;
///     initially Gold(1) = 10, Gold(2) = 3;
///     #[name = "too little gold"]
///     Buy(hero, item) requires Gold(hero) >= Price(item);
/// }
/// use shop::{Buy, Item};
///
/// let world = shop::World::new();
/// let Err(Refusal::Requires { name, condition, .. }) = world.accepts(Buy(2, Item::Sword)) else { panic!() };
/// assert_eq!(name.as_deref(), Some("too little gold"));
/// assert_eq!(condition, "Gold(hero) >= Price(item)");
/// ```
///
/// It prints as ``rules.dec:7: `Gold(hero) >= Price(item)` fails``.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// A `requires` fails. If several do, this is the first.
    #[non_exhaustive]
    Requires {
        /// The file and line of the rule.
        rule: Location,
        /// The rule's `#[name]`, by which a game can choose words for its players.
        name: Option<String>,
        /// The condition that fails, as it was written.
        condition: String,
    },
    /// The event has NaN or a value outside its range type, or testing it panics or takes more steps than the budget.
    Fault(Fault),
}

impl fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Refusal::Requires { rule, condition, .. } => write!(formatter, "{rule}: `{condition}` fails"),
            Refusal::Fault(fault) => fault.fmt(formatter),
        }
    }
}

impl std::error::Error for Refusal {}

/// Tests events against a store. Beside the event in question, only those happen that the store has.
#[derive(Clone, Copy)]
pub(crate) struct RequiresChecker<'a> {
    pub store: &'a Store,
    /// Whether the store has the rows of helpers.
    pub has_helpers: bool,
    /// The steps that one question may take.
    pub budget: u64,
}

impl<'a> RequiresChecker<'a> {
    /// `event` has every argument.
    pub fn accepts(self, event: &Selection) -> Result<(), Refusal> {
        let (mut solver, pattern) = self.start(event);
        let row: Vec<Word> = pattern.iter().flatten().copied().collect();
        if event.has_nan || !solver.is_value(&row) {
            let shown = self.store.rules.show_row(event.table, &row, &solver.scratch.boxes);
            let problem = if event.has_nan { "has NaN" } else { "has a value outside its range type" };
            let message = format!("`{shown}` {problem}");
            return Err(Refusal::Fault(self.store.fault(FaultKind::BadInput, shown, message, &[])));
        }
        let fault = |stop| Refusal::Fault(self.fault(event.table, stop));
        for requirement in self.requirements(event.table) {
            if solver.rows(requirement.passed, &pattern, 1).map_err(fault)?.is_empty() {
                let condition = self.failing_condition(&mut solver, requirement, &pattern).map_err(fault)?;
                let rule = Location::of(&self.store.rules.program, requirement.source).expect("it is a rule");
                return Err(Refusal::Requires { rule, name: requirement.name.clone(), condition });
            }
        }
        Ok(())
    }

    /// Every event that matches and would be accepted, in order.
    pub fn accepted(self, events: &Selection) -> Result<Queue, Fault> {
        let rules = &self.store.rules;
        let (mut solver, pattern) = self.start(events);
        // Each `requires` reads the events that have passed the one before, so the last has those that pass them all.
        let rows = match self.requirements(events.table).last() {
            _ if events.has_nan => Ok(Vec::new()),
            Some(last) => solver.rows(last.passed, &pattern, usize::MAX),
            None => every_value(&mut solver, &pattern),
        };
        let mut rows = rows.map_err(|stop| self.fault(events.table, stop))?;
        rows.sort_by(|a, b| rules.compare(events.table, 0, a, b, &solver.scratch.boxes));
        let mut accepted = Queue::default();
        for row in &rows {
            accepted.push_words(events.table, Action::Happen, row, rules, &solver.scratch.boxes);
        }
        Ok(accepted)
    }

    /// A solver, and the whole row of the selection in its boxes.
    fn start(self, selection: &Selection) -> (Solver<'a>, Pattern) {
        let rules = &self.store.rules;
        let mut solver = Solver::new(self.store, self.has_helpers, selection.table, self.budget);
        let mut pattern = selection.pattern.clone();
        for &column in &rules.tables[selection.table].boxed {
            let word = &mut pattern[column.index()];
            *word = word.map(|handle| solver.scratch.boxes.import(&selection.boxes, handle));
        }
        if rules.program.tables[selection.table].counted {
            pattern.push(Some(Scalar::FIRST_OCCURRENCE));
        }
        (solver, pattern)
    }

    fn requirements(self, event: TableId) -> impl Iterator<Item = &'a Requirement> {
        self.store.rules.program.requirements.iter().filter(move |requirement| requirement.event == event)
    }

    /// The first condition that leaves no binding.
    fn failing_condition(
        self,
        solver: &mut Solver<'_>,
        requirement: &Requirement,
        event: &[Option<Word>],
    ) -> Result<String, Stop> {
        let rules = &self.store.rules;
        // The second rule of the table, if there is one, lets other patterns by.
        let clause = &rules.program.reasons[rules.tables[requirement.passed].definitions[0]];
        let mut condition = "";
        for (position, test) in clause.tests.iter().enumerate() {
            let Test::Label(text) = test else { continue };
            if solver.run(clause, position, event, 1)?.is_empty() {
                break;
            }
            condition = text;
        }
        Ok(condition.to_owned())
    }

    fn fault(self, event: TableId, stop: Stop) -> Fault {
        let program = &self.store.rules.program;
        let name = &program.tables[event].name;
        let (kind, message) = match stop {
            Stop::Unbounded => {
                let advice = "give more of its arguments, or bound them in one `requires`";
                (FaultKind::BadInput, format!("there are too many `{name}` events to list: {advice}"))
            }
            Stop::OverBudget => (FaultKind::Budget, format!("testing `{name}` took more than {} steps", self.budget)),
            Stop::Panic(function) => {
                (FaultKind::Panic, format!("the extern function `{}` panicked", program.functions[function]))
            }
        };
        let sources: Vec<SourceId> = self.requirements(event).map(|requirement| requirement.source).collect();
        self.store.fault(kind, name.clone(), message, &sources)
    }
}

/// Every value of an event that has no `requires`. The solver runs a rule that only reads the event, and so guesses
/// each argument that is not given.
fn every_value(solver: &mut Solver<'_>, pattern: &[Option<Word>]) -> Rows {
    let row: Vec<Slot> = (0..).take(pattern.len()).map(Slot::Bound).collect();
    let sent = Lookup {
        table: solver.rules.program.tables[solver.event].inbox,
        is_open: false,
        key: Vec::new(),
        index: None,
        row: row.clone(),
    };
    let clause = Clause {
        tests: vec![Test::Holds(sent)],
        strict_from: 1,
        variables: row.len(),
        head: solver.event,
        row,
        conclusion: Conclusion::Holds,
        serves_choice: false,
        source: SourceId::default(),
    };
    solver.run(&clause, 1, pattern, usize::MAX)
}
