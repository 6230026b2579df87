//! A second opinion: a few short chains of a sampler that is hard to trap, from contrasting starts.
//!
//! Its length depends on the model alone, so a run, a sweep and the window all hear the same. The exception is a scene
//! with a sampler of the user's own, whose law may be slightly wrong: there it takes about as many draws as that does.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::excursions::Fluctuations;
use super::{Finding, most_errors};
use crate::engine::ensemble::Origin;
use crate::engine::record::{Detail, Measurement, Pool, Quantity};
use crate::engine::{Control, Ensemble, Summary};
use crate::measure::Observable;
use crate::model::{Model, Start, exact::Exact};
use crate::sampler::{Kind, Sampler, TEMPERING, WITNESS, stream};
use crate::scene::Scene;
use crate::stats::{Estimate, MOST_ERRORS, Verdict};

/// The work of one chain, in sites visited.
const WORK: usize = 1 << 22;
const MOST_STEPS: usize = 2048;
/// A site counts for one more with every so many of its bonds.
const BONDS_A_SITE: usize = 4;
/// Where its χ is less sure than this share, it has met few far excursions, and may do this many times the work.
const SURE_SUSCEPTIBILITY: f64 = 0.05;
const EXTENSION: usize = 4;
/// To check the law of a user's sampler, it does up to this many times its usual work.
const EXTENSION_FOR_LAW: u64 = 32;
/// No machine visits a site, with its cluster and its observation, in less.
const LEAST_SECONDS_A_SITE: f64 = 5e-9;
/// Seconds of work between looks at the clock and the [`Control`].
const SLICE: f64 = 0.05;
/// Where traps are to be expected, the witness runs longer, and a smaller gap in standard errors counts.
const MOST_STEPS_AMONG_TRAPS: usize = 8192;
const MOST_ERRORS_AMONG_TRAPS: f64 = 3.5;
/// How long a cancelled run still waits for its witness.
const GRACE: Duration = Duration::from_millis(400);
/// A chain whose mean is this many standard deviations from the sampler's is somewhere that the sampler never was.
const MOST_SPREADS: f64 = 4.0;
/// A chain with a higher R-hat is still on its way, and has no say.
const SETTLED: f64 = 1.2;
/// Frustration leaves several states of equal energy, and each further random start may fall into another.
const FRUSTRATED_STARTS: usize = 5;
/// A quadratic's witness tempers if it can afford this many steps, and then needs only a few chains.
const TEMPERED_STEPS: RangeInclusive<usize> = 2048..=32_768;
const TEMPERED_CHAINS: usize = 4;
/// A witness whose fluctuations are this many times the sampler's has been to states that the sampler missed.
const MOST_FLUCTUATION: f64 = 1.4;

pub(crate) struct Witness {
    scene: Scene,
    /// The draws that it goes on to if its χ is unsure.
    most_draws: u64,
    /// Those that it goes on to in any case, as far as time allows, to check the law of a user's sampler.
    draws_for_law: u64,
    /// What it had to say before it went on to those.
    interim: Option<Testimony>,
    has_exact_answer: bool,
    /// Whether the samplers may rest in one of two phases, and the witness's chains in the other.
    may_meet_two_phases: bool,
    /// Built when first needed, and dropped when done.
    ensemble: Option<Ensemble>,
    testimony: Option<Testimony>,
}

/// What the credible chains measured: together, and each alone.
#[derive(Default)]
struct Testimony {
    pooled: Vec<Measurement>,
    chains: Vec<Vec<Measurement>>,
    fluctuations: Fluctuations,
}

