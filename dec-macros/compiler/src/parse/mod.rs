//! Pass 2: tokens to a syntax tree. After a mistake it goes on at the next item.

pub(crate) mod ast;
mod branch;
mod cursor;
mod declaration;
mod expression;
mod rule;
mod search;

use ast::{Attribute, Domain, Header, Literal};
use cursor::{Parsed, Parser};

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::span::Span;
use crate::tokens::{Files, Kind, Tokens};

pub(crate) fn parse(tokens: &mut Tokens, files: &dyn Files, diagnostics: &mut Diagnostics) -> Domain {
    let mut parser = Parser {
        tokens,
        files,
        diagnostics,
        position: 0,
        depth: 0,
        block: 0,
        is_before_block: false,
        domain: Domain::default(),
    };
    parser.items();
    if parser.domain.header.is_none() && !parser.diagnostics.has_errors() {
        let error = Diagnostic::error(Span::at(0), "the domain has no name");
        parser
            .diagnostics
            .push(error.help("start with `pub mod my_rules;`, the module that will hold the generated types"));
    }
    parser.domain
}

impl Parser<'_> {
    fn items(&mut self) {
        while self.token().kind != Kind::End && !self.diagnostics.is_full() {
            let start = self.position;
            if let Err(error) = self.item() {
                self.diagnostics.push(error);
                self.skip_item(start);
            }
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
        (self.position, self.depth, self.is_before_block) = (start, 0, false);
        while self.token().kind != Kind::End {
            let ends = self.at(";") || (self.at("}") && self.ahead(1).text != ",");
            self.position = if let Kind::Open(close) = self.token().kind { close } else { self.position + 1 };
            let is_next_item = self.at_declaration() || self.at("#") || self.at("on") || self.at("when");
            if self.position >= failed_at && (ends && self.tokens.all[self.position - 1].text == ";" || is_next_item) {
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
        match self.tokens.include(&name, at, self.files) {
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
