//! `routebound bench`

mod method;
mod references;
mod rows;
mod run;
mod table;

use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Mutex;

use anyhow::{Result, ensure};
use clap::Args;
use itertools::{Itertools, iproduct, izip};
use rustc_hash::FxHashMap;
use serde_json::json;

use super::input::RoundingName;
use super::input::not_negative;
use super::{Answer, Exit, output};
use crate::domain::counted;
use crate::search::{lock, on_threads};
use method::Method;
use references::References;
use rows::{Journal, Row};
use run::Run;
use table::{Format, Table};

#[derive(Args)]
pub(super) struct Arguments {
    /// Any readable instances. With --merge, the files of earlier batches
    #[arg(value_name = "INSTANCE", required = true)]
    instances: Vec<String>,
    /// A method of `solve`, `bound`, `given` or a peer; then `:NAME` of a heuristic or formulation, and `+start`
    /// [default: auto and the peers; with --plans, also given and auto+start]
    #[arg(long = "method", visible_alias = "methods", value_name = "METHOD", value_delimiter = ',')]
    methods: Vec<String>,
    /// Such as 0,7 or 1-5
    #[arg(long, visible_alias = "seed", value_delimiter = ',', default_value = "0", value_parser = seeds)]
    seeds: Vec<RangeInclusive<u64>>,
    /// Of each run
    #[arg(long, value_name = "SECONDS", default_value_t = 60.0, value_parser = not_negative)]
    time_limit: f64,
    /// Of each run [default: all cores, shared among the jobs]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// How many runs go side by side
    #[arg(long, value_name = "N", default_value = "1")]
    jobs: NonZeroUsize,
    /// For every instance
    #[arg(long)]
    rounding: Option<RoundingName>,
    /// Your plans, each named as its instance is: R101.plan.json, or .json, .sol, .csv, .res or .tour
    #[arg(long, value_name = "DIR")]
    plans: Option<PathBuf>,
    /// A table with the columns `instance` and `value`
    #[arg(long, visible_alias = "reference", value_name = "FILE")]
    references: Option<String>,
    /// Another solver. It is called with INSTANCE SECONDS THREADS SEED, and prints JSON as `solve` does
    #[arg(long = "peer", value_name = "NAME=COMMAND", value_parser = peer)]
    peers: Vec<(String, String)>,
    /// Do only the I-th of N shares of the runs, counted from 1; all methods on an instance and seed are in one share
    #[arg(long, value_name = "I/N", default_value = "1/1", value_parser = shard)]
    shard: (usize, usize),
    /// Do the runs again that failed in the file of -o
    #[arg(long, requires = "output")]
    retry_failed: bool,
    /// Exit with code 1 if any run has failed
    #[arg(long)]
    strict: bool,
    /// Run nothing, and join the rows of earlier batches
    #[arg(long, conflicts_with_all = ["methods", "plans", "peers", "shard", "save", "retry_failed"])]
    merge: bool,
    /// One CSV row for each run, written as it ends. Runs that it already has are not done again, unless their instance has changed
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the means over the seeds, as .csv, .md or .tex
    #[arg(long = "table", value_name = "FILE")]
    tables: Vec<PathBuf>,
    /// Keep each run's result, with its plan, in this folder
    #[arg(long, value_name = "DIR")]
    save: Option<PathBuf>,
    /// Further options for each of our runs
    #[arg(last = true, value_name = "OPTION")]
    options: Vec<String>,
}

fn seeds(text: &str) -> Result<RangeInclusive<u64>, &'static str> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let ends = first.trim().parse::<u64>().ok().zip(last.trim().parse::<u64>().ok());
    let ends = ends.filter(|&(first, last)| first <= last && last - first < 10_000);
    ends.map(|(first, last)| first..=last).ok_or("expected a seed, or a range of up to 10,000 such as 1-5")
}

fn peer(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=').map(|(name, command)| (name.into(), command.into())).ok_or("expected NAME=COMMAND")
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers = text.split_once('/').and_then(|(own, all)| Some((own.parse().ok()?, all.parse().ok()?)));
    numbers.filter(|&(own, all)| (1..=all).contains(&own)).ok_or("expected I/N, with I from 1 to N")
}

