//! Writes down remembered conditions, so that a save can find their memory again.
//!
//! Variables get numbers, so that renaming one loses nothing. A field that is written short is written out, since its
//! name says more than which variable it is.
//!
//! ```text
//! ago(At(u, Pos { x, .. }))        At ( key 0 , Pos { x : key 1 , .. } )
//! ```

use dec_program::Token;

use super::scope::{Binding, Checker};
use crate::parse::ast::{Arguments, Expr, ExprKind, Path};

/// The variables of some conditions, each known by its position here.
struct Numbering<'a> {
    key: &'a [Binding],
    locals: Vec<String>,
}

impl Checker<'_> {
    /// The tokens of `parts`, with commas between those. `key` has the variables that are remembered.
    pub(super) fn spelling(&self, parts: &[&Expr], key: &[Binding]) -> Vec<Token> {
        let mut numbering = Numbering { key, locals: Vec::new() };
        let mut tokens = Vec::new();
        for part in parts {
            if !tokens.is_empty() {
                tokens.push(Token::Text(",".to_owned()));
            }
            self.spell(part, &mut numbering, &mut tokens);
        }
        tokens
    }

    fn spell(&self, written: &Expr, numbering: &mut Numbering<'_>, tokens: &mut Vec<Token>) {
        let variables = self.variables_in(written, true);
        let mut short_fields = Vec::new();
        let mut declared_names = Vec::new();
        written.walk(&mut |part| {
            if let ExprKind::Named(path, arguments) = &part.kind {
                declared_names.extend(self.declared_name(part, path).map(|token| (path.name.span.first, token)));
                if let Arguments::Named { fields, .. } = arguments {
                    let short = fields.iter().filter(|(name, value)| name.span.first == value.span.first);
                    short_fields.extend(short.map(|(name, _)| name.span.first));
                }
            }
            true
        });

        for position in written.span.first..=written.span.last {
            let text = &self.tokens.all[position as usize].text;
            if short_fields.contains(&position) {
                tokens.push(Token::Text(text.clone()));
                tokens.push(Token::Text(":".to_owned()));
            }
            let here: Vec<&str> =
                variables.iter().filter(|name| name.span.first == position).map(|name| name.text.as_str()).collect();
            if let Some((_, token)) = declared_names.iter().find(|(own, _)| *own == position) {
                tokens.push(token.clone());
            } else if here.contains(&text.as_str()) {
                tokens.push(self.variable_token(text, numbering));
            } else {
                // Only the string of a `format!` has variables within it. They follow it, as its arguments would.
                tokens.push(Token::Text(without_captures(text, &here)));
                tokens.extend(here.iter().map(|name| self.variable_token(name, numbering)));
            }
        }
    }

    /// The token of a name that a mend may change.
    fn declared_name(&self, written: &Expr, path: &Path) -> Option<Token> {
        let name = path.name.text.clone();
        if let Some(atom) = self.declarations.plain_atom(written) {
            let fields = &self.declared(atom.table).predicate.arguments;
            let arguments = fields.iter().map(|field| field.name.clone().unwrap_or_default()).collect();
            return Some(Token::Declaration { name, arguments });
        }
        let owners = self.declarations.variants.get(&name)?;
        let mut enums: Vec<String> =
            owners.iter().map(|owner| self.declarations.sorts.all[owner.sort].name.clone()).collect();
        if let Some(prefix) = path.prefix.as_ref().filter(|prefix| enums.contains(&prefix.text)) {
            enums = vec![prefix.text.clone()];
        }
        Some(Token::Variant { name, enums })
    }

    fn variable_token(&self, name: &str, numbering: &mut Numbering<'_>) -> Token {
        if let Some(position) = numbering.key.iter().position(|binding| binding.name == name) {
            let ty = self.declarations.sorts.type_name(&numbering.key[position].ty);
            // Lowering finds what it is part of.
            return Token::Key { position: position as u32, ty, part_of: Vec::new() };
        }
        let number = numbering.locals.iter().position(|own| own == name).unwrap_or(numbering.locals.len());
        if number == numbering.locals.len() {
            numbering.locals.push(name.to_owned());
        }
        Token::Local(number as u32)
    }
}

/// `"{a} {b:>3}"` as `"{} {:>3}"`.
fn without_captures(text: &str, names: &[&str]) -> String {
    let mut text = text.to_owned();
    for name in names {
        text = text.replace(&format!("{{{name}}}"), "{}").replace(&format!("{{{name}:"), "{:");
    }
    text
}
