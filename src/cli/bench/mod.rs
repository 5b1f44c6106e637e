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
use itertools::{Itertools, iproduct};
use serde_json::json;

use super::input::not_negative;
use super::{Answer, Exit, output};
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
    #[arg(long, value_parser = ["none", "nearest", "truncate-1"])]
    rounding: Option<String>,
    /// Your plans, each named as its instance is: R101.plan.json, or .json, .sol, .csv, .res or .tour
    #[arg(long, value_name = "DIR")]
    plans: Option<PathBuf>,
    /// A table with the columns `instance` and `value`
    #[arg(long, visible_alias = "reference", value_name = "FILE")]
    references: Option<String>,
    /// Another solver. It is called with INSTANCE SECONDS THREADS SEED, and prints JSON as `solve` does
    #[arg(long = "peer", value_name = "NAME=COMMAND", value_parser = peer)]
    peers: Vec<(String, String)>,
    /// Do only the I-th of N shares of the runs, counted from 1
    #[arg(long, value_name = "I/N", default_value = "1/1", value_parser = shard)]
    shard: (usize, usize),
    /// Run nothing, and join the rows of earlier batches
    #[arg(long, conflicts_with_all = ["methods", "plans", "peers", "shard", "save"])]
    merge: bool,
    /// One CSV row for each run, written as it ends. Runs that it already has are not done again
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
    let lines = table.written(Format::Markdown)?.lines().map(String::from).chain(notes).collect();
    Ok(Answer { exit: Exit::Done, json: json!({"runs": rows}), lines })
}

fn merge(arguments: &Arguments) -> Result<Vec<Row>> {
    let parts: Vec<Row> =
        arguments.instances.iter().map(|path| rows::read(path.as_ref())).flatten_ok().try_collect()?;
    let mut journal = Journal::open(arguments.output.as_deref())?;
    for row in
        parts.into_iter().sorted_by(|a, b| (&a.instance, &a.method, a.seed).cmp(&(&b.instance, &b.method, b.seed)))
    {
        journal.add(row)?;
    }
    Ok(journal.into_rows().collect())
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
    let runs = iproduct!(arguments.instances.iter().unique(), seeds, &methods);
    let runs = runs.map(|(instance, seed, method)| Run { arguments, instance, method, seed });
    let runs = runs.skip(own - 1).step_by(shards).collect_vec();

    let journal = Mutex::new(Journal::open(arguments.output.as_deref())?);
    let count = runs.len();
    let done = runs.iter().filter(|run| lock(&journal).find(&run.blank_row()).is_some()).count();
    if let Some(path) = arguments.output.as_ref().filter(|_| done > 0) {
        let hint = "delete a row to have it done again, as after a change to its instance";
        output::warn("resuming", format_args!("{} has {done} of the {count} runs; {hint}", path.display()));
    }
    let row_of = |(run, number): (Run, usize)| {
        if let Some(row) = lock(&journal).find(&run.blank_row()) {
            return Ok(row.clone());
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
    on_threads(arguments.jobs.get(), runs.into_iter().zip(1..), row_of).into_iter().collect()
}
