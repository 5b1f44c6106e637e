//! The times of a stretch of a route, which can be joined to another's in constant time (Vidal, Crainic, Gendreau and
//! Prins). They know one window for each stop, and no breaks or releases.

use crate::domain::{LEEWAY, Window, larger};

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Span {
    /// The least that it lasts and the least time warp, if it begins within `earliest` and `latest`.
    pub duration: f64,
    pub warp: f64,
    earliest: f64,
    latest: f64,
}

impl Span {
    #[inline]
    pub fn at(window: Window, work: f64) -> Span {
        Span { duration: work, warp: 0.0, earliest: window.opens, latest: window.closes + LEEWAY }
    }

    #[inline]
    pub fn then(self, drive: f64, next: Span) -> Span {
        let lag = self.duration - self.warp + drive;
        let wait = larger(next.earliest - lag - self.latest, 0.0);
        let warp = larger(self.earliest + lag - next.latest, 0.0);
        Span {
            duration: self.duration + drive + wait + next.duration,
            warp: self.warp + warp + next.warp,
            earliest: larger(next.earliest - lag, self.earliest) - wait,
            latest: warp - larger(lag - next.latest, -self.latest),
        }
    }

    /// When it ends at the earliest.
    #[inline]
    pub fn end(self) -> f64 {
        self.earliest + self.duration - self.warp
    }

    /// When it begins at the latest.
    #[inline]
    pub fn latest(self) -> f64 {
        self.latest
    }

    /// Of a whole route.
    #[inline]
    pub fn lateness(self, max_duration: f64) -> f64 {
        self.warp + larger(self.duration - self.warp - max_duration - LEEWAY, 0.0)
    }
}
