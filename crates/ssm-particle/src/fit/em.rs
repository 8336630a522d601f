//! Monte Carlo EM on the linear-cost smoother: appendix B of Fearnhead, Wyncoll and Tawn (2008).

use ndarray::Axis;
use ssm_core::internal::estimate::{self, Differences, Limits};
use ssm_core::internal::progress::Reporter;
use ssm_core::internal::{allocate, check, parallel};
use ssm_core::rand::Rng;
use ssm_core::random::stream;
use ssm_core::{Domain, FitStatus, FitSummary, Parameter, Result, Series};

use super::{Fit, Specification};
use crate::proposal::{Bridge, Proposal};
use crate::swarm::FEW;
use crate::{Model, Particles, Resampling, TransitionDensity, Triples};

/// The estimate is the average of this many iterations.
const BATCH: usize = 8;
/// It has settled once that average moves by less than this many of the standard errors that the
/// estimates would have if the states were known.
const SETTLED: f64 = 0.15;
/// Each maximisation uses at most this many of a step's particles, drawn by weight.
const MOST_TERMS: usize = 512;
/// It need not be exact: any gain keeps EM's fixed point.
const M_STEP: Limits = Limits { gain: 1e-5, iterations: 10 };
/// The filters that are run to estimate the log-likelihood and its error.
const REPLICATES: usize = 8;
/// The moves of each parameter that are tried before EM stops. At 1, a positive one grows e times.
const PROBES: [f64; 8] = [0.0625, 0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0];
/// Once a move loses this much log-likelihood, no longer one is tried.
const HOPELESS: f64 = 5.0;
/// A move must gain this much log-likelihood, beyond three Monte Carlo errors.
const LEAST_GAIN: f64 = 0.05;

/// Equally weighted draws of one step's state, and of the state before.
struct Draws<S> {
    previous: Option<Vec<S>>,
    states: Vec<S>,
}

/// The state's part of the expected log-likelihood at one step, summed over the draws.
type StateTerm<M> = fn(&M, usize, &Draws<<M as Model>::State>) -> f64;

