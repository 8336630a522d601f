//! Long simulations, run in parallel with their progress on standard error.

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;

/// The outcome of each of `count` tasks, in order. A terminal gets a bar, and a log gets one line.
pub(crate) fn each<T: Send>(
    label: &str,
    count: usize,
    task: &(dyn Fn(usize) -> Result<T> + Sync),
) -> Result<Vec<T>> {
    let style = ProgressStyle::with_template("  {msg} [{bar:20}] {pos}/{len}, {eta} left")?;
    let bar = ProgressBar::new(count as u64).with_style(style.progress_chars("=> "));
    bar.set_message(label.to_owned());
    if bar.is_hidden() {
        eprintln!("  {label} ({count})");
    }
    let counted = |index| task(index).inspect(|_| bar.inc(1));
    let outcomes = (0..count).into_par_iter().with_max_len(1).map(counted).collect();
    bar.finish_and_clear();
    outcomes
}
