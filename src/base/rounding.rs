/// The nearest number with this many significant figures, so that the value printed is the value used.
pub(crate) fn round_to_figures(value: f64, figures: usize) -> f64 {
    format!("{value:.*e}", figures - 1).parse().unwrap_or(value)
}
