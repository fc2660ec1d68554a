//! A column has one order of day and month, and one decimal mark.
//!
//! The first cell that can be read in only one way settles the matter for its column. A cell that
//! can be read in two ways before then is a [`Doubt`]: it gets a provisional value, and the reader
//! looks ahead and reads the row again.

use std::collections::HashMap;
use std::format;
use std::string::String;
use std::vec::Vec;

use crate::drivers::files::error::{Fault, quoted};
use crate::drivers::files::names::alike;
use crate::drivers::files::settings::{Mark, Order, Settings, TimeFormat};

/// JSON may have new keys without end. Those beyond these bounds share one column.
const MOST_COLUMNS: usize = 20_000;
const LONGEST_NAME: usize = 512;

#[derive(Clone, Copy, PartialEq)]
pub struct ColumnId(usize);

impl ColumnId {
    /// What holds the outermost columns.
    pub const ROOT: Self = Self(0);
}

pub struct Settled<T> {
    pub value: T,
    /// Ends a message: "as … shows".
    pub reason: String,
}

impl<T> Settled<T> {
    #[cold]
    pub fn by_cell(value: T, cell: &str) -> Option<Self> {
        Some(Self { value, reason: format!("as {} shows", quoted(cell)) })
    }

    fn by_setting(value: T) -> Self {
        Self { value, reason: "as the reader was told".into() }
    }
}

pub struct Column {
    name: String,
    pub format: Option<TimeFormat>,
    pub order: Option<Settled<Order>>,
    pub mark: Option<Settled<Mark>>,
    /// Whether ten digits have been seen that cannot be a date and an hour.
    pub counts_seconds: bool,
}

#[derive(Clone, Copy)]
pub enum Doubt {
    Order(ColumnId),
    Mark(ColumnId),
    Seconds(ColumnId),
}

/// What the dialect says of decimal marks.
#[derive(Clone, Copy, PartialEq)]
pub enum Habit {
    /// `1.234` is never thousands unless its column has shown decimal commas.
    Points,
    Either,
    /// Semicolons separate columns where commas mark decimals, so even `1,234` may not be whole.
    Commas,
}

pub struct Columns {
    pub settings: Settings,
    pub habit: Habit,
    /// Those of the row that is being read.
    pub doubts: Vec<Doubt>,
    /// Whether looking ahead has been tried for this row, so that a doubt is an error.
    pub has_looked_ahead: bool,
    /// The decimal marks that cells have shown, in any column.
    pub marks_shown: Vec<Mark>,
    all: Vec<Column>,
    ids: HashMap<String, ColumnId>,
}

impl Columns {
    pub fn new() -> Self {
        Self {
            settings: Settings::new(),
            habit: Habit::Points,
            doubts: Vec::new(),
            has_looked_ahead: false,
            marks_shown: Vec::new(),
            all: Vec::new(),
            ids: HashMap::new(),
        }
    }

    /// Applies the settings, once they are all made.
    pub fn start(&mut self) {
        self.add(String::new());
    }

    fn add(&mut self, name: String) -> ColumnId {
        let formats = &self.settings.formats;
        let format = formats.iter().find(|format| format.column == name);
        let format = format.or_else(|| formats.iter().find(|format| alike(&format.column, &name)));
        self.all.push(Column {
            name,
            format: format.map(|format| format.format.clone()),
            order: self.settings.order.map(Settled::by_setting),
            mark: self.settings.mark.map(Settled::by_setting),
            counts_seconds: false,
        });
        ColumnId(self.all.len() - 1)
    }

    /// The column with this header, or with this key in its parent. A format may be set for an alias.
    pub fn id(&mut self, parent: ColumnId, key: &str, aliases: &[&str]) -> ColumnId {
        let name = if parent == ColumnId::ROOT { key.into() } else { format!("{}.{key}", self[parent].name) };
        if let Some(&id) = self.ids.get(&name) {
            return id;
        }
        if self.all.len() == MOST_COLUMNS || name.len() > LONGEST_NAME {
            return parent;
        }
        let id = self.add(name.clone());
        if self[id].format.is_none() && parent == ColumnId::ROOT {
            let format = self.settings.formats.iter().find(|format| aliases.contains(&format.column.as_str()));
            self.all[id.0].format = format.map(|format| format.format.clone());
        }
        self.ids.insert(name, id);
        id
    }

    /// Notes a doubt, or gives the error if looking ahead did not help.
    #[cold]
    pub fn doubt(&mut self, doubt: Doubt, cell: &str) -> Result<(), Fault> {
        if !self.has_looked_ahead {
            self.doubts.push(doubt);
            return Ok(());
        }
        let (readings, setting) = match doubt {
            Doubt::Order(_) => ("the day or the month may come first", "`day_first` or `month_first`"),
            Doubt::Mark(_) if cell.contains(',') => ("the comma may mark decimals or thousands", "`decimal_mark`"),
            Doubt::Mark(_) => ("the point may mark decimals or thousands", "`decimal_mark`"),
            Doubt::Seconds(_) => ("it may be a date and an hour, or seconds since 1970", "`time_format`"),
        };
        let cell = quoted(cell);
        Err(Fault::new(format!("{cell} is ambiguous, as {readings}, and no row nearby settles it; set {setting}")))
    }

    pub fn is_settled(&self, doubt: Doubt) -> bool {
        match doubt {
            Doubt::Order(column) => self[column].order.is_some(),
            Doubt::Mark(column) => self[column].mark.is_some(),
            Doubt::Seconds(column) => self[column].counts_seconds,
        }
    }
}

impl std::ops::Index<ColumnId> for Columns {
    type Output = Column;

    #[inline]
    fn index(&self, id: ColumnId) -> &Column {
        &self.all[id.0]
    }
}

impl std::ops::IndexMut<ColumnId> for Columns {
    #[inline]
    fn index_mut(&mut self, id: ColumnId) -> &mut Column {
        &mut self.all[id.0]
    }
}
