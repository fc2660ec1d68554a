//! The step, as one `match` on the state and a decision tree in each arm.
//!
//! It is written up to three times: to take it, to foresee its effect, and to take it again on a queued event.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::MachineEmitter;
use super::layout::{Field, Layout};
use super::scope::Scope;
use crate::emit::number;
use crate::machine::effect::{Effect, Release, Timer};
use crate::machine::explore::{Assignment, Leaf, Tree};
use crate::machine::term::{PRESENT, Part, Term, Test};

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Step,
    Foresee,
    Replay,
}

/// A tree without what a purpose has no use for. In a replay no run accepts.
pub fn pruned(tree: &Tree, purpose: Purpose) -> Tree {
    let has_truth = |next: &Assignment| next.values.iter().any(|value| matches!(value, Term::Truth(_)));
    match tree {
        Tree::Ask { test, yes, no } => Tree::ask(test.clone(), pruned(yes, purpose), pruned(no, purpose)),
        Tree::Leaf(leaf @ Leaf { next, effect, .. }) => Tree::Leaf(match purpose {
            Purpose::Step => leaf.clone(),
            Purpose::Foresee => Leaf { next: next.clone().filter(has_truth), found: None, effect: effect.clone() },
            Purpose::Replay => {
                Leaf { next: next.clone().filter(|_| !effect.accepts), found: None, effect: Effect::default() }
            }
        }),
    }
}

fn mentions(values: &[&Term], wanted: &Term) -> usize {
    let mut count = 0;
    values.iter().for_each(|value| value.visit(&mut |term| count += usize::from(term == wanted)));
    count
}

