//! Progress on standard error: one live line on a terminal, and plain lines elsewhere.

use std::io::Write;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use log::LevelFilter;

use super::summary;
use crate::solve::Progress;

/// Plain lines come no faster than this.
const LINE_INTERVAL: f64 = 1.0;

/// Each line has the seconds so far, and the module that it comes from.
pub(super) fn start_logging(verbosity: u8) {
    let level = match verbosity {
        0 => return,
        1 => LevelFilter::Info,
        _ => LevelFilter::Debug,
    };
    let began = Instant::now();
    let mut logger = env_logger::Builder::new();
    logger.filter_module(env!("CARGO_CRATE_NAME"), level).format(move |out, record| {
        let module = record.target().rsplit("::").next().unwrap_or_default();
        writeln!(out, "{:8.2} s  {module:<16} {}", began.elapsed().as_secs_f64(), record.args())
    });
    logger.init();
}

pub(super) enum Display {
    Quiet,
    Live(ProgressBar),
    /// With the seconds of the last line.
    Lines(f64),
}

impl Display {
    pub fn new(is_quiet: bool) -> Display {
        let line = ProgressBar::new_spinner();
        match ProgressStyle::with_template("{elapsed_precise}  {wide_msg}") {
            _ if is_quiet => Display::Quiet,
            Ok(style) if !line.is_hidden() && log::max_level() == LevelFilter::Off => {
                line.set_style(style);
                line.enable_steady_tick(Duration::from_millis(200));
                Display::Live(line)
            }
            _ => Display::Lines(f64::NEG_INFINITY),
        }
    }

    pub fn show(&mut self, progress: &Progress) {
        let Progress { seconds, stage, objective, lower_bound } = progress;
        let cost = summary::cost(*objective);
        let bound = summary::bound(*lower_bound);
        let gap = summary::gap(progress.gap());
        let state = format!("cost {cost:<12} bound {bound:<12} gap {gap:<8} {stage}");
        match self {
            Display::Live(line) => line.set_message(state),
            Display::Lines(last) if *seconds >= *last + LINE_INTERVAL => {
                *last = *seconds;
                let _ = writeln!(std::io::stderr(), "{seconds:7.1} s  {state}");
            }
            _ => {}
        }
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        if let Display::Live(line) = self {
            line.finish_and_clear();
        }
    }
}
