//! The patterns of `match`, `if let` and a block's `let`. As in Rust, and unlike those of conditions, each name in one
//! is a new variable.
//!
//! The subject is already in columns. So a pattern becomes a test on some of them, and each of its variables is a name
//! for some others.
//!
//! ```text
//! subject     Option<(i32, i32)>, in the columns a, b and c
//! pattern     Some((0..=9, y))
//! test        a == true && b >= 0 && b <= 9
//! variables   y is c
//! ```

use dec_program::{Comparison, Expr as Code, Op, Scalar, Type, Word};

use super::constructor::Constructor;
use super::list::{List, ListPattern};
use super::notes::Note;
use super::scope::{Binding, Checker, Outcome, Value};
use crate::diagnostic::Diagnostic;
use crate::logic::{Term, all, compare, select};
use crate::parse::ast::{Arguments, Expr, ExprKind, Name};
use crate::span::Span;

/// A value that is to be taken apart.
pub(super) struct Subject {
    pub ty: Type,
    pub terms: Vec<Term>,
    pub span: Span,
}

/// One column of the subject lies between two words, both included.
#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub column: usize,
    pub low: Word,
    pub high: Word,
}

/// The values that keep to all of these limits.
pub(super) type Shape = Vec<Limit>;

/// What a pattern comes to.
pub(super) struct Matched {
    pub test: Code,
    pub variables: Vec<Binding>,
    /// The test once more, in the form in which [`super::exhaustive`] wants it: it passes if any of these fits.
    pub shapes: Vec<Shape>,
}

/// The part of a subject that has this type and starts at this column.
#[derive(Clone, Copy)]
struct Part<'a> {
    subject: &'a Subject,
    ty: &'a Type,
    first: usize,
}

impl Matched {
    pub fn anything() -> Matched {
        Matched { test: Term::TRUE.expr(), variables: Vec::new(), shapes: vec![Vec::new()] }
    }
}

