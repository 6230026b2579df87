use std::collections::BTreeMap;

use nalgebra::DMatrix;
use proptest::prelude::*;

use super::tiling::Tile;
use super::*;
use crate::testing::{any_lattice, lattice, seeded};

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt()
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
        let lattice = Lattice { boundary: Boundary::Open, ..lattice(geometry, &[4]) };
        let (adjacency, length) = (lattice.adjacency(), lattice.unit_cell().bond_length());
        let position = |site: usize| lattice.position(lattice.locate(site).0, lattice.locate(site).1);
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
        let area = |corners: &&[(usize, [isize; 3])]| -> f64 {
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
    assert_eq!(dense.lattice.sites(), 18_000);
}

#[test]
fn a_clean_lattice_keeps_no_table_of_its_bonds() {
    for &(geometry, ..) in Geometry::ALL {
        let largest = lattice(geometry, &[lattice(geometry, &[2]).longest_equal_side()]);
        assert!(largest.validate().is_ok() && largest.with_side(largest.width() + 1).validate().is_err());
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
            let (cell, basis) = lattice.locate(site);
            prop_assert_eq!(lattice.site(cell, basis), site);
            for (other, weight) in adjacency.neighbours(site) {
                prop_assert!(weight == 0.0 || !(adjacency.is_vacant(site) || adjacency.is_vacant(other)));
                *balance.entry(((site, other), weight.to_bits())).or_insert(0) -= 1;
            }
            prop_assert!(adjacency.neighbours(site).map(|(_, weight)| weight.abs()).sum::<f64>() <= adjacency.greatest_degree);
        }
        prop_assert!(balance.values().all(|&count| count == 0));
    }

    #[test]
    fn a_colouring_is_proper_and_holds_each_site_once(lattice in any_lattice(14)) {
        let (adjacency, mut colours) = (lattice.adjacency(), vec![None; lattice.places()]);
        let colouring = adjacency.colouring();
        for (colour, run) in colouring.iter().enumerate().flat_map(|(colour, runs)| runs.iter().map(move |run| (colour, run))) {
            for site in run.sites().map(|site| site as usize) {
                prop_assert!(colours[site].replace(colour).is_none());
                prop_assert_eq!(adjacency.links_of_class(run.class as usize), adjacency.links(site));
            }
        }
        for (site, colour) in colours.iter().enumerate() {
            prop_assert!(colour.is_some() && adjacency.neighbours(site).all(|(other, _)| colours[other] != *colour));
        }
        prop_assert!(!lattice.fits_sublattices() || colouring.len() == lattice.unit_cell().sublattices);
    }

    #[test]
    fn tiles_cover_the_lattice_once_and_one_colour_never_touches(lattice in any_lattice(14), side in 1..8_usize) {
        let (adjacency, mut owners) = (lattice.adjacency(), vec![None; lattice.places()]);
        let tiles = || (0..lattice.tile_colours()).flat_map(|colour| lattice.tiles(side, colour).map(move |tile| (colour, tile)));
        let sites = |tile: Tile| {
            let place = move |site: tiling::TileSite| {
                (lattice.site([0, 1, 2].map(|axis| tile.corner[axis] + site.cell[axis]), site.basis), site)
            };
            lattice.tile_shape(tile.size).sites.into_iter().map(place)
        };
        for (colour, tile) in tiles() {
            prop_assert!(tile.size.iter().all(|&length| length <= side.max(2)));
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

#[test]
fn a_long_row_is_coloured_in_pieces() {
    let lattice = lattice(Geometry::Triangular, &[10_000, 2]);
    let mut sites: Vec<_> = lattice.adjacency().colouring().concat().into_iter().flat_map(SiteRun::sites).collect();
    sites.sort_unstable();
    assert!(sites.into_iter().eq(0..20_000));
}
