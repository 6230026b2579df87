use crate::report::colour::{Rgb, Theme};

/// Values on a grid that fills the axes' ranges.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Heatmap {
    pub columns: usize,
    /// Row after row, from the top. One that is not known is NaN.
    pub values: Vec<f32>,
    /// Whether the colours follow the logarithm.
    pub logarithmic: bool,
}

impl Heatmap {
    pub fn rows(&self) -> usize {
        self.values.len() / self.columns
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
