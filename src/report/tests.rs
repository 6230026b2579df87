use super::colour::{Theme, series_of};
use super::picture::Look;
use super::{DrawFiles, Ranking, Stamp, folder, format, table};
use crate::engine::{Batch, Control, DrawSink, Sinks};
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
    names.extend(crate::sampler::KINDS.iter().skip(2).map(|kind| kind.name));
    let mut series = series_of(&scene(&Model::built_in()[0], &names, (1, 0, 1)));
    series.sort_unstable();
    assert_eq!(series, (0..12).collect::<Vec<_>>());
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
    folder::write_run(out.path(), &scene, &report).unwrap();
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
    assert!(!table::report(&scene, &report).contains('\u{1b}'));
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
        let mut files = DrawFiles::new(out.path(), &scene, interval);
        Batch::new(scene.clone())
            .unwrap()
            .run(&Control::default(), Sinks { draws: Some(&mut files), ..Sinks::default() });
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
    let mut files = DrawFiles::new(out.path(), &scene, 1);
    files.begin(0, 0).unwrap();
    files.write(0, &[1, 2, 3, 4], &[0.0]).and(files.write(1, &[5, 6, 7, 8], &[0.0])).and(files.finish()).unwrap();
    let (header, data) = read_npy(&out.path().join("heat-bath.npy"));
    assert!(header.contains("(2, 1, 4)") && data == [1, 2, 3, 4, 5, 6, 7, 8]);
}

#[test]
fn the_ranking_follows_its_quantity_and_calls_a_small_gap_no_lead() {
    let scene = scene(&Model::built_in()[0], &["heat-bath", "wolff", "heat-bath"], (4, 500, 80_000));
    let mut summaries = crate::run(&scene).unwrap().samplers;
    // Times of our own choosing keep the clock out of the test.
    for (summary, seconds) in summaries.iter_mut().zip([1.0, 6.0, 1.0]) {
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
