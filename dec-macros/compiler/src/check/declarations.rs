//! Gives each declared name its meaning.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use dec_program::{
    ByTable, Definition, Leaf, Meeting, Num, Policy, Scalar, SortId, Sorts, TableId, Type, Variant, Word,
};
use petgraph::graph::{DiGraph, NodeIndex};

use super::function::OwnFunction;
use super::notes::Notes;
use super::scope::Checker;
use super::sorts::Shape;
use super::{Pools, attributes};
use crate::diagnostic::{Diagnostic, Diagnostics, Lint};
use crate::interface::{Function, Interface, Item, ItemKind, Predicate, UNKNOWN_TYPE};
use crate::parse::ast::{self, DeclarationKind, ExprKind, Name, PredicateKind};
use crate::span::Span;
use crate::tokens::Tokens;

/// The type of whatever has an error in it.
pub(super) const UNKNOWN: Type = Type::Sort(0);

pub(super) enum Meaning {
    Type(Type),
    Const(Type, Vec<Word>),
    /// An `extern fn`, by its position in [`Declarations::functions`].
    Function(usize),
    /// An `extern fn` whose signature has yet to be resolved, or was refused.
    UnresolvedFunction,
    /// A `fn` of the domain. It is `None` until its body has passed its checks.
    OwnFunction(Option<Rc<OwnFunction>>),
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
    pub columns: Vec<Scalar>,
    pub key_width: usize,
    pub policy: Policy,
    pub meeting: Meeting,
    pub saturate: bool,
    /// Whether it is an `extern ref`.
    pub is_lent: bool,
    /// Whether it is an `extern const`.
    pub(super) is_constant: bool,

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

#[derive(Default)]
pub(crate) struct Declarations {
    pub sorts: Sorts,
    pub predicates: ByTable<Declared>,
    pub functions: Vec<(String, Function)>,
    /// The positions of the extern types that have `#[forget_in_lists]`.
    pub forgotten_in_lists: Vec<usize>,
    /// The table of each `extern const`, with the position of its function.
    pub(super) constants: Vec<(TableId, usize)>,
    pub(super) shapes: Vec<Shape>,
    pub(super) meanings: HashMap<String, Meaning>,
    /// The enums that have a variant of each name, with its position.
    pub(super) variants: HashMap<String, Vec<(SortId, usize)>>,
    /// The lints that the whole domain allows.
    pub(super) allowed: Vec<Lint>,
    /// Some declarations could not be read, so no name is reported as unknown.
    pub(super) incomplete: bool,
    pub(super) notes: Notes,
    extern_types: usize,
}

pub(super) fn declare(
    domain: &ast::Domain,
    tokens: &Tokens,
    notes: Notes,
    diagnostics: &mut Diagnostics,
) -> (Declarations, Vec<Item>) {
    let mut declarations = Declarations { incomplete: domain.incomplete, notes, ..Declarations::default() };
    declarations.allowed =
        attributes::allowed_in_domain(domain.header.as_ref().map_or(&[], |header| &header.attributes));
    let unknown = Name { text: UNKNOWN_TYPE.to_owned(), span: Span::default() };
    // No real type has this position. It is embedded in the program, so it must fit the `usize` of every target.
    let _ = declarations.add_sort(&unknown, Definition::Extern(u32::MAX as usize));
    let (unique, clashes) = unique(&domain.declarations, tokens, diagnostics);
    // An enum that did not parse may have held any variant.
    declarations.incomplete |= unique.iter().any(|declaration| {
        matches!(declaration.kind, DeclarationKind::Broken)
            && tokens.all[declaration.name.span.first as usize - 1].text == "enum"
    });
    let mut kinds: Vec<ItemKind> = unique.iter().map(|_| ItemKind::Broken).collect();
    declarations.meanings = unique.iter().map(|declaration| (declaration.name.text.clone(), Meaning::Broken)).collect();
    let (order, others): (Vec<usize>, Vec<usize>) =
        (dependency_order(&unique, diagnostics), (0..unique.len()).collect());
    let is_late = |position: &usize| {
        use DeclarationKind::{ExternConst, ExternFn, ExternRef, Predicate};
        matches!(unique[*position].kind, Predicate { .. } | ExternFn { .. } | ExternConst(..) | ExternRef(_))
    };
    // Predicates get their tables first, so that a use of one as a type is named for what it is.
    let tables = unique.iter().filter_map(|declaration| match declaration.kind {
        DeclarationKind::Predicate { kind, .. } => Some((declaration, kind)),
        DeclarationKind::ExternConst(..) => Some((declaration, PredicateKind::Relation)),
        DeclarationKind::ExternRef(_) => Some((declaration, PredicateKind::InputFluent)),
        _ => None,
    });
    tables.for_each(|(declaration, kind)| declarations.reserve_table(declaration, kind));
    let is_own_function = |declaration: &ast::Declaration| matches!(declaration.kind, DeclarationKind::Fn { .. });
    // Constants come before any function, and one that calls either kind must be told so.
    for declaration in &unique {
        let meaning = match declaration.kind {
            DeclarationKind::Fn { .. } => Meaning::OwnFunction(None),
            DeclarationKind::ExternFn { .. } => Meaning::UnresolvedFunction,
            _ => continue,
        };
        declarations.meanings.insert(declaration.name.text.clone(), meaning);
    }
    let (functions, order): (Vec<usize>, Vec<usize>) =
        order.into_iter().partition(|&position| is_own_function(unique[position]));
    for position in order.into_iter().filter(|position| !is_late(position)).chain(others.into_iter().filter(is_late)) {
        match declarations.add(unique[position], tokens, diagnostics) {
            Ok(kind) => kinds[position] = kind,
            Err(error) => diagnostics.push(error),
        }
    }
    for position in functions {
        declarations.add_own_function(unique[position], tokens, diagnostics);
    }
    clashes.into_iter().for_each(|name| drop(declarations.meanings.insert(name, Meaning::Broken)));
    let item = |(declaration, kind): (&&ast::Declaration, ItemKind)| Item {
        name: declaration.name.clone(),
        attributes: attributes::for_rust(&declaration.attributes),
        kind,
    };
    // Rust never sees such a function, and so a reload can add or change one.
    let items = unique.iter().zip(kinds).filter(|(declaration, _)| !is_own_function(declaration));
    (declarations, items.map(item).collect())
}

fn noun(declaration: &ast::Declaration) -> String {
    match &declaration.kind {
        DeclarationKind::Const(..) | DeclarationKind::ExternConst(..) => "a constant".into(),
        DeclarationKind::ExternFn { .. } | DeclarationKind::Fn { .. } => "a function".into(),
        DeclarationKind::Predicate { kind, .. } => kind.described(),
        DeclarationKind::Broken => "a declaration".into(),
        _ => "a type".into(),
    }
}

/// The declarations without those whose name is taken, and the names that were declared twice.
fn unique<'a>(
    all: &'a [ast::Declaration],
    tokens: &Tokens,
    diagnostics: &mut Diagnostics,
) -> (Vec<&'a ast::Declaration>, Vec<String>) {
    let has_handler = |declaration: &&ast::Declaration| matches!(declaration.kind, DeclarationKind::Predicate { kind, .. } if kind.is_reported());
    let handlers: HashSet<String> =
        all.iter().filter(has_handler).map(|declaration| format!("{}Handler", declaration.name.text)).collect();
    let mut first: HashMap<&str, &ast::Declaration> = HashMap::new();
    let (mut unique, mut clashes) = (Vec::new(), Vec::new());
    for declaration in all {
        let Name { text, span } = &declaration.name;
        let is_generated =
            ["World", "Domain", "ASP"].contains(&text.as_str()) || text.starts_with("__") || handlers.contains(text);
        if let Some(earlier) = first.get(text.as_str()) {
            diagnostics.push(
                Diagnostic::error(*span, format!("`{text}` is declared twice"))
                    .detail(format!(
                        "it is {} here, and {} at {}",
                        noun(declaration),
                        noun(earlier),
                        tokens.cite(earlier.name.span)
                    ))
                    .help("rename one of them: both become items of the same Rust module"),
            );
        } else if is_generated {
            diagnostics.push(
                Diagnostic::error(*span, format!("the name `{text}` is taken by an item that `declare!` generates"))
                    .help("choose another name"),
            );
        } else if ["now", "elapsed", "fresh", "count", "sum", "min", "max", "believes"].contains(&text.as_str())
            || Num::named(text).is_some()
            || text == "bool"
            || text == "char"
        {
            diagnostics.push(
                Diagnostic::error(*span, format!("`{text}` already has a meaning in rules"))
                    .help("choose another name"),
            );
        } else {
            first.insert(text, declaration);
            unique.push(declaration);
            continue;
        }
        clashes.push(text.clone());
    }
    (unique, clashes)
}

