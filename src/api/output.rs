//! Output files: what their names allow, and writing them whole or not at all.

use std::io::{self, Write};
use std::path::Path;

use super::Error;
use crate::formats::{Document, write_atomically};

/// The extensions by which a reader would expect a certain format.
const FORMATS: &str = "json geojson csv tsv xlsx xlsm xls ods parquet sol tour res vrp tsp lp mps mst html pdf png svg jpg \
                       md tex xml yaml yml toml kml gpx docx zip gz";

pub(crate) fn write(path: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    write_atomically(path, content).map_err(|cause| Error::Output { file: path.into(), cause })
}

pub(crate) fn write_instance(document: Document, path: &Path) -> Result<(), Error> {
    check_extension(path, "an instance", &["json"])?;
    write(path, |out| document.write(out))
}

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

pub(crate) fn is_for_vroom(path: &Path) -> bool {
    path.to_string_lossy().to_lowercase().ends_with(".vroom.json")
}

/// Refuses a path whose extension names a format that is not among those `offered` for `what`. Any other extension,
/// or none, stands for the first of them.
pub(crate) fn check_extension(path: &Path, what: &str, offered: &[&str]) -> Result<(), Error> {
    let named = FORMATS.split(' ').find(|format| has_extension(path, format));
    let named = named.or(has_extension(path, "htm").then_some("html"));
    if let Some(format) = named.filter(|format| !offered.contains(format)) {
        let offered = offered.iter().map(|format| format!(".{format}")).collect::<Vec<_>>().join(" or ");
        let hint = if ["html", "geojson"].contains(&format) { "; `report` draws a plan" } else { "" };
        return Err(Error::Usage(format!(
            "{}: {what} is written as {offered}, not as .{format}{hint}",
            path.display()
        )));
    }
    Ok(())
}

/// Whether or not it exists yet.
pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    let resolved = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    resolved(a).is_some_and(|a| resolved(b) == Some(a))
}

/// Refuses, before any work is done, an output that cannot be written.
pub(crate) fn check_writable(path: &Path) -> Result<(), Error> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let trial = match path {
        _ if path.is_dir() => Err(io::Error::other("it is a folder")),
        _ if path.exists() => Ok(()),
        _ => tempfile::tempfile_in(folder).map(drop),
    };
    trial.map_err(|cause| Error::Output { file: path.into(), cause })
}
