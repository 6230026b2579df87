//! The chains of a live scene, and what each edit does to them.

use std::sync::Arc;
use std::time::Duration;

use rand::RngExt;
use rayon::prelude::*;

use super::Stroke;
use crate::base::{Error, Result, round_to_figures};
use crate::engine::record::Detail;
use crate::engine::{Ensemble, Origin, SavedState, Summary, Witness, cross_examine};
use crate::model::{Clock, Model, Start, clock::TEMPERATURE, exact::Exact};
use crate::sampler::{ChainRng, Sampler, stream};
use crate::scene::{Scene, view::Race};
use crate::stats::Trace;

/// A ramp holds each of this many temperatures for an equal time.
const RAMP_STAGES: u64 = 400;
/// The first part of the path of the brush's streams.
const BRUSH_STREAM: u64 = u64::MAX;

pub(super) struct Session {
    pub scene: Arc<Scene>,
    pub exact: Arc<Exact>,
    pub ensembles: Vec<Ensemble>,
    pub witness: Witness,
    /// Steps that every sampler has taken.
    pub step: u64,
    ramp: Option<Ramp>,
    /// In a race by time, the seconds that each sampler is owed.
    credits: Vec<f64>,
    edits: u64,
}

struct Ramp {
    from: f64,
    to: f64,
    steps: u64,
    done: u64,
}

impl Session {
    pub fn new(scene: Scene) -> Result<Self> {
        scene.validate()?;
        let (exact, ensembles) = (Arc::new(Exact::of(&scene.model)), scene.samplers.iter().map(|_| None).collect());
        Ok(Self::assemble(scene, exact, ensembles))
    }

    pub fn resume(state: SavedState) -> Result<Self> {
        state.restore().map(|(scene, exact, ensembles)| Self::assemble(scene, exact, ensembles))
    }

    fn assemble(scene: Scene, exact: Arc<Exact>, ensembles: Vec<Option<Ensemble>>) -> Self {
        let begin = |(index, ensemble): (usize, Option<Ensemble>)| {
            ensemble.unwrap_or_else(|| Ensemble::new(&scene, index, Detail::Live, exact.clone()))
        };
        let ensembles: Vec<_> = ensembles.into_iter().enumerate().map(begin).collect();
        let step = ensembles.iter().map(|ensemble| ensemble.trace().step).min().unwrap_or(0);
        Self {
            credits: vec![0.0; ensembles.len()],
            witness: Witness::new(&scene, &exact),
            scene: Arc::new(scene),
            exact,
            ensembles,
            step,
            ramp: None,
            edits: 0,
        }
    }

    pub fn state(&mut self) -> SavedState {
        SavedState::of(&self.scene, self.ensembles.iter_mut().map(Some))
    }

    pub fn summaries(&self) -> Vec<Summary> {
        let mut summaries: Vec<_> = self.ensembles.par_iter().map(Ensemble::summary).collect();
        cross_examine(&self.scene, &self.witness, &mut summaries);
        summaries
    }

    /// Whether, after `steps` more, some sampler could have an answer that the witness has yet to check.
    pub fn needs_witness(&self, steps: u64) -> bool {
        !self.witness.is_done() && self.ramp.is_none() && self.ensembles.iter().any(|own| own.could_answer_after(steps))
    }

