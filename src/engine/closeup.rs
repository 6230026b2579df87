//! A closer look at the chain that the window draws: its order parameter, and its latest steps one by one.

use std::collections::VecDeque;

use super::record::Context;
use crate::measure::order;
use crate::sampler::State;
use crate::stats::Trace;

/// Further back than this, the trace's own buckets serve.
const RECENT_STEPS: usize = 2048;
/// A sampler that moves one site a step has its order parameter found only this often in a sweep.
const LOOKS_A_SWEEP: u64 = 16;

#[derive(Debug, Clone)]
pub(crate) struct Closeup {
    pub order: Trace,
    /// The energy and the order parameter after each of the latest steps.
    pub recent: VecDeque<[f64; 2]>,
}

/// |m|, or off the lattice the mean of the coordinates.
fn order_of(Context { model, system, .. }: &Context, spins: &[u8]) -> f64 {
    let Some(system) = system else {
        return f64::from(model.lowest())
            + spins.iter().map(|&level| f64::from(level)).sum::<f64>() / spins.len() as f64;
    };
    order::parameter(system, spins).0
}

impl Closeup {
    /// It joins the chain where its `trace` of the energy has come to.
    pub fn new(context: &Context, state: &State, trace: &Trace) -> Self {
        let order = order_of(context, &state.spins);
        Self { order: Trace::starting_at(trace.step, trace.seconds, order), recent: [[state.energy, order]].into() }
    }

    pub fn record(&mut self, context: &Context, state: &State) {
        let is_due = self.order.step.is_multiple_of((context.sweep / LOOKS_A_SWEEP).max(1));
        let order = match self.recent.back() {
            Some(&[_, last]) if !is_due => last,
            _ => order_of(context, &state.spins),
        };
        self.order.push(order);
        if self.recent.len() == RECENT_STEPS {
            self.recent.pop_front();
        }
        self.recent.push_back([state.energy, order]);
    }
}
