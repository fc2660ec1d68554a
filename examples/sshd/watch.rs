//! Feeds a log to the rules, and prints each alert as it comes.

use std::io::{self, BufRead, Read, Write};

use crate::alert::Alert;
use crate::clock::{Clock, Order};
use crate::parse::{Line, printable};
use crate::rules::{Entry, Sshd, SshdMatch};

/// Far more than sshd writes, but a file with no line ends must not fill the memory.
const LONGEST_LINE: u64 = 64 * 1024;

/// A file that is no log would otherwise fill the screen.
const MOST_COMPLAINTS: u64 = 10;

#[derive(Clone, Copy)]
pub enum Format {
    Text,
    Json,
}

#[derive(Debug, Default)]
pub struct Summary {
    pub lines: u64,
    pub events: u64,
    pub alerts: u64,
    pub late_lines: u64,
    pub bad_lines: u64,
}

pub fn watch(mut log: impl BufRead, format: Format, mut out: impl Write, mut notes: impl Write) -> io::Result<Summary> {
    let (mut rules, mut clock, mut summary) = (Sshd::new(), Clock::default(), Summary::default());
    let mut print = |found: SshdMatch<'_>| {
        let alert = Alert::new(&found);
        summary.alerts += 1;
        match format {
            Format::Text => writeln!(out, "{alert}")?,
            Format::Json => writeln!(out, "{}", serde_json::to_string(&alert)?)?,
        }
        out.flush()
    };

    let mut buffer = Vec::new();
    while read_line(&mut log, &mut buffer)? {
        summary.lines += 1;
        let number = summary.lines;
        let refused = |error: acel::Error| io::Error::other(format!("line {number}: {error}"));
        let mut complain = |problem: &str, notes: &mut dyn Write| {
            summary.bad_lines += 1;
            if summary.bad_lines > MOST_COMPLAINTS {
                Ok(())
            } else {
                writeln!(notes, "line {number} is left out: {problem}")
            }
        };

        let text = printable(buffer.trim_ascii_end());
        // journalctl marks a boot with dashes, and indents the further lines of a message.
        if text.is_empty() || text.starts_with("-- ") || text.starts_with(' ') {
            continue;
        }
        let line = match Line::parse(&text) {
            Ok(line) => line,
            Err(problem) => {
                complain(problem, &mut notes)?;
                continue;
            }
        };
        match clock.advance(line.stamp) {
            Order::OnTime => {}
            Order::Late => summary.late_lines += 1,
            Order::SetBack { seconds } => {
                writeln!(notes, "line {number}: time goes back {seconds} s, and on from there")?
            }
        }
        // Any program's line shows that time has passed, which may end a siege or a session's 12 hours.
        rules.advance_to(clock.second).map_err(refused)?.try_for_each(&mut print)?;

        match line.report() {
            Ok(Some(report)) => {
                let entry = Entry { second: clock.second, stamp: line.stamp_text, action: report.action };
                for _ in 0..report.times {
                    rules.push(&entry).map_err(refused)?.try_for_each(&mut print)?;
                }
            }
            Ok(None) => {}
            Err(problem) => complain(problem, &mut notes)?,
        }
    }
    rules.finish().map_err(io::Error::other)?.try_for_each(&mut print)?;
    Ok(Summary { events: rules.stats().events, ..summary })
}

/// Returns whether there was a line. Of one that is too long it keeps the beginning.
fn read_line(log: &mut impl BufRead, buffer: &mut Vec<u8>) -> io::Result<bool> {
    buffer.clear();
    let length = log.take(LONGEST_LINE).read_until(b'\n', buffer)?;
    if length as u64 == LONGEST_LINE && !buffer.ends_with(b"\n") {
        log.skip_until(b'\n')?;
    }
    Ok(length > 0)
}
