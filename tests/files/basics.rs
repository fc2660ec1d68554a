use std::io::Read;

use acel::files::{CsvReader, JsonLinesReader, JsonLinesWriter};
use acel::{IteratorExt, acel};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::common::Ev;

#[derive(Debug, PartialEq, Deserialize)]
struct Trip {
    at: jiff::Timestamp,
    #[serde(alias = "car")]
    cab_name: String,
    fare: Option<f64>,
    riders: u8,
}

const CLEAN: &str = "at,cab_name,fare,riders\n2013-01-21T10:15:00Z,Zoë,1.5,2\n2013-01-21T17:00:00Z,007,NA,1\n";

fn csv<E: DeserializeOwned>(bytes: impl AsRef<[u8]>) -> Vec<Result<E, String>> {
    CsvReader::new(bytes.as_ref()).line_limit(200).map(|read| read.map_err(|error| error.to_string())).collect()
}

fn json<E: DeserializeOwned>(bytes: impl AsRef<[u8]>) -> Vec<Result<E, String>> {
    JsonLinesReader::new(bytes.as_ref()).map(|read| read.map_err(|error| error.to_string())).collect()
}

/// The same text in each encoding, and with each line end.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let texts = ["\n", "\r\n", "\r"]
        .map(|end| text.replace('\n', end))
        .into_iter()
        .flat_map(|text| [format!("\u{FEFF}{text}"), text.trim_end().into()]);
    texts.flat_map(|text| [utf16(&text, u16::to_le_bytes), utf16(&text, u16::to_be_bytes), text.into_bytes()]).collect()
}

#[test]
fn a_file_as_people_save_it() {
    let clean = csv::<Trip>(CLEAN);
    assert!(matches!(&clean[..], [Ok(Trip { fare: Some(1.5), .. }), Ok(Trip { fare: None, .. })]));
    for text in [
        CLEAN.into(),
        CLEAN.replace(',', ";").replace("1.5", "1,5"),
        CLEAN.replace(',', "\t").replace("NA", ""),
        CLEAN.replace(',', ", ").replace("Zoë", "\"Zoë\" "),
        CLEAN.replace("at,cab_name,fare,riders", "AT,Cab Name,Fare,RIDERS"),
        CLEAN.replace("cab_name", "car").replace(",2\n", ",2.0\n"),
        CLEAN.replace('\n', ",\n\n,,,\n"),
        format!("Trips, by cab_name\nsep=,\n\n{CLEAN}"),
        "riders,note,fare,cab_name,at\n2,\"a,\n\"\"b\"\"\",1.5,Zoë,2013-01-21T10:15:00Z\n\"1\",,\"NA\",007,2013-01-21T17:00:00Z\n".into(),
    ] {
        encodings(&text).into_iter().for_each(|bytes| assert_eq!(csv::<Trip>(bytes), clean, "{text}"));
    }
}

#[test]
fn the_usual_spellings_of_a_timestamp() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Times(jiff::Timestamp);
    #[derive(Debug, PartialEq, Deserialize)]
    struct Row {
        a: Times,
        b: chrono::DateTime<chrono::Utc>,
        c: chrono::NaiveDateTime,
    }
    let read = |time: &str| csv::<Row>(format!("a;b;c\n{time};{time};{time}")).remove(0);
    let expected = read("2013-01-21T17:05:00Z").unwrap();
    for time in [
        "2013-01-21 17:05:00",
        "2013-01-21 17:05",
        "2013-01-21T17:05:00.000+00:00",
        "2013-01-21 12:05:00 -0500",
        "2013-01-21 17:05:00 UTC",
        "2013/01/21 17:05",
        "21.01.2013 17:05:00",
        "1/21/2013 5:05 PM",
        "21/01/2013 17:05",
        "Mon, 21 Jan 2013 17:05:00 GMT",
        "20130121T170500Z",
        "1358787900",
        "1358787900000",
    ] {
        assert_eq!(read(time).as_ref(), Ok(&expected), "{time}");
    }
    assert!(read("1/2/2013 17:05").unwrap_err().starts_with("line 2, column `a`: \"1/2/2013 17:05\" is ambiguous"));
}

