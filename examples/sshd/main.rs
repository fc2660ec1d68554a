//! Watches an OpenSSH authentication log with one set of rules: `sshd [--json] [FILE]`.
//!
//! The rules are in `rules.rs`, and `watch.rs` feeds them.

mod alert;
mod clock;
mod parse;
mod rules;
mod watch;

use std::fs::File;
use std::io::{self, BufRead, BufReader, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use watch::{Format, Summary, watch};

const SAMPLE: &[u8] = include_bytes!("../data/sshd.log");

const HELP: &str = "\
Usage: sshd [--json] [FILE]

Prints an alert for each incident in an OpenSSH authentication log. With no FILE it reads
standard input, or a made-up log if nothing is piped. The FILE `-` is always standard input.

  --json      print JSON Lines
  -h, --help  print this help

  sshd /var/log/auth.log
  journalctl -f -o short-iso | sshd -

Time is the log's own, so an alert that waits for silence comes with a later line.
The exit status is 1 if a line or the log could not be read, and 2 for a wrong argument.";

fn open(path: Option<&Path>) -> io::Result<Box<dyn BufRead>> {
    let mut input = io::stdin().lock();
    match path {
        Some(path) if path == Path::new("-") => Ok(Box::new(input)),
        Some(path) => Ok(Box::new(BufReader::new(File::open(path)?))),
        None if input.is_terminal() || input.fill_buf()?.is_empty() => {
            eprintln!("No file and no input, so this is the made-up log in examples/data/sshd.log.");
            Ok(Box::new(SAMPLE))
        }
        None => Ok(Box::new(input)),
    }
}

fn conclude(summary: &Summary) -> ExitCode {
    let Summary { lines, events, alerts, late_lines, bad_lines } = *summary;
    eprintln!("lines: {lines}, events: {events}, alerts: {alerts}");
    if late_lines > 0 {
        eprintln!("lines out of order, counted at the time of the newest before them: {late_lines}");
    }
    if bad_lines > 0 {
        eprintln!("the result is incomplete; lines left out: {bad_lines}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn misuse(problem: &str) -> ExitCode {
    eprintln!("{problem}; see --help");
    ExitCode::from(2)
}

fn main() -> ExitCode {
    let (mut format, mut path) = (Format::Text, None);
    for argument in std::env::args_os().skip(1) {
        match &*argument.to_string_lossy() {
            "-h" | "--help" => {
                return writeln!(io::stdout(), "{HELP}").map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS);
            }
            "--json" => format = Format::Json,
            option if option.starts_with('-') && option != "-" => return misuse(&format!("unknown option {option:?}")),
            second if path.is_some() => return misuse(&format!("{second:?} is a second file, and one is the most")),
            _ => path = Some(PathBuf::from(&argument)),
        }
    }
    match open(path.as_deref()).and_then(|log| watch(log, format, io::stdout().lock(), io::stderr())) {
        Ok(summary) => conclude(&summary),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{}: {error}", path.unwrap_or("standard input".into()).display());
            ExitCode::FAILURE
        }
    }
}
