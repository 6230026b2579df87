//! The kernel of AVG, DHAMS and their preconditioned forms (arXiv 2507.21982, with `docs/paper.md`'s corrections).

use super::mass::Mass;
use super::tuner::GradientTuner;
use super::vector::{self, Odds, Reference};
use super::{Block, DELTA, Momentum, Rule, TILE, build};
use crate::base::{Parameter, Scale};
use crate::model::Model;
use crate::sampler::Stiffness;
use crate::sampler::{Family, Kernels, Kind, Settings};
use crate::simd::{LANES, Row, Streams};

const STIFFNESS: Parameter = Parameter {
    help: "The stiffness added to W: a larger δ proposes shorter moves, which are accepted more often.",
    slider: (0.01, 100.0),
    ..DELTA
};

pub(crate) const EPSILON: Parameter = Parameter {
    key: "epsilon",
    label: "ε",
    help: "The share of momentum kept from step to step. Near 1 the chain keeps its direction.",
    limits: (0.0, 0.9999),
    slider: (0.0, 0.99),
    scale: Scale::Linear,
    default: None,
};

pub(crate) const PHI: Parameter = Parameter {
    key: "phi",
    label: "φ",
    help: "How strongly the change in the force over a move corrects the momentum.",
    limits: (0.0, 1e15),
    slider: (0.0, 1.0),
    scale: Scale::Linear,
    default: None,
};

pub(crate) const BETA: Parameter = Parameter {
    key: "beta",
    label: "β",
    help: "Over-relaxation: 0 mirrors each site through its proposal distribution, and ±1 draws it afresh.",
    limits: (-1.0, 1.0),
    slider: (-1.0, 1.0),
    scale: Scale::Linear,
    default: None,
};

pub(in crate::sampler) static AVG: Kind = Kind {
    name: "avg",
    scene_name: "Avg",
    label: "AVG",
    about: "Blurs the state with Gaussian noise, then redraws all sites at once from a linear model of the energy.",
    parameters: &[&DELTA, &TILE],
    tuner: &GradientTuner(Stiffness { factor: 2.0, power: -1.0 }),
    ..SHARED
};

pub(in crate::sampler) static V_DHAMS: Kind = Kind {
    name: "v-dhams",
    scene_name: "VDhams",
    label: "V-DHAMS",
    about: "AVG with a momentum that persists, so the chain keeps its direction until a rejection reverses it.",
    parameters: &[&DELTA, &EPSILON, &PHI, &TILE],
    ..SHARED
};

pub(in crate::sampler) static O_DHAMS: Kind = Kind {
    name: "o-dhams",
    scene_name: "ODhams",
    label: "O-DHAMS",
    about: "V-DHAMS with over-relaxation: each site lands on the far side of its proposal distribution.",
    parameters: &[&DELTA, &EPSILON, &PHI, &BETA, &TILE],
    ..SHARED
};

pub(in crate::sampler) static PAVG: Kind = Kind {
    name: "pavg",
    scene_name: "Pavg",
    label: "PAVG",
    about: "AVG with a quadratic model of the energy, W. On a quadratic target it never rejects.",
    parameters: &[&STIFFNESS, &TILE],
    ..PRECONDITIONED
};

pub(crate) static V_PDHAMS: Kind = Kind {
    name: "v-pdhams",
    scene_name: "VPdhams",
    label: "V-PDHAMS",
    about: "Moves all sites at once, guided by the force, a quadratic model W of the energy and a momentum \
            that persists until a rejection reverses it.",
    parameters: &[&STIFFNESS, &EPSILON, &PHI, &TILE],
    ..PRECONDITIONED
};

pub(in crate::sampler) static O_PDHAMS: Kind = Kind {
    name: "o-pdhams",
    scene_name: "OPdhams",
    label: "O-PDHAMS",
    about: "V-PDHAMS with over-relaxation: each site lands on the far side of its proposal distribution.",
    parameters: &[&STIFFNESS, &EPSILON, &PHI, &BETA, &TILE],
    ..PRECONDITIONED
};

const SHARED: Kind = Kind {
    name: "",
    scene_name: "",
    label: "",
    about: "",
    parameters: &[],
    family: Family::Gradient,
    preconditioned: false,
    tuner: &GradientTuner(Stiffness { factor: 1.0, power: -2.0 }),
    steps_a_sweep: |_| 1,
    sweeps_an_observation: 8,
    bytes_a_site: 62,
    kernels: Kernels::Any(|model, settings, state| {
        build(|model, settings| Box::new(Hams::new(model, settings)), model, settings, state)
    }),
};

