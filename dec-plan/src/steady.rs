//! Finds how far one variable can move before an expression comes to something else.
//!
//! With `now` at 70, `now / 60 < 3` is true. It stays so while the quotient is at most 2, and so while `now` is at most
//! 179. In that way a wanted interval goes down from the root to the variable, through each operation that keeps the
//! order of its operand. Any other operation wants its operands to stay exactly as they are. So the answer may be too
//! narrow, but never too wide, and it takes rounding and overflow from the very arithmetic that rules use.

use dec_program::logic::Var;
use dec_program::{Comparison, Context, Expr, Math, Num, Op, Scalar, Undefined, Word, cast, from_float};

/// The least and the greatest word.
pub type Span = [Word; 2];

pub const EVERYWHERE: Span = [Word::MIN, Word::MAX];

/// The words that are in both.
#[inline]
pub fn intersect(a: Span, b: Span) -> Span {
    [a[0].max(b[0]), a[1].min(b[1])]
}

fn contains([low, high]: Span, word: Word) -> bool {
    (low..=high).contains(&word)
}

/// The values of a variable over which some tests keep one answer.
#[derive(Clone, Copy)]
pub struct Stretch {
    /// Whether all the tests are true there.
    pub passes: bool,
    pub span: Span,
}

/// A span of one variable, which is narrowed until some expressions keep their values all over it.
pub struct SteadySpan<'a, C, V> {
    /// Where the variable may go. It includes the variable's own value.
    pub span: Span,
    var: Var,
    values: V,
    context: &'a mut C,
}

impl<'a, C: Context, V: Fn(Var) -> Word> SteadySpan<'a, C, V> {
    /// `values` has the present value of every variable.
    pub fn new(var: Var, values: V, context: &'a mut C) -> Self {
        SteadySpan { span: EVERYWHERE, var, values, context }
    }

    /// Whether all the tests are true. Narrows the span to where that answer stays.
    pub fn all_hold(&mut self, tests: &[Expr]) -> bool {
        let failing = tests.iter().find(|test| self.value(test) != Ok(1));
        // One test that stays false is enough to keep the answer false.
        let deciding = failing.map_or(tests, std::slice::from_ref);
        for test in deciding {
            self.hold(test);
        }
        failing.is_none()
    }

    /// The answer of [`SteadySpan::all_hold`], with its span.
    pub fn stretch(mut self, tests: &[Expr]) -> Stretch {
        let passes = self.all_hold(tests);
        Stretch { passes, span: self.span }
    }

    /// Narrows the span to where the expression keeps its value, or its lack of one.
    pub fn hold(&mut self, expr: &Expr) {
        if self.moves(expr) {
            let value = self.value(expr).ok();
            self.keep(expr, value.map(|word| [word; 2]));
        }
    }

    fn value(&mut self, expr: &Expr) -> Result<Word, Undefined> {
        expr.evaluate(&self.values, self.context)
    }

    /// Whether the expression depends on the variable.
    fn moves(&self, expr: &Expr) -> bool {
        expr.has(&|part| *part == Expr::Var(self.var))
    }

    /// Narrows the span to where the expression stays within `wanted`, as it is now, or else stays without a value.
    fn keep(&mut self, expr: &Expr, wanted: Option<Span>) {
        match (expr, wanted) {
            (&Expr::Var(var), Some(wanted)) if var == self.var => self.span = intersect(self.span, wanted),
            (Expr::Apply(op, operands), _) if self.moves(expr) => self.keep_result(op, operands, wanted),
            _ => {}
        }
    }

    fn keep_result(&mut self, op: &Op, operands: &[Expr], wanted: Option<Span>) {
        match op {
            Op::All | Op::Any => {
                // The operands after the one that decides are not evaluated, so they may change.
                let passed_over = Ok(Word::from(*op == Op::All));
                for operand in operands {
                    self.hold(operand);
                    if self.value(operand) != passed_over {
                        break;
                    }
                }
            }
            Op::Select => {
                self.hold(&operands[0]);
                if let Ok(condition) = self.value(&operands[0]) {
                    let taken = if condition != 0 { &operands[1] } else { &operands[2] };
                    self.keep(taken, wanted);
                }
            }
            Op::Math(..) | Op::Cast(..) | Op::Compare(_, Scalar::Num(_)) => self.keep_number(op, operands, wanted),
            _ => self.hold_all(operands),
        }
    }

