//! A multi-zone instance, and its file.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use schemars::JsonSchema;
use serde::Deserialize;

use super::tables::Tables;
use crate::domain::Window;
use crate::domain::travel::{LocationFile, Travel, TravelFile};
use crate::domain::window::WindowFile;
use crate::formats::fields::{Amount, Id, Ids, Limit, MOST_STOPS};
use crate::formats::{Faults, quoted};

/// The most supply points, and the most waiting stations.
const MOST_FACILITIES: usize = 500;

/// An instance of the multi-zone problem: the TMZT-VRPTW, or with pickups the MZT-PDTWS.
#[derive(Debug)]
pub struct MultiZone {
    pub(super) travel: Arc<Travel>,
    pub(super) vehicles: usize,
    pub(super) capacity: f64,
    pub(super) vehicle_cost: f64,
    pub(super) loading_starts: LoadingStarts,
    pub(super) ids: Ids,
    pub(super) nodes: Vec<Node>,
    /// The first pickup, supply point and waiting station.
    firsts: [usize; 3],
    tables: OnceLock<Tables>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Depot,
    Delivery,
    Pickup,
    Supply,
    Station,
}

#[derive(Debug, Clone)]
pub(super) struct Node {
    pub kind: Kind,
    pub location: usize,
    pub window: Window,
    pub demand: f64,
    /// At a supply point, the time to load.
    pub service: f64,
    pub unload_time: f64,
    /// The one that a delivery comes from, or those that a pickup may go to.
    pub supply_points: Vec<usize>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum LoadingStarts {
    #[default]
    OnArrival,
    AtWindowEnd,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct InstanceFile {
    locations: Vec<LocationFile>,
    travel: TravelFile,
    depot: DepotFile,
    #[serde(default)]
    fleet: FleetFile,
    loading_starts: Option<LoadingStarts>,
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
    pub(super) fn from_file(file: InstanceFile, faults: &mut Faults) -> MultiZone {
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
            travel: Arc::new(Travel::read(&file.locations, &file.travel, faults)),
            vehicles: file.fleet.vehicles.unwrap_or(usize::MAX),
            capacity: Limit::or_none(file.fleet.capacity),
            vehicle_cost: file.fleet.vehicle_cost.0,
            loading_starts: file.loading_starts.unwrap_or_default(),
            ids: Ids::new("stop"),
            nodes: Vec::new(),
            firsts: [file.deliveries.len(), customers, customers + file.supply_points.len()].map(|before| before + 1),
            tables: OnceLock::new(),
        };
        instance.add(Kind::Depot, None, &file.depot.location, None, "depot", faults);
        instance.add_customers(&file, faults);
        for (position, at) in file.supply_points.iter().enumerate() {
            let (place, must_close) =
                (format!("supply_points[{position}]"), instance.loading_starts == LoadingStarts::AtWindowEnd);
            let node = instance.add(Kind::Supply, Some(&at.id), &at.location, at.window, &place, faults);
            (node.service, node.unload_time) = (at.load_time.0, at.unload_time.0);
            if must_close && node.window.closes > crate::formats::fields::LARGEST_AMOUNT {
                faults.add(
                    format!("{place}.window"),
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
        let (window, node) = (Window::read(window, format_args!("{place}.window"), faults), self.nodes.len());
        self.nodes.push(Node {
            kind,
            location,
            window,
            demand: 0.0,
            service: 0.0,
            unload_time: 0.0,
            supply_points: Vec::new(),
        });
        &mut self.nodes[node]
    }

    fn add_customers(&mut self, file: &InstanceFile, faults: &mut Faults) {
        // Repeated ids are reported when the supply points are added.
        let (known, all) = (
            Ids::read("supply point", "", file.supply_points.iter().map(|at| &at.id), &mut Faults::default()),
            self.supply_points(),
        );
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

    pub(super) fn customers(&self) -> Range<usize> {
        1..self.firsts[1]
    }

    pub(super) fn deliveries(&self) -> Range<usize> {
        1..self.firsts[0]
    }

    pub(super) fn pickups(&self) -> Range<usize> {
        self.firsts[0]..self.firsts[1]
    }

    pub(super) fn supply_points(&self) -> Range<usize> {
        self.firsts[1]..self.firsts[2]
    }

    pub(super) fn stations(&self) -> Range<usize> {
        self.firsts[2]..self.nodes.len()
    }

    #[inline]
    pub(super) fn kind(&self, node: usize) -> Kind {
        self.nodes[node].kind
    }

    pub(super) fn allows(&self, customer: usize, supply: usize) -> bool {
        self.nodes[customer].supply_points.contains(&supply)
    }

    pub(super) fn name(&self, node: usize) -> &str {
        if node == 0 { "depot" } else { self.ids.name(node - 1) }
    }

    /// These customers alone, in ascending order. The others could have kept a vehicle from being early, so each
    /// supply point gets a waiting station at its door.
    pub(super) fn relaxed(&self, customers: &[usize], travel: Arc<Travel>) -> MultiZone {
        let kept = customers.iter().map(|customer| customer + 1).chain(self.supply_points()).collect_vec();
        let mut ids = self.ids.only(kept.iter().map(|node| node - 1));
        let mut nodes = [0].iter().chain(&kept).map(|&node| self.nodes[node].clone()).collect_vec();
        let dropped = self.customers().len() - customers.len();
        nodes.iter_mut().flat_map(|node| &mut node.supply_points).for_each(|supply| *supply -= dropped);
        let deliveries = nodes.iter().filter(|node| node.kind == Kind::Delivery).count();
        let firsts = [deliveries + 1, customers.len() + 1, nodes.len()];
        for supply in self.supply_points() {
            ids.push(&format!("before {}", self.name(supply)), "", &mut Faults::default());
            nodes.push(Node { kind: Kind::Station, location: self.nodes[supply].location, ..self.nodes[0].clone() });
        }
        MultiZone { travel, ids, nodes, firsts, tables: OnceLock::new(), ..*self }
    }

    /// The instance as searches and formulations read it. The checker does not.
    pub(super) fn tables(&self) -> &Tables {
        self.tables.get_or_init(|| Tables::new(self))
    }
}
