//! What `locate` found, as text, JSON and tables. Exact values stand beside it, and had no part in finding it.

use serde_json::{Value, json};

use super::csv::{self, Row};
use super::format::{self, figures};
use super::{Folder, Stamp, figure};
use crate::base::Result;
use crate::model::exact::{critical_exponents, critical_temperature, is_known_first_order, latent_heat};
use crate::stats::Estimate;
use crate::study::locate::{Doubt, Kind, Located, Transition};

/// The file of a search under way.
pub(crate) const SCANS: &str = "locate.scans";

/// One number of a transition.
struct Number {
    key: &'static str,
    symbol: &'static str,
    estimate: Estimate,
    exact: Option<f64>,
}

fn numbers(located: &Located, transition: &Transition) -> [Number; 4] {
    let clock = &located.clock;
    let exponents = critical_exponents(&located.clock);
    [
        ("temperature", "T", transition.temperature, critical_temperature(clock)),
        ("nu", "ν", transition.nu, exponents.map(|own| own[0])),
        ("eta", "η", transition.eta, exponents.map(|own| own[1])),
        ("latent_heat", "latent heat", transition.latent_heat, latent_heat(clock)),
    ]
    .map(|(key, symbol, estimate, exact)| Number { key, symbol, estimate, exact })
}

pub(crate) fn describe(located: &Located, transition: &Transition) -> String {
    let number = |own: &Number| {
        let exact = own.exact.map(|exact| format!(" (exact {})", crate::base::round_to_figures(exact, 6)));
        format!("{} = {}{}", own.symbol, format::estimate(own.estimate), exact.unwrap_or_default())
    };
    let measured: Vec<_> =
        numbers(located, transition).iter().filter(|own| own.estimate.error.is_some()).map(number).collect();
    let level = match transition.eta.mean {
        Some(eta) if transition.kind == Kind::Bkt => format!(", where η = {}", figures(eta, 3)),
        _ => String::new(),
    };
    format!("{}: {}{level}", transition.name(), measured.join(", "))
}

/// What it says besides its transitions, a sentence each.
pub(crate) fn remarks(located: &Located) -> Vec<String> {
    let [coldest, hottest] = located.range;
    let absence =
        located.absence.iter().map(|reason| format!("No transition from T = {coldest} to {hottest}: {reason}."));
    let doubt = |Doubt { near, reason }: &Doubt| match near {
        Some(near) => format!("Cannot tell near T = {}. {reason}", figures(*near, 3)),
        None => format!("Cannot tell. {reason}"),
    };
    let marginal = located.transitions.iter().filter(|own| own.is_marginal).filter_map(|own| own.temperature.mean);
    let caveat = |near: f64| {
        format!(
            "The transition near T = {} is so sharp that larger sizes could show it to be weakly of first order.",
            figures(near, 3)
        )
    };
    let is_missed = is_known_first_order(&located.clock)
        && located.absence.is_none()
        && located.transitions.iter().all(|own| own.kind != Kind::FirstOrder);
    let known = is_missed.then(|| "This model's transition is known to be of first order.".to_owned());
    absence.chain(located.doubts.iter().map(doubt)).chain(marginal.map(caveat)).chain(known).collect()
}

pub(crate) fn text(located: &Located) -> String {
    let [coldest, hottest] = located.range;
    let mut lines =
        vec![format!("{}; T from {coldest} to {hottest}; {:.0} s", figure::family(&located.clock), located.seconds)];
    let system = located.clock.system();
    if system.ordering().is_some() && located.clock.lattice.dimensions() > 1 {
        lines.push(format!("order watched: {}", system.order_in_words()));
    }
    for transition in &located.transitions {
        let sides: Vec<_> = transition.sides.iter().map(usize::to_string).collect();
        let counts: Vec<_> = transition.realisations.iter().map(u64::to_string).collect();
        let realisations =
            if counts.is_empty() { String::new() } else { format!(" ({} realisations)", counts.join(", ")) };
        lines.push(format!("{}; from sides {}{realisations}", describe(located, transition), sides.join(", ")));
    }
    lines.extend(remarks(located));
    lines.join("\n") + "\n"
}

pub(crate) fn json(located: &Located) -> String {
    let scene = &located.scene;
    let entry = |transition: &Transition| {
        let mut entry = json!({
            "kind": transition.kind.key(),
            "order": transition.channel.key(),
            "may_be_first_order": transition.is_marginal,
            "sizes": transition.sides,
            "realisations": transition.realisations,
            "temperature_by_pair": transition.by_pair,
        });
        for own in numbers(located, transition).into_iter().filter(|own| own.estimate.mean.is_some()) {
            entry[own.key] = json!({"mean": own.estimate.mean, "error": own.estimate.error, "exact": own.exact});
        }
        entry
    };
    let verdict = match (located.doubts.is_empty(), located.transitions.is_empty()) {
        (false, _) => "undecided",
        (true, true) => "none",
        (true, false) => "found",
    };
    let system = located.clock.system();
    let document = json!({
        "version": env!("CARGO_PKG_VERSION"),
        "seed": scene.seed,
        "scene": scene.to_ron().unwrap_or_default(),
        "order": super::json::order(system.order_name(), &system.wave_vectors(), &located.clock.into()),
        "range": located.range,
        "seconds": located.seconds,
        "interrupted": !located.is_finished,
        "verdict": verdict,
        "transitions": located.transitions.iter().map(entry).collect::<Vec<Value>>(),
        "undecided": located.doubts.iter().map(|own| json!({"near": own.near, "reason": own.reason})).collect::<Vec<_>>(),
        "remarks": remarks(located),
    });
    serde_json::to_string_pretty(&document).unwrap_or_default() + "\n"
}

pub(crate) fn table(located: &Located, stamp: &Stamp) -> String {
    let row = |transition: &Transition| {
        let start = Row::default().cell("kind", &transition.kind.key()).cell("description", &transition.name());
        numbers(located, transition).iter().fold(start, |row, own| {
            row.estimate(own.key, own.estimate).number(&format!("exact_{}", own.key), own.exact)
        })
    };
    csv::table(located.transitions.iter().map(row), stamp)
}

pub(crate) fn stamp(located: &Located) -> Stamp {
    Stamp { title: figure::family(&located.clock), ..Stamp::of(&located.scene) }
}

pub(crate) fn write(folder: &Folder, located: &Located) -> Result<()> {
    let stamp = stamp(located);
    folder.write("transitions.json", json(located))?;
    folder.write("transitions.csv", table(located, &stamp))?;

    let mut plots = vec![("phases".to_owned(), figure::overview(located)), ("eta".to_owned(), figure::decay(located))];
    plots.extend(
        (1..)
            .zip(&located.transitions)
            .map(|(number, own)| (format!("transition-{number}"), figure::evidence(located, own))),
    );
    for (name, plot) in plots.iter().filter(|(_, plot)| !plot.is_empty()) {
        plot.save(&folder.claim(&format!("{name}.svg"))?, &stamp)?;
        plot.save(&folder.claim(&format!("{name}.csv"))?, &stamp)?;
    }
    Ok(())
}
