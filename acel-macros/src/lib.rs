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
mod machine;
#[cfg(test)]
mod mutation_tests;
mod plan;
mod schema;
mod share;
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
    let (header, schema) = match syntax::request(input) {
        Ok(request) => request,
        Err(error) => return error.into_compile_error(),
    };
    let code = schema.and_then(|schema| match header.form {
        syntax::Form::Rules => set(&schema, &header),
        _ => stages(&schema, &header, &header.name.text, true)
            .map(|query| emit::query(&query, &explain::explain(&query))),
    });
    code.unwrap_or_else(|error| emit::stub(&header, error))
}

/// What the stages make of a query or a rule.
struct Compiled<'a> {
    name: &'a str,
    header: &'a syntax::Header,
    source: syntax::Source,
    query: check::Query<'a>,
    program: automaton::Program,
    plan: plan::Plan,
    cost: plan::Cost,
    class: plan::Class,
}

fn stages<'a>(
    schema: &'a schema::Schema,
    header: &'a syntax::Header,
    name: &'a str,
    is_alone: bool,
) -> syn::Result<Compiled<'a>> {
    let source = syntax::parse(header, schema)?;
    let query = check::check(schema, &source)?;
    let machine = match source.options.general {
        true => Err(machine::Obstacle::Asked),
        false if is_alone => machine::compile(&query),
        false => Err(machine::Obstacle::Merged),
    };
    let (program, plan, obstacle) = match machine {
        Ok((program, machine)) => (program, plan::Plan::Machine(machine), None),
        Err(obstacle) => {
            let program = automaton::build(&query)?;
            let plan = plan::choose(&query, &program, source.options.general);
            (program, plan, Some(obstacle))
        }
    };
    let (cost, class) = (plan::cost(&query, &program, &plan), plan::Class::of(&query, &plan, obstacle));
    cost.assert(&source.options, &class)?;
    Ok(Compiled { name, header, source, query, program, plan, cost, class })
}

/// Rules gain more from one log than from a register machine each, so those that can be merged are.
fn merge_first<'a>(schema: &'a schema::Schema, rules: &mut [Compiled<'a>]) -> Vec<share::Group> {
    let may_merge = |rule: &Compiled<'_>| matches!(rule.plan, plan::Plan::Machine(_)) && !rule.query.clauses.consume;
    let mut machines = Vec::new();
    for (index, rule) in rules.iter_mut().enumerate().filter(|(_, rule)| may_merge(rule)) {
        if let Ok(logged) = stages(schema, rule.header, rule.name, false) {
            machines.push((index, std::mem::replace(rule, logged)));
        }
    }
    let groups = share::merge_all(rules);
    for (index, machine) in machines {
        if groups.iter().any(|(members, _)| members[..] == [index]) {
            rules[index] = machine;
        }
    }
    groups
}

/// A rule with a mistake is left out, so that rustc still checks the others and their uses.
fn set(schema: &schema::Schema, header: &syntax::Header) -> syn::Result<proc_macro2::TokenStream> {
    let (mut written, mut errors) = (Vec::new(), Vec::new());
    for rule in syntax::rules(header)? {
        rule.map_or_else(|error| errors.push(error), |rule| written.push(rule));
    }
    let (mut rules, mut broken) = (Vec::new(), Vec::new());
    for rule in &written {
        match stages(schema, &rule.header, &rule.name.text, true) {
            Ok(compiled) => rules.push(compiled),
            Err(error) => broken.push((&rule.header, error)),
        }
    }
    if rules.is_empty() {
        return check::all_of(errors.into_iter().chain(broken.into_iter().map(|(_, error)| error)))
            .map(|()| Default::default());
    }
    let groups = merge_first(schema, &mut rules);
    let arrangement = share::arrange(&rules, groups);
    let explanation = explain::set(&header.name.text, &rules, &arrangement);
    let mut code = emit::set(header, &written, &rules, &arrangement, &explanation);
    code.extend(broken.into_iter().map(|(header, error)| emit::stub(header, error)));
    code.extend(errors.into_iter().map(syn::Error::into_compile_error));
    Ok(code)
}