/// Positions of the declarations, each after the types and constants that it uses. Those in a cycle are left out.
fn dependency_order(declarations: &[&ast::Declaration], diagnostics: &mut Diagnostics) -> Vec<usize> {
    let positions: HashMap<&str, usize> = declarations
        .iter()
        .enumerate()
        .map(|(position, declaration)| (declaration.name.text.as_str(), position))
        .collect();
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Vec<NodeIndex> = declarations.iter().map(|_| graph.add_node(())).collect();
    for (&node, declaration) in nodes.iter().zip(declarations) {
        for used in uses(declaration).into_iter().filter_map(|name| positions.get(name)) {
            graph.add_edge(node, nodes[*used], ());
        }
    }
    let mut order = Vec::new();
    for mut group in petgraph::algo::kosaraju_scc(&graph) {
        if group.len() == 1 && !graph.contains_edge(group[0], group[0]) {
            order.push(group[0].index());
            continue;
        }
        group.sort();
        let first = declarations[group[0].index()];
        let mut error =
            Diagnostic::error(first.name.span, format!("`{}` is defined in terms of itself", first.name.text));
        if let Some(other) = group.get(1) {
            error = error.detail(format!("the cycle passes through `{}`", declarations[other.index()].name.text));
        }
        diagnostics.push(match first.kind {
            DeclarationKind::Const(..) => error,
            DeclarationKind::Fn { .. } => error.help("a function cannot be recursive, but a `relation` can"),
            _ => error.help("link values by an id and a relation, or use an `extern type`"),
        });
    }
    order
}

