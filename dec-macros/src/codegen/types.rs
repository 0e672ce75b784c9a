//! The types of rules as Rust types, and the code that turns their values into words and back.

use dec_program::{Definition, Field, Scalar, Sorts, Type};
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote};
use syn::Member;

use super::{Generator, ident};
use crate::derive::{Case, FieldCode, binding};

impl Generator<'_> {
    pub(super) fn sorts(&self) -> &Sorts {
        &self.compiled.interface.sorts
    }

    fn is_extern(&self, ty: &Type) -> bool {
        matches!(ty, Type::Sort(sort) if matches!(self.sorts().all[*sort].definition, Definition::Extern(_)))
    }

    /// With whole paths, since a domain may have a `String` or an `Option` of its own.
    pub(super) fn rust_type(&self, ty: &Type) -> TokenStream {
        match ty {
            Type::Num(_) | Type::Bool | Type::Char | Type::Sort(_) => {
                let name = ident(&self.sorts().type_name(ty), Span::call_site());
                quote!(#name)
            }
            Type::Text => quote!(::std::string::String),
            Type::Tuple(items) => {
                let items = items.iter().map(|item| self.rust_type(item));
                quote!((#(#items,)*))
            }
            Type::Option(item) => {
                let item = self.rust_type(item);
                quote!(::core::option::Option<#item>)
            }
            Type::List(item) => {
                let item = self.rust_type(item);
                quote!(::std::vec::Vec<#item>)
            }
        }
    }

    /// A statement that writes the reference `value` to `__writer`.
    ///
    /// It follows the type of the rules and not `impl Value`, because an extern type must take one column.
    pub(super) fn encode(&self, ty: &Type, value: &TokenStream) -> TokenStream {
        match ty {
            _ if self.is_extern(ty) => quote!(__writer.opaque(#value);),
            Type::Tuple(items) => {
                let names: Vec<_> = (0..items.len()).map(|position| format_ident!("__item{position}")).collect();
                let items = items.iter().zip(&names).map(|(item, name)| self.encode(item, &quote!(#name)));
                quote!({ let (#(#names,)*) = #value; #(#items)* })
            }
            Type::Option(item) => {
                let width = self.sorts().width(item);
                let item = self.encode(item, &quote!(__item));
                quote!(__writer.option(::core::option::Option::as_ref(#value), #width, |__item, __writer| { #item });)
            }
            Type::List(item) => {
                let item = self.encode(item, &quote!(__item));
                quote!(__writer.list(::std::vec::Vec::as_slice(#value), |__item, __writer| { #item });)
            }
            _ => quote!(::dec_runtime::Value::encode(#value, __writer);),
        }
    }

    /// An expression that reads a value from `__reader`.
    pub(super) fn decode(&self, ty: &Type) -> TokenStream {
        match ty {
            _ if self.is_extern(ty) => quote!(__reader.opaque()),
            Type::Tuple(items) => {
                let items = items.iter().map(|item| self.decode(item));
                quote!((#(#items,)*))
            }
            Type::Option(item) => {
                let width = self.sorts().width(item);
                let item = self.decode(item);
                quote!(__reader.option(#width, |__reader| #item))
            }
            Type::List(item) => {
                let item = self.decode(item);
                quote!(__reader.list(|__reader| #item))
            }
            _ => quote!(::dec_runtime::Value::decode(__reader)),
        }
    }

    /// An expression that adds the layout which [`Generator::encode`] gives to `__layouts`.
    fn layout(&self, ty: &Type) -> TokenStream {
        let rust = self.rust_type(ty);
        let layout = match ty {
            _ if self.is_extern(ty) => return quote!(__layouts.opaque::<#rust>()),
            Type::Tuple(items) => {
                let items = items.iter().map(|item| self.layout(item));
                quote!(tuple(&[#(#items),*]))
            }
            Type::Option(item) => {
                let item = self.layout(item);
                quote!(option(#item))
            }
            Type::List(item) => {
                let item = self.layout(item);
                quote!(list(#item))
            }
            _ => return quote!(__layouts.of::<#rust>()),
        };
        let width = self.sorts().width(ty);
        quote!(__layouts.add(#width, ::dec_runtime::__private::Layout::#layout))
    }

    /// `by_name` is off for fluents and events, whose arguments may have names but are passed by position.
    pub(super) fn case(&self, path: TokenStream, fields: &[Field], by_name: bool) -> Case {
        let fields = fields.iter().enumerate().map(|(position, field)| self.field_code(position, field, by_name));
        Case { path, fields: fields.collect(), is_packed: false }
    }

    fn field_code(&self, position: usize, field: &Field, by_name: bool) -> FieldCode {
        let width = self.sorts().width(&field.ty);
        let columns = self.sorts().columns([&field.ty]);
        let has_boxes = columns.iter().any(|kind| matches!(kind, Scalar::Text | Scalar::List | Scalar::Extern(_)));
        let value = binding(position);
        FieldCode {
            member: member(position, field, by_name),
            width: quote!(#width),
            has_boxes: quote!(#has_boxes),
            encode: self.encode(&field.ty, &quote!(#value)),
            decode: self.decode(&field.ty),
            layout: self.layout(&field.ty),
        }
    }
}

/// How a struct expression or a pattern names the field.
pub(super) fn member(position: usize, field: &Field, by_name: bool) -> Member {
    match field.name.as_ref().filter(|_| by_name) {
        Some(name) => Member::Named(ident(name, Span::call_site())),
        None => Member::Unnamed(position.into()),
    }
}
