//! What is written round the contents of a save: the number of its format, and a checksum.
//!
//! The number comes first, so that a later format is named as such before its contents are misread. A serializer with
//! names may put fields in any order, so each format also has a name of its own for the contents.

use std::fmt;

use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::ser::SerializeStruct;
use serde::{Deserialize, Deserializer, Serializer};

use super::checksum::Checksum;
use super::format::Contents;
use super::{format1, upgrade};

const NAME: &str = "Envelope";
const FORMAT: u32 = 2;

/// The contents of a save that has been read, in today's format.
pub(crate) struct Envelope(pub Contents);

impl Envelope {
    pub fn write<S: Serializer>(contents: &Contents, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct(NAME, 3)?;
        fields.serialize_field("dec_format", &FORMAT)?;
        fields.serialize_field("contents_2", contents)?;
        fields.serialize_field("checksum", &contents.checksum())?;
        fields.end()
    }
}

impl<'de> Deserialize<'de> for Envelope {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_struct(NAME, &["dec_format", "contents", "checksum", "contents_2"], EnvelopeVisitor)
    }
}

#[derive(Deserialize)]
#[serde(field_identifier, rename_all = "snake_case")]
enum Field {
    DecFormat,
    Contents,
    Checksum,
    #[serde(rename = "contents_2")]
    Contents2,
}

/// Contents whose format and checksum have yet to be checked.
enum Unchecked {
    Format1(format1::Contents),
    Format2(Contents),
}

impl Unchecked {
    fn open<E: de::Error>(self, format: u32, checksum: u64) -> Result<Envelope, E> {
        let damaged = |reason: &str| E::custom(format_args!("the save is damaged: {reason}"));
        let (own_format, own_checksum) = match &self {
            Unchecked::Format1(contents) => (1, format1::checksum(contents)),
            Unchecked::Format2(contents) => (2, contents.checksum()),
        };
        if format != own_format {
            return Err(damaged(&format!("it gives its format as {format}, and has the contents of {own_format}")));
        }
        if checksum != own_checksum {
            return Err(damaged("its checksum does not match"));
        }
        match self {
            Unchecked::Format1(contents) => {
                upgrade::from_format_1(contents).map(Envelope).ok_or_else(|| damaged("it has an unknown table"))
            }
            Unchecked::Format2(contents) => Ok(Envelope(contents)),
        }
    }
}

fn known_format<E: de::Error>(format: u32) -> Result<u32, E> {
    if (1..=FORMAT).contains(&format) {
        return Ok(format);
    }
    Err(E::custom(format_args!("this is not a dec save of format 1 to {FORMAT}: it gives its format as {format}")))
}

struct EnvelopeVisitor;

impl<'de> Visitor<'de> for EnvelopeVisitor {
    type Value = Envelope;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a dec save")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<Envelope, A::Error> {
        let ends_at = |position| de::Error::invalid_length(position, &self);
        let format = known_format(fields.next_element()?.ok_or_else(|| ends_at(0))?)?;
        let contents = match format {
            1 => fields.next_element()?.map(Unchecked::Format1),
            _ => fields.next_element()?.map(Unchecked::Format2),
        };
        let contents = contents.ok_or_else(|| ends_at(1))?;
        contents.open(format, fields.next_element()?.ok_or_else(|| ends_at(2))?)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<Envelope, A::Error> {
        let mut format = None;
        let mut contents = None;
        let mut checksum = None;
        while let Some(field) = fields.next_key()? {
            match field {
                Field::DecFormat => format = Some(known_format(fields.next_value()?)?),
                Field::Contents => contents = Some(Unchecked::Format1(fields.next_value()?)),
                Field::Contents2 => contents = Some(Unchecked::Format2(fields.next_value()?)),
                Field::Checksum => checksum = Some(fields.next_value()?),
            }
        }
        let format = format.ok_or_else(|| de::Error::missing_field("dec_format"))?;
        let contents = contents.ok_or_else(|| de::Error::missing_field("contents_2"))?;
        contents.open(format, checksum.ok_or_else(|| de::Error::missing_field("checksum"))?)
    }
}
