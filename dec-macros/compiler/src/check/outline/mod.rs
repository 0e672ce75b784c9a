//! What each name in a domain refers to, for an editor.
//!
//! It is read from the tokens and not from the syntax tree, because the rule that is being typed seldom parses.
//! `on Hit(unit) if At(unit).` gives the value `Hit`, the new variable `unit`, the value `At`, the variable `unit`, and a
//! field of `Pos` that has no name yet.
//!
//! To complete a name, rust-analyzer expands the macro a second time with a marker typed at the cursor. It then takes
//! the place of the marker in one expansion for the same place in the other. So which mentions come before a token may
//! depend only on the declarations and on the tokens up to there. Their types may depend on anything.

mod guess;
mod mention;
mod reader;
mod words;

use std::collections::{HashMap, HashSet};

pub use mention::{Mention, Outline, Signature, Word};

use super::attributes;
use super::declarations::Declarations;
use crate::diagnostic::Diagnostics;
use crate::parse::ast::{self, DeclarationKind};
use crate::span::Span;
use crate::tokens::Tokens;
use reader::Reader;

pub(crate) fn outline(domain: &ast::Domain, declarations: &Declarations, tokens: &Tokens) -> Outline {
    let mut outline = Outline::default();
    // The generated items have these tokens already, so they are no mentions.
    let mut declaring = HashSet::new();
    declaring.extend(domain.header.iter().map(|header| header.name.span));
    for declaration in &domain.declarations {
        declaring.insert(declaration.name.span);
        declaring.extend(other_names(declaration));
        add_members(declaration, &mut outline.members);
        outline.functions.extend(signature(declaration, declarations));
    }
    declaring.extend(outline.members.values());
    let skipped: HashSet<usize> = declaring.iter().flat_map(|span| span.positions()).collect();
    for &extent in domain.extents.iter().filter(|&&extent| tokens.is_in_macro(extent)) {
        outline.items.push(Reader::new(declarations, tokens, extent).mentions(&skipped));
    }
    outline.items.retain(|mentions| !mentions.is_empty());
    outline
}

/// The names of arguments, and paths into the game's code.
fn other_names(declaration: &ast::Declaration) -> Vec<Span> {
    let names =
        |fields: &[ast::Field]| Vec::from_iter(fields.iter().flat_map(|field| &field.name).map(|name| name.span));
    match &declaration.kind {
        DeclarationKind::ExternType(path)
        | DeclarationKind::ExternRef(path)
        | DeclarationKind::ExternConst(_, path) => {
            vec![*path]
        }
        DeclarationKind::ExternFn { arguments, path, .. } => [names(arguments), vec![*path]].concat(),
        DeclarationKind::Predicate { kind, arguments, .. } if *kind != ast::PredicateKind::Search => names(arguments),
        _ => Vec::new(),
    }
}

/// Notes where each variant and named field of the declaration stands.
fn add_members(declaration: &ast::Declaration, members: &mut HashMap<String, Span>) {
    let mut add_fields = |owner: &str, fields: &[ast::Field]| {
        for name in fields.iter().flat_map(|field| &field.name) {
            members.insert(format!("{owner}::{}", name.text), name.span);
        }
    };
    let path_of = |variant: &ast::Variant| format!("{}::{}", declaration.name.text, variant.name.text);
    match &declaration.kind {
        DeclarationKind::Struct(fields) => add_fields(&declaration.name.text, fields),
        DeclarationKind::Enum(variants) => {
            for variant in variants {
                add_fields(&path_of(variant), &variant.fields);
            }
            members.extend(variants.iter().map(|variant| (path_of(variant), variant.name.span)));
        }
        _ => {}
    }
}

/// Nothing unless it declares a function.
fn signature(declaration: &ast::Declaration, declarations: &Declarations) -> Option<Signature> {
    let (DeclarationKind::Fn { arguments, result, .. } | DeclarationKind::ExternFn { arguments, result, .. }) =
        &declaration.kind
    else {
        return None;
    };
    // The checker has reported what is wrong with these.
    let ignored = &mut Diagnostics::default();
    Some(Signature {
        name: declaration.name.clone(),
        attributes: attributes::for_rust(&declaration.attributes),
        arguments: declarations.fields(arguments, ignored),
        result: declarations.resolve(result, ignored),
    })
}
