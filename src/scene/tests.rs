use proptest::prelude::*;

use super::view::Field;
use super::*;
use crate::base::names::Named;
use crate::model::{Gaussian, Mixture};
use crate::sampler::KINDS;
use crate::testing::{any_state, clock, model, seeded};

const VERSION_1: &str = include_str!("../../tests/fixtures/scene-v1.ron");
const CLEAN: &str = "(\n title: \"Néel – cold\",\n model: Clock(size: (20, 20), q: 7, temperature: 1.0),\n samplers: [Wolff(), HeatBath, Ncg(delta: 2.0)],\n run: (draws: 60000),\n)\n";

fn from_bytes(bytes: &[u8]) -> Result<Scene> {
    crate::input::text::decode(bytes)?.parse()
}

#[test]
fn a_scene_of_version_1_opens_whole_and_keeps_its_walls() {
    let written = VERSION_1.parse::<Scene>().unwrap().to_ron().unwrap();
    let unmigrated = written.replace("version: 3", "version: 1").replace(", wrap: false", "");
    assert_eq!(unmigrated, VERSION_1.replace("\r\n", "\n"));

    let wraps =
        |text: &str| text.parse::<Scene>().unwrap().samplers.iter().map(|sampler| sampler.wrap).collect::<Vec<_>>();
    // Tiles always wrapped, whether asked for or automatic.
    let (walled, free) = (Some(false), None);
    assert_eq!(wraps(&written), [walled, walled, free, walled, walled, walled, walled, walled, free, free, free]);
    assert_eq!(wraps("(version: 1, model: Clock(size: 64), samplers: [Ncg, Metropolis])"), [free, walled]);
    assert_eq!(wraps("(version: 1, model: Clock)"), [walled]);
    assert_eq!(wraps("(version: 1, model: Gaussian)"), [free]);
    assert_eq!(wraps("(model: Clock)"), [free]);
}

#[test]
fn a_scene_of_version_2_opens_whole() {
    let text = include_str!("../../tests/fixtures/scene-v2.ron").replace("\r\n", "\n");
    assert_eq!(text.parse::<Scene>().unwrap().to_ron().unwrap(), text.replace("version: 2", "version: 3"));
}

#[test]
fn a_scene_of_version_3_opens_whole_with_the_way_to_read_its_file() {
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/scene-v3.ron");
    let scene = Scene::open(&path).unwrap();
    assert_eq!(scene.text_for(&path).unwrap(), std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n"));
    assert_eq!((scene.model.dim(), scene.model.energy(&[0, 0, 0]) * 3.0), (3, 7.0));
}

#[test]
fn a_file_that_is_now_refused_keeps_its_reading_in_a_scene_of_version_2_alone() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("data")).unwrap();
    std::fs::write(folder.path().join("data/loop.txt"), "5 5 0.5\n5 6 2").unwrap();
    let open = |version: u64| {
        // As it would be typed on Windows.
        let text = format!(r#"(version: {version}, model: Ising(graph: "data\\loop.txt"))"#);
        std::fs::write(folder.path().join("scene.ron"), text).unwrap();
        Scene::open(folder.path().join("scene.ron"))
    };
    assert!(open(3).unwrap_err().to_string().contains("`format: Spins`"));

    let scene = open(2).unwrap();
    assert!(
        scene.model.reading().unwrap().contains("`format: Spins`") && scene.model.graph().unwrap().fields.is_empty()
    );
    assert_eq!(scene.to_ron().unwrap().parse::<Scene>().unwrap().model, scene.model);
}

#[test]
fn the_papers_mixture_has_eight_coordinates_and_the_default_one_ten() {
    assert_eq!(Scene::preset("paper-mixture").unwrap().model, Model::Mixture(Mixture { dim: 8, ..Mixture::default() }));
    assert_eq!("(model: Mixture)".parse::<Scene>().unwrap().model.dim(), 10);
}

