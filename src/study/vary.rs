//! The same race at several values of one number of the model, and how τ grows with the size.

use super::sweep::evenly_spaced;
use crate::base::{Error, Parameter, Result, Scale, names};
use crate::engine::{Batch, Control, Goal, Report, Sinks};
use crate::lattice::SIDE;
use crate::scene::Scene;
use crate::scene::view::SWEEP_COUNT;
use crate::stats::{Estimate, finite};

/// The key of a lattice's side.
pub(crate) const SIZE: &str = "size";

/// Only the model knows the limits of its numbers.
const ANY_NUMBER: Parameter = Parameter { key: "a value", limits: (-1e300, 1e300), scale: Scale::Linear, ..SIDE };

/// A number of the model, and the values that it takes in turn.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Variation {
    pub key: String,
    pub values: Vec<f64>,
}

/// The run at one value.
#[derive(Debug, Clone)]
pub(crate) struct VariedRun {
    pub value: f64,
    pub report: Report,
}

/// `FROM:TO:COUNT`, or a list.
pub(crate) fn parse_values(parameter: &Parameter, text: &str) -> Result<Vec<f64>> {
    match text.split(':').collect::<Vec<_>>()[..] {
        [list] => list.split(',').map(|value| parameter.parse(value)).collect(),
        [from, to, count] => {
            let count = Parameter { key: "COUNT", ..SWEEP_COUNT }.parse(count)?;
            Ok(evenly_spaced(parameter.parse(from)?, parameter.parse(to)?, count as usize))
        }
        _ => Err(Error::input("write FROM:TO:COUNT, such as 0.5:1.5:11, or a list such as 0.5,0.9")),
    }
}

fn is_name(key: &str) -> bool {
    !key.is_empty() && !key.contains([',', ':', '(', ')', ' ', '='])
}

impl Variation {
    /// From `KEY=VALUES`.
    pub fn parse(text: &str) -> Result<Self> {
        match text.split_once('=') {
            Some((key, values)) if is_name(key.trim()) => Self::new(key.trim(), values),
            _ => Err(Error::input("write KEY=FROM:TO:COUNT or KEY=A,B,…, such as T=0.5:1.5:5 or size=8,16,32")),
        }
    }

    pub fn new(key: &str, values: &str) -> Result<Self> {
        Self::of(key, parse_values(&ANY_NUMBER, values)?)
    }

    pub fn of(key: &str, values: Vec<f64>) -> Result<Self> {
        if !is_name(key) || values.is_empty() {
            return Err(Error::input("name one number of the model to vary, such as `size`, and give it some values"));
        }
        for (index, value) in values.iter().enumerate() {
            // Both would have the same seed, and count twice in a fit.
            if values[..index].contains(value) {
                return Err(Error::input(format!("{} = {value} is given twice; keep one", names::excerpt(key))));
            }
        }
        Ok(Self { key: key.to_owned(), values })
    }

    pub fn is_of_size(&self) -> bool {
        self.key == SIZE
    }

    /// The scene at each value, as `--set` would make it. All are checked before any runs.
    pub fn scenes(&self, scene: &Scene) -> Result<Vec<Scene>> {
        let at = |value: &f64| {
            let mut varied = Scene { title: String::new(), notes: String::new(), ..scene.clone() };
            varied.assign(&[format!("{}={value}", self.key)])?;
            varied.validate().map_err(|error| error.at(format_args!("{} = {value}", self.key)))?;
            Ok(varied)
        };
        self.values.iter().map(at).collect()
    }

    /// Runs those scenes in turn, and hands over each as it ends. One that is cancelled is the last.
    pub fn run(
        &self,
        scenes: Vec<Scene>,
        goal: Goal,
        control: &Control,
        mut finished: impl FnMut(VariedRun),
    ) -> Result<()> {
        control.begin("", scenes.len() as u64);
        for (&value, scene) in self.values.iter().zip(scenes) {
            if control.is_cancelled() {
                break;
            }
            control.rename(format!("{} = {value}", self.key));
            let report = Batch::new(scene)?.run_until(goal, &control.for_part(0), Sinks::default());
            control.add(1);
            finished(VariedRun { value, report });
        }
        Ok(())
    }
}

/// One sampler's τ at one value, in sweeps, with its relative error.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TimeInSweeps {
    pub value: f64,
    pub time: f64,
    pub noise: f64,
}

