//! Works out a wide helper only for the arguments that its readers ask about. This is known as *magic sets*.
//!
//! `on Move(from, to) if King == k, Attacked(k, to, from)` reads one row of a helper that has 64³. So a table of
//! *demands* gets the row `(k, to, from)` from the reader's other conditions, and each rule of the helper must match a
//! demand. Those rules make demands of their own helpers in turn. Readers that know different columns have separate
//! demands, and a copy of the rules each. All write the one table, whose rows are all true.
//!
//! A search reads whole tables. Those of a declared search are left alone. But every domain has the search for any
//! events, which most games never run, so its helpers get one more copy of their rules behind [`Search::switch`].

use dec_program::search::Search;
use dec_program::{ByTable, Fold, Role, TableId, Word};

use super::width::Widths;
use crate::logic::{Atom, Cycles, Literal, Logic, Rule, Var, extend, mentioned};
use crate::stratify::stratify;

/// A helper that never changes is worked out whole, unless it may have this many rows.
const HUGE: f64 = 1e6;
/// A helper that is asked in more ways than this is worked out whole.
const MOST_DEMANDS: usize = 4;

/// Returns whether anything has changed.
pub(super) fn follow_demand<'a>(
    logic: &mut Logic,
    searches: &mut [Search],
    facts: impl Iterator<Item = &'a (TableId, Vec<Word>)>,
) -> bool {
    let cycles = Cycles::new(logic);
    let widths = Widths::new(logic, &cycles, facts);
    let declared = searches.iter().filter(|search| search.parameters.is_some());
    let kept: Vec<TableId> = declared.flat_map(Search::tables_read_from_world).collect();
    let undeclared = searches.iter_mut().find(|search| search.parameters.is_none());
    let on_request: Vec<TableId> = undeclared.iter().flat_map(|search| search.tables_read_from_world()).collect();
    let mut is_helper = helpers(logic, &widths, &kept);
    while is_helper.iter().any(|&is_helper| is_helper) {
        let mut follows_helper = is_helper.clone();
        logic.spread(&mut follows_helper, Rule::is_immediate);
        let new = Logic { rules: Vec::new(), ..logic.clone() };
        let rewriter = Rewriter {
            old: logic,
            new,
            cycles: &cycles,
            widths: &widths,
            is_helper: &is_helper,
            follows_helper,
            demands: Vec::new(),
        };
        match rewriter.rewrite(&on_request) {
            Err(Whole(table)) => is_helper[table] = false,
            // A demand may depend on a negation of the very helper that it is for.
            Ok((new, _)) if stratify(&mut new.clone()).is_err() => break,
            Ok((new, switch)) => {
                *logic = new;
                if let Some(search) = undeclared {
                    search.switch = switch;
                }
                return true;
            }
        }
    }
    false
}

fn helpers(logic: &Logic, widths: &Widths, kept: &[TableId]) -> ByTable<bool> {
    let changes = logic.changing();
    let is_helper = |(id, table): (TableId, &dec_program::Table)| {
        let is_view = matches!(table.role, Role::View | Role::Fold(_)) && !table.transient && table.improving.is_none();
        let is_hidden = !table.reported && table.inbox == id && !kept.contains(&id);
        is_view && is_hidden && !widths.free[id].is_empty() && (changes[id] || widths.sizes[id] >= HUGE)
    };
    let mut is_helper: ByTable<bool> = logic.tables.iter_enumerated().map(is_helper).collect();
    // A function that panics must do so whoever asks.
    let with_calls = logic.rules.iter().filter(|rule| rule.has_calls()).map(|rule| rule.head.table);
    for table in with_calls.chain(logic.queries.iter().map(|&(truth, ..)| truth)) {
        is_helper[table] = false;
    }
    is_helper
}

/// This helper is needed whole.
struct Whole(TableId);

/// One way in which a helper is asked.
#[derive(Clone)]
struct Demand {
    helper: TableId,
    columns: Vec<usize>,
    table: TableId,
    /// The part of that table which comes from events.
    asked: Option<TableId>,
}

/// The conditions that tell which rows of a helper a rule can want, and the columns that they give.
struct Asking {
    context: Vec<Literal>,
    columns: Vec<usize>,
}

struct Rewriter<'a> {
    old: &'a Logic,
    new: Logic,
    cycles: &'a Cycles,
    widths: &'a Widths,
    is_helper: &'a ByTable<bool>,
    /// The helpers, and all that depends on them.
    follows_helper: ByTable<bool>,
    demands: Vec<Demand>,
}

