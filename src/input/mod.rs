//! The user's files of numbers, as people save them: their bytes, their text, its rows and cells, and matrices.
//!
//! A format is known by its content. Whatever has two readings is refused, with its file and line.

mod file;
mod foreign;
mod matrix;
mod matrix_market;
mod npy;
mod npz;
mod number;
mod separator;
mod table;
#[cfg(test)]
mod tests;
pub(crate) mod text;

pub(crate) use file::{DataFile, is_gzip};
pub(crate) use foreign::{refuse_foreign_bytes, refuse_foreign_text};
pub(crate) use matrix::{Entry, MOST_ROWS, Matrix};
pub(crate) use matrix_market::MatrixMarket;
pub(crate) use npy::is_npy;
pub(crate) use npz::{SparseMatrix, is_zip};
pub(crate) use number::{LARGEST, is_counting, is_number, whole_number};
pub(crate) use separator::Separator;
pub(crate) use table::{Row, Table};
