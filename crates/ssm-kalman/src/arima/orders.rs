//! The orders of a seasonal ARIMA model, and its coefficients.

use std::fmt;
use std::iter::repeat_n;

use ssm_core::internal::check;
use ssm_core::{Error, Result};

use super::arma::Arma;
use super::polynomial::{from_partials, has_roots_beyond, monic, multiply};
use super::real::Real;
use crate::model::MAX_STATES;

/// The name of each polynomial's coefficients, and the sign that they have in it.
const POLYNOMIALS: [(&str, f64); 4] =
    [("ar", -1.0), ("ma", 1.0), ("seasonal_ar", -1.0), ("seasonal_ma", 1.0)];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub(super) struct Orders {
    /// p, q, P and Q. Coefficients are listed in that order.
    pub(super) lags: [usize; 4],
    /// d and D.
    pub(super) differences: [usize; 2],
    pub(super) period: usize,
}

impl Orders {
    pub(super) fn check(&self) -> Result<()> {
        for &order in self.lags.iter().chain(&self.differences) {
            check::count("an order", order, 0, MAX_STATES)?;
        }
        check::count(
            "the seasonal period",
            self.period,
            if self.is_seasonal() { 2 } else { 1 },
            MAX_STATES,
        )?;
        check::count("the number of states", self.states(), 1, MAX_STATES).map(drop)
    }

    pub(super) fn states(&self) -> usize {
        let [p, q, seasonal_p, seasonal_q] = self.lags;
        (p + seasonal_p * self.period).max(q + seasonal_q * self.period + 1) + self.lost()
    }

    pub(super) fn coefficients(&self) -> usize {
        self.lags.iter().sum()
    }

    /// The observations that differencing uses up.
    pub(super) fn lost(&self) -> usize {
        self.differences[0] + self.differences[1] * self.period
    }

    pub(super) fn names(&self) -> Vec<String> {
        let each = POLYNOMIALS.iter().zip(self.lags);
        each.flat_map(|((name, _), order)| (1..=order).map(move |lag| format!("{name}[{lag}]")))
            .collect()
    }

    /// Splits a list with an item for each coefficient into the four polynomials'.
    pub(super) fn split<'a, T>(&self, mut items: &'a [T]) -> [&'a [T]; 4] {
        self.lags.map(|order| items.split_off(..order).unwrap_or_default())
    }

    /// The coefficients of the polynomials with these partial autocorrelations.
    #[inline(always)]
    pub(super) fn coefficients_from<R: Real>(&self, partials: &[R]) -> Vec<R> {
        let mut coefficients = Vec::with_capacity(partials.len());
        for (partials, (_, sign)) in self.split(partials).into_iter().zip(POLYNOMIALS) {
            for value in from_partials(partials) {
                coefficients.push(value * value.like(-sign));
            }
        }
        coefficients
    }

    /// The name of the first polynomial with a root within `radius` of zero, in its own lag.
    pub(super) fn root_within(&self, coefficients: &[f64], radius: f64) -> Option<&'static str> {
        let is_near = |(values, (_, sign)): &(&[f64], (&str, f64))| {
            !has_roots_beyond(&monic(1.0, -sign, values)[1..], radius)
        };
        self.split(coefficients)
            .into_iter()
            .zip(POLYNOMIALS)
            .find(is_near)
            .map(|(_, (name, _))| name)
    }

    /// The process, which need not be stationary.
    #[inline(always)]
    pub(super) fn any_arma<R: Real>(&self, one: R, coefficients: &[R]) -> Arma<R> {
        let [ar, ma, seasonal_ar, seasonal_ma] = self.split(coefficients);
        let ar = multiply(&monic(one, -1.0, ar), &monic(one, -1.0, seasonal_ar), self.period);
        let ma = multiply(&monic(one, 1.0, ma), &monic(one, 1.0, seasonal_ma), self.period);
        Arma::new(&ar, ma)
    }

    pub(super) fn arma(&self, coefficients: &[f64]) -> Result<Arma> {
        let reason = "its autoregression is not stationary, or too nearly so to compute";
        Some(self.any_arma(1.0, coefficients))
            .filter(Arma::is_stationary)
            .ok_or_else(|| Error::undefined("the model", reason))
    }

    /// (1 - B)^d (1 - B^s)^D.
    pub(super) fn differencing(&self) -> Vec<f64> {
        self.difference_lags().fold(vec![1.0], |product, lag| multiply(&product, &[1.0, -1.0], lag))
    }

    /// The differenced series. A value that touches a gap is missing.
    pub(super) fn difference(&self, values: &[f64]) -> Vec<f64> {
        self.difference_lags().fold(values.to_vec(), |values, lag| {
            values.iter().skip(lag).zip(&values).map(|(now, then)| now - then).collect()
        })
    }

    fn difference_lags(&self) -> impl Iterator<Item = usize> {
        repeat_n(1, self.differences[0]).chain(repeat_n(self.period, self.differences[1]))
    }

    fn is_seasonal(&self) -> bool {
        self.lags[2] > 0 || self.lags[3] > 0 || self.differences[1] > 0
    }
}

impl fmt::Display for Orders {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { lags: [p, q, seasonal_p, seasonal_q], differences: [d, seasonal_d], period } =
            self;
        write!(f, "ARIMA({p},{d},{q})")?;
        if self.is_seasonal() {
            write!(f, "({seasonal_p},{seasonal_d},{seasonal_q})[{period}]")
        } else {
            Ok(())
        }
    }
}
