//! Any transition, as a row of probabilities for each cell.

use std::collections::HashMap;

use ssm_core::Result;

use super::cells::{Cells, Span};
use super::lattice::Lattice;
use super::propagator::{Propagator, Rule, Side};
use super::rounding::integrate;
use super::{FLOOR, Law};

/// A cell with less probability than this is dropped, unless it is within the margin.
const NEGLIGIBLE: f64 = 1e-30;
/// The usual range of the noise, in interquartile ranges to each side of its quartiles.
const USUAL_RANGES: f64 = 7.0;
/// The usual range is found from about this many cells.
const PROBES: usize = 64;
/// The cells that heavy tails are given on each side, where nothing is observed.
const TAIL_CELLS: i64 = 1400;
/// The kept rows are dropped when they hold more values than this.
const MOST_KEPT: usize = 1 << 24;

#[derive(Clone)]
pub(super) struct TransitionMatrix {
    rule: Rule,
    lattice: Lattice,
    /// Moves up to this size do not count.
    least_size: Option<f64>,
    /// Rows are kept if they are the same at every step, each with the cells that it is known on.
    /// No result depends on which are.
    kept: Option<HashMap<i64, (Span, Cells)>>,
    kept_values: usize,
    row: Cells,
}

impl TransitionMatrix {
    pub(super) fn new(rule: Rule, is_constant: bool, lattice: Lattice) -> Self {
        let kept = is_constant.then(HashMap::new);
        Self { rule, lattice, least_size: None, kept, kept_values: 0, row: Cells::default() }
    }

    /// The interval of this `level` for the state after `cell`, and `spare` more of them each side.
    fn range(&self, step: usize, cell: i64, level: f64, spare: f64) -> Result<Span> {
        let (centre, noise) = (self.rule)(step, self.lattice.centre(cell))?;
        let (lower, upper) = noise.interval(level)?;
        let spare = if spare > 0.0 { spare * (upper - lower) } else { 0.0 };
        let [first, last] = [lower - spare, upper + spare].map(|x| self.lattice.cell(centre + x));
        Ok(Span { first, last })
    }

    /// The probability of going from `cell` to each cell of `span`, and perhaps to others.
    fn row(&mut self, step: usize, cell: i64, span: Span) -> Result<&Cells> {
        let known = self.kept.as_ref().and_then(|kept| kept.get(&cell)).map(|(known, _)| *known);
        if known.is_none_or(|known| span.within(known) != span) {
            let span = span.widened(if self.kept.is_some() { span.len() as i64 / 4 } else { 0 });
            self.integrate(step, cell, span)?;
            if let Some(kept) = &mut self.kept {
                self.kept_values += self.row.values.len() + 1;
                if self.kept_values > MOST_KEPT {
                    kept.clear();
                    self.kept_values = 0;
                }
                kept.insert(cell, (span, self.row.clone()));
            }
        }
        Ok(self.kept.as_ref().and_then(|kept| kept.get(&cell)).map_or(&self.row, |(_, row)| row))
    }

    fn integrate(&mut self, step: usize, cell: i64, span: Span) -> Result<()> {
        let Self { lattice, row, .. } = self;
        let (state, width) = (lattice.centre(cell), lattice.cell_width);
        let (centre, noise) = (self.rule)(step, state)?;
        let excluded = self.least_size.map(|size| (state - centre - size, state - centre + size));
        let position = lattice.position(centre);
        let offset = |cell: i64, cells: f64| (cell as f64 + cells - position) * width;
        let first = span.first_where(|cell| noise.cdf(offset(cell, 2.0)) != 0.0);
        let last = span.first_where(|cell| noise.survival(offset(cell, -2.0)) == 0.0) - 1;
        row.reset(Span { first, last });

        let (lower, share) = (position.floor(), position - position.floor());
        let first = first as f64 - lower;
        if lattice.plain || noise.cdf(width / 2.0) - noise.cdf(-width / 2.0) < 0.5 {
            integrate(&*noise, (first, share, width), excluded, &mut row.values);
            return Ok(());
        }
        // Noise this narrow would snap the centre to the nearest cell. Sharing it between the two
        // nearest keeps its mean.
        row.values.push(0.0);
        integrate(&*noise, (first - 1.0, 0.0, width), excluded, &mut row.values);
        for index in 1..row.values.len() {
            row.values[index - 1] =
                share * row.values[index - 1] + (1.0 - share) * row.values[index];
        }
        row.values.pop();
        Ok(())
    }
}

