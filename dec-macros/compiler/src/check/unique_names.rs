//! Refuses a declaration whose name is taken: by another declaration, by a generated item or by the language.

use std::collections::{HashMap, HashSet};

use dec_program::Num;

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::parse::ast::{self, DeclarationKind, Name};
use crate::tokens::Tokens;

/// The items that `declare!` generates for every domain.
const GENERATED: [&str; 3] = ["World", "Domain", "ASP"];

/// The names that rules give a meaning of their own, apart from the number types.
const RESERVED: [&str; 10] = ["now", "elapsed", "fresh", "count", "sum", "min", "max", "believes", "bool", "char"];

pub(super) struct UniqueNames<'a> {
    /// The first declaration of each name that is free, in the order of the text.
    pub kept: Vec<&'a ast::Declaration>,
    /// The names of the declarations that were refused.
    pub clashes: Vec<String>,
}

pub(super) fn unique_names<'a>(
    all: &'a [ast::Declaration],
    tokens: &Tokens,
    diagnostics: &mut Diagnostics,
) -> UniqueNames<'a> {
    let handlers: HashSet<String> = all.iter().filter_map(handler_name).collect();
    let mut first: HashMap<&str, &ast::Declaration> = HashMap::new();
    let mut unique = UniqueNames { kept: Vec::new(), clashes: Vec::new() };
    for declaration in all {
        let name = &declaration.name;
        let error = match first.get(name.text.as_str()) {
            Some(earlier) => Some(declared_twice(declaration, earlier, tokens)),
            None => already_taken(name, &handlers),
        };
        if let Some(error) = error {
            diagnostics.push(error);
            unique.clashes.push(name.text.clone());
        } else {
            first.insert(&name.text, declaration);
            unique.kept.push(declaration);
        }
    }
    unique
}

/// The name of the handler trait that `declare!` generates for the declaration, if it has one.
fn handler_name(declaration: &ast::Declaration) -> Option<String> {
    let has_handler = matches!(declaration.kind, DeclarationKind::Predicate { kind, .. } if kind.is_reported());
    has_handler.then(|| format!("{}Handler", declaration.name.text))
}

fn declared_twice(declaration: &ast::Declaration, earlier: &ast::Declaration, tokens: &Tokens) -> Diagnostic {
    let Name { text, span } = &declaration.name;
    let place = tokens.cite(earlier.name.span);
    Diagnostic::error(*span, format!("`{text}` is declared twice"))
        .detail(format!("it is {} here, and {} at {}", noun(declaration), noun(earlier), place))
        .help("rename one of them: both become items of the same Rust module")
}

/// The error for a name that belongs to a generated item or to the language.
fn already_taken(name: &Name, handlers: &HashSet<String>) -> Option<Diagnostic> {
    let text = name.text.as_str();
    let problem = if GENERATED.contains(&text) || text.starts_with("__") || handlers.contains(text) {
        format!("the name `{text}` is taken by an item that `declare!` generates")
    } else if RESERVED.contains(&text) || Num::named(text).is_some() {
        format!("`{text}` already has a meaning in rules")
    } else {
        return None;
    };
    Some(Diagnostic::error(name.span, problem).help("choose another name"))
}

fn noun(declaration: &ast::Declaration) -> String {
    match &declaration.kind {
        DeclarationKind::Const(..) | DeclarationKind::ExternConst(..) => "a constant".into(),
        DeclarationKind::ExternFn { .. } | DeclarationKind::Fn { .. } => "a function".into(),
        DeclarationKind::Predicate { kind, .. } => kind.described(),
        DeclarationKind::Broken => "a declaration".into(),
        _ => "a type".into(),
    }
}
