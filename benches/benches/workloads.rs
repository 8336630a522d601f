//! Our side of each workload that `cargo xtask bench-peers` compares.

use criterion::{Criterion, Throughput};

fn main() -> anyhow::Result<()> {
    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("workloads");
    for workload in ssm_benches::workloads() {
        let run = (workload.prepare)()?.run;
        group.throughput(Throughput::Elements(workload.steps as u64));
        group.bench_function(workload.id, |bencher| bencher.iter(|| run().unwrap()));
    }
    group.finish();
    criterion.final_summary();
    Ok(())
}
