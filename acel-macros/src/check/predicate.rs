//! The user's Rust. `&&`, `||` and `!` become three-valued logic, and each operand a function whose
//! inputs are the attributes that it names.

use std::collections::BTreeSet;

use proc_macro2::{Group, Ident, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::parse::Parser;
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Error, Expr, Lit, Member, Token, UnOp};

use super::aggregate::BUILT_IN;
use super::{Checker, Comparison, Function, Input, Logic, Operand, Threshold, Ty};
use crate::suggest::nearest;
use crate::syntax::{Assignment, Name, TYPE, readable, running};

/// What the names in an expression can stand for, besides parameters and Rust items.
pub trait Names {
    fn known(&self) -> BTreeSet<String>;
    /// Resolves a bare name, or reports that it is not known.
    fn own(&mut self, checker: &mut Checker<'_>, name: &Name) -> (Operand, Ty);

    fn previous(&mut self, _: &mut Checker<'_>, _: &Name) -> Option<(Operand, Ty)> {
        None
    }

    fn running(&mut self, _: &mut Checker<'_>, _: &Assignment) -> Option<(Operand, Ty)> {
        None
    }

    fn earlier(&mut self, _: &mut Checker<'_>, _variable: &Name, _attribute: &Name) -> Option<(Operand, Ty)> {
        None
    }
}

pub fn bare(mut expression: &Expr) -> &Expr {
    while let Expr::Paren(syn::ExprParen { expr, .. }) | Expr::Group(syn::ExprGroup { expr, .. }) = expression {
        expression = expr;
    }
    expression
}

fn named(ident: &Ident) -> Name {
    Name { text: ident.unraw().to_string(), span: ident.span() }
}

pub fn name_of(expression: &Expr) -> Option<Name> {
    if let Expr::Path(path) = bare(expression) {
        path.path.get_ident().filter(|_| path.qself.is_none()).map(named)
    } else {
        None
    }
}

/// The function and the one argument of a call to one of `functions`.
pub fn call_of<'e>(expression: &'e Expr, functions: &[&'static str]) -> Option<(&'static str, &'e Expr)> {
    let Expr::Call(call) = bare(expression) else { return None };
    let name = name_of(&call.func).filter(|_| call.args.len() == 1)?;
    Some((functions.iter().find(|function| **function == name.text)?, &call.args[0]))
}

impl Checker<'_> {
    pub(super) fn logic(&mut self, expression: &Expr, names: &mut dyn Names) -> Logic {
        let mut part = |expression| Box::new(self.logic(expression, names));
        match bare(expression) {
            Expr::Binary(binary) if matches!(binary.op, BinOp::And(_)) => {
                Logic::And(part(&binary.left), part(&binary.right))
            }
            Expr::Binary(binary) if matches!(binary.op, BinOp::Or(_)) => {
                Logic::Or(part(&binary.left), part(&binary.right))
            }
            Expr::Unary(unary) if matches!(unary.op, UnOp::Not(_)) => Logic::Not(part(&unary.expr)),
            Expr::Assign(assignment) => {
                self.error(assignment.eq_token.span, "`=` assigns; to compare, write `==`");
                Logic::IsKind(0)
            }
            operand => Rewriter::new(self, names).builtin(operand).unwrap_or_else(|| {
                let (function, inputs) = self.function(operand, Ty::primitive("bool"), names);
                self.symbols.functions.push(function);
                Logic::Rust(self.symbols.functions.len() - 1, inputs)
            }),
        }
    }

    pub(super) fn function(&mut self, expression: &Expr, output: Ty, names: &mut dyn Names) -> (Function, Vec<Input>) {
        let (mut body, mut rewriter) = (expression.clone(), Rewriter::new(self, names));
        rewriter.visit_expr_mut(&mut body);
        let Rewriter { inputs, typed, parameters, .. } = rewriter;
        let is_place = |side: &Expr| matches!(bare(side), Expr::Verbatim(_));
        let comparison = match bare(&body) {
            Expr::Binary(binary) if typed.len() == 2 && is_place(&binary.left) && is_place(&binary.right) => {
                comparison(binary.op)
            }
            _ => None,
        };
        let (text, threshold) = (readable(expression), threshold(expression));
        (Function { body, inputs: typed, parameters, output, text, threshold, comparison }, inputs)
    }
}