impl Witness {
    pub fn new(scene: &Scene, exact: &Exact) -> Self {
        let Plan { kind, steps, most_steps, most_chains } = Plan::for_model(&scene.model);
        let mut own = Scene { samplers: vec![Sampler::of(kind)], seed: scene.seed, ..Scene::new(scene.model.clone()) };
        own.run.chains = most_chains;
        own.run.burn_in = steps as u64 / 4;
        own.run.draws = steps as u64 - own.run.burn_in;
        let most_draws = most_steps as u64 - own.run.burn_in;
        // Exact marginals leave it nothing to add.
        let testimony = exact.marginals.as_ref().map(|_| Testimony::default());
        let has_exact_answer = exact.energy.is_some() || exact.marginals.is_some();
        let must_check_law = !has_exact_answer && scene.samplers.iter().any(Sampler::is_own);
        // It has at least two chains.
        let as_many = scene.run.draws.saturating_mul(scene.run.chains as u64) / 2;
        let draws_for_law = if must_check_law { as_many.min(EXTENSION_FOR_LAW * own.run.draws) } else { 0 };
        Self {
            scene: own,
            most_draws,
            draws_for_law,
            interim: None,
            has_exact_answer,
            may_meet_two_phases: may_meet_two_phases(scene),
            ensemble: None,
            testimony,
        }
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
        let testimony = Testimony::of(&ensemble.pool(), self.may_meet_two_phases);
        if self.scene.run.draws < self.most_draws && testimony.has_unsure_susceptibility() {
            self.scene.run.draws = self.most_draws;
            return;
        }
        let draws_for_law = 2 * self.draws_for_law / ensemble.walkers.len().max(2) as u64;
        if self.scene.run.draws < draws_for_law {
            self.scene.run.draws = draws_for_law;
            self.interim = Some(testimony);
            return;
        }
        self.testimony = Some(testimony);
        self.ensemble = None;
    }

    /// Runs to the end, unless that cannot be reached by the `deadline`, or soon after being cancelled.
    pub fn finish(&mut self, control: &Control, mut deadline: Option<Instant>) {
        control.begin("checking from other starts", 1000);
        while !self.is_done() {
            let now = Instant::now();
            if control.is_cancelled() {
                deadline = Some(deadline.map_or(now + GRACE, |deadline| deadline.min(now + GRACE)));
            }
            let is_too_late = |deadline: Instant| self.least_seconds_left() >= (deadline - now).as_secs_f64();
            if deadline.is_some_and(is_too_late) {
                self.testimony = self.interim.take();
                return;
            }
            self.advance(SLICE);
            let steps = self.ensemble.as_ref().map_or(0, |ensemble| ensemble.progress.step);
            control.reach(1000 * steps / (self.scene.run.burn_in + self.scene.run.draws));
        }
    }

    fn least_seconds_left(&self) -> f64 {
        let threads = rayon::current_num_threads();
        match &self.ensemble {
            // The first steps are the dearest, and the cost that is kept falls slowly.
            Some(ensemble) if ensemble.progress.step > 2 => {
                let steps = ensemble.steps_left(self.scene.run.draws) as f64;
                0.7 * steps * ensemble.step_cost / threads.min(ensemble.walkers.len()) as f64
            }
            _ => {
                let steps = (self.scene.run.burn_in + self.scene.run.draws) as f64;
                steps * work_of_step(&self.scene.model) as f64 * LEAST_SECONDS_A_SITE
            }
        }
    }

    /// For a summary that it has nothing against. See [`super::excursions`].
    pub fn correct_errors(&self, summary: &mut Summary) {
        if let Some(testimony) = &self.testimony {
            testimony.fluctuations.correct(summary);
        }
    }

    pub(super) fn examine(&self, summary: &Summary) -> Option<Finding> {
        let Some(testimony) = &self.testimony else { return Some(Finding::Unchecked) };
        if summary.given.is_own() {
            return self.examine_law(testimony, summary);
        }
        let energy = &summary.measurements[0];
        let counts = |chain: &&Vec<_>| is_credible(&chain[0], energy, &self.scene.model, self.may_meet_two_phases);
        let credible: Vec<_> = testimony.chains.iter().filter(counts).collect();
        if credible.is_empty() {
            return None;
        }
        self.first_objection(testimony, &credible, summary)
    }

