//! The figures of a lattice's order: its order parameter, its overlap, and its structure in space.

use std::f64::consts::TAU;

use nalgebra::{Matrix2, Vector2};

use super::contest::Named;
use super::{Axis, Contest, Curve, Datum, Figure, Heatmap, Shape};
use crate::engine::record::LatticeSummary;
use crate::lattice::{Geometry, UnitCell, dot, length};
use crate::measure::structure::WaveGrid;
use crate::model::Order;
use crate::stats::Estimate;

/// The cells along each side of a picture of S(k) that is painted from a slanted grid.
const PAINTED_CELLS: usize = 193;
/// The distance from k = 0 to a corner of the hexagonal Brillouin zone.
const ZONE_CORNER: f64 = 2.0 * TAU / 3.0;

fn measured(points: &[(f64, Estimate)]) -> Vec<Datum> {
    points.iter().filter_map(|&(x, value)| Some(Datum::with_error(x, value.mean?, value.error))).collect()
}

/// A closed line through this many points of a circle.
fn polygon(corners: usize, radius: f64) -> Curve {
    let angles = (0..=corners).map(|corner| TAU * corner as f64 / corners as f64);
    Curve::exact("", angles.map(|angle| Datum::at(radius * angle.cos(), radius * angle.sin())))
}

impl Contest<'_> {
    fn order(&self) -> Option<Order> {
        self.scene.model.order()
    }

    fn staggered(&self) -> &'static str {
        if self.order() == Some(Order::Staggered) { ", staggered" } else { "" }
    }

    fn lattice_curves(&self, shape: Shape, points: impl Fn(&LatticeSummary) -> Vec<Datum>) -> Vec<Curve> {
        self.curves(shape, |entrant| entrant.summary.lattice.as_ref().map(&points).unwrap_or_default())
    }

    pub fn cloud(&self) -> Figure {
        let mut curves = self.lattice_curves(Shape::Cloud, |lattice| {
            lattice.cloud.iter().map(|&[x, y]| Datum::at(x.into(), y.into())).collect()
        });
        curves.push(polygon(96, 1.0));
        let title = match (self.order(), self.scene.model.as_spins().and_then(|system| system.order_qualifier())) {
            (None, _) => "The magnetisation".to_owned(),
            (_, None) => "The order parameter".to_owned(),
            (_, Some(qualifier)) => format!("The order parameter, {qualifier}"),
        };
        let [x, y] = ["Re m", "Im m"].map(|label| Axis::linear(label).fixed(-1.08, 1.08));
        Figure { square: true, ..Figure::new(title, x, y, curves) }
    }

    pub fn overlap(&self) -> Figure {
        let curves = self.lattice_curves(Shape::Line, |lattice| measured(&lattice.overlap));
        Figure::new("Distribution of the overlap", Axis::linear("overlap Q"), Axis::linear("P(Q)"), curves)
    }

    pub fn correlation(&self) -> Figure {
        let curves = self.lattice_curves(Shape::Measured, |lattice| measured(&lattice.correlation));
        let has_larger_cells = self.scene.model.crystal().is_some_and(|crystal| crystal.sites_a_cell() > 1);
        let distance =
            Axis::linear(format!("distance r, in {}", if has_larger_cells { "unit cells" } else { "sites" }));
        Figure::new(format!("Correlation function{}", self.staggered()), distance, Axis::linear("G(r)"), curves)
    }

    /// S(k) with k = 0 in the middle. Rows of the lattice run downwards, so the transform's ky is the figure's −ky.
    pub fn structure_factor(&self, index: usize) -> Figure {
        let Named { label, entrant, .. } = &self.entrants[index];
        let lattice = entrant.summary.lattice.as_ref().filter(|lattice| !lattice.factor.is_empty());
        // An old answer may be of another lattice.
        let (Some(crystal), Some(lattice)) = (entrant.summary.model.crystal(), lattice) else {
            return Figure::default();
        };

        if crystal.dimensions() == 1 {
            return self.structure_of_a_chain(index, crystal.unit_cell.axes().volume);
        }

        let geometry = crystal.unit_cell.geometry();
        let is_rectangular = matches!(geometry, Some(Geometry::Square | Geometry::Cubic));
        let (image, [[left, right], [bottom, top]]) = if is_rectangular {
            rectangular_zone(&lattice.grid, &lattice.factor)
        } else {
            slanted_zone(&lattice.grid, crystal.unit_cell, &lattice.factor)
        };
        let zone = (geometry.is_some() && !is_rectangular).then(|| polygon(6, ZONE_CORNER)).into_iter().collect();

        let plane = match crystal.unit_cell.axes().reciprocal {
            _ if crystal.dimensions() == 2 => "",
            [[_, _, 0.0], [_, _, 0.0], _] => " at kz = 0",
            _ => " in the plane of the first two reciprocal axes",
        };
        let title = format!("Structure factor{plane}{}: {label}", self.staggered());
        let x = Axis::linear("kx").fixed(left, right);
        let y = Axis::linear("ky").fixed(bottom, top);
        Figure { image: Some(image), square: true, ..Figure::new(title, x, y, zone) }
    }

    fn structure_of_a_chain(&self, index: usize, axis: f64) -> Figure {
        let curves = self.alone(index).lattice_curves(Shape::Line, |lattice| {
            let datum = |(wave, &value): (usize, &f32)| {
                Datum::at(TAU * wave as f64 * lattice.grid.spacings[0] / axis, value.into())
            };
            lattice.factor.iter().enumerate().take(lattice.factor.len() / 2 + 1).map(datum).collect()
        });
        Figure::new(
            format!("Structure factor: {}", self.entrants[index].label),
            Axis::linear("k"),
            Axis::linear("S(k)"),
            curves,
        )
    }
}

