//! Reads facts as rules write them, guided by their declared types.

use dec_compiler::interface::Predicate;
use dec_program::{Definition, Field, Num, Type, Variant, Word, from_float};
use dec_runtime::__private::{Action, Queue, Writer};
use dec_runtime::Value as _;

use crate::domain::Domain;

/// `Name(arguments)`, perhaps with ` = value`.
pub struct Fact<'a> {
    pub name: &'a str,
    pub predicate: &'a Predicate,
    /// The text of the name with its arguments.
    pub key: &'a str,
    pub arguments: Vec<Value<'a>>,
    pub value: Option<Value<'a>>,
}

/// One value, in three forms.
pub struct Value<'a> {
    pub text: &'a str,
    /// As the game's code would write it, with the domain's items in scope.
    pub rust: String,
    columns: Vec<Column>,
}

#[derive(Clone)]
enum Column {
    Word(Word),
    Text(String),
    List(Vec<Column>),
}

pub struct Reader<'a> {
    domain: &'a Domain,
    rest: &'a str,
}

impl<'a> Fact<'a> {
    pub fn read(domain: &'a Domain, text: &'a str) -> Result<Fact<'a>, String> {
        let mut reader = Reader::new(domain, text);
        let mut fact = reader.key()?;
        if let Some(ty) = fact.predicate.value.as_ref().filter(|_| reader.eat("=")) {
            fact.value = Some(reader.value(ty)?);
        }
        if !reader.rest.trim().is_empty() {
            return Err(reader.expected("nothing more"));
        }
        Ok(fact)
    }

    /// The key as the game's code would write it.
    pub fn rust(&self) -> String {
        let arguments = Vec::from_iter(self.arguments.iter().map(|argument| argument.rust.as_str()));
        let name = identifier(self.name);
        if arguments.is_empty() { name } else { format!("{name}({})", arguments.join(", ")) }
    }

    pub fn push(&self, queue: &mut Queue, action: Action) {
        queue.push(self.predicate.table, action, |writer| {
            for part in self.arguments.iter().chain(&self.value) {
                write(&part.columns, writer);
            }
            if self.predicate.counted {
                writer.first_occurrence();
            }
        });
    }
}

/// A name as Rust writes it, which differs for a keyword.
pub fn identifier(name: &str) -> String {
    if name != "gen" && syn::parse_str::<syn::Ident>(name).is_ok() { name.to_owned() } else { format!("r#{name}") }
}

fn write(columns: &[Column], writer: &mut Writer<'_>) {
    for column in columns {
        match column {
            Column::Word(word) => writer.word(*word),
            Column::Text(text) => text.encode(writer),
            Column::List(items) => writer.boxed(|writer| write(items, writer)),
        }
    }
}

impl<'a> Reader<'a> {
    pub fn new(domain: &'a Domain, text: &'a str) -> Reader<'a> {
        Reader { domain, rest: text.trim_start() }
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let rest = self.rest.trim_start().strip_prefix(token);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn expect(&mut self, token: &str) -> Result<(), String> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    fn expected(&self, what: &str) -> String {
        match String::from_iter(self.rest.trim().chars().take(20)) {
            found if found.is_empty() => format!("expected {what}, found nothing"),
            found => format!("expected {what}, found `{found}`"),
        }
    }

