//! The Rust items of a domain: its types, and functions that speed up its plans.

mod atoms;
mod diagnostics;
mod editor;
mod externs;
mod routines;
mod sorts;
mod types;

use dec_compiler::Compiled;
use dec_compiler::interface::{Attribute, Item, ItemKind, Name, UNKNOWN_TYPE};
use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};

struct Generator<'a> {
    compiled: &'a Compiled,
    /// That of every item: as far as the module itself can be seen, so that a private extern type is no error.
    visibility: TokenStream,
    /// For each sort, what it can derive.
    abilities: Vec<types::Abilities>,
}

pub(crate) fn expand(compiled: &Compiled) -> TokenStream {
    let mut messages = diagnostics::messages(compiled);
    let Some(header) = &compiled.interface.header else {
        return messages.into_iter().map(|message| quote!(const _: () = { #message; };)).collect();
    };
    let declared = header.visibility.map(|span| compiled.tokens.rust(span));
    let visibility = match declared.as_ref().map(|written| written.to_string().replace(' ', "")).as_deref() {
        Some("pub") => quote!(pub),
        Some("pub(crate)") => quote!(pub(crate)),
        Some("pub(super)") => quote!(pub(in super::super)),
        Some("pub(self)") | None => quote!(pub(super)),
        Some(_) => quote!(pub(crate)),
    };
    let generator = Generator { compiled, visibility, abilities: types::abilities(&compiled.interface) };
    // rustc says no more about a type that has an error in it, so this one can stand for whatever is unknown.
    let (unknown, visibility) = (format_ident!("{UNKNOWN_TYPE}"), &generator.visibility);
    let has_errors = compiled.diagnostics.iter().any(|diagnostic| diagnostic.lint.is_none());
    let first_error =
        has_errors.then(|| messages.remove(0)).map(|error| quote!(#visibility type #unknown = [(); #error];));
    // It comes first, so that nothing before it changes as a rule is typed.
    let for_editor = compiled.outline.as_ref().map(|outline| generator.editor_modules(outline));
    let items = compiled.interface.items.iter().map(|item| generator.item(item));
    let (name, attributes) = (
        generator.ident(&header.name),
        generator.attributes(&header.attributes, "Rules that `declare!` has compiled."),
    );
    let (externs, domain, dispatch, registration) =
        (generator.externs(), generator.domain(), generator.dispatch(), generator.registration());
    let routines = routines::module(compiled.output.as_ref().map(|(program, _)| program));
    let functions = generator
        .functions_beside(&name)
        .map(|beside| quote!(#[allow(clippy::all, clippy::pedantic, clippy::nursery)] #beside));
    quote! {
        #attributes
        #[allow(dead_code, non_camel_case_types, non_snake_case, non_upper_case_globals, clippy::all, clippy::pedantic, clippy::nursery)]
        #declared mod #name {
            #for_editor
            #first_error
            #(const _: () = { #messages; };)*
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

/// An identifier for a name that the parser has accepted, which may be a keyword.
fn ident(text: &str, span: Span) -> Ident {
    let may_be_keyword = text.len() <= 8 && text.bytes().all(|letter| letter.is_ascii_lowercase());
    if may_be_keyword && (text == "gen" || syn::parse_str::<syn::Ident>(text).is_err()) {
        Ident::new_raw(text, span)
    } else {
        Ident::new(text, span)
    }
}

impl Generator<'_> {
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

    /// Without `derive`, and with `default_doc` if there is no doc comment.
    fn attributes(&self, attributes: &[Attribute], default_doc: &str) -> TokenStream {
        let attribute = |attribute: &Attribute| match (attribute.name.text.as_str(), &attribute.string) {
            ("derive", _) => quote!(),
            ("doc", Some(text)) => quote!(#[doc = #text]),
            ("allow" | "warn", _) => {
                let level = self.ident(&attribute.name);
                let lints = attribute.items.iter().map(|item| self.compiled.tokens.rust(item.span));
                quote!(#[#level(#(#lints),*)])
            }
            _ => {
                let inner = self.compiled.tokens.rust(attribute.span);
                quote!(#[#inner])
            }
        };
        let default_doc =
            attributes.iter().all(|attribute| attribute.name.text != "doc").then(|| quote!(#[doc = #default_doc]));
        attributes.iter().map(attribute).chain(default_doc).collect()
    }

    fn item(&self, item: &Item) -> TokenStream {
        let (name, visibility, unknown) = (self.ident(&item.name), &self.visibility, format_ident!("{UNKNOWN_TYPE}"));
        let attributes = |default_doc| self.attributes(&item.attributes, default_doc);
        let (attributes, definition) = match &item.kind {
            ItemKind::Predicate(predicate) => return self.predicate(item, predicate),
            ItemKind::Struct(sort, fields) => return self.structure(item, *sort, fields),
            ItemKind::Enum(sort, variants) => return self.enumeration(item, *sort, variants),
            ItemKind::Union(sort, members) => return self.union(item, *sort, members),
            ItemKind::Function(_) => return quote!(),
            ItemKind::Vector(_) if cfg!(feature = "glam") => {
                (attributes("A vector of glam's."), quote!(type #name = ::dec_runtime::__private::glam::#name;))
            }
            ItemKind::Vector(_) => {
                let error = quote_spanned!(name.span()=> ::core::compile_error!("glam's types need the feature `glam` of dec-runtime"));
                (quote!(), quote!(type #name = [(); #error];))
            }
            ItemKind::ExternConst(function) => {
                let (ty, outer) = (self.rust_type(&function.result), format_ident!("__FUNCTION{}", function.position));
                (attributes("A constant of the game's."), quote!(const #name: #ty = <Domain as __Functions>::#outer;))
            }
            ItemKind::ExternRef(table, _) => {
                let (ty, table) = (self.lent_type(*table), table.index());
                let borrows = quote! {
                    impl ::dec_runtime::kinds::Borrows<#ty> for Domain {
                        const TABLE: ::dec_runtime::__private::TableId = ::dec_runtime::__private::TableId::new(#table);
                    }
                };
                (attributes("A value that the game lends to the rules."), quote!(type #name = #ty; #borrows))
            }
            ItemKind::Const(ty, words) => {
                let value =
                    words.as_ref().map_or_else(|| quote!(::core::unreachable!()), |words| self.constant(ty, words));
                let ty = if words.is_some() { self.rust_type(ty) } else { quote!(#unknown) };
                (attributes("A constant of the rules."), quote!(const #name: #ty = #value;))
            }
            ItemKind::Alias(ty) => {
                let ty = self.rust_type(ty);
                (attributes("A type of the rules."), quote!(type #name = #ty;))
            }
            ItemKind::ExternType(position, _) => {
                let outer = format_ident!("__Type{position}");
                (attributes("A type of the game's."), quote!(type #name = __outer::#outer;))
            }
            ItemKind::Broken => {
                let handler = format_ident!("{}Handler", item.name.text);
                (
                    quote!(),
                    quote!(type #name = #unknown; #visibility const #name: #unknown = ::core::unreachable!(); #visibility trait #handler {}),
                )
            }
        };
        quote!(#attributes #visibility #definition)
    }

    /// What a running game needs to compile the domain again.
    fn invocation(&self) -> Option<TokenStream> {
        let tokens = &self.compiled.tokens;
        if !cfg!(feature = "reload") || self.compiled.output.is_none() {
            return None;
        }
        let (text, path) = tokens.own_text();
        let path = path.to_string_lossy();
        let name = tokens.locate(dec_compiler::Span::default()).file;
        let shapes = self.compiled.interface.shapes(tokens).map(|(Name { text, .. }, shape)| quote!((#text, #shape)));
        let files: Vec<_> = tokens.included().map(|path| path.to_string_lossy()).collect();
        Some(quote! {
            .with_invocation(::dec_runtime::__private::Invocation {
                name: #name,
                path: #path,
                text: #text,
                files: &[#((#files, ::core::include_bytes!(#files))),*],
                shapes: &[#(#shapes),*],
            })
        })
    }

    fn domain(&self) -> TokenStream {
        let (items, visibility) = (&self.compiled.interface.items, &self.visibility);
        let (program, asp) =
            self.compiled.output.as_ref().map_or((Vec::new(), ""), |(program, asp)| (program.to_bytes(), asp));
        let program = Literal::byte_string(&program);
        let mut types: Vec<(usize, Ident)> = items
            .iter()
            .filter_map(|item| {
                if let ItemKind::ExternType(position, _) = item.kind {
                    Some((position, self.ident(&item.name)))
                } else {
                    None
                }
            })
            .collect();
        types.sort_by_key(|(position, _)| *position);
        let types = types
            .iter()
            .map(|(_, name)| quote_spanned!(name.span()=> ::dec_runtime::__private::ExternType::of::<#name>()));
        let functions = items.iter().filter_map(|item| match &item.kind {
            ItemKind::Function(function) => Some(self.bridge(function, false)),
            ItemKind::ExternConst(function) => Some(self.bridge(function, true)),
            _ => None,
        });
        let (signatures, bridges): (Vec<_>, Vec<_>) = functions.unzip();
        let invocation = self.invocation();
        let included = self.compiled.tokens.included().map(|path| path.to_string_lossy());
        quote! {
            /// The type that stands for these rules.
            #[derive(::core::fmt::Debug)]
            #visibility enum Domain {}

            /// The state of a game under these rules.
            #visibility type World = ::dec_runtime::World<Domain>;

            /// These rules as an answer set program. Its first lines say how to run it with clingo.
            #visibility const ASP: &::core::primitive::str = #asp;

            #(#signatures)*
            // Makes cargo rebuild the crate when an included file changes.
            #(const _: &[u8] = ::core::include_bytes!(#included);)*

            impl ::dec_runtime::kinds::Domain for Domain {
                fn rules() -> &'static ::std::sync::Arc<::dec_runtime::__private::Rules> {
                    static RULES: ::std::sync::OnceLock<::std::sync::Arc<::dec_runtime::__private::Rules>> = ::std::sync::OnceLock::new();
                    RULES.get_or_init(|| ::std::sync::Arc::new(::dec_runtime::__private::Rules::load(#program, ASP, ::std::vec![#(#types),*], ::std::vec![#(#bridges),*]).with_routines(__routines::ALL)#invocation))
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    /// Each beginning of a rule, as it stands while that is typed.
    #[test]
    fn an_editor_gets_rust_for_any_part_of_a_rule() {
        let declarations = "mod m; struct P { x: i32 } enum K { A, B { y: P } } input event E(K); fluent F(i32) -> P;";
        let rule = "# [ name = \"n\" ] on E ( K :: B { y : P { x , .. } } ) if let r#type = F ( x ) . x . abs ( ) , \
            self . crate == $ crate :: _ , x in 0 .. 3 => F ( x ) = P { x : 1 , .. F ( 0 ) } ;";
        let words = Vec::from_iter(rule.split(' '));
        for length in 0..=words.len() {
            let mut closers = Vec::new();
            for word in &words[..length] {
                match *word {
                    "(" => closers.insert(0, ")"),
                    "[" => closers.insert(0, "]"),
                    "{" => closers.insert(0, "}"),
                    ")" | "]" | "}" => _ = closers.remove(0),
                    _ => {}
                }
            }
            let text = format!("{declarations} {} {} fluent Last;", words[..length].join(" "), closers.join(" "));
            let purpose = dec_compiler::Purpose::Editor;
            let compiled = dec_compiler::compile_tokens(text.parse().unwrap(), &dec_compiler::Disk, purpose);
            let code = super::expand(&compiled).to_string();
            assert!(code.contains("mod __editor") && code.contains("struct Last"), "{text}");
        }
    }

    #[test]
    fn a_build_gets_nothing_that_is_for_an_editor() {
        let compiled = dec_compiler::compile_text("m.dec", "mod m; fluent F; initially F;", &dec_compiler::Disk);
        assert!(compiled.outline.is_none() && !super::expand(&compiled).to_string().contains("__editor"));
    }

    #[test]
    fn doc_comments_reach_the_items_that_they_stand_on() {
        let text = "/// Module.\nmod m; /// Enum.\nenum E { /// Variant.\nV { /// Field.\nx: i32 } } /// Fluent.\ninput fluent F(E);";
        let code = super::expand(&dec_compiler::compile_text("m.dec", text, &dec_compiler::Disk)).to_string();
        for (doc, item) in [
            ("Enum", "pub (super) enum E"),
            ("Variant", "V {"),
            ("Field", "x : i32"),
            ("Fluent", "# [doc = \"\\n`input fluent F(E)`"),
        ] {
            assert!(code.contains(&format!("# [doc = \" {doc}.\"] {item}")), "{code}");
        }
        assert!(code.starts_with("# [doc = \" Module.\"]"));
    }
}
