//! The parts of a family that would otherwise be written out for each one.

/// Accessors for the fields that `new` takes, in its order, and storage of those fields alone.
/// Brackets after a field hold its serde attributes.
macro_rules! parameters {
    ($family:ident { $($(#[$doc:meta])+ $field:ident $([$($storage:tt)+])?,)+ }) => {
        impl $family {
            $($(#[$doc])+
            pub fn $field(&self) -> f64 {
                self.$field
            })+
        }

        #[cfg(feature = "serde")]
        const _: () = {
            use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

            #[derive(Serialize, Deserialize)]
            #[serde(deny_unknown_fields)]
            struct Parameters {
                $($(#[serde($($storage)+)])? $field: f64,)+
            }

            impl Serialize for $family {
                fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    Parameters { $($field: self.$field,)+ }.serialize(serializer)
                }
            }

            impl<'de> Deserialize<'de> for $family {
                fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                    let stored = Parameters::deserialize(deserializer)?;
                    Self::new($(stored.$field),+).map_err(D::Error::custom)
                }
            }
        };
    };
}

/// `ln_cdf` and `ln_survival` from the family's `tails(x)`, which is only asked about a finite `x`.
macro_rules! tail_methods {
    () => {
        tail_methods!(ln_cdf, ln_lower);
        tail_methods!(ln_survival, ln_upper);
    };
    ($method:ident, $side:ident) => {
        fn $method(&self, x: f64) -> f64 {
            match x {
                f64::NEG_INFINITY => $crate::special::Tails::BELOW_SUPPORT.$side,
                f64::INFINITY => $crate::special::Tails::ABOVE_SUPPORT.$side,
                _ if x.is_nan() => x,
                _ => self.tails(x).$side,
            }
        }
    };
}

/// The tail and quantile methods of a law with no atoms, from its `tails(x)` and the inverse of
/// that, `invert(tails)`.
macro_rules! continuous_methods {
    () => {
        tail_methods!();

        fn ln_mass(&self, x: f64) -> f64 {
            super::interface::ln_no_mass(x)
        }

        fn quantile(&self, p: f64) -> Result<f64> {
            super::inversion::quantile(self, p, |p| self.invert(Tails::at_probability(p)))
        }

        fn upper_quantile(&self, p: f64) -> Result<f64> {
            let invert = |p| self.invert(Tails::at_probability(p).mirrored());
            super::inversion::upper_quantile(self, p, invert)
        }
    };
}

/// The tail and atom methods of a law that has only atoms, from its `tails(x)`.
macro_rules! discrete_methods {
    () => {
        tail_methods!();

        fn ln_mass(&self, x: f64) -> f64 {
            self.ln_density(x)
        }

        fn split(&self, x: f64) -> super::Split {
            let ln_at = self.ln_density(x);
            let below = if ln_at > f64::NEG_INFINITY { x.next_down() } else { x };
            super::Split { ln_below: self.ln_cdf(below), ln_at, ln_above: self.ln_survival(x) }
        }
    };
}

/// Every method of `Distribution`, passed on to another distribution so that its overrides count.
macro_rules! forward_methods {
    ($this:ident => $inner:expr) => {
        forward_methods! { $this => $inner;
            ln_density(x: f64) -> f64;
            ln_cdf(x: f64) -> f64;
            ln_survival(x: f64) -> f64;
            mean() -> Option<f64>;
            variance() -> Option<f64>;
            exponential_moment() -> Option<f64>;
            sample(rng: &mut dyn $crate::rand::RngCore) -> f64;
            density(x: f64) -> f64;
            cdf(x: f64) -> f64;
            survival(x: f64) -> f64;
            split(x: f64) -> $crate::distribution::Split;
            ln_mass(x: f64) -> f64;
            support() -> (f64, f64);
            quantile(p: f64) -> $crate::Result<f64>;
            upper_quantile(p: f64) -> $crate::Result<f64>;
            interval(level: f64) -> $crate::Result<(f64, f64)>;
        }
    };
    ($this:ident => $inner:expr; $($method:ident($($name:ident: $type:ty)?) -> $output:ty;)+) => {
        $(#[inline]
        fn $method(&self $(, $name: $type)?) -> $output {
            let $this = self;
            $inner.$method($($name)?)
        })+
    };
}
