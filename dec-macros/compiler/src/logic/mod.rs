//! The core that every construct lowers to: a logic program over one instant, whose heads may be effects.

mod cycles;
mod variables;

use dec_program::{
    Bound, ByTable, Change, ColumnId, Comparison, Expr, Op, Role, Scalar, SourceId, Table, TableId, Type,
};

pub(crate) use cycles::Cycles;
pub(crate) use dec_program::logic::{Atom, Literal, Term, Var, extend, vars_of};
pub(crate) use variables::Variables;

pub(crate) fn terms_of(vars: &[Var]) -> Vec<Term> {
    vars.iter().map(|&var| Term::Var(var)).collect()
}

pub(crate) fn compare(comparison: Comparison, kind: Scalar, a: Expr, b: Expr) -> Expr {
    Expr::Apply(Op::Compare(comparison, kind), vec![a, b])
}

pub(crate) fn select(condition: Expr, then: Expr, otherwise: Expr) -> Expr {
    Expr::Apply(Op::Select, vec![condition, then, otherwise])
}

pub(crate) fn all(mut tests: Vec<Expr>) -> Expr {
    if tests.len() == 1 { tests.remove(0) } else { Expr::Apply(Op::All, tests) }
}

pub(crate) fn not(test: Expr) -> Expr {
    Expr::Apply(Op::Not, vec![test])
}

/// The tests that `row` keeps to these bounds, and that those of these lists which it has keep to theirs.
pub(crate) fn range_tests<'a>(
    bounds: impl Iterator<Item = &'a Bound>,
    lists: Vec<(ColumnId, Type)>,
    row: &[Term],
    variables: &Variables,
) -> Vec<Expr> {
    let test = |comparison, column: ColumnId, word| {
        let kind = variables.kind(row[column]);
        compare(comparison, kind, row[column].expr(), Expr::Const(word, kind))
    };
    let fits = |bound: &Bound| {
        let within = all(vec![
            test(Comparison::AtLeast, bound.column, bound.low),
            test(Comparison::AtMost, bound.column, bound.high),
        ]);
        let unused = bound.tags.iter().map(|&(column, tag)| test(Comparison::NotEqual, column, tag));
        if bound.tags.is_empty() { within } else { Expr::Apply(Op::Any, unused.chain([within]).collect()) }
    };
    let lists = lists
        .into_iter()
        .filter_map(|(column, item)| Some(Expr::Apply(Op::Admits(item), vec![row.get(column.index())?.expr()])));
    bounds.map(fits).chain(lists).collect()
}

/// The variables that the literals mention.
pub(crate) fn mentioned<'a>(literals: impl IntoIterator<Item = &'a Literal>) -> Vec<Var> {
    let mut vars = Vec::new();
    literals.into_iter().for_each(|literal| extend(&mut vars, literal.vars()));
    vars
}

/// Splits literals into those that can run once `bound` is known, in an order that works, and the rest.
/// `bound` gains what the first ones bind.
pub(crate) fn runnable(mut rest: Vec<Literal>, bound: &mut Vec<Var>) -> (Vec<Literal>, Vec<Literal>) {
    let mut ready = Vec::new();
    while let Some(position) = rest.iter().position(|literal| literal.inputs().iter().all(|var| bound.contains(var))) {
        let literal = rest.remove(position);
        extend(bound, literal.outputs());
        ready.push(literal);
    }
    (ready, rest)
}

/// Whether `known` and the literals leave at most one value for each variable that the literals mention.
pub(crate) fn determines(known: &[Var], literals: &[Literal], tables: &ByTable<Table>) -> bool {
    determined(&mut known.to_vec(), literals, tables).len() == literals.len()
}

