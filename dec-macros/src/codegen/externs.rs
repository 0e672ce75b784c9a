//! The game's types, functions, constants and lent values.
//!
//! The user writes their paths as they would read beside the `declare!`, but the generated code stands within a module
//! that has names of its own. So the paths of types go in a module that sees only what is outside, and those of
//! functions go in an `impl` that stands outside:
//!
//! ```text
//! extern type Npc = Npc;                  mod rules {
//! extern fn sees(Npc) -> bool = sees;         mod __outer { use super::super::*; type __Type0 = Npc; }
//!                                             type Npc = __outer::__Type0;
//!                                             type __Signature0 = fn(Npc) -> bool;
//!                                             trait __Functions { const __FUNCTION0: __Signature0; }
//!                                         }
//!                                         impl rules::__Functions for rules::Domain {
//!                                             const __FUNCTION0: rules::__Signature0 = sees;
//!                                         }
//! ```
//!
//! The engine calls a function through an *adapter*: a closure that decodes the arguments and encodes the result.

use dec_compiler::interface::{Function, ItemKind, LentArgument};
use dec_program::{ExternTypeId, TableId};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::Generator;

/// The generated names for an `extern fn` or an `extern const`.
pub(super) struct FunctionNames {
    /// The constant of `__Functions` that holds it.
    pub constant: Ident,
    /// The alias of that constant's type.
    pub signature: Ident,
}

pub(super) fn names_of(function: &Function) -> FunctionNames {
    FunctionNames {
        constant: format_ident!("__FUNCTION{}", function.id.index()),
        signature: format_ident!("__Signature{}", function.id.index()),
    }
}

/// The name of an `extern type` in `__outer`.
pub(super) fn type_name(id: ExternTypeId) -> Ident {
    format_ident!("__Type{}", id.index())
}

/// The name of the type of an `extern ref` in `__outer`.
fn lent_name(table: TableId) -> Ident {
    format_ident!("__Lent{}", table.index())
}

pub(super) fn lent_type(table: TableId) -> TokenStream {
    let name = lent_name(table);
    quote!(__outer::#name)
}

/// An `extern fn`, or an `extern const`, which the engine calls as a function with no arguments.
struct Extern<'a> {
    function: &'a Function,
    is_constant: bool,
}

impl Generator<'_> {
    /// The module `__outer` and the trait `__Functions`, where the domain needs them.
    pub(super) fn externs(&self) -> TokenStream {
        let module = self.outer_module();
        let functions = self.functions_trait();
        quote!(#module #functions)
    }

    fn outer_module(&self) -> Option<TokenStream> {
        let mut types = Vec::new();
        for item in &self.compiled.interface.items {
            let (name, path) = match item.kind {
                ItemKind::ExternType(id, path) => (type_name(id), path),
                ItemKind::ExternRef(table, path) => (lent_name(table), path),
                _ => continue,
            };
            let path = self.outer_path(path);
            types.push(quote!(pub(super) type #name = #path;));
        }
        if types.is_empty() {
            return None;
        }
        Some(quote! {
            #[doc(hidden)]
            mod __outer {
                #[allow(unused_imports)]
                use super::super::*;
                #(#types)*
            }
        })
    }

    /// The path as it reads from `__outer`, which is two modules below the `declare!`.
    fn outer_path(&self, span: dec_compiler::Span) -> TokenStream {
        let written = self.compiled.tokens.rust(span);
        let mut trees = written.clone().into_iter();
        match trees.next().map(|first| first.to_string()).as_deref() {
            Some("self") => quote!(super::super #(#trees)*),
            Some("super") => quote!(super::super::#written),
            _ => written,
        }
    }

    fn functions(&self) -> impl Iterator<Item = Extern<'_>> {
        self.compiled.interface.items.iter().filter_map(|item| match &item.kind {
            ItemKind::Function(function) => Some(Extern { function, is_constant: false }),
            ItemKind::ExternConst(function) => Some(Extern { function, is_constant: true }),
            _ => None,
        })
    }

    fn functions_trait(&self) -> Option<TokenStream> {
        let mut constants = Vec::new();
        for Extern { function, .. } in self.functions() {
            let FunctionNames { constant, signature } = names_of(function);
            constants.push(quote!(const #constant: #signature;));
        }
        (!constants.is_empty()).then(|| quote!(#[doc(hidden)] pub(super) trait __Functions { #(#constants)* }))
    }

    /// The `impl` of `__Functions`.
    ///
    /// It stands beside the module, and so sees the items of a function that the `declare!` stands in. Each constant has
    /// the declared signature, so that a mismatch is reported at the user's path.
    pub(super) fn functions_beside(&self, module: &Ident) -> Option<TokenStream> {
        let mut constants = Vec::new();
        for Extern { function, .. } in self.functions() {
            let FunctionNames { constant, signature } = names_of(function);
            let path = self.compiled.tokens.rust(function.path);
            constants.push(quote!(const #constant: #module::#signature = #path;));
        }
        if constants.is_empty() {
            return None;
        }
        Some(quote! {
            #[allow(clippy::all, clippy::pedantic, clippy::nursery)]
            impl #module::__Functions for #module::Domain { #(#constants)* }
        })
    }

    /// The alias of each one's type.
    pub(super) fn signatures(&self) -> TokenStream {
        let mut aliases = TokenStream::new();
        for Extern { function, is_constant } in self.functions() {
            let name = names_of(function).signature;
            let ty = if is_constant { self.rust_type(&function.result) } else { self.function_type(function) };
            aliases.extend(quote!(#[doc(hidden)] pub(super) type #name = #ty;));
        }
        aliases
    }

    fn function_type(&self, function: &Function) -> TokenStream {
        let mut types: Vec<TokenStream> = function.arguments.iter().map(|field| self.rust_type(&field.ty)).collect();
        // The positions ascend, so each insertion leaves the earlier ones in place.
        for &LentArgument { position, table } in &function.lent {
            let ty = lent_type(table);
            types.insert(position, quote!(&#ty));
        }
        let result = self.rust_type(&function.result);
        quote!(fn(#(#types),*) -> #result)
    }

    /// The closures by which the engine calls them.
    pub(super) fn adapters(&self) -> Vec<TokenStream> {
        self.functions().map(|own| self.adapter(own)).collect()
    }

    fn adapter(&self, Extern { function, is_constant }: Extern<'_>) -> TokenStream {
        let mut arguments: Vec<TokenStream> = function.arguments.iter().map(|field| self.decode(&field.ty)).collect();
        for (index, argument) in function.lent.iter().enumerate() {
            arguments.insert(argument.position, quote!(__call.lent(#index)));
        }
        let call = (!is_constant).then(|| quote!((#(#arguments),*)));
        let constant = names_of(function).constant;
        // Rules pass the lent values before the other arguments, in one word each.
        let lent_count = function.lent.len();
        let encode = self.encode(&function.result, &quote!(&__result));
        quote! {
            |__call: &mut ::dec_runtime::__private::Call<'_>| {
                let __reader = &mut __call.arguments();
                __reader.skip(#lent_count);
                let __result = <Domain as __Functions>::#constant #call;
                let __writer = &mut __call.result;
                #encode
            }
        }
    }
}
