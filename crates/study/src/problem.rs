//! A fault of one key, before it is placed on a line.

const MISSING: &str = "is missing";

/// What is wrong with a key, and how to mend it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Problem {
    /// With dots, such as `battery.home.soc_min`.
    pub key: String,
    /// Goes on from the key: "is empty".
    pub problem: String,
    pub fix: String,
}

impl Problem {
    /// A fault of `key`.
    pub fn new(key: impl Into<String>, problem: impl Into<String>, fix: impl Into<String>) -> Self {
        Self {
            key: key.into(),
            problem: problem.into(),
            fix: fix.into(),
        }
    }

    /// A key that is needed and not there.
    pub(crate) fn missing(key: impl Into<String>, fix: impl Into<String>) -> Self {
        Self::new(key, MISSING, fix)
    }

    /// Whether it was made by [`Problem::missing`].
    pub(crate) fn is_missing(&self) -> bool {
        self.problem == MISSING
    }

    /// The key and its fault, as a sentence.
    pub(crate) fn sentence(&self) -> String {
        format!("`{}` {}", self.key, self.problem)
    }
}
