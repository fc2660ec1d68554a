//! Each of these would take minutes if the time were not linear.

use std::collections::BTreeMap;

use crate::*;

#[test]
fn an_open_quote_spoils_only_its_own_line() {
    let read = csv::<String>(format!("id,x\n1,\"oops\n{}", "12345678,\"\"\n".repeat(80_000)));
    assert_error(&read[0], &["line 2, column `x`: a quote is opened and not closed"]);
    assert_eq!(read.iter().filter(|row| *row == "\"\"").count(), 80_000);
    assert_eq!(csv::<String>("id,x\n1,\"oops\n2,\"a\nb\"\n")[1..], ["\"a\\nb\""]);
}

#[test]
fn every_line_may_open_something() {
    assert_eq!(csv::<String>(format!("id,x\n{}", "a\",\"b\n".repeat(100_000))).len(), 100_000);
    assert_eq!(json::<String>(" {\n".repeat(100_000)).len(), 100_000);
}

#[test]
fn every_row_may_be_ambiguous() {
    let read = column::<f64>(&["1,234"; 50_000]);
    assert_eq!(read.iter().filter(|row| row.contains("ambiguous")).count(), 50_000);
}

#[test]
fn every_object_may_have_new_keys() {
    let file: String = (0..30_000).map(|key| format!("{{\"k{key}\":{key}}}\n")).collect();
    assert_eq!(json_events::<BTreeMap<String, u32>>(&file)[29_999], "{\"k29999\": 29999}");
}

#[test]
fn a_message_is_short_and_has_no_control_characters() {
    #[derive(Debug, Deserialize)]
    enum Side {}
    let text = "\u{1B}[2J".repeat(10_000);
    for message in [cell::<Side>(&text), cell::<u8>(&text), cell::<jiff::Timestamp>(&text)] {
        assert_error(&message, &["column `x`"]);
        assert!(message.len() < 1500 && !message.contains('\u{1B}'), "{message}");
    }
}

#[test]
fn damaged_files_give_errors_on_their_own_lines() {
    #[derive(Debug, Deserialize)]
    #[allow(dead_code, reason = "only the errors matter")]
    struct Mixed {
        a: Option<jiff::ZonedDateTime>,
        b: Option<rust_decimal::Decimal>,
        c: Option<time::OffsetDateTime>,
        d: Option<Vec<i64>>,
        e: Option<chrono::NaiveTime>,
    }
    let files = [
        "a;b;c;d;e\r\n\"Mon Jan 21 04:05:00 EST 2013\";1.234,5e3;1/2/13 9:05 PM;[1];9:05\n2013-01-21T04:05:00.5+09:00[Asia/Tokyo];\"1\n\";1358759100.5;;170500\n",
        "#separator \\x09\n#fields\ta\tb\tc\td\te\n#types\ttime\n1.5\t\\x31\t20130121090500000\t1e+05,2\t-\n",
        "\"a\" \"b\" \"c\" \"d\" \"e\"\n\"1\" \"2013年1月21日\" 1'234 21/Jan/2013:02:05:00-0700 NA 1.3587591E9\n",
        "[{\"a\":\"9999-12-31 24:00\",\"b\":1e2,\"c\":\"0000-01-01-00.00 +25\",\"d\":[1,\"2\"]},\n{\"e\":\"1:2:3\\u0041\"}]\n{\n\"a\":null\n}",
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..5000 {
        let mut bytes = random.choice(files).unwrap().as_bytes().to_vec();
        for _ in 0..random.usize(1..5) {
            let at = random.usize(..bytes.len());
            match random.u8(..3) {
                0 => drop(bytes.remove(at)),
                1 => bytes.insert(at, *random.choice(b"\"\\\n\r,;.:-+ 09eZ[]{}\xFF").unwrap()),
                _ => bytes[at] = bytes[random.usize(..bytes.len())],
            }
        }
        let lines = 1 + bytes.iter().filter(|byte| matches!(byte, b'\n' | b'\r')).count() as u64;
        let limit = random.usize(40..400);
        let table = CsvReader::<Mixed, _>::new(&bytes[..]).line_limit(limit).time_zone("Europe/Paris");
        for error in table.chain(JsonLinesReader::new(&bytes[..]).line_limit(limit)).filter_map(Result::err) {
            assert!((1..=lines).contains(&error.line()), "{error}: {}", bytes.escape_ascii());
        }
    }
}

#[test]
fn every_row_may_be_blamed_on_a_long_header() {
    let name = "é".repeat(400_000);
    let read = csv::<u8>(format!("id,x,{name}\n{}", "1,2\n".repeat(20_000)));
    assert_eq!(read.len(), 20_000);
    assert_error(&read[19_999], &[&format!("column `{0}…{0}`: the row has 2 cells", "é".repeat(60))]);

    let read = csv::<u8>(format!("id,x{}\n{}", "_".repeat(800_000), "1,z\n".repeat(20_000)));
    assert_error(&read[19_999], &[&format!("column `x{}…{}`", "_".repeat(59), "_".repeat(60)), "found \"z\""]);
}

#[test]
fn a_separator_may_be_longer_than_the_lines() {
    let separator = "ab".repeat(200_000);
    let lines = "#\n\n".repeat(100_000);
    let log = format!("#separator {separator}\n#fields{separator}id{separator}x\n{lines}1{separator}7\n");
    assert_eq!(csv::<u8>(log), ["7"]);
}
