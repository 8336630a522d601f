//! The analytic gradient against finite differences, for every family and kind of chain.

use approx::assert_relative_eq;
use ndarray::{Array1, Axis, array};
use ssm_core::Domain;
use ssm_core::random::stream;

use super::ChainKind::{FreeInitial, Independent, Stationary};
use super::{constraints::impose, data::Data, expectation::Expectation, likelihood::Layout};
use crate::emission::*;
use crate::{Hmm, Sequences};

fn check_gradient<E: Estimable>(emissions: [ssm_core::Result<E>; 3]) {
    let emissions = emissions.map(Result::unwrap).to_vec();
    let transition = array![[0.7, 0.2, 0.1], [0.3, 0.4, 0.3], [0.05, 0.15, 0.8]];
    let truth = Hmm::new([0.5, 0.3, 0.2], transition, emissions).unwrap();
    let mut values = truth.simulate(60, &mut stream(1, 0)).unwrap().values;
    values.iter_mut().step_by(7).for_each(|value| *value = f64::NAN);
    values.row_mut(11).fill(f64::NAN);
    let sequences = Sequences::new(values.axis_chunks_iter(Axis(0), 25));
    let data = Data::new(&sequences, &truth.emissions[0], 3).unwrap();

    for kind in [Stationary, FreeInitial, Independent] {
        let layout = Layout::new(
            &impose(truth.clone(), kind, None).unwrap(),
            kind,
            &Array1::ones(3),
            &|_| false,
        );
        let at: Vec<f64> = layout.parameters.iter().map(|parameter| parameter.value).collect();
        let mut gradient = vec![0.0; at.len()];
        layout.evaluate(&at, &mut gradient, &mut Expectation::new(&data, 3).unwrap()).unwrap();

        for (index, parameter) in layout.parameters.iter().enumerate() {
            // A probability can rise only as another of its set falls.
            let partner = (0..at.len()).find(|&other| {
                let domain = layout.parameters[other].domain;
                other != index
                    && domain == parameter.domain
                    && matches!(domain, Domain::Probability { .. })
            });
            let moved = |step: f64| {
                let mut values = at.clone();
                values[index] += step;
                partner.inspect(|&other| values[other] -= step);
                layout.model(&values).unwrap().log_likelihood(&sequences).unwrap()
            };
            let analytic = gradient[index] - partner.map_or(0.0, |other| gradient[other]);
            let numeric = (moved(1e-6) - moved(-1e-6)) / 2e-6;
            // Rounding in the difference is about 1e-16 * 200 / 1e-6.
            assert_relative_eq!(analytic, numeric, epsilon = 2e-7, max_relative = 1e-7);
        }
    }
}

#[test]
fn poisson_gradient() {
    check_gradient([0.5, 4.0, 300.0].map(Poisson::new));
}

#[test]
fn negative_binomial_gradient() {
    let parameters = [(1.0, 2.0), (6.0, 5e-5), (30.0, 0.3)];
    check_gradient(parameters.map(|(mean, dispersion)| NegativeBinomial::new(mean, dispersion)));
}

#[test]
fn normal_gradient() {
    check_gradient([(-1.0, 0.5), (0.0, 2.0), (2.0, 1.0)].map(|(mean, sd)| Normal::new(mean, sd)));
}

#[test]
fn gamma_gradient() {
    check_gradient(
        [(0.4, 1.0), (3.0, 1.5), (40.0, 8.0)].map(|(shape, rate)| Gamma::new(shape, rate)),
    );
}

#[test]
fn categorical_gradient() {
    check_gradient([[0.6, 0.3, 0.1], [0.2, 0.5, 0.3], [0.1, 0.1, 0.8]].map(Categorical::new));
}

#[test]
fn multivariate_gradient_with_missing_components() {
    check_gradient([(0.0, 0.5), (1.0, -0.4), (2.5, 0.0)].map(|(mean, r)| {
        let covariance = array![[1.0, r, 0.2], [r, 2.0, -0.3], [0.2, -0.3, 0.7]];
        MultivariateNormal::new([mean, -mean, 1.0], covariance)
    }));
}
