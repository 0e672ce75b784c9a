//! Turns a rule, with its conditions in some order, into the steps of a plan.

use dec_program::logic::{Atom, Literal, Term, Var};
use dec_program::{ColumnId, Comparison, CoreRule, Expr, Op, Program, Scalar, Start, TableId, Trigger, Word};

use super::order::{Order, Way};
use super::{Access, Bounds, Course, Head, Matcher, Plan, REGISTERS, RangeShape, Read, Region, Register, Step, Walk};

/// Gives the position of an index, which is added if it is new.
pub(crate) trait Indexes {
    fn by_columns(&mut self, table: TableId, columns: &[ColumnId]) -> usize;

    fn by_range(&mut self, table: TableId, shape: &RangeShape) -> usize;
}

/// Every constant that a plan for these rules may name, in order.
pub(crate) fn constants(rules: &[CoreRule]) -> Vec<Word> {
    let mut constants = vec![0, 1, Word::MIN];
    for rule in rules {
        constants.push(rule.source.index() as Word);
        let delay = rule.effect.map(|(_, delay)| delay);
        constants.extend(rule.head.terms.iter().copied().chain(delay).filter_map(Term::constant));
        for literal in rule.body.iter().chain(&rule.then) {
            literal.clone().rewrite(&mut |term| {
                constants.extend(term.constant());
                term
            });
        }
    }
    constants.sort_unstable();
    constants.dedup();
    constants
}

/// The plan for the rule at `position`. `constants` are those of the whole program.
pub(crate) fn build(
    program: &Program,
    constants: &[Word],
    position: usize,
    origin: Option<Start>,
    order: Order,
    indexes: &mut dyn Indexes,
) -> Plan {
    let rule = &program.plans.rules[position];
    let builder = Builder {
        program,
        constants,
        indexes,
        rule,
        registers: Vec::new(),
        mentions: mentions(rule),
        steps: Vec::new(),
        bound_before: Vec::new(),
        ages: Vec::new(),
    };
    builder.build(position, origin, order)
}

/// With one table, the plan's own first lookup is as quick. A call must be made whatever comes after it.
fn needs(rule: &CoreRule, origin: Option<Start>) -> Vec<TableId> {
    let others = (0..rule.body.len()).filter(|&position| origin.is_none_or(|origin| origin.literal != position));
    let mut tables: Vec<TableId> = others.filter_map(|position| Some(rule.body[position].positive()?.table)).collect();
    tables.sort_unstable();
    tables.dedup();
    if tables.len() < 2 || rule.has_calls() { Vec::new() } else { tables }
}

/// How often the rule mentions each variable.
fn mentions(rule: &CoreRule) -> Vec<usize> {
    let mut counts = vec![0; rule.kinds.len()];
    let mut count = |term: Term| {
        if let Term::Var(var) = term {
            counts[var as usize] += 1;
        }
        term
    };
    let delay = rule.effect.map(|(_, delay)| delay);
    for term in rule.head.terms.iter().copied().chain(delay).chain(rule.merged.map(Term::Var)) {
        count(term);
    }
    for literal in rule.body.iter().chain(&rule.then) {
        literal.clone().rewrite(&mut count);
    }
    counts
}

struct Builder<'a> {
    program: &'a Program,
    constants: &'a [Word],
    indexes: &'a mut dyn Indexes,
    rule: &'a CoreRule,
    /// What each register holds: a variable, or nothing that has a name.
    registers: Vec<Option<Var>>,
    /// A variable that is mentioned only once need not be loaded.
    mentions: Vec<usize>,
    steps: Vec<Step>,
    bound_before: Vec<usize>,
    ages: Vec<Register>,
}

