//! Exact decimal numbers, so that no tick is ever labelled 0.30000000000000004.

use crate::text::SUPERSCRIPTS;

/// The number `digits` × 10^`exponent`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Decimal {
    pub(super) digits: i64,
    pub(super) exponent: i32,
}

impl Decimal {
    /// The nearest `f64`. Parsing rounds correctly, which multiplying by a power of ten does not.
    pub(super) fn value(self) -> f64 {
        format!("{}e{}", self.digits, self.exponent).parse().unwrap_or(f64::NAN)
    }

    /// The power of ten of the leading digit.
    pub(super) fn magnitude(self) -> i32 {
        self.exponent + self.digits.unsigned_abs().checked_ilog10().unwrap_or(0) as i32
    }

    /// The same number without trailing zeros.
    pub(super) fn reduced(mut self) -> Self {
        while self.digits != 0 && self.digits % 10 == 0 {
            self = Self { digits: self.digits / 10, exponent: self.exponent + 1 };
        }
        self
    }

    /// As in `−0.250` or `1900`.
    pub(super) fn plain(self) -> String {
        if self.digits == 0 && self.exponent >= 0 {
            return "0".to_owned();
        }
        let places = self.exponent.min(0).unsigned_abs() as usize;
        let zeros = "0".repeat(self.exponent.max(0) as usize);
        let mut text = format!("{:01$}{zeros}", self.digits.unsigned_abs(), places + 1);
        if places > 0 {
            text.insert(text.len() - places, '.');
        }
        if self.digits < 0 { format!("−{text}") } else { text }
    }

    /// As in `2.5×10⁻⁷`, for the `power` −7.
    pub(super) fn scientific(self, power: i32) -> String {
        if self.digits == 0 {
            return "0".to_owned();
        }
        let mantissa = Self { exponent: self.exponent - power, ..self };
        format!("{}×{}", mantissa.plain(), power_of_ten(power))
    }

    /// The shortest power-of-ten form: `10⁹` or `2.5×10⁹`.
    pub(super) fn compact(self) -> String {
        match self.reduced() {
            Self { digits: 1, exponent } => power_of_ten(exponent),
            reduced => reduced.scientific(reduced.magnitude()),
        }
    }
}

fn power_of_ten(power: i32) -> String {
    let raise = |letter| SUPERSCRIPTS.iter().find(|pair| pair.0 == letter).map(|pair| pair.1);
    let power = Decimal { digits: power.into(), exponent: 0 }.plain();
    "10".chars().chain(power.chars().filter_map(raise)).collect()
}
