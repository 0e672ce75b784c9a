//! Rust that rules do not have. Where the parser stumbles on some, it says what that is and what to write instead.

use crate::diagnostic::Diagnostic;
use crate::span::Span;
use crate::tokens::{Kind, Token};

const RUST_KEYWORDS: [&str; 52] = [
    "_", "abstract", "as", "async", "await", "become", "box", "break", "const", "continue", "crate", "do", "dyn",
    "else", "enum", "extern", "false", "final", "fn", "for", "if", "impl", "in", "let", "loop", "macro", "match",
    "mod", "move", "mut", "override", "priv", "pub", "ref", "return", "self", "Self", "static", "struct", "super",
    "trait", "true", "try", "type", "typeof", "unsafe", "unsized", "use", "virtual", "where", "while", "yield",
];

/// These are no names even after `r#`.
const NEVER_RAW: [&str; 6] = ["_", "crate", "$crate", "self", "Self", "super"];

const LOOPS: &str = "a rule applies to every binding of its conditions: write `x in 0..3` or `x in list` as one";
const EFFECTS: &str = "a condition only tests; to change a fluent, write the effect after `=>`";

/// Whether Rust keeps this word for itself, so that generated code could not have it as a name.
pub(super) fn is_reserved(word: &str) -> bool {
    RUST_KEYWORDS.contains(&word) || NEVER_RAW.contains(&word.strip_prefix("r#").unwrap_or(word))
}

/// What is wrong with the token at this position, if it starts something of Rust's.
pub(super) fn explain(tokens: &[Token], position: usize) -> Option<Diagnostic> {
    let text = |position: usize| tokens.get(position).map_or("", |token| token.text.as_str());
    let previous = position.checked_sub(1).map_or("", text);
    let own = text(position);
    let next = text(position + 1);
    let (problem, help): (String, &str) = match own {
        "|" | "||" | "move" if ["(", ",", "="].contains(&previous) => (
            "rules have no closures".into(),
            "go through a list with `x in list`, as in `count { x in list, x > 0 }` or `collect { x * 2: x in list }`; \
             take an `Option` apart with `if let`",
        ),
        "?" => (
            "rules have no `?`".into(),
            "a condition on what is unset just fails; for an `Option`, write `let Some(x) = value`",
        ),
        "return" => {
            ("a function in a domain has no `return`".into(), "its value is the last expression of each branch")
        }
        "for" if ["}", ";", "=>", "{", "if", ","].contains(&previous) => ("rules have no `for` loop".into(), LOOPS),
        "loop" | "break" | "continue" => (format!("rules have no `{own}`"), LOOPS),
        "while" if [";", "{", "=>"].contains(&previous) => (
            "rules have no `while` loop".into(),
            "a law with `when` fires at each instant at which its conditions hold",
        ),
        "impl" | "trait" => (
            format!("a domain has no `{own}`"),
            "write a `fn` in the domain for rules to call, or put the block after the `declare!` for the game",
        ),
        "static" => ("a domain has no `static`".into(), "write `const`, or a `fluent` for what changes"),
        "async" | "await" | "unsafe" => (format!("rules have no `{own}`"), "call such code from a handler"),
        "mut" => ("nothing in a rule is `mut`".into(), "keep what changes in a fluent"),
        "self" | "Self" => (format!("rules have no `{own}`"), "name the thing with a variable, as in `Health(unit)`"),
        "crate" | "super" => (
            "rules cannot follow a path into the game's code".into(),
            "bring the item in first, as in `extern const LIMIT: i32 = crate::LIMIT;`, `extern fn` or `extern type`",
        ),
        "::" if next == "<" => ("rules have no `::<..>`".into(), "leave it out: the type follows from the value"),
        "::" => (
            "a path in a rule has at most two parts, as in `Color::Red`".into(),
            "write `f32::PI`, or bring an item of the game's in with `extern const`, `extern fn` or `extern type`",
        ),
        "&" | "*" if ["(", ",", "=", "==", "if", "in", "{"].contains(&previous) => {
            (format!("rules have no references, and so no `{own}` before a value"), "leave it out")
        }
        "*" if previous == "*" => ("rules have no `**`".into(), "write `x.pow(2)`, or `x.powi(2)` for a float"),
        "+" | "-" if next == own => (format!("rules have no `{own}{own}`"), "write `+= 1` or `-= 1`"),
        "and" | "or" => {
            (format!("rules have no `{own}`"), "join conditions with `,` or `&&`, and alternatives with `||`")
        }
        ".." | "..=" => ("a range is no value of its own".into(), "to test or to go through one, write `x in 0..5`"),
        "let" if previous == ";" => {
            ("a domain has no `let` outside a rule".into(), "write `const`, or a `fluent` for what changes")
        }
        "if" if previous == ";" => {
            ("a rule cannot start with `if`".into(), "write `when conditions => effects;` or `Name if conditions;`")
        }
        "+=" | "-=" => (format!("`{own}` is an effect, and cannot stand here"), EFFECTS),
        "*=" | "/=" | "%=" | "|=" | "&=" | "^=" => {
            (format!("rules have no `{own}`"), "write it out, as in `Speed = Speed * 2`")
        }
        "*" | "/" | "%" | "|" | "&" | "^" if next == "=" => {
            (format!("rules have no `{own}=`"), "write it out, as in `Speed = Speed * 2`")
        }
        "!" if tokens[position.saturating_sub(1)].kind == Kind::Word && ["(", "[", "{"].contains(&next) => {
            return Some(of_macro(previous, position));
        }
        _ => return None,
    };
    Some(Diagnostic::error(Span::at(position), problem).help(help))
}

/// `position` is that of the `!`.
pub(super) fn of_macro(name: &str, position: usize) -> Diagnostic {
    let help = match name {
        "println" | "print" | "eprintln" | "dbg" | "info" | "warn" => {
            "cause an `output event` and print it in its handler, or ask `world.why(..)`"
        }
        "assert" | "assert_eq" | "debug_assert" | "panic" | "unreachable" | "todo" | "unimplemented" => {
            "to make a state a fault, write `never conditions;`"
        }
        _ => "the macros of rules are `format!`, `matches!` and `vec!`; call other code through an `extern fn`",
    };
    Diagnostic::error(Span::at(position - 1).to(Span::at(position)), format!("rules cannot use `{name}!`")).help(help)
}
