//! The chains of a live scene, and what each edit does to them.

use std::sync::Arc;
use std::time::Duration;

use rayon::prelude::*;

use super::Stroke;
use super::ramp::{Hysteresis, Ramp};
use crate::base::{Error, Result};
use crate::engine::record::Detail;
use crate::engine::{Ensemble, Origin, SavedState, Summary, Witness, cross_examine};
use crate::measure::order;
use crate::model::{Clock, Model, Start, clock::TEMPERATURE, exact::Exact};
use crate::sampler::{Adaptation, ChainRng, Sampler, stream};
use crate::scene::Scene;
use crate::scene::view::{AMPLITUDE, Race};
use crate::stats::Trace;

/// The first part of the path of the brush's streams.
const BRUSH_STREAM: u64 = u64::MAX;
/// After an edit, a drawn chain adapts together with at most this many in all.
const MOST_ADAPTING: usize = 4;

pub(super) struct Session {
    pub scene: Arc<Scene>,
    pub exact: Arc<Exact>,
    pub ensembles: Vec<Ensemble>,
    pub witness: Witness,
    /// Steps that every sampler has taken.
    pub step: u64,
    pub ramp: Option<Ramp>,
    pub hysteresis: Hysteresis,
    /// Whether these chains are measured too, or only drawn.
    detail: Detail,
    /// In a race by time, the seconds that each sampler is owed.
    credits: Vec<f64>,
    edits: u64,
}

impl Session {
    pub fn new(scene: Scene, detail: Detail) -> Result<Self> {
        scene.validate()?;
        let exact = Arc::new(Exact::of(&scene.model));
        let ensembles = scene.samplers.iter().map(|_| None).collect();
        Ok(Self::assemble(scene, exact, ensembles, detail))
    }

    /// Begins the samplers that have no ensemble yet.
    pub fn assemble(scene: Scene, exact: Arc<Exact>, ensembles: Vec<Option<Ensemble>>, detail: Detail) -> Self {
        let mut session = Self {
            credits: vec![0.0; ensembles.len()],
            witness: Witness::new(&scene, &exact),
            scene: Arc::new(scene),
            exact,
            ensembles: Vec::new(),
            step: 0,
            ramp: None,
            hysteresis: Hysteresis::default(),
            detail,
            edits: 0,
        };
        for (index, ensemble) in ensembles.into_iter().enumerate() {
            let ensemble = ensemble.unwrap_or_else(|| session.begin(index, Origin::default()));
            session.ensembles.push(ensemble);
        }
        session.step = session.ensembles.iter().map(|ensemble| ensemble.trace().step).min().unwrap_or(0);
        session.begin_closeups();
        session
    }

    /// A drawn chain has company only to adapt with. From the start that is all of it, so that it is a run's first chain.
    fn begin(&self, index: usize, mut origin: Origin) -> Ensemble {
        let mut scene = Scene::clone(&self.scene);
        if self.detail == Detail::Drawn {
            if !Adaptation::has_work(&scene.samplers[index].with_defaults(&scene.model)) {
                scene.run.chains = 1;
            } else if !origin.spins.is_empty() {
                scene.run.chains = scene.run.chains.min(MOST_ADAPTING);
                origin.spins = origin.spins.iter().cycle().take(scene.run.chains).cloned().collect();
            }
        }
        Ensemble::from_origin(&scene, index, self.detail, self.exact.clone(), origin)
    }

    fn begin_closeups(&mut self) {
        if self.detail == Detail::Drawn || self.scene.view.needs_closeup() {
            self.ensembles.iter_mut().for_each(Ensemble::begin_closeup);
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
        self.detail != Detail::Drawn
            && !self.witness.is_done()
            && self.ramp.is_none()
            && self.ensembles.iter().any(|own| own.could_answer_after(steps))
    }

    /// Returns whether any chain or statistic was affected.
    pub fn change(&mut self, scene: Scene) -> Result<bool> {
        scene.validate()?;
        let old = self.scene.clone();
        if !scene.model.same_sites(&old.model) || (scene.seed, scene.start) != (old.seed, old.start) {
            *self = Self::new(scene, self.detail)?;
            return Ok(true);
        }

        let same_run =
            scene.model == old.model && (scene.run.chains, scene.run.burn_in) == (old.run.chains, old.run.burn_in);
        if scene.model != old.model {
            (self.exact, self.ramp) = (Arc::new(Exact::of(&scene.model)), None);
            self.witness = Witness::new(&scene, &self.exact);
        }
        if scene.samplers != old.samplers {
            self.hysteresis = Hysteresis::default();
        }

        self.scene = Arc::new(scene);
        self.carry_ensembles_over(&old, same_run);
        self.credits.resize(self.ensembles.len(), 0.0);
        self.begin_closeups();
        Ok(!same_run || self.scene.samplers != old.samplers)
    }

    /// A sampler goes on as it is if nothing about it has changed, and otherwise begins again from its spins.
    fn carry_ensembles_over(&mut self, old: &Scene, same_run: bool) {
        let scene = self.scene.clone();
        let sources = match_samplers(old, &scene);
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
                    ensemble.watch(scene.view.axes(&scene.model));
                    self.ensembles.push(ensemble);
                    continue;
                }
                Some((sampler, ensemble)) => {
                    let mut origin = ensemble.into_origin();
                    origin.adaptation.take_if(|_| sampler.kind != scene.samplers[index].kind);
                    origin
                }
                None => match newcomer.clone() {
                    Some((spins, trace)) => Origin { spins, trace: Some(trace), ..Origin::default() },
                    None => Origin::default(),
                },
            };

