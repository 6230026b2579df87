use super::Folder;
use super::colour::{Theme, series_of};
use super::picture::Look;
use super::{DrawFiles, Ranking, Stamp, format, results, table};
use crate::engine::{Batch, Control, DrawSink, KeptDraws, Sinks};
use crate::scene::view::{Palette, RankBy};
use crate::testing::{clock, scene};
use crate::{Estimate, Gaussian, Model};

#[test]
fn numbers_are_shown_to_the_figures_that_mean_something() {
    assert_eq!(format::estimate(Estimate { mean: Some(-1.332_61), error: Some(0.000_432) }), "-1.33261 ± 0.00043");
    assert_eq!([0.012_34, 987.6, 12_345.0, 999_999.0].map(format::compact), ["0.0123", "988", "12.3 k", "1.00 M"]);
    assert_eq!([1.0, 0.999_99].map(format::percent), ["100%", "99.9%"]);
    assert_eq!([9999, 12_400, 1_000_000].map(format::grouped), ["9999", "12 400", "1 000 000"]);
}

#[test]
fn twelve_samplers_have_twelve_colours_even_if_one_repeats() {
    let mut names = vec!["ncg"; 3];
    names.extend(crate::sampler::KINDS.iter().skip(2).take(9).map(|kind| kind.name));
    let mut series = series_of(&scene(&Model::built_in()[0], &names, (1, 0, 1)));
    series.sort_unstable();
    series.dedup();
    assert_eq!(series.len(), 12);
}

#[test]
fn the_colour_blind_map_tells_twelve_directions_apart_without_red_or_green() {
    // Brightness and blue against yellow are what a dichromat is left with.
    let seen = |step: u8| {
        let [red, green, blue] = Theme::Dark.spin(Palette::ColourBlind, f64::from(step) / 12.0).map(f64::from);
        (0.3 * red + 0.7 * green, blue)
    };
    for (a, b) in (0..12).flat_map(|a| (0..a).map(move |b| (seen(a), seen(b)))) {
        assert!((a.0 - b.0).hypot(a.1 - b.1) > 15.0);
    }
}

#[test]
fn a_title_stays_text_in_svg_csv_and_the_terminal() {
    let mut scene = scene(&clock((4, 4), 7, 1.0, 1.0, 0.0), &["heat-bath"], (2, 0, 500));
    scene.title = "=cmd|'x',\"</title><script>&\u{1b}[2J\nnext".into();
    let (out, report) = (tempfile::tempdir().unwrap(), crate::run(&scene).unwrap());
    results::write_run(&Folder::open(out.path(), &[], "").unwrap(), &report).unwrap();
    let look = Look::new(scene.model.as_clock().unwrap(), &scene.view, Theme::Light);
    look.save(&out.path().join("lattice.svg"), &[0; 16], 64, &Stamp::of(&scene)).unwrap();
    for name in ["trace.svg", "lattice.svg"] {
        let svg = std::fs::read_to_string(out.path().join(name)).unwrap();
        assert!(
            svg.contains("&lt;script&gt;&amp;")
                && !svg.contains("<script")
                && !svg.contains('\u{1b}')
                && svg.contains("Seed: 1")
        );
    }
    let mut reader = csv::Reader::from_path(out.path().join("summary.csv")).unwrap();
    let row: std::collections::HashMap<String, String> = reader.deserialize().next().unwrap().unwrap();
    assert!(row["title"].starts_with("'=cmd"));
    assert_eq!(row["scene"].parse::<crate::Scene>().unwrap(), scene);
    assert!(!table::report(&report).contains('\u{1b}'));
}

fn read_npy(path: &std::path::Path) -> (String, Vec<u8>) {
    let bytes = std::fs::read(path).unwrap();
    (String::from_utf8_lossy(&bytes[10..128]).into_owned(), bytes[128..].to_vec())
}

#[test]
fn draws_are_in_chain_draw_coordinate_order_and_thinned() {
    let (model, out) = (Model::Gaussian(Gaussian::default()), tempfile::tempdir().unwrap());
    let scene = scene(&model, &["ncg:delta=3"], (3, 10, 100));
    let [all, thinned] = [1, 7].map(|interval| {
        let folder = Folder::open(out.path(), &[], "").unwrap();
        let mut files = DrawFiles::new(&folder, &scene, interval);
        Batch::new(scene.clone())
            .unwrap()
            .run(&Control::default(), Sinks { draws: vec![&mut files], ..Sinks::default() });
        [read_npy(&out.path().join("ncg.npy")), read_npy(&out.path().join("energy/ncg.npy"))]
    });
    assert!(
        all[0].0.contains("'shape': (3, 100, 8)")
            && thinned[0].0.contains("(3, 15, 8)")
            && thinned[1].0.contains("(3, 15)")
    );
    for (draw, energy) in all[0].1.chunks(16).zip(all[1].1.as_chunks().0) {
        let point: Vec<f64> = draw.as_chunks().0.iter().map(|&bytes| i16::from_le_bytes(bytes).into()).collect();
        assert!((model.target().log_density(&point) / -8.0 - f64::from_le_bytes(*energy)).abs() < 1e-12);
    }
    assert_eq!(
        thinned[0].1,
        all[0].1.chunks(1600).flat_map(|chain| chain.chunks(16).step_by(7).flatten()).copied().collect::<Vec<_>>()
    );
}

