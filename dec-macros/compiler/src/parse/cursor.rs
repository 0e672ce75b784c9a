//! The parser's position, and the small pieces that every kind of item uses.

use std::collections::HashMap;

use dec_program::Num;

use super::ast::{Attribute, Domain, Literal, Name, TypeName};
use super::foreign;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::limits;
use crate::span::Span;
use crate::tokens::{Files, Kind, Token, Tokens, closer};

pub(super) type Parsed<T> = Result<T, Diagnostic>;

pub(super) struct Parser<'a> {
    pub tokens: &'a mut Tokens,
    pub files: &'a dyn Files,
    pub diagnostics: &'a mut Diagnostics,
    pub position: usize,
    pub depth: usize,
    /// The position of a `{` that opens a block, and so not the fields of the name before it.
    pub block: usize,
    /// Directly after `if` or `match`, where no `{` opens fields.
    pub is_before_block: bool,
    pub domain: Domain,
    /// The contextual words that the domain declares for itself.
    pub own_words: &'a [String],
    /// What each `include` has come to, by its position, since a domain may be parsed twice.
    pub includes: &'a mut HashMap<usize, Parsed<Option<usize>>>,
}

const RUST_KEYWORDS: [&str; 52] = [
    "_", "abstract", "as", "async", "await", "become", "box", "break", "const", "continue", "crate", "do", "dyn",
    "else", "enum", "extern", "false", "final", "fn", "for", "if", "impl", "in", "let", "loop", "macro", "match",
    "mod", "move", "mut", "override", "priv", "pub", "ref", "return", "self", "Self", "static", "struct", "super",
    "trait", "true", "try", "type", "typeof", "unsafe", "unsized", "use", "virtual", "where", "while", "yield",
];

