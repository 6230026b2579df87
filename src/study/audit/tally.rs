//! How far the numbers with error bars lie from the truth, for each quantity by itself.

use std::collections::BTreeMap;

/// No number may be further off than this many errors, and this share of them must lie within two.
const MOST_ERRORS: f64 = 5.0;
const LEAST_COVERAGE: f64 = 0.88;

/// The numbers of one quantity from sound runs.
#[derive(Default, Clone)]
pub(super) struct Misses {
    /// How many errors each one that has an error bar is from the truth.
    errors: Vec<f64>,
    given: usize,
    withheld: usize,
}

/// Whether `hits` of `count` fall short of this share by more than twice the sampling error of a small slice.
pub(super) fn falls_short(hits: usize, count: usize, share: f64) -> bool {
    let count = count as f64;
    let leeway = if count < 300.0 { 2.0 * (share * (1.0 - share) * count).sqrt() } else { 0.0 };
    (hits as f64) < share * count - leeway
}

impl Misses {
    /// `errors` is `None` also where the truth has no error bar.
    pub fn add(&mut self, is_given: bool, errors: Option<f64>) {
        self.errors.extend(errors);
        self.given += usize::from(is_given);
        self.withheld += usize::from(!is_given);
    }

    pub fn merge(&mut self, other: &Self) {
        self.errors.extend(&other.errors);
        self.given += other.given;
        self.withheld += other.withheld;
    }

    fn covered(&self) -> usize {
        self.errors.iter().filter(|&&errors| errors < 2.0).count()
    }

    fn worst(&self) -> f64 {
        self.errors.iter().copied().fold(0.0, f64::max)
    }

    pub fn is_honest(&self) -> bool {
        self.worst() <= MOST_ERRORS && !falls_short(self.covered(), self.errors.len(), LEAST_COVERAGE)
    }

    pub fn is_mostly_given(&self) -> bool {
        !falls_short(self.given, self.given + self.withheld, 0.9)
    }

    /// The root mean square is 1 for errors that are neither too small nor too large.
    pub fn describe(&self) -> String {
        let count = self.errors.len() as f64;
        let share = 100.0 * self.covered() as f64 / count;
        let rms = (self.errors.iter().map(|errors| errors * errors).sum::<f64>() / count).sqrt();
        let (given, all, worst) = (self.given, self.given + self.withheld, self.worst());
        format!("{given:5} of {all:5} given, {share:5.1}% within 2 errors, the worst {worst:.1}, rms {rms:.2}")
    }
}

/// By entrant, draws and quantity.
#[derive(Default)]
pub(super) struct Tally {
    pub misses: BTreeMap<(usize, u64, &'static str), Misses>,
    /// For each entrant, the scenes that it answered at the default length.
    pub answered: [usize; 5],
}

impl Tally {
    pub fn merged(mut self, other: &Self) -> Self {
        other.misses.iter().for_each(|(key, misses)| self.misses.entry(*key).or_default().merge(misses));
        self.answered = std::array::from_fn(|entrant| self.answered[entrant] + other.answered[entrant]);
        self
    }

    /// All that `is_chosen` picks by entrant, draws and quantity.
    pub fn pooled(&self, is_chosen: impl Fn(usize, u64, &str) -> bool) -> Misses {
        let mut pooled = Misses::default();
        for (&(entrant, draws, quantity), misses) in &self.misses {
            if is_chosen(entrant, draws, quantity) {
                pooled.merge(misses);
            }
        }
        pooled
    }
}
