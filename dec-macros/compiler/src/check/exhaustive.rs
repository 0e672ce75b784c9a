//! Whether some patterns cover every value of a type.
//!
//! The values are a box, with a range of words for each column, and each shape of a pattern is a box within it. The
//! first shape that meets a box is cut out of it, which leaves smaller boxes for the later shapes. One that none meets
//! is missed.
//!
//! ```text
//! (bool, u8)      the box 0..=1 by 0..=255
//! (true, _)       leaves 0..=0 by 0..=255
//! (_, 0..=9)      leaves 0..=0 by 10..=255, which no pattern matches
//! ```

use std::ops::RangeInclusive;

use dec_program::{Definition, Scalar, Type, Word};

use super::destructure::{Shape, Subject};
use super::scope::{Checker, Outcome};
use crate::diagnostic::{Diagnostic, counted};

/// A box of values: the words that each column can have.
type Region = Vec<RangeInclusive<Word>>;

impl Checker<'_> {
    /// Fails unless every value of the subject's type fits one of the shapes.
    pub(super) fn require_exhaustive(&mut self, subject: &Subject, shapes: &[Shape], help: &str) -> Outcome<()> {
        let whole = self.region_of(&subject.ty);
        let mut waiting = vec![(whole, shapes)];
        while let Some((mut region, shapes)) = waiting.pop() {
            self.spend()?;
            let Some(position) = shapes.iter().position(|shape| meets(shape, &region)) else {
                let missed = self.describe_missed(&subject.ty, &region);
                let error = Diagnostic::error(subject.span, format!("no pattern here matches {missed}"));
                return self.fail(error.help(help));
            };
            // Each limit cuts off what lies outside it. What is left at the end fits the shape.
            for limit in &shapes[position] {
                let (low, high) = region[limit.column].clone().into_inner();
                let above = (limit.high < high).then(|| limit.high + 1..=high);
                let below = (low < limit.low).then(|| low..=limit.low - 1);
                for outside in above.into_iter().chain(below) {
                    region[limit.column] = outside;
                    waiting.push((region.clone(), &shapes[position + 1..]));
                }
                region[limit.column] = low.max(limit.low)..=high.min(limit.high);
            }
        }
        Ok(())
    }

    fn region_of(&self, ty: &Type) -> Region {
        let sorts = &self.declarations.sorts;
        let range = |kind: Scalar| match kind {
            Scalar::Bool => 0..=1,
            Scalar::List => 0..=Word::MAX,
            Scalar::Char => 0..=Word::from(u32::from(char::MAX)),
            Scalar::Tag(sort) if let Definition::Enum(variants) = &sorts.all[sort].definition => {
                0..=variants.len() as Word - 1
            }
            Scalar::Num(num) if !num.is_float() => {
                let (low, high) = num.limits();
                num.word(low).unwrap_or(Word::MIN)..=num.word(high).unwrap_or(Word::MAX)
            }
            _ => Word::MIN..=Word::MAX,
        };
        let mut region: Region = self.declarations.columns(ty).into_iter().map(range).collect();
        for bound in sorts.bounds([ty]) {
            region[bound.column.index()] = bound.low..=bound.high;
        }
        region
    }

    /// It names the variant or the number, if the value is one.
    fn describe_missed(&self, ty: &Type, region: &Region) -> String {
        let first = *region[0].start();
        let some = |name: &str| if region.len() == 1 { format!("`{name}`") } else { format!("every `{name}`") };
        match (ty, self.declarations.definition(ty), self.declarations.number(ty)) {
            (Type::Bool, ..) => format!("`{}`", first == 1),
            (Type::List(_), ..) => format!("every list of {}", counted(first as usize, "item")),
            (Type::Option(_), ..) if first == 0 => "`None`".into(),
            (Type::Option(_), ..) => some("Some"),
            (_, Some(Definition::Enum(variants)), _) => match &variants[first as usize] {
                variant if variant.fields.is_empty() => format!("`{}`", variant.name),
                variant => some(&variant.name),
            },
            (.., Some(num)) if !num.is_float() => format!("`{}`", num.integer(0.clamp(first, *region[0].end()))),
            _ => format!("every `{}`", self.type_name(ty)),
        }
    }
}

fn meets(shape: &Shape, region: &Region) -> bool {
    shape.iter().all(|limit| limit.low <= *region[limit.column].end() && *region[limit.column].start() <= limit.high)
}
