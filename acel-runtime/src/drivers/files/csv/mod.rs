mod header;
mod records;
mod split;
mod table;
mod zeek;

use std::fs::File;
use std::io::Read;
use std::marker::PhantomData;
use std::string::String;

use super::events::Events;
use super::reader::reader;
use table::Table;

/// Reads events from CSV and its kin, finding the encoding, the delimiter and the header by itself.
///
/// It also reads gzip, the logs of Zeek and the tables of R. For an enum, the column `type` names
/// the variant. Make the settings before reading. A wrong one is the first and only item.
pub struct CsvReader<E, R = File> {
    source: Table<R>,
    events: Events,
    event: PhantomData<fn() -> E>,
}

reader!(CsvReader, Table);

impl<E, R: Read> CsvReader<E, R> {
    /// Lets `Option` and `#[serde(default)]` fields have no column. Otherwise that is an error,
    /// since a misspelt header would make every value NULL.
    #[must_use]
    pub fn allow_missing_columns(mut self) -> Self {
        self.source.allows_missing = true;
        self
    }

    /// Names the ASCII character between cells. Several spaces count as one.
    #[must_use]
    pub fn delimiter(mut self, delimiter: char) -> Self {
        if !delimiter.is_ascii() || matches!(delimiter, '"' | '\r' | '\n') {
            let expected = "an ASCII character other than a quote or a line end";
            self.events.settings().refuse("delimiter", &String::from(delimiter), expected);
        }
        self.source.delimiter = u8::try_from(delimiter).ok();
        self
    }

    /// Says that the file has no header, and names all of its columns in order.
    #[must_use]
    pub fn columns(mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        self.source.columns = Some(names.into_iter().map(|name| name.as_ref().into()).collect());
        self
    }

    /// Says that each row begins with a name that has no header, and is to be passed over. The
    /// tables that R writes by default are known without this.
    #[must_use]
    pub fn row_names(mut self) -> Self {
        self.source.has_row_names = true;
        self
    }
}