fn uses(declaration: &ast::Declaration) -> Vec<&str> {
    if let DeclarationKind::Fn { body, .. } = &declaration.kind {
        let mut called = Vec::new();
        body.walk(&mut |part| {
            if let ExprKind::Named(path, ast::Arguments::Positional(_)) = &part.kind {
                called.push(path.name.text.as_str());
            }
            true
        });
        return called;
    }
    if let DeclarationKind::Union(members) = &declaration.kind {
        return members.iter().map(|member| member.text.as_str()).collect();
    }
    let (mut types, value): (Vec<&ast::TypeName>, _) = match &declaration.kind {
        DeclarationKind::Const(ty, value) => (vec![ty], Some(value)),
        DeclarationKind::Range(range) => (Vec::new(), Some(range)),
        DeclarationKind::Alias(ty) => (vec![ty], None),
        DeclarationKind::Struct(fields) => (fields.iter().map(|field| &field.ty).collect(), None),
        DeclarationKind::Enum(variants) => {
            (variants.iter().flat_map(|variant| &variant.fields).map(|field| &field.ty).collect(), None)
        }
        _ => (Vec::new(), None),
    };
    let mut names = Vec::new();
    value.into_iter().for_each(|value| {
        value.walk(&mut |part| {
            match &part.kind {
                ExprKind::Named(path, _) => names.push(path.prefix.as_ref().unwrap_or(&path.name).text.as_str()),
                ExprKind::Cast(_, ty) => types.push(ty),
                _ => {}
            }
            true
        });
    });
    while let Some(ty) = types.pop() {
        names.extend(ty.name.as_ref().filter(|_| ty.arguments.is_empty()).map(|name| name.text.as_str()));
        types.extend(&ty.arguments);
    }
    names
}

impl Declarations {
    fn reserve_table(&mut self, declaration: &ast::Declaration, kind: PredicateKind) {
        let table = self.predicates.next_key();
        let is_lent = matches!(declaration.kind, DeclarationKind::ExternRef(_));
        self.meanings.insert(
            declaration.name.text.clone(),
            if is_lent { Meaning::Lent(table) } else { Meaning::Predicate(table) },
        );
        self.predicates.push(Declared {
            name: declaration.name.clone(),
            predicate: Predicate {
                table,
                kind,
                arguments: Vec::new(),
                value: None,
                computed: false,
                unobserved: false,
                counted: false,
            },
            columns: Vec::new(),
            key_width: 0,
            policy: Policy::Fault,
            meeting: Meeting::Dispute,
            saturate: false,
            is_lent,
            is_constant: matches!(declaration.kind, DeclarationKind::ExternConst(..)),
            allowed: attributes::allowed(&declaration.attributes),
        });
    }

