//! A process that exits straight after a solve waits for any thread that the solve has left behind.

use std::path::PathBuf;
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use routebound::domain::Verdict;
use routebound::milp::Model;
use routebound::search::Random;
use routebound::solve::{Encoding, Formulation, Heuristic, Method, Options, Part, PartWish, Problem, solve};

use crate::support::Scratch;

const MARKER: &str = "ROUTEBOUND_TEST_MARKER";

/// Its heuristic overruns every deadline, as HiGHS can, and then writes a file.
struct Overrunning(PathBuf);

impl Formulation<Overrunning> for () {
    fn name(&self) -> &'static str {
        "none"
    }

    fn nonzeros(&self, _: &Overrunning) -> f64 {
        0.0
    }

    fn build<'a>(&self, _: &'a Overrunning, _: Option<&()>, _: &mut Model) -> Box<dyn Encoding<Overrunning> + 'a> {
        unreachable!("a heuristic builds no model")
    }
}

impl Problem for Overrunning {
    const NAME: &'static str = "overrunning";
    const FORMULATIONS: &'static [&'static dyn Formulation<Self>] = &[&()];
    const HEURISTICS: &'static [Heuristic<Self>] = &[Heuristic::new("slow", &[], |Overrunning(marker), _| {
        std::thread::sleep(Duration::from_secs(2));
        std::fs::write(marker, "ended").unwrap();
    })];
    const PART_KINDS: &'static [&'static str] = &[];

    type Plan = ();
    type Scope = ();

    fn size(&self) -> usize {
        1
    }

    fn check(&self, (): &()) -> Verdict {
        Verdict::new(0.0, Vec::new())
    }

    fn part(&self, (): &(), _: &PartWish, _: &mut Random) -> Option<Part<Self>> {
        None
    }
}

#[test]
fn the_process_waits_for_an_overdue_solve() {
    // The test runs itself as the host process.
    if let Some(marker) = std::env::var_os(MARKER) {
        let mut options = Options::default();
        options.method = Method::Heuristic;
        options.time_limit = Duration::from_millis(100);
        solve(&Arc::new(Overrunning(marker.into())), None, &options).unwrap();
        std::process::exit(0);
    }
    let scratch = Scratch::new();
    let mut host = Command::new(std::env::current_exe().unwrap());
    host.arg("the_process_waits_for_an_overdue_solve").env(MARKER, scratch.path("marker"));
    assert!(host.output().unwrap().status.success());
    assert_eq!(scratch.read("marker"), "ended");
}
