//! A solve on a thread of its own, while the caller's thread looks after Python: its signals, and its callback.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::prelude::*;
use routebound::Error;
use routebound::solve::{Method, Options, Progress};
use serde_json::json;

use crate::{Plan, as_json, refused};

/// How often signals are looked for.
const POLL: Duration = Duration::from_millis(40);

static RUNNING: AtomicUsize = AtomicUsize::new(0);
static IS_EXITING: AtomicBool = AtomicBool::new(false);

/// The result as JSON, its plan, and the exception that stopped it.
pub type Ended = (String, Option<Plan>, Option<PyErr>);

/// It counts a solve as running for as long as it lives.
struct Running;

impl Running {
    fn new() -> Running {
        RUNNING.fetch_add(1, Ordering::SeqCst);
        Running
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        RUNNING.fetch_sub(1, Ordering::SeqCst);
    }
}

pub fn run(
    instance: &routebound::Instance,
    start: Option<&routebound::Plan>,
    options: Options,
    progress: &Bound<PyAny>,
) -> PyResult<Ended> {
    let (py, progress) = (progress.py(), progress.as_unbound());
    let mut exception = None;
    let tell = |now: Option<Progress>| {
        Python::attach(|py| {
            py.check_signals()?;
            now.map_or(Ok(()), |now| {
                progress.call1(py, (now.seconds, &now.stage, now.objective, now.lower_bound, now.gap())).map(drop)
            })
        })
    };
    let solved = py.detach(|| {
        let (sender, receiver) = channel();
        let (options, running) = (&options, Running::new());
        std::thread::scope(|scope| {
            let solving = scope.spawn(move || {
                let _running = running;
                solve(instance, start, options, |now| _ = sender.send(now.clone()))
            });
            loop {
                let now = match receiver.recv_timeout(POLL) {
                    Err(RecvTimeoutError::Disconnected) => return solving.join(),
                    received => received.ok(),
                };
                if exception.is_none() && !IS_EXITING.load(Ordering::SeqCst) {
                    exception = tell(now).err();
                }
                options.interrupt.store(exception.is_some() || IS_EXITING.load(Ordering::SeqCst), Ordering::Relaxed);
            }
        })
    });
    let (result, plan) = solved.unwrap_or_else(|panic| std::panic::resume_unwind(panic)).map_err(refused)?;
    Ok((as_json(&result)?, plan.map(Plan), exception))
}

fn solve(
    instance: &routebound::Instance,
    start: Option<&routebound::Plan>,
    options: &Options,
    mut watch: impl FnMut(&Progress),
) -> Result<(serde_json::Value, Option<routebound::Plan>), Error> {
    let (mut result, outcome) = if options.method == Method::Bound {
        let bound = instance.bound_and_watch(start, options, watch)?;
        (json!(bound), bound.outcome)
    } else {
        let outcome = instance.solve_and_watch(start, options, |now, _| watch(now))?;
        (instance.result_json(&outcome), outcome)
    };
    result["certificate"] = json!(outcome.certificate);
    Ok((result, outcome.plan))
}

/// Ends the solves of daemon threads. HiGHS must not be running when the process destroys its statics.
#[pyfunction]
pub fn shut_down(py: Python) {
    IS_EXITING.store(true, Ordering::SeqCst);
    py.detach(|| {
        while RUNNING.load(Ordering::SeqCst) > 0 {
            std::thread::sleep(POLL);
        }
    });
}
