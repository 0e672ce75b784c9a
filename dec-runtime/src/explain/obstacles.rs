//! Why a fact is not so: for each rule that could give it, the condition that stops it.

use std::fmt;
use std::ops::Deref;

use dec_program::search::{Clause, Conclusion, Test};
use dec_program::{Hidden, Role, TableId, Verb, Word};

use super::query::{Attempt, Order, Query};
use crate::Time;
use crate::fault::Location;
use crate::inputs::Queue;
use crate::rules::Rules;
use crate::store::Store;
use crate::tick::{Agent, Ticker};

/// What kept one rule from giving a fact.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Obstacle {
    /// The rule.
    pub rule: Location,
    /// The instant at which it was tried.
    pub at: Time,
    /// The condition that failed, as it was written, for the binding that got furthest. Nothing if none did: the rule
    /// fired, and its effect has yet to land, was called off, or gave way to another.
    pub condition: Option<String>,
    /// The facts that the conditions before it had matched, and the value, or lack of one, that it found.
    pub given: Vec<String>,
    /// If the condition is a derived fluent, a computed relation or a rejected event, what stops that in turn.
    pub causes: Obstacles,
    /// Whether it lacked its very trigger, so that an earlier instant may say more.
    is_dormant: bool,
}

/// What kept each rule from giving a fact. It dereferences to a slice, and prints as a tree.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Obstacles(Vec<Obstacle>);

impl Deref for Obstacles {
    type Target = [Obstacle];

    fn deref(&self) -> &[Obstacle] {
        &self.0
    }
}

impl<'a> IntoIterator for &'a Obstacles {
    type Item = &'a Obstacle;
    type IntoIter = std::slice::Iter<'a, Obstacle>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl fmt::Display for Obstacles {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.iter().map(Obstacle::to_string).collect::<Vec<_>>().join("\n"))
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.condition {
            Some(condition) => write!(formatter, "{}: at {}, `{condition}` fails", self.rule, self.at)?,
            None => write!(formatter, "{}: at {}, it fires", self.rule, self.at)?,
        }
        if !self.given.is_empty() {
            write!(formatter, ", given {}", self.given.join(", "))?;
        }
        self.causes.to_string().lines().try_for_each(|line| write!(formatter, "\n  {line}"))
    }
}

/// A question follows definitions this deep, and asks about this many of them in all.
const DEEPEST: usize = 8;
const MOST_DEFINITIONS: usize = 64;

struct Inquiry<'a> {
    rules: &'a Rules,
    visited: Vec<TableId>,
    found: Vec<Obstacle>,
    /// The definitions that are being followed, outermost first, and how many have been.
    path: Vec<TableId>,
    followed: usize,
}

impl Inquiry<'_> {
    /// What stops a declared view from having a row, or had an event rejected.
    fn follow(&mut self, store: &mut Store, id: TableId, pattern: &[Option<Word>]) -> Obstacles {
        let table = &self.rules.program.tables[id];
        let is_defined = matches!(table.role, Role::View | Role::Inlined)
            && self.rules.tables[id].declared == id
            && !table.name.is_empty();
        let was_rejected = table.role == Role::Event
            && table.inbox != id
            && !Query::new(self.rules, store).rows(table.inbox, pattern).is_empty();
        if !(is_defined || was_rejected)
            || self.path.contains(&id)
            || self.path.len() == DEEPEST
            || self.followed == MOST_DEFINITIONS
        {
            return Obstacles::default();
        }
        let outer = (std::mem::take(&mut self.visited), std::mem::take(&mut self.found));
        self.path.push(id);
        self.followed += 1;
        self.ask(store, id, pattern);
        self.path.pop();
        self.visited = outer.0;
        Obstacles(std::mem::replace(&mut self.found, outer.1))
    }

    fn ask(&mut self, store: &mut Store, id: TableId, pattern: &[Option<Word>]) {
        if self.visited.contains(&id) {
            return;
        }
        self.visited.push(id);
        let rules = self.rules;
        let is_initial = |clause: &Clause| matches!(clause.tests.first(), Some(Test::Holds(lookup)) if lookup.table == rules.special.genesis);
        let gives = |clause: &&Clause| {
            clause.head == id
                && !is_initial(clause)
                && !matches!(clause.conclusion, Conclusion::Effect(change, _) if change.verb == Verb::Clear)
        };
        for clause in rules.program.reasons.iter().filter(gives) {
            let mut found = Query::new(rules, store).run(clause, (pattern, None), Order::Cheapest, 1).found;
            let written = || Query::new(rules, store).run(clause, (pattern, None), Order::Written, 1);
            let Attempt { furthest, .. } = found.is_empty().then(written).unwrap_or_default();
            let (test, binding) = match (found.pop(), furthest) {
                (Some(binding), _) => (None, binding),
                (None, Some((_, test, binding))) => (Some(test), binding),
                (None, None) => continue,
            };
            let label = |test: usize| {
                clause.tests[..test]
                    .iter()
                    .rev()
                    .find_map(|test| if let Test::Label(text) = test { Some(text.clone()) } else { None })
            };
            let condition = match test.map(|test| (test, &clause.tests[test], label(test))) {
                Some((test, ..)) if test >= clause.strict_from => {
                    Some("the draw, key or value of its effect".to_owned())
                }
                Some((_, Test::Holds(lookup), None))
                    if matches!(rules.program.tables[lookup.table].role, Role::At | Role::Every) =>
                {
                    let word = if rules.program.tables[lookup.table].role == Role::At { "at" } else { "every" };
                    Some(format!("{word} {}", binding.word(lookup.row[0]).unwrap_or(0)))
                }
                Some((_, Test::Holds(lookup), _))
                    if let Some(Hidden::Released(of)) = rules.program.tables[lookup.table].hidden =>
                {
                    Some(format!("releases {}", rules.program.tables[of].name))
                }
                // The rule was lowered to several, and an earlier one has the conditions.
                Some((_, Test::Holds(lookup), None)) => {
                    self.ask(store, lookup.table, &binding.pattern(&lookup.row));
                    continue;
                }
                Some((.., None)) => continue,
                failed => failed.and_then(|(.., label)| label),
            };
            let named = binding
                .premises()
                .filter(|premise| premise.holds && !rules.program.tables[premise.table].name.is_empty());
            let mut given: Vec<String> =
                named.map(|premise| rules.show_pattern(premise.table, &premise.row, &store.boxes)).collect();
            let (mut causes, mut is_dormant) = (Obstacles::default(), false);
            if let Some(Test::Holds(lookup)) = test.map(|test| &clause.tests[test]) {
                let sought = binding.pattern(&lookup.row);
                given.extend(value_found(rules, store, lookup.table, &sought));
                causes = self.follow(store, lookup.table, &sought);
                is_dormant = given.is_empty() && causes.is_empty() && rules.program.tables[lookup.table].transient;
            }
            let obstacle = Location::of(&rules.program, clause.source).map(|rule| Obstacle {
                rule,
                at: store.now,
                condition,
                given,
                causes,
                is_dormant,
            });
            self.found
                .extend(obstacle.filter(|obstacle| !self.found.contains(obstacle)).into_iter().collect::<Vec<_>>());
        }
    }
}

