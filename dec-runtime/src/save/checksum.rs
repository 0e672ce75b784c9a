//! The checksum of a save of format 2. It is part of that format, and may not change.

use dec_program::{hash_text, mix};

use super::format::{
    BelievedState, CitedRule, Column, Contents, Due, Kind, Part, Place, Row, SavedFault, Schema, SchemaId, Token,
    Variable,
};
use crate::value::Layout;

/// A hash that is the same on every platform and in every release, which the standard library's is not.
pub(super) trait Checksum {
    fn checksum(&self) -> u64;
}

pub(super) fn combine(parts: impl IntoIterator<Item = u64>) -> u64 {
    parts.into_iter().fold(1, mix)
}

macro_rules! checksum_of_number {
    ($($number:ty),*) => {$(
        impl Checksum for $number {
            fn checksum(&self) -> u64 {
                *self as u64
            }
        }
    )*};
}
checksum_of_number!(bool, u8, u32, u64, i64, Part);

macro_rules! checksum_of_fields {
    ($name:ty: $($field:ident),*) => {
        impl Checksum for $name {
            fn checksum(&self) -> u64 {
                combine([$(self.$field.checksum()),*])
            }
        }
    };
}
checksum_of_fields!(Contents: is_belief, now, seed, lenient, budget, belief_states, particles, recursive_rows, tables,
    rows, belief, standing, unlisted);
checksum_of_fields!(BelievedState: weight, rows);
checksum_of_fields!(Schema: name, kind, arguments, policy, rule_location, variables, columns);
checksum_of_fields!(Variable: path, places);
checksum_of_fields!(Column: path, ty, variants, new_variants, range, layouts, under, part_of);
checksum_of_fields!(Layout: kind, width, cases);
checksum_of_fields!(Row: table, place, words);
checksum_of_fields!(Due: after, verb, strength, rule, count);
checksum_of_fields!(SavedFault: kind, subject, message, rules);
checksum_of_fields!(CitedRule: file, line, name);

impl Checksum for SchemaId {
    fn checksum(&self) -> u64 {
        self.index() as u64
    }
}

impl Checksum for String {
    fn checksum(&self) -> u64 {
        hash_text(self)
    }
}

impl<T: Checksum> Checksum for Vec<T> {
    fn checksum(&self) -> u64 {
        combine(self.iter().map(T::checksum))
    }
}

impl<T: Checksum> Checksum for [T; 2] {
    fn checksum(&self) -> u64 {
        combine(self.iter().map(T::checksum))
    }
}

impl<T: Checksum> Checksum for Option<T> {
    fn checksum(&self) -> u64 {
        combine(self.iter().map(T::checksum))
    }
}

impl<A: Checksum, B: Checksum> Checksum for (A, B) {
    fn checksum(&self) -> u64 {
        combine([self.0.checksum(), self.1.checksum()])
    }
}

impl Checksum for Kind {
    fn checksum(&self) -> u64 {
        match self {
            Kind::Fluent => 0,
            Kind::InputFluent => 1,
            Kind::Relation => 2,
            Kind::Event => 3,
            Kind::Entities => 4,
            Kind::Released => 5,
            Kind::Previous => 6,
            Kind::Memory { conditions, label } => combine([conditions.checksum(), label.checksum()]),
            Kind::Window { is_throughout, length, part } => {
                combine([is_throughout.checksum(), length.checksum(), part.checksum()])
            }
            Kind::Rule { rule, label, mark, part } => {
                combine([*rule, label.checksum(), mark.checksum(), part.checksum()])
            }
        }
    }
}

impl Checksum for Token {
    fn checksum(&self) -> u64 {
        match self {
            Token::Text(text) => combine([0, text.checksum()]),
            Token::Declaration { name, arguments } => combine([1, name.checksum(), arguments.checksum()]),
            Token::Variant { name, enums } => combine([2, name.checksum(), enums.checksum()]),
            Token::Key { position, ty, part_of } => {
                combine([3, position.checksum(), ty.checksum(), part_of.checksum()])
            }
            Token::Local(number) => combine([4, number.checksum()]),
            Token::Mark(mark) => combine([5, mark.checksum()]),
        }
    }
}

impl Checksum for Place {
    fn checksum(&self) -> u64 {
        match self {
            Place::Holds => 0,
            Place::Due(due) => due.checksum(),
            Place::Earlier => 1,
            Place::Forced => 2,
            Place::Sent(action) => 3 + u64::from(*action),
        }
    }
}
