//! What the records of several chains say together.

use super::observations::Observations;
use super::weighted::WeightedEnergies;
use super::{
    Accuracy, Context, Detail, LatticeSummary, MarginalRecord, Measurement, Phase, Quantity, Recorder, diagnose,
};
use crate::measure::Observable;
use crate::sampler::Tally;
use crate::stats::{BetweenEss, Diagnosis, Series, Signal, between_chain_ess};

/// The most energies that a histogram is drawn from.
const MOST_SAMPLED: usize = 1 << 15;

pub(crate) struct Pool<'a> {
    pub context: Context<'a>,
    pub chains: Vec<&'a Recorder>,
}

impl Pool<'_> {
    /// Draws of each chain that count.
    fn draws(&self) -> u64 {
        if self.context.measuring { self.chains[0].draws() } else { 0 }
    }

    fn energies(&self) -> Vec<&Series> {
        self.chains.iter().map(|chain| &chain.energy).collect()
    }

    fn weighted(&self) -> Option<WeightedEnergies<'_>> {
        let blocks = self.chains.iter().map(|chain| Some(&chain.weighted.as_ref()?.blocks));
        blocks.collect::<Option<_>>().map(WeightedEnergies)
    }

    pub fn phases(&self) -> Option<[Phase; 2]> {
        self.weighted()?.phases()
    }

    fn observations(&self) -> Option<Observations<'_>> {
        let chains = self.chains.iter().filter_map(|chain| chain.lattice.as_ref()).collect();
        Some(Observations {
            chains,
            system: self.context.system?,
            temperature: self.context.model.temperature(),
            stride: self.context.stride,
            overlap_stride: self.context.overlap_stride(),
            draws: self.draws(),
        })
    }

    pub fn tally(&self) -> Tally {
        let mut tally = Tally::default();
        self.chains.iter().for_each(|chain| tally += chain.tally);
        tally
    }

    /// Every quantity of the model, with the energy first.
    pub fn measurements(&self) -> Vec<Measurement> {
        let energy = match self.weighted() {
            Some(weighted) => weighted.diagnose_energy(),
            None => Series::diagnose(&self.energies()),
        };
        let mut measurements = vec![Measurement::new(Quantity::ENERGY, energy, self.context.exact.energy)];
        match self.observations() {
            Some(observations) => {
                let heat = self.specific_heat().diagnose();
                let quantity = Quantity::Observable(Observable::SpecificHeat);
                measurements.push(Measurement::new(quantity, heat, self.context.exact.specific_heat));
                measurements.extend(observations.measurements());
            }
            None => measurements.extend(self.of_coordinates()),
        }
        // The window records in warm-up too, but none of that counts.
        if self.draws() == 0 {
            measurements.iter_mut().for_each(|measurement| measurement.diagnosis = Diagnosis::default());
        }
        measurements
    }

    fn specific_heat(&self) -> Signal {
        let model = self.context.model;
        let scale = model.sites() as f64 / model.temperature().powi(2);
        match self.weighted() {
            Some(weighted) => weighted.variance(scale),
            None => Series::squared_deviation(&self.energies(), scale),
        }
    }

    /// That of an observable of the lattice.
    pub fn signal(&self, quantity: Quantity) -> Option<Signal> {
        let observations = self.observations()?;
        match quantity {
            Quantity::ENERGY if let Some(weighted) = self.weighted() => Some(weighted.energy()),
            Quantity::ENERGY => Some(Series::deviation(&self.energies())),
            Quantity::Observable(Observable::SpecificHeat) => Some(self.specific_heat()),
            Quantity::Observable(observable) if observable.is_defined_on(observations.system) => {
                observations.signal_for(observable)
            }
            _ => None,
        }
    }

    fn of_coordinates(&self) -> Vec<Measurement> {
        let dim = self.context.model.dim();
        let exact = self.context.exact;
        let squares: Vec<_> = self.chains.iter().filter_map(|chain| chain.mean_square.as_ref()).collect();
        let blocks: Vec<_> = self.chains.iter().filter_map(|chain| chain.values.as_ref()).collect();
        let of_column = |column: usize| diagnose(&Signal::new(&blocks, &[], 1, [column], |[mean]| mean), self.draws());

        let mut measurements = vec![
            Measurement::new(Quantity::MeanSquare, Series::diagnose(&squares), exact.mean_square()),
            Measurement::new(Quantity::Sum, of_column(dim), (0..dim).map(|site| exact.mean(site)).sum()),
        ];
        for index in 0..dim {
            let mut diagnosis = of_column(index);
            let exact = exact.mean(index);
            // One that changes too seldom for an ESS may owe most of its mean to a state that no chain has met.
            if diagnosis.ess.is_none() && exact.is_none() {
                diagnosis.estimate.error = None;
            }
            measurements.push(Measurement::new(Quantity::Coordinate(index), diagnosis, exact));
        }
        measurements
    }

    /// See [`Observations::field_bias`].
    pub fn field_bias(&self) -> f64 {
        self.observations().map_or(0.0, |observations| observations.field_bias())
    }

    pub fn lattice(&self) -> Option<LatticeSummary> {
        self.observations().map(|observations| observations.summarise())
    }

    pub fn accuracy(&self) -> Vec<Accuracy> {
        let Some(exact) = &self.context.exact.marginals else { return Vec::new() };
        let records: Vec<_> = self.chains.iter().filter_map(|chain| chain.marginals.as_ref()).collect();
        MarginalRecord::accuracy(&records, self.context.model, exact, self.context.detail == Detail::Batch)
    }

    /// The paper's figure knows no weights.
    pub fn between_chain_ess(&self) -> Option<BetweenEss> {
        if self.weighted().is_some() {
            return None;
        }
        let coordinates: Vec<_> = self.chains.iter().map(|chain| &chain.coordinates).collect();
        let moments: Vec<_> = self.chains.iter().map(|chain| chain.energy.moments()).collect();
        let can_move = |site: usize| !self.context.system.is_some_and(|system| system.adjacency().is_vacant(site));
        between_chain_ess(&coordinates, can_move, &moments, self.draws())
    }

    /// That of the energy, out to several times its autocorrelation `time`.
    pub fn autocorrelation(&self, time: f64) -> Vec<[f64; 2]> {
        Series::autocorrelation(&self.energies(), (8.0 * time).max(30.0) as u64)
    }

    pub fn sample_of_energies(&self) -> Vec<f64> {
        if self.draws() == 0 {
            return Vec::new();
        }
        let stride = (self.chains[0].energy.sample().count() * self.chains.len()).div_ceil(MOST_SAMPLED).max(1);
        self.chains.iter().flat_map(|chain| chain.energy.sample().step_by(stride)).collect()
    }
}