#[test]
fn what_is_inside_a_string_is_left_alone() {
    let brackets = "(".repeat(40);
    let cases = [
        (format!(r#"title: r"C:\", notes: "{brackets}""#), r"C:\", brackets.as_str()),
        (r##"title: r#"a "b" = 6x6"#, notes: "# −1\u{a0}“c”""##.to_owned(), r#"a "b" = 6x6"#, "# −1\u{a0}“c”"),
        ("title: “a “b”, c \"d\"”, notes: ‘it’s’".to_owned(), "a “b”, c \"d\"", "it’s"),
    ];
    for (fields, title, notes) in cases {
        let scene: Scene = format!("(model: Clock, {fields})").parse().unwrap();
        assert_eq!((scene.title.as_str(), scene.notes.as_str()), (title, notes));
    }
}

#[test]
fn a_lattice_may_be_written_in_any_order_and_any_case() {
    let clean = model("Clock(lattice: Cubic, size: (8, 8, 8), boundary: Open, q: 2)");
    for text in [
        "Ising(size: 8, boundary: open, lattice: CUBIC)",
        "ising(size: 8 × 8 x 8, lattice: Cubic(), boundary: Open, q: 2)",
    ] {
        assert_eq!(model(text), clean, "{text}");
    }
    let mut scene = Scene::new(model("Ising()"));
    scene.assign(&["size=8x8x8", "boundary=Open", "lattice=cubic"].map(str::to_owned)).unwrap();
    assert_eq!(scene.model, clean);
}

#[test]
fn any_dash_is_a_minus_sign() {
    for minus in ["-", "−", "–"] {
        let scene: Scene = format!("(model: Clock(J: {minus}1.5, h: 1e{minus}1))").parse().unwrap();
        assert_eq!(scene.model, clock((20, 20), 7, -1.5, 1.0, 0.1));
    }
}

#[test]
fn every_preset_is_valid_explains_itself_and_is_embedded() {
    for Preset { name, .. } in PRESETS {
        let scene = Scene::preset(&name.to_uppercase().replace('-', "_")).unwrap();
        assert!(scene.validate().is_ok() && !scene.title.is_empty() && !scene.notes.is_empty(), "{name}");
    }
    assert_eq!(std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/scenes")).unwrap().count(), PRESETS.len());
    let papers = ["paper-ferromagnet", "paper-gaussian"].map(|name| Scene::preset(name).unwrap().model);
    assert_eq!(papers, Model::built_in()[..2]);
}

#[test]
fn scenes_as_people_type_them_give_the_clean_result() {
    let clean: Scene = CLEAN.parse().unwrap();
    let spellings = [
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        format!(
            "// a comment\n/* and /* another */ */ Scene {}// the end",
            CLEAN.replace("q: 7,", "q /* seven ( */ : 7, // states\n")
        ),
        format!("#![enable(implicit_some)]\n{CLEAN}"),
        CLEAN.replace("1.0", "1").replace("2.0", "2").replace("q: 7", "q: 7.0"),
        CLEAN.replace("Wolff()", "Wolff").replace("HeatBath", "HeatBath()"),
        CLEAN.replace("HeatBath", "heat_bath").replace("Ncg", "NCG"),
        CLEAN.replace("(20, 20)", "20"),
        CLEAN.replace("(20, 20)", "[20,20,]").replace("2.0)]", "2.0,),]"),
        CLEAN.replace("60000", "60_000"),
        CLEAN.replace("60000", "6e4"),
        CLEAN.replace("\n)", "start: Random(), seed: 1, version: 2)"),
        CLEAN.replace(": ", ":\u{a0}").replace(", ", ",\u{202f}\u{200b}"),
        CLEAN.replace("\"Néel – cold\"", "“Néel – cold”"),
        CLEAN.replace("\"Néel – cold\"", "„Néel – cold“"),
        CLEAN.replace("(20, 20)", "20x20"),
        CLEAN.replace("(20, 20)", "20 × 20"),
        CLEAN.replace(": ", " = "),
        format!("# a \"comment (\n{}", CLEAN.replace("q: 7,", "q: 7, #states\n")),
        CLEAN.replace("temperature", "T").replace("q: 7", "q: 7, J: 1, h: 0").replace("delta", "δ"),
        CLEAN.replace("(20, 20)", "0x14").replace("q: 7", "q: 7u8").replace("1.0", "1.0f64").replace("2.0", "2f32"),
        CLEAN.replace("q: 7", "r#q: 0b111").replace("\n)", "seed: 0x1u64)"),
        CLEAN.replace("run: (", "view: View(), run: Run("),
    ];
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        (mark.to_owned() + CLEAN).encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let encodings = [
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(CLEAN).0.into(),
    ];
    for bytes in spellings.map(String::into_bytes).into_iter().chain(encodings) {
        assert_eq!(from_bytes(&bytes), Ok(clean.clone()), "{}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn a_bad_scene_gets_its_place_and_its_cause() {
    let edits = [
        ("temperature", "temprature", "scene:3:37: unknown field `temprature`; did you mean `temperature`?"),
        ("title", "titel", "scene:2:2: unknown field `titel`; did you mean `title`?"),
        ("HeatBath", "HeatBth", "scene:4:22: unknown sampler `HeatBth`; did you mean `HeatBath`?"),
        ("delta", "detla", "scene:4:36: unknown NCG parameter `detla`; did you mean `delta`?"),
        ("Clock", "Clok", "scene:3:9: unknown model `Clok`; did you mean `Clock`?"),
        ("draws", "drawz", "scene:5:8: unknown field `drawz`; did you mean `draws`?"),
        ("run: (draws: 60000)", "view: (style: Arows)", "did you mean `Arrows`?"),
        ("1.0", "0,5", "decimal comma"),
        ("2.0", "2,25", "decimal comma"),
        ("1.0", "NaN", "scene:3:50: temperature must be a finite number"),
        ("1.0", "0", "temperature must be positive"),
        ("1.0", "\"hot\"", "temperature must be a number"),
        ("2.0", "Some(2.0)", "bare"),
        ("q: 7", "q: 7.5", "whole number"),
        ("q: 7", "q: 257", "from 2 to 256"),
        ("q: 7", "q: 7, q: 8", "twice"),
        ("(20, 20)", "5000", "use a side of at most 4096"),
        ("(20, 20)", "(4, 4, 4)", "one number, or a pair"),
        ("q: 7", "lattice: Cubic", "three such as"),
        ("q: 7", "lattice: Kagomi", "did you mean `Kagome`?"),
        ("q: 7", "boundary: Closed", "Valid: Periodic, Open"),
        ("q: 7", "flipped: 1.5", "from 0 to 1"),
        ("q: 7", "vacancies: 1", "leaves none"),
        ("q: 7", "disorder_seed: -1", "a seed"),
        ("Clock", "Ising", "has q = 2"),
        ("Clock", "Potts", "scene:4:32: NCG: it follows the gradient"),
        ("title", "version: 4, hologram: true, title", "version 4"),
        ("q: 7", "T: 2", "twice"),
        ("run: (", "run: Rum(", "or `Run(name: value, …)`"),
        ("\n)\n", "", "ends too soon"),
        ("Wolff()", &["Wolff"; 11].join(", "), "1 to 12 samplers, not 13"),
        ("Wolff()", "Pavg(fit: Exact)", "quadratic"),
        ("run: (draws: 60000)", "seed: -1", "a seed"),
    ];
    let wholes = [
        ("(model: Gaussian(rho: 1.0))".to_owned(), "positive definite"),
        ("(model: Gaussian(dim: 8, rho: -0.2))".to_owned(), "positive definite"),
        ("(model: Mixture(means: [1, 2], sigmas: [1]))".to_owned(), "differ in length"),
        ("(model: Mixture(means: [-4,5, 4,5], sigmas: [2,7, 2,7]))".to_owned(), "decimal commas"),
        ("(model: Gaussian, samplers: [Wolff])".to_owned(), "lattice"),
        ("(model: Gaussian, start: Neel)".to_owned(), "lattice"),
        ("(model: Gaussian, samplers: [Ncg(wrap: true)])".to_owned(), "leave wrap out"),
        ("(title: \"x\")".to_owned(), "no model"),
        ("// nothing".to_owned(), "empty"),
        (format!("(model: {})", "(".repeat(100_000)), "nest"),
        (format!("(title: \"{}\")", "x".repeat(5 << 20)), "4 MB"),
    ];
    let edited = edits.iter().map(|(from, to, expected)| (CLEAN.replace(from, to), *expected));
    for (text, expected) in edited.chain(wholes) {
        let error = text.parse::<Scene>().unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(expected), "expected `{expected}` in: {error}");
    }
}

#[test]
fn a_run_that_cannot_fit_in_memory_is_refused_before_allocating() {
    let scene: Scene = "(model: Clock(size: 4096), run: (chains: 100000))".parse().unwrap();
    assert!(crate::run(&scene).unwrap_err().to_string().contains("memory"));
}

/// Any value within a parameter's limits, from a number between 0 and 1.
fn within(parameter: &Parameter, share: f64) -> f64 {
    parameter.clamp(parameter.limits.0 + (parameter.limits.1 - parameter.limits.0) * share.powi(9))
}

fn any_scene() -> impl Strategy<Value = Scene> {
    let model = prop_oneof![
        any_state(4)
            .prop_filter("a scene names only built-in lattices", |own| own.0.lattice.geometry().is_some())
            .prop_map(|(clock, _)| Model::Clock(clock)),
        (2..=4096_usize, 2..=4096_usize, 2..=256_usize, -1e3..1e3, 1e-6..1e9, -1e3..1e3)
            .prop_map(|(w, h, q, j, t, field)| clock((w, h), q, j, t, field)),
        (1..=1024_usize, 1..=127, 1e-3..1e6, 0.0..0.999)
            .prop_map(|(dim, bound, sigma, rho)| Model::Gaussian(Gaussian::new(dim, bound, sigma, rho).unwrap())),
        prop::collection::vec((-1e4..1e4, 1e-3..1e6), 1..9).prop_map(|parts| {
            let (means, sigmas) = parts.into_iter().unzip();
            Model::Mixture(Mixture::new(3, 5, means, sigmas).unwrap())
        }),
    ];
    let sampler = (0..KINDS.len(), prop::array::uniform5(prop::option::of(0.0..=1.0))).prop_map(|(kind, shares)| {
        let mut sampler = Sampler::of(KINDS[kind]);
        sampler.wrap = shares[4].map(|share| share < 0.5).filter(|_| sampler.shifts_spins());
        KINDS[kind]
            .parameters
            .iter()
            .zip(shares)
            .for_each(|(parameter, share)| sampler.set(parameter, share.map(|share| within(parameter, share))));
        sampler
    });
    let parts = (
        model,
        prop::collection::vec(sampler, 1..12),
        any::<[String; 2]>(),
        any::<u64>(),
        0..Start::ALL.len(),
        0.0..=1.0_f64,
    );
    parts.prop_map(|(model, mut samplers, [title, notes], seed, start, share)| {
        samplers.retain(|sampler| sampler.validate(&model).is_ok());
        samplers.push(Sampler::of(&HEAT_BATH));
        let start = Some(Start::ALL[start].0).filter(|start| start.check(&model).is_ok()).unwrap_or_default();
        let mut scene = Scene { title, notes: notes + "\r\n\t\0\\\"/*(", samplers, seed, start, ..Scene::new(model) };
        scene.run.parameters().iter().for_each(|(parameter, _)| scene.run.set(parameter.key, within(parameter, share)));
        for (_, field) in scene.view.fields() {
            match field {
                Field::Number(value, parameter) => *value = within(parameter, share),
                Field::Numbers(values, parameter) => values[1] = within(parameter, share),
                Field::Flag(flag) => *flag = seed % 2 == 0,
                Field::Text(text) => *text = "weights.J\"′".to_owned(),
                Field::Choice(_) => {}
            }
        }
        scene
    })
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_valid_scene_survives_saving_and_loading(scene in any_scene()) {
        prop_assert_eq!(from_bytes(scene.to_ron().unwrap().as_bytes()), Ok(scene));
    }

    #[test]
    fn an_altered_scene_is_refused_or_valid(edits in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..4)) {
        let mut bytes = VERSION_1.as_bytes().to_vec();
        edits.iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = *byte);
        prop_assert!(from_bytes(&bytes).map_or_else(|error| error.is_bad_input(), |scene| scene.check_limits().is_ok()));
    }
}

#[test]
fn every_truncated_scene_is_refused() {
    let bytes = VERSION_1.trim_end().as_bytes();
    assert!((0..bytes.len()).all(|length| from_bytes(&bytes[..length]).is_err()));
}
