//! Answers `why_not`: for each rule that could give a fact, the condition that stops it.
//!
//! Each such rule is tried with its conditions in the order written, and the binding that gets furthest is blamed. If
//! that fails at a derived fact, the definitions of that fact are tried in turn.
//!
//! At most instants a law fails at its trigger, which says little. So a copy of the world goes back through the
//! recording, until each law has been tried at an instant at which its trigger happened.
//!
//! ```text
//! on Strike if !Wet => initiates Burning;      why_not(Burning) at 5, after a Strike at 2 in the rain
//!
//! at 4 and 3    `Strike` fails, so the law lacks its trigger
//! at 2          `!Wet` fails, which is the answer
//! ```

use dec_program::search::{Clause, Conclusion, Lookup, Test};
use dec_program::{Hidden, Role, TableId, Verb, Word};

use super::binding::{Binding, pattern_of};
use super::obstacles::{Obstacle, Obstacles};
use super::query::Query;
use crate::fault::Location;
use crate::inputs::Queue;
use crate::rules::Rules;
use crate::store::Store;
use crate::tick::{Agent, Ticker};

/// A question follows definitions this deep, and asks about this many of them in all.
const DEEPEST: usize = 8;
const MOST_DEFINITIONS: usize = 64;

/// Each law is tried at the last recorded instant at which its trigger happened, and definitions now. `world` is a
/// copy.
pub(crate) fn obstacles(mut world: Ticker<impl Agent>, fact: &Queue) -> Obstacles {
    let rules = world.rules().clone();
    if world.restore_all_views().is_err() {
        return Obstacles::default();
    }
    let Some(mut found) = obstacles_at_instant(&rules, &mut world.machine.store, fact) else {
        return Obstacles::default();
    };
    let table = &rules.program.tables[fact.inputs[0].table];
    let has_laws = table.transient || matches!(rules.program.tables[table.inbox].role, Role::Stored { .. });
    let mut needs_earlier = has_laws;
    let mut is_latest_tick = true;
    let mut earlier = None;
    while needs_earlier && world.revisit(|store, _| earlier = obstacles_at_instant(&rules, store, fact)) {
        match earlier.take() {
            // The present has no events yet, so the latest tick says more.
            Some(earlier) if is_latest_tick => found = earlier,
            Some(earlier) => merge_earlier(&mut found, earlier),
            None if is_latest_tick && table.transient => return Obstacles::default(),
            // What came before the fact was last so does not say why it is not so now.
            None => break,
        }
        needs_earlier = found.is_empty() || found.iter().any(|obstacle| obstacle.lacks_trigger);
        is_latest_tick = false;
    }
    found.sort_by(|a, b| a.rule.cmp(&b.rule));
    Obstacles(found)
}

/// Takes in the obstacles of an earlier instant, for the rules that have had no trigger since.
fn merge_earlier(found: &mut Vec<Obstacle>, earlier: Vec<Obstacle>) {
    let (untriggered, mut triggered): (Vec<_>, Vec<_>) = earlier.into_iter().partition(|own| own.lacks_trigger);
    found.retain(|own| !own.lacks_trigger || untriggered.iter().any(|other| other.rule == own.rule));
    triggered.retain(|own| found.iter().all(|other| other.lacks_trigger || other.rule != own.rule));
    found.append(&mut triggered);
}

/// Nothing if the fact is so at the store's instant.
fn obstacles_at_instant(rules: &Rules, store: &mut Store, fact: &Queue) -> Option<Vec<Obstacle>> {
    let input = &fact.inputs[0];
    let key = pattern_of(&fact.import_row(input, rules, &mut store.boxes));
    let mut finder = Finder { rules, store, path: Vec::new(), followed: 0 };
    if !finder.query().rows(input.table, &key).is_empty() {
        return None;
    }
    Some(finder.obstacles(input.table, &key))
}

/// Finds the obstacles at one instant.
struct Finder<'a> {
    rules: &'a Rules,
    store: &'a mut Store,
    /// The definitions that are being followed, outermost first.
    path: Vec<TableId>,
    /// How many have been followed in all.
    followed: usize,
}

/// What has been found for one fact.
#[derive(Default)]
struct Findings {
    /// The tables whose rules have been tried.
    visited: Vec<TableId>,
    obstacles: Vec<Obstacle>,
}

/// What a test that fails means to the user.
enum Blame<'c> {
    /// The condition with this text fails.
    Condition(String),
    /// The rule was lowered to several, and those that give this row have the conditions.
    EarlierClause(&'c Lookup),
    /// The compiler added the test, and the user wrote nothing like it.
    Nothing,
}

