//! The attributes of `gx-test`. Use them through that crate.
#![forbid(unsafe_code)]

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::quote;
use syn::{
    Attribute, Error, Expr, Ident, Lit, Meta, Result,
    parse::{Nothing, Parse, ParseStream},
};

/// Marks a function as a test that runs on the machine.
#[proc_macro_attribute]
pub fn machine_test(
    arguments: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    let expanded = syn::parse::<Nothing>(arguments).and_then(|_| register(syn::parse(item)?));
    expanded.unwrap_or_else(Error::into_compile_error).into()
}

/// Marks a function as an ordinary test, which has no timeout.
#[proc_macro_attribute]
pub fn host_test(
    _: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    let expanded = syn::parse::<Function>(item).map(|Function { mut attributes, rest, .. }| {
        attributes.retain(|attribute| !attribute.path().is_ident("timeout"));
        quote!(#[::core::prelude::v1::test] #(#attributes)* #rest)
    });
    expanded.unwrap_or_else(Error::into_compile_error).into()
}

/// Fails a test that takes more than so many seconds on the machine.
#[proc_macro_attribute]
pub fn timeout(
    seconds: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    // `test` takes this attribute if it comes later, so it only has to change places.
    let seconds = TokenStream::from(seconds);
    let moved = syn::parse::<Function>(item).and_then(|Function { attributes, rest, .. }| {
        if attributes.iter().any(|attribute| attribute.path().is_ident("test")) {
            Ok(quote!(#(#attributes)* #[timeout(#seconds)] #rest))
        } else {
            Err(Error::new(Span::call_site(), "`#[timeout]` belongs on a `#[test]` function"))
        }
    });
    moved.unwrap_or_else(Error::into_compile_error).into()
}

/// A function, of which only the attributes and the name matter. The compiler checks the rest.
struct Function {
    attributes: Vec<Attribute>,
    name: Ident,
    rest: TokenStream,
}

impl Parse for Function {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let attributes = input.call(Attribute::parse_outer)?;
        let rest: TokenStream = input.parse()?;
        let mut words = rest.clone().into_iter().map(|token| match token {
            TokenTree::Ident(word) => Some(word),
            // A name that a `macro_rules!` has passed on may be in a group of its own.
            other => syn::parse2::<Ident>(other.into()).ok(),
        });
        while let Some(word) = words.next() {
            match word {
                Some(word) if word == "async" => {
                    return Err(Error::new(word.span(), "a test cannot be `async`"));
                }
                Some(word) if word == "fn" => {
                    let name = words.next().flatten();
                    let name = name.ok_or_else(|| Error::new(word.span(), "expected a name"))?;
                    return Ok(Self { attributes, name, rest });
                }
                _ => {}
            }
        }
        Err(Error::new(Span::call_site(), "only a function can be a test"))
    }
}

fn register(Function { attributes, name, rest }: Function) -> Result<TokenStream> {
    let (mut should_panic, mut ignore, mut timeout) = (None, None, None);
    let mut others: Vec<Attribute> = Vec::new();
    for attribute in attributes {
        if attribute.path().is_ident("should_panic") {
            should_panic = Some(text_of(&attribute)?);
        } else if attribute.path().is_ident("ignore") {
            ignore = Some(text_of(&attribute)?);
        } else if attribute.path().is_ident("timeout") {
            timeout = Some(milliseconds_of(&attribute)?);
        } else {
            others.push(attribute);
        }
    }
    Ok(quote! {
        #[cfg(test)]
        #(#others)*
        #rest

        #[cfg(test)]
        gx_register_test! {
            #name,
            style: Attribute,
            should_panic: [#should_panic],
            ignore: [#ignore],
            timeout: [#timeout],
        }
    })
}

/// The text in `#[name = "text"]` or `#[name(expected = "text")]`, which is empty for `#[name]`.
fn text_of(attribute: &Attribute) -> Result<TokenStream> {
    let value: Expr = match &attribute.meta {
        Meta::Path(_) => return Ok(quote!("")),
        Meta::NameValue(pair) => pair.value.clone(),
        Meta::List(list) => {
            let mut expected = None;
            list.parse_nested_meta(|inner| {
                if !inner.path.is_ident("expected") || !list.path.is_ident("should_panic") {
                    return Err(inner.error("only `#[should_panic(expected = ...)]` takes a list"));
                }
                expected = Some(inner.value()?.parse()?);
                Ok(())
            })?;
            expected.ok_or_else(|| Error::new_spanned(list, "expected `expected = \"...\"`"))?
        }
    };
    Ok(quote!(#value))
}

fn milliseconds_of(attribute: &Attribute) -> Result<u64> {
    let seconds: Option<f64> = match attribute.parse_args() {
        Ok(Lit::Int(number)) => number.base10_parse().ok(),
        Ok(Lit::Float(number)) => number.base10_parse().ok(),
        _ => None,
    };
    let seconds = seconds.filter(|&seconds| seconds > 0.0).ok_or_else(|| {
        Error::new_spanned(attribute, "expected a number of seconds, as in `#[timeout(5)]`")
    })?;
    Ok((seconds * 1000.0).ceil() as u64)
}
