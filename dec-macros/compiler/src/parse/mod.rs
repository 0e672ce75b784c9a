//! Pass 2: tokens to a syntax tree.
//!
//! The parser descends recursively, with one method for each form. A domain is a list of *items*: its `mod`, includes,
//! imports, declarations and rules. An `include` is parsed where it stands, as if the file's items stood there.
//!
//! A method returns at its first mistake. [`Parser::items`] reports that, and goes on at the next item, so that one
//! build shows a mistake in each. A declaration that fails keeps its name, so its uses give no further errors:
//!
//! ```text
//! fluent Health(u32) -> ;           an error; `Health` is declared as broken
//! on Hit(u) => Health(u) -= 1;      parses, and the checker says nothing of `Health`
//! ```
//!
//! Values, patterns and conditions share one grammar, since which of them `Health(u) == h` is depends on what its names
//! mean. The checker decides that.

mod aggregate;
pub(crate) mod ast;
mod attribute;
mod branch;
mod choice;
mod cursor;
mod declaration;
mod effect;
mod expression;
mod foreign;
mod literal;
mod pattern;
mod rule;
mod search;
mod sequence;
mod type_name;

use std::collections::HashMap;

use ast::{Attribute, DeclarationKind, Domain, Header, Literal};
use cursor::{Parsed, Parser};

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::span::Span;
use crate::tokens::{Files, Kind, Tokens};

/// The words that mean something before a bracket, unless the domain has an item of that name.
const CONTEXTUAL_WORDS: [&str; 7] = ["age", "ago", "collect", "product", "random", "times", "weight"];

/// A domain that declares a contextual word is parsed a second time, since a use may come before the declaration.
pub(crate) fn parse(tokens: &mut Tokens, files: &dyn Files, diagnostics: &mut Diagnostics) -> Domain {
    let mut includes = HashMap::new();
    let mut parse_with = |own_words: &[String], diagnostics: &mut Diagnostics| {
        let mut parser = Parser {
            tokens,
            files,
            diagnostics,
            position: 0,
            depth: 0,
            choose_brace: 0,
            is_before_block: false,
            domain: Domain::default(),
            own_words,
            includes: &mut includes,
        };
        parser.items();
        parser.domain
    };
    let mut domain = parse_with(&[], diagnostics);
    let mut own_words = declared_contextual_words(&domain);
    if diagnostics.is_full() {
        // Those errors may all be uses of such a word, and have stopped the parser short of its declaration.
        let trial = parse_with(&CONTEXTUAL_WORDS.map(String::from), &mut Diagnostics::default());
        own_words = declared_contextual_words(&trial);
    }
    if !own_words.is_empty() {
        *diagnostics = Diagnostics::default();
        domain = parse_with(&own_words, diagnostics);
    }
    if domain.header.is_none() && !diagnostics.has_errors() {
        let error = Diagnostic::error(Span::at(0), "the domain has no name");
        diagnostics.push(error.help("start with `pub mod my_rules;`, the module that will hold the generated types"));
    }
    domain
}

fn declared_contextual_words(domain: &Domain) -> Vec<String> {
    let mut names = Vec::new();
    for declaration in &domain.declarations {
        names.push(&declaration.name.text);
        if let DeclarationKind::Enum(variants) = &declaration.kind {
            names.extend(variants.iter().map(|variant| &variant.name.text));
        }
    }
    names.into_iter().filter(|name| CONTEXTUAL_WORDS.contains(&name.as_str())).cloned().collect()
}

impl Parser<'_> {
    /// Reads the items up to the end of the present file.
    fn items(&mut self) {
        while self.token().kind != Kind::End && !self.diagnostics.is_full() {
            let start = self.position;
            if let Err(error) = self.item() {
                self.diagnostics.push(error);
                self.skip_item(start);
            }
            self.domain.extents.push(self.since(Span::at(start)));
        }
    }

    fn item(&mut self) -> Parsed<()> {
        let is_first = self.position == 0;
        let attributes = self.attributes()?;
        let visibility = self.visibility();
        if self.eat("mod") {
            self.header(attributes, visibility, is_first)
        } else if self.at("include") && self.ahead(1).kind == Kind::Literal {
            self.include()
        } else if self.at("use") {
            self.import()
        } else if self.at("search") && self.at_declaration() {
            self.search(attributes)
        } else if self.at_declaration() {
            self.declaration(attributes)
        } else if self.eat(";") {
            Ok(())
        } else {
            self.rule(attributes, None)
        }
    }

    /// Moves past the item that starts at `start`: to its `;`, or to a declaration that follows the mistake.
    fn skip_item(&mut self, start: usize) {
        let failed_at = self.position;
        self.position = start;
        self.depth = 0;
        self.is_before_block = false;
        let mut is_declaration = self.at_declaration();
        while self.token().kind != Kind::End {
            let passed_semicolon = self.at(";");
            self.position = if let Kind::Open(close) = self.token().kind { close } else { self.position + 1 };
            let at_declaration = self.at_declaration();
            // The item is a declaration too if attributes or `pub` are all that came before the keyword.
            is_declaration |= at_declaration && matches!(self.previous(), "]" | "pub");
            // A rule that is half typed takes the keyword of the next declaration for a variable.
            let took_keyword = at_declaration && self.position + 1 == failed_at && self.ahead(1).text != "in";
            if took_keyword && !is_declaration {
                return;
            }
            let at_next_item = at_declaration || self.at_any(&["#", "on", "when"]);
            if self.position >= failed_at && (passed_semicolon || at_next_item) {
                return;
            }
        }
    }

    fn header(&mut self, attributes: Vec<Attribute>, visibility: Option<Span>, is_first: bool) -> Parsed<()> {
        let name = self.name("the module's name")?;
        let span = name.span;
        self.domain.header.get_or_insert(Header { attributes, visibility, name });
        if !is_first {
            return Err(Diagnostic::error(span, "`mod` must come first, and only once")
                .help("for a second domain, write a second `declare!`"));
        }
        if self.at("{") {
            return Err(self
                .expected("`;`")
                .help("the declarations and rules follow the `;`, with no braces round them"));
        }
        self.expect(";")
    }

    fn include(&mut self) -> Parsed<()> {
        self.position += 1;
        let at = self.span();
        let Literal::Text(name) = self.literal()? else {
            return Err(Diagnostic::error(at, "expected the name of a file, in double quotes"));
        };
        self.expect(";")?;
        // A second parse must find the same tokens, and `Tokens::include` adds those of a file only once.
        let included = self.includes.entry(self.position).or_insert_with(|| self.tokens.include(&name, at, self.files));
        match included.clone() {
            Ok(Some(first)) => {
                let resume = std::mem::replace(&mut self.position, first);
                self.items();
                self.position = resume;
            }
            Ok(None) => {}
            Err(error) => {
                self.diagnostics.push(error);
                self.domain.incomplete = true;
            }
        }
        Ok(())
    }
}