    fn add(
        &mut self,
        declaration: &ast::Declaration,
        tokens: &Tokens,
        diagnostics: &mut Diagnostics,
    ) -> Result<ItemKind, Diagnostic> {
        let name = &declaration.name;
        let field_attributes = |fields: &[ast::Field]| {
            fields.iter().map(|field| attributes::for_rust(&field.attributes)).collect::<Vec<_>>()
        };
        if !matches!(declaration.kind, DeclarationKind::Predicate { .. } | DeclarationKind::Broken) {
            attributes::apply(&declaration.attributes, None, diagnostics);
        }
        attributes::refuse_inner_cfg(&declaration.kind, diagnostics);
        let is_forgotten_in_lists = attributes::is_forgotten_in_lists(declaration, diagnostics);
        let (meaning, item) = match &declaration.kind {
            DeclarationKind::Broken | DeclarationKind::Fn { .. } => (Meaning::Broken, ItemKind::Broken),
            DeclarationKind::Predicate { arguments, value, .. } => {
                return self.add_predicate(declaration, arguments, value.as_ref(), diagnostics);
            }
            DeclarationKind::Alias(written) => {
                let ty = self.resolve(written, diagnostics);
                (Meaning::Type(ty.clone()), ItemKind::Alias(ty))
            }
            DeclarationKind::Const(written, value) => {
                let ty = self.resolve(written, diagnostics);
                if self.columns(&ty).iter().any(|kind| matches!(kind, Scalar::Text | Scalar::List | Scalar::Extern(_)))
                    && !self.is_unknown(&ty)
                {
                    return Err(Diagnostic::error(
                        written.span,
                        "a constant cannot hold a string, a list or an extern value",
                    )
                    .help("state it as a fact of a relation"));
                }
                let words = self.evaluate(tokens, diagnostics, |checker| checker.constant_words(value, &ty));
                (
                    words.clone().map_or(Meaning::Broken, |words| Meaning::Const(ty.clone(), words)),
                    ItemKind::Const(ty, words),
                )
            }
            DeclarationKind::Range(range) => {
                match self.evaluate(tokens, diagnostics, |checker| checker.range_limits(range)) {
                    Some((low, high)) => (
                        Meaning::Type(Type::Sort(self.add_sort(name, Definition::Range(low, high))?)),
                        ItemKind::Alias(Type::Num(Num::I32)),
                    ),
                    None => (Meaning::Broken, ItemKind::Alias(Type::Num(Num::I32))),
                }
            }
            DeclarationKind::ExternType(path) => {
                let position = self.extern_types;
                self.extern_types += 1;
                self.forgotten_in_lists.extend(is_forgotten_in_lists.then_some(position));
                (
                    Meaning::Type(Type::Sort(self.add_sort(name, Definition::Extern(position))?)),
                    ItemKind::ExternType(position, *path),
                )
            }
            DeclarationKind::Struct(fields) if fields.is_empty() => {
                return Err(Diagnostic::error(name.span, "a struct needs at least one field"));
            }
            DeclarationKind::Struct(fields) => {
                let sort = self.add_sort(name, Definition::Struct(self.fields(fields, diagnostics)))?;
                (Meaning::Type(Type::Sort(sort)), ItemKind::Struct(sort, field_attributes(fields)))
            }
            DeclarationKind::Enum(variants) => {
                let (sort, kept) = self.add_enum(name, variants, diagnostics)?;
                let members = kept
                    .iter()
                    .map(|variant| (attributes::for_rust(&variant.attributes), field_attributes(&variant.fields)));
                (Meaning::Type(Type::Sort(sort)), ItemKind::Enum(sort, members.collect()))
            }
            DeclarationKind::Union(members) => {
                let sort = self.add_union(name, members)?;
                (Meaning::Type(Type::Sort(sort)), ItemKind::Union(sort, self.shapes[sort].members.clone()))
            }
            DeclarationKind::Vector => {
                let sort = self.add_vector(name)?;
                (Meaning::Type(Type::Sort(sort)), ItemKind::Vector(sort))
            }
            DeclarationKind::ExternConst(ty, path) => return self.add_extern_constant(name, ty, *path, diagnostics),
            DeclarationKind::ExternRef(path) => return Ok(self.add_lent(declaration, *path)),
            DeclarationKind::ExternFn { arguments, lent, result, path } => {
                let (arguments, result) = (self.fields(arguments, diagnostics), self.resolve(result, diagnostics));
                let function =
                    Function { position: 0, arguments, lent: self.lent_arguments(lent)?, result, path: *path };
                let (meaning, function) = self.add_function(name, function)?;
                (meaning, ItemKind::Function(function))
            }
        };
        self.meanings.insert(name.text.clone(), meaning);
        Ok(item)
    }

