//! The formats, one in each file.
//!
//! A format has a function `recognises`, and one that reads. A format that holds any table gives
//! a `Grid`, from which `table` makes the series. One with a structure of its own gives a
//! `Recording`. To add a format, write its file and ask for it in `detection`, at the stage that
//! it needs: bytes, text or cells.

mod archive;
mod delimited;
mod detection;
mod green_button;
mod green_button_feed;
mod html;
mod json;
mod nem12;
mod parquet;
mod thrift;
mod workbook;

pub(crate) use detection::read;
