//! `#[derive(KeyType)]`, for the types of the `wattfront-study` crate, whose `spec` module shows
//! how it is used.

mod alternatives;
mod table;

use proc_macro::TokenStream;
use syn::{Data, DeriveInput, parse_macro_input};

/// Makes a struct a table of the study file, with a key for each field; and an enum a value that
/// may be written in several ways.
#[proc_macro_derive(KeyType, attributes(key))]
pub fn derive_key_type(input: TokenStream) -> TokenStream {
    let input = parse_macro_input!(input as DeriveInput);
    let derived = match &input.data {
        Data::Struct(data) => table::derive(&input, data),
        Data::Enum(data) => alternatives::derive(&input, data),
        Data::Union(_) => Err(syn::Error::new_spanned(&input, "use a struct or an enum")),
    };
    derived
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}
