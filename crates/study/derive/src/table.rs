//! A struct as a table: each field is a key, and its doc comment is the key's text.

use proc_macro2::{TokenStream, TokenTree};
use quote::quote;
use syn::ext::IdentExt;
use syn::{DataStruct, DeriveInput, Expr, ExprLit, Field, Lit, Meta};

/// What a field's attributes say of its key.
#[derive(Default)]
struct Declaration {
    about: Vec<String>,
    range: Option<Expr>,
    /// As the study file would have it: a number, a word, `[]` or `{}`.
    default: Option<TokenTree>,
}

impl Declaration {
    fn of(field: &Field) -> syn::Result<Self> {
        let mut declaration = Self::default();
        for attribute in &field.attrs {
            if let Some(line) = doc_line(&attribute.meta) {
                declaration.about.push(line);
            } else if attribute.path().is_ident("key") {
                attribute.parse_nested_meta(|meta| {
                    if meta.path.is_ident("range") {
                        declaration.range = Some(meta.value()?.parse()?);
                    } else if meta.path.is_ident("default") {
                        declaration.default = Some(meta.value()?.parse()?);
                    } else {
                        return Err(meta.error("a key takes `range` and `default`"));
                    }
                    Ok(())
                })?;
            }
        }
        if declaration.about.is_empty() {
            let problem = "a key needs a doc comment, which is its text in the schema";
            return Err(syn::Error::new_spanned(field, problem));
        }
        Ok(declaration)
    }
}

fn doc_line(meta: &Meta) -> Option<String> {
    let Meta::NameValue(pair) = meta else {
        return None;
    };
    let Expr::Lit(ExprLit {
        lit: Lit::Str(line),
        ..
    }) = &pair.value
    else {
        return None;
    };
    pair.path
        .is_ident("doc")
        .then(|| line.value().trim().to_owned())
}

/// The `KeyType` of a struct with named fields.
pub fn derive(input: &DeriveInput, data: &DataStruct) -> syn::Result<TokenStream> {
    let mut keys = Vec::new();
    let mut fields = Vec::new();
    for field in &data.fields {
        let Some(identifier) = &field.ident else {
            return Err(syn::Error::new_spanned(field, "a key needs a name"));
        };
        let name = identifier.unraw().to_string();
        let declaration = Declaration::of(field)?;
        let about = declaration.about.join(" ");
        let range = match declaration.range {
            Some(range) => quote!(Some(#range)),
            None => quote!(None),
        };
        let default = match declaration.default {
            Some(default) => quote!(Some(serde_json::json!(#default))),
            None => quote!(None),
        };
        let field_type = &field.ty;
        keys.push(quote!(crate::kind::Key::of::<#field_type>(#name, #about, #range, #default)));
        fields.push(quote!(#identifier: crate::kind::read_key(table, #name, || #default)?));
    }
    let name = &input.ident;
    Ok(quote! {
        impl crate::kind::KeyType for #name {
            fn kind(_: Option<crate::range::Range>) -> crate::kind::Kind {
                crate::kind::Kind::Table(vec![#(#keys),*])
            }

            fn read(value: &serde_json::Value) -> Option<Self> {
                let table = value.as_object()?;
                Some(Self { #(#fields),* })
            }
        }
    })
}
