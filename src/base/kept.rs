//! Short lists of numbers that a model refers to. A model is `Copy` and so cannot own one: each distinct list is kept
//! once, until the program ends.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

static KNOWN: Mutex<BTreeMap<Vec<u64>, &'static [f64]>> = Mutex::new(BTreeMap::new());

pub(crate) fn kept(numbers: &[f64]) -> &'static [f64] {
    let bits = numbers.iter().map(|number| number.to_bits()).collect();
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    known.entry(bits).or_insert_with(|| numbers.to_vec().leak())
}

/// The list with one entry changed. It grows by zeros if it is too short.
pub(crate) fn kept_with(numbers: &[f64], index: usize, value: f64) -> &'static [f64] {
    let mut changed = numbers.to_vec();
    changed.resize(numbers.len().max(index + 1), 0.0);
    changed[index] = value;
    kept(&changed)
}
