//! The observables of a lattice, from the observations of several chains.

use super::{LatticeRecord, LatticeSummary, Measurement, OverlapRecord, Pictures, Quantity, column};
use crate::measure::Observable;
use crate::model::Order;
use crate::model::SpinSystem;
use crate::stats::{Diagnosis, MOST_ERRORS, Signal, Verdict};

pub(super) struct Observations<'a> {
    pub chains: Vec<&'a LatticeRecord>,
    pub system: &'a SpinSystem,
    pub temperature: f64,
    pub stride: u64,
    pub overlap_stride: u64,
    pub draws: u64,
}

impl Observations<'_> {
    fn signal<const K: usize>(&self, columns: [usize; K], function: impl Fn([f64; K]) -> f64) -> Signal {
        let order: Vec<_> = self.chains.iter().map(|chain| &chain.order).collect();
        let bursts: Vec<_> =
            self.chains.iter().map(|chain| &chain.bursts[..]).filter(|rows| !rows.is_empty()).collect();
        Signal::new(&order, &bursts, self.stride, columns, function)
    }

    /// The same for an observable whose columns may be those of the overlaps.
    fn signal_of<const K: usize>(
        &self,
        observable: Observable,
        columns: [usize; K],
        function: impl Fn([f64; K]) -> f64,
    ) -> Signal {
        if !observable.needs_two_chains() {
            return self.signal(columns, function);
        }
        let moments: Vec<_> = self.overlaps().iter().map(|pair| &pair.moments).collect();
        Signal::new(&moments, &[], self.overlap_stride, columns, function)
    }

    fn overlaps(&self) -> Vec<&OverlapRecord> {
        self.chains.iter().filter_map(|chain| chain.overlap.as_ref()).collect()
    }

    fn plain(&self, column: usize) -> Diagnosis {
        super::diagnose(&self.signal([column], |[mean]| mean), self.draws)
    }

    fn pictures(&self) -> Vec<&Pictures> {
        self.chains.iter().filter_map(|chain| chain.pictures.as_ref()).collect()
    }

    /// Every observable that comes from an observation, and the direction of m.
    pub fn measurements(&self) -> Vec<Measurement> {
        let observables = Observable::all_on(self.system).filter_map(|observable| self.measurement(observable));
        observables.chain([self.direction()]).collect()
    }

    /// `None` for those that come from the energy.
    pub fn signal_for(&self, observable: Observable) -> Option<Signal> {
        let length = if self.system.order() == Some(Order::Uniform) { column::UNIFORM } else { column::PATTERNED };
        let column = match observable {
            Observable::Energy | Observable::SpecificHeat | Observable::Entropy | Observable::FreeEnergy => {
                return None;
            }
            Observable::Susceptibility => {
                let scale = self.system.sites() as f64 / self.temperature;
                return Some(self.signal([length, column::SQUARE], |[m, square]| (square - m * m) * scale));
            }
            Observable::Binder
            | Observable::CorrelationLength
            | Observable::ChiralityBinder
            | Observable::OverlapBinder => {
                let columns = columns_of_ratio(observable)?;
                return Some(self.signal_of(observable, columns, |means| observable.ratio(self.system, means)));
            }
            Observable::AngularOrder => column::LOCKING,
            Observable::Magnetisation => column::UNIFORM,
            Observable::StaggeredMagnetisation => column::PATTERNED,
            Observable::OrderParameter => length,
            Observable::Helicity => column::HELICITY,
            Observable::VortexDensity => column::VORTICES,
            Observable::Chirality => column::CHIRALITY,
            Observable::NematicOrder => column::NEMATIC,
            Observable::HalfVortexDensity => column::HALF_VORTICES,
            Observable::Overlap => 0,
        };
        Some(self.signal_of(observable, [column], |[mean]| mean))
    }

    fn measurement(&self, observable: Observable) -> Option<Measurement> {
        let mut diagnosis = super::diagnose(&self.signal_for(observable)?, self.draws);
        match observable {
            // Rounding can leave a variance of zero just below it.
            Observable::Susceptibility => diagnosis.estimate.mean = diagnosis.estimate.mean.map(|mean| mean.max(0.0)),
            Observable::CorrelationLength => self.complete_correlation_length(&mut diagnosis),
            _ => {}
        }
        let vanishes = observable == Observable::AngularOrder && self.order_can_reverse() && self.system.q % 2 == 1;
        let mut measurement = Measurement::new(Quantity::Observable(observable), diagnosis, vanishes.then_some(0.0));
        measurement.breaks_symmetry = vanishes;
        measurement.withhold_if_not_linear();
        Some(measurement)
    }

    /// The two means that each ratio is made of.
    fn parts_of_ratios(&self) -> Vec<(Observable, [f64; 2])> {
        let parts = |observable: Observable| {
            let [first, second] = columns_of_ratio(observable)?
                .map(|column| self.signal_of(observable, [column], |[mean]| mean).centre());
            Some((observable, [first?, second?]))
        };
        Observable::all_on(self.system).filter_map(parts).collect()
    }

    /// Whether a symmetry of the lattice reverses the order parameter.
    fn order_can_reverse(&self) -> bool {
        self.system.order() == Some(Order::Staggered) && self.system.lattice.can_swap_sublattices()
    }

    /// A run that began in version 1 has most of its record in the transforms.
    fn complete_correlation_length(&self, diagnosis: &mut Diagnosis) {
        if self.chains[0].order.means.first().is_some_and(|first| first[column::LONGEST_WAVE].is_nan()) {
            let length = |means: [f64; 2]| Observable::CorrelationLength.ratio(self.system, means);
            let transforms = Pictures::signal(&self.pictures(), [0, 1], length).estimate();
            if diagnosis.estimate.error.is_none() && transforms.mean.is_some() {
                diagnosis.estimate = transforms;
            }
        }
    }

    /// The mean is that of m along the field. The rest is of whichever component fares worse.
    fn direction(&self) -> Measurement {
        let [x, y] = [column::X, column::Y].map(|column| self.plain(column));
        let exact = (!self.system.has_field() || self.order_can_reverse()).then_some(0.0);
        let is_off_zero = |component: Diagnosis| {
            component.estimate.mean.is_some_and(|mean| mean.abs() > MOST_ERRORS * component.rough_error + 1e-9)
        };
        let is_one_sided = is_off_zero(y) || (exact.is_some() && is_off_zero(x)) || self.field_bias() > 0.0;

        let moving = [x, y].into_iter().filter(|component| component.verdict != Verdict::Constant);
        let worse = moving.min_by(|a, b| a.ess.unwrap_or(0.0).total_cmp(&b.ess.unwrap_or(0.0))).unwrap_or(x);
        let verdict = match worse.verdict {
            Verdict::Sound | Verdict::Constant if is_one_sided => Verdict::Trapped,
            verdict => verdict,
        };
        let diagnosis = Diagnosis { estimate: x.estimate, rough_error: x.rough_error, ..worse }.with_verdict(verdict);
        Measurement { quantity: Quantity::Direction, diagnosis, exact, breaks_symmetry: true }
    }

    /// By how much the energy per site is off because m does not take its directions as often as the field bids.
    /// Zero unless that is beyond chance, or the chains change direction too seldom to tell.
    pub fn field_bias(&self) -> f64 {
        if self.system.field == 0.0 {
            return 0.0;
        }
        let imbalance = self.plain(column::IMBALANCE);
        let size = imbalance.estimate.mean.map_or(0.0, f64::abs);
        let shift = match imbalance.verdict {
            Verdict::Sound | Verdict::Constant if size > 1e-12 && size > 4.0 * imbalance.rough_error => size,
            Verdict::Unmixed | Verdict::TooShort => size.max(3.0 * imbalance.rough_error),
            _ => 0.0,
        };
        shift * self.system.field.abs()
    }

    pub fn summarise(&self) -> LatticeSummary {
        LatticeSummary {
            overlap: OverlapRecord::distribution(&self.overlaps(), self.system),
            parts_of_ratios: self.parts_of_ratios(),
            ..Pictures::summarise(&self.pictures(), self.system)
        }
    }
}

fn columns_of_ratio(observable: Observable) -> Option<[usize; 2]> {
    match observable {
        Observable::Binder => Some([column::SQUARE, column::FOURTH]),
        Observable::CorrelationLength => Some([column::SQUARE, column::LONGEST_WAVE]),
        Observable::ChiralityBinder => Some([column::CHIRALITY + 1, column::CHIRALITY + 2]),
        Observable::OverlapBinder => Some([1, 2]),
        _ => None,
    }
}
