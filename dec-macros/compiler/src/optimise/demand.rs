//! Works out a wide helper only for the arguments that its readers ask about. This is known as *magic sets*.
//!
//! ```text
//! Check :- Move(from, to), King(k), Attacked(k, to, from).
//! Attacked(k, t, l) :- k in Square, t in Square, l in Square, ..
//! ```
//!
//! reads one row of a helper that has 64³. It becomes
//!
//! ```text
//! Check :- Move(from, to), King(k), Attacked(k, to, from).
//! asked(k, to, from) :- Move(from, to), King(k).
//! demand(k, t, l) :- asked(k, t, l).
//! Attacked(k, t, l) :- k in Square, t in Square, l in Square, .., demand(k, t, l).
//! ```
//!
//! A table of *demands* gets its rows from the reader's other conditions, by way of `asked` if those have an event.
//! Each rule of the helper must match a demand, and makes demands of its own helpers in turn. Readers that know
//! different columns have separate demands, and a copy of the rules each. All copies write the one table, whose rows
//! are all true. If a reader cannot narrow a helper, the rewrite starts again and leaves that helper whole.
//!
//! A search reads whole tables. Those of a declared search are left alone. But every domain has the search for any
//! events, which most games never run, so its helpers get one more copy of their rules behind [`Search::switch`].

use dec_program::search::Search;
use dec_program::{ByTable, ColumnId, Fold, Role, Table, TableId};

use super::width::Widths;
use crate::logic::{Atom, Cycles, Fact, Literal, Logic, Rule, Term, Var, all_in, any_in, extend, mentioned};
use crate::stratify::stratify;

/// A helper that never changes is worked out whole, unless it may have this many rows.
const HUGE: f64 = 1e6;
/// A helper that is asked in more ways than this is worked out whole.
const MOST_DEMANDS: usize = 4;
/// A range whose ends are further apart than this may test a demand, but may not multiply it.
const WIDEST_LISTED_RANGE: u64 = 8;

/// Returns whether anything has changed.
pub(super) fn follow_demand<'a>(
    logic: &mut Logic,
    searches: &mut [Search],
    facts: impl Iterator<Item = &'a Fact>,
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
        logic.mark_dependents(&mut follows_helper, Rule::is_immediate);
        let rewriter = Rewriter {
            old: logic,
            new: Logic { rules: Vec::new(), ..logic.clone() },
            cycles: &cycles,
            widths: &widths,
            is_helper: &is_helper,
            follows_helper,
            demands: Vec::new(),
        };
        match rewriter.rewrite(&on_request) {
            Err(NeededWhole(table)) => is_helper[table] = false,
            // A demand may depend on a negation of the very helper that it is for.
            Ok(rewritten) if stratify(&mut rewritten.logic.clone()).is_err() => break,
            Ok(rewritten) => {
                *logic = rewritten.logic;
                if let Some(search) = undeclared {
                    search.switch = rewritten.switch;
                }
                return true;
            }
        }
    }
    false
}

/// By table, whether it is worth working out on demand.
fn helpers(logic: &Logic, widths: &Widths, kept: &[TableId]) -> ByTable<bool> {
    let changes = logic.changing();
    let is_helper = |(id, table): (TableId, &Table)| {
        let is_view = matches!(table.role, Role::View | Role::Fold(_)) && !table.transient && table.improving.is_none();
        let is_hidden = !table.reported && table.inbox == id && !kept.contains(&id);
        let is_wide = !widths.free[id].is_empty();
        is_view && is_hidden && is_wide && (changes[id] || widths.sizes[id] >= HUGE)
    };
    let mut is_helper: ByTable<bool> = logic.tables.iter_enumerated().map(is_helper).collect();
    // A function that panics must do so whoever asks.
    let with_calls = logic.rules.iter().filter(|rule| rule.has_calls()).map(|rule| rule.head.table);
    for table in with_calls.chain(logic.believed_views()) {
        is_helper[table] = false;
    }
    is_helper
}

/// The rewrite has failed, because all the rows of this helper are needed.
struct NeededWhole(TableId);

struct Rewritten {
    logic: Logic,
    /// See [`Search::switch`].
    switch: Option<TableId>,
}