    fn hold_all(&mut self, operands: &[Expr]) {
        for operand in operands {
            self.hold(operand);
        }
    }

    fn keep_number(&mut self, op: &Op, operands: &[Expr], wanted: Option<Span>) {
        let mut words = [0; 2];
        for (word, operand) in words.iter_mut().zip(operands) {
            match self.value(operand) {
                Ok(value) => *word = value,
                Err(_) => return self.hold(operand),
            }
        }
        let moving = match operands {
            [a, b] if a == b => Moving::Both,
            [a, b] if self.moves(a) && self.moves(b) => return self.hold_all(operands),
            [_, b] if self.moves(b) => Moving::Second,
            _ => Moving::First,
        };
        let side = usize::from(moving == Moving::Second);
        let point = [words[side]; 2];
        let span = match *op {
            Op::Compare(..) if moving == Moving::Both => point,
            Op::Compare(comparison, _) => same_answer(comparison, words, side),
            Op::Math(math, num) => Operation { math, num, words, moving }.operand_span(wanted).unwrap_or(point),
            Op::Cast(from, to) => {
                let stretch = if wanted.is_some() { finite(from) } else { same_sign(from, words[0]) };
                widest(words[0], stretch, |word| is_wanted(cast(from, to, word), wanted))
            }
            _ => point,
        };
        self.keep(&operands[side], Some(span));
    }
}

/// Which operand of an operation depends on the variable.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Moving {
    First,
    Second,
    /// They are the same expression.
    Both,
}

/// Arithmetic with the present values of its operands.
struct Operation {
    math: Math,
    num: Num,
    words: [Word; 2],
    moving: Moving,
}

impl Operation {
    /// The present value of the moving operand.
    fn own(&self) -> Word {
        self.words[usize::from(self.moving == Moving::Second)]
    }

    fn apply(&self, word: Word) -> Result<Word, Undefined> {
        let a = if self.moving == Moving::Second { self.words[0] } else { word };
        let b = if self.moving == Moving::First { self.words[1] } else { word };
        self.math.apply(self.num, a, b)
    }

    /// Where the moving operand may go.
    fn operand_span(&self, wanted: Option<Span>) -> Option<Span> {
        if let Some(span) = wanted.and_then(|wanted| self.linear_span(wanted)) {
            return Some(span);
        }
        let mut stretch = self.monotonic_span()?;
        if wanted.is_none() {
            // There may be no value on both sides of those that have one, but not on one side of zero.
            stretch = intersect(stretch, same_sign(self.num, self.own()));
        }
        Some(widest(self.own(), stretch, |word| is_wanted(self.apply(word), wanted)))
    }

    /// [`Operation::operand_span`] without a search, for adding and subtracting integers.
    fn linear_span(&self, wanted: Span) -> Option<Span> {
        let num = self.num;
        if num.is_float() {
            return None;
        }
        let (least, greatest) = num.limits();
        let [low, high] = wanted.map(|word| num.integer(word).clamp(least, greatest));
        let [a, b] = self.words.map(|word| num.integer(word));
        let ends = match (self.math, self.moving) {
            (Math::Add, Moving::First) => [low - b, high - b],
            (Math::Add, Moving::Second) => [low - a, high - a],
            (Math::Sub, Moving::First) => [low + b, high + b],
            (Math::Sub, Moving::Second) => [a - high, a - low],
            _ => return None,
        };
        Some([num.word(ends[0].max(least))?, num.word(ends[1].min(greatest))?])
    }

