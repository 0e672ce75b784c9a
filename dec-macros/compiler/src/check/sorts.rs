//! Resolves written types, and answers questions about them.

use std::collections::HashSet;

use dec_program::{Definition, Field, Num, Scalar, Sort, SortId, Type};

use super::declarations::{Declarations, Meaning, UNKNOWN};
use super::vector::Vector;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::limits;
use crate::parse::ast;
use crate::span::Span;

/// Worked out once for each sort, since an enum may have thousands of variants.
#[derive(Default)]
pub(super) struct Shape {
    pub columns: Vec<Scalar>,
    /// The first column of each variant's payload.
    pub payloads: Vec<usize>,
    /// For a union, its members at any depth.
    pub members: Vec<Type>,
    pub vector: Option<Vector>,
    depth: usize,
    unknown: bool,
}

const BUILT_IN: [&str; 6] = ["bool", "char", "String", "Time", "Option", "Vec"];
const FOREIGN: [&str; 7] = ["str", "Box", "Rc", "Arc", "HashSet", "BTreeSet", "VecDeque"];

impl Declarations {
    /// After an error it gives the unknown type.
    pub(super) fn resolve(&self, written: &ast::TypeName, diagnostics: &mut Diagnostics) -> Type {
        let mut arguments: Vec<Type> =
            written.arguments.iter().map(|argument| self.resolve(argument, diagnostics)).collect();
        let resolved = match &written.name {
            None if arguments.is_empty() || arguments.len() > 12 => {
                Err(Diagnostic::error(written.span, "a tuple has from 1 to 12 items"))
            }
            None => Ok(Type::Tuple(arguments)),
            Some(name) => match (name.text.as_str(), arguments.pop()) {
                ("Option", Some(item)) => Ok(Type::Option(item.into())),
                ("Vec", Some(item)) => Ok(Type::List(item.into())),
                (text, Some(_)) if FOREIGN.contains(&text) && !self.meanings.contains_key(text) => {
                    self.named_type(name)
                }
                (text, Some(_)) if matches!(self.meanings.get(text), Some(Meaning::Broken)) => Ok(UNKNOWN),
                (_, Some(_)) => Err(Diagnostic::error(name.span, format!("`{}` takes no type argument", name.text))
                    .help("only `Option` and `Vec` do")),
                (_, None) => self.named_type(name),
            },
        };
        resolved.and_then(|ty| self.within_limits(&[&ty], written.span).map(|()| ty)).unwrap_or_else(|error| {
            diagnostics.push(error);
            UNKNOWN
        })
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
        let field = |field: &ast::Field| {
            let mut name = field.name.as_ref().map(|name| name.text.clone());
            if let (Some(written), Some(text)) = (&field.name, &mut name) {
                while !seen.insert(text.clone()) {
                    diagnostics
                        .push(Diagnostic::error(written.span, format!("`{}` is the name of two fields", written.text)));
                    *text = format!("{text}_{}", seen.len());
                }
            }
            Field { name, ty: self.resolve(&field.ty, diagnostics) }
        };
        written.iter().map(field).collect()
    }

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
        let mut shape = Shape::default();
        let fields: Vec<&Field> = match &definition {
            Definition::Struct(fields) => fields.iter().collect(),
            Definition::Enum(variants) => variants.iter().flat_map(|variant| &variant.fields).collect(),
            Definition::Range(..) | Definition::Extern(_) => Vec::new(),
        };
        let types: Vec<&Type> = fields.iter().map(|field| &field.ty).collect();
        self.within_limits(&types, name.span)?;
        shape.depth = 1 + types.iter().map(|ty| self.depth(ty)).max().unwrap_or(0);
        shape.unknown = types.iter().any(|ty| self.is_unknown(ty)) || self.shapes.is_empty();
        if let Definition::Enum(variants) = &definition {
            let mut start = 1;
            for variant in variants {
                shape.payloads.push(start);
                start += variant.fields.iter().map(|field| self.width(&field.ty)).sum::<usize>();
            }
        }
        let sort = self.sorts.all.len();
        self.sorts.all.push(Sort { name: name.text.clone(), definition });
        shape.columns = self.sorts.columns([&Type::Sort(sort)]);
        self.shapes.push(shape);
        Ok(sort)
    }

    pub(crate) fn columns(&self, ty: &Type) -> Vec<Scalar> {
        match ty {
            Type::Sort(sort) => self.shapes[*sort].columns.clone(),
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
            Type::Sort(sort) => self.shapes[*sort].depth,
            _ => 1 + inner(ty).iter().map(|item| self.depth(item)).max().unwrap_or(0),
        }
    }

    /// Whether an error has been reported in it already.
    pub(super) fn is_unknown(&self, ty: &Type) -> bool {
        match ty {
            Type::Sort(sort) => self.shapes[*sort].unknown,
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

    pub(super) fn same(&self, a: &Type, b: &Type) -> bool {
        match (a, b) {
            (Type::Tuple(_), Type::Tuple(_)) | (Type::Option(_), Type::Option(_)) | (Type::List(_), Type::List(_)) => {
                inner(a).len() == inner(b).len() && inner(a).iter().zip(inner(b)).all(|(a, b)| self.same(a, b))
            }
            _ => a == b || (self.number(a).is_some() && self.number(a) == self.number(b)),
        }
    }
}

fn inner(ty: &Type) -> &[Type] {
    match ty {
        Type::Tuple(items) => items,
        Type::Option(item) | Type::List(item) => std::slice::from_ref(item),
        _ => &[],
    }
}

fn parts(ty: &Type) -> usize {
    1 + inner(ty).iter().map(parts).sum::<usize>()
}
