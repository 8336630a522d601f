//! Gauss–Legendre quadrature.

/// The nodes below ½, with their weights, of the 32-point rule on the unit interval.
const HALF_RULE: [(f64, f64); 16] = [
    (0.0013680690752592183, 0.003509305004735048),
    (0.007194244227365833, 0.008137197365452835),
    (0.017618872206246784, 0.01269603265463103),
    (0.03254696203113015, 0.017136931456510716),
    (0.05183942211697394, 0.02141794901111334),
    (0.07531619313371501, 0.025499029631188087),
    (0.1027581020160288, 0.029342046739267772),
    (0.13390894062985517, 0.032911111388180925),
    (0.1684778665348924, 0.03617289705442425),
    (0.20614212137961885, 0.039096947893535156),
    (0.2465500455338853, 0.041655962113473374),
    (0.2893243619346823, 0.043826046502201906),
    (0.33406569885893617, 0.045586939347881945),
    (0.38035631887393145, 0.04692219954040228),
    (0.42776401920860174, 0.04781936003963743),
    (0.4758461671561308, 0.0482700442573639),
];

/// The average of `f` over the unit interval.
///
/// It is exact for polynomials up to degree 63, which gives full precision on ten standard
/// deviations of a normal density or fifty means of an exponential one.
pub fn average(f: impl Fn(f64) -> f64) -> f64 {
    HALF_RULE.iter().map(|&(node, weight)| weight * (f(node) + f(1.0 - node))).sum()
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_rule_is_exact_up_to_degree_63() {
        for degree in 0..=63 {
            let average = super::average(|x| x.powi(degree));
            approx::assert_relative_eq!(average * f64::from(degree + 1), 1.0, max_relative = 1e-14);
        }
    }
}
