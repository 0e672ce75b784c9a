//! glam's vectors. Each is a struct, and its operators and methods are written out on its components in the order in
//! which glam works them out. So they give what the game's code would, and the planner sees a distance as a distance.

use dec_program::{Comparison, Definition, Expr as Code, Field, Math, Num, Op, Scalar, SortId, Type, from_float};

use super::code::exprs_of;
use super::constructor::Constructor;
use super::declarations::{Declarations, Meaning};
use super::scope::{Checker, Outcome, Value};
use crate::diagnostic::{Diagnostic, counted};
use crate::logic::{compare, select};
use crate::parse::ast::{Arguments, Expr, Name};
use crate::span::Span;

const AXES: [&str; 3] = ["x", "y", "z"];

#[derive(Clone, Copy)]
pub(super) struct Vector {
    pub num: Num,
    size: usize,
}

const VECTORS: [(&str, Vector); 6] = [
    ("Vec2", Vector { num: Num::F32, size: 2 }),
    ("Vec3", Vector { num: Num::F32, size: 3 }),
    ("IVec2", Vector { num: Num::I32, size: 2 }),
    ("IVec3", Vector { num: Num::I32, size: 3 }),
    ("UVec2", Vector { num: Num::U32, size: 2 }),
    ("UVec3", Vector { num: Num::U32, size: 3 }),
];

/// What a method takes after its receiver.
#[derive(Clone, Copy)]
enum Parameter {
    Vector,
    Number,
}

/// Which vectors have a method.
#[derive(Clone, Copy)]
enum Receivers {
    All,
    Signed,
    Floats,
    Integers,
    Size(usize),
}

const METHODS: [(&str, &[Parameter], Receivers); 32] = [
    ("dot", &[Parameter::Vector], Receivers::All),
    ("length_squared", &[], Receivers::All),
    ("distance_squared", &[Parameter::Vector], Receivers::Signed),
    ("length", &[], Receivers::Floats),
    ("distance", &[Parameter::Vector], Receivers::Floats),
    ("manhattan_distance", &[Parameter::Vector], Receivers::Integers),
    ("chebyshev_distance", &[Parameter::Vector], Receivers::Integers),
    ("normalize", &[], Receivers::Floats),
    ("normalize_or_zero", &[], Receivers::Floats),
    ("lerp", &[Parameter::Vector, Parameter::Number], Receivers::Floats),
    ("midpoint", &[Parameter::Vector], Receivers::Floats),
    ("move_towards", &[Parameter::Vector, Parameter::Number], Receivers::Floats),
    ("clamp_length_max", &[Parameter::Number], Receivers::Floats),
    ("element_sum", &[], Receivers::All),
    ("min_element", &[], Receivers::All),
    ("max_element", &[], Receivers::All),
    ("min", &[Parameter::Vector], Receivers::All),
    ("max", &[Parameter::Vector], Receivers::All),
    ("clamp", &[Parameter::Vector, Parameter::Vector], Receivers::All),
    ("abs", &[], Receivers::Signed),
    ("signum", &[], Receivers::Signed),
    ("div_euclid", &[Parameter::Vector], Receivers::Signed),
    ("rem_euclid", &[Parameter::Vector], Receivers::Signed),
    ("floor", &[], Receivers::Floats),
    ("ceil", &[], Receivers::Floats),
    ("round", &[], Receivers::Floats),
    ("trunc", &[], Receivers::Floats),
    ("perp", &[], Receivers::Size(2)),
    ("perp_dot", &[Parameter::Vector], Receivers::Size(2)),
    ("extend", &[Parameter::Number], Receivers::Size(2)),
    ("cross", &[Parameter::Vector], Receivers::Size(3)),
    ("truncate", &[], Receivers::Size(3)),
];

impl Declarations {
    pub(super) fn add_vector(&mut self, name: &Name) -> Result<SortId, Diagnostic> {
        let Some(&(_, vector)) = VECTORS.iter().find(|(own, _)| *own == name.text) else {
            let all = VECTORS.map(|(name, _)| format!("`{name}`")).join(", ");
            return Err(Diagnostic::error(name.span, format!("rules cannot compute with glam's `{}`", name.text))
                .help(format!("they have {all}; pass any other through as an `extern type`")));
        };
        let field = |axis: &&str| Field { name: Some((*axis).to_owned()), ty: Type::Num(vector.num) };
        let sort = self.add_sort(name, Definition::Struct(AXES[..vector.size].iter().map(field).collect()))?;
        self.layouts[sort].vector = Some(vector);
        Ok(sort)
    }

