//! Gives each declared name its meaning.
//!
//! Declarations may be written in any order, so they are checked in [`Stage`]s, each of which needs only the earlier
//! ones. Here they are checked from the bottom up:
//!
//! ```text
//! fn far(p: Pos) -> bool { p.x > 4 }    last, since a body may use any type and call any extern function
//! fluent At(Pos);                       once every type is known
//! struct Pos { x: Column }              after `Column`
//! type Column = 0..WIDTH;               after `WIDTH`
//! const WIDTH: i32 = 8;
//! ```
//!
//! Before any of that, each name gets a provisional meaning. For a type or a constant that is [`Meaning::Broken`], and
//! it stays so if the declaration has an error. One mistake then gives one message, and not one for each use.

use std::collections::HashSet;

use dec_program::{Definition, ExternTypeId, FunctionId, Meeting, Num, Policy, Scalar, SortId, TableId, Type, Variant};

use super::declarations::{Declarations, Declared, EnumVariant, Meaning, UNKNOWN};
use super::dependencies::dependency_order;
use super::notes::Notes;
use super::scope::Checker;
use super::unique_names::{UniqueNames, unique_names};
use super::{Pools, attributes};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::interface::{Function, Item, ItemKind, Predicate, UNKNOWN_TYPE, VariantAttributes};
use crate::parse::ast::{self, DeclarationKind, Name, PredicateKind};
use crate::span::Span;
use crate::tokens::Tokens;

/// When a declaration is checked.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// First, each after those that it uses.
    TypesAndConstants,
    /// Then predicates and the game's functions, constants and lent values, in the order of the text.
    Signatures,
    /// Last, each after those that it calls.
    OwnFunctions,
}

impl Stage {
    fn of(declaration: &ast::Declaration) -> Stage {
        match declaration.kind {
            DeclarationKind::Predicate { .. }
            | DeclarationKind::ExternFn { .. }
            | DeclarationKind::ExternConst(..)
            | DeclarationKind::ExternRef(_) => Stage::Signatures,
            DeclarationKind::Fn { .. } => Stage::OwnFunctions,
            _ => Stage::TypesAndConstants,
        }
    }
}

/// Checks every declaration. The items are those that become Rust, in the order of the text.
pub(super) fn declare(
    domain: &ast::Domain,
    tokens: &Tokens,
    notes: Notes,
    diagnostics: &mut Diagnostics,
) -> (Declarations, Vec<Item>) {
    let mut declarations = Declarations::new(domain, notes);
    let UniqueNames { kept, clashes } = unique_names(&domain.declarations, tokens, diagnostics);
    // An enum that did not parse may have held any variant.
    declarations.incomplete |= kept.iter().any(|declaration| is_broken_enum(declaration, tokens));
    for declaration in &kept {
        declarations.add_provisional_meaning(declaration);
    }

    let order = dependency_order(&kept, diagnostics);
    let stage = |position: usize| Stage::of(kept[position]);
    let types = order.iter().copied().filter(|&position| stage(position) == Stage::TypesAndConstants);
    let signatures = (0..kept.len()).filter(|&position| stage(position) == Stage::Signatures);
    let own_functions = order.iter().copied().filter(|&position| stage(position) == Stage::OwnFunctions);

    let mut kinds: Vec<ItemKind> = kept.iter().map(|_| ItemKind::Broken).collect();
    for position in types.chain(signatures) {
        match declarations.add(kept[position], tokens, diagnostics) {
            Ok(kind) => kinds[position] = kind,
            Err(error) => diagnostics.push(error),
        }
    }
    for position in own_functions {
        declarations.add_own_function(kept[position], tokens, diagnostics);
    }
    // A rule may mean either declaration of such a name, so its uses are not checked.
    for name in clashes {
        declarations.meanings.insert(name, Meaning::Broken);
    }
    (declarations, rust_items(&kept, kinds))
}

fn is_broken_enum(declaration: &ast::Declaration, tokens: &Tokens) -> bool {
    matches!(declaration.kind, DeclarationKind::Broken)
        && tokens.all[declaration.name.span.first as usize - 1].text == "enum"
}

fn rust_items(declarations: &[&ast::Declaration], kinds: Vec<ItemKind>) -> Vec<Item> {
    let mut items = Vec::new();
    for (declaration, kind) in declarations.iter().zip(kinds) {
        // Rust never sees a `fn` of the domain, and so a reload can add or change one.
        if Stage::of(declaration) != Stage::OwnFunctions {
            let attributes = attributes::for_rust(&declaration.attributes);
            items.push(Item { name: declaration.name.clone(), attributes, kind });
        }
    }
    items
}

