//! How Poisson-gamma work scales with the length and the number of series, and with threads.

use anyhow::{Result, ensure};
use criterion::{Criterion, Throughput};
use ssm_pgss::distribution::Gamma;
use ssm_pgss::ndarray::Array1;
use ssm_pgss::random::stream;
use ssm_pgss::{Model, PoissonGamma};

fn main() -> Result<()> {
    let mut criterion = Criterion::default().configure_from_args();
    streaming(&mut criterion)?;
    fits(&mut criterion)?;
    forecasts(&mut criterion)?;
    criterion.final_summary();
    Ok(())
}

/// Series with about ten counts at each step, made of whole years so that none dies out.
fn simulated(series: u64, years: usize) -> Result<Vec<Array1<f64>>> {
    let truth = Model::new(0.9)?.with_prior(Gamma::new(100.0, 10.0)?);
    let one = |task| {
        let (mut rng, mut counts) = (stream(1, task), Vec::new());
        for _ in 0..years {
            counts.extend(truth.simulate(365, &mut rng)?.values);
        }
        Ok(counts.into())
    };
    (0..series).map(one).collect()
}

fn streaming(criterion: &mut Criterion) -> Result<()> {
    let counts = simulated(1, 10)?.remove(0);
    let (mut live, mut values) = (Model::new(0.9)?.into_filter(), counts.iter().cycle());
    let mut update = || live.update(*values.next().unwrap()).unwrap();
    let allocations = allocation_counter::measure(|| (0..3650).for_each(|_| _ = update()));
    ensure!(allocations.count_total == 0, "a streaming update allocates");
    criterion.bench_function("pgss-streaming/update", |bencher| bencher.iter(&mut update));
    Ok(())
}

fn fits(criterion: &mut Criterion) -> Result<()> {
    let mut group = criterion.benchmark_group("pgss-fits");
    group.sample_size(10);
    for (series, years, threads) in [(1000, 1, 2), (10_000, 1, 2), (1000, 10, 2), (1000, 1, 1)] {
        let data = simulated(series, years)?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        group.throughput(Throughput::Elements(series * 365 * years as u64));
        group.bench_function(format!("{series}x{}/{threads}", 365 * years), |bencher| {
            bencher.iter(|| pool.install(|| PoissonGamma::new().fit_many(&data).unwrap()));
        });
    }
    Ok(())
}

fn forecasts(criterion: &mut Criterion) -> Result<()> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let mut group = criterion.benchmark_group("pgss-intervals");
    group.sample_size(10);
    for (mean, horizon) in [(10.0, 28), (1e9, 28), (10.0, 365)] {
        let live = Model::new(0.9)?.with_prior(Gamma::new(10.0 * mean, 10.0)?).into_filter();
        group.bench_function(format!("mean-{mean}/{horizon}"), |bencher| {
            bencher.iter(|| pool.install(|| live.forecast(horizon)?.interval(0.95)).unwrap());
        });
    }
    Ok(())
}
