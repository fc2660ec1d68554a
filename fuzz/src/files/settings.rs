//! A reader's settings, from one byte for each. Zero is the default.

const ENCODINGS: [&str; 6] = ["windows-1252", "shift_jis", "utf-16le", "utf-16be", "iso-2022-jp", "replacement"];
const ZONES: [&str; 6] = ["America/Chicago", "Europe/London", "Pacific/Apia", "+05:30", "-25:59", "Nowhere"];
const TIME_FORMATS: [&str; 10] = [
    "seconds",
    "milliseconds",
    "microseconds",
    "nanoseconds",
    "spreadsheet",
    "%Y%m%d%H",
    "%d/%m/%y %I:%M%.f %p %z",
    "%G-W%V-%u %T %Q",
    "%H%M",
    "%Y %j %s %",
];

#[derive(Clone, Copy)]
pub enum Transport {
    Whole,
    Pipe,
    Gzip,
}

pub struct Settings {
    pub event_type: usize,
    pub transport: Transport,
    pub encoding: Option<&'static str>,
    pub time_zone: Option<&'static str>,
    pub time_format: Option<&'static str>,
    pub time_column: &'static str,
    pub is_day_first: Option<bool>,
    pub decimal_mark: Option<char>,
    pub null_words: Option<[&'static str; 2]>,
    pub look_ahead: Option<usize>,
    pub line_limit: Option<usize>,
    pub delimiter: Option<char>,
    pub columns: Option<&'static [&'static str]>,
    pub has_row_names: bool,
    pub allows_missing_columns: bool,
}

/// Most bytes choose nothing, so that a mutation seldom spoils a file that could be read.
fn pick<T: Copy>(byte: u8, choices: &[T]) -> Option<T> {
    choices.get(usize::from(byte % 16).checked_sub(1)?).copied()
}

impl Settings {
    pub fn new(choices: [u8; 14]) -> Self {
        Self {
            event_type: choices[0].into(),
            transport: pick(choices[1], &[Transport::Pipe, Transport::Gzip]).unwrap_or(Transport::Whole),
            encoding: pick(choices[2], &ENCODINGS),
            time_zone: pick(choices[3], &ZONES),
            time_format: pick(choices[4], &TIME_FORMATS),
            time_column: ["x", "x.at", "at", "a", "b", "c", "e", "f"][usize::from(choices[4] / 32)],
            is_day_first: pick(choices[5], &[true, false]),
            decimal_mark: pick(choices[6], &['.', ',']),
            null_words: pick(choices[7], &[["?", "-999"], ["", "1"]]),
            look_ahead: pick(choices[8], &[0, 1, 3, usize::MAX]),
            line_limit: pick(choices[9], &[0, 1, 16, 64, 200, usize::MAX]),
            delimiter: pick(choices[10], &[',', ' ', '\t', '^', '1', '\0']),
            columns: pick(choices[11], &[&["id", "x"][..], &["type", "x", "at"], &["x", "X", "x.x", ""], &[]]),
            has_row_names: pick(choices[12], &[()]).is_some(),
            allows_missing_columns: choices[13].is_multiple_of(2),
        }
    }
}

/// Makes the settings that both readers have. They share no trait.
#[macro_export]
macro_rules! configured {
    ($reader:expr, $settings:expr) => {{
        let mut reader = $reader;
        if let Some(label) = $settings.encoding {
            reader = reader.encoding(label);
        }
        if let Some(name) = $settings.time_zone {
            reader = reader.time_zone(name);
        }
        if let Some(format) = $settings.time_format {
            reader = reader.time_format($settings.time_column, format);
        }
        if let Some(is_day_first) = $settings.is_day_first {
            reader = if is_day_first { reader.day_first() } else { reader.month_first() };
        }
        if let Some(mark) = $settings.decimal_mark {
            reader = reader.decimal_mark(mark);
        }
        if let Some(words) = $settings.null_words {
            reader = reader.null_words(words);
        }
        if let Some(rows) = $settings.look_ahead {
            reader = reader.look_ahead(rows);
        }
        if let Some(bytes) = $settings.line_limit {
            reader = reader.line_limit(bytes);
        }
        reader
    }};
}
