//! The parser's position, and the ways to look at tokens and to move past them.

use std::collections::HashMap;

use super::ast::{Domain, Name};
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
    /// That of the next token.
    pub position: usize,
    /// How many calls of [`Parser::nested`] are under way.
    pub depth: usize,
    /// The position of the `{` of the latest `choose`. It opens the offers, and so not the fields of the name before it.
    pub choose_brace: usize,
    /// Set directly after `if` or `match`, where a `{` opens the block and not the fields of the name before it.
    pub is_before_block: bool,
    pub domain: Domain,
    /// The contextual words that the domain declares for itself.
    pub own_words: &'a [String],
    /// What each `include` has come to, by its position, since a domain may be parsed twice.
    pub includes: &'a mut HashMap<usize, Parsed<Option<usize>>>,
}

/// The tokens other than a declaration's keywords with which only an item starts.
const ITEM_STARTS: [&str; 8] = ["on", "when", "at", "every", "during", "never", "initially", "#"];

impl Parser<'_> {
    pub fn token(&self) -> &Token {
        &self.tokens.all[self.position]
    }

    /// The text of the last token taken.
    pub fn previous(&self) -> &str {
        &self.tokens.all[self.position - 1].text
    }

    /// The token so many places on, or the end of the file if that comes first.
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

    pub fn at_any(&self, texts: &[&str]) -> bool {
        texts.contains(&self.token().text.as_str())
    }

    /// If this bracket opens here, the position of the one that closes it.
    pub fn closer_of(&self, opener: &str) -> Option<usize> {
        match self.token().kind {
            Kind::Open(close) if self.at(opener) => Some(close),
            _ => None,
        }
    }

    /// Whether this contextual word stands here before `next`, and the domain has no item of that name.
    pub fn at_word(&self, word: &str, next: &str) -> bool {
        self.at(word) && self.ahead(1).text == next && !self.own_words.iter().any(|own| own == word)
    }

    /// Moves past the next token, or past the brackets that it opens.
    pub fn skip_tree(&mut self) {
        self.position = self.tokens.after_tree(self.position);
    }

    /// Moves past the next token if it is this one, and returns whether it was.
    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        self.position += usize::from(found);
        found
    }

    /// What `parse` reads after `text`, if that is the next token.
    pub fn after<T>(&mut self, text: &str, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<Option<T>> {
        if self.eat(text) { parse(self).map(Some) } else { Ok(None) }
    }

    pub fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    /// The error for finding the next token in place of `what`.
    pub fn expected(&self, what: &str) -> Diagnostic {
        // A missing `;` belongs to the line before the item that follows it.
        if what == "`;`" && (self.at_declaration() || self.at_any(&ITEM_STARTS)) {
            return Diagnostic::error(Span::at(self.position - 1), "expected `;` after this");
        }
        if self.token().kind == Kind::End {
            return Diagnostic::error(self.span(), format!("expected {what} after this"));
        }
        foreign::explain(&self.tokens.all, self.position).unwrap_or_else(|| {
            Diagnostic::error(self.span(), format!("expected {what}, found `{}`", self.token().text))
        })
    }

    pub fn name(&mut self, what: &str) -> Parsed<Name> {
        let token = self.token();
        if token.kind != Kind::Word || foreign::is_reserved(&token.text) {
            return Err(self.expected(what));
        }
        let text = token.text.strip_prefix("r#").unwrap_or(&token.text);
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

    /// Runs `parse` with `is_before_block` set to this.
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

    /// Whether the brackets that have just been read end in a comma.
    pub fn closed_after_comma(&self) -> bool {
        self.tokens.all[self.position - 2].text == ","
    }
}

pub(super) fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(span, format!("this nests deeper than the limit of {}", limits::DEPTH)).help("name a part of it")
}
