//! Writes what is particular to a query. What all queries share is in the runtime.

mod arms;
mod automaton;
mod clauses;
mod drivers;
mod greedy;
mod history;
mod kept;
mod lent;
mod loops;
mod machine;
mod matcher;
mod ops;
mod paths;
mod readers;
mod records;
mod set;
mod table;
mod tallied;
mod timing;
mod totals;
mod trellis;
mod variables;
mod weight;
mod wording;

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::Error;

use self::machine::MachineEmitter;
use self::matcher::Surface;
pub use self::set::set;
use crate::Compiled;
use crate::automaton::Program;
use crate::check::{Bound, Form, Key, Query, RegisterId, Requirement, Ty, Warning};
use crate::explain::Explanation;
use crate::plan::Plan;
use crate::schema::{FieldId, REPORTED};
use crate::syntax::{Header, Source};

/// Sends each query to the macro that has its event type's schema.
pub fn requests(headers: Vec<syn::Result<Header>>) -> TokenStream {
    let request = |Header { krate, attributes, event, tokens, name, is_inline, .. }: Header| {
        let conditions: Vec<_> = attributes.iter().filter(|attribute| attribute.path().is_ident("cfg")).collect();
        // Without the derive, rustc can only say that it cannot find this macro. So its name is the remedy.
        // The line keeps it from clashing with that of a query of the same name in an outer scope.
        let span = event.clone().into_iter().last().map_or(name.span, |token| token.span());
        let schema =
            format_ident!("{}_{}_needs_derive_Event_on_this_type", name.text, name.span.start().line, span = span);
        let request = quote! {
            #(#conditions)* use #event as #schema;
            #(#conditions)* #schema! { [#krate::__private::compile] #tokens }
        };
        if is_inline { quote!({ #request }) } else { request }
    };
    headers.into_iter().map(|header| header.map_or_else(Error::into_compile_error, request)).collect()
}

/// Reports a query's mistakes. Its types contain the error, so rustc says no more about their uses.
pub fn stub(header: &Header, error: Error) -> TokenStream {
    let mut errors = error.into_iter().map(|error| {
        let event = &header.event;
        if error.to_string() == REPORTED { quote!(<#event>::__ACEL_BROKEN) } else { error.to_compile_error() }
    });
    let (first, visibility) = (errors.next(), &header.visibility);
    let [name, found, owned, row] = ["", "Match", "Owned", "Row"].map(|suffix| public_name(header, suffix));
    let stub = quote! {
        #[allow(dead_code)] #visibility type #name<S = ()> = (::core::marker::PhantomData<S>, [(); { #first }]);
        #[allow(dead_code)] #visibility type #found<'a> = #name;
        #[allow(dead_code)] #visibility type #owned = #name;
        #[allow(dead_code)] #visibility type #row = #name;
        #(#errors)*
    };
    if header.is_inline { quote!({ #stub <#name>::new() }) } else { stub }
}

pub fn query(compiled: &Compiled<'_>, explanation: &Explanation) -> TokenStream {
    let (emitter, header) = (Emitter::new(compiled), compiled.header);
    let (rt, needs_heap) = (&emitter.rt, matches!(compiled.plan, Plan::Totals(_)));
    let matcher = emitter.matcher(&Surface { header, marker: &emitter.marker, needs_heap, explanation });
    let (outer, inner) = emitter.items();
    let mut items = emitter.enclose(&quote!(#matcher #outer), &inner);
    if header.is_inline {
        let name = public_name(header, "");
        items.extend(quote!(#name::new()));
    }
    if needs_heap {
        items = quote!(#rt::with_totals! { #items });
    }
    if header.is_inline { quote!({ #items }) } else { items }
}

fn marker_struct(header: &Header, name: &Ident) -> TokenStream {
    let visibility = &header.visibility;
    quote! {
        #[doc(hidden)]
        #[derive(::core::clone::Clone, ::core::marker::Copy)]
        #[allow(dead_code, non_camel_case_types, unreachable_pub)]
        #visibility struct #name;
    }
}

/// A macro can only warn by using something deprecated.
fn warning(Warning { lint, span, message }: &Warning) -> TokenStream {
    let note = format!("{message}. If it is meant, put `#[acel(allow({}))]` on the query", lint.name());
    let (declared, used) = (Ident::new(lint.name(), Span::call_site()), Ident::new(lint.name(), *span));
    quote!({ #[deprecated(note = #note)] struct #declared; let _: #used; })
}

struct Emitter<'a> {
    header: &'a Header,
    source: &'a Source,
    query: &'a Query<'a>,
    program: &'a Program,
    plan: &'a Plan,
    /// The registers that hold the place of an entry, and the attribute that each stands for.
    places: BTreeMap<RegisterId, FieldId>,
    /// The event's own attributes that the code so far reads.
    fields_read: RefCell<BTreeSet<FieldId>>,
    /// Its name in a set.
    rule: Option<&'a str>,
    /// Whether its plan is shared with other rules.
    is_merged: bool,
    /// The path of the runtime.
    rt: TokenStream,
    /// The type that implements the runtime's traits.
    marker: Ident,
}

fn public_name(header: &Header, suffix: &str) -> Ident {
    Ident::new_raw(&format!("{}{suffix}", header.name.text), header.name.span)
}

/// Generated items stand beside the user's, as a module could not see a function's local types.
fn hidden_name(header: &Header, what: &str) -> Ident {
    format_ident!("__acel_{}_{what}", header.name.text)
}

/// A field with the user's name, which may be a keyword in some edition.
fn field(name: &str) -> Ident {
    Ident::new_raw(name, Span::call_site())
}

fn number(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}

impl<'a> Emitter<'a> {
    fn new(Compiled { header, source, query, program, plan, .. }: &'a Compiled<'a>) -> Self {
        let krate = &header.krate;
        let places = match plan {
            Plan::Trellis(trellis) => trellis::places(&query.symbols, &trellis.table),
            _ => BTreeMap::new(),
        };
        let (rt, marker) = (quote!(#krate::__private), hidden_name(header, "query"));
        Self {
            header,
            source,
            query,
            program,
            plan,
            places,
            fields_read: RefCell::default(),
            rule: None,
            is_merged: false,
            rt,
            marker,
        }
    }

    /// The items that stand beside the user's, and those that are hidden.
    fn items(&self) -> (TokenStream, TokenStream) {
        let (types, results) = if matches!(self.plan, Plan::Totals(_)) { self.totals() } else { self.matches() };
        let plan = self.plan();
        let clauses = self.clauses(self.outline());
        (types, quote!(#clauses #plan #results))
    }

    /// Adds to those what every query has.
    fn enclose(&self, outer: &TokenStream, inner: &TokenStream) -> TokenStream {
        let (rt, marker) = (&self.rt, marker_struct(self.header, &hidden_name(self.header, "query")));
        let (requirements, functions) = (self.requirements(), self.functions());
        let warnings = self.query.warnings.iter().map(warning);
        let lints = self.header.attributes.iter().filter(|attribute| attribute.path().is_ident("allow"));
        quote! {
            #marker
            #requirements
            #outer

            #[allow(dead_code, non_camel_case_types, non_snake_case, unreachable_code, unreachable_patterns, unreachable_pub, unused, clippy::all, clippy::pedantic, private_interfaces)]
            #(#lints)*
            const _: () = {
                use #rt::{CompareNothing as _, CompareValues as _, HashFloat as _};
                use #rt::{HashNothing as _, HashValue as _, WeighAll as _, WeighItems as _, WeighNothing as _};
                #(#warnings)*
                #functions
                #inner
            };
        }
    }

    fn ty(&self, ty: &Ty) -> TokenStream {
        let rt = &self.rt;
        match &ty.form {
            Form::Primitive => format_ident!("{}", ty.to_string()).into_token_stream(),
            Form::Field(id) => self.attribute_type(*id),
            Form::Lent(id, _) => {
                let read = self.attribute_type(*id);
                quote!(#rt::Kept<#read>)
            }
            Form::Written(ty) => ty.into_token_stream(),
            Form::SumOf(input) => {
                let input = self.ty(input);
                quote!(<#input as #rt::Summable>::Sum)
            }
            Form::RangeOf(input) => {
                let input = self.ty(input);
                quote!(<#input as #rt::Ranged>::Range)
            }
            Form::OutputOf(path, input) => {
                let input = self.ty(input);
                quote!(<#path as #rt::Aggregate<#input>>::Output)
            }
            Form::Required(id, ty) => {
                let (ty, check) = (self.ty(ty), hidden_name(self.header, &format!("requirement_{id}")));
                quote!(#rt::Checked<#ty, #check>)
            }
            Form::Unknown => quote!(()),
        }
    }

    /// Each requirement is a constant, through which its type is then named. If the trait is
    /// missing, the constant has the one error, and the type has none of its own.
    fn requirements(&self) -> TokenStream {
        let requirement = |(id, Requirement { ty, bound, span }): (usize, &Requirement)| {
            let (rt, name, ty) = (&self.rt, hidden_name(self.header, &format!("requirement_{id}")), self.ty(ty));
            let check = match bound {
                Bound::Key => quote!(is_key::<#ty>),
                Bound::Timestamp => quote!(is_timestamp::<#ty>),
                Bound::Comparable => quote!(is_comparable::<#ty>),
                Bound::Ordered => quote!(is_ordered::<#ty>),
                Bound::Summable => quote!(is_summable::<#ty>),
                Bound::Ranged => quote!(has_range::<#ty>),
                Bound::Amount => quote!(is_amount::<#ty>),
                Bound::AggregatedBy(path) => quote!(is_aggregate::<#path, #ty>),
            };
            let located = check.into_iter().map(|mut token| {
                token.set_span(token.span().located_at(*span));
                token
            });
            quote!(#[allow(non_upper_case_globals)] const #name: usize = #rt::#(#located)*();)
        };
        self.query.symbols.requirements.iter().enumerate().map(requirement).collect()
    }

    /// A `bool` as a type.
    fn flag(&self, is_set: bool) -> TokenStream {
        let rt = &self.rt;
        if is_set { quote!(#rt::Yes) } else { quote!(#rt::No) }
    }

    fn keys(&self) -> Vec<&Key> {
        self.plan.keys(self.query, self.program)
    }

    fn parameters(&self) -> TokenStream {
        let types = self.source.parameters.iter().map(|(_, ty)| ty);
        quote!((#(#types,)*))
    }

    fn plan(&self) -> TokenStream {
        match self.plan {
            Plan::Trellis(trellis) => self.trellis(trellis, &self.own_sieve(&trellis.table), None),
            Plan::General => [self.automaton(), self.recording()].into_iter().collect(),
            Plan::Machine(machine) => MachineEmitter::new(self, machine).iter().map(MachineEmitter::code).collect(),
            Plan::Greedy => [self.waking(), self.automaton(), self.greedy()].into_iter().collect(),
            Plan::Totals(Some(table)) => {
                [self.keeps(self.kept()), self.tallied(table, &self.own_sieve(table))].into_iter().collect()
            }
            Plan::Totals(None) => self.automaton(),
        }
    }
}
