//! The instance file, and how it is read.

use super::instance::{Kind, LoadingStarts, MultiZone, Node};
use crate::domain::Window;
use crate::domain::fields::{Amount, Id, Ids, Limit, MOST_STOPS};
use crate::domain::travel::{LocationFile, Travel, TravelContext, TravelFile};
use crate::domain::window::WindowFile;
use crate::formats::{Faults, quoted};
use itertools::Itertools;
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::{Arc, OnceLock};

/// The most supply points, and the most waiting stations.
const MOST_FACILITIES: usize = 500;

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct InstanceFile {
    locations: Vec<LocationFile>,
    travel: TravelFile,
    depot: DepotFile,
    #[serde(default)]
    fleet: FleetFile,
    loading_starts: Option<LoadingStarts>,
    /// A move through a waiting station costs this share of its travel time on top: 0.1 is 10%.
    #[serde(default)]
    waiting_surcharge: Amount,
    supply_points: Vec<SupplyPointFile>,
    #[serde(default)]
    waiting_stations: Vec<StationFile>,
    #[serde(default)]
    deliveries: Vec<DeliveryFile>,
    #[serde(default)]
    pickups: Vec<PickupFile>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct DepotFile {
    location: Id,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
struct FleetFile {
    vehicles: Option<usize>,
    capacity: Option<Limit>,
    vehicle_cost: Amount,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct SupplyPointFile {
    id: Id,
    location: Id,
    /// Bounds the arrival, both ways.
    window: Option<WindowFile>,
    /// In place of `window`, for a vehicle that only loads. One that has unloaded waits for it to open.
    load_window: Option<WindowFile>,
    /// In place of `window`, for a vehicle that unloads.
    unload_window: Option<WindowFile>,
    #[serde(default)]
    load_time: Amount,
    #[serde(default)]
    unload_time: Amount,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct StationFile {
    id: Id,
    location: Id,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct DeliveryFile {
    id: Id,
    location: Id,
    supply_point: Id,
    #[serde(default)]
    demand: Amount,
    #[serde(default)]
    service: Amount,
    window: Option<WindowFile>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct PickupFile {
    id: Id,
    location: Id,
    /// Those that it may be taken to. Absent, any.
    supply_points: Option<Vec<Id>>,
    #[serde(default)]
    demand: Amount,
    #[serde(default)]
    service: Amount,
    window: Option<WindowFile>,
}

impl MultiZone {
    pub(super) fn from_file(file: InstanceFile, context: TravelContext, faults: &mut Faults) -> MultiZone {
        let customers = file.deliveries.len() + file.pickups.len();
        let sizes = [
            ("deliveries", customers, MOST_STOPS),
            ("supply_points", file.supply_points.len(), MOST_FACILITIES),
            ("waiting_stations", file.waiting_stations.len(), MOST_FACILITIES),
        ];
        for (list, count, most) in sizes.into_iter().filter(|&(_, count, most)| count > most) {
            faults.add(list, format!("there are {count} such stops; the limit is {most}"));
        }
        let mut instance = MultiZone {
            travel: Arc::new(Travel::read(&file.locations, &file.travel, context, faults)),
            vehicles: file.fleet.vehicles.unwrap_or(usize::MAX),
            capacity: Limit::or_none(file.fleet.capacity),
            vehicle_cost: file.fleet.vehicle_cost.0,
            waiting_surcharge: file.waiting_surcharge.0,
            loading_starts: file.loading_starts.unwrap_or_default(),
            ids: Ids::new("stop"),
            nodes: Vec::new(),
            firsts: [file.deliveries.len(), customers, customers + file.supply_points.len()].map(|before| before + 1),
            data: OnceLock::new(),
        };
        instance.add(Kind::Depot, None, &file.depot.location, None, "depot", faults);
        instance.add_customers(&file, faults);
        for (position, at) in file.supply_points.iter().enumerate() {
            let place = format!("supply_points[{position}]");
            let must_close = instance.loading_starts == LoadingStarts::AtWindowEnd;
            let node = instance.add(Kind::Supply, Some(&at.id), &at.location, at.window, &place, faults);
            (node.service, node.unload_time) = (at.load_time.0, at.unload_time.0);
            let mut own = |key: &str, file: Option<WindowFile>| {
                file.map_or(node.window, |file| Window::read(Some(file), format_args!("{place}.{key}"), faults))
            };
            let (load, unload) = (own("load_window", at.load_window), own("unload_window", at.unload_window));
            node.window = Window { opens: load.opens.min(unload.opens), closes: load.closes };
            (node.load_window, node.unload_window) = (load, unload);
            if unload.closes > load.closes {
                let key = if at.unload_window.is_some() { "unload_window" } else { "load_window" };
                faults.add(format!("{place}.{key}"), "the window for unloading must not close after that for loading");
            }
            if must_close && node.window.closes > crate::domain::fields::LARGEST_AMOUNT {
                faults.add(
                    format!("{place}.{}", if at.load_window.is_some() { "load_window" } else { "window" }),
                    format!("must close, as work at {} starts at its end", quoted(&at.id.0)),
                );
            }
        }
        for (position, at) in file.waiting_stations.iter().enumerate() {
            instance.add(
                Kind::Station,
                Some(&at.id),
                &at.location,
                None,
                &format!("waiting_stations[{position}]"),
                faults,
            );
        }
        instance
    }

    fn add(
        &mut self,
        kind: Kind,
        id: Option<&Id>,
        location: &Id,
        window: Option<WindowFile>,
        place: &str,
        faults: &mut Faults,
    ) -> &mut Node {
        id.into_iter().for_each(|id| self.ids.push(&id.0, format_args!("{place}.id"), faults));
        let location = self.travel.locations.find(&location.0, format_args!("{place}.location"), faults).unwrap_or(0);
        let window = Window::read(window, format_args!("{place}.window"), faults);
        let node = self.nodes.len();
        self.nodes.push(Node {
            kind,
            location,
            window,
            load_window: window,
            unload_window: window,
            demand: 0.0,
            service: 0.0,
            unload_time: 0.0,
            supply_points: Vec::new(),
        });
        &mut self.nodes[node]
    }

    fn add_customers(&mut self, file: &InstanceFile, faults: &mut Faults) {
        // Repeated ids are reported when the supply points are added.
        let known = Ids::read("supply point", "", file.supply_points.iter().map(|at| &at.id), &mut Faults::default());
        let all = self.supply_points();
        let find = |id: &Id, place: String, faults: &mut Faults| Some(all.start + known.find(&id.0, place, faults)?);
        for (position, at) in file.deliveries.iter().enumerate() {
            let place = format!("deliveries[{position}]");
            let node = self.add(Kind::Delivery, Some(&at.id), &at.location, at.window, &place, faults);
            (node.demand, node.service) = (at.demand.0, at.service.0);
            node.supply_points.extend(find(&at.supply_point, format!("{place}.supply_point"), faults));
        }
        for (position, at) in file.pickups.iter().enumerate() {
            let place = format!("pickups[{position}]");
            let node = self.add(Kind::Pickup, Some(&at.id), &at.location, at.window, &place, faults);
            (node.demand, node.service) = (at.demand.0, at.service.0);
            let listed = |ids: &Vec<Id>| {
                ids.iter()
                    .enumerate()
                    .filter_map(|(at, id)| find(id, format!("{place}.supply_points[{at}]"), faults))
                    .unique()
                    .collect()
            };
            node.supply_points =
                at.supply_points.as_ref().map_or_else(|| all.clone().take(MOST_FACILITIES).collect(), listed);
        }
    }
}
