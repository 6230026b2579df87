//! The user's own sampler and target, by the panels.

use egui_kittest::kittest::Queryable;

use super::{Intent, Measuring, Purpose, Window, advance, click, open_input, settle, type_into, until};
use crate::base::names::Named;
use crate::live::Command;
use crate::scene::view::Tab;
use crate::{Algorithm, Cause, ChainState, Density, Model, Sampler, Scene, Slider};

/// Paints every site with the value of its slider.
#[derive(Clone)]
struct Painter;

impl Algorithm for Painter {
    fn sliders(&self) -> Vec<Slider> {
        vec![Slider::new("shade", 1.0, 0.0..=3.0).whole()]
    }

    fn step(&mut self, chain: &mut ChainState) -> Result<(), Cause> {
        chain.set_all(&vec![chain.parameter("shade") as i32; chain.values().len()]);
        Ok(())
    }
}

fn open_with_painter(model: Model) -> Window {
    let samplers = vec![Sampler::custom("painter", Painter).unwrap(), "heat-bath".parse().unwrap()];
    open_input(Scene { samplers, ..Scene::new(model) }.into(), Measuring::InStep)
}

fn is_painted(window: &Window, sampler: usize, shade: u8) -> bool {
    window.state().snapshot.entrants[sampler].spins.iter().all(|&spin| spin == shade)
}

#[test]
fn an_own_sampler_follows_its_slider_and_stays_in_the_menu() {
    let mut window = open_with_painter(Model::clock(4).size(4).build().unwrap());
    type_into(&mut window, "shade", "3");
    advance(&mut window, 1);
    assert!(is_painted(&window, 0, 3));

    click(&mut window, "Potts");
    advance(&mut window, 1);
    assert!(is_painted(&window, 0, 1));

    window.state_mut().choose_file(Purpose::Scene(None));
    assert!(!window.state().dialogs.is_open() && matches!(window.state().message, Some(Err(_))));
    window.state_mut().attempt(Intent::Preset("ordered"));
    window.state_mut().send(Command::Pause);
    settle(&mut window);
    click(&mut window, "+ Add");
    click(&mut window, "painter");
    advance(&mut window, 1);
    assert!(is_painted(&window, window.state().scene.samplers.len() - 1, 1));
}

#[test]
fn an_own_target_opens_in_every_tab_and_its_failure_is_shown() {
    let density = |fails_at: f64| {
        Density::new(3, 0..=3, move |s| if s == [fails_at; 3] { Err("no such row".into()) } else { Ok(-0.1 * s[0]) })
    };
    let mut window = open_with_painter(Model::custom(density(9.0)));
    advance(&mut window, 20);
    for &(tab, ..) in Tab::ALL {
        window.state_mut().scene.view.tab = tab;
        settle(&mut window);
        assert!(window.state().message.is_none() && window.state().snapshot.failure.is_none(), "{tab:?}");
    }

    let mut window = open_with_painter(Model::custom(density(1.0)));
    window.state_mut().send(Command::Advance(1));
    until(&mut window, |bench| bench.snapshot.failure.is_some());
    assert!(window.query_by_label_contains("no such row").is_some());
}
