//! Time windows.

use std::fmt::Display;

use schemars::JsonSchema;
use serde::Deserialize;

use super::Faults;
use super::fields::{LARGEST_AMOUNT, Limit};
use super::story::moment;

/// A closed interval of time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Window {
    pub opens: f64,
    pub closes: f64,
}

/// `[opens, closes]`. A `null` leaves that end open.
#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
pub(crate) struct WindowFile([Option<Limit>; 2]);

/// A time before which no plan needs to do anything. Before the first of the `moments` at which a window opens or
/// closes, work can be put off until no waiting is left, and it then takes no longer than `all_work`.
pub(crate) fn origin(earliest: f64, moments: impl Iterator<Item = f64>, all_work: f64) -> f64 {
    let first = moments.filter(|moment| moment.is_finite()).reduce(f64::min);
    first.map_or(earliest, |first| earliest.max(first - all_work))
}

impl Window {
    pub const ALWAYS: Window = Window { opens: 0.0, closes: f64::INFINITY };

    /// The first moment at which it makes a difference: its opening, or its closing if it is open from time 0.
    pub fn first_moment(self) -> f64 {
        if self.opens > 0.0 { self.opens } else { self.closes }
    }

    /// With `origin` as time 0. It opens no earlier than that.
    pub fn counted_from(self, origin: f64) -> Window {
        Window { opens: (self.opens - origin).max(0.0), closes: self.closes - origin }
    }

    pub fn read(file: Option<WindowFile>, place: impl Display, faults: &mut Faults) -> Window {
        let Some(WindowFile([opens, closes])) = file else { return Window::ALWAYS };
        let (opens, closes) = (opens.map_or(0.0, |opens| opens.0), Limit::or_none(closes));
        if closes < opens {
            faults.add(place, format!("the window closes at {}, before it opens at {}", moment(closes), moment(opens)));
        } else if opens > LARGEST_AMOUNT {
            faults.add(place, format!("the window opens later than the limit of {LARGEST_AMOUNT}"));
        }
        Window { opens, closes }
    }
}
