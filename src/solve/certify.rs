//! A solve's certificate.

use super::{Error, Method, Options, Outcome, Problem, Verifier};
use crate::domain::gap::refutes;
use crate::domain::{Certificate, figure};

pub(crate) fn verifier<P: Problem>() -> Result<Verifier<P>, Error> {
    P::VERIFY.ok_or(Error::NoCertificates { problem: P::NAME })
}

pub(super) fn check_options<P: Problem>(options: &Options) -> Result<(), Error> {
    let has_routes = matches!(options.method, Method::Auto | Method::Bound | Method::Routes);
    match options.certifies {
        true if !has_routes || options.formulation.is_some() => Err(Error::NotCertifiable),
        true => verifier::<P>().map(drop),
        false => Ok(()),
    }
}

/// Verifies the outcome's certificate against the user's own instance. Without one, the empty certificate is valid too.
pub(super) fn attach<P: Problem>(instance: &P, outcome: &mut Outcome<P::Plan>) {
    let certificate = outcome.certificate.get_or_insert_with(|| {
        outcome.notes.push("no Lagrangian bound was found, so the certificate has no duals".into());
        Certificate::default()
    });
    match P::VERIFY.map(|verify| verify(instance, certificate)) {
        Some(Ok(bound)) if outcome.objective.is_some_and(|cost| refutes(cost, bound)) => {
            outcome.faults.push(format!("the verifier claimed a bound of {}, above a checked plan", figure(bound)));
        }
        Some(Ok(bound)) => outcome.certified_bound = Some(bound),
        Some(Err(faults)) => outcome.notes.push(format!("the certificate cannot be verified: {faults}")),
        None => {}
    }
}
