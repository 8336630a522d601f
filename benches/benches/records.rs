//! The cost of a fit, and of an interval for a record to come under each prior.

use std::hint::black_box;

use anyhow::Result;
use criterion::Criterion;
use ssm_records::random::stream;
use ssm_records::{Direction, Model, Prior};

fn main() -> Result<()> {
    let records = Model::new(3.0, 10.0, Direction::Lower)?.simulate(20, &mut stream(0, 0))?;
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    let mut group = criterion.benchmark_group("records");
    group.bench_function("fit", |bencher| bencher.iter(|| black_box(&records).fit().unwrap()));
    for prior in [Prior::Matching, Prior::Jeffreys, Prior::Reference] {
        for ahead in [1, 5] {
            let interval = || black_box(&records).posterior(prior)?.predict(ahead)?.interval(0.95);
            group.bench_function(format!("interval/{prior:?}/{ahead}"), |bencher| {
                bencher.iter(|| interval().unwrap());
            });
        }
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
