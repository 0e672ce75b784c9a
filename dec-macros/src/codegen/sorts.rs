//! The structs, enums and unions that a domain declares.

use dec_compiler::interface::{Attribute, Item, ItemKind, VariantAttributes};
use dec_program::{Definition, Field, SortId, Type};
use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

use super::{Generator, docs, ident};
use crate::derive::{Case, layout_item, value_items};

impl Generator<'_> {
    pub(super) fn structure(&self, item: &Item, sort: SortId, attributes: &[Vec<Attribute>]) -> TokenStream {
        let Definition::Struct(fields) = &self.sorts().all[sort].definition else { return quote!() };
        let name = self.ident(&item.name);
        let body = self.fields(&item.name.text, fields, attributes, &self.visibility);
        let semicolon = fields.iter().all(|field| field.name.is_none()).then(|| quote!(;));
        let definition = quote!(struct #name #body #semicolon);
        let value_items = value_items(&[self.case(quote!(Self), fields, true)], false);
        self.with_value_impl(item, sort, &definition, &value_items)
    }

    pub(super) fn enumeration(&self, item: &Item, sort: SortId, attributes: &[VariantAttributes]) -> TokenStream {
        let Definition::Enum(variants) = &self.sorts().all[sort].definition else { return quote!() };
        let name = self.ident(&item.name);
        let default_doc = docs::variant(&item.name.text);
        let mut declarations = Vec::new();
        for (variant, VariantAttributes { of_variant, of_fields }) in variants.iter().zip(attributes) {
            let attributes = self.attributes(of_variant, &default_doc);
            let declared_name = self.member(&item.name.text, &variant.name);
            let path = format!("{}::{}", item.name.text, variant.name);
            let payload = self.fields(&path, &variant.fields, of_fields, &quote!());
            declarations.push(quote!(#attributes #declared_name #payload));
        }
        let definition = quote!(enum #name { #(#declarations),* });

        let names: Vec<Ident> = variants.iter().map(|variant| ident(&variant.name, Span::call_site())).collect();
        let mut cases = Vec::new();
        for (variant, name) in variants.iter().zip(&names) {
            cases.push(self.case(quote!(Self::#name), &variant.fields, true));
        }
        let value_items = if variants.iter().all(|variant| variant.fields.is_empty()) {
            fieldless_value_items(&name, &names, &cases)
        } else {
            value_items(&cases, true)
        };
        self.with_value_impl(item, sort, &definition, &value_items)
    }

    /// An enum with a variant for each direct member, and conversions for `members`, which are those at any depth.
    pub(super) fn union(&self, item: &Item, sort: SortId, members: &[Type]) -> TokenStream {
        let Definition::Enum(variants) = &self.sorts().all[sort].definition else { return quote!() };
        // Each variant has one field, and neither has attributes.
        let no_attributes = VariantAttributes { of_variant: Vec::new(), of_fields: vec![Vec::new()] };
        let mut code = self.enumeration(item, sort, &vec![no_attributes; variants.len()]);
        let union = self.ident(&item.name);
        for member in members {
            let ty = self.rust_type(member);
            let Some(wrapped) = self.wrapped(member, sort) else { continue };
            code.extend(quote! {
                impl ::core::convert::From<#ty> for #union {
                    fn from(__member: #ty) -> Self { #wrapped }
                }

                impl ::core::convert::TryFrom<#union> for #ty {
                    type Error = #union;

                    fn try_from(__whole: #union) -> ::core::result::Result<Self, #union> {
                        match __whole {
                            #wrapped => ::core::result::Result::Ok(__member),
                            __other => ::core::result::Result::Err(__other),
                        }
                    }
                }
            });
        }
        code
    }

    /// `__member` within the variants that lead to it from a union, as in `Animal::Pet(Pet::Cat(__member))`. That is
    /// both an expression and a pattern. Nothing if the sort is not a union that has the member.
    fn wrapped(&self, member: &Type, union: SortId) -> Option<TokenStream> {
        let declares_union = |item: &&Item| matches!(item.kind, ItemKind::Union(own, _) if own == union);
        let item = self.compiled.interface.items.iter().find(declares_union)?;
        let owner = self.ident(&item.name);
        let Definition::Enum(variants) = &self.sorts().all[union].definition else { return None };
        variants.iter().find_map(|variant| {
            let inner = match &variant.fields[0].ty {
                own if own == member => quote!(__member),
                Type::Sort(inner) => self.wrapped(member, *inner)?,
                _ => return None,
            };
            let name = ident(&variant.name, Span::call_site());
            Some(quote!(#owner::#name(#inner)))
        })
    }

    /// `{ a: A }`, `(A)` or nothing. `owner` is the path of the struct or the variant.
    fn fields(
        &self,
        owner: &str,
        fields: &[Field],
        attributes: &[Vec<Attribute>],
        visibility: &TokenStream,
    ) -> TokenStream {
        let Some(first) = fields.first() else { return quote!() };
        let default_doc = docs::field(owner);
        let mut declarations = Vec::new();
        for (field, attributes) in fields.iter().zip(attributes) {
            let attributes = self.attributes(attributes, &default_doc);
            let name = field.name.iter().map(|name| self.member(owner, name));
            let ty = self.rust_type(&field.ty);
            declarations.push(quote!(#attributes #visibility #(#name:)* #ty));
        }
        if first.name.is_some() { quote!({ #(#declarations),* }) } else { quote!((#(#declarations),*)) }
    }

    /// The definition with its attributes before it, and its `impl Value` after it.
    fn with_value_impl(
        &self,
        item: &Item,
        sort: SortId,
        definition: &TokenStream,
        value_items: &TokenStream,
    ) -> TokenStream {
        let derives = self.derives(&item.attributes, self.derivable[sort]);
        let summary = match item.kind {
            ItemKind::Enum(..) => docs::ENUM,
            ItemKind::Union(..) => docs::UNION,
            _ => docs::STRUCT,
        };
        let attributes = self.attributes_with_summary(&item.attributes, summary);
        let visibility = &self.visibility;
        let name = self.ident(&item.name);
        let sort_id = quote!(::dec_runtime::__private::SortId);
        let position = sort.index();
        quote! {
            #derives #attributes #visibility #definition

            impl ::dec_runtime::Value for #name {
                #value_items

                fn declaration() -> ::core::option::Option<(&'static dyn ::core::any::Any, #sort_id)> {
                    let __sort = #sort_id::new(#position);
                    ::core::option::Option::Some((&**<Domain as ::dec_runtime::kinds::Domain>::rules(), __sort))
                }
            }
        }
    }
}

/// The items of `impl Value` for an enum whose variants have no fields.
///
/// A table compiles far faster than a match, and an enum of dialogue lines may have thousands of variants.
fn fieldless_value_items(name: &Ident, variants: &[Ident], cases: &[Case]) -> TokenStream {
    let layout = layout_item(cases, true);
    quote! {
        const WIDTH: usize = 1;
        const HAS_BOXES: bool = false;

        #[inline]
        fn encode(&self, __writer: &mut ::dec_runtime::__private::Writer<'_>) {
            __writer.word(*self as i64);
        }

        #[inline]
        fn decode(__reader: &mut ::dec_runtime::__private::Reader<'_>) -> Self {
            const ALL: &[#name] = &[#(#name::#variants),*];
            ALL[__reader.word() as usize]
        }

        #layout
    }
}
