use proptest::prelude::*;

use super::{Look, Motif, cells_of, raster};
use crate::lattice::Geometry;
use crate::model::Start;
use crate::report::Stamp;
use crate::report::colour::Theme;
use crate::scene::view::Style;
use crate::scene::{Scene, View};
use crate::testing::{any_state, seeded};

#[test]
fn cells_have_their_known_shapes_and_fill_the_plane() {
    use Geometry::{Honeycomb, Kagome, Square, Triangular};
    for (geometry, corners) in [(Square, 4), (Triangular, 6), (Honeycomb, 3), (Kagome, 4)] {
        let motif = Motif::of_sites(&crate::lattice::Crystal::default().with_geometry(geometry));
        let outlines: Vec<_> = (0..motif.points.len()).map(|point| motif.outline(point)).collect();
        let sides = outlines.iter().flat_map(|outline| outline.iter().zip(outline.iter().cycle().skip(1)));
        let area: f64 = sides.map(|(a, b)| 0.5 * (a[0] * b[1] - a[1] * b[0])).sum();
        assert!(outlines.iter().all(|outline| outline.len() == corners) && (area - 1.0).abs() < 1e-12, "{geometry:?}");
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn each_site_is_found_where_it_is_drawn_and_has_its_colour_there(
        (clock, spins) in any_state(5),
        (yaw, pitch, layer) in (-180.0..180.0, -90.0..90.0, 0..3),
    ) {
        let view = View { style: Style::Cells, bonds: false, yaw, pitch, layer: f64::from(layer), ..View::default() };
        // The faces of a block hold one site a cell.
        prop_assume!(clock.lattice.geometry().is_some() || clock.lattice.dimensions() == 2);
        let look = Look::new(&clock, &view, Theme::Dark);
        let image = raster::draw(&look, &spins, 200).unwrap();
        let scale = 200.0 / look.projection.size[0].max(look.projection.size[1]);

        for face in look.projection.faces.iter().filter(|face| look.foreshortening(face) > 0.5) {
            for (cell, basis) in cells_of(face.whole()).flat_map(|cell| (0..look.motif.points.len()).map(move |basis| (cell, basis))) {
                let point = face.point(look.motif.place(cell, basis));
                prop_assert_eq!(look.projection.under(&look.motif, point), Some((face, cell, basis)));

                let site = look.crystal.site(face.cell(cell), basis);
                let own = Theme::Dark.spin(view.palette, f64::from(spins[site]) / clock.q as f64);
                let own = if look.system.adjacency().is_vacant(site) { look.ground() } else { own };
                let pixel = image.pixel((point[0] * scale) as u32, (point[1] * scale) as u32).unwrap();
                prop_assert_eq!([pixel.red(), pixel.green(), pixel.blue()], own.map(|part| (f64::from(part) * face.light).round() as u8));
            }
        }
    }
}

fn svg(text: &str, start: Start) -> String {
    let (scene, folder) = (text.parse::<Scene>().unwrap(), tempfile::tempdir().unwrap());
    let spins = start.spins(&scene.model, &mut crate::sampler::stream(1, &[]));
    let (look, path) =
        (Look::new(scene.model.as_clock().unwrap(), &scene.view, Theme::Light), folder.path().join("a.svg"));
    look.save(&path, &spins, 1024, &Stamp::of(&scene)).unwrap();
    std::fs::read_to_string(path).unwrap()
}

#[test]
fn an_svg_has_an_arrow_for_each_site_and_marks_reversed_and_unsatisfied_bonds() {
    let red = "#d61c1c";
    let counts = |svg: &str| ["<use ", "<line ", red].map(|part| svg.matches(part).count());
    assert_eq!(counts(&svg("(model: Ising(lattice: Triangular, size: 6, J: -1))", Start::Neel)), [36, 108, 36]);
    assert_eq!(counts(&svg("(model: Ising(lattice: Honeycomb, size: 3, flipped: 1))", Start::Aligned)), [18, 54, 54]);
    assert_eq!(counts(&svg("(model: Ising(lattice: Cubic, size: 4, boundary: Open))", Start::Aligned)), [16, 24, 0]);
    assert_eq!(
        counts(&svg("(model: Ising(size: 4, vacancies: 0.25), view: (bonds: false))", Start::Aligned)),
        [12, 0, 0]
    );
    assert_eq!(counts(&svg("(model: Ising(lattice: Kagome, size: 4), view: (sublattice: 2))", Start::Aligned))[0], 16);
}
