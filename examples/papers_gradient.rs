//! Reproduces the acceptance rates that arXiv 2507.21982 reports on the clock model.
//!
//! The energy has every bond of the torus, but the gradient leaves out those across its edges. A wrong gradient slows a
//! sampler and does not bias it. That the paper's was this one is our inference: its code is not public.
//!
//! `cargo run --release --example papers_gradient`

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use spinscope::{Model, Result, Scene, Target};

const SIDE: usize = 20;
const Q: i32 = 7;
const STEP: f64 = TAU / Q as f64;

/// The paper's acceptance rates, in the order of the presets' gradient samplers.
const FERROMAGNET: [f64; 7] = [0.80, 0.59, 0.64, 0.47, 0.58, 0.66, 0.60];
const ANTIFERROMAGNET: [f64; 7] = [0.73, 0.69, 0.65, 0.55, 0.46, 0.56, 0.44];

struct Torus {
    coupling: f64,
}

/// Each bond's two sites, and whether it crosses an edge.
fn bonds() -> impl Iterator<Item = (usize, usize, bool)> {
    (0..SIDE * SIDE).flat_map(|site| {
        let (x, y) = (site % SIDE, site / SIDE);
        [(site, y * SIDE + (x + 1) % SIDE, x + 1 == SIDE), (site, (y + 1) % SIDE * SIDE + x, y + 1 == SIDE)]
    })
}

impl Target for Torus {
    fn dim(&self) -> usize {
        SIDE * SIDE
    }

    fn values(&self) -> RangeInclusive<i32> {
        0..=Q - 1
    }

    fn log_density(&self, s: &[f64]) -> f64 {
        bonds().map(|(from, to, _)| self.coupling * (STEP * (s[from] - s[to])).cos()).sum()
    }

    fn gradient(&self, s: &[f64], gradient: &mut [f64]) {
        gradient.fill(0.0);
        for (from, to, _) in bonds().filter(|&(_, _, crosses_edge)| !crosses_edge) {
            let torque = self.coupling * STEP * (STEP * (s[from] - s[to])).sin();
            gradient[from] -= torque;
            gradient[to] += torque;
        }
    }
}

fn main() -> Result<()> {
    for (preset, coupling, reported) in
        [("paper-ferromagnet", 1.0, FERROMAGNET), ("paper-antiferromagnet", -1.0, ANTIFERROMAGNET)]
    {
        // The preset has the paper's parameters. Its first sampler, Metropolis, uses no gradient.
        let mut scene = Scene::new(Model::custom(Torus { coupling }));
        scene.samplers = Scene::preset(preset)?.samplers.split_off(1);
        scene.run.burn_in = 5000;
        scene.run.draws = 5000;

        println!("{preset}: acceptance with this gradient, and in the paper");
        for (summary, reported) in spinscope::run(&scene)?.samplers.iter().zip(reported) {
            println!("  {:8}  {:.2}  {reported:.2}", summary.sampler.name(), summary.acceptance.unwrap_or(f64::NAN));
        }
    }
    Ok(())
}
