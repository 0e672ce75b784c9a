//! Turns a rule, with its conditions in some order, into the steps of a plan.
//!
//! The builder goes through the literals once, and gives a register to each variable where it first meets it. From
//! there on the variable is *known*. The same literal makes different steps according to what is known: a known column
//! is looked up or checked, and an unknown one is loaded.
//!
//! ```text
//! Link(a, b)   with a and b known   one lookup by the key
//!              with only a known    a loop over an index on a, which loads b
//!              with neither known   a loop over all rows, which loads both
//! ```
//!
//! A step that finds a record keeps it in a register if another atom has the same family and key, and that atom then
//! needs no lookup. Last, the loads into registers that nothing reads are dropped.
//!
//! `read` makes the steps that read tables, and `compute` the others.

mod compute;
mod read;

use dec_program::logic::{Literal, Term, Var};
use dec_program::{ColumnId, Comparison, CoreRule, IndexId, Program, Start, TableId, Trigger, Word};

pub(crate) use compute::compares_as_words;
use read::{FoundRecord, Occurrence};

use crate::order::{Entry, Method, Order};
use crate::{
    ExternCall, Head, LiteralId, Matcher, Output, Plan, REGISTERS, RangeShape, Records, Register, RuleId, Step, StepId,
    StratumId,
};

/// Gives an index, which is added if it is new.
pub trait Indexes {
    fn by_columns(&mut self, table: TableId, columns: &[ColumnId]) -> IndexId;

    fn by_range(&mut self, table: TableId, shape: &RangeShape) -> IndexId;
}

