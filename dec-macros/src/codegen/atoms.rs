//! The struct of each fluent, relation, event and search, and the traits that say what a game may do with it.

use dec_compiler::interface::{Item, Predicate, PredicateKind};
use dec_program::Type;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::derives::Derivable;
use super::{Generator, docs};

impl Generator<'_> {
    pub(super) fn predicate(&self, item: &Item, predicate: &Predicate) -> TokenStream {
        let name = self.ident(&item.name);
        let definition = self.atom_struct(item, predicate);
        let atom = self.atom_impl(&name, predicate);
        let pattern = self.pattern_impl(&name, predicate);
        let kinds = self.kind_impls(&name, predicate);
        let handler = predicate.kind.is_reported().then(|| self.handler(item, predicate));
        quote!(#definition #atom #pattern #kinds #handler)
    }

    /// A tuple struct of the arguments, or a unit struct if there are none.
    fn atom_struct(&self, item: &Item, predicate: &Predicate) -> TokenStream {
        let derives = self.derives(&item.attributes, Derivable::of_fields(&predicate.arguments, &self.derivable));
        let summary = docs::predicate(&item.name.text, predicate, self.sorts());
        let attributes = self.attributes_with_summary(&item.attributes, &summary);
        let visibility = &self.visibility;
        let name = self.ident(&item.name);
        let mut fields = Vec::new();
        for (position, argument) in predicate.arguments.iter().enumerate() {
            let doc = docs::argument(&item.name.text, position, argument);
            let ty = self.rust_type(&argument.ty);
            fields.push(quote!(#[doc = #doc] #visibility #ty));
        }
        let fields = (!fields.is_empty()).then(|| quote!((#(#fields),*)));
        quote!(#derives #attributes #visibility struct #name #fields;)
    }

    fn atom_impl(&self, name: &Ident, predicate: &Predicate) -> TokenStream {
        let table = predicate.table.index();
        let case = self.case(quote!(Self), &predicate.arguments, false);
        let pattern = case.pattern();
        let encode = case.encode();
        let decode = case.decode();
        let occurrence = predicate.counted.then(|| quote!(__writer.first_occurrence();));
        quote! {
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
        }
    }

    /// What `world.select` takes: a tuple with an `Option` for each argument.
    fn pattern_impl(&self, name: &Ident, predicate: &Predicate) -> TokenStream {
        let options = predicate.arguments.iter().map(|field| Type::Option(field.ty.clone().into()));
        let tuple = Type::Tuple(options.collect());
        let pattern_type = self.rust_type(&tuple);
        let encode = self.encode(&tuple, &quote!(self));
        quote! {
            impl ::dec_runtime::kinds::Pattern<#name> for #pattern_type {
                #[inline]
                fn encode_pattern(&self, __writer: &mut ::dec_runtime::__private::Writer<'_>) {
                    #encode
                }
            }
        }
    }

    /// The traits of `dec_runtime::kinds` that the methods of a world ask for.
    fn kind_impls(&self, name: &Ident, predicate: &Predicate) -> TokenStream {
        if predicate.kind == PredicateKind::Search {
            return quote! {
                impl ::dec_runtime::kinds::Search<Domain> for #name {
                    fn question(&self) -> ::dec_runtime::__private::Question { ::dec_runtime::__private::Question::of(self) }
                }
            };
        }
        let is_readable = !predicate.kind.is_event() && !predicate.computed;
        let fluent = is_readable.then(|| self.fluent_impls(name, predicate.value.as_ref()));
        let markers = marker_traits(predicate).iter().map(|marker| format_ident!("{marker}"));
        quote!(#fluent #(impl ::dec_runtime::kinds::#markers for #name {})*)
    }

    fn fluent_impls(&self, name: &Ident, value: Option<&Type>) -> TokenStream {
        let Some(ty) = value else {
            return quote! {
                impl ::dec_runtime::kinds::Fluent for #name { type Row = Self; }
                impl ::dec_runtime::kinds::Plain for #name {}
            };
        };
        let value = self.rust_type(ty);
        let encode = self.encode(ty, &quote!(__value));
        let decode = self.decode(ty);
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
}

/// Those traits of `dec_runtime::kinds` that have no items.
fn marker_traits(predicate: &Predicate) -> &'static [&'static str] {
    match predicate.kind {
        kind if kind.is_sent() => &["Event", "InputEvent"],
        PredicateKind::OutputEvent | PredicateKind::SensedEvent if !predicate.unobserved => &["Event", "Observed"],
        kind if kind.is_event() => &["Event"],
        PredicateKind::InputFluent => &["InputFluent", "Initial"],
        PredicateKind::DerivedFluent => &[],
        _ if predicate.computed => &[],
        _ => &["Initial"],
    }
}
