//! Declarations: types, constants, functions, fluents, relations and events.

use super::ast::{Attribute, Declaration, DeclarationKind, Field, LentArgument, PredicateKind, TypeName, Variant};
use super::cursor::{Parsed, Parser};
use super::rule::is_too_long;
use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::span::Span;
use crate::tokens::Kind;

/// The words with which a declaration can start.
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
        self.is_keyword_ahead(0)
    }

    /// A keyword is one only if another word follows it, since a domain may also use it as a name.
    fn is_keyword_ahead(&self, distance: usize) -> bool {
        KEYWORDS.contains(&self.ahead(distance).text.as_str()) && self.ahead(distance + 1).kind == Kind::Word
    }

    pub(super) fn declaration(&mut self, attributes: Vec<Attribute>) -> Parsed<()> {
        let keywords = self.declaration_keywords();
        let name = self.name("a name")?;
        let kind = match self.declaration_body(keywords) {
            Ok(kind) => kind,
            Err(error) => {
                self.domain.declarations.push(Declaration { attributes, name, kind: DeclarationKind::Broken });
                return Err(error);
            }
        };
        let is_braced = self.previous() == "}" && !matches!(kind, DeclarationKind::Const(..));
        self.domain.declarations.push(Declaration { attributes, name, kind });
        if is_braced { Ok(()) } else { self.expect(";") }
    }

    /// Takes from one to three keywords, as in `input output event`. Any word may follow `extern`.
    fn declaration_keywords(&mut self) -> Span {
        let start = self.span();
        let has_two = self.at("extern") || self.is_keyword_ahead(1);
        let has_three = has_two && self.is_keyword_ahead(2);
        self.position += 1 + usize::from(has_two) + usize::from(has_three);
        self.since(start)
    }

    /// What follows the name.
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
            "extern fn" => self.extern_function()?,
            "extern const" => {
                self.expect(":")?;
                DeclarationKind::ExternConst(self.type_name()?, self.rust_path()?)
            }
            "extern ref" => DeclarationKind::ExternRef(self.rust_path()?),
            written => self.predicate(predicate_kind(written, keywords)?)?,
        })
    }

    fn predicate(&mut self, kind: PredicateKind) -> Parsed<DeclarationKind> {
        if self.at("{") {
            let help = "arguments go in round brackets, even with names: `Spawn(health: i32)`";
            return Err(self.expected("`(` or `;`").help(help));
        }
        let arguments = self.predicate_arguments()?;
        let value = self.after("->", Self::type_name)?;
        Ok(DeclarationKind::Predicate { kind, arguments, value })
    }

    /// With no arguments, the brackets may be left out.
    pub(super) fn predicate_arguments(&mut self) -> Parsed<Vec<Field>> {
        if self.at("(") { self.bracketed("(", Self::field) } else { Ok(Vec::new()) }
    }

    fn extern_function(&mut self) -> Parsed<DeclarationKind> {
        let mut arguments = Vec::new();
        let mut lent = Vec::new();
        self.bracketed("(", |parser| {
            if parser.eat_reference() {
                let position = arguments.len() + lent.len();
                lent.push(LentArgument { position, name: parser.name("an `extern ref`")? });
            } else {
                arguments.push(parser.field()?);
            }
            Ok(())
        })?;
        let result = self.result_type()?;
        let path = self.rust_path()?;
        Ok(DeclarationKind::ExternFn { arguments, lent, result, path })
    }

    /// Takes the `&` of `&Terrain` or the `name: &` of `name: &Terrain`. `&str` is left, for its own error.
    fn eat_reference(&mut self) -> bool {
        let type_start = if self.ahead(1).text == ":" { 2 } else { 0 };
        let is_reference =
            self.ahead(type_start).text == "&" && self.ahead(type_start + 1).text.starts_with(char::is_uppercase);
        if is_reference {
            self.position += type_start + 1;
        }
        is_reference
    }

    fn function(&mut self) -> Parsed<DeclarationKind> {
        let arguments = self.bracketed("(", Self::field)?;
        if let Some(unnamed) = arguments.iter().find(|argument| argument.name.is_none()) {
            return Err(Diagnostic::error(unnamed.ty.span, "an argument of a function needs a name, as in `x: i32`")
                .help("a function of the game's is declared with `extern fn`"));
        }
        let result = self.result_type()?;
        let body = self.block_value()?;
        if is_too_long(body.span) {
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
        self.expect("use")?;
        if !self.eat("glam") || !self.eat("::") || self.at("*") {
            return Err(Diagnostic::error(
                start,
                "a domain can `use` only named types of glam's, as in `use glam::Vec2;`",
            )
            .help("bring in the game's own items with `extern type`, `extern fn` or `extern const`"));
        }
        let name = |parser: &mut Self| parser.name("a vector type");
        let names = if self.at("{") { self.bracketed("{", name)? } else { vec![name(self)?] };
        for name in names {
            self.domain.declarations.push(Declaration { attributes: Vec::new(), name, kind: DeclarationKind::Vector });
        }
        self.expect(";")
    }

    /// `= Cat | Dog`, `= 0..=7` or `= u32`.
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

    /// Whether a `..` comes before the end of the item.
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
            self.skip_tree();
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

    /// Those of a struct or a variant: `{ a: A }`, `(A)` or nothing.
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

    /// `name: Type`, or just the type.
    fn field(&mut self) -> Parsed<Field> {
        let attributes = self.attributes()?;
        self.visibility();
        let name = if self.ahead(1).text == ":" { Some(self.name("a name")?) } else { None };
        self.position += usize::from(name.is_some());
        Ok(Field { attributes, name, ty: self.type_name()? })
    }
}

fn predicate_kind(keywords: &str, span: Span) -> Parsed<PredicateKind> {
    if let Some(&(kind, _)) = PredicateKind::NAMED.iter().find(|(_, known)| *known == keywords) {
        return Ok(kind);
    }
    let kinds = PredicateKind::NAMED.map(|(_, known)| format!("`{known}`")).join(", ");
    Err(Diagnostic::error(span, format!("`{keywords}` is not a kind of declaration"))
        .help(format!("the kinds are {kinds}")))
}
