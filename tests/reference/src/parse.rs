//! Reads facts and values in the form in which frames print them, so that a test can give its inputs as text.

use dec_program::{Definition, Field, Num, Type, Variant};

use crate::domain::Domain;
use crate::fact::Fact;
use crate::value::Value;

impl Domain {
    /// Reads `Name(a, b)` or `Name(a, b) = value`. NaN and values outside their range types pass, as from a game.
    ///
    /// # Errors
    /// If the text does not fit the declaration.
    pub fn parse_fact(&self, text: &str) -> Result<Fact, String> {
        self.parse_row(text, true)
    }

    /// Reads `Name(a, b)` alone, whether the fluent has a value or not.
    ///
    /// # Errors
    /// If the text does not fit the declaration.
    pub fn parse_key(&self, text: &str) -> Result<Fact, String> {
        self.parse_row(text, false)
    }

    fn parse_row(&self, text: &str, with_value: bool) -> Result<Fact, String> {
        let mut parser = Parser { domain: self, rest: text, columns: Vec::new() };
        let table = self.table(parser.word())?;
        let predicate = &self.declaration(table).predicate;
        parser.arguments(predicate.arguments.iter().map(|field| &field.ty))?;
        if let Some(ty) = predicate.value.as_ref().filter(|_| with_value) {
            parser.expect("=")?;
            parser.value(ty)?;
        }
        parser.columns.extend(predicate.counted.then_some(Value::Wide(0)));
        Ok(Fact { table, row: parser.finish()?.into() })
    }

    /// Reads a value of an extern type, such as `Unit(3)`.
    ///
    /// # Errors
    /// If the text is no such value.
    pub fn parse_entity(&self, text: &str) -> Result<Value, String> {
        for (id, sort) in self.sorts().iter_enumerated() {
            if matches!(sort.definition, Definition::Extern(_)) && text.split('(').next() == Some(&sort.name) {
                let mut parser = Parser { domain: self, rest: text, columns: Vec::new() };
                parser.value(&Type::Sort(id))?;
                return Ok(parser.finish()?.remove(0));
            }
        }
        Err(format!("`{text}` is not a value of an extern type"))
    }
}

struct Parser<'a> {
    domain: &'a Domain,
    rest: &'a str,
    columns: Vec<Value>,
}

impl<'a> Parser<'a> {
    fn finish(self) -> Result<Vec<Value>, String> {
        if self.rest.trim().is_empty() { Ok(self.columns) } else { Err(format!("`{}` is left over", self.rest)) }
    }

    fn take(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<(), String> {
        if self.take(token) { Ok(()) } else { Err(format!("expected `{token}` at `{}`", self.rest)) }
    }

    /// A name or a number.
    fn word(&mut self) -> &'a str {
        let text = self.rest.trim_start();
        let end = text.find(|letter: char| !letter.is_alphanumeric() && !"_-.".contains(letter));
        let (word, rest) = text.split_at(end.unwrap_or(text.len()));
        self.rest = rest;
        word
    }

    fn literal<T: std::str::FromStr>(&mut self) -> Result<T, String> {
        let word = self.word();
        word.parse().map_err(|_| format!("`{word}` is not a `{}`", std::any::type_name::<T>()))
    }

    /// A string or a `char`. It knows `\n`, and a backslash before a quote or a backslash.
    fn quoted(&mut self, quote: char) -> Result<String, String> {
        self.expect(&quote.to_string())?;
        let mut letters = self.rest.chars();
        let mut next = || letters.next().ok_or("a quote is not closed");
        let mut text = String::new();
        loop {
            match next()? {
                '\\' => text.push(next().map(|escaped| if escaped == 'n' { '\n' } else { escaped })?),
                letter if letter == quote => break,
                letter => text.push(letter),
            }
        }
        self.rest = letters.as_str();
        Ok(text)
    }

    /// `(a, b)`, or nothing if there are no types.
    fn arguments<'t>(&mut self, types: impl IntoIterator<Item = &'t Type>) -> Result<(), String> {
        let mut is_open = false;
        for ty in types {
            self.expect(if is_open { "," } else { "(" })?;
            self.value(ty)?;
            is_open = true;
        }
        if is_open { self.expect(")") } else { Ok(()) }
    }

    fn fields(&mut self, fields: &[Field]) -> Result<(), String> {
        if fields.iter().all(|field| field.name.is_none()) {
            return self.arguments(fields.iter().map(|field| &field.ty));
        }
        self.expect("{")?;
        for field in fields {
            self.expect(field.name.as_deref().unwrap_or_default())?;
            self.expect(":")?;
            self.value(&field.ty)?;
            self.take(",");
        }
        self.expect("}")
    }

    fn pad(&mut self, ty: &Type) {
        self.columns.extend(self.domain.columns(ty).into_iter().map(|kind| self.domain.padding(kind)));
    }

    fn variant(&mut self, variants: &[Variant]) -> Result<(), String> {
        let name = self.word();
        let tag = variants.iter().position(|variant| variant.name == name);
        self.columns.push(Value::Int(tag.ok_or_else(|| format!("there is no variant `{name}`"))? as i64));
        for variant in variants {
            if variant.name == name {
                self.fields(&variant.fields)?;
            } else {
                for field in &variant.fields {
                    self.pad(&field.ty);
                }
            }
        }
        Ok(())
    }

    fn value(&mut self, ty: &Type) -> Result<(), String> {
        let start = self.columns.len();
        let column = match ty {
            Type::Num(Num::F32) => Value::float(self.literal::<f32>()?.into()),
            Type::Num(Num::F64) => Value::float(self.literal()?),
            Type::Num(num) => Value::integer(self.literal()?, *num).ok_or("a number does not fit its type")?,
            Type::Bool => Value::truth(self.literal()?),
            Type::Char => Value::Int(self.quoted('\'')?.parse::<char>().map_err(|error| error.to_string())? as i64),
            Type::Text => Value::Text(self.quoted('"')?.into()),
            Type::Tuple(items) => return self.arguments(items),
            Type::Option(item) if self.take("None") => {
                self.columns.push(Value::truth(false));
                self.pad(item);
                return Ok(());
            }
            Type::Option(item) => {
                self.expect("Some")?;
                self.columns.push(Value::truth(true));
                return self.arguments([&**item]);
            }
            Type::List(item) => {
                self.expect("[")?;
                while !self.take("]") {
                    self.value(item)?;
                    self.take(",");
                }
                Value::List(self.columns.split_off(start).into())
            }
            Type::Sort(sort) => {
                let sort = &self.domain.sorts()[*sort];
                match &sort.definition {
                    Definition::Range(..) => return self.value(&Type::Num(Num::I32)),
                    Definition::Enum(variants) => return self.variant(variants),
                    Definition::Struct(fields) => {
                        self.expect(&sort.name)?;
                        return self.fields(fields);
                    }
                    Definition::Extern(_) => {
                        self.expect(&sort.name)?;
                        let ty = self.domain.extern_type(&sort.name);
                        self.arguments(&ty.fields)?;
                        Value::Extern(ty.name, self.columns.split_off(start).into())
                    }
                }
            }
        };
        self.columns.push(column);
        Ok(())
    }
}
