//! Resolves written types, and answers questions about them.
//!
//! A *sort* is a type that the domain declares: a struct, an enum, a range type or an extern type.

use std::collections::HashSet;

use dec_program::{Definition, Field, Num, Scalar, Sort, SortId, Type};

use super::declarations::{Declarations, Meaning, UNKNOWN};
use super::vector::Vector;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::limits;
use crate::parse::ast;
use crate::span::Span;

/// How a sort is laid out in columns. It is worked out once, since an enum may have thousands of variants.
#[derive(Default)]
pub(super) struct Layout {
    pub columns: Vec<Scalar>,
    /// The first column of each variant's payload.
    pub payloads: Vec<usize>,
    /// For a union, its members at any depth.
    pub members: Vec<Type>,
    pub vector: Option<Vector>,
    /// How deeply types nest within it.
    depth: usize,
    /// Whether it is [`UNKNOWN`], or has that within it.
    unknown: bool,
}

const BUILT_IN: [&str; 6] = ["bool", "char", "String", "Time", "Option", "Vec"];
/// Types of the standard library that rules do not have, and for which there is a message of their own.
const FOREIGN: [&str; 7] = ["str", "Box", "Rc", "Arc", "HashSet", "BTreeSet", "VecDeque"];

impl Declarations {
    /// After an error it gives the unknown type.
    pub(super) fn resolve(&self, written: &ast::TypeName, diagnostics: &mut Diagnostics) -> Type {
        let arguments = written.arguments.iter().map(|argument| self.resolve(argument, diagnostics)).collect();
        self.apply_arguments(written, arguments).unwrap_or_else(|error| {
            diagnostics.push(error);
            UNKNOWN
        })
    }

    /// The type that `written` stands for, given those of its arguments.
    fn apply_arguments(&self, written: &ast::TypeName, mut arguments: Vec<Type>) -> Result<Type, Diagnostic> {
        let ty = match &written.name {
            None if arguments.is_empty() || arguments.len() > 12 => {
                return Err(Diagnostic::error(written.span, "a tuple has from 1 to 12 items"));
            }
            None => Type::Tuple(arguments),
            Some(name) => match arguments.pop() {
                Some(argument) => self.generic_type(name, argument)?,
                None => self.named_type(name)?,
            },
        };
        self.within_limits(&[&ty], written.span)?;
        Ok(ty)
    }

    /// `name<argument>`.
    fn generic_type(&self, name: &ast::Name, argument: Type) -> Result<Type, Diagnostic> {
        let text = name.text.as_str();
        match (text, self.meanings.get(text)) {
            ("Option", _) => Ok(Type::Option(argument.into())),
            ("Vec", _) => Ok(Type::List(argument.into())),
            (_, None) if FOREIGN.contains(&text) => self.named_type(name),
            (_, Some(Meaning::Broken)) => Ok(UNKNOWN),
            _ => Err(Diagnostic::error(name.span, format!("`{}` takes no type argument", name.text))
                .help("only `Option` and `Vec` do")),
        }
    }

    pub(super) fn named_type(&self, name: &ast::Name) -> Result<Type, Diagnostic> {
        let error = |message: String| Diagnostic::error(name.span, message);
        let text = name.text.as_str();
        Ok(match (self.meanings.get(text), text, Num::named(text)) {
            (Some(Meaning::Type(ty)), ..) => ty.clone(),
            (Some(Meaning::Broken), ..) => UNKNOWN,
            (_, _, Some(num)) => Type::Num(num),
            (_, "bool", _) => Type::Bool,
            (_, "char", _) => Type::Char,
            (_, "String", _) => Type::Text,
            (_, "Time", _) => Type::TIME,
            (Some(other), ..) => return Err(error(format!("`{text}` is {}, not a type", self.describe(other)))),
            (_, "Option" | "Vec", _) => {
                return Err(error(format!("`{text}` needs the type of its contents, as in `{text}<i32>`")));
            }
            _ if FOREIGN.contains(&text) && !self.incomplete => {
                return Err(error(format!("rules have no `{text}`"))
                    .help("they have `String`, `Vec<T>` and `Option<T>`, and a fluent is a set of rows"));
            }
            (_, "Vec2" | "Vec3" | "IVec2" | "IVec3" | "UVec2" | "UVec3", _) if !self.incomplete => {
                return Err(
                    error(format!("unknown type `{text}`")).help(format!("for glam's, add `use glam::{text};`"))
                );
            }
            (_, "i128" | "u128", _) => {
                return Err(error(format!("rules cannot compute with `{text}`"))
                    .help("use a 64-bit type, or pass it through as an `extern type`"));
            }
            _ if self.incomplete => UNKNOWN,
            _ => {
                let declared = self.names(|meaning| matches!(meaning, Meaning::Type(_)));
                let candidates = declared.chain(BUILT_IN).chain(Num::NAMED.map(|(_, name)| name));
                let help =
                    format!("declare it here, or bring in the game's own with `extern type {text} = crate::{text};`");
                return Err(error(format!("unknown type `{text}`")).suggest(text, candidates, &help));
            }
        })
    }

    pub(super) fn is_extern(&self, ty: &Type) -> bool {
        matches!(self.definition(ty), Some(Definition::Extern(_)))
    }

    pub(super) fn fields(&self, written: &[ast::Field], diagnostics: &mut Diagnostics) -> Vec<Field> {
        let mut seen = HashSet::new();
        let mut fields = Vec::new();
        for field in written {
            let name = field.name.as_ref().map(|name| unique_field_name(name, &mut seen, diagnostics));
            fields.push(Field { name, ty: self.resolve(&field.ty, diagnostics) });
        }
        fields
    }

