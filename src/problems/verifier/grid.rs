//! A trip's resources in the whole steps that a certificate asks for, all rounded in the trip's favour. Every leg
//! between customers leads to a later cell, or to a higher level if there is only one cell.

use std::ops::Range;

use itertools::Itertools;

use super::{Rules, room};
use crate::domain::certificate::{CellSteps, LoadSteps, Side};
use crate::domain::{Faults, TOLERANCE, quoted};

/// The ticks of time in a cell.
const TICKS: i64 = 256;

/// Whole amounts by node, whose sum on any trip is at most the capacity.
pub(super) struct Load {
    pub amounts: Vec<usize>,
    pub capacity: usize,
}

pub(super) enum Cells {
    One,
    Time {
        step: f64,
        opens: Vec<i64>,
        closes: Vec<i64>,
    },
    /// A cell is `peak * (capacity + 1) + pickups on board`.
    Exchange {
        deliver: Load,
        pickup: Vec<usize>,
    },
}

pub(crate) struct Grid {
    pub(super) cells: Cells,
    pub(super) load: Load,
}

impl Load {
    fn new(rules: &impl Rules, name: &str, side: Side, steps: u16) -> Result<Load, Faults> {
        let known = rules.dimensions().into_iter().find_position(|&(known, _)| known == name);
        let (dimension, (_, capacity)) =
            known.ok_or_else(|| Faults::at("dimension", format!("the instance has no {}", quoted(name))))?;
        let step = capacity.max(1.01 * TOLERANCE) / f64::from(steps.max(1));
        // A whole number of steps may be computed as a little less. The capacity has room for all such nudges.
        let capacity = (room(capacity) / step + 1e-4) as usize;
        let whole = |amount: f64| ((amount / step + 1e-10) as usize).min(capacity + 1);
        Ok(Load { amounts: rules.amounts(dimension, side).into_iter().map(whole).collect(), capacity })
    }

    /// Where `needs` it, an amount of 0 becomes 1. The capacity grows by as many as a trip can have.
    fn strictly_rising(mut self, most_stops: usize, needs: impl Fn(usize) -> bool) -> Load {
        let raised = (1..self.amounts.len()).filter(|&node| self.amounts[node] == 0 && needs(node)).collect_vec();
        self.capacity += raised.len().min(most_stops);
        raised.into_iter().for_each(|node| self.amounts[node] = 1);
        self
    }
}

/// The most of these that fit within a limit together.
fn fitting(amounts: &[f64], limit: f64) -> usize {
    let sums = amounts.iter().sorted_by(|a, b| a.total_cmp(b)).scan(0.0, |sum, amount| {
        *sum += amount;
        Some(*sum)
    });
    sums.take_while(|&sum| sum <= limit * (1.0 + 1e-10)).count()
}

fn ticks(time: f64, step: f64) -> i64 {
    ((time * (TICKS as f64 / step)) as i64).clamp(0, 1 << 50)
}

impl Grid {
    pub fn new(rules: &impl Rules, cells: Option<&CellSteps>, load: Option<&LoadSteps>) -> Result<Grid, Faults> {
        let [opens, closes] = rules.windows();
        let is_timed = closes.iter().any(|closes| closes.is_finite()) || cells.is_some();
        let least_time = |to| {
            rules
                .customers()
                .filter_map(|from| rules.leg(from, to))
                .fold(f64::INFINITY, |least, leg| leg.time.min(least))
        };
        let least_times = rules.customers().map(|to| if is_timed { least_time(to) } else { 0.0 }).collect_vec();
        let sides =
            rules.dimensions().into_iter().enumerate().cartesian_product([Side::Deliveries, Side::Pickups, Side::Both]);
        let by_loads = sides
            .map(|((dimension, (_, capacity)), side)| fitting(&rules.amounts(dimension, side)[1..], room(capacity)));
        let most_stops = by_loads.fold(1 + fitting(&least_times, rules.day()), usize::min);

        let cells = match cells {
            None => Cells::One,
            Some(&CellSteps::Time { origin, step }) => {
                let horizon = rules.horizon();
                let span = (horizon - origin).abs().max((origin - opens[0]).abs());
                if !(step > 0.0 && span / step < 1e11) {
                    return Err(Faults::at("cells.time.step", "is too short for the instance's times"));
                }
                // A leg within a cell is taken to last a whole one, so windows close later by what a trip can lose that
                // way.
                let losses = least_times.iter().map(|&time| (TICKS - ticks(time, step)).max(0));
                let grace = losses.k_largest(most_stops).sum::<i64>() + 1;
                // Cells are numbered from one that begins before the depot opens.
                let origin = origin - (((origin - opens[0]) / step).ceil().max(0.0) + 1.0) * step;
                let opens = opens.iter().map(|opens| ticks(opens - origin, step)).collect();
                let last = |closes: &f64| ticks(closes.min(horizon * (1.0 + 1e-11)) - origin, step) + grace;
                let closes = closes.iter().map(last).collect();
                Cells::Time { step, opens, closes }
            }
            Some(CellSteps::Exchange { dimension, steps }) => {
                let pickup = Load::new(rules, dimension, Side::Pickups, *steps)?.amounts;
                let deliver = Load::new(rules, dimension, Side::Deliveries, *steps)?;
                Cells::Exchange { deliver: deliver.strictly_rising(most_stops, |node| pickup[node] == 0), pickup }
            }
        };
        let load = match load {
            Some(load) => Load::new(rules, &load.dimension, load.side, load.steps)?,
            None => Load { amounts: vec![0; opens.len()], capacity: 0 },
        };
        Ok(Grid { load: load.strictly_rising(most_stops, |_| matches!(cells, Cells::One)), cells })
    }

    pub fn cells_of(&self, customer: usize) -> Range<usize> {
        match &self.cells {
            Cells::One => 0..1,
            Cells::Time { opens, closes, .. } => {
                (opens[customer] / TICKS) as usize..(closes[customer] / TICKS) as usize + 1
            }
            Cells::Exchange { deliver, .. } => 0..(deliver.capacity + 1).pow(2),
        }
    }

    /// The cell after a leg that takes `time`, if the leg can be driven.
    #[inline(always)]
    pub fn advance(&self, from: usize, cell: usize, time: impl FnOnce() -> f64, to: usize) -> Option<usize> {
        match &self.cells {
            Cells::One => Some(0),
            Cells::Time { step, opens, closes } => {
                let start = opens[from].max(cell as i64 * TICKS);
                let lag = ticks(time(), *step).max(if from == 0 || to == 0 { 0 } else { TICKS });
                Some((start + lag).max(opens[to]))
                    .filter(|&start| start <= closes[to])
                    .map(|start| (start / TICKS) as usize)
            }
            Cells::Exchange { deliver, pickup } => {
                let width = deliver.capacity + 1;
                let on_board = cell % width + pickup[to];
                let peak = (cell / width + deliver.amounts[to]).max(on_board);
                (peak < width).then_some(peak * width + on_board)
            }
        }
    }
}
