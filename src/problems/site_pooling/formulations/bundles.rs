//! What one visit can move in one direction, as pallets against the room that they take in a vehicle.

use itertools::Itertools;

use super::kind::limits;
use crate::domain::TOLERANCE;
use crate::problems::site_pooling::SitePooling;
use crate::search::Budget;

/// The most different loads of one request that are looked at.
const MOST_LOADS: usize = 20_000;

#[derive(Debug, Clone, Copy)]
pub(super) struct Bundle {
    /// The room that it takes, rounded down to units.
    pub units: usize,
    pub pallets: f64,
}

pub(super) struct Bundles {
    /// The units of an empty vehicle, in its tightest dimension.
    pub room: usize,
    /// That dimension and the size of a unit, unless nothing limits this direction.
    pub scale: Option<(usize, f64)>,
    /// By node, the smallest first. For each visit that a plan can make, one of them moves as much in as few units.
    pub at: Vec<Vec<Bundle>>,
}

impl Bundles {
    /// `None` if a request can be split in too many ways, or time runs out.
    pub fn of(
        instance: &SitePooling,
        vehicle: usize,
        direction: usize,
        most_units: usize,
        budget: &Budget,
    ) -> Option<Bundles> {
        let limit = limits(instance, vehicle).into_iter().find(|limit| limit.0 == direction && most_units > 0);
        let (dimension, room, unit) = limit.map_or((0, 0, f64::INFINITY), |(_, dimension, limit)| {
            let is_whole = instance.products.loads.iter().all(|load| load[dimension].fract() == 0.0);
            let is_exact = is_whole && limit as usize <= most_units;
            // The unit is chosen so that the capacity is just short of one unit more, as rounding down then loses the
            // least.
            let unit = if is_exact { 1.0 } else { limit / (most_units as f64 + 0.99) };
            (dimension, (limit / unit) as usize, unit)
        });
        let at_site = |node: usize| {
            let bundle = |(pallets, load): (f64, Vec<f64>)| Bundle {
                units: (load.get(dimension).unwrap_or(&0.0) / unit) as usize,
                pallets,
            };
            let mut bundles = loads(instance, vehicle, node, direction)
                .filter(|_| !budget.is_spent())?
                .into_iter()
                .map(bundle)
                .collect_vec();
            bundles.retain(|bundle| bundle.units <= room);
            bundles.sort_by(|a, b| a.units.cmp(&b.units).then(b.pallets.total_cmp(&a.pallets)));
            bundles.dedup_by(|larger, kept| larger.pallets <= kept.pallets);
            Some(bundles)
        };
        let at = [Some(Vec::new())].into_iter().chain(instance.site_nodes().map(at_site)).collect::<Option<_>>()?;
        Some(Bundles { room, scale: limit.map(|_| (dimension, unit)), at })
    }

    /// The bundles at a site that are cheaper than all smaller ones, with their prices at this much for a pallet.
    pub fn worthwhile(&self, node: usize, for_a_pallet: f64) -> impl Iterator<Item = (Bundle, f32)> + Clone {
        let priced = self.at[node].iter().map(move |&bundle| (bundle, (for_a_pallet * bundle.pallets) as f32));
        priced.dedup_by(|a, b| a.1 <= b.1)
    }
}

/// The pallets and the load of each choice of a request's items that fits the vehicle.
fn loads(instance: &SitePooling, vehicle: usize, node: usize, direction: usize) -> Option<Vec<(f64, Vec<f64>)>> {
    let capacity = &instance.vehicles[vehicle].capacity;
    let fits =
        |(_, load): &(f64, Vec<f64>)| load.iter().zip(capacity).all(|(load, limit)| *load <= limit + 2.0 * TOLERANCE);
    let mut loads = vec![(0.0, vec![0.0; capacity.len()])];
    for line in instance.site(node).requests[direction].lines.clone() {
        let item = instance.item(line);
        let asked = &instance.lines[line];
        let grown = loads.iter().flat_map(|(pallets, load)| {
            let with = move |count: f64| {
                let load = load.iter().zip(item).map(|(load, size)| load + count * size).collect_vec();
                (pallets + count * asked.pallets, load)
            };
            (0..=asked.count as usize).map(move |count| with(count as f64)).take_while(fits)
        });
        let grown = Some(grown.take(MOST_LOADS + 1).collect_vec()).filter(|grown| grown.len() <= MOST_LOADS)?;
        loads =
            grown.into_iter().unique_by(|(_, load)| load.iter().map(|amount| amount.to_bits()).collect_vec()).collect();
    }
    Some(loads)
}
