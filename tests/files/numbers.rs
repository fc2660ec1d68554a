//! Numbers, truth values and NULL.

use std::collections::BTreeMap;

use rust_decimal::Decimal;

use crate::*;

#[test]
fn money_keeps_its_digits() {
    assert_eq!(column::<Decimal>(&["99999999999999.99", "10.10"]), ["99999999999999.99", "10.10"]);
    assert_eq!(column::<Decimal>(&["10,10", "99.999.999.999.999,99"]), ["10.10", "99999999999999.99"]);
    let read = json::<Decimal>("{\"id\":1,\"x\":99999999999999.99}\n{\"id\":1,\"x\":\"10.10\"}");
    assert_eq!(read, ["99999999999999.99", "10.10"]);
    assert_error(&cell::<Decimal>("ten"), &["expected a number, found \"ten\""]);
}

#[test]
fn a_column_has_one_decimal_mark() {
    assert_eq!(column::<f64>(&["21,125", "21,5"]), ["21.125", "21.5"]);
    assert_eq!(column::<f64>(&["21,125", "21.5"]), ["21125.0", "21.5"]);
    assert_eq!(column::<f64>(&["1.234", "1,5", "2.345"]), ["1234.0", "1.5", "2345.0"]);
    assert_error(&column::<f64>(&["1,5", "2.5"])[1], &["\"2.5\"", "decimal commas", "\"1,5\""]);
    assert_error(&cell::<f64>("1,234"), &["\"1,234\" is ambiguous", "`decimal_mark`"]);
    assert_eq!(xs(cells::<f64>(&["1,234", "1.234"]).decimal_mark(',')), ["1.234", "1234.0"]);
    assert_eq!(xs(cells::<f64>(&["1,234", "1.234"]).decimal_mark('.')), ["1234.0", "1.234"]);
}

#[test]
fn a_point_marks_decimals_unless_the_file_has_decimal_commas() {
    assert_eq!(cell::<f64>("1.234"), "1.234");
    assert_error(&csv_events::<BTreeMap<String, f64>>("a;b\n1.234;0,5\n")[0], &["column `a`", "`decimal_mark`"]);
    assert_error(&csv::<u32>("id,x\n1,1.234\n")[0], &["expected a whole number, found \"1.234\""]);
}

#[test]
fn marks_for_thousands() {
    for text in ["1,234,567.5", "1.234.567,5", "1 234 567,5", "1\u{202F}234\u{202F}567,5", "1'234'567.5", "12,34,567.5"]
    {
        assert_eq!(cell::<f64>(text), "1234567.5", "{text}");
    }
    assert_eq!(csv::<i32>("id,x\n1,\"1,400\"\n2,\"-2,000\"\n"), ["1400", "-2000"]);
    assert_eq!(column::<i32>(&["1.400", "1.000.000"]), ["1400", "1000000"]);
    for text in ["1,23,4", "12 34", "1.2.3", "1,2.5", "1e999"] {
        assert_error(&cell::<f64>(text), &["expected a number", text]);
    }
}

#[test]
fn a_float_is_rounded_as_rust_rounds_it() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut digits = |most| (0..random.usize(1..=most)).map(|_| random.digit(10)).collect::<String>();
    let mut texts: Vec<_> = (0..5000).map(|_| format!("{}.{}", digits(9), digits(10))).collect();
    texts.extend(["-0", "-0.1", ".5", "5.", "999999999999999", "9007199254740993", "1e-7", "-inf"].map(String::from));
    let expected: Vec<_> = texts.iter().map(|text| format!("{:?}", text.parse::<f64>().unwrap())).collect();
    assert_eq!(csv::<f64>(format!("id,x\n1,{}", texts.join("\n1,"))), expected);
}

#[test]
fn whole_numbers() {
    let read = column::<i128>(&["2.0", "1e+05", "+7", "\u{2212}3", "170141183460469231731687303715884105727"]);
    assert_eq!(read, ["2", "100000", "7", "-3", &i128::MAX.to_string()]);
    for text in ["2.5", "1.23457E+11", "1e-2"] {
        assert_error(&cell::<u64>(text), &["expected a whole number", text]);
    }
}

#[test]
fn truth_values() {
    assert_eq!(column::<bool>(&["T", "TRUE", "yes", "Y", "1"]), ["true"; 5]);
    assert_eq!(column::<bool>(&["F", "False", "no", "n", "0"]), ["false"; 5]);
    assert_error(&cell::<bool>("2"), &["expected `true` or `false`, found \"2\""]);
}

#[test]
fn the_usual_words_are_null_where_they_are_not_text() {
    for word in ["", "NA", "n/a", "#N/A", "null", "NULL", "None", "\\N", "-", "NaT", "\"NA\""] {
        let read = [cell::<Option<f64>>(word), cell::<Option<jiff::Timestamp>>(word), cell::<Option<Decimal>>(word)];
        assert_eq!(read, ["None"; 3], "{word}");
        assert_error(&cell::<u32>(word), &["the value is missing"]);
    }
    assert_eq!([cell::<Option<f64>>("NaN"), cell::<Option<u8>>("NaN")], ["Some(NaN)", "None"]);
    assert_eq!(cell::<Option<std::net::IpAddr>>("-"), "None");
    let read = column::<Option<String>>(&["", "NA", "\"NA\"", "null"]);
    assert_eq!(read, ["None", "None", "Some(\"NA\")", "Some(\"null\")"]);

    #[derive(Debug, Deserialize)]
    enum Damage {
        None,
    }
    assert_eq!(column::<Option<Damage>>(&["None", "NULL"]), ["Some(None)", "None"]);
}

#[test]
fn the_words_for_null_may_be_replaced() {
    assert_eq!(xs(cells::<Option<String>>(&["NA", "?", ""]).null_words(["?"])), ["Some(\"NA\")", "None", "None"]);
    assert_eq!(xs(cells::<Option<i32>>(&["-999", "5"]).null_words(["-999"])), ["None", "Some(5)"]);
    assert_error(&xs(cells::<i32>(&["-999"]).null_words(["-999"]))[0], &["the value is missing"]);
}
