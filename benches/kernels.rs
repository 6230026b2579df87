//! One step of each kernel, with its energy: `cargo bench --bench kernels`. An element is a site.

use std::time::Duration;

use criterion::{Criterion, Throughput};
use spinscope::{Chain, Clock, Gaussian, Mixture, Model, Result};

const EVERYWHERE: [&str; 8] = ["ncg", "avg", "v-dhams", "o-dhams", "pavg", "v-pdhams", "o-pdhams", "heat-bath"];

fn main() -> Result<()> {
    let lattice =
        |side: usize, q: usize, temperature: f64| Clock::new((side, side), q, 1.0, temperature, 0.0).map(Model::Clock);
    let cases: [(&str, Model, &[&str]); 5] = [
        ("gaussian", Model::Gaussian(Gaussian::default()), &EVERYWHERE),
        ("mixture", Model::Mixture(Mixture::default()), &EVERYWHERE),
        ("clock-20", lattice(20, 7, 1.0)?, &EVERYWHERE),
        ("clock-128", lattice(128, 7, 1.0)?, &["v-pdhams", "heat-bath", "wolff", "swendsen-wang"]),
        ("ising-256", lattice(256, 2, 2.269_185)?, &["heat-bath", "wolff", "swendsen-wang"]),
    ];
    // A large lattice would otherwise spread over every core. It can fail only if there is a pool already.
    let _ = rayon::ThreadPoolBuilder::new().num_threads(1).build_global();
    let second = Duration::from_secs(1);
    let mut criterion =
        Criterion::default().warm_up_time(second / 2).measurement_time(2 * second).configure_from_args();
    for (name, model, samplers) in cases {
        let mut group = criterion.benchmark_group(name);
        for (sampler, sites) in
            samplers.iter().map(|&sampler| (sampler, model.target().dim())).chain([("metropolis", 1)])
        {
            let mut chain = Chain::new(&model, &sampler.parse()?, 1, 1000)?;
            group.throughput(Throughput::Elements(sites as u64));
            group.bench_function(sampler, |bencher| bencher.iter(|| chain.step().energy()));
        }
    }
    criterion.final_summary();
    Ok(())
}
