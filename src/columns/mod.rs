//! Linear programs with too many columns to list, which are priced in as they are needed.

pub(crate) mod arc_relaxation;
pub(crate) mod partition;
pub(crate) mod pricing;
pub(crate) mod routes;
