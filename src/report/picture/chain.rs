//! A chain is drawn as rows of its latest states, with time running down. Its picture takes them one after another.

use crate::lattice::Crystal;
use crate::model::Model;

/// All rows together hold no more sites than this, so that a long chain costs no more a frame than a short one.
const MOST_SITES: usize = 1 << 20;
const LEAST_ROWS: usize = 16;
/// Rows grow taller if the picture would be more than this many times as wide as it is high.
const WIDEST: f64 = 2.5;

/// How many states a picture shows. That is 1 unless the model is a chain.
pub(crate) fn states_shown(model: &Model) -> usize {
    match model.crystal() {
        Some(chain) if chain.dimensions() == 1 => {
            let wanted = (chain.places() / 2).max(LEAST_ROWS);
            wanted.min(MOST_SITES / chain.places()).max(1)
        }
        _ => 1,
    }
}

/// What a picture shows once the `latest` state follows those that it showed.
pub(crate) fn followed_by(model: &Model, shown: &[u8], latest: &[u8]) -> Vec<u8> {
    let kept = shown.len().min((states_shown(model) - 1) * latest.len());
    [&shown[shown.len() - kept..], latest].concat()
}

/// In units of the spacing. `strip` has a row of cells for each state.
pub(super) fn row_height(strip: &Crystal) -> f64 {
    let width = strip.width() as f64 * strip.unit_cell.axes().volume / strip.unit_cell.spacing;
    if strip.height() == 1 { 1.0 } else { (width / (WIDEST * strip.height() as f64)).max(1.0) }
}
