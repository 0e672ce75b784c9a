//! The value of a `const`, which the checker has worked out as words, as a Rust expression.

use dec_program::{Definition, Field, Num, Type, Word, to_float};
use proc_macro2::{Literal, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};

use super::types::member;
use super::{Generator, ident};

impl Generator<'_> {
    /// The constant with these words, which has no boxes.
    pub(super) fn constant(&self, ty: &Type, words: &[Word]) -> TokenStream {
        let first = words[0];
        let definition = match ty {
            Type::Sort(sort) => Some(&self.sorts().all[*sort].definition),
            _ => None,
        };
        match (ty, definition) {
            (Type::Num(num), _) => number(*num, first),
            (Type::Char, _) => Literal::character(char::from_u32(first as u32).unwrap_or_default()).into_token_stream(),
            (Type::Bool, _) => (first != 0).into_token_stream(),
            (Type::Option(_), _) if first == 0 => quote!(::core::option::Option::None),
            (Type::Option(item), _) => {
                let item = self.constant(item, &words[1..]);
                quote!(::core::option::Option::Some(#item))
            }
            (Type::Tuple(items), _) => {
                let items = self.constants(items, words);
                quote!((#(#items,)*))
            }
            (_, Some(Definition::Struct(fields))) => self.struct_constant(&self.rust_type(ty), fields, words),
            (_, Some(Definition::Enum(variants))) => {
                let tag = first as usize;
                let owner = self.rust_type(ty);
                let variant = ident(&variants[tag].name, Span::call_site());
                let payload = &words[self.sorts().payload_start(variants, tag)..];
                self.struct_constant(&quote!(#owner::#variant), &variants[tag].fields, payload)
            }
            // A range, whose word is its number.
            _ => Literal::i64_unsuffixed(first).into_token_stream(),
        }
    }

    /// The constants of these types, whose words lie side by side.
    fn constants<'a>(&self, types: impl IntoIterator<Item = &'a Type>, mut words: &[Word]) -> Vec<TokenStream> {
        let mut constants = Vec::new();
        for ty in types {
            let own = words.split_off(..self.sorts().width(ty)).unwrap_or_default();
            constants.push(self.constant(ty, own));
        }
        constants
    }

    /// A struct or a variant. Braces serve for every form, as in `Pair { 0: 1, 1: 2 }`.
    fn struct_constant(&self, path: &TokenStream, fields: &[Field], words: &[Word]) -> TokenStream {
        let members = fields.iter().enumerate().map(|(position, field)| member(position, field, true));
        let values = self.constants(fields.iter().map(|field| &field.ty), words);
        quote!(#path { #(#members: #values),* })
    }
}

fn number(num: Num, word: Word) -> TokenStream {
    match num {
        Num::F32 => Literal::f32_suffixed(to_float(word) as f32).into_token_stream(),
        Num::F64 => Literal::f64_suffixed(to_float(word)).into_token_stream(),
        Num::Usize | Num::Isize => pointer_sized(num, word),
        _ => Literal::i128_unsuffixed(num.integer(word)).into_token_stream(),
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
