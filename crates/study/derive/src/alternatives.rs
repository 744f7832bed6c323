//! An enum as the ways in which a value may be written: a variant without data is a word, and any
//! other is written as the one value that it holds.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{DataEnum, DeriveInput, LitStr, Variant};

/// `#[key(word = "…")]` if it is there, or else the variant's name as `two-words`.
fn word_of(variant: &Variant) -> syn::Result<String> {
    let mut word = String::new();
    for letter in variant.ident.to_string().chars() {
        if letter.is_uppercase() && !word.is_empty() {
            word.push('-');
        }
        word.push(letter.to_ascii_lowercase());
    }
    for attribute in &variant.attrs {
        if attribute.path().is_ident("key") {
            attribute.parse_nested_meta(|meta| {
                if !meta.path.is_ident("word") {
                    return Err(meta.error("a variant takes `word`"));
                }
                word = meta.value()?.parse::<LitStr>()?.value();
                Ok(())
            })?;
        }
    }
    Ok(word)
}

/// The `KeyType` of an enum, and its `Word` too if every variant is a word.
pub fn derive(input: &DeriveInput, data: &DataEnum) -> syn::Result<TokenStream> {
    let mut kinds = Vec::new();
    let mut readings = Vec::new();
    let mut words = Vec::new();
    for variant in &data.variants {
        let identifier = &variant.ident;
        if let Some(field) = variant.fields.iter().next() {
            let held = &field.ty;
            kinds.push(quote!(<#held as crate::kind::KeyType>::kind(range)));
            readings.push(quote! {
                if let Some(held) = crate::kind::KeyType::read(value) {
                    return Some(Self::#identifier(held));
                }
            });
        } else {
            let word = word_of(variant)?;
            kinds.push(quote!(crate::kind::Kind::Choice(vec![#word])));
            readings.push(quote! {
                if value == #word {
                    return Some(Self::#identifier);
                }
            });
            words.push(quote!(Self::#identifier => #word));
        }
    }

    let name = &input.ident;
    let (generics, arguments, _) = input.generics.split_for_impl();
    let mut derived = quote! {
        impl #generics crate::kind::KeyType for #name #arguments {
            #[allow(unused_variables)]
            fn kind(range: Option<crate::range::Range>) -> crate::kind::Kind {
                crate::kind::Kind::any_of(vec![#(#kinds),*])
            }

            fn read(value: &serde_json::Value) -> Option<Self> {
                #(#readings)*
                None
            }
        }
    };
    if words.len() == data.variants.len() {
        derived.extend(quote! {
            impl crate::kind::Word for #name {
                fn word(self) -> &'static str {
                    match self { #(#words),* }
                }

                fn from_word(word: &str) -> Option<Self> {
                    crate::kind::KeyType::read(&word.into())
                }
            }
        });
    }
    Ok(derived)
}
