//! Finds the days that an export covers when its rows have no dates.

use std::path::Path;

use jiff::civil::Date;

use super::options::UsageOptions;
use crate::domain::{Day, Error, Period, Result, Zone};

/// The first and last day, both included.
#[derive(Debug, Clone, Copy)]
pub struct Days {
    pub first: Day,
    pub last: Day,
}

impl Days {
    /// From `--from` and `--to`, or else from two dates in the file's name.
    pub fn of_export(path: &Path, options: &UsageOptions) -> Result<Self> {
        let named = Self::in_name(path);
        let first = options.from.or(named.map(|days| days.first));
        let last = options.to.or(named.map(|days| days.last));
        let (Some(first), Some(last)) = (first, last) else {
            return Err(Error::invalid(
                "does not say which days it covers; give the first and the last with --from and --to",
            ));
        };
        if last < first {
            return Err(Error::invalid(format!(
                "its last day, {last}, is before its first, {first}; check --from and --to"
            )));
        }
        Ok(Self { first, last })
    }

    /// Reads a name such as `spend-report-2026-03-02-to-2026-03-06.csv`.
    fn in_name(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().replace('_', "-");
        let is_date_shaped = |text: &&str| text.split('-').map(str::len).eq([4, 2, 2]);
        let stretches = (0..name.len()).filter_map(|start| name.get(start..start + 10));
        let dates: Vec<Date> =
            stretches.filter(is_date_shaped).filter_map(|text| text.parse().ok()).collect();
        match dates[..] {
            [first, last] => Some(Self { first: first.into(), last: last.into() }),
            _ => None,
        }
    }

    /// Vendors' days begin at midnight in UTC.
    pub fn period(self) -> Period {
        let utc = Zone::default();
        Period { start: utc.midnight(self.first), end: utc.midnight(self.last + 1) }
    }
}
