//! Laws from short descriptions, and the table of them that mpmath evaluated.

use ssm_core::{Result, distribution::*};

/// Each family, with the number of parameters to give it.
pub(crate) const FAMILIES: [(&str, usize); 17] = [
    ("beta", 2),
    ("categorical", 1),
    ("cauchy", 2),
    ("exponentiated_gumbel", 2),
    ("gamma", 2),
    ("generalized_laplace", 2),
    ("gev_maxima", 3),
    ("gev_minima", 3),
    ("inverse_gamma", 2),
    ("negative_binomial", 2),
    ("normal", 2),
    ("pearson_vii", 2),
    ("point_mass", 1),
    ("poisson", 1),
    ("student_t", 3),
    ("truncated_normal", 4),
    ("uniform", 2),
];

pub(crate) fn build(name: &str, p: &[f64]) -> Result<Family> {
    Ok(match name {
        "beta" => Beta::new(p[0], p[1])?.into(),
        "categorical" => Categorical::new(p)?.into(),
        "cauchy" => Cauchy::new(p[0], p[1])?.into(),
        "exponentiated_gumbel" => ExponentiatedGumbel::new(p[0], p[1])?.into(),
        "gamma" => Gamma::new(p[0], p[1])?.into(),
        "generalized_laplace" => GeneralizedLaplace::new(p[0], p[1])?.into(),
        "gev_maxima" => GevMaxima::new(p[0], p[1], p[2])?.into(),
        "gev_minima" => GevMinima::new(p[0], p[1], p[2])?.into(),
        "inverse_gamma" => InverseGamma::new(p[0], p[1])?.into(),
        "negative_binomial" => NegativeBinomial::new(p[0], p[1])?.into(),
        "normal" => Normal::new(p[0], p[1])?.into(),
        "pearson_vii" => PearsonVii::new(p[0], p[1])?.into(),
        "point_mass" => PointMass::new(p[0])?.into(),
        "poisson" => Poisson::new(p[0])?.into(),
        "student_t" => StudentT::new(p[0], p[1], p[2])?.into(),
        "truncated_normal" => TruncatedNormal::new(p[0], p[1], p[2], p[3])?.into(),
        "uniform" => Uniform::new(p[0], p[1])?.into(),
        _ => panic!("no family is called {name}"),
    })
}

fn numbers(text: &str) -> Vec<f64> {
    text.split(' ').map(|word| word.parse().expect("a number")).collect()
}

/// The law described as in `gamma 3 2`.
pub(crate) fn try_family(description: &str) -> Result<Family> {
    let (name, parameters) = description.split_once(' ').expect("a name and parameters");
    build(name, &numbers(parameters))
}

pub(crate) fn family(description: &str) -> Family {
    try_family(description).expect("valid parameters")
}

/// The law described as in `0.5 poisson 2 + 0.5 point_mass 0`.
pub(crate) fn mixture(description: &str) -> Mixture<Family> {
    let parts = description.split(" + ").map(|part| part.split_once(' ').expect("a weight"));
    let (weights, components): (Vec<f64>, _) =
        parts.map(|(weight, law)| (numbers(weight)[0], family(law))).unzip();
    Mixture::new(weights, components).expect("valid weights")
}

pub(crate) struct Entry {
    pub(crate) description: &'static str,
    pub(crate) law: Box<dyn Distribution>,
    /// The mean and variance, infinite if there is none.
    pub(crate) moments: Vec<f64>,
    /// x, ln density, ln cdf and ln survival.
    pub(crate) rows: Vec<Vec<f64>>,
}

impl Entry {
    pub(crate) fn is_mixture(&self) -> bool {
        self.description.contains(" + ")
    }
}

pub(crate) fn entries() -> Vec<Entry> {
    let table = include_str!("../data/distributions.txt");
    let lines: Vec<&str> = table.lines().collect();
    let entry = |block: &[&'static str]| Entry {
        description: block[0],
        law: if block[0].contains(" + ") {
            Box::new(mixture(block[0]))
        } else {
            Box::new(family(block[0]))
        },
        moments: numbers(block[1]),
        rows: block[2..].iter().copied().map(numbers).collect(),
    };
    lines.split(|line| line.is_empty()).skip(1).map(entry).collect()
}

/// The error relative to `expected`, or to `floor` if that is larger.
pub(crate) fn error(found: f64, expected: f64, floor: f64) -> f64 {
    if found == expected { 0.0 } else { (found - expected).abs() / expected.abs().max(floor) }
}
