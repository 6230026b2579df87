/// The nearest number with this many significant figures, so that the value printed is the value used.
pub(crate) fn round_to_figures(value: f64, figures: usize) -> f64 {
    format!("{value:.*e}", figures - 1).parse().unwrap_or(value)
}

/// Whether the smallest of these numbers could vanish in a sum with the largest.
pub(crate) fn exceed_precision(numbers: impl Iterator<Item = f64> + Clone) -> bool {
    let sizes = numbers.map(f64::abs).filter(|&size| size > 0.0);
    sizes.clone().fold(0.0, f64::max) * 16.0 * f64::EPSILON > sizes.fold(f64::INFINITY, f64::min)
}
