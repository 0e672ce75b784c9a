//! Turns a rule, with its conditions in some order, into the steps of a plan.

use dec_program::logic::{Atom, Literal, Term, Var};
use dec_program::{ColumnId, Comparison, CoreRule, Expr, Op, Program, Scalar, Start, TableId, Trigger, Word};

use super::families::key_of;
use super::order::{Order, Way};
use super::{
    AGE, Access, Bounds, Course, FamilyId, Head, Matcher, Output, Plan, REGISTERS, RangeShape, Read, Records, Region,
    Register, RuleId, Step, StratumId, Walk,
};

/// Gives the position of an index, which is added if it is new.
pub trait Indexes {
    fn by_columns(&mut self, table: TableId, columns: &[ColumnId]) -> usize;

    fn by_range(&mut self, table: TableId, shape: &RangeShape) -> usize;
}

/// Every constant that a plan for these rules may name, in order.
fn constants(rules: &[CoreRule]) -> Vec<Word> {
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

/// What the plans of one program have in common.
pub struct Planner {
    pub records: Records,
    /// The constants that the registers of any plan name.
    pub constants: Vec<Word>,
}

impl Planner {
    /// Adds to the program the versions of its rules that only plans need.
    pub fn new(program: &mut Program) -> Planner {
        let records = Records::new(program);
        Planner { records, constants: constants(&program.plans.rules) }
    }

    /// The plan for a rule. See [`Plan::origin`].
    pub fn build(
        &self,
        program: &Program,
        rule_id: RuleId,
        origin: Option<Start>,
        order: Order,
        indexes: &mut dyn Indexes,
    ) -> Plan {
        let builder = Builder {
            program,
            planner: self,
            indexes,
            rule: &program.plans.rules[rule_id],
            registers: Vec::new(),
            is_read: Vec::new(),
            found: Vec::new(),
            steps: Vec::new(),
            bound_before: Vec::new(),
            ages: Vec::new(),
        };
        builder.build(rule_id, origin, order)
    }
}

/// With one table, the plan's own first lookup is as quick. A call must be made whatever comes after it.
fn needs(rule: &CoreRule, origin: Option<Start>) -> Vec<TableId> {
    let others = (0..rule.body.len()).filter(|&position| origin.is_none_or(|origin| origin.literal != position));
    let mut tables: Vec<TableId> = others.filter_map(|position| Some(rule.body[position].positive()?.table)).collect();
    tables.sort_unstable();
    tables.dedup();
    if tables.len() < 2 || rule.has_calls() { Vec::new() } else { tables }
}

/// A record that the plan has found by some step.
struct Found {
    family: FamilyId,
    key: Vec<Term>,
    register: Register,
}

struct Builder<'a> {
    program: &'a Program,
    planner: &'a Planner,
    indexes: &'a mut dyn Indexes,
    rule: &'a CoreRule,
    /// What each register holds: a variable, or nothing that has a name.
    registers: Vec<Option<Var>>,
    /// For each register, whether anything reads it. The others need not be loaded.
    is_read: Vec<bool>,
    found: Vec<Found>,
    steps: Vec<Step>,
    bound_before: Vec<usize>,
    ages: Vec<Register>,
}

