//! A message that knows which of its numbers are times, so that it can be told again by the user's clock.

use super::Clock;

/// It stands before and after a time. It is a character for private use, which no id is likely to hold.
const MARK: char = '\u{F8FF}';

/// A point in time, for the text of a [`Story`].
pub(crate) fn moment(time: f64) -> String {
    format!("{MARK}{time}{MARK}")
}

/// A length of time, likewise.
pub(crate) fn span(length: f64) -> String {
    format!("{MARK}+{length}{MARK}")
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Story(String);

impl From<String> for Story {
    fn from(text: String) -> Story {
        Story(text)
    }
}

impl Story {
    pub fn told(&self, clock: Clock) -> String {
        let part = |(position, part): (usize, &str)| match part.trim_start_matches('+').parse() {
            Ok(length) if position % 2 == 1 && part.starts_with('+') => clock.span(length),
            Ok(time) if position % 2 == 1 => clock.moment(time),
            _ => part.into(),
        };
        self.0.split(MARK).enumerate().map(part).collect()
    }

    /// With its times as numbers.
    pub fn plain(&self) -> String {
        self.told(Clock::default())
    }

    pub fn under(&self, heading: &str) -> Story {
        Story(format!("{heading}: {}", self.0))
    }
}
