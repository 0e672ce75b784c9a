//! Turns one rule into the steps of one plan.

use dec_program::{
    Access, ColumnId, Comparison, Expr, Head, Matcher, Op, Plan, REGISTERS, Read, Register, Role, Scalar, Step,
    TableId, Trigger, Word,
};

use super::Shared;
use super::order::cheapest;
use crate::logic::{Atom, Literal, Logic, Rule, Term, Var};

pub(super) struct Builder<'a> {
    logic: &'a Logic,
    shared: &'a mut Shared,
    rule: &'a Rule,
    /// The positions of the literals that read the rule's own recursion.
    recursive: &'a [usize],
    /// What each register holds: a variable, or nothing that has a name.
    registers: Vec<Option<Var>>,
    /// Every mention of a variable in the rule, so that one mentioned only once need not be loaded.
    mentions: Vec<Var>,
    steps: Vec<Step>,
    bound_before: Vec<usize>,
    ages: Vec<Register>,
}

impl<'a> Builder<'a> {
    pub fn new(logic: &'a Logic, shared: &'a mut Shared, rule: &'a Rule, recursive: &'a [usize]) -> Self {
        let mut mentions = rule.needed();
        for literal in &rule.body {
            match literal.atom() {
                Some(atom) => mentions.extend(atom.terms.iter().filter_map(|term| term.var())),
                None => mentions.extend(literal.vars()),
            }
            mentions.extend(if let Literal::Maybe(_, found, _) = literal { found.var() } else { None });
        }
        Builder {
            logic,
            shared,
            rule,
            recursive,
            registers: Vec::new(),
            mentions,
            steps: Vec::new(),
            bound_before: Vec::new(),
            ages: Vec::new(),
        }
    }

    pub fn build(mut self, first: usize, trigger: Trigger, stratum: usize) -> Plan {
        let rule = self.rule;
        let (table, start) = self.start(first, matches!(trigger, Trigger::Delta { negated: true, .. }));
        let (mut positions, mut rest): (Vec<usize>, Vec<&Literal>) =
            rule.body.iter().enumerate().filter(|(position, _)| *position != first).unzip();
        while let Some(next) = cheapest(&rest, |var| self.is_bound(var), &self.logic.tables) {
            let (position, literal) = (positions.remove(next), rest.remove(next));
            let is_twin = matches!(trigger, Trigger::Delta { .. })
                && position > first
                && literal.atom().is_some_and(|atom| atom.table == table);
            self.literal(literal, position, is_twin);
        }
        assert!(rest.is_empty(), "the checker has bound every variable");
        let strict_from = self.steps.len();
        rule.then.iter().for_each(|literal| self.literal(literal, usize::MAX, false));
        let head = Head {
            table: rule.head.table,
            row: self.operands(&rule.head.terms),
            effect: rule.effect.map(|(change, delay)| (change, self.operand(delay))),
        };
        let merged = rule.merged.filter(|&var| self.is_bound(var));
        let source_register = self.operand(merged.map_or(Term::time(rule.source.index() as Word), Term::Var));
        self.bound_before.resize(self.steps.len(), self.registers.len());
        Plan {
            trigger,
            table,
            start,
            steps: self.steps,
            registers: self.registers.len(),
            bound_before: self.bound_before,
            strict_from,
            head,
            stratum,
            ages: self.ages,
            source: rule.source,
            source_register,
            subject: rule.subject,
        }
    }

