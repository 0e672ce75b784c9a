//! What a name in a rule refers to.

use dec_program::{Definition, Field, Scalar, TableId, Type, Word};

use super::declarations::{Declarations, Declared, Meaning};
use super::notes::Note;
use super::scope::{Checker, Failure, Outcome};
use crate::diagnostic::{Diagnostic, counted};
use crate::logic::Term;
use crate::parse::ast::{Arguments, Expr, ExprKind, Name, Operator, Path};

/// A way to build a value from fields: a struct, a variant, `Some` or `None`.
pub(super) struct Constructor {
    pub ty: Type,
    pub fields: Vec<Field>,
    /// The columns before and after the fields: a tag, and zeros for the other variants.
    pub before: Vec<Term>,
    pub after: Vec<Term>,
    /// Which of the columns before the fields are tags, and not zeros.
    pub tags: Vec<usize>,
}

/// A fluent, relation or event with its arguments, and the right side of `== value` if there is one.
#[derive(Clone, Copy)]
pub(super) struct AtomSyntax<'a> {
    pub table: TableId,
    pub name: &'a Name,
    pub arguments: &'a Arguments,
    pub value: Option<&'a Expr>,
}

pub(super) fn zeros(kinds: &[Scalar]) -> Vec<Term> {
    kinds.iter().map(|&kind| Term::Const(0, kind)).collect()
}

impl Declarations {
    pub(super) fn names(&self, keep: impl Fn(&Meaning) -> bool) -> impl Iterator<Item = &str> {
        self.meanings.iter().filter(move |(_, meaning)| keep(meaning)).map(|(name, _)| name.as_str())
    }

    pub(super) fn describe(&self, meaning: &Meaning) -> String {
        match meaning {
            Meaning::Type(_) | Meaning::Broken => "a type".into(),
            Meaning::Const(..) => "a constant".into(),
            Meaning::Function(_) | Meaning::UnresolvedFunction | Meaning::OwnFunction(_) => "a function".into(),
            Meaning::Lent(_) => "an `extern ref`, which only an extern function can take".into(),
            Meaning::Predicate(table) if self.predicates[*table].is_constant => "a constant of the game's".into(),
            Meaning::Predicate(table) => self.predicates[*table].predicate.kind.described(),
        }
    }

    pub(super) fn meaning_of(&self, expr: &Expr) -> Option<&Meaning> {
        match &expr.kind {
            ExprKind::Named(Path { prefix: None, name }, _) => self.meanings.get(&name.text),
            _ => None,
        }
    }

    /// A name is a variable if it is not declared and does not start with a capital.
    pub(super) fn is_variable(&self, name: &str) -> bool {
        let is_declared = matches!(self.meanings.get(name), Some(Meaning::Const(..) | Meaning::Predicate(_)))
            || self.variants.contains_key(name);
        !name.starts_with(char::is_uppercase) && !is_declared
    }

