//! Remembering a costly function of a count.

/// Evaluates `function` once for each small count, since counts repeat. NaN gives 0.
pub(super) struct CountCache<F> {
    function: F,
    known: [f64; 256],
}

impl<F: Fn(f64) -> f64> CountCache<F> {
    pub(super) fn new(function: F) -> Self {
        Self { function, known: [f64::NAN; 256] }
    }

    pub(super) fn fill(&mut self, counts: &[f64], output: &mut [f64]) {
        for (&count, output) in counts.iter().zip(output) {
            *output = self.get(count);
        }
    }

    pub(super) fn get(&mut self, count: f64) -> f64 {
        if count.is_nan() {
            return 0.0;
        }
        let Some(known) = self.known.get_mut(count as usize) else { return (self.function)(count) };
        if known.is_nan() {
            *known = (self.function)(count);
        }
        *known
    }
}
