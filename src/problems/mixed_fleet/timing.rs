//! When a vehicle does what, for a given order of its stops. It is exact for several windows, for breaks that may go
//! anywhere, and for a limit on the duration.
//!
//! A vehicle that is late travels back in time to the window's end. That *warp* is the measure of its lateness.

use std::ops::{Range, RangeInclusive};

use itertools::Itertools;
use smallvec::{SmallVec, smallvec};

use super::instance::Break;
use crate::domain::{Window, larger};

/// A drive, and the work after it. A day's last stage leads to its end.
#[derive(Clone)]
pub(super) struct Stage<'a> {
    /// The vehicle sets out no sooner.
    pub release: f64,
    pub drive: f64,
    pub windows: &'a [Window],
    pub work: f64,
    /// How many breaks it may have taken when the work begins.
    pub breaks_taken: RangeInclusive<usize>,
}

pub(super) struct Day<'a> {
    pub opens: f64,
    pub max_duration: f64,
    pub breaks: &'a [Break],
    pub stages: &'a [Stage<'a>],
    /// A limit may be passed by this much.
    pub slack: f64,
}

/// A break or a stage's work, as it is timed.
#[derive(Debug, Clone, Copy)]
pub(super) struct Event {
    /// The break's position, if it is one.
    pub pause: Option<usize>,
    /// When the driving before it ends.
    pub arrival: f64,
    pub start: f64,
    pub warp: f64,
    pub window: Window,
}

pub(super) struct Timetable {
    pub departure: f64,
    pub events: Vec<Event>,
}

/// Less warp is better than an earlier time.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Moment {
    warp: f64,
    time: f64,
}

const UNREACHED: Moment = Moment { warp: f64::INFINITY, time: f64::INFINITY };

