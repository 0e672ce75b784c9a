//! The types of rules as Rust types, and the code that turns their values into words and back.

use dec_compiler::interface::{Interface, ItemKind};
use dec_program::{Definition, Field, Num, SortId, Sorts, Type, Word, to_float};
use proc_macro2::{Literal, Span, TokenStream};
use quote::{format_ident, quote};
use syn::Member;

use super::{Generator, ident};
use crate::derive::{Case, FieldCode, binding};

/// What a type's parts allow it to derive. Nothing is known of an extern type beyond what `Value` needs.
#[derive(Clone, Copy)]
pub(super) struct Abilities {
    pub copy: bool,
    pub partial_order: bool,
    pub total_order: bool,
}

impl Abilities {
    const ALL: Abilities = Abilities { copy: true, partial_order: true, total_order: true };

    pub fn of<'a>(types: impl IntoIterator<Item = &'a Type>, sorts: &[Abilities]) -> Abilities {
        let own = |ty: &Type| match ty {
            Type::Num(num) => Abilities { total_order: !num.is_float(), ..Abilities::ALL },
            Type::Bool | Type::Char => Abilities::ALL,
            Type::Text => Abilities { copy: false, ..Abilities::ALL },
            Type::Tuple(items) => Abilities::of(items, sorts),
            Type::Option(item) => Abilities::of([&**item], sorts),
            Type::List(item) => Abilities { copy: false, ..Abilities::of([&**item], sorts) },
            Type::Sort(sort) => sorts[*sort],
        };
        let both = |a: Abilities, b: Abilities| Abilities {
            copy: a.copy && b.copy,
            partial_order: a.partial_order && b.partial_order,
            total_order: a.total_order && b.total_order,
        };
        types.into_iter().map(own).fold(Abilities::ALL, both)
    }
}

pub(super) fn abilities(interface: &Interface) -> Vec<Abilities> {
    let mut all = Vec::new();
    for (id, sort) in interface.sorts.all.iter().enumerate() {
        all.push(match &sort.definition {
            _ if is_vector(interface, id) => Abilities { partial_order: false, total_order: false, ..Abilities::ALL },
            Definition::Range(..) => Abilities::ALL,
            Definition::Struct(fields) => Abilities::of(fields.iter().map(|field| &field.ty), &all),
            Definition::Enum(variants) => {
                Abilities::of(variants.iter().flat_map(|variant| &variant.fields).map(|field| &field.ty), &all)
            }
            Definition::Extern(_) => Abilities { copy: false, partial_order: false, total_order: false },
        });
    }
    all
}

fn is_vector(interface: &Interface, sort: SortId) -> bool {
    interface.items.iter().any(|item| matches!(item.kind, ItemKind::Vector(own) if own == sort))
}