    /// Reads the row that triggers the plan.
    fn start(&mut self, position: usize, negated: bool) -> (TableId, Matcher) {
        let literal = &self.rule.body[position];
        let Some(atom) = literal.atom() else { unreachable!("a trigger is an atom") };
        let key_width = self.logic.tables[atom.table].key_width;
        let width = if negated && matches!(literal, Literal::Maybe(..)) { key_width } else { atom.terms.len() };
        let start = self.matcher(atom, ColumnId::first(width), position);
        match literal {
            // The negation changes only when the first matching row comes or the last one goes.
            Literal::Lacks(_) if atom.terms[..key_width].contains(&Term::Any) => self.literal(literal, position, true),
            Literal::Maybe(_, found, _) => {
                self.assign(*found, &Expr::Const((!negated).into(), Scalar::Bool));
                atom.terms[width..].iter().for_each(|&term| self.assign(term, &Expr::Const(0, Scalar::Bool)));
            }
            _ => {}
        }
        (atom.table, start)
    }

    fn is_bound(&self, var: Var) -> bool {
        self.registers.contains(&Some(var))
    }

    fn is_known(&self, term: Term) -> bool {
        term != Term::Any && term.var().is_none_or(|var| self.is_bound(var))
    }

    fn register(&mut self, var: Option<Var>) -> Register {
        self.registers.push(var);
        self.registers.len() as Register - 1
    }

    fn operand(&mut self, term: Term) -> Register {
        if let Term::Var(var) = term {
            return self
                .registers
                .iter()
                .position(|held| *held == Some(var))
                .unwrap_or_else(|| unreachable!("it is bound")) as Register;
        }
        let (word, constants) = (term.constant().unwrap_or(0), &mut self.shared.constants);
        *self.shared.registers.entry(word).or_insert_with(|| {
            constants.push(word);
            REGISTERS + constants.len() as Register - 1
        })
    }

    fn operands(&mut self, terms: &[Term]) -> Vec<Register> {
        terms.iter().map(|&term| self.operand(term)).collect()
    }

    fn matcher(&mut self, atom: &Atom, columns: impl Iterator<Item = ColumnId>, position: usize) -> Matcher {
        let mut matcher = Matcher::default();
        for column in columns {
            match atom.terms[column] {
                Term::Any => {}
                term if self.is_known(term) => matcher.checks.push((column, self.operand(term))),
                term => {
                    let register = self.register(term.var());
                    if position == usize::MAX
                        || self.mentions.iter().filter(|var| Some(**var) == term.var()).count() > 1
                    {
                        matcher.loads.push((column, register));
                    }
                }
            }
        }
        let table = &self.logic.tables[atom.table];
        if self.recursive.contains(&position) && table.role == Role::View && !self.logic.is_transient(self.rule) {
            matcher.age = Some(self.register(None));
            self.ages.extend(matcher.age);
        }
        matcher
    }

    fn read(&mut self, atom: &Atom, position: usize, skip_trigger: bool) -> Read {
        let key_width = self.logic.tables[atom.table].key_width;
        let known: Vec<ColumnId> =
            ColumnId::first(atom.terms.len()).filter(|&column| self.is_known(atom.terms[column])).collect();
        let (access, searched) = if ColumnId::first(key_width).all(|column| known.contains(&column)) {
            (Access::Key, ColumnId::first(key_width).collect())
        } else {
            (Access::Index(self.shared.index(atom.table, &known)), known)
        };
        let key = searched.iter().map(|&column| self.operand(atom.terms[column])).collect();
        let matcher =
            self.matcher(atom, ColumnId::first(atom.terms.len()).filter(|column| !searched.contains(column)), position);
        Read { table: atom.table, access, key, matcher, skip_trigger }
    }

