//! A tour whose blocks can be exchanged and turned round, at a price known in constant time.

use crate::problems::concrete::data;

#[derive(Debug, Clone)]
pub(super) struct Tour<'a> {
    pub tour_data: &'a data::Tour,
    /// With the depot's 0 at both ends.
    pub stops: Vec<usize>,
    /// By stop.
    pub positions: Vec<usize>,
    /// The cost up to each position, and of the same stretch driven backwards.
    sums: Vec<[f64; 2]>,
    pub missing_roads: usize,
}

/// Cuts the tour after three positions, in ascending order, and reconnects the two blocks between the cuts.
/// A block may be empty, so this holds 2-opt, Or-opt and the paper's 1-shift.
#[derive(Debug, Clone, Copy)]
pub(super) struct Move {
    pub cuts: [usize; 3],
    pub exchanges: bool,
    pub turns: [bool; 2],
}

impl Move {
    /// Every way to reconnect at these cuts that no other cuts give.
    pub fn all_at(cuts: [usize; 3]) -> [Move; 5] {
        let ways = [
            (true, [false, false]),
            (true, [true, false]),
            (true, [false, true]),
            (false, [true, true]),
            (true, [true, true]),
        ];
        ways.map(|(exchanges, turns)| Move { cuts, exchanges, turns })
    }

    /// The blocks in their new order: the first and last position of each, and whether it is turned.
    #[inline]
    fn blocks(self) -> impl Iterator<Item = (usize, usize, bool)> {
        let order = if self.exchanges { [1, 0] } else { [0, 1] };
        order
            .into_iter()
            .map(move |block| (self.cuts[block] + 1, self.cuts[block + 1], self.turns[block]))
            .filter(|block| block.0 <= block.1)
    }
}

impl<'a> Tour<'a> {
    pub fn new(tour_data: &'a data::Tour, stops: impl IntoIterator<Item = usize>) -> Tour<'a> {
        let stops = [0].into_iter().chain(stops).chain([0]).collect();
        let mut tour =
            Tour { tour_data, stops, positions: vec![0; tour_data.len()], sums: Vec::new(), missing_roads: 0 };
        tour.refresh();
        tour
    }

    pub fn refresh(&mut self) {
        let mut sum = [0.0; 2];
        let no_road = self.tour_data.drives.no_road();
        self.sums.clear();
        self.missing_roads = 0;
        for (position, arc) in self.stops.windows(2).enumerate() {
            self.positions[arc[0]] = position;
            self.sums.push(sum);
            let drive = self.tour_data.drives.drive(arc[0], arc[1]);
            sum = [sum[0] + drive.cost, sum[1] + self.tour_data.drives.drive_into(arc[1], arc[0]).cost];
            self.missing_roads += usize::from(drive == no_road);
        }
        self.sums.push(sum);
    }

    pub fn cost(&self) -> f64 {
        self.sums[self.sums.len() - 1][0]
    }

    #[inline]
    pub fn price(&self, step: Move) -> f64 {
        let mut here = self.stops[step.cuts[0]];
        let mut cost = 0.0;
        for (first, last, is_turned) in step.blocks() {
            let (enters, leaves) = if is_turned { (last, first) } else { (first, last) };
            cost += self.tour_data.cost(here, self.stops[enters]) + self.sums[last][usize::from(is_turned)]
                - self.sums[first][usize::from(is_turned)];
            here = self.stops[leaves];
        }
        let rejoins = step.cuts[2] + 1;
        cost + self.tour_data.cost(here, self.stops[rejoins]) - (self.sums[rejoins][0] - self.sums[step.cuts[0]][0])
    }

    /// Fills `stops` with the tour after a move.
    pub fn preview(&self, step: Move, stops: &mut Vec<usize>) {
        stops.clear();
        stops.extend(&self.stops[..=step.cuts[0]]);
        for (first, last, is_turned) in step.blocks() {
            let block = self.stops[first..=last].iter();
            if is_turned { stops.extend(block.rev()) } else { stops.extend(block) }
        }
        stops.extend(&self.stops[step.cuts[2] + 1..]);
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;
    use rand::Rng;
    use serde_json::json;

    use super::*;
    use crate::files::Files;
    use crate::problems::Concrete;
    use crate::search::random;

    #[test]
    fn a_move_is_priced_as_a_full_evaluation_would() {
        for mut random in (0..20).map(|seed| random(seed, 0)) {
            let time = (0..8).map(|_| (0..8).map(|_| random.random_range(0..50)).collect_vec()).collect_vec();
            let instance = Concrete::read(json!({
                "locations": (0..8).map(|id| json!({"id": id})).collect_vec(),
                "customers": (1..8).map(|id| json!({"id": id, "location": id})).collect_vec(),
                "travel": {"time": time}, "container_truck": {"depot": 0}, "mixer_truck": {"depot": 0},
            }))
            .unwrap();
            let tour = Tour::new(&instance.data().tours[0], 1..8);
            for step in
                (0..8).combinations_with_replacement(3).flat_map(|cuts| Move::all_at([cuts[0], cuts[1], cuts[2]]))
            {
                let mut changed = tour.clone();
                tour.preview(step, &mut changed.stops);
                changed.refresh();
                assert_eq!(changed.cost() - tour.cost(), tour.price(step), "{step:?}");
                assert_eq!(changed.stops.iter().sorted().collect_vec(), tour.stops.iter().sorted().collect_vec());
            }
        }
    }
}