    /// The values around the moving operand over which the result is monotonic.
    fn monotonic_span(&self) -> Option<Span> {
        use Math::*;
        let num = self.num;
        match (self.math, self.moving) {
            (Mul, Moving::Both) | (Abs | Pow, Moving::First) | (Div, Moving::Second) => {
                Some(same_sign(num, self.own()))
            }
            (_, Moving::Both) => None,
            // With an infinite operand, a product has no value at zero alone.
            (Mul, _) if self.words.iter().any(|word| !contains(finite(num), *word)) => None,
            (Add | Sub | Mul | Neg | Min | Max | SaturatingAdd | SaturatingSub, _) => Some(finite(num)),
            (Floor | Ceil | Round | Trunc | Sqrt | Signum | Div, Moving::First) => Some(finite(num)),
            (DivEuclid, Moving::First) if !num.is_float() => Some(finite(num)),
            (Rem | RemEuclid, Moving::First) if !num.is_float() => {
                let [value, period] = self.words.map(|word| num.integer(word));
                if period == 0 || (self.math == Rem && value < 0) {
                    return None;
                }
                let start = value - value.rem_euclid(period);
                let (least, greatest) = num.limits();
                Some([num.word(start.max(least))?, num.word((start + period.abs() - 1).min(greatest))?])
            }
            _ => None,
        }
    }
}

fn is_wanted(result: Result<Word, Undefined>, wanted: Option<Span>) -> bool {
    match (result, wanted) {
        (Ok(word), Some(wanted)) => contains(wanted, word),
        (result, wanted) => result.is_err() && wanted.is_none(),
    }
}

/// Where the operand `side` of a comparison may go. The answer can only change next to the other operand, so only the
/// words there and the ends need be tried.
fn same_answer(comparison: Comparison, words: [Word; 2], side: usize) -> Span {
    let own = words[side];
    let other = words[1 - side];
    let answer = |word: Word| comparison.admits(if side == 0 { word.cmp(&other) } else { other.cmp(&word) });
    let is_same = |word: &Word| answer(*word) == answer(own);
    let below = other.saturating_sub(1);
    let above = other.saturating_add(1);
    let downwards = [above, other, below, Word::MIN].into_iter().filter(|&word| word < own);
    let upwards = [below, other, above, Word::MAX].into_iter().filter(|&word| word > own);
    let low = downwards.take_while(is_same).last().unwrap_or(own);
    let high = upwards.take_while(is_same).last().unwrap_or(own);
    [low, high]
}

fn finite(num: Num) -> Span {
    match num {
        Num::F32 => [f32::MIN, f32::MAX].map(|end| from_float(end.into())),
        Num::F64 => [f64::MIN, f64::MAX].map(from_float),
        _ => <[i128; 2]>::from(num.limits()).map(|end| num.word(end).unwrap_or_default()),
    }
}

/// The finite values with the sign of this one. Zero has a sign of its own.
fn same_sign(num: Num, word: Word) -> Span {
    let [low, high] = finite(num);
    let zero = if num.is_float() { from_float(0.0) } else { num.word(0).unwrap_or_default() };
    match word.cmp(&zero) {
        // The word before that of a float's zero would be -0.0.
        std::cmp::Ordering::Less => [low, zero - 1 - Word::from(num.is_float())],
        std::cmp::Ordering::Equal => [zero; 2],
        std::cmp::Ordering::Greater => [zero + 1, high],
    }
}

/// The words of the stretch that pass, found by bisection. `own` must pass, and those that pass must lie side by side.
fn widest(own: Word, stretch: Span, passes: impl Fn(Word) -> bool) -> Span {
    if !contains(stretch, own) {
        return [own; 2];
    }
    stretch.map(|end| {
        if passes(end) {
            return end;
        }
        let mut inside = own;
        let mut outside = end;
        while inside.abs_diff(outside) > 1 {
            let middle = inside.midpoint(outside);
            if passes(middle) {
                inside = middle;
            } else {
                outside = middle;
            }
        }
        inside
    })
}

#[cfg(test)]
mod tests {
    use std::cmp::Ordering;

    use dec_program::{Type, mix};

    use super::*;

    struct Plain;

    impl Context for Plain {
        fn now(&mut self) -> Word {
            0
        }
        fn seed(&self) -> u64 {
            0
        }
        fn compare(&self, _: Scalar, a: Word, b: Word) -> Ordering {
            a.cmp(&b)
        }
        fn fingerprint(&self, _: Scalar, _: Word) -> u64 {
            0
        }
        fn list(&mut self, _: &[Scalar], _: &[Word]) -> Word {
            0
        }
        fn contents(&self, _: Word) -> &[Word] {
            &[]
        }
        fn admits(&self, _: &Type, _: Word) -> bool {
            true
        }
    }

