//! `pub query Name<Event>(parameters) { … }`, and the inline form `<Event> …`.

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::quote;
use syn::parse::{ParseStream, Parser};
use syn::{Attribute, Error, GenericArgument, LitStr, PathArguments, Result, Token, Type, Visibility};

use super::cursor::{Cursor, check_nesting};
use super::narrow::narrow;
use super::{Form, Header, Lint, Name, Options, Pattern, Source, clauses, formula, shallow, written};
use crate::schema::declaration::Declaration;
use crate::schema::{Flaw, REPORTED, Schema, compose};

/// The queries of one `acel!`, up to the first whose header is wrong.
pub fn split(input: TokenStream) -> Vec<Result<Header>> {
    let mut cursor = Cursor::new(input, Span::call_site());
    let krate = cursor.eat_group(Delimiter::Bracket).map(|group| group.stream()).unwrap_or_default();
    let mut headers = Vec::new();
    while !cursor.is_empty() && headers.last().is_none_or(Result::is_ok) {
        headers.push(header(&mut cursor, &krate));
    }
    headers
}

/// The query that asked for a schema, and that schema.
pub fn request(input: TokenStream) -> Result<(Header, Result<Schema>)> {
    let mut tokens = input.into_iter().peekable();
    let mut declarations = Vec::new();
    while let Some(text) = tokens.peek().and_then(|token| syn::parse2::<LitStr>(token.clone().into()).ok()) {
        declarations.push(Declaration::read(&text.value()));
        tokens.next();
    }
    let mismatch = || Error::new(Span::call_site(), "the event type was derived with another version of acel");
    let header = split(tokens.collect()).pop().ok_or_else(mismatch)??;
    // Each relay puts its declarations in front.
    let schema = compose(&mut declarations.into_iter().rev().map_while(|read| read)).map_err(|flaw| match flaw {
        Flaw::Reported => Error::new(header.name.span, REPORTED),
        Flaw::Mismatch => mismatch(),
        Flaw::Conflict(message) => Error::new_spanned(&header.event, message),
    });
    Ok((header, schema))
}

