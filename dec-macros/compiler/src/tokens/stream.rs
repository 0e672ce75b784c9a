//! Reads the macro's input, and hands parts of it back as Rust.

use std::iter::Peekable;

use proc_macro2::{Delimiter, Group, Punct, Spacing, TokenStream, TokenTree, token_stream::IntoIter};

use super::{Kind, OPERATORS, Origin, Tokens, closer};
use crate::diagnostic::Diagnostic;
use crate::span::Span;

impl Tokens {
    pub(crate) fn read_stream(&mut self, stream: TokenStream) -> Result<(), Diagnostic> {
        self.read_trees(stream)?;
        let end = self.all.last().map_or(Origin::Macro(proc_macro2::Span::call_site()), |token| token.origin);
        self.push(Kind::End, String::new(), end)
    }

    fn read_trees(&mut self, stream: TokenStream) -> Result<(), Diagnostic> {
        let mut trees = stream.into_iter().peekable();
        while let Some(tree) = trees.next() {
            let origin = Origin::Macro(tree.span());
            match tree {
                TokenTree::Group(group) => self.read_group(&group)?,
                TokenTree::Ident(word) => self.push(Kind::Word, word.to_string(), origin)?,
                TokenTree::Literal(literal) => self.push(Kind::Literal, literal.to_string(), origin)?,
                TokenTree::Punct(punct) => self.push(Kind::Punct, operator(punct, &mut trees), origin)?,
            }
        }
        Ok(())
    }

    fn read_group(&mut self, group: &Group) -> Result<(), Diagnostic> {
        let opener = match group.delimiter() {
            Delimiter::Parenthesis => "(",
            Delimiter::Bracket => "[",
            Delimiter::Brace => "{",
            // An expression that `macro_rules!` passed in keeps its precedence.
            Delimiter::None if group.stream().into_iter().any(|tree| is_arithmetic(&tree)) => "(",
            Delimiter::None => return self.read_trees(group.stream()),
        };
        self.push(Kind::OPEN, opener.to_owned(), Origin::Macro(group.span_open()))?;
        self.read_trees(group.stream())?;
        self.push(Kind::Close, closer(opener).to_owned(), Origin::Macro(group.span_close()))
    }

    /// The tokens as Rust, for attributes and paths that go into generated code.
    pub fn rust(&self, span: Span) -> TokenStream {
        let words: Vec<&str> = self.all[span.positions()].iter().map(|token| token.text.as_str()).collect();
        let source = words.join(" ").replace("$crate", "crate").replace("' static", "'static");
        // syn catches the panic with which rustc meets some malformed literals.
        let stream = syn::parse_str::<TokenStream>(&source).unwrap_or_default();
        let (last_token, _) = self.macro_spans(Span::at(span.last as usize));
        respan(stream, last_token)
    }
}

fn is_arithmetic(tree: &TokenTree) -> bool {
    matches!(tree, TokenTree::Punct(punct) if "+-*/%".contains(punct.as_char()))
}

/// rustc hands over an operator one character at a time. This takes those that belong with `punct`.
fn operator(mut punct: Punct, trees: &mut Peekable<IntoIter>) -> String {
    let mut text = punct.as_char().to_string();
    while punct.spacing() == Spacing::Joint {
        let Some(TokenTree::Punct(next)) = trees.peek() else { break };
        text.push(next.as_char());
        if !OPERATORS.contains(&text.as_str()) {
            text.pop();
            break;
        }
        punct = next.clone();
        trees.next();
    }
    text
}

/// Gives every token this span, at any depth.
fn respan(stream: TokenStream, span: proc_macro2::Span) -> TokenStream {
    let move_tree = |mut tree: TokenTree| {
        if let TokenTree::Group(group) = &tree {
            tree = Group::new(group.delimiter(), respan(group.stream(), span)).into();
        }
        tree.set_span(span);
        tree
    };
    stream.into_iter().map(move_tree).collect()
}
