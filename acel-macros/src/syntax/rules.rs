//! The inside of `rules Name<Event>(parameters) { … }`.

use proc_macro2::{Delimiter, TokenStream};
use syn::{Error, Result};

use super::cursor::Cursor;
use super::header::{options, prefix, typed_names};
use super::{Form, Header, Name};

/// One rule. Its header is that of a query with the set's events and parameters, and both names.
pub struct Rule {
    pub name: Name,
    pub header: Header,
}

/// It fails on a mistake that all rules would repeat.
pub fn rules(set: &Header) -> Result<Vec<Result<Rule>>> {
    super::cursor::check_nesting(set.parameters.clone())?;
    options(&set.attributes)?;
    typed_names(set.parameters.clone())?;
    let (mut cursor, mut rules) = (Cursor::new(set.body.clone(), set.end), Vec::<Result<Rule>>::new());
    if cursor.is_empty() {
        return Err(Error::new(set.name.span, "a set needs a rule, as in `query Name { … }`"));
    }
    while !cursor.is_empty() {
        let mut tokens = cursor.until(|next| next.is_group(0, Delimiter::Brace));
        tokens.extend(cursor.bump());
        let rule = rule(set, tokens).and_then(|rule| {
            let Name { text, span } = &rule.name;
            if rules.iter().flatten().any(|earlier| earlier.name.text == *text) {
                return Err(Error::new(*span, format!("`{}` already has a rule called `{text}`", set.name.text)));
            }
            Ok(rule)
        });
        rules.push(rule);
    }
    Ok(rules)
}

fn rule(set: &Header, tokens: TokenStream) -> Result<Rule> {
    let mut cursor = Cursor::new(tokens, set.end);
    let (own, visibility) = prefix(&mut cursor)?;
    if !matches!(visibility, syn::Visibility::Inherited) {
        return Err(Error::new_spanned(visibility, "a rule is as visible as its set; remove this"));
    }
    if let Some(condition) = own.iter().find(|attribute| attribute.path().is_ident("cfg")) {
        return Err(Error::new_spanned(condition, "rules are compiled together, so `cfg` goes on the whole set"));
    }
    let form = if cursor.eat("automaton").is_some() { Form::Automaton } else { Form::Query };
    if form == Form::Query && cursor.eat("query").is_none() {
        return Err(Error::new(cursor.span(), "expected a rule, as in `query Name { … }` or `automaton Name { … }`"));
    }
    let name = cursor.name("the rule's name")?;
    if cursor.at("<") || cursor.is_group(0, Delimiter::Parenthesis) {
        let message =
            format!("a rule has the events and the parameters of its set; write `query {} {{ … }}`", name.text);
        return Err(Error::new(cursor.span(), message));
    }
    let body = cursor.group(Delimiter::Brace, "the rule in braces")?;
    let inherited =
        set.attributes.iter().filter(|attribute| ["acel", "allow"].iter().any(|name| attribute.path().is_ident(name)));
    let header = Header {
        attributes: inherited.cloned().chain(own).collect(),
        name: Name { text: format!("{}{}", set.name.text, name.text), span: name.span },
        form,
        body: body.stream(),
        end: body.span_close(),
        tokens: TokenStream::new(),
        krate: set.krate.clone(),
        visibility: set.visibility.clone(),
        is_inline: false,
        event: set.event.clone(),
        parameters: set.parameters.clone(),
    };
    Ok(Rule { name, header })
}
