//! Expressions: their types, and the code for each of their columns.

use dec_program::{Comparison, Definition, Expr as Code, Field, Math, Num, Op, Scalar, Type, Undefined, Word};

use super::constant::number;
use super::declarations::Meaning;
use super::names::{AtomSyntax, Constructor, no_field};
use super::notes::Note;
use super::pattern::Mode;
use super::scope::{Checker, Failure, Outcome, Place, Value};
use crate::diagnostic::Diagnostic;
use crate::logic::{Atom, Literal, Term, all, compare, not, range_tests, select};
use crate::parse::ast::{self, Arguments, Expr, ExprKind, Name, Operator, Path};
use crate::span::Span;

impl Checker<'_> {
    pub(super) fn expect(&mut self, expr: &Expr, ty: &Type) -> Outcome<Value> {
        if self.declarations.is_unknown(ty) {
            return Err(Failure::Reported);
        }
        let value = self.value(expr, Some(ty))?;
        self.require_type(expr.last_of_block(), &value.ty, ty)?;
        Ok(value)
    }

    pub(super) fn require_type(&mut self, expr: &Expr, found: &Type, wanted: &Type) -> Outcome<()> {
        let declarations = self.declarations;
        if declarations.same(found, wanted) {
            return Ok(());
        }
        if let Some((found, wanted)) = declarations.number(found).zip(declarations.number(wanted)) {
            self.note_mismatch(expr, found, wanted);
        }
        let (text, name) = (self.tokens.text(expr.span), |ty: &Type| {
            if *ty == Type::TIME { "Time".to_owned() } else { declarations.sorts.type_name(ty) }
        });
        let error =
            Diagnostic::error(expr.span, format!("expected `{}`, but `{text}` is `{}`", name(wanted), name(found)));
        self.fail(match (declarations.number(wanted), declarations.number(found), &expr.kind) {
            (Some(num), _, ExprKind::Literal(ast::Literal::Integer(integer, None))) if num.is_float() => {
                error.help(format!("write `{integer}.0`"))
            }
            (Some(num), Some(_), _) => {
                error.help(format!("numbers convert only by `as`: add `as {}`", name(&Type::Num(num))))
            }
            (None, Some(_), _) if declarations.is_extern(wanted) => error.help(conversion(&name(found), &name(wanted))),
            _ if declarations.is_member_of(wanted, found) => {
                error.help(format!("narrow a variable with a condition, as in `x in {}`", name(wanted)))
            }
            _ if matches!(found, Type::Option(item) if declarations.same(item, wanted)) => {
                error.help("take it apart with `let Some(x) = ..`, or write `.unwrap()` or `.unwrap_or(..)`")
            }
            _ if declarations.variable(expr).is_some() => error.help(format!(
                "`{text}` has its type from where it is first bound; if this is another thing, give it another name"
            )),
            _ => error,
        })
    }

    /// `hint` is the type that its place wants, if that is known. The value may have another.
    pub(super) fn value(&mut self, expr: &Expr, hint: Option<&Type>) -> Outcome<Value> {
        self.spend()?;
        let error = |message: &str| Diagnostic::error(expr.span, message);
        let value = match &expr.kind {
            ExprKind::Literal(literal) => self.literal(literal, hint, expr.span)?,
            ExprKind::Now => Value::single(
                Type::TIME,
                if let Place::Trajectory(landing) = self.place { landing.expr() } else { Code::Now },
            ),
            ExprKind::Named(path, arguments) => self.named(expr, path, arguments, hint)?,
            ExprKind::Round(items) if items.len() == 1 => self.value(&items[0], hint)?,
            ExprKind::Round(items) => self.tuple(items, hint, expr.span)?,
            ExprKind::OneTuple(item) => self.tuple(std::slice::from_ref(item), hint, expr.span)?,
            ExprKind::List(items) => self.list(items, hint, expr.span)?,
            ExprKind::Index(list, at) => self.indexed(list, at, hint)?,
            ExprKind::Format(pieces) => self.format(pieces)?,
            ExprKind::Random(range) => self.random(range, hint, expr.span)?,
            ExprKind::Age(_) | ExprKind::Ago(_) => {
                let (found, value) = self.since(expr, !self.strict && !self.is_covering)?;
                self.require_found(found, value)
            }
            ExprKind::AddedUp(length, aggregate) => self.added_up(length, aggregate, hint)?,
            ExprKind::Not(inner) => self.inverse(inner, hint)?,
            ExprKind::Negative(inner) => {
                let operand = self.value(inner, hint)?;
                self.math(Math::Neg, vec![operand], expr.span)?
            }
            ExprKind::Binary(operator, a, b) => self.binary(*operator, a, b, hint, expr.span)?,
            ExprKind::Cast(inner, ty) => self.cast(inner, ty, expr.span)?,
            ExprKind::Field(inner, name) => self.value(inner, None).and_then(|value| self.field(value, name))?,
            ExprKind::Method(receiver, name, arguments) => self.method(receiver, name, arguments, hint)?,
            ExprKind::Aggregate(..) => {
                self.aggregate(expr, hint).map(|(found, value)| self.require_found(found, value))?
            }
            ExprKind::Cases(subject, cases) => self.cases(subject.as_deref(), cases, hint)?,
            ExprKind::Test(condition) => Value::single(Type::Bool, self.truth(expr, condition)?),
            ExprKind::Block(locals, value) => self.block(locals, value, hint)?,
            ExprKind::Either(_) | ExprKind::Between { .. } | ExprKind::Whole(..) | ExprKind::Rest(_) => {
                return self.fail(error("this is a pattern, and a value is needed here"));
            }
            ExprKind::Wildcard => {
                return self.fail(
                    error("`_` matches any value, but here one value is needed")
                        .help("use a variable that a condition binds"),
                );
            }
            ExprKind::Let(..) | ExprKind::In(..) | ExprKind::Range { .. } | ExprKind::Window(..) => {
                return self.fail(error("this is a condition, and a value is needed here"));
            }
        };
        self.declarations.within_limits(&[&value.ty], expr.span).or_else(|error| self.fail(error))?;
        Ok(self.widened(value, hint))
    }

    fn named(&mut self, expr: &Expr, path: &Path, written: &Arguments, hint: Option<&Type>) -> Outcome<Value> {
        let (declarations, name) = (self.declarations, &path.name);
        if let Some(name) = declarations.variable(expr) {
            let binding = self.lookup(&name.text).ok_or_else(|| Failure::Unbound(name.clone()))?;
            declarations.notes.add(name, Note::Read, &binding.ty);
            return Ok(Value::of_terms(&binding.ty, &binding.terms));
        }
        if let Some(prefix) = path.prefix.as_ref().filter(|_| self.is_number_constant(path)) {
            let ty = declarations.named_type(prefix).or_else(|error| self.fail(error))?;
            match (declarations.vector(&ty), written) {
                (Some(vector), _) => return self.vector_constant(&ty, vector, name, written),
                (None, Arguments::None) => return self.number_constant(prefix, name),
                (None, _) => {}
            }
        }
        if self.place == Place::Constant && declarations.is_extern_constant(expr) {
            let error = Diagnostic::error(name.span, format!("a declaration cannot use `{}`", name.text));
            return self
                .fail(error.help("the value of an `extern const` is not known until the game runs: use a `fn`"));
        }
        if let Some(constructor) = self.constructor(path, hint)? {
            let arguments = self.arguments(name, &constructor.fields, written, constructor.has_braces())?;
            if let Arguments::Named { base: Some(base), .. } = written {
                return self.updated(&constructor, &arguments, base);
            }
            let [before, after] =
                [constructor.before, constructor.after].map(|terms| Value::of_terms(&constructor.ty, &terms).words);
            let words = [
                before,
                self.field_values(name, &arguments, &constructor.fields)?
                    .into_iter()
                    .flat_map(|value| value.words)
                    .collect(),
                after,
            ];
            return Ok(Value { ty: constructor.ty, words: words.concat() });
        }
        match (declarations.meanings.get(&name.text), name.text.as_str(), written) {
            (Some(Meaning::Const(ty, words)), _, Arguments::None) => Ok(Value {
                ty: ty.clone(),
                words: words
                    .iter()
                    .zip(declarations.columns(ty))
                    .map(|(word, kind)| Code::Const(*word, kind))
                    .collect(),
            }),
            (Some(Meaning::Function(function)), ..) => self.call(*function, name, written),
            (Some(Meaning::UnresolvedFunction), ..) => self.inline(None, name, written),
            (Some(Meaning::OwnFunction(function)), ..) => self.inline(function.as_deref(), name, written),
            (Some(&Meaning::Predicate(table)), ..) => {
                self.fluent_value(AtomSyntax { table, name, arguments: written, value: None })
            }
            (None, "fresh", Arguments::Positional(none)) if none.is_empty() => self.fresh(expr.span),
            (None, "Some", Arguments::Positional(items)) if items.len() == 1 => {
                let item = self.value(&items[0], None)?;
                Ok(Value { ty: Type::Option(item.ty.into()), words: [vec![Term::TRUE.expr()], item.words].concat() })
            }
            (None, "None", _) => self.fail(match hint {
                Some(ty) => Diagnostic::error(
                    name.span,
                    format!("expected `{}`, but `None` is an `Option`", declarations.sorts.type_name(ty)),
                )
                .help(
                    "to test that a fluent has no value write `!Fluent(..)`, and to unset it `terminates Fluent(..)`",
                ),
                None => Diagnostic::error(name.span, "the type of this `None` is not known here"),
            }),
            _ => self.unknown(name, "value", hint),
        }
    }

    /// `Pos { x: 0, ..base }`.
    fn updated(&mut self, constructor: &Constructor, arguments: &[Option<&Expr>], base: &Expr) -> Outcome<Value> {
        if !constructor.before.is_empty() {
            return self.fail(Diagnostic::error(base.span, "only a struct can take its other fields from a value"));
        }
        let mut value = self.expect(base, &constructor.ty)?;
        let mut first = 0;
        for (argument, field) in arguments.iter().zip(&constructor.fields) {
            let columns = first..first + self.declarations.width(&field.ty);
            first = columns.end;
            if let Some(argument) = argument {
                value.words.splice(columns, self.expect(argument, &field.ty)?.words);
            }
        }
        Ok(value)
    }

    pub(super) fn field_values(
        &mut self,
        name: &Name,
        arguments: &[Option<&Expr>],
        fields: &[Field],
    ) -> Outcome<Vec<Value>> {
        let value = |(argument, field): (&Option<&Expr>, &Field)| match argument {
            Some(argument) => self.expect(argument, &field.ty),
            None => self.fail(Diagnostic::error(name.span, format!("to build a `{}`, give every field", name.text))),
        };
        arguments.iter().zip(fields).map(value).collect()
    }

    /// Makes it an overflow if the value at the front of `terms` is outside its range types. Returns the other terms.
    pub(super) fn keep_in_range<'t>(&mut self, ty: &Type, terms: &'t [Term]) -> &'t [Term] {
        let (sorts, (own, rest)) = (&self.declarations.sorts, terms.split_at(self.declarations.width(ty)));
        let tests = range_tests(sorts.bounds([ty]).iter(), sorts.bounded_lists([ty]), own, &self.pools.variables);
        if !tests.is_empty() {
            self.emit(Literal::test(select(
                all(tests),
                Term::TRUE.expr(),
                Code::Apply(Op::Fail(Undefined::Overflow), Vec::new()),
            )));
        }
        rest
    }

    fn fresh(&mut self, span: Span) -> Outcome<Value> {
        if matches!(self.place, Place::Constant | Place::Definition) {
            return self.fail(Diagnostic::error(
                span,
                "`fresh()` makes an id each time that a law fires, so only a law can use it",
            ));
        }
        Ok(Value::single(Type::Num(Num::U64), self.new_id(self.draw_salt(span))))
    }

    /// A `u64` that differs for each salt, instant and binding.
    pub(super) fn new_id(&self, salt: u64) -> Code {
        let binding = self.binding(0);
        let op = Op::Fresh(salt, self.pools.variables.kinds(&binding));
        Code::Apply(op, std::iter::once(Code::Now).chain(binding.iter().map(|term| term.expr())).collect())
    }

    fn fluent_value(&mut self, atom: AtomSyntax<'_>) -> Outcome<Value> {
        let declared = self.declared(atom.table);
        let Some(ty) = &declared.predicate.value else {
            let error = Diagnostic::error(
                atom.name.span,
                format!("`{}` has no value: it holds or it does not", atom.name.text),
            );
            return self
                .fail(error.help(format!("use it as a condition of its own, `{0}` or `!{0}`", declared.name.text)));
        };
        if self.is_covering && (self.strict || !self.binds_through_key(atom)?) {
            return self.covered_fluent(atom, ty);
        }
        if self.strict {
            return self.optional_fluent(atom, ty).map(|(found, value)| self.require_found(found, value));
        }
        let value = self.temporaries("", ty);
        let holds = |checker: &mut Self, key: &Vec<Term>| {
            checker.emit(Literal::Holds(Atom::new(atom.table, [&key[..], &value].concat())))
        };
        self.matching(|checker, mode| checker.key(atom, mode), holds)?;
        Ok(Value::of_terms(ty, &value))
    }

    /// Whether the fluent has a value, and that value or zeros.
    pub(super) fn optional_fluent(&mut self, atom: AtomSyntax<'_>, ty: &Type) -> Outcome<(Term, Value)> {
        let key = self.key(atom, &mut Mode::Exact)?;
        let (found, value) = (self.pools.variables.add("found", Scalar::Bool), self.temporaries("", ty));
        self.emit(Literal::Maybe(Atom::new(atom.table, [&key[..], &value].concat()), found, key.len()));
        Ok((found, Value::of_terms(ty, &value)))
    }

    pub(super) fn require_found(&mut self, found: Term, value: Value) -> Value {
        if found != Term::TRUE && self.is_covering {
            self.covered.push(found);
        } else if found != Term::TRUE {
            let or_fault = select(found.expr(), Term::TRUE.expr(), Code::Apply(Op::Fail(Undefined::Unset), Vec::new()));
            self.emit(Literal::test(if self.strict { or_fault } else { found.expr() }));
        }
        value
    }

    fn tuple(&mut self, items: &[Expr], hint: Option<&Type>, span: Span) -> Outcome<Value> {
        if items.is_empty() {
            return self.fail(Diagnostic::error(span, "these brackets are empty"));
        }
        let hints = if let Some(Type::Tuple(types)) = hint { types.as_slice() } else { &[] };
        let values = items
            .iter()
            .enumerate()
            .map(|(position, item)| self.value(item, hints.get(position)))
            .collect::<Outcome<Vec<_>>>()?;
        Ok(Value {
            ty: Type::Tuple(values.iter().map(|value| value.ty.clone()).collect()),
            words: values.into_iter().flat_map(|value| value.words).collect(),
        })
    }

    /// Whether its type comes from where it stands, as that of `5` or `None` does.
    pub(super) fn takes_type_from_place(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Literal(ast::Literal::Integer(_, None) | ast::Literal::Float(_, None)) | ExprKind::Wildcard => {
                true
            }
            ExprKind::Negative(inner) | ExprKind::OneTuple(inner) => self.takes_type_from_place(inner),
            ExprKind::Not(inner) | ExprKind::Binary(Operator::Math(Math::Shl | Math::Shr), inner, _) => {
                self.takes_type_from_place(inner)
            }
            ExprKind::Binary(Operator::Math(_), a, b) => self.takes_type_from_place(a) && self.takes_type_from_place(b),
            ExprKind::Round(items) => items.iter().any(|item| self.takes_type_from_place(item)),
            ExprKind::Cases(_, cases) => cases.iter().all(|case| self.takes_type_from_place(&case.value)),
            ExprKind::Block(_, value) => self.takes_type_from_place(value),
            ExprKind::List(items) if items.iter().any(|item| matches!(item.kind, ExprKind::Rest(_))) => {
                items.iter().all(|item| self.takes_type_from_place(item))
            }
            ExprKind::List(items) => items.first().is_none_or(|item| self.takes_type_from_place(item)),
            ExprKind::Rest(list) => list.as_ref().is_none_or(|list| self.takes_type_from_place(list)),
            ExprKind::Random(range) => range.kind.children().iter().all(|end| self.takes_type_from_place(end)),
            ExprKind::Named(Path { prefix: None, name }, _) => {
                self.declarations.variable(expr).is_none()
                    && name.text != "fresh"
                    && !self.declarations.meanings.contains_key(&name.text)
                    || self.declarations.variants.contains_key(&name.text)
                        && self.declarations.plain_atom(expr).is_none()
            }
            _ => false,
        }
    }

    /// Two values of one type.
    pub(super) fn pair(&mut self, a: &Expr, b: &Expr, hint: Option<&Type>) -> Outcome<(Value, Value)> {
        self.operands(a, b, hint, false)
    }

    /// Likewise. In arithmetic, one may be a vector and the other a number.
    fn operands(&mut self, a: &Expr, b: &Expr, hint: Option<&Type>, is_arithmetic: bool) -> Outcome<(Value, Value)> {
        let swapped = self.takes_type_from_place(a) && !self.takes_type_from_place(b);
        let (leader, follower) = if swapped { (b, a) } else { (a, b) };
        let first = self.value(leader, hint)?;
        if self.declarations.is_unknown(&first.ty) {
            return Err(Failure::Reported);
        }
        let second = self.value(follower, Some(&first.ty))?;
        let first = self.widened(first, Some(&second.ty));
        let component =
            |value: &Value| self.declarations.vector(&value.ty).filter(|_| is_arithmetic).map(|own| Type::Num(own.num));
        match (component(&first), component(&second)) {
            (Some(number), None) => self.require_type(follower, &second.ty, &number)?,
            (None, Some(number)) => self.require_type(leader, &first.ty, &number)?,
            _ => self.require_type(follower.last_of_block(), &second.ty, &first.ty)?,
        }
        Ok(if swapped { (second, first) } else { (first, second) })
    }

    fn binary(&mut self, operator: Operator, a: &Expr, b: &Expr, hint: Option<&Type>, span: Span) -> Outcome<Value> {
        let test = match operator {
            Operator::Math(math) if math.is_bitwise() => return self.bitwise(math, a, b, hint, span),
            Operator::Math(math) => {
                return self.operands(a, b, hint, true).and_then(|(a, b)| self.math(math, vec![a, b], span));
            }
            Operator::Compare(comparison) => self.pair(a, b, None).map(|(a, b)| self.comparison(comparison, a, b))?,
            Operator::And | Operator::Or => self.short_circuit(operator == Operator::And, a, b)?,
        };
        Ok(Value::single(Type::Bool, test))
    }

    /// Values of several columns compare as tuples do.
    pub(super) fn comparison(&mut self, comparison: Comparison, a: Value, b: Value) -> Code {
        let kinds = self.declarations.columns(&a.ty);
        if let [kind] = kinds[..] {
            return compare(comparison, kind, a.word(), b.word());
        }
        let (a, b) = (self.terms(a), self.terms(b));
        let column =
            |comparison, position: usize| compare(comparison, kinds[position], a[position].expr(), b[position].expr());
        let equal_before = |end: usize| (0..end).map(|position| column(Comparison::Equal, position));
        let strictly = match comparison {
            Comparison::Equal => return all(equal_before(kinds.len()).collect()),
            Comparison::NotEqual => return not(all(equal_before(kinds.len()).collect())),
            Comparison::Less | Comparison::AtMost => Comparison::Less,
            Comparison::Greater | Comparison::AtLeast => Comparison::Greater,
        };
        let last = kinds.len() - 1;
        (0..last).rfold(column(comparison, last), |rest, position| {
            select(column(Comparison::Equal, position), rest, column(strictly, position))
        })
    }

    pub(super) fn math(&mut self, math: Math, operands: Vec<Value>, span: Span) -> Outcome<Value> {
        if let Some((ty, vector)) =
            operands.iter().find_map(|own| Some((own.ty.clone(), self.declarations.vector(&own.ty)?)))
        {
            return self.vector_math(math, &ty, vector, operands, span);
        }
        let ty = self.declarations.sorts.type_name(&operands[0].ty);
        let Some(num) = self.declarations.number(&operands[0].ty) else {
            let error = Diagnostic::error(span, format!("arithmetic needs numbers, and this is `{ty}`"));
            return self.fail(match operands[0].ty {
                Type::Text => error.help("join strings with `format!(\"{a}{b}\")`"),
                Type::List(_) => error.help("join lists with `[..a, ..b]`"),
                _ => error,
            });
        };
        if !math.applies_to(num) {
            let help = if num.is_float() {
                "it is a method of integers"
            } else {
                "it is a method of floats: convert with `as f32` first"
            };
            return self.fail(Diagnostic::error(span, format!("`{ty}` has no method `{}`", math.name())).help(help));
        }
        self.folded(Op::Math(math, num), num, operands.into_iter().map(Value::word).collect(), span)
    }

    /// Applies an operator on numbers, at once if its operands are constants.
    pub(super) fn folded(&mut self, op: Op, result: Num, operands: Vec<Code>, span: Span) -> Outcome<Value> {
        let constants: Option<Vec<Word>> = operands.iter().map(|operand| Term::of(operand)?.constant()).collect();
        let outcome = match (&op, constants.as_deref()) {
            (Op::Math(math, num), Some([a, rest @ ..])) => math.apply(*num, *a, rest.first().copied().unwrap_or(0)),
            (Op::Cast(from, to), Some([word])) => dec_program::cast(*from, *to, *word),
            _ => return Ok(Value::single(Type::Num(result), Code::Apply(op, operands))),
        };
        match outcome {
            Ok(word) => Ok(number(result, word)),
            Err(_) if self.is_inlining => Ok(Value::single(Type::Num(result), Code::Apply(op, operands))),
            Err(reason) => self.fail(Diagnostic::error(span, format!("this never has a value: {reason}"))),
        }
    }

    fn cast(&mut self, inner: &Expr, written: &ast::TypeName, span: Span) -> Outcome<Value> {
        let declarations = self.declarations;
        let Some(name) = &written.name else { return Err(Failure::Reported) };
        let target = declarations.named_type(name).or_else(|error| self.fail(error))?;
        let value = self.value(inner, Some(&target).filter(|_| matches!(inner.kind, ExprKind::Literal(_))))?;
        let counts_as_integer =
            matches!(declarations.columns(&value.ty)[..], [Scalar::Bool | Scalar::Char | Scalar::Tag(_)])
                && !matches!(declarations.definition(&value.ty), Some(Definition::Struct(_)));
        match (declarations.number(&value.ty).or(counts_as_integer.then_some(Num::I64)), declarations.number(&target)) {
            (Some(from), Some(to)) if declarations.definition(&target).is_some() => {
                let terms = self.folded(Op::Cast(from, to), to, value.words, span).map(|value| self.terms(value))?;
                if terms[0].constant().is_some() && !self.is_inlining {
                    self.check_range(inner, &target, &terms)?;
                } else {
                    self.keep_in_range(&target, &terms);
                }
                Ok(Value::of_terms(&target, &terms))
            }
            (Some(from), Some(to)) => self.folded(Op::Cast(from, to), to, value.words, span),
            _ if declarations.is_unknown(&target) => Err(Failure::Reported),
            _ => self.fail(
                Diagnostic::error(
                    span,
                    format!("`as` cannot turn `{}` into `{}`", declarations.sorts.type_name(&value.ty), name.text),
                )
                .help(if declarations.is_extern(&target) || declarations.is_extern(&value.ty) {
                    conversion(&declarations.sorts.type_name(&value.ty), &name.text)
                } else {
                    "it makes a number from a number, a `bool`, a `char` or a plain enum".into()
                }),
            ),
        }
    }

    fn field(&mut self, value: Value, name: &Name) -> Outcome<Value> {
        let declarations = self.declarations;
        declarations.notes.add(name, Note::MemberOf, &value.ty);
        let owner = declarations.sorts.type_name(&value.ty);
        let no_fields = || Diagnostic::error(name.span, format!("`{owner}` has no fields that rules can read"));
        let fields = match (&value.ty, declarations.definition(&value.ty)) {
            (Type::Tuple(items), _) => items.iter().map(|ty| Field { name: None, ty: ty.clone() }).collect(),
            (_, Some(Definition::Struct(fields))) => fields.clone(),
            (_, Some(Definition::Extern(_))) => {
                return self
                    .fail(no_fields().help(
                        "it is an extern type: read it with an `extern fn`, or declare the struct in the domain",
                    ));
            }
            (_, Some(Definition::Enum(_))) => {
                return self
                    .fail(no_fields().help("take an enum apart with a pattern, as in `let Variant(x) = value`"));
            }
            _ => return self.fail(no_fields()),
        };
        let is_named = |(position, field): (usize, &Field)| {
            field.name.clone().unwrap_or_else(|| position.to_string()) == name.text
        };
        let Some(position) = fields.iter().enumerate().position(is_named) else {
            return self.fail(no_field(&owner, name, &fields));
        };
        let start = fields[..position].iter().map(|field| declarations.width(&field.ty)).sum();
        let ty = fields[position].ty.clone();
        Ok(Value { words: value.words.into_iter().skip(start).take(declarations.width(&ty)).collect(), ty })
    }
}

fn conversion(from: &str, to: &str) -> String {
    format!(
        "rules convert an extern type by a function: declare `extern fn convert({from}) -> {to} = From::from;` and call it"
    )
}
