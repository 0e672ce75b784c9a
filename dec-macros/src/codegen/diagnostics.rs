//! Hands errors and warnings to rustc.

use dec_compiler::{Compiled, Span};
use proc_macro2::{Delimiter, Group, Ident, Literal, TokenStream};
use quote::{quote, quote_spanned};

/// Each error as a call of `compile_error!`, or each warning as an expression.
pub(super) fn messages(compiled: &Compiled) -> Vec<TokenStream> {
    let mut messages = Vec::new();
    for diagnostic in &compiled.diagnostics {
        let text = with_excerpt(compiled, diagnostic.span, &diagnostic.message);
        match diagnostic.lint {
            Some(lint) => messages.push(warning(compiled, diagnostic.span, lint.name(), &text)),
            None => messages.push(error(compiled, diagnostic.span, &text)),
        }
        // A stable macro cannot attach a second place to an error, so each gets one of its own.
        for (span, note) in &diagnostic.related {
            messages.push(error(compiled, *span, &with_excerpt(compiled, *span, note)));
        }
    }
    messages
}

/// Makes each message an item, so that it can stand in a module.
pub(super) fn as_items(messages: &[TokenStream]) -> TokenStream {
    quote!(#(const _: () = { #messages; };)*)
}

/// rustc can point only at the `include`, so the message itself shows the place in the file.
fn with_excerpt(compiled: &Compiled, span: Span, message: &str) -> String {
    let Some(excerpt) = compiled.tokens.excerpt(span) else { return message.to_owned() };
    match message.split_once('\n') {
        Some((headline, rest)) => format!("{headline}\n{excerpt}\n{rest}"),
        None => format!("{message}\n{excerpt}"),
    }
}

/// rustc marks from the first token of the call to its last.
fn error(compiled: &Compiled, span: Span, text: &str) -> TokenStream {
    let (first, last) = compiled.tokens.macro_spans(span);
    let mut literal = Literal::string(text);
    literal.set_span(last);
    let mut argument = Group::new(Delimiter::Parenthesis, quote!(#literal));
    argument.set_span(last);
    quote_spanned!(first=> ::core::compile_error! #argument)
}

/// A stable macro can warn only by using something deprecated.
fn warning(compiled: &Compiled, span: Span, lint: &str, text: &str) -> TokenStream {
    let note = format!("{text}\nnote: `#[allow({lint})]` turns this off");
    let (first, _) = compiled.tokens.macro_spans(span);
    let declared = Ident::new(lint, proc_macro2::Span::call_site());
    let used = Ident::new(lint, first);
    quote!({
        #[deprecated(note = #note)]
        const #declared: () = ();
        #used
    })
}
