//! One run, in a process of its own: so its memory can be measured, and its failure is only a row.

use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc::channel;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;
use itertools::Itertools;
use serde_json::Value;
use wait4::Wait4;

use super::Arguments;
use super::method::{Method, Solver};
use super::rows::{FAILED, Row};
use crate::api::Instance;
use crate::cli::output;
use crate::domain::gap::gap;
use crate::domain::to_two_decimals;
use crate::formats::json::items;
use crate::formats::write_json;
use crate::solve::Options;

/// A process is ended once it has taken twice its time limit and this much more.
const PATIENCE: f64 = 30.0;

const PLAN_EXTENSIONS: [&str; 6] = ["plan.json", "json", "sol", "csv", "res", "tour"];

pub(super) struct Run<'a> {
    pub arguments: &'a Arguments,
    pub instance: &'a str,
    pub method: &'a Method,
    pub seed: u64,
    pub checksum: &'a str,
}

/// Of an instance's file and its tables. It is empty if the file cannot be read, which its runs will report.
pub(super) fn checksum(instance: &str) -> String {
    // A pipe can be read only once.
    let Some(text) = Some(instance).filter(|path| Path::new(path).is_file()).and_then(|path| std::fs::read(path).ok())
    else {
        return String::new();
    };
    let mut sum = crc32fast::Hasher::new();
    sum.update(&text);
    let native = text.trim_ascii_start().starts_with(b"{").then(|| Instance::open(instance).ok()).flatten();
    native
        .iter()
        .flat_map(Instance::tables)
        .filter_map(|table| std::fs::read(table).ok())
        .for_each(|table| sum.update(&table));
    // A spreadsheet would take some bare ones for numbers.
    format!("crc-{:08x}", sum.finalize())
}

/// What a process printed, and what it took.
struct Ended {
    result: Value,
    seconds: f64,
    peak_bytes: u64,
}

