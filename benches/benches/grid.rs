//! How grid work scales with length and threads, and the memory that smoothing takes.

use anyhow::{Result, ensure};
use criterion::{Criterion, Throughput};
use ssm_benches::grid::jumping;
use ssm_grid::{NoiseFamily, Trend};

const LONG: usize = 100_000;
const MOST_BYTES: u64 = 1_000_000_000;

fn main() -> Result<()> {
    memory()?;
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    length(&mut criterion)?;
    threads(&mut criterion)?;
    criterion.final_summary();
    Ok(())
}

/// The count is of one thread's allocations, so the work is kept on one.
fn memory() -> Result<()> {
    let (model, data) = jumping(LONG)?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let bytes = pool.install(|| {
        let work = || drop(model.smooth(&data).unwrap().states.interval(0.95).unwrap());
        allocation_counter::measure(work).bytes_max
    });
    println!(
        "grid-memory: smoothing {LONG} steps, with an interval, peaks at {} MB",
        bytes / 1_000_000
    );
    ensure!(bytes < MOST_BYTES, "that is over the limit of {} MB", MOST_BYTES / 1_000_000);
    Ok(())
}

fn length(criterion: &mut Criterion) -> Result<()> {
    let mut group = criterion.benchmark_group("grid-length");
    for steps in [LONG / 100, LONG / 10, LONG] {
        let (model, data) = jumping(steps)?;
        group.throughput(Throughput::Elements(steps as u64));
        group.bench_function(format!("likelihood/{steps}"), |bencher| {
            bencher.iter(|| model.log_likelihood(&data).unwrap());
        });
        group.bench_function(format!("smooth/{steps}"), |bencher| {
            bencher.iter(|| model.smooth(&data).unwrap());
        });
    }
    Ok(())
}

fn threads(criterion: &mut Criterion) -> Result<()> {
    let (_, data) = jumping(400)?;
    let mut group = criterion.benchmark_group("grid-threads");
    for threads in [1, 2] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        group.bench_function(format!("select-noise/{threads}"), |bencher| {
            bencher.iter(|| {
                pool.install(|| Trend::cauchy().select_noise(NoiseFamily::ALL, &data).unwrap())
            });
        });
    }
    Ok(())
}
