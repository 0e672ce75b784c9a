//! Expressions over single words.

use std::cmp::Ordering;

use crate::arithmetic::cast;
use crate::draw::branch;
use crate::wire::wire;
use crate::{Context, Draw, ListOp, Math, Num, Odds, Scalar, TextOp, Type, Undefined, Word, from_unsigned};

/// An expression whose value is one word.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    /// A variable; in a plan, a register.
    Var(u32),
    /// A constant, with its kind so that it can be printed.
    Const(Word, Scalar),
    /// The present instant.
    Now,
    /// An operator and its operands.
    Apply(Op, Vec<Expr>),
}
wire!(enum Expr: 0 Var(var), 1 Const(word, kind), 2 Now, 3 Apply(op, operands));

/// One of `==`, `!=`, `<`, `<=`, `>` and `>=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "each is named for its operator")]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}
wire!(enum Comparison: 0 Equal, 1 NotEqual, 2 Less, 3 AtMost, 4 Greater, 5 AtLeast);

impl Comparison {
    /// Whether operands in this order pass.
    #[inline]
    pub fn admits(self, order: Ordering) -> bool {
        // One bit each for less, equal and greater, so that the test has no branch.
        let admitted: u8 = [0b010, 0b101, 0b001, 0b011, 0b100, 0b110][self as usize];
        (admitted >> (order as i8 + 1)) & 1 != 0
    }

    /// Whether two words pass. It is quicker than [`Comparison::admits`] where the compiler knows which comparison it
    /// is.
    #[inline(always)]
    pub fn holds(self, a: Word, b: Word) -> bool {
        match self {
            Comparison::Equal => a == b,
            Comparison::NotEqual => a != b,
            Comparison::Less => a < b,
            Comparison::AtMost => a <= b,
            Comparison::Greater => a > b,
            Comparison::AtLeast => a >= b,
        }
    }
}

/// An operator. Those that draw take the instant first and the binding last.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// Arithmetic.
    Math(Math, Num),
    /// `as`, from the first type to the second.
    Cast(Num, Num),
    /// A comparison of two values of this kind.
    Compare(Comparison, Scalar),
    /// `!`.
    Not,
    /// `&&` over any number of operands, left to right.
    All,
    /// `||` over any number of operands, left to right.
    Any,
    /// Whether the operand is true; one with no value is not.
    Holds,
    /// The second operand if the first is true, otherwise the third. The other one is not evaluated.
    Select,
    /// Has no value, for this reason.
    Fail(Undefined),
    /// The list of its operands, which have these kinds.
    List(Vec<Scalar>),
    /// The length of a list whose items have this many columns.
    Length(usize),
    /// Whether the items of a list keep to the range types within this type.
    Admits(Type),
    /// A new id, from the salt of its place and a binding of these kinds.
    Fresh(u64, Vec<Scalar>),
    /// The branch that a `one_of` takes, or the number of branches for none. The weights follow the instant.
    Branch(u64, Vec<Scalar>),
    /// An operator on lists whose items have columns of these kinds.
    OnList(ListOp, Vec<Scalar>),
    /// An operator on strings.
    OnText(TextOp),
    /// `random`, or a `pick` of several or by weight.
    Draw(Box<Draw>),
}
wire!(enum Op: 0 Math(math, num), 1 Cast(from, to), 2 Compare(comparison, kind), 3 Not, 4 All, 5 Any, 6 Holds,
    7 Select, 8 Fail(reason), 9 List(kinds), 10 Length(width), 11 Fresh(salt, kinds), 12 Branch(salt, kinds), 13 Admits(item),
    14 OnList(op, item), 15 OnText(op), 16 Draw(draw));

impl Expr {
    /// Its value, given those of the variables.
    #[inline]
    pub fn evaluate<C: Context>(&self, vars: &impl Fn(u32) -> Word, context: &mut C) -> Result<Word, Undefined> {
        match self {
            Expr::Var(var) => Ok(vars(*var)),
            Expr::Const(word, _) => Ok(*word),
            Expr::Now => Ok(context.now()),
            Expr::Apply(op, operands) => evaluate_operator(op, operands, vars, context),
        }
    }

    /// Calls `visit` on it and on every part of it.
    pub fn walk(&self, visit: &mut impl FnMut(&Expr)) {
        visit(self);
        if let Expr::Apply(_, operands) = self {
            for operand in operands {
                operand.walk(visit);
            }
        }
    }

    /// Whether it, or any part of it, passes the test.
    pub fn has(&self, test: &impl Fn(&Expr) -> bool) -> bool {
        test(self) || matches!(self, Expr::Apply(_, operands) if operands.iter().any(|operand| operand.has(test)))
    }

    /// Whether a part of it draws one of some outcomes that can be listed.
    pub fn has_outcomes(&self) -> bool {
        self.has(&|part| match part {
            Expr::Apply(Op::Draw(draw), _) => !draw.is_float(),
            part => matches!(part, Expr::Apply(Op::Branch(..), _)),
        })
    }

    /// Whether a part of it draws a float.
    pub fn draws_float(&self) -> bool {
        self.has(&|part| matches!(part, Expr::Apply(Op::Draw(draw), _) if draw.is_float()))
    }

