//! The arguments that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use clap::{Args, ValueEnum};

use super::output;
use crate::api::{Instance, ReadOptions};
use crate::domain::Rounding;

#[derive(Args)]
pub(super) struct InstanceArguments {
    /// Native JSON, VROOM's input or a public benchmark format; the content decides
    #[arg(value_name = "INSTANCE")]
    pub path: PathBuf,
    /// How a metric's distances are rounded, in place of the file's convention
    #[arg(long)]
    rounding: Option<RoundingName>,
    /// The fleet's size, in place of the file's
    #[arg(long, value_name = "N")]
    vehicles: Option<usize>,
}

#[derive(Clone, Copy, ValueEnum)]
enum RoundingName {
    None,
    Nearest,
    #[value(name = "truncate-1")]
    Truncate1,
}

/// For commands that must find a timing for a plan that has none.
#[derive(Args)]
pub(super) struct TimingLimit {
    /// How long to look for an order on the resources, for a full-truckload plan without times
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    pub time_limit: Duration,
}

impl InstanceArguments {
    pub fn open(&self) -> Result<Instance> {
        let rounding = self.rounding.map(|name| match name {
            RoundingName::None => Rounding::None,
            RoundingName::Nearest => Rounding::Nearest,
            RoundingName::Truncate1 => Rounding::Truncate1,
        });
        let instance = Instance::open_with(&self.path, &ReadOptions { rounding, vehicles: self.vehicles })?;
        instance.warnings().iter().for_each(|warning| output::warn("warning", warning));
        Ok(instance)
    }
}

pub(super) fn not_negative(text: &str) -> Result<f64, String> {
    text.parse().ok().filter(|&number: &f64| number >= 0.0).ok_or_else(|| "expected a number of at least 0".into())
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    Ok(Duration::try_from_secs_f64(not_negative(text)?).unwrap_or(Duration::MAX))
}

/// Parses `NAME=VALUE`.
pub(super) fn setting(text: &str) -> Result<(String, f64), String> {
    let parsed =
        text.split_once('=').and_then(|(name, value)| Some((name.trim().to_owned(), value.trim().parse().ok()?)));
    parsed.ok_or_else(|| "expected NAME=NUMBER".into())
}

pub(super) fn parameters(settings: &[(String, f64)]) -> crate::search::Parameters {
    let mut parameters = crate::search::Parameters::default();
    settings.iter().for_each(|(name, value)| parameters.set(name, *value));
    parameters
}
