//! The command line, one file for each command. It is no part of the library's API.

mod bench;
mod bound;
mod check;
mod completions;
mod convert;
mod export;
mod generate;
mod init;
mod input;
mod list;
mod output;
mod progress;
mod report;
mod schema;
mod solve;
mod summary;
mod verify;
mod watch;

use std::ffi::OsString;
use std::io::Write;
use std::sync::OnceLock;

use clap::{Parser, Subcommand};

/// Plans, lower bounds and proven gaps for rich vehicle routing.
#[derive(Parser)]
#[command(name = "routebound", version, after_help = EXIT_CODES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print exactly one JSON object in place of the summary
    #[arg(long, global = true)]
    json: bool,
    /// Log stages, cuts and nodes; given twice, each iteration of column generation and each part too
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    verbose: u8,
}

/// A program and its first arguments, by which `bench` starts its runs.
static LAUNCHER: OnceLock<Vec<OsString>> = OnceLock::new();

const EXIT_CODES: &str = "Exit codes: 0 done; 1 the plan breaks a rule, or the instance has no plan; \
                          2 bad input or usage; 3 no plan within the time limit; \
                          4 a plan is undecided at the time limit.";

fn examples(commands: &[&str]) -> String {
    commands.iter().fold("Examples:".into(), |text, command| format!("{text}\n  routebound {command}"))
}

#[derive(Subcommand)]
enum Command {
    /// Find a plan, a lower bound, and the gap between them
    #[command(after_help = examples(&["solve mine/instance.json --time-limit 10 -o plan.json", "solve mine/instance.json --start plan.json --gap 0.01"]))]
    Solve(solve::Arguments),
    /// Find a lower bound; with a plan, how far that plan can be from optimal
    #[command(after_help = examples(&["bound mine/instance.json --plan plan.json"]))]
    Bound(bound::Arguments),
    /// Give a plan's cost and every rule that it breaks
    #[command(after_help = examples(&["check mine/instance.json plan.json", "check mine/instance.json plan.json plan.json --json"]))]
    Check(check::Arguments),
    /// Work out the lower bound that a certificate proves, trusting nothing in it
    #[command(after_help = examples(&["bound mine/instance.json --certificate proof.json", "verify mine/instance.json proof.json"]))]
    Verify(verify::Arguments),
    /// Draw a plan as one page that needs no network, or write it as GeoJSON
    #[command(after_help = examples(&["report mine/instance.json plan.json -o report.html"]))]
    Report(report::Arguments),
    /// Write a model as LP or MPS, for any solver
    #[command(after_help = examples(&["export mine/instance.json -o model.lp --start plan.json"]))]
    Export(export::Arguments),
    /// Make a seeded instance after a paper's recipe
    #[command(after_help = examples(&["generate multi-trip --kind small --size 100 -o small.json"]))]
    Generate(generate::Arguments),
    /// Write a small instance, with its lists as CSV files or a workbook, to edit
    #[command(after_help = examples(&["init multi-trip mine"]))]
    Init(init::Arguments),
    /// Write any readable instance as native JSON, or a plan in another format
    #[command(after_help = examples(&["convert mine/instance.json -o whole.json", "convert mine/instance.json --plan plan.json -o plan.csv", "convert mine/instance.json --plan plan.json --sheet drivers.xlsx"]))]
    Convert(convert::Arguments),
    /// Run many instances, methods and seeds, and give one table
    #[command(after_help = examples(&["bench mine/instance.json --method auto,mip:paper --seeds 1-3 --time-limit 1 -o runs.csv", "bench --merge runs.csv --table table.tex"]))]
    Bench(bench::Arguments),
    /// List the problems, with their formulations and heuristics
    List,
    /// Print the JSON Schema of a problem's files
    #[command(after_help = examples(&["schema periodic --plan"]))]
    Schema(schema::Arguments),
    /// Print a script that makes a shell complete commands and options
    #[command(after_help = examples(&["completions bash"]))]
    Completions(completions::Arguments),
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Exit {
    Done = 0,
    Infeasible = 1,
    BadInput = 2,
    NoPlan = 3,
    Undecided = 4,
}

/// What a command has to say, both ways.
struct Answer {
    exit: Exit,
    json: serde_json::Value,
    lines: Vec<String>,
}

impl Answer {
    fn error(exit: Exit, message: &str) -> Answer {
        output::warn("error", message);
        Answer { exit, json: serde_json::json!({"error": message}), lines: Vec::new() }
    }
}

/// Runs the command in the process's arguments, and ends the process.
pub fn main() -> ! {
    run(std::env::current_exe().into_iter().map(OsString::from).collect(), std::env::args_os().collect())
}

/// The same for these arguments, of which the first is the program's name. `launcher` starts the program anew.
pub fn run(launcher: Vec<OsString>, arguments: Vec<OsString>) -> ! {
    let _ = LAUNCHER.set(launcher);
    let cli = Cli::try_parse_from(&arguments).unwrap_or_else(|error| {
        if error.use_stderr() && arguments.iter().any(|argument| argument == "--json") {
            let _ = writeln!(std::io::stdout(), "{}", serde_json::json!({"error": error.to_string()}));
        }
        error.exit()
    });
    progress::start_logging(cli.verbose);
    let answer = match &cli.command {
        Command::Solve(arguments) => solve::run(arguments, cli.json),
        Command::Bound(arguments) => bound::run(arguments, cli.json),
        Command::Check(arguments) => check::run(arguments, cli.json),
        Command::Verify(arguments) => verify::run(arguments),
        Command::Report(arguments) => report::run(arguments),
        Command::Export(arguments) => export::run(arguments),
        Command::Generate(arguments) => generate::run(arguments),
        Command::Init(arguments) => init::run(arguments),
        Command::Convert(arguments) => convert::run(arguments),
        Command::Schema(arguments) => schema::run(arguments),
        Command::Completions(arguments) => completions::run(arguments),
        Command::Bench(arguments) => bench::run(arguments),
        Command::List => Ok(list::run()),
    };
    finish(answer.unwrap_or_else(|error| Answer::error(Exit::BadInput, &format!("{error:#}"))), cli.json)
}

/// It keeps standard output locked to the end, so only one thread's answer is ever given.
fn finish(answer: Answer, as_json: bool) -> ! {
    let mut out = std::io::stdout().lock();
    let written = match as_json {
        true => writeln!(out, "{}", answer.json),
        false => answer.lines.iter().try_for_each(|line| writeln!(out, "{line}")),
    };
    let exit = match written.and_then(|()| out.flush()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            output::warn("error", format_args!("cannot write the result: {error}"));
            Exit::BadInput
        }
        _ => answer.exit,
    };
    // HiGHS may still be running past its deadline, and the exit handlers would wait for it.
    signal_hook::low_level::exit(exit as i32)
}
