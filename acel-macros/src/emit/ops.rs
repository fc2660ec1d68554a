//! Transitions as straight-line code. Every value is read as an `Option<&T>`.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;

use super::{Emitter, number};
use crate::automaton::{Argument, Cond, Kinds, MAX_INLINE_VALUES, Op, Registers};
use crate::check::{Call, Fold, Function, Holds, RegisterId, Supplier, Value};
use crate::schema::{FieldId, Getter};

pub fn register(id: RegisterId) -> Ident {
    format_ident!("r{id}")
}

/// Where the attributes of the event that a transition reads are.
#[derive(Clone, Copy)]
pub enum Source {
    /// In `event`.
    Event,
    /// At `place` in `entries`.
    Entry,
}

/// Writes code in which `parameters`, its source and perhaps `registers` are in scope.
#[derive(Clone)]
pub struct Body<'a> {
    emitter: &'a Emitter<'a>,
    /// The fields of `registers`. Any other register is empty until it is written.
    stored: &'a Registers,
    /// The registers that have been written, and are now local variables.
    local: Registers,
    /// How many labelled blocks enclose the code.
    depth: usize,
    source: Source,
}

impl<'a> Emitter<'a> {
    pub(super) fn body(&'a self, stored: &'a Registers) -> Body<'a> {
        Body { emitter: self, stored, local: Registers::new(), depth: 0, source: Source::Event }
    }

    /// The arguments of every function that reads an event.
    pub(super) fn arguments(&self) -> TokenStream {
        let (parameters, event) = (self.parameters(), self.enriched());
        quote!(parameters: &#parameters, event: &#event)
    }

    /// The type of an event as plans see it.
    pub(super) fn enriched(&self) -> TokenStream {
        let (rt, marker) = (&self.rt, &self.marker);
        quote!(#rt::Enriched<'_, '_, #marker>)
    }

    /// An attribute of `event`, as an `Option<&T>`.
    pub(super) fn read(&self, field: FieldId) -> TokenStream {
        let Some(extra) = self.query.symbols.extra(field) else {
            self.fields_read.borrow_mut().insert(field);
            return self.get(&quote!(event), field);
        };
        let rt = &self.rt;
        match extra.supplier {
            Supplier::Time => quote!(#rt::Some(&event.__acel_stamp().0)),
            Supplier::Position => quote!(#rt::Some(&event.derived.position)),
            Supplier::Derivation(id) => {
                let name = format_ident!("d{id}");
                self.lend(&extra.ty, &quote!(event.derived.#name))
            }
        }
    }

    /// One of an event's own attributes. If it is computed, the reference is to a temporary.
    pub(super) fn get(&self, event: &TokenStream, field: FieldId) -> TokenStream {
        let field = &self.query.symbols.schema.fields[field];
        let mut ways = field.getters.iter().map(|Getter(steps)| {
            let mut getters = steps.iter().map(|step| format_ident!("__acel_get_{step}"));
            let first = getters.next();
            quote!(#event.#first() #(.and_then(|part| part.#getters()))*)
        });
        let first = ways.next();
        let lend =
            field.is_computed.then(|| if field.lending.is_some() { quote!(.as_deref()) } else { quote!(.as_ref()) });
        quote!(#first #(.or_else(|| #ways))* #lend)
    }

    pub(super) fn is_kind(&self, kinds: &Kinds) -> TokenStream {
        let (rt, patterns) = (&self.rt, kinds.iter().map(|&kind| number(kind)));
        match kinds.len() {
            0 => quote!(false),
            count if count == self.query.symbols.schema.variants.len() => quote!(true),
            1 => quote!((event.__acel_kind() == #(#patterns)*)),
            _ => quote!(#rt::matches!(event.__acel_kind(), #(#patterns)|*)),
        }
    }

    /// The type that folds an aggregate over inputs of type `input`.
    pub(super) fn fold(&self, call: &Call, input: &TokenStream, cap: u64) -> TokenStream {
        let rt = &self.rt;
        let function = match &call.fold {
            Fold::Count => quote!(Count<#cap>),
            Fold::Distinct if cap <= MAX_INLINE_VALUES => {
                let cap = number(cap as usize);
                quote!(FewDistinct<#input, #cap>)
            }
            Fold::Distinct => quote!(many_distinct!(#input, #cap)),
            Fold::Sum => quote!(Sum<#input>),
            Fold::Avg => quote!(Avg<#input>),
            Fold::Range => quote!(Range<#input>),
            Fold::Min => quote!(Min<#input>),
            Fold::Max => quote!(Max<#input>),
            Fold::First => quote!(First<#input>),
            Fold::Last => quote!(Last<#input>),
            Fold::Custom(path) => quote!(Custom<#path, #input>),
        };
        let null = match call {
            Call { ignores_nulls: true, .. } => quote!(#rt::Ignored),
            Call { has_null_input: true, .. } => quote!(bool),
            _ => quote!(()),
        };
        quote!(#rt::Fold<#rt::#function, #null>)
    }

    pub(super) fn register_type(&self, id: RegisterId, holds_place: bool) -> TokenStream {
        let (rt, symbols) = (&self.rt, &self.query.symbols);
        match &symbols.registers[id].holds {
            Holds::Flag => quote!(bool),
            Holds::Value(_) if holds_place => quote!(#rt::Option<u32>),
            Holds::Value(ty) => {
                let ty = self.ty(ty);
                quote!(#rt::Option<#ty>)
            }
            Holds::Fold(aggregate) => {
                let cap = self.program.caps.get(aggregate).copied().unwrap_or(u64::MAX);
                let call = &symbols.aggregates[*aggregate].call;
                self.fold(call, &self.ty(&call.input), cap)
            }
        }
    }

    pub(super) fn register_struct(&self, name: &TokenStream, registers: &Registers) -> TokenStream {
        let field = |&id: &RegisterId| {
            let (name, ty) = (register(id), self.register_type(id, self.places.contains_key(&id)));
            quote!(#name: #ty,)
        };
        self.state_struct(name, &registers.iter().map(field).collect())
    }

    pub(super) fn state_struct(&self, name: &TokenStream, fields: &TokenStream) -> TokenStream {
        let rt = &self.rt;
        if fields.is_empty() {
            return quote!(type #name = #rt::Nothing;);
        }
        quote! {
            #[derive(::core::clone::Clone, ::core::default::Default)]
            pub struct #name { #fields }
        }
    }

    /// The user's expression, after its parameters are bound.
    pub(super) fn expression(function: &Function) -> TokenStream {
        let (names, indices): (Vec<_>, Vec<_>) =
            function.parameters.iter().map(|(name, index)| (name, syn::Index::from(*index))).unzip();
        // As a statement, one that begins with a block gets the brackets that keep it whole.
        let body = syn::Stmt::Expr(function.body.clone(), None);
        quote!(#(let #names = &__acel_parameters.#indices;)* #body)
    }

    /// Each expression is written once, even in a dead branch, so a type error in it comes once.
    pub(super) fn functions(&self) -> TokenStream {
        let parameters = self.parameters();
        let function = |(id, function): (usize, &Function)| {
            let (names, types): (Vec<_>, Vec<_>) =
                function.inputs.iter().map(|(name, ty)| (name, self.read_type(ty))).unzip();
            let declared = function.inputs.iter().map(|(name, ty)| self.as_declared(name, ty));
            let (name, body) = (format_ident!("__acel_function_{id}"), Self::expression(function));
            let output = if function.output.is("bool") {
                quote_spanned!(function.body.span()=> bool)
            } else {
                self.ty(&function.output)
            };
            quote! {
                #[inline]
                fn #name(__acel_parameters: &#parameters, #(#names: &#types),*) -> #output { #(#declared)* #body }
            }
        };
        self.query.symbols.functions.iter().enumerate().map(function).collect()
    }
}

impl Body<'_> {
    pub fn reading(self, source: Source) -> Self {
        Self { source, ..self }
    }

    /// Whether a register holds the place of an entry. The event that is being pushed has none yet.
    fn holds_place(&self, id: RegisterId) -> bool {
        let is_as_stored = self.stored.contains(&id) && !self.local.contains(&id);
        self.emitter.places.contains_key(&id) && (matches!(self.source, Source::Entry) || is_as_stored)
    }

    fn place(&self, id: RegisterId) -> TokenStream {
        let (rt, name, ty) = (&self.emitter.rt, register(id), self.emitter.register_type(id, self.holds_place(id)));
        if self.local.contains(&id) {
            quote!(#name)
        } else if self.stored.contains(&id) {
            quote!(registers.#name)
        } else {
            quote!(<#ty as #rt::Default>::default())
        }
    }

    /// A register's value, to keep.
    pub fn owned(&self, id: RegisterId) -> TokenStream {
        let (rt, place) = (&self.emitter.rt, self.place(id));
        if self.stored.contains(&id) && !self.local.contains(&id) { quote!(#rt::Clone::clone(&#place)) } else { place }
    }

    pub fn value(&self, value: &Value) -> TokenStream {
        let rt = &self.emitter.rt;
        let lend = |kept: TokenStream| self.emitter.lend(&self.emitter.query.symbols.ty(value), &kept);
        match *value {
            Value::Null | Value::Late(_) => quote!(#rt::None),
            Value::Unit => quote!(#rt::Some(&())),
            Value::Field(field) => match self.source {
                Source::Event => self.emitter.read(field),
                Source::Entry => self.emitter.kept_field(&quote!(#rt::kept_at(entries, place)), field),
            },
            Value::Recent { age, field } => {
                let value = self.emitter.kept_field(&quote!(data), field);
                quote!(recent(#age).and_then(|data| #value))
            }
            Value::Register(id) => {
                let register = self.place(id);
                if !self.holds_place(id) {
                    return lend(register);
                }
                let value = self.emitter.kept_field(&quote!(#rt::kept_at(entries, place)), self.emitter.places[&id]);
                quote!(#register.and_then(|place| #value))
            }
            Value::Stored(id) | Value::OtherStored(id) => {
                let (output, name) =
                    (format_ident!("{}", if *value == Value::Stored(id) { "output" } else { "other" }), register(id));
                lend(quote!(#output.values.#name))
            }
            Value::Folded(_) | Value::Call(..) => lend(self.computed(value)),
        }
    }

    /// A value as an `Option<T>`.
    pub fn computed(&self, value: &Value) -> TokenStream {
        let rt = &self.emitter.rt;
        match value {
            Value::Null => quote!(#rt::None),
            Value::Folded(id) => {
                let place = self.place(*id);
                quote!(#place.result())
            }
            Value::Call(function, arguments) => {
                let arguments = arguments.iter().map(|argument| self.value(argument)).collect();
                self.call(*function, arguments, |result| quote!(#rt::Some(#result)), &quote!(#rt::None))
            }
            value => self.emitter.keep(&self.emitter.query.symbols.ty(value), &self.value(value)),
        }
    }

    fn call(
        &self,
        function: usize,
        arguments: Vec<TokenStream>,
        then: impl Fn(TokenStream) -> TokenStream,
        otherwise: &TokenStream,
    ) -> TokenStream {
        let (rt, function) = (&self.emitter.rt, format_ident!("__acel_function_{function}"));
        let names: Vec<_> = (0..arguments.len()).map(|index| format_ident!("argument{index}")).collect();
        let result = then(quote!(#function(parameters, #(#names),*)));
        quote!((match (#(#arguments,)*) { (#(#rt::Some(#names),)*) => #result, _ => #otherwise }))
    }

    pub fn cond(&self, cond: &Cond) -> TokenStream {
        let rt = &self.emitter.rt;
        let each = |parts: &[Cond]| parts.iter().map(|part| self.cond(part)).collect::<Vec<_>>();
        match cond {
            Cond::Const(value) => quote!(#value),
            Cond::All(parts) | Cond::Any(parts) => {
                let parts = each(parts);
                if matches!(cond, Cond::All(_)) { quote!((#(#parts)&&*)) } else { quote!((#(#parts)||*)) }
            }
            Cond::Not(inner) => {
                let inner = self.cond(inner);
                quote!(!#inner)
            }
            Cond::Test(test) => format_ident!("test{test}").into_token_stream(),
            // Only a register machine has counters, and it writes its own tests.
            Cond::Round(_) => quote!(false),
            Cond::Raised(flag) => self.place(*flag),
            Cond::IsNull(value) => {
                let value = self.value(value);
                quote!(#value.is_none())
            }
            Cond::Same(left, right) | Cond::Less(left, right) => {
                let (left, right) = (self.value(left), self.value(right));
                if matches!(cond, Cond::Same(..)) {
                    quote!(#rt::same(#left, #right))
                } else {
                    quote!(#rt::less(#left, #right))
                }
            }
            Cond::Returns(function, arguments, wanted) => {
                let argument = |argument: &Argument| match argument {
                    Argument::Value(value) => self.value(value),
                    Argument::Truth(cond) => {
                        let cond = self.cond(cond);
                        quote!(#rt::Some(&#cond))
                    }
                };
                self.call(
                    *function,
                    arguments.iter().map(argument).collect(),
                    |result| quote!(#result == #wanted),
                    &quote!(false),
                )
            }
            Cond::Fires(kinds, ops) => {
                let label = syn::Lifetime::new(&format!("'fires{}", self.depth), proc_macro2::Span::call_site());
                let mut inner = Self { depth: self.depth + 1, ..self.clone() };
                let (is_kind, code) = (self.emitter.is_kind(kinds), inner.ops(ops, &quote!(break #label false)));
                if ops.is_empty() { is_kind } else { quote!((#is_kind && #label: { #code true })) }
            }
            Cond::SameCount(left, right) => {
                let (left, right) = (each(left), each(right));
                quote!((#((#left as usize))+* == #((#right as usize))+*))
            }
        }
    }

    /// Runs `ops`, and leaves through `fail` at a guard that does not hold.
    pub fn ops(&mut self, ops: &[Op], fail: &TokenStream) -> TokenStream {
        ops.iter().map(|op| self.op(op, fail)).collect()
    }

    fn op(&mut self, op: &Op, fail: &TokenStream) -> TokenStream {
        let (rt, symbols) = (&self.emitter.rt, &self.emitter.query.symbols);
        let (id, value) = match op {
            Op::Require(cond) => {
                let cond = self.cond(cond);
                return quote!(if !#cond { #fail; });
            }
            Op::Set(id, Value::Field(_)) if matches!(self.source, Source::Entry) && self.holds_place(*id) => {
                (*id, quote!(#rt::Some(place)))
            }
            Op::Set(id, value) => (*id, self.computed(value)),
            Op::Clear(id) => (*id, quote!(#rt::Default::default())),
            Op::Raise(id, cond) => {
                let (before, cond) = (self.place(*id), self.cond(cond));
                (*id, quote!(#before || #cond))
            }
            Op::Fold(id, value) => {
                let (before, mut input) = (self.owned(*id), self.value(value));
                let counts = symbols.aggregate_of(*id).is_some_and(|aggregate| symbols.counts(aggregate));
                if counts && *value != Value::Null {
                    input.extend(quote!(.map(|_| &())));
                } else {
                    input = self.emitter.as_input(&symbols.ty(value), &input);
                }
                (*id, quote!({ let mut fold = #before; fold.add(#input); fold }))
            }
        };
        self.local.insert(id);
        let (name, ty) = (register(id), self.emitter.register_type(id, self.holds_place(id)));
        quote!(let #name: #ty = #value;)
    }

    /// A struct with these registers as they now are, and its other fields empty.
    pub fn pack(&self, name: &TokenStream, registers: &Registers) -> TokenStream {
        let (rt, fields, values) =
            (&self.emitter.rt, registers.iter().map(|&id| register(id)), registers.iter().map(|&id| self.owned(id)));
        quote!(#name { #(#fields: #values,)* ..#rt::Default::default() })
    }
}
