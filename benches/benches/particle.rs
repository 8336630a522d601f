//! How the linear-cost smoother scales with particles, length and threads.

use anyhow::Result;
use criterion::{Criterion, Throughput};
use ssm_benches::particle::VOLATILITY;
use ssm_particle::Particles;
use ssm_particle::linear::stochastic_volatility;

fn main() -> Result<()> {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let mut group = criterion.benchmark_group("particle-smoother");
    let model = stochastic_volatility(-1.0, 0.95, 0.25)?;
    for (count, steps, threads) in
        [(1000, 100, 1), (10_000, 100, 1), (100_000, 100, 1), (1000, 1000, 1), (10_000, 100, 2)]
    {
        let (particles, data) = (Particles::new(count).auxiliary(), VOLATILITY.returns(steps)?);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        group.throughput(Throughput::Elements((count * steps) as u64));
        group.bench_function(
            format!("{count}-particles/{steps}-steps/{threads}-threads"),
            |bencher| {
                bencher.iter(|| pool.install(|| particles.smooth(&model, &data).unwrap()));
            },
        );
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
