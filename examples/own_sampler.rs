//! Races a new sampler against V-PDHAMS in the window. With no display, it prints the ranking.
//!
//! `cargo run --release --example own_sampler`

use spinscope::{Algorithm, Cause, ChainState, Model, Result, Sampler, Scene, Slider};

/// Lifted Metropolis: each spin keeps turning one way until a move is refused, and then turns back.
#[derive(Clone, Default)]
struct Lifted {
    /// +1 or −1 for each site.
    directions: Vec<i32>,
}

impl Algorithm for Lifted {
    fn sliders(&self) -> Vec<Slider> {
        vec![Slider::new("reversal", 0.02, 0.0..=0.5)]
    }

    fn step(&mut self, chain: &mut ChainState) -> Result<(), Cause> {
        let q = chain.range().end() + 1;
        let reversal = chain.parameter("reversal");
        self.directions.resize(chain.values().len(), 1);

        for (site, direction) in self.directions.iter_mut().enumerate() {
            if chain.uniform() < reversal {
                *direction = -*direction;
            }
            let turned = (chain.values()[site] + *direction).rem_euclid(q);
            let log_ratio = chain.log_ratio(site, turned);
            if chain.accept(log_ratio) {
                chain.set(site, turned);
            } else {
                *direction = -*direction;
            }
        }
        Ok(())
    }
}

fn main() -> Result<()> {
    let mut scene = Scene::new(Model::clock(12).size(12).temperature(1.1).build()?);
    scene.title = "Lifted against V-PDHAMS".into();
    scene.samplers = vec![Sampler::custom("lifted", Lifted::default())?, "v-pdhams".parse()?];

    match spinscope::show(&scene) {
        Err(obstacle) if obstacle.is_no_window() => {
            let report = spinscope::run(&scene)?;
            println!("No window: {obstacle}.\n\n{report}{}", report.warnings().join("\n"));
            Ok(())
        }
        closed => closed,
    }
}
