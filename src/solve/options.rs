//! What a caller asks of a solve, and why it may be refused.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::formats::Faults;
use crate::search::Parameters;

/// How to spend the time.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Heuristic, bound, branch and bound, and fix-and-optimise, sharing the time.
    #[default]
    Auto,
    /// A heuristic alone, and no bound.
    Heuristic,
    /// One model, solved cold or from the start.
    Mip,
    /// Fix-and-optimise from the start, or from a constructed plan.
    FixAndOptimise,
    /// The route-based bound alone, cold or from the start. [`Options::formulation`] may name one of its models.
    Routes,
    /// As `Auto`, but a single thread gives all its time to the bound, and [`Options::gap`] is that of the start.
    Bound,
}

/// The options of [`solve`](super::solve). Begin with the default and set the fields that you need.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Options {
    /// How to spend the time.
    pub method: Method,
    /// The formulation, in place of the problem's default.
    pub formulation: Option<String>,
    /// The heuristic, in place of the problem's default.
    pub heuristic: Option<String>,
    /// The heuristic's parameters.
    pub parameters: Parameters,
    /// For [`Method::Heuristic`]: stop after this many iterations on each thread, and repeat exactly.
    pub iterations: Option<u64>,
    /// Wall-clock time.
    pub time_limit: Duration,
    /// How many threads to use.
    pub threads: usize,
    /// The seed of every random choice.
    pub seed: u64,
    /// Stop once the proven gap is this small.
    pub gap: f64,
    /// Set this flag to end the solve with the best so far.
    pub interrupt: Arc<AtomicBool>,
    /// Whether to give the outcome a certificate. That takes some of the time from the search for a better bound, and
    /// it is verified after the time limit.
    pub certifies: bool,
    /// Whether to look for a conflict. The trials of that search do not.
    pub(crate) explains: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            method: Method::Auto,
            formulation: None,
            heuristic: None,
            parameters: Parameters::default(),
            iterations: None,
            time_limit: Duration::from_secs(60),
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            seed: 0,
            gap: 0.0,
            interrupt: Arc::default(),
            certifies: false,
            explains: true,
        }
    }
}

impl Options {
    /// For a short solve on the side, which only asks whether there is a plan. It keeps the threads and the interrupt.
    pub(crate) fn for_a_trial(&self, time_limit: Duration) -> Options {
        Options {
            time_limit,
            gap: f64::INFINITY,
            explains: false,
            threads: self.threads,
            interrupt: Arc::clone(&self.interrupt),
            ..Options::default()
        }
    }

    /// Which of them has no effect with their method, if any, in the words of the command. A solve ignores such an option.
    pub fn mismatch(&self) -> Option<&'static str> {
        let is_heuristic = self.method == Method::Heuristic;
        let mismatches = [
            (
                self.heuristic.is_some() && !is_heuristic && self.method != Method::Auto,
                "--heuristic needs --method heuristic or auto",
            ),
            (self.iterations.is_some() && !is_heuristic, "--iterations needs --method heuristic"),
            (self.formulation.is_some() && is_heuristic, "--method heuristic uses no --formulation"),
        ];
        mismatches.into_iter().find_map(|(holds, message)| holds.then_some(message))
    }
}

/// Why a request was refused before any work was done.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The problem has no formulation or heuristic of that name.
    #[error("{problem} has no {kind} {name:?}; it has {}", known.join(", "))]
    #[non_exhaustive]
    Unknown {
        /// The problem's name.
        problem: &'static str,
        /// "formulation", "route model" or "heuristic".
        kind: &'static str,
        /// The name asked for.
        name: String,
        /// The names that there are.
        known: Vec<&'static str>,
    },
    /// The model would be too large to build.
    #[error(
        "the {formulation} formulation of this instance is too large: about {:.0} million nonzeros, and the limit \
         is {:.0} million; with no formulation named, the methods auto and bound do without it",
        nonzeros / 1e6,
        super::MOST_NONZEROS / 1e6
    )]
    #[non_exhaustive]
    TooLarge {
        /// The formulation's name.
        formulation: &'static str,
        /// The estimate.
        nonzeros: f64,
    },
    /// The formulation cannot hold this instance.
    #[error("the {formulation} formulation does not apply to this instance: {reason}")]
    #[non_exhaustive]
    Unsuited {
        /// The formulation's name.
        formulation: &'static str,
        /// What it lacks.
        reason: &'static str,
    },
    /// [`Method::Routes`] has nothing to work with.
    #[error("there is no route-based bound for {problem}, or this instance is too large for it")]
    #[non_exhaustive]
    NoRoutes {
        /// The problem's name.
        problem: &'static str,
    },
    /// The problem's bounds have no certificates.
    #[error("there are no certificates for {problem}, only for multi-trip and mixed-fleet")]
    #[non_exhaustive]
    NoCertificates {
        /// The problem's name.
        problem: &'static str,
    },
    /// The options rule out the bound that has certificates.
    #[error("a certificate needs the method auto, bound or routes, with no formulation named")]
    NotCertifiable,
    /// A parameter is unknown or out of range.
    #[error(transparent)]
    Parameters(#[from] Faults),
}