/// For sampler `index`, wherever it is sound.
pub(crate) fn times_in_sweeps(runs: &[VariedRun], index: usize) -> Vec<TimeInSweeps> {
    runs.iter().filter_map(|run| run.time_in_sweeps(index)).collect()
}

impl VariedRun {
    /// Of the quantity that ranks the samplers.
    pub fn time_in_sweeps(&self, index: usize) -> Option<TimeInSweeps> {
        let summary = self.report.samplers.get(index)?;
        let scene = &self.report.scene;
        let measurement = summary.ranked_by(scene.view.rank_by.on(&scene.model))?;
        let time = summary.time_of(measurement.ess())? * summary.sweeps_a_step();
        Some(TimeInSweeps { value: self.value, time, noise: measurement.diagnosis.ess_noise })
    }
}

/// z in τ ∝ Lᶻ, by weighted least squares on the logarithms. Two sizes are the fewest.
///
/// If the points scatter about the line by more than their errors, as when τ is no power of L, the error grows to match.
pub(crate) fn dynamic_exponent(times: &[TimeInSweeps]) -> Estimate {
    if times.len() < 2 {
        return Estimate::default();
    }
    let weighted_sum = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
        times.iter().map(|own| term(own.value.ln(), own.time.ln()) / own.noise.powi(2)).sum()
    };
    let weight = weighted_sum(&|_, _| 1.0);
    let mean_x = weighted_sum(&|x, _| x) / weight;
    let mean_y = weighted_sum(&|_, y| y) / weight;

    let spread = weighted_sum(&|x, _| (x - mean_x).powi(2));
    let slope = weighted_sum(&|x, y| (x - mean_x) * (y - mean_y)) / spread;
    let misfit = weighted_sum(&|x, y| (y - mean_y - slope * (x - mean_x)).powi(2));
    let scatter = (misfit / (times.len() - 2).max(1) as f64).max(1.0);
    Estimate { mean: finite(slope), error: finite((scatter / spread).sqrt()) }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::sampler::stream;
    use crate::testing::{model, scene};

    #[test]
    fn the_error_of_an_exponent_covers_its_scatter_and_grows_where_no_power_fits() {
        let mut rng = stream(1, &[]);
        let mut point = |value: f64, noise: f64| {
            let normal = (0..12).map(|_| rng.random::<f64>()).sum::<f64>() - 6.0;
            TimeInSweeps { value, time: 3.0 * value.powf(1.7) * (noise * normal).exp(), noise }
        };
        let mut squares = 0.0;
        for _ in 0..2000 {
            let exponent = dynamic_exponent(&[point(8.0, 0.03), point(32.0, 0.2)]);
            squares += exponent.deviation(Some(1.7)).unwrap().powi(2) / 2000.0;
        }
        assert!((squares - 1.0).abs() < 4.0 * (2.0_f64 / 2000.0).sqrt(), "{squares}");

        let bent =
            [(8.0, 10.0), (16.0, 10.0), (32.0, 40.0)].map(|(value, time)| TimeInSweeps { value, time, noise: 0.01 });
        assert!(dynamic_exponent(&bent).error.unwrap() > 0.5);
        assert_eq!(dynamic_exponent(&bent[..1]).mean, None);
    }

    #[test]
    #[ignore = "a long statistical run"]
    fn at_the_ising_transition_heat_bath_has_its_known_exponent_and_wolff_far_less() {
        let exponent = |sampler: &str, draws: u64| {
            let scene = scene(&model("Ising(T: 2.269185)"), &[sampler], (4, 5000, draws));
            let (variation, mut runs) = (Variation::parse("size=12,16,24,32,48").unwrap(), Vec::new());
            let scenes = variation.scenes(&scene).unwrap();
            variation.run(scenes, Goal::draws(draws), &Control::default(), |run| runs.push(run)).unwrap();
            assert_eq!(times_in_sweeps(&runs, 0).len(), 5, "{sampler}");
            dynamic_exponent(&times_in_sweeps(&runs, 0))
        };
        let heat_bath = exponent("heat-bath", 1_000_000);
        assert!(heat_bath.error.unwrap() < 0.15, "{heat_bath:?}");
        crate::testing::assert_agrees(heat_bath, 2.17, "z of heat-bath");
        // One cluster a step flips a shrinking share of the lattice, which must not count against it.
        for wolff in ["wolff", "wolff:clusters=1"] {
            assert!(exponent(wolff, 20_000).mean.unwrap() < 0.6, "{wolff}");
        }
    }
}