fn comparison(operator: BinOp) -> Option<Comparison> {
    Some(match operator {
        BinOp::Lt(_) => Comparison::Less,
        BinOp::Le(_) => Comparison::AtMost,
        BinOp::Eq(_) => Comparison::Equal,
        BinOp::Ne(_) => Comparison::Unequal,
        BinOp::Ge(_) => Comparison::AtLeast,
        BinOp::Gt(_) => Comparison::Greater,
        _ => return None,
    })
}

fn threshold(expression: &Expr) -> Option<Threshold> {
    let Expr::Binary(binary) = expression else { return None };
    let literal = |expression: &Expr| match bare(expression) {
        Expr::Lit(syn::ExprLit { lit: Lit::Int(literal), .. }) => literal.base10_parse::<u32>().ok().map(u64::from),
        _ => None,
    };
    let comparison = comparison(binary.op)?;
    let is_input = |side: &Expr| name_of(side).is_some() || running(bare(side)).is_some();
    match (is_input(&binary.left), is_input(&binary.right)) {
        (true, false) => Some(Threshold { literal: literal(&binary.right)?, comparison }),
        (false, true) => Some(Threshold { literal: literal(&binary.left)?, comparison: comparison.reversed() }),
        _ => None,
    }
}

/// Replaces each attribute by `(*input)`: a place of its declared type, which nothing has cloned.
struct Rewriter<'r, 'a> {
    checker: &'r mut Checker<'a>,
    names: &'r mut dyn Names,
    /// Names that the expression itself binds, which shadow attributes.
    locals: Vec<String>,
    inputs: Vec<Input>,
    typed: Vec<(Ident, Ty)>,
    parameters: Vec<(Ident, usize)>,
}

impl<'r, 'a> Rewriter<'r, 'a> {
    fn new(checker: &'r mut Checker<'a>, names: &'r mut dyn Names) -> Self {
        Self { checker, names, locals: Vec::new(), inputs: Vec::new(), typed: Vec::new(), parameters: Vec::new() }
    }

    fn parameter(&self, name: &Name) -> Option<usize> {
        self.checker.parameters.iter().position(|parameter| *parameter == name.text)
    }

    fn operand(&mut self, expression: &Expr) -> Option<(Operand, Ty)> {
        if let Some(aggregate) = running(bare(expression)) {
            let message =
                "`RUNNING` is for the predicates of `FILTER`; elsewhere, compute the value with `LET` or in a register";
            let operand = aggregate.and_then(|aggregate| {
                self.names.running(self.checker, &aggregate).ok_or_else(|| Error::new(aggregate.name.span, message))
            });
            return Some(operand.unwrap_or_else(|error| {
                self.checker.report(error);
                (Operand::Own(String::new()), Ty::unknown())
            }));
        }
        if let Some((_, argument)) = call_of(expression, &["prev"]) {
            return self.names.previous(self.checker, &name_of(argument)?);
        }
        let (base, member) = match bare(expression) {
            Expr::Field(syn::ExprField { base, member: Member::Named(member), .. }) => {
                (name_of(base)?, Some(named(member)))
            }
            other => (name_of(other)?, None),
        };
        let (known, is_parameter) = (self.names.known(), self.parameter(&base).is_some());
        if self.locals.contains(&base.text) {
            return None;
        }
        if let Some(member) = member {
            return if known.contains(&base.text) || is_parameter {
                None
            } else {
                self.names.earlier(self.checker, &base, &member)
            };
        }
        if is_parameter && known.contains(&base.text) {
            self.checker.error(
                base.span,
                format!("`{}` is both an attribute and a parameter; rename the parameter", base.text),
            );
        }
        // Any other name is left to Rust, unless it can only be a mistake. Constants are upper-case.
        let is_elsewhere = self.checker.symbols.schema.fields.iter().any(|field| field.name == base.text);
        let is_mistake = base.text.starts_with(char::is_lowercase)
            && (is_elsewhere || nearest(&base.text, known.iter().map(String::as_str)).is_some());
        (known.contains(&base.text) || (is_mistake && !is_parameter && !known.is_empty()))
            .then(|| self.names.own(self.checker, &base))
    }

