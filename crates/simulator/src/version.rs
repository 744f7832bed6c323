//! Which program this is.

/// The program's version. Stored work is reused only by the same one.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
