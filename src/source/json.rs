//! JSON as it was written. A number keeps its digits, which a float would not.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

const MAX_DEPTH: usize = 32;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Json {
    Null,
    Bool(bool),
    Number(String),
    Text(String),
    Array(Vec<Json>),
    Object(Vec<(String, Json)>),
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum JsonError {
    #[error("this is not JSON: {0}")]
    Malformed(#[from] serde_json::Error),
    #[error("this is not JSON: {0}; its quotes must be straight ones")]
    CurlyQuotes(serde_json::Error),
    #[error("this is not a JSON object such as {{\"lights\": \"dim\"}}")]
    NotAnObject,
    #[error("this JSON nests more than {MAX_DEPTH} deep")]
    TooDeep,
}

impl Json {
    /// The members of an object, in order. Of two with one name, the later counts.
    pub fn object(text: &str) -> Result<Vec<(String, Self)>, JsonError> {
        match serde_json::from_str(text).map(|raw| Self::read(raw, MAX_DEPTH)) {
            Ok(Ok(Self::Object(members))) => Ok(members),
            Ok(other) => other.and(Err(JsonError::NotAnObject)),
            Err(cause) if text.contains(['“', '”']) => Err(JsonError::CurlyQuotes(cause)),
            Err(cause) => Err(cause.into()),
        }
    }

    fn read(raw: &RawValue, depth_left: usize) -> Result<Self, JsonError> {
        let text = raw.get();
        let inner = |raw| Self::read(raw, depth_left.checked_sub(1).ok_or(JsonError::TooDeep)?);
        Ok(match text.as_bytes()[0] {
            b'n' => Self::Null,
            b't' | b'f' => Self::Bool(text == "true"),
            b'"' => Self::Text(serde_json::from_str(text)?),
            b'[' => {
                let items: Vec<&RawValue> = serde_json::from_str(text)?;
                Self::Array(items.into_iter().map(inner).collect::<Result<_, _>>()?)
            }
            b'{' => {
                let Members(members) = serde_json::from_str(text)?;
                let members = members.into_iter().map(|(name, raw)| Ok((name, inner(raw)?)));
                Self::Object(members.collect::<Result<_, JsonError>>()?)
            }
            _ => Self::Number(text.to_owned()),
        })
    }
}

/// Writes the value as one would type it at the prompt.
impl fmt::Display for Json {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => out.write_str("unknown"),
            Self::Bool(is_yes) => out.write_str(if *is_yes { "yes" } else { "no" }),
            Self::Number(text) | Self::Text(text) => out.write_str(text),
            Self::Array(items) if items.is_empty() => out.write_str("none"),
            Self::Array(items) => {
                out.write_str(&items.iter().map(Self::to_string).collect::<Vec<_>>().join(", "))
            }
            Self::Object(_) => out.write_str(&self.compact()),
        }
    }
}

impl Json {
    /// As JSON again, with no spaces.
    pub fn compact(&self) -> String {
        let quoted = |text: &str| serde_json::Value::from(text).to_string();
        match self {
            Self::Null => "null".to_owned(),
            Self::Bool(truth) => truth.to_string(),
            Self::Number(digits) => digits.clone(),
            Self::Text(text) => quoted(text),
            Self::Array(items) => {
                format!("[{}]", items.iter().map(Self::compact).collect::<Vec<_>>().join(","))
            }
            Self::Object(members) => {
                let members = members
                    .iter()
                    .map(|(name, value)| format!("{}:{}", quoted(name), value.compact()));
                format!("{{{}}}", members.collect::<Vec<_>>().join(","))
            }
        }
    }
}

struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        let mut places = rustc_hash::FxHashMap::default();
        while let Some((name, raw)) = map.next_entry::<String, &RawValue>()? {
            let place = *places.entry(name.clone()).or_insert(self.0.len());
            match self.0.get_mut(place) {
                Some(earlier) => earlier.1 = raw,
                None => self.0.push((name, raw)),
            }
        }
        Ok(self)
    }
}
