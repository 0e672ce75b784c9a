//! Whether the conditions of a saved memory are some of today's, and which variable is which.
//!
//! The arguments of each saved atom are first put in the order that they have today. The tokens must then be the same,
//! but for the numbers of the variables.
//!
//! ```text
//! saved    Hit(by, to)     ago(Hit(a, b))      in today's order, Hit(b, a)
//! today    Hit(to, by)     ago(Hit(x, y))      so `x` is the saved `b`
//! ```

use super::format::Token;
use super::matching::{RootMove, argument_sources};

/// How saved conditions are today's.
pub(super) struct Correspondence {
    /// For each variable of the key.
    pub moves: Vec<RootMove>,
    /// Whether the types and marks are the same too.
    pub is_exact: bool,
}

/// Nothing if they are other conditions.
pub(super) fn correspondence(saved: &[Token], today: &[Token]) -> Option<Correspondence> {
    let (saved, saved_marks) = split_marks(saved);
    let (today, marks) = split_marks(today);
    if saved.len() != today.len() {
        return None;
    }
    let saved = in_order_of(saved, today)?;
    let mut is_exact = saved_marks == marks;
    let mut keys = Pairs::default();
    let mut locals = Pairs::default();
    for pair in saved.iter().zip(today) {
        let is_same = match pair {
            (Token::Declaration { name: old, .. }, Token::Declaration { name: new, .. })
            | (Token::Variant { name: old, .. }, Token::Variant { name: new, .. })
            | (Token::Text(old), Token::Text(new)) => old == new,
            (Token::Key { position: old, ty: old_type, .. }, Token::Key { position: new, ty, .. }) => {
                is_exact &= old_type == ty;
                keys.pair(*old, *new)
            }
            (Token::Local(old), Token::Local(new)) => locals.pair(*old, *new),
            _ => false,
        };
        if !is_same {
            return None;
        }
    }
    let moves = keys.0.iter().map(|(from, to)| RootMove { from: from.to_string(), to: to.to_string() }).collect();
    Some(Correspondence { moves, is_exact })
}

/// Saved numbers of variables, each with today's.
#[derive(Default)]
struct Pairs(Vec<(u32, u32)>);

impl Pairs {
    /// Returns whether the two can be one variable, which they cannot if either has been paired with another.
    fn pair(&mut self, old: u32, new: u32) -> bool {
        if let Some(&earlier) = self.0.iter().find(|pair| pair.0 == old || pair.1 == new) {
            return earlier == (old, new);
        }
        self.0.push((old, new));
        true
    }
}

/// The tokens that are written, and the marks that follow them.
fn split_marks(tokens: &[Token]) -> (&[Token], &[Token]) {
    tokens.split_at(tokens.iter().take_while(|token| !matches!(token, Token::Mark(_))).count())
}

/// The saved tokens, with the arguments of each atom where `today` declares them. Nothing if that is not certain.
fn in_order_of(saved: &[Token], today: &[Token]) -> Option<Vec<Token>> {
    let mut tokens = saved.to_vec();
    // From the end, so that what has been moved is never looked at again.
    for start in (0..tokens.len()).rev() {
        let Token::Declaration { name, arguments: old } = &tokens[start] else { continue };
        let new = today.iter().find_map(|token| match token {
            Token::Declaration { name: own, arguments } if own == name => Some(arguments),
            _ => None,
        })?;
        let sources = argument_sources(old, new).ok()?;
        // Arguments in braces go by their names.
        let has_positions = tokens.get(start + 1).is_some_and(|token| token.is("("));
        if !has_positions || sources.iter().copied().eq(0..sources.len()) {
            continue;
        }
        let arguments = items(&tokens[start + 2..]);
        if arguments.len() != sources.len() {
            return None;
        }
        let length = arguments.join(&Token::comma()).len();
        let moved: Vec<&[Token]> = sources.iter().map(|&from| arguments.get(from).copied()).collect::<Option<_>>()?;
        let moved = moved.join(&Token::comma());
        tokens.splice(start + 2..start + 2 + length, moved);
    }
    (tokens.len() == saved.len()).then_some(tokens)
}

/// The parts between the outermost commas, up to the end or to a bracket that was opened earlier.
pub(super) fn items(tokens: &[Token]) -> Vec<&[Token]> {
    let mut items = Vec::new();
    let mut start = 0;
    let mut end = tokens.len();
    let mut depth = 0_usize;
    for (position, token) in tokens.iter().enumerate() {
        let Token::Text(text) = token else { continue };
        match text.as_str() {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" if depth > 0 => depth -= 1,
            ")" | "]" | "}" => {
                end = position;
                break;
            }
            "," if depth == 0 => {
                items.push(&tokens[start..position]);
                start = position + 1;
            }
            _ => {}
        }
    }
    if start < end {
        items.push(&tokens[start..end]);
    }
    items
}

/// For a message. A save has no names of variables, so each is a `_`.
pub(super) fn show(tokens: &[Token]) -> String {
    let mut shown = String::new();
    for token in tokens {
        let text = match token {
            Token::Text(name) | Token::Declaration { name, .. } | Token::Variant { name, .. } => name,
            Token::Key { .. } | Token::Local(_) => "_",
            Token::Mark(_) => continue,
        };
        let is_attached =
            shown.is_empty() || shown.ends_with(['(', '!', '.']) || text.starts_with(['(', ')', ',', '.']);
        if !is_attached {
            shown.push(' ');
        }
        shown.push_str(text);
    }
    shown
}

impl Token {
    pub(super) fn comma() -> Token {
        Token::Text(",".to_owned())
    }

    pub(super) fn is(&self, text: &str) -> bool {
        matches!(self, Token::Text(own) if own == text)
    }

    /// Whether it is the fluent, relation or event of this name.
    #[cfg(feature = "serde")]
    pub(super) fn declares(&self, name: &str) -> bool {
        matches!(self, Token::Declaration { name: own, .. } if own == name)
    }
}
