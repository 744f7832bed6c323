//! Each kind of oddity on a small file, and series written in random dialects and read back.

mod dialects;
mod formats;
mod support;
mod times;
mod values;
