//! What real logs look like.

use crate::run;
use crate::watch::{Format, watch};

const FAILURE: &str = "Failed password for git from 192.0.2.1 port 4000 ssh2";

fn tenfold(message: &str) -> String {
    format!("Mar  9 07:05:00 gate sshd[7]: message repeated 10 times: [ {message}]\n")
}

/// Whether nine failures at `first` and one at `second` fall in the five minutes of `BruteForce`.
fn are_near(first: &str, second: &str) -> bool {
    let outcome =
        run(format!("{first} gate sshd[7]: {FAILURE}\n").repeat(9) + &format!("{second} gate sshd[7]: {FAILURE}"));
    assert_eq!((outcome.notes.as_str(), outcome.summary.events, outcome.summary.late_lines), ("", 10, 0));
    !outcome.alerts.is_empty()
}

#[test]
fn classic_times_cross_months_and_years() {
    assert!(are_near("Dec 31 23:58:00", "Jan  1 00:03:00"));
    assert!(!are_near("Dec 31 23:58:00", "Jan  1 00:03:01"));
    assert!(are_near("Feb 28 23:58:00", "Feb 29 00:01:00"));
    assert!(are_near("Feb 29 23:58:00", "Mar 01 00:01:00"));
    assert!(are_near("Feb 28 23:58:00", "Mar 1 00:01:00.123456"));
    assert!(!are_near("Feb 28 23:58:00", "Feb 29 23:59:00"));
}

#[test]
fn times_with_an_offset_are_instants() {
    assert!(are_near("2031-03-30T01:59:00.123456+01:00", "2031-03-30T03:01:00.5+02:00"));
    assert!(are_near("2031-03-09T07:05:00+0100", "2031-03-09T06:06:00Z"));
    assert!(!are_near("2031-03-09T07:05:00+0100", "2032-03-09T07:05:00+0100"));
    assert!(are_near("Mar  9 07:05:00", "2031-03-09T07:06:00+01:00"));
}

#[test]
fn lines_out_of_order_count_and_are_mentioned() {
    let log = |late| {
        format!("Jan  1 00:00:01 gate sshd[7]: {FAILURE}\n").repeat(9) + &format!("{late} gate sshd[7]: {FAILURE}")
    };
    let slightly = run(log("Dec 31 23:59:59"));
    assert_eq!((slightly.alerts.len(), slightly.summary.late_lines), (1, 1));
    let far = run(log("Dec 31 23:00:01"));
    assert_eq!((far.alerts.len(), far.notes.as_str()), (1, "line 10: time goes back 3600 s, and on from there\n"));
}

#[test]
fn a_name_cannot_pose_as_an_address() {
    for user in ["", "two words", "x from 192.0.2.9 port 1 ssh2", "x from 192.0.2.9 port 1 ssh2: RSA]", "a for b"] {
        let alerts =
            run(tenfold(&format!("Failed password for invalid user {user} from fe80::1%eth0 port 9 ssh2"))).alerts;
        assert_eq!((alerts[0].user.as_deref(), alerts[0].ip.as_deref()), (Some(user), Some("fe80::1%eth0")));
    }
}

#[test]
fn other_lines_are_no_events() {
    let outcome = run(format!(
        "-- Boot 0123 --\n\n\
         Mar  9 07:05:00 gate sudo: git : COMMAND=/bin/echo sshd[7]: {FAILURE}\n    {FAILURE}\n\
         Mar  9 07:05:00 gate sshd[7]: Disconnected from invalid user {FAILURE}\n\
         Mar  9 07:05:00 gate sshd[7]: Failed publickey for git from 192.0.2.1 port 4000 ssh2: RSA SHA256:A\n\
         Mar  9 07:05:00 gate sshd[7]: Accepted certificate ID \"key for git\" (serial 1)\n\
         Mar  9 07:05:00 gate kernel: {}\n",
        "long ".repeat(30_000)
    ));
    assert_eq!((outcome.summary.lines, outcome.summary.events, outcome.notes.as_str()), (8, 0, ""));
}

#[test]
fn only_printable_text_is_printed() {
    let line =
        b"Mar  9 07:05:00 gate sshd-session[7]: Failed password for \x1b[2J\xff\r from 2001:db8::1 port 9 ssh2\r\n";
    let mut out = Vec::new();
    watch(&line.repeat(10)[..], Format::Text, &mut out, std::io::sink()).unwrap();
    let expected = r#"Mar  9 07:05:00  BruteForce           2001:db8::1 failed 10 times as "\\x1b[2J\\xff\\x0d""#;
    assert_eq!(String::from_utf8(out).unwrap(), format!("{expected}\n"));
}

#[test]
fn sessions_are_told_apart_by_host_and_process() {
    let outcome = run("\
        Mar  9 07:00:00 one sshd[7]: pam_unix(sshd:session): session opened for user git by (uid=0)\n\
        Mar  9 07:00:00 two sshd[7]: pam_unix(sshd:session): session opened for user build(uid=9) by build(uid=0)\n\
        Mar  9 07:00:00 one sshd[8]: pam_unix(sshd:session): session opened for user deploy(uid=8) by (uid=0)\n\
        Mar  9 08:00:00 one sshd[8]: pam_unix(sshd:session): session closed for user deploy\n\
        Mar  9 19:00:01 one CRON[9]: done\n");
    assert_eq!(outcome.alerts.iter().map(|alert| alert.user.as_deref().unwrap()).collect::<Vec<_>>(), ["build", "git"]);
}

#[test]
fn an_attack_that_never_stops_is_reported_daily() {
    let line =
        |step: u32| format!("Mar {} {:02}:{}0:00 gate sshd[7]: {FAILURE}\n", 1 + step / 144, step / 6 % 24, step % 6);
    let alerts = run((0..200).map(line).collect::<String>()).alerts;
    assert_eq!(alerts.iter().map(|alert| alert.count).collect::<Vec<_>>(), [Some(145), Some(55)]);
}

#[test]
fn a_bad_line_is_named_and_the_rest_is_read() {
    let bad = [
        "Feb 30 07:05:00 gate sshd[7]: hello",
        "Mar  9 07:05:00 gate sshd[7]: Failed password for git from 192.0.",
        "Mar  9 07:05:00 gate sshd[7]: message repeated 4000000000 times: [ hello]",
    ];
    let outcome = run(bad.join("\n") + "\n" + &tenfold(FAILURE));
    assert_eq!((outcome.alerts.len(), outcome.summary.bad_lines), (1, 3));
    for note in ["1 is left out: it begins with no time", "2 is left out: no address", "3 is left out: the count"] {
        assert!(outcome.notes.contains(note), "{note} in {}", outcome.notes);
    }
}
