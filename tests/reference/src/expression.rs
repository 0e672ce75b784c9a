//! Expressions over single columns. `None` is "no value".

use dec_program::{Comparison, Drawn, Expr, Op};

use crate::binding::Binding;
use crate::domain::Domain;
use crate::value::Value;
use crate::{Time, draw, number, range, sequence};

/// All that an expression can read.
pub(crate) struct Scope<'a> {
    pub domain: &'a Domain,
    pub seed: u64,
    pub now: Time,
    pub binding: &'a Binding,
}

impl Scope<'_> {
    pub fn value(&self, expr: &Expr) -> Option<Value> {
        match expr {
            Expr::Var(var) => Some(self.binding.variable(*var).expect("a variable is bound before its use").clone()),
            Expr::Const(word, kind) => Some(self.domain.constant(*word, *kind)),
            Expr::Now => Some(Value::Int(self.now)),
            Expr::Apply(op, operands) => self.apply(op, operands),
        }
    }

    fn values(&self, exprs: &[Expr]) -> Option<Vec<Value>> {
        exprs.iter().map(|expr| self.value(expr)).collect()
    }

    fn apply(&self, op: &Op, operands: &[Expr]) -> Option<Value> {
        let operand = |position: usize| self.value(&operands[position]);
        match op {
            Op::Math(math, num) => {
                let values = self.values(operands)?;
                number::apply(*math, *num, values.first()?, values.last()?)
            }
            Op::Cast(_, to) => number::cast(&operand(0)?, *to),
            Op::Compare(comparison, _) => Some(Value::truth(compare(*comparison, &operand(0)?, &operand(1)?))),
            Op::Not => Some(Value::truth(!operand(0)?.is_true())),
            Op::All => self.first_that_is(false, operands),
            Op::Any => self.first_that_is(true, operands),
            Op::Holds => Some(operand(0).unwrap_or(Value::truth(false))),
            Op::Select => operand(if operand(0)?.is_true() { 1 } else { 2 }),
            Op::Fail(_) => None,
            Op::List(_) => Some(Value::List(self.values(operands)?.into())),
            Op::Length(width) => Some(Value::Wide((operand(0)?.parts().len() / width) as u64)),
            Op::Admits(item) => Some(Value::truth(range::items_fit(self.domain, item, &operand(0)?))),
            Op::OnList(op, item) => sequence::on_list(op, item.len(), &self.values(operands)?),
            Op::OnText(op) => Some(sequence::on_text(op, &self.values(operands)?)),
            Op::Draw(own) => {
                let values = self.values(&operands[1..])?;
                let bits = |salt| draw::bits(self.seed, self.now, salt, &values[2..]);
                match own.drawn {
                    Drawn::Number { num, inclusive } => {
                        draw::number(bits(own.salt), num, [&values[0], &values[1]], inclusive)
                    }
                    Drawn::Items { ref item, is_weighted } => {
                        let items = values[0].parts().chunks(item.len()).collect();
                        draw::sample(items, values[1].as_integer(), is_weighted, own.salt, bits)
                    }
                }
            }
            // The operands of a draw are the instant, the weights if it has any, and the binding.
            Op::Fresh(salt, _) => {
                Some(Value::Wide(draw::bits(self.seed, self.now, *salt, &self.values(&operands[1..])?)))
            }
            Op::Branch(salt, kinds) => {
                let values = self.values(&operands[1..])?;
                let (weights, binding) = values.split_at(values.len() - kinds.len());
                let weights: Vec<f64> = weights.iter().map(Value::as_float).collect();
                let branch = draw::branch(draw::bits(self.seed, self.now, *salt, binding), &weights)?;
                Some(Value::Int(branch as i64))
            }
        }
    }

    /// "`&&` and `||` pass over their right side as in Rust."
    fn first_that_is(&self, decisive: bool, operands: &[Expr]) -> Option<Value> {
        for operand in operands {
            if self.value(operand)?.is_true() == decisive {
                return Some(Value::truth(decisive));
            }
        }
        Some(Value::truth(!decisive))
    }
}

fn compare(comparison: Comparison, a: &Value, b: &Value) -> bool {
    match comparison {
        Comparison::Equal => a == b,
        Comparison::NotEqual => a != b,
        Comparison::Less => a < b,
        Comparison::AtMost => a <= b,
        Comparison::Greater => a > b,
        Comparison::AtLeast => a >= b,
    }
}
