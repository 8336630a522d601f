//! How hidden Markov work scales with length and threads, and the cost of streaming.

use anyhow::Result;
use criterion::{Criterion, Throughput};
use ssm_benches::hmm::simulated;
use ssm_hmm::Hmm;

fn main() -> Result<()> {
    let mut criterion = Criterion::default().configure_from_args();
    length(&mut criterion)?;
    threads(&mut criterion)?;
    streaming(&mut criterion)?;
    criterion.final_summary();
    Ok(())
}

fn length(criterion: &mut Criterion) -> Result<()> {
    let mut group = criterion.benchmark_group("hmm-length");
    for steps in [200_000, 2_000_000] {
        let (model, data) = simulated(4, steps)?;
        group.throughput(Throughput::Elements(steps as u64));
        group.bench_function(format!("likelihood/{steps}"), |bencher| {
            bencher.iter(|| model.log_likelihood(&data).unwrap());
        });
    }
    Ok(())
}

fn threads(criterion: &mut Criterion) -> Result<()> {
    let (_, data) = simulated(4, 1000)?;
    let mut group = criterion.benchmark_group("hmm-threads");
    group.sample_size(10);
    for threads in [1, 2] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
        group.bench_function(format!("default-fit/{threads}"), |bencher| {
            bencher.iter(|| pool.install(|| Hmm::gaussian(4).fit(&data).unwrap()));
        });
    }
    Ok(())
}

fn streaming(criterion: &mut Criterion) -> Result<()> {
    let (model, data) = simulated(4, 1000)?;
    let (mut live, mut values) = (model.into_filter(), data.iter().cycle());
    criterion.bench_function("hmm-streaming/update", |bencher| {
        bencher.iter(|| live.update(*values.next().unwrap()).unwrap());
    });
    Ok(())
}
