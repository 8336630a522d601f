//! The non-Gaussian filter and smoother on a fixed grid, as the paper writes them: equations 4 to 6
//! of Kitagawa (2024).
//!
//! Read this first. `kernel/` computes the same sums on a moving window, by convolution where it can,
//! and is tested against it. A distribution here is the probability of each cell.

/// One step of the filter.
#[derive(Clone, Debug)]
pub struct Step {
    /// p(xₜ | y₁ … yₜ₋₁).
    pub predicted: Vec<f64>,
    /// p(xₜ | y₁ … yₜ).
    pub filtered: Vec<f64>,
}

/// Each step, and the log-likelihood. `initial` is the state before the first step.
///
/// `transition(from, to)` is the probability of a move between two cells, and `likelihood(t, cell)`
/// the density of the observation at step t, or 1 if it is missing.
pub fn filter(
    initial: &[f64],
    transition: impl Fn(usize, usize) -> f64,
    likelihood: impl Fn(usize, usize) -> f64,
    steps: usize,
) -> (Vec<Step>, f64) {
    let (cells, mut history, mut log_likelihood) = (0..initial.len(), Vec::<Step>::new(), 0.0);
    for t in 0..steps {
        let previous = history.last().map_or(initial, |step| &step.filtered);
        let predict =
            |to| previous.iter().enumerate().map(|(from, p)| transition(from, to) * p).sum();
        let predicted: Vec<f64> = cells.clone().map(predict).collect();

        let joint: Vec<f64> = cells.clone().map(|x| likelihood(t, x) * predicted[x]).collect();
        let evidence: f64 = joint.iter().sum();
        log_likelihood += evidence.ln();
        history.push(Step { predicted, filtered: joint.iter().map(|p| p / evidence).collect() });
    }
    (history, log_likelihood)
}

/// p(xₜ | all the data) at each step, from the last step back.
pub fn smooth(history: &[Step], transition: impl Fn(usize, usize) -> f64) -> Vec<Vec<f64>> {
    let mut smoothed: Vec<Vec<f64>> = history.iter().map(|step| step.filtered.clone()).collect();
    for t in (1..history.len()).rev() {
        let pairs = smoothed[t].iter().zip(&history[t].predicted);
        let ratios: Vec<f64> = pairs.map(|(s, &p)| if p > 0.0 { s / p } else { 0.0 }).collect();
        for (from, p) in smoothed[t - 1].iter_mut().enumerate() {
            *p *= ratios
                .iter()
                .enumerate()
                .map(|(to, ratio)| transition(from, to) * ratio)
                .sum::<f64>();
        }
    }
    smoothed
}
