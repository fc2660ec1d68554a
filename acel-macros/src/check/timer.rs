//! `GAP`, windows on subformulas and `NOT … FOR`. Each is a register that holds a moment, and guards
//! that compare it with the present one.

use quote::{format_ident, quote};

use super::{Checker, Extra, Function, Holds, Role, SpanId, Supplier, Timer, TimerId, Ty, Value};
use crate::schema::FieldId;

#[derive(Clone, Copy, PartialEq)]
pub enum Timing {
    Gap,
    Window,
    Quiet,
}

impl Checker<'_> {
    pub(super) fn timer(&mut self, span: SpanId, timing: Timing) -> TimerId {
        let clock = self.clock(self.symbols.spans[span].in_events);
        let (ty, size) = (self.symbols.ty(&Value::Field(clock)), &self.symbols.spans[span].size.text);
        let purpose = match timing {
            Timing::Gap => format!("the time of the last event taken, for GAP {size}"),
            Timing::Window => format!("the start of a part WITHIN {size}"),
            Timing::Quiet => format!("the time from which NOT lasts FOR {size}"),
        };
        let [covers, then, now] = [format_ident!("__acel_covers_{span}"), format_ident!("then"), format_ident!("now")];
        self.symbols.functions.push(Function {
            body: syn::Expr::Verbatim(quote!(#covers(__acel_parameters, *#then, *#now))),
            inputs: vec![(then, ty.clone()), (now, ty.clone())],
            parameters: Vec::new(),
            output: Ty::primitive("bool"),
            text: format!("within {size}"),
            threshold: None,
            comparison: None,
        });
        let register = self.register(Holds::Value(ty), Role::Other, purpose);
        let covers = self.symbols.functions.len() - 1;
        self.symbols.timers.push(Timer { register, span, clock, covers, is_deadline: timing != Timing::Quiet });
        self.symbols.timers.len() - 1
    }

    /// An event's position or its time, as an attribute that no query can name.
    fn clock(&mut self, in_events: bool) -> FieldId {
        let symbols = &mut self.symbols;
        let (supplier, name, ty) = match in_events {
            true => (Supplier::Position, "the position", Ty::primitive("u64")),
            false => (Supplier::Time, "the time", symbols.time.clone().unwrap_or_else(Ty::unknown)),
        };
        let index = symbols.extras.iter().position(|extra| extra.supplier == supplier).unwrap_or_else(|| {
            symbols.extras.push(Extra { name: name.to_owned(), ty, nullable: false, supplier });
            symbols.extras.len() - 1
        });
        symbols.schema.fields.len() + index
    }
}
