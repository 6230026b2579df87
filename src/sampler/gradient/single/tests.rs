//! The kernel in single precision against the plain one in double.

use nalgebra::{DMatrix, DVector};
use proptest::prelude::*;

use super::layout::Region;
use super::step::{Momentum, Room, Rule};
use super::*;
use crate::sampler::Preconditioner;
use crate::sampler::gradient::tests::{PlainStep, samplers, settings};
use crate::simd::{SINGLES, SingleRow, SingleRows, Streams, on_every_path};
use crate::testing::{any_state, model, random_spins, seeded};

fn physics(model: &Model, side: usize) -> Physics {
    let system = model.as_spins().unwrap();
    Physics { layout: Layout::shared(&system.lattice, side).unwrap(), system, temperature: model.temperature() }
}

/// For each tile of a region, or for the whole lattice: each site, with its place in the region.
fn tiles_of(model: &Model, physics: &Physics, region: &Region) -> Vec<Vec<(usize, usize)>> {
    if region.sites.is_empty() {
        return vec![physics.system.adjacency().occupied().map(|site| (site, site)).collect()];
    }
    let rows = physics.layout.tile_rows;
    let of_tile = |tile: usize| {
        let places = (0..rows).map(|row| (tile / SINGLES * rows + row) * SINGLES + tile % SINGLES);
        let sites = places.map(|place| (region.sites.as_flattened()[place] as usize, place));
        sites.filter(|&(site, _)| site < model.dim()).collect()
    };
    (0..region.tiles).map(of_tile).collect()
}

fn room_at(physics: &Physics, region: &Region, spins: &[u8]) -> Room {
    let mut room = Room::new(physics, std::slice::from_ref(region));
    if region.sites.is_empty() {
        room.current.levels.as_flattened_mut().iter_mut().zip(spins).for_each(|(level, &spin)| *level = spin.into());
        room.evaluate_current(physics, region);
    } else {
        let [mut own, mut around] = [region.rows.len(), region.surroundings.len()].map(|rows| vec![[0; SINGLES]; rows]);
        tiled::gather(physics, region, &[spins, &[0]].concat(), [&mut own, &mut around], &mut room);
    }
    room
}

fn read(rows: &[SingleRow], tile: &[(usize, usize)]) -> DVector<f64> {
    DVector::from_iterator(tile.len(), tile.iter().map(|&(_, place)| f64::from(rows.as_flattened()[place])))
}

/// Returns the number of tiles whose ratio was large enough to compare.
fn assert_ratios_are_plain(model: &Model, settings: &Settings, spins: &[u8], side: usize, seed: u64) -> usize {
    let (physics, mut compared) = (physics(model, side), 0);
    let rule = Rule::new(settings, model.levels());
    // The plain over-relaxation is a quadrature, good to about 10⁻⁴.
    let tolerance = if settings.sampler.value(&BETA).fract() == 0.0 { 2e-4 } else { 2e-3 };
    for region in physics.layout.colours.iter().flatten() {
        let mut room = room_at(&physics, region, spins);
        let mut momentum = SingleRows::zeros(region.rows.len());
        rule.propose(
            &physics,
            region,
            &mut room,
            &mut Momentum { rows: &mut momentum, stale: true },
            &mut Streams::new(seed, 0),
        );

        for tile in tiles_of(model, &physics, region).iter().filter(|tile| !tile.is_empty()) {
            let sites = tile.iter().map(|&(site, _)| site).collect();
            let plain = PlainStep { model, settings, spins, sites, wraps: settings.sampler.wraps() };
            let plain = plain.log_ratio(&read(&momentum, tile), &read(&room.jumps, tile));
            let ours = read(&room.log_ratios, tile).sum();
            // A way back that lies outside the window has less weight than single precision holds.
            let is_comparable = plain > -12.0 || (ours > -12.0 && !plain.is_nan());
            assert!(
                !is_comparable || (ours - plain).abs() < tolerance,
                "{} on {model}, tile {side}: {ours} against {plain}",
                settings.sampler
            );
            compared += usize::from(is_comparable);
        }
    }
    compared
}