fn field_attributes(fields: &[ast::Field]) -> Vec<Vec<ast::Attribute>> {
    fields.iter().map(|field| attributes::for_rust(&field.attributes)).collect()
}

impl Declarations {
    /// It starts with one sort, which is [`UNKNOWN`].
    fn new(domain: &ast::Domain, notes: Notes) -> Declarations {
        let allowed = attributes::allowed_in_domain(domain.header.as_ref().map_or(&[], |header| &header.attributes));
        let mut declarations =
            Declarations { incomplete: domain.incomplete, notes, allowed, ..Declarations::default() };
        let unknown = Name { text: UNKNOWN_TYPE.to_owned(), span: Span::default() };
        // No real type has this position. It is embedded in the program, so it must fit the `usize` of every target.
        let sort = declarations.add_sort(&unknown, Definition::Extern(ExternTypeId::new(u32::MAX as usize)));
        debug_assert!(sort.is_ok_and(|sort| Type::Sort(sort) == UNKNOWN));
        declarations
    }

    /// Types and constants are checked before predicates and functions. One that uses a predicate as a type, or calls
    /// a function, must still be told what it has named.
    fn add_provisional_meaning(&mut self, declaration: &ast::Declaration) {
        let meaning = match declaration.kind {
            DeclarationKind::Predicate { kind, .. } => Meaning::Predicate(self.reserve_table(declaration, kind)),
            DeclarationKind::ExternConst(..) => {
                Meaning::Predicate(self.reserve_table(declaration, PredicateKind::Relation))
            }
            DeclarationKind::ExternRef(_) => Meaning::Lent(self.reserve_table(declaration, PredicateKind::InputFluent)),
            DeclarationKind::ExternFn { .. } => Meaning::UnresolvedFunction,
            DeclarationKind::Fn { .. } => Meaning::OwnFunction(None),
            _ => Meaning::Broken,
        };
        self.meanings.insert(declaration.name.text.clone(), meaning);
    }

