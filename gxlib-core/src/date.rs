//! DOS dates: local time from 1980 to 2107, to two seconds.

use core::fmt;

/// A packed DOS date and time. It displays as `1992-07-14 13:45:30`, or `unknown`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DosTime {
    /// Years since 1980 (7 bits), month (4), day (5).
    pub date: u16,
    /// Hour (5 bits), minute (6), half the second (5).
    pub time: u16,
}

/// A calendar date and a time of day, in no particular zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "they count as on a calendar and a clock")]
pub struct DateTime {
    pub year: u16,
    pub month: u8,
    pub day: u8,
    pub hour: u8,
    pub minute: u8,
    pub second: u8,
}

impl DateTime {
    fn is_leap(year: u16) -> bool {
        year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400))
    }

    fn days_in(self, month: u8) -> u8 {
        match month {
            2 => 28 + u8::from(Self::is_leap(self.year)),
            4 | 6 | 9 | 11 => 30,
            1..=12 => 31,
            _ => 0,
        }
    }

    /// Whether this moment exists.
    pub fn is_valid(self) -> bool {
        (1..=self.days_in(self.month)).contains(&self.day)
            && self.hour < 24
            && self.minute < 60
            && self.second < 60
    }

    /// Seconds since 1970 began in the same zone.
    pub fn unix_seconds(self) -> u64 {
        let years: u64 = (1970..self.year).map(|year| 365 + u64::from(Self::is_leap(year))).sum();
        let months: u64 = (1..self.month).map(|month| u64::from(self.days_in(month))).sum();
        let days = years + months + u64::from(self.day.saturating_sub(1));
        ((days * 24 + u64::from(self.hour)) * 60 + u64::from(self.minute)) * 60
            + u64::from(self.second)
    }
}

impl DosTime {
    /// What is stored when the date is not known.
    pub const UNKNOWN: Self = Self { date: 0, time: 0 };

    /// Packs a moment. One that DOS cannot express becomes the nearest that it can.
    pub fn new(at: DateTime) -> Self {
        match at.year {
            _ if !at.is_valid() => Self::UNKNOWN,
            ..1980 => Self { date: 1 << 5 | 1, time: 0 },
            2108.. => Self { date: 127 << 9 | 12 << 5 | 31, time: 23 << 11 | 59 << 5 | 29 },
            year => Self {
                date: (year - 1980) << 9 | u16::from(at.month) << 5 | u16::from(at.day),
                time: u16::from(at.hour) << 11
                    | u16::from(at.minute) << 5
                    | u16::from(at.second / 2),
            },
        }
    }

    /// The moment, unless it cannot exist.
    pub fn unpack(self) -> Option<DateTime> {
        let Self { date, time } = self;
        let at = DateTime {
            year: 1980 + (date >> 9),
            month: (date >> 5 & 15) as u8,
            day: (date & 31) as u8,
            hour: (time >> 11) as u8,
            minute: (time >> 5 & 63) as u8,
            second: (time & 31) as u8 * 2,
        };
        at.is_valid().then_some(at)
    }
}

impl fmt::Display for DosTime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(at) = self.unpack() else { return f.pad("unknown") };
        // Digit by digit, because listings print tens of thousands of these.
        let pairs = [
            (at.year / 100) as u8,
            (at.year % 100) as u8,
            at.month,
            at.day,
            at.hour,
            at.minute,
            at.second,
        ];
        let mut text = *b"0000-00-00 00:00:00";
        for (place, pair) in [0, 2, 5, 8, 11, 14, 17].into_iter().zip(pairs) {
            text[place] += pair / 10;
            text[place + 1] += pair % 10;
        }
        f.pad(str::from_utf8(&text).map_err(|_| fmt::Error)?)
    }
}
