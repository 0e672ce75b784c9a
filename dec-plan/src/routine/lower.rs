//! Turns a plan into a routine, step by step.
//!
//! A routine has no registers. Each register of the plan is replaced by a [`Value`] that says where its word is, so
//! loading a column takes no action, and only computed words get local variables.
//!
//! ```text
//! Present Armour by the key r1: r4     Find record 1 by (word 1 of record 0); Require it to be visible
//! Compare r4 < 5                       Require (word 3 of record 1) < (constant 0)
//! ```

use dec_program::{ColumnId, Comparison, Expr, Op, Program, TableId, Word};

use super::{
    Action, Arguments, Condition, Formula, LONGEST_RECORD, List, LocalId, Position, Record, RecordId, Routine, Row,
    Value,
};
use crate::build::compares_as_words;
use crate::{
    Access, Arithmetic, Flag, Matcher, Place, Plan, Planner, REGISTERS, Read, Register, Step, StepId, WordRange,
};

/// Nothing if the plan has a step that only the interpreter has: one that calls a function, draws, makes or opens a
/// box, or searches within bounds.
pub fn lower(program: &Program, planner: &Planner, plan: &Plan) -> Option<(Routine, Arguments)> {
    let mut lowering = Lowering {
        planner,
        routine: Routine::default(),
        arguments: Arguments::default(),
        registers: vec![Value::Zero; plan.registers],
        locals: 0,
        // The interpreter's later bindings see the events that its earlier ones have caused.
        unreadable: program.tables[plan.head.table].transient.then_some(plan.head.table),
    };
    let start = lowering.add_record(plan.table);
    debug_assert!(start == RecordId::TRIGGER);
    lowering.take_row(start, plan.table, &plan.start);
    for (position, step) in plan.steps.iter().enumerate() {
        lowering.step(step, StepId::new(position) >= plan.strict_from)?;
    }
    let mut outputs = lowering.values(&plan.head.outputs);
    if plan.head.key.is_some() {
        // The engine finds the record, so this is only room for it.
        outputs[0] = Value::Zero;
    }
    let Lowering { routine, arguments, .. } = lowering;
    let fits = routine.records.iter().all(|record| record.length as usize <= LONGEST_RECORD);
    fits.then_some((Routine { outputs, ..routine }, arguments))
}

struct Lowering<'a> {
    planner: &'a Planner,
    routine: Routine,
    arguments: Arguments,
    /// Where the word of each of the plan's registers is.
    registers: Vec<Value>,
    locals: usize,
    /// A table that the plan may not read if it is to have a routine.
    unreadable: Option<TableId>,
}