/// What the plans of one program have in common.
pub struct Planner {
    pub records: Records,
    /// The constants that the registers of any plan name, in ascending order.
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

/// See [`Plan::needs`].
fn needed_tables(rule: &CoreRule, origin: Option<Start>) -> Vec<TableId> {
    let mut tables = Vec::new();
    for (position, literal) in rule.body.iter().enumerate() {
        if origin.is_none_or(|origin| origin.literal != position) {
            tables.extend(literal.positive().map(|atom| atom.table));
        }
    }
    tables.sort_unstable();
    tables.dedup();
    // With one table, the plan's own first lookup is as quick. A call must be made whatever comes after it.
    if tables.len() < 2 || rule.has_calls() { Vec::new() } else { tables }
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
    found: Vec<FoundRecord>,
    steps: Vec<Step>,
    /// See [`Plan::bound_before`]. It is filled in after each literal that may loop, and at the end.
    bound_before: Vec<usize>,
    /// The registers with the ages of the rows that are read from the rule's own recursion.
    ages: Vec<Register>,
}

impl Builder<'_> {
    fn build(mut self, rule_id: RuleId, origin: Option<Start>, order: Order) -> Plan {
        let rule = self.rule;
        let (table, mut start) = origin.map(|origin| self.read_trigger(origin)).unwrap_or_default();
        for entry in &order.entries {
            self.add_entry(entry, origin, table);
        }
        let strict_from = StepId::new(self.steps.len());
        if rule.draws_ranges {
            self.add_draw();
        } else {
            for literal in &rule.then {
                self.add_literal(literal, Occurrence::default());
            }
        }
        let merged = rule.merged.filter(|&var| self.is_bound(var));
        let source = merged.map_or(Term::time(rule.source.index() as Word), Term::Var);
        let head = self.head(source);
        let source_register = self.operand(source);
        self.drop_unread_loads(&mut start);
        self.bound_before.resize(self.steps.len(), self.registers.len());
        debug_assert!(self.bound_before.is_sorted());
        Plan {
            rule: rule_id,
            origin,
            order,
            is_overhead: rule.is_overhead,
            needs: needed_tables(rule, origin),
            trigger: origin.map_or(Trigger::Sweep, |origin| origin.trigger),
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

    fn add_entry(&mut self, entry: &Entry, origin: Option<Start>, trigger_table: TableId) {
        let literal = &self.rule.body[entry.literal];
        // A binding that has the changed row in several literals is counted by the plan of the last of them.
        let follows_delta = origin.is_some_and(|origin| {
            matches!(origin.trigger, Trigger::Delta { .. }) && entry.literal > LiteralId::new(origin.literal)
        });
        let skip_trigger = follows_delta && literal.atom().is_some_and(|atom| atom.table == trigger_table);
        let occurrence = self.occurrence(entry.literal, skip_trigger);
        match (&entry.method, literal) {
            (Method::Solve(var, value), _) => self.assign(Term::Var(*var), value),
            (Method::Within(region), Literal::Holds(atom)) => self.add_within(atom, region, occurrence),
            (Method::Walk(walk), Literal::Holds(atom)) => self.add_walk(atom, walk, occurrence),
            _ => self.add_literal(literal, occurrence),
        }
    }

    /// Adds the steps for a literal as it is written.
    fn add_literal(&mut self, literal: &Literal, occurrence: Occurrence) {
        let bound = self.registers.len();
        let mut later_tests = Vec::new();
        let step = match literal {
            Literal::Let(term, value) => return self.assign(*term, value),
            Literal::Holds(atom) => Step::Present(self.read_present(atom, occurrence)),
            Literal::Lacks(atom) => Step::Absent(self.read(atom, occurrence)),
            Literal::Maybe(atom, found, key_width) => {
                let read = self.read_maybe(atom, *key_width, occurrence, &mut later_tests);
                Step::Maybe { read, found: self.result(*found, &mut later_tests) }
            }
            Literal::Call { function, arguments, results } => Step::Call(ExternCall {
                function: *function,
                arguments: self.operands(arguments),
                results: self.results(results, &mut later_tests),
            }),
            &Literal::Range(term, low, high) if self.is_known(term) => {
                let [left, low, high] = [term, low, high].map(|term| self.operand(term));
                self.steps.push(Step::Compare { comparison: Comparison::AtLeast, left, right: low });
                Step::Compare { comparison: Comparison::AtMost, left, right: high }
            }
            &Literal::Range(term, low, high) => Step::Range(self.word_range(term, low, high)),
            Literal::Each(terms, list) => {
                let list = self.operand(*list);
                Step::Each { into: self.results(terms, &mut later_tests), list }
            }
        };
        self.add_step(step, bound);
        self.steps.append(&mut later_tests);
    }

    /// Adds a step that may be a loop, before which `bound` registers are written.
    fn add_step(&mut self, step: Step, bound: usize) {
        self.steps.push(step);
        self.bound_before.resize(self.steps.len(), bound);
    }

    /// `source` is the rule that a binding belongs to.
    fn head(&mut self, source: Term) -> Head {
        let atom = &self.rule.head;
        let (key, value) = atom.terms.split_at(self.program.tables[atom.table].key_width);
        let record = self.known_record(atom);
        // With no record, any register makes the room for it.
        let mut outputs = vec![record.unwrap_or_else(|| self.operand(Term::FALSE))];
        outputs.extend(self.operands(value));

        let first_key = outputs.len();
        if record.is_none() {
            outputs.extend(self.operands(key));
        }
        let key = record.is_none().then_some(first_key..outputs.len());

        let effect = self.rule.effect.map(|(change, delay)| (change, self.output(delay, &mut outputs)));
        let source = self.output(source, &mut outputs);

        let first_age = outputs.len();
        outputs.extend(&self.ages);
        let ages = first_age..outputs.len();
        Head { table: atom.table, outputs, value_width: value.len(), key, effect, source, ages }
    }

    /// Adds the term to the outputs, unless it is a constant.
    fn output(&mut self, term: Term, outputs: &mut Vec<Register>) -> Output {
        if let Some(word) = term.constant() {
            return Output::Fixed(word);
        }
        outputs.push(self.operand(term));
        Output::At(outputs.len() - 1)
    }

    fn drop_unread_loads(&mut self, start: &mut Matcher) {
        let matchers = self.steps.iter_mut().filter_map(|step| match step {
            Step::Present(read) | Step::Within(read, _) | Step::Walk(read, _) | Step::Maybe { read, .. } => {
                Some(&mut read.matcher)
            }
            _ => None,
        });
        for matcher in matchers.chain([start]) {
            matcher.loads.retain(|&(_, register)| self.is_read[register as usize]);
            matcher.record.take_if(|register| !self.is_read[*register as usize]);
        }
    }

    fn is_bound(&self, var: Var) -> bool {
        self.registers.contains(&Some(var))
    }

    fn is_known(&self, term: Term) -> bool {
        term != Term::Any && term.var().is_none_or(|var| self.is_bound(var))
    }

    fn new_register(&mut self, var: Option<Var>) -> Register {
        self.registers.push(var);
        self.is_read.push(false);
        self.last_register()
    }

    fn last_register(&self) -> Register {
        self.registers.len() as Register - 1
    }

    /// The register from which a step reads a known term.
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
}
