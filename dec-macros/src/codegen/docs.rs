//! The docs of generated items, which a game's author reads by hovering over a name.
//!
//! Each is one string, since a domain may have thousands of items. None has a code block, which would become a doctest
//! of the user's crate, or a link, which could break there and give a warning.

use dec_compiler::interface::{Attribute, Predicate, PredicateKind};
use dec_program::{Field, Sorts};

pub(super) const WORLD: &str = "The state of one game under these rules.\n\n\
    Make one with `World::new()`, or with `World::builder()` to give it a seed or a level. Send it events with \
    `happens`, move it on with `tick` or `advance`, and read its fluents with `holds`, `get` and `iter`.";

pub(super) const DOMAIN: &str = "The type that stands for these rules.\n\n\
    It has no values. A game names it only as a type argument, as in `dec_runtime::Frame<Domain>`.";

pub(super) const ASP: &str = "These rules as an answer set program, the language of the solver clingo.\n\n\
    A game does not need it. To study the rules with clingo, write it to a file: its first lines say how to run it.";

pub(super) const STRUCT: &str = "A struct of the rules. The game builds and reads it like any other, as an argument or \
    a value of their fluents and events.";

pub(super) const ENUM: &str = "An enum of the rules. The game builds and matches it like any other, as an argument or \
    a value of their fluents and events.";

pub(super) const UNION: &str = "A union of the rules: an enum with one variant for each member. Wrap a member with \
    `into`, and unwrap it with `try_into` or a `match`.";

pub(super) const EXTERN_REF: &str = "A value that the game lends to the rules, for their extern functions to read. \
    Give it with `Builder::lend` or `world.lend`.";

pub(super) const ALIAS: &str = "A type that the rules have named.";
pub(super) const CONST: &str = "A constant of the rules, with the value that it had when the game was built.";
pub(super) const EXTERN_CONST: &str = "A constant of the game's, which the rules read by this name.";
pub(super) const EXTERN_TYPE: &str = "A type of the game's, which the rules hold and compare by this name.";
pub(super) const FUNCTION: &str = "A function that rules can call.";
pub(super) const VECTOR: &str = "A vector of glam's, which the rules compute with.";

pub(super) fn module(name: &str) -> String {
    format!(
        "Rules that `declare!` has compiled.\n\n\
         Start with `{name}::World`, which runs them. Each fluent, relation and event is a struct here, and each one \
         that frames report has a handler trait."
    )
}

pub(super) fn variant(owner: &str) -> String {
    format!("A variant of `{owner}`.")
}

/// For a field of a struct or a variant.
pub(super) fn field(owner: &str) -> String {
    format!("A field of `{owner}`.")
}

/// For a field of the struct of a fluent, relation, event or search.
pub(super) fn argument(owner: &str, position: usize, argument: &Field) -> String {
    match &argument.name {
        Some(name) => format!("The argument `{name}` of `{owner}`."),
        None => format!("Argument {} of `{owner}`.", position + 1),
    }
}

/// How a fluent, relation, event or search was declared, what it is, and what the game can do with it.
pub(super) fn predicate(name: &str, predicate: &Predicate, sorts: &Sorts) -> String {
    let mut declaration = format!("{} {}", predicate.kind.keywords(), sorts.signature(name, &predicate.arguments));
    if let Some(ty) = &predicate.value {
        declaration += &format!(" -> {}", sorts.type_name(ty));
    }
    let mut text = format!("`{declaration}`\n\n{} {}", meaning(predicate), usage(predicate));
    if predicate.kind.is_reported() {
        text += &format!(" `frame.dispatch` reports it to `{name}Handler`.");
    }
    text
}

fn meaning(predicate: &Predicate) -> &'static str {
    match predicate.kind {
        PredicateKind::Fluent => "State that lasts until a law changes it.",
        PredicateKind::KineticFluent => "State that lasts until a law changes it, and that frames do not report.",
        PredicateKind::MomentaryFluent => "State that holds only at the instant at which it is initiated.",
        PredicateKind::DerivedFluent => "State that the rules work out from other state.",
        PredicateKind::InputFluent => "State that the game writes and the rules read.",
        PredicateKind::Relation if predicate.computed => "A helper that the rules work out.",
        PredicateKind::Relation => "Facts that stay the same once the world is built.",
        PredicateKind::InputEvent => "An event by which the game tells the rules what has happened.",
        PredicateKind::InputOutputEvent => "An event that the game sends, and hears of again if the rules accept it.",
        PredicateKind::Event => "An event that laws cause, for other laws to react to.",
        PredicateKind::OutputEvent => "An event by which the rules tell the game what has happened.",
        PredicateKind::SensedEvent => "An event that an agent perceives.",
        PredicateKind::Search => "A question about what could happen.",
    }
}

