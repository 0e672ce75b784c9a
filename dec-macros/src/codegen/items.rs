//! The Rust for one declaration. Constants and type aliases are written here, and the rest in files of their own.

use dec_compiler::interface::{Function, Item, ItemKind};
use dec_program::{TableId, Type, Word};
use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};

use super::{Generator, docs, externs, unknown_type};

impl Generator<'_> {
    pub(super) fn item(&self, item: &Item) -> TokenStream {
        match &item.kind {
            ItemKind::Predicate(predicate) => self.predicate(item, predicate),
            ItemKind::Struct(sort, fields) => self.structure(item, *sort, fields),
            ItemKind::Enum(sort, variants) => self.enumeration(item, *sort, variants),
            ItemKind::Union(sort, members) => self.union(item, *sort, members),
            ItemKind::Const(ty, words) => self.const_item(item, ty, words.as_deref()),
            ItemKind::Alias(ty) => self.alias(item, &self.rust_type(ty), docs::ALIAS),
            ItemKind::Vector(_) => self.vector(item),
            ItemKind::ExternType(id, _) => {
                let name = externs::type_name(*id);
                self.alias(item, &quote!(__outer::#name), docs::EXTERN_TYPE)
            }
            ItemKind::ExternConst(function) => self.extern_const(item, function),
            ItemKind::ExternRef(table, _) => self.extern_ref(item, *table),
            // The game has the function already, under its own name.
            ItemKind::Function(_) => quote!(),
            ItemKind::Broken => self.broken(item),
        }
    }

    fn alias(&self, item: &Item, ty: &TokenStream, default_doc: &str) -> TokenStream {
        let attributes = self.attributes(&item.attributes, default_doc);
        let visibility = &self.visibility;
        let name = self.ident(&item.name);
        quote!(#attributes #visibility type #name = #ty;)
    }

    /// `words` is absent if the value has an error.
    fn const_item(&self, item: &Item, ty: &Type, words: Option<&[Word]>) -> TokenStream {
        let attributes = self.attributes(&item.attributes, docs::CONST);
        let visibility = &self.visibility;
        let name = self.ident(&item.name);
        let Some(words) = words else {
            let unknown = unknown_type();
            return quote!(#attributes #visibility const #name: #unknown = ::core::unreachable!(););
        };
        let value = self.constant(ty, words);
        let ty = self.rust_type(ty);
        quote!(#attributes #visibility const #name: #ty = #value;)
    }

    fn vector(&self, item: &Item) -> TokenStream {
        let name = self.ident(&item.name);
        if cfg!(feature = "glam") {
            return self.alias(item, &quote!(::dec_runtime::__private::glam::#name), docs::VECTOR);
        }
        let visibility = &self.visibility;
        let error =
            quote_spanned!(name.span()=> ::core::compile_error!("glam's types need the feature `glam` of dec-runtime"));
        quote!(#visibility type #name = [(); #error];)
    }

    fn extern_const(&self, item: &Item, function: &Function) -> TokenStream {
        let attributes = self.attributes(&item.attributes, docs::EXTERN_CONST);
        let visibility = &self.visibility;
        let name = self.ident(&item.name);
        let ty = self.rust_type(&function.result);
        let constant = externs::names_of(function).constant;
        quote!(#attributes #visibility const #name: #ty = <Domain as __Functions>::#constant;)
    }

    fn extern_ref(&self, item: &Item, table: TableId) -> TokenStream {
        let attributes = self.attributes_with_summary(&item.attributes, docs::EXTERN_REF);
        let visibility = &self.visibility;
        let name = self.ident(&item.name);
        let ty = externs::lent_type(table);
        let table = table.index();
        quote! {
            #attributes #visibility type #name = #ty;

            impl ::dec_runtime::kinds::Borrows<#ty> for Domain {
                const TABLE: ::dec_runtime::__private::TableId = ::dec_runtime::__private::TableId::new(#table);
            }
        }
    }

    /// A declaration that did not parse could have been anything, so each use that the game may make of it gets an item.
    fn broken(&self, item: &Item) -> TokenStream {
        let visibility = &self.visibility;
        let name = self.ident(&item.name);
        let unknown = unknown_type();
        let handler = format_ident!("{}Handler", item.name.text);
        quote! {
            #visibility type #name = #unknown;
            #visibility const #name: #unknown = ::core::unreachable!();
            #visibility trait #handler {}
        }
    }
}
