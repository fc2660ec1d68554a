//! Makes one steady clock of timestamps that may lack a year, or go back.

use jiff::Timestamp;
use jiff::civil::DateTime;

use crate::rules::{DAY, MINUTE};

const LEAP_YEAR: i16 = 2000;
const COMMON_YEAR: i16 = 2001;

/// A line that is further behind than this shows that the host's clock was set back.
const MOST_LATENESS: i64 = 5 * MINUTE;

#[derive(Clone, Copy)]
pub struct Stamp {
    local: DateTime,
    /// Classic syslog has neither a year nor a zone, and so no instant.
    instant: Option<Timestamp>,
}

impl Stamp {
    /// Reads `2031-03-09T07:05:00.25+01:00`, with or without the colon in the offset.
    pub fn rfc_3339(text: &str) -> Option<Self> {
        let local = text.get(.."2031-03-09T07:05:00".len())?.parse().ok()?;
        Some(Self { local, instant: Some(text.parse().ok()?) })
    }

    /// Reads `Mar  9 07:05:00`.
    pub fn classic(text: &str) -> Option<Self> {
        let whole_seconds = text.split('.').next()?;
        let local = DateTime::strptime("%Y %b %e %T", format!("{LEAP_YEAR} {whole_seconds}")).ok()?;
        Some(Self { local, instant: None })
    }

    fn seconds_since(self, earlier: Self) -> i64 {
        if let (Some(instant), Some(earlier)) = (self.instant, earlier.instant) {
            return instant.as_second() - earlier.as_second();
        }
        // Only a line of 29 February shows that the year has one.
        let in_year =
            |year| Some([self.local.with().year(year).build().ok()?, earlier.local.with().year(year).build().ok()?]);
        let [to, from] = in_year(COMMON_YEAR).or(in_year(LEAP_YEAR)).expect("a leap year has every date");
        let year = i64::from(to.days_in_year()) * DAY;
        // The shorter way round the calendar leads from December to January.
        (to.duration_since(from).as_secs() + year / 2).rem_euclid(year) - year / 2
    }
}

pub enum Order {
    OnTime,
    /// The line counts at the time of the newest.
    Late,
    /// Time goes on from this line.
    SetBack {
        seconds: i64,
    },
}

#[derive(Default)]
pub struct Clock {
    newest: Option<Stamp>,
    pub second: i64,
}

impl Clock {
    pub fn advance(&mut self, stamp: Stamp) -> Order {
        let step = self.newest.map_or(0, |newest| stamp.seconds_since(newest));
        if (-MOST_LATENESS..0).contains(&step) {
            return Order::Late;
        }
        self.newest = Some(stamp);
        if step < 0 {
            return Order::SetBack { seconds: -step };
        }
        self.second += step;
        Order::OnTime
    }
}
