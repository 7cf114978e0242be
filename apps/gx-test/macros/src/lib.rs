//! The attributes of `gx-test`. Use them through that crate.
#![forbid(unsafe_code)]

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::quote;
use syn::{
    Attribute, Error, Expr, Ident, Lit, LitStr, Meta, Result,
    parse::{Nothing, Parse, ParseStream},
};

/// The attributes that ask something of the machine.
const MACHINE_ATTRIBUTES: [&str; 3] = ["device", "hardware", "virtual_time"];

/// Marks a function as a test that runs on the machine.
#[proc_macro_attribute]
pub fn machine_test(
    arguments: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    let expanded = syn::parse::<Nothing>(arguments).and_then(|_| register(syn::parse(item)?));
    expanded.unwrap_or_else(Error::into_compile_error).into()
}

/// Marks a function as an ordinary test. It has no timeout, and is ignored if it needs the machine.
#[proc_macro_attribute]
pub fn host_test(
    _: proc_macro::TokenStream,
    item: proc_macro::TokenStream,
) -> proc_macro::TokenStream {
    let expanded = syn::parse::<Function>(item).map(|function| {
        let Function { mut attributes, rest, .. } = function.blocking();
        let has = |names: &[&str]| attributes.iter().any(|attribute| is_one_of(attribute, names));
        let ignore = (has(&MACHINE_ATTRIBUTES) && !has(&["ignore"]))
            .then(|| quote!(#[ignore = "it needs the machine"]));
        attributes.retain(|attribute| {
            !is_one_of(attribute, &MACHINE_ATTRIBUTES) && !is_one_of(attribute, &["timeout"])
        });
        quote!(#[::core::prelude::v1::test] #ignore #(#attributes)* #rest)
    });
    expanded.unwrap_or_else(Error::into_compile_error).into()
}

/// Defines attributes that `test` reads. One that comes before it only has to change places.
macro_rules! test_attributes {
    ($($(#[doc = $doc:literal])+ $name:ident)+) => {$(
        $(#[doc = $doc])+
        #[proc_macro_attribute]
        pub fn $name(
            arguments: proc_macro::TokenStream,
            item: proc_macro::TokenStream,
        ) -> proc_macro::TokenStream {
            let name = Ident::new(stringify!($name), Span::call_site());
            let moved = syn::parse(item).and_then(|item| move_last(&name, arguments.into(), item));
            moved.unwrap_or_else(Error::into_compile_error).into()
        }
    )+};
}

test_attributes! {
    /// Fails a test that takes more than so many seconds on the machine: `#[timeout(5)]`.
    timeout
    /// Adds a QEMU device to the test's machine, and grants access: `#[device("edu")]`.
    device
    /// Grants the test access to hardware.
    hardware
    /// Runs the test in virtual time.
    virtual_time
}

fn move_last(name: &Ident, arguments: TokenStream, function: Function) -> Result<TokenStream> {
    let Function { attributes, rest, .. } = function;
    if !attributes.iter().any(|attribute| is_one_of(attribute, &["test"])) {
        return Err(Error::new(
            name.span(),
            format!("`#[{name}]` belongs on a `#[test]` function"),
        ));
    }
    let arguments = (!arguments.is_empty()).then(|| quote!((#arguments)));
    Ok(quote!(#(#attributes)* #[#name #arguments] #rest))
}

fn is_one_of(attribute: &Attribute, names: &[&str]) -> bool {
    names.iter().any(|name| attribute.path().is_ident(name))
}

/// A function, of which only the attributes and the name matter. The compiler checks the rest.
struct Function {
    attributes: Vec<Attribute>,
    name: Ident,
    rest: TokenStream,
    is_async: bool,
}

impl Function {
    /// The same, but for `async`: its body then runs on the executor.
    fn blocking(mut self) -> Self {
        if self.is_async {
            let mut tokens: Vec<TokenTree> = self.rest.into_iter().collect();
            tokens.retain(|token| !matches!(token, TokenTree::Ident(word) if word == "async"));
            let body = tokens.pop();
            self.rest = quote!(#(#tokens)* { gx_block_on!(#body) });
        }
        self
    }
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
        let mut is_async = false;
        while let Some(word) = words.next() {
            match word {
                Some(word) if word == "async" => is_async = true,
                Some(word) if word == "fn" => {
                    let name = words.next().flatten();
                    let name = name.ok_or_else(|| Error::new(word.span(), "expected a name"))?;
                    return Ok(Self { attributes, name, rest, is_async });
                }
                _ => {}
            }
        }
        Err(Error::new(Span::call_site(), "only a function can be a test"))
    }
}

fn register(function: Function) -> Result<TokenStream> {
    let Function { attributes, name, rest, .. } = function.blocking();
    let (mut should_panic, mut ignore, mut timeout) = (None, None, None);
    let (mut devices, mut hardware, mut virtual_time) = (String::new(), false, false);
    let mut others: Vec<Attribute> = Vec::new();
    for attribute in attributes {
        if attribute.path().is_ident("should_panic") {
            should_panic = Some(text_of(&attribute)?);
        } else if attribute.path().is_ident("ignore") {
            ignore = Some(text_of(&attribute)?);
        } else if attribute.path().is_ident("timeout") {
            timeout = Some(milliseconds_of(&attribute)?);
        } else if attribute.path().is_ident("device") {
            devices += &(attribute.parse_args::<LitStr>()?.value() + "\n");
        } else if attribute.path().is_ident("hardware") {
            attribute.meta.require_path_only()?;
            hardware = true;
        } else if attribute.path().is_ident("virtual_time") {
            attribute.meta.require_path_only()?;
            virtual_time = true;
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
            devices: #devices,
            hardware: #hardware,
            virtual_time: #virtual_time,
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
