//! What a route's trips carry, and by how much that is too much.

use crate::domain::{LEEWAY, TOLERANCE, larger};
use crate::problems::multi_trip::data::{Dimension, ProblemData};

#[derive(Debug, Clone, Default)]
pub(super) struct Loads {
    /// By trip and dimension: its deliveries, and its pickups.
    totals: Vec<[f64; 2]>,
    /// By trip.
    overloads: Vec<f64>,
    /// By gap and dimension: the largest load of its trip up to the gap, and from it on. Empty unless loads mix, as the
    /// largest is otherwise at one of the trip's ends.
    peaks: Vec<[f64; 2]>,
}

/// In whole loads.
#[inline]
fn overload(dimension: &Dimension, load: f64) -> f64 {
    larger(load - dimension.capacity - LEEWAY, 0.0) / (dimension.capacity + TOLERANCE)
}

/// That of a trip to `node` alone.
pub(super) fn overload_alone(data: &ProblemData, node: usize) -> f64 {
    overload_with(data, std::iter::repeat(&[0.0; 2]), node)
}

/// The overload where, in each dimension, the node's delivery joins one load and its pickup another.
#[inline]
fn overload_with<'a>(data: &ProblemData, loads: impl Iterator<Item = &'a [f64; 2]>, node: usize) -> f64 {
    let in_one = |(dimension, [before, after]): (&Dimension, &[f64; 2])| {
        overload(dimension, larger(before + dimension.deliver[node], after + dimension.pickup[node]))
    };
    data.dimensions.iter().zip(loads).map(in_one).sum()
}

impl Loads {
    pub fn overload(&self) -> f64 {
        self.overloads.iter().sum()
    }

    pub fn weigh(&mut self, data: &ProblemData, nodes: &[usize], docks: &[usize]) {
        self.totals.clear();
        self.overloads.clear();
        self.peaks.resize(if data.loads_mix { (nodes.len() - 1) * data.dimensions.len() } else { 0 }, [0.0; 2]);
        for (trip, ends) in docks.windows(2).enumerate() {
            self.totals.extend(data.dimensions.iter().map(|dimension| {
                let add =
                    |[off, on]: [f64; 2], &node: &usize| [off + dimension.deliver[node], on + dimension.pickup[node]];
                nodes[ends[0]..ends[1]].iter().fold([0.0; 2], add)
            }));
            let overload = self.find_peaks(data, nodes, docks, trip);
            self.overloads.push(overload);
        }
    }

    /// Takes account of a customer that has just been put on a trip.
    #[inline]
    pub fn add(&mut self, data: &ProblemData, nodes: &[usize], docks: &[usize], trip: usize, node: usize) {
        if data.loads_mix {
            return self.weigh(data, nodes, docks);
        }
        for (dimension, [off, on]) in data.dimensions.iter().zip(&mut self.totals[trip * data.dimensions.len()..]) {
            *off += dimension.deliver[node];
            *on += dimension.pickup[node];
        }
        self.overloads[trip] = self.find_peaks(data, nodes, docks, trip);
    }

    /// Returns the trip's overload.
    #[inline]
    fn find_peaks(&mut self, data: &ProblemData, nodes: &[usize], docks: &[usize], trip: usize) -> f64 {
        let dimensions = data.dimensions.len();
        let totals = &self.totals[trip * dimensions..];
        if !data.loads_mix {
            return overload_with(data, totals.iter(), 0);
        }
        let gaps = docks[trip]..docks[trip + 1];
        let mut sum = 0.0;
        for (at, (dimension, &[mut load, _])) in data.dimensions.iter().zip(totals).enumerate() {
            let mut peak = 0.0;
            for gap in gaps.clone() {
                load += dimension.pickup[nodes[gap]] - dimension.deliver[nodes[gap]];
                peak = larger(load, peak);
                self.peaks[gap * dimensions + at] = [peak, load];
            }
            sum += overload(dimension, peak);
            peak = 0.0;
            for gap in gaps.clone().rev() {
                let load = &mut self.peaks[gap * dimensions + at][1];
                peak = larger(*load, peak);
                *load = peak;
            }
        }
        sum
    }

    /// No gap of the trip adds less overload for `node`: its delivery is on board from the start, and its pickup to the
    /// end.
    #[inline]
    pub fn least_added_overload(&self, data: &ProblemData, trip: usize, node: usize) -> f64 {
        let totals = self.totals[trip * data.dimensions.len()..].iter();
        larger(overload_with(data, totals, node) - self.overloads[trip], 0.0)
    }

    /// The change in overload from putting `node` in a gap of a trip.
    #[inline]
    pub fn added_overload(&self, data: &ProblemData, trip: usize, gap: usize, node: usize) -> f64 {
        let (loads, at) = if data.loads_mix { (&self.peaks, gap) } else { (&self.totals, trip) };
        overload_with(data, loads[at * data.dimensions.len()..].iter(), node) - self.overloads[trip]
    }
}
