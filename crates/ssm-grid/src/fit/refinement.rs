//! Where to start the search: a scan and an ascent on a rough grid, then an ascent on a fine one.
//!
//! The grid stays fixed during an ascent, so that the likelihood is smooth, and is chosen again if
//! the parameters have moved far.

use ssm_core::internal::estimate::{self, Differences, LocalFit};
use ssm_core::internal::parallel;
use ssm_core::internal::search::Search;
use ssm_core::internal::settings::Settings;
use ssm_core::{Domain, Error, Parameter, Result, Series};

use crate::discretization::GOOD_ENOUGH;
use crate::kernel::lattice::Lattice;
use crate::resolution::Needs;
use crate::{Grid, Model, Observation, Transition};

/// The cells of the rough grid are this many times as wide...
const ROUGHNESS: f64 = 2.5;
/// ...and are sized for a state that stays put no longer than this.
const ROUGH_OBSERVATIONS: usize = 400;
/// The gains in log-likelihood at which a rough and a fine ascent stop.
const ROUGH_GAIN: f64 = 2e-3;
const FINE_GAIN: f64 = 1e-7;
/// A parameter is put at a limit if that loses less log-likelihood than this.
const SNAP_LOSS: f64 = 1e-4;
const MOST_STARTS: usize = 3;
/// A start is passed over if it is this far, for each observation, below the best.
const HOPELESS: f64 = 0.05;
const MOST_WIDENING: f64 = 6.0;
const MOST_REGRIDS: usize = 16;
const MOST_HALVINGS: usize = 2;
/// The scan, the rough ascents, the fine ascent, and the report.
const STAGES: usize = 4;

/// One direction of the search.
#[derive(Clone, Debug)]
pub(super) struct Axis {
    pub(super) parameter: Parameter,
    /// The values to scan, in order.
    pub(super) trials: Vec<f64>,
    /// A guess at the standard error of a bounded coordinate.
    pub(super) error: Option<f64>,
    /// Ends of its range toward which the likelihood can level off.
    pub(super) limits: Vec<f64>,
}

pub(super) type Build<'a, T, O> = &'a (dyn Fn(&[f64]) -> Result<Model<T, O>> + Sync);

/// The parameters' values, and the grid on which their likelihood is taken.
#[derive(Clone, Debug)]
pub(super) struct Point {
    pub(super) values: Vec<f64>,
    pub(super) lattice: Lattice,
}

#[derive(Clone, Copy, PartialEq)]
enum Fineness {
    Rough,
    /// With the cells halved this many times.
    Fine(usize),
}

/// A search whose grid follows the parameters.
pub(super) struct Refinement<'a, T, O> {
    pub(super) axes: &'a [Axis],
    pub(super) build: Build<'a, T, O>,
    pub(super) series: &'a Series<'a>,
    pub(super) search: Search<'a>,
    grid: Grid,
    needs: Needs,
}

