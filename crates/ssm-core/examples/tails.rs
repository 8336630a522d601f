//! How surprising a count is under two laws with the same mean, far into their tails.

use ssm_core::distribution::{Distribution, NegativeBinomial, Poisson};
use ssm_core::{PseudoResidual, Result};

fn main() -> Result<()> {
    let (steady, bursty) = (Poisson::new(4.0)?, NegativeBinomial::new(4.0, 0.5)?);
    for (name, law) in [("Poisson", &steady as &dyn Distribution), ("negative binomial", &bursty)] {
        for count in [10.0, 40.0, 400.0] {
            let (ln_tail, z) = (law.ln_survival(count), PseudoResidual::new(law, count).normal());
            println!("{name}: ln P(X > {count}) = {ln_tail:.1}, or {z:.1} standard deviations");
        }
    }
    Ok(())
}