impl Generator<'_> {
    pub(super) fn sorts(&self) -> &Sorts {
        &self.compiled.interface.sorts
    }

    fn is_extern(&self, ty: &Type) -> bool {
        matches!(ty, Type::Sort(sort) if matches!(self.sorts().all[*sort].definition, Definition::Extern(_)))
    }

    /// With whole paths, since a domain may have a `String` or an `Option` of its own.
    pub(super) fn rust_type(&self, ty: &Type) -> TokenStream {
        match ty {
            Type::Num(_) | Type::Bool | Type::Char | Type::Sort(_) => {
                let name = ident(&self.sorts().type_name(ty), Span::call_site());
                quote!(#name)
            }
            Type::Text => quote!(::std::string::String),
            Type::Tuple(items) => {
                let items = items.iter().map(|item| self.rust_type(item));
                quote!((#(#items,)*))
            }
            Type::Option(item) | Type::List(item) => {
                let (outer, item) = (
                    if let Type::List(_) = ty { quote!(::std::vec::Vec) } else { quote!(::core::option::Option) },
                    self.rust_type(item),
                );
                quote!(#outer<#item>)
            }
        }
    }

    /// A statement that writes the reference `value` to `__writer`.
    ///
    /// It follows the type of the rules and not `impl Value`, because an extern type must take one column.
    pub(super) fn encode(&self, ty: &Type, value: &TokenStream) -> TokenStream {
        match ty {
            _ if self.is_extern(ty) => quote!(__writer.opaque(#value);),
            Type::Tuple(items) => {
                let names: Vec<_> = (0..items.len()).map(|position| format_ident!("__item{position}")).collect();
                let items = items.iter().zip(&names).map(|(item, name)| self.encode(item, &quote!(#name)));
                quote!({ let (#(#names,)*) = #value; #(#items)* })
            }
            Type::Option(item) => {
                let (width, item) = (self.sorts().width(item), self.encode(item, &quote!(__item)));
                quote!(__writer.option(::core::option::Option::as_ref(#value), #width, |__item, __writer| { #item });)
            }
            Type::List(item) => {
                let item = self.encode(item, &quote!(__item));
                quote!(__writer.list(::std::vec::Vec::as_slice(#value), |__item, __writer| { #item });)
            }
            _ => quote!(::dec_runtime::Value::encode(#value, __writer);),
        }
    }

    /// An expression that reads a value from `__reader`.
    pub(super) fn decode(&self, ty: &Type) -> TokenStream {
        match ty {
            _ if self.is_extern(ty) => quote!(__reader.opaque()),
            Type::Tuple(items) => {
                let items = items.iter().map(|item| self.decode(item));
                quote!((#(#items,)*))
            }
            Type::Option(item) => {
                let (width, item) = (self.sorts().width(item), self.decode(item));
                quote!(__reader.option(#width, |__reader| #item))
            }
            Type::List(item) => {
                let item = self.decode(item);
                quote!(__reader.list(|__reader| #item))
            }
            _ => quote!(::dec_runtime::Value::decode(__reader)),
        }
    }

    /// An expression that adds the layout which [`Generator::encode`] gives to `__layouts`.
    fn layout(&self, ty: &Type) -> TokenStream {
        let (rust, width) = (self.rust_type(ty), self.sorts().width(ty));
        let (kind, parts) = match ty {
            _ if self.is_extern(ty) => return quote!(__layouts.opaque::<#rust>()),
            Type::Tuple(items) => {
                let items = items.iter().map(|item| self.layout(item));
                (quote!(tuple), quote!(&[#(#items),*]))
            }
            Type::Option(item) => (quote!(option), self.layout(item)),
            Type::List(item) => (quote!(list), self.layout(item)),
            _ => return quote!(__layouts.of::<#rust>()),
        };
        quote!(__layouts.add(#width, ::dec_runtime::__private::Layout::#kind(#parts)))
    }

    /// `by_name` is off for fluents and events, whose arguments may have names but are passed by position.
    pub(super) fn case(&self, path: TokenStream, fields: &[Field], by_name: bool) -> Case {
        let code = |(position, field): (usize, &Field)| {
            let (width, value) = (self.sorts().width(&field.ty), binding(position));
            let has_boxes = self.sorts().columns([&field.ty]).iter().any(|kind| {
                matches!(kind, dec_program::Scalar::Text | dec_program::Scalar::List | dec_program::Scalar::Extern(_))
            });
            FieldCode {
                member: member(position, field, by_name),
                width: quote!(#width),
                has_boxes: quote!(#has_boxes),
                encode: self.encode(&field.ty, &quote!(#value)),
                decode: self.decode(&field.ty),
                layout: self.layout(&field.ty),
            }
        };
        Case { is_packed: false, path, fields: fields.iter().enumerate().map(code).collect() }
    }

    /// The constant with these words, which has no boxes.
    pub(super) fn constant(&self, ty: &Type, words: &[Word]) -> TokenStream {
        let each = |types: &mut dyn Iterator<Item = &Type>, mut words: &[Word]| -> Vec<TokenStream> {
            types.map(|ty| self.constant(ty, words.split_off(..self.sorts().width(ty)).unwrap_or_default())).collect()
        };
        let built = |path: TokenStream, fields: &[Field], words: &[Word]| {
            let (members, values) = (
                fields.iter().enumerate().map(|(position, field)| member(position, field, true)),
                each(&mut fields.iter().map(|field| &field.ty), words),
            );
            quote!(#path { #(#members: #values),* })
        };
        let (name, word) = (self.rust_type(ty), words[0]);
        let literal =
            match (ty, if let Type::Sort(sort) = ty { Some(&self.sorts().all[*sort].definition) } else { None }) {
                (Type::Num(Num::F32), _) => Literal::f32_suffixed(to_float(word) as f32),
                (Type::Num(Num::F64), _) => Literal::f64_suffixed(to_float(word)),
                (Type::Num(num @ (Num::Usize | Num::Isize)), _) => return pointer_sized(*num, word),
                (Type::Num(num), _) => Literal::i128_unsuffixed(num.integer(word)),
                (Type::Char, _) => Literal::character(char::from_u32(word as u32).unwrap_or_default()),
                (Type::Bool, _) => return if word == 0 { quote!(false) } else { quote!(true) },
                (Type::Option(_), _) if word == 0 => return quote!(::core::option::Option::None),
                (Type::Option(item), _) => {
                    let item = self.constant(item, &words[1..]);
                    return quote!(::core::option::Option::Some(#item));
                }
                (Type::Tuple(items), _) => {
                    let items = each(&mut items.iter(), words);
                    return quote!((#(#items,)*));
                }
                (_, Some(Definition::Struct(fields))) => return built(name, fields, words),
                (_, Some(Definition::Enum(variants))) => {
                    let (variant, start) =
                        (&variants[word as usize], self.sorts().payload_start(variants, word as usize));
                    let variant_name = ident(&variant.name, Span::call_site());
                    return built(quote!(#name::#variant_name), &variant.fields, &words[start..]);
                }
                _ => Literal::i64_unsuffixed(word),
            };
        quote!(#literal)
    }
}

/// A `usize` or `isize` constant. One that needs 64 bits becomes the nearest that fits on a narrower target, as any
/// value of the rules does.
fn pointer_sized(num: Num, word: Word) -> TokenStream {
    let value = num.integer(word);
    let literal = Literal::i128_unsuffixed(value);
    let narrow = if num == Num::Usize { Num::U32 } else { Num::I32 };
    if narrow.word(value).is_some() {
        return quote!(#literal);
    }
    let name = format_ident!("{}", num.name());
    let limit = if value < 0 { quote!(MIN) } else { quote!(MAX) };
    quote!({
        #[cfg(target_pointer_width = "64")]
        let __nearest = #literal;
        #[cfg(not(target_pointer_width = "64"))]
        let __nearest = ::core::primitive::#name::#limit;
        __nearest
    })
}

fn member(position: usize, field: &Field, by_name: bool) -> Member {
    match field.name.as_ref().filter(|_| by_name) {
        Some(name) => Member::Named(ident(name, Span::call_site())),
        None => Member::Unnamed(position.into()),
    }
}
