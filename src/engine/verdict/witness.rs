//! A second opinion: a few short chains of a sampler that is hard to trap, from contrasting starts.
//!
//! Its length depends on the model alone, so a run, a sweep and the window all hear the same.

use std::sync::Arc;
use std::time::Instant;

use super::{Finding, most_errors};
use crate::engine::ensemble::Origin;
use crate::engine::record::{Detail, Measurement, Pool};
use crate::engine::{Control, Ensemble, Summary};
use crate::model::{Clock, Model, Start, exact::Exact};
use crate::sampler::{Sampler, WITNESS, stream};
use crate::scene::Scene;
use crate::stats::{Estimate, Verdict};

/// The work of one chain, in sites visited.
const WORK: usize = 1 << 22;
const MOST_STEPS: usize = 2048;
/// Where traps are to be expected, the witness runs longer, and a smaller gap in standard errors counts.
const MOST_STEPS_AMONG_TRAPS: usize = 8192;
const MOST_ERRORS_AMONG_TRAPS: f64 = 3.5;
/// Seconds that a cancelled run still waits for its witness.
const GRACE: f64 = 1.0;
/// A chain whose mean is this many standard deviations from the sampler's is somewhere that the sampler never was.
const MOST_SPREADS: f64 = 4.0;
/// A chain with a higher R-hat is still on its way, and has no say.
const SETTLED: f64 = 1.2;
/// Frustration leaves several states of equal energy, and each further random start may fall into another.
const FRUSTRATED_STARTS: usize = 5;

pub(crate) struct Witness {
    scene: Scene,
    /// Built when first needed, and dropped when done.
    ensemble: Option<Ensemble>,
    testimony: Option<Testimony>,
}

/// What the credible chains measured: together, and each alone.
#[derive(Default)]
struct Testimony {
    pooled: Vec<Measurement>,
    chains: Vec<Vec<Measurement>>,
}

impl Witness {
    pub fn new(scene: &Scene, exact: &Exact) -> Self {
        let model = &scene.model;
        let steps = match model.as_clock() {
            Some(_) if has_traps(model) => (WORK / model.dim()).clamp(128, MOST_STEPS_AMONG_TRAPS),
            Some(_) => (WORK / model.dim()).clamp(128, MOST_STEPS),
            None if model.as_quadratic().is_some() => {
                (WORK / (model.dim() * model.levels())).clamp(256, MOST_STEPS_AMONG_TRAPS)
            }
            // A sweep evaluates the whole target for every value of every coordinate.
            None => (4 * WORK / (model.dim().pow(2) * model.levels())).clamp(32, MOST_STEPS),
        } as u64;
        let mut own = Scene { samplers: vec![Sampler::of(&WITNESS)], seed: scene.seed, ..Scene::new(model.clone()) };
        (own.run.burn_in, own.run.draws) = (steps / 4, steps - steps / 4);
        // Exact marginals leave it nothing to add.
        Self { scene: own, ensemble: None, testimony: exact.marginals.as_ref().map(|_| Testimony::default()) }
    }

    pub fn is_done(&self) -> bool {
        self.testimony.is_some()
    }

    /// Goes on for about this long.
    pub fn advance(&mut self, seconds: f64) {
        if self.is_done() {
            return;
        }
        let ensemble = self.ensemble.get_or_insert_with(|| begin(&self.scene));
        let left = ensemble.steps_left(self.scene.run.draws);
        if left > 0 {
            ensemble.advance(ensemble.steps_in(seconds).min(left));
            return;
        }
        self.testimony = Some(Testimony::of(&ensemble.pool()));
        self.ensemble = None;
    }

    /// Runs to the end, unless that takes long after being cancelled.
    pub fn finish(&mut self, control: &Control) {
        let began = Instant::now();
        while !self.is_done() && (!control.is_cancelled() || began.elapsed().as_secs_f64() < GRACE) {
            self.advance(0.05);
        }
    }

    pub(super) fn examine(&self, summary: &Summary) -> Option<Finding> {
        let Some(testimony) = &self.testimony else { return Some(Finding::Unchecked) };
        let energy = &summary.measurements[0];
        let credible: Vec<_> =
            testimony.chains.iter().filter(|chain| is_credible(&chain[0], energy, &self.scene.model)).collect();
        if credible.is_empty() {
            return None;
        }
        let judged = summary
            .measurements
            .iter()
            .enumerate()
            .filter(|(_, own)| !own.breaks_symmetry && !own.quantity.needs_two_chains());
        judged.into_iter().find_map(|(index, own)| {
            let most_errors = if has_traps(&self.scene.model) && own.quantity.is_plain_mean() {
                MOST_ERRORS_AMONG_TRAPS
            } else {
                most_errors(own.quantity, testimony.pooled.len())
            };
            let contradicts = |theirs: &&Measurement| own.estimate().distance(theirs.estimate()) > Some(most_errors);
            // Witnesses that differ may each rest in a state of its own, of which the sampler saw one.
            let pooled = &testimony.pooled[index];
            let is_split = pooled.verdict() == Verdict::Unmixed && own.quantity.is_plain_mean();
            let dissents = |chain: &&Measurement| is_elsewhere(chain, own) || (is_split && contradicts(chain));
            let dissenter = credible.iter().map(|chain| &chain[index]).find(dissents);
            let theirs = Some(pooled).filter(contradicts).or(dissenter)?;
            Some(Finding::Trapped {
                quantity: own.quantity,
                ours: own.estimate().mean?,
                theirs: theirs.estimate().mean?,
            })
        })
    }

