//! What is measured on one state of a spin system, or on two.

mod columns;
mod helicity;
pub(crate) mod moments;
mod observable;
mod observation;
pub(crate) mod order;
pub(crate) mod overlap;
pub(crate) mod structure;
#[cfg(test)]
mod tests;
pub(crate) mod vortex;

pub(crate) use observable::Observable;
pub(crate) use observation::Observation;
