//! The compiler on mangled queries: it may refuse them, but must not panic, hang or waver.

use proc_macro2::{Group, TokenStream, TokenTree};
use quote::quote;

const SCHEMA: &str = "enum\tEv\nattribute\tt\tu64\nattribute\tx\ti32\nattribute\ts\tString\toptional\nshape\tA\t0\t1\t2\nshape\tB\t0\t1\nshape\tC\t0\ntime\t0\n";

const QUERIES: [&str; 9] = [
    "query Q<Ev>(n: i32) { AGG M[u <- sum(B.x), c <- count(X)] (A AS X ; B+ : C? FILTER B[x > n && !is_null(X.s)]) FILTER M[c > 2] WITHIN 5 }",
    "query Q<Ev> { PROJECT X (PROJECT X[x, type] ((A OR B):{2,3} AS X FILTER X[increasing(x)] OR X[type == A])) SELECT MAX CONSUME }",
    "query Q<Ev> { (A ; _* ; B) AS X AND (A : NEXT(B FILTER B[x != A.x])) AS X FILTER X[same(x)] WITHIN 9 EVENTS SELECT LAST }",
    "query Q<Ev> { A ; NOT B ; A{2} ; NOT (B FILTER B[matches!(x, 1 | 2) || x < A.x]) PARTITION BY x WITHIN 5 SELECT NEXT }",
    "#[acel(constant_time)] pub query Q<Ev> { AGG N[m <- max(M.f)] (AGG M[f <- first(A.s)] (A:+)+) }",
    "query Q<Ev> { (A ; B+) AS X FILTER X[x >= prev(x)] PARTITION BY t WINDOW 6 SLIDE 2 TOTAL n <- count(*), v <- avg(X.x) }",
    "automaton Q<Ev> { REGISTERS m: i32; START a; FINAL b; a -> b ON A, B SET [m <- x] OUTPUT X, Y[v <- m]; b -> b ON _ IF [m > 1] OUTPUT X[t]; }",
    "<Ev> AGG M[n <- count(X)] (_:+ AS X FILTER X[decreasing(t)]) FILTER M[n >= 3]",
    "<Ev> A : B ; NOT C ; (A OR B)+ WITHIN 4 EVENTS",
];

fn expand(query: &TokenStream) -> TokenStream {
    super::expand(quote!(#SCHEMA [acel] #query))
}

fn all_tokens(tokens: TokenStream, pool: &mut Vec<TokenTree>) {
    for token in tokens {
        if let TokenTree::Group(group) = &token {
            all_tokens(group.stream(), pool);
        }
        pool.push(token);
    }
}

/// Removes, repeats, swaps or replaces one token, at any depth.
fn mutated(tokens: TokenStream, pool: &[TokenTree], random: &mut fastrand::Rng) -> TokenStream {
    let (mut tokens, stranger): (Vec<_>, _) = (tokens.into_iter().collect(), pool[random.usize(..pool.len())].clone());
    if tokens.is_empty() {
        return stranger.into();
    }
    let ends_in_body = tokens.iter().any(|token| token.to_string() == "Q") && random.u8(..10) > 0;
    let (index, other) =
        (if ends_in_body { tokens.len() - 1 } else { random.usize(..tokens.len()) }, random.usize(..tokens.len()));
    match (&tokens[index], random.u8(..6)) {
        (TokenTree::Group(group), choice) if choice > 0 || ends_in_body => {
            tokens[index] = Group::new(group.delimiter(), mutated(group.stream(), pool, random)).into();
        }
        (_, 0) => drop(tokens.remove(index)),
        (_, 1) => tokens.swap(index, other),
        (_, 2) => tokens.insert(index, stranger),
        (_, 3) => tokens[index] = tokens[other].clone(),
        _ => tokens[index] = stranger,
    }
    tokens.into_iter().collect()
}

#[test]
fn mangled_queries_get_code_or_an_error() {
    let queries = QUERIES.map(|query| query.parse::<TokenStream>().unwrap());
    let (mut pool, mut random, mut compiled) = (Vec::new(), fastrand::Rng::with_seed(1), 0);
    queries.iter().for_each(|query| all_tokens(query.clone(), &mut pool));
    for query in queries.iter().cycle().take(8000) {
        let query = (0..random.u8(1..3)).fold(query.clone(), |query, _| mutated(query, &pool, &mut random));
        let code = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| expand(&query)))
            .unwrap_or_else(|_| panic!("{query}"));
        assert!(!code.is_empty(), "{query}");
        compiled += usize::from(!code.to_string().contains("compile_error"));
    }
    assert!(compiled > 200, "only {compiled} reached the later stages");
}

#[test]
fn every_build_gives_the_same_code() {
    for query in QUERIES.map(|query| query.parse::<TokenStream>().unwrap()) {
        let code = expand(&query).to_string();
        assert!(!code.contains("compile_error"), "{code}");
        assert_eq!(code, expand(&query).to_string());
    }
}

