//! What the two readers have in common.

/// The constructors, the settings and the iterator of a reader with `source.lines` and `events`.
macro_rules! reader {
    ($reader:ident, $source:ident) => {
        impl<E> $reader<E> {
            /// Opens a file.
            ///
            /// # Errors
            ///
            /// If it cannot be opened.
            pub fn open(path: impl AsRef<std::path::Path>) -> std::io::Result<Self> {
                std::fs::File::open(path).map(Self::new)
            }
        }

        impl<E, R: std::io::Read> $reader<E, R> {
            /// Reads from anything. It buffers the input itself.
            pub fn new(reader: R) -> Self {
                Self { source: $source::new(reader), events: Events::new(), event: PhantomData }
            }

            /// Sets the most bytes in a line, or in a record that spans several, after decompression.
            #[must_use]
            pub fn line_limit(mut self, bytes: usize) -> Self {
                self.source.lines.limit = bytes;
                self
            }

            /// Names the encoding of a file without a byte-order mark, as a web page would:
            /// `"windows-1252"`, `"shift_jis"`, `"gbk"`, `"koi8-r"`.
            #[must_use]
            pub fn encoding(mut self, label: &str) -> Self {
                if !self.source.lines.set_encoding(label) {
                    self.events.settings().refuse(
                        "encoding",
                        label,
                        "a label such as \"windows-1252\" or \"shift_jis\"",
                    );
                }
                self
            }

            /// Says how one column spells its times.
            ///
            /// The format is a `strptime` pattern, such as `"%Y%m%d%H"`, or the unit of a count since
            /// 1970: `"seconds"`, `"milliseconds"`, `"microseconds"` or `"nanoseconds"`. It may also be
            /// `"spreadsheet"`, for days since the end of 1899. A nested column is named with dots.
            #[must_use]
            pub fn time_format(mut self, column: &str, format: &str) -> Self {
                self.events.settings().set_time_format(column, format);
                self
            }

            /// Names the zone of times that have none, such as `"America/Chicago"` or `"+05:30"`.
            /// Otherwise they are in UTC.
            #[must_use]
            pub fn time_zone(mut self, name: &str) -> Self {
                self.events.settings().set_time_zone(name);
                self
            }

            /// Says that `01/02/2013` is the first of February, in every column.
            #[must_use]
            pub fn day_first(mut self) -> Self {
                self.events.settings().order = Some($crate::drivers::files::settings::Order::DayFirst);
                self
            }

            /// Says that `01/02/2013` is the second of January, in every column.
            #[must_use]
            pub fn month_first(mut self) -> Self {
                self.events.settings().order = Some($crate::drivers::files::settings::Order::MonthFirst);
                self
            }

            /// Says whether `'.'` or `','` marks decimals, in every column. The other marks thousands.
            #[must_use]
            pub fn decimal_mark(mut self, mark: char) -> Self {
                self.events.settings().set_decimal_mark(mark);
                self
            }

            /// Replaces the words for NULL. They hold for text too, unless it is quoted. An empty cell
            /// stays NULL.
            #[must_use]
            pub fn null_words(mut self, words: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
                self.events.settings().null_words = Some(words.into_iter().map(|word| word.as_ref().into()).collect());
                self
            }

            /// Sets how many later rows may be read to settle an ambiguous cell. They never take more
            /// than 32 MiB. With 0, a reader on a pipe never waits for them.
            #[must_use]
            pub fn look_ahead(mut self, rows: usize) -> Self {
                self.events.settings().look_ahead = rows;
                self
            }

            /// The line on which the last event began.
            pub fn line(&self) -> u64 {
                self.events.line
            }
        }

        impl<E: serde::de::DeserializeOwned, R: std::io::Read> Iterator for $reader<E, R> {
            type Item = Result<E, $crate::drivers::files::ReadError>;

            fn next(&mut self) -> Option<Self::Item> {
                self.events.next(&mut self.source)
            }
        }
    };
}

pub(super) use reader;
