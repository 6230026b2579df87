use std::ops::{Add, Mul};

/// A value with its first two derivatives, so that ln Z yields energy and specific heat without differencing.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Jet {
    pub value: f64,
    pub first: f64,
    pub second: f64,
}

impl Jet {
    pub fn variable(value: f64) -> Self {
        Self { value, first: 1.0, second: 0.0 }
    }

    pub fn constant(value: f64) -> Self {
        Self { value, first: 0.0, second: 0.0 }
    }

    /// The chain rule, given the outer function's value and derivatives.
    fn apply(self, value: f64, first: f64, second: f64) -> Self {
        Self { value, first: first * self.first, second: first * self.second + second * self.first * self.first }
    }

    pub fn exp(self) -> Self {
        let value = self.value.exp();
        self.apply(value, value, value)
    }

    pub fn ln(self) -> Self {
        let relative = self * self.value.recip();
        relative.apply(self.value.ln(), 1.0, -1.0)
    }

    /// ln Σ exp(term). Derivatives are taken from the largest term's, so that a small variance is not lost.
    pub fn log_sum_exp(terms: &[Self]) -> Self {
        let top = terms.iter().copied().reduce(|a, b| if b.value > a.value { b } else { a }).unwrap_or_default();
        let (mut total, mut first, mut second) = (0.0, 0.0, 0.0);
        for term in terms {
            let weight = (term.value - top.value).exp();
            let excess = term.first - top.first;
            total += weight;
            first += weight * excess;
            second += weight * (term.second + excess * excess);
        }
        let excess = first / total;
        Self { value: top.value + total.ln(), first: top.first + excess, second: second / total - excess * excess }
    }

    pub fn recip(self) -> Self {
        let inverse = self.value.recip();
        self.apply(inverse, -inverse * inverse, 2.0 * inverse.powi(3))
    }

    pub fn sinh(self) -> Self {
        self.apply(self.value.sinh(), self.value.cosh(), self.value.sinh())
    }

    pub fn tanh(self) -> Self {
        let value = self.value.tanh();
        let slope = self.value.cosh().powi(-2);
        self.apply(value, slope, -2.0 * value * slope)
    }

    pub fn acosh(self) -> Self {
        let slope = (self.value * self.value - 1.0).sqrt().recip();
        self.apply(self.value.acosh(), slope, -self.value * slope.powi(3))
    }
}

impl Add for Jet {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, first: self.first + other.first, second: self.second + other.second }
    }
}

impl Add<f64> for Jet {
    type Output = Self;

    fn add(self, other: f64) -> Self {
        Self { value: self.value + other, ..self }
    }
}

impl Mul for Jet {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            value: self.value * other.value,
            first: self.first * other.value + self.value * other.first,
            second: self.second * other.value + 2.0 * self.first * other.first + self.value * other.second,
        }
    }
}

impl Mul<f64> for Jet {
    type Output = Self;

    fn mul(self, other: f64) -> Self {
        Self { value: self.value * other, first: self.first * other, second: self.second * other }
    }
}
