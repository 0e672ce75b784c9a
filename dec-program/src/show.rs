//! Prints rows as a rule would write them.

use crate::{Definition, Field, Num, Sorts, Type, Word, to_float};

/// Prints a value that words alone do not describe: text, a list or an extern value.
type ShowOpaque<'a> = &'a dyn Fn(&Type, Word) -> String;

impl Sorts {
    /// `Name(a, b)`, or `Name` if there are no fields. An unknown word prints as `_`.
    pub fn show_atom(&self, name: &str, fields: &[Field], words: &[Option<Word>], opaque: ShowOpaque<'_>) -> String {
        if fields.is_empty() {
            return name.to_owned();
        }
        format!("{name}({})", self.show_each(fields.iter().map(|field| &field.ty), words, opaque).join(", "))
    }

    /// Prints values that stand side by side in `words`.
    pub fn show_each<'a>(
        &self,
        types: impl IntoIterator<Item = &'a Type>,
        mut words: &[Option<Word>],
        opaque: ShowOpaque<'_>,
    ) -> Vec<String> {
        let show =
            |ty| words.split_off(..self.width(ty)).map_or_else(|| "_".to_owned(), |own| self.show(ty, own, opaque));
        types.into_iter().map(show).collect()
    }

    /// Prints one value.
    pub fn show(&self, ty: &Type, words: &[Option<Word>], opaque: ShowOpaque<'_>) -> String {
        let definition = if let Type::Sort(sort) = ty { Some(&self.all[*sort]) } else { None };
        match (ty, definition.map(|sort| (&sort.name, &sort.definition)), words.first().copied().flatten()) {
            (Type::Tuple(items), ..) => tuple(&self.show_each(items, words, opaque)),
            (_, Some((name, Definition::Struct(fields))), _) => self.show_fields(name, fields, words, opaque),
            (.., None) => "_".to_owned(),
            (Type::Num(Num::F32), _, Some(word)) => format!("{:?}", to_float(word) as f32),
            (Type::Num(Num::F64), _, Some(word)) => format!("{:?}", to_float(word)),
            (Type::Num(num), _, Some(word)) => num.integer(word).to_string(),
            (Type::Bool, _, Some(word)) => (word != 0).to_string(),
            (Type::Char, _, Some(word)) => format!("{:?}", char::from_u32(word as u32).unwrap_or_default()),
            (Type::Option(_), _, Some(0)) => "None".to_owned(),
            (Type::Option(item), ..) => format!("Some({})", self.show(item, &words[1..], opaque)),
            (_, Some((_, Definition::Range(..))), Some(word)) => word.to_string(),
            (_, Some((_, Definition::Enum(variants))), Some(tag)) => match variants.get(tag as usize) {
                Some(variant) => {
                    let payload = &words[self.payload_start(variants, tag as usize)..];
                    self.show_fields(&variant.name, &variant.fields, payload, opaque)
                }
                None => "_".to_owned(),
            },
            (.., Some(word)) => opaque(ty, word),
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
    format!("({}{})", items.join(", "), if items.len() == 1 { "," } else { "" })
}
