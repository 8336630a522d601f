"""The Kalman and ARIMA workloads in statsmodels, dynamax and statsforecast."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import numpy as np
from dynamax.linear_gaussian_ssm import lgssm_filter
from dynamax.linear_gaussian_ssm.inference import make_lgssm_params
from statsforecast.models import AutoARIMA
from statsmodels.tsa.statespace import kalman_smoother

jax.config.update("jax_enable_x64", True)

Inputs = dict[str, Any]
Work = Callable[[], Any]
HALF_LOG_TAU = 0.5 * np.log(2 * np.pi)


def matrix(inputs: Inputs, name: str) -> Any:
    stored = inputs["model"][name]
    return np.reshape(stored["values"], (stored["rows"], stored["columns"]))


def observations(inputs: Inputs) -> Any:
    """A row for each step. JSON's null becomes NaN."""
    series = inputs["model"]["design"]["rows"]
    return np.array(inputs["data"], dtype=float).reshape(-1, series)


def start(inputs: Inputs) -> tuple[Any, Any]:
    stored = inputs["model"]["start"]
    mean = np.array(stored["mean"])
    return mean, np.reshape(stored["covariance"], (len(mean), len(mean)))


def in_statsmodels(inputs: Inputs, univariate: bool) -> Any:
    series, states = matrix(inputs, "design").shape
    peer = kalman_smoother.KalmanSmoother(
        series,
        states,
        transition=matrix(inputs, "transition"),
        selection=np.eye(states),
        state_cov=matrix(inputs, "state_covariance"),
        design=matrix(inputs, "design"),
        obs_cov=matrix(inputs, "observation_covariance"),
    )
    peer.bind(observations(inputs))
    peer.filter_univariate = univariate
    if inputs["model"]["start"]["diffuse"]:
        peer.initialize("diffuse")
    else:
        peer.initialize_known(*start(inputs))
    return peer


def statsmodels_likelihood(univariate: bool, inputs: Inputs) -> Work:
    peer = in_statsmodels(inputs, univariate)
    # It counts a 2 pi term for each diffuse step.
    offset = len(inputs["model"]["start"]["diffuse"]) * HALF_LOG_TAU
    return lambda: peer.loglike() + offset


def statsmodels_smooth(univariate: bool, inputs: Inputs) -> Work:
    peer = in_statsmodels(inputs, univariate)
    peer.smoother_output = (
        kalman_smoother.SMOOTHER_STATE | kalman_smoother.SMOOTHER_STATE_COV
    )

    def work() -> Any:
        done = peer.smooth(update_representation=False, update_filter=False)
        return np.concatenate([done.smoothed_state[0], done.smoothed_state_cov[0, 0]])

    return work


def dynamax_likelihood(inputs: Inputs) -> Work:
    """It has no missing values, so each becomes a zero seen through unit noise."""
    data = observations(inputs)
    seen = ~np.isnan(data)
    both = seen[:, :, None] & seen[:, None, :]
    noise = np.where(
        both, matrix(inputs, "observation_covariance"), np.eye(len(seen[0]))
    )
    parameters = make_lgssm_params(
        *start(inputs),
        matrix(inputs, "transition"),
        matrix(inputs, "state_covariance"),
        seen[:, :, None] * matrix(inputs, "design"),
        noise,
        emissions_bias=np.zeros(data.shape[1]),
        emissions_input_weights=np.zeros((data.shape[1], 0)),
    )
    offset = (~seen).sum() * HALF_LOG_TAU
    compiled = jax.jit(lambda *given: lgssm_filter(*given).marginal_loglik + offset)
    arguments = jax.device_put((parameters, np.nan_to_num(data)))
    return lambda: compiled(*arguments).block_until_ready()


def statsforecast_auto(inputs: Inputs) -> Work:
    data, peer = np.array(inputs["data"]), AutoARIMA(season_length=12)

    def work() -> Any:
        p, q, seasonal_p, seasonal_q, _, d, seasonal_d = peer.fit(data).model_["arma"]
        return [p, d, q, seasonal_p, seasonal_d, seasonal_q]

    return work


def both_filters(
    prepare: Callable[[bool, Inputs], Work],
) -> dict[str, Callable[[Inputs], Work]]:
    return {
        "statsmodels": partial(prepare, False),
        "statsmodels (univariate)": partial(prepare, True),
    }


PEERS: dict[str, dict[str, Callable[[Inputs], Work]]] = {
    "kalman-level": both_filters(statsmodels_likelihood),
    "kalman-seasonal": both_filters(statsmodels_likelihood),
    "kalman-smooth": both_filters(statsmodels_smooth),
    "kalman-dense": {
        **both_filters(statsmodels_likelihood),
        "dynamax": dynamax_likelihood,
    },
    # The fixed-order ARIMA of statsforecast stops short of the maximum here.
    "arima-fit": {},
    "arima-auto": {"statsforecast": statsforecast_auto},
}
