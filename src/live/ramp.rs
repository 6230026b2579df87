//! Changing the temperature or the field by degrees as the chains run.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::base::round_to_figures;
use crate::model::Clock;
use crate::model::clock::TEMPERATURE;

/// A ramp, or one cycle of the field, holds each of this many values for an equal time.
const STAGES: u64 = 400;
const CYCLES_KEPT: usize = 3;

pub(super) struct Ramp {
    course: Course,
    /// The steps that it takes, or that one cycle does.
    steps: u64,
    done: u64,
}

enum Course {
    Temperature {
        from: f64,
        to: f64,
    },
    /// To and fro between ±`amplitude`, from this share of a cycle after its lowest.
    Field {
        amplitude: f64,
        phase: f64,
    },
}

impl Ramp {
    pub fn of_temperature(clock: &Clock, to: f64, steps: u64) -> Self {
        Self { course: Course::Temperature { from: clock.temperature, to }, steps: steps.max(1), done: 0 }
    }

    /// It sets out upwards from the present field.
    pub fn of_field(clock: &Clock, amplitude: f64, steps: u64) -> Self {
        let phase = 0.25 * (1.0 + (clock.field / amplitude).clamp(-1.0, 1.0));
        Self { course: Course::Field { amplitude, phase }, steps: steps.max(4), done: 0 }
    }

    pub fn is_cycle(&self) -> bool {
        matches!(self.course, Course::Field { .. })
    }

    pub fn is_over(&self) -> bool {
        !self.is_cycle() && self.done >= self.steps
    }

    /// The share that is done of the ramp, or of the present cycle.
    pub fn share(&self) -> f64 {
        (self.done % self.steps) as f64 / self.steps as f64
    }

    fn stage(&self) -> u64 {
        self.steps.div_ceil(STAGES)
    }

    pub fn steps_to_next_change(&self) -> u64 {
        let in_stage = self.stage() - self.done % self.stage();
        if self.is_cycle() { in_stage } else { in_stage.min(self.steps - self.done) }
    }

    /// Counts steps taken, and gives the lattice that is due if a stage has ended.
    pub fn advance(&mut self, steps: u64, clock: &Clock) -> Option<Clock> {
        self.done += steps;
        let share = self.done as f64 / self.steps as f64;
        match self.course {
            Course::Temperature { to, .. } if self.is_over() => Some(Clock { temperature: to, ..*clock }),
            _ if !self.done.is_multiple_of(self.stage()) => None,
            Course::Temperature { from, to } => Some(Clock {
                temperature: TEMPERATURE.clamp(round_to_figures(from + (to - from) * share, 4)),
                ..*clock
            }),
            Course::Field { amplitude, phase } => {
                let height = 1.0 - 4.0 * ((phase + share).fract() - 0.5).abs();
                // Adding zero turns −0 into 0.
                let field = round_to_figures(amplitude * (height * 1e4).round() / 1e4, 4) + 0.0;
                Some(Clock { field: field.clamp(-amplitude, amplitude), ..*clock })
            }
        }
    }
}

/// The latest cycles of the field: each h, with m along the field in each sampler's first chain.
#[derive(Debug, Clone, Default)]
pub(crate) struct Hysteresis(pub Arc<VecDeque<(f64, Vec<f64>)>>);

impl Hysteresis {
    pub(super) fn push(&mut self, ramp: &Ramp, field: f64, magnetisations: Vec<f64>) {
        let points = Arc::make_mut(&mut self.0);
        if points.len() > CYCLES_KEPT * ramp.steps.div_ceil(ramp.stage()) as usize {
            points.pop_front();
        }
        points.push_back((field, magnetisations));
    }
}
