//! No panic and no NaN, on extreme or damaged values.

use ssm_ets::random::stream;
use ssm_ets::{Effect, Ets, Filter, Model, Predictive};
use ssm_testing::awkward::{Case, damage, probe, sound, sound_where_observed};

use crate::{NAN, multiplicative};

fn try_out(mut live: Filter, case: &Case) {
    sound_where_observed(
        &case.data,
        live.model().filter(&case.data).map(|filtered| filtered.residuals.uniform()),
    );
    sound(live.update_all(&case.data));
    sound(live.sample_paths(case.size, 2, &mut stream(0, 0)));
    if let Some(forecast) = sound(live.forecast(case.size)) {
        sound(forecast.interval(case.p));
        sound(forecast.mean());
    }
}

#[test]
fn models() {
    probe(300, |case| {
        let [alpha, level, weight, phi] = case.numbers;
        let effect = if case.size == 2 { Effect::Additive } else { Effect::Multiplicative };
        let model = Model::new(alpha, level, case.p).and_then(|model| {
            model.trend(weight, level)?.damped(phi)?.seasonal(effect, weight, [phi, level])
        });
        if let Some(model) = sound(model) {
            try_out(
                if alpha < 0.5 { model.multiplicative_error() } else { model }.into_filter(),
                case,
            );
        }
    });
}

#[test]
fn fits() {
    probe(200, |case| {
        for ets in [Ets::auto(), Ets::theta(), Ets::new("MAM".parse().unwrap())] {
            if let Some(fit) = sound(ets.seasonal(case.size).fit(&case.data)) {
                sound(fit.forecast(2).and_then(|forecast| forecast.interval(0.9)));
            }
        }
    });
}

#[test]
fn stored_filters() {
    let mut live = multiplicative().into_filter();
    live.update_all(&[47.0, NAN]).unwrap();
    damage(&live, try_out);
}