    fn evaluate<T, E>(
        &self,
        tokens: &Tokens,
        diagnostics: &mut Diagnostics,
        check: impl FnOnce(&mut Checker<'_>) -> Result<T, E>,
    ) -> Option<T> {
        let mut pools = Pools::default();
        let mut checker = Checker::new(self, tokens, &mut pools);
        let outcome = check(&mut checker).ok();
        checker.diagnostics.into_iter().for_each(|diagnostic| diagnostics.push(diagnostic));
        outcome
    }

    fn add_enum<'a>(
        &mut self,
        name: &Name,
        written: &'a [ast::Variant],
        diagnostics: &mut Diagnostics,
    ) -> Result<(SortId, Vec<&'a ast::Variant>), Diagnostic> {
        if written.is_empty() {
            return Err(Diagnostic::error(name.span, "an enum needs at least one variant"));
        }
        let mut seen = HashSet::new();
        let (kept, repeated): (Vec<_>, Vec<_>) = written.iter().partition(|variant| seen.insert(&variant.name.text));
        for variant in repeated {
            diagnostics.push(Diagnostic::error(
                variant.name.span,
                format!("`{}` has two variants named `{}`", name.text, variant.name.text),
            ));
        }
        let variant = |variant: &&ast::Variant| Variant {
            name: variant.name.text.clone(),
            fields: self.fields(&variant.fields, diagnostics),
        };
        let definition = Definition::Enum(kept.iter().map(variant).collect());
        let sort = self.add_sort(name, definition).inspect_err(|_| self.incomplete = true)?;
        for (position, variant) in kept.iter().enumerate() {
            self.variants.entry(variant.name.text.clone()).or_default().push((sort, position));
        }
        Ok((sort, kept))
    }

    fn add_predicate(
        &mut self,
        declaration: &ast::Declaration,
        arguments: &[ast::Field],
        written_value: Option<&ast::TypeName>,
        diagnostics: &mut Diagnostics,
    ) -> Result<ItemKind, Diagnostic> {
        let name = &declaration.name;
        let (arguments, mut value) =
            (self.fields(arguments, diagnostics), written_value.map(|ty| self.resolve(ty, diagnostics)));
        let Some(&Meaning::Predicate(table)) = self.meanings.get(&name.text) else { return Ok(ItemKind::Broken) };
        let types: Vec<&Type> = arguments.iter().map(|field| &field.ty).chain(&value).collect();
        let (fits, mut is_broken) = (self.within_limits(&types, name.span), types.iter().any(|ty| self.is_unknown(ty)));
        if let Some(written) = written_value.filter(|_| self.predicates[table].predicate.kind.is_event()) {
            diagnostics.push(
                Diagnostic::error(written.span, "an event has no value").help("make it one of the event's arguments"),
            );
            (value, is_broken) = (None, true);
        }
        if is_broken || fits.is_err() {
            self.meanings.insert(name.text.clone(), Meaning::Broken);
        }
        fits?;
        let key: Vec<Scalar> = arguments.iter().flat_map(|field| self.columns(&field.ty)).collect();
        let columns = [key.clone(), value.iter().flat_map(|ty| self.columns(ty)).collect()].concat();
        let computed_in = value.as_ref().map(|ty| self.number(ty).map_or_else(|| ty.clone(), Type::Num));
        let declared = &mut self.predicates[table];
        (declared.key_width, declared.columns) = (key.len(), columns);
        (declared.predicate.arguments, declared.predicate.value) = (arguments, value);
        if !is_broken {
            attributes::apply(&declaration.attributes, Some((declared, computed_in)), diagnostics);
        }
        Ok(ItemKind::Predicate(declared.predicate.clone()))
    }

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
