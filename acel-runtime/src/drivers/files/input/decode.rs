//! Undoes the compression and the encoding, both of which show in the first bytes.

use std::boxed::Box;
use std::format;
use std::io::{self, Chain, Cursor, Read};
use std::panic::AssertUnwindSafe;
use std::vec::Vec;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::{DecodeReaderBytes, DecodeReaderBytesBuilder};
use flate2::read::MultiGzDecoder;

const GZIP: &[u8] = b"\x1F\x8B";

/// Files that are taken for tables, and what to do with each.
const FOREIGN: [(&[u8], &str); 8] = [
    (b"PK\x03\x04", "a zip archive or a workbook; unpack it, or save it as CSV"),
    (b"\xD0\xCF\x11\xE0", "a workbook; save it as CSV"),
    (b"\x28\xB5\x2F\xFD", "compressed with zstd; unpack it, or use gzip"),
    (b"\xFD7zXZ", "compressed with xz; unpack it, or use gzip"),
    (b"BZh91AY", "compressed with bzip2; unpack it, or use gzip"),
    (b"PAR1\x15", "Parquet; export it as CSV"),
    (b"\xFF\xFE\0\0", "UTF-32; save it as UTF-8"),
    (b"\0\0\xFE\xFF", "UTF-32; save it as UTF-8"),
];

/// A reader, with the bytes that were taken from it put back.
type Peeked<R> = Chain<Cursor<Vec<u8>>, R>;

enum Unpacked<R> {
    Plain(Peeked<R>),
    /// It may hold an `io::Error`, which alone would make the readers unsafe to unwind.
    Gzip(Box<AssertUnwindSafe<MultiGzDecoder<Peeked<R>>>>),
}

impl<R: Read> Read for Unpacked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Plain(reader) => reader.read(buffer),
            Self::Gzip(reader) => reader.read(buffer).map_err(|error| match error.kind() {
                io::ErrorKind::UnexpectedEof => io::Error::other("the gzip data is cut short"),
                _ => error,
            }),
        }
    }
}

/// UTF-8, if the input is what it seems or is said to be.
pub struct Decoded<R> {
    reader: DecodeReaderBytes<Peeked<Unpacked<R>>, Vec<u8>>,
    /// If so, bytes that are not text have become U+FFFD.
    pub is_transcoded: bool,
}

impl<R: Read> Decoded<R> {
    pub fn open(mut reader: R, named: Option<&'static Encoding>) -> io::Result<Self> {
        let start = first_bytes(&mut reader)?;
        let is_gzip = start.starts_with(GZIP);
        let reader = Cursor::new(start).chain(reader);
        let mut reader = if is_gzip {
            Unpacked::Gzip(Box::new(AssertUnwindSafe(MultiGzDecoder::new(reader))))
        } else {
            Unpacked::Plain(reader)
        };

        let start = first_bytes(&mut reader)?;
        let encoding = match start[..] {
            [0xEF, 0xBB, ..] => None,
            [0xFF, 0xFE, ..] => Some(UTF_16LE),
            [0xFE, 0xFF, ..] => Some(UTF_16BE),
            _ if named.is_some() => named.filter(|&named| named != UTF_8),
            [1..=255, 0, ..] => Some(UTF_16LE),
            [0, 1..=255, ..] => Some(UTF_16BE),
            _ => None,
        };
        let reader = DecodeReaderBytesBuilder::new()
            .encoding(encoding)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(Cursor::new(start).chain(reader));
        Ok(Self { reader, is_transcoded: encoding.is_some() })
    }

    pub fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.reader.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result,
            }
        }
    }
}

/// Two bytes, and more only while they may begin a foreign file: a pipe may have no more yet.
fn first_bytes(reader: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    reader.by_ref().take(2).read_to_end(&mut start)?;
    while let Some((magic, advice)) = FOREIGN.iter().find(|(magic, _)| start.len() >= 2 && magic.starts_with(&start)) {
        if *magic == start {
            return Err(io::Error::other(format!("it is {advice}")));
        }
        if reader.by_ref().take(1).read_to_end(&mut start)? == 0 {
            break;
        }
    }
    Ok(start)
}

/// Takes the labels of the web, and the names that Python and Windows give the same encodings.
pub fn encoding_for(label: &str) -> Option<&'static Encoding> {
    let lowered = label.to_ascii_lowercase();
    let label = match lowered.as_str() {
        "latin-1" | "latin_1" => "latin1",
        "cp874" => "windows-874",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        label => label,
    };
    Encoding::for_label_no_replacement(label.as_bytes())
}
