//! Products, and the loads that counts of them make.

use std::fmt::Display;

use indexmap::{IndexMap, IndexSet};
use schemars::JsonSchema;
use serde::Deserialize;

use super::fields::{Amount, Fraction, Id, Ids, LARGEST_AMOUNT};
use super::{Faults, nearest};

/// The most capacity dimensions in one instance.
const MOST_DIMENSIONS: usize = 32;

/// An amount for each dimension, by its name.
pub(crate) type LoadFile = IndexMap<String, Fraction>;

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ProductFile {
    id: Id,
    /// What one item takes of each dimension.
    #[serde(default)]
    load: LoadFile,
}

impl ProductFile {
    pub fn has(&self, dimension: &str) -> bool {
        self.load.contains_key(dimension)
    }
}

/// The dimensions that these loads name. Too many are a fault of the `list` that the loads are from.
pub(crate) fn dimensions_of<'a>(
    loads: impl Iterator<Item = &'a LoadFile>,
    list: &str,
    faults: &mut Faults,
) -> IndexSet<String> {
    let mut dimensions: IndexSet<_> = loads.flat_map(|load| load.keys().cloned()).collect();
    if dimensions.len() > MOST_DIMENSIONS {
        faults.add(list, format!("use {} dimensions; the limit is {MOST_DIMENSIONS}", dimensions.len()));
        dimensions.truncate(MOST_DIMENSIONS);
    }
    dimensions
}

/// The products of an instance. A load is a `Vec` with one amount for each of `dimensions`.
#[derive(Debug, Clone)]
pub(crate) struct Products {
    pub ids: Ids,
    pub dimensions: IndexSet<String>,
    pub loads: Vec<Vec<f64>>,
}

impl Products {
    pub fn read(files: &[ProductFile], faults: &mut Faults) -> Products {
        let ids = Ids::read("product", "products", files.iter().map(|file| &file.id), faults);
        let dimensions = dimensions_of(files.iter().map(|file| &file.load), "products", faults);
        let mut products = Products { ids, dimensions, loads: Vec::new() };
        for (position, file) in files.iter().enumerate() {
            let place = format!("products[{position}].load");
            let load = products.amounts(&file.load, 0.0, &place, faults);
            if load.iter().any(|&amount| amount > LARGEST_AMOUNT) {
                faults.add(place, format!("an amount is above the limit of {LARGEST_AMOUNT}"));
            }
            products.loads.push(load);
        }
        products
    }

    /// A vehicle's limit in each dimension. One that it does not name does not bind.
    pub fn capacity(&self, file: &LoadFile, place: &str, faults: &mut Faults) -> Vec<f64> {
        let unlimited =
            || self.dimensions.iter().filter(|&dimension| !file.contains_key(dimension)).map(String::as_str);
        // A limit that no product uses, beside a dimension that has none, is most likely a slip of the pen.
        for unknown in file.keys().filter(|&key| !self.dimensions.contains(key)) {
            if let Some(meant) = nearest(unknown, unlimited()) {
                faults.add(
                    format_args!("{place}.{unknown}"),
                    format!("no product has this dimension, and {meant:?} has no limit"),
                );
            }
        }
        self.amounts(file, f64::INFINITY, place, faults)
    }

    fn amounts(&self, file: &LoadFile, absent: f64, place: &str, faults: &mut Faults) -> Vec<f64> {
        let mut amounts = vec![absent; self.dimensions.len()];
        for (dimension, amount) in file {
            let amount = amount.read(format_args!("{place}.{dimension}"), faults);
            if let Some(position) = self.dimensions.get_index_of(dimension) {
                amounts[position] = amount;
            }
        }
        amounts
    }

    /// The products of an order, each with its count.
    pub fn order(
        &self,
        file: &IndexMap<String, Amount>,
        place: impl Display,
        faults: &mut Faults,
    ) -> Vec<(usize, f64)> {
        let find =
            |(id, count): (&String, &Amount)| Some((self.ids.find(id, format_args!("{place}.{id}"), faults)?, count.0));
        file.iter().filter_map(find).collect()
    }

    /// What an order takes of each dimension.
    pub fn load(&self, order: &[(usize, f64)]) -> Vec<f64> {
        let total = |dimension: usize| {
            order.iter().fold(0.0, |sum, &(product, count)| sum + count * self.loads[product][dimension])
        };
        (0..self.dimensions.len()).map(total).collect()
    }
}
