//! `impl Value` for a struct or an enum, whether the game derives it or `declare!` made the type.
//!
//! A value is a fixed number of words. A struct is its fields side by side. An enum is a tag and then the fields of
//! every variant, with zeros for the variants that it is not:
//!
//! ```text
//! enum Item { Coin(i32), Key { door: u8, uses: u8 } }
//!
//! Coin(5)                     [0, 5, 0, 0]
//! Key { door: 2, uses: 1 }    [1, 0, 2, 1]
//! ```
//!
//! A derive cannot know how wide a field's type is, so widths are expressions that rustc adds up.

use proc_macro2::TokenStream;
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Data, DeriveInput, Ident, Member};

/// How one field is written and read.
pub(crate) struct FieldCode {
    pub member: Member,
    pub width: TokenStream,
    pub has_boxes: TokenStream,
    /// A statement that writes the reference named by [`binding`] to `__writer`.
    pub encode: TokenStream,
    /// An expression that reads from `__reader`.
    pub decode: TokenStream,
    /// An expression that adds its layout to `__layouts`.
    pub layout: TokenStream,
}

/// A struct, or one variant of an enum.
pub(crate) struct Case {
    pub path: TokenStream,
    pub fields: Vec<FieldCode>,
    /// Whether its fields may be unaligned, so that they must be copied before they are borrowed.
    pub is_packed: bool,
}

/// The name under which a field is at hand when it is written.
pub(crate) fn binding(position: usize) -> Ident {
    format_ident!("__field{position}")
}

