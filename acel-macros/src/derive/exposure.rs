//! The list on a struct or a variant: `#[acel(name: Type, other: Type = expression, time = name)]`.

use proc_macro2::Ident;
use syn::parse::ParseStream;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Error, Expr, Result, Token, Type, parse_quote};

#[derive(Default)]
pub struct List {
    pub entries: Vec<Entry>,
    pub time: Option<Ident>,
}

pub struct Entry {
    pub name: Ident,
    pub ty: Type,
    pub source: Option<Source>,
}

/// An expression over fields, each of which is a reference.
pub struct Source {
    pub expression: Expr,
    /// The field, if it is nothing but one. The expression then has a name that no item can take.
    pub field: Option<Ident>,
    /// The names in it that may be fields.
    pub names: Vec<Ident>,
    /// Whether it leads to a place in the event, which needs no copy.
    pub is_place: bool,
    /// Whether it has a `?`, and so may be NULL.
    pub may_fail: bool,
}

pub fn ours(attributes: &[Attribute]) -> impl Iterator<Item = &Attribute> {
    attributes.iter().filter(|attribute| attribute.path().is_ident("acel"))
}

impl List {
    pub fn read(attributes: &[Attribute]) -> Result<Self> {
        let mut list = Self::default();
        for attribute in ours(attributes) {
            attribute.parse_args_with(|input: ParseStream<'_>| {
                while !input.is_empty() {
                    list.read_entry(input)?;
                    if !input.is_empty() {
                        input.parse::<Token![,]>()?;
                    }
                }
                Ok(())
            })?;
        }
        Ok(list)
    }

    fn read_entry(&mut self, input: ParseStream<'_>) -> Result<()> {
        let name: Ident = input.parse()?;
        if name == "time" && input.parse::<Option<Token![=]>>()?.is_some() {
            self.time = Some(input.parse()?);
            return Ok(());
        }
        if input.parse::<Option<Token![:]>>()?.is_none() {
            let message = if ["time", "skip", "flatten", "rename"].iter().any(|word| name == word) {
                format!("`#[acel({name})]` goes on a field")
            } else {
                "list each attribute with its type, as in `#[acel(at: u64, email: String = user.email)]`".to_owned()
            };
            return Err(Error::new(name.span(), message));
        }
        let ty = input.parse()?;
        let has_source = input.parse::<Option<Token![=]>>()?.is_some();
        let source = if has_source { Some(Source::of(input.parse()?)) } else { None };
        self.entries.push(Entry { name, ty, source });
        Ok(())
    }
}

impl Source {
    pub fn field(name: &Ident) -> Self {
        Self { field: Some(name.clone()), ..Self::of(parse_quote!(__acel_field)) }
    }

    fn of(mut expression: Expr) -> Self {
        let is_place = is_place(&expression);
        let mut scan = Scan::default();
        scan.visit_expr_mut(&mut expression);
        Self { expression, field: None, names: scan.names, is_place, may_fail: scan.may_fail }
    }
}

fn is_place(expression: &Expr) -> bool {
    match expression {
        Expr::Path(path) => path.path.get_ident().is_some(),
        Expr::Field(syn::ExprField { base: inner, .. })
        | Expr::Index(syn::ExprIndex { expr: inner, .. })
        | Expr::Try(syn::ExprTry { expr: inner, .. })
        | Expr::Paren(syn::ExprParen { expr: inner, .. })
        | Expr::Group(syn::ExprGroup { expr: inner, .. }) => is_place(inner),
        _ => false,
    }
}

#[derive(Default)]
struct Scan {
    names: Vec<Ident>,
    /// The names that the expression binds itself.
    locals: Vec<Ident>,
    may_fail: bool,
}

impl VisitMut for Scan {
    fn visit_expr_path_mut(&mut self, path: &mut syn::ExprPath) {
        let name = path.path.get_ident().filter(|name| *name != "self" && !self.locals.contains(name));
        self.names.extend(name.filter(|name| !self.names.contains(name)).cloned());
    }

    fn visit_expr_call_mut(&mut self, call: &mut syn::ExprCall) {
        call.args.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
    }

    fn visit_pat_ident_mut(&mut self, pattern: &mut syn::PatIdent) {
        self.locals.push(pattern.ident.clone());
    }

    /// `user?.email` must not move out of `user`.
    fn visit_expr_try_mut(&mut self, attempt: &mut syn::ExprTry) {
        self.may_fail = true;
        let is_borrowed = is_place(&attempt.expr);
        visit_mut::visit_expr_try_mut(self, attempt);
        if is_borrowed {
            let inner = &attempt.expr;
            attempt.expr = parse_quote!(#inner.as_ref());
        }
    }
}
