//! A laboratory for the clock Potts model and discrete MCMC.
//!
//! - [`run`] measures every sampler of a [`Scene`], with error bars and diagnostics.
//! - [`Chain`] is one chain that you step yourself.
//! - [`Target`] lets either of them sample a distribution of your own.
//! - [`Engine`] is the sampling thread behind the window.
//!
//! Turn off the default feature `gui` to build without the window.

mod base;
mod simd;

mod input;
mod lattice;
mod measure;
mod model;
mod sampler;
mod stats;

mod scene;

mod engine;
mod store;

mod live;
mod study;

mod report;

#[cfg(feature = "gui")]
mod app;

mod cli;

#[cfg(test)]
mod testing;

pub use base::{Error, Result};
pub use cli::command_line;
pub use engine::{Chain, Measurement, Report, SavedState, Summary, run};
pub use live::{Command, Engine, Snapshot, Stroke};
pub use model::{Clock, Gaussian, Mixture, Model, Quadratic, Start, Target};
pub use sampler::Sampler;
pub use scene::{RunLength, Scene};
pub use stats::{Estimate, Verdict};

/// The name and version that every export records.
const PROGRAM: &str = concat!("spinscope ", env!("CARGO_PKG_VERSION"));

/// Runs the Rust in the manual as doc tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
