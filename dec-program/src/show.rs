//! Prints rows as a rule would write them.

use crate::{Definition, Field, Num, SortId, Sorts, Type, Word, to_float};

/// Prints a value that words alone do not describe: text, a list or an extern value.
type ShowOpaque<'a> = &'a dyn Fn(&Type, Word) -> String;

impl Sorts {
    /// `Name(a, b)`, or `Name` if there are no fields. An unknown word prints as `_`.
    pub fn show_atom(&self, name: &str, fields: &[Field], words: &[Option<Word>], opaque: ShowOpaque<'_>) -> String {
        if fields.is_empty() {
            return name.to_owned();
        }
        let arguments = self.show_each(fields.iter().map(|field| &field.ty), words, opaque);
        format!("{name}({})", arguments.join(", "))
    }

    /// Prints values that stand side by side in `words`.
    pub fn show_each<'a>(
        &self,
        types: impl IntoIterator<Item = &'a Type>,
        mut words: &[Option<Word>],
        opaque: ShowOpaque<'_>,
    ) -> Vec<String> {
        let mut shown = Vec::new();
        for ty in types {
            shown.push(match words.split_off(..self.width(ty)) {
                Some(value) => self.show(ty, value, opaque),
                None => "_".to_owned(),
            });
        }
        shown
    }

    /// Prints one value.
    pub fn show(&self, ty: &Type, words: &[Option<Word>], opaque: ShowOpaque<'_>) -> String {
        let first = words.first().copied().flatten();
        match (ty, first) {
            (Type::Tuple(items), _) => tuple(&self.show_each(items, words, opaque)),
            (Type::Sort(sort), _) => self.show_declared(*sort, words, opaque),
            (_, None) => "_".to_owned(),
            (Type::Num(Num::F32), Some(word)) => format!("{:?}", to_float(word) as f32),
            (Type::Num(Num::F64), Some(word)) => format!("{:?}", to_float(word)),
            (Type::Num(num), Some(word)) => num.integer(word).to_string(),
            (Type::Bool, Some(word)) => (word != 0).to_string(),
            (Type::Char, Some(word)) => format!("{:?}", char::from_u32(word as u32).unwrap_or_default()),
            (Type::Option(_), Some(0)) => "None".to_owned(),
            (Type::Option(item), Some(_)) => format!("Some({})", self.show(item, &words[1..], opaque)),
            (Type::Text | Type::List(_), Some(word)) => opaque(ty, word),
        }
    }

    /// Prints a value of a type that the domain declares.
    fn show_declared(&self, id: SortId, words: &[Option<Word>], opaque: ShowOpaque<'_>) -> String {
        let sort = &self.all[id];
        let first = words.first().copied().flatten();
        match (&sort.definition, first) {
            (Definition::Struct(fields), _) => self.show_fields(&sort.name, fields, words, opaque),
            (_, None) => "_".to_owned(),
            (Definition::Range(..), Some(word)) => word.to_string(),
            (Definition::Extern(_), Some(word)) => opaque(&Type::Sort(id), word),
            (Definition::Enum(variants), Some(tag)) => {
                let Some(variant) = variants.get(tag as usize) else { return "_".to_owned() };
                let payload = &words[self.payload_start(variants, tag as usize)..];
                self.show_fields(&variant.name, &variant.fields, payload, opaque)
            }
        }
    }

    fn show_fields(&self, name: &str, fields: &[Field], words: &[Option<Word>], opaque: ShowOpaque<'_>) -> String {
        if fields.iter().all(|field| field.name.is_none()) {
            return self.show_atom(name, fields, words, opaque);
        }
        format!("{name} {{ {} }}", self.show_named(fields, ": ", words, opaque))
    }

    /// `a = 1, b = 2`, with `link` between each name and its value.
    pub fn show_named(&self, fields: &[Field], link: &str, words: &[Option<Word>], opaque: ShowOpaque<'_>) -> String {
        let values = self.show_each(fields.iter().map(|field| &field.ty), words, opaque);
        let pair = |(field, value): (&Field, String)| format!("{}{link}{value}", field.name.as_deref().unwrap_or("_"));
        fields.iter().zip(values).map(pair).collect::<Vec<_>>().join(", ")
    }

    /// A type as a rule writes it.
    pub fn type_name(&self, ty: &Type) -> String {
        match ty {
            Type::Num(num) => num.name().to_owned(),
            Type::Bool => "bool".to_owned(),
            Type::Char => "char".to_owned(),
            Type::Text => "String".to_owned(),
            Type::Tuple(items) => tuple(&items.iter().map(|item| self.type_name(item)).collect::<Vec<_>>()),
            Type::Option(item) => format!("Option<{}>", self.type_name(item)),
            Type::List(item) => format!("Vec<{}>", self.type_name(item)),
            Type::Sort(sort) => self.all[*sort].name.clone(),
        }
    }

    /// `Name(Type, name: Type)`, as it was declared.
    pub fn signature(&self, name: &str, fields: &[Field]) -> String {
        if fields.is_empty() {
            return name.to_owned();
        }
        let show = |field: &Field| match &field.name {
            Some(name) => format!("{name}: {}", self.type_name(&field.ty)),
            None => self.type_name(&field.ty),
        };
        let fields: Vec<String> = fields.iter().map(show).collect();
        format!("{name}({})", fields.join(", "))
    }
}

fn tuple(items: &[String]) -> String {
    let trailing_comma = if items.len() == 1 { "," } else { "" };
    format!("({}{trailing_comma})", items.join(", "))
}
