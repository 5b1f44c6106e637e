//! The site-pooling formulation, and the relaxations that bound where it is too large or too weak.

mod bundles;
mod ceilings;
mod cheapest_day;
mod cheapest_trip;
mod compact;
mod days;
mod fleet_time;
mod grid;
mod kind;
mod radial;
mod relaxations;
mod requests;
mod roads;
mod site_rows;
mod trip;
mod trips;

pub(super) use compact::Compact;
pub(super) use relaxations::relax;
