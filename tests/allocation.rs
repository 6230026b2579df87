//! This has a binary to itself, since counting allocations replaces the allocator.

use spinscope::{Chain, Clock, Gaussian, Mixture, Model, Scene};

#[test]
fn a_step_allocates_nothing() {
    let everywhere = [
        "metropolis",
        "ncg",
        "avg",
        "v-dhams",
        "o-dhams:beta=0",
        "pavg",
        "v-pdhams",
        "o-pdhams",
        "heat-bath",
        "metropolis-sweep",
        "tempering",
        "dlmc",
        "gwg",
        "path-auxiliary",
    ];
    let on_lattices = ["wolff", "swendsen-wang", "v-pdhams:tile=4"];
    let lattices = [2, 7, 12].map(|q| Model::Clock(Clock::new((21, 37), q, 1.0, 1.0, 0.1).unwrap()));
    let others = ["lattice: Kagome, size: 7, h: 0.1", "lattice: Cubic, size: 5, spread: 0.5, vacancies: 0.1"];
    let others = others.map(|fields| format!("(model: Clock({fields}))").parse::<Scene>().unwrap().model);
    let own_problems = ["buckyball", "least-squares"].map(|name| Scene::preset(name).unwrap().model);
    for model in lattices
        .into_iter()
        .chain(others)
        .chain(own_problems)
        .chain([Model::Gaussian(Gaussian::default()), Model::Mixture(Mixture::default())])
    {
        for sampler in everywhere.iter().chain(on_lattices.iter().filter(|_| matches!(model, Model::Clock(_)))) {
            if sampler.contains("tile") && model.to_string().contains("graph") {
                continue;
            }
            let mut chain = Chain::new(&model, &sampler.parse().unwrap(), 1, 1).unwrap();
            chain.step();
            let counted = allocation_counter::measure(|| assert!((0..100).all(|_| chain.step().energy().is_finite())));
            assert_eq!(counted.count_total, 0, "{sampler} on {model}");
        }
    }
}

#[test]
fn a_step_shared_among_threads_allocates_nothing() {
    let model = Model::Clock(Clock::new((128, 130), 7, 1.0, 1.0, 0.1).unwrap());
    rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap().install(|| {
        for sampler in ["heat-bath", "ncg:delta=0.5"] {
            let mut chain = Chain::new(&model, &sampler.parse().unwrap(), 1, 20).unwrap();
            let counted = allocation_counter::measure(|| assert!((0..20).all(|_| chain.step().energy().is_finite())));
            assert_eq!(counted.count_total, 0, "{sampler}");
        }
    });
}
