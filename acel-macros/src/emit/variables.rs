//! The types of a match, which follow from the query's text alone.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::records::{Presence, Record};
use super::{Emitter, field, hidden_name, public_name};
use crate::check::{Count, Shape};
use crate::plan::Plan;

pub fn presence(shape: &Shape) -> Presence {
    match shape.count {
        Count::ONE => Presence::Always,
        count if count.is_many() => Presence::Many,
        _ => Presence::Optional,
    }
}

fn fields(shape: &Shape) -> impl Iterator<Item = (&str, Presence)> {
    shape.attributes.iter().map(|(name, (_, nullable))| (name.as_str(), Presence::of(*nullable)))
}

impl Emitter<'_> {
    /// Variables with the same attributes share a struct, which is named after the first.
    fn namesake(&self, variable: &str) -> &str {
        let variables = &self.query.variables;
        let is_alike = |shape: &Shape| fields(shape).eq(fields(&variables[variable]));
        variables.iter().find(|(_, shape)| is_alike(shape)).map_or("", |(name, _)| name)
    }

    pub(super) fn event_name(&self, variable: &str) -> Ident {
        hidden_name(self.header, &format!("event_{}", self.namesake(variable)))
    }

    /// The type that says how a variable is read from a path.
    pub(super) fn reader_name(&self, variable: &str) -> Ident {
        hidden_name(self.header, &format!("variable_{variable}"))
    }

    pub(super) fn event_type(&self, variable: &str, is_owned: bool) -> TokenStream {
        let types = self.query.variables[variable].attributes.values().map(|(ty, _)| {
            let read = self.read_type(ty);
            if is_owned || ty.is_by_value() { self.ty(ty) } else { quote!(&'a #read) }
        });
        let name = self.event_name(variable);
        quote!(#name<#(#types),*>)
    }

    fn match_type(&self, is_owned: bool) -> TokenStream {
        let rt = &self.rt;
        let types = self.query.variables.iter().map(|(variable, shape)| {
            let (event, reader) = (self.event_type(variable, is_owned), self.reader_name(variable));
            match (presence(shape), is_owned) {
                (Presence::Many, true) => quote!(#rt::Vec<#event>),
                (Presence::Many, false) => quote!(#rt::Bag<'a, #reader>),
                _ => event,
            }
        });
        let name = hidden_name(self.header, "match");
        quote!(#name<#(#types),*>)
    }

    fn event_record(&self, variable: &str, shape: &Shape) -> TokenStream {
        let rt = &self.rt;
        let accessors = vec![
            ("position", quote!(u64), "The number of events before this one."),
            (
                "type_name",
                quote!(#rt::Option<&'static str>),
                "The event's type, unless it was created or its type was projected away.",
            ),
        ];
        self.record(
            &Record { name: self.event_name(variable), title: "Event", fields: fields(shape).collect(), accessors },
            false,
            |attributes| {
                self.object(vec![
                    ("at", quote!(#rt::Some(self.position()))),
                    ("type", quote!(self.type_name())),
                    ("attrs", quote!(#rt::Some(#attributes))),
                ])
            },
        )
    }

    /// A table of the fields, since rustdoc shows little of an alias.
    fn match_documentation(&self) -> String {
        let mut text = format!(
            "A match of [`{}`], with `start()`, `end()` and `into_owned()`.\n\n| field | events | attributes |\n|---|---|---|\n",
            self.header.name.text
        );
        for (variable, shape) in &self.query.variables {
            let attributes = shape.attributes.iter().map(|(name, (ty, nullable))| {
                let ty = format!("{}{ty}", if ty.is_by_value() || ty.lent().is_some() { "" } else { "&" });
                if *nullable { format!("`{name}: Option<{ty}>`") } else { format!("`{name}: {ty}`") }
            });
            let events = match presence(shape) {
                Presence::Always => "one",
                Presence::Optional => "an `Option`",
                Presence::Many => "a `Bag`",
            };
            text += &format!("| `{variable}` | {events} | {} |\n", attributes.collect::<Vec<_>>().join(", "));
        }
        text
    }

    /// The items that stand beside the user's, and those that are hidden.
    pub(super) fn matches(&self) -> (TokenStream, TokenStream) {
        if matches!(self.plan, Plan::Machine(_)) {
            return (self.match_types(), self.ownership());
        }
        let hidden = [self.keeps(self.kept()), self.view_support(), self.paths_of(&self.view()), self.ownership()];
        (self.match_types(), hidden.into_iter().collect())
    }

    pub(super) fn match_types(&self) -> TokenStream {
        let (rt, visibility, variables) = (&self.rt, &self.header.visibility, &self.query.variables);
        let events = variables.iter().filter(|(variable, _)| self.namesake(variable) == *variable);
        let events = events.map(|(variable, shape)| self.event_record(variable, shape));
        let readers = self.searched().map(|variable| self.reader_name(variable));
        let record = Record {
            name: hidden_name(self.header, "match"),
            title: &self.header.name.text,
            fields: variables.iter().map(|(variable, shape)| (variable.as_str(), presence(shape))).collect(),
            accessors: vec![
                ("start", quote!(u64), "The position of the first event."),
                ("end", quote!(u64), "The position of the last event."),
            ],
        };
        let record = self.record(&record, true, |variables| {
            self.object(vec![
                ("start", quote!(#rt::Some(self.start()))),
                ("end", quote!(#rt::Some(self.end()))),
                ("vars", quote!(#rt::Some(#variables))),
            ])
        });
        let [found, owned] = ["Match", "Owned"].map(|suffix| public_name(self.header, suffix));
        let (borrowed_type, owned_type, documentation) =
            (self.match_type(false), self.match_type(true), self.match_documentation());
        let owned_documentation =
            format!("A [`{}Match`] that owns its attributes, with a `Vec` for each bag.", self.header.name.text);
        quote! {
            #(#events)*
            #(
                #[doc(hidden)]
                #[allow(dead_code, non_camel_case_types, unreachable_pub)]
                #visibility struct #readers;
            )*
            #record

            #[doc = #documentation]
            #[allow(dead_code, unreachable_pub, unused_lifetimes)]
            #visibility type #found<'a> = #borrowed_type;

            #rt::if_alloc! {
                #[doc = #owned_documentation]
                #[allow(dead_code, unreachable_pub)]
                #visibility type #owned = #owned_type;
            }
        }
    }

    pub(super) fn ownership(&self) -> TokenStream {
        let [found, owned] = ["Match", "Owned"].map(|suffix| public_name(self.header, suffix));
        let (rt, marker, name) = (&self.rt, &self.marker, hidden_name(self.header, "match"));
        let variables = self.query.variables.iter().map(|(variable, shape)| {
            let attributes = shape.attributes.iter().map(|(name, (ty, nullable))| match (field(name), ty.is_by_value(), nullable) {
                (name, true, _) => quote!(#name: event.#name),
                (name, false, true) => {
                    let copy = self.keep(ty, &quote!(event.#name));
                    quote!(#name: #copy)
                }
                (name, false, false) if ty.lent().is_some() => quote!(#name: #rt::Keep::keep(event.#name)),
                (name, false, false) => quote!(#name: #rt::Clone::clone(event.#name)),
            });
            let (name, event) = (field(variable), self.event_name(variable));
            let own = quote!(#event { #(#attributes,)* __acel_position: event.__acel_position, __acel_type_name: event.__acel_type_name });
            match presence(shape) {
                Presence::Always => quote!(#name: { let event = self.#name; #own }),
                Presence::Optional => quote!(#name: self.#name.map(|event| #own)),
                Presence::Many => quote!(#name: self.#name.iter().map(|event| #own).collect()),
            }
        });
        let own = (!self.is_merged).then(|| {
            quote! {
                impl #rt::Own for #marker {
                    type Owned = #owned;

                    #[inline]
                    fn own(found: #found<'_>) -> #owned { found.into_owned() }
                }
            }
        });
        quote! {
            #rt::if_alloc! {
                impl<'a> #found<'a> {
                    /// Clones the attributes, so that the match outlives the matcher.
                    pub fn into_owned(self) -> #owned {
                        #name { #(#variables,)* __acel_start: self.__acel_start, __acel_end: self.__acel_end }
                    }
                }
                #own
            }
        }
    }
}