/// The attributes and the visibility.
pub fn prefix(cursor: &mut Cursor) -> Result<(Vec<Attribute>, Visibility)> {
    let prefix =
        cursor.until(|next| !(next.at("#") || next.at("pub") || matches!(next.peek(0), Some(TokenTree::Group(_)))));
    (|input: ParseStream<'_>| Ok((input.call(Attribute::parse_outer)?, input.parse()?))).parse2(shallow(prefix)?)
}

fn header(cursor: &mut Cursor, krate: &TokenStream) -> Result<Header> {
    let first = cursor.position();
    let (attributes, visibility) = prefix(cursor)?;
    let is_inline = cursor.at("<");
    let forms = [("query", Form::Query), ("automaton", Form::Automaton), ("rules", Form::Rules)];
    let named = forms.into_iter().find(|(word, _)| cursor.eat(word).is_some()).map(|(_, form)| form);
    let Some(form) = named.or(is_inline.then_some(Form::Query)) else {
        return Err(Error::new(
            cursor.span(),
            "expected `query Name<Event> { … }`, or `<Event> …` for an inline query",
        ));
    };
    let name = if is_inline {
        Name { text: "InlineQuery".to_owned(), span: cursor.span() }
    } else {
        cursor.name("the query's name")?
    };
    if cursor.eat("<").is_none() {
        return Err(Error::new(name.span, format!("name the event type, as in `{}<Event>`", name.text)));
    }
    let event = event_path(cursor)?;
    let (mut parameters, mut end) = (TokenStream::new(), Span::call_site());
    let body = if is_inline {
        cursor.until(|_| false)
    } else {
        parameters = cursor.eat_group(Delimiter::Parenthesis).map(|group| group.stream()).unwrap_or_default();
        let body = cursor.group(Delimiter::Brace, "the query in braces")?;
        end = body.span_close();
        body.stream()
    };
    let tokens = cursor.since(first);
    let tokens = quote!([#krate] #tokens);
    Ok(Header {
        krate: krate.clone(),
        attributes,
        visibility,
        name,
        is_inline,
        form,
        event,
        parameters,
        body,
        end,
        tokens,
    })
}

/// The path of the event type. Its lifetimes are left out, since the schema knows them.
fn event_path(cursor: &mut Cursor) -> Result<TokenStream> {
    let span = cursor.span();
    let flatten = |token| match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::None => group.stream(),
        token => token.into(),
    };
    if cursor.at("Self") {
        return Err(Error::new(span, "a query finds its event type by name, so write that in place of `Self`"));
    }
    let mut tokens = cursor.until(|next| next.at(">"));
    if tokens.clone().into_iter().any(|token| matches!(token, TokenTree::Punct(mark) if mark.as_char() == '<')) {
        tokens.extend(cursor.bump());
    }
    let plain = |mut path: syn::Path| {
        let arguments = std::mem::take(&mut path.segments.last_mut()?.arguments);
        let are_lifetimes = match arguments {
            PathArguments::AngleBracketed(list) => {
                list.args.iter().all(|one| matches!(one, GenericArgument::Lifetime(_)))
            }
            other => other.is_none(),
        };
        (are_lifetimes && path.segments.iter().all(|segment| segment.arguments.is_none())).then(|| quote!(#path))
    };
    let path = syn::parse2(shallow(tokens.into_iter().map(flatten).collect())?).ok().and_then(plain);
    path.filter(|_| cursor.eat(">").is_some()).ok_or_else(|| {
        Error::new(
            span,
            "expected the path of a type that derives `Event`, with no arguments but lifetimes, and then `>`",
        )
    })
}

pub fn parse(header: &Header, schema: &Schema) -> Result<Source> {
    check_nesting(header.body.clone())?;
    check_nesting(header.parameters.clone())?;
    let (options, parameters) = (options(&header.attributes)?, typed_names(header.parameters.clone())?);
    let mut cursor = Cursor::new(header.body.clone(), header.end);
    let pattern = if header.form == Form::Automaton {
        Pattern::Automaton(written::automaton(&mut cursor)?)
    } else {
        let mut formula = formula::formula(&mut cursor)?;
        narrow(&mut formula, schema);
        Pattern::Formula(formula)
    };
    let clauses = clauses::clauses(&mut cursor)?;
    let text = super::canonical(header.body.clone());
    let words: Vec<&str> = text.split(' ').collect();
    let variables =
        words.windows(2).filter(|pair| ["AS", "AGG"].contains(&pair[0])).map(|pair| pair[1].to_owned()).collect();
    Ok(Source { options, parameters, pattern, clauses, variables, span: header.name.span })
}

pub fn options(attributes: &[Attribute]) -> Result<Options> {
    let mut options = Options::default();
    for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("acel")) {
        attribute.parse_nested_meta(|meta| {
            let flag = meta.path.get_ident().map(|flag| (flag.to_string(), flag.span()));
            match flag.as_ref().map(|(flag, span)| (flag.as_str(), *span)) {
                Some(("constant_time", span)) => options.constant_time = Some(span),
                Some(("bounded_memory", span)) => options.bounded_memory = Some(span),
                Some(("constant_memory", span)) => options.constant_memory = Some(span),
                Some(("general_plan", _)) => options.general = true,
                Some(("allow", _)) => meta.parse_nested_meta(|name| {
                    let lint = Lint::ALL.into_iter().find(|lint| name.path.is_ident(lint.name()));
                    let known = Lint::ALL.map(Lint::name).join("`, `");
                    options.allowed.push(lint.ok_or_else(|| name.error(format!("expected one of `{known}`")))?);
                    Ok(())
                })?,
                _ => {
                    return Err(meta.error(
                        "expected `constant_time`, `constant_memory`, `bounded_memory`, `general_plan` or `allow(…)`",
                    ));
                }
            }
            Ok(())
        })?;
    }
    Ok(options)
}

/// `name: Type, …`: parameters, or registers.
pub fn typed_names(tokens: TokenStream) -> Result<Vec<(Name, Type)>> {
    let one = |input: ParseStream<'_>| {
        let name: syn::Ident = input.parse()?;
        input.parse::<Token![:]>()?;
        let ty: Type = input.parse()?;
        if matches!(&ty, Type::Reference(reference) if reference.lifetime.is_none()) {
            return Err(Error::new_spanned(ty, "a matcher keeps this value, so it must be owned or `&'static`"));
        }
        Ok((Name { text: syn::ext::IdentExt::unraw(&name).to_string(), span: name.span() }, ty))
    };
    let all = |input: ParseStream<'_>| input.parse_terminated(one, Token![,]);
    let names: Vec<(Name, Type)> = all.parse2(shallow(tokens)?)?.into_iter().collect();
    match names
        .iter()
        .enumerate()
        .find(|(index, (name, _))| names[..*index].iter().any(|(other, _)| other.text == name.text))
    {
        Some((_, (name, _))) => Err(Error::new(name.span, format!("`{}` is declared twice", name.text))),
        None => Ok(names),
    }
}