    /// A built-in sampler that finds a far lower energy shows the witness to be trapped. The user's shows no such thing,
    /// since a law that is too greedy does the same. So it passes only if an exact answer or the witness confirms it.
    fn examine_law(&self, testimony: &Testimony, summary: &Summary) -> Option<Finding> {
        let chains: Vec<_> = testimony.chains.iter().collect();
        let objection = if chains.is_empty() { None } else { self.first_objection(testimony, &chains, summary) };
        match objection {
            Some(Finding::Trapped { quantity, ours, theirs }) => {
                Some(Finding::Disputed { quantity, ours, theirs, other: "the witness".to_owned() })
            }
            _ if !self.has_exact_answer && testimony.energy_error().is_none() => Some(Finding::Unconfirmed),
            _ => None,
        }
    }

    /// The largest bias in the energy of a user's sampler that could have passed, if that is far beyond its error.
    pub(super) fn blind_spot(&self, summary: &Summary) -> Option<f64> {
        const FAR_BEYOND: f64 = 3.0;

        if self.has_exact_answer || !summary.given.is_own() {
            return None;
        }
        let (own, theirs) = (summary.energy.error?, self.testimony.as_ref()?.energy_error()?);
        (theirs > FAR_BEYOND * own).then(|| MOST_ERRORS * own.hypot(theirs))
    }

    fn first_objection(
        &self,
        testimony: &Testimony,
        credible: &[&Vec<Measurement>],
        summary: &Summary,
    ) -> Option<Finding> {
        let is_judged = |own: &Measurement| !own.breaks_symmetry && !own.quantity.needs_two_chains();
        summary.measurements.iter().enumerate().filter(|(_, own)| is_judged(own)).find_map(|(index, own)| {
            let chains = credible.iter().map(|chain| &chain[index]);
            let theirs = self.objection(own, &testimony.pooled[index], chains, testimony.pooled.len())?;
            Some(Finding::Trapped {
                quantity: own.quantity,
                ours: own.estimate().mean?,
                theirs: theirs.estimate().mean?,
            })
        })
    }

    /// What speaks against one of several `quantities`: the witness's chains together, or else one of them.
    fn objection<'a>(
        &self,
        own: &Measurement,
        pooled: &'a Measurement,
        mut chains: impl Iterator<Item = &'a Measurement>,
        quantities: usize,
    ) -> Option<&'a Measurement> {
        let is_wary = has_traps(&self.scene.model) && own.quantity.is_plain_mean();
        let usual = if is_wary { MOST_ERRORS_AMONG_TRAPS } else { MOST_ERRORS };
        let most_errors = most_errors(usual, own.quantity, quantities);
        let contradicts = |theirs: &Measurement| as_evidence(own).distance(as_evidence(theirs)) > Some(most_errors);
        if contradicts(pooled) || (self.scene.model.graph().is_some() && fluctuates_more(pooled, own)) {
            return Some(pooled);
        }

        // Witnesses that differ may each rest in a state of its own, of which the sampler saw one.
        let is_split = pooled.verdict() == Verdict::Unmixed && own.quantity.is_plain_mean();
        chains.find(|chain| is_elsewhere(chain, own) || (is_split && contradicts(chain)))
    }

    /// Whether an estimate that comes with no record of its own agrees with the finished witness.
    pub fn confirms(&self, key: &str, estimate: Estimate) -> bool {
        let mut pooled = self.testimony.iter().flat_map(|testimony| &testimony.pooled);
        let Some(theirs) = pooled.find(|theirs| theirs.name() == key && !theirs.breaks_symmetry) else { return true };
        let uncertainty = theirs.estimate().error.unwrap_or(theirs.diagnosis.spread);
        let theirs = Estimate { mean: theirs.estimate().mean, error: Some(uncertainty + 1e-9) };
        estimate.distance(theirs).is_none_or(|errors| errors <= MOST_ERRORS)
    }
}

