//! A finding in words: what was seen, its likely cause, and a mend that fits the sampler.

use super::Finding;
use crate::base::round_to_figures;
use crate::engine::record::{Measurement, Quantity};
use crate::measure::Observable;
use crate::model::Model;
use crate::model::exact::may_be_near_first_order;
use crate::sampler::{
    BETA, DELTA, HEAT_BATH, MULTICANONICAL, OVER_RELAXATION, RADIUS, Sampler, TEMPERING, TILE, V_PDHAMS, best_for,
};
use crate::stats::Verdict;

const WALL: &str = "With wrap: false no spin can pass from q − 1 to 0. That wall hides a slow mode, so an error bar may \
                    be too small. Set wrap to true, unless you want the paper's form.";
const MIRROR: &str = "With β = 0 every move is a mirror image, so the chains can freeze or miss some states. Leave β out \
                      to have it tuned.";

/// What the user should know before trusting the numbers of a sampler, as it was `given`.
pub(in crate::engine) fn warning(finding: Option<&Finding>, model: &Model, given: &Sampler) -> Option<String> {
    let caveat = caveat(model, given).map(str::to_owned);
    let Some(finding) = finding else { return caveat };
    let case = Case { model, given };
    let mut sentences = vec![format!("{}.", finding.verdict().words()), observation(finding, given)];
    sentences.extend(case.advice(finding));
    sentences.extend(caveat);
    Some(sentences.join(" "))
}

/// What holds against a sampler whatever its chains do.
fn caveat(model: &Model, given: &Sampler) -> Option<&'static str> {
    if given.is_walled(model) {
        Some(WALL)
    } else if given.kind == &OVER_RELAXATION && given.parameter(BETA.key) == Some(0.0) {
        Some(MIRROR)
    } else {
        None
    }
}

/// Why a quantity of a sound sampler, as that was `given`, has no error, and what would give it one.
pub(in crate::engine) fn why_no_error(own: &Measurement, model: &Model, given: &Sampler) -> String {
    let case = Case { model, given };
    let mend = match case.better_sampler() {
        Some(better) => format!("Run longer, or use {better}."),
        None => format!("Run longer; no sampler suits this model better than {}.", given.name()),
    };
    let cause = match (own.quantity, own.verdict()) {
        (quantity, _) if quantity.needs_two_chains() && own.estimate().mean.is_none() => {
            return "It compares two chains. Run at least two.".to_owned();
        }
        _ if own.estimate().mean.is_none() => "It is undefined for the draws so far",
        (_, Verdict::Constant) if own.diagnosis.spread == 0.0 => "It never changed",
        _ if own.breaks_symmetry => "The chains keep to some of the states that a symmetry makes equal",
        (Quantity::Observable(Observable::CorrelationLength), Verdict::Sound) => "It is uncertain by over a tenth",
        _ => "It rests on rare excursions, and the run met too few",
    };
    format!("{cause}. {mend}")
}

fn observation(finding: &Finding, given: &Sampler) -> String {
    let number = |value: &f64, figures: usize| match round_to_figures(*value, figures) {
        tiny if tiny.abs() < 1e-4 && tiny != 0.0 => format!("{tiny:e}"),
        rounded => rounded.to_string(),
    };
    match finding {
        Finding::WarmingUp => "Nothing is counted until warm-up ends.".to_owned(),
        Finding::Stuck => "A chain has not moved at all.".to_owned(),
        Finding::Constant => "The spins move but the energy never changes, so it cannot show that they mix.".to_owned(),
        Finding::TooShort(quantity) => format!("There are too few independent draws of {}.", quantity.subject()),
        Finding::Unmixed { quantity, r_hat } => {
            let r_hat = r_hat.map(|r_hat| format!(" (R-hat {})", number(&r_hat, 3))).unwrap_or_default();
            format!("The chains, or their halves, differ in {}{r_hat}.", quantity.subject())
        }
        Finding::FewRoundTrips { made, wanted, .. } if given.has_weights() => {
            format!("The chains made {made} round trips through the range of energies, and it takes {wanted}.")
        }
        Finding::FewRoundTrips { made, wanted, .. } => {
            format!("Replicas made {made} round trips through the ladder, and it takes {wanted}.")
        }
        Finding::Drifting(quantity) => {
            format!("The first fifth of the run differs from the rest in {}.", quantity.subject())
        }
        Finding::Inexact { quantity, errors, exact } => {
            format!("It puts {} {} errors from the exact {}.", quantity.subject(), number(errors, 2), number(exact, 6))
        }
        Finding::Marginal { coordinates, distance, expected } => format!(
            "The total variation to the exact {coordinates}-d marginal is {}, where its ESS would leave {}.",
            number(distance, 2),
            number(expected, 2)
        ),
        Finding::OneSided { bias: Some(bias) } => format!(
            "The direction of m does not follow the field as it must, which may shift the energy by {}.",
            number(bias, 2)
        ),
        Finding::OneSided { bias: None } => "The direction of m keeps to one side.".to_owned(),
        Finding::Unchecked => "Its answer has not yet been checked against chains from other starts.".to_owned(),
        Finding::Unconfirmed => {
            "No exact answer is known, and the witness mixes too slowly to check its law.".to_owned()
        }
        Finding::Trapped { quantity, ours, theirs } => format!(
            "It has {} for {}, where chains from other starts have {}.",
            number(ours, 5),
            quantity.subject(),
            number(theirs, 5)
        ),
        Finding::Disputed { quantity, ours, theirs, other } => {
            format!("It has {} for {}, where {other} has {}.", number(ours, 5), quantity.subject(), number(theirs, 5))
        }
    }
}

