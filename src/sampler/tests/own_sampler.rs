//! A sampler of the user's own: a right one is confirmed, and a wrong one is caught.

use proptest::prelude::*;

use crate::sampler::{DELTA, TILE};
use crate::testing::{any_state, assert_agrees, model, offers, seeded};
use crate::{Algorithm, Cause, Chain, ChainState, Density, Model, Report, Sampler, Scene, Slider, Tune, Verdict};

/// Any function as a step.
#[derive(Clone)]
struct Step<F>(F, Vec<Slider>);

impl<F: FnMut(&mut ChainState) -> Result<(), Cause> + Clone + Send + Sync + 'static> Algorithm for Step<F> {
    fn sliders(&self) -> Vec<Slider> {
        self.1.clone()
    }

    fn step(&mut self, chain: &mut ChainState) -> Result<(), Cause> {
        self.0(chain)
    }
}

fn by(step: impl FnMut(&mut ChainState) -> Result<(), Cause> + Clone + Send + Sync + 'static) -> Sampler {
    Sampler::custom("mine", Step(step, Vec::new())).unwrap()
}

fn race(model: &Model, samplers: Vec<Sampler>, draws: u64) -> crate::Result<Report> {
    let mut scene = Scene { samplers, ..Scene::new(model.clone()) };
    (scene.run.burn_in, scene.run.draws) = (500, draws);
    crate::run(&scene)
}

/// Too wide for any exact answer.
fn unsolved() -> Model {
    model("Clock(size: 8, q: 9, T: 1.4)")
}

fn double_well() -> Model {
    let log_density = |s: &[f64]| Ok(-s.iter().map(|x| (0.2 * x * x - 1.0).powi(2)).sum::<f64>() + 0.1 * s[0] * s[1]);
    Model::custom(Density::new(3, -4..=4, log_density))
}

#[test]
fn a_right_sampler_meets_the_exact_answers_and_is_ranked() {
    for text in [
        "Clock(size: 4, q: 7, field: 0.2)",
        "Potts(size: 4, q: 3, T: 1.5, vacancies: 0.2, spread: 0.5)",
        "Ising(graph: [(0, 1, 0.5), (1, 2, -1), (2, 3, 2), (3, 0, 1), (0, 2, 1)], T: 2)",
        "Quadratic(precision: [[1, 0.4], [0.4, 0.5]], mean: [1, -2], values: (-5, 4))",
        "Gaussian(dim: 3, bound: 4, sigma: 2, rho: 0.5)",
    ] {
        let report = race(&model(text), vec![offers(1.0), "heat-bath".parse().unwrap()], 5000).unwrap();
        let own = &report.samplers[0];
        assert_eq!((own.verdict, own.warning()), (Verdict::Sound, None), "{text}");
        assert_agrees(own.energy, report.exact_energy.unwrap(), text);
        assert!(report.ranking().contains(&0) && own.acceptance < Some(1.0), "{text}");
    }
}

#[test]
fn a_wrong_law_is_caught_by_the_exact_answer() {
    let report = race(&model("Clock(size: 4, q: 7)"), vec![offers(1.05)], 10_000).unwrap();
    assert_eq!((report.samplers[0].verdict, report.samplers[0].energy.error), (Verdict::Inexact, None));
    assert!(report.warnings()[0].contains("do not keep the model's law"), "{:?}", report.warnings());
}

#[test]
fn with_no_exact_answer_the_witness_confirms_a_right_law_and_catches_a_wrong_one() {
    // The greedy ones rest so far below the witness that a built-in sampler would be believed, and the witness not.
    let cases = [(unsolved(), [0.98, 1.02, 1.3]), (double_well(), [0.8, 1.2, 4.0])];
    for (model, wrong_greeds) in cases {
        let right = race(&model, vec![offers(1.0)], 6000).unwrap();
        assert_eq!((right.exact_energy, right.samplers[0].verdict), (None, Verdict::Sound), "{model}");
        for greed in wrong_greeds {
            let report = race(&model, vec![offers(greed)], 6000).unwrap();
            assert_eq!(report.samplers[0].verdict, Verdict::Disputed, "{model}, greed {greed}");
            assert!(report.warnings()[0].contains("the witness") && report.ranking().is_empty());
        }
    }
}

#[test]
fn a_law_far_colder_than_the_witness_does_not_discredit_it() {
    let report = race(&model("Clock(size: 12, q: 9, T: 6)"), vec![offers(4.0)], 2000).unwrap();
    assert_eq!(report.samplers[0].verdict, Verdict::Disputed);
}

#[test]
fn a_wrong_sampler_does_not_cost_its_rival_its_answer() {
    let report = race(&unsolved(), vec![offers(1.2), "heat-bath".parse().unwrap()], 3000).unwrap();
    assert_eq!(report.ranking(), [1]);
}

#[test]
fn wolffs_cluster_written_with_neighbours_meets_the_exact_answer() {
    let wolff = by(|chain| {
        let first = (chain.uniform() * chain.values().len() as f64) as usize;
        let old = chain.values()[first];
        chain.set(first, 1 - old);
        let mut frontier = vec![first];
        while let Some(site) = frontier.pop() {
            for (other, strength) in chain.neighbours(site).collect::<Vec<_>>() {
                if chain.values()[other] == old && chain.uniform() > (-2.0 * strength).exp() {
                    chain.set(other, 1 - old);
                    frontier.push(other);
                }
            }
        }
        Ok(())
    });
    let report = race(&model("Ising(size: 4, shells: [1, 0.3], coupling: 0.8, T: 3)"), vec![wolff], 10_000).unwrap();
    assert_agrees(report.samplers[0].energy, report.exact_energy.unwrap(), "the energy");
    assert_eq!(report.samplers[0].acceptance, None);
}

