//! The handler trait of each reported fluent and event, and the code by which a frame calls them.

use dec_compiler::interface::{Item, ItemKind, Predicate, PredicateKind};
use dec_program::Field;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use super::{Generator, docs, ident};
use crate::derive::binding;

/// The parameters that a handler's methods have besides the arguments.
const OWN_PARAMETERS: [&str; 3] = ["at", "old", "new"];

impl Generator<'_> {
    fn handler_name(&self, item: &Item) -> Ident {
        Ident::new(&format!("{}Handler", item.name.text), self.ident(&item.name).span())
    }

    pub(super) fn handler(&self, item: &Item, predicate: &Predicate) -> TokenStream {
        let doc = docs::handler(&item.name.text);
        let on_unimplemented = self.on_unimplemented(item, predicate);
        let visibility = &self.visibility;
        let name = self.handler_name(item);
        let methods = self.handler_methods(&item.name.text, predicate);
        quote! {
            #[doc = #doc]
            #on_unimplemented
            #visibility trait #name { #(#methods)* }
        }
    }

    /// What rustc says to a game that dispatches a frame and lacks this handler.
    fn on_unimplemented(&self, item: &Item, predicate: &Predicate) -> TokenStream {
        let module = self.compiled.interface.header.as_ref().map_or("", |header| &header.name.text);
        let handler = self.handler_name(item);
        let message = format!("`{{Self}}` does not handle the {} `{}`", predicate.kind.keywords(), item.name.text);
        let label = format!("`{module}::{handler}` is not implemented for `{{Self}}`");
        let note = format!("add `impl {module}::{handler} for {{Self}} {{{{}}}}`; its methods do nothing by default");
        quote!(#[diagnostic::on_unimplemented(message = #message, label = #label, note = #note)])
    }

    fn handler_methods(&self, name: &str, predicate: &Predicate) -> Vec<TokenStream> {
        let [at, old, new] = OWN_PARAMETERS.map(|own| {
            let prefix = if self.declares(own) { "__" } else { "" };
            format_ident!("{prefix}{own}")
        });
        let mut parameters = TokenStream::new();
        for (position, argument) in predicate.arguments.iter().enumerate() {
            let name = self.parameter_name(position, argument);
            let ty = self.rust_type(&argument.ty);
            parameters.extend(quote!(#name: #ty,));
        }
        if let Some(ty) = &predicate.value {
            let ty = self.rust_type(ty);
            parameters.extend(quote!(#old: ::core::option::Option<#ty>, #new: ::core::option::Option<#ty>,));
        }
        parameters.extend(quote!(#at: ::dec_runtime::Time));

        let method = |method: &str, doc: String| {
            let method = format_ident!("{method}");
            quote!(#[doc = #doc] #[allow(unused_variables)] fn #method(&mut self, #parameters) {})
        };
        match predicate.kind {
            _ if predicate.value.is_some() => vec![method("changes", docs::changes(name))],
            kind if kind.is_event() => vec![method("happens", docs::happens(name))],
            PredicateKind::MomentaryFluent => vec![method("starts", docs::starts_momentary(name))],
            _ => vec![method("starts", docs::starts(name)), method("stops", docs::stops(name))],
        }
    }

    /// The argument's own name if it has one that is free, and otherwise its position.
    fn parameter_name(&self, position: usize, argument: &Field) -> Ident {
        match argument.name.as_deref() {
            Some(name) if !OWN_PARAMETERS.contains(&name) && !self.declares(name) => ident(name, Span::call_site()),
            _ => format_ident!("_{position}"),
        }
    }

    /// A parameter is a pattern, so its name must not be that of a unit struct or a constant in the module.
    fn declares(&self, name: &str) -> bool {
        self.compiled.interface.items.iter().any(|item| item.name.text == name)
    }

    /// `impl Dispatch`, for any game that has every handler.
    pub(super) fn dispatch(&self) -> TokenStream {
        let mut handlers = Vec::new();
        let mut arms = Vec::new();
        for item in &self.compiled.interface.items {
            if let ItemKind::Predicate(predicate) = &item.kind
                && predicate.kind.is_reported()
            {
                handlers.push(self.handler_name(item));
                arms.push(self.deliver_arm(item, predicate));
            }
        }
        quote! {
            impl<__Game: ?::core::marker::Sized #(+ #handlers)*> ::dec_runtime::kinds::Dispatch<__Game> for Domain {
                #[inline]
                fn deliver(__items: ::dec_runtime::__private::Items<'_>, __game: &mut __Game) {
                    match __items.table().index() { #(#arms)* _ => {} }
                }
            }
        }
    }

    /// The arm of `deliver` for one table.
    fn deliver_arm(&self, item: &Item, predicate: &Predicate) -> TokenStream {
        let table = predicate.table.index();
        // Rules with an error have no program, and never run.
        let stored = self.program().map(|program| &program.tables[predicate.table]);
        let key_width = stored.map_or(0, |table| table.key_width);
        let value_width = stored.map_or(0, |table| table.value_width());
        let body = self.handler_call(item, predicate);
        quote!(#table => for __item in __items.each(#key_width, #value_width) { #body },)
    }

    /// Hands `__item` to its handler.
    fn handler_call(&self, item: &Item, predicate: &Predicate) -> TokenStream {
        let name = self.ident(&item.name);
        let handler = self.handler_name(item);
        let pattern = self.case(quote!(#name), &predicate.arguments, false).pattern();
        let arguments: Vec<Ident> = (0..predicate.arguments.len()).map(binding).collect();
        if predicate.value.is_some() {
            return quote! {
                let (#pattern, __old, __new) = __item.change();
                #handler::changes(__game, #(#arguments,)* __old, __new, __item.at())
            };
        }
        let call = |method: TokenStream| quote!(#handler::#method(__game, #(#arguments,)* __item.at()));
        let starts = call(quote!(starts));
        let stops = call(quote!(stops));
        let calls = match predicate.kind {
            kind if kind.is_event() => call(quote!(happens)),
            PredicateKind::MomentaryFluent => starts,
            _ => quote!(if __item.holds() { #starts } else { #stops }),
        };
        quote!(let #pattern = ::dec_runtime::kinds::Atom::decode(&mut __item.reader()); #calls)
    }
}
