use std::collections::BTreeMap;

use serde_json::Value;
use serde_json::value::RawValue;

use crate::*;

#[test]
fn an_array_or_indented_objects() {
    for file in [
        "[\n {\"id\":1,\"x\":\"]\\\"}\"},\r\n {\"id\":2,\n  \"x\":\"\\\\\"}\n]\n",
        r#" [{"id":1,"x":"]\"}"},{"id":2,"x":"\\"}]"#,
        "[{\"id\":1,\"x\":\"]\\\"}\"}]\n[]\n[{\"id\":2,\"x\":\"\\\\\"}]",
        "{\n  \"id\": 1,\n  \"x\": \"]\\\"}\"\n}\n{\n  \"id\": 2,\n  \"x\": \"\\\\\"\n}\n",
    ] {
        assert_eq!(json::<String>(file), [r#""]\"}""#, r#""\\""#], "{file}");
    }
    assert_eq!(json::<String>("[ ]"), [""; 0]);
}

#[test]
fn an_array_is_a_stream() {
    let reader = JsonLinesReader::<Row<u32>, _>::new(b"[".chain(endless(r#"{"id":1,"x":5},"#))).line_limit(20);
    assert_eq!(reader.take(100_000).map(|row| row.unwrap().x).sum::<u32>(), 500_000);
}

#[test]
fn a_bad_item_is_named_and_the_next_is_read() {
    let long = format!("{{\"id\":1,\"x\":[{}0]}},", "0,".repeat(100_000));
    for (item, message) in [
        (r#"{"id":1,"x":"a"},"#, "line 2, column `x`: expected a whole number, found \"a\""),
        ("{\"id\":1,\n\"x\":},", "line 3, column 5: expected value"),
        ("7,", "line 2: invalid type: integer `7`"),
        (",", "line 2: expected an item of the array, found a comma"),
        (&long, "line 2: the item is longer than the limit of 100 bytes"),
    ] {
        let file = format!("[\n{item}\n{{\"id\":2,\"x\":6}}]");
        let read = xs::<u32>(JsonLinesReader::new(file.as_bytes()).line_limit(100));
        assert_error(&read[0], &[message]);
        assert_eq!(read[1..], ["6"]);
    }
    assert_eq!(
        json::<u32>("[{\"id\":1,\"x\":5},\n{\"id\""),
        ["5", "error: line 2: the file ends before the array is closed"]
    );
    assert_eq!(json::<u32>("{\n{\"id\":1,\"x\":5}\n")[1..], ["5"]);
}

#[test]
fn a_line_like_the_one_before_is_checked_as_strictly() {
    let values = [
        "0",
        "-0.5",
        "01",
        "1.",
        ".5",
        "-",
        "1e3",
        "1 ",
        "true",
        "tru",
        "nullx",
        "\"\"",
        "\"é, and more\"",
        "\"a\\\"\"",
        "\"a\tb\"",
        "\"a",
        "\"a\"b\"",
        "[1]",
        "1,\"y\":2",
        "1}",
        "",
    ];
    for value in values {
        let line = format!("{{\"id\":1,\"x\":{value}}}");
        let read = json::<Value>(format!("{{\"id\":1,\"x\":2}}\n{line}")).remove(1);
        match serde_json::from_str::<Row<Value>>(&line) {
            Ok(row) => assert_eq!(read, format!("{:?}", row.x)),
            Err(_) => assert_error(&read, &["line 2"]),
        }
    }
}

#[test]
fn what_serde_json_reads_is_read_the_same() {
    #[track_caller]
    fn same<E: DeserializeOwned + Debug>(line: &str) {
        assert_eq!(json_events::<E>(line), [format!("{:?}", serde_json::from_str::<E>(line).unwrap())]);
    }
    #[derive(Debug, Deserialize)]
    #[allow(dead_code, reason = "the fields are compared through `Debug`")]
    #[serde(tag = "t", content = "c")]
    enum Adjacent {
        Pair(u8, String),
        One { x: Option<String> },
    }
    #[derive(Debug, Deserialize)]
    #[allow(dead_code, reason = "the fields are compared through `Debug`")]
    enum Tree {
        Leaf,
        Type(u8),
        Pair(Box<Tree>, Box<Tree>),
        Next { next: Box<Tree> },
    }
    same::<Row<String>>(r#"[1, "a"]"#);
    same::<Vec<Row<u8>>>(r#"[{"id":1,"x":2}]"#);
    same::<String>(r#""a""#);
    same::<Value>(r#"{"Id":1,"a.b":[null,1.5,"007"]}"#);
    same::<Row<Value>>(r#"{"\u0069d":1,"x":"007"}"#);
    same::<Row<Box<RawValue>>>(r#"{"id":1,"x":{"a": "\n"}}"#);
    same::<Row<Vec<Option<String>>>>(r#"{"id":1,"x":["","NA",null,"null"]}"#);
    same::<Row<(char, [u8; 2], (), u128)>>(r#"{"id":1,"x":["a",[1,2],null,340282366920938463463374607431768211455]}"#);
    same::<Row<std::time::Duration>>(r#"{"id":1,"x":{"secs":1,"nanos":2}}"#);
    same::<Row<std::net::IpAddr>>(r#"{"id":1,"x":"::1"}"#);
    same::<Row<Result<f32, String>>>(r#"{"id":1,"x":{"Ok":0.1}}"#);
    same::<BTreeMap<String, BTreeMap<bool, i8>>>(r#"{"A b":{"true":-1},"c.d":{}}"#);
    same::<Adjacent>(r#"{"t":"Pair","c":[1,"2"]}"#);
    same::<Adjacent>(r#"{"c":{"x":"NA"},"t":"One"}"#);
    same::<Tree>(r#"{"Pair":["Leaf",{"Type":1}]}"#);
    same::<Tree>(r#"{"Type":1}"#);
    same::<Tree>(&format!("{}\"Leaf\"{}", r#"{"Next":{"next":"#.repeat(30), "}}".repeat(30)));
    let deep = format!("{}\"Leaf\"{}", r#"{"Next":{"next":"#.repeat(10_000), "}}".repeat(10_000));
    assert_error(&json_events::<Tree>(&deep)[0], &["recursion limit"]);
}

#[test]
fn a_stray_brace_in_an_array_is_one_error() {
    let read = json::<u32>(format!(r#"[{{"id":1,"x":5}}{},{{"id":2,"x":6}}]"#, "}".repeat(1000)));
    assert_error(&read[1], &["expected a comma or `]` after an item of the array, found `}`"]);
    assert_eq!((read.len(), &*read[0], &*read[1001]), (1002, "5", "6"));
}
