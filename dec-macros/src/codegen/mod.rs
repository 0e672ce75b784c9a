//! The Rust module that a `declare!` expands to.
//!
//! ```text
//! mod door {
//!     struct Pos { .. }           sorts.rs: declared structs, enums and unions
//!     const DELAY: i64 = 300;     items.rs: constants and type aliases
//!     struct Open;                atoms.rs: fluents, relations, events and searches
//!     trait OpenHandler { .. }    handlers.rs
//!     mod __outer { .. }          externs.rs: the game's types and functions
//!     enum Domain {}              domain.rs: with `World`, `ASP` and the compiled program as bytes
//!     mod __routines { .. }       routines.rs: functions that speed up plans
//! }
//! ```
//!
//! The module is written even if the rules have errors, so that the game's code still finds its types and rustc reports
//! only the real mistakes.
//!
//! A domain may declare any name, such as `Option` or `Clone`. So generated code writes whole paths, and starts its own
//! names with two underscores.

mod atoms;
mod constants;
mod derives;
mod diagnostics;
mod docs;
mod domain;
mod editor;
mod externs;
mod handlers;
mod items;
mod routines;
mod sorts;
#[cfg(test)]
mod tests;
mod types;

use dec_compiler::Compiled;
use dec_compiler::interface::{Attribute, Name, UNKNOWN_TYPE};
use dec_program::{BySort, Program};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use derives::Derivable;

struct Generator<'a> {
    compiled: &'a Compiled,
    /// That of every item: as far as the module itself can be seen, so that a private extern type is no error.
    visibility: TokenStream,
    /// For each sort, what it can derive.
    derivable: BySort<Derivable>,
}

pub(crate) fn expand(compiled: &Compiled) -> TokenStream {
    let Some(header) = &compiled.interface.header else {
        return diagnostics::as_items(&diagnostics::messages(compiled));
    };
    let module_visibility = header.visibility.map(|span| compiled.tokens.rust(span));
    let generator = Generator {
        compiled,
        visibility: item_visibility(module_visibility.as_ref()),
        derivable: Derivable::of_sorts(&compiled.interface),
    };

    let name = generator.ident(&header.name);
    let attributes = generator.attributes_with_summary(&header.attributes, &docs::module(&header.name.text));
    // It comes first, so that nothing before it changes as a rule is typed.
    let for_editor = compiled.outline.as_ref().map(|outline| generator.editor_modules(outline));
    let messages = generator.messages();
    let items = compiled.interface.items.iter().map(|item| generator.item(item));
    let externs = generator.externs();
    let domain = generator.domain();
    let dispatch = generator.dispatch();
    let registration = generator.registration();
    let routines = routines::module(generator.program());
    let functions = generator.functions_beside(&name);
    quote! {
        #attributes
        #[allow(dead_code, non_camel_case_types, non_snake_case, non_upper_case_globals, clippy::all, clippy::pedantic, clippy::nursery)]
        #module_visibility mod #name {
            #for_editor
            #messages
            #(#items)*
            #externs
            #domain
            #dispatch
            #registration
            #routines
        }
        #functions
    }
}

/// The visibility that lets an item within the module be seen wherever the module is.
fn item_visibility(of_module: Option<&TokenStream>) -> TokenStream {
    let written = of_module.map(|tokens| tokens.to_string().replace(' ', ""));
    match written.as_deref() {
        Some("pub") => quote!(pub),
        Some("pub(crate)") => quote!(pub(crate)),
        Some("pub(super)") => quote!(pub(in super::super)),
        Some("pub(self)") | None => quote!(pub(super)),
        Some(_) => quote!(pub(crate)),
    }
}

/// The type that stands for whatever could not be resolved. [`Generator::messages`] declares it.
fn unknown_type() -> Ident {
    format_ident!("{UNKNOWN_TYPE}")
}

/// An identifier for a name that the parser has accepted, which may be a keyword.
fn ident(text: &str, span: Span) -> Ident {
    // syn is slow in an unoptimised macro, so it sees only the names that could be keywords.
    let may_be_keyword = text.len() <= 8 && text.bytes().all(|letter| letter.is_ascii_lowercase());
    if may_be_keyword && (text == "gen" || syn::parse_str::<syn::Ident>(text).is_err()) {
        Ident::new_raw(text, span)
    } else {
        Ident::new(text, span)
    }
}

impl Generator<'_> {
    /// Nothing if the rules have errors, or were compiled for an editor.
    fn program(&self) -> Option<&Program> {
        self.compiled.output.as_ref().map(|(program, _)| program)
    }

    /// The errors or the warnings, as items.
    fn messages(&self) -> TokenStream {
        let messages = diagnostics::messages(self.compiled);
        let has_errors = self.compiled.diagnostics.iter().any(|diagnostic| diagnostic.lint.is_none());
        let Some((first_error, others)) = messages.split_first().filter(|_| has_errors) else {
            return diagnostics::as_items(&messages);
        };
        // rustc says no more about a type that has an error in it, so this one can stand for whatever is unknown.
        let unknown = unknown_type();
        let visibility = &self.visibility;
        let others = diagnostics::as_items(others);
        quote! {
            #visibility type #unknown = [(); #first_error];
            #others
        }
    }

    fn ident(&self, name: &Name) -> Ident {
        ident(&name.text, self.span_of_name(name.span))
    }

    /// A name in an included file has the span of the `include`. An editor would write over that to rename it.
    fn span_of_name(&self, token: dec_compiler::Span) -> Span {
        let Compiled { tokens, outline, .. } = self.compiled;
        if outline.is_some() && !tokens.is_in_macro(token) { Span::call_site() } else { tokens.macro_spans(token).0 }
    }

    /// The name of a variant or a field, in its declaration. An editor wants it to have its own token.
    fn member(&self, owner: &str, name: &str) -> Ident {
        let token = self.compiled.outline.as_ref().and_then(|outline| outline.members.get(&format!("{owner}::{name}")));
        ident(name, token.map_or_else(Span::call_site, |&token| self.span_of_name(token)))
    }

    /// The user's attributes, and `default_doc` if there is no doc comment among them.
    fn attributes(&self, attributes: &[Attribute], default_doc: &str) -> TokenStream {
        let mut tokens: TokenStream = attributes.iter().map(|attribute| self.attribute(attribute)).collect();
        if !docs::has_doc(attributes) {
            tokens.extend(quote!(#[doc = #default_doc]));
        }
        tokens
    }

    /// The user's attributes, and `summary` as the paragraphs after any doc comment.
    fn attributes_with_summary(&self, attributes: &[Attribute], summary: &str) -> TokenStream {
        let written = attributes.iter().map(|attribute| self.attribute(attribute));
        let summary = docs::after_doc_comment(attributes, summary);
        quote!(#(#written)* #[doc = #summary])
    }

    /// Nothing for a `derive`, which [`Generator::derives`] merges with the standard ones.
    fn attribute(&self, attribute: &Attribute) -> TokenStream {
        match (attribute.name.text.as_str(), &attribute.string) {
            ("derive", _) => quote!(),
            ("doc", Some(text)) => quote!(#[doc = #text]),
            // The checker has taken dec's own lints out of `items`, but they are still among the tokens.
            ("allow" | "warn", _) => {
                let level = self.ident(&attribute.name);
                let lints = attribute.items.iter().map(|item| self.compiled.tokens.rust(item.span));
                quote!(#[#level(#(#lints),*)])
            }
            _ => {
                let inner = self.compiled.tokens.rust(attribute.span);
                quote!(#[#inner])
            }
        }
    }
}
