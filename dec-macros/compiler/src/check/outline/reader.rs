//! Goes through the tokens of one rule or declaration.

use std::collections::{HashMap, HashSet};

use dec_program::{Definition, Field, Type};

use super::guess::Guesser;
use super::mention::{Mention, Word};
use super::words::{self, BUILT_IN_CALLS, BUILT_IN_NAMES};
use crate::check::declarations::{Declarations, Meaning};
use crate::check::notes::Note;
use crate::span::Span;
use crate::tokens::{Kind, Tokens};

/// What stands for a name that has yet to be typed.
const MISSING: &str = "__missing";

pub(super) struct Reader<'a> {
    guesser: Guesser<'a>,
    declarations: &'a Declarations,
    tokens: &'a Tokens,
    /// The variables so far, each with the type of its last occurrence.
    variables: HashMap<&'a str, Option<Type>>,
    /// Tokens that an earlier mention has dealt with.
    taken: HashSet<usize>,
    mentions: Vec<Mention>,
}

impl<'a> Reader<'a> {
    pub fn new(declarations: &'a Declarations, tokens: &'a Tokens, extent: Span) -> Self {
        Reader {
            guesser: Guesser::new(declarations, tokens, extent),
            declarations,
            tokens,
            variables: HashMap::new(),
            taken: HashSet::new(),
            mentions: Vec::new(),
        }
    }

    /// `skipped` has the positions of the tokens that declare something.
    pub fn mentions(mut self, skipped: &HashSet<usize>) -> Vec<Mention> {
        for position in self.guesser.positions() {
            if skipped.contains(&position) || self.taken.contains(&position) {
                continue;
            }
            match (self.tokens.all[position].kind, self.guesser.text(position)) {
                // The words of an attribute or of `pub(..)` are not the domain's.
                (Kind::Open(close), _) if matches!(self.guesser.before(position), "#" | "pub") => {
                    self.taken.extend(position..close);
                }
                (_, ".") => self.field(position),
                (Kind::Word, _) if self.guesser.before(position) != "::" => self.name(position),
                _ => {}
            }
        }
        self.mentions
    }

    fn word(&self, position: usize) -> Word {
        Word { text: self.guesser.text(position).to_owned(), span: Some(Span::at(position)) }
    }

    /// The name that follows a `.` or a `::`.
    fn member_after(&mut self, position: usize) -> Word {
        let next = position + 1;
        if self.guesser.is_word(next) && (!self.is_keyword(next) || self.declarations.notes.of(next).is_some()) {
            self.taken.insert(next);
            return self.word(next);
        }
        implied(MISSING)
    }

    fn is_keyword(&self, position: usize) -> bool {
        words::is_keyword(self.guesser.text(position))
    }

    /// Adds the mention of what follows a `.`.
    fn field(&mut self, dot: usize) {
        if self.guesser.is_word(dot + 1) && self.guesser.text(dot + 2) == "(" {
            // The methods of rules are not Rust's.
            self.taken.insert(dot + 1);
            return;
        }
        let owner = match self.declarations.notes.of(dot + 1) {
            Some(Note::MemberOf(owner)) => Some(owner),
            _ => self.guesser.type_before(dot),
        };
        if self.tokens.all[dot + 1].kind != Kind::Literal {
            let name = self.member_after(dot);
            self.mentions.push(Mention::Field(owner, name));
        }
    }

    /// Adds the mention of a word that starts a path, unless it is a word of the language.
    fn name(&mut self, position: usize) {
        let text = self.guesser.text(position);
        let next = self.guesser.text(position + 1);
        let word = self.word(position);
        let is_variable = matches!(self.declarations.notes.of(position), Some(Note::Bound(_) | Note::Read(_)));
        match self.declarations.meanings.get(text) {
            _ if is_variable => self.variable(position),
            Some(Meaning::Type(ty)) if next == "::" => {
                let member = self.member_after(position + 1);
                let fields = self.guesser.fields_of_variant(ty, &member.text);
                self.constructor(vec![word, member], fields, position + 2);
            }
            Some(Meaning::Type(ty)) => match self.declarations.definition(ty) {
                Some(Definition::Struct(fields)) if next == "{" => self.constructor(vec![word], fields, position),
                _ if self.try_variant(position) => {}
                _ => self.mentions.push(Mention::Type(word)),
            },
            _ if self.try_variant(position) => {}
            Some(Meaning::Lent(_)) => self.mentions.push(Mention::Type(word)),
            Some(meaning) if meaning.is_function() && next != "(" => self.variable(position),
            Some(_) => self.mentions.push(Mention::Value(vec![word])),
            None if self.is_keyword(position) || BUILT_IN_NAMES.contains(&text) => {}
            None if BUILT_IN_CALLS.contains(&text) && matches!(next, "(" | "!") => {}
            None if self.declarations.is_variable(text) => self.variable(position),
            None if self.guesser.wants_type(position) => self.mentions.push(Mention::Type(word)),
            None => self.mentions.push(Mention::Value(vec![word])),
        }
    }

    /// If the token is a variant that stands without its enum, adds its mention and returns true.
    fn try_variant(&mut self, position: usize) -> bool {
        let text = self.guesser.text(position);
        let Some(owners) = self.declarations.variants.get(text) else { return false };
        let mut owners = owners.iter().map(|variant| Type::Sort(variant.sort));
        let owner = match self.declarations.notes.of(position) {
            Some(Note::MemberOf(noted)) => owners.find(|owner| *owner == noted),
            _ if self.declarations.meanings.contains_key(text) => None,
            _ => owners.next(),
        };
        let Some(owner) = owner else { return false };
        let path = vec![implied(&self.declarations.sorts.type_name(&owner)), self.word(position)];
        self.constructor(path, self.guesser.fields_of_variant(&owner, text), position);
        true
    }

    /// A path that ends at the token `last`, and builds something with these fields.
    fn constructor(&mut self, path: Vec<Word>, fields: &[Field], last: usize) {
        if fields.iter().all(|field| field.name.is_none()) {
            self.mentions.push(Mention::Value(path));
            return;
        }
        let mut names = Vec::new();
        let parts = if self.guesser.text(last + 1) == "{" { self.guesser.parts(last + 1) } else { Vec::new() };
        for start in parts.into_iter().filter(|&start| self.guesser.is_word(start)) {
            names.push(self.word(start));
            // Without a `:` it is a variable too.
            if self.guesser.text(start + 1) == ":" {
                self.taken.insert(start);
            }
        }
        self.mentions.push(Mention::Record(path, names));
    }

    /// Within an item, a name is one variable for as long as it keeps its type.
    fn variable(&mut self, position: usize) {
        let word = self.word(position);
        let text = self.guesser.text(position);
        let ty = self.guesser.type_of_variable(position);
        let earlier = self.variables.get(text);
        if earlier.is_some_and(|earlier| ty.is_none() || *earlier == ty) {
            self.mentions.push(Mention::Value(vec![word]));
            return;
        }
        self.variables.insert(text, ty.clone());
        self.mentions.push(Mention::NewVariable(word, ty));
    }
}

/// A word that has no token.
fn implied(text: &str) -> Word {
    Word { text: text.to_owned(), span: None }
}
