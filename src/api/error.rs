//! Why a call was refused.

use std::path::{Path, PathBuf};

use crate::formats::Faults;

/// Why a call was refused. A plan that breaks a rule, or an instance without a plan, is a result and no error.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An instance or a plan cannot be read.
    #[error("{}{faults}", file.as_ref().map(|file| format!("{}: ", file.display())).unwrap_or_default())]
    #[non_exhaustive]
    Input {
        /// Its file, if it came from one.
        file: Option<PathBuf>,
        /// Everything that is wrong with it.
        faults: Faults,
    },
    /// A file cannot be written.
    #[error("cannot write {}: {cause}", file.display())]
    #[non_exhaustive]
    Output {
        /// The file.
        file: PathBuf,
        /// What the system said.
        cause: std::io::Error,
    },
    /// The method, formulation or heuristic does not suit the instance.
    #[error(transparent)]
    Solve(#[from] crate::solve::Error),
    /// The arguments do not go together, as when an output would replace an input.
    #[error("{0}")]
    Usage(String),
}

impl Error {
    pub(super) fn in_file(file: Option<&Path>) -> impl Fn(Faults) -> Error {
        move |faults| Error::Input { file: file.map(Path::to_owned), faults }
    }
}