#[test]
fn a_bad_line_is_named_and_the_next_is_read() {
    let long = format!("2013-01-21,{},1,1", "x".repeat(300));
    for (line, message) in [
        (&b"2013-01-21;a;1;many"[..], "line 2, column `riders`: expected a whole number, found \"many\""),
        (b"2013-01-21;a;1;300", "line 2, column `riders`: invalid value: integer `300`, expected u8"),
        (b"2013-01-21;a;1;NA", "line 2, column `riders`: the value is missing, and the field is not an `Option`"),
        (b"2013-01-21;a;1,234;1", "line 2, column `fare`: \"1,234\" is ambiguous"),
        (b"2013-02-30;a;1;1", "line 2, column `at`: "),
        (b"2013-01-21;a;1", "line 2, column `riders`: the row has 3 cells, but the header has 4"),
        (b"2013-01-21;a;1;1;1", "line 2, column 5: the row has 5 cells"),
        (b"2013-01-21;\"a;1;1", "line 2, column `cab_name`: a quote is opened and not closed"),
        (b"2013-01-21;\"a\"b;1;1", "line 2, column `cab_name`: text follows the closing quote"),
        (b"2013-01-21;Zo\xEB;1;1", "line 2, column `cab_name`: the text is not valid UTF-8"),
        (long.as_bytes(), "line 2: the line is longer than the limit of 200 bytes"),
    ] {
        let read =
            csv::<Trip>([b"at;cab_name;fare;riders\n", line, b"\n2013-01-22;b;2;2\n2013-01-22;\"c\";2;2\n"].concat());
        assert!(matches!(&read[..], [Err(error), Ok(_), Ok(_)] if error.starts_with(message)), "{read:?}");
    }
}

#[test]
fn a_bad_header_is_said_once() {
    let without_fare = CLEAN.replace("fare", "fair");
    for (text, message) in [
        ("", "line 1: the file is empty"),
        (CLEAN.split_once('\n').unwrap().1, "line 1: no line is a header; expected the columns at, "),
        (&without_fare, "line 1: the header has no column `fare`"),
        (&CLEAN.replace("riders", "rider"), "line 1: the header has no column `riders`"),
        (&CLEAN.replace("riders", "FARE"), "line 1, column `fare`: two columns have this header"),
    ] {
        assert!(
            matches!(&csv::<Trip>(text)[..], [Err(error)] if error.starts_with(message)),
            "{:?}",
            csv::<Trip>(text)
        );
    }
    assert_eq!(CsvReader::<Trip, _>::new(without_fare.as_bytes()).allow_missing_columns().flatten().count(), 2);
}

#[test]
fn an_endless_line_is_refused() {
    let error = CsvReader::<Trip, _>::new(CLEAN.as_bytes().chain(std::io::repeat(b'x'))).nth(2).unwrap().unwrap_err();
    assert_eq!((error.line(), error.cause()), (4, "the line is longer than the limit of 1048576 bytes"));
    assert!(JsonLinesReader::<Trip, _>::new(std::io::repeat(b'[')).next().unwrap().is_err());
}

#[test]
fn a_column_names_the_variant() {
    #[derive(Debug, PartialEq, Deserialize)]
    enum Plain {
        A { s: String },
        D { k: i32 },
    }
    let text = "Type,T,K,X,S,O\nA,1,2,3,p,NA\nD,4,5,,,\n";
    let (tagged, plain) = (
        [Ev::A { t: 1, k: 2, x: 3, s: "p".into(), o: None }, Ev::D { t: 4, k: 5 }],
        [Plain::A { s: "p".into() }, Plain::D { k: 5 }],
    );
    assert_eq!((csv(text), csv(text)), (tagged.map(Ok).into(), plain.map(Ok).into()));
    assert_eq!(json("{\"D\":{\"k\":5}}\n{\"type\":\"D\",\"k\":5}"), [Ok(Plain::D { k: 5 }), Ok(Plain::D { k: 5 })]);
}

#[test]
fn json_lines() {
    let text = "{\"at\":\"2013-01-21 10:15\",\"Cab Name\":\"Zoë\",\"FARE\":1.5,\"riders\":2}\n\n {\"riders\":1,\"cab_name\":\"007\",\"at\":1358787600}\n";
    encodings(text).into_iter().for_each(|bytes| assert_eq!(json::<Trip>(bytes), csv(CLEAN)));
    let errors: Vec<_> = json::<Trip>("{\"at\":\n[]\n{\"riders\":-1}\n{\"fare\":1,\"fare\":2}\n{}")
        .into_iter()
        .map(Result::unwrap_err)
        .collect();
    assert_eq!(
        errors,
        [
            "line 1, column 6: EOF while parsing a value",
            "line 2, column 1: invalid type: sequence, expected one object on each line",
            "line 3, column `riders`: invalid value: integer `-1`, expected u8",
            "line 4: `fare` is given twice",
            "line 5: there is no `at`",
        ]
    );
}

#[test]
fn results_are_written_as_json_lines() {
    let (mut bytes, events) = (Vec::new(), [Ev::A { t: 1, k: 2, x: 3, s: "\"\n".into(), o: None }]);
    let mut writer = JsonLinesWriter::new(&mut bytes);
    events
        .into_iter()
        .recognize(acel!(<Ev> PROJECT A[s, o] (A)))
        .for_each(|found| writer.write(&found.unwrap()).unwrap());
    writer.flush().unwrap();
    drop(writer);
    assert_eq!(
        String::from_utf8(bytes).unwrap(),
        concat!(r#"{"start":0,"end":0,"vars":{"A":[{"at":0,"attrs":{"s":"\"\n"}}]}}"#, "\n")
    );
}
