//! The pages of `docs`, which are read both as files and in rustdoc.
//!
//! A link to another page is a reference that is named after its target: `[text][page.md#anchor]`.
//! The page's foot defines it as that file, and `src/guide/links.md` as that module.
//! `ACEL_WRITE_LINKS=1` turns inline links into such references, and writes both definitions.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use pulldown_cmark::{BrokenLink, Event, LinkType, Options, Parser, Tag, TagEnd};

/// Rustdoc uses these itself, and gives a heading of such a name another anchor.
const TAKEN_ANCHORS: [&str; 9] = [
    "fields",
    "help",
    "implementations",
    "implementors",
    "layout",
    "required-methods",
    "search",
    "settings",
    "variants",
];

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn read(path: &str) -> String {
    fs::read_to_string(root().join(path)).unwrap().replace("\r\n", "\n")
}

fn pages() -> BTreeSet<String> {
    let names = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().file_name());
    names.map(|name| name.into_string().unwrap()).filter(|name| name.ends_with(".md")).collect()
}

struct Link {
    target: String,
    is_inline: bool,
    range: Range<usize>,
}

/// The links and images that stay in the repository. A reference with no definition leads to its name.
fn links(text: &str) -> Vec<Link> {
    let undefined = |link: BrokenLink<'_>| Some((link.reference.into_static(), "".into()));
    let events = Parser::new_with_broken_link_callback(text, Options::ENABLE_TABLES, Some(undefined));
    let links = events.into_offset_iter().filter_map(|(event, range)| match event {
        Event::Start(Tag::Link { link_type, dest_url, .. } | Tag::Image { link_type, dest_url, .. }) => {
            Some(Link { target: dest_url.to_string(), is_inline: link_type == LinkType::Inline, range })
        }
        _ => None,
    });
    links.filter(|link| !link.target.contains("://")).collect()
}

fn anchors(text: &str) -> Vec<String> {
    let (mut anchors, mut heading) = (Vec::new(), String::new());
    for event in Parser::new_ext(text, Options::ENABLE_TABLES) {
        match event {
            Event::Start(Tag::Heading { .. }) => heading.clear(),
            Event::Text(text) | Event::Code(text) => heading.push_str(&text),
            Event::End(TagEnd::Heading(_)) => {
                let words = heading.to_lowercase().replace(' ', "-");
                anchors.push(words.replace(|letter: char| !letter.is_alphanumeric() && !"-_".contains(letter), ""));
            }
            _ => {}
        }
    }
    anchors
}

fn split(target: &str) -> (&str, Option<&str>) {
    target.split_once('#').map_or((target, None), |(file, anchor)| (file, Some(anchor)))
}

/// Why a link in the file at `path` leads nowhere.
fn fault(path: &str, target: &str) -> Option<&'static str> {
    let (file, anchor) = split(target);
    let is_in_rustdoc = path.starts_with("docs/");
    let to = if file.is_empty() { path.into() } else { Path::new(path).with_file_name(file) };
    if !root().join(&to).exists() {
        Some("there is no such file")
    } else if is_in_rustdoc && !(file.is_empty() || pages().contains(file) || file.ends_with(".svg")) {
        Some("rustdoc has only the pages and their drawings")
    } else if !anchors(&anchor.map(|_| read(to.to_str().unwrap()))?).iter().any(|known| Some(&**known) == anchor) {
        Some("there is no such heading")
    } else if is_in_rustdoc && TAKEN_ANCHORS.contains(&anchor?) {
        Some("rustdoc gives that heading another anchor")
    } else {
        None
    }
}

