//! `cargo xtask bench-peers`: our time beside the fastest peer's, for the same answer.

mod python;
mod r;

use std::hint::black_box;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use ssm_benches::{Prepared, RustPeer, Workload};
use ssm_plot::Table;

/// Each side is timed at least this many times, and for at least this long.
const FEWEST_RUNS: usize = 9;
const LEAST_TIME: Duration = Duration::from_secs(2);

/// What a peer reports.
#[derive(Deserialize)]
struct PeerRun {
    peer: String,
    seconds: f64,
    answer: Vec<f64>,
}

/// One entry of `results.json`.
#[derive(Serialize)]
struct Record {
    workload: &'static str,
    seconds: f64,
    peer: String,
    peer_seconds: f64,
    ratio: f64,
    target: f64,
}

fn main() -> ExitCode {
    let outcome = run(std::env::args().nth(1).as_deref());
    outcome
        .inspect_err(|error| eprintln!("error: {error:#}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run(only: Option<&str>) -> Result<()> {
    let mut workloads = ssm_benches::workloads();
    let known: Vec<_> = workloads.iter().map(|workload| workload.id).collect();
    workloads.retain(|workload| only.is_none_or(|id| id == workload.id));
    ensure!(!workloads.is_empty(), "no such workload; choose from {}", known.join(", "));

    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("target").join("bench-peers");
    fs_err::create_dir_all(&folder)?;
    for workload in workloads.iter().filter(|workload| workload.uses_python) {
        python::install(&folder, workload.id)?;
    }
    if workloads.iter().any(|workload| workload.uses_r) {
        r::install()?;
    }
    // The peers' processes inherit this.
    let core = core_affinity::get_core_ids().and_then(|cores| cores.last().copied());
    if !core.is_some_and(core_affinity::set_for_current) {
        eprintln!("warning: cannot pin to one core, so a peer may use several");
    }

    let mut table = Table::new(["workload", "ours", "fastest peer", "its time", "ratio", "target"]);
    let mut records = Vec::new();
    for workload in workloads {
        let record = compare(&workload, &folder).with_context(|| format!("in {}", workload.id))?;
        let per_step = |seconds: f64| match workload.steps {
            1 => format!("{:.2} ms", seconds * 1e3),
            steps => format!("{:.2} ns/step", seconds * 1e9 / steps as f64),
        };
        table = table.row([
            workload.id.into(),
            per_step(record.seconds),
            record.peer.clone(),
            per_step(record.peer_seconds),
            format!("{:.1}", record.ratio),
            record.target.to_string(),
        ]);
        records.push(record);
    }
    println!("{}", table.to_text()?);
    Ok(fs_err::write(folder.join("results.json"), serde_json::to_string_pretty(&records)? + "\n")?)
}

fn compare(workload: &Workload, folder: &Path) -> Result<Record> {
    let prepared = (workload.prepare)()?;
    let answer = (prepared.run)()?;
    // Our side is timed before and after the peers, in case the machine's load changes.
    let mut times = time(&prepared)?;
    let others =
        if workload.uses_python { run_scripts(workload, &prepared, folder)? } else { Vec::new() };
    let mut peers: Vec<_> = others.into_iter().map(|run| (run, workload.tolerance)).collect();
    if let Some(RustPeer { name, prepare, tolerance }) = workload.rust_peer {
        let peer = prepare()?;
        peers.push((
            PeerRun { peer: name.into(), seconds: median(time(&peer)?), answer: (peer.run)()? },
            tolerance,
        ));
    }
    for (run, tolerance) in &peers {
        check_agreement(&answer, &run.answer, *tolerance)
            .with_context(|| format!("{} disagrees", run.peer))?;
        eprintln!("{}: {} takes {:.2} ms", workload.id, run.peer, run.seconds * 1e3);
    }
    let fastest =
        peers.into_iter().map(|(run, _)| run).min_by(|a, b| a.seconds.total_cmp(&b.seconds));
    let PeerRun { peer, seconds: peer_seconds, .. } = fastest.context("no peer ran")?;
    times.extend(time(&prepared)?);
    let seconds = median(times);
    let (ratio, target) = (peer_seconds / seconds, workload.target);
    Ok(Record { workload: workload.id, seconds, peer, peer_seconds, ratio, target })
}

fn median(mut times: Vec<Duration>) -> f64 {
    times.sort();
    times[times.len() / 2].as_secs_f64()
}

fn script(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("peers").join(name)
}

fn execute(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot start {command:?}"))?;
    ensure!(status.success(), "{command:?} failed: {status}");
    Ok(())
}

/// Has every Python or R peer that can do the workload do it.
fn run_scripts(workload: &Workload, prepared: &Prepared, folder: &Path) -> Result<Vec<PeerRun>> {
    let (request, reply) = (folder.join("request.json"), folder.join("reply.json"));
    let contents = serde_json::json!({
        "workload": workload.id,
        "inputs": prepared.inputs,
        "fewest_runs": FEWEST_RUNS,
        "least_seconds": LEAST_TIME.as_secs_f64(),
    });
    fs_err::write(&request, contents.to_string())?;
    let mut runs = Vec::new();
    for mut command in
        [python::command(folder, workload.id)].into_iter().chain(workload.uses_r.then(r::command))
    {
        // These hold OpenBLAS to an older kernel, which would slow a peer unfairly.
        command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE");
        execute(command.args([&request, &reply]))?;
        runs.extend(serde_json::from_str::<Vec<PeerRun>>(&fs_err::read_to_string(&reply)?)?);
    }
    Ok(runs)
}

fn check_agreement(ours: &[f64], theirs: &[f64], tolerance: f64) -> Result<()> {
    ensure!(ours.len() == theirs.len(), "{} numbers against our {}", theirs.len(), ours.len());
    for (index, (ours, theirs)) in ours.iter().zip(theirs).enumerate() {
        let agree = (ours - theirs).abs() <= tolerance * ours.abs().max(1.0);
        ensure!(agree, "number {index} is {theirs} against our {ours}");
    }
    Ok(())
}

fn time(prepared: &Prepared) -> Result<Vec<Duration>> {
    (prepared.run)()?;
    let (began, mut times) = (Instant::now(), Vec::new());
    while times.len() < FEWEST_RUNS || began.elapsed() < LEAST_TIME {
        let start = Instant::now();
        black_box((prepared.run)()?);
        times.push(start.elapsed());
    }
    Ok(times)
}

#[cfg(test)]
mod tests {
    use super::{check_agreement, run};

    #[test]
    fn an_unknown_workload_gets_the_list() {
        assert!(run(Some("nonsense")).unwrap_err().to_string().contains("hmm-4-em"));
    }

    #[test]
    fn a_peer_must_give_the_same_answer() {
        assert!(check_agreement(&[1e6, 0.0], &[1e6 + 1e-3, 1e-9], 1e-8).is_ok());
        for theirs in [&[1.0][..], &[1.0, 2.001], &[1.0, f64::NAN]] {
            assert!(check_agreement(&[1.0, 2.0], theirs, 1e-8).is_err());
        }
    }
}