impl Builder<'_> {
    fn build(mut self, position: usize, origin: Option<Start>, order: Order) -> Plan {
        let rule = self.rule;
        let trigger = origin.map_or(Trigger::Sweep, |origin| origin.trigger);
        let is_negated = matches!(trigger, Trigger::Delta { negated: true, .. });
        let (table, start) = origin.map(|origin| self.start(origin.literal, is_negated)).unwrap_or_default();
        for next in &order.moves {
            let literal = &rule.body[next.literal];
            let is_twin = matches!(trigger, Trigger::Delta { .. })
                && origin.is_some_and(|origin| next.literal > origin.literal)
                && literal.atom().is_some_and(|atom| atom.table == table);
            match (&next.way, literal) {
                (Way::Solve(var, value), _) => self.assign(Term::Var(*var), value),
                (Way::Within(region), Literal::Holds(atom)) => self.within(atom, region, next.literal, is_twin),
                (Way::Walk(walk), Literal::Holds(atom)) => self.walk(atom, walk, next.literal, is_twin),
                _ => self.literal(literal, next.literal, is_twin),
            }
        }
        let strict_from = self.steps.len();
        if rule.draws_ranges {
            self.draw();
        } else {
            for literal in &rule.then {
                self.literal(literal, usize::MAX, false);
            }
        }
        let head = Head {
            table: rule.head.table,
            row: self.operands(&rule.head.terms),
            effect: rule.effect.map(|(change, delay)| (change, self.operand(delay))),
        };
        let merged = rule.merged.filter(|&var| self.is_bound(var));
        let source_register = self.operand(merged.map_or(Term::time(rule.source.index() as Word), Term::Var));
        self.bound_before.resize(self.steps.len(), self.registers.len());
        Plan {
            rule: position,
            origin,
            order,
            is_overhead: rule.is_overhead,
            needs: needs(rule, origin),
            trigger,
            table,
            start,
            steps: self.steps,
            registers: self.registers.len(),
            bound_before: self.bound_before,
            strict_from,
            head,
            stratum: rule.stratum,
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
        let key_width = self.program.tables[atom.table].key_width;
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
        let found = self.constants.binary_search(&term.constant().unwrap_or(0));
        REGISTERS + found.unwrap_or_else(|_| unreachable!("every constant has been listed")) as Register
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
                    if position == usize::MAX || term.var().is_some_and(|var| self.mentions[var as usize] > 1) {
                        matcher.loads.push((column, register));
                    }
                }
            }
        }
        if self.rule.aged.contains(&position) {
            matcher.age = Some(self.register(None));
            self.ages.extend(matcher.age);
        }
        matcher
    }

    fn read(&mut self, atom: &Atom, position: usize, skip_trigger: bool) -> Read {
        let key_width = self.program.tables[atom.table].key_width;
        let known: Vec<ColumnId> =
            ColumnId::first(atom.terms.len()).filter(|&column| self.is_known(atom.terms[column])).collect();
        let (access, searched) = if ColumnId::first(key_width).all(|column| known.contains(&column)) {
            (Access::Key, ColumnId::first(key_width).collect())
        } else {
            (Access::Index(self.indexes.by_columns(atom.table, &known)), known)
        };
        let key = searched.iter().map(|&column| self.operand(atom.terms[column])).collect();
        let matcher =
            self.matcher(atom, ColumnId::first(atom.terms.len()).filter(|column| !searched.contains(column)), position);
        Read { table: atom.table, access, key, matcher, skip_trigger }
    }

    fn within(&mut self, atom: &Atom, region: &Region, position: usize, skip_trigger: bool) {
        let inputs = region.network.inputs.iter().map(|(node, value)| (*node, self.computed(value))).collect();
        let mut extents = Vec::new();
        for extent in &region.extents {
            let index = self.indexes.by_range(extent.table, &RangeShape::ordered(&[], extent.column));
            extents.push((extent.node, extent.table, index));
        }
        let bounds = Bounds { network: region.network.clone(), inputs, extents, axes: region.nodes.clone() };

        let bound = self.registers.len();
        let read = self.read_range(atom, &region.shape, position, skip_trigger);
        self.steps.push(Step::Within(read, bounds.into()));
        self.bound_before.resize(self.steps.len(), bound);
    }

    fn walk(&mut self, atom: &Atom, walk: &Walk, position: usize, skip_trigger: bool) {
        let mut tests = walk.tests.clone();
        for test in &mut tests {
            test.rename(|var| if var == walk.var { Course::WALKED } else { self.operand(Term::Var(var)) });
        }
        let bound = self.registers.len();
        let read = self.read_range(atom, &walk.shape, position, skip_trigger);
        self.steps.push(Step::Walk(read, Course { column: walk.column(), tests, best: walk.best }.into()));
        self.bound_before.resize(self.steps.len(), bound);
    }

    fn read_range(&mut self, atom: &Atom, shape: &RangeShape, position: usize, skip_trigger: bool) -> Read {
        let access = Access::Index(self.indexes.by_range(atom.table, shape));
        let key = shape.equal.iter().map(|&column| self.operand(atom.terms[column])).collect();
        let others = ColumnId::first(atom.terms.len()).filter(|column| !shape.equal.contains(column));
        let matcher = self.matcher(atom, others, position);
        Read { table: atom.table, access, key, matcher, skip_trigger }
    }

    fn draw(&mut self) {
        let mut ranges = Vec::new();
        for literal in &self.rule.then {
            let Literal::Range(term, low, high) = *literal else { unreachable!("only ranges are drawn") };
            ranges.push([self.register(term.var()), self.operand(low), self.operand(high)]);
        }
        self.steps.push(Step::Draw(ranges));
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
            Expr::Apply(Op::List(_), items) if items.iter().all(|item| matches!(item, Expr::Const(..))) => {
                Step::List(self.register(var), value.clone())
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
        value.rename(|var| self.operand(Term::Var(var)));
        value
    }
}

fn compares_as_words(comparison: Comparison, kind: Scalar) -> bool {
    matches!(comparison, Comparison::Equal | Comparison::NotEqual)
        || !matches!(kind, Scalar::Text | Scalar::List | Scalar::Extern(_))
}
