//! A sampler written as a user would write it, whose law can be made wrong.

use crate::{Algorithm, Cause, ChainState, Sampler, Slider};

/// A sweep of Metropolis moves, whose test is right only if `greed` is 1.
#[derive(Clone)]
struct Offers;

impl Algorithm for Offers {
    fn sliders(&self) -> Vec<Slider> {
        vec![Slider::new("greed", 1.0, 0.0..=10.0)]
    }

    fn step(&mut self, chain: &mut ChainState) -> Result<(), Cause> {
        let greed = chain.parameter("greed");
        for site in 0..chain.values().len() {
            let value = chain.random_value();
            let log_ratio = chain.log_ratio(site, value);
            if chain.accept(greed * log_ratio) {
                chain.set(site, value);
            }
        }
        Ok(())
    }
}

pub fn offers(greed: f64) -> Sampler {
    Sampler::custom("offers", Offers).unwrap().with("greed", greed).unwrap()
}
