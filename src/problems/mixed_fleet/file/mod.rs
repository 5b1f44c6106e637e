//! The instance file.

mod reader;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::domain::fields::{Amount, Id, Limit};
use crate::domain::products::LoadFile;
use crate::domain::travel::{LocationFile, TravelFile};
use crate::domain::window::WindowFile;

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct InstanceFile {
    locations: Vec<LocationFile>,
    travel: TravelFile,
    /// For the vehicles that do not use `travel`.
    #[serde(default)]
    profiles: IndexMap<String, TravelFile>,
    vehicles: Vec<VehicleFile>,
    #[serde(default)]
    customers: Vec<CustomerFile>,
    #[serde(default)]
    shipments: Vec<ShipmentFile>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct VehicleFile {
    id: Id,
    /// Defaults to 1.
    count: Option<usize>,
    /// Without one, the route begins at its first stop.
    start: Option<Id>,
    /// Without one, the route ends at its last stop.
    end: Option<Id>,
    window: Option<WindowFile>,
    #[serde(default)]
    capacity: LoadFile,
    #[serde(default)]
    skills: Vec<Id>,
    profile: Option<Id>,
    /// The profile whose distances `cost_per_distance` applies to, if not its own.
    cost_profile: Option<Id>,
    /// What `service_per_type` and `setup_per_type` know it by.
    #[serde(rename = "type")]
    label: Option<Id>,
    /// On its travel times. Defaults to 1.
    #[schemars(range(min = 0.001, max = 1000))]
    time_factor: Option<f64>,
    reloads: Option<ReloadsFile>,
    #[serde(default)]
    breaks: Vec<BreakFile>,
    #[serde(default)]
    fixed_cost: Amount,
    /// For driving. Defaults to 1.
    cost_per_time: Option<Amount>,
    #[serde(default)]
    cost_per_distance: Amount,
    /// For each unit of time of service and setup.
    #[serde(default)]
    cost_per_service: Amount,
    /// From leaving to arriving, with any waiting.
    max_duration: Option<Limit>,
    max_travel_time: Option<Limit>,
    max_distance: Option<Limit>,
    /// Customers and ends of shipments.
    max_stops: Option<usize>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ReloadsFile {
    at: Vec<Id>,
    #[serde(default)]
    time: Amount,
    max: Option<usize>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct BreakFile {
    id: Id,
    window: Option<WindowFile>,
    #[serde(default)]
    windows: Vec<WindowFile>,
    #[serde(default)]
    duration: Amount,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct StopFile {
    id: Id,
    location: Id,
    window: Option<WindowFile>,
    #[serde(default)]
    windows: Vec<WindowFile>,
    #[serde(default)]
    service: Amount,
    /// Before the service, unless the vehicle was already at the location.
    #[serde(default)]
    setup: Amount,
    #[serde(default)]
    service_per_type: IndexMap<String, Amount>,
    #[serde(default)]
    setup_per_type: IndexMap<String, Amount>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct CustomerFile {
    #[serde(flatten)]
    stop: StopFile,
    /// Its trip leaves no sooner.
    #[serde(default)]
    release: Amount,
    #[serde(default)]
    deliver: LoadFile,
    #[serde(default)]
    pickup: LoadFile,
    #[serde(default)]
    skills: Vec<Id>,
    /// The cost of leaving it out. Without one it must be served.
    penalty: Option<Amount>,
    /// Of the customers of one group, exactly one is served.
    group: Option<Id>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ShipmentFile {
    id: Id,
    #[serde(default)]
    load: LoadFile,
    #[serde(default)]
    skills: Vec<Id>,
    penalty: Option<Amount>,
    pickup: StopFile,
    delivery: StopFile,
}
