//! How a mixed-fleet instance's numbers are brought within a solver's reach.

use super::MixedFleet;
use super::plan::Plan;
use crate::domain::drives::Rates;
use crate::domain::window::origin;
use crate::solve::Conditioning;

impl Conditioning<MixedFleet> for MixedFleet {
    /// A road is a barrier if it is one at the lowest rates of the vehicles on its profile.
    fn without_barriers(&self) -> Option<(MixedFleet, f64)> {
        let opened = |profile: usize| {
            let users = self.types.iter().filter(|vehicle| [vehicle.profile, vehicle.cost_profile].contains(&profile));
            let rates = users.map(|vehicle| Rates {
                time: if vehicle.profile == profile { vehicle.rates.time * vehicle.time_factor } else { 0.0 },
                distance: if vehicle.cost_profile == profile { vehicle.rates.distance } else { 0.0 },
            });
            let lowest =
                rates.reduce(|a, b| Rates { time: a.time.min(b.time), distance: a.distance.min(b.distance) })?;
            Some((profile, self.profiles[profile].without_barriers(lowest)?))
        };
        let mut open = None;
        for (profile, (travel, least_cost)) in (0..self.profiles.len()).filter_map(opened) {
            let (instance, least) = open.get_or_insert_with(|| (self.copy(), f64::INFINITY));
            instance.profiles[profile] = travel;
            *least = least_cost.min(*least);
        }
        open
    }

    fn origin(&self) -> f64 {
        let earliest = self.types.iter().map(|vehicle| vehicle.window.opens).reduce(f64::min).unwrap_or(0.0);
        let releases = self.nodes.iter().map(|node| node.release).filter(|&release| release > 0.0);
        origin(earliest, self.windows().map(|window| window.first_moment()).chain(releases), self.all_work())
    }

    fn counted_from(&self, origin: f64) -> MixedFleet {
        let mut shifted = self.copy();
        for vehicle in &mut shifted.types {
            let breaks = vehicle.breaks.iter_mut().flat_map(|pause| &mut pause.windows);
            breaks.chain([&mut vehicle.window]).for_each(|window| *window = window.counted_from(origin));
        }
        for node in &mut shifted.nodes {
            node.windows.iter_mut().for_each(|window| *window = window.counted_from(origin));
            node.release = (node.release - origin).max(0.0);
        }
        shifted
    }

    fn shift(&self, plan: &mut Plan, by: f64) {
        let steps = plan.routes.iter_mut().flat_map(|route| &mut route.steps);
        steps.filter_map(|step| step.start.as_mut()).for_each(|start| *start += by);
    }
}