pub(super) fn run(arguments: &Arguments) -> Result<Answer> {
    let formats: Vec<_> = arguments.tables.iter().map(|path| Format::of(path)).try_collect()?;
    // A file that exists is judged by its content, so that an earlier batch resumes under any name.
    let new_file = arguments.output.as_ref().filter(|path| !path.exists());
    new_file.iter().try_for_each(|path| output::check_extension(path, "a batch", &["csv"]))?;
    for path in &arguments.tables {
        let kept = arguments.instances.iter().chain(&arguments.references).map(PathBuf::from);
        let is_kept = kept.chain(arguments.output.clone()).any(|kept| output::is_same_file(path, &kept));
        ensure!(!is_kept, "will not write the table {}: the batch needs that file", path.display());
        output::check_writable(path)?;
    }
    let references = arguments.references.as_deref().map(References::read).transpose()?.unwrap_or_default();
    let mut rows = if arguments.merge { merge(arguments)? } else { batch(arguments, &references)? };
    rows.iter_mut().for_each(|row| references.apply(row));

    let table = Table::of(&rows);
    for (path, format) in arguments.tables.iter().zip(formats) {
        output::write(path, |out| out.write_all(table.written(format)?.as_bytes()))?;
    }
    let notes = rows.iter().filter(|row| !row.note.is_empty()).map(|row| format!("{}: {}", row.title(), row.note));
    let failed = rows.iter().filter(|row| row.has_failed()).count();
    let hint = if failed > 0 && arguments.output.is_some() { "; --retry-failed does them again" } else { "" };
    let tally = format!("{failed} of {} failed{hint}", counted(rows.len(), "run"));
    let lines = table.written(Format::Markdown)?.lines().map(String::from).chain(notes).chain([tally]).collect();
    let exit = if arguments.strict && failed > 0 { Exit::Infeasible } else { Exit::Done };
    Ok(Answer { exit, json: json!({"runs": rows, "failed": failed}), lines })
}

fn merge(arguments: &Arguments) -> Result<Vec<Row>> {
    let parts: Vec<Row> =
        arguments.instances.iter().map(|path| rows::read(path.as_ref())).flatten_ok().try_collect()?;
    let mut journal = Journal::open(arguments.output.as_deref())?;
    for row in
        parts.into_iter().sorted_by(|a, b| (&a.instance, &a.method, a.seed).cmp(&(&b.instance, &b.method, b.seed)))
    {
        // Of two rows for one run, the first that has not failed counts.
        if journal.find(&row).is_none_or(|known| known.has_failed() && !row.has_failed()) {
            journal.add(row)?;
        }
    }
    let rows = journal.into_rows().collect_vec();
    let versions =
        rows.iter().filter(|row| !row.checksum.is_empty()).map(|row| (&row.instance, &row.checksum)).unique();
    for instance in versions.map(|(instance, _)| instance).duplicates() {
        output::warn("warning", format_args!("{instance} was not the same in all of its runs"));
    }
    Ok(rows)
}

fn batch(arguments: &Arguments, references: &References) -> Result<Vec<Row>> {
    let methods = Method::all(arguments)?;
    let (own, shards) = arguments.shard;
    if let Some(folder) = &arguments.plans {
        ensure!(folder.is_dir(), "--plans {}: there is no such folder", folder.display());
    }
    if let Some(folder) = &arguments.save {
        output::make_folder(folder)?;
    }
    let seeds = arguments.seeds.iter().cloned().flatten().unique().collect_vec();
    let cases = iproduct!(arguments.instances.iter().unique(), seeds).skip(own - 1).step_by(shards).collect_vec();
    let checksums: FxHashMap<_, _> =
        cases.iter().map(|case| case.0).dedup().map(|it| (it, run::checksum(it))).collect();
    let run = |((instance, seed), method): ((_, _), _)| Run {
        arguments,
        instance: String::as_str(instance),
        method,
        seed,
        checksum: &checksums[instance],
    };
    let runs = cases.into_iter().cartesian_product(&methods).map(run).collect_vec();

    let journal = Journal::open(arguments.output.as_deref())?;
    let is_stale =
        |run: &&Run| journal.find(&run.blank_row()).is_some_and(|row| row.differs_in_instance(&run.blank_row()));
    for instance in runs.iter().filter(is_stale).map(|run| run.instance).dedup() {
        output::warn("warning", format_args!("{instance} has changed, so its runs are done again"));
    }
    let kept = |run: &Run| {
        let row = journal.find(&run.blank_row()).filter(|row| !(arguments.retry_failed && row.has_failed()));
        row.filter(|_| !is_stale(&run)).cloned()
    };
    let kept = runs.iter().map(kept).collect_vec();
    let (count, done) = (runs.len(), kept.iter().flatten().count());
    if let Some(path) = arguments.output.as_ref().filter(|_| done > 0) {
        let hint = "delete a row to have it done again";
        output::warn("resuming", format_args!("{} has {done} of the {count} runs; {hint}", path.display()));
    }
    let journal = Mutex::new(journal);
    let row_of = |(run, kept, number): (Run, Option<Row>, usize)| {
        if let Some(row) = kept {
            return Ok(row);
        }
        let mut row = run.execute();
        references.apply(&mut row);
        lock(&journal).add(row.clone())?;
        output::warn(
            &format!("{number} of {count}"),
            format_args!("{}: {} in {:.1} s", row.title(), row.status, row.seconds),
        );
        Ok(row)
    };
    on_threads(arguments.jobs.get(), izip!(runs, kept, 1..), row_of).into_iter().collect()
}
