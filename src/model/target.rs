use std::ops::RangeInclusive;

/// A distribution π(s) ∝ exp f(s) over vectors of integers. [`Density`](super::Density) makes one of a function
/// that may fail.
///
/// ```
/// use spinscope::{Chain, Model, Target};
///
/// /// Four independent coordinates, each a discrete Gaussian.
/// struct Bowl;
///
/// impl Target for Bowl {
///     fn dim(&self) -> usize {
///         4
///     }
///     fn values(&self) -> std::ops::RangeInclusive<i32> {
///         -5..=5
///     }
///     fn log_density(&self, s: &[f64]) -> f64 {
///         -0.25 * s.iter().map(|x| x * x).sum::<f64>()
///     }
///     fn gradient(&self, s: &[f64], gradient: &mut [f64]) {
///         for (slope, x) in gradient.iter_mut().zip(s) {
///             *slope = -0.5 * x;
///         }
///     }
/// }
///
/// let mut chain = Chain::new(&Model::custom(Bowl), &"v-pdhams".parse()?, 1, 1000)?;
/// let squares: i32 = (0..20_000).map(|_| chain.step().values()[0].pow(2)).sum();
/// assert!((f64::from(squares) / 20_000.0 - 2.0).abs() < 0.15);
/// # Ok::<(), spinscope::Error>(())
/// ```
pub trait Target: Send + Sync + 'static {
    /// The number of coordinates.
    fn dim(&self) -> usize;

    /// The integers that each coordinate takes: 2 to 256 of them.
    fn values(&self) -> RangeInclusive<i32>;

    /// f(s), up to a constant.
    fn log_density(&self, s: &[f64]) -> f64;

    /// Writes ∇f(s). A wrong gradient makes a sampler slow, but not wrong.
    ///
    /// Left out, it is taken from differences of f between neighbouring values, at up to two calls a coordinate.
    fn gradient(&self, s: &[f64], gradient: &mut [f64]) {
        differences(self, s, gradient);
    }

    /// Writes ∇f(s) and returns f(s). Override it if the two share work.
    fn evaluate(&self, s: &[f64], gradient: &mut [f64]) -> f64 {
        self.gradient(s, gradient);
        self.log_density(s)
    }

    /// Writes f, up to a constant, for each value of coordinate `site`, and leaves `s` as it was.
    /// Override it if that is cheaper than one [`Self::log_density`] a value.
    fn conditional(&self, s: &mut [f64], site: usize, log_weights: &mut [f64]) {
        let current = s[site];
        for (log_weight, value) in log_weights.iter_mut().zip(self.values()) {
            s[site] = f64::from(value);
            *log_weight = self.log_density(s);
        }
        s[site] = current;
    }

    /// The matrix of second derivatives, row after row, if f is quadratic.
    fn hessian(&self) -> Option<Vec<f64>> {
        None
    }
}

/// Central differences, and one-sided ones at the ends of the range, so that f is asked only about real states.
pub(super) fn differences(target: &(impl Target + ?Sized), s: &[f64], gradient: &mut [f64]) {
    let (least, most) = target.values().into_inner();
    let here = target.log_density(s);
    let mut shifted = s.to_vec();
    for (site, slope) in gradient.iter_mut().enumerate() {
        let ends = [(s[site] - 1.0).max(least.into()), (s[site] + 1.0).min(most.into())];
        let [below, above] = ends.map(|end| {
            shifted[site] = end;
            if end == s[site] { here } else { target.log_density(&shifted) }
        });
        shifted[site] = s[site];

        // Beside an impossible state there is no slope to follow.
        let difference = (above - below) / (ends[1] - ends[0]);
        *slope = if difference.is_finite() { difference } else { 0.0 };
    }
}

/// Σs and Σs², on which the Gaussian and the mixture alone depend.
pub(crate) fn power_sums(s: &[f64]) -> (f64, f64) {
    s.iter().fold((0.0, 0.0), |(sum, squares), x| (sum + x, squares + x * x))
}
