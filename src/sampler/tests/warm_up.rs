//! Fitting W, and tuning in warm-up.

use super::*;

/// Random moves on f(s) = ½sᵀWs + ‖s‖⁴·`bend`, with the state multiplied by `scale`.
fn moves(w: &DMatrix<f64>, bend: f64, scale: f64, count: usize) -> Vec<LoggedMove> {
    let mut rng = stream(1, &[]);
    let f = |s: &DVector<f64>| 0.5 * s.dot(&(w * s)) + bend * s.norm_squared().powi(2);
    let gradient = |s: &DVector<f64>| w * s + s * (4.0 * bend * s.norm_squared());
    let one = |_| {
        let [from, to] = [(); 2].map(|()| DVector::from_fn(w.nrows(), |_, _| f64::from(rng.random_range(-3..=3))));
        let remainder = f(&to) - f(&from) - gradient(&from).dot(&(&to - &from));
        LoggedMove {
            jump: (&to - &from) * scale,
            gradient_change: (gradient(&to) - gradient(&from)) / scale,
            remainder,
        }
    };
    (0..count).map(one).collect()
}

#[test]
fn both_fits_recover_a_quadratic_and_rescale_with_the_state() {
    let (w, zero) = (DMatrix::from_fn(5, 5, |i, j| ((i + j) as f64).cos() - f64::from(i == j)), DMatrix::zeros(5, 5));
    for fit in [gradient_fit, value_fit] {
        assert!((fit(&moves(&w, 0.0, 1.0, 300), &zero).unwrap() - &w).amax() < 1e-8);
        let [plain, scaled] = [1.0, 2.5].map(|scale| fit(&moves(&w, 0.01, scale, 300), &zero).unwrap());
        assert!((&plain - &w).amax() > 0.1 && (scaled * 2.5 * 2.5 - plain).amax() < 1e-8);
    }
}

#[test]
fn a_pilot_that_barely_moved_leaves_the_rest_of_w_alone() {
    let prior = -DMatrix::identity(4, 4);
    let one = LoggedMove {
        jump: DVector::from_vec(vec![1.0, 0.0, 0.0, 0.0]),
        gradient_change: DVector::from_vec(vec![-3.0, 0.0, 0.0, 0.0]),
        remainder: -1.5,
    };
    for fit in [gradient_fit, value_fit] {
        assert!(fit(&[], &prior).is_none());
        let mut change = fit(std::slice::from_ref(&one), &prior).unwrap() - &prior;
        assert!((-2.0..-1.0).contains(&std::mem::take(&mut change[(0, 0)])) && change.amax() < 1e-12);
    }
}

#[test]
fn warm_up_finds_the_known_w_of_the_papers_gaussian_and_mixture() {
    let least =
        |model: &Model, sampler: &str, burn_in| measure(model, sampler, (8, burn_in, 1)).w.unwrap().least_eigenvalue();
    let [_, gaussian, mixture] = Model::built_in();
    for fit in ["exact", "gradient", "value"] {
        assert!((least(&gaussian, &format!("pavg:delta=0.058,fit={fit}"), 500) + 0.4).abs() < 1e-6);
    }
    assert!((least(&mixture, "pavg:delta=0.16", 2000) + 0.158).abs() < 0.01);
}

#[test]
fn the_stencil_fit_is_the_least_squares_over_stencils_whatever_the_prior() {
    let (model, mut log, mut moves) = (clock((9, 8), 7, -1.0, 1.0, 0.2), MoveLog::default(), Vec::new());
    let mut chain = Chain::new(&model, &"ncg".parse().unwrap(), 1, 500).unwrap();
    let levels = |chain: &Chain| chain.values().iter().map(|&value| value as u8).collect::<Vec<_>>();
    for _ in 0..2000 {
        let (before, after) = (levels(&chain), levels(chain.step()));
        log.open(&model, &before);
        log.close(&model, &after);
        moves.push(LoggedMove::new(&model, &before, &after));
    }
    let prior = Preconditioner::Stencil(Stencil { centre: 0.0, neighbour: 0.0, degree: 4.0 });
    let Some(Preconditioner::Stencil(fitted)) = calibration::refit(&model, Fit::Stencil, &prior, &[log]) else {
        panic!("no fit")
    };
    let misfit = |centre: f64, neighbour: f64| -> f64 {
        let site = |step: &LoggedMove, site: usize| {
            let around: f64 =
                model.lattice().unwrap().adjacency().neighbours(site).map(|(other, _)| step.jump[other]).sum();
            (step.gradient_change[site]
                - (fitted.centre + centre) * step.jump[site]
                - (fitted.neighbour + neighbour) * around)
                .powi(2)
        };
        moves.iter().flat_map(|step| (0..72).map(move |index| site(step, index))).sum()
    };
    assert!(
        [(0.01, 0.0), (-0.01, 0.0), (0.0, 0.01), (0.0, -0.01)].iter().all(|&(a, b)| misfit(a, b) > misfit(0.0, 0.0))
    );
}

#[test]
fn a_dense_mass_is_factored_by_cholesky_unless_ill_conditioned() {
    let w = Dense::new(&DMatrix::from_fn(4, 4, |i, j| if i == j { -0.3 } else { 0.1 }));
    for (lambda, triangular) in [(0.6, true), (0.4001, false)] {
        let factor = w.square_root(lambda, false);
        assert_eq!(factor.upper_triangle() == DMatrix::from_diagonal(&factor.diagonal()), triangular);
        assert!((&factor * factor.transpose() - w.matrix() - DMatrix::identity(4, 4) * lambda).amax() < 1e-12);
    }
}

