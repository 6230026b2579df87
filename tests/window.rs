//! The real window. These need an X display and `xdotool`:
//! `xvfb-run -s "-screen 0 1600x900x24 -noreset" cargo test --release --test window -- --ignored --test-threads 1`

use std::path::Path;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use spinscope::Scene;

fn spinscope(folder: &Path, scene: &str) -> Command {
    std::fs::write(folder.join("scene.ron"), scene).expect("a scene is written");
    let mut command = Command::new(env!("CARGO_BIN_EXE_spinscope"));
    command.current_dir(folder).arg("scene.ron").env("XDG_CONFIG_HOME", folder).env("WINIT_X11_SCALE_FACTOR", "1");
    command
}

/// A 1280×720 screenshot of a model's Néel state.
fn neel_pixels(model: &str, style: &str) -> Vec<[u8; 3]> {
    let folder = tempfile::tempdir().expect("a folder");
    let scene = format!("(model: {model}, start: Neel, view: (style: {style}, bonds: false))");
    assert!(spinscope(folder.path(), &scene).args(["--screenshot", "shot.png"]).status().expect("it starts").success());
    let file = std::io::Cursor::new(std::fs::read(folder.path().join("shot.png")).expect("a screenshot"));
    let mut pixels = vec![[0; 3]; 1280 * 720];
    png::Decoder::new(file)
        .read_info()
        .and_then(|mut reader| reader.next_frame(pixels.as_flattened_mut()))
        .expect("a PNG");
    // The key's wheel has the spins' colours too, and would be taken for cells.
    for row in pixels.chunks_mut(1280) {
        row[LEFT_OF_THE_KEY..].fill(PAPER);
    }
    pixels
}

fn is_near(pixel: [u8; 3], colour: [u8; 3]) -> bool {
    pixel.iter().zip(colour).all(|(a, b)| a.abs_diff(b) <= 2)
}

const LEFT_OF_THE_KEY: usize = 915;
const PAPER: [u8; 3] = [16, 18, 24];
/// The colour and the angle of each spin at q = 3: the strongest colours at Oklab lightness 0.86 and hue 82°, at 0.676
/// and 202°, and at 0.59 and 322°.
const THIRDS: [([u8; 3], f32); 3] = [([254, 200, 95], 0.0), ([21, 171, 180], 120.0), ([178, 73, 194], 240.0)];

/// Checks the cell and the arrow of one site, given its pixel and the pixels of a bond.
fn check_site([cells, arrows]: &[Vec<[u8; 3]>; 2], [x, y]: [f32; 2], bond: f32, (colour, degrees): ([u8; 3], f32)) {
    let (sine, cosine) = degrees.to_radians().sin_cos();
    let at = |along: f32, across: f32| {
        let (right, up) = (along * cosine - across * sine, along * sine + across * cosine);
        (y - up * bond) as usize * 1280 + (x + right * bond) as usize
    };
    assert!(is_near(cells[at(0.0, 0.0)], colour), "the cell at ({x}, {y}) is {:?}", cells[at(0.0, 0.0)]);

    // The shaft, the tip and both barbs are coloured; beside the shaft is not.
    let coloured = [(-0.3, 0.0), (0.35, 0.0), (0.1, 0.15), (0.1, -0.15)].map(|place| (place, colour));
    for ((along, across), expected) in coloured.into_iter().chain([((-0.1, 0.15), PAPER), ((-0.1, -0.15), PAPER)]) {
        assert!(
            is_near(arrows[at(along, across)], expected),
            "the arrow at ({x}, {y}), {along} along and {across} across"
        );
    }
}

