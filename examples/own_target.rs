//! Samples a target of your own: a chain of beads, each in a double well and tied to the next by a spring.
//!
//! `cargo run --release --example own_target`

use std::ops::RangeInclusive;

use spinscope::{Model, Result, Scene, Target};

struct Beads {
    count: usize,
    /// The distance of each well from zero.
    well: f64,
    depth: f64,
    spring: f64,
}

impl Target for Beads {
    fn dim(&self) -> usize {
        self.count
    }

    fn values(&self) -> RangeInclusive<i32> {
        -12..=12
    }

    fn log_density(&self, s: &[f64]) -> f64 {
        let wells: f64 = s.iter().map(|x| ((x / self.well).powi(2) - 1.0).powi(2)).sum();
        let springs: f64 = s.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
        -self.depth * wells - 0.5 * self.spring * springs
    }

    fn gradient(&self, s: &[f64], gradient: &mut [f64]) {
        for (bead, (slope, &x)) in gradient.iter_mut().zip(s).enumerate() {
            let neighbours = [bead.wrapping_sub(1), bead + 1].into_iter().filter_map(|other| s.get(other));
            let stretch: f64 = neighbours.map(|other| x - other).sum();
            *slope =
                -4.0 * self.depth * x * ((x / self.well).powi(2) - 1.0) / self.well.powi(2) - self.spring * stretch;
        }
    }
}

fn main() -> Result<()> {
    let mut scene = Scene::new(Model::custom(Beads { count: 12, well: 5.0, depth: 0.5, spring: 0.1 }));
    scene.samplers = vec!["metropolis".parse()?, "ncg".parse()?, "v-pdhams".parse()?, "heat-bath".parse()?];
    for summary in spinscope::run(&scene)?.samplers {
        match (summary.energy.mean, summary.energy.error, summary.ess) {
            (Some(mean), Some(error), Some(ess)) => {
                println!("{mean:.4} ± {error:.4}, ESS {ess:6.0}: {}", summary.sampler);
            }
            _ => println!("{:?}: {}", summary.verdict, summary.sampler),
        }
    }
    Ok(())
}
