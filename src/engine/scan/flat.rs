//! A scan across a barrier, by multicanonical walks in place of ladders.

use rayon::prelude::*;

use super::{Scan, ScanCopy};
use crate::model::Clock;
use crate::sampler::{Kernel, MULTICANONICAL, SWEEPS, Sampler, Settings, Tally, WeightSearch};

const STEPS_A_TRIAL: u64 = 32;
/// The weights freeze once they have had so many trials, and the walks have made so many round trips.
const LEAST_TRIALS: f64 = 64.0;
const LEAST_ROUND_TRIPS: f64 = 12.0;

fn settings_of(search: &WeightSearch) -> Settings {
    let provisional = search.trials < LEAST_TRIALS || search.round_trips < LEAST_ROUND_TRIPS;
    let mut settings = Settings { provisional, ..Settings::of(Sampler::of(&MULTICANONICAL)) };
    search.fill(&mut settings);
    settings
}

impl Scan {
    /// The same new scan, but by walks. They flatten all that its coldest temperature needs, and all above.
    pub fn flattened(mut self, clock: &Clock) -> Self {
        self.weights = WeightSearch::new(&self.clock(clock).into());
        self
    }

    /// Takes at least so many steps, in whole trials. Returns the number of sites updated.
    pub(super) fn walk(&mut self, clock: &Clock, steps: u64) -> f64 {
        let Some(search) = &mut self.weights else { return 0.0 };
        let system = clock.system();
        let mut settings = settings_of(search);
        let build = |copy: &ScanCopy| MULTICANONICAL.build(&(*clock).into(), &settings, &copy.state);
        let mut kernels: Vec<_> = self.copies.iter().map(build).collect();

        let end = self.steps + steps;
        let mut sweeps = 0.0;
        while self.steps < end {
            let steps = if settings.provisional { STEPS_A_TRIAL } else { end - self.steps };
            let walk = |(copy, kernel): (&mut ScanCopy, &mut Box<dyn Kernel>)| {
                let mut tally = Tally::default();
                for _ in 0..steps {
                    tally += kernel.step(&mut copy.state, &mut copy.rng, false);
                    if !settings.provisional {
                        copy.record(&system, true);
                    }
                }
                tally
            };
            let tallies: Vec<_> = self.copies.par_iter_mut().zip(&mut kernels).map(walk).collect();
            self.steps += steps;
            sweeps += (steps * tallies.len() as u64) as f64 * settings.sampler.value(&SWEEPS);

            if settings.provisional {
                let mut tally = Tally::default();
                tallies.into_iter().for_each(|own| tally += own);
                let walks = self.copies.iter_mut().filter_map(|copy| copy.state.walk.as_mut());
                search.learn(tally, walks.map(|walk| std::mem::take(&mut walk.jumps)));
                settings = settings_of(search);
                kernels.iter_mut().for_each(|kernel| kernel.retune(&settings));
            }
        }
        sweeps * clock.sites() as f64
    }
}
