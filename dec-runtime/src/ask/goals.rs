//! Answers a goal: the rows of a table that match a pattern.
//!
//! A goal that comes back to a table which is being worked out does not recurse. It joins that table's list of
//! subgoals, and gets the rows found for it so far. The first goal goes through the list until nothing changes. So the
//! stack is no deeper than there are tables, however long a path is.
//!
//! ```text
//! Reaches(a, c) if Road(a, c);
//! Reaches(a, c) if Road(a, b), Reaches(b, c);      with roads from 1 to 2 and from 2 to 3
//!
//! the goal Reaches(1, _)    finds (1, 2), and lists the subgoal Reaches(2, _)
//! the first round           finds (2, 3) for that subgoal, and then (1, 3) for the goal
//! the second round          finds nothing new
//! ```

use dec_program::search::Lookup;
use dec_program::{Fold, Role, TableId, Word, total};

use super::attempt::Attempt;
use super::matches_pattern;
use super::solver::{Rows, Solver, Stop};
use crate::store::Pattern;
use crate::value::{Boxes, QuickMap, RowBuffer};

/// A table that is being worked out.
pub(super) struct Recursion {
    table: TableId,
    /// The position of each pattern among `subgoals`.
    positions: QuickMap<Pattern, usize>,
    subgoals: Vec<Subgoal>,
}

/// A goal that has come back to a table which is being worked out.
struct Subgoal {
    pattern: Pattern,
    /// Those that have been found so far.
    rows: Vec<RowBuffer>,
}

impl Solver<'_> {
    /// Whether the store has all the rows of the table.
    pub fn is_stored(&self, id: TableId) -> bool {
        let table = &self.rules.program.tables[id];
        match table.role {
            Role::View | Role::Fold(_) => {
                let is_whole = self.has_helpers && !table.partial && !self.rules.tables[id].is_build_only;
                !table.transient && (is_whole || table.reported || table.inbox != id)
            }
            Role::Inlined => false,
            _ => true,
        }
    }

    /// A row for a negation or an aggregate, which may not see those of a recursion that is still under way.
    pub fn finished_row(&mut self, lookup: &Lookup, attempt: &Attempt<'_>) -> Result<Option<RowBuffer>, Stop> {
        let outer = std::mem::take(&mut self.recursions);
        let rows = self.rows(lookup.table, &attempt.pattern(&lookup.row), 1);
        self.recursions = outer;
        Ok(rows?.pop())
    }

    /// The rows that match. It may stop once it has `most`.
    pub fn rows(&mut self, id: TableId, pattern: &[Option<Word>], most: usize) -> Rows {
        if self.is_stored(id) {
            return Ok(self.stored_rows(id, pattern, most));
        }
        let table = &self.rules.program.tables[id];
        // The value of a fold is known only once all its items are.
        let is_fold = matches!(table.role, Role::Fold(_));
        let goal = if is_fold { &pattern[..table.key_width] } else { pattern };
        let mut rows = match self.recursions.iter_mut().find(|recursion| recursion.table == id) {
            Some(recursion) => recursion.rows_so_far(goal),
            None => self.work_out(id, goal, if is_fold { usize::MAX } else { most })?,
        };
        rows.retain(|row| matches_pattern(row, pattern));
        Ok(rows)
    }

    fn stored_rows(&mut self, id: TableId, pattern: &[Option<Word>], most: usize) -> Vec<RowBuffer> {
        let store = self.scratch.store;
        let Some(pattern) = store.own_pattern(id, pattern, &self.scratch.boxes) else { return Vec::new() };
        let mut rows = Vec::new();
        for row in store.matching(id, &pattern, most) {
            let mut row = store.table(id).row(row);
            self.rules.import_row(id, &mut row, &store.boxes, &mut self.scratch.boxes);
            rows.push(row);
        }
        rows
    }

    fn work_out(&mut self, id: TableId, goal: &[Option<Word>], most: usize) -> Rows {
        // `rows` sends a goal on a table that is under way to its list of subgoals.
        debug_assert!(self.recursions.iter().all(|recursion| recursion.table != id));
        self.recursions.push(Recursion { table: id, positions: QuickMap::default(), subgoals: Vec::new() });
        let rows = self.derive_with_subgoals(id, goal, most);
        self.recursions.pop();
        rows
    }

    fn derive_with_subgoals(&mut self, id: TableId, goal: &[Option<Word>], most: usize) -> Rows {
        let rows = self.derive(id, goal, most)?;
        if rows.len() >= most || self.recursion().subgoals.is_empty() {
            return Ok(rows);
        }
        let position = self.recursion().add_subgoal(goal);
        self.finish_recursion(id)?;
        Ok(self.recursion().subgoals[position].rows.clone())
    }

    fn recursion(&mut self) -> &mut Recursion {
        self.recursions.last_mut().expect("a table is being worked out")
    }

    /// Derives each subgoal again until no rows change. A round takes in the subgoals that it adds.
    fn finish_recursion(&mut self, id: TableId) -> Result<(), Stop> {
        let mut has_changed = true;
        while has_changed {
            has_changed = false;
            let mut position = 0;
            while let Some(subgoal) = self.recursion().subgoals.get(position) {
                let goal = subgoal.pattern.clone();
                let rows = self.derive(id, &goal, usize::MAX)?;
                let known = &mut self.recursion().subgoals[position].rows;
                has_changed |= *known != rows;
                *known = rows;
                position += 1;
            }
        }
        Ok(())
    }

    /// Runs each rule of the table once.
    fn derive(&mut self, id: TableId, goal: &[Option<Word>], most: usize) -> Rows {
        let rules = self.rules;
        let mut rows = Vec::new();
        for &position in &rules.tables[id].definitions {
            let clause = &rules.program.reasons[position];
            if rows.len() < most {
                rows.extend(self.run(clause, clause.tests.len(), goal, most)?);
            }
        }
        let Role::Fold(fold) = rules.program.tables[id].role else { return Ok(distinct(rows)) };
        let key_width = rules.program.tables[id].key_width;
        rows.sort_by(|a, b| rules.compare(id, 0, a, b, &self.scratch.boxes));
        let groups = rows.chunk_by(|a, b| a[..key_width] == b[..key_width]);
        Ok(groups.filter_map(|items| folded(fold, items, key_width, &mut self.scratch.boxes)).collect())
    }
}

