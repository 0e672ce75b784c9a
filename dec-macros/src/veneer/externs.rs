//! The game's types, functions, constants and lent values.

use dec_compiler::interface::{Function, Item, ItemKind};
use dec_program::TableId;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::Veneer;

impl Veneer<'_> {
    /// A module in which their paths mean what they would beside the `declare!`, where the domain's own names are not in
    /// scope.
    pub(super) fn externs(&self) -> TokenStream {
        let items: Vec<TokenStream> =
            self.compiled.interface.items.iter().filter_map(|item| self.outer_item(item)).collect();
        let module = quote!(mod __outer { #[allow(unused_imports)] use super::super::*; #(#items)* });
        if items.is_empty() { quote!() } else { module }
    }

    fn outer_item(&self, item: &Item) -> Option<TokenStream> {
        let (name, span) = match &item.kind {
            ItemKind::ExternType(position, span) => (format_ident!("__Type{position}"), span),
            ItemKind::ExternRef(table, span) => (format_ident!("__Lent{}", table.index()), span),
            // A constant of the declared signature, so that a mismatch is reported at the user's path.
            ItemKind::Function(function) | ItemKind::ExternConst(function) => {
                let name = format_ident!("__FUNCTION{}", function.position);
                let signature = format_ident!("__Signature{}", function.position);
                let path = self.outer_path(function.path);
                return Some(quote!(pub(super) const #name: super::#signature = #path;));
            }
            _ => return None,
        };
        let path = self.outer_path(*span);
        Some(quote!(pub(super) type #name = #path;))
    }

    fn outer_path(&self, span: dec_compiler::Span) -> TokenStream {
        let written = self.compiled.tokens.rust(span);
        let mut trees = written.clone().into_iter();
        match trees.next().map(|first| first.to_string()).as_deref() {
            Some("self") => quote!(super::super #(#trees)*),
            Some("super") => quote!(super::super::#written),
            _ => written,
        }
    }

    pub(super) fn lent_type(&self, table: TableId) -> TokenStream {
        let name = format_ident!("__Lent{}", table.index());
        quote!(__outer::#name)
    }

    /// The alias of its signature, and the closure by which rules call it.
    pub(super) fn bridge(&self, function: &Function, is_constant: bool) -> (TokenStream, TokenStream) {
        let name = format_ident!("__FUNCTION{}", function.position);
        let signature = format_ident!("__Signature{}", function.position);
        let mut types: Vec<TokenStream> = function.arguments.iter().map(|field| self.rust_type(&field.ty)).collect();
        let mut arguments: Vec<TokenStream> = function.arguments.iter().map(|field| self.decode(&field.ty)).collect();
        for (loan, &(position, table)) in function.lent.iter().enumerate() {
            let ty = self.lent_type(table);
            types.insert(position, quote!(&#ty));
            arguments.insert(position, quote!(__call.lent(#loan)));
        }
        let result = self.rust_type(&function.result);
        let (ty, call) = match is_constant {
            true => (result, quote!()),
            false => (quote!(fn(#(#types),*) -> #result), quote!((#(#arguments),*))),
        };
        let loans = function.lent.len();
        let encode = self.encode(&function.result, &quote!(&__result));
        let bridge = quote! {
            |__call: &mut ::dec_runtime::__private::Call<'_>| {
                let __reader = &mut __call.arguments();
                __reader.skip(#loans);
                let __result = __outer::#name #call;
                let __writer = &mut __call.result;
                #encode
            }
        };
        (quote!(type #signature = #ty;), bridge)
    }
}
