//! The `@functions` that the ASP text calls.
//!
//! A value is a number; see [`Numbering`]. An expression with no value gives a constant that names the reason, which
//! `@ok` drops and `@why` picks out.
//!
//! A function gives a list of symbols, and clingo goes on once for each. So an empty list, which is also what `None`
//! comes to, makes the binding fail.

use std::collections::HashMap;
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
#[derive(Clone, PartialEq, Eq, Hash)]
struct PartialSum {
    start: Option<Word>,
    /// Each with whether it is subtracted, as [`dec_program::total`] takes them.
    terms: Vec<(Word, bool)>,
}

pub(super) struct Functions<'a, 'w> {
    pub work: &'a mut Work<'w>,
    pub numbering: Numbering,
    /// The text knows a sum by its position here. Equal sums have the same position.
    sums: Vec<PartialSum>,
    sum_positions: HashMap<PartialSum, usize>,
    /// The best value so far of each key, in the recursions through least and greatest values.
    best_values: HashMap<(TableId, Vec<Word>), Vec<Word>>,
    /// The rule that called last.
    source: SourceId,
}

impl<'a, 'w> Functions<'a, 'w> {
    pub fn new(work: &'a mut Work<'w>) -> Self {
        Functions {
            work,
            numbering: Numbering::default(),
            sums: Vec::new(),
            sum_positions: HashMap::new(),
            best_values: HashMap::new(),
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

    /// Charges the calling rule for so many calls. Gives nothing if the tick must stop.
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
        if let "ok" | "range" | "call" = name {
            self.source = SourceId::new(index(arguments, 0)?);
        }
        if let "ok" | "range" | "call" | "push" = name {
            self.spend(1)?;
        }
        match (name, arguments) {
            ("ok", &[_, value]) => Some(if is_undefined(value) { Vec::new() } else { vec![value] }),
            ("why", &[value]) => Some(if is_undefined(value) { vec![value] } else { Vec::new() }),
            ("range", _) => self.range(self.word_at(arguments, 1)?, self.word_at(arguments, 2)?),
            ("each", _) => self.items(self.word_at(arguments, 1)?, index(arguments, 0)?),
            _ => Some(vec![self.call_for_one(name, arguments)?]),
        }
    }

    /// The functions that give one symbol.
    fn call_for_one(&mut self, name: &str, arguments: &[Symbol]) -> Option<Symbol> {
        let word = |position: usize| self.word_at(arguments, position);
        let index = |position: usize| index(arguments, position);
        // Some arms give a symbol that is no word, and return it themselves.
        let value = match (name, arguments) {
            ("call", &[_, function, row]) => return self.extern_call(function.string().ok()?, &self.words(row)?),
            ("start", _) => return Some(self.intern(PartialSum { start: word(0), terms: Vec::new() })),
            ("push", [_, verb, _]) => return self.push_term(index(0)?, word(2)?, verb.name().ok()? == "subtract"),
            ("pick", &[_, _, key, _]) => {
                return self.pick(TableId::new(index(0)?), word(1)?, &self.words(key)?, index(3)?);
            }
            ("leads", &[_, direction, key, value]) => {
                let table = TableId::new(index(0)?);
                let prefers_greatest = direction.number().ok()? < 0;
                let earlier = self.offer_best(table, prefers_greatest, self.words(key)?, self.words(value)?)?;
                return self.numbering.tuple(&earlier).ok();
            }
            ("total", &[num, limits, saturate, ..]) => {
                let num = Num::named(num.string().ok()?)?;
                self.total(num, &self.words(limits)?, saturate.number().ok()? != 0, index(3)?)?
            }
            ("collect", _) => self.collect(index(0)?)?,
            ("int" | "text", [constant]) if constant.symbol_type().ok()? == SymbolType::Number => {
                constant.number().ok()?.into()
            }
            ("int", [digits]) => digits.string().ok()?.parse().ok()?,
            ("unsigned", [digits]) => from_unsigned(digits.string().ok()?.parse().ok()?),
            ("float", [digits]) => from_float(digits.string().ok()?.parse().ok()?),
            ("delay", _) => {
                let now = word(0)?;
                now.saturating_add(word(1)?) - now
            }
            ("divides", _) => (word(1)?.checked_rem(word(0)?)? == 0).into(),
            _ => return self.operator(name, arguments),
        };
        Some(self.numbering.symbol(value))
    }

    fn word_at(&self, arguments: &[Symbol], position: usize) -> Option<Word> {
        self.word(*arguments.get(position)?).ok()
    }

    fn range(&mut self, low: Word, high: Word) -> Option<Vec<Symbol>> {
        self.spend(high.saturating_sub(low).max(0).unsigned_abs())?;
        Some((low..=high).map(|word| self.numbering.symbol(word)).collect())
    }

    /// Each item of a list, as a tuple of `width` words.
    fn items(&mut self, list: Word, width: usize) -> Option<Vec<Symbol>> {
        let items = self.work.store.boxes.contents(list).chunks(width);
        items.map(|item| self.numbering.tuple(item).ok()).collect()
    }

    /// The rank of the item that a group of a `pick` draws, among its `count` items.
    fn pick(&mut self, id: TableId, now: Word, key: &[Word], count: usize) -> Option<Symbol> {
        let table = &self.work.rules.program.tables[id];
        let Role::Fold(Fold::Pick(salt)) = table.role else { return None };
        let rank = self.work.store.pick(salt, now, (&table.columns[..table.key_width], key), count);
        Some(Symbol::create_number(rank as i32))
    }

    /// One of the program's operators. The text passes `nothing` to one that has no operands.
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
    fn offer_best(
        &mut self,
        table: TableId,
        prefers_greatest: bool,
        key: Vec<Word>,
        value: Vec<Word>,
    ) -> Option<Vec<Word>> {
        let key_width = key.len();
        let best = self.best_values.entry((table, key)).or_insert_with(|| value.clone());
        let order = self.work.rules.compare(table, key_width, &value, best, &self.work.store.boxes);
        let is_best = if prefers_greatest { order.is_ge() } else { order.is_le() };
        is_best.then(|| std::mem::replace(best, value))
    }

    /// The number by which the text knows this sum.
    fn intern(&mut self, sum: PartialSum) -> Symbol {
        let position = *self.sum_positions.entry(sum).or_insert_with_key(|sum| {
            self.sums.push(sum.clone());
            self.sums.len() - 1
        });
        Symbol::create_number(position as i32)
    }

    /// The sum that has one more term than the one at this position.
    fn push_term(&mut self, position: usize, word: Word, subtracts: bool) -> Option<Symbol> {
        let mut sum = self.sums.get(position)?.clone();
        let term = (word, subtracts);
        let place = sum.terms.partition_point(|earlier| *earlier < term);
        sum.terms.insert(place, term);
        Some(self.intern(sum))
    }

    /// What the sum at this position comes to, if that fits.
    fn total(&self, num: Num, limits: &[Word], saturate: bool, position: usize) -> Option<Word> {
        let limits = if let [low, high] = *limits { (low.into(), high.into()) } else { num.limits() };
        let PartialSum { start, mut terms } = self.sums.get(position)?.clone();
        dec_program::total(num, start, &mut terms, limits, saturate)
    }

    /// A `collect` gathers its items as the terms of a sum, each a list of one. This joins them in order.
    fn collect(&mut self, position: usize) -> Option<Word> {
        let boxes = &mut self.work.store.boxes;
        let mut lists: Vec<Word> = self.sums.get(position)?.terms.iter().map(|(list, _)| *list).collect();
        lists.sort_unstable_by(|&a, &b| boxes.compare(a, b));
        Some(boxes.join(lists.into_iter()))
    }

    /// A panic must not unwind into clingo.
    fn extern_call(&mut self, name: &str, arguments: &[Word]) -> Option<Symbol> {
        let rules = self.work.rules;
        let function = rules.program.functions.position(|known| known == name)?;
        let mut call = Call { arguments, result: Writer::storing(&mut self.work.store.boxes) };
        let outside = super::access::step_out();
        let outcome = catch_unwind(AssertUnwindSafe(|| rules.functions[function](&mut call)));
        drop(outside);
        let result = call.result.words().to_vec();
        let has_nan = call.result.has_nan();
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

/// An argument that is a position, a count or an id. Those stand for themselves, and do not go through [`Numbering`].
fn index(arguments: &[Symbol], position: usize) -> Option<usize> {
    Some(arguments.get(position)?.number().ok()? as usize)
}

/// Whether it is a constant that names why there is no value. A tuple is a function too, but has no name.
fn is_undefined(symbol: Symbol) -> bool {
    symbol.symbol_type().ok() == Some(SymbolType::Function) && symbol.name().is_ok_and(|name| !name.is_empty())
}