    /// `is_null(…)`, or a test of `type`.
    fn builtin(&mut self, expression: &Expr) -> Option<Logic> {
        if let Some((function, _)) = call_of(expression, &["same", "increasing", "decreasing"]) {
            let message = format!(
                "`{function}` speaks of the whole bag, so it stands alone with one attribute, as in `X[{function}(price)] AND X[…]`"
            );
            self.checker.error(expression.span(), message);
            return Some(Logic::IsKind(0));
        }
        if let Some((_, argument)) = call_of(expression, &["is_null"]) {
            let operand =
                self.operand(argument).or_else(|| name_of(argument).map(|name| self.names.own(self.checker, &name)));
            if operand.is_none() {
                self.checker.error(argument.span(), "`is_null` takes an attribute: `a`, `Y.a` or `prev(a)`");
            }
            return Some(operand.map_or(Logic::IsKind(0), |(operand, _)| Logic::IsNull(operand)));
        }
        let Expr::Binary(binary) = bare(expression) else { return None };
        let kind = match (name_of(&binary.left)?, name_of(&binary.right)?) {
            (ty, kind) | (kind, ty) if ty.text == TYPE && matches!(binary.op, BinOp::Eq(_) | BinOp::Ne(_)) => kind,
            _ => return None,
        };
        let test = Logic::IsKind(self.checker.kind(&kind).unwrap_or(0));
        Some(if matches!(binary.op, BinOp::Ne(_)) { Logic::Not(Box::new(test)) } else { test })
    }

