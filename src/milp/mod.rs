//! The model layer: named variables and rows over good_lp, starts, export, and the solver. It knows no problem.
//!
//! ```
//! use routebound::milp::{Model, Point, constraint};
//!
//! let mut model = Model::new();
//! let (van, truck) = (model.binary("hire", "van"), model.binary("hire", "truck"));
//! model.charge(40 * van + 90 * truck);
//! model.row("carry_the_order", (), constraint!(2 * van + 7 * truck >= 5));
//!
//! let mut start = Point::new(&model);
//! start.set(van, 1.0);
//! let broken = start.broken_rows();
//! assert_eq!((broken[0].name.as_str(), broken[0].by), ("carry_the_order", 3.0));
//! ```

pub(crate) mod arcs;
pub(crate) mod branch_and_cut;
mod core_lp;
pub(crate) mod cutsets;
mod export;
pub(crate) mod highs;
pub(crate) mod lp;
pub(crate) mod mip;
mod model;
mod names;
mod point;
pub(crate) mod potentials;
mod scaling;
pub(crate) mod simplex;
mod start_files;

pub use export::{write_lp, write_mps};
pub use good_lp::{Constraint, Expression, IntoAffineExpression, Variable, constraint};
pub use model::Model;
pub(crate) use model::{Column, Row, lagrangian, lagrangian_value};
pub use names::Subscript;
pub use point::{BrokenRow, Point};
pub(crate) use scaling::power_of_two_near;
pub(crate) use start_files::START_FORMATS;
pub use start_files::write_start;
