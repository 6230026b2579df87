use std::collections::BTreeMap;

use nalgebra::DMatrix;
use proptest::prelude::*;

use super::colouring::SiteRun;
use super::tiling::Tile;
use super::*;
use crate::base::names::Named;
use crate::testing::magnets::SQUARE_OCTAGON;
use crate::testing::{any_crystal, any_lattice, lattice, model, seeded, unit_cell};

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt()
}

fn crystal(lattice: &Lattice) -> Crystal {
    *lattice.crystal().unwrap()
}

#[test]
fn each_built_in_lattice_gets_the_fewest_colours() {
    let counts: Vec<_> = Geometry::ALL.iter().map(|entry| entry.0.unit_cell().colours.count).collect();
    assert_eq!(counts, [2, 3, 2, 3, 2]);
}

#[test]
fn a_cell_of_64_sites_and_512_long_bonds_is_coloured_and_tiled_properly() {
    let offset = |bond: usize| [1, 9, 81].map(|place| (crate::simd::mix(bond as u64) / place % 9) as isize - 4);
    let bonds: Vec<_> = (0..512).map(|bond| (bond % 64, ((bond + 1 + bond / 64) % 64, offset(bond)))).collect();
    let crystal = Crystal {
        unit_cell: unit_cell(3, 64, &bonds, false),
        weights: &[],
        size: [9, 8, 11],
        boundary: Boundary::Periodic,
    };
    let adjacency = Lattice::from(crystal).adjacency();
    let mut colours = vec![0; crystal.places()];
    for (colour, runs) in adjacency.colouring().into_iter().enumerate() {
        runs.into_iter().flat_map(SiteRun::sites).for_each(|site| colours[site as usize] = colour);
    }
    assert_eq!(adjacency.bonds().filter(|bond| colours[bond.0] != colours[bond.1]).count(), 512 * 9 * 8 * 11);
    assert!(crystal.tiles(1, 0).all(|tile| tile.size.iter().all(|&side| side >= 4)));
    assert!(crystal.can_be_tiled() && !crystal.with_side(7).can_be_tiled());
}

#[test]
fn each_lattice_has_its_known_spectrum() {
    let known = [(-4.0, 4.0), (-3.0, 6.0), (-3.0, 3.0), (-2.0, 4.0), (-6.0, 6.0)];
    for (&(geometry, ..), (least, most)) in Geometry::ALL.iter().zip(known) {
        let lattice = lattice(geometry, &[if geometry == Geometry::Cubic { 4 } else { 6 }]);
        let mut matrix = DMatrix::<f64>::zeros(lattice.places(), lattice.places());
        for (start, end, weight) in lattice.adjacency().bonds() {
            matrix[(start, end)] += weight;
            matrix[(end, start)] += weight;
        }
        let spectrum = matrix.symmetric_eigenvalues();
        assert!((spectrum.min() - least).abs() < 1e-9 && (spectrum.max() - most).abs() < 1e-9, "{geometry:?}");
        assert_eq!(lattice.adjacency().greatest_degree, most);
    }
}

#[test]
fn on_an_open_lattice_the_bonded_pairs_are_the_nearest_ones() {
    for &(geometry, ..) in Geometry::ALL {
        let lattice = lattice(geometry, &[4]).with_boundary(Boundary::Open);
        let (adjacency, crystal) = (lattice.adjacency(), crystal(&lattice));
        let length = crystal.unit_cell.spacing;
        let position = |site: usize| crystal.position(crystal.locate(site).0, crystal.locate(site).1);
        for (a, b) in (0..lattice.places()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let is_nearest = distance(position(a), position(b)) < length + 1e-9;
            assert_eq!(adjacency.neighbours(a).any(|(other, _)| other == b), is_nearest, "{geometry:?}: {a}, {b}");
        }
    }
}

#[test]
fn plaquettes_run_anticlockwise_on_the_screen_and_fill_the_plane() {
    for &(geometry, ..) in Geometry::ALL.iter().filter(|entry| entry.0 != Geometry::Cubic) {
        let cell = geometry.unit_cell();
        let area = |corners: &Vec<(usize, [isize; 3])>| -> f64 {
            let points: Vec<_> = corners.iter().map(|&corner| cell.corner(corner)).collect();
            points.iter().zip(points.iter().cycle().skip(1)).map(|(a, b)| 0.5 * (a[1] * b[0] - a[0] * b[1])).sum()
        };
        assert!(cell.plaquettes.iter().all(|corners| area(corners) > 0.0), "{geometry:?}");
        assert!((cell.plaquettes.iter().map(area).sum::<f64>() - 1.0).abs() < 1e-12, "{geometry:?}");
    }
}

