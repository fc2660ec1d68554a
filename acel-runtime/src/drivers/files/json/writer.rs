use std::io::{self, BufWriter, Write};
use std::vec::Vec;

use serde::Serialize;

/// Writes matches or rows as JSON Lines. It buffers, so [`flush`](Self::flush) it at the end.
#[derive(Debug)]
pub struct JsonLinesWriter<W: Write> {
    writer: BufWriter<W>,
    line: Vec<u8>,
}

impl<W: Write> JsonLinesWriter<W> {
    /// Writes to anything.
    pub fn new(writer: W) -> Self {
        Self { writer: BufWriter::new(writer), line: Vec::new() }
    }

    /// Writes one line. JSON has no NaN or infinity, so those become `null`.
    ///
    /// # Errors
    ///
    /// If the result cannot be serialised, in which case nothing is written, or the writer fails.
    pub fn write(&mut self, result: &impl Serialize) -> io::Result<()> {
        self.line.clear();
        serde_json::to_writer(&mut self.line, result)?;
        self.line.push(b'\n');
        self.writer.write_all(&self.line)
    }

    /// Passes on what is buffered.
    ///
    /// # Errors
    ///
    /// If the writer fails.
    pub fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