#[test]
fn oversized_queries_are_refused() {
    let chain = |part: &str, joint: &str, count: usize| vec![part; count].join(joint);
    for (body, cause) in [
        (format!("{}A{}", "(".repeat(300), ")".repeat(300)), "nests"),
        (format!("A{}", "+".repeat(300)), "nests"),
        (format!("A{}", "+".repeat(100)), "too large"),
        (format!("A FILTER A[{}true]", "!".repeat(300)), "too long"),
        (format!("A FILTER A[{} > 0]", chain("x", " + ", 5000)), "too long"),
        (format!("B ; {}", chain("A?", " ; ", 1000)), "too large"),
        (chain("PROJECT (_+ ; A ; _{9})", " AND ", 30), "too large"),
        ("A{18446744073709551615}".to_owned(), "too large"),
        ("((A{100}){100}){100}".to_owned(), "too large"),
    ] {
        let code = expand(&format!("<Ev> {body}").parse().unwrap()).to_string();
        assert!(code.contains("compile_error") && code.contains(cause), "{body:.60}: {code:.200}");
    }
}

#[test]
fn a_table_that_would_be_too_large_falls_back() {
    let tests = |count: usize| Vec::from_iter((0..count).map(|x| format!("A[x != {x}]"))).join(" OR ");
    for body in [
        format!("A+ FILTER {}", tests(30)),
        "PROJECT B (B ; A : _:{20,21})".to_owned(),
        "A{100} SELECT FIRST".to_owned(),
        "(A OR B){1,40} ; C FILTER A[x > prev(x)] WINDOW 9 TOTAL n <- count(*)".to_owned(),
    ] {
        let code = expand(&format!("<Ev> {body}").parse().unwrap()).to_string();
        assert!(code.contains("general") && !code.contains("compile_error"), "{body:.60}: {code:.200}");
    }
}

#[test]
fn rust_that_would_overflow_the_stack_is_refused() {
    let predicates = ["x + ", "x || ", "|y| ", "|y|", "|y, z| ", "|| ", "return ", "x = ", "&mut ", "if ", ".. "];
    let predicates = predicates.map(|link| format!("<Ev> A FILTER A[{}x]", link.repeat(1001)));
    let types = ["Vec<", "Map<u8, ", "fn() -> ", "&'static ", "*const "].map(|link| link.repeat(200) + "u8");
    let parameters = types.iter().map(|ty| format!("query Q<Ev>(p: {ty}) {{ A }}"));
    let attribute = format!("#[doc = {}1] query Q<Ev> {{ A }}", "!".repeat(9000));
    let event = format!("query Q<Ev<{}u8>> {{ A }}", "&".repeat(9000));
    let queries = predicates.into_iter().chain(parameters).chain([attribute, event]);
    let compiled = queries.map(|query| expand(&query.parse().unwrap()));
    let derived = types.iter().map(|ty| super::derive::expand(format!("struct S {{ x: {ty} }}").parse().unwrap()));
    for code in compiled.chain(derived).map(|code| code.to_string()) {
        assert!(code.contains("compile_error") && code.contains("too long"), "{code:.200}");
    }
}

#[test]
fn long_rust_that_is_flat_is_taken() {
    for rust in [
        format!("{}false", "*x > -1 && x < 5 || ".repeat(300)),
        format!("matches!(x, {}0)", "1 | ".repeat(900)),
        format!("matches!(x, {}0)", "1..=2 | ".repeat(300)),
        format!("match x {{ {} }}", "1..=2 if x < y => f(|z| z), ".repeat(300)),
        format!("enum E {{ {} }}", "#[doc = \"\"] A = 1, B { x: Option<Map<u8, &'static str>> }, ".repeat(2000)),
        format!("enum Flags {{ {} }}", "A = 1 << 5, ".repeat(64)),
        format!("{}false", "0 <= x && 1 < y || ".repeat(300)),
        format!("{}pub", "#[doc = \"\"] ".repeat(2000)),
    ] {
        assert!(super::syntax::shallow(rust.parse().unwrap()).is_ok(), "{rust:.60}");
    }
}

#[test]
fn the_event_type_is_not_self() {
    for query in ["<Self> A", "query Q<Self::Event> { A }"] {
        let code = expand(&query.parse().unwrap()).to_string();
        assert!(code.contains("compile_error") && code.contains("in place of `Self`"), "{code}");
    }
}

#[test]
fn an_attribute_is_no_list_of_traits() {
    let derived = |ty: &str| super::derive::expand(format!("struct S<'a> {{ x: {ty} }}").parse().unwrap());
    for ty in ["i32 +", "Option<Debug + Send>", "Cow<'a, dyn Debug + Send>"] {
        let code = derived(ty);
        assert!(code.to_string().contains("a list of traits"), "{code}");
        assert!(syn::parse2::<syn::File>(code).is_ok(), "{ty}");
    }
    assert!(!derived("Arc<dyn Debug + Send>").to_string().contains("compile_error"));
}

#[test]
fn a_field_is_not_called_underscore() {
    for item in ["struct S { _: u8 }", "enum E { A { #[acel(skip)] _: u8 } }"] {
        let code = super::derive::expand(item.parse().unwrap());
        assert!(code.to_string().contains("a field needs a name"), "{code}");
        assert!(syn::parse2::<syn::File>(code).is_ok(), "{item}");
    }
}