    /// Refuses types that are too wide side by side, or of which one is too large in another way.
    pub(super) fn within_limits(&self, types: &[&Type], span: Span) -> Result<(), Diagnostic> {
        let error = |what: &str, limit: usize| {
            Err(Diagnostic::error(span, format!("this type has more than the limit of {limit} {what}"))
                .help("make a part of it an `extern type`"))
        };
        if types.iter().map(|ty| self.width(ty)).sum::<usize>() > limits::WIDTH {
            error("numbers and tags", limits::WIDTH)
        } else if types.iter().any(|ty| self.depth(ty) > limits::DEPTH) {
            error("levels", limits::DEPTH)
        } else if types.iter().any(|ty| parts(ty) > limits::VARIABLES) {
            error("parts", limits::VARIABLES)
        } else {
            Ok(())
        }
    }

    pub(super) fn add_sort(&mut self, name: &ast::Name, definition: Definition) -> Result<SortId, Diagnostic> {
        let mut layout = Layout::default();
        let fields: Vec<&Field> = match &definition {
            Definition::Struct(fields) => fields.iter().collect(),
            Definition::Enum(variants) => variants.iter().flat_map(|variant| &variant.fields).collect(),
            Definition::Range(..) | Definition::Extern(_) => Vec::new(),
        };
        let types: Vec<&Type> = fields.iter().map(|field| &field.ty).collect();
        self.within_limits(&types, name.span)?;
        layout.depth = 1 + types.iter().map(|ty| self.depth(ty)).max().unwrap_or(0);
        // The first sort is the unknown type itself.
        layout.unknown = self.layouts.is_empty() || types.iter().any(|ty| self.is_unknown(ty));
        if let Definition::Enum(variants) = &definition {
            // Column 0 is the tag.
            let mut start = 1;
            for variant in variants {
                layout.payloads.push(start);
                start += variant.fields.iter().map(|field| self.width(&field.ty)).sum::<usize>();
            }
        }
        let sort = self.sorts.all.next_key();
        self.sorts.all.push(Sort { name: name.text.clone(), definition });
        layout.columns = self.sorts.columns([&Type::Sort(sort)]);
        self.layouts.push(layout);
        debug_assert_eq!(self.layouts.len(), self.sorts.all.len());
        Ok(sort)
    }

    pub(crate) fn columns(&self, ty: &Type) -> Vec<Scalar> {
        match ty {
            Type::Sort(sort) => self.layouts[*sort].columns.clone(),
            Type::Tuple(items) => items.iter().flat_map(|item| self.columns(item)).collect(),
            Type::Option(item) => [vec![Scalar::Bool], self.columns(item)].concat(),
            _ => self.sorts.columns([ty]),
        }
    }

    pub(super) fn width(&self, ty: &Type) -> usize {
        self.columns(ty).len()
    }

    fn depth(&self, ty: &Type) -> usize {
        match ty {
            Type::Sort(sort) => self.layouts[*sort].depth,
            _ => 1 + inner(ty).iter().map(|item| self.depth(item)).max().unwrap_or(0),
        }
    }

    /// Whether an error has been reported in it already.
    pub(super) fn is_unknown(&self, ty: &Type) -> bool {
        match ty {
            Type::Sort(sort) => self.layouts[*sort].unknown,
            _ => inner(ty).iter().any(|item| self.is_unknown(item)),
        }
    }

    pub(super) fn definition(&self, ty: &Type) -> Option<&Definition> {
        if let Type::Sort(sort) = ty { Some(&self.sorts.all[*sort].definition) } else { None }
    }

    /// The number type that it computes in. A range is an `i32`.
    pub(crate) fn number(&self, ty: &Type) -> Option<Num> {
        match (ty, self.definition(ty)) {
            (Type::Num(num), _) => Some(*num),
            (_, Some(Definition::Range(..))) => Some(Num::I32),
            _ => None,
        }
    }

    /// The type itself, or `i32` for a range type.
    pub(super) fn computed_in(&self, ty: &Type) -> Type {
        self.number(ty).map_or_else(|| ty.clone(), Type::Num)
    }

    /// The number type that it computes in, if that is an integer type.
    pub(super) fn integer(&self, ty: &Type) -> Option<Num> {
        self.number(ty).filter(|num| !num.is_float())
    }

    /// Whether a value of one type can stand for the other. Any range type passes for `i32`, and so for any other.
    pub(super) fn same(&self, a: &Type, b: &Type) -> bool {
        match (a, b) {
            (Type::Tuple(_), Type::Tuple(_)) | (Type::Option(_), Type::Option(_)) | (Type::List(_), Type::List(_)) => {
                inner(a).len() == inner(b).len() && inner(a).iter().zip(inner(b)).all(|(a, b)| self.same(a, b))
            }
            _ => a == b || (self.number(a).is_some() && self.number(a) == self.number(b)),
        }
    }
}

/// The types that a tuple, an `Option` or a list is made of.
fn inner(ty: &Type) -> &[Type] {
    match ty {
        Type::Tuple(items) => items,
        Type::Option(item) | Type::List(item) => std::slice::from_ref(item),
        _ => &[],
    }
}

/// A repeated name is reported and gets a suffix, so that rustc does not report it again in the generated struct.
fn unique_field_name(written: &ast::Name, seen: &mut HashSet<String>, diagnostics: &mut Diagnostics) -> String {
    let mut text = written.text.clone();
    while !seen.insert(text.clone()) {
        diagnostics.push(Diagnostic::error(written.span, format!("`{}` is the name of two fields", written.text)));
        text = format!("{text}_{}", seen.len());
    }
    text
}

/// How many types are written in it, counting itself.
fn parts(ty: &Type) -> usize {
    1 + inner(ty).iter().map(parts).sum::<usize>()
}