#[test]
fn every_vector_path_gives_the_plain_log_ratio_whole_and_by_tiles() {
    let cases = [
        ("Clock(size: (9, 5), h: 0.3)", 8.0),
        ("Clock(size: (2, 3), q: 6, J: -1, T: 0.04)", 60.0),
        ("Clock(size: (3, 2), q: 256, T: 0.5)", 0.005),
        ("Clock(lattice: Kagome, size: (3, 2), flipped: 0.3, spread: 0.5, vacancies: 0.2, h: 0.3)", 8.0),
        ("Clock(lattice: Cubic, size: (3, 2, 3), boundary: Open, q: 6, J: -1)", 8.0),
    ];
    on_every_path(|path| {
        for (model, scale) in cases.map(|(text, scale)| (model(text), scale)) {
            for (side, wraps) in [(0, true), (0, false), (1, false), (3, true)] {
                let mut compared = 0;
                for (seed, sampler) in (0..).zip(&samplers(scale)[..6]) {
                    let settings = settings(&model, &format!("{sampler},wrap={wraps}"), scale);
                    compared += assert_ratios_are_plain(&model, &settings, &random_spins(&model, seed), side, seed);
                }
                assert!(compared >= 2, "{path}: {model}, tile {side}");
            }
        }
    });
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn any_crystal_is_laid_out_with_every_site_once_and_every_bond((clock, spins) in any_state(4), side in 0..4_usize) {
        let model = Model::Clock(crate::Clock { interaction: crate::model::Interaction::Clock, harmonics: &[1.0], temperature: 2.0, ..clock });
        prop_assume!(model.crystal().is_some());
        let physics = physics(&model, side);
        let regions = physics.layout.colours.iter().flatten();
        let mut sites: Vec<_> = regions.flat_map(|region| tiles_of(&model, &physics, region).concat()).map(|own| own.0).collect();
        sites.sort_unstable();
        prop_assert!(sites.into_iter().eq(physics.system.adjacency().occupied()));

        let scale = 300.0 / model.levels().pow(2) as f64;
        let settings = settings(&model, &format!("v-pdhams:delta={scale},phi={}", 0.1 / scale), scale);
        assert_ratios_are_plain(&model, &settings, &spins, side, 1);
    }
}

#[test]
fn the_noise_has_covariance_m_whole_and_on_a_tile() {
    const DRAWS: usize = 30_000;
    let glass = "Clock(lattice: Triangular, size: (5, 4), flipped: 0.4, spread: 0.5, vacancies: 0.1)";
    for (text, side, sign) in [("Clock(size: (2, 9))", 0, 1.0), (glass, 0, -1.0), (glass, 3, 1.0)] {
        let model = model(text);
        let mut settings = settings(&model, "pavg:delta=0.3", 1.0);
        let Some(&Preconditioner::Stencil(mut stencil)) = settings.w.as_deref() else { panic!("a stencil") };
        stencil.neighbour *= sign;
        settings.w = Some(Arc::new(Preconditioner::Stencil(stencil)));

        let (physics, rule) = (physics(&model, side), Rule::new(&settings, model.levels()));
        let region = &physics.layout.colours[1.min(side)][0];
        let tile = tiles_of(&model, &physics, region).remove(0);
        let sites = tile.iter().map(|&(site, _)| site).collect();
        let exact = PlainStep { model: &model, settings: &settings, spins: &[], sites, wraps: true }.mass();

        let mut room = room_at(&physics, region, &random_spins(&model, 1));
        let (mut momentum, mut streams) = (SingleRows::zeros(region.rows.len()), Streams::new(1, 0));
        let mut sum = DMatrix::zeros(tile.len(), tile.len());
        for _ in 0..DRAWS {
            rule.propose(&physics, region, &mut room, &mut Momentum { rows: &mut momentum, stale: true }, &mut streams);
            let noise = read(&momentum, &tile);
            sum += &noise * noise.transpose() / DRAWS as f64;
        }
        for (i, j) in (0..tile.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let error = ((exact[(i, i)] * exact[(j, j)] + exact[(i, j)].powi(2)) / DRAWS as f64).sqrt();
            assert!((sum[(i, j)] - exact[(i, j)]).abs() < 4.0 * error, "{model} at ({i}, {j})");
        }
    }
}

#[test]
fn double_precision_takes_over_where_rounding_could_show() {
    let is_single = |text: &str, sampler: &str| {
        let model = model(text);
        let state = State::new(&model, random_spins(&model, 1));
        build(&model, &settings(&model, sampler, 1.0), &state).is_some()
    };
    assert!(is_single("Clock(T: 0.05)", "o-pdhams:delta=1,beta=0.001"));
    assert!(!is_single("Clock(T: 0.01)", "v-pdhams:delta=1") && !is_single("Clock(spread: 100)", "ncg:delta=1"));
    for sampler in ["o-pdhams:delta=1,beta=0", "v-pdhams:delta=1,precision=double", "pavg:delta=1,fit=gradient"] {
        assert!(!is_single("Clock()", sampler), "{sampler}");
    }
}