const PRECONDITIONED: Kind =
    Kind { preconditioned: true, tuner: &GradientTuner(Stiffness { factor: 1.0, power: 1.0 }), ..SHARED };

pub(super) struct Hams {
    mass: Mass,
    reference: Reference,
    epsilon: f64,
    /// The φ that multiplies the gradient correction.
    correction: f64,
}

impl Hams {
    pub fn new(model: &Model, settings: &Settings) -> Self {
        let sampler = &settings.sampler;
        let mass = Mass::new(model, settings);
        Self {
            reference: Reference::site_by_site(&mass.stiffnesses(), sampler.parameter(BETA.key).unwrap_or(1.0)),
            mass,
            epsilon: sampler.value(&EPSILON),
            correction: sampler.value(&PHI) * settings.phi_unit(),
        }
    }

    /// p ← εp + √(1 − ε²)·ξ, with ξ ~ N(0, M).
    fn refresh(&self, block: &mut Block, momentum: &mut Momentum, streams: &mut Streams) {
        let [noise, first, second] = &mut block.scratch;
        self.mass.draw(&block.grid, streams, noise, [first, second]);
        let kept = if momentum.stale { 0.0 } else { self.epsilon };
        vector::scale_and_add(momentum.rows, kept, noise, (1.0 - kept * kept).sqrt());
    }

    /// c = −Δ − φ(g* − g − WΔ) and p* = Mc − p. Returns the fall in kinetic energy, cᵀp − ½cᵀMc.
    fn kick(&self, block: &mut Block, momentum: &Momentum) -> Odds {
        let [product, shift, new_momentum] = &mut block.scratch;
        self.mass.times_w(&block.grid, &block.jump, product);
        let terms = [&block.jump, &block.proposed.gradient, &block.current.gradient, &*product];
        vector::combine(shift, [-1.0, -self.correction, self.correction, self.correction], terms.map(|term| &**term));
        self.mass.times_m(&block.grid, shift, product);
        vector::combine(new_momentum, [1.0, -1.0], [product, momentum.rows]);
        Odds::exp(vector::kinetic_fall(shift, momentum.rows, product))
    }

    /// The proposal from a momentum already refreshed.
    pub fn advance(&self, block: &mut Block, momentum: &Momentum, streams: &mut Streams) -> Odds {
        vector::combine(&mut block.scratch[0], [1.0, -1.0], [&block.current.gradient, momentum.rows]);
        let forward = block.draw(&self.reference, streams);
        let gain = block.evaluate_proposal();
        let kinetic = self.kick(block, momentum);
        let [slope, _, new_momentum] = &mut block.scratch;
        vector::combine(slope, [1.0, 1.0], [&block.proposed.gradient, new_momentum]);
        let backward = block.reverse(&self.reference);
        gain * kinetic * backward / forward
    }
}

impl Rule for Hams {
    /// One step of Algorithm 3.
    fn propose(&self, block: &mut Block, momentum: &mut Momentum, streams: &mut Streams) -> Odds {
        self.refresh(block, momentum, streams);
        self.advance(block, momentum, streams)
    }

    /// Takes p* on acceptance, and −p on rejection.
    fn settle(&self, block: &Block, momentum: &mut Momentum, accepted: [bool; LANES]) {
        vector::take_or_negate(momentum.rows, &block.scratch[2], accepted);
    }

    fn scales(&self) -> &[Row] {
        &self.mass.scales
    }
}

impl Settings {
    /// λ, the curvature of each site's proposal.
    pub(crate) fn stiffness(&self) -> f64 {
        let Some(Stiffness { factor, power }) = self.sampler.kind.tuner.stiffness() else { return 1.0 };
        factor * self.sampler.value(&DELTA).powf(power) + self.shift_for_w()
    }

    /// −min(0, λmin), the least λ that keeps M positive.
    pub(super) fn shift_for_w(&self) -> f64 {
        let least = match &self.w {
            Some(w) if self.sampler.is_scaled() => w.least_scaled_eigenvalue(),
            Some(w) => w.least_eigenvalue(),
            None => 0.0,
        };
        -least.min(0.0)
    }

    /// Without W, the paper measures φ in units of δ.
    pub(crate) fn phi_unit(&self) -> f64 {
        if self.sampler.kind.preconditioned { 1.0 } else { self.sampler.value(&DELTA) }
    }
}
