//! Prints rows as a rule would write them.

use dec_program::{Scalar, TableId, Type, Word, unpack_text};

use super::Rules;
use crate::value::{Boxes, Reader};

impl Rules {
    /// `Name(arguments)`, with ` = value` if `row` has one.
    pub(crate) fn show_row(&self, table: TableId, row: &[Word], boxes: &Boxes) -> String {
        self.show_pattern(table, &known(row), boxes)
    }

    /// Like [`Rules::show_row`], with `_` for what is not known.
    pub(crate) fn show_pattern(&self, table: TableId, row: &[Option<Word>], boxes: &Boxes) -> String {
        let declared = &self.program.tables[table];
        let (key, value) = row.split_at(declared.key_width.min(row.len()));
        let sorts = &self.program.sorts;
        let opaque = |ty: &Type, word| self.show_opaque(ty, word, boxes);
        let atom = sorts.show_atom(&declared.name, &declared.arguments, key, &opaque);
        match &declared.value {
            Some(ty) if value.iter().any(Option::is_some) => format!("{atom} = {}", sorts.show(ty, value, &opaque)),
            _ => atom,
        }
    }

    /// `a = 1, b = 2`, for the variables of a `never`.
    pub(crate) fn show_binding(&self, table: TableId, row: &[Word], boxes: &Boxes) -> String {
        let variables = &self.program.tables[table].arguments;
        self.program.sorts.show_named(variables, " = ", &known(row), &|ty, word| self.show_opaque(ty, word, boxes))
    }

    pub(crate) fn show_value(&self, ty: &Type, words: &[Word], boxes: &Boxes) -> String {
        self.program.sorts.show(ty, &known(words), &|ty, word| self.show_opaque(ty, word, boxes))
    }

    /// A list, a value of an extern type or a string.
    fn show_opaque(&self, ty: &Type, word: Word, boxes: &Boxes) -> String {
        match (ty, self.program.sorts.columns([ty])[0]) {
            (Type::List(item), _) => {
                let items = boxes.contents(word).chunks(self.program.sorts.width(item));
                let shown: Vec<String> = items.map(|words| self.show_value(item, words, boxes)).collect();
                format!("[{}]", shown.join(", "))
            }
            (_, Scalar::Extern(id)) => (self.types[id].show)(&mut Reader::new(&[word], boxes)),
            _ => format!("{:?}", unpack_text(boxes.contents(word))),
        }
    }
}

fn known(words: &[Word]) -> Vec<Option<Word>> {
    words.iter().copied().map(Some).collect()
}
