//! A set of rules: the code of each rule, and a matcher whose plans are theirs.

mod member;
mod merged;
mod results;

use std::collections::BTreeMap;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::matcher::Surface;
use super::{Emitter, field, hidden_name, marker_struct, public_name};
use crate::Compiled;
use crate::explain::Explanation;
use crate::plan::Plan;
use crate::share::{Arrangement, Member, SharedLet};
use crate::syntax::{Header, Rule, canonical};

struct SetEmitter<'a> {
    header: &'a Header,
    /// All rules, and those that have no mistake.
    written: &'a [Rule],
    rules: &'a [Compiled<'a>],
    arrangement: &'a Arrangement,
    rt: TokenStream,
    marker: Ident,
}

pub fn set(
    header: &Header,
    written: &[Rule],
    rules: &[Compiled<'_>],
    arrangement: &Arrangement,
    explanation: &Explanation,
) -> TokenStream {
    let krate = &header.krate;
    let set = SetEmitter {
        header,
        written,
        rules,
        arrangement,
        rt: quote!(#krate::__private),
        marker: hidden_name(header, "set"),
    };
    // Any rule can speak of the events, and one that reads the time has checked its type.
    let spokesman = rules.iter().find(|rule| rule.query.symbols.time.is_some()).unwrap_or(&rules[0]);
    let spokesman = Emitter::new(spokesman);
    let needs_heap = rules.iter().any(|rule| matches!(rule.plan, Plan::Totals(_)));

    let members = arrangement.members.iter().map(|member| set.member(member));
    let matcher = spokesman.matcher(&Surface { header, marker: &set.marker, needs_heap, explanation });
    let (marker, results, traits) = (marker_struct(header, &set.marker), set.results(), set.traits(&spokesman));
    let (rt, items) = (&set.rt, quote!(#marker #(#members)* #matcher #results #traits));
    if needs_heap { quote!(#rt::with_totals! { #items }) } else { items }
}

/// A balanced tree of the members.
fn tree(rt: &TokenStream, members: &[TokenStream]) -> TokenStream {
    if let [only] = members {
        return only.clone();
    }
    let (left, right) = members.split_at(members.len() / 2);
    let (left, right) = (tree(rt, left), tree(rt, right));
    quote!(#rt::Pair<#left, #right>)
}

impl SetEmitter<'_> {
    /// Hashes the attributes that all rules are partitioned by.
    fn route(&self, spokesman: &Emitter<'_>) -> TokenStream {
        let fields = &spokesman.query.symbols.schema.fields;
        let named = self
            .arrangement
            .common_key
            .iter()
            .flat_map(|name| (0..fields.len()).filter(|&id| fields[id].name == *name));
        named.map(|field| spokesman.hash(&spokesman.get(&quote!(event), field))).collect()
    }

    /// The struct in which members pass values of `LET` on.
    fn lets(&self, spokesman: &Emitter<'_>) -> TokenStream {
        let slot = |(slot, SharedLet { giver, .. }): (usize, &SharedLet)| {
            let (rt, rule) = (&self.rt, &self.rules[self.arrangement.members[giver.member].rules[0]]);
            let (name, ty) = (
                format_ident!("s{slot}"),
                Emitter::new(rule).ty(&rule.query.symbols.derivations[giver.id].call.output()),
            );
            quote!(#name: #rt::Option<#ty>,)
        };
        spokesman.state_struct(&quote!(__AcelLets), &self.arrangement.lets.iter().enumerate().map(slot).collect())
    }

    /// The sizes of each rule's own window, in an `Option`.
    fn windows(&self) -> Vec<TokenStream> {
        let rt = &self.rt;
        let window = |(index, rule): (usize, &Compiled<'_>)| {
            let is_merged =
                self.arrangement.members.iter().any(|member| member.merged.is_some() && member.rules.contains(&index));
            let marker = hidden_name(rule.header, "query");
            let owner = if is_merged { quote!(#marker) } else { quote!(<#marker as #rt::Query>) };
            quote!(#rt::sizes(#owner::window(parameters)))
        };
        self.rules.iter().enumerate().map(window).collect()
    }

    /// What a checkpoint knows each rule by.
    fn identities(&self, spokesman: &Emitter<'_>) -> TokenStream {
        let (rt, parameters, windows) = (&self.rt, spokesman.parameters(), self.windows());
        let identity = |rule: &Compiled<'_>| {
            let (name, text, is_timed) =
                (rule.name, canonical(rule.header.body.clone()), rule.query.symbols.time.is_some());
            let is_named = |name: &str| text.split(' ').any(|word| word.trim_start_matches("r#") == name);
            let all = rule.source.parameters.iter().enumerate().map(|(place, (name, _))| (name.text.as_str(), place));
            let named: BTreeMap<&str, usize> = all.filter(|(name, _)| is_named(name)).collect();
            let named = named.values();
            quote!(#rt::RuleText { name: #name, text: #text, parameters: &[#(#named),*], is_timed: #is_timed })
        };
        let identities = self.rules.iter().map(identity);
        quote! {
            #rt::if_checkpoint! {
                const RULES: &'static [#rt::RuleText] = &[#(#identities),*];

                #[inline]
                fn rule_windows(parameters: &#parameters) -> #rt::Vec<#rt::StoredValue> {
                    use #rt::{StoreBySerde as _, StoreNothing as _};
                    let mut all = #rt::Vec::new();
                    #(all.push((&&#rt::Probe(#windows.as_ref())).stored());)*
                    all
                }
            }
        }
    }

    fn traits(&self, spokesman: &Emitter<'_>) -> TokenStream {
        let (rt, marker, members) = (&self.rt, &self.marker, &self.arrangement.members);
        let markers: Vec<Ident> = members.iter().map(|member| self.marker_of(member)).collect();
        let leaf = |(member, marker): (&Member, &Ident)| match member.merged {
            Some(_) => quote!(#rt::Cohorts<#marker, S>),
            None => quote!(#rt::Member<#marker, S>),
        };
        let leaves: Vec<_> = members.iter().zip(&markers).map(leaf).collect();
        let (tree, first, hashes) = (tree(rt, &leaves), &markers[0], self.arrangement.hashes.len());
        let (event, time, parameters) = (spokesman.any_event(), spokesman.time(), spokesman.parameters());
        let [lent, whole] = [quote!('e), quote!('static)].map(|lifetime| spokesman.event_for(&lifetime));
        let (clock, reading) = spokesman.clock();
        let (found, route) = (public_name(self.header, "Match"), self.route(spokesman));
        let (lets, identities, windows) = (self.lets(spokesman), self.identities(spokesman), self.windows());
        let (variants, numbers) = (self.rules.iter().map(|rule| field(rule.name)), 0..self.rules.len());
        let is_partitioned = !self.arrangement.common_key.is_empty();
        let text: String = self
            .rules
            .iter()
            .map(|rule| format!(" {} {{ {} }}", rule.name, canonical(rule.header.body.clone())))
            .collect();
        let (text, owned) = (format!("rules{text}"), public_name(self.header, "Owned"));
        quote! {
            #[allow(dead_code, unused, clippy::all, clippy::pedantic)]
            const _: () = {
                use #rt::{HashFloat as _, HashNothing as _, HashValue as _};

                #lets

                impl #rt::Lends for #marker {
                    type Lent<'e> = #lent;
                }

                impl #rt::Driven for #marker {
                    type Core<S: #rt::Storage> = #rt::Set<Self, S>;
                }

                impl #rt::RuleSet for #marker {
                    type Clock = #clock;
                    type Members<S: #rt::Storage> = #tree;
                    type Hashes = [#rt::Option<u32>; #hashes];
                    type Lets = __AcelLets;

                    const NO_HASHES: Self::Hashes = [#rt::None; #hashes];

                    #[cfg_attr(not(debug_assertions), inline(always))]
                    fn kind(event: &#event) -> u64 { 1 << ::core::cmp::min(event.__acel_kind(), 63) }
                    #[inline]
                    fn rule_of(found: &Self::Match<'_>) -> usize { match found { #(#found::#variants(_) => #numbers,)* _ => 0 } }
                }

                impl #rt::Query for #marker {
                    type Event = #whole;
                    type Time = #time;
                    type Parameters = #parameters;
                    type Window = #rt::Timed<#rt::Unbounded, #clock>;
                    type Partition = #rt::Whole;
                    type Match<'a> = #found<'a>;
                    type Derived = ();
                    type StoresWindow = #rt::Yes;

                    const TEXT: &'static str = #text;
                    const CONSUME: bool = false;
                    const PARTITIONED: bool = #is_partitioned;
                    const INDEXED: bool = false;

                    #[inline]
                    fn lend<'a>(event: &'a #whole) -> &'a #whole { event }
                    #[cold]
                    fn window(parameters: &#parameters) -> #rt::Result<Self::Window, #rt::Error> {
                        #(<#markers as #rt::Query>::window(parameters)?;)*
                        #rt::Ok(#rt::Timed::new(#rt::Unbounded))
                    }
                    #[cfg_attr(not(debug_assertions), inline(always))]
                    fn time(event: &#event) -> #time { <#first as #rt::Query>::time(event) }
                    #[cfg_attr(not(debug_assertions), inline(always))]
                    fn clock(time: #time) -> #clock { #reading }
                    #[inline]
                    fn underived(_: u64) {}
                    #[inline]
                    fn in_partition(_: &#event) -> bool { true }
                    #[inline]
                    fn route(event: &#event, hasher: &mut #rt::Hasher) { #route }
                    #[inline]
                    fn event_bytes(event: &#event) -> usize { <#first as #rt::Query>::event_bytes(event) }
                    #[inline]
                    fn is_alike(left: &#event, right: &#event) -> bool {
                        #(if !<#markers as #rt::Query>::is_alike(left, right) { return false; })*
                        true
                    }
                    #rt::if_cluster! {
                        #[inline]
                        fn fingerprint(parameters: &#parameters, fingerprint: &mut #rt::Fingerprint) {
                            #(<#markers as #rt::Query>::fingerprint(parameters, fingerprint);)*
                            use #rt::{SpellByDebug as _, SpellBySerde as _, SpellNothing as _};
                            #(fingerprint.add(&(&&&#rt::Probe(#windows.as_ref())).spelling());)*
                        }
                    }
                    #identities
                }

                #rt::if_alloc! {
                    impl #rt::Own for #marker {
                        type Owned = #owned;

                        #[inline]
                        fn own(found: #found<'_>) -> #owned { found.into_owned() }
                    }
                }
            };
        }
    }
}
