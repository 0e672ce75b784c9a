//! Which standard traits a generated type derives.

use dec_compiler::interface::{Attribute, Interface, ItemKind};
use dec_program::{BySort, Definition, Field, SortId, Type};
use proc_macro2::TokenStream;
use quote::quote;

use super::Generator;

/// What a type's parts allow it to derive. Nothing is known of an extern type beyond what `Value` needs.
#[derive(Clone, Copy)]
pub(super) struct Derivable {
    copy: bool,
    partial_order: bool,
    /// `Eq`, `Ord` and `Hash`.
    total_order: bool,
}

impl Derivable {
    const ALL: Derivable = Derivable { copy: true, partial_order: true, total_order: true };
    const NONE: Derivable = Derivable { copy: false, partial_order: false, total_order: false };

    /// One for each sort. The checker adds a sort after those that it is made of, so one pass is enough.
    pub fn of_sorts(interface: &Interface) -> BySort<Derivable> {
        let mut sorts = BySort::new();
        for (id, sort) in interface.sorts.all.iter_enumerated() {
            let derivable = match &sort.definition {
                _ if is_vector(interface, id) => Derivable { copy: true, ..Derivable::NONE },
                Definition::Range(..) => Derivable::ALL,
                Definition::Struct(fields) => Derivable::of_fields(fields, &sorts),
                Definition::Enum(variants) => {
                    Derivable::of_fields(variants.iter().flat_map(|variant| &variant.fields), &sorts)
                }
                Definition::Extern(_) => Derivable::NONE,
            };
            sorts.push(derivable);
        }
        sorts
    }

    pub fn of_fields<'a>(fields: impl IntoIterator<Item = &'a Field>, sorts: &BySort<Derivable>) -> Derivable {
        fields.into_iter().map(|field| Derivable::of_type(&field.ty, sorts)).fold(Derivable::ALL, Derivable::and)
    }

    fn of_type(ty: &Type, sorts: &BySort<Derivable>) -> Derivable {
        match ty {
            Type::Num(num) => Derivable { total_order: !num.is_float(), ..Derivable::ALL },
            Type::Bool | Type::Char => Derivable::ALL,
            Type::Text => Derivable { copy: false, ..Derivable::ALL },
            Type::Tuple(items) => {
                items.iter().map(|item| Derivable::of_type(item, sorts)).fold(Derivable::ALL, Derivable::and)
            }
            Type::Option(item) => Derivable::of_type(item, sorts),
            Type::List(item) => Derivable { copy: false, ..Derivable::of_type(item, sorts) },
            Type::Sort(sort) => sorts[*sort],
        }
    }

    fn and(self, other: Derivable) -> Derivable {
        Derivable {
            copy: self.copy && other.copy,
            partial_order: self.partial_order && other.partial_order,
            total_order: self.total_order && other.total_order,
        }
    }

    /// The name and the path of each trait.
    fn traits(self) -> Vec<(&'static str, TokenStream)> {
        let mut traits = vec![
            ("Clone", quote!(::core::clone::Clone)),
            ("Debug", quote!(::core::fmt::Debug)),
            ("PartialEq", quote!(::core::cmp::PartialEq)),
        ];
        if self.copy {
            traits.push(("Copy", quote!(::core::marker::Copy)));
        }
        if self.partial_order {
            traits.push(("PartialOrd", quote!(::core::cmp::PartialOrd)));
        }
        if self.total_order {
            traits.push(("Eq", quote!(::core::cmp::Eq)));
            traits.push(("Ord", quote!(::core::cmp::Ord)));
            traits.push(("Hash", quote!(::core::hash::Hash)));
        }
        traits
    }
}

fn is_vector(interface: &Interface, sort: SortId) -> bool {
    interface.items.iter().any(|item| matches!(item.kind, ItemKind::Vector(own) if own == sort))
}

impl Generator<'_> {
    /// Every standard trait that the parts allow, and whatever else the user asks for.
    pub(super) fn derives(&self, attributes: &[Attribute], derivable: Derivable) -> TokenStream {
        let standard = derivable.traits();
        let mut extra = Vec::new();
        let written = attributes.iter().filter(|attribute| attribute.name.text == "derive");
        for path in written.flat_map(|attribute| &attribute.items) {
            let name = path.text.rsplit("::").next().unwrap_or_default();
            let is_implemented = name == "Value" || standard.iter().any(|(own, _)| *own == name);
            if !is_implemented {
                extra.push(self.compiled.tokens.rust(path.span));
            }
        }
        let standard = standard.iter().map(|(_, path)| path);
        quote!(#[derive(#(#standard,)* #(#extra),*)])
    }
}