/// The positions of the literals that give at most one binding once `known` has values, in an order that works.
/// `known` gains what they bind.
pub(crate) fn determined(known: &mut Vec<Var>, literals: &[Literal], tables: &ByTable<Table>) -> Vec<usize> {
    let mut rest: Vec<usize> = (0..literals.len()).collect();
    let mut taken = Vec::new();
    let needs = |literal: &Literal| match literal {
        Literal::Holds(atom) => vars_of(&atom.terms[..tables[atom.table].key_width]),
        Literal::Range(..) | Literal::Each(..) => literal.vars(),
        _ => literal.inputs(),
    };
    while let Some(next) = rest.iter().position(|&at| needs(&literals[at]).iter().all(|var| known.contains(var))) {
        let position = rest.remove(next);
        extend(known, literals[position].outputs());
        taken.push(position);
    }
    taken
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Rule {
    pub head: Atom,
    /// If the head is an effect: what it does, and its delay.
    pub effect: Option<(Change, Term)>,
    /// In no order.
    pub body: Vec<Literal>,
    /// Runs after the body, in order. Here an expression with no value is a fault.
    pub then: Vec<Literal>,
    pub source: SourceId,
    /// The variable that holds the source, when several rules have been merged into this one.
    pub merged: Option<Var>,
    /// The declared table to name in a fault.
    pub subject: Option<TableId>,
    /// The body after its first literal is that of a `requires`.
    pub requires: bool,
    /// See [`dec_program::CoreRule::is_overhead`].
    pub is_overhead: bool,
}

impl Rule {
    pub fn new(head: Atom, body: Vec<Literal>, source: SourceId) -> Rule {
        Rule {
            head,
            effect: None,
            body,
            then: Vec::new(),
            source,
            merged: None,
            subject: None,
            requires: false,
            is_overhead: false,
        }
    }

    /// A view that does a part of this rule's work, and is blamed as it would be.
    pub fn part(&self, head: Atom, body: Vec<Literal>) -> Rule {
        let merged = self.merged.filter(|&var| head.terms.contains(&Term::Var(var)));
        Rule { merged, ..Rule::new(head, body, self.source) }
    }

    /// Likewise, for a view that serves as an index.
    pub fn overhead(&self, head: Atom, body: Vec<Literal>) -> Rule {
        Rule { is_overhead: true, ..self.part(head, body) }
    }

    pub fn has_calls(&self) -> bool {
        self.body.iter().any(|literal| matches!(literal, Literal::Call { .. }))
    }

    pub fn literals(&self) -> impl Iterator<Item = &Literal> {
        self.body.iter().chain(&self.then)
    }

    /// The variables that are needed once the body has run.
    pub fn needed(&self) -> Vec<Var> {
        let mut vars = vars_of(&self.head.terms);
        extend(&mut vars, self.effect.and_then(|(_, delay)| delay.var()).into_iter().chain(self.merged));
        extend(&mut vars, mentioned(&self.then));
        vars
    }

    /// Whether the head can be seen at the instant at which the body holds.
    pub fn is_immediate(&self) -> bool {
        self.effect.is_none_or(|(_, delay)| delay.constant() == Some(0))
    }

    pub fn rewrite(&mut self, change: &mut impl FnMut(Term) -> Term) {
        self.body.iter_mut().chain(&mut self.then).for_each(|literal| literal.rewrite(change));
        let delay = self.effect.as_mut().map(|(_, delay)| delay);
        self.head.terms.iter_mut().chain(delay).for_each(|term| *term = change(*term));
    }

    pub fn substitute(&mut self, var: Var, value: Term) {
        self.rewrite(&mut |term| if term == Term::Var(var) { value } else { term });
    }

    /// Replaces variables that the body equates with a term. Gives nothing if the body can never hold.
    pub fn simplified(mut self) -> Option<Rule> {
        let equation =
            |literal: &Literal| if let Literal::Let(a, b) = literal { Some((*a, Term::of(b)?)) } else { None };
        while let Some((position, sides)) =
            self.body.iter().enumerate().find_map(|(position, literal)| Some((position, equation(literal)?)))
        {
            self.body.remove(position);
            match sides {
                // The later variable is the one with the user's name.
                (Term::Var(a), Term::Var(b)) => self.substitute(a.min(b), Term::Var(a.max(b))),
                (Term::Var(var), value) | (value, Term::Var(var)) => self.substitute(var, value),
                (a, b) if a.constant() != b.constant() => return None,
                _ => {}
            }
        }
        for literal in &mut self.body {
            if let Literal::Maybe(atom, Term::TRUE, _) = literal {
                *literal = Literal::Holds(atom.clone());
            }
        }
        Some(self)
    }
}

/// A whole domain in the core.
#[derive(Clone, Default)]
pub(crate) struct Logic {
    pub tables: ByTable<Table>,
    /// The tables of input fluents.
    pub inputs: Vec<TableId>,
    /// For each `believes`: the view of its conditions, the table of probabilities, and its rule.
    pub queries: Vec<(TableId, TableId, SourceId)>,
    pub rules: Vec<Rule>,
    pub variables: Variables,
}

impl Logic {
    /// Adds a table that the user does not see. `label` goes into its name in ASP.
    pub fn add_table(&mut self, label: &str, columns: Vec<Scalar>, key_width: usize, role: Role) -> TableId {
        let id = self.tables.next_key();
        self.tables.push(Table {
            name: String::new(),
            predicate: format!("{label}'{id}"),
            arguments: Vec::new(),
            value: None,
            columns,
            key_width,
            role,
            inbox: id,
            owner: None,
            reported: false,
            transient: false,
            counted: false,
            improving: None,
            on_demand: false,
            partial: false,
            is_context: false,
            indexes: Vec::new(),
            hidden: None,
            leaves: Vec::new(),
            variables: Vec::new(),
        });
        id
    }

    /// Adds a view with a column for each term, and returns the atom of those terms.
    pub fn add_view(&mut self, label: &str, terms: &[Term]) -> Atom {
        Atom::new(self.add_table(label, self.variables.kinds(terms), terms.len(), Role::View), terms)
    }

    /// The same item for each table.
    pub fn per_table<T: Clone>(&self, item: T) -> ByTable<T> {
        dec_program::ti_vec![item; self.tables.len()]
    }

    /// The one table with this role.
    pub fn special(&self, role: &Role) -> TableId {
        self.tables.position(|table| table.role == *role).unwrap_or_else(|| unreachable!("lowering adds it"))
    }

    /// Whether something other than definitions can change the table once the world is built.
    pub fn can_change(&self, table: TableId) -> bool {
        self.tables[table].transient
            || matches!(self.tables[table].role, Role::Stored { .. } | Role::Asked)
            || self.inputs.binary_search(&table).is_ok()
    }

    /// Whether the rule runs afresh at each instant, as a law does, and is not kept up to date between them.
    pub fn is_transient(&self, rule: &Rule) -> bool {
        let head = &self.tables[rule.head.table];
        rule.effect.is_some() || head.transient || head.role == Role::Asked
    }

    /// Whether the rule needs a row of a table that lasts one instant.
    pub fn has_event(&self, rule: &Rule) -> bool {
        rule.body.iter().filter_map(Literal::positive).any(|atom| self.tables[atom.table].transient)
    }

    /// By table, whether it can change once the world is built.
    pub fn changing(&self) -> ByTable<bool> {
        let mut changes: ByTable<bool> = self.tables.keys().map(|table| self.can_change(table)).collect();
        self.spread(&mut changes, |_| true);
        changes
    }

    /// Whether the number of bindings matters, and not only whether there is one.
    pub fn counts_bindings(&self, rule: &Rule) -> bool {
        rule.effect.is_some_and(|(change, _)| change.verb.adds())
            || matches!(self.tables[rule.head.table].role, Role::Fold(fold) if fold.counts_bindings())
    }

    /// Marks every table whose rules read a marked one, directly or not. Only rules that pass `follows` count.
    pub fn spread(&self, marked: &mut ByTable<bool>, follows: impl Fn(&Rule) -> bool) {
        let mut readers = self.per_table(Vec::new());
        for rule in self.rules.iter().filter(|rule| follows(rule)) {
            rule.literals().filter_map(Literal::atom).for_each(|atom| readers[atom.table].push(rule.head.table));
        }
        let mut pending: Vec<TableId> = marked.keys().filter(|&table| marked[table]).collect();
        while let Some(table) = pending.pop() {
            pending.extend(readers[table].iter().filter(|&&reader| !std::mem::replace(&mut marked[reader], true)));
        }
    }
}