impl<'a, T: Transition, O: Observation + Clone> Refinement<'a, T, O> {
    pub(super) fn new(
        axes: &'a [Axis],
        build: Build<'a, T, O>,
        series: &'a Series<'a>,
        (settings, grid): (&'a Settings, Grid),
    ) -> Result<Self> {
        let last_trials: Vec<f64> =
            axes.iter().map(|axis| axis.trials[axis.trials.len() - 1]).collect();
        let model = build(&last_trials)?;
        let needs = Needs::of(model.checked(series)?, model.observation());
        grid.apply(model.lattice)?;
        let search = Search::new(settings, series.observed(), STAGES)?;
        Ok(Self { axes, build, series, search, grid, needs })
    }

    /// The best point found, and the error that its grid leaves.
    pub(super) fn run(&self) -> Result<(LocalFit<Point>, Result<f64>)> {
        let starts = self.scan()?;
        self.search.reporter.finish_one();
        let rough = parallel::map(starts, |start| self.ascend(start, Fineness::Rough));
        let mut rough = rough.into_iter().collect::<Result<Vec<_>>>()?;
        rough.sort_by(|a, b| a.log_likelihood.total_cmp(&b.log_likelihood));
        let mut best = rough.pop().ok_or_else(|| Error::undefined("the fit", "it has no start"))?;
        self.search.reporter.finish_one();
        let mut halvings = 0;
        loop {
            best = self.ascend(best, Fineness::Fine(halvings))?;
            let model = (self.build)(&best.point.values)?.on(best.point.lattice);
            let error = model.error_of(best.log_likelihood, self.series);
            let is_final = halvings == MOST_HALVINGS || self.grid.sets_cell_width();
            if is_final || !error.as_ref().is_ok_and(|&error| error > GOOD_ENOUGH) {
                self.search.reporter.finish_one();
                return Ok((best, error));
            }
            halvings += 1;
        }
    }

    fn lattice(&self, values: &[f64], fineness: Fineness) -> Result<Lattice> {
        let (needs, factor) = match fineness {
            Fineness::Rough => (self.needs.at_most(ROUGH_OBSERVATIONS), ROUGHNESS),
            Fineness::Fine(halvings) => (self.needs, 0.5f64.powi(halvings as i32)),
        };
        let model = (self.build)(values)?;
        let mut lattice = model.lattice_for(&needs)?;
        lattice.cell_width =
            (factor * lattice.cell_width).min(needs.widest_cell(model.observation()));
        self.grid.apply(lattice)
    }

    pub(super) fn log_likelihood(&self, values: &[f64], lattice: Lattice) -> Result<f64> {
        self.search.reporter.report()?;
        (self.build)(values)?.on(lattice).log_likelihood(self.series)
    }

    /// The log-likelihood and its gradient, or `None` where there is none.
    pub(super) fn gradient(
        &self,
        parameters: &[Parameter],
        lattice: Lattice,
        differences: Differences,
    ) -> impl FnMut(&[f64], &mut [f64]) -> Option<f64> {
        move |values, gradient| {
            let at = |values: &[f64]| self.log_likelihood(values, lattice).ok();
            // Far wider noise on these cells would take an age. It waits for the next grid.
            if self
                .lattice(values, Fineness::Rough)
                .is_ok_and(|own| own.margin > MOST_WIDENING * lattice.margin)
                && !self.grid.sets_cell_width()
            {
                return None;
            }

            estimate::with_differences(parameters, (&at, differences), values, gradient)
        }
    }

    /// Tries every combination of trial values, and returns the best that beat their neighbours.
    fn scan(&self) -> Result<Vec<LocalFit<Point>>> {
        let places = self.axes.iter().fold(vec![Vec::new()], |places: Vec<Vec<usize>>, axis| {
            let longer = |place: &Vec<usize>, index| [place.as_slice(), &[index]].concat();
            places
                .iter()
                .flat_map(|place| (0..axis.trials.len()).map(move |i| longer(place, i)))
                .collect()
        });
        let outcomes = parallel::map(places.clone(), |place| {
            let values: Vec<f64> =
                self.axes.iter().zip(place).map(|(axis, i)| axis.trials[i]).collect();
            let lattice = self.lattice(&values, Fineness::Rough)?;
            let log_likelihood = self.log_likelihood(&values, lattice)?;
            Ok(LocalFit { log_likelihood, ..LocalFit::at(Point { values, lattice }) })
        });
        self.search.reporter.report()?;
        let mut ranked: Vec<_> =
            places.iter().zip(&outcomes).filter_map(|(p, o)| Some((p, o.as_ref().ok()?))).collect();
        ranked.sort_by(|a, b| b.1.log_likelihood.total_cmp(&a.1.log_likelihood));
        let Some((_, best)) = ranked.first() else {
            // The last trial has the widest noise, so its refusal is the one that tells most.
            return outcomes.into_iter().rev().collect();
        };
        let least = best.log_likelihood - 3.0 - HOPELESS * self.series.observed() as f64;
        let distance =
            |a: &[usize], b: &[usize]| a.iter().zip(b).map(|(a, b)| a.abs_diff(*b)).sum::<usize>();
        let peaks = ranked.iter().enumerate().filter(|(rank, (place, start))| {
            start.log_likelihood >= least
                && ranked[..*rank].iter().all(|(other, _)| distance(place, other) > 1)
        });
        Ok(peaks.take(MOST_STARTS).map(|(_, (_, start))| (*start).clone()).collect())
    }

    /// The parameters at `values`, scaled so that a unit step is about a standard error.
    pub(super) fn parameters(&self, values: &[f64]) -> Vec<Parameter> {
        let scaled = |(axis, &value): (&Axis, &f64)| {
            let mut parameter = axis.parameter.clone();
            parameter.value = value;
            if let (Domain::Interval { lower, upper }, Some(error)) = (parameter.domain, axis.error)
            {
                let room = ((value - lower) * (upper - value)).max(error * (upper - lower) / 4.0);
                parameter.observations = room / (error * error);
            }
            parameter
        };
        self.axes.iter().zip(values).map(scaled).collect()
    }

    fn ascend(&self, mut found: LocalFit<Point>, fineness: Fineness) -> Result<LocalFit<Point>> {
        let (gain, differences) = match fineness {
            Fineness::Rough => (ROUGH_GAIN, Differences::Forward),
            Fineness::Fine(_) => (FINE_GAIN, Differences::Central),
        };
        found.point.lattice = self.lattice(&found.point.values, fineness)?;
        for _ in 0..MOST_REGRIDS {
            found.log_likelihood = self.log_likelihood(&found.point.values, found.point.lattice)?;
            let parameters = self.parameters(&found.point.values);
            let lattice = found.point.lattice;
            let mut gradient = self.gradient(&parameters, lattice, differences);
            let ended =
                self.search.ascend(&parameters, found.iterations, gain, &mut |x, slopes| {
                    Ok(gradient(x, slopes))
                })?;
            found = ended.map(|values| Point { values, lattice });
            let next = self.lattice(&found.point.values, fineness)?;
            let is_outgrown = next.cell_width < found.point.lattice.cell_width / 1.3
                || next.margin > 1.5 * found.point.lattice.margin;
            if found.is_capped() || !is_outgrown {
                break;
            }
            found.point.lattice = next;
        }
        if !found.is_capped() && fineness != Fineness::Rough {
            self.snap(&mut found);
        }
        found.log_likelihood = self.log_likelihood(&found.point.values, found.point.lattice)?;
        Ok(found)
    }

    /// Puts at its limit each parameter that loses next to nothing by it.
    fn snap(&self, found: &mut LocalFit<Point>) {
        let mut at = |values: &[f64]| self.log_likelihood(values, found.point.lattice).ok();
        let mut values =
            estimate::snap_to_boundary(&self.parameters(&found.point.values), &mut at, SNAP_LOSS);
        // A shape follows its scale, since without noise it no longer matters.
        for (index, axis) in self.axes.iter().enumerate().rev() {
            let moved = |&limit: &f64| [&values[..index], &[limit], &values[index + 1..]].concat();
            let is_as_good = |trial: &Vec<f64>| {
                at(trial).is_some_and(|ln| ln >= found.log_likelihood - SNAP_LOSS)
            };
            if let Some(trial) = axis.limits.iter().map(moved).find(is_as_good) {
                values = trial;
            }
        }
        found.point.values = values;
    }
}
