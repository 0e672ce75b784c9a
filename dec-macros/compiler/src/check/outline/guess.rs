//! Finds types from the tokens round a name, for rules that the checker could not finish.
//!
//! The types that the checker noted come first. A variable that has none takes the first that its neighbours suggest:
//!
//! ```text
//! Hit(unit)             `unit` has the type of that argument
//! d in Dir              `d` is a `Dir`
//! At(unit) == pos       `pos` has the type of the value of `At`, and so has `p` in `let p = At(unit)`
//! ```

use std::collections::HashMap;
use std::ops::Range;

use dec_program::{Definition, Field, Type};

use crate::check::declarations::{Declarations, Meaning};
use crate::check::notes::Note;
use crate::limits;
use crate::parse::ast::Name;
use crate::span::Span;
use crate::tokens::{Kind, Tokens};

/// A view of the tokens of one item. Any position outside it has no text.
pub(super) struct Guesser<'a> {
    declarations: &'a Declarations,
    tokens: &'a Tokens,
    extent: Range<usize>,
    /// The opening bracket of each closing one.
    openers: HashMap<usize, usize>,
    /// The types with which each variable is bound. It has several if the item has several variables of that name.
    types: HashMap<&'a str, Vec<Type>>,
}

impl<'a> Guesser<'a> {
    pub fn new(declarations: &'a Declarations, tokens: &'a Tokens, extent: Span) -> Self {
        let extent = extent.positions();
        let mut guesser = Guesser { declarations, tokens, extent, openers: HashMap::new(), types: HashMap::new() };
        for position in guesser.positions() {
            if let Kind::Open(close) = tokens.all[position].kind {
                guesser.openers.insert(close, position);
            }
            if let Some(Note::Bound(ty)) = declarations.notes.of(position) {
                let types = guesser.types.entry(guesser.text(position)).or_default();
                if !types.contains(&ty) {
                    types.push(ty);
                }
            }
        }
        for position in guesser.positions() {
            guesser.guess_arguments(position);
            guesser.guess(position, guesser.type_from_neighbours(position));
        }
        guesser
    }

    pub fn positions(&self) -> Range<usize> {
        self.extent.clone()
    }