impl Day<'_> {
    /// In the first window that is still open, or else at the end of the last.
    #[inline]
    fn begin(&self, windows: &[Window], pause: Option<usize>, arrival: f64) -> Event {
        let open = windows.iter().find(|window| arrival <= window.closes + self.slack);
        let window = *open.unwrap_or(&windows[windows.len() - 1]);
        match open {
            Some(_) => Event { pause, arrival, start: larger(arrival, window.opens), warp: 0.0, window },
            None => Event { pause, arrival, start: window.closes, warp: arrival - window.closes, window },
        }
    }

    /// Takes each of these breaks as soon as it can, and drives in between. Returns when the stage's work ends.
    #[inline]
    fn cross(&self, stage: &Stage, from: Moment, breaks: Range<usize>, mut note: impl FnMut(Event)) -> Moment {
        let (mut clock, mut warp, mut to_drive) = (larger(from.time, stage.release), from.warp, stage.drive);
        for pause in breaks {
            let event = self.begin(&self.breaks[pause].windows, Some(pause), clock);
            let driven = (event.start - clock).clamp(0.0, to_drive);
            note(Event { arrival: clock + driven, ..event });
            to_drive -= driven;
            clock = event.start + self.breaks[pause].duration;
            warp += event.warp;
        }
        let event = self.begin(stage.windows, None, clock + to_drive);
        note(event);
        Moment { warp: warp + event.warp, time: event.start + stage.work }
    }

    /// The best end of the day over all places for the breaks. `note` gets each stage's position with the breaks taken after
    /// it and, on the best way there, before it.
    fn drive(&self, departure: f64, mut note: impl FnMut(usize, [usize; 2])) -> Moment {
        let mut by_breaks: SmallVec<[Moment; 4]> = smallvec![UNREACHED; self.breaks.len() + 1];
        by_breaks[0] = Moment { warp: 0.0, time: departure };
        for (position, stage) in self.stages.iter().enumerate() {
            for after in (0..by_breaks.len()).rev() {
                let mut best = (UNREACHED, 0);
                // Of equal ways, that on which the breaks come latest.
                for before in
                    (0..=after).filter(|&before| by_breaks[before] != UNREACHED && stage.breaks_taken.contains(&after))
                {
                    let end = self.cross(stage, by_breaks[before], before..after, |_| {});
                    best = if end < best.0 { (end, before) } else { best };
                }
                by_breaks[after] = best.0;
                note(position, [after, best.1]);
            }
        }
        by_breaks[self.breaks.len()]
    }

    /// The earliest departure with which the day keeps all rules, or else one with which it is least late. It comes with
    /// about how far the day is from keeping them, which is 0 exactly if it can.
    pub fn departure(&self) -> (f64, f64) {
        let work: f64 = self.stages.iter().map(|stage| stage.drive + stage.work).sum();
        let work = work + self.breaks.iter().map(|pause| pause.duration).sum::<f64>();
        let mut departure = larger(self.opens, self.stages[0].release);
        let mut best = (departure, f64::INFINITY);
        // Each round but the last moves some stop or break to a later window or stage.
        let windows =
            self.stages.iter().map(|stage| stage.windows).chain(self.breaks.iter().map(|pause| &pause.windows[..]));
        for _ in 0..(2 + windows.map(<[Window]>::len).sum::<usize>()) * (1 + self.breaks.len()) {
            let Moment { warp, time: end } = self.drive(departure, |_, _| {});
            if warp > 0.0 {
                return (best.0, best.1.min(warp + (work - self.max_duration).max(0.0)));
            }
            let overtime = end - departure - self.max_duration;
            if overtime <= self.slack {
                return (departure, 0.0);
            }
            best = (departure, best.1.min(overtime));
            // To wait less, it has to leave at least this late.
            let needed = end - self.max_duration.max(work);
            if needed <= departure {
                break;
            }
            departure = needed;
        }
        best
    }

    /// The vehicle is back as early as it can be, and leaves no sooner than that needs.
    pub fn timetable(&self) -> Timetable {
        let first = self.timetable_from(self.departure().0);
        let outcome = |timetable: &Timetable| {
            let warp = timetable.events.iter().map(|event| event.warp).sum();
            Moment { warp, time: timetable.events.last().map_or(0.0, |end| end.start) }
        };
        let second = self.timetable_from(self.latest_departure(&first).max(first.departure));
        let [before, after] = [&first, &second].map(outcome);
        if after.warp <= before.warp && after.time <= before.time + self.slack { second } else { first }
    }

    fn timetable_from(&self, departure: f64) -> Timetable {
        let mut before = vec![vec![0; self.breaks.len() + 1]; self.stages.len()];
        self.drive(departure, |stage, [after, taken]| before[stage][after] = taken);
        let mut taken = vec![self.breaks.len()];
        before.iter().rev().for_each(|before| taken.push(before[taken[taken.len() - 1]]));
        let mut events = Vec::new();
        let mut now = Moment { warp: 0.0, time: departure };
        for (stage, (&before, &after)) in self.stages.iter().zip(taken.iter().rev().tuple_windows()) {
            now = self.cross(stage, now, before..after, |event| events.push(event));
        }
        Timetable { departure, events }
    }

    /// With the same end, and each event in the same window.
    fn latest_departure(&self, timetable: &Timetable) -> f64 {
        let mut stages = self.stages.iter().rev();
        let end = timetable.events.last().map_or(0.0, |end| end.start);
        // The latest start of the event in hand, and the latest that the vehicle can set out on its stage.
        let (mut start, mut sets_out) = (end, end);
        for event in timetable.events.iter().rev() {
            let closes = event.window.closes.max(event.start);
            if let Some(pause) = event.pause {
                start = closes.min(start - self.breaks[pause].duration);
                sets_out = start.min(sets_out - self.breaks[pause].duration);
            } else if let Some(stage) = stages.next() {
                start = closes.min(sets_out - stage.work);
                sets_out = start - stage.drive;
            }
        }
        sets_out
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn windows(ends: &[[f64; 2]]) -> Vec<Window> {
        ends.iter().map(|&[opens, closes]| Window { opens, closes }).collect()
    }

    /// Each stage drives 10 and works 5, but for the last, which only drives.
    fn timed(stops: &[&[[f64; 2]]], breaks: &[Break], max_duration: f64) -> (f64, f64, Vec<f64>) {
        let all = stops.iter().map(|ends| windows(ends)).chain([vec![Window::ALWAYS]]).collect_vec();
        let stage = |(position, windows)| {
            let work = if position < stops.len() { 5.0 } else { 0.0 };
            Stage { release: 0.0, drive: 10.0, windows, work, breaks_taken: 0..=breaks.len() }
        };
        let stages = all.iter().map(Vec::as_slice).enumerate().map(stage).collect_vec();
        let day = Day { opens: 0.0, max_duration, breaks, stages: &stages, slack: 0.0 };
        let timetable = day.timetable();
        (day.departure().1, timetable.departure, timetable.events.iter().map(|event| event.start).collect())
    }

    #[test]
    fn a_limit_on_the_duration_can_call_for_a_later_window() {
        let stops: [&[[f64; 2]]; 2] = [&[[10.0, 20.0], [90.0, 95.0]], &[[100.0, 110.0]]];
        assert_eq!(timed(&stops, &[], f64::INFINITY), (0.0, 10.0, vec![20.0, 100.0, 115.0]));
        assert_eq!(timed(&stops, &[], 50.0), (0.0, 80.0, vec![90.0, 105.0, 120.0]));
        assert!(timed(&stops, &[], 39.0).0 > 0.0);
    }

    #[test]
    fn a_break_interrupts_a_drive_but_no_work() {
        let stop: [&[[f64; 2]]; 1] = [&[[10.0, 10.0]]];
        let at = |time: f64| [Break { windows: windows(&[[time, time]]), duration: 7.0 }];
        // Three of the ten are driven before the break.
        assert_eq!(timed(&stop, &at(18.0), f64::INFINITY), (0.0, 0.0, vec![10.0, 18.0, 32.0]));
        assert!(timed(&stop, &at(12.0), f64::INFINITY).0 > 0.0);
    }
}
