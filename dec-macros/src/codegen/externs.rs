//! The game's types, functions, constants and lent values.

use dec_compiler::interface::{Function, ItemKind};
use dec_program::TableId;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::Generator;

/// Those of its constant and of its signature.
fn names_of(function: &Function) -> (Ident, Ident) {
    (format_ident!("__FUNCTION{}", function.position), format_ident!("__Signature{}", function.position))
}

impl Generator<'_> {
    /// The module in which the paths of types mean what they would beside the `declare!`, where the domain's own names
    /// are not in scope, and the trait that has the functions and constants.
    pub(super) fn externs(&self) -> TokenStream {
        let mut types = Vec::new();
        for item in &self.compiled.interface.items {
            let (name, path) = match item.kind {
                ItemKind::ExternType(position, path) => (format_ident!("__Type{position}"), self.outer_path(path)),
                ItemKind::ExternRef(table, path) => (format_ident!("__Lent{}", table.index()), self.outer_path(path)),
                _ => continue,
            };
            types.push(quote!(pub(super) type #name = #path;));
        }
        let module = (!types.is_empty())
            .then(|| quote!(mod __outer { #[allow(unused_imports)] use super::super::*; #(#types)* }));
        let (names, signatures): (Vec<Ident>, Vec<Ident>) = self.functions().map(names_of).unzip();
        let functions =
            (!names.is_empty()).then(|| quote!(pub(super) trait __Functions { #(const #names: #signatures;)* }));
        quote!(#module #functions)
    }

    fn functions(&self) -> impl Iterator<Item = &Function> {
        self.compiled.interface.items.iter().filter_map(|item| match &item.kind {
            ItemKind::Function(function) | ItemKind::ExternConst(function) => Some(function),
            _ => None,
        })
    }

    /// It stands beside the module, and so sees the items of a function that the `declare!` stands in. Each is a constant
    /// of the declared signature, so that a mismatch is reported at the user's path.
    pub(super) fn functions_beside(&self, module: &Ident) -> Option<TokenStream> {
        let constant = |function: &Function| {
            let (name, signature) = names_of(function);
            let path = self.compiled.tokens.rust(function.path);
            quote!(const #name: #module::#signature = #path;)
        };
        let constants: Vec<TokenStream> = self.functions().map(constant).collect();
        (!constants.is_empty()).then(|| quote!(impl #module::__Functions for #module::Domain { #(#constants)* }))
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
        let (name, signature) = names_of(function);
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
                let __result = <Domain as __Functions>::#name #call;
                let __writer = &mut __call.result;
                #encode
            }
        };
        (quote!(pub(super) type #signature = #ty;), bridge)
    }
}