impl MachineEmitter<'_> {
    pub(super) fn steps(&self, purpose: Purpose) -> TokenStream {
        let variants = self.machine.explored.states.iter().zip(&self.states);
        let arms = variants.map(|(variant, layout)| {
            let scope = Scope { machine: self, layout, record: (purpose == Purpose::Replay).then_some(&self.record) };
            let pattern = layout.pattern();
            if purpose == Purpose::Replay && variant.shape.holds_match() {
                return quote!(#pattern => {});
            }
            let trees: Vec<_> = variant
                .trees
                .iter()
                .map(|(kinds, tree)| (kinds, scope.tree(&pruned(tree, purpose), purpose)))
                .collect();
            let Some(((_, last), others)) = trees.split_last() else { return quote!(#pattern => {}) };
            if others.is_empty() {
                return quote!(#pattern => #last);
            }
            let kind = if purpose == Purpose::Replay {
                scope.bare(&Term::Of(PRESENT, Part::Kind))
            } else {
                quote!(event.__acel_kind())
            };
            let others = others.iter().map(|(kinds, tree)| {
                let kinds = kinds.iter().copied().map(number);
                quote!(#(#kinds)|* => #tree)
            });
            quote!(#pattern => match #kind { #(#others)* _ => #last })
        });
        quote!(match state { #(#arms)* })
    }
}

impl Scope<'_> {
    /// It gives a block.
    fn tree(&self, tree: &Tree, purpose: Purpose) -> TokenStream {
        match tree {
            Tree::Leaf(leaf) => self.leaf(leaf, purpose),
            Tree::Ask { test, yes, no } => {
                let (test, yes, no) = (self.test(test), self.tree(yes, purpose), self.tree(no, purpose));
                quote!({ if #test #yes else #no })
            }
        }
    }

    fn leaf(&self, Leaf { next, found, effect }: &Leaf, purpose: Purpose) -> TokenStream {
        let oldest = if let Release::Before(event) = effect.releases {
            Some(self.bare(&Term::Of(event, Part::Cursor)))
        } else {
            None
        };
        let (oldest, effect) = (oldest.map(|cursor| quote!(let oldest = #cursor;)), self.effect(effect));
        if purpose == Purpose::Foresee {
            // A guard that is only noted must have had its chance to panic too.
            let truths = next.iter().flat_map(|next| &next.values).filter_map(|value| match value {
                Term::Truth(test) => Some(self.test(test)),
                _ => None,
            });
            return quote!({ #oldest #(let _ = #truths;)* #effect });
        }
        let assignments = self.assign(next.as_ref(), found.as_ref());
        match found {
            _ if purpose == Purpose::Replay => quote!({ #assignments }),
            Some(_) => quote!({ #oldest #assignments #effect.with(found) }),
            None => quote!({ #oldest #assignments #effect.alone() }),
        }
    }

    /// Makes `found`, and then the next state. What users' code works out comes first, since it may panic. An
    /// attribute that owns something is moved where it is last used.
    pub fn assign(&self, next: Option<&Assignment>, found: Option<&Assignment>) -> TokenStream {
        let (machine, rt) = (self.machine, &self.machine.emitter.rt);
        let layouts =
            [found.map(|found| &machine.founds[found.variant]), next.map(|next| &machine.states[next.variant])];
        let own: Vec<&Term> = self.layout.fields.iter().map(|field| &field.term).collect();
        let assigned = [found, next].into_iter().flatten().flat_map(|assignment| &assignment.values);
        let values: Vec<&Term> = assigned.collect();
        let all_uses = [&values[..], if next.is_none() { &own } else { &[] }].concat();
        let is_in_place = layouts[1].is_some_and(|layout| std::ptr::eq(layout, self.layout));

        let (mut prepared, mut taken) = (TokenStream::new(), TokenStream::new());
        let mut code = Vec::new();
        for (place, (value, field)) in
            values.iter().zip(layouts.iter().flatten().flat_map(|layout| &layout.fields)).enumerate()
        {
            let temporary = format_ident!("value{place}");
            let is_last_use = !all_uses[place + 1..].contains(value);
            code.push(match (value, self.layout.field(value)) {
                (_, Some(old @ Field { name, .. })) if old.may_own() && is_last_use => quote!(#rt::mem::take(#name)),
                (Term::Fold(register, state, input), _)
                    if field.may_own() && mentions(&all_uses, state) == 1 && self.layout.field(state).is_some() =>
                {
                    let name = self.layout.field(state).map(|field| &field.name);
                    let fold = self.fold(*register, quote!(#rt::reuse(#name)), input);
                    taken.extend(quote!(let #temporary = #fold;));
                    quote!(#temporary)
                }
                (Term::Fold(..) | Term::Result(..) | Term::Truth(_), _) => {
                    let value = self.copy(value, &field.storage);
                    prepared.extend(quote!(let #temporary = #value;));
                    quote!(#temporary)
                }
                (_, None) if field.may_own() => {
                    let value = self.copy(value, &field.storage);
                    prepared.extend(quote!(let #temporary = #value;));
                    quote!(#temporary)
                }
                _ if field.is_packed => {
                    let value = self.bare(value);
                    quote!(#rt::Packed(#value))
                }
                _ => self.copy(value, &field.storage),
            });
        }
        let (of_found, of_next) = code.split_at(found.map_or(0, |found| found.values.len()));
        let found = layouts[0].map(|layout| layout.value(of_found)).map(|found| quote!(let found = #found;));
        let next = layouts[1].zip(next).map(|(layout, next)| match is_in_place {
            true => Self::update(layout, &next.values, of_next),
            false => {
                let value = layout.value(of_next);
                quote!(*state = #value;)
            }
        });
        quote!(#prepared #taken #found #next)
    }

    /// Writes only the fields that change.
    fn update(layout: &Layout<'_>, values: &[Term], code: &[TokenStream]) -> TokenStream {
        let changes = layout.fields.iter().zip(values).zip(code).filter(|((field, value), _)| field.term != **value);
        let (names, code): (Vec<_>, Vec<_>) = changes.map(|((field, _), code)| (&field.name, code)).unzip();
        quote!((#(*#names),*) = (#(#code),*);)
    }

    fn effect(&self, effect: &Effect) -> TokenStream {
        let rt = &self.machine.emitter.rt;
        let (base, name) = match effect {
            Effect { is_noticed: false, .. } => (Effect::default(), quote!(NONE)),
            Effect { needs_key: false, .. } => (Effect { is_noticed: true, ..Effect::default() }, quote!(ENDS)),
            _ => (Effect { is_noticed: true, needs_key: true, keeps_event: true, ..Effect::default() }, quote!(TAKES)),
        };
        let flags = |effect: &Effect| {
            let Effect { needs_key, keeps_event, discards, accepts, finds, forbids, is_stale, .. } = *effect;
            [
                ("needs_key", needs_key),
                ("keeps_event", keeps_event),
                ("discards", discards),
                ("accepts", accepts),
                ("finds", finds),
                ("forbids", forbids),
                ("is_stale", is_stale),
            ]
        };
        let differing = flags(effect).into_iter().zip(flags(&base)).filter(|(own, base)| own != base);
        let mut fields: Vec<_> = differing
            .map(|((name, value), _)| (format_ident!("{name}"), value))
            .map(|(name, value)| quote!(#name: #value))
            .collect();
        fields.extend(effect.queues.map(number).map(|tag| quote!(queues: #rt::Some(#tag))));
        fields.extend(match effect.releases {
            Release::Nothing => None,
            Release::Before(_) => Some(quote!(releases: #rt::Release::Before(oldest))),
            Release::Earlier => Some(quote!(releases: #rt::Release::Earlier)),
            Release::All => Some(quote!(releases: #rt::Release::All)),
        });
        fields.extend(match effect.timer {
            Timer::Unchanged => None,
            Timer::Start => Some(quote!(timer: #rt::Timer::Start)),
            Timer::Stop => Some(quote!(timer: #rt::Timer::Stop)),
        });
        if fields.is_empty() {
            quote!(#rt::Effect::#name)
        } else {
            quote!((#rt::Effect { #(#fields,)* ..#rt::Effect::#name }))
        }
    }
}

/// Sees each term that a tree reads or stores.
pub fn visit_terms(tree: &Tree, visit: &mut impl FnMut(&Term)) {
    tree.visit(&mut |tree| match tree {
        Tree::Ask { test, .. } => Test::visit(test, visit),
        Tree::Leaf(Leaf { next, found, .. }) => {
            next.iter().chain(found).flat_map(|assignment| &assignment.values).for_each(|value| value.visit(visit));
        }
    });
}
