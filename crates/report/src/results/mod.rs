//! A results folder, read back as named data.

mod key_words;
mod run;
mod sheet;
mod stance;
mod stored;
mod swept_key;

pub use key_words::spoken;
pub use run::Policy;
pub use sheet::{Row, Sheet};
pub use stance::Stance;
pub use stored::{Case, Results};
pub use swept_key::SweptKey;
pub use wattfront_study::Role;