/// The page with its links as references and their definitions at its foot, and their targets.
fn with_references(text: &str) -> (String, BTreeSet<String>) {
    let is_definition = |line: &str| {
        let parts = line.strip_prefix('[').and_then(|rest| rest.split_once("]: "));
        parts.is_some_and(|(_, target)| !target.contains("://"))
    };
    let lines: Vec<_> = text.lines().filter(|line| !is_definition(line)).collect();
    let (mut page, mut targets) = (lines.join("\n").trim_end().to_owned() + "\n", BTreeSet::new());
    for link in links(&page).into_iter().rev().filter(|link| !link.target.starts_with('#')) {
        if link.is_inline {
            let opening = page[..link.range.end].rfind("](").unwrap();
            page.replace_range(opening + 1..link.range.end, &format!("[{}]", link.target));
        }
        targets.insert(link.target);
    }
    if !targets.is_empty() {
        page.push('\n');
    }
    targets.iter().for_each(|target| writeln!(page, "[{target}]: {target}").unwrap());
    (page, targets)
}

fn module(page: &str) -> String {
    page.trim_end_matches(".md").replace('-', "_")
}

/// Rustdoc copies no files, so a drawing goes into its own address.
fn in_rustdoc(target: &str) -> String {
    let (file, anchor) = split(target);
    if file.ends_with(".svg") {
        let escape = |byte: u8| match byte {
            b'=' | b'/' | b'.' | b'-' | b':' | b',' => char::from(byte).to_string(),
            _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
            _ => format!("%{byte:02X}"),
        };
        return format!("data:image/svg+xml,{}", read(&format!("docs/{file}")).bytes().map(escape).collect::<String>());
    }
    let item = if file == "language.md" { "crate".to_owned() } else { format!("crate::guide::{}", module(file)) };
    anchor.map_or(item.clone(), |anchor| format!("{item}#{anchor}"))
}

#[test]
fn every_link_leads_somewhere_in_both_forms() {
    let mut faults = Vec::new();
    for path in pages().iter().map(|page| format!("docs/{page}")).chain(["README.md".to_owned()]) {
        for Link { target, .. } in links(&read(&path)) {
            faults.extend(fault(&path, &target).map(|fault| format!("{path} links to {target}, but {fault}")));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");

    let mut expect = |path: &str, text: String| match std::env::var_os("ACEL_WRITE_LINKS") {
        _ if read(path) == text => {}
        Some(_) => fs::write(root().join(path), text).unwrap(),
        None => faults.push(path.to_owned()),
    };
    let mut all = BTreeSet::new();
    for path in pages().iter().map(|page| format!("docs/{page}")) {
        let (page, targets) = with_references(&read(&path));
        expect(&path, page);
        all.extend(targets);
    }
    let definitions = all.iter().map(|target| format!("[{target}]: {}\n", in_rustdoc(target)));
    expect("src/guide/links.md", definitions.collect());
    assert!(faults.is_empty(), "the links in {faults:?} are out of date: set ACEL_WRITE_LINKS=1");
}

#[test]
fn dead_links_are_noticed() {
    let faults = |text| links(text).iter().map(|link| fault("docs/files.md", &link.target)).collect::<Vec<_>>();
    assert_eq!(faults("[a](#null) [b][drivers.md#late-events] ![c](ratios.svg) `[d](e)`"), [None; 3]);
    for text in ["[a](lost.md)", "[a][lost]", "[a](#lost)", "[a](drivers.md#null)", "[a](#settings)", "[a](../src)"] {
        assert!(matches!(faults(text)[..], [Some(_)]), "{text}");
    }
}

#[test]
fn each_page_is_in_rustdoc_once_and_in_the_readme() {
    let (sources, readme) = (read("src/lib.rs") + &read("src/guide/mod.rs"), links(&read("README.md")));
    for page in pages() {
        let path = format!("docs/{page}");
        let entry = format!("{}: \"../../{path}\",", module(&page));
        assert!(page == "language.md" || sources.contains(&entry), "src/guide/mod.rs lacks `{entry}`");
        assert_eq!(sources.matches(&path).count(), 1, "the doctests of {path} must run once");
        assert!(readme.iter().any(|link| link.target == path), "the README does not link to {path}");
    }
}
