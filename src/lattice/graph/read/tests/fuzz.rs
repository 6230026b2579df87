//! Damaged files of every format, under every setting, are refused or give a whole graph.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::documents::{ADJACENCY, DIMOD, GML, GRAPHML, NODE_LINK, gzip, sparse_arrays, zipped};
use super::{FORMS, Format, ReadOptions, bonds, read_with, tables};
use crate::base::names::Named;
use crate::testing::{mutated, seeded};

const QBSOLV: &str = "c a QUBO\np qubo 0 3 2 2\n0 0 -2\n2 2 1.5\n0 1 6\n1 2 -8";

fn any_damaged_file() -> impl Strategy<Value = Vec<u8>> {
    let tables = FORMS.into_iter().chain(tables::READ.map(|case| case.0)).chain([QBSOLV]);
    let text = |samples: Vec<&'static str>| prop::sample::select(samples).prop_flat_map(|text| mutated(text.into()));
    // A zip checks its members, so they are damaged before they go in.
    let archive =
        (prop::sample::select(sparse_arrays()), any::<prop::sample::Index>()).prop_flat_map(|(arrays, index)| {
            let member = index.index(arrays.len());
            mutated(arrays[member].1.clone()).prop_map(move |bytes| {
                let mut arrays = arrays.clone();
                arrays[member].1 = bytes;
                zipped(&arrays)
            })
        });
    prop_oneof![
        8 => text(tables.collect()),
        6 => text(vec![GRAPHML, GML, NODE_LINK, ADJACENCY, DIMOD]),
        2 => archive,
        1 => mutated(zipped(&sparse_arrays()[0])),
        1 => mutated(gzip(GML.as_bytes())),
    ]
}

fn any_options() -> impl Strategy<Value = ReadOptions> {
    let format = prop::option::weighted(0.3, prop::sample::select(Format::ALL).prop_map(|entry| entry.0));
    let weight_from = prop::option::weighted(0.05, prop::sample::select(vec![String::new(), "weight".to_owned()]));
    (format, prop::option::weighted(0.15, any::<bool>()), weight_from)
        .prop_map(|(format, header, weight_from)| ReadOptions { format, header, weight_from })
}

fn fuzz(config: Config) {
    let outcome = TestRunner::new(config).run(&(any_damaged_file(), any_options()), |(bytes, options)| {
        match read_with(bytes, &options) {
            Ok(graph) => {
                let is_whole = |&(from, to, weight): &(u32, u32, f64)| {
                    from < to && (to as usize) < graph.sites() && weight.is_finite()
                };
                prop_assert!(bonds(&graph).iter().all(is_whole) && graph.fields.iter().all(|field| field.is_finite()));
            }
            Err(error) => prop_assert!(error.is_bad_input() && error.to_string().starts_with("data"), "{error}"),
        }
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn a_damaged_file_is_refused_or_gives_a_whole_graph() {
    fuzz(seeded(8000));
}

/// `SPINSCOPE_FUZZ=SEED,CASES` chooses others.
#[test]
#[ignore = "a long run"]
fn so_is_each_of_many_more() {
    let chosen = std::env::var("SPINSCOPE_FUZZ").unwrap_or_else(|_| "2,100000".to_owned());
    let (seed, cases) = chosen.split_once(',').unwrap();
    fuzz(Config { rng_seed: RngSeed::Fixed(seed.parse().unwrap()), ..seeded(cases.parse().unwrap()) });
}
