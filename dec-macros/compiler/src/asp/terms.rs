//! Names, terms and expressions in ASP.

use std::collections::{HashMap, HashSet};

use dec_program::asp::PLAIN_LIMIT;
use dec_program::{Comparison, Expr, Math, Num, Op, Scalar, Word, to_float};

use super::Writer;
use super::small::Extents;
use crate::logic::{Term, Var};

/// Words with a meaning in clingo, in the axioms or in the driver.
///
/// A variant becomes a `#const`, which replaces its name wherever that is a term. A word that is added here
/// changes what narratives must call a user's things. So the text's new words start with `dec'`, or are strings.
const RESERVED: [&str; 32] = [
    "not",
    "nothing",
    "t",
    "n",
    "dec",
    "happens",
    "initially",
    "given",
    "horizon",
    "holds",
    "starts",
    "stops",
    "occurs",
    "fault",
    "set",
    "clear",
    "add",
    "subtract",
    "conflict",
    "range",
    "undefined",
    "initiate",
    "terminate",
    "keep",
    "min",
    "max",
    "overflow",
    "division_by_zero",
    "not_a_number",
    "unset",
    "bad_delay",
    "bad_weights",
];

/// Variables that the text has for its own ends.
const RESERVED_VARIABLES: [&str; 4] = ["Now", "Due", "Why", "Result"];

/// The name in snake case and ASCII, and unlike any that is taken. It is added to `taken`.
pub(crate) fn predicate_name(name: &str, taken: &mut HashSet<String>) -> String {
    let stem = snake_case(name);
    let mut candidate = stem.clone();
    let mut attempt = 1;
    while RESERVED.contains(&candidate.as_str()) || taken.contains(&candidate) {
        attempt += 1;
        candidate = format!("{stem}_{attempt}");
    }
    taken.insert(candidate.clone());
    candidate
}

/// `PickUp` as `pick_up`. The result is ASCII, and starts with a small letter.
fn snake_case(name: &str) -> String {
    let mut snake = String::new();
    let mut follows_small = false;
    for letter in name.trim_start_matches('_').chars() {
        if letter.is_ascii_uppercase() && follows_small {
            snake.push('_');
        }
        follows_small = letter.is_ascii_lowercase() || letter.is_ascii_digit();
        if letter.is_ascii() {
            snake.push(letter.to_ascii_lowercase());
        } else {
            snake += &format!("u{:x}", u32::from(letter));
        }
    }
    if !snake.starts_with(|first: char| first.is_ascii_lowercase()) {
        snake.insert(0, 'x');
    }
    snake
}