#[test]
fn a_move_that_is_taken_back_is_no_move() {
    let undone = by(|chain| {
        let old = chain.values()[0];
        chain.set(0, 1 - old);
        chain.set(0, old);
        Ok(())
    });
    let report = race(&model("Ising(size: 4)"), vec![undone], 100).unwrap();
    assert_eq!((report.samplers[0].verdict, report.samplers[0].moved), (Verdict::Stuck, Some(0.0)));
}

#[test]
fn a_faulty_step_ends_the_run_with_its_cause() {
    type Fault = fn(&mut ChainState);

    let error = |sampler: Sampler| race(&model("Ising(size: 4)"), vec![sampler], 100).unwrap_err();
    let failed = error(by(|_| Err(std::fmt::Error.into())));
    assert!(std::error::Error::source(&failed).unwrap().is::<std::fmt::Error>());

    let faults: [(Fault, &str); 4] = [
        (|chain| chain.set(0, 2), "the value 2; keep to the model's, from 0 to 1"),
        (|chain| chain.set_all(&[-1; 16]), "the value -1"),
        (|chain| chain.set_all(&[0; 3]), "gave 3 values"),
        (|chain| assert!(chain.parameter("speed") > 0.0), "`speed`; declare it"),
    ];
    for (fault, words) in faults {
        let message = error(by(move |chain| {
            fault(chain);
            Ok(())
        }));
        assert!(message.to_string().contains(words), "{message}");
    }
}

#[test]
fn names_and_sliders_are_checked() {
    let with =
        |name: &str, sliders: &[Slider]| Sampler::custom(name, Step(|_: &mut ChainState| Ok(()), sliders.to_vec()));
    for name in ["", "Heat_Bath", "wolff-2", "../x", "a:b", "witness"] {
        assert!(with(name, &[]).is_err(), "{name}");
    }
    let slider = |value: f64| Slider::new("step", value, 0.0..=1.0);
    let faulty = [
        vec![slider(2.0)],
        vec![slider(f64::NAN)],
        vec![slider(0.5).whole()],
        vec![slider(0.5).logarithmic()],
        vec![slider(0.5); 2],
    ];
    for sliders in faulty {
        assert!(with("mine", &sliders).unwrap_err().to_string().contains("the slider `step`"), "{sliders:?}");
    }
    assert!(offers(1.0).with("greed", 11.0).is_err() && offers(1.0).with("need", 1.0).is_err());
}

#[test]
fn a_slider_may_have_the_name_of_one_of_ours() {
    let sliders = ["delta", "tile", "replicas", "beta"].map(|key| Slider::new(key, 3.0, 0.0..=9.0));
    let check = |chain: &mut ChainState| {
        assert_eq!(["delta", "tile", "replicas", "beta"].map(|key| chain.parameter(key)), [3.0; 4]);
        Ok(())
    };
    let sampler = Sampler::custom("mine", Step(check, sliders.into())).unwrap();
    assert!(!sampler.takes(&DELTA) && !sampler.takes(&TILE));
    let report = race(&model("Potts(size: 3, q: 3)"), vec![sampler], 20).unwrap();
    assert_eq!(report.samplers[0].sampler.to_string(), "mine:delta=3,tile=3,replicas=3,beta=3");
}

#[test]
fn tuning_finds_the_best_value_of_a_slider() {
    // It refreshes each site with a chance that peaks at 1 for the value 6.
    let refresh = |chain: &mut ChainState| {
        let chance = (-0.5 * (chain.parameter("knob") - 6.0).abs()).exp();
        for site in 0..chain.values().len() {
            let value = chain.random_value();
            let log_ratio = chain.log_ratio(site, value);
            if chain.uniform() < chance && chain.accept(log_ratio) {
                chain.set(site, value);
            }
        }
        Ok(())
    };
    let sampler = Sampler::custom("mine", Step(refresh, vec![Slider::new("knob", 0.0, 0.0..=8.0).whole()])).unwrap();
    let scene = Scene { samplers: vec![sampler], ..Scene::new(model("Gaussian(dim: 2, rho: 0)")) };
    assert_eq!(Tune::new(scene).run().unwrap().scene.samplers[0].parameter("knob"), Some(6.0));
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn the_energy_follows_the_values_however_they_are_set((clock, spins) in any_state(5)) {
        let model = Model::from(clock);
        let values = model.values_of(&spins);
        let scramble = by(move |chain| {
            if chain.uniform() < 0.3 {
                chain.set_all(&values);
            }
            for _ in 0..4 {
                let site = (chain.uniform() * values.len() as f64) as usize;
                let [weighed, chosen] = [chain.random_value(), chain.random_value()];
                chain.log_ratio(site, weighed);
                chain.set(site, chosen);
            }
            Ok(())
        });
        let mut chain = Chain::new(&model, &scramble, 1, 0).unwrap();
        for _ in 0..10 {
            let spins = model.spins_of(&chain.step().values()).unwrap();
            let of_target = model.energy_scale() * model.target().log_density(&model.point(&spins));
            prop_assert!((chain.energy() - of_target).abs() < 1e-9, "{} against {of_target}", chain.energy());
        }
    }
}