    fn placeholder(&mut self, expression: &Expr) -> Option<TokenStream> {
        let span = expression.span();
        let ident = format_ident!("__acel_{}", self.typed.len() + self.parameters.len(), span = span);
        if let Some((input, ty)) =
            self.builtin(expression).map(|logic| (Input::Logic(logic), Ty::primitive("bool"))).or_else(|| {
                let (operand, ty) = self.operand(expression)?;
                Some((Input::Operand(operand), ty))
            })
        {
            self.inputs.push(input);
            self.typed.push((ident.clone(), ty));
        } else {
            let name = name_of(expression).filter(|name| !self.locals.contains(&name.text))?;
            if name.text == TYPE {
                self.checker.error(
                    span,
                    "`type` is compared with the name of an event type, as in `type == Sell` or `type != Sell`",
                );
            }
            self.parameters.push((ident.clone(), self.parameter(&name)?));
        }
        Some(quote_spanned!(span=> (*#ident)))
    }

    /// The text of a call such as `avg(X.price)`, which reads like an aggregate over a variable.
    fn meant_aggregate(&self, call: &syn::ExprCall) -> Option<String> {
        let function = name_of(&call.func).filter(|name| !self.locals.contains(&name.text) && call.args.len() == 1)?;
        let variable = match bare(&call.args[0]) {
            Expr::Field(field) => name_of(&field.base)?,
            other => name_of(other)?,
        };
        let is_shadowed = self.locals.contains(&variable.text) || self.names.known().contains(&variable.text);
        let is_variable = self.checker.all_variables.contains(&variable.text) && !is_shadowed;
        (is_variable && BUILT_IN.iter().any(|(name, _)| *name == function.text)).then(|| readable(call))
    }

    /// Only rustc knows whether the user has a function of that name. If not, its error names the
    /// macro that the name came from, so that macro's name is the remedy.
    fn suggest_running(&mut self, call: &mut syn::ExprCall, text: &str, errors_before: usize) {
        let function = &call.func;
        if self.checker.errors.len() > errors_before || name_of(&call.args[0]).is_some() {
            self.checker.errors.truncate(errors_before);
            let message = format!(
                "in a predicate, an aggregate over the events so far is written `RUNNING {text}`; for one over the whole match, use `AGG` and filter its result"
            );
            return self.checker.error(function.span(), message);
        }
        let remedy = format_ident!("in_a_predicate_write_RUNNING_before_an_aggregate");
        *call.func = Expr::Verbatim(quote!(({ macro_rules! #remedy { () => { #function } } #remedy!() })));
    }

    fn scoped(&mut self, visit: impl FnOnce(&mut Self)) {
        let outer = self.locals.len();
        visit(self);
        self.locals.truncate(outer);
    }

    /// The arguments of a macro that are not expressions: every free-standing name is replaced.
    fn tokens(&mut self, tokens: TokenStream) -> TokenStream {
        let tokens: Vec<TokenTree> = tokens.into_iter().collect();
        let is_mark = |index: usize, marks: &str| matches!(tokens.get(index), Some(TokenTree::Punct(mark)) if marks.contains(mark.as_char()));
        let mut rewritten = TokenStream::new();
        for (index, token) in tokens.iter().enumerate() {
            let is_free = !is_mark(index.wrapping_sub(1), ".:") && !is_mark(index + 1, ":");
            rewritten.extend(match token {
                TokenTree::Group(group) => {
                    TokenTree::from(Group::new(group.delimiter(), self.tokens(group.stream()))).into()
                }
                TokenTree::Ident(ident) if is_free => {
                    let path = Expr::Path(syn::ExprPath { attrs: Vec::new(), qself: None, path: ident.clone().into() });
                    self.placeholder(&path).unwrap_or_else(|| ident.to_token_stream())
                }
                token => token.to_token_stream(),
            });
        }
        rewritten
    }
}

impl VisitMut for Rewriter<'_, '_> {
    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        if let Some(place) = self.placeholder(expression) {
            *expression = Expr::Verbatim(place);
            return;
        }
        match expression {
            Expr::Call(call) if name_of(&call.func).is_some_and(|name| self.parameter(&name).is_none()) => {
                let (meant, errors) = (self.meant_aggregate(call), self.checker.errors.len());
                call.args.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
                if let Some(text) = meant {
                    self.suggest_running(call, &text, errors);
                }
            }
            Expr::Let(binding) => {
                self.visit_expr_mut(&mut binding.expr);
                self.visit_pat_mut(&mut binding.pat);
            }
            Expr::If(branch) => {
                self.scoped(|this| {
                    this.visit_expr_mut(&mut branch.cond);
                    this.visit_block_mut(&mut branch.then_branch);
                });
                branch.else_branch.iter_mut().for_each(|(_, otherwise)| self.visit_expr_mut(otherwise));
            }
            Expr::ForLoop(each) => {
                self.visit_expr_mut(&mut each.expr);
                self.scoped(|this| {
                    this.visit_pat_mut(&mut each.pat);
                    this.visit_block_mut(&mut each.body);
                });
            }
            Expr::Closure(_) | Expr::While(_) => self.scoped(|this| visit_mut::visit_expr_mut(this, expression)),
            _ => visit_mut::visit_expr_mut(self, expression),
        }
    }

    fn visit_pat_ident_mut(&mut self, pattern: &mut syn::PatIdent) {
        self.locals.push(named(&pattern.ident).text);
        visit_mut::visit_pat_ident_mut(self, pattern);
    }

    fn visit_local_mut(&mut self, local: &mut syn::Local) {
        local.init.iter_mut().for_each(|init| self.visit_local_init_mut(init));
        self.visit_pat_mut(&mut local.pat);
    }

    fn visit_block_mut(&mut self, block: &mut syn::Block) {
        self.scoped(|this| visit_mut::visit_block_mut(this, block));
    }

    fn visit_arm_mut(&mut self, arm: &mut syn::Arm) {
        self.scoped(|this| visit_mut::visit_arm_mut(this, arm));
    }

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}

    fn visit_field_value_mut(&mut self, field: &mut syn::FieldValue) {
        field.colon_token.get_or_insert(Token![:](Span::call_site()));
        self.visit_expr_mut(&mut field.expr);
    }

    fn visit_macro_mut(&mut self, invocation: &mut syn::Macro) {
        let tokens = invocation.tokens.clone();
        let as_match = |input: syn::parse::ParseStream<'_>| {
            let (value, _, pattern): (Expr, Token![,], TokenStream) = (input.parse()?, input.parse()?, input.parse()?);
            let mut pattern: Vec<TokenTree> = pattern.into_iter().collect();
            pattern.pop_if(|last| last.to_string() == ",");
            syn::parse2::<syn::ExprMatch>(quote!(match (#value) { #(#pattern)* => () }))
        };
        if invocation.path.segments.last().is_some_and(|last| last.ident == "matches")
            && let Ok(mut test) = as_match.parse2(tokens.clone())
        {
            self.visit_expr_match_mut(&mut test);
            let (value, patterns) = (&test.expr, test.arms.iter().map(|arm| &arm.pat));
            invocation.tokens = quote!(#value, #(#patterns)*);
        } else if let Ok(mut arguments) = Punctuated::<Expr, Token![,]>::parse_terminated.parse2(tokens.clone()) {
            arguments.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
            invocation.tokens = arguments.into_token_stream();
        } else {
            invocation.tokens = self.tokens(tokens);
        }
    }
}
