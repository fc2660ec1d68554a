//! Headers, quotes, encodings and the layouts of other programs.

#![allow(dead_code, reason = "the fields are compared through `Debug`")]

use std::net::IpAddr;

use crate::*;

#[test]
fn a_quoted_cell_is_kept_as_it_is() {
    let read = csv::<String>("id,x\n1,\"  a \"\n2, \"b\r\n\r\nc\rd\n\"\"\" \n3,  e \n4,5\" disk\n");
    assert_eq!(read, [r#""  a ""#, r#""b\r\n\r\nc\rd\n\"""#, r#""e""#, r#""5\" disk""#]);
}

#[test]
fn an_exact_name_beats_a_similar_one() {
    for header in ["id,x %,x", "id,X,x", "id,x %,X", "id,_x,x"] {
        assert_eq!(csv::<f64>(format!("{header}\n1,0.3,1.5\n")), ["1.5"], "{header}");
    }
    assert_eq!(json::<u32>(r#"{"id":1,"X":"other","x":7}"#), ["7"]);
    assert_error(&csv::<f64>("id,x,x\n1,2,3\n")[0], &["two columns have this header"]);
}

#[test]
fn headers_as_programs_write_them() {
    for file in [
        "sep=:\nid:x\n1:5\n",
        ",id,x\n0,1,5\n",
        "\"\",\"id\",\"x\"\n\"1\",1,5\n",
        "\"a\nnote\",id,x\n,1,5\n",
        "The id and x of everything\nid,x\n1,5\n",
        "id   x\n 1   5 \n",
        "#Software: a server\n#Fields: id x\n1 5\n#Date: today\n",
    ] {
        assert_eq!(csv::<u32>(file), ["5"], "{file}");
    }
}

#[test]
fn the_tables_of_r() {
    for file in [
        "\"id\" \"x\"\n\"1\" 1 \"a b\"\n\"2\" 2 NA\n",
        "\"id\",\"x\"\n\"1\",1,\"a b\"\n\"2\",2,NA\n",
        "id\tx\nfirst\t1\ta b\nsecond\t2\tNA\n",
    ] {
        assert_eq!(csv::<Option<String>>(file), ["Some(\"a b\")", "None"], "{file}");
    }
    assert_eq!(csv::<String>("\"id\" \"x\"\n\"1\" 1 \"a \\\"b\\\"\"\n"), [r#""a \"b\"""#]);
    assert_eq!(csv::<Option<u32>>("\"id\",\"x\"\n\"1\",7,\n\"2\",8,5\n"), ["None", "Some(5)"]);
    assert_eq!(csv::<u32>("\"id\",\"x\"\n\"1\",\"5\",\n\"2\",\"6\",\n"), ["5", "6"]);
    assert_error(&csv::<u32>("\"id\",\"x\"\n\"1\",\"5\",\"9\"\n\"2\",\"6\"\n")[0], &["3 cells"]);
    // These may be decimal commas that lack their quotes.
    let unquoted = "id,x\n1,1,5\n2,2,6\n";
    assert_error(&csv::<u32>(unquoted)[0], &["3 cells", "`row_names`"]);
    assert_eq!(xs(table::<u32>(unquoted).row_names()), ["5", "6"]);
}

#[test]
fn the_logs_of_zeek() {
    #[derive(Debug, Deserialize)]
    struct Id {
        orig_h: IpAddr,
    }
    #[derive(Debug, Deserialize)]
    struct Connection {
        ts: jiff::Timestamp,
        id: Id,
        note: Option<String>,
        local: bool,
        tags: Option<Vec<String>>,
    }
    let log = "#separator \\x09\n#set_separator\t,\n#empty_field\t(empty)\n#unset_field\t-\n#path\tconn\n\
        #fields\tts\tid.orig_h\tid.orig_p\tnote\tlocal\ttags\n#types\ttime\taddr\tport\tstring\tbool\tset[string]\n\
        1358759100.25\t192.0.2.1\t80\t\"a\\x09b\tT\tx,y\\x2cz\n0.000000\t::1\t80\t(empty)\tF\t(empty)\n#close\t2013\n\
        #separator \\x09\n#fields\ttags\tts\tid.orig_h\tnote\tlocal\n-\t1358759100\t::1\t-\tF\n";
    let expected = [
        r#"Connection { ts: 2013-01-21T09:05:00.25Z, id: Id { orig_h: 192.0.2.1 }, note: Some("\"a\tb"), local: true, tags: Some(["x", "y,z"]) }"#,
        r#"Connection { ts: 1970-01-01T00:00:00Z, id: Id { orig_h: ::1 }, note: Some(""), local: false, tags: Some([]) }"#,
        "Connection { ts: 2013-01-21T09:05:00Z, id: Id { orig_h: ::1 }, note: None, local: false, tags: None }",
    ];
    assert_eq!(csv_events::<Connection>(log), expected);
    let line = r#"{"ts":1358759100.25,"id.orig_h":"192.0.2.1","id.orig_p":80,"note":"\"a\tb","local":true,"tags":["x","y,z"]}"#;
    assert_eq!(json_events::<Connection>(line), expected[..1]);
}

#[test]
fn a_file_without_a_header() {
    assert_error(&csv::<u32>("1;5\n2;6\n")[0], &["no line is a header", "`columns`"]);
    assert_eq!(xs(table::<f64>("1;a;5,5\n2;b;6\n").columns(["id", "", "x"])), ["5.5", "6.0"]);
    assert_eq!(xs(table::<u32>("1^5\n").columns(["id", "x"]).delimiter('^')), ["5"]);
    assert_error(&xs(table::<u32>("1^5\n").columns(["id", "x"]))[0], &["`delimiter`"]);
    assert_error(&xs(table::<u32>("id§x\n").delimiter('§'))[0], &["`delimiter` expects"]);
}

#[test]
fn legacy_code_pages() {
    assert_error(&csv::<String>(b"id,x\n1,Zo\xEB\n")[0], &["column `x`", "`encoding`"]);
    assert_eq!(csv::<u32>(b"id,x,note\n1,5,Zo\xEB\n"), ["5"]);
    assert_eq!(xs(table::<String>(b"id,x\n1,Zo\xEB \x80\n").encoding("windows-1252")), ["\"Zoë €\""]);
    // The second byte of this character is a bar.
    assert_eq!(xs(table::<String>(gzip(b"id|x\n1|\x83\x7C\n")).encoding("Shift_JIS")), ["\"ポ\""]);
    assert_eq!(xs(table::<String>("\u{FEFF}id,x\n1,Zoë\n").encoding("latin-1")), ["\"Zoë\""]);
    assert_error(&xs(table::<String>("id,x\n").encoding("ebcdic"))[0], &["`encoding` expects", "\"ebcdic\""]);
}

#[test]
fn gzip_is_unpacked() {
    assert_eq!(csv::<u32>([gzip("id,x\n1,5\n2,"), gzip("6\n")].concat()), ["5", "6"]);
    assert_eq!(json::<u32>(gzip(r#"[{"id":1,"x":5}]"#)), ["5"]);
    let whole = gzip("id,x\n1,5\n2,66");
    assert_error(csv::<u32>(&whole[..whole.len() - 9]).last().unwrap(), &["cut short"]);
    let read = csv::<u32>(gzip(format!("id,x\n1,{}\n2,6\n", "0".repeat(3 << 20))));
    assert_eq!(read, ["error: line 2: the line is longer than the limit of 1048576 bytes", "6"]);
    assert_error(&csv::<u32>(b"PK\x03\x04\x14\0")[0], &["a zip archive or a workbook"]);
}

#[test]
fn a_row_from_a_pipe_does_not_wait_for_the_next() {
    for (file, expected) in [
        ("id,x\n1,1.234\n", "1.234"),
        ("id;x\r1;\"1,5\"\r", "1.5"),
        ("\"id\" \"x\"\n\"1\" 1 2\n", "2.0"),
        ("#separator \\x09\n#fields\tid\tx\n#types\tcount\tdouble\n1\t1.234\n", "1.234"),
        ("id;x\n1;1,234\n2;0,5\n", "1.234"),
    ] {
        assert_eq!(xs::<f64>(CsvReader::new(Pipe(file.as_bytes())).take(1)), [expected], "{file}");
    }
    for file in ["{\"id\":1,\"x\":5}\n", "[{\"id\":1,\"x\":5}"] {
        assert_eq!(xs::<u32>(JsonLinesReader::new(Pipe(file.as_bytes())).take(1)), ["5"], "{file}");
    }
    assert_error(&xs::<f64>(CsvReader::new(Pipe(b"id;x\n1;1,234\n")).look_ahead(0).take(1))[0], &["ambiguous"]);
}

#[test]
fn readers_may_move_between_threads() {
    fn is_portable<T: Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe>(_: T) {}
    is_portable(CsvReader::<std::rc::Rc<u8>, _>::new(io::empty()));
    is_portable(JsonLinesReader::<std::rc::Rc<u8>, _>::new(io::empty()));
    let reader = cells::<u32>(&["5"]);
    assert_eq!(std::thread::spawn(|| xs(reader)).join().unwrap(), ["5"]);
}
