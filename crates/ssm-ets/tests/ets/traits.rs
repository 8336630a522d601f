//! The shared traits, and the stored forms.

use ssm_ets::{Effect, Ets, Fit};
use ssm_testing::column;
use ssm_testing::conformance::{assert_online, kept, reopened};

use crate::{NAN, multiplicative, quarterly};

#[test]
fn the_filter_obeys_the_shared_laws() {
    for model in [quarterly(Effect::Additive), quarterly(Effect::Multiplicative), multiplicative()]
    {
        let mut live = model.into_filter();
        assert_online(
            &mut live.clone(),
            &mut live,
            &[NAN, 55.0, 58.0, NAN, NAN, 57.0, 63.0],
            1e-12,
        );
    }
}

#[test]
fn a_failed_update_changes_nothing() {
    let mut live = quarterly(Effect::Additive).into_filter();
    let before = live.clone();
    assert!(live.update(1e300).is_err() && live.update_all(&[50.0, f64::INFINITY]).is_err());
    assert_eq!(live, before);
}

#[test]
fn a_stored_fit_loses_nothing() {
    let fit = Ets::auto().fit([&column("nile.csv", 1)[..], &[NAN, NAN]].concat()).unwrap();
    assert_eq!(reopened(&fit), fit);
}

#[test]
fn the_first_stored_form_still_opens() {
    let fit: Fit = kept(include_str!("stored_v1.json"));
    assert_eq!(fit.model().form().to_string(), "ETS(M,Ad,M)");
    assert!((fit.forecast(1).unwrap().point()[0] - 420.0).abs() < 30.0, "February 1961");
}