/// One way in which a helper is asked.
#[derive(Clone)]
struct Demand {
    helper: TableId,
    /// The columns of the helper that its readers know.
    columns: Vec<ColumnId>,
    /// The table of the values that are asked for in those columns.
    table: TableId,
    /// The part of that table which comes from events.
    asked: Option<TableId>,
}

/// The literal that limits a copy of a helper's rule to one demand.
struct Guard<'a> {
    demand: &'a Demand,
    literal: Literal,
}

/// A rule whose demands are being worked out, one atom at a time.
#[derive(Clone, Copy)]
struct Reader<'a> {
    rule: &'a Rule,
    /// The rule's own guard, if it defines a helper.
    guard: Option<&'a Guard<'a>>,
    /// Those of its atoms of helpers that have a demand already, and so can narrow the next one.
    served: &'a [Literal],
}

/// The conditions that tell which rows of a helper a rule can want, and the columns that they give.
struct Request {
    context: Vec<Literal>,
    columns: Vec<ColumnId>,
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
    /// The tables `on_request` can be made whole by a switch.
    fn rewrite(mut self, on_request: &[TableId]) -> Result<Rewritten, NeededWhole> {
        let old = self.old;
        for rule in old.rules.iter().filter(|rule| !self.is_helper[rule.head.table]) {
            self.add_rule(rule, None)?;
        }
        // The rules of a helper may add more demands to the list.
        let mut next = 0;
        while let Some(demand) = self.demands.get(next).cloned() {
            next += 1;
            for rule in old.rules.iter().filter(|rule| rule.head.table == demand.helper) {
                let literal = Literal::Holds(row_of(demand.table, &rule.head, &demand.columns));
                self.add_rule(rule, Some(Guard { demand: &demand, literal }))?;
            }
        }
        for (id, table) in self.new.tables.iter_mut_enumerated().take(old.tables.len()) {
            let is_recursive = || old.rules.iter().any(|rule| rule.head.table == id && self.cycles.is_recursive(rule));
            let is_plain = matches!(table.role, Role::View | Role::Fold(Fold::Only));
            table.on_demand = self.is_helper[id] && is_plain && !is_recursive();
            table.partial = self.is_helper[id];
        }
        let switch = self.add_switch(on_request)?;
        Ok(Rewritten { logic: self.new, switch })
    }

    /// Adds an input fluent under which the helpers among `on_request` are whole, and those that they read.
    fn add_switch(&mut self, on_request: &[TableId]) -> Result<Option<TableId>, NeededWhole> {
        let mut wanted: Vec<TableId> = on_request.iter().copied().filter(|&table| self.is_helper[table]).collect();
        if wanted.is_empty() {
            return Ok(None);
        }
        let switch = self.new.add_table("switch", Vec::new(), 0, Role::Given);
        self.new.add_input(switch);
        let mut is_copied = self.old.per_table(false);
        while let Some(helper) = wanted.pop() {
            if is_copied[helper] {
                continue;
            }
            is_copied[helper] = true;
            self.allow_another_copy(helper)?;
            for rule in self.old.rules.iter().filter(|rule| rule.head.table == helper) {
                wanted.extend(rule.tables_read().filter(|&table| self.is_helper[table]));
                let mut copy = rule.clone();
                copy.body.push(Literal::Holds(Atom::new(switch, [])));
                self.new.rules.push(copy);
            }
        }
        Ok(Some(switch))
    }

    fn allow_another_copy(&self, helper: TableId) -> Result<(), NeededWhole> {
        let copies = self.demands.iter().filter(|demand| demand.helper == helper).count();
        // Two copies of a rule can find the same binding, which a count or a sum would take twice.
        let counts_bindings = matches!(self.old.tables[helper].role, Role::Fold(fold) if fold.counts_bindings());
        let most_copies = if counts_bindings { 1 } else { MOST_DEMANDS };
        if copies < most_copies { Ok(()) } else { Err(NeededWhole(helper)) }
    }