#[test]
fn draws_cut_short_still_make_a_whole_array() {
    let (scene, out) =
        (scene(&clock((2, 2), 9, 1.0, 1.0, 0.0), &["heat-bath"], (2, 0, 1000)), tempfile::tempdir().unwrap());
    let folder = Folder::open(out.path(), &[], "").unwrap();
    let mut files = DrawFiles::new(&folder, &scene, 1);
    files.begin(0, 0, 1000).unwrap();
    for (chain, levels) in [[1, 2, 3, 4], [5, 6, 7, 8]].into_iter().enumerate() {
        files.write(chain, &KeptDraws { levels: levels.into(), energies: vec![0.0], weights: Vec::new() }).unwrap();
    }
    files.finish().unwrap();
    let (header, data) = read_npy(&out.path().join("heat-bath.npy"));
    assert!(header.contains("(2, 1, 4)") && data == [1, 2, 3, 4, 5, 6, 7, 8]);
}

#[test]
fn ising_spins_are_not_ranked_by_the_rare_moments_that_have_no_direction() {
    let summary = crate::testing::measure(&crate::testing::model("Ising(size: 4, T: 2.3)"), "wolff", (2, 500, 4000));
    let ranked: Vec<_> = summary.candidates(RankBy::Slowest).map(crate::Measurement::name).collect();
    assert!(
        summary.observable("angular_order").is_some()
            && ranked.len() > 3
            && !ranked.contains(&"angular_order".to_owned())
    );
}

#[test]
#[ignore = "a long statistical run"]
fn the_ranking_follows_its_quantity_and_calls_a_small_gap_no_lead() {
    let scene = scene(&Model::built_in()[0], &["heat-bath", "wolff", "heat-bath"], (4, 500, 80_000));
    let mut summaries = crate::run(&scene).unwrap().samplers;
    // Times of our own choosing keep the clock out of the test. Wolff has twice the ESS of the energy and ten times
    // the slowest, so these put both leads well clear of the noise.
    for (summary, seconds) in summaries.iter_mut().zip([1.0, 4.0, 1.0]) {
        summary.seconds = seconds;
    }
    let ranking = |by, count: usize| Ranking::new(&scene, by, summaries.iter().take(count), |summary| summary.seconds);
    assert_eq!(
        [RankBy::Energy, RankBy::Slowest, RankBy::Direction].map(|by| ranking(by, 2).leader()),
        [Some(0), Some(1), Some(1)]
    );
    assert!(ranking(RankBy::Magnetisation, 2).sentence().unwrap().starts_with("By the magnetisation, Wolff leads"));
    let twins = ranking(RankBy::Energy, 3);
    assert!(twins.leader().is_none() && twins.sentence().unwrap().contains("no clear leader"));
}

#[test]
fn up_to_four_directions_differ_in_grey_and_all_stand_out_from_the_paper() {
    // CIE lightness, from 0 to 100.
    let grey = |colour: [u8; 3]| {
        let [red, green, blue] = colour.map(|channel| (f64::from(channel) / 255.0).powf(2.2));
        116.0 * (0.2126 * red + 0.7152 * green + 0.0722 * blue).cbrt() - 16.0
    };
    for theme in [Theme::Dark, Theme::Light] {
        let of_spin = |spin: u8, q: u8| grey(theme.spin(Palette::Wheel, f64::from(spin) / f64::from(q)));
        for (q, least) in [(2, 30.0), (3, 6.0), (4, 6.0)] {
            let pairs = (0..q).flat_map(|a| (0..a).map(move |b| (a, b)));
            assert!(
                pairs.into_iter().all(|(a, b)| (of_spin(a, q) - of_spin(b, q)).abs() > least),
                "q = {q}, {theme:?}"
            );
        }
        assert!((0..64).all(|spin| (of_spin(spin, 64) - grey(theme.paper())).abs() > 20.0));
    }
}

#[test]
fn a_plot_reads_out_its_curves_and_its_trace_follows_the_latest_steps_inside_the_equilibrium_band() {
    use super::figure::{Contest, Entrant, Shape};
    let scene = scene(&clock((4, 4), 7, 1.0, 1.0, 0.0), &["heat-bath"], (4, 100, 20_000));
    let report = crate::run(&scene).unwrap();
    let mut drawn = crate::engine::Ensemble::new(&scene, 0, crate::engine::record::Detail::Drawn, report.exact.clone());
    drawn.begin_closeup();
    drawn.advance(5000);
    let closeup = drawn.walkers[0].closeup.as_ref();
    let entrant = Entrant {
        summary: &report.samplers[0],
        is_outdated: false,
        trace: drawn.trace(),
        closeup,
        probe: None,
        replicas: None,
    };
    let view = crate::scene::View { follow: 2000.0, ..Default::default() };
    let figure = Contest::new(&scene, &report.exact, [entrant].into_iter()).trace(&view);

    let readings = figure.read_out(5000.2);
    assert_eq!(
        (readings[0].0.points[0].x, readings[0].1.y, readings[2].1.y),
        (3000.0, drawn.state().energy, report.exact_energy.unwrap())
    );
    let ([low, high], points) = (readings[1].1.range.unwrap(), &readings[0].0.points);
    let inside = points.iter().filter(|point| (low..high).contains(&point.y)).count();
    assert!(readings[1].0.shape == Shape::Band && (1800..2000).contains(&inside), "{inside}");
    assert!(figure.read_out(1000.0).is_empty());
    let swapped = figure.with_scales_swapped([true; 2]);
    assert!(swapped.x.logarithmic && !swapped.y.logarithmic, "the energy is negative");
}
