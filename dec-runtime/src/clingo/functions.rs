//! The `@functions` that the ASP text calls.
//!
//! A value is a number; see [`Numbering`]. An expression with no value gives a constant that names the reason, which
//! `@ok` drops and `@why` picks out.

use std::panic::{AssertUnwindSafe, catch_unwind};

use clingo::{Symbol, SymbolType};
use dec_program::{Context, Fold, Num, Role, SourceId, TableId, Undefined, Word, from_float, from_unsigned};

use super::terms::Numbering;
use crate::evaluator::Work;
use crate::rules::Call;
use crate::value::Writer;

/// A call costs about as much time as this many native steps.
const STEPS_PER_CALL: u64 = 10;

/// A sum in the making: its start, and its terms in order.
///
/// Where a fluent's sum reads another key of that fluent, the grounder tries the terms in every order. Sorting them
/// makes those orders one.
type Partial = (Option<Word>, Vec<(Word, bool)>);

pub(super) struct Functions<'a, 'w> {
    pub work: &'a mut Work<'w>,
    pub numbering: Numbering,
    partials: Vec<Partial>,
    positions: std::collections::HashMap<Partial, usize>,
    /// The best value so far of each key, in the recursions through least and greatest values.
    leaders: std::collections::HashMap<(TableId, Vec<Word>), Vec<Word>>,
    /// The rule that called last.
    source: SourceId,
}

impl<'a, 'w> Functions<'a, 'w> {
    pub fn new(work: &'a mut Work<'w>) -> Self {
        Functions {
            work,
            numbering: Numbering::default(),
            partials: Vec::new(),
            positions: Default::default(),
            leaders: Default::default(),
            source: SourceId::default(),
        }
    }

    pub fn word(&self, symbol: Symbol) -> Result<Word, Undefined> {
        if symbol.symbol_type().ok() == Some(SymbolType::Number) {
            return Ok(self.numbering.word(symbol.number().unwrap_or(0)));
        }
        let name = symbol.name().unwrap_or_default();
        Err(Undefined::NAMED.iter().find(|(_, known)| *known == name).map_or(Undefined::Unset, |(reason, _)| *reason))
    }

    pub fn words(&self, tuple: Symbol) -> Option<Vec<Word>> {
        tuple.arguments().ok()?.into_iter().map(|symbol| self.word(symbol).ok()).collect()
    }

    fn symbol(&mut self, value: Result<Word, Undefined>) -> Option<Symbol> {
        match value {
            Ok(word) => Some(self.numbering.symbol(word)),
            Err(reason) => Symbol::create_id(reason.name(), true).ok(),
        }
    }

    fn spend(&mut self, calls: u64) -> Option<()> {
        let budget = &mut self.work.faults.budget;
        let steps = calls.saturating_mul(STEPS_PER_CALL);
        if budget.spend_many(steps) {
            budget.charge(self.source, steps);
        }
        if self.work.rules.program.sources.get(self.source).is_some_and(|source| source.is_recursive) {
            budget.grow(self.source, 1);
        }
        budget.admits_range(self.source, calls);
        self.work.check_budget().then_some(())
    }

