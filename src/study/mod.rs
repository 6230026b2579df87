//! What is built from many runs.

pub(crate) mod anneal;
#[cfg(test)]
mod audit;
pub(crate) mod locate;
mod meter;
#[cfg(any(feature = "gui", test))]
pub(crate) mod phase_map;
mod realisations;
pub(crate) mod sweep;
#[cfg(test)]
mod tests;
pub(crate) mod tune;
pub(crate) mod vary;
