//! What four small queries become. `UPDATE_EXPECT=1 cargo test -p acel-macros` rewrites the files.

use expect_test::expect_file;
use quote::quote;

const SCHEMA: &str =
    "enum\tEv\nattribute\tid\tu32\nattribute\tprice\tu32\nshape\tA\t0\t1\nshape\tB\t0\t1\nshape\tC\t0\t1\n";

/// The block that is particular to the query. The types beside it look the same for all.
fn code(body: &str) -> String {
    let body: proc_macro2::TokenStream = body.parse().unwrap();
    let mut file: syn::File = syn::parse2(super::expand(quote!(#SCHEMA [acel] query Q<Ev> { #body }))).unwrap();
    if let [syn::Item::Macro(if_totals)] = &file.items[..] {
        file = if_totals.mac.parse_body().unwrap();
    }
    let Some(syn::Item::Const(hidden)) = file.items.pop() else { panic!("the query's block comes last") };
    let syn::Expr::Block(hidden) = *hidden.expr else { panic!("it is a block") };
    let items = hidden.block.stmts.iter().filter(|item| !matches!(item, syn::Stmt::Item(syn::Item::Use(_))));
    let short = quote!(#(#items)*).to_string().replace("acel :: __private ::", "rt ::");
    prettyplease::unparse(&syn::parse_file(&short).unwrap())
}

#[test]
fn a_loop_between_two_steps() {
    let code = code("AGG S[total <- sum(B.price)] (A ; B+ ; C) WITHIN 40 EVENTS");
    expect_file!["../snapshots/batches.rs.txt"].assert_eq(&code);
}

#[test]
fn an_index_a_guard_and_a_strategy() {
    let code = code("A ; B FILTER B[id == A.id && price > A.price] WITHIN 100 EVENTS SELECT NEXT");
    expect_file!["../snapshots/next_higher.rs.txt"].assert_eq(&code);
}

#[test]
fn a_count_of_trends() {
    let code = code("B+ FILTER B[increasing(price)] WINDOW 100 EVENTS TOTAL n <- count(*)");
    expect_file!["../snapshots/trends.rs.txt"].assert_eq(&code);
}

#[test]
fn a_register_machine() {
    let code = code("A AS first : B AS second FILTER second[price > first.price] CONSUME");
    expect_file!["../snapshots/rise.rs.txt"].assert_eq(&code);
}
