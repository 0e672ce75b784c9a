//! The macros of dec. Games use them through `dec-runtime`.
//!
//! `declare!` hands its tokens to `dec-compiler`, and `codegen` writes Rust from what that returns. `derive` writes
//! `impl Value`, both for `#[derive(Value)]` and for the types that a domain declares.

mod analyzer;
mod codegen;
mod derive;

use dec_compiler::Purpose;
use proc_macro::TokenStream;

/// Compiles a set of rules, called a *domain*, into a Rust module.
///
/// The input starts with `mod name;` or `pub mod name;`. Declarations and rules follow in any order, and
/// `include "file.dec";` reads more of them from a file. A *fluent* is a piece of state, an *event* is something that
/// happens at one instant, and a *law* says what an event does to the fluents.
///
/// # What it generates
///
/// | for | the module has | which the game uses with |
/// |---|---|---|
/// | the domain | `World`, the state of one game | `World::new`, `World::builder`, `tick` |
/// | `fluent Armed(u32);` | `struct Armed(u32)` | `world.holds`, `world.iter` |
/// | `fluent Health(u32) -> i32;` | `struct Health(u32)`, the key without the value | `world.get`, `world.iter` |
/// | `input fluent` | a struct, as above | `world.insert`, `world.set`, `world.remove`, `world.sync` |
/// | `relation` of fixed facts | a struct, as above | `Builder::initially`, and what reads a fluent |
/// | `input event Hit(u32);` | `struct Hit(u32)` | `world.happens` |
/// | `output event Died(u32);` | `struct Died(u32)` | its handler, or `frame.iter` |
/// | each fluent and event that frames report | a trait such as `ArmedHandler` | `frame.dispatch` |
/// | `search Reach(to: u32) { .. }` | `struct Reach(u32)` | `world.solve`, with the feature `clingo` |
/// | `struct`, `enum`, `type`, `const` | the same item | any Rust code |
/// | the domain | `Domain`, a type that stands for the rules | generic types, such as `Frame<Domain>` |
/// | the domain | `ASP`, the rules as text for the solver clingo | tools; a game does not need it |
///
/// Frames report plain, `momentary` and `derived` fluents, and `output` and `sensed` events.
///
/// The arguments of a fluent or an event are passed by position, even if they have names. Each struct and enum derives
/// `Clone`, `Debug` and `PartialEq`, and also `Copy`, `Eq`, `PartialOrd`, `Ord` and `Hash` where its parts allow. Doc
/// comments and further derives on a declaration go to its item. Every item is as visible as the module.
///
/// # Errors
///
/// A mistake in the rules is a compile error at the token that is wrong. For an included file the error stands at the
/// `include`, and quotes the line. The declarations that are sound are still generated, so the game's code that uses
/// them gives no further errors.
///
/// A rule that is legal but suspect gives a warning. rustc shows it as the use of a deprecated constant, since a macro
/// has no other way to warn, and its last line names the `#[allow(..)]` that turns it off.
///
/// What the compiler cannot know, such as an overflow or two effects that conflict, is a `Fault` that `tick` returns.
#[proc_macro]
pub fn declare(input: TokenStream) -> TokenStream {
    let compiled = if analyzer::is_host() {
        dec_compiler::compile_tokens(input.into(), &analyzer::CrateFiles, Purpose::Editor)
    } else {
        dec_compiler::compile_tokens(input.into(), &dec_compiler::Disk, Purpose::Program)
    };
    codegen::expand(&compiled).into()
}

/// Implements the trait `Value`, so that rules can hold a struct or an enum of the game's.
///
/// Bring the type into a domain with `extern type Name = path::to::Name;`. Rules can then use it as a key, compare it
/// and pass it on, but cannot read its fields. A type that `declare!` declares is a `Value` already.
///
/// The type must also be `Clone`, `Debug` and `PartialEq`. Each field must be a `Value`: a number, `bool`, `char`,
/// `String`, a type with this derive, or a tuple, array, `Option` or `Vec` of those. Each type parameter gets the bound
/// `Value`. Rules compare and order values field by field, as the standard derives do, and never call the type's own
/// `PartialEq` or `Ord`.
///
/// # Errors
///
/// It is a compile error to derive it for a `union`, for an enum with no variants, or for a type with a field that is
/// not a `Value`.
#[proc_macro_derive(Value)]
pub fn derive_value(input: TokenStream) -> TokenStream {
    let expanded = syn::parse(input).and_then(|input| derive::expand(&input));
    expanded.unwrap_or_else(syn::Error::into_compile_error).into()
}
