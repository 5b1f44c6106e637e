//! The native module of the Python package: the library's `Instance` and `Plan`, with JSON text for everything else.
//! `python/routebound` gives it Python's types, and has its stubs.

mod options;
mod solving;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use routebound::{CheckOptions, Error};
use serde::Serialize;

pyo3::import_exception!(routebound._errors, InputError);

fn refused(error: Error) -> PyErr {
    match &error {
        Error::Output { cause, .. } => std::io::Error::new(cause.kind(), error.to_string()).into(),
        Error::Input { faults, .. } => {
            let faults: Vec<_> = faults.iter().map(|fault| (fault.place.clone(), fault.cause.clone())).collect();
            InputError::new_err((error.to_string(), faults))
        }
        _ => bad_input(error),
    }
}

fn bad_input(message: impl ToString) -> PyErr {
    InputError::new_err((message.to_string(),))
}

fn as_json(value: &impl Serialize) -> PyResult<String> {
    serde_json::to_string(value).map_err(bad_input)
}

/// Does the work while other Python threads run.
fn detached<T: Send>(py: Python, work: impl FnOnce() -> Result<T, Error> + Send) -> PyResult<T> {
    py.detach(work).map_err(refused)
}

#[pyclass(frozen, module = "routebound._native")]
struct Instance(routebound::Instance);

#[pyclass(frozen, module = "routebound._native")]
struct Plan(routebound::Plan);

#[pymethods]
impl Instance {
    #[staticmethod]
    fn open(py: Python, path: PathBuf, options: &str) -> PyResult<Instance> {
        let options = options::for_reading(options)?;
        detached(py, || routebound::Instance::open_with(path, &options)).map(Instance)
    }

    #[staticmethod]
    fn parse(py: Python, text: &str, options: &str) -> PyResult<Instance> {
        let options = options::for_reading(options)?;
        detached(py, || routebound::Instance::from_text(text, &options)).map(Instance)
    }

    #[staticmethod]
    fn generate(py: Python, problem: &str, options: &str) -> PyResult<Instance> {
        let options = options::for_generating(options)?;
        detached(py, || routebound::Instance::generate(problem, &options)).map(Instance)
    }

    fn problem(&self) -> &str {
        self.0.problem()
    }

    fn size(&self) -> usize {
        self.0.size()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }

    fn json(&self) -> String {
        self.0.to_json().to_string()
    }

    fn write(&self, py: Python, path: PathBuf) -> PyResult<()> {
        detached(py, || self.0.write(path))
    }

    fn open_plan(&self, py: Python, path: PathBuf) -> PyResult<Plan> {
        detached(py, || self.0.open_plan(path)).map(Plan)
    }

    fn parse_plan(&self, text: &str) -> PyResult<Plan> {
        self.0.plan_from_text(text).map(Plan).map_err(refused)
    }

    fn only_served(&self, py: Python, plan: &Plan) -> PyResult<Instance> {
        detached(py, || self.0.only_served(&plan.0)).map(Instance)
    }

    fn verify(&self, py: Python, certificate: &str) -> PyResult<f64> {
        let certificate = serde_json::from_str(certificate).map_err(bad_input)?;
        detached(py, || self.0.verify(&certificate))
    }

    fn verify_file(&self, py: Python, path: PathBuf) -> PyResult<f64> {
        detached(py, || self.0.verify_file(path))
    }

    fn write_certificate(&self, certificate: &str, path: PathBuf) -> PyResult<()> {
        self.0.write_certificate(&serde_json::from_str(certificate).map_err(bad_input)?, path).map_err(refused)
    }

    fn export(&self, py: Python, path: PathBuf, formulation: Option<&str>, start: Option<&Plan>) -> PyResult<String> {
        as_json(&detached(py, || self.0.export(path, formulation, start.map(|plan| &plan.0)))?)
    }

    fn solve(&self, start: Option<&Plan>, options: &str, progress: &Bound<PyAny>) -> PyResult<solving::Ended> {
        solving::run(&self.0, start.map(|plan| &plan.0), options::for_solving(options)?, progress)
    }
}

#[pymethods]
impl Plan {
    fn check(&self, py: Python, formulation: Option<String>, seconds: f64) -> PyResult<String> {
        let mut options = CheckOptions::default();
        (options.formulation, options.time_limit) = (formulation, options::duration(seconds)?);
        as_json(&detached(py, || self.0.check_with(&options))?)
    }

    fn routes(&self, py: Python) -> PyResult<String> {
        as_json(&py.detach(|| self.0.routes()))
    }

    fn json(&self, py: Python) -> String {
        py.detach(|| self.0.to_json().to_string())
    }

    fn vroom(&self) -> Option<String> {
        self.0.to_vroom().map(|output| output.to_string())
    }

    fn text(&self, py: Python) -> String {
        py.detach(|| self.0.to_string())
    }

    fn page(&self, py: Python) -> String {
        py.detach(|| self.0.to_html())
    }

    fn write(&self, py: Python, path: PathBuf) -> PyResult<()> {
        detached(py, || self.0.write(path))
    }

    fn write_sheet(&self, py: Python, path: PathBuf) -> PyResult<()> {
        detached(py, || self.0.write_sheet(path))
    }

    fn report(&self, py: Python, path: PathBuf) -> PyResult<Vec<String>> {
        detached(py, || self.0.report(path))
    }
}

/// Runs the command, and ends the process.
#[pyfunction]
fn command(py: Python, launcher: Vec<OsString>, arguments: Vec<OsString>) {
    py.detach(|| routebound::cli::run(launcher, arguments));
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Instance>()?;
    module.add_class::<Plan>()?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(solving::shut_down, module)?)
}