            origin.spins.iter_mut().for_each(|spins| convert(spins, &old.model, &scene.model));
            // Before the first step, the trace must begin at the energy under the new model.
            origin.trace.take_if(|trace| trace.step == 0);
            origin.closeup.take_if(|closeup| closeup.order.step == 0);
            self.ensembles.push(self.begin(index, origin));
        }
    }

    pub fn show(&mut self, shown: &Scene) -> Result<()> {
        let Scene { title, notes, view, .. } = shown.clone();
        self.change(Scene { title, notes, view, ..Scene::clone(&self.scene) }).map(drop)
    }

    fn clock(&self) -> Result<Clock> {
        self.scene.model.require_spins("only a model on a lattice has a temperature and spins")
    }

    fn set_clock(&mut self, clock: Clock) -> Result<()> {
        self.change(Scene { model: clock.into(), ..Scene::clone(&self.scene) }).map(drop)
    }

    /// Edits the spins of every chain, alike for every sampler, and begins warm-up again.
    fn edit_spins(&mut self, edit: impl Fn(&mut Vec<u8>, &mut ChainRng)) {
        self.edits += 1;
        for (index, ensemble) in std::mem::take(&mut self.ensembles).into_iter().enumerate() {
            let mut origin = ensemble.into_origin();
            for (chain, spins) in (0..).zip(&mut origin.spins) {
                edit(spins, &mut stream(self.scene.seed, &[BRUSH_STREAM, self.edits, chain]));
            }
            self.ensembles.push(self.begin(index, origin));
        }
    }

    pub fn paint(&mut self, strokes: &[Stroke]) -> Result<()> {
        let clock = self.clock()?;
        self.edit_spins(|spins, rng| strokes.iter().for_each(|stroke| stroke.apply(&clock, spins, rng)));
        Ok(())
    }

    pub fn place(&mut self, state: &[u8]) -> Result<()> {
        let model = &self.scene.model;
        if state.len() != model.dim() || state.iter().any(|&level| usize::from(level) >= model.levels()) {
            return Err(Error::input(format!(
                "a state of this model has {} values, each below {}",
                model.dim(),
                model.levels()
            )));
        }
        self.edit_spins(|spins, _| spins.copy_from_slice(state));
        Ok(())
    }

    pub fn quench(&mut self, temperature: f64) -> Result<()> {
        self.set_clock(Clock { temperature, ..self.clock()? })?;
        self.ramp = None;
        let model = self.scene.model.clone();
        self.edit_spins(|spins, rng| *spins = Start::Random.spins(&model, rng));
        Ok(())
    }

    pub fn begin_ramp(&mut self, to: f64, steps: u64) -> Result<()> {
        self.ramp = Some(Ramp::of_temperature(&self.clock()?, TEMPERATURE.check(to)?, steps));
        Ok(())
    }

    pub fn begin_cycle(&mut self, amplitude: f64, steps: u64) -> Result<()> {
        self.ramp = Some(Ramp::of_field(&self.clock()?, AMPLITUDE.check(amplitude)?, steps));
        self.hysteresis = Hysteresis::default();
        Ok(())
    }

    /// Takes up to `most` steps, and no more than fit in about `seconds`. Returns how many it took.
    pub fn advance(&mut self, most: u64, seconds: f64) -> Result<u64> {
        if !self.ensembles.iter_mut().all(|ensemble| ensemble.is_ready_within(Duration::from_secs_f64(seconds))) {
            return Ok(0);
        }
        let share = seconds / self.ensembles.len() as f64;
        let mut steps = self.ensembles.iter().map(|ensemble| ensemble.steps_in(share)).fold(most, u64::min);
        if let Some(ramp) = &self.ramp {
            steps = steps.min(ramp.steps_to_next_change());
        }
        self.race(steps);
        self.step += steps;
        self.follow_ramp(steps)?;
        Ok(steps)
    }

    fn follow_ramp(&mut self, steps: u64) -> Result<()> {
        // It is taken out meanwhile, since any other change of the model ends a ramp.
        let Some(mut ramp) = self.ramp.take() else { return Ok(()) };
        let clock = self.clock()?;
        if let Some(next) = ramp.advance(steps, &clock) {
            if ramp.is_cycle() {
                let along_field = |ensemble: &Ensemble| order::along_field(&clock.system(), &ensemble.state().spins);
                self.hysteresis.push(&ramp, clock.field, self.ensembles.iter().map(along_field).collect());
            }
            self.set_clock(next)?;
        }
        self.ramp = Some(ramp).filter(|ramp| !ramp.is_over());
        Ok(())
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
    if (from, old.lowest()) == (to, new.lowest()) {
        return;
    }
    let nearest = |level: usize| {
        if new.has_lattice() {
            (2 * level * to + from) / (2 * from) % to
        } else {
            (level as i32 + old.lowest() - new.lowest()).clamp(0, to as i32 - 1) as usize
        }
    };
    let table: Vec<u8> = (0..from).map(|level| nearest(level) as u8).collect();
    spins.iter_mut().for_each(|spin| *spin = table[usize::from(*spin)]);
}