struct Plan {
    kind: &'static Kind,
    /// Of each chain: as a rule, and where χ is unsure.
    steps: usize,
    most_steps: usize,
    most_chains: usize,
}

impl Plan {
    fn for_model(model: &Model) -> Self {
        let values = model.dim() * model.levels();
        let tempered_steps = WORK / (4 * values);
        if model.as_quadratic().is_some() && tempered_steps >= *TEMPERED_STEPS.start() {
            let steps = tempered_steps.min(*TEMPERED_STEPS.end());
            return Self { kind: &TEMPERING, steps, most_steps: steps, most_chains: TEMPERED_CHAINS };
        }

        let affordable = WORK / work_of_step(model);
        let steps = match model {
            Model::Clock(_) if has_traps(model) => affordable.clamp(128, MOST_STEPS_AMONG_TRAPS),
            Model::Clock(_) => affordable.clamp(128, MOST_STEPS),
            Model::Quadratic(_) => (WORK / values).max(256),
            // A sweep evaluates the whole target for every value of every coordinate.
            _ => (4 * WORK / (model.dim() * values)).clamp(32, MOST_STEPS),
        };
        let most_steps = steps.max((EXTENSION * affordable).min(MOST_STEPS_AMONG_TRAPS));
        Self { kind: &WITNESS, steps, most_steps, most_chains: usize::MAX }
    }
}

/// In sites visited.
fn work_of_step(model: &Model) -> usize {
    let of_graph = model.graph().map(|graph| graph.bonds.len());
    let of_crystal = model.crystal().map(|crystal| crystal.cells() * crystal.unit_cell.bonds.len());
    model.dim().max(of_graph.or(of_crystal).unwrap_or(0) / BONDS_A_SITE)
}

/// Even a ferromagnet has them on a graph, whose close-knit parts turn as wholes.
fn has_traps(model: &Model) -> bool {
    model.as_spins().is_some_and(|system| system.has_traps() || system.lattice.is_graph())
        || model.as_quadratic().is_some()
}

fn begin(scene: &Scene) -> Ensemble {
    let mut spins = contrasting_starts(&scene.model, scene.seed);
    spins.truncate(scene.run.chains);
    let mut scene = scene.clone();
    scene.run.chains = spins.len();
    Ensemble::from_origin(&scene, 0, Detail::Batch, Arc::default(), Origin { spins, ..Origin::default() })
}

fn contrasting_starts(model: &Model, seed: u64) -> Vec<Vec<u8>> {
    let mut rng = stream(seed, &[u64::MAX - 1]);
    let mut start = |start: Start| start.spins(model, &mut rng);
    let top = (model.levels() - 1) as u8;
    let Some(system) = model.as_spins() else {
        let ends = [0, top].map(|level| vec![level; model.dim()]);
        // A quadratic may have a trap in every corner.
        let more = vec![Start::Random; if model.as_quadratic().is_some() { FRUSTRATED_STARTS } else { 0 }];
        return [Start::Random, Start::Aligned, Start::Corner].into_iter().chain(more).map(start).chain(ends).collect();
    };
    let q = system.q;
    let along_field = vec![if system.field < 0.0 { (q / 2) as u8 } else { 0 }; model.dim()];
    let mut starts = vec![start(Start::Random), along_field];
    if system.is_antiferromagnet() {
        // In a field the Néel state lies across it.
        starts.push(start(Start::Neel).into_iter().map(|spin| ((usize::from(spin) + q / 4) % q) as u8).collect());
    }
    if system.is_frustrated() || system.pair.has_several_wells() || system.lattice.is_graph() {
        starts.extend([Start::Random; FRUSTRATED_STARTS].map(start));
    }
    starts
}