/// The picture, with the span of kx and of ky.
fn rectangular_zone(grid: &WaveGrid, factor: &[f32]) -> (Heatmap, [[f64; 2]; 2]) {
    let [columns, rows] = grid.counts;
    let wave = |place: usize, count: usize| (place + count - count / 2) % count;
    let value = |cell: usize| factor[wave(cell % columns, columns) * rows + wave(cell / columns, rows)];
    let [across, down] = [0, 1].map(|axis| {
        let count = grid.counts[axis];
        [0, count].map(|edge| TAU * (edge as f64 - (count / 2) as f64 - 0.5) * grid.spacings[axis])
    });
    let image =
        Heatmap { columns, values: (0..columns * rows).map(value).collect(), logarithmic: true, ..Heatmap::default() };
    (image, [across, [-down[1], -down[0]]])
}

/// With several sites in a unit cell, S repeats only beyond the first zone, so the picture reaches twice as far.
fn slanted_zone(grid: &WaveGrid, unit_cell: &UnitCell, factor: &[f32]) -> (Heatmap, [[f64; 2]; 2]) {
    let reciprocal = reciprocal_plane(unit_cell);
    let to_turns = reciprocal.try_inverse().unwrap_or_default();
    let longest = reciprocal.column(0).norm().max(reciprocal.column(1).norm());
    let mut reach = match unit_cell.geometry() {
        Some(_) => 1.15 * longest / 3.0_f64.sqrt() * unit_cell.sites().len().min(2) as f64,
        // A little beyond the wave in which nearest sites are opposed.
        None => 0.8 * TAU / unit_cell.spacing,
    };
    if unit_cell.divisions().is_none() {
        // S does not repeat, so the picture must end where the grid does.
        let kept = |axis: usize| (grid.counts[axis] / 2 - 1) as f64 * grid.spacings[axis];
        reach = (0..2).map(|axis| kept(axis) / to_turns.row(axis).abs().sum()).fold(reach, f64::min);
    }

    let value = |cell: usize| {
        let along = |place: usize| reach * ((2 * place + 1) as f64 / PAINTED_CELLS as f64 - 1.0);
        let turns = to_turns * Vector2::new(along(cell % PAINTED_CELLS), along(cell / PAINTED_CELLS));
        let [column, row] = nearest_wave(turns.into(), grid.spacings, &reciprocal);
        let wrapped = |wave: f64, axis: usize| wave.rem_euclid(grid.counts[axis] as f64) as usize;
        factor[wrapped(column, 0) * grid.counts[1] + wrapped(row, 1)]
    };
    let values = (0..PAINTED_CELLS.pow(2)).map(value).collect();
    (Heatmap { columns: PAINTED_CELLS, values, logarithmic: true, ..Heatmap::default() }, [[-reach, reach]; 2])
}

/// The first two reciprocal vectors as columns, in their own plane.
fn reciprocal_plane(unit_cell: &UnitCell) -> Matrix2<f64> {
    let [first, second, _] = unit_cell.axes().reciprocal;
    if first[2] == 0.0 && second[2] == 0.0 {
        return TAU * Matrix2::new(first[0], second[0], first[1], second[1]);
    }
    let along = dot(first, second) / length(first);
    TAU * Matrix2::new(length(first), along, 0.0, (dot(second, second) - along * along).sqrt())
}

/// The point of the grid nearest to a place along the two reciprocal axes.
fn nearest_wave(place: [f64; 2], spacings: [f64; 2], reciprocal: &Matrix2<f64>) -> [f64; 2] {
    let [column, row] = [0, 1].map(|axis| (place[axis] / spacings[axis]).floor());
    let distance =
        |wave: &[f64; 2]| (reciprocal * Vector2::from_fn(|axis, _| wave[axis] * spacings[axis] - place[axis])).norm();
    let corners = [[column, row], [column + 1.0, row], [column, row + 1.0], [column + 1.0, row + 1.0]];
    corners.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or([column, row])
}