#[test]
#[ignore = "needs a display"]
fn the_120_degree_state_stands_at_its_true_places_in_hexagonal_cells() {
    let pictures =
        ["Cells", "Arrows"].map(|style| neel_pixels("Clock(lattice: Triangular, size: (6, 3), q: 3, J: -1)", style));
    let is_filled =
        |at: &usize| THIRDS.iter().any(|spin| pictures[0][*at..*at + 30].iter().all(|&pixel| is_near(pixel, spin.0)));
    let runs: Vec<_> = (0..1280 * 720 - 30).filter(is_filled).collect();
    let (left, right) =
        (runs.iter().map(|at| at % 1280).min().unwrap(), runs.iter().map(|at| at % 1280 + 30).max().unwrap());
    let (bond, middle) = ((right - left) as f32 / 7.0, (runs[0] / 1280 + runs[runs.len() - 1] / 1280) as f32 / 2.0);

    for (x, y) in (0..3).flat_map(|y| (0..6).map(move |x| (x, y))) {
        let centre = [left as f32 + (x as f32 + 0.5 * y as f32 + 0.5) * bond, middle + (y as f32 - 1.0) * 0.866 * bond];
        let spin = THIRDS[(x + 2 * y) % 3];
        check_site(&pictures, centre, bond, spin);

        // A hexagon reaches 0.577 of a bond to its corners, and 0.5 to its sides.
        for (sixth, is_inside) in (0..12).map(|twelfth| (f32::from(twelfth as u8) / 2.0, twelfth % 2 == 1)) {
            let (sine, cosine) = (60.0 * sixth).to_radians().sin_cos();
            let at = (centre[1] + 0.535 * bond * sine) as usize * 1280 + (centre[0] + 0.535 * bond * cosine) as usize;
            assert_eq!(is_near(pictures[0][at], spin.0), is_inside, "the outline of ({x}, {y})");
        }
    }
}

#[test]
#[ignore = "needs a display"]
fn a_known_pattern_has_the_right_colours_and_directions() {
    const SPINS: [([u8; 3], f32); 2] = [THIRDS[0], THIRDS[2]];
    let pictures = ["Cells", "Arrows"].map(|style| neel_pixels("Clock(size: (6, 4), q: 3)", style));
    let cells = &pictures[0];
    // The lattice is where one of the two colours fills a long run.
    let runs: Vec<_> = (0..cells.len() - 30)
        .filter(|&at| SPINS.iter().any(|spin| cells[at..at + 30].iter().all(|&pixel| is_near(pixel, spin.0))))
        .collect();
    let (first, last) = (runs[0], runs[runs.len() - 1] + 30);
    let (left, top, cell) = ((first % 1280) as f32, (first / 1280) as f32, (last % 1280 - first % 1280) as f32 / 6.0);
    for (x, y) in (0..4).flat_map(|y| (0..6).map(move |x| (x, y))) {
        check_site(
            &pictures,
            [left + (x as f32 + 0.5) * cell, top + (y as f32 + 0.5) * cell],
            cell,
            SPINS[(x + y) % 2],
        );
    }
}

#[test]
#[ignore = "needs a display"]
fn stripes_stand_at_the_places_of_their_sites_in_a_slanted_cell() {
    // The bonds along the second axis oppose, so whole rows along the first are alike.
    let cell = "Cell(axes: [(1, 0), (0.25, 1.5)], sites: [(0, 0)], bonds: [(0, 0, (1, 0)), (0, 0, (0, 1), -1)])";
    let cases = [
        (format!("Clock(lattice: {cell}, size: (8, 4), q: 3)"), [0.25, 1.5], [0, 1]),
        ("Clock(size: (8, 4), shells: [1, -0.7], q: 3)".to_owned(), [0.0, 1.0], [1, 0]),
    ];
    for (model, [lean, height], [across, down]) in cases {
        let pictures = ["Cells", "Arrows"].map(|style| neel_pixels(&model, style));
        let is_filled = |at: &usize| {
            THIRDS.iter().any(|spin| pictures[0][*at..*at + 20].iter().all(|&pixel| is_near(pixel, spin.0)))
        };
        let runs: Vec<_> = (0..1280 * 720 - 20).filter(is_filled).collect();
        let left = runs.iter().map(|at| at % 1280).min().unwrap() as f32;
        let right = runs.iter().map(|at| at % 1280 + 20).max().unwrap() as f32;
        let bond = (right - left) / (8.0 + 3.0 * lean);
        let middle = (runs[0] / 1280 + runs[runs.len() - 1] / 1280) as f32 / 2.0;

        for (x, y) in (0..4).flat_map(|y| (0..8).map(move |x| (x, y))) {
            let centre = [left + (x as f32 + lean * y as f32 + 0.5) * bond, middle + (y as f32 - 1.5) * height * bond];
            check_site(&pictures, centre, bond, THIRDS[2 * ((across * x + down * y) % 2)]);
        }
    }
}

