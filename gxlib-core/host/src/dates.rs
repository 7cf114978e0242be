//! Between the host's timestamps and DOS dates, which are in local time.

use std::{env, time::SystemTime};

use anyhow::{Context, Result};
use gxlib_core::{DateTime, DosTime};
use jiff::{Timestamp, civil, tz::TimeZone};

/// Converts dates in this machine's time zone.
#[derive(Clone, Debug)]
pub struct Dates {
    zone: TimeZone,
    /// The date that `SOURCE_DATE_EPOCH` gives every new member.
    fixed: Option<DosTime>,
}

impl Dates {
    /// Reads the time zone and `SOURCE_DATE_EPOCH`.
    pub fn from_environment() -> Result<Self> {
        let parse = |text: String| {
            let moment =
                text.trim().parse().ok().and_then(|seconds| Timestamp::from_second(seconds).ok());
            let moment = moment.with_context(|| {
                format!("SOURCE_DATE_EPOCH is {text:?}, not a number of seconds")
            })?;
            anyhow::Ok(Self::from_civil(TimeZone::UTC.to_datetime(moment)))
        };
        let fixed = env::var("SOURCE_DATE_EPOCH")
            .ok()
            .filter(|text| !text.is_empty())
            .map(parse)
            .transpose()?;
        Ok(Self { zone: TimeZone::system(), fixed })
    }

    /// The date to store for a file that was changed at `time`.
    pub fn to_dos(&self, time: SystemTime) -> DosTime {
        let local = |moment: Timestamp| Self::from_civil(self.zone.to_datetime(moment));
        self.fixed.unwrap_or_else(|| Timestamp::try_from(time).map_or(DosTime::UNKNOWN, local))
    }

    /// The moment that a stored date stands for, unless it is unknown.
    pub fn to_system(&self, date: DosTime) -> Option<SystemTime> {
        let DateTime { year, month, day, hour, minute, second } = date.unpack()?;
        let [month, day, hour, minute, second] =
            [month, day, hour, minute, second].map(u8::cast_signed);
        let local =
            civil::DateTime::new(year.cast_signed(), month, day, hour, minute, second, 0).ok()?;
        self.zone.to_timestamp(local).ok()?.try_into().ok()
    }

    fn from_civil(at: civil::DateTime) -> DosTime {
        let [month, day, hour, minute, second] =
            [at.month(), at.day(), at.hour(), at.minute(), at.second()].map(i8::cast_unsigned);
        DosTime::new(DateTime {
            year: at.year().max(0).cast_unsigned(),
            month,
            day,
            hour,
            minute,
            second,
        })
    }
}
