//! Certificates of lower bounds: their files, and their verification.

use std::io::Write;
use std::path::Path;

use super::{Error, Instance, output};
use crate::domain::Certificate;
use crate::formats::{json, read_text};

impl Instance {
    /// The lower bound that a certificate proves. Nothing in it is trusted, so a damaged one gives a weaker bound or an
    /// error. [`Options::certifies`](crate::solve::Options::certifies) makes a solve give one.
    pub fn verify(&self, certificate: &Certificate) -> Result<f64, Error> {
        self.0.typed.verify(certificate)?.map_err(Error::in_file(None))
    }

    /// As [`Instance::verify`], for a file.
    pub fn verify_file(&self, path: impl AsRef<Path>) -> Result<f64, Error> {
        let path = path.as_ref();
        let certificate = read_text(path).and_then(|text| json::parse_as(&text)).map_err(Error::in_file(Some(path)))?;
        self.0.typed.verify(&certificate)?.map_err(Error::in_file(Some(path)))
    }

    /// Writes a certificate for this instance, as JSON.
    pub fn write_certificate(&self, certificate: &Certificate, path: impl AsRef<Path>) -> Result<(), Error> {
        self.check_certificate_target(path.as_ref(), &[])?;
        output::write(path.as_ref(), |out: &mut dyn Write| {
            serde_json::to_writer(&mut *out, certificate)?;
            writeln!(out)
        })
    }

    /// Refuses a file that cannot be written, or that is an input or one of these `others`.
    pub(crate) fn check_certificate_target(&self, path: &Path, others: &[&Path]) -> Result<(), Error> {
        if others.iter().any(|&other| output::is_same_file(other, path)) {
            return Err(Error::Usage(format!("will not write the certificate to {}: it is a plan", path.display())));
        }
        output::check_extension(path, "a certificate", &["json"])?;
        self.check_target(path, None)
    }
}
