//! Samplers against the distribution functions.

use ssm_core::{distribution::Distribution, random::stream};

use crate::catalogue::entries;

const DRAWS: usize = 200_000;

/// The count of draws up to each cut is binomial. By Bernstein's inequality it passes this bound
/// with probability below 2 exp(−20), so all 2,000 or so comparisons hold but for one seed in 1e5.
fn allowed_miss(p: f64) -> f64 {
    const EXPONENT: f64 = 20.0;
    let variance = DRAWS as f64 * p * (1.0 - p);
    EXPONENT / 3.0 + (EXPONENT * EXPONENT / 9.0 + 2.0 * EXPONENT * variance).sqrt()
}

#[test]
fn draws_follow_the_cdf() {
    for (task, entry) in (0..).zip(entries()) {
        let (description, law) = (entry.description, entry.law);
        let mut rng = stream(0, task);
        let draws: Vec<f64> = (0..DRAWS).map(|_| law.sample(&mut rng)).collect();
        let (least, greatest) = law.support();
        assert!(draws.iter().all(|x| (least..=greatest).contains(x)), "{description}");
        assert!(
            draws[..100].iter().all(|&x| !x.is_normal() || x == greatest || law.density(x) > 0.0)
        );

        for level in [0.001, 0.01, 0.05, 0.15, 0.3, 0.4, 0.5, 0.6, 0.7, 0.85, 0.95, 0.99, 0.999] {
            let cut = law.quantile(level).unwrap();
            let count = draws.iter().filter(|&&x| x <= cut).count() as f64;
            // A draw is rounded to the nearest float, which matters to a law a few floats wide.
            let least = law.cdf(cut);
            let most = if law.ln_mass(cut).is_finite() { least } else { law.cdf(cut.next_up()) };
            let range = DRAWS as f64 * least - allowed_miss(least)
                ..=DRAWS as f64 * most + allowed_miss(most);
            assert!(
                range.contains(&count),
                "{description} at {cut:e}: {count} is not in {range:?}"
            );
        }
    }
}
