//! The parts of an outline.

use std::collections::HashMap;

use dec_program::{Field, Type};

use crate::parse::ast::{Attribute, Name};
use crate::span::Span;

/// What the names in a domain refer to.
#[derive(Default)]
pub struct Outline {
    /// For each rule and declaration in the macro's own input, its names in order.
    pub items: Vec<Vec<Mention>>,
    /// The functions, extern or not.
    pub functions: Vec<Signature>,
    /// Where each variant and named field is declared, by a path such as `Item::Key::color`.
    pub members: HashMap<String, Span>,
}

/// A function as rules call it.
pub struct Signature {
    /// Its name.
    pub name: Name,
    /// Its doc comment, among others.
    pub attributes: Vec<Attribute>,
    /// Its arguments.
    pub arguments: Vec<Field>,
    /// The type of its result.
    pub result: Type,
}

/// A name, with its token if it was written and not just implied.
#[derive(Clone)]
pub struct Word {
    /// Without any `r#`.
    pub text: String,
    /// Its token.
    pub span: Option<Span>,
}

/// One use of a name.
pub enum Mention {
    /// A variable, for the first time. It has no type if none could be found.
    NewVariable(Word, Option<Type>),
    /// The path of a variable, fluent, event, constant, function or variant, or a name that is not known.
    Value(Vec<Word>),
    /// The name of a type.
    Type(Word),
    /// The path of a struct or a variant, and the fields in its braces.
    Record(Vec<Word>, Vec<Word>),
    /// A field after a `.`, with the type of what stands before it.
    Field(Option<Type>, Word),
}
