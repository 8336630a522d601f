//! A smooth trend through data with outliers. Only the observation's density is written here.

use ssm_particle::distribution::{Distribution, StudentT};
use ssm_particle::linear::{Density, Linear, LinearState};
use ssm_particle::{Particles, Result};

struct HeavyTailed(StudentT);

impl Density for HeavyTailed {
    type Signal = f64;

    fn ln_density(&self, _step: usize, level: f64, value: &[f64]) -> f64 {
        self.0.ln_density(value[0] - level)
    }
}

fn main() -> Result<()> {
    let data = [1.1, 1.9, 3.2, 3.8, 25.0, 6.1, 6.8, f64::NAN, 9.2, -10.0, 10.9, 12.1];
    let state = LinearState::integrated_random_walk(0.01, ([0.0; 2], [[9.0, 0.0], [0.0, 1.0]]))?;
    let model = Linear::new(state, HeavyTailed(StudentT::new(0.0, 0.3, 3.0)?))?.rao_blackwellized();

    let states = Particles::new(10_000).auxiliary().smooth(&model, &data)?.states;
    let (level, (lower, upper), sizes) =
        (states.mean(0)?, states.interval(0, 0.95)?, states.effective_sizes());
    println!(" value  level  95% interval  effective size");
    for (t, value) in data.iter().enumerate() {
        println!(
            "{value:6.1} {:6.2} {:6.2} {:6.2} {:15.0}",
            level[t], lower[t], upper[t], sizes[t]
        );
    }
    Ok(())
}
