use crate::report::colour::{Rgb, Theme, blend};

/// A region is named on the map if it has this share of the cells.
const LEAST_NAMED: f64 = 0.03;

/// Cells that have a name in place of a number.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Region {
    pub name: &'static str,
    /// An index into [`Theme::series`], or `None` for cells that stay blank.
    pub series: Option<usize>,
}

impl Region {
    /// Pale enough for the ink to show on it.
    pub fn colour(self, theme: Theme) -> Rgb {
        let strength = |series: usize| if series == 0 { 0.22 } else { 0.58 };
        self.series.map_or(theme.paper(), |series| blend(theme.paper(), theme.series(series), strength(series)))
    }
}

/// Values on a grid that fills the axes' ranges.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Heatmap {
    pub columns: usize,
    /// Row after row, from the top. One that is not known is NaN.
    pub values: Vec<f32>,
    /// Whether the colours follow the logarithm.
    pub logarithmic: bool,
    /// If there are any, each value is an index into them.
    pub regions: Vec<Region>,
}

impl Heatmap {
    pub fn rows(&self) -> usize {
        self.values.len() / self.columns
    }

    pub fn region(&self, value: f32) -> Option<Region> {
        self.regions.get(value as usize).copied()
    }

    /// For each large region, its cell that is furthest from its border, in shares of the width and the height.
    pub(super) fn places_of_names(&self) -> Vec<([f64; 2], &'static str)> {
        let values: Vec<_> = (0..self.values.len()).map(|cell| self.nearest_known(cell) as usize).collect();
        let place = |cell: usize| {
            [
                ((cell % self.columns) as f64 + 0.5) / self.columns as f64,
                ((cell / self.columns) as f64 + 0.5) / self.rows() as f64,
            ]
        };

        let mut names = Vec::new();
        for (index, region) in self.regions.iter().enumerate() {
            let (inside, outside): (Vec<_>, Vec<_>) = (0..values.len()).partition(|&cell| values[cell] == index);
            let outside: Vec<_> = outside.into_iter().map(place).collect();
            let clearance = |&cell: &usize| {
                let [x, y] = place(cell);
                let to_frame = x.min(1.0 - x).min(y).min(1.0 - y).powi(2);
                let to_others = outside.iter().map(|other| (other[0] - x).powi(2) + (other[1] - y).powi(2));
                to_others.fold(to_frame, f64::min).to_bits()
            };
            if inside.len() as f64 >= LEAST_NAMED * values.len() as f64 {
                names.extend(inside.into_iter().max_by_key(clearance).map(|cell| (place(cell), region.name)));
            }
        }
        names
    }

    /// The values at the two ends of the colour scale.
    pub fn range(&self) -> [f32; 2] {
        let values = || self.values.iter().copied();
        if !self.logarithmic {
            return [values().fold(f32::MAX, f32::min), values().fold(f32::MIN, f32::max)];
        }
        let most = values().fold(f32::MIN_POSITIVE, f32::max);
        [values().fold(most / 2.0, f32::min).max(most * 1e-6), most]
    }

    /// The value at this share of the colour scale.
    pub fn value_at(&self, share: f64) -> f64 {
        let [least, most] = self.range().map(f64::from);
        if self.logarithmic { least * (most / least).powf(share) } else { least + (most - least) * share }
    }

    /// The value at these shares of the width and the height, from the top left.
    #[cfg(feature = "gui")]
    pub fn value_under(&self, [across, down]: [f64; 2]) -> Option<f32> {
        let cell = |share: f64, cells: usize| (0.0..1.0).contains(&share).then_some((share * cells as f64) as usize);
        Some(self.values[cell(down, self.rows())? * self.columns + cell(across, self.columns)?])
            .filter(|value| !value.is_nan())
    }

    /// A cell that is not known takes the colour of the nearest that is.
    pub fn colours(&self, theme: Theme) -> Vec<Rgb> {
        let [least, most] = self.range();
        let ramp = (0..=255).map(|step| theme.heat(f64::from(step) / 255.0)).collect::<Vec<_>>();
        let colour = |cell: usize| {
            let value = self.nearest_known(cell);
            if let Some(region) = self.region(value) {
                return region.colour(theme);
            }
            let share = if self.logarithmic {
                (value / least).ln() / (most / least).ln()
            } else {
                (value - least) / (most - least)
            };
            ramp[usize::from((255.0 * share) as u8)]
        };
        (0..self.values.len()).map(colour).collect()
    }

    fn nearest_known(&self, cell: usize) -> f32 {
        if !self.values[cell].is_nan() {
            return self.values[cell];
        }
        let distance = |other: &usize| {
            (other % self.columns).abs_diff(cell % self.columns).pow(2)
                + (other / self.columns).abs_diff(cell / self.columns).pow(2)
        };
        let known = (0..self.values.len()).filter(|&other| !self.values[other].is_nan());
        known.min_by_key(distance).map_or(f32::NAN, |nearest| self.values[nearest])
    }
}