    /// A name or a number.
    fn word(&mut self) -> &'a str {
        let rest = self.rest.trim_start();
        let end = rest.find(|letter: char| letter.is_whitespace() || "(){}[],:=".contains(letter));
        let word;
        (word, self.rest) = rest.split_at(end.unwrap_or(rest.len()));
        word
    }

    /// What has been read since the text was `start`.
    fn since(&self, start: &'a str) -> &'a str {
        start[..start.len() - self.rest.len()].trim()
    }

    pub fn key(&mut self) -> Result<Fact<'a>, String> {
        let start = self.rest;
        let name = self.word();
        let declared = self.domain.predicates().find(|(own, _)| *own == name);
        let (_, predicate) = declared.ok_or_else(|| format!("`{name}` is not declared"))?;
        let arguments = self.sequence(predicate.arguments.iter().map(|field| &field.ty))?;
        Ok(Fact { name, predicate, key: self.since(start), arguments, value: None })
    }

    /// `(a, b)`, or nothing for no types.
    fn sequence<'t>(&mut self, types: impl Iterator<Item = &'t Type>) -> Result<Vec<Value<'a>>, String> {
        let mut values = Vec::new();
        for ty in types {
            self.expect(if values.is_empty() { "(" } else { "," })?;
            values.push(self.value(ty)?);
        }
        if !values.is_empty() {
            self.eat(",");
            self.expect(")")?;
        }
        Ok(values)
    }

    pub fn value(&mut self, ty: &Type) -> Result<Value<'a>, String> {
        let start = self.rest;
        let mut columns = Vec::new();
        let rust = self.columns(ty, &mut columns)?;
        Ok(Value { text: self.since(start), rust, columns })
    }

    /// Adds the columns of a value, and gives it as Rust.
    fn columns(&mut self, ty: &Type, columns: &mut Vec<Column>) -> Result<String, String> {
        let sorts = &self.domain.interface.sorts;
        match ty {
            Type::Num(num) => self.number(*num, num.limits(), columns),
            Type::Bool => {
                let is_true = self.word().parse::<bool>().map_err(|_| "expected `true` or `false`")?;
                columns.push(Column::Word(is_true.into()));
                Ok(is_true.to_string())
            }
            Type::Char => {
                let letter = syn::parse_str::<syn::LitChar>(self.quoted('\'')).map_err(|_| "expected one character")?;
                columns.push(Column::Word(u32::from(letter.value()).into()));
                Ok(format!("{:?}", letter.value()))
            }
            Type::Text => {
                let text = syn::parse_str::<syn::LitStr>(self.quoted('"')).map_err(|_| "expected text in quotes")?;
                columns.push(Column::Text(text.value()));
                Ok(format!("{:?}.to_owned()", text.value()))
            }
            Type::Tuple(items) => {
                let parts = take_columns(self.sequence(items.iter())?, columns);
                Ok(format!("({}{})", parts.join(", "), if parts.len() == 1 { "," } else { "" }))
            }
            Type::Option(item) => {
                let some = Variant { name: "Some".into(), fields: vec![Field { name: None, ty: (**item).clone() }] };
                self.variant(&[Variant { name: "None".into(), fields: Vec::new() }, some], columns)
            }
            Type::List(item) => self.list(item, columns),
            Type::Sort(sort) => {
                let name = &sorts.all[*sort].name;
                match &sorts.all[*sort].definition {
                    &Definition::Range(low, high) => self.number(Num::I32, (low.into(), high.into()), columns),
                    Definition::Extern(_) => self.number(Num::U64, Num::U64.limits(), columns),
                    Definition::Enum(variants) => Ok(format!("{name}::{}", self.variant(variants, columns)?)),
                    Definition::Struct(fields) => {
                        self.expect(name)?;
                        Ok(format!("{name}{}", self.fields(fields, columns)?))
                    }
                }
            }
        }
    }

    fn number(&mut self, num: Num, (low, high): (i128, i128), columns: &mut Vec<Column>) -> Result<String, String> {
        let text = self.word();
        if num.is_float() {
            let value = if num == Num::F32 { text.parse::<f32>().map(f64::from) } else { text.parse() };
            let value = value.ok().filter(|value| value.is_finite());
            let value = value.ok_or_else(|| format!("expected a number, found `{text}`"))?;
            columns.push(Column::Word(from_float(value)));
            return Ok(if num == Num::F32 { format!("{:?}", value as f32) } else { format!("{value:?}") });
        }
        let value = text.parse::<i128>().ok().filter(|value| (low..=high).contains(value));
        let value = value.ok_or_else(|| format!("expected a whole number from {low} to {high}, found `{text}`"))?;
        columns.extend(num.word(value).map(Column::Word));
        Ok(value.to_string())
    }

    /// A literal with its quotes, or nothing.
    fn quoted(&mut self, quote: char) -> &'a str {
        let rest = self.rest.trim_start();
        let mut letters = rest.char_indices().skip(1);
        while let Some((position, letter)) = letters.next() {
            if letter == '\\' {
                letters.next();
            } else if letter == quote {
                let literal;
                (literal, self.rest) = rest.split_at(position + 1);
                return literal;
            }
        }
        ""
    }

    fn list(&mut self, item: &Type, columns: &mut Vec<Column>) -> Result<String, String> {
        self.expect("[")?;
        let mut items = Vec::new();
        let mut parts = Vec::new();
        while !self.eat("]") {
            if !parts.is_empty() {
                self.expect(",")?;
            }
            parts.push(self.columns(item, &mut items)?);
        }
        columns.push(Column::List(items));
        Ok(format!("vec![{}]", parts.join(", ")))
    }

    /// An enum is its tag and then the fields of every variant, with zeros for the others.
    fn variant(&mut self, variants: &[Variant], columns: &mut Vec<Column>) -> Result<String, String> {
        let name = self.word();
        let tag = variants.iter().position(|variant| variant.name == name);
        let tag = tag.ok_or_else(|| format!("expected a variant such as `{}`, found `{name}`", variants[0].name))?;
        columns.push(Column::Word(tag as Word));
        let mut rust = name.to_owned();
        for (position, variant) in variants.iter().enumerate() {
            if position == tag {
                rust += &self.fields(&variant.fields, columns)?;
            } else {
                columns.extend(vec![Column::Word(0); self.domain.interface.sorts.fields_width(&variant.fields)]);
            }
        }
        Ok(rust)
    }

    /// `{ a: 1 }`, `(1)` or nothing.
    fn fields(&mut self, fields: &[Field], columns: &mut Vec<Column>) -> Result<String, String> {
        if fields.iter().all(|field| field.name.is_none()) {
            let parts = take_columns(self.sequence(fields.iter().map(|field| &field.ty))?, columns);
            return Ok(if parts.is_empty() { String::new() } else { format!("({})", parts.join(", ")) });
        }
        let mut parts = Vec::new();
        for field in fields {
            let name = field.name.as_deref().unwrap_or_default();
            for token in [if parts.is_empty() { "{" } else { "," }, name, ":"] {
                self.expect(token)?;
            }
            parts.push(format!("{}: {}", identifier(name), self.columns(&field.ty, columns)?));
        }
        self.expect("}")?;
        Ok(format!(" {{ {} }}", parts.join(", ")))
    }
}

/// Moves the columns of the values to `columns`, and gives each value as Rust.
fn take_columns(values: Vec<Value<'_>>, columns: &mut Vec<Column>) -> Vec<String> {
    let mut parts = Vec::new();
    for value in values {
        columns.extend(value.columns);
        parts.push(value.rust);
    }
    parts
}
