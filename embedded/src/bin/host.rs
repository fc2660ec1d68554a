//! `host` lists the cases, and `host CASE` prints the results that the chip must have.

use std::io::Write;

use acel_embedded::cases::CASES;

fn main() {
    let Some(name) = std::env::args().nth(1) else {
        return CASES.iter().for_each(|case| println!("{}", case.name));
    };
    let case = CASES.iter().find(|case| case.name == name).expect("no case has this name");
    let explanation = (case.explain)();
    for words in case.plan {
        assert!(explanation.text().contains(words), "the explanation lacks {words:?}:\n{explanation}");
    }
    (case.reference)(|text| std::io::stdout().write_all(text).expect("the output is closed"));
}
