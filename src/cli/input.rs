//! The arguments that several commands share.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};

use super::output;
use crate::api::{Instance, Plan, ReadOptions};
use crate::domain::Rounding;
use crate::formats::{Faults, read_standard_input};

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
    /// Read VROOM's input or a VRPLIB file as this problem: mixed-fleet holds any
    #[arg(long, value_name = "NAME")]
    problem: Option<String>,
    /// Let each job be left out at this cost, times 1 + its priority
    #[arg(long, value_name = "COST", value_parser = not_negative)]
    skip_penalty: Option<f64>,
    /// Keep only the jobs that the plan serves, to ask whether they could be served for less
    #[arg(long, conflicts_with = "skip_penalty")]
    pub only_served: bool,
    /// For VROOM's input without a matrix: a saved response of OSRM's table service
    #[arg(long, value_name = "FILE")]
    travel: Option<PathBuf>,
    /// For VROOM's input without a matrix: straight lines at this speed
    #[arg(long, value_name = "N", value_parser = not_negative)]
    speed_kmh: Option<f64>,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum RoundingName {
    None,
    Nearest,
    #[value(name = "truncate-1")]
    Truncate1,
    Up,
    Down,
}

/// For commands that must find a timing for a plan that has none.
#[derive(Args)]
pub(super) struct TimingLimit {
    /// How long to look for an order on the resources, for a full-truckload plan without times
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    pub time_limit: Duration,
}

impl InstanceArguments {
    /// `plan` is the command's, if it has one.
    pub fn open(&self, plan: Option<&PathBuf>) -> Result<Instance> {
        ensure!(plan.is_some() || !self.only_served, "--only-served needs a plan");
        let rounding = self.rounding.map(|name| match name {
            RoundingName::None => Rounding::None,
            RoundingName::Nearest => Rounding::Nearest,
            RoundingName::Truncate1 => Rounding::Truncate1,
            RoundingName::Up => Rounding::Up,
            RoundingName::Down => Rounding::Down,
        });
        let options = ReadOptions {
            rounding,
            vehicles: self.vehicles,
            problem: self.problem.clone().or(self.only_served.then(|| "mixed-fleet".into())),
            skip_penalty: self.skip_penalty,
            travel: self.travel.clone(),
            speed_kmh: self.speed_kmh,
        };
        let instance = Instance::open_with(&self.path, &options)?;
        instance.warnings().iter().for_each(|warning| output::warn("warning", warning));
        match plan.filter(|_| self.only_served) {
            Some(plan) => Ok(instance.only_served(&open_plan(&instance, plan)?)?),
            None => Ok(instance),
        }
    }
}

/// The path `-` is standard input.
pub(super) fn open_plan(instance: &Instance, path: &Path) -> Result<Plan> {
    // With --only-served a plan is read twice.
    static TEXT: LazyLock<Result<String, Faults>> = LazyLock::new(read_standard_input);
    if path != Path::new("-") {
        let plan = instance.open_plan(path)?;
        plan.warnings().iter().for_each(|warning| output::warn("warning", warning));
        return Ok(plan);
    }
    instance.plan_from_text(&TEXT.clone().context("standard input")?).context("standard input")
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
