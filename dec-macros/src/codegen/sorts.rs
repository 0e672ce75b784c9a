//! The structs and enums that a domain declares.

use dec_compiler::interface::{Attribute, Item, ItemKind};
use dec_program::{Definition, Field, SortId, Type};
use proc_macro2::{Span, TokenStream};
use quote::quote;

use super::types::Abilities;
use super::{Generator, ident};
use crate::derive::{Case, layout_item, value_items};

impl Generator<'_> {
    /// Every standard trait that the parts allow, and whatever else the user asks for.
    pub(super) fn derives(&self, attributes: &[Attribute], abilities: Abilities) -> TokenStream {
        let standard = [
            ("Clone", true, quote!(::core::clone::Clone)),
            ("Debug", true, quote!(::core::fmt::Debug)),
            ("PartialEq", true, quote!(::core::cmp::PartialEq)),
            ("Copy", abilities.copy, quote!(::core::marker::Copy)),
            ("PartialOrd", abilities.partial_order, quote!(::core::cmp::PartialOrd)),
            ("Eq", abilities.total_order, quote!(::core::cmp::Eq)),
            ("Ord", abilities.total_order, quote!(::core::cmp::Ord)),
            ("Hash", abilities.total_order, quote!(::core::hash::Hash)),
        ];
        let given = || standard.iter().filter(|(_, is_given, _)| *is_given);
        let is_new = |path: &str| {
            path.rsplit("::").next().is_none_or(|last| last != "Value" && given().all(|(name, ..)| *name != last))
        };
        let asked = attributes
            .iter()
            .filter(|attribute| attribute.name.text == "derive")
            .flat_map(|attribute| &attribute.items);
        let (given, asked) = (
            given().map(|(.., path)| path),
            asked.filter(|path| is_new(&path.text)).map(|path| self.compiled.tokens.rust(path.span)),
        );
        quote!(#[derive(#(#given,)* #(#asked),*)])
    }

    /// `{ a: A }`, `(A)` or nothing.
    fn fields(
        &self,
        owner: &str,
        fields: &[Field],
        attributes: &[Vec<Attribute>],
        visibility: &TokenStream,
    ) -> TokenStream {
        let field = |(field, attributes): (&Field, &Vec<Attribute>)| {
            let (attributes, ty) = (self.attributes(attributes, "A field."), self.rust_type(&field.ty));
            let name = field.name.iter().map(|name| self.member(owner, name));
            quote!(#attributes #visibility #(#name:)* #ty)
        };
        let all = fields.iter().zip(attributes).map(field);
        match fields.first() {
            None => quote!(),
            Some(Field { name: Some(_), .. }) => quote!({ #(#all),* }),
            Some(_) => quote!((#(#all),*)),
        }
    }

    fn sort(&self, item: &Item, sort: SortId, definition: &TokenStream, value: &TokenStream) -> TokenStream {
        let (derives, attributes) = (
            self.derives(&item.attributes, self.abilities[sort]),
            self.attributes(&item.attributes, "A type of the rules."),
        );
        let (name, visibility) = (self.ident(&item.name), &self.visibility);
        quote! {
            #derives #attributes #visibility #definition
            impl ::dec_runtime::Value for #name {
                #value

                fn declaration() -> ::core::option::Option<(&'static dyn ::core::any::Any, usize)> {
                    ::core::option::Option::Some((&**<Domain as ::dec_runtime::kinds::Domain>::rules(), #sort))
                }
            }
        }
    }

    pub(super) fn structure(&self, item: &Item, sort: SortId, attributes: &[Vec<Attribute>]) -> TokenStream {
        let Definition::Struct(fields) = &self.sorts().all[sort].definition else { return quote!() };
        let (name, body) = (self.ident(&item.name), self.fields(&item.name.text, fields, attributes, &self.visibility));
        let end = fields.iter().all(|field| field.name.is_none()).then(|| quote!(;));
        self.sort(
            item,
            sort,
            &quote!(struct #name #body #end),
            &value_items(&[self.case(quote!(Self), fields, true)], false),
        )
    }

    /// `members` are those at any depth.
    pub(super) fn union(&self, item: &Item, sort: SortId, members: &[Type]) -> TokenStream {
        let Definition::Enum(variants) = &self.sorts().all[sort].definition else { return quote!() };
        let mut code = self.enumeration(item, sort, &vec![(Vec::new(), vec![Vec::new()]); variants.len()]);
        let union = self.ident(&item.name);
        for member in members {
            let ty = self.rust_type(member);
            let Some(path) = self.path_to(member, sort) else { continue };
            let wrapped = path.into_iter().rfold(quote!(__member), |inner, variant| quote!(#variant(#inner)));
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

    /// The variants that lead from a union to a member, outermost first.
    fn path_to(&self, member: &Type, union: SortId) -> Option<Vec<TokenStream>> {
        let is_union = |item: &Item| matches!(item.kind, ItemKind::Union(own, _) if own == union);
        let owner = self.ident(&self.compiled.interface.items.iter().find(|item| is_union(item))?.name);
        let Definition::Enum(variants) = &self.sorts().all[union].definition else { return None };
        variants.iter().find_map(|variant| {
            let rest = match variant.fields[0].ty {
                ref own if own == member => Vec::new(),
                Type::Sort(inner) => self.path_to(member, inner)?,
                _ => return None,
            };
            let name = ident(&variant.name, Span::call_site());
            Some([vec![quote!(#owner::#name)], rest].concat())
        })
    }

    pub(super) fn enumeration(
        &self,
        item: &Item,
        sort: SortId,
        attributes: &[(Vec<Attribute>, Vec<Vec<Attribute>>)],
    ) -> TokenStream {
        let Definition::Enum(variants) = &self.sorts().all[sort].definition else { return quote!() };
        let (name, names) = (
            self.ident(&item.name),
            variants.iter().map(|variant| ident(&variant.name, Span::call_site())).collect::<Vec<_>>(),
        );
        let own = attributes.iter().map(|(own, _)| self.attributes(own, "A variant."));
        let payloads = variants.iter().zip(attributes).map(|(variant, (_, attributes))| {
            let owner = format!("{}::{}", item.name.text, variant.name);
            self.fields(&owner, &variant.fields, attributes, &quote!())
        });
        let declared = variants.iter().map(|variant| self.member(&item.name.text, &variant.name));
        let definition = quote!(enum #name { #(#own #declared #payloads),* });
        let cases: Vec<Case> = variants
            .iter()
            .zip(&names)
            .map(|(variant, name)| self.case(quote!(Self::#name), &variant.fields, true))
            .collect();
        if variants.iter().all(|variant| variant.fields.is_empty()) {
            let layout = layout_item(&cases, true);
            // A table compiles far faster than a match, and an enum of dialogue lines may have thousands of variants.
            let value = quote! {
                const WIDTH: usize = 1;
                const HAS_BOXES: bool = false;

                #[inline]
                fn encode(&self, __writer: &mut ::dec_runtime::__private::Writer<'_>) {
                    __writer.word(*self as i64);
                }

                #[inline]
                fn decode(__reader: &mut ::dec_runtime::__private::Reader<'_>) -> Self {
                    const ALL: &[#name] = &[#(#name::#names),*];
                    ALL[__reader.word() as usize]
                }

                #layout
            };
            return self.sort(item, sort, &definition, &value);
        }
        self.sort(item, sort, &definition, &value_items(&cases, true))
    }
}
