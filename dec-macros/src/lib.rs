//! The macros of dec. Games use them through `dec-runtime`.

mod analyzer;
mod codegen;
mod derive;

use dec_compiler::Purpose;
use proc_macro::TokenStream;

/// Declares a domain: its types, fluents, events and rules.
///
/// It starts with `mod name;`, and generates that module with:
///
/// - a struct for each fluent, relation and event, with the arguments as its fields;
/// - a trait `<Name>Handler` for each reported fluent and output event;
/// - the declared enums, structs, type names and constants;
/// - `World`, which runs the rules, and `Domain`, the type that stands for them;
/// - `ASP`, the same rules as an answer set program.
#[proc_macro]
pub fn declare(input: TokenStream) -> TokenStream {
    let compiled = match analyzer::is_host() {
        true => dec_compiler::compile_tokens(input.into(), &analyzer::CrateFiles, Purpose::Editor),
        false => dec_compiler::compile_tokens(input.into(), &dec_compiler::Disk, Purpose::Program),
    };
    codegen::expand(&compiled).into()
}

/// Lets rules hold a struct or an enum, as an `extern type`. Its fields must be values too.
#[proc_macro_derive(Value)]
pub fn derive_value(input: TokenStream) -> TokenStream {
    syn::parse(input).and_then(|input| derive::expand(&input)).unwrap_or_else(syn::Error::into_compile_error).into()
}
