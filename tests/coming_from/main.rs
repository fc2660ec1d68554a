//! Each row of `docs/coming-from.md`.

mod flink;
mod others;
mod row;

use others::{CORE, EQL, ESPER, MATCH_RECOGNIZE, SIGMA};
use row::Row;

fn rows() -> impl Iterator<Item = &'static Row> {
    [flink::FLINK, MATCH_RECOGNIZE, SIGMA, EQL, ESPER, CORE].into_iter().flatten()
}

#[test]
fn each_query_finds_what_the_other_form_does() {
    for row in rows() {
        assert_eq!((row.run)(row.example).join(", "), row.expected, "{}", row.form);
    }
}

#[test]
fn the_guide_has_exactly_these_rows() {
    let bare = |text: &str| text.replace([' ', '\n', '`', '\\'], "");
    let guide = include_str!("../../docs/coming-from.md").lines().filter(|line| line.starts_with("| `"));
    let tested = rows().map(|row| bare(&format!("| {} | {} |", row.form, row.query)));
    assert_eq!(guide.map(bare).collect::<Vec<_>>(), tested.collect::<Vec<_>>());
}
