//! What a specification fixes about the chain: its kind, and the zeros of a given start.

use ndarray::{Axis, Zip};
use ssm_core::internal::estimate;
use ssm_core::{Error, Result};

use super::ChainKind;
use crate::Hmm;
use crate::emission::{Emission, Estimable};

/// What a probability of zero in a start is raised to.
const OPENING: f64 = 1e-3;

/// Moves each emission parameter that is on an edge just inside, where a search can move it.
pub(super) fn open_emissions<E: Estimable>(model: &mut Hmm<E>) {
    for emission in &mut model.emissions {
        let parameters = emission.parameters();
        if parameters.iter().any(estimate::on_boundary)
            && let Ok(opened) = emission.with_parameters(&estimate::off_edges(&parameters))
        {
            *emission = opened;
        }
    }
}

/// `model` with no zeros, so that a search from it is not confined to a smaller model.
pub(super) fn opened<E: Estimable>(mut model: Hmm<E>) -> Hmm<E> {
    open_emissions(&mut model);
    for p in model.initial.iter_mut().chain(&mut model.transition).filter(|p| **p == 0.0) {
        *p = OPENING;
    }
    normalize(&mut model);
    model
}

fn normalize<E>(model: &mut Hmm<E>) {
    model.initial /= model.initial.sum();
    model.transition /= &model.transition.sum_axis(Axis(1)).insert_axis(Axis(1));
}

/// `model` as a chain of this `kind`, with a zero wherever `pattern` has one.
pub(super) fn impose<E: Emission>(
    mut model: Hmm<E>,
    kind: ChainKind,
    pattern: Option<&Hmm<E>>,
) -> Result<Hmm<E>> {
    if let Some(pattern) = pattern {
        let mask = |p: &mut f64, allowed: &f64| *p *= f64::from(*allowed > 0.0);
        Zip::from(&mut model.initial).and(&pattern.initial).for_each(mask);
        Zip::from(&mut model.transition).and(&pattern.transition).for_each(mask);
        normalize(&mut model);
    }
    match kind {
        ChainKind::Stationary => {
            let model = Hmm::stationary(model.transition, model.emissions)?;
            match model.initial.iter().position(|&p| p == 0.0) {
                Some(state) => Err(Error::undefined(
                    "the stationary fit",
                    format!("the chain never returns to state {state}; use free_initial"),
                )),
                None => Ok(model),
            }
        }
        ChainKind::FreeInitial => Ok(model),
        ChainKind::Independent => Hmm::independent(model.initial, model.emissions),
    }
}

/// The number of parameters that the zeros of `pattern` take away.
pub(super) fn fixed_parameters<E>(kind: ChainKind, pattern: &Hmm<E>) -> usize {
    let initial = pattern.initial.iter().filter(|&&p| p == 0.0).count();
    let transition = pattern.transition.iter().filter(|&&p| p == 0.0).count();
    match kind {
        ChainKind::Stationary => transition,
        ChainKind::FreeInitial => initial + transition,
        ChainKind::Independent => initial,
    }
}
