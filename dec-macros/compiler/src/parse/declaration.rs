//! Declarations: types, constants, functions, fluents, relations and events.

use super::ast::{Attribute, Declaration, DeclarationKind, Field, PredicateKind, TypeName, Variant};
use super::cursor::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::span::Span;
use crate::tokens::Kind;

const KEYWORDS: [&str; 16] = [
    "fn",
    "sensed",
    "search",
    "const",
    "struct",
    "enum",
    "type",
    "extern",
    "fluent",
    "relation",
    "event",
    "kinetic",
    "momentary",
    "derived",
    "input",
    "output",
];

impl Parser<'_> {
    pub(super) fn at_declaration(&self) -> bool {
        KEYWORDS.contains(&self.token().text.as_str()) && self.ahead(1).kind == Kind::Word
    }

    pub(super) fn declaration(&mut self, attributes: Vec<Attribute>) -> Parsed<()> {
        let start = self.span();
        let has_two_keywords =
            self.at("extern") || (KEYWORDS.contains(&self.ahead(1).text.as_str()) && self.ahead(2).kind == Kind::Word);
        let has_three_keywords =
            has_two_keywords && KEYWORDS.contains(&self.ahead(2).text.as_str()) && self.ahead(3).kind == Kind::Word;
        self.position += 1 + usize::from(has_two_keywords) + usize::from(has_three_keywords);
        let keywords = self.since(start);
        let name = self.name("a name")?;
        let (kind, outcome) = match self.declaration_body(keywords) {
            Ok(kind) => {
                let is_braced =
                    self.tokens.all[self.position - 1].text == "}" && !matches!(kind, DeclarationKind::Const(..));
                (kind, if is_braced { Ok(()) } else { self.expect(";") })
            }
            Err(error) => (DeclarationKind::Broken, Err(error)),
        };
        self.domain.declarations.push(Declaration { attributes, name, kind });
        outcome
    }

    fn declaration_body(&mut self, keywords: Span) -> Parsed<DeclarationKind> {
        if self.at("<") {
            return Err(Diagnostic::error(self.span(), "a declaration in a domain cannot be generic")
                .help("declare one for each type that you need"));
        }
        Ok(match self.tokens.text(keywords).as_str() {
            "const" => {
                self.expect(":")?;
                let ty = self.type_name()?;
                self.expect("=")?;
                DeclarationKind::Const(ty, self.expression()?)
            }
            "struct" => DeclarationKind::Struct(self.fields()?),
            "enum" => DeclarationKind::Enum(self.bracketed("{", Self::variant)?),
            "type" => self.type_definition()?,
            "fn" => self.function()?,
            "const fn" => {
                return Err(Diagnostic::error(keywords, "a function in a domain is not `const`").help("write `fn`"));
            }
            "extern type" => DeclarationKind::ExternType(self.rust_path()?),
            "extern fn" => {
                let (mut arguments, mut lent) = (Vec::new(), Vec::new());
                self.bracketed("(", |parser| {
                    let skipped = if parser.ahead(1).text == ":" { 2 } else { 0 };
                    if parser.ahead(skipped).text == "&"
                        && parser.ahead(skipped + 1).text.starts_with(char::is_uppercase)
                    {
                        parser.position += skipped + 1;
                        lent.push((arguments.len() + lent.len(), parser.name("an `extern ref`")?));
                    } else {
                        arguments.push(parser.field()?);
                    }
                    Ok(())
                })?;
                DeclarationKind::ExternFn { arguments, lent, result: self.result_type()?, path: self.rust_path()? }
            }
            "extern const" => {
                self.expect(":")?;
                DeclarationKind::ExternConst(self.type_name()?, self.rust_path()?)
            }
            "extern ref" => DeclarationKind::ExternRef(self.rust_path()?),
            written => {
                let Some(&(kind, _)) = PredicateKind::NAMED.iter().find(|(_, known)| *known == written) else {
                    let kinds = PredicateKind::NAMED.map(|(_, known)| format!("`{known}`")).join(", ");
                    return Err(Diagnostic::error(keywords, format!("`{written}` is not a kind of declaration"))
                        .help(format!("the kinds are {kinds}")));
                };
                if self.at("{") {
                    return Err(self
                        .expected("`(` or `;`")
                        .help("arguments go in round brackets, even with names: `Spawn(health: i32)`"));
                }
                let arguments = if self.at("(") { self.bracketed("(", Self::field)? } else { Vec::new() };
                let value = if self.eat("->") { Some(self.type_name()?) } else { None };
                DeclarationKind::Predicate { kind, arguments, value }
            }
        })
    }

    fn function(&mut self) -> Parsed<DeclarationKind> {
        let arguments = self.bracketed("(", Self::field)?;
        if let Some(unnamed) = arguments.iter().find(|argument| argument.name.is_none()) {
            return Err(Diagnostic::error(unnamed.ty.span, "an argument of a function needs a name, as in `x: i32`")
                .help("a function of the game's is declared with `extern fn`"));
        }
        let result = self.result_type()?;
        let body = self.block_value()?;
        if (body.span.last - body.span.first) as usize >= limits::RULE_TOKENS {
            let problem = format!("this function is longer than the limit of {} tokens", limits::RULE_TOKENS);
            return Err(Diagnostic::error(result.span, problem).help("split it into several functions"));
        }
        Ok(DeclarationKind::Fn { arguments, result, body: body.into() })
    }

    fn result_type(&mut self) -> Parsed<TypeName> {
        if !self.eat("->") {
            return Err(self
                .expected("`->` and the type of its result")
                .help("rules call a function only for its result"));
        }
        self.type_name()
    }

    /// `use glam::Vec2;` or `use glam::{Vec2, IVec2};`.
    pub(super) fn import(&mut self) -> Parsed<()> {
        let start = self.span();
        self.position += 1;
        if !self.eat("glam") || !self.eat("::") || self.at("*") {
            return Err(Diagnostic::error(
                start,
                "a domain can `use` only named types of glam's, as in `use glam::Vec2;`",
            )
            .help("bring in the game's own items with `extern type`, `extern fn` or `extern const`"));
        }
        let name = |parser: &mut Self| parser.name("a vector type");
        for name in if self.at("{") { self.bracketed("{", name)? } else { vec![name(self)?] } {
            self.domain.declarations.push(Declaration { attributes: Vec::new(), name, kind: DeclarationKind::Vector });
        }
        self.expect(";")
    }

    fn type_definition(&mut self) -> Parsed<DeclarationKind> {
        self.expect("=")?;
        if self.token().text.starts_with(char::is_alphabetic) && self.ahead(1).text == "|" && !self.at_range() {
            let mut members = vec![self.name("an enum")?];
            while self.eat("|") {
                members.push(self.name("an enum")?);
            }
            Ok(DeclarationKind::Union(members))
        } else if self.at_range() {
            Ok(DeclarationKind::Range(self.range()?))
        } else {
            Ok(DeclarationKind::Alias(self.type_name()?))
        }
    }

    fn at_range(&self) -> bool {
        let mut rest =
            self.tokens.all[self.position..].iter().take_while(|token| token.text != ";" && token.kind != Kind::End);
        rest.any(|token| token.text.starts_with(".."))
    }

    /// `= anything` up to the `;`, left for rustc to judge.
    fn rust_path(&mut self) -> Parsed<Span> {
        if !self.eat("=") {
            return Err(self.expected("`=` and a path").help("say where it is, as in `= crate::Name`"));
        }
        let start = self.position;
        while !self.at(";") && self.token().kind != Kind::End && (self.position == start || !self.at_declaration()) {
            self.position = if let Kind::Open(close) = self.token().kind { close } else { self.position } + 1;
        }
        if self.position == start { Err(self.expected("a path")) } else { Ok(self.since(Span::at(start))) }
    }

    fn variant(&mut self) -> Parsed<Variant> {
        let variant = Variant { attributes: self.attributes()?, name: self.name("a variant")?, fields: self.fields()? };
        if self.at("=") {
            return Err(Diagnostic::error(self.span(), "a variant in a rule has no number of its own")
                .help("give each variant its number in a relation, such as `relation Cost(Item) -> i32;`"));
        }
        Ok(variant)
    }

    fn fields(&mut self) -> Parsed<Vec<Field>> {
        let named = self.at("{");
        if !named && !self.at("(") {
            return Ok(Vec::new());
        }
        self.bracketed(if named { "{" } else { "(" }, |parser| {
            let field = parser.field()?;
            match (&field.name, named) {
                (None, true) => Err(Diagnostic::error(field.ty.span, "a field in braces needs a name, as in `x: i32`")),
                (Some(name), false) => {
                    Err(Diagnostic::error(name.span, "named fields go in braces, not in round brackets"))
                }
                _ => Ok(field),
            }
        })
    }

    pub(super) fn field(&mut self) -> Parsed<Field> {
        let attributes = self.attributes()?;
        self.visibility();
        let name = if self.ahead(1).text == ":" { Some(self.name("a name")?) } else { None };
        self.position += usize::from(name.is_some());
        Ok(Field { attributes, name, ty: self.type_name()? })
    }
}
