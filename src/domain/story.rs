//! A message that knows which of its numbers are moments, so that it can be told again by the user's clock.

use super::figure;

/// It stands before and after a moment. It is a character for private use, which no id is likely to hold.
const MARK: char = '\u{F8FF}';

/// A point in time, for the text of a [`Story`].
pub(crate) fn moment(time: f64) -> String {
    format!("{MARK}{time}{MARK}")
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Story(String);

impl From<String> for Story {
    fn from(text: String) -> Story {
        Story(text)
    }
}

impl Story {
    /// With each moment as `show` writes it.
    pub fn told(&self, show: impl Fn(f64) -> String) -> String {
        let part = |(position, part): (usize, &str)| {
            part.parse().ok().filter(|_| position % 2 == 1).map_or_else(|| part.into(), &show)
        };
        self.0.split(MARK).enumerate().map(part).collect()
    }

    /// With its moments as numbers.
    pub fn plain(&self) -> String {
        self.told(figure)
    }

    pub fn under(&self, heading: &str) -> Story {
        Story(format!("{heading}: {}", self.0))
    }
}
