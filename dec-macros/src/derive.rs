//! `impl Value` for a struct or an enum, whether the game derives it or `declare!` made the type.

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
    let case = |path: TokenStream, fields: &syn::Fields| Case {
        path,
        is_packed: false,
        fields: fields.members().zip(fields).enumerate().map(field_code).collect(),
    };
    let variant = |variant: &syn::Variant| {
        let name = &variant.ident;
        case(quote!(Self::#name), &variant.fields)
    };
    let body = match &input.data {
        Data::Struct(data) if is_packed(input) => {
            let mut case = case(quote!(Self), &data.fields);
            case.is_packed = true;
            value_items(&[case], false)
        }
        Data::Struct(data) => value_items(&[case(quote!(Self), &data.fields)], false),
        Data::Enum(data) if !data.variants.is_empty() => {
            value_items(&data.variants.iter().map(variant).collect::<Vec<_>>(), true)
        }
        _ => {
            return Err(syn::Error::new(
                input.ident.span(),
                "`Value` is for a struct, or an enum with at least one variant",
            ));
        }
    };
    let (name, (parameters, arguments, clause)) = (&input.ident, input.generics.split_for_impl());
    let own = clause.into_iter().flat_map(|clause| &clause.predicates);
    let bounded = input.generics.type_params().map(|parameter| &parameter.ident);
    Ok(quote! {
        #[automatically_derived]
        impl #parameters ::dec_runtime::Value for #name #arguments where #(#own,)* #(#bounded: ::dec_runtime::Value,)* { #body }
    })
}

fn is_packed(input: &DeriveInput) -> bool {
    let mut reprs = input.attrs.iter().filter(|attribute| attribute.path().is_ident("repr"));
    reprs.any(|repr| {
        let mut words = repr.meta.require_list().into_iter().flat_map(|list| list.tokens.clone());
        words.any(|word| word.to_string() == "packed")
    })
}

fn field_code((position, (member, field)): (usize, (Member, &syn::Field))) -> FieldCode {
    let (ty, value) = (&field.ty, binding(position));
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

    pub fn encode(&self) -> TokenStream {
        let copies = (0..self.fields.len()).filter(|_| self.is_packed).map(binding).collect::<Vec<_>>();
        let fields = self.fields.iter().map(|field| &field.encode);
        quote!(#(let #copies = &#copies;)* #(#fields)*)
    }

    pub fn decode(&self) -> TokenStream {
        let (path, members, values) =
            (&self.path, self.fields.iter().map(|field| &field.member), self.fields.iter().map(|field| &field.decode));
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

/// The items of `impl Value`. An enum is its tag and then the fields of every variant, with zeros for the others.
pub(crate) fn value_items(cases: &[Case], is_enum: bool) -> TokenStream {
    let fields = || cases.iter().flat_map(|case| &case.fields);
    // A struct with no fields takes a word too, so that a list of them has a length.
    let is_tagged = is_enum || fields().next().is_none();
    let (tag_width, widths, boxes) =
        (usize::from(is_tagged), fields().map(|field| &field.width), fields().map(|field| &field.has_boxes));
    let (mut encoders, mut decoders) = (Vec::new(), Vec::new());
    let mut earlier = Vec::new();
    for (tag, case) in (0_i64..).zip(cases) {
        let (pattern, encode, decode, width) = (case.pattern(), case.encode(), case.decode(), case.width());
        let (before, after) = match case.fields.is_empty() {
            true => (quote!(0), quote!(<Self as ::dec_runtime::Value>::WIDTH - #tag_width)),
            false => (
                quote!(0 #(+ #earlier)*),
                quote!(<Self as ::dec_runtime::Value>::WIDTH - (#tag_width #(+ #earlier)* + #width)),
            ),
        };
        let write_tag = is_tagged.then(|| quote!(__writer.word(#tag);));
        let tag = if tag as usize == cases.len() - 1 { quote!(_) } else { quote!(#tag) };
        encoders.push(quote!(#pattern => { #write_tag __writer.pad(#before); #encode __writer.pad(#after); }));
        decoders
            .push(quote!(#tag => { __reader.skip(#before); let __value = #decode; __reader.skip(#after); __value }));
        earlier.extend((!case.fields.is_empty()).then_some(width));
    }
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