    /// Whether an estimate that comes with no record of its own agrees with the finished witness.
    pub fn confirms(&self, key: &str, estimate: Estimate) -> bool {
        let mut pooled = self.testimony.iter().flat_map(|testimony| &testimony.pooled);
        let Some(theirs) = pooled.find(|theirs| theirs.name() == key && !theirs.breaks_symmetry) else { return true };
        let uncertainty = theirs.estimate().error.unwrap_or(theirs.diagnosis.spread);
        let theirs = Estimate { mean: theirs.estimate().mean, error: Some(uncertainty + 1e-9) };
        estimate.distance(theirs).is_none_or(|errors| errors <= super::MOST_ERRORS)
    }
}

fn has_traps(model: &Model) -> bool {
    model.as_clock().is_some_and(Clock::has_traps)
}

fn begin(scene: &Scene) -> Ensemble {
    let spins = contrasting_starts(&scene.model, scene.seed);
    let mut scene = scene.clone();
    scene.run.chains = spins.len();
    Ensemble::from_origin(&scene, 0, Detail::Batch, Arc::default(), Origin { spins, ..Origin::default() })
}

fn contrasting_starts(model: &Model, seed: u64) -> Vec<Vec<u8>> {
    let mut rng = stream(seed, &[u64::MAX - 1]);
    let mut start = |start: Start| start.spins(model, &mut rng);
    let top = (model.levels() - 1) as u8;
    let Some(clock @ Clock { q, field, .. }) = model.as_clock() else {
        let ends = [0, top].map(|level| vec![level; model.dim()]);
        // A quadratic may have a trap in every corner.
        let more = [Start::Random; FRUSTRATED_STARTS].into_iter().filter(|_| model.as_quadratic().is_some());
        return [Start::Random, Start::Aligned, Start::Corner].into_iter().chain(more).map(start).chain(ends).collect();
    };
    let along_field = vec![if *field < 0.0 { (q / 2) as u8 } else { 0 }; model.dim()];
    let mut starts = vec![start(Start::Random), along_field];
    if clock.is_antiferromagnet() {
        // In a field the Néel state lies across it.
        starts.push(start(Start::Neel).into_iter().map(|spin| ((usize::from(spin) + q / 4) % q) as u8).collect());
    }
    if clock.is_frustrated() || clock.lattice.has_site_fields() {
        starts.extend([Start::Random; FRUSTRATED_STARTS].map(start));
    }
    starts
}

impl Testimony {
    fn of(pool: &Pool) -> Self {
        let measure = |chains| Pool { context: pool.context, chains }.measurements();
        let alone: Vec<_> = pool.chains.iter().map(|&chain| (chain, measure(vec![chain]))).collect();
        let energy = |own: &Measurement| own.estimate().mean.unwrap_or(f64::INFINITY);
        let energies = alone.iter().map(|(_, measurements)| measurements[0]);
        let Some(best) = energies.min_by(|a, b| energy(a).total_cmp(&energy(b))) else { return Self::default() };
        let (recorders, chains): (Vec<_>, Vec<_>) =
            alone.into_iter().filter(|(_, own)| is_credible(&own[0], &best, pool.context.model)).unzip();
        if chains.is_empty() { Self::default() } else { Self { pooled: measure(recorders), chains } }
    }
}

/// A chain whose states are far less likely than another's is itself the trapped one. That does not hold between
/// two phases, where the entropy of one makes up for its energy.
fn is_credible(energy: &Measurement, other: &Measurement, model: &Model) -> bool {
    let Some((own, others)) = energy.estimate().mean.zip(other.estimate().mean) else { return false };
    model.as_clock().is_some_and(Clock::may_be_first_order)
        || own - others <= 3.0 * other.diagnosis.spread + 10.0 * model.energy_scale().abs()
}

fn is_elsewhere(chain: &Measurement, own: &Measurement) -> bool {
    let Some((theirs, ours)) = chain.estimate().mean.zip(own.estimate().mean) else { return false };
    let is_settled = chain.verdict() == Verdict::Constant || chain.r_hat().is_some_and(|r_hat| r_hat <= SETTLED);
    let reach = MOST_SPREADS * own.diagnosis.spread.hypot(chain.diagnosis.spread) + 1e-6 * ours.abs().max(1.0);
    is_settled && own.verdict() != Verdict::WarmingUp && (theirs - ours).abs() > reach
}