fn usage(predicate: &Predicate) -> &'static str {
    match (predicate.kind, &predicate.value) {
        (PredicateKind::Search, _) => "Ask it with `world.solve`, which needs the feature `clingo`.",
        (PredicateKind::InputEvent | PredicateKind::InputOutputEvent, _) => {
            "Send it with `world.happens`, for the next tick."
        }
        (PredicateKind::Event, _) => "The game cannot send it, and finds it only in `frame.events`.",
        (PredicateKind::OutputEvent, _) => "Find it in `frame.iter`.",
        (PredicateKind::SensedEvent, _) => "Tell a `Belief` of it with `observe`.",
        (PredicateKind::DerivedFluent, None) => "Read it with `world.holds` or `iter`.",
        (PredicateKind::DerivedFluent, Some(_)) => "Read its value with `world.get` or `iter`.",
        _ if predicate.computed => "Only rules can read it; declare it as a `derived fluent` for the game to read it.",
        (PredicateKind::InputFluent, None) => "Write it with `world.insert`, `remove` or `sync`, for the next tick.",
        (PredicateKind::InputFluent, Some(_)) => "Write it with `world.set`, `remove` or `sync`, for the next tick.",
        (_, None) => "Read it with `world.holds` or `iter`, and put it in a level with `Builder::initially`.",
        (_, Some(_)) => {
            "Read its value with `world.get` or `iter`, and set it in a level with `Builder::initially_set`."
        }
    }
}

pub(super) fn handler(name: &str) -> String {
    format!(
        "What the game does about `{name}`.\n\n\
         Implement it for the type that you pass to `frame.dispatch`, which needs every handler trait of the domain. \
         Each method does nothing by default, so an empty `impl` ignores `{name}`."
    )
}

pub(super) fn starts(name: &str) -> String {
    format!(
        "`frame.dispatch` calls this when `{name}` has started to hold. `at` is the first instant at which it holds."
    )
}

pub(super) fn starts_momentary(name: &str) -> String {
    format!("`frame.dispatch` calls this for each instant `at` at which `{name}` holds. Its end is not reported.")
}

pub(super) fn stops(name: &str) -> String {
    format!("`frame.dispatch` calls this when `{name}` has stopped holding. `at` is the first instant without it.")
}

pub(super) fn changes(name: &str) -> String {
    format!(
        "`frame.dispatch` calls this when `{name}` has gone from `old` to `new`, where `None` is unset. `at` is the \
         first instant at which it is `new`."
    )
}

pub(super) fn happens(name: &str) -> String {
    format!("`frame.dispatch` calls this when `{name}` has happened, at the instant `at`.")
}

pub(super) fn has_doc(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|attribute| attribute.name.text == "doc")
}

/// `summary` as new paragraphs that follow the user's doc comment, if there is one.
///
/// rustdoc strips the indentation that all lines of an item's docs share. A summary with less of it than the comment
/// would leave the comment indented, and Markdown takes that for code.
pub(super) fn after_doc_comment(attributes: &[Attribute], summary: &str) -> String {
    if !has_doc(attributes) {
        return summary.to_owned();
    }
    let indent = shared_indent(attributes);
    summary.lines().map(|line| format!("\n{indent}{line}")).collect()
}

fn shared_indent(attributes: &[Attribute]) -> &str {
    let docs = attributes.iter().filter(|attribute| attribute.name.text == "doc");
    let lines = docs.filter_map(|doc| doc.string.as_deref()).flat_map(str::lines);
    let indents = lines.filter_map(|line| {
        let text = line.trim_start_matches([' ', '\t']);
        (!text.is_empty()).then(|| &line[..line.len() - text.len()])
    });
    indents.min_by_key(|indent| indent.len()).unwrap_or("")
}