    /// Without any `r#`.
    pub fn text(&self, position: usize) -> &'a str {
        let text = if self.extent.contains(&position) { self.tokens.all[position].text.as_str() } else { "" };
        text.strip_prefix("r#").unwrap_or(text)
    }

    /// The text of the token before this one.
    pub fn before(&self, position: usize) -> &'a str {
        self.text(position.wrapping_sub(1))
    }

    pub fn is_word(&self, position: usize) -> bool {
        self.extent.contains(&position) && self.tokens.all[position].kind == Kind::Word
    }

    /// Where each of the parts starts that commas divide these brackets into.
    pub fn parts(&self, open: usize) -> Vec<usize> {
        let Kind::Open(close) = self.tokens.all[open].kind else { return Vec::new() };
        let mut starts = vec![open + 1];
        let mut position = open + 1;
        while position < close {
            if self.text(position) == "," {
                starts.push(position + 1);
            }
            position = self.tokens.after_tree(position);
        }
        starts
    }

    /// Whether the name of a type belongs here.
    pub fn wants_type(&self, position: usize) -> bool {
        let declares =
            |word: usize| matches!(self.text(word), "fluent" | "event" | "relation" | "struct" | "enum" | "type");
        matches!(self.before(position), "->" | "as" | "in") || (self.extent.start..position).any(declares)
    }

    pub fn fields_of_variant(&self, owner: &Type, name: &str) -> &'a [Field] {
        let Some(Definition::Enum(variants)) = self.declarations.definition(owner) else { return &[] };
        variants.iter().find(|variant| variant.name == name).map_or(&[], |variant| &variant.fields)
    }

    /// Nothing if the occurrence does not tell which of several variables it is.
    pub fn type_of_variable(&self, position: usize) -> Option<Type> {
        match (self.types.get(self.text(position))?.as_slice(), self.declarations.notes.of(position)) {
            ([only], _) => Some(only.clone()),
            (all, Some(Note::Bound(ty) | Note::Read(ty))) if all.contains(&ty) => Some(ty),
            _ => None,
        }
    }

    /// The type of the fluent, call, constant, variable or field that ends before this token.
    pub fn type_before(&self, position: usize) -> Option<Type> {
        // Go back over the fields of `At(unit).pos.x` to the name, and then forward with its type.
        let mut last = position.checked_sub(1)?;
        let mut fields = Vec::new();
        while self.before(last) == "." && fields.len() < limits::DEPTH {
            fields.push(self.text(last));
            last = last.checked_sub(2)?;
        }
        let name = if self.text(last) == ")" { self.openers.get(&last)?.checked_sub(1)? } else { last };
        let mut ty = self.result_of(name)?;
        for name in fields.into_iter().rev() {
            let Some(Definition::Struct(own)) = self.declarations.definition(&ty) else { return None };
            ty = own.iter().find(|field| field.name.as_deref() == Some(name))?.ty.clone();
        }
        Some(ty)
    }

    /// The type of the value that the name at this position gives.
    fn result_of(&self, name: usize) -> Option<Type> {
        match self.declarations.meanings.get(self.text(name)) {
            Some(&Meaning::Predicate(table)) => self.declarations.predicates[table].predicate.value.clone(),
            Some(Meaning::Const(ty, _)) => Some(ty.clone()),
            Some(&Meaning::Function(function)) => Some(self.declarations.functions[function].signature.result.clone()),
            Some(Meaning::OwnFunction(Some(function))) => Some(function.result.clone()),
            _ => self.type_of_variable(name),
        }
    }

    /// Gives the variable at this position a type, unless it has one.
    fn guess(&mut self, position: usize, ty: Option<Type>) {
        let text = self.text(position);
        if let Some(ty) = ty.filter(|_| self.is_word(position) && self.declarations.is_variable(text)) {
            self.types.entry(text).or_insert_with(|| vec![ty]);
        }
    }

    /// A variable that is a whole argument has the type of that argument.
    fn guess_arguments(&mut self, name: usize) {
        let text = self.text(name);
        let declarations = self.declarations;
        let fields: &[Field] = match (declarations.meanings.get(text), declarations.variants.get(text)) {
            _ if self.text(name + 1) != "(" => return,
            (Some(&Meaning::Predicate(table)), _) => &declarations.predicates[table].predicate.arguments,
            (_, Some(owners)) => self.fields_of_variant(&Type::Sort(owners[0].sort), text),
            _ => return,
        };
        for (start, field) in self.parts(name + 1).into_iter().zip(fields) {
            if matches!(self.text(start + 1), "," | ")") {
                self.guess(start, Some(field.ty.clone()));
            }
        }
    }

    /// For `x in Type`, `x: Type`, `value == x` and `let x = value`.
    fn type_from_neighbours(&self, position: usize) -> Option<Type> {
        if let Some(Note::Read(ty)) = self.declarations.notes.of(position) {
            return Some(ty);
        }
        match (self.before(position), self.text(position + 1)) {
            (_, "in" | ":") => {
                let name = Name { text: self.text(position + 2).to_owned(), span: Span::default() };
                let is_declared = matches!(self.declarations.meanings.get(&name.text), Some(Meaning::Type(_)));
                if is_declared { self.declarations.named_type(&name).ok() } else { None }
            }
            ("==", next) if next != "." => self.type_before(position - 1),
            ("let", "=") => {
                let mut end = position + 2;
                while !matches!(self.text(end), "," | ";" | "=>" | "") {
                    end = self.tokens.after_tree(end);
                }
                self.type_before(end)
            }
            _ => None,
        }
    }
}
