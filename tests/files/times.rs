use chrono::{DateTime, FixedOffset, NaiveDate, NaiveDateTime, NaiveTime, Utc};
use jiff::{Timestamp, ZonedDateTime, civil};

use crate::*;

#[test]
fn the_timestamps_of_logs_and_exports() {
    for text in [
        "Mon Jan 21 09:05:00 2013",
        "Mon Jan 21 04:05:00 EST 2013",
        "Mon Jan 21 09:05:00 +0000 2013",
        "Mon Jan 21 2013 18:05:00 GMT+0900 (Japan Standard Time)",
        "Mon, 21 Jan 2013 03:05:00 CST",
        "Monday, 21-Jan-13 09:05:00 GMT",
        "Monday, January 21st, 2013 at 9:05 a.m.",
        "Jan 21 2013 09:05:00",
        "Jan 21 2013  9:05AM",
        "Jan 21, 2013 @ 09:05:00.000",
        "21/Jan/2013:02:05:00 -0700",
        "[21/Jan/2013:02:05:00 -0700]",
        "21-JAN-13 09.05.00.000000 AM",
        "21JAN2013:09:05:00",
        "21 January 2013 09:05",
        "1/21/13 9:05",
        "1/21/2013, 9:05:00\u{202F}AM",
        "21-01-2013 09:05",
        "21.1.13 9:05",
        "2013.01.21 09:05",
        "2013-01-21 09:05:00,000",
        "2013-01-21 09:05:00+00",
        "2013-01-21 18:05:00 +0900 JST",
        "2013-01-21 09:05:00.0 +00:00:00",
        "2013-01-21-09.05.00.000000",
        "2013-01-21_09-05-00",
        "2013-01-21t09:05:00z",
        "2013-01-21T14:35+0530",
        "2013-01-21T04:05:00[America/New_York]",
        "2013-01-21T10:05:00+01:00[Europe/Paris]",
        "2013-01-21 18:05 Asia/Tokyo",
        "2013年1月21日 9:05",
        "21 Jan 2013 18:05:00 JST",
        "20130121 090500",
        "201301210905",
        "20130121090500",
        "20130121090500Z",
        "20130121090500000",
        "1358759100.0",
        "1.3587591E9",
        "1358759100000000",
        "1358759100000000000",
    ] {
        assert_eq!(cell::<Timestamp>(text), "2013-01-21T09:05:00Z", "{text}");
        assert_eq!(cell::<DateTime<Utc>>(text), "2013-01-21T09:05:00Z", "{text}");
        assert_eq!(cell::<NaiveDateTime>(text), "2013-01-21T09:05:00", "{text}");
        assert_eq!(cell::<civil::DateTime>(text), "2013-01-21T09:05:00", "{text}");
    }
}

#[test]
fn the_edges_of_a_day_and_of_a_second() {
    for (text, expected) in [
        ("1/21/2013 12:05 AM", "2013-01-21T00:05:00Z"),
        ("1/21/2013 12:05 PM", "2013-01-21T12:05:00Z"),
        ("2013-01-21T24:00:00Z", "2013-01-22T00:00:00Z"),
        ("12/31/69", "1969-12-31T00:00:00Z"),
        ("12/31/68", "2068-12-31T00:00:00Z"),
        ("2013-01-21 12:00:00,123", "2013-01-21T12:00:00.123Z"),
        ("1358759100.123456789", "2013-01-21T09:05:00.123456789Z"),
        ("1358759100123.5", "2013-01-21T09:05:00.1235Z"),
    ] {
        assert_eq!(cell::<Timestamp>(text), expected, "{text}");
    }
}

#[test]
fn what_is_no_timestamp_is_quoted() {
    for text in ["Jan 21 09:05:00", "2013-02-30", "Tue Jan 21 2013", "13:05 PM", "41295.5", "7"] {
        assert_error(&cell::<Timestamp>(text), &["column `x`", text, "expected a timestamp", "`time_format`"]);
    }
    assert_error(&cell::<Timestamp>("2013-02-30T00:00:00Z"), &["expected a timestamp", "\"2013-02-30T00:00:00Z\""]);
    assert_error(&cell::<Timestamp>("09:05"), &["\"09:05\" has no date"]);
    assert_error(&cell::<Timestamp>("13-01-21"), &["ambiguous", "`time_format`"]);
}

