//! What the declared names of a domain mean. [`super::declare`] fills this in, and rules are checked against it.

use std::collections::HashMap;
use std::rc::Rc;

use dec_program::{
    ByFunction, BySort, ByTable, ExternTypeId, FunctionId, Leaf, Meeting, Num, Policy, Scalar, SortId, Sorts, TableId,
    Type, Word,
};

use super::attributes;
use super::function::OwnFunction;
use super::notes::Notes;
use super::sorts::Layout;
use crate::diagnostic::Lint;
use crate::interface::{Function, Interface, Item, ItemKind, Predicate};
use crate::parse::ast::{self, Name};

/// The type of whatever has an error in it.
pub(super) const UNKNOWN: Type = Type::Sort(SortId::new(0));

/// What a declared name stands for.
pub(super) enum Meaning {
    Type(Type),
    /// A `const`, with the word of each of its columns.
    Const(Type, Vec<Word>),
    /// An `extern fn`.
    Function(FunctionId),
    /// An `extern fn` whose signature has yet to be resolved, or was refused.
    UnresolvedFunction,
    /// A `fn` of the domain. It is `None` until its body has passed its checks.
    OwnFunction(Option<Rc<OwnFunction>>),
    /// A fluent, relation, event, search or `extern const`.
    Predicate(TableId),
    /// An `extern ref`.
    Lent(TableId),
    /// Its declaration has an error, so its uses are passed over in silence.
    Broken,
}

impl Meaning {
    /// Whether it is a `fn` or an `extern fn`, resolved or not.
    pub fn is_function(&self) -> bool {
        matches!(self, Meaning::Function(_) | Meaning::UnresolvedFunction | Meaning::OwnFunction(_))
    }
}

/// A fluent, relation or event.
pub(crate) struct Declared {
    pub name: Name,
    pub predicate: Predicate,
    /// Those of the key, and then those of the value.
    pub columns: Vec<Scalar>,
    /// How many of the columns are the key. The occurrence of a counted event is the last of those.
    pub key_width: usize,
    /// What `#[on_conflict]` says of effects that disagree.
    pub policy: Policy,
    /// What `#[on_conflict]` says of a `=` that meets a `+=`.
    pub meeting: Meeting,
    /// Whether it has `#[saturate]`.
    pub saturate: bool,
    /// Whether it is an `extern ref`.
    pub is_lent: bool,
    /// Whether it is an `extern const`.
    pub(super) is_constant: bool,
    /// The lints that its own `#[allow]` names.
    pub(super) allowed: Vec<Lint>,
}

impl Declared {
    /// Its columns with their names.
    pub fn leaves(&self, sorts: &Sorts) -> Vec<Leaf> {
        let mut leaves = sorts.row_leaves(&self.predicate.arguments, self.predicate.value.as_ref());
        if self.predicate.counted {
            leaves.push(Leaf::alone(Leaf::OCCURRENCE, Type::Num(Num::U64)));
        }
        leaves
    }
}

/// All that a domain declares.
#[derive(Default)]
pub(crate) struct Declarations {
    pub sorts: Sorts,
    pub predicates: ByTable<Declared>,
    /// The extern functions. Each `extern const` has one too.
    pub functions: ByFunction<DeclaredFunction>,
    /// The extern types that have `#[forget_in_lists]`.
    pub forgotten_in_lists: Vec<ExternTypeId>,
    pub(super) constants: Vec<ExternConstant>,
    pub(super) layouts: BySort<Layout>,
    pub(super) meanings: HashMap<String, Meaning>,
    /// The variants that have each name.
    pub(super) variants: HashMap<String, Vec<EnumVariant>>,
    /// The lints that the whole domain allows.
    pub(super) allowed: Vec<Lint>,
    /// Some declarations could not be read, so no name is reported as unknown.
    pub(super) incomplete: bool,
    pub(super) notes: Notes,
    /// How many extern types have been declared so far.
    pub(super) extern_types: usize,
}

/// An extern function, with its name.
pub(crate) struct DeclaredFunction {
    pub name: String,
    pub signature: Function,
}

/// One variant of one enum.
#[derive(Clone, Copy)]
pub(super) struct EnumVariant {
    pub sort: SortId,
    /// Its position in the enum, which is also its tag.
    pub position: usize,
}

/// An `extern const`, which is a relation with one row.
#[derive(Clone, Copy)]
pub(super) struct ExternConstant {
    pub table: TableId,
    /// The function that gives the row.
    pub function: FunctionId,
}

impl Declarations {
    /// What the macro writes Rust for. Only the rules tell which relations are computed, so this comes after them.
    pub(super) fn interface(&self, header: Option<&ast::Header>, mut items: Vec<Item>) -> Interface {
        for item in &mut items {
            if let ItemKind::Predicate(predicate) = &mut item.kind {
                predicate.computed = self.predicates[predicate.table].predicate.computed;
            }
        }
        let header =
            header.map(|header| ast::Header { attributes: attributes::for_rust(&header.attributes), ..header.clone() });
        Interface { header, sorts: self.sorts.clone(), items }
    }
}
