//! The tables in which timers, trajectories, windows and beliefs keep their state, and the names that saves know
//! them by.
//!
//! ```text
//! on Cast(u) => initiates Shielded(u) after 5 while (Still(u));
//! ```
//!
//! gets a table `timer(u, started)`. Its number may differ in the next build, so a save knows it by its rule, its
//! [`Purpose`] (the timers that set `Shielded`) and a *mark*, which tells it from other tables of that rule with the
//! same purpose. The columns go by their variables, as `u#0` and `started#0`. The table also notes the *places* of `u`,
//! which are its columns in `Shielded`, `Cast` and `Still`. None of these names may ever change.

use dec_program::{ColumnId, Expr, Hidden, Leaf, Part, Role, RuleState, TableId, Type, Variable};

use super::Lowerer;
use crate::check::typed::{self, Condition, RuleKind};
use crate::logic::{Atom, Literal, Term, Var};

/// What a table of a rule's state is for, apart from the mark that tells it from others alike.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Purpose {
    pub subject: Option<TableId>,
    pub label: String,
    pub part: Part,
}

/// A table that the present rule has added.
pub(super) struct Added {
    table: TableId,
    purpose: Purpose,
    /// A hash of how its effect is written.
    effect_text: u64,
}

impl Lowerer<'_> {
    /// Adds a table that has state of the present rule's own.
    pub(super) fn add_rule_state(&mut self, purpose: Purpose, row: &[Term], key_width: usize, role: Role) -> Atom {
        let predicate = match purpose.part {
            Part::Rows => "run",
            Part::Timers => "timer",
            Part::Ends => "due",
            Part::Presence => "present",
            Part::Probabilities => "belief",
        };
        let state = self.logic.add_table_for(predicate, row, key_width, role);
        self.describe_variables(state.table, row);
        self.added.push(Added { table: state.table, purpose: purpose.clone(), effect_text: self.effect_text });
        self.mark_alike(&purpose);
        state
    }

    /// Adds the timers of a window, or the events that end them. `row` is a row of the window and then an instant.
    pub(super) fn add_window_state(&mut self, window: TableId, part: Part, row: &[Term], role: Role) -> Atom {
        let Some(Hidden::Window(of, length, _)) = self.logic.tables[window].hidden else {
            unreachable!("it is the table of a window")
        };
        let predicate = if part == Part::Timers { "timer" } else { "due" };
        let state = self.logic.add_table_for(predicate, row, row.len(), role);
        let mut leaves = self.logic.tables[of].all_leaves(&self.declarations.sorts);
        leaves.push(Leaf::alone("started", Type::TIME));
        self.logic.tables[state.table].leaves = leaves;
        self.logic.tables[state.table].hidden = Some(Hidden::Window(of, length, part));
        state
    }

    /// Gives a new mark to each of the rule's tables that has this purpose. Saves go by the marks, so they must not
    /// depend on the order of the effects.
    fn mark_alike(&mut self, purpose: &Purpose) {
        let alike: Vec<&Added> = self.added.iter().filter(|added| added.purpose == *purpose).collect();
        let is_one_effect = alike.iter().all(|added| added.effect_text == self.effect_text);
        for (position, added) in alike.iter().enumerate() {
            let earlier = alike[..position].iter().filter(|other| other.effect_text == added.effect_text).count();
            let mark = if is_one_effect { earlier.to_string() } else { format!("{:x} {earlier}", added.effect_text) };
            let Purpose { subject, label, part } = purpose.clone();
            let state = RuleState { source: self.source, subject, label, mark, part };
            self.logic.tables[added.table].hidden = Some(Hidden::Rule(state));
        }
    }

    /// Names the columns of a table that keeps these variables, and notes where the rule uses each. By those places a
    /// save can tell that two variables have changed roles.
    fn describe_variables(&mut self, id: TableId, row: &[Term]) {
        let sorts = &self.declarations.sorts;
        let mentions = Mentions::of(self.rule);
        let mut leaves = self.logic.variables.leaves(row, sorts);
        let mut variables: Vec<Variable> = Vec::new();
        for (term, leaf) in row.iter().zip(&mut leaves) {
            // In `p#0.x`, the root `p#0` names the variable and the rest `.x` one of its columns.
            let (root, rest) = leaf.path.split_at(leaf.path.find('.').unwrap_or(leaf.path.len()));
            let root = root.to_owned();
            let mut places = Vec::new();
            let mut place_leaves = Vec::new();
            for (table, column) in term.var().map_or(Vec::new(), |var| mentions.places(var)) {
                let place = self.logic.tables[table].all_leaves(sorts).swap_remove(column.index());
                places.push((table, place.path.strip_suffix(rest).unwrap_or(&place.path).to_owned()));
                place_leaves.push(place);
            }
            // The checker describes no variable of one column, so its declared type is that of a place.
            let is_whole_value = rest.is_empty() && leaf.part_of.is_empty();
            if is_whole_value && let Some(place) = place_leaves.first() {
                let whole = place.part_of.iter().filter(|&&(_, sort)| sorts.width(&Type::Sort(sort)) == 1);
                leaf.part_of = whole.map(|&(_, sort)| (root.clone(), sort)).collect();
                leaf.ty = place.ty.clone();
            }
            match variables.iter_mut().find(|variable| variable.path == root) {
                Some(variable) => variable.places.append(&mut places),
                None => variables.push(Variable { path: root, places }),
            }
        }
        for variable in &mut variables {
            variable.places.sort();
            variable.places.dedup();
        }
        self.logic.tables[id].leaves = leaves;
        self.logic.tables[id].variables = variables;
    }
}

/// The atoms of a rule, its effects first, and the variables that it equates.
#[derive(Default)]
struct Mentions {
    atoms: Vec<Atom>,
    equal: Vec<[Var; 2]>,
}

impl Mentions {
    fn of(rule: Option<&typed::Rule>) -> Mentions {
        let mut mentions = Mentions::default();
        let Some(rule) = rule else { return mentions };
        let mut conditions = rule.all_conditions();
        for effect in rule.simple_effects() {
            mentions.atoms.push(Atom::new(effect.table, [&effect.key[..], &effect.value].concat()));
            conditions.extend(effect.guard.iter().flatten());
        }
        if let RuleKind::During(trajectory) = &rule.kind {
            mentions.atoms.push(trajectory.fluent.clone());
        }
        for condition in conditions {
            condition.walk(&mut |part| mentions.add(part));
        }
        mentions
    }

    fn add(&mut self, condition: &Condition) {
        match condition {
            Condition::Plain(Literal::Let(Term::Var(a), Expr::Var(b))) => self.equal.push([*a, *b]),
            Condition::Plain(literal) => self.atoms.extend(literal.atom().cloned()),
            Condition::Tensed(_, atom) => self.atoms.push(atom.clone()),
            Condition::Not(_) | Condition::Or(..) | Condition::Fold(_) | Condition::Recall(_) => {}
        }
    }

    /// Each table and column that has the variable, or one that is equal to it.
    fn places(&self, var: Var) -> Vec<(TableId, ColumnId)> {
        let mut same = vec![var];
        while let Some(pair) = self.equal.iter().find(|[a, b]| same.contains(a) != same.contains(b)) {
            same.extend(pair);
        }
        let mut places = Vec::new();
        for atom in &self.atoms {
            for (column, term) in atom.terms.iter().enumerate() {
                if term.var().is_some_and(|var| same.contains(&var)) {
                    places.push((atom.table, ColumnId::new(column)));
                }
            }
        }
        places
    }
}
