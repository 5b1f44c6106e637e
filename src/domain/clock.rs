//! Times as their reader knows them: 7:30 and 20 min where their unit is known, and otherwise as numbers.

use itertools::Itertools;

use super::{figure, to_two_decimals};

pub(crate) const MINUTE: f64 = 60.0;
pub(crate) const HOUR: f64 = 3600.0;
pub(crate) const DAY: f64 = 86_400.0;

/// A later moment is a timestamp, and stays a number.
const LATEST: f64 = 366.0 * DAY;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Clock {
    /// How many seconds a unit of time lasts, if that is known.
    pub unit_seconds: Option<f64>,
    /// What time 0 is called where times are numbers.
    pub epoch: f64,
    /// Whether whole minutes, or two decimals, are enough.
    pub is_brief: bool,
}

impl Clock {
    pub fn of(unit_seconds: Option<f64>) -> Clock {
        Clock { unit_seconds, ..Clock::default() }
    }

    pub fn brief(self) -> Clock {
        Clock { is_brief: true, ..self }
    }

    /// The seconds since the first midnight, rounded as they are shown, if the time is shown as a clock time.
    pub fn seconds(self, time: f64) -> Option<f64> {
        let step = if self.is_brief { MINUTE } else { 1.0 };
        Some((time * self.unit_seconds? / step).round() * step + 0.0).filter(|seconds| (0.0..LATEST).contains(seconds))
    }

    pub fn moment(self, time: f64) -> String {
        self.seconds(time).map_or_else(|| self.number(time + self.epoch), time_of_day)
    }

    pub fn span(self, length: f64) -> String {
        match (self.seconds(length), self.unit_seconds) {
            (Some(seconds @ 1.0..), _) => {
                let parts = parts(seconds).into_iter().zip(["h", "min", "s"]).filter(|part| part.0 > 0.0);
                parts.map(|(count, unit)| format!("{count} {unit}")).join(" ")
            }
            (_, Some(unit)) => format!("{} s", self.number(length * unit)),
            (_, None) => self.number(length),
        }
    }

    fn number(self, value: f64) -> String {
        if self.is_brief { brief(value) } else { figure(value) }
    }
}

/// Two decimals at most.
pub(crate) fn brief(value: f64) -> String {
    figure(to_two_decimals(value))
}

fn parts(seconds: f64) -> [f64; 3] {
    [(seconds / HOUR).floor(), (seconds / MINUTE).floor() % 60.0, seconds.floor() % 60.0]
}

/// As in 7:30 or 7:30:15. The next day's hours go on from 24.
pub(crate) fn time_of_day(seconds: f64) -> String {
    match parts(seconds) {
        [hours, minutes, 0.0] => format!("{hours}:{minutes:02}"),
        [hours, minutes, seconds] => format!("{hours}:{minutes:02}:{seconds:02}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_shown_by_the_clock_unless_they_are_timestamps() {
        let seconds = Clock::of(Some(1.0));
        assert_eq!([24843.24699, 90_000.0, 1.7e9].map(|at| seconds.moment(at)), ["6:54:03", "25:00", "1700000000"]);
        assert_eq!([3599.9, 3620.0, 0.25].map(|length| seconds.span(length)), ["1 h", "1 h 20 s", "0.25 s"]);
        assert_eq!([seconds.brief().moment(24843.2), Clock::of(None).brief().moment(1.234)], ["6:54", "1.23"]);
    }
}