    /// Whether it reads `now` other than to draw one of some outcomes.
    pub fn reads_clock(&self) -> bool {
        match self {
            Expr::Apply(Op::Branch(..) | Op::Draw(_), operands) => operands[1..].iter().any(Expr::reads_clock),
            Expr::Apply(_, operands) => operands.iter().any(Expr::reads_clock),
            leaf => *leaf == Expr::Now,
        }
    }

    /// Its distinct variables.
    pub fn vars(&self) -> Vec<u32> {
        let mut vars = Vec::new();
        self.walk(&mut |part| match part {
            Expr::Var(var) if !vars.contains(var) => vars.push(*var),
            _ => {}
        });
        vars
    }

    /// Gives each variable another number.
    pub fn rename(&mut self, mut number: impl FnMut(u32) -> u32) {
        self.rewrite_leaves(&mut |leaf| {
            if let Expr::Var(var) = leaf {
                *var = number(*var);
            }
        });
    }

    /// Calls `change` on each variable, constant and `now` in it.
    pub fn rewrite_leaves(&mut self, change: &mut impl FnMut(&mut Expr)) {
        match self {
            Expr::Apply(_, operands) => {
                for operand in operands {
                    operand.rewrite_leaves(change);
                }
            }
            leaf => change(leaf),
        }
    }
}

/// Apart from [`Expr::evaluate`], so that leaves are read inline and only operators cost a call.
#[inline(never)]
fn evaluate_operator<C: Context>(
    op: &Op,
    operands: &[Expr],
    vars: &impl Fn(u32) -> Word,
    context: &mut C,
) -> Result<Word, Undefined> {
    op.apply(operands.len(), context, |position, context| operands[position].evaluate(vars, context))
}

impl Op {
    /// Applies it to `count` operands, asking for each only if it is needed.
    #[inline(always)]
    pub fn apply<C: Context>(
        &self,
        count: usize,
        context: &mut C,
        operand: impl Fn(usize, &mut C) -> Result<Word, Undefined>,
    ) -> Result<Word, Undefined> {
        Ok(match self {
            Op::Math(math, num) => {
                let a = operand(0, context)?;
                let b = if count > 1 { operand(1, context)? } else { 0 };
                math.apply(*num, a, b)?
            }
            Op::Cast(from, to) => cast(*from, *to, operand(0, context)?)?,
            Op::Compare(comparison, kind) => {
                let a = operand(0, context)?;
                let b = operand(1, context)?;
                comparison.admits(context.compare(*kind, a, b)).into()
            }
            Op::Not => (operand(0, context)? == 0).into(),
            Op::All | Op::Any => {
                // The first operand with this value decides the result: false for `&&`, and true for `||`.
                let decisive = Word::from(matches!(self, Op::Any));
                for position in 0..count {
                    if operand(position, context)? == decisive {
                        return Ok(decisive);
                    }
                }
                1 - decisive
            }
            Op::Holds => operand(0, context).unwrap_or(0),
            Op::Select => {
                let chosen = if operand(0, context)? != 0 { 1 } else { 2 };
                operand(chosen, context)?
            }
            Op::Fail(reason) => return Err(*reason),
            Op::Admits(item) => {
                let list = operand(0, context)?;
                context.admits(item, list).into()
            }
            Op::Length(width) => {
                let handle = operand(0, context)?;
                from_unsigned((context.contents(handle).len() / width.max(&1)) as u64)
            }
            Op::List(_) | Op::Fresh(..) | Op::Branch(..) | Op::OnList(..) | Op::OnText(_) | Op::Draw(_) => {
                self.apply_to_all(count, context, &operand)?
            }
        })
    }

    /// Applies an operator that needs every operand.
    #[inline(never)]
    fn apply_to_all<C: Context>(
        &self,
        count: usize,
        context: &mut C,
        operand: &impl Fn(usize, &mut C) -> Result<Word, Undefined>,
    ) -> Result<Word, Undefined> {
        // Bindings are nearly always short, and a steady frame must not allocate.
        let mut short = [0; 32];
        let mut long = Vec::new();
        let words = short.get_mut(..count).unwrap_or_else(|| {
            long.resize(count, 0);
            &mut long
        });
        for (position, word) in words.iter_mut().enumerate() {
            *word = operand(position, context)?;
        }
        match self {
            Op::Fresh(salt, kinds) => Ok(from_unsigned(context.draw(*salt, words[0], kinds, &words[1..]))),
            Op::Branch(salt, kinds) => {
                let (weights, binding) = words[1..].split_at(count - 1 - kinds.len());
                let drawn = branch(weights, context.draw(*salt, words[0], kinds, binding))?;
                let forced = context.forced(*salt, kinds, binding, Odds::Weights(weights));
                Ok(forced.map_or(drawn, |branch| branch as Word))
            }
            Op::List(kinds) => Ok(context.list(kinds, words)),
            Op::OnList(op, item) => op.apply(item, words, context),
            Op::OnText(op) => op.apply(words, context),
            Op::Draw(draw) => draw.apply(words, context),
            _ => Err(Undefined::Unset),
        }
    }
}