    pub(super) fn variable<'a>(&self, expr: &'a Expr) -> Option<&'a Name> {
        let ExprKind::Named(Path { prefix: None, name }, Arguments::None) = &expr.kind else { return None };
        self.is_variable(&name.text).then_some(name)
    }

    /// `F(..)`.
    pub(super) fn plain_atom<'a>(&self, expr: &'a Expr) -> Option<AtomSyntax<'a>> {
        let expr = expr.bare();
        match (self.meaning_of(expr), &expr.kind) {
            (Some(Meaning::Predicate(table)), ExprKind::Named(path, arguments)) => {
                Some(AtomSyntax { table: *table, name: &path.name, arguments, value: None })
            }
            _ => None,
        }
    }

    /// `F(..)`, or `F(..) == value` for a fluent with a value.
    pub(super) fn atom<'a>(&self, expr: &'a Expr) -> Option<AtomSyntax<'a>> {
        let ExprKind::Binary(Operator::Compare(dec_program::Comparison::Equal), a, b) = &expr.bare().kind else {
            return self.plain_atom(expr);
        };
        let valued = |fluent, value| {
            self.plain_atom(fluent)
                .filter(|atom| self.is_valued(atom.table))
                .map(|atom| AtomSyntax { value: Some(value), ..atom })
        };
        valued(a, b).or_else(|| valued(b, a))
    }

    pub(super) fn is_extern_constant(&self, expr: &Expr) -> bool {
        matches!(self.meaning_of(expr), Some(&Meaning::Predicate(table)) if self.predicates[table].is_constant)
    }

    pub(super) fn is_valued(&self, table: TableId) -> bool {
        self.predicates[table].predicate.value.is_some()
    }

    pub(super) fn variant(&self, sort: usize, position: usize) -> Constructor {
        let shape = &self.shapes[sort];
        let Definition::Enum(variants) = &self.sorts.all[sort].definition else {
            unreachable!("only enums have variants")
        };
        let (start, end) =
            (shape.payloads[position], shape.payloads.get(position + 1).copied().unwrap_or(shape.columns.len()));
        let before = [vec![Term::Const(position as Word, Scalar::Tag(sort))], zeros(&shape.columns[1..start])].concat();
        let variant = &variants[position];
        Constructor {
            ty: Type::Sort(sort),
            fields: variant.fields.clone(),
            before,
            after: zeros(&shape.columns[end..]),
            tags: vec![0],
        }
    }

    pub(super) fn option(&self, item: &Type, is_some: bool) -> Constructor {
        let ty = Type::Option(item.clone().into());
        let plain = Constructor { tags: vec![0], ..Constructor::plain(ty, Vec::new()) };
        match is_some {
            true => {
                Constructor { fields: vec![Field { name: None, ty: item.clone() }], before: vec![Term::TRUE], ..plain }
            }
            false => Constructor { before: vec![Term::FALSE], after: zeros(&self.columns(item)), ..plain },
        }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn declared(&self, table: TableId) -> &'a Declared {
        &self.declarations.predicates[table]
    }

    /// The constructor that the path names, given the type that is wanted. Nothing if it names something else.
    pub(super) fn constructor(&mut self, path: &Path, wanted: Option<&Type>) -> Outcome<Option<Constructor>> {
        let declarations = self.declarations;
        let owner = path.prefix.as_ref().map_or(wanted.cloned(), |prefix| declarations.named_type(prefix).ok());
        let special = match (&owner, declarations.meanings.get(&path.name.text)) {
            (Some(vector), _) if path.prefix.is_some() && path.name.text == "new" => {
                declarations.vector_constructor(vector)
            }
            (Some(union), Some(Meaning::Type(member))) if !declarations.variants.contains_key(&path.name.text) => {
                declarations.wrapper(member, union)
            }
            _ => None,
        };
        let Some(constructor) = special.map_or_else(|| self.own_constructor(path, wanted), |own| Ok(Some(own)))? else {
            return Ok(None);
        };
        declarations.notes.add(&path.name, Note::MemberOf, &constructor.ty);
        Ok(Some(match wanted.and_then(|union| declarations.wrapper(&constructor.ty, union)) {
            Some(wrapper) => constructor.within(wrapper),
            None => constructor,
        }))
    }

    /// Likewise, before it is widened to a union.
    fn own_constructor(&mut self, path: &Path, wanted: Option<&Type>) -> Outcome<Option<Constructor>> {
        let (declarations, name) = (self.declarations, &path.name);
        let candidates = declarations.variants.get(&name.text).map_or(&[][..], Vec::as_slice);
        let of_type = |ty: &Type| {
            let mut fitting = candidates
                .iter()
                .filter(|(sort, _)| *ty == Type::Sort(*sort) || declarations.is_member_of(&Type::Sort(*sort), ty));
            fitting.next().filter(|_| fitting.next().is_none()).copied()
        };
        let meaning = declarations.meanings.get(&name.text);
        let (sort, position) = match (&path.prefix, meaning, wanted.and_then(of_type)) {
            (Some(prefix), ..) => self.prefixed_variant(prefix, name, of_type)?,
            (None, Some(Meaning::Predicate(_)), Some((sort, _))) => {
                let sort = &declarations.sorts.all[sort].name;
                let error = Diagnostic::error(
                    name.span,
                    format!(
                        "`{}` is both {} and a variant of `{sort}`",
                        name.text,
                        meaning.map_or_else(String::new, |meaning| declarations.describe(meaning))
                    ),
                );
                return self.fail(error.help(format!("for the variant, write `{sort}::{}`", name.text)));
            }
            (None, _, Some(variant)) => variant,
            (None, Some(Meaning::Type(ty)), _)
                if candidates.is_empty() || matches!(declarations.definition(ty), Some(Definition::Struct(_))) =>
            {
                let Some(Definition::Struct(fields)) = declarations.definition(ty) else { return Ok(None) };
                let constructor = Constructor::plain(ty.clone(), fields.clone());
                return if declarations.is_unknown(ty) { Err(Failure::Reported) } else { Ok(Some(constructor)) };
            }
            (
                None,
                Some(
                    Meaning::Const(..)
                    | Meaning::Function(_)
                    | Meaning::UnresolvedFunction
                    | Meaning::OwnFunction(_)
                    | Meaning::Predicate(_)
                    | Meaning::Lent(_)
                    | Meaning::Broken,
                ),
                _,
            ) => {
                return Ok(None);
            }
            _ => match (wanted, name.text.as_str(), candidates) {
                (Some(Type::Option(item)), "Some" | "None", _) => {
                    return Ok(Some(declarations.option(item, name.text == "Some")));
                }
                (.., []) => return Ok(None),
                (.., [only]) => *only,
                (.., [(first, _), (second, _), ..]) => {
                    let [first, second] = [first, second].map(|sort| &declarations.sorts.all[*sort].name);
                    let error = Diagnostic::error(
                        name.span,
                        format!("both `{first}` and `{second}` have a variant `{}`", name.text),
                    );
                    return self.fail(error.help(format!("say which, as in `{first}::{}`", name.text)));
                }
            },
        };
        if declarations.is_unknown(&Type::Sort(sort)) {
            Err(Failure::Reported)
        } else {
            Ok(Some(declarations.variant(sort, position)))
        }
    }

    fn prefixed_variant(
        &mut self,
        prefix: &Name,
        name: &Name,
        of_type: impl Fn(&Type) -> Option<(usize, usize)>,
    ) -> Outcome<(usize, usize)> {
        if ["String", "Vec", "Option", "std"].contains(&prefix.text.as_str())
            && !self.declarations.meanings.contains_key(&prefix.text)
        {
            let error =
                Diagnostic::error(prefix.span.to(name.span), format!("rules have no `{}::{}`", prefix.text, name.text));
            return self.fail(error.help("write the value itself, as in `\"text\"`, `[]` or `Some(1)`"));
        }
        let ty = self.declarations.named_type(prefix).or_else(|error| match prefix.text.as_str() {
            "rand" | "fastrand" => self.fail(
                Diagnostic::error(prefix.span, format!("rules cannot call `{}`", prefix.text))
                    .help("write `random(1..=6)`"),
            ),
            _ => self.fail(error),
        })?;
        match (of_type(&ty), self.declarations.definition(&ty)) {
            (Some(variant), _) => Ok(variant),
            _ if self.declarations.is_unknown(&ty) => Err(Failure::Reported),
            (None, Some(Definition::Enum(variants))) => self.fail(no_variant(&prefix.text, name, variants)),
            (None, Some(Definition::Extern(_))) => self.fail(
                Diagnostic::error(prefix.span, format!("rules cannot see inside the extern type `{}`", prefix.text))
                    .help("declare the enum in the domain, or test the value with an `extern fn`"),
            ),
            _ => {
                let help = match (&ty, name.text.as_str()) {
                    (Type::Num(_), "from" | "try_from") => format!("convert a number with `as {}`", prefix.text),
                    (Type::Num(_), _) => "call a number's method on the value, as in `a.max(b)`".to_owned(),
                    _ => "build a struct from its fields, or write a `fn` in the domain".to_owned(),
                };
                let problem = format!("`{}` has no item `{}`", prefix.text, name.text);
                self.fail(Diagnostic::error(prefix.span.to(name.span), problem).help(help))
            }
        }
    }

    /// The error for a name that is not the `what` that its place needs.
    pub(super) fn unknown<T>(&mut self, name: &Name, what: &str, wanted: Option<&Type>) -> Outcome<T> {
        let (declarations, text) = (self.declarations, &name.text);
        let error = |message: String| Diagnostic::error(name.span, message);
        let article = if what.starts_with('e') { "an" } else { "a" };
        self.fail(match (declarations.meanings.get(text), wanted.map(|ty| (ty, declarations.definition(ty)))) {
            (Some(Meaning::Broken), _) => return Err(Failure::Reported),
            (Some(meaning), _) => {
                error(format!("`{text}` is {}, not {article} {what}", declarations.describe(meaning)))
            }
            (None, _) if declarations.incomplete => return Err(Failure::Reported),
            (None, _) if declarations.variants.contains_key(text) => {
                error(format!("`{text}` is a variant, not {article} {what}"))
            }
            (None, Some((ty, Some(Definition::Enum(variants))))) if text.starts_with(char::is_uppercase) => {
                no_variant(&declarations.sorts.type_name(ty), name, variants)
            }
            (None, _) => {
                let (is_value, is_lowercase) = (what == "value", !text.starts_with(char::is_uppercase));
                let names = declarations.names(|meaning| is_value || matches!(meaning, Meaning::Predicate(_)));
                let variants = declarations.variants.keys().map(String::as_str).filter(|_| is_value);
                let (what, help) = match (is_value, is_lowercase) {
                    (true, true) => {
                        ("function", format!("write it as a `fn` in the domain, or declare it with `extern fn {text}(..) -> Type = crate::{text};`"))
                    }
                    (true, false) => {
                        ("name", "declare it; if it is meant as a variable, start it with a small letter".into())
                    }
                    (false, _) => (
                        what,
                        format!(
                            "declare it, as in `{} {text};`",
                            if what == "event" { "input event" } else { "fluent" }
                        ),
                    ),
                };
                error(format!("unknown {what} `{text}`")).suggest(text, names.chain(variants), &help)
            }
        })
    }

    /// The arguments written for `fields`, in the order of the fields. With `..`, those left out are absent.
    pub(super) fn arguments<'e>(
        &mut self,
        name: &Name,
        fields: &[Field],
        written: &'e Arguments,
        in_braces: bool,
    ) -> Outcome<Vec<Option<&'e Expr>>> {
        let declarations = self.declarations;
        let field_names = || fields.iter().filter_map(|field| field.name.as_deref());
        let error = |message: String| Diagnostic::error(name.span, message);
        let declared = || format!("it is declared as `{}`", declarations.sorts.signature(&name.text, fields));
        match written {
            Arguments::Named { .. } if !in_braces => {
                self.fail(error(format!("`{}` takes its arguments in round brackets", name.text)).help(declared()))
            }
            Arguments::Named { fields: given, rest, .. } => {
                for (position, (field, _)) in given.iter().enumerate() {
                    if !field_names().any(|known| known == field.text) {
                        return self.fail(no_field(&name.text, field, fields));
                    } else if given[..position].iter().any(|(earlier, _)| earlier.text == field.text) {
                        return self
                            .fail(Diagnostic::error(field.span, format!("the field `{}` is given twice", field.text)));
                    }
                }
                let found = |known: &str| given.iter().find(|(field, _)| field.text == known).map(|(_, value)| value);
                match field_names().find(|known| found(known).is_none() && !rest) {
                    Some(missing) => self.fail(
                        error(format!("`{}` lacks its field `{missing}`", name.text))
                            .help("give it; a pattern can also end in `..`"),
                    ),
                    None => Ok(field_names().map(found).collect()),
                }
            }
            _ if in_braces => self.fail(error(format!("`{}` has named fields", name.text)).help(format!(
                "write `{} {{ {} }}`",
                name.text,
                field_names().collect::<Vec<_>>().join(", ")
            ))),
            Arguments::None if fields.is_empty() => Ok(Vec::new()),
            Arguments::Positional(given) if given.len() == fields.len() => Ok(given.iter().map(Some).collect()),
            _ => {
                let given = if let Arguments::Positional(given) = written { given.len() } else { 0 };
                self.fail(
                    error(format!("`{}` takes {}, but has {given} here", name.text, counted(fields.len(), "argument")))
                        .help(declared()),
                )
            }
        }
    }
}