impl Parser<'_> {
    pub fn token(&self) -> &Token {
        &self.tokens.all[self.position]
    }

    pub fn ahead(&self, distance: usize) -> &Token {
        let rest = &self.tokens.all[self.position..];
        rest.iter().take(distance).find(|token| token.kind == Kind::End).unwrap_or_else(|| &rest[distance])
    }

    pub fn span(&self) -> Span {
        Span::at(self.position)
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(Span::at(self.position.saturating_sub(1)))
    }

    pub fn at(&self, text: &str) -> bool {
        self.token().text == text
    }

    /// Whether this contextual word stands here before `next`, and the domain has no item of that name.
    pub fn at_word(&self, word: &str, next: &str) -> bool {
        self.at(word) && self.ahead(1).text == next && !self.own_words.iter().any(|own| own == word)
    }

    /// The position after the token here, or after the brackets that it opens.
    pub fn after_tree(&self, position: usize) -> usize {
        if let Kind::Open(close) = self.tokens.all[position].kind { close + 1 } else { position + 1 }
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        self.position += usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        // A missing `;` belongs to the line before the item that follows it.
        let starts_item = || {
            self.at_declaration()
                || ["on", "when", "at", "every", "during", "never", "initially", "#"]
                    .contains(&self.token().text.as_str())
        };
        match self.token().kind {
            _ if what == "`;`" && starts_item() => {
                Diagnostic::error(Span::at(self.position - 1), "expected `;` after this")
            }
            Kind::End => Diagnostic::error(self.span(), format!("expected {what} after this")),
            _ => foreign::explain(&self.tokens.all, self.position).unwrap_or_else(|| {
                Diagnostic::error(self.span(), format!("expected {what}, found `{}`", self.token().text))
            }),
        }
    }

    pub fn name(&mut self, what: &str) -> Parsed<Name> {
        let token = self.token();
        let text = token.text.strip_prefix("r#").unwrap_or(&token.text);
        let is_keyword = RUST_KEYWORDS.contains(&token.text.as_str())
            || ["_", "crate", "$crate", "self", "Self", "super"].contains(&text);
        if token.kind != Kind::Word || is_keyword {
            return Err(self.expected(what));
        }
        let name = Name { text: text.to_owned(), span: self.span() };
        self.position += 1;
        Ok(name)
    }

    /// Items between brackets, with commas between them and perhaps one after.
    pub fn bracketed<T>(&mut self, opener: &str, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect(opener)?;
        let mut items = Vec::new();
        while !self.eat(closer(opener)) {
            items.push(self.before_block(false, &mut item)?);
            if !self.eat(",") && !self.at(closer(opener)) {
                return Err(self.expected(&format!("`,` or `{}`", closer(opener))));
            }
        }
        Ok(items)
    }

    pub fn before_block<T>(&mut self, is_before: bool, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = std::mem::replace(&mut self.is_before_block, is_before);
        let parsed = parse(self);
        self.is_before_block = outer;
        parsed
    }

    /// Runs `parse` one level deeper, within the limit.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth >= limits::DEPTH {
            return Err(too_deep(self.span()));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    pub fn visibility(&mut self) -> Option<Span> {
        let start = self.span();
        if !self.eat("pub") {
            return None;
        }
        if let Kind::Open(close) = self.token().kind
            && self.at("(")
            && ["crate", "super", "self", "in"].contains(&self.ahead(1).text.as_str())
        {
            self.position = close + 1;
        }
        Some(self.since(start))
    }

    pub fn attributes(&mut self) -> Parsed<Vec<Attribute>> {
        let mut attributes = Vec::new();
        while self.eat("#") {
            self.eat("!");
            let (Kind::Open(close), true) = (self.token().kind, self.at("[")) else {
                return Err(self.expected("`[`"));
            };
            self.position += 1;
            let name = self.name("the name of an attribute")?;
            let span = name.span.to(Span::at(close - 1));
            let string = match self.eat("=") && self.token().kind == Kind::Literal {
                true => {
                    if let Literal::Text(text) = self.literal()? {
                        Some(text)
                    } else {
                        None
                    }
                }
                false => None,
            };
            let items = if self.at("(") { self.bracketed("(", Self::attribute_item)? } else { Vec::new() };
            attributes.push(Attribute { name, span, items, string });
            self.position = close + 1;
        }
        Ok(attributes)
    }

    fn attribute_item(&mut self) -> Parsed<Name> {
        let start = self.span();
        if self.at(",") {
            return Err(self.expected("a name"));
        }
        while !self.at(",") && self.token().kind != Kind::Close {
            self.position = if let Kind::Open(close) = self.token().kind { close } else { self.position } + 1;
        }
        Ok(Name { text: self.tokens.text(self.since(start)), span: self.since(start) })
    }

    /// Whether the brackets that have just been read end in a comma.
    pub fn closed_after_comma(&self) -> bool {
        self.tokens.all[self.position - 2].text == ","
    }

    pub fn type_name(&mut self) -> Parsed<TypeName> {
        self.nested(|parser| {
            let start = parser.span();
            if parser.at("(") {
                let mut arguments = parser.bracketed("(", Self::type_name)?;
                return Ok(match arguments.len() {
                    1 if !parser.closed_after_comma() => arguments.remove(0),
                    _ => TypeName { name: None, arguments, span: parser.since(start) },
                });
            }
            if parser.at("[") {
                return Err(Diagnostic::error(start, "rules have no arrays").help("write `Vec<T>`, or a tuple"));
            }
            if parser.token().kind == Kind::Literal && parser.ahead(1).text.starts_with("..") {
                return Err(Diagnostic::error(start, "a range is a type only once it has a name")
                    .help("declare it, as in `type Level = 0..=9;`, and write that name here"));
            }
            if parser.at("&") {
                return Err(Diagnostic::error(start, "expected a type, found `&`")
                    .help("rules own their values: write `String`, `Vec<T>` or the type itself"));
            }
            if parser.ahead(1).text == "::" {
                return Err(Diagnostic::error(start, "a type in a rule is a single name")
                    .help("bring in a type of the game's with `extern type Name = path::to::Name;`"));
            }
            let name = Some(parser.name("a type")?);
            let mut arguments = Vec::new();
            if parser.eat("<") {
                arguments.push(parser.type_name()?);
                if parser.at(",") {
                    let problem = format!("rules have no `{}`", parser.tokens.text(start));
                    return Err(Diagnostic::error(start, problem).help(
                        "a fluent is a map from its arguments to its value, as in `fluent Stock(Item) -> i32;`",
                    ));
                }
                parser.expect(">")?;
            }
            Ok(TypeName { name, arguments, span: parser.since(start) })
        })
    }

    pub fn literal(&mut self) -> Parsed<Literal> {
        let (text, span) = (self.token().text.as_str(), self.span());
        let literal = match text.parse() {
            // Most literals are plain integers, and syn is slow in an unoptimised macro.
            Ok(integer) => Ok(Literal::Integer(integer, None)),
            Err(_) => read_literal(text),
        };
        self.position += 1;
        literal.map_err(|problem| Diagnostic::error(span, problem))
    }
}

pub(super) fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(span, format!("this nests deeper than the limit of {}", limits::DEPTH)).help("name a part of it")
}

fn read_literal(text: &str) -> Result<Literal, String> {
    const LONGEST_NUMBER: usize = 400;
    let suffix = |suffix: &str| match Num::named(suffix) {
        None if !suffix.is_empty() => Err(format!("`{suffix}` is not a number type that rules have")),
        num => Ok(num),
    };
    if text.starts_with(|first: char| first.is_ascii_digit()) && text.len() > LONGEST_NUMBER {
        return Err("this number is too long".into());
    }
    match syn::parse_str::<syn::Lit>(text) {
        Ok(syn::Lit::Int(integer)) => match suffix(integer.suffix())? {
            Some(num) if num.is_float() => Ok(Literal::Float(integer.base10_digits().to_owned(), Some(num))),
            num => Ok(Literal::Integer(integer.base10_parse().map_err(|_| "this number is too large")?, num)),
        },
        Ok(syn::Lit::Float(float)) => match suffix(float.suffix())? {
            Some(num) if !num.is_float() => Err(format!("a number with a fraction cannot be `{}`", num.name())),
            num => Ok(Literal::Float(float.base10_digits().to_owned(), num)),
        },
        Ok(syn::Lit::Str(string)) if string.suffix().is_empty() => Ok(Literal::Text(string.value())),
        Ok(syn::Lit::Char(letter)) if letter.suffix().is_empty() => Ok(Literal::Char(letter.value())),
        _ => Err("expected a number, a string or a character".into()),
    }
}
