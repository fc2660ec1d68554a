//! The loops that list a trellis's matches: a function for each state, which tries the entries that
//! can come next on a path.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::{Emitter, number};
use crate::plan::{Pick, Trellis};
use crate::table::{Move, MoveId, StateId};

/// Deeper paths are handed to the runtime's walker, which needs no call stack.
const MOST_STEPS: usize = 16;
/// The most loops that are inlined into one function.
const MOST_INLINED: usize = 24;

impl Trellis {
    /// The moves that a path can take next in a state, or at its root.
    fn branches(&self, state: Option<StateId>) -> Vec<(MoveId, &Move)> {
        if self.is_forward { self.table.leaving(state).collect() } else { self.table.entering(state).collect() }
    }

    /// The state in which a path is after a move, unless it is complete.
    fn onward(&self, step: &Move) -> Option<StateId> {
        if self.is_forward { step.to.filter(|_| step.to != self.table.awaits) } else { step.from }
    }

    /// The move back into a state that has one candidate at most. It is a `loop`, not a call.
    fn round(&self, state: StateId) -> Option<MoveId> {
        let (id, _) = self.table.leaving(Some(state)).find(|(_, step)| step.to == Some(state))?;
        let notes_failure = self.has_memo(id) || (self.table.is_guarded() && !self.is_forward);
        (self.table.states[state].never_waits() && !notes_failure && self.pick == Pick::All).then_some(id)
    }

    /// Measures the tree of paths beyond a state, up to `most`. A loop has no end, and gives `most`.
    fn measure(
        &self,
        state: Option<StateId>,
        most: usize,
        skips_rounds: bool,
        join: fn(usize, usize) -> usize,
    ) -> usize {
        let mut sizes = vec![0; self.table.states.len()];
        let size = |state: Option<StateId>, sizes: &[usize]| {
            let round = state.and_then(|state| self.round(state)).filter(|_| skips_rounds);
            let beyond = self
                .branches(state)
                .into_iter()
                .filter(|&(id, _)| Some(id) != round)
                .map(|(_, step)| self.onward(step).map_or(0, |next| sizes[next]));
            most.min(1 + beyond.fold(0, join))
        };
        for _ in 0..most {
            sizes = (0..sizes.len()).map(|state| size(Some(state), &sizes)).collect();
        }
        size(state, &sizes)
    }

    /// The longest path, unless the generated loops cannot follow it.
    fn depth(&self) -> Option<usize> {
        Some(self.measure(None, MOST_STEPS + 1, false, usize::max)).filter(|&depth| depth <= MOST_STEPS)
    }
}

impl Emitter<'_> {
    /// The functions of the states, and the items of `Logged` that lead to them.
    pub(super) fn loops(&self, trellis: &Trellis) -> (TokenStream, TokenStream) {
        let rt = &self.rt;
        let depth = trellis.depth();
        let states = (0..trellis.table.states.len()).filter(|&state| Some(state) != trellis.table.awaits);
        let functions = states.map(|state| self.state_loop(trellis, state, depth.is_none())).collect();
        let (steps, branches) = (depth.unwrap_or(MOST_STEPS), self.branches(trellis, trellis.branches(None)));
        let items = quote! {
            type Steps = [#rt::Step; #steps];

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn list(lister: &mut impl #rt::Lister<Self>, candidate: #rt::Candidate, run: &#rt::Run<Self>) -> #rt::ControlFlow<()> {
                #branches
                #rt::ControlFlow::Continue(())
            }
        };
        (functions, items)
    }

    fn state_loop(&self, trellis: &Trellis, state: StateId, can_be_deep: bool) -> TokenStream {
        let (rt, marker, name, id) = (&self.rt, &self.marker, format_ident!("__acel_state_{state}"), number(state));
        let round = trellis.round(state);
        let others = trellis.branches(Some(state)).into_iter().filter(|&(id, _)| Some(id) != round);
        let (closing, scanned): (Vec<_>, Vec<_>) = others.partition(|(_, step)| step.to.is_none());
        let hand_over =
            can_be_deep.then(|| quote!(if let #rt::Some(flow) = lister.hand_over(#id, run) { return flow; }));
        let has_scan = !scanned.is_empty();
        let branches = self.branches(trellis, scanned);
        // Even a state that cannot close looks whether its run is still there.
        let last = (trellis.is_forward && trellis.table.awaits.is_none()).then(|| {
            let branches = self.branches(trellis, closing);
            quote!(if let #rt::Some(candidate) = lister.last(#id, run) { #branches })
        });
        let body = match round.map(number) {
            Some(round) => quote! {
                let run = &mut #rt::Clone::clone(run);
                loop {
                    #hand_over
                    #last
                    let mut scan = lister.scan(#id, run);
                    let #rt::Some(candidate) = lister.next(#id, run, &mut scan) else { break };
                    #branches
                    let #rt::Some(longer) = lister.take(#round, candidate, run) else { break };
                    *run = longer;
                }
            },
            None if has_scan => quote! {
                #hand_over
                let mut scan = lister.scan(#id, run);
                while let #rt::Some(candidate) = lister.next(#id, run, &mut scan) { #branches }
                #last
            },
            None => quote!(#hand_over #last),
        };
        let is_small = trellis.measure(Some(state), MOST_INLINED + 1, true, |a, b| a + b) <= MOST_INLINED;
        let inline = if is_small { quote!(cfg_attr(not(debug_assertions), inline(always))) } else { quote!(inline) };
        quote! {
            #[#inline]
            fn #name(lister: &mut impl #rt::Lister<#marker>, run: &#rt::Run<#marker>) -> #rt::ControlFlow<()> {
                #body
                #rt::ControlFlow::Continue(())
            }
        }
    }

    fn branches(&self, trellis: &Trellis, moves: Vec<(MoveId, &Move)>) -> TokenStream {
        let rt = &self.rt;
        let branch = |(id, step): (MoveId, &Move)| {
            let id = number(id);
            let go_on = match trellis.onward(step).map(|state| format_ident!("__acel_state_{state}")) {
                Some(state) => quote!(#state(lister, &run)?; lister.leave(&run);),
                None => quote!(lister.report(&run)?;),
            };
            quote!(if let #rt::Some(run) = lister.take(#id, candidate, run) { #go_on })
        };
        moves.into_iter().map(branch).collect()
    }
}
