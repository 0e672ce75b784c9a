//! The struct and the handler trait of each fluent, relation and event.

use dec_compiler::interface::{Item, ItemKind, Predicate, PredicateKind};
use dec_program::Type;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use super::types::Abilities;
use super::{Generator, ident};
use crate::derive::binding;

impl Generator<'_> {
    pub(super) fn predicate(&self, item: &Item, predicate: &Predicate) -> TokenStream {
        let (name, visibility, table) = (self.ident(&item.name), &self.visibility, predicate.table.index());
        let derives = self.derives(
            &item.attributes,
            Abilities::of(predicate.arguments.iter().map(|field| &field.ty), &self.abilities),
        );
        let attributes =
            self.attributes(&item.attributes, &format!("The {} `{}`.", predicate.kind.keywords(), item.name.text));
        let summary = self.summary(item, predicate);
        let fields = predicate.arguments.iter().map(|field| {
            let (doc, ty) = (
                field.name.as_ref().map_or_else(|| "An argument.".to_owned(), |name| format!("`{name}`.")),
                self.rust_type(&field.ty),
            );
            quote!(#[doc = #doc] #visibility #ty)
        });
        let fields = (!predicate.arguments.is_empty()).then(|| quote!((#(#fields),*)));
        let case = self.case(quote!(Self), &predicate.arguments, false);
        let (pattern, encode, decode) = (case.pattern(), case.encode(), case.decode());
        let occurrence = predicate.counted.then(|| quote!(__writer.first_occurrence();));
        let options = predicate.arguments.iter().map(|field| Type::Option(field.ty.clone().into()));
        let options = Type::Tuple(options.collect());
        let pattern_type = self.rust_type(&options);
        let encode_pattern = self.encode(&options, &quote!(self));
        let (kinds, handler) =
            (self.kinds(&name, predicate), predicate.kind.is_reported().then(|| self.handler(item, predicate)));
        quote! {
            #derives #attributes #[doc = #summary] #visibility struct #name #fields;

            impl ::dec_runtime::kinds::Atom for #name {
                type Domain = Domain;
                const TABLE: ::dec_runtime::__private::TableId = ::dec_runtime::__private::TableId::new(#table);

                #[inline]
                fn encode(&self, __writer: &mut ::dec_runtime::__private::Writer<'_>) {
                    let #pattern = self;
                    #encode
                    #occurrence
                }

                #[inline]
                fn decode(__reader: &mut ::dec_runtime::__private::Reader<'_>) -> Self {
                    #decode
                }
            }

            impl ::dec_runtime::kinds::Pattern<#name> for #pattern_type {
                #[inline]
                fn encode_pattern(&self, __writer: &mut ::dec_runtime::__private::Writer<'_>) {
                    #encode_pattern
                }
            }

            #kinds #handler
        }
    }

    /// The end of its docs: how it was declared, and what the game can do with it.
    fn summary(&self, item: &Item, predicate: &Predicate) -> String {
        let name = &item.name.text;
        let signature = self.sorts().signature(name, &predicate.arguments);
        let mut declaration = format!("{} {signature}", predicate.kind.keywords());
        declaration.extend(predicate.value.iter().map(|ty| format!(" -> {}", self.sorts().type_name(ty))));
        let mut uses = match (predicate.kind, &predicate.value) {
            (PredicateKind::Search, _) => "Ask it with `world.solve`.",
            (kind, _) if kind.is_sent() => "Send it with `world.happens`.",
            (kind, _) if kind.is_event() => "Laws cause it.",
            _ if predicate.computed => "Only rules can read it.",
            (PredicateKind::InputFluent, None) => "Write it with `world.insert`, `remove` or `sync`.",
            (PredicateKind::InputFluent, Some(_)) => "Write it with `world.set`, `remove` or `sync`.",
            (_, None) => "Read it with `world.holds` or `iter`.",
            (_, Some(_)) => "Read it with `world.get` or `iter`.",
        }
        .to_owned();
        if predicate.kind.is_reported() {
            uses += &format!(" A frame reports it to `{name}Handler`.");
        }
        format!("\n`{declaration}`\n\n{uses}")
    }

    /// The traits that say what a game may do with it.
    fn kinds(&self, name: &Ident, predicate: &Predicate) -> TokenStream {
        if predicate.kind == PredicateKind::Search {
            return quote! {
                impl ::dec_runtime::kinds::Search<Domain> for #name {
                    fn question(&self) -> ::dec_runtime::__private::Question { ::dec_runtime::__private::Question::of(self) }
                }
            };
        }
        let markers: &[&str] = match predicate.kind {
            kind if kind.is_sent() => &["Event", "InputEvent"],
            PredicateKind::OutputEvent | PredicateKind::SensedEvent if !predicate.unobserved => &["Event", "Observed"],
            kind if kind.is_event() => &["Event"],
            PredicateKind::InputFluent => &["InputFluent", "Initial"],
            PredicateKind::DerivedFluent => &[],
            _ if predicate.computed => &[],
            _ => &["Initial"],
        };
        let markers = markers.iter().map(|marker| format_ident!("{marker}"));
        let fluent = match &predicate.value {
            _ if predicate.kind.is_event() || predicate.computed => quote!(),
            None => quote! {
                impl ::dec_runtime::kinds::Fluent for #name { type Row = Self; }
                impl ::dec_runtime::kinds::Plain for #name {}
            },
            Some(ty) => {
                let (value, encode, decode) = (self.rust_type(ty), self.encode(ty, &quote!(__value)), self.decode(ty));
                quote! {
                    impl ::dec_runtime::kinds::Fluent for #name { type Row = (Self, #value); }
                    impl ::dec_runtime::kinds::Valued for #name {
                        type Value = #value;

                        #[inline]
                        fn encode_value(__value: &#value, __writer: &mut ::dec_runtime::__private::Writer<'_>) { #encode }

                        #[inline]
                        fn decode_value(__reader: &mut ::dec_runtime::__private::Reader<'_>) -> #value { #decode }
                    }
                }
            }
        };
        quote!(#fluent #(impl ::dec_runtime::kinds::#markers for #name {})*)
    }

    fn handler_name(&self, item: &Item) -> Ident {
        Ident::new(&format!("{}Handler", item.name.text), self.ident(&item.name).span())
    }

    fn handler(&self, item: &Item, predicate: &Predicate) -> TokenStream {
        let (name, text, visibility) = (self.handler_name(item), &item.name.text, &self.visibility);
        // A parameter is a pattern, so its name must not be that of a unit struct or a constant in the module.
        let is_free = |name: &&String| {
            !["at", "old", "new"].contains(&name.as_str())
                && self.compiled.interface.items.iter().all(|item| item.name.text != **name)
        };
        let parameter = |(position, field): (usize, &dec_program::Field)| {
            let name = field
                .name
                .as_ref()
                .filter(is_free)
                .map_or_else(|| format_ident!("_{position}"), |name| ident(name, Span::call_site()));
            let ty = self.rust_type(&field.ty);
            quote!(#name: #ty,)
        };
        let [at, old, new] = ["at", "old", "new"].map(|name| {
            let is_taken = self.compiled.interface.items.iter().any(|item| item.name.text == name);
            format_ident!("{}{name}", if is_taken { "__" } else { "" })
        });
        let parameters: TokenStream = predicate.arguments.iter().enumerate().map(parameter).collect();
        let method = |method: &str, doc: String, values: TokenStream| {
            let method = format_ident!("{method}");
            quote!(#[doc = #doc] #[allow(unused_variables)] fn #method(&mut self, #parameters #values #at: ::dec_runtime::Time) {})
        };
        let starts = || method("starts", format!("`{text}` has started to hold."), quote!());
        let methods = match (&predicate.value, predicate.kind) {
            (Some(ty), _) => {
                let ty = self.rust_type(ty);
                vec![method(
                    "changes",
                    format!("`{text}` has a new value. `None` is unset."),
                    quote!(#old: ::core::option::Option<#ty>, #new: ::core::option::Option<#ty>,),
                )]
            }
            (None, kind) if kind.is_event() => {
                vec![method("happens", format!("`{text}` has happened."), quote!())]
            }
            (None, PredicateKind::MomentaryFluent) => vec![starts()],
            (None, _) => vec![starts(), method("stops", format!("`{text}` has stopped holding."), quote!())],
        };
        let module = self.compiled.interface.header.as_ref().map_or("", |header| &header.name.text);
        let doc = format!("What a game does about `{text}`. Each method does nothing by default.");
        let message = format!("`{{Self}}` does not handle the {} `{text}`", predicate.kind.keywords());
        let (label, note) = (
            format!("`{module}::{name}` is not implemented for `{{Self}}`"),
            format!("add `impl {module}::{name} for {{Self}} {{{{}}}}`; its methods do nothing by default"),
        );
        quote! {
            #[doc = #doc]
            #[diagnostic::on_unimplemented(message = #message, label = #label, note = #note)]
            #visibility trait #name { #(#methods)* }
        }
    }

    pub(super) fn dispatch(&self) -> TokenStream {
        let reported = self.compiled.interface.items.iter().filter_map(|item| match &item.kind {
            ItemKind::Predicate(predicate) if predicate.kind.is_reported() => {
                Some((self.handler_name(item), self.delivery(item, predicate)))
            }
            _ => None,
        });
        let (handlers, arms): (Vec<_>, Vec<_>) = reported.unzip();
        quote! {
            impl<__Game: ?::core::marker::Sized #(+ #handlers)*> ::dec_runtime::kinds::Dispatch<__Game> for Domain {
                #[inline]
                fn deliver(__items: ::dec_runtime::__private::Items<'_>, __game: &mut __Game) {
                    match __items.table().index() { #(#arms)* _ => {} }
                }
            }
        }
    }

    /// Lets a game engine's plugin set itself up for each type that passes between it and the rules.
    pub(super) fn registration(&self) -> TokenStream {
        let mut bounds = Vec::new();
        for item in &self.compiled.interface.items {
            let ItemKind::Predicate(predicate) = &item.kind else { continue };
            let sent = predicate.kind.is_sent().then(|| quote!(InputRole));
            let reported = match predicate.kind {
                kind if !kind.is_reported() => None,
                kind if kind.is_event() => Some(quote!(OutputRole)),
                _ if predicate.value.is_some() => Some(quote!(ValuedRole)),
                _ => Some(quote!(PlainRole)),
            };
            let name = self.ident(&item.name);
            for role in sent.into_iter().chain(reported) {
                bounds.push(quote!(::dec_runtime::__private::Register<#name, ::dec_runtime::__private::#role>));
            }
        }
        quote! {
            impl<__Host: ::core::marker::Sized #(+ #bounds)*> ::dec_runtime::__private::RegisterTypes<__Host> for Domain {
                fn register_all(__host: &mut __Host) { #(<__Host as #bounds>::register(__host);)* }
            }
        }
    }

    /// The arm of `deliver` for one table.
    fn delivery(&self, item: &Item, predicate: &Predicate) -> TokenStream {
        let table = predicate.table.index();
        // Rules with an error have no program, and never run.
        let stored = self.compiled.output.as_ref().map(|(program, _)| &program.tables[predicate.table]);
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
        let call = |method: TokenStream| quote!(#handler::#method(__game, #(#arguments,)* __item.at()));
        let starts = call(quote!(starts));
        let stops = call(quote!(stops));
        let calls = match predicate.kind {
            _ if predicate.value.is_some() => {
                return quote! {
                    let (#pattern, __old, __new) = __item.change();
                    #handler::changes(__game, #(#arguments,)* __old, __new, __item.at())
                };
            }
            kind if kind.is_event() => call(quote!(happens)),
            PredicateKind::MomentaryFluent => starts,
            _ => quote!(if __item.held().1 { #starts } else { #stops }),
        };
        quote!(let #pattern = ::dec_runtime::kinds::Atom::decode(&mut __item.reader()); #calls)
    }
}