    /// Returns whether any chain or statistic was affected.
    pub fn change(&mut self, scene: Scene) -> Result<bool> {
        scene.validate()?;
        let old = self.scene.clone();
        if !scene.model.same_sites(&old.model) || (scene.seed, scene.start) != (old.seed, old.start) {
            *self = Self::new(scene)?;
            return Ok(true);
        }
        let same_run =
            scene.model == old.model && (scene.run.chains, scene.run.burn_in) == (old.run.chains, old.run.burn_in);
        if scene.model != old.model {
            (self.exact, self.ramp) = (Arc::new(Exact::of(&scene.model)), None);
            self.witness = Witness::new(&scene, &self.exact);
        }
        let sources = match_samplers(&old, &scene);
        // A sampler that joins sets out from where the first one is.
        let newcomer = sources.contains(&None).then(|| {
            let first = &self.ensembles[0];
            (first.all_spins(), Trace::starting_at(self.step, first.trace().seconds, first.state().energy))
        });
        let mut earlier: Vec<_> = self.ensembles.drain(..).map(Some).collect();
        for (index, source) in sources.into_iter().enumerate() {
            let earlier = source.and_then(|source| Some((&old.samplers[source], earlier[source].take()?)));
            let mut origin = match earlier {
                Some((sampler, mut ensemble)) if same_run && *sampler == scene.samplers[index] => {
                    ensemble.watch(scene.view.axes(scene.model.dim()));
                    self.ensembles.push(ensemble);
                    continue;
                }
                Some((sampler, ensemble)) => {
                    let origin = ensemble.into_origin();
                    Origin {
                        adaptation: origin.adaptation.filter(|_| sampler.kind == scene.samplers[index].kind),
                        ..origin
                    }
                }
                None => newcomer
                    .clone()
                    .map(|(spins, trace)| Origin { spins, trace: Some(trace), ..Origin::default() })
                    .unwrap_or_default(),
            };
            origin.spins.iter_mut().for_each(|spins| convert(spins, &old.model, &scene.model));
            // Before the first step, the trace must begin at the energy under the new model.
            origin.trace.take_if(|trace| trace.step == 0);
            self.ensembles.push(Ensemble::from_origin(&scene, index, Detail::Live, self.exact.clone(), origin));
        }
        self.credits.resize(self.ensembles.len(), 0.0);
        let affected = !same_run || scene.samplers != old.samplers;
        self.scene = Arc::new(scene);
        Ok(affected)
    }

    pub fn show(&mut self, shown: &Scene) -> Result<()> {
        let Scene { title, notes, view, .. } = shown.clone();
        self.change(Scene { title, notes, view, ..Scene::clone(&self.scene) }).map(drop)
    }

    fn clock(&self) -> Result<Clock> {
        self.scene
            .model
            .as_clock()
            .copied()
            .ok_or_else(|| Error::input("only the clock model has a temperature and a lattice"))
    }

    fn set_temperature(&mut self, temperature: f64) -> Result<()> {
        let model = Model::Clock(Clock { temperature, ..self.clock()? });
        self.change(Scene { model, ..Scene::clone(&self.scene) }).map(drop)
    }

    /// Edits the spins of every chain, alike for every sampler, and begins warm-up again.
    fn edit_spins(&mut self, edit: impl Fn(&mut Vec<u8>, &mut ChainRng)) {
        self.edits += 1;
        for (index, ensemble) in std::mem::take(&mut self.ensembles).into_iter().enumerate() {
            let mut origin = ensemble.into_origin();
            for (chain, spins) in (0..).zip(&mut origin.spins) {
                edit(spins, &mut stream(self.scene.seed, &[BRUSH_STREAM, self.edits, chain]));
            }
            self.ensembles.push(Ensemble::from_origin(&self.scene, index, Detail::Live, self.exact.clone(), origin));
        }
    }

    pub fn paint(&mut self, strokes: &[Stroke]) -> Result<()> {
        let clock = self.clock()?;
        self.edit_spins(|spins, rng| strokes.iter().for_each(|stroke| stroke.apply(&clock, spins, rng)));
        Ok(())
    }

    pub fn quench(&mut self, temperature: f64) -> Result<()> {
        self.set_temperature(temperature)?;
        self.ramp = None;
        let model = self.scene.model.clone();
        self.edit_spins(|spins, rng| *spins = Start::Random.spins(&model, rng));
        Ok(())
    }

    pub fn begin_ramp(&mut self, to: f64, steps: u64) -> Result<()> {
        self.ramp =
            Some(Ramp { from: self.clock()?.temperature, to: TEMPERATURE.check(to)?, steps: steps.max(1), done: 0 });
        Ok(())
    }

    pub fn stop_ramp(&mut self) {
        self.ramp = None;
    }

    pub fn ramp_share(&self) -> Option<f64> {
        self.ramp.as_ref().map(|ramp| ramp.done as f64 / ramp.steps as f64)
    }

