//! What is measured on one state of a spin system, or on two.

mod columns;
mod helicity;
pub(crate) mod moments;
pub(crate) mod nematic;
mod observable;
mod observation;
pub(crate) mod order;
pub(crate) mod overlap;
mod peak;
mod phase;
mod projection;
pub(crate) mod structure;
#[cfg(test)]
mod tests;
pub(crate) mod vortex;

pub(crate) use observable::Observable;
pub(crate) use observation::Observation;
pub(crate) use peak::OtherOrder;
pub(crate) use phase::{Phase, Signs};
