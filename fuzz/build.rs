//! A proc-macro crate can only be called by rustc. So this copies the root of acel-macros without its
//! entry points, for the target `macros` to include.

use std::path::Path;
use std::{env, fs};

use quote::{ToTokens, quote};
use syn::{Item, UseTree, parse_quote};

fn needs_rustc(item: &Item) -> bool {
    let entry_points = ["proc_macro", "proc_macro_derive"];
    match item {
        Item::Fn(function) => {
            function.attrs.iter().any(|attribute| entry_points.iter().any(|name| attribute.path().is_ident(name)))
        }
        Item::Use(import) => matches!(&import.tree, UseTree::Path(path) if path.ident == "proc_macro"),
        _ => false,
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let sources = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("../acel-macros/src");
    let root = sources.join("lib.rs");
    println!("cargo::rerun-if-changed={}", root.display());

    let mut copy = quote!();
    for mut item in syn::parse_file(&fs::read_to_string(root)?)?.items {
        if let Item::Mod(module) = &mut item {
            let file = sources.join(format!("{}.rs", module.ident));
            let file = if file.exists() { file } else { sources.join(format!("{}/mod.rs", module.ident)) };
            let path = file.display().to_string();
            module.attrs.push(parse_quote!(#[path = #path]));
        }
        if !needs_rustc(&item) {
            item.to_tokens(&mut copy);
        }
    }
    fs::write(Path::new(&env::var("OUT_DIR")?).join("compiler.rs"), copy.to_string())?;
    Ok(())
}
