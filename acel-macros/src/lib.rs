//! The query compiler of [acel](https://docs.rs/acel). Depend on `acel` instead.
//!
//! A macro cannot see the user's event type, so a query takes a round trip: [`split`] hands it to
//! the `macro_rules!` that the derive left under the type's name, and that calls [`compile`] with
//! the schema in front.

mod automaton;
mod check;
mod derive;
mod emit;
mod explain;
#[cfg(test)]
mod mutation_tests;
mod plan;
mod schema;
#[cfg(test)]
mod snapshot_tests;
mod suggest;
mod syntax;
mod table;

use proc_macro::TokenStream;

/// Makes a type usable as the events of a query.
///
/// On an enum each variant is an event type and its fields are the attributes. A struct is one
/// event type. An `Option<T>` field is an attribute of type `T` that may be NULL.
///
/// | attribute | on | effect |
/// |---|---|---|
/// | `#[acel(time)]` | a field | marks the timestamp, which every variant must then have |
/// | `#[acel(skip)]` | a field | hides it from queries |
/// | `#[acel(rename = name)]` | a field | gives the attribute another name |
/// | `#[acel(flatten)]` | a field whose type derives `Event` | adds a struct's attributes, or takes an enum's event types |
/// | `#[acel(name: Type = a.b)]` | a struct or a variant | exposes a nested field, or the value of an expression over the fields |
/// | `#[acel(name: Type, …)]` | a variant that wraps a struct | lists the attributes, if that struct does not derive `Event` |
/// | `#[acel(…, time = name)]` | the same two | says which of those is the timestamp |
#[proc_macro_derive(Event, attributes(acel))]
pub fn derive_event(input: TokenStream) -> TokenStream {
    derive::expand(input.into()).into()
}

#[doc(hidden)]
#[proc_macro]
pub fn split(input: TokenStream) -> TokenStream {
    emit::requests(syntax::split(input.into())).into()
}

#[doc(hidden)]
#[proc_macro]
pub fn compile(input: TokenStream) -> TokenStream {
    expand(input.into()).into()
}

fn expand(input: proc_macro2::TokenStream) -> proc_macro2::TokenStream {
    match syntax::request(input) {
        Ok((header, schema)) => {
            schema.and_then(|schema| stages(&schema, &header)).unwrap_or_else(|error| emit::stub(&header, error))
        }
        Err(error) => error.into_compile_error(),
    }
}

fn stages(schema: &schema::Schema, header: &syntax::Header) -> syn::Result<proc_macro2::TokenStream> {
    let source = syntax::parse(header, schema)?;
    let query = check::check(schema, &source)?;
    let program = automaton::build(&query)?;
    let plan = plan::choose(&query, &program, source.options.general);
    let cost = plan::cost(&query, &program, &plan);
    cost.assert(&source.options)?;
    let explanation = explain::explain(header, &query, &program, &plan, &cost);
    Ok(emit::query(header, &source, &query, &program, &plan, &explanation))
}
