//! The instance file, and how it is read.

use super::instance::{Costs, DELIVERY, KEYS, Line, Opening, PICKUP, Request, Site, SitePooling, Vehicle};
use crate::domain::Window;
use crate::domain::fields::{Amount, Id, Ids, Limit};
use crate::domain::products::{LoadFile, ProductFile, Products};
use crate::domain::travel::{LocationFile, Travel, TravelContext, TravelFile};
use crate::domain::window::WindowFile;
use crate::formats::Faults;
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::{Arc, OnceLock};

/// Beyond this, the solver's tolerance could hide an item.
const MOST_ITEMS: f64 = 100_000.0;

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct InstanceFile {
    locations: Vec<LocationFile>,
    travel: TravelFile,
    platform: PlatformFile,
    costs: Option<Costs>,
    products: Vec<ProductFile>,
    vehicles: Vec<VehicleFile>,
    sites: Vec<SiteFile>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct PlatformFile {
    location: Id,
    window: Option<WindowFile>,
    /// Between two trips.
    #[serde(default)]
    turnaround: Amount,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct VehicleFile {
    id: Id,
    #[serde(default)]
    capacity: LoadFile,
    max_duration: Option<Limit>,
    max_trips: Option<usize>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct SiteFile {
    id: Id,
    location: Id,
    #[serde(default)]
    service: Amount,
    /// Without any, the site is always open.
    #[serde(default)]
    windows: Vec<OpeningFile>,
    #[serde(default)]
    deliver: IndexMap<String, Amount>,
    #[serde(default)]
    pickup: IndexMap<String, Amount>,
    #[serde(default)]
    delivery_priority: bool,
    #[serde(default)]
    pickup_priority: bool,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct OpeningFile {
    window: Option<WindowFile>,
    #[serde(default)]
    early_margin: Amount,
    #[serde(default)]
    late_margin: Amount,
}

fn read_openings(files: &[OpeningFile], place: &str, faults: &mut Faults) -> Vec<Opening> {
    if files.is_empty() {
        return vec![Opening { window: Window::ALWAYS, early_margin: 0.0, late_margin: 0.0 }];
    }
    let read = |(position, file): (usize, &OpeningFile)| Opening {
        window: Window::read(file.window, format_args!("{place}.windows[{position}].window"), faults),
        early_margin: file.early_margin.0,
        late_margin: file.late_margin.0,
    };
    files.iter().enumerate().map(read).collect()
}

impl SitePooling {
    pub(super) fn from_file(file: InstanceFile, context: TravelContext, faults: &mut Faults) -> SitePooling {
        let travel = Travel::read(&file.locations, &file.travel, context, faults);
        let products = Products::read(&file.products, faults);
        for (position, _) in file.products.iter().enumerate().filter(|(_, product)| !product.has("pallets")) {
            faults.add(format_args!("products[{position}].load"), "needs \"pallets\"");
        }
        let read_vehicle = |(position, vehicle): (usize, &VehicleFile)| Vehicle {
            capacity: products.capacity(&vehicle.capacity, &format!("vehicles[{position}].capacity"), faults),
            max_duration: Limit::or_none(vehicle.max_duration),
            max_trips: vehicle.max_trips.unwrap_or(usize::MAX),
        };
        let mut instance = SitePooling {
            vehicles: file.vehicles.iter().enumerate().map(read_vehicle).collect(),
            vehicle_ids: Ids::read("vehicle", "vehicles", file.vehicles.iter().map(|vehicle| &vehicle.id), faults),
            ids: Ids::read("site", "sites", file.sites.iter().map(|site| &site.id), faults),
            platform: travel.locations.find(&file.platform.location.0, "platform.location", faults).unwrap_or(0),
            window: Window::read(file.platform.window, "platform.window", faults),
            turnaround: file.platform.turnaround.0,
            costs: file.costs.unwrap_or_default(),
            travel: Arc::new(travel),
            sites: Vec::new(),
            lines: Vec::new(),
            data: OnceLock::new(),
            products,
        };
        for (position, site) in file.sites.iter().enumerate() {
            instance.add_site(site, &format!("sites[{position}]"), faults);
        }
        instance
    }

    fn add_site(&mut self, file: &SiteFile, place: &str, faults: &mut Faults) {
        let pallets = self.products.dimensions.get_index_of("pallets");
        let requests = [DELIVERY, PICKUP].map(|direction| {
            let first = self.lines.len();
            let place = format!("{place}.{}", KEYS[direction]);
            for (product, count) in self.products.order([&file.deliver, &file.pickup][direction], &place, faults) {
                if count.fract() != 0.0 || count > MOST_ITEMS {
                    let place = format!("{place}.{}", self.products.ids.name(product));
                    faults.add(place, format!("{count} is not a whole number of at most {MOST_ITEMS} items"));
                } else if count > 0.0 {
                    let pallets = pallets.map_or(0.0, |pallets| self.products.loads[product][pallets]);
                    self.lines.push(Line { direction, product, count, pallets });
                }
            }
            let has_priority = [file.delivery_priority, file.pickup_priority][direction];
            let missed = match (direction, has_priority) {
                (DELIVERY, true) => self.costs.missed_priority_delivery,
                (DELIVERY, false) => self.costs.missed_delivery,
                (_, true) => self.costs.missed_priority_pickup,
                (_, false) => self.costs.missed_pickup,
            };
            Request { lines: first..self.lines.len(), has_priority, missed_cost: missed.0 }
        });
        let location = self.travel.locations.find(&file.location.0, format_args!("{place}.location"), faults);
        let openings = read_openings(&file.windows, place, faults);
        self.sites.push(Site { location: location.unwrap_or(0), service: file.service.0, openings, requests });
    }
}
