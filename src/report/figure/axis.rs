use crate::base::round_to_figures;
use crate::report::format;

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Axis {
    pub label: String,
    pub logarithmic: bool,
    /// A fixed range; otherwise it fits the data.
    pub range: Option<[f64; 2]>,
}

impl Axis {
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), logarithmic: false, range: None }
    }

    pub fn log(label: impl Into<String>) -> Self {
        Self { logarithmic: true, ..Self::linear(label) }
    }

    pub fn fixed(self, least: f64, most: f64) -> Self {
        Self { range: Some([least, most]), ..self }
    }

    /// Where a value lies along the axis: the value itself, or its logarithm.
    pub fn place(&self, value: f64) -> f64 {
        if self.logarithmic { value.log10() } else { value }
    }

    pub fn value(&self, place: f64) -> f64 {
        if self.logarithmic { 10.0_f64.powf(place) } else { place }
    }

    /// The places that hold `values`, with a share of margin.
    pub(super) fn span(&self, values: impl Iterator<Item = f64>, margin: f64) -> [f64; 2] {
        if let Some(range) = self.range {
            return range.map(|end| self.place(end));
        }
        let places = values.map(|value| self.place(value)).filter(|place| place.is_finite());
        let (least, most) =
            places.fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), place| (least.min(place), most.max(place)));
        if least > most {
            return [0.0, 1.0];
        }
        let margin =
            if most - least > 1e-9 * most.abs() { margin * (most - least) } else { (0.05 * most.abs()).max(0.05) };
        [least - margin, most + margin]
    }

    /// Round places within `span`, at most about `count` of them.
    pub fn ticks(&self, [least, most]: [f64; 2], count: usize) -> Vec<f64> {
        let rough = (most - least) / count.max(1) as f64;
        let multiples = |step: f64| {
            ((least / step).ceil() as i64..=(most / step).floor() as i64)
                .take(64)
                .map(|index| index as f64 * step)
                .collect()
        };
        if self.logarithmic && rough > 0.3 {
            return multiples(rough.ceil());
        }
        if self.logarithmic && most - least > 0.8 {
            let places = (least.floor() as i32..=most as i32)
                .flat_map(|power| [1.0, 2.0, 5.0].map(|digit: f64| f64::from(power) + digit.log10()));
            return places.filter(|place| (least..=most).contains(place)).collect();
        }
        if self.logarithmic {
            return Self::default()
                .ticks([self.value(least), self.value(most)], count)
                .into_iter()
                .map(f64::log10)
                .collect();
        }
        let power = 10.0_f64.powf(rough.log10().floor());
        multiples(
            [1.0, 2.0, 5.0].into_iter().map(|digit| digit * power).find(|&step| step >= rough).unwrap_or(10.0 * power),
        )
    }

    pub fn tick_label(&self, place: f64) -> String {
        // Rounding removes the dust of binary arithmetic.
        let value = round_to_figures(self.value(place), 10);
        let text = match value.abs() {
            0.0 => "0".to_owned(),
            size if !(1e-4..1e12).contains(&size) => format!("{value:e}"),
            1e9.. => format!("{} G", value / 1e9),
            1e6.. => format!("{} M", value / 1e6),
            1e4.. if value.fract() == 0.0 && value > 0.0 => format::grouped(value as u64),
            _ => value.to_string(),
        };
        text.replace('-', "−")
    }
}
