//! What a name in a rule refers to.

use dec_program::{Definition, Field, TableId, Type};

use super::declarations::{Declarations, Declared, Meaning};
use super::scope::{Checker, Failure, Outcome};
use crate::diagnostic::{Diagnostic, counted};
use crate::parse::ast::{Arguments, Expr, ExprKind, Name, Operator, Path};

/// A fluent, relation or event with its arguments, and the right side of `== value` if there is one.
#[derive(Clone, Copy)]
pub(super) struct AtomSyntax<'a> {
    pub table: TableId,
    pub name: &'a Name,
    pub arguments: &'a Arguments,
    pub value: Option<&'a Expr>,
}

impl Declarations {
    /// The declared names whose meanings pass the test, in no order.
    pub(super) fn names(&self, keep: impl Fn(&Meaning) -> bool) -> impl Iterator<Item = &str> {
        self.meanings.iter().filter(move |(_, meaning)| keep(meaning)).map(|(name, _)| name.as_str())
    }

    /// What a message calls it, as in "`Health` is a fluent".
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

    /// The meaning of `Name` or `Name(..)`, if the name is declared.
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

    /// `F(..)`, for a fluent, relation or event.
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
}

impl<'a> Checker<'a> {
    pub(super) fn declared(&self, table: TableId) -> &'a Declared {
        &self.declarations.predicates[table]
    }

    /// The error for a name that is not the `what` that its place needs.
    pub(super) fn unknown<T>(&mut self, name: &Name, what: &str, wanted: Option<&Type>) -> Outcome<T> {
        let declarations = self.declarations;
        let text = &name.text;
        let article = article(what);
        let problem = match declarations.meanings.get(text) {
            Some(Meaning::Broken) => return Err(Failure::Reported),
            Some(meaning) => format!("`{text}` is {}, not {article} {what}", declarations.describe(meaning)),
            None if declarations.incomplete => return Err(Failure::Reported),
            None if declarations.variants.contains_key(text) => format!("`{text}` is a variant, not {article} {what}"),
            None => return self.fail(self.undeclared_error(name, what, wanted)),
        };
        self.fail(Diagnostic::error(name.span, problem))
    }

    fn undeclared_error(&self, name: &Name, what: &str, wanted: Option<&Type>) -> Diagnostic {
        let declarations = self.declarations;
        let text = &name.text;
        let is_capitalised = text.starts_with(char::is_uppercase);
        if let Some(ty) = wanted
            && let Some(Definition::Enum(variants)) = declarations.definition(ty)
            && is_capitalised
        {
            return no_variant(&self.type_name(ty), name, variants);
        }
        let is_value = what == "value";
        let (what, help) = if !is_value {
            let keywords = if what == "event" { "input event" } else { "fluent" };
            (what, format!("declare it, as in `{} {text};`", keywords))
        } else if is_capitalised {
            ("name", "declare it; if it is meant as a variable, start it with a small letter".into())
        } else {
            let help = format!(
                "write it as a `fn` in the domain, or declare it with `extern fn {text}(..) -> Type = crate::{text};`"
            );
            ("function", help)
        };
        let names = declarations.names(|meaning| is_value || matches!(meaning, Meaning::Predicate(_)));
        let variants = declarations.variants.keys().map(String::as_str).filter(|_| is_value);
        Diagnostic::error(name.span, format!("unknown {what} `{text}`")).suggest(text, names.chain(variants), &help)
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
        let error = |message: String| Diagnostic::error(name.span, message);
        let declared = || format!("it is declared as `{}`", declarations.sorts.signature(&name.text, fields));
        match written {
            Arguments::Named { .. } if !in_braces => {
                self.fail(error(format!("`{}` takes its arguments in round brackets", name.text)).help(declared()))
            }
            Arguments::Named { fields: given, rest, .. } => self.named_arguments(name, fields, given, *rest),
            _ if in_braces => {
                let names: Vec<&str> = fields.iter().filter_map(|field| field.name.as_deref()).collect();
                let help = format!("write `{} {{ {} }}`", name.text, names.join(", "));
                self.fail(error(format!("`{}` has named fields", name.text)).help(help))
            }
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

    /// The arguments of `Name { field: value }`. `has_rest` says whether a `..` stands for those that are left out.
    fn named_arguments<'e>(
        &mut self,
        name: &Name,
        fields: &[Field],
        given: &'e [(Name, Expr)],
        has_rest: bool,
    ) -> Outcome<Vec<Option<&'e Expr>>> {
        let known: Vec<&str> = fields.iter().filter_map(|field| field.name.as_deref()).collect();
        for (position, (field, _)) in given.iter().enumerate() {
            if !known.contains(&field.text.as_str()) {
                return self.fail(no_field(&name.text, field, fields));
            }
            if given[..position].iter().any(|(earlier, _)| earlier.text == field.text) {
                return self.fail(Diagnostic::error(field.span, format!("the field `{}` is given twice", field.text)));
            }
        }
        let value_of = |known: &str| given.iter().find(|(field, _)| field.text == known).map(|(_, value)| value);
        if !has_rest && let Some(missing) = known.iter().find(|known| value_of(known).is_none()) {
            let error = Diagnostic::error(name.span, format!("`{}` lacks its field `{missing}`", name.text));
            return self.fail(error.help("give it; a pattern can also end in `..`"));
        }
        Ok(known.into_iter().map(value_of).collect())
    }
}

/// `a` or `an`, for the nouns that name what a place needs.
pub(super) fn article(noun: &str) -> &'static str {
    if noun.starts_with('e') { "an" } else { "a" }
}

pub(super) fn no_variant(sort: &str, name: &Name, variants: &[dec_program::Variant]) -> Diagnostic {
    let names = || variants.iter().map(|variant| variant.name.as_str());
    let help = format!("its variants are {}", listed(names()));
    Diagnostic::error(name.span, format!("`{sort}` has no variant `{}`", name.text)).suggest(&name.text, names(), &help)
}

pub(super) fn no_field(owner: &str, name: &Name, fields: &[Field]) -> Diagnostic {
    let known = field_names(fields);
    let names = || known.iter().map(String::as_str);
    let help = format!("its fields are {}", listed(names()));
    Diagnostic::error(name.span, format!("`{owner}` has no field `{}`", name.text)).suggest(&name.text, names(), &help)
}

/// What follows the `.` that reads each field: its name, or else its position.
pub(super) fn field_names(fields: &[Field]) -> Vec<String> {
    let name = |(position, field): (usize, &Field)| field.name.clone().unwrap_or_else(|| position.to_string());
    fields.iter().enumerate().map(name).collect()
}

/// The first few names, each in backticks.
fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    const SHOWN: usize = 8;
    let shown = names
        .take(SHOWN + 1)
        .enumerate()
        .map(|(position, name)| if position < SHOWN { format!("`{name}`") } else { "..".into() });
    shown.collect::<Vec<_>>().join(", ")
}