impl Run<'_> {
    /// With the columns that tell it from other runs.
    pub fn blank_row(&self) -> Row {
        let Arguments { time_limit, threads, jobs, options, .. } = self.arguments;
        let cores = Options::default().threads;
        Row {
            instance: self.instance.into(),
            method: self.method.name.clone(),
            seed: self.seed,
            time_limit: *time_limit,
            threads: threads.map_or((cores / jobs.get()).max(1), usize::from),
            options: self.rounding().iter().chain(options).join(" "),
            checksum: self.checksum.into(),
            ..Row::default()
        }
    }

    pub fn execute(&self) -> Row {
        let mut row = self.blank_row();
        if let Err(error) = self.fill(&mut row) {
            row = Row { status: FAILED.into(), note: format!("{error:#}"), cost: None, bound: None, gap: None, ..row };
        }
        // One line a row, so that a row that was cut off can be told.
        Row { note: row.note.split_whitespace().join(" "), ..row }
    }

    fn fill(&self, row: &mut Row) -> Result<()> {
        let Ended { result, seconds, peak_bytes } = match &self.method.solver {
            Solver::Ours { words, plan_option } => self.ours(words, *plan_option, row)?,
            Solver::Peer(command) => self.peer(command, row)?,
        };
        row.peak_mb = (peak_bytes as f64 / 1e5).round() / 10.0;
        row.seconds = to_two_decimals(seconds);
        (row.cost, row.bound) = (result["objective"].as_f64(), result["lower_bound"].as_f64());
        row.gap = row.cost.zip(row.bound).map(|(cost, bound)| gap(cost, bound));
        row.status = result["status"].as_str().context("its result has no status")?.into();
        let list = |key: &str| items(&result[key]).iter();
        let best =
            list("history").find(|moment| moment["objective"] == result["objective"]).filter(|_| row.cost.is_some());
        row.seconds_to_best = best.and_then(|moment| moment["seconds"].as_f64()).map(to_two_decimals);
        let broken = list("violations").chain(items(&result["start"]["violations"])).take(1);
        let broken = broken.map(|violation| format!("the given plan breaks a rule: {}", violation["message"]));
        let faults = list("faults").filter_map(Value::as_str).map(|fault| format!("fault: {fault}"));
        let reason = list("reasons").take(1).filter_map(|reason| reason["message"].as_str());
        let lacks = list("notes").filter(|_| row.status == "skipped").filter_map(Value::as_str);
        row.note = faults.chain(broken).chain(reason.chain(lacks).map(String::from)).join("; ");
        let Some(folder) = &self.arguments.save else { return Ok(()) };
        let name = format!("{}.{}.{}.json", self.instance.trim_start_matches(['.', '/']), self.method.name, self.seed);
        Ok(output::write(&folder.join(name.replace(['/', '\\', ':'], "_")), |out| write_json(out, &result))?)
    }

    fn rounding(&self) -> Vec<String> {
        let name = self.arguments.rounding.and_then(|rounding| rounding.to_possible_value());
        name.iter().flat_map(|name| ["--rounding", name.get_name()]).map(String::from).collect()
    }

    /// This program, on the run's instance.
    fn routebound(&self, words: &[impl AsRef<std::ffi::OsStr>]) -> Result<Command> {
        let (program, first) =
            crate::cli::LAUNCHER.get().and_then(|words| words.split_first()).context("cannot find this program")?;
        let mut command = Command::new(program);
        command.args(first).args(words).arg(Path::new(".").join(self.instance)).arg("--json").args(self.rounding());
        Ok(command)
    }

    fn ours(&self, words: &[String], plan_option: Option<&str>, row: &Row) -> Result<Ended> {
        let mut command = self.routebound(words)?;
        command.args([format!("--time-limit={}", row.time_limit), format!("--threads={}", row.threads)]);
        command.args(["--quiet", "--seed", &row.seed.to_string()]).args(&self.arguments.options);
        if let Some((option, folder)) = plan_option.zip(self.arguments.plans.as_ref()) {
            command.arg(option).arg(self.plan_in(folder, &row.name())?);
        }
        self.wait_for(&mut command)
    }

    fn plan_in(&self, folder: &Path, stem: &str) -> Result<PathBuf> {
        let mut paths = PLAN_EXTENSIONS.iter().map(|extension| folder.join(format!("{stem}.{extension}")));
        let found = paths.find(|path| path.is_file() && !output::is_same_file(path, self.instance.as_ref()));
        found.with_context(|| format!("{} has no plan such as {stem}.plan.json", folder.display()))
    }

    /// A peer gets native JSON. If it gives its plan, the cost is the checker's.
    fn peer(&self, command: &str, row: &Row) -> Result<Ended> {
        let folder = tempfile::tempdir()?;
        let (instance, plan) = (folder.path().join("instance.json"), folder.path().join("plan.json"));
        self.wait_for(self.routebound(&["convert"])?.arg("-o").arg(&instance))?;
        let mut peer = Command::new("sh");
        peer.args(["-c", &format!("exec {command} \"$@\""), "peer"]).arg(&instance);
        let mut ended =
            self.wait_for(peer.args([row.time_limit.to_string(), row.threads.to_string(), row.seed.to_string()]))?;
        if ended.result["plan"].is_object() {
            output::write(&plan, |out| write_json(out, &ended.result["plan"]))?;
            let mut verdict = self.wait_for(self.routebound(&["check"])?.arg(&plan))?.result;
            ensure!(verdict["feasible"] == true, "its plan breaks a rule: {}", verdict["violations"][0]["message"]);
            ended.result["objective"] = verdict["objective"].take();
        }
        Ok(ended)
    }

    fn wait_for(&self, command: &mut Command) -> Result<Ended> {
        let mut errors = tempfile::tempfile()?;
        let began = Instant::now();
        let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(errors.try_clone()?).spawn()?;
        let mut out = child.stdout.take().context("no pipe")?;
        let (sender, receiver) = channel();
        std::thread::spawn(move || {
            let mut text = Vec::new();
            sender.send(out.read_to_end(&mut text).map(|_| text))
        });
        let patience = 2.0 * self.arguments.time_limit + PATIENCE;
        let printed = receiver.recv_timeout(Duration::try_from_secs_f64(patience).unwrap_or(Duration::MAX));
        if printed.is_err() {
            child.kill()?;
        }
        let used = child.wait4()?;
        let printed = printed.ok().with_context(|| format!("it was ended after {patience:.0} s"))??;
        // A peer may log before its result.
        let last_line = printed.trim_ascii().rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
        let result = serde_json::from_slice(&printed).or_else(|_| serde_json::from_slice(last_line));
        match result.ok().filter(Value::is_object) {
            Some(result) if result["error"].is_string() => bail!("{}", result["error"].as_str().unwrap_or_default()),
            Some(result) => {
                Ok(Ended { result, seconds: began.elapsed().as_secs_f64(), peak_bytes: used.rusage.maxrss })
            }
            None => {
                let mut said = Vec::new();
                errors.rewind().and_then(|()| errors.read_to_end(&mut said))?;
                bail!(
                    "it gave no result ({}): {}",
                    used.status,
                    String::from_utf8_lossy(&said).trim().lines().last().unwrap_or("")
                )
            }
        }
    }
}