/// What a key has in place of the value that was sought.
fn value_found(rules: &Rules, store: &mut Store, id: TableId, sought: &[Option<Word>]) -> Option<String> {
    let table = Some(&rules.program.tables[id]).filter(|table| table.is_valued() && !table.name.is_empty())?;
    let key = Some(&sought[..table.key_width]).filter(|key| !key.contains(&None))?;
    Some(match Query::new(rules, store).rows(id, key).pop() {
        Some(row) => rules.show_pattern(id, &row.into_iter().map(Some).collect::<Vec<_>>(), &store.boxes),
        None => format!("{} is unset", rules.show_pattern(id, key, &store.boxes)),
    })
}

/// Each law is tried at the last recorded instant at which its trigger happened, and definitions now. `world` is a copy.
pub(crate) fn obstacles(mut world: Ticker<impl Agent>, fact: &Queue) -> Obstacles {
    let (rules, input) = (world.rules().clone(), &fact.inputs[0]);
    // Nothing if the fact is so.
    let ask = |store: &mut Store| {
        let key: Vec<_> = fact.import_row(input, &rules, &mut store.boxes).into_iter().map(Some).collect();
        let mut inquiry =
            Inquiry { rules: &rules, visited: Vec::new(), found: Vec::new(), path: Vec::new(), followed: 0 };
        Query::new(&rules, store).rows(input.table, &key).is_empty().then(|| {
            inquiry.ask(store, input.table, &key);
            inquiry.found
        })
    };
    let Some(mut found) = world.make_whole().ok().and_then(|()| ask(&mut world.machine.store)) else {
        return Obstacles::default();
    };
    let table = &rules.program.tables[input.table];
    let mut goes_on = table.transient || matches!(rules.program.tables[table.inbox].role, Role::Stored { .. });
    let (mut earlier, mut is_last) = (None, true);
    while goes_on && world.revisit(|store, _| earlier = ask(store)) {
        match earlier.take() {
            Some(earlier) if is_last => found = earlier,
            Some(earlier) => {
                let (dormant, mut woken): (Vec<_>, Vec<_>) = earlier.into_iter().partition(|own| own.is_dormant);
                found.retain(|own| !own.is_dormant || dormant.iter().any(|other| other.rule == own.rule));
                woken.retain(|own| found.iter().all(|other| other.is_dormant || other.rule != own.rule));
                found.append(&mut woken);
            }
            None if is_last && table.transient => return Obstacles::default(),
            // What came before the fact was last so does not say why it is not so now.
            None => break,
        }
        (goes_on, is_last) = (found.is_empty() || found.iter().any(|own| own.is_dormant), false);
    }
    found.sort_by(|a, b| a.rule.cmp(&b.rule));
    Obstacles(found)
}
