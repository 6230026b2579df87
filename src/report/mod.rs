//! What leaves the program: tables, JSON, CSV, figures, pictures and draws.

pub(crate) mod annealing;
pub(crate) mod colour;
pub(crate) mod csv;
mod draws;
pub(crate) mod figure;
pub(crate) mod folder;
pub(crate) mod format;
mod geometry;
pub(crate) mod json;
mod npy;
pub(crate) mod picture;
mod ranking;
pub(crate) mod results;
mod stamp;
pub(crate) mod table;
#[cfg(test)]
mod tests;
pub(crate) mod transitions;
pub(crate) mod varied;

pub(crate) use draws::DrawFiles;
pub(crate) use folder::Folder;
pub(crate) use ranking::{Ranking, Standing};
pub(crate) use stamp::Stamp;
