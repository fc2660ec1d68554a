//! A member of a set: a query with no matcher of its own.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::SetEmitter;
use super::merged::MergedEmitter;
use crate::check::Value;
use crate::emit::table::mask;
use crate::emit::{Emitter, field, hidden_name, public_name};
use crate::share::{Let, Member, SharedLet};

impl SetEmitter<'_> {
    pub(super) fn marker_of(&self, member: &Member) -> Ident {
        hidden_name(self.rules[member.rules[0]].header, if member.merged.is_some() { "merged" } else { "query" })
    }

    pub(super) fn member(&self, member: &Member) -> TokenStream {
        if let Some(merged) = member.merged.as_ref().and_then(|merged| MergedEmitter::new(self, member, merged)) {
            return merged.code();
        }
        let rule = &self.rules[member.rules[0]];
        let emitter = Emitter { rule: Some(rule.name), ..Emitter::new(rule) };
        let (results, variant) = (public_name(self.header, "Match"), field(rule.name));
        let (outer, inner) = emitter.items();
        let membership = self.membership(&emitter, member, &quote!(#results::#variant(found)));
        emitter.enclose(&outer, &quote!(#inner #membership))
    }

    /// It comes last, when all the attributes that the member reads are known.
    pub(super) fn membership(&self, emitter: &Emitter<'_>, member: &Member, result: &TokenStream) -> TokenStream {
        let (rt, set, marker, symbols) = (&self.rt, &self.marker, &emitter.marker, &emitter.query.symbols);
        let event = emitter.any_event();
        let kinds = mask(member.kinds.iter().map(|&kind| kind.min(63)));
        let (key, partition) = (emitter.optional(member.key), emitter.optional(member.partition));
        let time = symbols.time.is_some().then(|| quote!(clock));
        let fields = emitter.fields_read.borrow().clone();
        let types = fields.into_iter().map(|field| (field, symbols.ty(&Value::Field(field))));
        let owners = types.filter(|(_, ty)| !ty.is_primitive());
        let bytes = owners.map(|(field, ty)| emitter.kept_bytes(&ty, &emitter.get(&quote!(event), field)));
        let (seats, lets) = (&member.rules, self.shared_lets(member));
        quote! {
            impl #rt::Rule for #marker {
                type Set = #set;

                const SEATS: &'static [usize] = &[#(#seats),*];
                const KINDS: u64 = #kinds;
                const KEY: #rt::Option<usize> = #key;
                const PARTITION: #rt::Option<usize> = #partition;

                #[inline(always)]
                fn event<'a, 'e>(event: &'a <#set as #rt::Lends>::Lent<'e>) -> &'a Self::Lent<'e> { event }
                #[inline(always)]
                fn time_in(clock: <#set as #rt::RuleSet>::Clock) -> #rt::Time<Self> { #time }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn result<'a>(found: Self::Match<'a>) -> <#set as #rt::Query>::Match<'a> { #result }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn read_bytes(event: &#event) -> usize { 0 #(+ #bytes)* }
                #lets
            }
        }
    }

    /// How a member takes the values of `LET` that an earlier one has, and gives its own to later ones.
    fn shared_lets(&self, member: &Member) -> Option<TokenStream> {
        let (rt, set) = (&self.rt, &self.marker);
        let is_own = |shared: &&Let| self.arrangement.members[shared.member].rules == member.rules;
        let (mut taken, mut takes, mut gives) = (Vec::new(), TokenStream::new(), TokenStream::new());
        for (slot, SharedLet { giver, takers }) in self.arrangement.lets.iter().enumerate() {
            let (slot, name) = (format_ident!("s{slot}"), |shared: &Let| format_ident!("d{}", shared.id));
            gives.extend(
                Some(giver)
                    .filter(is_own)
                    .map(name)
                    .map(|own| quote!(shared.#slot = #rt::Clone::clone(&derived.#own);)),
            );
            takes.extend(
                takers
                    .iter()
                    .filter(is_own)
                    .map(name)
                    .map(|own| quote!(derived.#own = #rt::Clone::clone(&shared.#slot);)),
            );
            taken.extend(takers.iter().filter(is_own).map(|taker| taker.id));
        }
        let (taken, shared) = (mask(taken), quote!(<#set as #rt::RuleSet>::Lets));
        (!takes.is_empty() || !gives.is_empty()).then(|| {
            quote! {
                const TAKEN: u64 = #taken;

                #[cfg_attr(not(debug_assertions), inline(always))]
                fn take(shared: &#shared, derived: &mut Self::Derived) { #takes }
                #[cfg_attr(not(debug_assertions), inline(always))]
                fn give(derived: &Self::Derived, shared: &mut #shared) { #gives }
            }
        })
    }
}