struct Case<'a> {
    model: &'a Model,
    given: &'a Sampler,
}

impl Case<'_> {
    /// The likely cause, and then the mend.
    fn advice(&self, finding: &Finding) -> Option<String> {
        let frozen = self.model.as_clock().filter(|clock| clock.system().is_frozen_at(clock.temperature));
        Some(match (finding, frozen) {
            (Finding::WarmingUp, _) => return None,
            (Finding::Unchecked, _) => "Let it run on, or give it more time.".to_owned(),
            (Finding::Unconfirmed, _) => "Try it on a smaller or a hotter model.".to_owned(),
            (Finding::Inexact { .. } | Finding::Marginal { .. }, _) if self.given.is_own() => {
                "Either its steps do not keep the model's law, or they miss some states. Check its acceptance rule."
                    .to_owned()
            }
            (Finding::Disputed { .. }, _) if self.given.is_own() => {
                "Either its steps do not keep the model's law, or one of the two misses some states. Check its \
                 acceptance rule, and try it on a small model with an exact answer."
                    .to_owned()
            }
            (Finding::Stuck, _) if self.given.is_own() => {
                "Check that its step sets the values that it accepts.".to_owned()
            }
            _ if let Some(ratio) = self.ratio_of_scales() => format!(
                "The narrowest coordinate is {} times narrower than the widest, and this sampler takes steps of one \
                 size in all. Use {}, or {} with δ left out.",
                round_to_figures(ratio, 2),
                HEAT_BATH.name,
                V_PDHAMS.name
            ),
            (Finding::Stuck | Finding::Constant | Finding::TooShort(Quantity::ENERGY), Some(clock)) => {
                let temperature = clock.temperature;
                format!("At T = {temperature} it is so cold that hardly any spin can turn. Raise T, or run far longer.")
            }
            (Finding::Stuck, None) => self.cause_of_rest(),
            (Finding::Constant, None) => "All the states that it visits are equally likely.".to_owned(),
            (Finding::TooShort(_), _) => format!("Run longer{}.", self.alternative()),
            (Finding::FewRoundTrips { is_blocked, .. }, _) => self.mend_for_few_round_trips(*is_blocked),
            (Finding::Drifting(_), _) => "The chains still remember their start. Lengthen the warm-up.".to_owned(),
            (Finding::Unmixed { quantity, r_hat }, _) => {
                let is_near = r_hat.is_some_and(|r_hat| r_hat < 1.5);
                if is_near {
                    format!("They mix slowly. Warm up and run longer{}.", self.alternative())
                } else {
                    self.escape(*quantity)
                }
            }
            (Finding::Disputed { .. }, _) => {
                "One of them has missed a slow mode. Warm up and run longer, or add a third sampler.".to_owned()
            }
            (Finding::Inexact { quantity, .. } | Finding::Trapped { quantity, .. }, _) => self.escape(*quantity),
            (Finding::OneSided { .. }, _) => self.escape(Quantity::Direction),
            (Finding::Marginal { .. }, _) => self.escape(Quantity::Sum),
        })
    }

    fn mend_for_few_round_trips(&self, is_blocked: bool) -> String {
        match (self.given.has_weights(), is_blocked) {
            (true, false) => "Run longer. A longer warm-up may find better weights.".to_owned(),
            (true, true) => {
                "They do not get past some energy. Lengthen the warm-up, or try a smaller model.".to_owned()
            }
            (false, false) => format!("Run longer{}.", self.alternative()),
            (false, true) if self.model.has_lattice() => format!(
                "They do not get past some temperature, as at a first-order transition. Use {}, or more replicas.",
                MULTICANONICAL.name
            ),
            (false, true) => "They do not get past some temperature. Try a smaller model, or more replicas.".to_owned(),
        }
    }

    /// Of the widths of a quadratic's coordinates, if they are too unequal for a sampler with one stiffness.
    fn ratio_of_scales(&self) -> Option<f64> {
        const UNEQUAL: f64 = 3.0;

        let quadratic = self.model.as_quadratic()?;
        let curvatures = (0..self.model.dim()).map(|site| quadratic.row(site)[site]).filter(|&entry| entry > 0.0);
        let ratio = (curvatures.clone().reduce(f64::max)? / curvatures.reduce(f64::min)?).sqrt();
        (self.given.takes(&DELTA) && !self.given.is_scaled() && ratio > UNEQUAL).then_some(ratio)
    }

    fn cause_of_rest(&self) -> String {
        let given = |parameter| self.given.takes(parameter) && !self.given.leaves_out(parameter);
        if given(&DELTA) {
            "Its δ makes moves too long to accept, or too short to be any. Leave δ out to have it tuned.".to_owned()
        } else if given(&RADIUS) && self.given.value(&RADIUS) > 1.0 {
            "Its shifts are too long to accept. Leave r out to have it tuned.".to_owned()
        } else {
            format!("Every state next to its own is far less likely. Run longer{}.", self.alternative())
        }
    }

    fn trap(&self, quantity: Quantity) -> &'static str {
        let Some(system) = self.model.as_spins() else {
            return "Chains rest in modes that their steps do not lead out of";
        };
        match quantity {
            Quantity::Direction if system.has_field() => "Chains rest in a metastable direction",
            Quantity::Direction => "Chains cannot turn the whole lattice",
            _ if system.may_be_first_order() && !system.lattice.is_graph() => {
                "Chains rest in one of two phases, with a barrier between them"
            }
            _ if system.has_field() => "Chains rest in a state that is metastable in the field",
            _ if system.is_frustrated() => "Frustration holds chains in metastable states",
            _ if system.lattice.is_graph() => "Chains hold domains that turn too seldom",
            Quantity::Observable(Observable::Helicity) => "Chains are wound around the torus",
            _ => "Chains hold a domain wall, or are wound around the torus",
        }
    }

    fn escape(&self, quantity: Quantity) -> String {
        let mend = match self.better_sampler() {
            Some(better) if better == MULTICANONICAL.name => format!("Use {better}"),
            _ if self.given.kind == &TEMPERING || self.given.has_weights() => "Warm up and run longer".to_owned(),
            Some(better) if self.model.has_lattice() && better != TEMPERING.name => {
                format!("Use {better} or {}", TEMPERING.name)
            }
            _ => format!("Use {}", TEMPERING.name),
        };
        let may_be_abrupt = self.model.as_spins().is_some_and(|system| system.has_competing_orders());
        let is_named = self.given.has_weights() || mend.contains(MULTICANONICAL.name);
        let further = if may_be_abrupt && !is_named { "; at a first-order transition, use multicanonical" } else { "" };
        format!("{}. {mend}{further}.", self.trap(quantity))
    }

    fn alternative(&self) -> String {
        self.better_sampler().map(|better| format!(", or use {better}")).unwrap_or_default()
    }

    fn better_sampler(&self) -> Option<&'static str> {
        let Some(system) = self.model.as_spins() else {
            // W is exact on the paper's Gaussian, but on a quadratic of the user's own it may not be enough.
            let has_good_w = self.given.kind.preconditioned && self.model.as_quadratic().is_none();
            let is_slow = self.given.takes(&RADIUS) || (self.given.takes(&TILE) && !has_good_w);
            return is_slow.then_some(HEAT_BATH.name);
        };
        if self.model.as_clock().is_some_and(may_be_near_first_order) {
            return (!self.given.has_weights()).then_some(MULTICANONICAL.name);
        }
        let best = best_for(&system)[0];
        // What holds heat-bath back holds over-relaxation too.
        let is_as_good = self.given.kind == best || (self.given.kind == &HEAT_BATH && best == &OVER_RELAXATION);
        match best {
            _ if self.given.kind == &TEMPERING => None,
            best if !is_as_good => Some(best.name),
            _ => (system.has_traps() || system.may_be_first_order()).then_some(TEMPERING.name),
        }
    }
}
