//! Maps over the temperature and one number of the model: of an observable, or of the phase.

use super::heatmap::Region;
use super::phases::heading;
use super::{Axis, Curve, Datum, Figure, Heatmap, Shape};
use crate::base::names::Named;
use crate::engine::SweepPoint;
use crate::measure::{Observable, Phase};
use crate::model::clock::FIELD;
use crate::model::{Clock, OrderName};

/// The points of a map. Both lists rise evenly.
#[derive(Debug, Clone)]
pub(crate) struct MapGrid {
    /// At the size that is mapped.
    pub clock: Clock,
    /// The number that runs up the map.
    pub key: String,
    pub temperatures: Vec<f64>,
    pub values: Vec<f64>,
}

impl MapGrid {
    /// Its place among the cells of the picture, whose first row is the top one.
    fn cell(&self, temperature: f64, value: f64) -> Option<usize> {
        let column = self.temperatures.iter().position(|&own| own == temperature)?;
        let row = self.values.iter().rev().position(|&own| own == value)?;
        Some(row * self.temperatures.len() + column)
    }

    pub fn value_at(&self, point: &SweepPoint) -> f64 {
        point.clock(&self.clock).number(&self.key).unwrap_or(f64::NAN)
    }

    /// From the temperature, the value and the height of each point that is known.
    fn figure(&self, what: &str, heights: impl Iterator<Item = (f64, f64, f64)>, curves: Vec<Curve>) -> Figure {
        let columns = self.temperatures.len();
        let mut values = vec![f32::NAN; columns * self.values.len()];
        for (temperature, value, height) in heights {
            if let Some(cell) = self.cell(temperature, value) {
                values[cell] = height as f32;
            }
        }
        if values.iter().all(|value| value.is_nan()) {
            return Figure::default();
        }

        let axis = |label: &str, grid: &[f64]| {
            let (least, most) = (grid[0], grid[grid.len() - 1]);
            let half_cell = 0.5 * (most - least) / (grid.len() - 1) as f64;
            Axis::linear(label).fixed(least - half_cell, most + half_cell)
        };
        let is_of_field = FIELD.is_named(&self.key);
        let up = axis(if is_of_field { "field h" } else { &self.key }, &self.values);
        let model = if is_of_field {
            heading(&self.clock, 0.0, None)
        } else {
            heading(&self.clock, self.clock.field, Some(&self.key))
        };
        let title = format!("{what}: {}, {model}", self.clock.lattice.size_label());
        let image = Some(Heatmap { columns, values, ..Heatmap::default() });
        Figure { image, ..Figure::new(title, axis("temperature T", &self.temperatures), up, curves) }
    }

    pub fn of_observable(&self, points: &[&SweepPoint], observable: Observable) -> Figure {
        let height =
            |point: &&SweepPoint| Some((point.temperature, self.value_at(point), point.value(observable).mean?));
        let doubtful = points.iter().filter(|point| !point.equilibrated);
        let doubtful = doubtful.map(|point| Datum::at(point.temperature, self.value_at(point)));
        let curves = vec![Curve::new("not equilibrated", Some(0), Shape::Doubtful, doubtful)];
        self.figure(observable.label(), points.iter().filter_map(height), curves)
    }

    /// From the temperature, the value and the phase of each point.
    pub fn of_phases(&self, points: &[(f64, f64, Phase)]) -> Figure {
        let mut phases: Vec<_> = points.iter().map(|point| point.2).collect();
        phases.sort_by_key(|&phase| (series_of(phase).is_none(), phase.word()));
        phases.dedup();

        let number = |phase: Phase| phases.iter().position(|&own| own == phase).unwrap_or(0) as f64;
        let heights = points.iter().map(|&(temperature, value, phase)| (temperature, value, number(phase)));
        let mut figure = self.figure("phases", heights, Vec::new());
        if let Some(image) = &mut figure.image {
            image.regions =
                phases.iter().map(|&phase| Region { name: phase.word(), series: series_of(phase) }).collect();
        }
        figure
    }
}

/// A phase has one colour on every map.
fn series_of(phase: Phase) -> Option<usize> {
    Some(match phase {
        Phase::Ordered(OrderName::Ferromagnetic) => 7,
        Phase::Ordered(OrderName::Neel) => 1,
        Phase::Ordered(OrderName::Stripes) => 6,
        Phase::Ordered(OrderName::ThreeSublattice) => 5,
        Phase::Ordered(OrderName::Spiral) => 3,
        Phase::Ordered(OrderName::Pattern | OrderName::None) => 9,
        Phase::Polarised => 8,
        Phase::Nematic => 4,
        Phase::Paramagnet => 0,
        Phase::Undecided => return None,
    })
}
