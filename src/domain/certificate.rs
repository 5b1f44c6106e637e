//! A lower bound's evidence, as a file. `docs/certificates.md` has the format, and why any such file gives a valid
//! bound.

use serde::{Deserialize, Serialize};

use super::fields::Id;

const FORMAT: u32 = 1;

/// Duals, ng-neighbourhoods and cuts, from which [`Instance::verify`](crate::Instance::verify) works out a lower bound
/// without trusting them. It serialises to a certificate file.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    pub(crate) format: Format,
    /// What each trip earns.
    #[serde(default)]
    pub(crate) trip_dual: f64,
    /// What each unit of travel and service time pays.
    #[serde(default)]
    pub(crate) work_dual: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) cells: Option<CellSteps>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) load: Option<LoadSteps>,
    pub(crate) customers: Vec<CustomerDual>,
    #[serde(default)]
    pub(crate) cuts: Vec<CutDual>,
    /// Where vehicles differ, each type has its own trips.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) vehicles: Vec<VehicleDuals>,
}

/// What holds for the trips of some vehicles, in the place of the certificate's keys of the same names.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct VehicleDuals {
    /// Like vehicles go by the first id among them.
    pub ids: Vec<Id>,
    #[serde(default)]
    pub trip_dual: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cells: Option<CellSteps>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub load: Option<LoadSteps>,
    #[serde(default)]
    pub customers: Vec<Memory>,
}

/// As a [`CustomerDual`], without the dual.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Memory {
    pub id: Id,
    #[serde(default)]
    pub neighbours: Vec<Id>,
    #[serde(default)]
    pub next: Vec<Id>,
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(try_from = "u32", into = "u32")]
pub(crate) struct Format;

impl From<Format> for u32 {
    fn from(_: Format) -> u32 {
        FORMAT
    }
}

impl TryFrom<u32> for Format {
    type Error = String;

    fn try_from(format: u32) -> Result<Format, String> {
        if format == FORMAT { Ok(Format) } else { Err(format!("is {format}, and this version reads format {FORMAT}")) }
    }
}

/// What a path keeps track of beside its load.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "snake_case")]
pub(crate) enum CellSteps {
    Time { origin: f64, step: f64 },
    Exchange { dimension: String, steps: u16 },
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LoadSteps {
    pub dimension: String,
    pub side: Side,
    /// Into how many steps the capacity is cut.
    pub steps: u16,
}

/// Which amounts of a hold are summed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Side {
    Deliveries,
    Pickups,
    /// The mean of the two.
    Both,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CustomerDual {
    pub id: Id,
    pub dual: f64,
    #[serde(default)]
    pub neighbours: Vec<Id>,
    /// The customers on the way to which a path keeps its memory.
    #[serde(default)]
    pub next: Vec<Id>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CutDual {
    pub customers: Vec<Id>,
    pub dual: f64,
}

impl Certificate {
    /// For an instance whose times are all later by this much.
    pub(crate) fn shifted(mut self, by: f64) -> Certificate {
        for cells in self.vehicles.iter_mut().map(|own| &mut own.cells).chain([&mut self.cells]) {
            if let Some(CellSteps::Time { origin, .. }) = cells {
                *origin += by;
            }
        }
        self
    }
}
