//! The problems, each in a folder of its own. None imports another.

mod concrete;
mod full_truckload;
pub(crate) mod generator;
mod multi_trip;
mod multi_zone;
mod parts;
mod periodic;
mod site_pooling;

pub use concrete::Concrete;
pub use full_truckload::FullTruckload;
pub use multi_trip::MultiTrip;
pub use multi_zone::MultiZone;
pub use periodic::Periodic;
pub use site_pooling::SitePooling;

use std::time::Instant;

use crate::domain::TimedVerdict;
use crate::formats::Files;
use crate::report::Picture;
use generator::Generator;

/// A problem that the commands know.
pub(crate) trait Builtin: Files {
    const GENERATOR: Generator;

    /// A small instance file, for a user to begin from.
    const EXAMPLE: &str;

    /// As `check`, for a problem whose checker may have to search.
    fn check_until(&self, plan: &Self::Plan, _deadline: Option<Instant>) -> TimedVerdict {
        TimedVerdict { verdict: self.check(plan), is_decided: true }
    }

    /// A plan as a report shows it.
    fn picture(&self, plan: &Self::Plan) -> Picture<'_>;

    /// A plan for a person to read, line by line.
    fn describe(&self, plan: &Self::Plan) -> Vec<String>;
}

/// Something to do for each problem.
pub(crate) trait Visitor {
    fn visit<P: Builtin>(&mut self);
}

/// The list of problems.
pub(crate) fn each(visitor: &mut impl Visitor) {
    visitor.visit::<MultiTrip>();
    visitor.visit::<FullTruckload>();
    visitor.visit::<Concrete>();
    visitor.visit::<Periodic>();
    visitor.visit::<MultiZone>();
    visitor.visit::<SitePooling>();
}