impl<M: Bridge + Send> Specification<M> {
    /// Finds the maximum-likelihood model by EM. Check its [`status`](Fit::status) before using it.
    ///
    /// EM crawls where a variance is near zero, and cannot move a parameter that sets which values
    /// are possible. So before it stops, it tries the filter's likelihood at other values of each
    /// parameter, and goes on from any that is clearly better.
    ///
    /// # Errors
    /// If a start value is not strictly inside its domain, or makes no model; as for
    /// [`Particles::smooth`]; if the data are constant or too few; or if the fit is cancelled.
    pub fn em<'a, P: Proposal<M>>(
        &self,
        particles: Particles<P>,
        data: impl Into<Series<'a>>,
    ) -> Result<Fit<M>>
    where
        M: TransitionDensity,
    {
        self.run_em(particles, &data.into(), |model, step, draws| match &draws.previous {
            Some(previous) => previous
                .iter()
                .zip(&draws.states)
                .map(|(&a, &b)| model.ln_transition(step, a, b))
                .sum(),
            None => draws.states.iter().map(|&state| model.ln_initial(state)).sum(),
        })
    }

    /// As [`em`](Self::em), for parameters that the state does not depend on. One that the
    /// observation does not depend on either stays at its start, and makes the fit degenerate.
    ///
    /// # Errors
    /// As for [`em`](Self::em).
    pub fn em_for_observation<'a, P: Proposal<M>>(
        &self,
        particles: Particles<P>,
        data: impl Into<Series<'a>>,
    ) -> Result<Fit<M>> {
        self.run_em(particles, &data.into(), |_, _, _| 0.0)
    }

    fn run_em<P: Proposal<M>>(
        &self,
        particles: Particles<P>,
        series: &Series,
        state_term: StateTerm<M>,
    ) -> Result<Fit<M>> {
        let mut values = self.start(series)?;
        check::fittable(series, values.len())?;
        let seeds = &mut stream(particles.settings.seed, u64::MAX);
        let reporter = Reporter::new(self.progress.clone(), self.max_iterations);
        let (mut trace, mut average, mut status) =
            (Vec::new(), values.clone(), FitStatus::IterationLimit);
        let (mut least_size, mut is_confined) = (f64::INFINITY, false);
        for iteration in 1..=self.max_iterations {
            reporter.report()?;
            // Early iterations may fit badly. The last filters, which are checked, must not.
            let triples = particles.allow_collapse().seed(seeds.random()).triples(
                &(self.build)(&values)?,
                series,
                ..,
            )?;
            least_size =
                triples.iter().map(|t| t.cloud.effective_size).fold(f64::INFINITY, f64::min);
            let draws: Vec<_> = triples.iter().map(|triples| thin(triples, seeds)).collect();
            let expected = |values: &[f64]| self.expected(values, series, &draws, state_term);
            let parameters = self.scaled(&values, series);
            let mut rough = with_gradient(&parameters, &expected, Differences::Forward);
            values = estimate::maximize(&parameters, &mut rough, M_STEP)?.point;
            values
                .iter_mut()
                .zip(&self.parameters)
                .for_each(|(value, start)| *value = rounded(start, *value));
            trace.extend_from_slice(&values);
            reporter.finish_one();
            if iteration % BATCH != 0 {
                continue;
            }
            let latest = allocate::matrix(
                trace[trace.len() - BATCH * values.len()..].to_vec(),
                values.len(),
            )?;
            let before =
                std::mem::replace(&mut average, (latest.sum_axis(Axis(0)) / BATCH as f64).to_vec());
            let errors = estimate::standard_errors(
                &self.scaled(&values, series),
                &mut with_gradient(&parameters, &expected, Differences::Central),
                &<[f64]>::to_vec,
            )?;
            is_confined = errors.is_none();
            let errors = errors.or_else(|| units_at_edge(&self.scaled(&values, series), &expected));
            let Some(errors) = errors else {
                status = FitStatus::Degenerate;
                break;
            };
            let has_settled = |((a, b), error): ((&f64, &f64), &Option<f64>)| {
                error.is_none_or(|error| (a - b).abs() < SETTLED * error)
            };
            let is_settled =
                iteration > BATCH && average.iter().zip(&before).zip(&errors).all(has_settled);
            if !is_settled && !is_confined {
                continue;
            }
            if let Some(better) = self.probe(particles.seed(seeds.random()), series, &average) {
                (values, average) = (better.clone(), better);
            } else if is_settled {
                status = FitStatus::Converged;
                break;
            }
        }
        let estimates = if status == FitStatus::Converged { average } else { values };
        let trace = allocate::matrix(trace, estimates.len())?;
        let model = (self.build)(&estimates)?;
        let (log_likelihood, monte_carlo_error) = replicated(particles, &model, series)?;
        let parameters = estimate::with_values(&self.parameters, &estimates);
        let mut summary = FitSummary::new(
            &self.name,
            status,
            log_likelihood,
            estimate::free_parameters(&parameters),
            series.observed(),
        );
        summary.estimates = parameters.iter().map(estimate::to_estimate).collect();
        summary.warnings = warnings(status, trace.nrows(), least_size, monte_carlo_error);
        if is_confined && status != FitStatus::Degenerate {
            summary.warnings.push("a parameter sets which values are possible, which holds EM back; the estimates come from \
                comparing likelihoods, and are rough".into());
        }
        Ok(Fit { model, summary, iterations: trace.nrows(), trace, monte_carlo_error })
    }

    /// Values that differ from `values` in one parameter and are clearly likelier, if any are found.
    fn probe<P: Proposal<M>>(
        &self,
        particles: Particles<P>,
        series: &Series,
        values: &[f64],
    ) -> Option<Vec<f64>> {
        let (here, error) =
            replicated(particles.allow_collapse(), &(self.build)(values).ok()?, series).ok()?;
        let parameters = estimate::with_values(&self.parameters, values);
        let along = |(index, sign): (usize, f64)| {
            let tried = PROBES.iter().map_while(|size| {
                let moved = nudged(&parameters, index, sign * size);
                let moved: Vec<f64> =
                    self.parameters.iter().zip(moved).map(|(start, x)| rounded(start, x)).collect();
                estimate::with_values(&parameters, &moved)
                    .iter()
                    .try_for_each(estimate::check_start)
                    .ok()?;
                let there = particles.log_likelihood(&(self.build)(&moved).ok()?, series).ok()?;
                (there > here - HOPELESS - 10.0 * error).then_some((there, moved))
            });
            tried.collect::<Vec<_>>()
        };
        let directions = (0..values.len()).flat_map(|index| [(index, -1.0), (index, 1.0)]);
        let mut tried = parallel::map(directions.collect(), along).concat();
        tried.retain(|(there, _)| *there > here + LEAST_GAIN);
        tried.sort_by(|a, b| b.0.total_cmp(&a.0));
        // The best of many noisy estimates flatters its point, so fresh filters must confirm it.
        tried.into_iter().take(3).map(|(_, moved)| moved).find(|moved| {
            (self.build)(moved)
                .and_then(|model| replicated(particles, &model, series))
                .is_ok_and(|(there, other)| there > here + LEAST_GAIN + 3.0 * error.hypot(other))
        })
    }

    fn scaled(&self, values: &[f64], series: &Series) -> Vec<Parameter> {
        let mut parameters = estimate::with_values(&self.parameters, values);
        parameters
            .iter_mut()
            .for_each(|parameter| parameter.observations *= series.observed() as f64);
        parameters
    }

    /// Q of appendix B, or `None` where there is no model or some draw is impossible.
    fn expected(
        &self,
        values: &[f64],
        series: &Series,
        draws: &[Draws<M::State>],
        state_term: StateTerm<M>,
    ) -> Option<f64> {
        let (model, mut ln_densities) = ((self.build)(values).ok()?, [0.0; MOST_TERMS]);
        let terms = draws.iter().zip(series.rows()).enumerate().map(|(step, (draws, row))| {
            let ln_densities =
                &mut ln_densities[..if Series::is_missing(row) { 0 } else { draws.states.len() }];
            if !ln_densities.is_empty() {
                model.ln_observation_all(step, &draws.states, row, ln_densities);
            }
            (ssm_core::internal::simd::passes::sum(ln_densities) + state_term(&model, step, draws))
                / draws.states.len() as f64
        });
        Some(terms.sum()).filter(|total: &f64| total.is_finite())
    }
}

