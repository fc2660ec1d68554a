//! The user's types, with all that serde lets them do.

#![allow(dead_code, reason = "the fields are compared through `Debug`")]

use std::collections::BTreeMap;

use jiff::Timestamp;
use rust_decimal::Decimal;
use serde::Deserializer;

use crate::*;

#[derive(Debug, Deserialize)]
struct Inner {
    at: Timestamp,
}

const INNER: &str = "Inner { at: 2024-01-02T03:04:05Z }";

#[test]
fn text_is_never_respelt() {
    assert_eq!(column::<String>(&["4155550123", "1/2/2013", "1,5"]), ["\"4155550123\"", "\"1/2/2013\"", "\"1,5\""]);
    assert_error(&json::<String>(r#"{"id":1,"x":4155550123}"#)[0], &["column `x`", "4155550123", "expected a string"]);
}

#[test]
fn nested_fields() {
    assert_eq!(json::<Inner>(r#"{"id":1,"x":{"At":"2024-01-02 03:04:05"}}"#), [INNER]);
    assert_eq!(json::<Vec<Inner>>(r#"{"id":1,"x":[{"at":1704164645}]}"#), [format!("[{INNER}]")]);
    assert_eq!(json::<BTreeMap<u8, Inner>>(r#"{"id":1,"x":{"7":{"at":1704164645}}}"#), [format!("{{7: {INNER}}}")]);
    assert_eq!(csv::<Inner>("id,x.at\n1,2024-01-02 03:04:05\n"), [INNER]);
    assert_eq!(csv::<Inner>("id,x\n1,\"{\"\"at\"\":1704164645}\"\n"), [INNER]);
    assert_eq!(csv::<Row<Inner>>("X.x.at,id,x.id\n1704164645,1,2\n"), [format!("Row {{ id: 2, x: {INNER} }}")]);
    assert_eq!(csv::<Option<Inner>>("id,x.at\n1,\n2,1704164645\n"), ["None".into(), format!("Some({INNER})")]);
    assert_error(&csv::<Inner>("id,x.when\n")[0], &["the header has no column `x.at`"]);
    assert_error(&csv::<Inner>("id,x.at\n1,soon\n")[0], &["column `x.at`", "\"soon\""]);
    assert_error(&json::<Inner>(r#"{"id":1,"x":{"at":"soon"}}"#)[0], &["column `x.at`", "\"soon\""]);
    let reader = JsonLinesReader::new(&br#"{"id":1,"x":{"at":"24|01|02 030405"}}"#[..]);
    assert_eq!(xs::<Inner>(reader.time_format("x.at", "%y|%m|%d %H%M%S")), [INNER]);
}

#[test]
fn an_enum_has_its_columns_checked() {
    #[derive(Debug, Deserialize)]
    enum Plain {
        Buy { price: Option<f64> },
        Note(Inner),
        Close,
    }
    #[derive(Debug, Deserialize)]
    #[serde(tag = "type")]
    enum Tagged {
        Buy { price: Option<f64> },
        Note(Inner),
        Close,
    }
    let file = "type,prize,At\nBuy,3,\nnote,,1704164645\nClose,,\nSell,,\n";
    for read in [csv_events::<Plain>(file), csv_events::<Tagged>(file)] {
        assert_error(&read[0], &["line 2", "no column `price`", "`allow_missing_columns`"]);
        assert_eq!(read[1..3], [format!("Note({INNER})"), "Close".into()]);
        assert_error(&read[3], &["line 5", "unknown variant `Sell`"]);
    }
    assert_eq!(shown::<Tagged>(CsvReader::new(file.as_bytes()).allow_missing_columns())[0], "Buy { price: None }");
    let read =
        json_events::<Plain>("{\"_type\":\"Close\",\"type\":\"Buy\"}\n{\"Note\":{\"at\":1704164645}}\n\"Close\"");
    assert_eq!(read, ["Buy { price: None }".into(), format!("Note({INNER})"), "Close".into()]);
}

#[test]
fn flatten_and_tag_hide_nothing() {
    #[derive(Debug, Deserialize)]
    struct Envelope {
        at: Timestamp,
        #[serde(flatten)]
        body: Body,
    }
    #[derive(Debug, Deserialize)]
    #[serde(tag = "kind", rename_all = "lowercase")]
    enum Body {
        Pay {
            code: String,
            amount: Decimal,
            due: time::Date,
            is_late: Option<bool>,
            inner: Inner,
        },
        #[serde(other)]
        Other,
    }
    let expected = [
        format!(
            "Envelope {{ at: 2013-01-21T00:00:00Z, body: Pay {{ code: \"007\", amount: 99999999999999.99, \
             due: 2013-01-22, is_late: Some(true), inner: {INNER} }} }}"
        ),
        "Envelope { at: 2013-01-21T00:00:00Z, body: Other }".into(),
    ];
    let file = "At;Kind;Code;Amount;Due;Is Late;inner.at\n21.01.2013;pay;007;99999999999999,99;1/22/2013;T;1704164645\n\
        21.01.2013;ping;;;;;\n";
    assert_eq!(csv_events::<Envelope>(file), expected);
    let lines = r#"{"at":"21.01.2013","kind":"pay","code":"007","amount":99999999999999.99,"due":"1/22/2013","isLate":true,"inner":{"at":1704164645}}
        {"kind":"ping","at":"21.01.2013"}"#;
    assert_eq!(json_events::<Envelope>(lines), expected);
    assert_error(&csv_events::<Envelope>(&file.replace(";T;", ";maybe;"))[0], &["column `Is Late`", "\"maybe\""]);
}

#[test]
fn a_flattened_map_takes_the_other_columns() {
    #[derive(Debug, Deserialize)]
    struct Details {
        dep_delay: Option<i32>,
    }
    #[derive(Debug, Deserialize)]
    struct Open {
        id: u32,
        #[serde(flatten)]
        details: Details,
        #[serde(flatten)]
        rest: BTreeMap<String, String>,
    }
    let read = csv_events::<Open>("ID,DepDelay,gate\n1,N/A,007\n");
    assert_eq!(read, [r#"Open { id: 1, details: Details { dep_delay: None }, rest: {"gate": "007"} }"#]);
}

#[test]
fn aliases_defaults_and_unknown_fields() {
    #[derive(Debug, Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Strict {
        #[serde(alias = "when", alias = "time")]
        at: Timestamp,
        #[serde(default)]
        count: u8,
    }
    let expected = ["Strict { at: 2013-01-21T00:00:00Z, count: 0 }"];
    assert_eq!(csv_events::<Strict>(",When,count\n0,2013/01/21,0\n"), expected);
    assert_eq!(shown::<Strict>(CsvReader::new(&b"time\n2013/01/21\n"[..]).allow_missing_columns()), expected);
    assert_error(&csv_events::<Strict>("at,count,note\n2013/01/21,0,a\n")[0], &["unknown field `note`"]);
    assert_error(&csv_events::<Strict>("at,when,count\n")[0], &["two columns"]);
}

#[test]
fn a_field_that_parses_for_itself_gets_the_cell_as_it_is() {
    fn american<'de, D: Deserializer<'de>>(cell: D) -> Result<jiff::civil::Date, D::Error> {
        let text = <&str>::deserialize(cell)?;
        text.parse().or_else(|_| jiff::civil::Date::strptime("%m/%d/%Y", text)).map_err(serde::de::Error::custom)
    }
    fn german<'de, D: Deserializer<'de>>(cell: D) -> Result<f64, D::Error> {
        String::deserialize(cell)?.replace('.', "").replace(',', ".").parse().map_err(serde::de::Error::custom)
    }
    fn careless<'de, D: Deserializer<'de>>(cell: D) -> Result<u32, D::Error> {
        Ok(u32::from_str_radix(&String::deserialize(cell)?, 16).unwrap())
    }
    #[derive(Debug, Deserialize)]
    struct Own {
        #[serde(deserialize_with = "american")]
        a: jiff::civil::Date,
        #[serde(deserialize_with = "german")]
        b: f64,
        #[serde(deserialize_with = "careless")]
        c: u32,
        #[serde(with = "chrono::serde::ts_milliseconds")]
        d: chrono::DateTime<chrono::Utc>,
    }
    let read = csv_events::<Own>("a;b;c;d\n01/02/2013;1.234,5;ff;1500\n");
    assert_eq!(read, ["Own { a: 2013-01-02, b: 1234.5, c: 255, d: 1970-01-01T00:00:01.500Z }"]);
}

#[test]
fn a_field_of_several_kinds_goes_by_the_text() {
    #[derive(Debug, Deserialize)]
    #[serde(untagged)]
    enum Reading {
        Whole(i64),
        Fraction(f64),
        Word(String),
    }
    let read = column::<Reading>(&["1", "1.5", "off", "\"007\""]);
    assert_eq!(read, ["Whole(1)", "Fraction(1.5)", "Word(\"off\")", "Word(\"007\")"]);
}