#[test]
fn every_type_of_date_and_time() {
    #[derive(Debug, Deserialize)]
    struct Rfc3339(#[serde(with = "time::serde::rfc3339::option")] Option<time::OffsetDateTime>);
    #[derive(Debug, Deserialize)]
    struct Rfc2822(#[serde(with = "time::serde::rfc2822")] time::OffsetDateTime);
    let text = "2024/01/02 13:04:05.5 +09:00";
    assert_eq!(cell::<DateTime<FixedOffset>>(text), "2024-01-02T13:04:05.500+09:00");
    assert_eq!(cell::<ZonedDateTime>(text), "2024-01-02T13:04:05.5+09:00[+09:00]");
    assert_eq!(cell::<time::OffsetDateTime>(text), "2024-01-02 13:04:05.5 +09:00:00");
    assert_eq!(cell::<time::OffsetDateTime>("2024-01-02 13:04 -03:30"), "2024-01-02 13:04:00.0 -03:30:00");
    assert_eq!(cell::<time::UtcDateTime>(text), "2024-01-02 4:04:05.5 +00");
    assert_eq!(cell::<time::PrimitiveDateTime>(text), "2024-01-02 4:04:05.5");
    let offset = |time: time::OffsetDateTime| (time.unix_timestamp(), time.offset().whole_hours());
    assert_eq!(cells::<Rfc3339>(&[text]).next().unwrap().unwrap().x.0.map(offset), Some((1_704_168_245, 9)));
    assert_eq!(offset(cells::<Rfc2822>(&[text]).next().unwrap().unwrap().x.0), (1_704_168_245, 9));
    assert_eq!(cell::<Rfc3339>("NULL"), "Rfc3339(None)");

    for text in
        ["2013/01/21", "21.01.2013", "Jan 21, 2013", "20130121", "2013-01-21 00:00:00", "2013-01-21T00:00+09:00"]
    {
        let read = [cell::<NaiveDate>(text), cell::<civil::Date>(text), cell::<time::Date>(text)];
        assert_eq!(read, ["2013-01-21"; 3], "{text}");
    }
    for text in ["17:05", "5:05 PM", "17:05:00", "170500", "1/2/2013 17:05"] {
        let read = [cell::<NaiveTime>(text), cell::<civil::Time>(text), cell::<time::Time>(text)];
        assert_eq!(read, ["17:05:00", "17:05:00", "17:05:00.0"], "{text}");
    }
    assert_eq!(cells::<civil::ISOWeekDate>(&["21.01.2013"]).next().unwrap().unwrap().x.week(), 4);
    assert_eq!(
        cells::<time::Timestamp>(&[text]).next().unwrap().unwrap().x.as_nanoseconds(),
        1_704_168_245_500_000_000
    );
    assert_eq!(cell::<jiff::SignedDuration>("30:00:00"), "30h");
    assert_eq!(json::<time::Date>(r#"{"id":1,"x":[2013,21]}"#), ["2013-01-21"]);
}

#[test]
fn a_column_has_one_order_of_day_and_month() {
    let read = column::<civil::Date>(&["11/12/2017", "2017-03-04", "13/12/2017", "02/01/2018"]);
    assert_eq!(read, ["2017-12-11", "2017-03-04", "2017-12-13", "2018-01-02"]);
    assert_eq!(column::<civil::Date>(&["11/12/17", "12/13/17"]), ["2017-11-12", "2017-12-13"]);
    assert_error(
        &column::<Timestamp>(&["13/12/2017", "12/14/2017"])[1],
        &["\"12/14/2017\"", "day first", "13/12/2017"],
    );

    let unsettled = ["01/02/2017", "02/02/2017"];
    assert_error(&column::<civil::Date>(&unsettled)[0], &["\"01/02/2017\" is ambiguous", "`day_first`"]);
    assert_eq!(column::<civil::Date>(&unsettled)[1], "2017-02-02");
    assert_eq!(xs(cells::<civil::Date>(&unsettled).day_first())[0], "2017-02-01");
    assert_eq!(xs(cells::<civil::Date>(&unsettled).month_first())[0], "2017-01-02");

    let read =
        csv_events::<std::collections::BTreeMap<String, civil::Date>>("a,b\n1/2/2017,1/2/2017\n13/2/2017,1/13/2017");
    assert_eq!(read[0], r#"{"a": 2017-02-01, "b": 2017-01-02}"#);
    let read = json::<civil::Date>("{\"id\":1,\"x\":\"1/2/2017\"}\n{\"x\":\"1/13/2017\",\"id\":2}");
    assert_eq!(read, ["2017-01-02", "2017-01-13"]);
}

#[test]
fn looking_ahead_is_bounded_and_keeps_the_order_of_rows() {
    let read = xs(cells::<civil::Date>(&["1/2/2017", "1/2/2017", "bad;row", "13/2/2017"]).look_ahead(2));
    assert_error(&read[0], &["line 2", "ambiguous"]);
    assert_eq!([&read[1], &read[3]], ["2017-02-01", "2017-02-13"]);
    assert_error(&read[2], &["line 4", "3 cells"]);

    let mut reader = CsvReader::<Row<civil::Date>, _>::new(b"id,x\n".chain(endless("1,1/2/2017\n")));
    assert_eq!(reader.by_ref().take(1000).filter(Result::is_err).count(), 1000);
    assert_eq!(reader.line(), 1001);
}

#[test]
fn a_packed_date_is_not_seconds_since_1970() {
    let hours = ["2023010100", "2023010124"];
    assert_error(&column::<Timestamp>(&hours)[0], &["\"2023010100\" is ambiguous", "`time_format`"]);
    assert_eq!(xs(cells::<Timestamp>(&hours).time_format("x", "%Y%m%d%H"))[0], "2023-01-01T00:00:00Z");
    assert_eq!(column::<Timestamp>(&["2023010100", "2023010160"])[0], "2034-02-08T11:15:00Z");
}

#[test]
fn a_column_may_be_given_a_format() {
    for (format, text, expected) in [
        ("%y/%m/%d", "13/01/21", "2013-01-21T00:00:00Z"),
        ("%Y-%m", "2013-02", "2013-02-01T00:00:00Z"),
        ("%Y-%j %H%M %z", "2013-021 1805 +0900", "2013-01-21T09:05:00Z"),
        ("%d|%m|%Y %H:%M %Z", "21|01|2013 18:05 JST", "2013-01-21T09:05:00Z"),
        ("%Y-%d-%mT%H:%M:%SZ", "2013-02-01T00:00:00Z", "2013-01-02T00:00:00Z"),
        ("seconds", "-1.5", "1969-12-31T23:59:58.5Z"),
        ("milliseconds", "1500", "1970-01-01T00:00:01.5Z"),
        ("spreadsheet", "41295.378472222", "2013-01-21T09:05:00Z"),
    ] {
        assert_eq!(xs(cells::<Timestamp>(&[text]).time_format("x", format)), [expected], "{format}");
    }
    let read = |column, format| xs(cells::<Timestamp>(&["2013-01-21"]).time_format(column, format)).remove(0);
    assert_error(&read("x", "%d/%m/%Y"), &["expected the `time_format` \"%d/%m/%Y\", found \"2013-01-21\""]);
    assert_error(&read("y", "%F"), &["`time_format` names `y`, which is no column"]);
    assert_error(&read("x", "dd/MM/yyyy"), &["`time_format` expects a pattern"]);
}

#[test]
fn a_zone_is_honoured_or_is_an_error() {
    for zone in ["IST", "CST", "BST", "XYZ"] {
        let text = format!("2013-01-21 10:00 {zone}");
        assert_error(&cell::<Timestamp>(&text), &[&text, "`time_zone`"]);
        assert_error(&cell::<civil::DateTime>(&text), &[&text, "`time_zone`"]);
    }
    assert_error(&cell::<Timestamp>("2013-01-21T10:00[Mars/Olympus]"), &["\"Mars/Olympus\""]);
    assert_eq!(cell::<ZonedDateTime>("2013-01-21 10:00 Asia/Tokyo"), "2013-01-21T10:00:00+09:00[Asia/Tokyo]");

    let texts = ["2013-07-01 10:00", "2013-01-21 10:00 CST", "2013-11-03 01:30 CDT", "2013-01-21T10:00:00Z"];
    let instants = ["2013-07-01T15:00:00Z", "2013-01-21T16:00:00Z", "2013-11-03T06:30:00Z", "2013-01-21T10:00:00Z"];
    assert_eq!(xs(cells::<Timestamp>(&texts).time_zone("America/Chicago")), instants);
    let clocks = ["2013-07-01T10:00:00", "2013-01-21T10:00:00", "2013-11-03T01:30:00", "2013-01-21T04:00:00"];
    assert_eq!(xs(cells::<NaiveDateTime>(&texts).time_zone("America/Chicago")), clocks);
    assert_eq!(xs(cells::<time::UtcDateTime>(&texts).time_zone("+05:30"))[0], "2013-07-01 4:30:00.0 +00");

    let changes = xs(cells::<Timestamp>(&["2013-03-10 02:30", "2013-11-03 01:30"]).time_zone("America/Chicago"));
    assert_error(&changes[0], &["clocks went forward"]);
    assert_error(&changes[1], &["ambiguous", "clocks went back"]);
    assert_error(
        &xs(cells::<Timestamp>(&texts).time_zone("Chicago")).concat(),
        &["`time_zone` expects", "\"Chicago\""],
    );
}