impl Propagator for TransitionMatrix {
    fn reachable(&self, _: Span) -> Span {
        Span::ALL
    }

    fn usual(&mut self, step: usize, from: &Cells, steps: usize) -> Result<Span> {
        let (span, peak) =
            (from.span_where(|_, p| p > NEGLIGIBLE).hull(Span::at(from.peak())), from.peak());
        let mut usual = Span::EMPTY;
        for cell in span.cells().step_by(span.len() / PROBES + 1).chain([span.last, peak]) {
            usual = usual.hull(self.range(step, cell, 0.5, USUAL_RANGES)?.widened(2));
        }
        usual =
            usual.hull(self.range(step, peak, 0.5, USUAL_RANGES)?.widened(self.lattice.margin()));
        if steps == 1 || self.lattice.cells.is_some() {
            return Ok(usual);
        }
        // Heavy tails need more room when nothing is observed, but must not grow without end.
        let central = from.central(0.005);
        let mut body = Span::EMPTY;
        for cell in central.cells().step_by(central.len() / PROBES + 1).chain([central.last]) {
            body = body.hull(self.range(step, cell, 0.9, 0.0)?);
        }
        let room = body.widened(TAIL_CELLS.max(self.lattice.margin()).max(body.len() as i64));
        Ok(usual.hull(self.range(step, peak, 0.9998, 0.0)?).within(room))
    }

    fn spread(&mut self, _: usize) -> Result<Option<i64>> {
        Ok(None)
    }

    fn jumps(&self, _: i64) -> bool {
        false
    }

    fn negligible(&self, _: Span, _: i64) -> f64 {
        NEGLIGIBLE
    }

    fn forward(&mut self, step: usize, from: &Cells, to: &mut Cells) -> Result<()> {
        for (cell, mass) in from.iter().filter(|&(_, mass)| mass > 0.0) {
            let (row, least) = (self.row(step, cell, to.span())?, FLOOR / mass);
            let shared = row.span().within(to.span());
            for (sum, &weight) in to.on_mut(shared).iter_mut().zip(row.on(shared)) {
                *sum += mass * if weight < least { 0.0 } else { weight };
            }
        }
        Ok(())
    }

    fn backward(&mut self, step: usize, later: &mut Cells, earlier: &mut Cells) -> Result<()> {
        for (cell, average) in earlier.span().cells().zip(&mut earlier.values) {
            let row = self.row(step, cell, later.span())?;
            let shared = row.span().within(later.span());
            *average = ndarray::aview1(row.on(shared)).dot(&ndarray::aview1(later.on(shared)));
        }
        Ok(())
    }

    fn beyond(&mut self, step: usize, cell: i64, side: Side, end: i64) -> Result<f64> {
        let (state, outward) = (self.lattice.centre(cell), side.outward() as f64);
        let (centre, noise) = self.law(step, state)?;
        let least = self.least_size.map(|size| state + outward * size - centre);
        Ok(side.tail(&noise, self.lattice.at(end as f64 + outward / 2.0) - centre, least))
    }

    fn law(&self, step: usize, state: f64) -> Result<(f64, Law)> {
        (self.rule)(step, state)
    }

    fn copy(&self, least_size: Option<f64>) -> Box<dyn Propagator> {
        let fresh = Self::new(self.rule.clone(), self.kept.is_some(), self.lattice);
        Box::new(Self { least_size: least_size.or(self.least_size), ..fresh })
    }
}