/// Ends the window if the test fails.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn xdotool(script: &str) -> String {
    let output = Command::new("xdotool").args(script.split(' ')).output().expect("xdotool is installed");
    String::from_utf8_lossy(&output.stdout).trim().to_owned()
}

#[test]
#[cfg(unix)]
#[ignore = "needs a display"]
fn a_signal_closes_the_window_and_keeps_its_unsaved_edits() {
    let folder = tempfile::tempdir().unwrap();
    let mut running = Running(spinscope(folder.path(), "(model: Clock(), view: (pace: 1))").spawn().unwrap());
    let window = xdotool("search --sync --onlyvisible --name ^scene.ron");
    let began = Instant::now();
    while !xdotool(&format!("getwindowname {window}")).contains('•') {
        assert!(began.elapsed() < Duration::from_mins(2), "the click had no effect");
        choose_heat_bath(&window);
    }

    assert!(Command::new("sh").args(["-c", &format!("kill -TERM {}", running.0.id())]).status().unwrap().success());
    assert_eq!(running.0.wait().unwrap().code(), Some(130));
    assert_eq!(Scene::open(folder.path().join("spinscope/unsaved-1.ron")).unwrap().samplers[0].name(), "heat-bath");
}

fn choose_heat_bath(window: &str) {
    let click = |x: u32, y: u32| format!("mousemove --window {window} {x} {y} sleep 0.4 click 1 sleep 0.6");
    xdotool(&format!("windowfocus {window} sleep 1 key Escape {} {}", click(1120, 114), click(1100, 168)));
}

#[test]
#[ignore = "needs a display"]
fn a_real_click_switches_the_sampler() {
    let folder = tempfile::tempdir().unwrap();
    let mut running = Running(spinscope(folder.path(), "(model: Clock(), view: (pace: 1))").spawn().unwrap());
    // The title takes the scene's name once the first frame has run.
    let window = xdotool("search --sync --onlyvisible --name ^scene.ron");
    let (began, saved) = (Instant::now(), || Scene::open(folder.path().join("scene.ron")).unwrap().samplers[0].name());
    // A slow machine may miss the first clicks, so they are repeated until the saved scene shows their effect.
    while saved() == "v-pdhams" {
        assert!(began.elapsed() < Duration::from_mins(2), "the click had no effect");
        choose_heat_bath(&window);
        xdotool("key ctrl+s sleep 1");
    }
    assert_eq!(saved(), "heat-bath");
    xdotool("key ctrl+q");
    assert!(running.0.wait().unwrap().success() && folder.path().join("spinscope/window.ron").exists());
}

#[test]
#[ignore = "needs a display"]
fn a_lattice_or_a_window_larger_than_the_devices_textures_is_still_drawn() {
    let cases = [("WGPU_SETTINGS_PRIO", "webgl2", "2048x800"), ("WINIT_X11_SCALE_FACTOR", "3", "6000x600")];
    for (variable, value, size) in cases {
        let folder = tempfile::tempdir().unwrap();
        let mut command = spinscope(folder.path(), "(model: Clock(size: (2052, 8)), samplers: [HeatBath])");
        let status =
            command.env(variable, value).args(["--window", size, "--screenshot", "shot.png"]).status().unwrap();
        assert!(status.success() && folder.path().join("shot.png").exists(), "{variable}");
    }
}