    fn literal(&mut self, literal: &Literal, position: usize, skip_trigger: bool) {
        let (mut equal, bound) = (Vec::new(), self.registers.len());
        let step = match literal {
            Literal::Let(term, value) => return self.assign(*term, value),
            Literal::Holds(atom) => Step::Present(self.read(atom, position, skip_trigger)),
            Literal::Lacks(atom) => Step::Absent(self.read(atom, position, skip_trigger)),
            Literal::Maybe(atom, found, key_width) => {
                let key = self.operands(&atom.terms[..*key_width]);
                let loads = (*key_width..)
                    .map(ColumnId::new)
                    .zip(self.results(&atom.terms[*key_width..], &mut equal))
                    .collect();
                let read = Read {
                    table: atom.table,
                    access: Access::Key,
                    key,
                    matcher: Matcher { loads, ..Matcher::default() },
                    skip_trigger,
                };
                Step::Maybe(read, self.results(&[*found], &mut equal)[0])
            }
            Literal::Call { function, arguments, results } => {
                Step::Call(*function, self.operands(arguments), self.results(results, &mut equal))
            }
            Literal::Range(term, low, high) if self.is_known(*term) => {
                let [term, low, high] = [term, low, high].map(|term| self.operand(*term));
                self.steps.push(Step::Compare(Comparison::AtLeast, term, low));
                Step::Compare(Comparison::AtMost, term, high)
            }
            Literal::Range(term, low, high) => {
                Step::Range(self.register(term.var()), self.operand(*low), self.operand(*high))
            }
            Literal::Each(terms, list) => {
                let list = self.operand(*list);
                Step::Each(self.results(terms, &mut equal), list)
            }
        };
        self.steps.push(step);
        self.bound_before.resize(self.steps.len(), bound);
        self.steps.append(&mut equal);
    }

    /// Registers for a step to write. Where a term has a value already, `equal` gains a test against it.
    fn results(&mut self, terms: &[Term], equal: &mut Vec<Step>) -> Vec<Register> {
        let result = |term: &Term| {
            if !self.is_known(*term) {
                return self.register(term.var());
            }
            let register = self.register(None);
            equal.push(Step::Compare(Comparison::Equal, register, self.operand(*term)));
            register
        };
        terms.iter().map(result).collect()
    }

    fn assign(&mut self, term: Term, value: &Expr) {
        let step = match (term, value) {
            (Term::TRUE, Expr::Apply(Op::All, tests)) => return tests.iter().for_each(|test| self.assign(term, test)),
            (Term::TRUE, Expr::Apply(Op::Compare(comparison, kind), sides))
                if compares_as_words(*comparison, *kind) =>
            {
                let [a, b] = [0, 1].map(|side| self.computed(&sides[side]));
                Step::Compare(*comparison, a, b)
            }
            _ if self.is_known(term) => match Term::of(value) {
                Some(other) => Step::Compare(Comparison::Equal, self.operand(term), self.operand(other)),
                None => Step::Test(self.operand(term), self.in_registers(value)),
            },
            _ => {
                self.compute(term.var(), value);
                return;
            }
        };
        self.steps.push(step);
    }

    /// A register with the expression's value.
    fn computed(&mut self, value: &Expr) -> Register {
        match Term::of(value) {
            Some(term) => self.operand(term),
            None => self.compute(None, value),
        }
    }

    /// Computes the value into a new register. Arithmetic takes a step for each operator.
    fn compute(&mut self, var: Option<Var>, value: &Expr) -> Register {
        let step = match value {
            Expr::Apply(Op::Math(math, num), operands) => {
                let a = self.computed(&operands[0]);
                let b = operands.get(1).map_or(a, |operand| self.computed(operand));
                Step::Math(*math, *num, self.register(var), a, b)
            }
            _ => {
                let value = self.in_registers(value);
                Step::Let(self.register(var), value)
            }
        };
        self.steps.push(step);
        self.registers.len() as Register - 1
    }

    fn in_registers(&mut self, value: &Expr) -> Expr {
        let mut value = value.clone();
        value.rewrite_leaves(&mut |leaf| {
            if let Expr::Var(var) = leaf {
                *var = self.operand(Term::Var(*var));
            }
        });
        value
    }
}

fn compares_as_words(comparison: Comparison, kind: Scalar) -> bool {
    matches!(comparison, Comparison::Equal | Comparison::NotEqual)
        || !matches!(kind, Scalar::Text | Scalar::List | Scalar::Extern(_))
}
