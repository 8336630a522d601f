//! One type for a law of any family, so that a mixture can hold different ones and still be stored.

use super::{
    Beta, Categorical, Cauchy, Distribution, ExponentiatedGumbel, Gamma, GeneralizedLaplace,
    GevMaxima, GevMinima, Influence, InverseGamma, NegativeBinomial, Normal, PearsonVii, PointMass,
    Poisson, StudentT, TruncatedNormal, Uniform,
};

macro_rules! one_of {
    ($(#[$attribute:meta])+ $name:ident as $interface:ident: $($family:ident),+) => {
        $(#[$attribute])+
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = concat!("See [`", stringify!($family), "`].")]
            $family($family),)+
        }

        $(impl From<$family> for $name {
            fn from(law: $family) -> Self {
                Self::$family(law)
            }
        })+

        impl $name {
            #[inline]
            fn law(&self) -> &dyn $interface {
                match self {
                    $(Self::$family(law) => law,)+
                }
            }
        }

        impl Distribution for $name {
            forward_methods!(this => this.law());
        }
    };
}

one_of! {
    /// A law of any family that has an [`Influence`] function.
    ///
    /// ```
    /// use ssm_core::distribution::{Distribution, Influence, Mixture, Noise, Normal, PointMass};
    ///
    /// // A level that usually stays put and now and then jumps, as in Kitagawa (2024).
    /// let jumps = Mixture::<Noise>::pair(0.99, PointMass::new(0.0)?, Normal::new(0.0, 2.0)?)?;
    /// assert_eq!(jumps.interval(0.95)?, (0.0, 0.0));
    /// assert_eq!(jumps.influence(2.0), 0.5);
    /// # Ok::<(), ssm_core::Error>(())
    /// ```
    #[derive(Clone, Copy, Debug, PartialEq)]
    Noise as NoiseLaw: Cauchy, GeneralizedLaplace, Normal, PearsonVii, PointMass, StudentT, Uniform
}

one_of! {
    /// A law of any family.
    ///
    /// ```
    /// use ssm_core::distribution::{Distribution, Family, Mixture, PointMass, Poisson};
    ///
    /// let inflated = Mixture::<Family>::pair(0.25, PointMass::new(0.0)?, Poisson::new(8.0)?)?;
    /// assert_eq!(inflated.mean(), Some(6.0));
    /// # Ok::<(), ssm_core::Error>(())
    /// ```
    #[derive(Clone, Debug, PartialEq)]
    Family as Distribution: Beta, Categorical, Cauchy, ExponentiatedGumbel, Gamma,
        GeneralizedLaplace, GevMaxima, GevMinima, InverseGamma, NegativeBinomial, Normal,
        PearsonVii, PointMass, Poisson, StudentT, TruncatedNormal, Uniform
}

trait NoiseLaw: Distribution + Influence {}

impl<D: Distribution + Influence> NoiseLaw for D {}

impl Influence for Noise {
    fn influence(&self, x: f64) -> f64 {
        self.law().influence(x)
    }
}
