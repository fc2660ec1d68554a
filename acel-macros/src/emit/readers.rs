//! How each variable finds its events on a path.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::TokenStream;
use quote::quote;

use super::arms::Arms;
use super::paths::Hop;
use super::records::Presence;
use super::variables::presence;
use super::{Emitter, field, number};
use crate::automaton::{FINAL, INITIAL};
use crate::check::View;
use crate::plan::Plan;

impl Emitter<'_> {
    /// One event of a variable. `at`, `label`, `data`, `path` and `index` are in scope.
    fn event(&self, variable: &str, view: &View, has_partial: bool) -> TokenStream {
        let (rt, name) = (&self.rt, self.event_name(variable));
        let attributes = self.query.variables[variable].attributes.iter().map(|(attribute, (_, nullable))| {
            let (name, value) = (field(attribute), self.exposed(&view.get(attribute), has_partial));
            if *nullable { quote!(#name: #value) } else { quote!(#name: #rt::present(#value)) }
        });
        let type_name = if view.kind.is_some() { quote!(__acel_type_name(label)) } else { quote!(#rt::None) };
        quote!(#name { #(#attributes,)* __acel_position: at, __acel_type_name: #type_name })
    }

    fn held<'s>(&'s self, variable: &'s str) -> impl Iterator<Item = (usize, &'s Vec<View>)> {
        self.program.labels.iter().enumerate().filter_map(move |(id, label)| Some((id, label.holds.get(variable)?)))
    }

    pub(super) fn reader(&self, variable: &str) -> TokenStream {
        let (rt, marker, reader, ty) =
            (&self.rt, &self.marker, self.reader_name(variable), self.event_type(variable, false));
        let (mut arms, labelled) =
            (Arms::default(), self.held(variable).map(|(_, views)| views.len()).max().unwrap_or(0));
        for (label, (nth, view)) in
            self.held(variable).flat_map(|(label, views)| views.iter().enumerate().map(move |view| (label, view)))
        {
            let (label, nth) = (number(label), number(nth));
            arms.add(quote!((#label, #nth)), self.event(variable, view, false));
        }
        let epilogue = self.program.epilogue.get(variable).map_or(&[][..], Vec::as_slice);
        for (nth, view) in (labelled..).map(number).zip(epilogue) {
            arms.add(quote!((_, #nth) if index + 1 == path.marks()), self.event(variable, view, false));
        }
        let (width, event) =
            ((labelled + epilogue.len()).max(1), arms.finish(&quote!((label, nth)), Some(quote!(return #rt::None))));
        quote! {
            impl #rt::Variable for #reader {
                type Event<'a> = #ty;
                type Layout = #rt::Marks;
            }

            impl #rt::OnPath for #reader {
                type Query = #marker;
                const WIDTH: usize = #width;

                #[inline]
                fn event<'a>(path: #rt::Path<'a, #marker>, index: usize, nth: usize) -> #rt::Option<#ty> {
                    let #rt::Mark { at, label, data } = path.get(index)?;
                    #rt::Some(#event)
                }
            }
        }
    }

    /// The number of marks between an end of the match and a variable's one event, if it is fixed.
    fn offset(&self, variable: &str, from_start: bool) -> Option<usize> {
        let program = self.program;
        let ends = |hop: &Hop| if from_start { (hop.from, hop.to) } else { (hop.to, hop.from) };
        let (hops, mut onward) = (self.hops(), BTreeMap::<_, Vec<_>>::new());
        hops.iter().for_each(|hop| onward.entry(ends(hop).0).or_default().push(hop));
        let (mut known, mut pending, mut offsets) =
            (BTreeMap::new(), vec![(if from_start { INITIAL } else { FINAL }, 0)], BTreeSet::new());
        while let Some((state, marks)) = pending.pop() {
            match known.insert(state, marks) {
                Some(other) if other != marks => return None,
                Some(_) => continue,
                None => {}
            }
            for hop in onward.get(&state).into_iter().flatten() {
                if program.labels[hop.label].holds.contains_key(variable) {
                    offsets.insert(marks);
                } else {
                    pending.push((ends(hop).1, marks + usize::from(hop.is_marked)));
                }
            }
        }
        offsets.pop_first().filter(|_| offsets.is_empty())
    }

    /// The index of the mark that has a variable's one event, if all matches agree on it.
    fn place(&self, variable: &str) -> Option<TokenStream> {
        let from_end = |offset: usize| quote!(path.marks().wrapping_sub(#offset + 1));
        if self.program.epilogue.contains_key(variable) {
            return Some(from_end(0));
        }
        self.offset(variable, true).map(|offset| quote!(#offset)).or_else(|| self.offset(variable, false).map(from_end))
    }

    /// The variables whose events must be searched for.
    pub(super) fn searched(&self) -> impl Iterator<Item = &String> {
        let resumes_at = |name: &String| self.query.clauses.until.iter().any(|until| until.variable.text == *name);
        self.query
            .variables
            .iter()
            .filter(move |(name, shape)| match self.plan {
                Plan::Machine(_) => presence(shape) == Presence::Many,
                _ => presence(shape) != Presence::Always || self.place(name).is_none() || resumes_at(name),
            })
            .map(|(name, _)| name)
    }

    /// A variable's field in a match. Most hold one event at a known place, and need no search.
    pub(super) fn variable(&self, variable: &str) -> TokenStream {
        let (rt, reader) = (&self.rt, self.reader_name(variable));
        let bag = quote!(#rt::Marks::bag::<#reader>(path));
        let index = match (presence(&self.query.variables[variable]), self.place(variable)) {
            (Presence::Many, _) => return bag,
            (Presence::Optional, _) => return quote!(#bag.first()),
            (Presence::Always, None) => return quote!(#rt::present(#bag.first())),
            (Presence::Always, Some(index)) => index,
        };
        let event = if let Some(views) = self.program.epilogue.get(variable) {
            self.event(variable, &views[0], true)
        } else {
            let mut arms = Arms::default();
            for (label, views) in self.held(variable) {
                let label = number(label);
                arms.add(quote!(#label), self.event(variable, &views[0], true));
            }
            arms.finish(&quote!(label), None)
        };
        quote!({
            let index = #index;
            let #rt::Mark { at, label, data } = path.mark(index);
            #event
        })
    }
}
