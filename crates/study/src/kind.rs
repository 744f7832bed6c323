//! What a key may hold, and the Rust types that stand for it.
//!
//! Validation, sweeps, `--set` and the JSON Schema all read a [`Kind`], and every kind comes from
//! the type of a field in `spec`.

use jiff::civil::Date;
use serde_json::{Map, Value};

use crate::range::Range;

/// The shape and bounds of a value.
#[derive(Debug)]
pub enum Kind {
    Number(Range),
    Bool,
    Text,
    Date,
    /// One of these words.
    Choice(Vec<&'static str>),
    List(Box<Kind>),
    Table(Vec<Key>),
    /// A table whose keys the user names.
    Named(Box<Kind>),
    Either(Vec<Kind>),
    /// Checked elsewhere.
    Any,
}

/// One key of a table.
#[derive(Debug)]
pub struct Key {
    pub name: &'static str,
    pub about: &'static str,
    pub kind: Kind,
    pub default: Option<Value>,
    pub is_required: bool,
}

/// A type that a key can have. Structs and enums derive it.
pub trait KeyType: Sized {
    /// `range` bounds the numbers in it, however deep in lists they stand.
    fn kind(range: Option<Range>) -> Kind;

    /// From a value that has passed validation; `None` if it has another shape.
    fn read(value: &Value) -> Option<Self>;

    /// For a key that was left out; `None` if it is required.
    fn left_out(default: Option<&Value>) -> Option<Self> {
        Self::read(default?)
    }
}

/// An enum that a study file writes as a word, such as `plan = "robust"`.
pub trait Word: Sized {
    /// As a study file writes it.
    fn word(self) -> &'static str;

    /// The variant that a study file means by `word`.
    fn from_word(word: &str) -> Option<Self>;
}

impl Key {
    /// The key of a field of type `T`. The derive calls this.
    pub fn of<T: KeyType>(
        name: &'static str,
        about: &'static str,
        range: Option<Range>,
        default: Option<Value>,
    ) -> Self {
        Self {
            name,
            about,
            kind: T::kind(range),
            is_required: default.is_none() && T::left_out(None).is_none(),
            default,
        }
    }
}

/// A field's value, from its table or its default. The derive calls this.
pub fn read_key<T: KeyType>(
    table: &Map<String, Value>,
    name: &str,
    default: impl FnOnce() -> Option<Value>,
) -> Option<T> {
    match table.get(name) {
        Some(value) => T::read(value),
        None => T::left_out(default().as_ref()),
    }
}

impl Kind {
    /// A value of any of these kinds. Neighbouring words make one choice.
    pub fn any_of(kinds: Vec<Kind>) -> Self {
        let mut alternatives = Vec::new();
        for kind in kinds {
            match (alternatives.last_mut(), kind) {
                (Some(Self::Choice(words)), Self::Choice(more)) => words.extend(more),
                (_, kind) => alternatives.push(kind),
            }
        }
        if alternatives.len() == 1 {
            alternatives.remove(0)
        } else {
            Self::Either(alternatives)
        }
    }

    /// The forms that a value may take: itself, unless it is an `Either`.
    pub fn alternatives(&self) -> &[Kind] {
        match self {
            Self::Either(kinds) => kinds,
            single => std::slice::from_ref(single),
        }
    }

    /// In words, to follow "write".
    pub fn describe(&self) -> String {
        match self {
            Self::Number(range) => range.describe(),
            Self::Bool => "true or false".into(),
            Self::Text | Self::Any => "text in quotes".into(),
            Self::Date => "a date such as 2024-03-31".into(),
            Self::Choice(words) => {
                let quoted: Vec<String> = words.iter().map(|word| format!("{word:?}")).collect();
                quoted.join(" or ")
            }
            Self::List(item) => format!("a list, each item {}", item.describe()),
            Self::Table(keys) => format!("a table such as {{ {} = … }}", keys[0].name),
            Self::Named(_) => "a table with a name for each entry".into(),
            Self::Either(kinds) => {
                let described: Vec<String> = kinds.iter().map(Self::describe).collect();
                described.join(", or ")
            }
        }
    }
}

// A wrong declaration panics when the kinds are first built, so no test of any study gets past it.
impl KeyType for f64 {
    fn kind(range: Option<Range>) -> Kind {
        Kind::Number(range.expect("a key that holds numbers declares their range"))
    }

    fn read(value: &Value) -> Option<Self> {
        value.as_f64()
    }
}

macro_rules! whole_number_keys {
    ($($integer:ty),+) => {$(
        impl KeyType for $integer {
            fn kind(range: Option<Range>) -> Kind {
                let fits = |end: i64| Self::try_from(end).is_ok();
                match range {
                    Some(range @ Range::Whole { low, high }) if fits(low) && fits(high) => {
                        Kind::Number(range)
                    }
                    _ => panic!("a key that holds whole numbers declares a range that fits them"),
                }
            }

            fn read(value: &Value) -> Option<Self> {
                value.as_i64()?.try_into().ok()
            }
        }
    )+};
}

whole_number_keys!(i8, i32, u32, u64, usize);

impl KeyType for bool {
    fn kind(_: Option<Range>) -> Kind {
        Kind::Bool
    }

    fn read(value: &Value) -> Option<Self> {
        value.as_bool()
    }
}

impl KeyType for String {
    fn kind(_: Option<Range>) -> Kind {
        Kind::Text
    }

    fn read(value: &Value) -> Option<Self> {
        value.as_str().map(str::to_owned)
    }
}

impl KeyType for Date {
    fn kind(_: Option<Range>) -> Kind {
        Kind::Date
    }

    fn read(value: &Value) -> Option<Self> {
        value.as_str()?.parse().ok()
    }
}

impl KeyType for Value {
    fn kind(_: Option<Range>) -> Kind {
        Kind::Any
    }

    fn read(value: &Value) -> Option<Self> {
        Some(value.clone())
    }
}

impl<T: KeyType> KeyType for Option<T> {
    fn kind(range: Option<Range>) -> Kind {
        T::kind(range)
    }

    fn read(value: &Value) -> Option<Self> {
        T::read(value).map(Some)
    }

    fn left_out(_: Option<&Value>) -> Option<Self> {
        Some(None)
    }
}

impl<T: KeyType> KeyType for Box<T> {
    fn kind(range: Option<Range>) -> Kind {
        T::kind(range)
    }

    fn read(value: &Value) -> Option<Self> {
        T::read(value).map(Box::new)
    }
}

impl<T: KeyType> KeyType for Vec<T> {
    fn kind(range: Option<Range>) -> Kind {
        Kind::List(Box::new(T::kind(range)))
    }

    fn read(value: &Value) -> Option<Self> {
        value.as_array()?.iter().map(T::read).collect()
    }
}