impl Checker<'_> {
    pub(super) fn destructure(&mut self, pattern: &Expr, subject: &Subject) -> Outcome<Matched> {
        self.part(pattern, Part { subject, ty: &subject.ty, first: 0 })
    }

    fn part(&mut self, pattern: &Expr, part: Part<'_>) -> Outcome<Matched> {
        self.spend()?;
        let pattern = pattern.bare();
        if let Some(name) = self.declarations.variable(pattern) {
            return Ok(self.whole(name, part));
        }
        match (&pattern.kind, part.ty) {
            (ExprKind::Wildcard, _) => Ok(Matched::anything()),
            (ExprKind::Whole(name, inner), _) => {
                let inner = self.part(inner, part)?;
                self.join(self.whole(name, part), inner, pattern.span)
            }
            (ExprKind::Either(patterns), _) => self.either(patterns, part),
            (ExprKind::Between { low, high, inclusive }, _) => {
                self.between(low.as_deref(), high.as_deref(), *inclusive, part, pattern.span)
            }
            (ExprKind::OneTuple(item), Type::Tuple(types)) if types.len() == 1 => {
                self.part(item, Part { ty: &types[0], ..part })
            }
            (ExprKind::Round(items), Type::Tuple(types)) if items.len() == types.len() => {
                self.in_a_row(items.iter().map(Some).zip(types), Matched::anything(), part)
            }
            (ExprKind::List(items), Type::List(item)) => {
                let list = List { term: part.subject.terms[part.first], item: (**item).clone() };
                self.listed_parts(items, &list, part, pattern.span)
            }
            (ExprKind::Round(_) | ExprKind::OneTuple(_) | ExprKind::List(_), ty) => {
                let ty = self.type_name(ty);
                self.fail(Diagnostic::error(pattern.span, format!("this pattern does not fit `{ty}`")))
            }
            (ExprKind::Named(_, Arguments::Named { base: Some(base), .. }), _) => {
                self.fail(Diagnostic::error(base.span, "in a pattern, nothing follows the `..`"))
            }
            (ExprKind::Named(path, written), _) if !self.is_number_constant(path) => {
                let Some(constructor) = self.constructor(path, Some(part.ty))? else {
                    return self.equal(pattern, part);
                };
                self.require_type(pattern, &constructor.ty, part.ty)?;
                let arguments = self.arguments(&path.name, &constructor.fields, written, constructor.has_braces())?;
                let tags = self.tags_are(&constructor, part, pattern.span)?;
                let types = constructor.fields.iter().map(|field| &field.ty);
                let payload = Part { first: part.first + constructor.before.len(), ..part };
                self.in_a_row(arguments.into_iter().zip(types), tags, payload)
            }
            _ => self.equal(pattern, part),
        }
    }

    /// Matches any value that the constructor can build.
    fn tags_are(&mut self, constructor: &Constructor, part: Part<'_>, span: Span) -> Outcome<Matched> {
        let mut matched = Matched::anything();
        for &column in &constructor.tags {
            let tag = constructor.before[column].constant();
            let own = self.columns_are(tag.as_slice(), Part { first: part.first + column, ..part });
            matched = self.join(matched, own, span)?;
        }
        Ok(matched)
    }

    /// Matches anything, and gives it a name.
    fn whole(&self, name: &Name, part: Part<'_>) -> Matched {
        self.declarations.notes.add(name, Note::Bound, part.ty);
        let terms = part.subject.terms[part.first..][..self.declarations.width(part.ty)].to_vec();
        Matched {
            variables: vec![Binding { name: name.text.clone(), ty: part.ty.clone(), terms }],
            ..Matched::anything()
        }
    }

    /// Fields that follow each other from the start of `part`. One that is left out matches anything.
    fn in_a_row<'e>(
        &mut self,
        fields: impl Iterator<Item = (Option<&'e Expr>, &'e Type)>,
        mut matched: Matched,
        part: Part<'_>,
    ) -> Outcome<Matched> {
        let mut first = part.first;
        for (pattern, ty) in fields {
            if let Some(pattern) = pattern {
                let own = self.part(pattern, Part { subject: part.subject, ty, first })?;
                matched = self.join(matched, own, pattern.span)?;
            }
            first += self.declarations.width(ty);
        }
        Ok(matched)
    }

    /// In a shape, the column of a list stands for its length. A pattern that also tests an item covers nothing.
    fn listed_parts(&mut self, items: &[Expr], list: &List, part: Part<'_>, span: Span) -> Outcome<Matched> {
        let Some(pattern) = ListPattern::new(items) else {
            return self.fail(Diagnostic::error(span, "the pattern of a list has at most one `..`"));
        };
        let test = self.term(self.has_length(list, &pattern), Scalar::Bool).expr();
        let mut matched = Matched { test: test.clone(), ..Matched::anything() };
        for (written, value) in self.list_parts(list, &pattern) {
            let value = self.or_zeros(&test, value);
            let subject = Subject { ty: value.ty.clone(), terms: self.terms(value), span: written.span };
            let mut own = self.destructure(written, &subject)?;
            own.shapes.retain(Vec::is_empty);
            matched = self.join(matched, own, written.span)?;
        }
        let low = pattern.items.len() as Word;
        let high = if pattern.before_rest.is_some() { Word::MAX } else { low };
        for shape in &mut matched.shapes {
            shape.push(Limit { column: part.first, low, high });
        }
        Ok(matched)
    }

    /// What matches both.
    fn join(&mut self, a: Matched, b: Matched, span: Span) -> Outcome<Matched> {
        if let Some(twice) = b.variables.iter().find(|own| a.variables.iter().any(|other| other.name == own.name)) {
            let error = Diagnostic::error(span, format!("`{}` is bound twice in this pattern", twice.name));
            return self.fail(error.help("give one another name, and compare them in a guard"));
        }
        let mut shapes = Vec::new();
        for first in &a.shapes {
            for second in &b.shapes {
                self.spend()?;
                shapes.push([&first[..], second].concat());
            }
        }
        let mut tests = vec![a.test, b.test];
        tests.retain(|test| *test != Term::TRUE.expr());
        let test = if tests.is_empty() { Term::TRUE.expr() } else { all(tests) };
        Ok(Matched { test, variables: [a.variables, b.variables].concat(), shapes })
    }

    /// `a | b`.
    fn either(&mut self, patterns: &[Expr], part: Part<'_>) -> Outcome<Matched> {
        let mut options = Vec::new();
        for pattern in patterns {
            options.push((self.part(pattern, part)?, pattern.span));
        }
        let mut whole = Matched {
            test: Term::TRUE.expr(),
            variables: options[options.len() - 1].0.variables.clone(),
            shapes: Vec::new(),
        };
        // From the last, so that the first which fits gives the variables their values.
        for (option, span) in options.iter().rev() {
            if let Some(odd) = self.not_in_both(&option.variables, &whole.variables) {
                let problem = format!("each side of a `|` must bind `{}`, and with the same type", odd.name);
                return self.fail(Diagnostic::error(*span, problem));
            }
            for variable in &mut whole.variables {
                let own = option.variables.iter().find(|own| own.name == variable.name).expect("it has the same ones");
                if own.terms != variable.terms {
                    let columns = own.terms.iter().zip(&variable.terms);
                    let words =
                        columns.map(|(own, later)| select(option.test.clone(), own.expr(), later.expr())).collect();
                    variable.terms = self.terms(Value { ty: variable.ty.clone(), words });
                }
            }
            whole.shapes.extend_from_slice(&option.shapes);
        }
        whole.test = Code::Apply(Op::Any, options.into_iter().map(|(option, _)| option.test).collect());
        Ok(whole)
    }

    /// The first variable that only one side binds, or that the two bind with different types.
    fn not_in_both<'b>(&self, a: &'b [Binding], b: &'b [Binding]) -> Option<&'b Binding> {
        let is_in = |own: &Binding, side: &[Binding]| {
            side.iter().any(|other| other.name == own.name && self.declarations.same(&other.ty, &own.ty))
        };
        a.iter().chain(b).find(|own| !is_in(own, a) || !is_in(own, b))
    }

    /// Matches one constant.
    fn equal(&mut self, constant: &Expr, part: Part<'_>) -> Outcome<Matched> {
        if matches!(&constant.kind, ExprKind::Named(path, _) if ["Some", "None"].contains(&path.name.text.as_str())) {
            let ty = self.type_name(part.ty);
            let error = Diagnostic::error(constant.span, format!("this pattern does not fit `{ty}`"));
            let help = "a fluent that may be unset is no `Option`: use its `is_some()` or `unwrap_or(..)`";
            return self.fail(error.help(help));
        }
        let words = self.constant_words(constant, part.ty)?;
        Ok(self.columns_are(&words, part))
    }

    fn columns_are(&self, words: &[Word], part: Part<'_>) -> Matched {
        let mut tests = Vec::new();
        let mut shape = Shape::new();
        for (column, &word) in (part.first..).zip(words) {
            tests.push(self.column_is(Comparison::Equal, word, part.subject.terms[column]));
            shape.push(Limit { column, low: word, high: word });
        }
        Matched { test: all(tests), variables: Vec::new(), shapes: vec![shape] }
    }

    fn column_is(&self, comparison: Comparison, word: Word, column: Term) -> Code {
        let kind = self.pools.variables.kind(column);
        compare(comparison, kind, column.expr(), Code::Const(word, kind))
    }

    fn between(
        &mut self,
        low: Option<&Expr>,
        high: Option<&Expr>,
        inclusive: bool,
        part: Part<'_>,
        span: Span,
    ) -> Outcome<Matched> {
        // The ends may lie outside a range type.
        let ty = match self.declarations.number(part.ty) {
            Some(num) => Type::Num(num),
            None if self.declarations.columns(part.ty) == [Scalar::Char] => Type::Char,
            None => {
                let ty = self.type_name(part.ty);
                return self.fail(Diagnostic::error(
                    span,
                    format!("a range matches numbers or characters, but this is `{ty}`"),
                ));
            }
        };
        let column = part.subject.terms[part.first];
        let mut limit = Limit { column: part.first, low: Word::MIN, high: Word::MAX };
        let mut tests = Vec::new();
        if let Some(low) = low {
            limit.low = self.constant_words(low, &ty)?[0];
            tests.push(self.column_is(Comparison::AtLeast, limit.low, column));
        }
        let mut last = Some(Word::MAX);
        if let Some(high) = high {
            let end = self.constant_words(high, &ty)?[0];
            tests.push(self.column_is(if inclusive { Comparison::AtMost } else { Comparison::Less }, end, column));
            last = end.checked_sub((!inclusive).into());
        }
        match last.filter(|&last| last >= limit.low) {
            Some(last) => limit.high = last,
            None => return self.fail(Diagnostic::error(span, "this range is empty")),
        }
        Ok(Matched { test: all(tests), variables: Vec::new(), shapes: vec![vec![limit]] })
    }
}