/// The values, with the one at `index` moved by `step` of its own units.
fn nudged(parameters: &[Parameter], index: usize, step: f64) -> Vec<f64> {
    let mut steps = vec![0.0; parameters.len()];
    steps[index] = step;
    estimate::nudged(parameters, &steps)
}

/// Rough standard errors, for a Q that has no curvature because it ends where a draw becomes
/// impossible. `None` if it has no such edge nearby, or ignores some parameter.
fn units_at_edge(
    parameters: &[Parameter],
    expected: &impl Fn(&[f64]) -> Option<f64>,
) -> Option<Vec<Option<f64>>> {
    let (mut units, mut has_edge) = (Vec::new(), false);
    for index in 0..parameters.len() {
        let [below, above] = [-1.0, 1.0].map(|step| nudged(parameters, index, step));
        match (expected(&below), expected(&above)) {
            (Some(a), Some(b)) if a == b => return None,
            (a, b) => has_edge |= a.is_none() || b.is_none(),
        }
        units.push(Some((above[index] - below[index]).abs() / 2.0));
    }
    has_edge.then_some(units)
}

/// `value` to about five digits of its own scale. A change in its last bits would sooner or later
/// change a particle's parent, and with it every later draw, so machines would disagree.
fn rounded(start: &Parameter, value: f64) -> f64 {
    let round = |x: f64| (x * 1e5).round() / 1e5;
    match start.domain {
        Domain::Real { scale } => start.value + scale * round((value - start.value) / scale),
        Domain::Interval { lower, upper } => {
            let odds = round(((value - lower) / (upper - value)).ln()).exp();
            lower + (upper - lower) / (1.0 + odds.recip())
        }
        Domain::Probability { .. } => value,
        _ => start.value * round((value / start.value).ln()).exp(),
    }
}

fn thin<S: crate::State>(triples: &Triples<S>, rng: &mut impl Rng) -> Draws<S> {
    let (cloud, mut indices) = (&triples.cloud, Vec::new());
    Resampling::Systematic.draw(
        (&cloud.weights, 1.0),
        cloud.states.len().min(MOST_TERMS),
        rng,
        (&mut indices, &mut Vec::new()),
    );
    let previous = triples
        .previous()
        .map(|states| indices.iter().map(|&index| states[index as usize]).collect());
    Draws { previous, states: cloud.select(&indices) }
}

fn with_gradient<'a>(
    parameters: &'a [Parameter],
    function: &'a (impl Fn(&[f64]) -> Option<f64> + Sync),
    differences: Differences,
) -> impl FnMut(&[f64], &mut [f64]) -> Result<Option<f64>> + 'a {
    move |values, gradient| {
        Ok(estimate::with_differences(parameters, (function, differences), values, gradient))
    }
}

/// The log of the average of several estimates of the likelihood, and its standard error.
fn replicated<M: Model, P: Proposal<M>>(
    particles: Particles<P>,
    model: &M,
    series: &Series,
) -> Result<(f64, f64)> {
    let seeds: [u64; REPLICATES] = stream(particles.settings.seed, u64::MAX - 1).random();
    let runs =
        parallel::map(seeds.to_vec(), |seed| particles.seed(seed).log_likelihood(model, series));
    let runs = ndarray::Array1::from(runs.into_iter().collect::<Result<Vec<_>>>()?);
    let ln_mean = ssm_core::internal::simd::ln_sum_exp(&runs.to_vec()) - (REPLICATES as f64).ln();
    Ok((ln_mean, runs.std(1.0) / (REPLICATES as f64).sqrt()))
}

fn warnings(status: FitStatus, iterations: usize, least_size: f64, error: f64) -> Vec<String> {
    let all = [
        (
            status == FitStatus::IterationLimit,
            format!("not converged after {iterations} iterations"),
        ),
        (
            status == FitStatus::Degenerate,
            "even the states would not pin down every parameter".into(),
        ),
        (
            least_size < FEW,
            format!(
                "at one step the smoother's effective size is {least_size:.1}; use more particles"
            ),
        ),
        (error > 0.5, format!("the log-likelihood is uncertain by {error:.1}; use more particles")),
    ];
    all.into_iter().filter(|(applies, _)| *applies).map(|(_, warning)| warning).collect()
}