    /// Takes up to `most` steps, and no more than fit in about `seconds`. Returns how many it took.
    pub fn advance(&mut self, most: u64, seconds: f64) -> Result<u64> {
        if !self.ensembles.iter_mut().all(|ensemble| ensemble.is_ready_within(Duration::from_secs_f64(seconds))) {
            return Ok(0);
        }
        let share = seconds / self.ensembles.len() as f64;
        let mut steps = self.ensembles.iter().map(|ensemble| ensemble.steps_in(share)).fold(most, u64::min);
        let stage = |ramp: &Ramp| ramp.steps.div_ceil(RAMP_STAGES);
        if let Some(ramp) = &self.ramp {
            steps = steps.min(stage(ramp) - ramp.done % stage(ramp)).min(ramp.steps - ramp.done);
        }
        self.race(steps);
        self.step += steps;

        let Some(mut ramp) = self.ramp.take() else { return Ok(steps) };
        ramp.done += steps;
        if ramp.done == ramp.steps {
            return self.set_temperature(ramp.to).map(|()| steps);
        }
        if ramp.done % stage(&ramp) == 0 {
            let temperature = ramp.from + (ramp.to - ramp.from) * ramp.done as f64 / ramp.steps as f64;
            self.set_temperature(TEMPERATURE.clamp(round_to_figures(temperature, 4)))?;
        }
        self.ramp = Some(ramp);
        Ok(steps)
    }

    /// The dearest sampler takes `steps`. The others take as many, or in a race by time as many as last as long.
    fn race(&mut self, steps: u64) {
        let dearest = self.ensembles.iter().map(|ensemble| ensemble.step_cost).fold(0.0, f64::max);
        let by_time = self.scene.view.race == Race::Time;
        let advance = |(ensemble, credit): (&mut Ensemble, &mut f64)| {
            if !by_time {
                ensemble.advance(steps);
                return;
            }
            // A debt is capped, so that one hiccup of the machine does not sideline a sampler.
            *credit = (*credit + dearest * steps as f64).clamp(-0.1, 0.1 + dearest);
            if *credit >= 0.0 {
                *credit -= ensemble.advance(ensemble.steps_in(*credit));
            }
        };
        let worth_threads = self.ensembles.len() > 1 && dearest * steps as f64 > 2e-4;
        if worth_threads && !self.ensembles.iter().any(Ensemble::splits_lattice) {
            self.ensembles.par_iter_mut().zip(&mut self.credits).for_each(advance);
        } else {
            self.ensembles.iter_mut().zip(&mut self.credits).for_each(advance);
        }
    }
}

/// For each new sampler, the old one that it continues: the one in its place, unless the list grew or shrank.
fn match_samplers(old: &Scene, new: &Scene) -> Vec<Option<usize>> {
    if old.samplers.len() == new.samplers.len() {
        return (0..new.samplers.len()).map(Some).collect();
    }
    let mut unused: Vec<usize> = (0..old.samplers.len()).collect();
    let source = |sampler: &Sampler| {
        unused.iter().position(|&index| old.samplers[index] == *sampler).map(|place| unused.remove(place))
    };
    new.samplers.iter().map(source).collect()
}

/// Moves each spin to the nearest value that the new model has.
fn convert(spins: &mut [u8], old: &Model, new: &Model) {
    let (from, to) = (old.levels(), new.levels());
    if from == to {
        return;
    }
    let nearest = |level: usize| match new {
        Model::Clock(_) => (2 * level * to + from) / (2 * from) % to,
        _ => (level as i32 + old.lowest() - new.lowest()).clamp(0, to as i32 - 1) as usize,
    };
    let table: Vec<u8> = (0..from).map(|level| nearest(level) as u8).collect();
    spins.iter_mut().for_each(|spin| *spin = table[usize::from(*spin)]);
}

impl Stroke {
    /// Paints the sites whose centres lie within the radius of the segment.
    fn apply(&self, clock: &Clock, spins: &mut [u8], rng: &mut ChainRng) {
        // The least radius that always reaches the site under the pointer.
        let radius = self.radius.max(std::f64::consts::FRAC_1_SQRT_2);
        let span = |axis: usize, side: usize| {
            let (low, high) = (self.from[axis].min(self.to[axis]), self.from[axis].max(self.to[axis]));
            (low - radius) as usize..((high + radius).ceil() as usize).min(side)
        };
        let along = [self.to[0] - self.from[0], self.to[1] - self.from[1]];
        let length = (along[0] * along[0] + along[1] * along[1]).max(1e-12);
        let top = (clock.q - 1) as u8;
        for y in span(1, clock.height) {
            for x in span(0, clock.width) {
                let offset = [x as f64 + 0.5 - self.from[0], y as f64 + 0.5 - self.from[1]];
                let share = ((offset[0] * along[0] + offset[1] * along[1]) / length).clamp(0.0, 1.0);
                if (offset[0] - share * along[0]).hypot(offset[1] - share * along[1]) <= radius {
                    spins[y * clock.width + x] =
                        self.value.map_or_else(|| rng.random_range(0..=top), |value| value.min(top));
                }
            }
        }
    }
}
