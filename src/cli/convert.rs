//! `routebound convert`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;

use super::input::{ForInstance, InstanceArguments};
use super::{Answer, output};
use crate::formats::Document;
use crate::problems::Builtin;

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    instance: InstanceArguments,
    /// [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

struct Convert<'a>(Option<Document>, Option<&'a Path>);

pub(super) fn run(arguments: &Arguments) -> Result<Answer> {
    // Reading it first means that nothing is written that would not open.
    arguments.instance.run(Convert(None, arguments.output.as_deref()))
}

impl ForInstance for Convert<'_> {
    fn inspect(&mut self, document: &Document) {
        self.0 = Some(document.clone());
    }

    fn run<P: Builtin>(self, _: P, title: String) -> Result<Answer> {
        output::instance(self.0.with_context(|| format!("{title} was not read"))?, self.1)
    }
}