    pub(super) fn vector(&self, ty: &Type) -> Option<Vector> {
        if let Type::Sort(sort) = ty { self.layouts[*sort].vector } else { None }
    }

    /// `Vec2::new`, which can be a pattern too.
    pub(super) fn vector_constructor(&self, ty: &Type) -> Option<Constructor> {
        let vector = self.vector(ty)?;
        Some(Constructor::plain(ty.clone(), vec![Field { name: None, ty: Type::Num(vector.num) }; vector.size]))
    }
}

impl Vector {
    fn number(self, value: i8) -> Option<Code> {
        let word = if self.num.is_float() { Some(from_float(value.into())) } else { self.num.word(value.into()) };
        Some(Code::Const(word?, Scalar::Num(self.num)))
    }

    fn is_among(self, receivers: Receivers) -> bool {
        match receivers {
            Receivers::All => true,
            Receivers::Signed => self.num != Num::U32,
            Receivers::Floats => self.num.is_float(),
            Receivers::Integers => !self.num.is_float(),
            Receivers::Size(size) => self.size == size,
        }
    }

    fn apply<const N: usize>(self, math: Math, operands: [&Code; N]) -> Code {
        Code::Apply(Op::Math(math, self.num), operands.map(Code::clone).into())
    }

    /// The operator on each pair of components. A `b` with one item stands for every component.
    fn zip(self, math: Math, a: &[Code], b: &[Code]) -> Vec<Code> {
        a.iter().zip(b.iter().cycle()).map(|(a, b)| self.apply(math, [a, b])).collect()
    }

    fn scale(self, a: &[Code], factor: &Code) -> Vec<Code> {
        self.zip(Math::Mul, a, std::slice::from_ref(factor))
    }

    fn reduce(self, math: Math, parts: &[Code]) -> Code {
        parts[1..].iter().fold(parts[0].clone(), |so_far, part| self.apply(math, [&so_far, part]))
    }

    fn dot(self, a: &[Code], b: &[Code]) -> Code {
        self.reduce(Math::Add, &self.zip(Math::Mul, a, b))
    }

    fn length(self, a: &[Code]) -> Code {
        self.apply(Math::Sqrt, [&self.dot(a, a)])
    }

    /// `a[i] * b[j] - b[i] * a[j]`.
    fn wedge(self, a: &[Code], b: &[Code], [i, j]: [usize; 2]) -> Code {
        self.apply(Math::Sub, [&self.apply(Math::Mul, [&a[i], &b[j]]), &self.apply(Math::Mul, [&b[i], &a[j]])])
    }

    /// Joins the distances along each axis into a `u32`. They are taken in `i64`, where no difference overflows.
    fn grid_distance(self, join: Math, a: &[Code], b: &[Code]) -> Code {
        let wide = Vector { num: Num::I64, ..self };
        let widen = |components: &[Code]| -> Vec<Code> {
            components.iter().map(|word| Code::Apply(Op::Cast(self.num, Num::I64), vec![word.clone()])).collect()
        };
        let offsets = wide.zip(Math::Sub, &widen(a), &widen(b));
        let gaps: Vec<Code> = offsets.iter().map(|offset| wide.apply(Math::Abs, [offset])).collect();
        Code::Apply(Op::Cast(Num::I64, Num::U32), vec![wide.reduce(join, &gaps)])
    }

    fn compare(self, comparison: Comparison, a: &Code, b: &Code) -> Code {
        compare(comparison, Scalar::Num(self.num), a.clone(), b.clone())
    }
}

fn select_each(test: &Code, then: &[Code], otherwise: &[Code]) -> Vec<Code> {
    then.iter().zip(otherwise).map(|(a, b)| select(test.clone(), a.clone(), b.clone())).collect()
}