pub(crate) fn expand(input: &DeriveInput) -> syn::Result<TokenStream> {
    let body = match &input.data {
        Data::Struct(data) => {
            let case = Case { is_packed: is_packed(input), ..derived_case(quote!(Self), &data.fields) };
            value_items(&[case], false)
        }
        Data::Enum(data) if !data.variants.is_empty() => {
            let mut cases = Vec::new();
            for variant in &data.variants {
                let name = &variant.ident;
                cases.push(derived_case(quote!(Self::#name), &variant.fields));
            }
            value_items(&cases, true)
        }
        _ => {
            let message = "`Value` is for a struct, or an enum with at least one variant";
            return Err(syn::Error::new(input.ident.span(), message));
        }
    };
    let name = &input.ident;
    let (parameters, arguments, where_clause) = input.generics.split_for_impl();
    let written_bounds = where_clause.into_iter().flat_map(|clause| &clause.predicates);
    let type_parameters = input.generics.type_params().map(|parameter| &parameter.ident);
    Ok(quote! {
        #[automatically_derived]
        impl #parameters ::dec_runtime::Value for #name #arguments
        where
            #(#written_bounds,)*
            #(#type_parameters: ::dec_runtime::Value,)*
        {
            #body
        }
    })
}

fn is_packed(input: &DeriveInput) -> bool {
    let mut reprs = input.attrs.iter().filter(|attribute| attribute.path().is_ident("repr"));
    reprs.any(|repr| {
        let mut words = repr.meta.require_list().into_iter().flat_map(|list| list.tokens.clone());
        words.any(|word| word.to_string() == "packed")
    })
}

fn derived_case(path: TokenStream, fields: &syn::Fields) -> Case {
    let mut codes = Vec::new();
    for (position, (member, field)) in fields.members().zip(fields).enumerate() {
        codes.push(field_code(position, member, &field.ty));
    }
    Case { path, fields: codes, is_packed: false }
}

fn field_code(position: usize, member: Member, ty: &syn::Type) -> FieldCode {
    let value = binding(position);
    // With the span of the type, rustc points at the field that is not a `Value`.
    let as_value = quote_spanned!(ty.span()=> <#ty as ::dec_runtime::Value>);
    FieldCode {
        member,
        width: quote!(#as_value::WIDTH),
        has_boxes: quote!(#as_value::HAS_BOXES),
        encode: quote!(#as_value::encode(#value, __writer);),
        decode: quote!(#as_value::decode(__reader)),
        layout: quote!(__layouts.of::<#ty>()),
    }
}

impl Case {
    /// Binds each field for writing.
    pub fn pattern(&self) -> TokenStream {
        let path = &self.path;
        let members = self.fields.iter().map(|field| &field.member);
        let bindings = (0..self.fields.len()).map(binding);
        let by_value = self.is_packed.then(|| quote!(&));
        quote!(#by_value #path { #(#members: #bindings),* })
    }

    /// Statements that write the fields which [`Case::pattern`] has bound.
    pub fn encode(&self) -> TokenStream {
        let copies = (0..self.fields.len()).filter(|_| self.is_packed).map(binding).collect::<Vec<_>>();
        let fields = self.fields.iter().map(|field| &field.encode);
        quote!(#(let #copies = &#copies;)* #(#fields)*)
    }

    /// An expression that reads the fields and builds the value.
    pub fn decode(&self) -> TokenStream {
        let path = &self.path;
        let members = self.fields.iter().map(|field| &field.member);
        let values = self.fields.iter().map(|field| &field.decode);
        quote!(#path { #(#members: #values),* })
    }

    /// Its fields with their names.
    fn layout(&self) -> TokenStream {
        let field = |FieldCode { member, layout, .. }: &FieldCode| {
            let name = quote!(#member).to_string();
            quote!((#name, #layout))
        };
        let fields = self.fields.iter().map(field);
        quote!(&[#(#fields),*])
    }

    fn width(&self) -> TokenStream {
        let widths = self.fields.iter().map(|field| &field.width);
        quote!(0 #(+ #widths)*)
    }
}

/// `Value::layout`.
pub(crate) fn layout_item(cases: &[Case], is_enum: bool) -> TokenStream {
    let layouts = cases.iter().map(Case::layout);
    let names = cases.iter().filter_map(|case| case.path.clone().into_iter().last()).map(|name| name.to_string());
    let layout = if is_enum { quote!(variants(&[#((#names, #layouts)),*])) } else { quote!(fields(#(#layouts)*)) };
    quote! {
        fn layout(__layouts: &::dec_runtime::__private::Layouts) -> ::dec_runtime::__private::Layout {
            ::dec_runtime::__private::Layout::#layout
        }
    }
}

/// The items of `impl Value`.
pub(crate) fn value_items(cases: &[Case], is_enum: bool) -> TokenStream {
    debug_assert!(is_enum || cases.len() == 1, "a struct is one case");
    let fields = || cases.iter().flat_map(|case| &case.fields);
    // A struct with no fields takes a word too, so that a list of them has a length.
    let is_tagged = is_enum || fields().next().is_none();
    let tag_width = usize::from(is_tagged);
    let total_width = quote!(<Self as ::dec_runtime::Value>::WIDTH);

    let mut encoders = Vec::new();
    let mut decoders = Vec::new();
    let mut earlier_widths = Vec::new();
    for (tag, case) in (0_i64..).zip(cases) {
        // The words of the other cases lie before and after those of this one.
        let before;
        let after;
        if case.fields.is_empty() {
            before = quote!(0);
            after = quote!(#total_width - #tag_width);
        } else {
            let width = case.width();
            before = quote!(0 #(+ #earlier_widths)*);
            after = quote!(#total_width - (#tag_width #(+ #earlier_widths)* + #width));
            earlier_widths.push(width);
        }

        let pattern = case.pattern();
        let write_tag = is_tagged.then(|| quote!(__writer.word(#tag);));
        let encode = case.encode();
        encoders.push(quote!(#pattern => { #write_tag __writer.pad(#before); #encode __writer.pad(#after); }));

        let is_last = tag as usize == cases.len() - 1;
        let tag = if is_last { quote!(_) } else { quote!(#tag) };
        let decode = case.decode();
        let decoder = quote!(#tag => { __reader.skip(#before); let __value = #decode; __reader.skip(#after); __value });
        decoders.push(decoder);
    }

    let widths = fields().map(|field| &field.width);
    let boxes = fields().map(|field| &field.has_boxes);
    let layout = layout_item(cases, is_enum);
    let read_tag = if is_tagged { quote!(__reader.word()) } else { quote!(0) };
    quote! {
        const WIDTH: usize = #tag_width #(+ #widths)*;
        const HAS_BOXES: bool = false #(|| #boxes)*;

        #[inline]
        fn encode(&self, __writer: &mut ::dec_runtime::__private::Writer<'_>) {
            match self { #(#encoders)* }
        }

        #[inline]
        fn decode(__reader: &mut ::dec_runtime::__private::Reader<'_>) -> Self {
            match #read_tag { #(#decoders)* }
        }

        #layout
    }
}
