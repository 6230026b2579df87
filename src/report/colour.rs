//! Colours, laid out in Oklab so that equal steps look equal.

use std::f64::consts::TAU;

use crate::base::names::{Named, named_enum};
use crate::base::{Error, Result};
use crate::sampler::{KINDS, Sampler};
use crate::scene::{Scene, view::Palette};

/// sRGB.
pub(crate) type Rgb = [u8; 3];

named_enum! {
    /// The colours of the window and of pictures.
    #[non_exhaustive]
    pub enum Theme as "theme" {
        Dark = "Dark",
        Light = "Light",
    }
}

impl std::str::FromStr for Theme {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::from_name(name)
    }
}

/// Lightness (over the theme's), chroma and hue in degrees, for each of [`KINDS`] in turn.
const SERIES: [(f64, f64, f64); 18] = [
    (-0.04, 0.03, 260.0),
    (0.02, 0.16, 140.0),
    (-0.08, 0.08, 70.0),
    (-0.02, 0.15, 300.0),
    (0.04, 0.15, 350.0),
    (0.07, 0.12, 185.0),
    (-0.02, 0.15, 245.0),
    (-0.07, 0.19, 25.0),
    (0.04, 0.16, 62.0),
    (0.12, 0.16, 105.0),
    (-0.12, 0.11, 165.0),
    (-0.12, 0.19, 330.0),
    (0.02, 0.19, 10.0),
    (0.1, 0.1, 225.0),
    (-0.06, 0.15, 120.0),
    (0.1, 0.08, 290.0),
    (0.03, 0.17, 158.0),
    (0.0, 0.18, 45.0),
];

impl Theme {
    pub(crate) fn pick<T>(self, dark: T, light: T) -> T {
        if self == Self::Dark { dark } else { light }
    }

    /// Behind the lattice and the plots.
    pub(crate) fn paper(self) -> Rgb {
        self.pick([16, 18, 24], [255, 255, 255])
    }

    /// Behind the window's controls.
    #[cfg(feature = "gui")]
    pub(crate) fn panel(self) -> Rgb {
        self.pick([25, 28, 36], [244, 245, 248])
    }

    pub(crate) fn ink(self) -> Rgb {
        self.pick([226, 230, 238], [28, 32, 40])
    }

    pub(crate) fn series(self, index: usize) -> Rgb {
        let (lightness, chroma, hue) = SERIES[index % SERIES.len()];
        let (sine, cosine) = hue.to_radians().sin_cos();
        oklab(self.pick(0.75 + lightness, 0.58 + 0.7 * lightness), chroma * cosine, chroma * sine)
    }

    /// The colour of a spin that points this share of a turn anticlockwise from the right.
    pub(crate) fn spin(self, palette: Palette, turn: f64) -> Rgb {
        let (sine, cosine) = (TAU * turn).sin_cos();
        match palette {
            // Spin 0 is amber and its opposite blue. Lightness follows the hue, so that domains read in grey too;
            // its peak lies off the axis, or mirrored directions would be equally light.
            Palette::Wheel => {
                let lightness = self.pick(0.71, 0.62) + self.pick(0.16, 0.18) * (TAU * turn - 0.31).cos();
                vivid(lightness, TAU * turn + 1.43)
            }
            // A circle in lightness and blue–yellow, the two axes that red–green colour blindness spares.
            Palette::ColourBlind => oklab(self.pick(0.69, 0.60) + 0.21 * cosine, 0.015 * sine, 0.125 * sine),
            Palette::Plain => oklab(0.66 + 0.26 * cosine, 0.0, 0.0),
        }
    }

    /// From near the paper at 0 to the strongest colour at 1.
    pub(crate) fn heat(self, share: f64) -> Rgb {
        let share = share.clamp(0.0, 1.0);
        let (sine, cosine) = (self.pick(-1.4 + 3.1 * share, 1.6 - 2.9 * share)).sin_cos();
        let chroma = 0.03 + 0.5 * share * (1.15 - share);
        oklab(self.pick(0.22 + 0.73 * share, 0.98 - 0.68 * share), chroma * cosine, chroma * sine)
    }

    /// Blue below zero and red above, for a value from −1 to 1.
    pub(crate) fn diverging(self, value: f64) -> Rgb {
        let size = value.abs().min(1.0);
        let (a, b) = if value < 0.0 { (-0.05, -0.14) } else { (0.14, 0.09) };
        oklab(self.pick(0.25 + 0.47 * size, 0.97 - 0.42 * size), a * size, b * size)
    }
}

/// Each sampler's index into [`Theme::series`]: that of its kind, or a free one if its kind came before or has none.
pub(crate) fn series_of(scene: &Scene) -> Vec<usize> {
    let of_kind = |sampler: &Sampler| KINDS.iter().position(|&kind| kind == sampler.kind);
    let taken: Vec<_> = scene.samplers.iter().map(of_kind).collect();
    // The last colour is too like heat-bath's, which is in most races.
    let last = SERIES.len() - 1;
    let mut free = (0..last).rev().chain([last]).filter(|&series| !taken.contains(&Some(series)));
    let series = |index: usize| match taken[index] {
        Some(series) if scene.occurrence(index) == 0 => series,
        _ => free.next().unwrap_or(0),
    };
    (0..taken.len()).map(series).collect()
}

pub(crate) fn blend(from: Rgb, to: Rgb, share: f64) -> Rgb {
    std::array::from_fn(|channel| {
        (f64::from(from[channel]) * (1.0 - share) + f64::from(to[channel]) * share).round() as u8
    })
}

pub(crate) fn hex([red, green, blue]: Rgb) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// The strongest colour of this lightness and hue that sRGB has, short of garish.
fn vivid(lightness: f64, hue: f64) -> Rgb {
    const STRONGEST: f64 = 0.2;
    let (sine, cosine) = hue.sin_cos();
    let fits = |chroma: &f64| {
        linear(lightness, chroma * cosine, chroma * sine).iter().all(|channel| (0.0..=1.0).contains(channel))
    };
    let chroma = (0..=50).rev().map(|step| STRONGEST * f64::from(step) / 50.0).find(fits).unwrap_or(0.0);
    oklab(lightness, chroma * cosine, chroma * sine)
}

/// Björn Ottosson's Oklab, clipped to sRGB.
fn oklab(lightness: f64, a: f64, b: f64) -> Rgb {
    linear(lightness, a, b).map(|channel| {
        let channel = channel.clamp(0.0, 1.0);
        let encoded = if channel < 0.003_130_8 { 12.92 * channel } else { 1.055 * channel.powf(1.0 / 2.4) - 0.055 };
        (255.0 * encoded).round() as u8
    })
}

/// The same in linear light, unclipped.
fn linear(lightness: f64, a: f64, b: f64) -> [f64; 3] {
    const TO_CONES: [[f64; 2]; 3] = [[0.396_338, 0.215_804], [-0.105_561, -0.063_854], [-0.089_484, -1.291_486]];
    const TO_LINEAR: [[f64; 3]; 3] =
        [[4.076_742, -3.307_712, 0.230_970], [-1.268_438, 2.609_757, -0.341_319], [-0.004_196, -0.703_419, 1.707_615]];
    let cones = TO_CONES.map(|[with_a, with_b]| (lightness + with_a * a + with_b * b).powi(3));
    TO_LINEAR.map(|row| row.iter().zip(cones).map(|(weight, cone)| weight * cone).sum())
}
