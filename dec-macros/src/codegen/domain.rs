//! `Domain`, `World` and `ASP`, and the code that loads the compiled program.

use dec_compiler::interface::{ItemKind, Name, Predicate};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{quote, quote_spanned};

use super::{Generator, docs};

impl Generator<'_> {
    pub(super) fn domain(&self) -> TokenStream {
        let visibility = &self.visibility;
        let domain_doc = docs::DOMAIN;
        let world_doc = docs::WORLD;
        let asp_doc = docs::ASP;
        let asp = self.compiled.output.as_ref().map_or("", |(_, asp)| asp);
        let signatures = self.signatures();
        let included = self.compiled.tokens.included().map(|path| path.to_string_lossy());
        let load_rules = self.load_rules();
        quote! {
            #[doc = #domain_doc]
            #[derive(::core::fmt::Debug)]
            #visibility enum Domain {}

            #[doc = #world_doc]
            #visibility type World = ::dec_runtime::World<Domain>;

            #[doc = #asp_doc]
            #visibility const ASP: &::core::primitive::str = #asp;

            #signatures
            // Makes cargo rebuild the crate when an included file changes.
            #(const _: &[u8] = ::core::include_bytes!(#included);)*

            impl ::dec_runtime::kinds::Domain for Domain {
                fn rules() -> &'static ::std::sync::Arc<::dec_runtime::__private::Rules> {
                    static RULES: ::std::sync::OnceLock<::std::sync::Arc<::dec_runtime::__private::Rules>> =
                        ::std::sync::OnceLock::new();
                    RULES.get_or_init(|| ::std::sync::Arc::new(#load_rules))
                }
            }
        }
    }

    /// An expression that makes the runtime's `Rules`. It runs once, when the game first needs them.
    fn load_rules(&self) -> TokenStream {
        let bytes = self.program().map(|program| program.to_bytes()).unwrap_or_default();
        let program = Literal::byte_string(&bytes);
        let types = self.extern_types();
        let functions = self.adapters();
        let invocation = self.invocation();
        quote! {
            ::dec_runtime::__private::Rules::load(#program, ASP, ::std::vec![#(#types),*], ::std::vec![#(#functions),*])
                .with_routines(__routines::ALL)
                #invocation
        }
    }

    /// The runtime's description of each extern type, in the order in which the program numbers them.
    fn extern_types(&self) -> Vec<TokenStream> {
        let mut types = Vec::new();
        for item in &self.compiled.interface.items {
            if let ItemKind::ExternType(id, _) = item.kind {
                types.push((id, self.ident(&item.name)));
            }
        }
        types.sort_by_key(|(id, _)| *id);
        // With the span of the name, rustc points at the declaration of a type that is not a `Value`.
        let describe = |name: &Ident| quote_spanned!(name.span()=> ::dec_runtime::__private::ExternType::of::<#name>());
        types.iter().map(|(_, name)| describe(name)).collect()
    }

    /// What a running game needs to compile the domain again.
    fn invocation(&self) -> Option<TokenStream> {
        if !cfg!(feature = "reload") || self.compiled.output.is_none() {
            return None;
        }
        let tokens = &self.compiled.tokens;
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

    /// Lets a game engine's plugin set itself up for each type that passes between it and the rules.
    pub(super) fn registration(&self) -> TokenStream {
        let mut bounds = Vec::new();
        for item in &self.compiled.interface.items {
            let ItemKind::Predicate(predicate) = &item.kind else { continue };
            let name = self.ident(&item.name);
            for role in roles(predicate) {
                bounds.push(quote!(::dec_runtime::__private::Register<#name, ::dec_runtime::__private::#role>));
            }
        }
        quote! {
            impl<__Host: ::core::marker::Sized #(+ #bounds)*> ::dec_runtime::__private::RegisterTypes<__Host> for Domain {
                fn register_all(__host: &mut __Host) { #(<__Host as #bounds>::register(__host);)* }
            }
        }
    }
}

/// The ways in which it passes between the game and the rules. An `input output event` has two.
fn roles(predicate: &Predicate) -> impl Iterator<Item = TokenStream> {
    let sent = predicate.kind.is_sent().then(|| quote!(InputRole));
    let reported = match predicate.kind {
        kind if !kind.is_reported() => None,
        kind if kind.is_event() => Some(quote!(OutputRole)),
        _ if predicate.value.is_some() => Some(quote!(ValuedRole)),
        _ => Some(quote!(PlainRole)),
    };
    sent.into_iter().chain(reported)
}
