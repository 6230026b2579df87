use std::ops::Range;

use rand::RngExt;

use super::Stroke;
use crate::lattice::{Crystal, Sites, length};
use crate::model::Clock;
use crate::sampler::ChainRng;

impl Stroke {
    /// Paints the sites within `radius` of the line between two points, which are in the units of
    /// [`Model::positions`](crate::Model::positions). With no `value` it paints noise.
    #[must_use]
    pub fn new(from: [f64; 3], to: [f64; 3], radius: f64, value: Option<u8>) -> Self {
        Self { from, to, layer: None, radius, value }
    }

    /// Paints the sites that lie within the radius of the segment.
    pub(super) fn apply(&self, clock: &Clock, spins: &mut [u8], rng: &mut ChainRng) {
        let top = (clock.q - 1) as u8;
        // The least radius that always reaches the site of a square lattice under the pointer.
        let radius = self.radius.max(std::f64::consts::FRAC_1_SQRT_2);
        let mut paint =
            |site: usize| spins[site] = self.value.map_or_else(|| rng.random_range(0..=top), |value| value.min(top));
        let crystal = match &clock.lattice.sites {
            Sites::Crystal(crystal) => crystal,
            Sites::Graph(graph) => {
                let is_in_reach = |&site: &usize| {
                    let [x, y] = graph.layout().point(site);
                    self.distance_to([x, y, 0.0]) <= radius
                };
                return (0..graph.sites()).filter(is_in_reach).for_each(paint);
            }
        };

        // A flat lattice has only one layer, whatever z the stroke has.
        let stroke = if crystal.dimensions() < 3 { Self { layer: Some(0), ..*self } } else { *self };
        let unit_cell = crystal.unit_cell;
        let [columns, rows, layers] = stroke.cells_in_reach(crystal, radius);

        for (z, y) in layers.flat_map(|z| rows.clone().map(move |y| (z, y))) {
            for (basis, x) in (0..crystal.sites_a_cell()).flat_map(|basis| columns.clone().map(move |x| (basis, x))) {
                let place = unit_cell.corner((basis, [x, y, z].map(usize::cast_signed)));
                if stroke.distance_to(unit_cell.as_drawn(place)) <= radius {
                    paint(crystal.site([x, y, z], basis));
                }
            }
        }
    }

    fn cells_in_reach(&self, crystal: &Crystal, radius: f64) -> [Range<usize>; 3] {
        let unit_cell = crystal.unit_cell;
        let axes = &unit_cell.drawn_axes;
        let [from, to] = [self.from, self.to].map(|point| axes.along_axes(point.map(|part| part * unit_cell.spacing)));
        let span = |axis: usize| {
            let margin = radius * unit_cell.spacing * length(axes.reciprocal[axis]) + 3.0;
            let low = from[axis].min(to[axis]) - margin;
            let high = from[axis].max(to[axis]) + margin;
            low as usize..(high as usize).min(crystal.size[axis])
        };
        [span(0), span(1), self.layer.map_or(span(2), |layer| layer..(layer + 1).min(crystal.size[2]))]
    }

    fn distance_to(&self, point: [f64; 3]) -> f64 {
        let axes = || 0..if self.layer.is_some() { 2 } else { 3 };
        let [along, offset] = [self.to, point].map(|end| [0, 1, 2].map(|axis| end[axis] - self.from[axis]));
        let dot = |a: [f64; 3], b: [f64; 3]| axes().map(|axis| a[axis] * b[axis]).sum::<f64>();
        let share = (dot(offset, along) / dot(along, along).max(1e-12)).clamp(0.0, 1.0);
        let miss = [0, 1, 2].map(|axis| offset[axis] - share * along[axis]);
        dot(miss, miss).sqrt()
    }
}