    fn words(num: Num) -> Vec<Word> {
        if !num.is_float() {
            return (-128..=255).filter_map(|value| num.word(value)).collect();
        }
        let sizes = [0.0, 1e-40, 0.3, 0.5, 1.0, 1.5, 2.0, 7.0, 100.0, 16_777_216.0, 1e30, f32::MAX, f32::INFINITY];
        sizes.into_iter().flat_map(|size| [size, -size]).map(|value| from_float(value.into())).collect()
    }

    fn choose<T: Copy>(state: &mut u64, items: &[T]) -> T {
        *state = mix(*state, 1);
        items[(*state % items.len() as u64) as usize]
    }

    fn number(state: &mut u64, num: Num, depth: usize) -> Expr {
        match choose(state, &[0, 0, 1, 2, 2, 2, 2, 3, 4][..if depth == 0 { 3 } else { 9 }]) {
            0 => Expr::Var(0),
            1 => Expr::Const(choose(state, &words(num)), Scalar::Num(num)),
            2 => {
                let (math, ..) = choose(state, Math::NAMED);
                let math = if math.applies_to(num) { math } else { choose(state, &[Math::Add, Math::Sub, Math::Div]) };
                let mut operands = vec![number(state, num, depth - 1), number(state, num, 0)];
                operands.rotate_left(choose(state, &[0, 1]));
                operands.truncate(Math::NAMED[math as usize].2);
                Expr::Apply(Op::Math(math, num), operands)
            }
            3 => {
                let other = choose(state, &[Num::I8, Num::U8, Num::F32]);
                let there = Expr::Apply(Op::Cast(num, other), vec![number(state, num, depth - 1)]);
                Expr::Apply(Op::Cast(other, num), vec![there])
            }
            _ => {
                Expr::Apply(Op::Select, vec![test(state, num, depth - 1), number(state, num, 0), number(state, num, 1)])
            }
        }
    }

    fn test(state: &mut u64, num: Num, depth: usize) -> Expr {
        use Comparison::*;
        let comparison = choose(state, &[Equal, NotEqual, Less, AtMost, Greater, AtLeast]);
        let mut sides = vec![number(state, num, depth), number(state, num, 0)];
        sides.rotate_left(choose(state, &[0, 1]));
        Expr::Apply(Op::Compare(comparison, Scalar::Num(num)), sides)
    }

    fn span(expr: &Expr, word: Word) -> Span {
        let mut context = Plain;
        let mut steady = SteadySpan::new(0, |_| word, &mut context);
        steady.hold(expr);
        steady.span
    }

    #[test]
    fn nothing_changes_within_a_span() {
        for seed in 0..3000 {
            let state = &mut mix(0, seed);
            let num = choose(state, &[Num::I8, Num::U8, Num::F32]);
            let expr = if seed % 3 == 0 { number(state, num, 2) } else { test(state, num, 3) };
            let all = words(num);
            let values: Vec<_> = all.iter().map(|&word| expr.evaluate(&|_| word, &mut Plain).ok()).collect();
            for own in (0..all.len()).step_by(1 + all.len() / 30) {
                let [low, high] = span(&expr, all[own]);
                assert!((low..=high).contains(&all[own]));
                for other in (0..all.len()).filter(|&other| (low..=high).contains(&all[other])) {
                    assert_eq!(values[own], values[other], "{expr:?} at {} and {}", all[own], all[other]);
                }
            }
        }
    }

    #[test]
    fn a_span_reaches_the_next_change() {
        let constant = |word| Expr::Const(word, Scalar::TIME);
        let below = |math, operand, limit| {
            let value = Expr::Apply(Op::Math(math, Num::I64), vec![Expr::Var(0), constant(operand)]);
            Expr::Apply(Op::Compare(Comparison::Less, Scalar::TIME), vec![value, constant(limit)])
        };
        assert_eq!(span(&below(Math::Div, 60, 3), 70)[1], 179);
        assert_eq!(span(&below(Math::Sub, 10, 600), 70)[1], 609);
        assert_eq!(span(&below(Math::Rem, 100, 50), 170), [150, 199]);
    }
}