    /// Once the tick is cut short every call gives nothing, which brings grounding to an end.
    pub fn call(&mut self, name: &str, arguments: &[Symbol]) -> Option<Vec<Symbol>> {
        let raw = |position: usize| arguments.get(position)?.number().ok();
        let is_error = |symbol: &Symbol| {
            symbol.symbol_type().ok() == Some(SymbolType::Function) && symbol.name().is_ok_and(|name| !name.is_empty())
        };
        if let "ok" | "range" | "call" = name {
            self.source = SourceId::new(raw(0)? as usize);
        }
        if let "ok" | "range" | "call" | "push" = name {
            self.spend(1)?;
        }
        let word = |position: usize| self.word(*arguments.get(position)?).ok();
        let value = match (name, arguments) {
            ("ok", [_, value]) => return Some(Some(*value).filter(|value| !is_error(value)).into_iter().collect()),
            ("why", [value]) => return Some(Some(*value).filter(is_error).into_iter().collect()),
            ("range", _) => {
                let (low, high) = (word(1)?, word(2)?);
                self.spend(high.saturating_sub(low).max(0).unsigned_abs())?;
                return (low..=high).map(|word| self.symbol(Ok(word))).collect();
            }
            ("each", _) => {
                let items = self.work.store.boxes.contents(word(1)?).to_vec();
                return items.chunks(raw(0)? as usize).map(|item| self.numbering.tuple(item).ok()).collect();
            }
            ("call", [_, function, row]) => {
                return self.extern_call(function.string().ok()?, &self.words(*row)?).map(|result| vec![result]);
            }
            ("start", _) => return Some(self.partial((word(0), Vec::new()))),
            ("push", [_, verb, _]) => {
                let (mut partial, term) =
                    (self.partials.get(raw(0)? as usize)?.clone(), (word(2)?, verb.name().ok()? == "subtract"));
                partial.1.insert(partial.1.partition_point(|earlier| *earlier < term), term);
                return Some(self.partial(partial));
            }
            ("total", [num, limits, ..]) => {
                self.total(Num::named(num.string().ok()?)?, &self.words(*limits)?, raw(2)? != 0, raw(3)? as usize)?
            }
            ("collect", _) => {
                let boxes = &mut self.work.store.boxes;
                let mut lists: Vec<Word> =
                    self.partials.get(raw(0)? as usize)?.1.iter().map(|(list, _)| *list).collect();
                lists.sort_unstable_by(|&a, &b| boxes.compare(a, b));
                boxes.join(lists.into_iter())
            }
            ("pick", [_, _, key, _]) => {
                let table = &self.work.rules.program.tables[TableId::new(raw(0)? as usize)];
                let Role::Fold(Fold::Pick(salt)) = table.role else { return None };
                let (now, key) = (word(1)?, self.words(*key)?);
                let rank = self.work.store.pick(salt, now, (&table.columns[..table.key_width], &key), raw(3)? as usize);
                return Some(vec![Symbol::create_number(rank as i32)]);
            }
            ("leads", [_, _, key, value]) => {
                let table = TableId::new(raw(0)? as usize);
                let old = self.lead(table, raw(1)? < 0, self.words(*key)?, self.words(*value)?)?;
                return Some(vec![self.numbering.tuple(&old).ok()?]);
            }
            ("int" | "text", [constant]) if constant.symbol_type().ok()? == SymbolType::Number => raw(0)?.into(),
            ("int", [digits]) => digits.string().ok()?.parse().ok()?,
            ("unsigned", [digits]) => from_unsigned(digits.string().ok()?.parse().ok()?),
            ("float", [digits]) => from_float(digits.string().ok()?.parse().ok()?),
            ("delay", _) => word(0)?.saturating_add(word(1)?) - word(0)?,
            ("divides", _) => (word(1)?.checked_rem(word(0)?)? == 0).into(),
            _ => return self.operator(name, arguments).map(|result| vec![result]),
        };
        Some(vec![self.symbol(Ok(value))?])
    }

    fn operator(&mut self, name: &str, arguments: &[Symbol]) -> Option<Symbol> {
        let (_, op) = self.work.rules.program.operators.iter().find(|(known, _)| known == name)?;
        let is_operand = |symbol: &&Symbol| {
            symbol.symbol_type().ok() != Some(SymbolType::Function) || symbol.name().ok() != Some("nothing")
        };
        let operands: Vec<Result<Word, Undefined>> =
            arguments.iter().filter(is_operand).map(|&symbol| self.word(symbol)).collect();
        let value = op.apply(operands.len(), self.work.store, |position, _| operands[position]);
        self.work.pay_owed_steps(self.source).then_some(())?;
        self.symbol(value)
    }

    /// Makes the value the best of its key, unless a better one has been offered. Gives the one that was.
    fn lead(&mut self, table: TableId, prefers_greatest: bool, key: Vec<Word>, value: Vec<Word>) -> Option<Vec<Word>> {
        let key_width = key.len();
        let best = self.leaders.entry((table, key)).or_insert_with(|| value.clone());
        let order = self.work.rules.compare(table, key_width, &value, best, &self.work.store.boxes);
        let leads = if prefers_greatest { order.is_ge() } else { order.is_le() };
        leads.then(|| std::mem::replace(best, value))
    }

    fn partial(&mut self, partial: Partial) -> Vec<Symbol> {
        let position = *self.positions.entry(partial).or_insert_with_key(|partial| {
            self.partials.push(partial.clone());
            self.partials.len() - 1
        });
        vec![Symbol::create_number(position as i32)]
    }

    fn total(&self, num: Num, limits: &[Word], saturate: bool, partial: usize) -> Option<Word> {
        let limits = if let [low, high] = *limits { (low.into(), high.into()) } else { num.limits() };
        let (start, mut terms) = self.partials.get(partial)?.clone();
        dec_program::total(num, start, &mut terms, limits, saturate)
    }

    /// A panic must not unwind into clingo.
    fn extern_call(&mut self, name: &str, arguments: &[Word]) -> Option<Symbol> {
        let rules = self.work.rules;
        let function = rules.program.functions.iter().position(|known| known == name)?;
        let mut call = Call { arguments, result: Writer::storing(&mut self.work.store.boxes) };
        let outside = super::access::step_out();
        let outcome = catch_unwind(AssertUnwindSafe(|| rules.functions[function](&mut call)));
        drop(outside);
        let (result, has_nan) = (call.result.words().to_vec(), call.result.has_nan());
        drop(call);
        match outcome {
            Ok(()) if has_nan => self.symbol(Err(Undefined::NotANumber)),
            Ok(()) => self.numbering.tuple(&result).ok(),
            Err(payload) => {
                self.work.faults.abort(self.work.store.panic_fault(function, &*payload, self.source));
                None
            }
        }
    }
}