#[test]
fn disorder_has_the_stated_shares_and_only_grows_with_its_slider() {
    let with = |flipped, spread, vacancies| Lattice {
        disorder: Disorder { flipped, spread, vacancies, seed: 7 },
        ..lattice(Geometry::Kagome, &[100])
    };
    let weights = |lattice: Lattice| lattice.adjacency().bonds().map(|bond| bond.2).collect::<Vec<_>>();
    let (few, many, spread) =
        (weights(with(0.1, 0.0, 0.0)), weights(with(0.3, 0.0, 0.0)), weights(with(0.1, 0.5, 0.0)));
    let count = few.len() as f64;

    let share = many.iter().filter(|&&weight| weight == -1.0).count() as f64 / count;
    assert!((share - 0.3).abs() < 4.0 * (0.21 / count).sqrt());
    assert!(few.iter().zip(&many).all(|(few, many)| many <= few));

    let moment =
        |power| spread.iter().zip(&few).map(|(sum, sign)| ((sum - sign) / 0.5).powi(power)).sum::<f64>() / count;
    for (power, exact, variance) in [(1, 0.0, 1.0), (2, 1.0, 2.0), (4, 3.0, 96.0)] {
        assert!((moment(power) - exact).abs() < 4.0 * (variance / count).sqrt(), "moment {power}");
    }

    let [sparse, dense] = [0.2, 0.4].map(|share| with(0.0, 0.0, share).adjacency());
    assert_eq!((0..30_000).filter(|&site| dense.is_vacant(site)).count(), 12_000);
    assert!((0..30_000).all(|site| !sparse.is_vacant(site) || dense.is_vacant(site)));
    let in_first_half = (0..15_000).filter(|&site| dense.is_vacant(site)).count() as f64;
    assert!((in_first_half - 6000.0).abs() < 4.0 * (30_000.0 * 0.24 / 4.0_f64).sqrt());
    assert_eq!(dense.lattice.site_count(), 18_000);
}

#[test]
fn a_clean_lattice_keeps_no_table_of_its_bonds() {
    for &(geometry, ..) in Geometry::ALL {
        let largest = lattice(geometry, &[crystal(&lattice(geometry, &[2])).longest_equal_side()]);
        assert!(largest.validate().is_ok() && largest.with_side(largest.extent()[0] + 1).validate().is_err());
        assert!(Adjacency::new(&largest).bytes() < largest.places() / 4, "{geometry:?}");
    }
}