impl Lowering<'_> {
    fn step(&mut self, step: &Step, is_strict: bool) -> Option<()> {
        if let Step::Present(read) | Step::Absent(read) | Step::Maybe { read, .. } = step
            && Some(read.table) == self.unreadable
        {
            return None;
        }
        match step {
            Step::Present(read) => self.present(read),
            Step::Absent(read) => self.absent(read),
            Step::Maybe { read, found } => self.maybe(read, *found)?,
            &Step::Compare { comparison, left, right } => {
                let condition = Condition::Compare(comparison, self.value(left), self.value(right));
                self.push(Action::Require(condition));
            }
            &Step::Math(Arithmetic { math, num, into, left, right }) => {
                let operands = [left, right].map(|register| Formula::Value(self.value(register)));
                self.registers[into as usize] = self.compute(Formula::Math(math, num, operands.into()), is_strict);
            }
            &Step::Let { into, value: Expr::Now } => {
                let local = self.add_local();
                self.push(Action::Now { local });
                self.registers[into as usize] = Value::Local(local);
            }
            Step::Let { into, value } => {
                let formula = self.formula(value)?;
                self.registers[*into as usize] = self.compute(formula, is_strict);
            }
            Step::Test { expected, value } => {
                let formula = self.formula(value)?;
                let result = self.compute(formula, is_strict);
                let condition = Condition::Compare(Comparison::Equal, result, self.value(*expected));
                self.push(Action::Require(condition));
            }
            &Step::Range(WordRange { into, low, high }) => {
                let local = self.add_local();
                let range = Action::Range { local, low: self.value(low), high: self.value(high) };
                self.push(range);
                self.registers[into as usize] = Value::Local(local);
            }
            Step::Within(..)
            | Step::Walk(..)
            | Step::List { .. }
            | Step::Call(..)
            | Step::Each { .. }
            | Step::Draw { .. } => {
                return None;
            }
        }
        Some(())
    }

    fn present(&mut self, read: &Read) {
        let record = match self.list(read) {
            Some(list) => {
                let record = self.add_record(read.table);
                self.push(Action::Each { record, list });
                record
            }
            None => {
                let row = self.find(read);
                self.push(Action::Require(Condition::Visible(row)));
                row.record
            }
        };
        if read.skip_trigger {
            self.push(Action::Require(Condition::NotTrigger { record }));
        }
        self.take_row(record, read.table, &read.matcher);
    }

    fn absent(&mut self, read: &Read) {
        if let Some(list) = self.list(read) {
            return self.push(Action::Forbid(vec![Condition::Any { list, skips_trigger: read.skip_trigger }]));
        }
        let row = self.find(read);
        let mut conditions = vec![Condition::Visible(row)];
        conditions.extend(read.skip_trigger.then_some(Condition::NotTrigger { record: row.record }));
        conditions.extend(self.checks(row.record, read.table, &read.matcher));
        self.push(Action::Forbid(conditions));
    }

    fn maybe(&mut self, read: &Read, found: Register) -> Option<()> {
        if read.skip_trigger {
            return None;
        }
        let row = self.find(read);
        self.registers[found as usize] = Value::Found(row);
        for &(column, register) in &read.matcher.loads {
            let offset = self.extend_record(row.record, self.place(read.table).offset(column));
            self.registers[register as usize] = Value::WordOrZero { row, offset };
        }
        Some(())
    }

    /// The rows to go through, unless the key is known.
    fn list(&mut self, read: &Read) -> Option<List> {
        match read.access {
            Access::Key | Access::Record(_) => None,
            Access::Index(index) => {
                self.arguments.indexes.push((read.table, index));
                let index = self.arguments.indexes.len() as Position - 1;
                Some(List::Indexed { index, key: self.values(&read.key) })
            }
            Access::All => Some(List::All { table: self.add_record(read.table) }),
        }
    }

    fn find(&mut self, read: &Read) -> Row {
        let bit = self.place(read.table).bit(Flag::Visible);
        if let Access::Record(register) = read.access
            && let Value::Slot { record } = self.registers[register as usize]
        {
            return Row { record, bit };
        }
        let record = self.add_record(read.table);
        let key = self.values(&read.key);
        self.push(Action::Find { record, key });
        Row { record, bit }
    }

    fn take_row(&mut self, record: RecordId, table: TableId, matcher: &Matcher) {
        let place = self.place(table);
        for &(column, register) in matcher.loads.iter().chain(&matcher.age) {
            self.registers[register as usize] = self.word(record, place, column);
        }
        if let Some(register) = matcher.record {
            self.registers[register as usize] = Value::Slot { record };
        }
        for check in self.checks(record, table, matcher) {
            self.push(Action::Require(check));
        }
    }

    fn checks(&mut self, record: RecordId, table: TableId, matcher: &Matcher) -> Vec<Condition> {
        let place = self.place(table);
        let check = |&(column, register): &(ColumnId, Register)| {
            Condition::Compare(Comparison::Equal, self.word(record, place, column), self.value(register))
        };
        matcher.checks.iter().map(check).collect()
    }

    fn formula(&mut self, value: &Expr) -> Option<Formula> {
        let (op, operands) = match value {
            Expr::Var(register) => return Some(Formula::Value(self.value(*register))),
            Expr::Const(word, _) => return Some(Formula::Value(self.constant(*word))),
            // Reading the clock makes an instant busy, so it matters whether a branch that does is taken.
            Expr::Now => return None,
            Expr::Apply(op, operands) => (op, operands),
        };
        let mut operands: Vec<Formula> = operands.iter().map(|operand| self.formula(operand)).collect::<Option<_>>()?;
        Some(match *op {
            Op::Math(math, num) => {
                operands.resize_with(2, || Formula::Value(Value::Zero));
                Formula::Math(math, num, operands.try_into().ok()?)
            }
            Op::Cast(from, to) => Formula::Cast(from, to, operands.pop()?.into()),
            Op::Compare(comparison, kind) if compares_as_words(comparison, kind) => {
                Formula::Compare(comparison, operands.try_into().ok()?)
            }
            Op::Not => Formula::Not(operands.pop()?.into()),
            Op::All => Formula::All(operands),
            Op::Any => Formula::Any(operands),
            Op::Holds => Formula::Holds(operands.pop()?.into()),
            Op::Select => Formula::Select(operands.try_into().ok()?),
            Op::Fail(_) => Formula::Fail,
            Op::Compare(..) | Op::Fresh(..) | Op::Branch(..) | Op::Draw(_) => return None,
            Op::List(_) | Op::Length(_) | Op::Admits(_) | Op::OnList(..) | Op::OnText(_) => return None,
        })
    }

    fn compute(&mut self, formula: Formula, is_strict: bool) -> Value {
        if let Formula::Value(value) = formula {
            return value;
        }
        let local = self.add_local();
        self.push(Action::Let { local, formula, is_strict });
        Value::Local(local)
    }

    fn value(&mut self, register: Register) -> Value {
        match register.checked_sub(REGISTERS) {
            Some(constant) => self.constant(self.planner.constants[constant as usize]),
            None => self.registers[register as usize],
        }
    }

    fn values(&mut self, registers: &[Register]) -> Vec<Value> {
        registers.iter().map(|&register| self.value(register)).collect()
    }

    /// Each use is an argument of its own, so that two constants which happen to be equal make no other routine.
    fn constant(&mut self, word: Word) -> Value {
        self.arguments.constants.push(word);
        Value::Constant(self.arguments.constants.len() as Position - 1)
    }

    fn word(&mut self, record: RecordId, place: Place, column: ColumnId) -> Value {
        Value::Word { record, offset: self.extend_record(record, place.offset(column)) }
    }

    /// Makes the routine take enough of the record to read the word at `offset`.
    fn extend_record(&mut self, record: RecordId, offset: usize) -> Position {
        let length = &mut self.routine.records[record].length;
        *length = (*length).max(offset as Position + 1);
        offset as Position
    }

    fn add_record(&mut self, table: TableId) -> RecordId {
        self.arguments.tables.push(table);
        self.routine.records.push(Record { length: 1 });
        debug_assert_eq!(self.arguments.tables.len(), self.routine.records.len());
        RecordId::new(self.routine.records.len() - 1)
    }

    fn add_local(&mut self) -> LocalId {
        self.locals += 1;
        LocalId::new(self.locals - 1)
    }

    fn place(&self, table: TableId) -> Place {
        self.planner.records.places[table]
    }

    fn push(&mut self, action: Action) {
        self.routine.actions.push(action);
    }
}
