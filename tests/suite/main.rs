//! The integration tests, in one binary so that HiGHS is linked once.

mod benchmarks;
mod cases;
mod commands;
mod exit;
mod layers;
mod library;
mod properties;
mod release;
mod searches;
mod support;
