//! Values that are made of all the bindings of some conditions: aggregates, `times` and `believes`.

use super::ast::{Aggregate, Expr, ExprKind, Name};
use super::cursor::{Parsed, Parser};
use crate::diagnostic::Diagnostic;

impl Parser<'_> {
    /// `believes(conditions)`.
    pub(super) fn believes(&mut self) -> Parsed<ExprKind> {
        self.position += 2;
        let conditions = self.before_block(false, Self::conditions)?;
        self.expect(")")?;
        Ok(ExprKind::Aggregate(Aggregate::Believes, None, conditions))
    }

    /// `times(length, conditions)`.
    pub(super) fn times(&mut self) -> Parsed<ExprKind> {
        self.position += 2;
        let length = self.before_block(false, Self::expression)?;
        if !self.eat(",") {
            return Err(self
                .expected("`,`")
                .help("write the number of instants and then the event: `times(60, Hit(u))`"));
        }
        let start = self.span();
        let conditions = self.before_block(false, Self::conditions)?;
        let any = self.node(start, ExprKind::Aggregate(Aggregate::Any, None, conditions))?;
        self.expect(")")?;
        Ok(ExprKind::AddedUp(length.into(), any.into()))
    }

    /// Whether this contextual word starts an aggregate here. A variable of that name can stand before a block, too.
    pub(super) fn at_aggregate(&self, word: &str) -> bool {
        let brace = self.position + 1;
        if !self.at_word(word, "{") || brace == self.choose_brace {
            return false;
        }
        // In `if product { .. }` it is a variable, unless the braces hold `value: conditions`.
        !self.is_before_block || (self.ahead(2).text != "let" && self.holds_colon(brace))
    }

    /// Whether a `:` stands directly within the brackets that open at this position.
    fn holds_colon(&self, open: usize) -> bool {
        let end = self.tokens.after_tree(open);
        let mut position = open + 1;
        while position < end {
            if self.tokens.all[position].text == ":" {
                return true;
            }
            position = self.tokens.after_tree(position);
        }
        false
    }

    /// `sum { .. }` or `sum within(length) { .. }`, and likewise for the others.
    pub(super) fn aggregate(&mut self, aggregate: Aggregate) -> Parsed<ExprKind> {
        let name = self.name("an aggregate")?;
        if !self.at("within") {
            return self.before_block(false, |parser| parser.aggregate_body(aggregate, &name));
        }
        if !matches!(aggregate, Aggregate::Count | Aggregate::Sum) {
            return Err(Diagnostic::error(self.span(), "only `sum` and `count` can be added up over a window")
                .help(format!("write `{} {{ x: within(60) Event(x) }}`", name.text)));
        }
        self.position += 1;
        if !self.at("(") {
            return Err(self.expected("`(`"));
        }
        let length = self.primary()?;
        let start = self.span();
        let inner = self.before_block(false, |parser| parser.aggregate_body(aggregate, &name))?;
        Ok(ExprKind::AddedUp(length.into(), self.node(start, inner)?.into()))
    }

    /// `{ value: conditions }`, or `{ conditions }` for a `count`.
    fn aggregate_body(&mut self, aggregate: Aggregate, name: &Name) -> Parsed<ExprKind> {
        if !self.eat("{") {
            return Err(self.reserved_word(aggregate, name));
        }
        let value = if aggregate == Aggregate::Count { None } else { Some(self.aggregated_value(name)?.into()) };
        let conditions = self.conditions()?;
        if aggregate == Aggregate::Count && self.at(":") {
            return Err(self.expected("`}`").help("`count` takes only conditions: `count { Alive(_) }`"));
        }
        self.expect("}")?;
        Ok(ExprKind::Aggregate(aggregate, value, conditions))
    }

    /// `value:`.
    fn aggregated_value(&mut self, name: &Name) -> Parsed<Expr> {
        let value = self.expression()?;
        if !self.eat(":") {
            let help = format!("write the value and then its conditions: `{} {{ x: Score(_) == x }}`", name.text);
            return Err(self.expected("`:`").help(help));
        }
        Ok(value)
    }

    /// The error for the name of an aggregate with no braces after it.
    fn reserved_word(&self, aggregate: Aggregate, name: &Name) -> Diagnostic {
        let word = &name.text;
        let error = Diagnostic::error(name.span, format!("`{word}` is reserved for the aggregate `{word} {{ .. }}`"));
        match aggregate {
            Aggregate::Min | Aggregate::Max if self.at("(") => {
                error.help(format!("for two numbers, write `a.{word}(b)`"))
            }
            _ => error.help("give the variable another name"),
        }
    }
}