    /// Adds a table that has no columns yet.
    fn reserve_table(&mut self, declaration: &ast::Declaration, kind: PredicateKind) -> TableId {
        let table = self.predicates.next_key();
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
            is_lent: matches!(declaration.kind, DeclarationKind::ExternRef(_)),
            is_constant: matches!(declaration.kind, DeclarationKind::ExternConst(..)),
            allowed: attributes::allowed(&declaration.attributes),
        });
        table
    }

    /// Checks one declaration, and gives its Rust item. After an `Err`, its name keeps the meaning that it had, unless
    /// it is a predicate's.
    fn add(
        &mut self,
        declaration: &ast::Declaration,
        tokens: &Tokens,
        diagnostics: &mut Diagnostics,
    ) -> Result<ItemKind, Diagnostic> {
        let name = &declaration.name;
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
            DeclarationKind::Const(written, value) => self.constant(written, value, tokens, diagnostics)?,
            DeclarationKind::Range(range) => {
                let meaning = match self.evaluate(tokens, diagnostics, |checker| checker.range_limits(range)) {
                    Some((low, high)) => Meaning::Type(Type::Sort(self.add_sort(name, Definition::Range(low, high))?)),
                    None => Meaning::Broken,
                };
                (meaning, ItemKind::Alias(Type::Num(Num::I32)))
            }
            DeclarationKind::ExternType(path) => {
                let id = ExternTypeId::new(self.extern_types);
                self.extern_types += 1;
                if is_forgotten_in_lists {
                    self.forgotten_in_lists.push(id);
                }
                let sort = self.add_sort(name, Definition::Extern(id))?;
                (Meaning::Type(Type::Sort(sort)), ItemKind::ExternType(id, *path))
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
                let members = kept.iter().map(|variant| VariantAttributes {
                    of_variant: attributes::for_rust(&variant.attributes),
                    of_fields: field_attributes(&variant.fields),
                });
                (Meaning::Type(Type::Sort(sort)), ItemKind::Enum(sort, members.collect()))
            }
            DeclarationKind::Union(members) => {
                let sort = self.add_union(name, members)?;
                (Meaning::Type(Type::Sort(sort)), ItemKind::Union(sort, self.layouts[sort].members.clone()))
            }
            DeclarationKind::Vector => {
                let sort = self.add_vector(name)?;
                (Meaning::Type(Type::Sort(sort)), ItemKind::Vector(sort))
            }
            DeclarationKind::ExternConst(ty, path) => return self.add_extern_constant(name, ty, *path, diagnostics),
            DeclarationKind::ExternRef(path) => return Ok(self.add_lent(declaration, *path)),
            DeclarationKind::ExternFn { arguments, lent, result, path } => {
                let arguments = self.fields(arguments, diagnostics);
                let result = self.resolve(result, diagnostics);
                let lent = self.lent_arguments(lent)?;
                let function = Function { id: FunctionId::default(), arguments, lent, result, path: *path };
                let (meaning, function) = self.add_function(name, function)?;
                (meaning, ItemKind::Function(function))
            }
        };
        self.meanings.insert(name.text.clone(), meaning);
        Ok(item)
    }

    fn constant(
        &self,
        written: &ast::TypeName,
        value: &ast::Expr,
        tokens: &Tokens,
        diagnostics: &mut Diagnostics,
    ) -> Result<(Meaning, ItemKind), Diagnostic> {
        let ty = self.resolve(written, diagnostics);
        let is_opaque = |kind: &Scalar| matches!(kind, Scalar::Text | Scalar::List | Scalar::Extern(_));
        if self.columns(&ty).iter().any(is_opaque) && !self.is_unknown(&ty) {
            let error = Diagnostic::error(written.span, "a constant cannot hold a string, a list or an extern value");
            return Err(error.help("state it as a fact of a relation"));
        }
        let words = self.evaluate(tokens, diagnostics, |checker| checker.constant_words(value, &ty));
        let meaning = match &words {
            Some(words) => Meaning::Const(ty.clone(), words.clone()),
            None => Meaning::Broken,
        };
        Ok((meaning, ItemKind::Const(ty, words)))
    }

    /// Checks an expression that stands outside any rule.
    fn evaluate<T, E>(
        &self,
        tokens: &Tokens,
        diagnostics: &mut Diagnostics,
        check: impl FnOnce(&mut Checker<'_>) -> Result<T, E>,
    ) -> Option<T> {
        let mut pools = Pools::default();
        let mut checker = Checker::new(self, tokens, &mut pools);
        let outcome = check(&mut checker).ok();
        for diagnostic in checker.diagnostics {
            diagnostics.push(diagnostic);
        }
        outcome
    }

    /// Gives the sort, and its variants without those that repeat a name.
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
            self.variants.entry(variant.name.text.clone()).or_default().push(EnumVariant { sort, position });
        }
        Ok((sort, kept))
    }

    /// Gives a reserved table its columns and its attributes.
    fn add_predicate(
        &mut self,
        declaration: &ast::Declaration,
        arguments: &[ast::Field],
        written_value: Option<&ast::TypeName>,
        diagnostics: &mut Diagnostics,
    ) -> Result<ItemKind, Diagnostic> {
        let name = &declaration.name;
        let arguments = self.fields(arguments, diagnostics);
        let mut value = written_value.map(|ty| self.resolve(ty, diagnostics));
        let Some(&Meaning::Predicate(table)) = self.meanings.get(&name.text) else { return Ok(ItemKind::Broken) };

        let types: Vec<&Type> = arguments.iter().map(|field| &field.ty).chain(&value).collect();
        let fits = self.within_limits(&types, name.span);
        let mut is_broken = types.iter().any(|ty| self.is_unknown(ty));
        if let Some(written) = written_value
            && self.predicates[table].predicate.kind.is_event()
        {
            let error = Diagnostic::error(written.span, "an event has no value");
            diagnostics.push(error.help("make it one of the event's arguments"));
            value = None;
            is_broken = true;
        }
        if is_broken || fits.is_err() {
            self.meanings.insert(name.text.clone(), Meaning::Broken);
        }
        fits?;

        let mut columns: Vec<Scalar> = arguments.iter().flat_map(|field| self.columns(&field.ty)).collect();
        let key_width = columns.len();
        columns.extend(value.iter().flat_map(|ty| self.columns(ty)));
        let computed_in = value.as_ref().map(|ty| self.computed_in(ty));
        let declared = &mut self.predicates[table];
        declared.key_width = key_width;
        declared.columns = columns;
        declared.predicate.arguments = arguments;
        declared.predicate.value = value;
        if !is_broken {
            attributes::apply(&declaration.attributes, Some((declared, computed_in)), diagnostics);
        }
        Ok(ItemKind::Predicate(declared.predicate.clone()))
    }
}