    /// Adds a rule with its guard, and a demand for each helper that it reads.
    fn add_rule(&mut self, rule: &Rule, guard: Option<Guard<'_>>) -> Result<(), NeededWhole> {
        let reads_helper = |literal: &&Literal| literal.atom().is_some_and(|atom| self.is_helper[atom.table]);
        let mut waiting: Vec<&Literal> = rule.literals().filter(reads_helper).collect();
        let mut served: Vec<Literal> = Vec::new();
        while let Some(first) = waiting.first().and_then(|literal| literal.atom()) {
            // A demand depends on other helpers only if it must.
            let alone = Reader { rule, guard: guard.as_ref(), served: &[] };
            let with_helpers = Reader { served: &served, ..alone };
            let (position, request) = self
                .first_request(alone, &waiting)
                .or_else(|| self.first_request(with_helpers, &waiting))
                .ok_or(NeededWhole(first.table))?;
            let literal = waiting.remove(position);
            self.add_request(rule, literal.atom().unwrap_or(first), request)?;
            if literal.positive().is_some() && rule.body.contains(literal) {
                served.push(literal.clone());
            }
        }
        let mut rule = rule.clone();
        rule.body.extend(guard.map(|guard| guard.literal));
        self.new.rules.push(rule);
        Ok(())
    }

    /// The position of the first of these literals that the reader can narrow, and how it can.
    fn first_request(&self, reader: Reader<'_>, targets: &[&Literal]) -> Option<(usize, Request)> {
        targets.iter().enumerate().find_map(|(position, target)| Some((position, self.request(reader, target)?)))
    }

    /// How the reader can ask for what `target` reads.
    fn request(&self, reader: Reader<'_>, target: &Literal) -> Option<Request> {
        let atom = target.atom()?;
        let is_recursive = self.cycles.is_recursive_read(reader.rule, target);
        let own = reader.rule.body.iter().filter(|literal| self.can_be_context(literal, is_recursive));
        let usable: Vec<&Literal> = own.chain(reader.served).collect();

        // A context starts from the guard and the events, which have few rows.
        let is_event = |literal: &&Literal| {
            literal.positive().is_some() && self.old.reads_transient(literal) && !literal.vars().is_empty()
        };
        let mut start = Vec::from_iter(reader.guard.map(|guard| &guard.literal));
        start.extend(usable.iter().copied().filter(is_event));
        let request_from = |start| self.request_in(reader, atom, self.with_linked(start, &usable, reader.served));

        if let Some(request) = request_from(start.clone()) {
            // What only passes a demand on need not look at anything else.
            let passed_on = reader.guard.and_then(|guard| self.request_in(reader, atom, vec![guard.literal.clone()]));
            return Some(passed_on.filter(|passed_on| passed_on.columns == request.columns).unwrap_or(request));
        }
        // Otherwise it needs one more atom. Of those that give the most columns, the first is taken.
        let seeds = usable.iter().filter(|literal| literal.positive().is_some() && !start.contains(literal));
        let requests = seeds.filter_map(|&seed| request_from([&start[..], &[seed]].concat()));
        requests.rev().max_by_key(|request| request.columns.len())
    }

    /// Whether the literal may be a condition of a demand. `is_recursive` says that the demand is part of a recursion.
    fn can_be_context(&self, literal: &Literal, is_recursive: bool) -> bool {
        match literal {
            Literal::Call { .. } => false,
            // Arithmetic could make new demands for ever.
            Literal::Let(..) => !literal.reads_now() && (!is_recursive || literal.outputs().is_empty()),
            Literal::Lacks(atom) | Literal::Maybe(atom, ..) if self.old.tables[atom.table].transient => false,
            _ => literal.atom().is_none_or(|atom| !self.follows_helper[atom.table]),
        }
    }

    /// The request for `atom` that has this context. Nothing unless the context gives a free column of the helper.
    fn request_in(&self, reader: Reader<'_>, atom: &Atom, context: Vec<Literal>) -> Option<Request> {
        let key = self.old.key(atom);
        let bound = mentioned(&context);
        let is_known = |&column: &ColumnId| match key[column] {
            Term::Const(..) => true,
            Term::Var(var) => bound.contains(&var),
            Term::Any => false,
        };
        let mut columns: Vec<ColumnId> = ColumnId::first(key.len()).filter(is_known).collect();

        // A recursion keeps to one way of asking, if the other helpers of its rule let it.
        if let Some(Guard { demand, .. }) = reader.guard
            && demand.helper == atom.table
        {
            let is_other_helper =
                |other: &&Atom| self.is_helper[other.table] && !self.cycles.are_connected(other.table, atom.table);
            if demand.columns.iter().all(|column| columns.contains(column)) {
                columns = demand.columns.clone();
            } else if reader.served.len() < reader.rule.positive_atoms().filter(is_other_helper).count() {
                return None;
            }
        }
        let narrows = columns.iter().any(|column| self.widths.free[atom.table].contains(column));
        narrows.then_some(Request { context, columns })
    }

