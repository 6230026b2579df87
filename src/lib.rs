//! A laboratory for the clock Potts model and discrete MCMC.
//!
//! - A [`Scene`] holds a [`Model`] and its [`Sampler`]s. A [`ModelBuilder`] makes any built-in model.
//! - [`run`] measures the samplers, with error bars and verdicts, and [`show`] opens the window on them.
//! - [`Run`], [`Sweep`], [`Locate`], [`Anneal`], [`Tune`], [`Render`] and [`Window`] do all that the commands do. A
//!   [`Control`] follows and cancels them.
//! - [`Target`] and [`Density`] bring a distribution of your own, and [`Algorithm`] a sampler of your own.
//! - [`Chain`] is one chain that you step yourself, and [`Engine`] is the sampling thread behind the window.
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

mod task;

mod cli;

#[cfg(test)]
mod testing;

pub use base::{Cause, Error, Result};
pub use cli::{command_line, command_line_with};
pub use engine::{Chain, Control, Draws, Measurement, Report, SavedState, Summary, run};
pub use lattice::Geometry;
pub use live::{Command, Engine, Snapshot, Stroke};
pub use model::{Clock, Density, Gaussian, Mixture, Model, Quadratic, Start, Target};
pub use report::colour::Theme;
pub use sampler::{Algorithm, ChainState, Sampler, Slider};
pub use scene::{Cell, ModelBuilder, RunLength, Scene};
pub use stats::{Estimate, Verdict};
pub use store::Input;
pub use study::locate::{Located, Transition};
pub use study::tune::Tuned;
pub use task::{
    Anneal, Annealed, Locate, Outcome, Render, Run, Sweep, Swept, Table, Tune, VariedRuns, Vary, Window, show,
};

/// The name and version that every export records.
const PROGRAM: &str = concat!("spinscope ", env!("CARGO_PKG_VERSION"));

/// Runs the Rust in the manual as doc tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