impl Testimony {
    fn of(pool: &Pool, may_meet_two_phases: bool) -> Self {
        let measure = |chains| Pool { context: pool.context, chains }.measurements();
        let alone: Vec<_> = pool.chains.iter().map(|&chain| (chain, measure(vec![chain]))).collect();
        let energy = |own: &Measurement| own.estimate().mean.unwrap_or(f64::INFINITY);
        let energies = alone.iter().map(|(_, measurements)| measurements[0]);
        let Some(best) = energies.min_by(|a, b| energy(a).total_cmp(&energy(b))) else { return Self::default() };
        let (recorders, chains): (Vec<_>, Vec<_>) = alone
            .into_iter()
            .filter(|(_, own)| is_credible(&own[0], &best, pool.context.model, may_meet_two_phases))
            .unzip();
        if chains.is_empty() {
            return Self::default();
        }
        let credible = Pool { context: pool.context, chains: recorders };
        let pooled = credible.measurements();
        Self { fluctuations: Fluctuations::of(&credible, &pooled), pooled, chains }
    }

    fn energy_error(&self) -> Option<f64> {
        self.pooled.first()?.estimate().error
    }

    fn has_unsure_susceptibility(&self) -> bool {
        let is_unsure = |own: &Measurement| {
            let mean = own.estimate().mean.unwrap_or(0.0);
            own.quantity == Quantity::SUSCEPTIBILITY && own.diagnosis.rough_error > SURE_SUSCEPTIBILITY * mean
        };
        self.pooled.iter().any(is_unsure)
    }
}

/// Where orders compete, a start that is ordered may outlast its phase. A random one only orders where it should.
fn may_meet_two_phases(scene: &Scene) -> bool {
    let Some(system) = scene.model.as_spins() else { return false };
    system.may_be_first_order() || (system.has_competing_orders() && scene.start != Start::Random)
}

/// A chain whose states are far less likely than another's is itself the trapped one. That does not hold between
/// two phases, where the entropy of one makes up for its energy.
fn is_credible(energy: &Measurement, other: &Measurement, model: &Model, may_meet_two_phases: bool) -> bool {
    let Some((own, others)) = energy.estimate().mean.zip(other.estimate().mean) else { return false };
    may_meet_two_phases || own - others <= 3.0 * other.diagnosis.spread + 10.0 * model.energy_scale().abs()
}

/// A coordinate that seldom changes gets no error bar, but it is where a missed state shows first.
fn as_evidence(own: &Measurement) -> Estimate {
    match (own.quantity, own.verdict()) {
        (Quantity::Coordinate(_), Verdict::Sound) => {
            Estimate { error: Some(own.diagnosis.rough_error), ..own.estimate() }
        }
        _ => own.estimate(),
    }
}

/// A few far excursions leave the witness with no error bar, but a variance can only be missed, never invented.
fn fluctuates_more(theirs: &Measurement, own: &Measurement) -> bool {
    let is_variance =
        matches!(own.quantity, Quantity::Observable(Observable::Susceptibility | Observable::SpecificHeat));
    let Some((theirs, ours)) = theirs.estimate().mean.zip(own.estimate().mean) else { return false };
    let is_beyond_error = own.estimate().error.is_some_and(|error| theirs - ours > MOST_ERRORS_AMONG_TRAPS * error);
    is_variance && is_beyond_error && theirs > MOST_FLUCTUATION * ours
}

fn is_elsewhere(chain: &Measurement, own: &Measurement) -> bool {
    let Some((theirs, ours)) = chain.estimate().mean.zip(own.estimate().mean) else { return false };
    let is_settled = chain.verdict() == Verdict::Constant || chain.r_hat().is_some_and(|r_hat| r_hat <= SETTLED);
    let reach = MOST_SPREADS * own.diagnosis.spread.hypot(chain.diagnosis.spread) + 1e-6 * ours.abs().max(1.0);
    is_settled && own.verdict() != Verdict::WarmingUp && (theirs - ours).abs() > reach
}
