//! What `solve` and `bound` share: their limits, and Ctrl-C.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use anyhow::Result;
use clap::Args;
use signal_hook::consts::{SIGINT, SIGTERM};

use super::input::{not_negative, seconds};
use super::progress::Display;
use super::{Answer, Exit, finish, output};
use crate::api::{Error, Instance};
use crate::solve::{Options, Outcome};

/// How long reading may go on after the time limit or a signal.
const OVERRUN: Duration = Duration::from_secs(3);

#[derive(Args)]
pub(super) struct Limits {
    /// Wall clock of the whole command
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    time_limit: Duration,
    /// [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// The seed of every random choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Stop once the proven gap is this small
    #[arg(long, value_name = "FRACTION", default_value_t = 0.0, value_parser = not_negative)]
    gap: f64,
    /// Write the evidence for a lower bound here, for `verify`; it is verified after the time limit
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// Print no progress
    #[arg(long, short)]
    quiet: bool,
}

/// A command's clock and signals. It starts before the instance is read.
pub(super) struct Watch<'a> {
    limits: &'a Limits,
    began: Instant,
    /// Dropping it calls the backstop off.
    backstop: Option<Sender<()>>,
    pub options: Options,
}

impl<'a> Watch<'a> {
    pub fn start(limits: &'a Limits, as_json: bool) -> Result<Watch<'a>> {
        let mut options = Options { seed: limits.seed, gap: limits.gap, ..Options::default() };
        options.threads = limits.threads.map_or(options.threads, usize::from);
        options.certifies = limits.certificate.is_some();
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register(signal, Arc::clone(&options.interrupt))?;
        }
        let began = Instant::now();
        let interrupt = Arc::clone(&options.interrupt);
        let limit = limits.time_limit;
        let is_over = move || interrupt.load(Ordering::Relaxed) || began.elapsed() > limit;
        Ok(Watch { limits, began, backstop: Some(backstop(is_over, as_json)), options })
    }

    /// Gives the solve the time that reading has left. `plans` are the command's other files.
    pub fn begin_solving(&mut self, instance: &Instance, plans: &[&Option<PathBuf>]) -> Result<Display> {
        let plans: Vec<&Path> = plans.iter().filter_map(|path| path.as_deref()).collect();
        self.limits.certificate.iter().try_for_each(|path| instance.check_certificate_target(path, &plans))?;
        self.backstop = None;
        self.options.time_limit = self.limits.time_limit.saturating_sub(self.began.elapsed());
        Ok(Display::new(self.limits.quiet))
    }

    pub fn end_solving<Plan>(&self, display: Display, outcome: &mut Outcome<Plan>) {
        drop(display);
        outcome.seconds = self.began.elapsed().as_secs_f64();
        outcome.faults.iter().for_each(|fault| output::warn("fault", fault));
    }

    pub fn write_certificate<Plan>(&self, instance: &Instance, outcome: &Outcome<Plan>) -> Result<(), Error> {
        let mut wanted = outcome.certificate.iter().zip(&self.limits.certificate);
        wanted.try_for_each(|(certificate, path)| instance.write_certificate(certificate, path))
    }
}

/// A solve keeps its own deadline. This ends a command that is stuck before it: on a stalled pipe, a huge file, or a
/// start whose order on the resources is hard to decide.
fn backstop(is_over: impl Fn() -> bool + Send + 'static, as_json: bool) -> Sender<()> {
    let (sender, receiver) = channel();
    std::thread::spawn(move || {
        let lasts = |time| receiver.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
        while lasts(Duration::from_millis(100)) {
            if is_over() && lasts(OVERRUN) {
                let mut answer = Answer::error(Exit::NoPlan, "stopped before the input was read and checked");
                answer.json["status"] = "unknown".into();
                finish(answer, as_json);
            }
        }
    });
    sender
}
