//! What the macro needs to generate a domain's Rust items. It exists even when the rules have errors.

use dec_program::{ExternTypeId, Field, FunctionId, SortId, Sorts, TableId, Type, Word};

pub use crate::parse::ast::{Attribute, Header, Name, PredicateKind};
use crate::span::Span;
use crate::tokens::Tokens;

/// The name of the sort that stands for every type that could not be resolved.
pub const UNKNOWN_TYPE: &str = "__Unknown";

/// The declarations of a domain.
#[derive(Default)]
pub struct Interface {
    /// Absent if the domain has no `mod`.
    pub header: Option<Header>,
    /// The declared types.
    pub sorts: Sorts,
    /// In declaration order.
    pub items: Vec<Item>,
}

/// One declaration.
pub struct Item {
    /// Its name.
    pub name: Name,
    /// Its attributes, without those that only dec reads.
    pub attributes: Vec<Attribute>,
    /// What it declares.
    pub kind: ItemKind,
}

/// See [`Item`].
pub enum ItemKind {
    /// A constant with its words, unless its value has an error.
    Const(Type, Option<Vec<Word>>),
    /// A struct, with the attributes of each field.
    Struct(SortId, Vec<Vec<Attribute>>),
    /// An enum, with the attributes of each variant.
    Enum(SortId, Vec<VariantAttributes>),
    /// Another name for a type. A range is one for `i32`.
    Alias(Type),
    /// An extern type, with its Rust path.
    ExternType(ExternTypeId, Span),
    /// An extern function.
    Function(Function),
    /// An `extern const`, as the function that gives it.
    ExternConst(Function),
    /// An `extern ref`, with its table and its Rust path.
    ExternRef(TableId, Span),
    /// An enum with a variant for each member, and all the members that it has at any depth.
    Union(SortId, Vec<Type>),
    /// A struct of glam's.
    Vector(SortId),
    /// A fluent, relation or event.
    Predicate(Predicate),
    /// A declaration that did not parse.
    Broken,
}

/// The attributes within one variant of an enum.
#[derive(Clone)]
pub struct VariantAttributes {
    /// Those of the variant itself.
    pub of_variant: Vec<Attribute>,
    /// Those of each of its fields.
    pub of_fields: Vec<Vec<Attribute>>,
}

/// An `extern ref` that an extern function takes.
#[derive(Clone, Copy)]
pub struct LentArgument {
    /// Its position among all the function's arguments.
    pub position: usize,
    /// The table of the `extern ref`.
    pub table: TableId,
}

/// An extern function.
#[derive(Clone)]
pub struct Function {
    /// Which of them it is.
    pub id: FunctionId,
    /// Its arguments.
    pub arguments: Vec<Field>,
    /// Each `extern ref` that it takes. Rules pass them before the other arguments.
    pub lent: Vec<LentArgument>,
    /// The type of its result.
    pub result: Type,
    /// Its Rust path.
    pub path: Span,
}

/// A fluent, relation or event.
#[derive(Clone)]
pub struct Predicate {
    /// Its table.
    pub table: TableId,
    /// Its kind.
    pub kind: PredicateKind,
    /// Its arguments.
    pub arguments: Vec<Field>,
    /// The type of its value.
    pub value: Option<Type>,
    /// Whether it is a relation that rules compute, as against one of fixed facts.
    pub computed: bool,
    /// Whether it is an output event that the agent does not know of.
    pub unobserved: bool,
    /// Whether it is an event of which each occurrence counts. It then has one more column than its arguments take.
    pub counted: bool,
}

impl Interface {
    /// Each declaration with a hash of all that the game's code relies on. A reload is refused if one of them changes.
    pub fn shapes(&self, tokens: &Tokens) -> impl Iterator<Item = (&Name, u64)> {
        self.items.iter().filter_map(move |item| {
            let shape = self.shape(item, tokens)?;
            Some((&item.name, dec_program::hash_text(&shape)))
        })
    }

    /// Nothing for a constant, which a reload may change.
    fn shape(&self, item: &Item, tokens: &Tokens) -> Option<String> {
        let types = |fields: &[Field]| fields.iter().map(|field| field.ty.clone()).collect::<Vec<_>>();
        Some(match &item.kind {
            ItemKind::Struct(sort, _) | ItemKind::Enum(sort, _) | ItemKind::Union(sort, _) | ItemKind::Vector(sort) => {
                format!("{sort} {:?}", self.sorts.all[*sort].definition)
            }
            ItemKind::Alias(ty) => format!("{ty:?}"),
            ItemKind::ExternType(id, path) => format!("{id} {}", tokens.hash(*path)),
            ItemKind::ExternRef(table, path) => format!("{table} {}", tokens.hash(*path)),
            ItemKind::Function(function) | ItemKind::ExternConst(function) => {
                let Function { id, arguments, lent, result, path } = function;
                let lent: Vec<_> = lent.iter().map(|argument| (argument.position, argument.table)).collect();
                format!("{:?}", (id, types(arguments), lent, result, tokens.hash(*path)))
            }
            ItemKind::Predicate(predicate) => {
                let Predicate { table, kind, arguments, value, computed, unobserved, counted } = predicate;
                format!("{:?}", (table, kind, types(arguments), value, computed, unobserved, counted))
            }
            ItemKind::Const(..) | ItemKind::Broken => return None,
        })
    }
}