    /// The context, and all of `usable` that is linked to it, directly or not.
    fn with_linked<'l>(
        &self,
        mut context: Vec<&'l Literal>,
        usable: &[&'l Literal],
        served: &[Literal],
    ) -> Vec<Literal> {
        let mut bound = mentioned(context.iter().copied());
        while let Some(&next) =
            usable.iter().find(|literal| !context.contains(literal) && self.is_linked(literal, &bound, served))
        {
            extend(&mut bound, next.outputs());
            context.push(next);
        }
        context.into_iter().cloned().collect()
    }

    /// Whether the literal can run once `bound` is known, without pairing each binding with all the rows of a table.
    fn is_linked(&self, literal: &Literal, bound: &[Var], served: &[Literal]) -> bool {
        match literal {
            Literal::Holds(atom) => {
                let is_narrow = self.widths.free[atom.table].is_empty() || served.contains(literal);
                all_in(&self.old.key_vars(atom), bound) || (is_narrow && any_in(&literal.vars(), bound))
            }
            Literal::Range(_, Term::Const(low, _), Term::Const(high, _))
                if high.abs_diff(*low) > WIDEST_LISTED_RANGE =>
            {
                all_in(&literal.vars(), bound)
            }
            _ => all_in(&literal.inputs(), bound),
        }
    }

    /// Adds the rule by which `rule` demands the rows of `atom`.
    fn add_request(&mut self, rule: &Rule, atom: &Atom, request: Request) -> Result<(), NeededWhole> {
        let Request { context, columns } = request;
        let position = self.find_or_add_demand(atom, &columns)?;
        let head = row_of(self.demands[position].table, atom, &columns);
        if context.contains(&Literal::Holds(head.clone())) {
            return Ok(());
        }
        let mut demanding = rule.part(head, context);
        if self.new.has_event(&demanding) {
            demanding.head.table = self.asked_table(position, rule);
        }
        if !self.new.rules.contains(&demanding) {
            self.new.rules.push(demanding);
        }
        Ok(())
    }

    /// The position of the demand for these columns of the atom's table.
    fn find_or_add_demand(&mut self, atom: &Atom, columns: &[ColumnId]) -> Result<usize, NeededWhole> {
        let helper = atom.table;
        let is_same = |demand: &Demand| demand.helper == helper && demand.columns == columns;
        if let Some(position) = self.demands.iter().position(is_same) {
            return Ok(position);
        }
        self.allow_another_copy(helper)?;
        let table = self.new.add_view("demand", &row_of(helper, atom, columns).terms).table;
        self.demands.push(Demand { helper, columns: columns.to_vec(), table, asked: None });
        Ok(self.demands.len() - 1)
    }

    /// The table through which events write the demand at this position. It is added when it is first needed.
    fn asked_table(&mut self, position: usize, rule: &Rule) -> TableId {
        let Demand { table, asked, .. } = self.demands[position];
        if let Some(asked) = asked {
            return asked;
        }
        let row = self.new.variables.add_all("", &self.new.tables[table].columns);
        let asked = self.new.add_table_for("asked", &row, row.len(), Role::Asked);
        self.new.rules.push(rule.overhead(Atom::new(table, row), vec![Literal::Holds(asked.clone())]));
        self.demands[position].asked = Some(asked.table);
        asked.table
    }
}

/// The atom of `table` with these columns of another.
fn row_of(table: TableId, atom: &Atom, columns: &[ColumnId]) -> Atom {
    let terms: Vec<Term> = columns.iter().map(|&column| atom.terms[column]).collect();
    Atom::new(table, terms)
}
