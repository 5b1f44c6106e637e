//! A vehicle's day on a grid of time. Everything is rounded so that each real day has an image that costs no more.

use std::ops::Range;

use itertools::Itertools;

use super::bundles::Bundles;
use crate::domain::{TOLERANCE, Window};
use crate::problems::site_pooling::SitePooling;
use crate::problems::site_pooling::instance::Opening;

/// From the start of a service to the next, or from leaving the platform, or until the vehicle is back.
#[derive(Debug, Clone, Copy)]
pub(super) struct Leg {
    pub from: usize,
    pub cells: usize,
    /// The time of the service and the drive.
    pub work: f64,
    /// Its cost, but for the cost of its duration.
    pub cost: f64,
}

/// A shift: the days that leave within a range of cells, and so must be back before a last cell.
#[derive(Debug, Clone)]
pub(super) struct Shift {
    pub departures: Range<usize>,
    pub end: usize,
}

pub(super) struct Grid {
    pub step: f64,
    pub cells: usize,
    /// By node, the legs that lead to it.
    pub legs: Vec<Vec<Leg>>,
    /// The legs back to the platform, with the turnaround added.
    pub reloads: Vec<Leg>,
    /// No leg between sites and no reload takes fewer cells.
    pub stride: usize,
    /// By node and cell, the least cost of the margin if a service starts there. It is infinite if none can.
    pub margins: Vec<Vec<f64>>,
    pub shifts: Vec<Shift>,
    /// By direction.
    pub bundles: [Bundles; 2],
}

impl Grid {
    /// `None` if a leg can take less than a `step`: a day could then make any number of visits.
    pub fn new(
        instance: &SitePooling,
        vehicle: usize,
        step: f64,
        most_shifts: usize,
        bundles: [Bundles; 2],
    ) -> Option<Grid> {
        let data = instance.data();
        let opens = instance.window.opens;
        // The offset keeps an integer time in its own cell when it is early by the tolerance.
        let cell = |time: f64| ((time - opens + 2.0 * TOLERANCE) / step) as usize;
        let cells_in = |time: f64| (time / step + 1e-12) as usize;
        let cells = cell(data.horizon + TOLERANCE) + 1;

        let is_used =
            (0..=instance.sites.len()).map(|node| node == 0 || instance.may_serve(vehicle, node)).collect_vec();
        let leg = |from: usize, to: usize| {
            let drive = instance.drive(from, to);
            let work = drive.time + if from == 0 { 0.0 } else { instance.site(from).service };
            let cost = drive.cost - instance.costs.duration.0 * drive.time;
            let exists = from != to && is_used[from] && is_used[to] && data.drives.has_road(from, to);
            exists.then(|| Leg { from, cells: cells_in(work), work, cost })
        };
        let nodes = 0..is_used.len();
        let legs = nodes.clone().map(|to| nodes.clone().filter_map(|from| leg(from, to)).collect_vec()).collect_vec();
        let reload = |leg: &Leg| {
            let work = leg.work + instance.turnaround;
            Leg { cells: cells_in(work), work, ..*leg }
        };
        let reloads = legs[0].iter().map(reload).collect_vec();
        let from_sites = legs[1..].iter().flatten().filter(|leg| leg.from != 0).chain(&reloads);
        let stride = from_sites.map(|leg| leg.cells).min().unwrap_or(cells);
        if stride == 0 {
            return None;
        }

        let margins_at = |node: usize| {
            let site = instance.site(node);
            let mut margins = vec![f64::INFINITY; cells];
            for opening @ Opening { window, .. } in &site.openings {
                let Window { opens: first, closes: last } = site.starts(opening);
                for (at, margin) in margins
                    .iter_mut()
                    .enumerate()
                    .take(cell(last + TOLERANCE).min(cells) + 1)
                    .skip(cell(first - TOLERANCE))
                {
                    let begins = opens + at as f64 * step - 2.0 * TOLERANCE;
                    let used =
                        (window.opens - begins - step).max(0.0) + (begins + site.service - window.closes).max(0.0);
                    *margin = margin.min(instance.costs.margin.0 * used);
                }
            }
            margins
        };
        let margins = [Vec::new()].into_iter().chain(instance.site_nodes().map(margins_at)).collect();

        let longest = cells_in(instance.span(vehicle) + TOLERANCE) + 1;
        let width = cells.saturating_sub(longest).div_ceil(most_shifts).max(1);
        let shift = |first: usize| {
            let end = (first + width + longest).min(cells);
            Shift { departures: first..if end == cells { cells } else { first + width }, end }
        };
        let shifts = (0..).step_by(width).map(shift).take_while_inclusive(|shift| shift.end < cells).collect();
        Some(Grid { step, cells, legs, reloads, stride, margins, shifts, bundles })
    }
}
