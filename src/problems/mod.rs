//! The problems, each in a folder of its own. None imports another.

mod builtin;
mod concrete;
mod full_truckload;
pub(crate) mod generator;
mod mixed_fleet;
mod multi_trip;
mod multi_zone;
mod parts;
mod periodic;
mod site_pooling;
mod verifier;

pub(crate) use builtin::Builtin;
pub use concrete::Concrete;
pub use full_truckload::FullTruckload;
pub use mixed_fleet::MixedFleet;
pub use multi_trip::MultiTrip;
pub use multi_zone::MultiZone;
pub use periodic::Periodic;
pub use site_pooling::SitePooling;
