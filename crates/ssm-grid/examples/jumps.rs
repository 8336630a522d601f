//! Compares the families of noise on a series that jumps, and lists where it did.

use ssm_grid::distribution::{Distribution, Normal};
use ssm_grid::{Criterion, NoiseFamily, Result, Trend, random::stream};

fn main() -> Result<()> {
    let (noise, rng) = (Normal::new(0.0, 1.0)?, &mut stream(1, 0));
    let levels = [10.0, 13.0, 9.0].into_iter().flat_map(|level| [level; 60]);
    let data: Vec<f64> = levels.map(|level| level + noise.sample(rng)).collect();

    let selection = Trend::cauchy().select_noise(NoiseFamily::ALL, &data)?;
    println!("{selection}");
    let Some(fit) = selection.best(Criterion::Aic) else { return Ok(()) };
    println!("{fit}");

    let smoothed = fit.model().smooth(&data)?;
    let median = smoothed.states.quantile(0.5)?;
    for (step, chance) in smoothed.jump_probabilities(1.0)?.into_iter().enumerate() {
        if chance > 0.2 {
            println!("step {step}: a jump to {:.1}, with probability {chance:.2}", median[step]);
        }
    }
    Ok(())
}
