//! The statistics, the shared types and the loaders, on awkward values.

use ssm_core::distribution::{Distribution, Poisson};
use ssm_core::statistics::{self, WeightedSample};
use ssm_core::{PseudoResidual, PseudoResiduals, normality, random::stream};
use ssm_testing::awkward::{Case, answered, probe, sound, sound_where_observed};

#[test]
fn statistics() {
    probe(3000, |&Case { ref data, numbers: [a, b, ..], p, size }| {
        let other: Vec<f64> = (0..data.len()).map(|step| [a, b, 2.0][step % 3]).collect();
        sound(statistics::autocorrelation(data, size));
        sound(statistics::ljung_box(data, size, size / 2));
        sound(statistics::accuracy(data, &other));
        sound(normality::anderson_darling(data));
        sound(normality::jarque_bera(data));
        for sample in [WeightedSample::new(data, &other), WeightedSample::unweighted(data)]
            .into_iter()
            .flatten()
        {
            sound(sample.quantile(p));
            sound(sample.interval(p));
            sound(sample.highest_density_interval(p));
        }
        let Some(law) = answered(Poisson::new(a)) else { return };
        let all: PseudoResiduals = data.iter().map(|&x| PseudoResidual::new(&law, x)).collect();
        sound_where_observed(data, Ok(all.normal()));
        sound_where_observed(data, Ok(all.randomized(&mut stream(1, 0)).uniform()));
        sound_where_observed(data, Ok(all.normal_segments().0));
        sound(all.normality_test());
        sound(law.interval(p));
    });
}

#[cfg(feature = "serde")]
#[test]
fn loaders() {
    use ssm_core::distribution::*;

    fn use_law(law: impl Distribution, case: &Case) {
        sound(Ok((law.mean(), law.variance(), law.split(2.0), law.sample(&mut stream(1, 0)))));
        sound(law.interval(case.p));
    }
    let laws = || -> ssm_core::Result<[Family; 17]> {
        Ok([
            Beta::new(2.0, 3.0)?.into(),
            Categorical::new([0.5, 0.5])?.into(),
            Cauchy::new(0.0, 1.0)?.into(),
            ExponentiatedGumbel::new(0.5, 1.0)?.into(),
            Gamma::new(2.0, 3.0)?.into(),
            GeneralizedLaplace::new(0.5, 1.0)?.into(),
            GevMaxima::new(0.0, 1.0, 0.1)?.into(),
            GevMinima::new(0.0, 1.0, 0.1)?.into(),
            InverseGamma::new(2.0, 3.0)?.into(),
            NegativeBinomial::new(2.0, 3.0)?.into(),
            Normal::new(0.0, 1.0)?.into(),
            PearsonVii::new(2.0, 3.0)?.into(),
            PointMass::new(1.0)?.into(),
            Poisson::new(2.0)?.into(),
            StudentT::new(0.0, 1.0, 3.0)?.into(),
            TruncatedNormal::new(0.0, 1.0, -1.0, 2.0)?.into(),
            Uniform::new(0.0, 1.0)?.into(),
        ])
    };
    for law in laws().unwrap() {
        ssm_testing::awkward::damage(&law, use_law);
        let mixture = Mixture::<Family>::pair(0.5, law, Poisson::new(1.0).unwrap()).unwrap();
        ssm_testing::awkward::damage(&mixture, use_law);
    }
}
