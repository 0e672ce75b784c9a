//! Expressions: their types, and the code for each of their columns.
//!
//! Values are flat. A struct or a tuple is its fields side by side, and an enum is a tag and then the fields of all its
//! variants, with zeros for those that it is not. So building a value joins lists of columns, and reading a field takes
//! a slice of one.
//!
//! ```text
//! Some(Pos { x: 1, y: n + 1 })      the three columns `true`, `1` and `n + 1`
//! ```
//!
//! Types flow up from the leaves. A *hint* flows down, for the few expressions that have no type of their own, such as
//! `5`, `None` and `[]`.

use dec_program::{Definition, Expr as Code, Field, Math, Type};

use super::code::exprs_of;
use super::constructor::Constructor;
use super::declarations::Meaning;
use super::names::{AtomSyntax, field_names, no_field};
use super::notes::Note;
use super::operator::extern_conversion_help;
use super::scope::{Checker, Failure, Outcome, Place, Value};
use crate::diagnostic::Diagnostic;
use crate::logic::Term;
use crate::parse::ast::{self, Arguments, Expr, ExprKind, Name, Operator, Path};
use crate::span::Span;

impl Checker<'_> {
    /// A value that must have this type.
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
        self.fail(self.mismatch_error(expr, found, wanted))
    }

    fn mismatch_error(&self, expr: &Expr, found: &Type, wanted: &Type) -> Diagnostic {
        let declarations = self.declarations;
        let text = self.tokens.text(expr.span);
        let name = |ty: &Type| if *ty == Type::TIME { "Time".to_owned() } else { self.type_name(ty) };
        let problem = format!("expected `{}`, but `{text}` is `{}`", name(wanted), name(found));
        let error = Diagnostic::error(expr.span, problem);
        match (declarations.number(wanted), declarations.number(found), &expr.kind) {
            (Some(num), _, ExprKind::Literal(ast::Literal::Integer(integer, None))) if num.is_float() => {
                error.help(format!("write `{integer}.0`"))
            }
            (Some(num), Some(_), _) => {
                error.help(format!("numbers convert only by `as`: add `as {}`", name(&Type::Num(num))))
            }
            (None, Some(_), _) if declarations.is_extern(wanted) => {
                error.help(extern_conversion_help(&name(found), &name(wanted)))
            }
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
        }
    }

    /// `hint` is the type that its place wants, if that is known. The value may have another.
    pub(super) fn value(&mut self, expr: &Expr, hint: Option<&Type>) -> Outcome<Value> {
        self.spend()?;
        let error = |message: &str| Diagnostic::error(expr.span, message);
        let value = match &expr.kind {
            ExprKind::Literal(literal) => self.literal(literal, hint, expr.span)?,
            ExprKind::Now => match self.place {
                Place::Trajectory(landing) => Value::single(Type::TIME, landing.expr()),
                _ => Value::single(Type::TIME, Code::Now),
            },
            ExprKind::Named(path, arguments) => self.named(expr, path, arguments, hint)?,
            ExprKind::Round(items) if items.len() == 1 => self.value(&items[0], hint)?,
            ExprKind::Round(items) => self.tuple(items, hint, expr.span)?,
            ExprKind::OneTuple(item) => self.tuple(std::slice::from_ref(item), hint, expr.span)?,
            ExprKind::List(items) => self.list(items, hint, expr.span)?,
            ExprKind::Index(list, at) => self.indexed(list, at, hint)?,
            ExprKind::Format(pieces) => self.format(pieces)?,
            ExprKind::Random(range) => self.random(range, hint, expr.span)?,
            ExprKind::Age(_) | ExprKind::Ago(_) => {
                let may_bind = !self.strict && !self.is_covering;
                let instants = self.age_or_ago(expr, may_bind)?;
                self.require_found(instants)
            }
            ExprKind::AddedUp(length, aggregate) => self.added_up(length, aggregate, hint)?,
            ExprKind::Not(inner) => self.inverse(inner, hint)?,
            ExprKind::Negative(inner) => {
                let operand = self.value(inner, hint)?;
                self.math(Math::Neg, vec![operand], expr.span)?
            }
            ExprKind::Binary(operator, a, b) => self.binary(*operator, a, b, hint, expr.span)?,
            ExprKind::Cast(inner, ty) => self.cast(inner, ty, expr.span)?,
            ExprKind::Field(inner, name) => {
                let owner = self.value(inner, None)?;
                self.field(owner, name)?
            }
            ExprKind::Method(receiver, name, arguments) => self.method(receiver, name, arguments, hint)?,
            ExprKind::Aggregate(..) => {
                let result = self.aggregate(expr, hint)?;
                self.require_found(result)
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

    /// A variable, a constant, a constructor, a call or a fluent.
    fn named(&mut self, expr: &Expr, path: &Path, written: &Arguments, hint: Option<&Type>) -> Outcome<Value> {
        let declarations = self.declarations;
        let name = &path.name;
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
            let help = "the value of an `extern const` is not known until the game runs: use a `fn`";
            return self.fail(error.help(help));
        }
        if let Some(constructor) = self.constructor(path, hint)? {
            return self.constructed(constructor, name, written);
        }
        match (declarations.meanings.get(&name.text), name.text.as_str(), written) {
            (Some(Meaning::Const(ty, words)), _, Arguments::None) => {
                let columns = words.iter().zip(declarations.columns(ty));
                Ok(Value { ty: ty.clone(), words: columns.map(|(word, kind)| Code::Const(*word, kind)).collect() })
            }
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
            (None, "None", _) => self.fail(self.misplaced_none_error(name, hint)),
            _ => self.unknown(name, "value", hint),
        }
    }

    /// The error for a `None` whose place does not want an `Option`.
    fn misplaced_none_error(&self, name: &Name, hint: Option<&Type>) -> Diagnostic {
        let Some(ty) = hint else { return Diagnostic::error(name.span, "the type of this `None` is not known here") };
        Diagnostic::error(name.span, format!("expected `{}`, but `None` is an `Option`", self.type_name(ty)))
            .help("to test that a fluent has no value write `!Fluent(..)`, and to unset it `terminates Fluent(..)`")
    }

    fn constructed(&mut self, constructor: Constructor, name: &Name, written: &Arguments) -> Outcome<Value> {
        let arguments = self.arguments(name, &constructor.fields, written, constructor.has_braces())?;
        if let Arguments::Named { base: Some(base), .. } = written {
            return self.updated(&constructor, &arguments, base);
        }
        let mut words = exprs_of(&constructor.before);
        for field in self.field_values(name, &arguments, &constructor.fields)? {
            words.extend(field.words);
        }
        words.extend(exprs_of(&constructor.after));
        Ok(Value { ty: constructor.ty, words })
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

    /// The value of each argument of `name`. None may be left out.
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

    fn tuple(&mut self, items: &[Expr], hint: Option<&Type>, span: Span) -> Outcome<Value> {
        if items.is_empty() {
            return self.fail(Diagnostic::error(span, "these brackets are empty"));
        }
        let hints = if let Some(Type::Tuple(types)) = hint { types.as_slice() } else { &[] };
        let mut types = Vec::new();
        let mut words = Vec::new();
        for (position, item) in items.iter().enumerate() {
            let value = self.value(item, hints.get(position))?;
            types.push(value.ty);
            words.extend(value.words);
        }
        Ok(Value { ty: Type::Tuple(types), words })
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
                let declarations = self.declarations;
                // `Some` and `None` are among the names that are not declared.
                let is_undeclared = declarations.variable(expr).is_none()
                    && name.text != "fresh"
                    && !declarations.meanings.contains_key(&name.text);
                let is_variant =
                    declarations.variants.contains_key(&name.text) && declarations.plain_atom(expr).is_none();
                is_undeclared || is_variant
            }
            _ => false,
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
                let help = "it is an extern type: read it with an `extern fn`, or declare the struct in the domain";
                return self.fail(no_fields().help(help));
            }
            (_, Some(Definition::Enum(_))) => {
                let help = "take an enum apart with a pattern, as in `let Variant(x) = value`";
                return self.fail(no_fields().help(help));
            }
            _ => return self.fail(no_fields()),
        };
        let Some(position) = field_names(&fields).iter().position(|own| *own == name.text) else {
            return self.fail(no_field(&owner, name, &fields));
        };
        let start = fields[..position].iter().map(|field| declarations.width(&field.ty)).sum();
        let ty = fields[position].ty.clone();
        Ok(Value { words: value.words.into_iter().skip(start).take(declarations.width(&ty)).collect(), ty })
    }
}
