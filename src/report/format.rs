//! Numbers as people read them.

use crate::stats::Estimate;

pub(crate) const MISSING: &str = "–";

/// Three significant figures, with k, M and G for large values.
pub(crate) fn compact(value: f64) -> String {
    let size = value.abs();
    match [(1e9, " G"), (1e6, " M"), (1e3, " k")].into_iter().find(|&(unit, _)| size >= unit * 0.9995 && size >= 9999.5)
    {
        _ if size >= 1e12 => format!("{value:.2e}"),
        Some((unit, prefix)) => figures(value / unit, 3) + prefix,
        None => figures(value, 3),
    }
}

/// At least `count` significant figures, in scientific form only if tiny or huge.
pub(crate) fn figures(value: f64, count: usize) -> String {
    if value == 0.0 || !value.is_finite() {
        return "0".to_owned();
    }
    // The magnitude after rounding, so that 0.9999 does not gain a figure.
    let magnitude = (value.abs() * (1.0 + 0.5 * 0.1_f64.powi(count as i32))).log10().floor() as i32;
    if !(-5..9).contains(&magnitude) {
        return format!("{value:.*e}", count - 1);
    }
    format!("{value:.*}", (count as i32 - 1 - magnitude).max(0) as usize)
}

pub(crate) fn optional(value: Option<f64>, format: impl Fn(f64) -> String) -> String {
    value.map_or_else(|| MISSING.to_owned(), format)
}

pub(crate) fn percent(share: f64) -> String {
    // Only a sampler that never rejects may show 100%.
    if share == 1.0 { "100%".to_owned() } else { format!("{:.1}%", (100.0 * share).min(99.9)) }
}

/// The mean to the second figure of its error.
pub(crate) fn estimate(estimate: Estimate) -> String {
    match (estimate.mean, estimate.error) {
        (Some(mean), Some(error)) if (1e-9..1e6).contains(&error) => {
            let decimals = (1 - error.log10().floor() as i32).max(0) as usize;
            format!("{mean:.decimals$} ± {error:.decimals$}")
        }
        (Some(mean), Some(error)) => format!("{} ± {}", figures(mean, 4), figures(error, 2)),
        (mean, _) => optional(mean, |mean| figures(mean, 4)),
    }
}

/// Digits in groups of three.
pub(crate) fn grouped(count: u64) -> String {
    let digits = count.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    if count < 10_000 { digits.clone() } else { groups.join(" ") }
}

/// A time to come, no more precisely than it can be known.
#[cfg(feature = "gui")]
pub(crate) fn duration(seconds: f64) -> String {
    match seconds {
        ..15.0 => format!("{seconds:.0} s"),
        ..100.0 => format!("{:.0} s", (seconds / 5.0).round() * 5.0),
        ..5400.0 => format!("{:.0} min", seconds / 60.0),
        _ => format!("{} h", figures(seconds / 3600.0, 2)),
    }
}
