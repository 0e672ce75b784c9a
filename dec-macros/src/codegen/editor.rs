//! Rust that stands for the names in rules, so that rust-analyzer can follow, rename and complete them.
//!
//! It is written only for rust-analyzer, and is never built. Each name keeps the span of its token. The rule
//! `on Hit(unit) if At(unit).x > 0 => ..` becomes:
//!
//! ```text
//! const _: () = { Hit; let unit: __::T000001; At; unit; __::any::<__::T000002>().x; };
//! ```
//!
//! For completion, the place of a name in the expansion may not depend on what is found out about its rule; the
//! compiler's `outline` says why. So types go by aliases, whose names all have one length.

use dec_compiler::interface::ItemKind;
use dec_compiler::{Mention, Outline, Signature, Word};
use dec_program::Type;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use super::{Generator, docs, ident};

/// What rust-analyzer puts at the cursor, in new versions and in old.
const CURSOR_MARKERS: [&str; 2] = ["raCompletionMarker", "intellijRulezz"];

/// The types that have an alias so far.
#[derive(Default)]
struct Aliases(Vec<Type>);

impl Aliases {
    fn name(position: usize) -> Ident {
        format_ident!("T{position:06}")
    }

    /// The first alias is for a type that is not known.
    fn path(&mut self, ty: Option<&Type>) -> TokenStream {
        let position = ty.map_or(0, |ty| self.find_or_add(ty) + 1);
        let name = Aliases::name(position);
        quote!(__::#name)
    }

    fn find_or_add(&mut self, ty: &Type) -> usize {
        self.0.iter().position(|known| known == ty).unwrap_or_else(|| {
            self.0.push(ty.clone());
            self.0.len() - 1
        })
    }
}

impl Generator<'_> {
    /// The first module has in scope what a rule has, since that is what completion offers. The second has the rest.
    pub(super) fn editor_modules(&self, outline: &Outline) -> TokenStream {
        let mut aliases = Aliases::default();
        let mut blocks = Vec::new();
        for mentions in &outline.items {
            let statements = mentions.iter().map(|mention| self.statement(mention, &mut aliases));
            // A cursor at the end of the rule must still be before a statement, to see the variables.
            blocks.push(quote!(const _: () = { #(#statements)* (); };));
        }
        let imports = self.editor_imports(outline);
        let functions = outline.functions.iter().map(|function| self.stub(function));
        let names = (1..).map(Aliases::name).take(aliases.0.len());
        let types = aliases.0.iter().map(|ty| self.rust_type(ty));
        let unknown = Aliases::name(0);
        quote! {
            #[allow(warnings, unused)]
            mod __editor { #imports #(#blocks)* }

            #[allow(warnings, unused)]
            mod __editor_items {
                use super::*;
                pub(super) const fn any<T>() -> T { loop {} }
                pub(super) type #unknown = _;
                #(pub(super) type #names = #types;)*
                pub(super) mod functions { use super::super::*; #(#functions)* }
            }
        }
    }

    fn editor_imports(&self, outline: &Outline) -> TokenStream {
        let mut imports = Vec::new();
        for item in &self.compiled.interface.items {
            let name = ident(&item.name.text, Span::call_site());
            match item.kind {
                // A function is imported as its stub.
                _ if outline.functions.iter().any(|function| function.name.span == item.name.span) => {}
                ItemKind::Enum(..) => imports.push(quote!(#name, #name::*)),
                _ => imports.push(quote!(#name)),
            }
        }
        quote!(use super::{__editor_items as __, __editor_items::functions::*, #(#imports),*};)
    }

    /// A function that has the signature and the doc comment of one of the domain's.
    fn stub(&self, function: &Signature) -> TokenStream {
        let attributes = self.attributes(&function.attributes, docs::FUNCTION);
        let name = self.ident(&function.name);
        let arguments = function.arguments.iter().map(|argument| {
            let name = ident(argument.name.as_deref().unwrap_or("_argument"), Span::call_site());
            let ty = self.rust_type(&argument.ty);
            quote!(#name: #ty)
        });
        let result = self.rust_type(&function.result);
        quote!(#attributes pub fn #name(#(#arguments),*) -> #result { loop {} })
    }

    fn statement(&self, mention: &Mention, aliases: &mut Aliases) -> TokenStream {
        let path = |words: &[Word]| {
            let names = words.iter().map(|word| self.word(word));
            quote!(#(#names)::*)
        };
        match mention {
            Mention::NewVariable(word, _) if is_at_cursor(word) => {
                let name = self.word(word);
                quote!(#name;)
            }
            Mention::NewVariable(word, ty) => {
                let name = self.word(word);
                let ty = aliases.path(ty.as_ref());
                quote!(let #name: #ty;)
            }
            Mention::Value(words) => {
                let path = path(words);
                quote!(#path;)
            }
            Mention::Type(word) => {
                let name = self.word(word);
                quote!(let _: #name;)
            }
            Mention::Record(words, fields) => {
                let path = path(words);
                // rust-analyzer finds the pattern only if the marker has made it no longer than by itself.
                let rest = (!fields.iter().any(is_at_cursor)).then(|| quote!(..));
                let fields = fields.iter().map(|field| {
                    let name = self.word(field);
                    if is_at_cursor(field) { quote!(#name) } else { quote!(#name: _) }
                });
                quote!(if let #path { #(#fields,)* #rest } = __::any() {})
            }
            Mention::Field(owner, word) => {
                let owner = aliases.path(owner.as_ref());
                let name = self.word(word);
                quote!(__::any::<#owner>().#name;)
            }
        }
    }

    fn word(&self, word: &Word) -> Ident {
        let span = word.span.map_or_else(Span::call_site, |span| self.compiled.tokens.macro_spans(span).0);
        match word.text.as_str() {
            // These cannot be raw, and no name of a domain is one of them.
            "_" | "crate" | "$crate" | "self" | "Self" | "super" => Ident::new("__reserved", span),
            text => ident(text, span),
        }
    }
}

fn is_at_cursor(word: &Word) -> bool {
    CURSOR_MARKERS.iter().any(|marker| word.text.contains(marker))
}