impl Recursion {
    /// Lists the goal unless it is listed, and returns its position.
    fn add_subgoal(&mut self, goal: &[Option<Word>]) -> usize {
        *self.positions.entry(goal.into()).or_insert_with(|| {
            self.subgoals.push(Subgoal { pattern: goal.into(), rows: Vec::new() });
            self.subgoals.len() - 1
        })
    }

    fn rows_so_far(&mut self, goal: &[Option<Word>]) -> Vec<RowBuffer> {
        let position = self.add_subgoal(goal);
        self.subgoals[position].rows.clone()
    }
}

pub(super) fn distinct(mut rows: Vec<RowBuffer>) -> Vec<RowBuffer> {
    rows.sort_unstable();
    rows.dedup();
    rows
}

/// The row of one group. Its items are in order, and there is one for each binding.
fn folded(fold: Fold, items: &[RowBuffer], key_width: usize, boxes: &mut Boxes) -> Option<RowBuffer> {
    let first = items.first()?;
    let last = items.last()?;
    let with_value = |value: &[Word]| first[..key_width].iter().chain(value).copied().collect();
    match fold {
        Fold::Count => Some(with_value(&[items.len() as Word])),
        Fold::Sum(num) => {
            let mut terms: Vec<(Word, bool)> = items.iter().map(|item| (item[key_width], false)).collect();
            let sum = total(num, None, &mut terms, num.limits(), false);
            Some(with_value(&[sum.is_some().into(), sum.unwrap_or(0)]))
        }
        Fold::Collect => Some(with_value(&[boxes.join(items.iter().map(|item| item[key_width]))])),
        Fold::Min => Some(first.clone()),
        Fold::Max => Some(last.clone()),
        Fold::Only => (first == last).then(|| first.clone()),
        // No condition reads these.
        Fold::Pick(_) | Fold::Ranked { .. } => None,
    }
}