/// Text that cannot end the line comment that it is in.
pub(super) fn comment(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Every operator gets a name of its own, by which the engine finds it again.
#[derive(Default)]
pub(super) struct Operators {
    pub named: Vec<(String, Op)>,
    positions: HashMap<Op, usize>,
    names: HashSet<String>,
}

impl Operators {
    pub fn name(&mut self, op: &Op) -> &str {
        let op = match op {
            // Values that compare as plain words share one operator.
            Op::Compare(comparison, Scalar::Num(_) | Scalar::Bool | Scalar::Char | Scalar::Tag(_)) => {
                &Op::Compare(*comparison, Scalar::Bool)
            }
            _ => op,
        };
        if !self.positions.contains_key(op) {
            let stem = operator_stem(op);
            let name = if self.names.insert(stem.clone()) { stem } else { format!("{stem}'{}", self.named.len()) };
            self.positions.insert(op.clone(), self.named.len());
            self.named.push((name, op.clone()));
        }
        &self.named[self.positions[op]].0
    }
}

/// The name of an operator, unless another has that already.
fn operator_stem(op: &Op) -> String {
    match op {
        Op::Math(math, num) => format!("{}_{}", math.name(), num.name()),
        Op::Cast(from, to) => format!("cast_{}_{}", from.name(), to.name()),
        Op::Compare(comparison, kind) => {
            let name = ["equal", "not_equal", "less", "at_most", "greater", "at_least"][*comparison as usize];
            if *kind == Scalar::Bool { name.to_owned() } else { format!("{name}_boxed") }
        }
        Op::Not => "invert".into(),
        Op::All => "all".into(),
        Op::Any => "any".into(),
        Op::Holds => "is_true".into(),
        Op::Select => "select".into(),
        Op::Fail(reason) => format!("fail_{}", reason.name()),
        Op::List(_) => "list".into(),
        Op::Admits(_) => "admits".into(),
        Op::Length(_) => "length".into(),
        Op::Fresh(..) => "fresh".into(),
        Op::Branch(..) => "branch".into(),
        Op::OnList(..) => "on_list".into(),
        Op::OnText(_) => "on_text".into(),
        Op::Draw(_) => "draw".into(),
    }
}

/// `(a,b)`, with the comma that a tuple of one needs.
pub(super) fn tuple(items: &[String]) -> String {
    format!("({}{})", items.join(","), if items.len() == 1 { "," } else { "" })
}

/// `name(a,b,t)`.
pub(super) fn at_step(name: &str, arguments: &[String]) -> String {
    format!("{name}({}{}t)", arguments.join(","), if arguments.is_empty() { "" } else { "," })
}

/// `K1`, `K2` and so on.
pub(super) fn numbered(stem: &str, count: usize) -> Vec<String> {
    (1..=count).map(|number| format!("{stem}{number}")).collect()
}

/// The names of one rule's variables.
#[derive(Default)]
pub(super) struct Names {
    given: Vec<(Var, String)>,
}

impl Writer<'_> {
    fn variable(&self, var: Var, names: &mut Names) -> String {
        if let Some((_, name)) = names.given.iter().find(|(known, _)| *known == var) {
            return name.clone();
        }
        let letters = self.logic.variables.name(var).chars().filter(char::is_ascii_alphanumeric);
        let own: String = letters.skip_while(char::is_ascii_digit).collect();
        let mut name = if own.is_empty() { "V".to_owned() } else { own[..1].to_uppercase() + &own[1..] };
        let is_taken = names.given.iter().any(|(_, taken)| *taken == name);
        if is_taken || RESERVED_VARIABLES.contains(&name.as_str()) {
            name = format!("{name}_{}", names.given.len());
        }
        names.given.push((var, name.clone()));
        name
    }

    pub(super) fn constant(&self, word: Word, kind: Scalar) -> String {
        let is_plain = (-PLAIN_LIMIT..=PLAIN_LIMIT).contains(&word);
        match kind {
            Scalar::Tag(sort) if let Some(name) = self.variants[sort].get(word as usize) => name.clone(),
            Scalar::Num(num) if num.is_float() && word != 0 => format!("@float(\"{:?}\")", to_float(word)),
            Scalar::Num(num @ (Num::U64 | Num::Usize)) => format!("@unsigned(\"{}\")", num.integer(word)),
            // A string is written as its number. The comment on its rule shows the text.
            Scalar::Text if word != 0 && (word as usize) < self.texts.len() => format!("@text({word})"),
            _ if is_plain => word.to_string(),
            _ if i32::try_from(word).is_ok() && word != i32::MIN.into() => format!("@int({word})"),
            _ => format!("@int(\"{word}\")"),
        }
    }

    pub(super) fn term(&self, term: Term, names: &mut Names) -> String {
        match term {
            Term::Var(var) => self.variable(var, names),
            Term::Const(word, kind) => self.constant(word, kind),
            Term::Any => "_".to_owned(),
        }
    }

    pub(super) fn terms(&self, terms: &[Term], names: &mut Names) -> Vec<String> {
        terms.iter().map(|&term| self.term(term, names)).collect()
    }

    pub(super) fn expr(&mut self, expr: &Expr, names: &mut Names, extents: &Extents<'_>) -> String {
        match expr {
            Expr::Var(var) => self.variable(*var, names),
            Expr::Const(word, kind) => self.constant(*word, *kind),
            Expr::Now => "Now".to_owned(),
            Expr::Apply(op, operands) if extents.of(expr).is_some() => {
                self.own_arithmetic(op, operands, names, extents)
            }
            Expr::Apply(op, operands) => {
                let operands: Vec<String> = operands.iter().map(|operand| self.expr(operand, names, extents)).collect();
                // The clingo crate cannot take a call with no arguments.
                let arguments = if operands.is_empty() { "nothing".to_owned() } else { operands.join(",") };
                format!("@{}({arguments})", self.operators.name(op))
            }
        }
    }

    /// One of the operations that [`Extents::of`] knows, in clingo's own notation.
    fn own_arithmetic(&mut self, op: &Op, operands: &[Expr], names: &mut Names, extents: &Extents<'_>) -> String {
        let Op::Math(math, _) = op else { return self.expr(&operands[0], names, extents) };
        let mut operand = |position: usize| {
            let text = self.expr(&operands[position], names, extents);
            let is_one_word = text.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
            if is_one_word { text } else { format!("({text})") }
        };
        let operator = match math {
            Math::Neg => return format!("-{}", operand(0)),
            Math::Abs => return format!("|{}|", operand(0)),
            Math::Add => '+',
            Math::Sub => '-',
            Math::Mul => '*',
            Math::Div | Math::DivEuclid => '/',
            Math::Rem | Math::RemEuclid => '\\',
            _ => unreachable!("its extent is never known"),
        };
        format!("{}{operator}{}", operand(0), operand(1))
    }

    /// A test in clingo's own notation, where that is exact: for equality, and for order against a small number,
    /// since the number that represents a large word is itself large and has its sign.
    pub(super) fn own_test(&mut self, test: &Expr, names: &mut Names, extents: &Extents<'_>) -> Option<String> {
        let (comparison, kind, sides) = match test {
            Expr::Apply(Op::All, parts) if !parts.is_empty() => {
                let parts: Option<Vec<String>> = parts.iter().map(|part| self.own_test(part, names, extents)).collect();
                return Some(parts?.join(", "));
            }
            Expr::Apply(Op::Compare(comparison, kind), sides) => (*comparison, *kind, sides),
            _ => return None,
        };
        let is_small = |side: &Expr| extents.of(side).is_some();
        let is_ordered = matches!(kind, Scalar::Tag(_))
            || (matches!(kind, Scalar::Num(_) | Scalar::Bool | Scalar::Char) && sides.iter().any(is_small));
        let is_exact = matches!(comparison, Comparison::Equal | Comparison::NotEqual) || is_ordered;
        if !is_exact || sides.iter().any(|side| matches!(side, Expr::Apply(..)) && !is_small(side)) {
            return None;
        }
        let operator = ["=", "!=", "<", "<=", ">", ">="][comparison as usize];
        Some(format!("{} {operator} {}", self.expr(&sides[0], names, extents), self.expr(&sides[1], names, extents)))
    }
}