proptest! {
    #![proptest_config(seeded(192))]

    #[test]
    fn links_and_runs_hold_the_same_bonds(lattice in any_lattice(9)) {
        let adjacency = lattice.adjacency();
        let mut balance = BTreeMap::new();
        for (start, end, weight) in adjacency.bond_runs.iter().flat_map(|run| adjacency.bonds_of(run)) {
            for pair in [(start, end), (end, start)] {
                *balance.entry((pair, weight.to_bits())).or_insert(0) += 1;
            }
        }
        for site in 0..lattice.places() {
            let (cell, basis) = crystal(&lattice).locate(site);
            prop_assert_eq!(crystal(&lattice).site(cell, basis), site);
            for (other, weight) in adjacency.neighbours(site) {
                prop_assert!(weight == 0.0 || !(adjacency.is_vacant(site) || adjacency.is_vacant(other)));
                *balance.entry(((site, other), weight.to_bits())).or_insert(0) -= 1;
            }
            prop_assert!(adjacency.neighbours(site).map(|(_, weight)| weight.abs()).sum::<f64>() <= adjacency.greatest_degree);
        }
        prop_assert!(balance.values().all(|&count| count == 0));
    }

    #[test]
    fn each_site_has_the_neighbours_that_its_unit_cell_states(lattice in any_lattice(9)) {
        let (adjacency, crystal) = (lattice.adjacency(), crystal(&lattice));
        for site in 0..lattice.places() {
            let (cell, basis) = crystal.locate(site);
            let corners = crystal.unit_cell.neighbours(basis).into_iter().map(|neighbour| neighbour.corner);
            let mut stated: Vec<_> = corners.filter_map(|(other, offset)| Some(crystal.site(crystal.shifted(cell, offset)?, other))).collect();
            let mut found: Vec<_> = adjacency.neighbours(site).map(|(other, _)| other).collect();
            stated.sort_unstable();
            found.sort_unstable();
            prop_assert_eq!(found, stated);
        }
    }

    #[test]
    fn a_colouring_is_proper_and_holds_each_site_once(lattice in any_lattice(14)) {
        let (adjacency, mut colours) = (lattice.adjacency(), vec![None; lattice.places()]);
        let colouring = adjacency.colouring();
        for (colour, run) in colouring.iter().enumerate().flat_map(|(colour, runs)| runs.iter().map(move |run| (colour, run))) {
            for site in run.sites().map(|site| site as usize) {
                prop_assert!(colours[site].replace(colour).is_none());
            }
        }
        for (site, colour) in colours.iter().enumerate() {
            prop_assert!(colour.is_some() && adjacency.neighbours(site).all(|(other, _)| colours[other] != *colour));
        }
        let crystal = crystal(&lattice);
        prop_assert!(crystal.has_seams() || crystal.has_short_side() || colouring.len() <= crystal.unit_cell.colours.count);
    }

    #[test]
    fn tiles_cover_the_lattice_once_and_one_colour_never_touches(lattice in any_lattice(14), side in 1..8_usize) {
        prop_assume!(crystal(&lattice).can_be_tiled());
        let (adjacency, mut owners) = (lattice.adjacency(), vec![None; lattice.places()]);
        let tiles = || (0..crystal(&lattice).tile_colours()).flat_map(|colour| crystal(&lattice).tiles(side, colour).map(move |tile| (colour, tile)));
        let sites = |tile: Tile| {
            let place = move |site: tiling::TileSite| {
                (crystal(&lattice).site([0, 1, 2].map(|axis| tile.corner[axis] + site.cell[axis]), site.basis), site)
            };
            crystal(&lattice).tile_shape(tile.size).sites.into_iter().map(place)
        };
        for (colour, tile) in tiles() {
            prop_assert!(tile.size.iter().all(|&length| length <= side.max(2) || lattice.geometry().is_none()));
            prop_assert!(sites(tile).all(|(site, _)| owners[site].replace((colour, tile)).is_none()));
        }
        prop_assert!(owners.iter().all(Option::is_some));
        for (colour, tile) in tiles() {
            for (site, within) in sites(tile) {
                for &link in adjacency.links(site) {
                    let (other_colour, other_tile) = owners[link.neighbour_of(site)].unwrap();
                    prop_assert_eq!(within.stays_inside(link), other_tile == tile);
                    prop_assert_eq!(other_colour == colour, other_tile == tile);
                }
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn the_colouring_of_a_random_cell_is_proper_at_every_size(cell in any_crystal(9)) {
        for side in 2..=[20, 12, 9][cell.dimensions() - 1] {
            let lattice = Lattice::from(cell.with_side(side));
            if let Err(error) = lattice.validate() {
                prop_assert!(side <= 4 && error.to_string().contains("joins a site to itself"));
                continue;
            }
            let (adjacency, mut colours) = (Adjacency::new(&lattice), vec![None; lattice.places()]);
            for (colour, runs) in adjacency.colouring().into_iter().enumerate() {
                runs.into_iter().flat_map(SiteRun::sites).for_each(|site| colours[site as usize] = Some(colour));
            }
            prop_assert!(colours.iter().all(Option::is_some));
            prop_assert!(adjacency.bonds().all(|(start, end, _)| colours[start] != colours[end]), "side {side}");
        }
    }
}

#[test]
fn shells_have_their_known_numbers_of_neighbours() {
    let known: [&[usize]; 5] = [&[4, 4, 4, 8], &[6, 6, 6, 12], &[3, 6, 3, 6], &[4, 4, 6, 8], &[6, 12, 8, 6]];
    for (&(geometry, ..), known) in Geometry::ALL.iter().zip(known) {
        let cell = geometry.unit_cell().with_shells(4).unwrap();
        let ends =
            |shell| 2 * cell.bond_weights.iter().filter(|&&weight| weight == BondWeight::Adjustable(shell)).count();
        assert_eq!([0, 1, 2, 3].map(|shell| ends(shell) / cell.sites().len()), known, "{geometry:?}");
    }
}

#[test]
fn the_plaquettes_of_a_cell_are_the_faces_between_its_nearest_bonds() {
    let sides = |fields: &str| {
        let unit_cell = model(&format!("Ising({fields})")).crystal().unwrap().unit_cell;
        let mut sides: Vec<_> = unit_cell.plaquettes.iter().map(Vec::len).collect();
        sides.sort_unstable();
        sides
    };
    assert_eq!(sides(SQUARE_OCTAGON), [4, 8]);
    assert_eq!(sides(&format!("{SQUARE_OCTAGON}, shells: [1, 1]")), [4, 8]);
    assert_eq!(sides("lattice: Cell(axes: [(1, 0), (0, 3)], sites: [(0, 0)])"), [0; 0]);
}

#[test]
fn a_long_row_is_coloured_whole() {
    let lattice = lattice(Geometry::Triangular, &[10_000, 2]);
    let mut sites: Vec<_> = lattice.adjacency().colouring().concat().into_iter().flat_map(SiteRun::sites).collect();
    sites.sort_unstable();
    assert!(sites.into_iter().eq(0..20_000));
}