impl Constructor {
    pub fn plain(ty: Type, fields: Vec<Field>) -> Constructor {
        Constructor { ty, fields, before: Vec::new(), after: Vec::new(), tags: Vec::new() }
    }

    pub fn has_braces(&self) -> bool {
        self.fields.iter().any(|field| field.name.is_some())
    }
}

fn no_variant(sort: &str, name: &Name, variants: &[dec_program::Variant]) -> Diagnostic {
    let names = || variants.iter().map(|variant| variant.name.as_str());
    Diagnostic::error(name.span, format!("`{sort}` has no variant `{}`", name.text)).suggest(
        &name.text,
        names(),
        &format!("its variants are {}", listed(names())),
    )
}

pub(super) fn no_field(owner: &str, name: &Name, fields: &[Field]) -> Diagnostic {
    let known: Vec<String> = fields
        .iter()
        .enumerate()
        .map(|(position, field)| field.name.clone().unwrap_or_else(|| position.to_string()))
        .collect();
    let names = || known.iter().map(String::as_str);
    Diagnostic::error(name.span, format!("`{owner}` has no field `{}`", name.text)).suggest(
        &name.text,
        names(),
        &format!("its fields are {}", listed(names())),
    )
}

fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    const SHOWN: usize = 8;
    let shown = names
        .take(SHOWN + 1)
        .enumerate()
        .map(|(position, name)| if position < SHOWN { format!("`{name}`") } else { "..".into() });
    shown.collect::<Vec<_>>().join(", ")
}