impl Finder<'_> {
    fn query(&mut self) -> Query<'_> {
        Query::new(self.rules, self.store)
    }

    fn obstacles(&mut self, id: TableId, pattern: &[Option<Word>]) -> Vec<Obstacle> {
        let mut findings = Findings::default();
        self.try_rules(id, pattern, &mut findings);
        findings.obstacles
    }

    /// Tries each rule that could give a row of the table, unless those have been tried.
    fn try_rules(&mut self, id: TableId, pattern: &[Option<Word>], findings: &mut Findings) {
        if findings.visited.contains(&id) {
            return;
        }
        findings.visited.push(id);
        let rules = self.rules;
        for clause in rules.program.reasons.iter().filter(|clause| clause.head == id && can_give_row(rules, clause)) {
            if let Some(obstacle) = self.try_rule(clause, pattern, findings)
                && !findings.obstacles.contains(&obstacle)
            {
                findings.obstacles.push(obstacle);
            }
        }
    }

    fn try_rule(&mut self, clause: &Clause, pattern: &[Option<Word>], findings: &mut Findings) -> Option<Obstacle> {
        if let Some(binding) = self.query().bindings(clause, pattern, None, 1).pop() {
            return self.obstacle(clause, &binding, None, None);
        }
        let failure = self.query().furthest_failure(clause, pattern)?;
        match blame(self.rules, clause, failure.test, &failure.binding) {
            Blame::Condition(text) => {
                self.obstacle(clause, &failure.binding, Some(&clause.tests[failure.test]), Some(text))
            }
            Blame::EarlierClause(lookup) => {
                self.try_rules(lookup.table, &failure.binding.pattern(&lookup.row), findings);
                None
            }
            Blame::Nothing => None,
        }
    }

    /// A rule that fires has no `failed` test and no `condition`. Nothing if the user did not write the rule.
    fn obstacle(
        &mut self,
        clause: &Clause,
        binding: &Binding,
        failed: Option<&Test>,
        condition: Option<String>,
    ) -> Option<Obstacle> {
        let rules = self.rules;
        let mut given = Vec::new();
        for premise in binding.premises() {
            if premise.holds && !rules.program.tables[premise.table].name.is_empty() {
                given.push(rules.show_pattern(premise.table, &premise.row, &self.store.boxes));
            }
        }
        let mut causes = Obstacles::default();
        let mut lacks_trigger = false;
        if let Some(Test::Holds(lookup)) = failed {
            let sought = binding.pattern(&lookup.row);
            given.extend(self.value_found(lookup.table, &sought));
            causes = self.causes(lookup.table, &sought);
            lacks_trigger = given.is_empty() && causes.is_empty() && rules.program.tables[lookup.table].transient;
        }
        let rule = Location::of(&rules.program, clause.source)?;
        Some(Obstacle { rule, at: self.store.now, condition, given, causes, lacks_trigger })
    }

    /// What stops a declared view from having a row, or had an event rejected.
    fn causes(&mut self, id: TableId, pattern: &[Option<Word>]) -> Obstacles {
        let rules = self.rules;
        let table = &rules.program.tables[id];
        let is_declared = rules.tables[id].declared == id && !table.name.is_empty();
        let is_defined = is_declared && matches!(table.role, Role::View | Role::Inlined);
        let has_requires = table.role == Role::Event && table.inbox != id;
        let was_rejected = has_requires && !self.query().rows(table.inbox, pattern).is_empty();
        let has_room = self.path.len() < DEEPEST && self.followed < MOST_DEFINITIONS;
        if !(is_defined || was_rejected) || self.path.contains(&id) || !has_room {
            return Obstacles::default();
        }
        self.path.push(id);
        self.followed += 1;
        let causes = self.obstacles(id, pattern);
        self.path.pop();
        Obstacles(causes)
    }

    /// What a key has in place of the value that was sought.
    fn value_found(&mut self, id: TableId, sought: &[Option<Word>]) -> Option<String> {
        let rules = self.rules;
        let table = &rules.program.tables[id];
        if !table.is_valued() || table.name.is_empty() {
            return None;
        }
        let key = &sought[..table.key_width];
        if key.contains(&None) {
            return None;
        }
        Some(match self.query().rows(id, key).pop() {
            Some(row) => rules.show_pattern(id, &pattern_of(&row), &self.store.boxes),
            None => format!("{} is unset", rules.show_pattern(id, key, &self.store.boxes)),
        })
    }
}

/// Whether a clause can give a row after the start: it is no `initially`, and no effect that ends one.
fn can_give_row(rules: &Rules, clause: &Clause) -> bool {
    let is_initial = matches!(clause.tests.first(), Some(Test::Holds(lookup)) if lookup.table == rules.special.genesis);
    let ends_row = matches!(clause.conclusion, Conclusion::Effect(change, _) if change.verb == Verb::Clear);
    !is_initial && !ends_row
}

/// `position` is that of the test which stopped the binding.
fn blame<'c>(rules: &Rules, clause: &'c Clause, position: usize, binding: &Binding) -> Blame<'c> {
    if position >= clause.strict_from {
        return Blame::Condition("the draw, key or value of its effect".to_owned());
    }
    // The tests of each written condition follow a label with its text.
    let label = clause.tests[..position].iter().rev().find_map(|test| match test {
        Test::Label(text) => Some(text.clone()),
        _ => None,
    });
    let Test::Holds(lookup) = &clause.tests[position] else { return label.map_or(Blame::Nothing, Blame::Condition) };
    let table = &rules.program.tables[lookup.table];
    if label.is_none() && matches!(table.role, Role::At | Role::Every) {
        let keyword = if table.role == Role::At { "at" } else { "every" };
        return Blame::Condition(format!("{keyword} {}", binding.word(lookup.row[0]).unwrap_or(0)));
    }
    if let Some(Hidden::Released(fluent)) = table.hidden {
        return Blame::Condition(format!("releases {}", rules.program.tables[fluent].name));
    }
    label.map_or(Blame::EarlierClause(lookup), Blame::Condition)
}
