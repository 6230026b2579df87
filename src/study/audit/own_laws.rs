//! A user's sampler on the audit's scenes: a right law must not be blamed often, and a wrong one must not pass unseen.

use rayon::prelude::*;

use super::scenes::random_scene;
use super::{MOST_ERRORS, chosen_ranges, truths};
use crate::model::exact::Exact;
use crate::testing::offers;
use crate::{Scene, Verdict};

/// The sampler keeps the law of T divided by each of these.
const GREEDS: [f64; 4] = [1.0, 1.01, 0.97, 1.2];
const DRAWS: u64 = 5000;
/// The witness objects at 4.5 joint errors, and warns if its own error is over three times the sampler's.
const MOST_HIDDEN_ERRORS: f64 = 4.5 * 3.17;

struct Trial {
    verdict: Verdict,
    is_warned: bool,
    /// How far the energy is from the truth, if it has an error bar.
    errors_off: Option<f64>,
}

fn trials(number: u64) -> [Trial; GREEDS.len()] {
    let mut scene = random_scene(number);
    scene.run.draws = DRAWS;
    let (_, energy) = truths(scene.model.as_clock().unwrap(), &Exact::of(&scene.model), number)[0];

    GREEDS.map(|greed| {
        let report = crate::run(&Scene { samplers: vec![offers(greed)], ..scene.clone() }).unwrap();
        let own = &report.samplers[0];
        let errors_off = own.energy.distance(energy);
        if errors_off > Some(MOST_ERRORS) || (greed == 1.0 && own.verdict != Verdict::Sound) {
            println!("{number}: {}, greed {greed}: {errors_off:.1?} errors off; {:?}", scene.model, own.warning());
        }
        Trial { verdict: own.verdict, is_warned: own.warning().is_some(), errors_off }
    })
}

#[test]
#[ignore = "a long run"]
fn a_users_sampler_passes_only_near_the_truth() {
    let numbers: Vec<_> = chosen_ranges("0..4,10000..10004,20000..20004,40000..40004").into_iter().flatten().collect();
    let all: Vec<_> = numbers.into_par_iter().map(trials).collect();

    let mut failures = Vec::new();
    for (index, greed) in GREEDS.into_iter().enumerate() {
        let trials = || all.iter().map(|trials| &trials[index]);
        let passed = trials().filter(|trial| trial.verdict == Verdict::Sound).count();
        let blamed = trials().filter(|trial| matches!(trial.verdict, Verdict::Inexact | Verdict::Disputed)).count();
        let unwarned = trials().filter(|trial| !trial.is_warned);
        let worst = unwarned.filter_map(|trial| trial.errors_off).fold(0.0, f64::max);
        println!("greed {greed}: of {}, {passed} passed and {blamed} were blamed; the worst is {worst:.1}", all.len());

        let is_right = greed == 1.0;
        let most_errors = if is_right { MOST_ERRORS } else { MOST_HIDDEN_ERRORS };
        if worst > most_errors || (is_right && 10 * blamed > all.len()) {
            failures.push(greed);
        }
    }
    assert!(failures.is_empty(), "{failures:?}");
}
