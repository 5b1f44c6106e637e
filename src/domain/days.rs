//! Sets of days.

use std::ops::{BitAnd, BitOr};

use itertools::Itertools;

/// A set of days, with day 0 in the lowest bit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Days(pub u64);

impl Days {
    pub const ALL: Days = Days(u64::MAX);

    pub fn has(self, day: usize) -> bool {
        self.0 >> day & 1 == 1
    }

    pub fn contains(self, other: Days) -> bool {
        self & other == other
    }

    pub fn with(self, day: usize) -> Days {
        Days(self.0 | 1 << day)
    }

    pub fn without(self, other: Days) -> Days {
        Days(self.0 & !other.0)
    }

    pub fn count(self) -> usize {
        self.0.count_ones() as usize
    }

    pub fn iter(self) -> impl Iterator<Item = usize> + Clone {
        let rests = std::iter::successors(Some(self.0), |&rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
    }

    /// As people count them: `[1, 3]`.
    pub fn label(self) -> String {
        format!("[{}]", self.iter().map(|day| day + 1).join(", "))
    }
}

impl BitAnd for Days {
    type Output = Days;

    fn bitand(self, other: Days) -> Days {
        Days(self.0 & other.0)
    }
}

impl BitOr for Days {
    type Output = Days;

    fn bitor(self, other: Days) -> Days {
        Days(self.0 | other.0)
    }
}

impl FromIterator<usize> for Days {
    fn from_iter<I: IntoIterator<Item = usize>>(days: I) -> Days {
        days.into_iter().fold(Days::default(), Days::with)
    }
}