impl Builder<'_> {
    fn build(mut self, rule_id: RuleId, origin: Option<Start>, order: Order) -> Plan {
        let rule = self.rule;
        let trigger = origin.map_or(Trigger::Sweep, |origin| origin.trigger);
        let is_negated = matches!(trigger, Trigger::Delta { negated: true, .. });
        let (table, mut start) = origin.map(|origin| self.start(origin.literal, is_negated)).unwrap_or_default();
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
        let merged = rule.merged.filter(|&var| self.is_bound(var));
        let source = merged.map_or(Term::time(rule.source.index() as Word), Term::Var);
        let head = self.head(source);
        let source_register = self.operand(source);
        self.drop_idle_loads(&mut start);
        self.bound_before.resize(self.steps.len(), self.registers.len());
        Plan {
            rule: rule_id,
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
            stratum: StratumId::new(rule.stratum),
            source: rule.source,
            source_register,
            subject: rule.subject,
        }
    }

    fn head(&mut self, source: Term) -> Head {
        let atom = &self.rule.head;
        let (key, value) = atom.terms.split_at(self.program.tables[atom.table].key_width);
        let record = self.known_record(atom);
        let mut outputs = vec![record.unwrap_or_else(|| self.operand(Term::FALSE))];
        outputs.extend(self.operands(value));

        let first_key = outputs.len();
        if record.is_none() {
            outputs.extend(self.operands(key));
        }
        let key = record.is_none().then_some(first_key..outputs.len());

        let effect = self.rule.effect;
        let mut output = |term: Term| match term.constant() {
            Some(word) => Output::Fixed(word),
            None => {
                outputs.push(self.operand(term));
                Output::At(outputs.len() - 1)
            }
        };
        let effect = effect.map(|(change, delay)| (change, output(delay)));
        let source = output(source);

        let first_age = outputs.len();
        outputs.extend(&self.ages);
        let ages = first_age..outputs.len();
        Head { table: atom.table, outputs, value_width: value.len(), key, effect, source, ages }
    }

    fn drop_idle_loads(&mut self, start: &mut Matcher) {
        let matchers = self.steps.iter_mut().filter_map(|step| match step {
            Step::Present(read) | Step::Within(read, _) | Step::Walk(read, _) | Step::Maybe(read, _) => {
                Some(&mut read.matcher)
            }
            _ => None,
        });
        for matcher in matchers.chain([start]) {
            matcher.loads.retain(|&(_, register)| self.is_read[register as usize]);
            matcher.record.take_if(|register| !self.is_read[*register as usize]);
        }
    }

    /// The register with the atom's record, if an earlier step has found that.
    fn known_record(&mut self, atom: &Atom) -> Option<Register> {
        let family = self.planner.records.places[atom.table].family;
        let key = key_of(atom, &self.program.tables);
        let register = self.found.iter().find(|found| found.family == family && found.key == key)?.register;
        self.is_read[register as usize] = true;
        Some(register)
    }

    /// A register for the record of a row that is being read, if the rule has another use for it.
    fn keep_record(&mut self, atom: &Atom) -> Option<Register> {
        let places = &self.planner.records.places;
        let family = places[atom.table].family;
        let key = key_of(atom, &self.program.tables);
        let others = self.rule.body.iter().chain(&self.rule.then).filter_map(Literal::atom).chain([&self.rule.head]);
        let users = others
            .filter(|other| places[other.table].family == family && key_of(other, &self.program.tables) == key)
            .count();
        if users < 2 || key.contains(&Term::Any) {
            return None;
        }
        let register = self.register(None);
        self.found.push(Found { family, key: key.to_vec(), register });
        Some(register)
    }

    /// Reads the row that triggers the plan.
    fn start(&mut self, position: usize, negated: bool) -> (TableId, Matcher) {
        let literal = &self.rule.body[position];
        let Some(atom) = literal.atom() else { unreachable!("a trigger is an atom") };
        let key_width = self.program.tables[atom.table].key_width;
        let width = if negated && matches!(literal, Literal::Maybe(..)) { key_width } else { atom.terms.len() };
        let mut start = self.matcher(atom, ColumnId::first(width), position);
        start.record = self.keep_record(atom);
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
        self.is_read.push(false);
        self.registers.len() as Register - 1
    }

    fn operand(&mut self, term: Term) -> Register {
        if let Term::Var(var) = term {
            let found = self.registers.iter().position(|held| *held == Some(var));
            let register = found.unwrap_or_else(|| unreachable!("it is bound"));
            self.is_read[register] = true;
            return register as Register;
        }
        let found = self.planner.constants.binary_search(&term.constant().unwrap_or(0));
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
                term => matcher.loads.push((column, self.register(term.var()))),
            }
        }
        if self.rule.aged.contains(&position) {
            let register = self.register(None);
            matcher.age = Some((ColumnId::new(self.program.tables[atom.table].columns.len() + AGE), register));
            self.ages.push(register);
        }
        matcher
    }

    fn read(&mut self, atom: &Atom, position: usize, skip_trigger: bool) -> Read {
        let key_width = self.program.tables[atom.table].key_width;
        let known: Vec<ColumnId> =
            ColumnId::first(atom.terms.len()).filter(|&column| self.is_known(atom.terms[column])).collect();
        let has_key = ColumnId::first(key_width).all(|column| known.contains(&column));
        let searched = if has_key { ColumnId::first(key_width).collect() } else { known };
        let access = match self.known_record(atom) {
            Some(register) => Access::Record(register),
            None if has_key => Access::Key,
            None if searched.is_empty() => Access::All,
            None => Access::Index(self.indexes.by_columns(atom.table, &searched)),
        };
        let key = match access {
            Access::Record(_) => Vec::new(),
            _ => searched.iter().map(|&column| self.operand(atom.terms[column])).collect(),
        };
        let others = ColumnId::first(atom.terms.len()).filter(|column| !searched.contains(column));
        Read { table: atom.table, access, key, matcher: self.matcher(atom, others, position), skip_trigger }
    }

    /// [`Builder::read`] for rows that must be there.
    fn read_present(&mut self, atom: &Atom, position: usize, skip_trigger: bool) -> Read {
        let mut read = self.read(atom, position, skip_trigger);
        if !matches!(read.access, Access::Record(_)) {
            read.matcher.record = self.keep_record(atom);
        }
        read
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
        let mut matcher = self.matcher(atom, others, position);
        matcher.record = self.keep_record(atom);
        Read { table: atom.table, access, key, matcher, skip_trigger }
    }

    fn draw(&mut self) {
        let mut ranges = Vec::new();
        for literal in &self.rule.then {
            let Literal::Range(term, low, high) = *literal else { unreachable!("only ranges are drawn") };
            ranges.push([self.register(term.var()), self.operand(low), self.operand(high)]);
        }
        let key = self.operands(key_of(&self.rule.head, &self.program.tables));
        self.steps.push(Step::Draw(ranges, key));
    }

    fn literal(&mut self, literal: &Literal, position: usize, skip_trigger: bool) {
        let (mut equal, bound) = (Vec::new(), self.registers.len());
        let step = match literal {
            Literal::Let(term, value) => return self.assign(*term, value),
            Literal::Holds(atom) => Step::Present(self.read_present(atom, position, skip_trigger)),
            Literal::Lacks(atom) => Step::Absent(self.read(atom, position, skip_trigger)),
            Literal::Maybe(atom, found, key_width) => {
                let (access, key) = match self.known_record(atom) {
                    Some(register) => (Access::Record(register), Vec::new()),
                    None => (Access::Key, self.operands(&atom.terms[..*key_width])),
                };
                let loads = (*key_width..)
                    .map(ColumnId::new)
                    .zip(self.results(&atom.terms[*key_width..], &mut equal))
                    .collect();
                let read = Read {
                    table: atom.table,
                    access,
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
            self.is_read[register as usize] = true;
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

pub(crate) fn compares_as_words(comparison: Comparison, kind: Scalar) -> bool {
    matches!(comparison, Comparison::Equal | Comparison::NotEqual)
        || !matches!(kind, Scalar::Text | Scalar::List | Scalar::Extern(_))
}
