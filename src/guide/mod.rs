//! The manual, which is documentation only. Begin with the [tutorial] and the [cookbook]. The
//! [crate's page](crate) describes the language.

// A page's links are references, which its foot defines as files. The first definition of a
// reference wins, so those in `links.md` lead to these modules instead. Doctests go without them,
// and keep their own file and line.
macro_rules! pages {
    ($($name:ident: $file:literal,)*) => {$(
        #[cfg_attr(not(doctest), doc = include_str!("links.md"))]
        #[doc = include_str!($file)]
        pub mod $name {}
    )*};
}

pages! {
    architecture: "../../docs/architecture.md",
    automata: "../../docs/automata.md",
    checkpoints: "../../docs/checkpoints.md",
    clusters: "../../docs/clusters.md",
    coming_from: "../../docs/coming-from.md",
    cookbook: "../../docs/cookbook.md",
    debugging: "../../docs/debugging.md",
    drivers: "../../docs/drivers.md",
    embedded: "../../docs/embedded.md",
    events: "../../docs/events.md",
    files: "../../docs/files.md",
    incidents: "../../docs/incidents.md",
    performance: "../../docs/performance.md",
    production: "../../docs/production.md",
    rules: "../../docs/rules.md",
    totals: "../../docs/totals.md",
    tutorial: "../../docs/tutorial.md",
}
