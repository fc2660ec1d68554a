//! What a user may tell a reader, since the file does not.

use std::format;
use std::string::String;
use std::vec::Vec;

use jiff::tz::{Offset, TimeZone};

use super::DEFAULT_LOOK_AHEAD;
use super::error::quoted;

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    DayFirst,
    MonthFirst,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Point,
    Comma,
}

#[derive(Clone)]
pub enum TimeFormat {
    Pattern(String),
    /// A count since 1970, in a unit of `10^digits` nanoseconds.
    Epoch {
        digits: usize,
    },
    /// Days since the end of 1899.
    Spreadsheet,
}

impl TimeFormat {
    pub const SECONDS: Self = Self::Epoch { digits: 9 };
}

pub struct ColumnFormat {
    pub column: String,
    pub format: TimeFormat,
}

pub struct Settings {
    pub formats: Vec<ColumnFormat>,
    pub zone: Option<TimeZone>,
    pub order: Option<Order>,
    pub mark: Option<Mark>,
    pub null_words: Option<Vec<String>>,
    pub look_ahead: usize,
    /// What is wrong with a setting. The reader gives this error and no rows.
    pub mistake: Option<String>,
}

impl Settings {
    pub fn new() -> Self {
        Self {
            formats: Vec::new(),
            zone: None,
            order: None,
            mark: None,
            null_words: None,
            look_ahead: DEFAULT_LOOK_AHEAD,
            mistake: None,
        }
    }

    pub fn refuse(&mut self, setting: &str, value: &str, expected: &str) {
        self.mistake.get_or_insert_with(|| format!("`{setting}` expects {expected}, found {}", quoted(value)));
    }

    pub fn set_time_format(&mut self, column: &str, format: &str) {
        let format = match format {
            "seconds" | "%s" => TimeFormat::SECONDS,
            "milliseconds" => TimeFormat::Epoch { digits: 6 },
            "microseconds" => TimeFormat::Epoch { digits: 3 },
            "nanoseconds" => TimeFormat::Epoch { digits: 0 },
            "spreadsheet" => TimeFormat::Spreadsheet,
            _ if format.contains('%') => TimeFormat::Pattern(format.into()),
            _ => {
                return self.refuse(
                    "time_format",
                    format,
                    "a pattern such as \"%d/%m/%Y\" or a unit such as \"seconds\"",
                );
            }
        };
        self.formats.retain(|earlier| earlier.column != column);
        self.formats.push(ColumnFormat { column: column.into(), format });
    }

    pub fn set_time_zone(&mut self, name: &str) {
        let offset = || jiff::fmt::strtime::parse("%:z", name).ok()?.offset();
        self.zone = TimeZone::get(name).ok().or_else(|| offset().map(Offset::to_time_zone));
        if self.zone.is_none() {
            self.refuse("time_zone", name, "a name in this system's database, such as \"Asia/Tokyo\", or \"+09:00\"");
        }
    }

    pub fn set_decimal_mark(&mut self, mark: char) {
        match mark {
            '.' => self.mark = Some(Mark::Point),
            ',' => self.mark = Some(Mark::Comma),
            _ => self.refuse("decimal_mark", &String::from(mark), "a point or a comma"),
        }
    }
}