impl Checker<'_> {
    /// `Vec2::ZERO` and its kin, or `Vec2::splat(1.0)`.
    pub(super) fn vector_constant(
        &mut self,
        ty: &Type,
        vector: Vector,
        name: &Name,
        written: &Arguments,
    ) -> Outcome<Value> {
        if let ("splat", Arguments::Positional(arguments)) = (name.text.as_str(), written)
            && let [argument] = &arguments[..]
        {
            let value = self.expect(argument, &Type::Num(vector.num))?;
            return Ok(Value::of_terms(ty, &self.terms(value).repeat(vector.size)));
        }
        let (sign, rest) = match name.text.strip_prefix("NEG_") {
            Some(rest) => (-1, rest),
            None => (1, name.text.as_str()),
        };
        let axes = &AXES[..vector.size];
        let is_known = name.text == "ZERO" || rest == "ONE" || axes.iter().any(|axis| axis.to_uppercase() == rest);
        let component =
            |axis: &&str| vector.number(if rest == "ONE" || axis.to_uppercase() == rest { sign } else { 0 });
        match axes.iter().map(component).collect() {
            Some(words) if is_known && matches!(written, Arguments::None) => Ok(Value { ty: ty.clone(), words }),
            _ => self.fail(
                Diagnostic::error(name.span, format!("rules have no `{}::{}`", self.type_name(ty), name.text))
                    .help("they have `new`, `splat`, `ZERO`, `ONE`, `X`, `NEG_X` and the like"),
            ),
        }
    }

    /// An operator on each component. An operand that is a number stands for all of them.
    pub(super) fn vector_math(
        &mut self,
        math: Math,
        ty: &Type,
        vector: Vector,
        operands: Vec<Value>,
        span: Span,
    ) -> Outcome<Value> {
        let operands: Vec<Vec<Code>> = operands.into_iter().map(|value| self.components(value)).collect();
        let mut words = Vec::new();
        for axis in 0..vector.size {
            let component = |words: &Vec<Code>| Value::single(Type::Num(vector.num), words[axis % words.len()].clone());
            words.push(self.math(math, operands.iter().map(component).collect(), span)?.word());
        }
        Ok(Value { ty: ty.clone(), words })
    }

    /// The components as variables or constants, which cost nothing to repeat.
    fn components(&mut self, value: Value) -> Vec<Code> {
        exprs_of(&self.terms(value))
    }

    pub(super) fn vector_method(
        &mut self,
        value: Value,
        vector: Vector,
        name: &Name,
        written: &[Expr],
    ) -> Outcome<Value> {
        let ty = value.ty.clone();
        let own = self.components(value);
        // `as_ivec2` and its kin.
        let target = VECTORS.iter().find(|(known, _)| name.text.strip_prefix("as_") == Some(&known.to_lowercase()));
        if let Some(&(_, target)) = target.filter(|(_, target)| target.size == vector.size && written.is_empty()) {
            let words = own.into_iter().map(|word| Code::Apply(Op::Cast(vector.num, target.num), vec![word])).collect();
            return Ok(Value { ty: self.used_vector(target, name.span)?, words });
        }
        let known = || METHODS.iter().filter(|(.., receivers)| vector.is_among(*receivers));
        let Some((_, parameters, _)) = known().find(|(own, ..)| *own == name.text) else {
            let problem = format!("in rules, `{}` has no method `{}`", self.type_name(&ty), name.text);
            let help = "call it through an `extern fn`, or write a `fn` on the fields";
            return self.fail(Diagnostic::error(name.span, problem).suggest(
                &name.text,
                known().map(|(name, ..)| *name),
                help,
            ));
        };
        if written.len() != parameters.len() {
            let problem = format!(
                "`{}` takes {}, but has {} here",
                name.text,
                counted(parameters.len(), "argument"),
                written.len()
            );
            return self.fail(Diagnostic::error(name.span, problem));
        }
        let mut operands = vec![own];
        for (argument, parameter) in written.iter().zip(*parameters) {
            let wanted = match parameter {
                Parameter::Vector => ty.clone(),
                Parameter::Number => Type::Num(vector.num),
            };
            let value = self.expect(argument, &wanted)?;
            operands.push(self.components(value));
        }
        let words = self.method_words(vector, &ty, &name.text, &operands);
        let ty = match words.len() {
            1 if name.text.ends_with("_distance") => Type::Num(Num::U32),
            1 => Type::Num(vector.num),
            size => self.used_vector(Vector { size, ..vector }, name.span)?,
        };
        Ok(Value { ty, words })
    }

    /// The type of a result. The domain must have a `use` for it.
    fn used_vector(&mut self, wanted: Vector, span: Span) -> Outcome<Type> {
        let is_it = |(_, own): &&(&str, Vector)| (own.num, own.size) == (wanted.num, wanted.size);
        let (name, _) = VECTORS.iter().find(is_it).expect("each number type has both sizes");
        match self.declarations.meanings.get(*name) {
            Some(Meaning::Type(ty)) if self.declarations.vector(ty).is_some() => Ok(ty.clone()),
            _ => self.fail(
                Diagnostic::error(span, format!("this gives a `{name}`")).help(format!("add `use glam::{name};`")),
            ),
        }
    }

    /// The components of a method's result. `operands` has those of the receiver, and then of each argument.
    fn method_words(&mut self, vector: Vector, ty: &Type, name: &str, operands: &[Vec<Code>]) -> Vec<Code> {
        let a = &operands[0][..];
        // Without an argument `b` is the receiver again, so that `length_squared` is `dot`.
        let b = &operands.get(1).unwrap_or(&operands[0])[..];
        let last = &operands[operands.len() - 1];
        let kind = Scalar::Num(vector.num);
        let [zero, one] = [0, 1].map(|value| vector.number(value).expect("every type has these"));
        let mut between = |from: &[Code], to: &[Code]| {
            self.components(Value { ty: ty.clone(), words: vector.zip(Math::Sub, to, from) })
        };
        match name {
            "dot" | "length_squared" => vec![vector.dot(a, b)],
            "length" => vec![vector.length(a)],
            "distance" => vec![vector.length(&between(b, a))],
            "distance_squared" => {
                let offset = between(b, a);
                vec![vector.dot(&offset, &offset)]
            }
            "manhattan_distance" => vec![vector.grid_distance(Math::Add, a, b)],
            "chebyshev_distance" => vec![vector.grid_distance(Math::Max, a, b)],
            "normalize" | "normalize_or_zero" => {
                let length = self.term(vector.length(a), kind).expr();
                let unit = vector.scale(a, &vector.apply(Math::Div, [&one, &length]));
                let has_length = vector.compare(Comparison::Greater, &length, &zero);
                if name == "normalize" { unit } else { select_each(&has_length, &unit, &vec![zero; vector.size]) }
            }
            "lerp" => {
                let fraction = &last[0];
                let remainder = vector.apply(Math::Sub, [&one, fraction]);
                vector.zip(Math::Add, &vector.scale(a, &remainder), &vector.scale(b, fraction))
            }
            "midpoint" => vector.scale(&vector.zip(Math::Add, a, b), &Code::Const(from_float(0.5), kind)),
            "move_towards" => {
                let offset = between(a, b);
                let length = self.term(vector.length(&offset), kind).expr();
                let stride = &last[0];
                // As in glam, a target that is within this distance is reached whatever the stride.
                let least = Code::Const(from_float(1e-4_f32.into()), kind);
                let arrives = vector.compare(Comparison::AtMost, &length, &vector.apply(Math::Max, [stride, &least]));
                let direction = vector.zip(Math::Div, &offset, std::slice::from_ref(&length));
                let moved = vector.zip(Math::Add, a, &vector.scale(&direction, stride));
                select_each(&arrives, b, &moved)
            }
            "clamp_length_max" => {
                let squared = self.term(vector.dot(a, a), kind).expr();
                let is_long = vector.compare(Comparison::Greater, &squared, &vector.dot(b, b));
                let unit = vector.zip(Math::Div, a, &[vector.apply(Math::Sqrt, [&squared])]);
                select_each(&is_long, &vector.scale(&unit, &b[0]), a)
            }
            "element_sum" => vec![vector.reduce(Math::Add, a)],
            "min_element" => vec![vector.reduce(Math::Min, a)],
            "max_element" => vec![vector.reduce(Math::Max, a)],
            "clamp" => vector.zip(Math::Min, &vector.zip(Math::Max, a, b), last),
            "perp" => vec![vector.apply(Math::Neg, [&a[1]]), a[0].clone()],
            "perp_dot" => vec![vector.wedge(a, b, [0, 1])],
            "cross" => [[1, 2], [2, 0], [0, 1]].map(|axes| vector.wedge(a, b, axes)).into(),
            "extend" => [a, b].concat(),
            "truncate" => a[..2].to_vec(),
            _ => {
                let named = Math::NAMED.iter().find(|(_, known, _)| *known == name);
                match *named.expect("the others are those of numbers") {
                    (math, _, 1) => a.iter().map(|word| vector.apply(math, [word])).collect(),
                    (math, ..) => vector.zip(math, a, b),
                }
            }
        }
    }
}