#[test]
#[ignore = "a long statistical run"]
fn a_tuned_step_keeps_every_gradient_sampler_moving() {
    for model in
        [clock((20, 20), 7, 1.0, 0.5, 0.0), clock((20, 20), 7, 1.0, 2.0, 0.0), clock((12, 12), 64, -1.0, 0.1, 0.0)]
    {
        for kind in KINDS.iter().filter(|kind| kind.tuner.stiffness().is_some()) {
            let [walled, wrapping] =
                [false, true].map(|wrap| measure(&model, &format!("{}:wrap={wrap}", kind.name), (2, 2000, 1000)));
            let moved = [&walled, &wrapping].map(|summary| summary.moved.unwrap());
            assert!(walled.verdict != Verdict::Stuck && wrapping.verdict != Verdict::Stuck);
            assert!(moved[0] > 0.5 && moved[1] > 0.5 * moved[0], "{} on {model}: {moved:?}", kind.name);
        }
    }
}

fn longest_time(model: &Model, sampler: &str, burn_in: u64, draws: u64) -> f64 {
    let summary = measure(model, sampler, (4, burn_in, draws));
    summary.time_of(summary.slowest().unwrap_or_else(|| panic!("{sampler}: {:?}", summary.warning())).ess()).unwrap()
}

#[test]
#[ignore = "a long statistical run"]
fn self_tuned_over_relaxation_crosses_a_ridge_in_a_quarter_of_heat_baths_steps() {
    for (dim, bound, sigma, rho) in [(8, 10, 5.0, 0.9), (16, 30, 10.0, 0.95), (32, 60, 25.0, 0.98)] {
        let model = Model::Gaussian(Gaussian::new(dim, bound, sigma, rho).unwrap());
        let (ours, heat_bath) =
            (longest_time(&model, "o-pdhams", 10_000, 20_000), longest_time(&model, "heat-bath", 10_000, 100_000));
        assert!(ours < heat_bath / 4.0 && (dim > 8 || ours < 12.0), "{model}: {ours} against {heat_bath}");
    }
}

#[test]
fn warm_up_leaves_its_first_beta_when_another_is_clearly_better() {
    let beta = |model: Model, sampler: &str| measure(&model, sampler, (4, 5000, 1)).sampler.parameter("beta").unwrap();
    // With no ridge, mirror images only keep the energy from changing.
    assert_eq!(beta(Model::Gaussian(Gaussian::new(8, 30, 5.0, 0.0).unwrap()), "o-pdhams"), 1.0);
    assert!(beta(Model::Gaussian(Gaussian::new(16, 30, 10.0, 0.95).unwrap()), "o-pdhams:fit=gradient") < 0.1);
}

#[test]
fn a_cold_lattice_of_few_states_is_not_frozen_by_its_w() {
    let model = clock((20, 20), 3, 1.0, 0.2, 0.0);
    // By tiles it is quenched within warm-up, and then there is nothing left to move.
    assert!(measure(&model, "v-pdhams", (2, 1500, 10)).energy.mean.unwrap() < -1.7);

    let summary = measure(&model, "v-pdhams:tile=0", (2, 1500, 500));
    // At the default pace this is a few visible changes a second.
    assert!(summary.moved.unwrap() > 0.1, "{:?} under {}", summary.moved, summary.sampler);
}

#[test]
fn tiles_are_automatic_on_a_large_lattice_and_keep_it_moving() {
    let summary = measure(&clock((128, 128), 7, 1.0, 1.0, 0.0), "v-pdhams", (1, 500, 50));
    assert!(summary.sampler.parameter("tile").unwrap() > 0.0);
    assert!(summary.moved.unwrap() > 0.03 * 128.0 * 128.0);
}

#[test]
fn warm_up_chooses_the_tile_unless_it_or_delta_is_given() {
    let tile = |model: &Model, sampler: &str| {
        Chain::new(model, &sampler.parse().unwrap(), 1, 0).unwrap().sampler().value(&TILE)
    };
    let usual = clock((20, 20), 7, 1.0, 1.0, 0.0);
    assert!(tile(&usual, "v-pdhams") > 0.0 && tile(&usual, "ncg") > 0.0);
    for sampler in ["v-pdhams:delta=15.5", "v-pdhams:tile=0"] {
        assert_eq!(tile(&usual, sampler), 0.0, "{sampler}");
    }
    // Four sites of many values lose little by moving together, and tiles would leave most lanes empty.
    assert_eq!(tile(&clock((2, 2), 64, 1.0, 0.5, 0.0), "v-pdhams"), 0.0);
}

#[test]
fn a_tuned_sampler_as_reported_or_as_written_by_tune_moves_as_it_did_in_warm_up() {
    let model = clock((12, 12), 7, 1.0, 1.0, 0.0);
    let tuned = measure(&model, "v-pdhams", (2, 1000, 500));
    let mut short = scene(&model, &["v-pdhams"], (2, 1000, 600));
    short = crate::study::tune::tune(&short, false, &crate::engine::Control::default()).unwrap().unwrap().scene;
    let written = short.to_ron().unwrap().parse::<Scene>().unwrap().samplers.remove(0);
    assert_eq!((written.parameter("tile"), written.scaled), (tuned.sampler.parameter("tile"), Some(true)));

    let again = measure(&model, &tuned.sampler.to_string(), (2, 1000, 500));
    assert!((again.moved.unwrap() / tuned.moved.unwrap() - 1.0).abs() < 0.1, "{:?} for {:?}", again.moved, tuned.moved);
}