impl Rewriter<'_> {
    /// Also gives the switch that makes the tables `on_request` whole, if they need one.
    fn rewrite(mut self, on_request: &[TableId]) -> Result<(Logic, Option<TableId>), Whole> {
        let old = self.old;
        for rule in old.rules.iter().filter(|rule| !self.is_helper[rule.head.table]) {
            self.add(rule, None)?;
        }
        let mut next = 0;
        while let Some(demand) = self.demands.get(next).cloned() {
            next += 1;
            for rule in old.rules.iter().filter(|rule| rule.head.table == demand.helper) {
                self.add(rule, Some(&demand))?;
            }
        }
        for (id, table) in self.new.tables.iter_mut_enumerated().take(old.tables.len()) {
            let is_recursive = || old.rules.iter().any(|rule| rule.head.table == id && self.cycles.contain(rule));
            let is_plain = matches!(table.role, Role::View | Role::Fold(Fold::Only));
            table.on_demand = self.is_helper[id] && is_plain && !is_recursive();
            table.partial = self.is_helper[id];
        }
        let switch = self.add_switch(on_request)?;
        Ok((self.new, switch))
    }

    fn add_switch(&mut self, on_request: &[TableId]) -> Result<Option<TableId>, Whole> {
        let mut wanted: Vec<TableId> = on_request.iter().copied().filter(|&table| self.is_helper[table]).collect();
        if wanted.is_empty() {
            return Ok(None);
        }
        let switch = self.new.add_table("switch", Vec::new(), 0, Role::Given);
        self.new.inputs.push(switch);
        let mut is_copied = self.old.per_table(false);
        while let Some(helper) = wanted.pop() {
            if std::mem::replace(&mut is_copied[helper], true) {
                continue;
            }
            self.allow_another_copy(helper)?;
            for rule in self.old.rules.iter().filter(|rule| rule.head.table == helper) {
                let read = rule.literals().filter_map(Literal::atom).map(|atom| atom.table);
                wanted.extend(read.filter(|&table| self.is_helper[table]));
                let mut copy = rule.clone();
                copy.body.push(Literal::Holds(Atom::new(switch, [])));
                self.new.rules.push(copy);
            }
        }
        Ok(Some(switch))
    }

    /// Two copies of a rule can find the same binding, which a count or a sum would take twice.
    fn allow_another_copy(&self, helper: TableId) -> Result<(), Whole> {
        let copies = self.demands.iter().filter(|demand| demand.helper == helper).count();
        let counts = matches!(self.old.tables[helper].role, Role::Fold(fold) if fold.counts_bindings());
        if copies < if counts { 1 } else { MOST_DEMANDS } { Ok(()) } else { Err(Whole(helper)) }
    }

    /// Adds a rule, which serves the `own` demand if it defines a helper, and the demands that it makes.
    fn add(&mut self, rule: &Rule, own: Option<&Demand>) -> Result<(), Whole> {
        let guard = own.map(|own| Literal::Holds(row_of(own.table, &rule.head, &own.columns)));
        let reads_helper = |literal: &&Literal| literal.atom().is_some_and(|atom| self.is_helper[atom.table]);
        let mut waiting: Vec<&Literal> = rule.literals().filter(reads_helper).collect();
        let mut served: Vec<Literal> = Vec::new();
        while let Some(first) = waiting.first().and_then(|literal| literal.atom()) {
            let ask = |with: &[Literal]| {
                let ask_one = |(position, literal): (usize, &&Literal)| {
                    Some((position, self.asking(rule, literal, guard.as_ref().zip(own), with)?))
                };
                waiting.iter().enumerate().find_map(ask_one)
            };
            let (position, asking) = ask(&[]).or_else(|| ask(&served)).ok_or(Whole(first.table))?;
            let literal = waiting.remove(position);
            self.demand(rule, literal.atom().unwrap_or(first), asking)?;
            served.extend(literal.positive().filter(|_| rule.body.contains(literal)).map(|_| literal.clone()));
        }
        let mut rule = rule.clone();
        rule.body.extend(guard);
        self.new.rules.push(rule);
        Ok(())
    }

    /// How the rule can ask for what `target` reads, with the help of the `served` atoms of other helpers.
    fn asking(
        &self,
        rule: &Rule,
        target: &Literal,
        own: Option<(&Literal, &Demand)>,
        served: &[Literal],
    ) -> Option<Asking> {
        let atom = target.atom()?;
        let is_recursive = self.cycles.close(rule, target);
        let is_usable = |literal: &&Literal| match literal {
            Literal::Call { .. } => false,
            // Arithmetic could make new demands for ever.
            Literal::Let(..) => !literal.reads_now() && (!is_recursive || literal.outputs().is_empty()),
            Literal::Lacks(atom) | Literal::Maybe(atom, ..) if self.old.tables[atom.table].transient => false,
            _ => literal.atom().is_none_or(|atom| !self.follows_helper[atom.table]),
        };
        let usable: Vec<&Literal> = rule.body.iter().filter(is_usable).chain(served).collect();
        let is_event = |literal: &&Literal| {
            literal.positive().is_some_and(|atom| self.old.tables[atom.table].transient) && !literal.vars().is_empty()
        };
        let start: Vec<&Literal> =
            own.map(|(guard, _)| guard).into_iter().chain(usable.iter().copied().filter(is_event)).collect();

        let key = &atom.terms[..self.old.tables[atom.table].key_width];
        let is_other_helper = |other: &&Atom| self.is_helper[other.table] && !self.cycles.join(other.table, atom.table);
        let helpers_before = rule.body.iter().filter_map(Literal::positive).filter(is_other_helper).count();
        let from = |context: Vec<Literal>| {
            let bound = mentioned(&context);
            let is_known = |&column: &usize| {
                key[column].constant().is_some() || key[column].var().is_some_and(|var| bound.contains(&var))
            };
            let known: Vec<usize> = (0..key.len()).filter(is_known).collect();
            // A recursion keeps to one way of asking, if the other helpers of its rule let it.
            let columns = match own.map(|(_, own)| own).filter(|own| own.helper == atom.table) {
                Some(own) if own.columns.iter().all(|column| known.contains(column)) => own.columns.clone(),
                Some(_) if served.len() < helpers_before => return None,
                _ => known,
            };
            let narrows = columns.iter().any(|column| self.widths.free[atom.table].contains(column));
            narrows.then_some(Asking { context, columns })
        };
        let grown = from(self.grown(start.clone(), &usable, served));
        if let Some((Asking { columns, .. }, (guard, _))) = grown.as_ref().zip(own) {
            // What only passes a demand on need not look at anything else.
            let passed_on = from(vec![guard.clone()]).filter(|direct| direct.columns == *columns);
            return passed_on.or(grown);
        }
        grown.or_else(|| {
            let seeds = usable.iter().filter(|literal| literal.positive().is_some() && !start.contains(literal));
            let ways = seeds.filter_map(|&seed| from(self.grown([&start[..], &[seed]].concat(), &usable, served)));
            ways.rev().max_by_key(|asking| asking.columns.len())
        })
    }

    /// The literals, and those that are linked to them. None is added that would pair them with all rows of a table.
    fn grown<'l>(&self, mut context: Vec<&'l Literal>, usable: &[&'l Literal], served: &[Literal]) -> Vec<Literal> {
        let mut bound: Vec<Var> = mentioned(context.iter().copied());
        loop {
            let is_bound = |var: &Var| bound.contains(var);
            let is_linked = |literal: &&&Literal| match literal {
                Literal::Holds(atom) => {
                    let key = &atom.terms[..self.old.tables[atom.table].key_width];
                    let is_narrow = self.widths.free[atom.table].is_empty() || served.contains(literal);
                    key.iter().filter_map(|term| term.var()).all(|var| is_bound(&var))
                        || (is_narrow && literal.vars().iter().any(is_bound))
                }
                Literal::Range(_, low, high)
                    if high.constant().zip(low.constant()).is_some_and(|(high, low)| high.abs_diff(low) > 8) =>
                {
                    literal.vars().iter().all(is_bound)
                }
                _ => literal.inputs().iter().all(is_bound),
            };
            let Some(&next) = usable.iter().filter(|literal| !context.contains(literal)).find(is_linked) else {
                return context.into_iter().cloned().collect();
            };
            extend(&mut bound, next.outputs());
            context.push(next);
        }
    }

    fn demand(&mut self, rule: &Rule, atom: &Atom, Asking { context, columns }: Asking) -> Result<(), Whole> {
        let helper = atom.table;
        let position = match self.demands.iter().position(|demand| demand.helper == helper && demand.columns == columns)
        {
            Some(position) => position,
            None => {
                self.allow_another_copy(helper)?;
                let table = self.new.add_view("demand", &row_of(helper, atom, &columns).terms).table;
                self.demands.push(Demand { helper, columns: columns.clone(), table, asked: None });
                self.demands.len() - 1
            }
        };
        let head = row_of(self.demands[position].table, atom, &columns);
        if context.contains(&Literal::Holds(head.clone())) {
            return Ok(());
        }
        let mut demanding = rule.part(head, context);
        if self.new.has_event(&demanding) {
            demanding.head.table = self.asked(position, rule);
        }
        if !self.new.rules.contains(&demanding) {
            self.new.rules.push(demanding);
        }
        Ok(())
    }

    fn asked(&mut self, position: usize, rule: &Rule) -> TableId {
        let Demand { table, asked, .. } = self.demands[position];
        asked.unwrap_or_else(|| {
            let row = self.new.variables.add_all("", &self.new.tables[table].columns);
            let asked = self.new.add_view("asked", &row);
            self.new.tables[asked.table].role = Role::Asked;
            self.new.rules.push(rule.overhead(Atom::new(table, row), vec![Literal::Holds(asked.clone())]));
            *self.demands[position].asked.insert(asked.table)
        })
    }
}

/// The atom of `table` with these columns of another.
fn row_of(table: TableId, atom: &Atom, columns: &[usize]) -> Atom {
    Atom::new(table, columns.iter().map(|&column| atom.terms[column]).collect::<Vec<_>>())
}
