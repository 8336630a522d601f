"""The hidden Markov workloads in hmmlearn and dynamax, each at its fastest setting."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from dynamax.hidden_markov_model import hmm_filter, hmm_posterior_mode, hmm_smoother
from hmmlearn.hmm import GaussianHMM

jax.config.update("jax_enable_x64", True)

Inputs = dict[str, Any]
Work = Callable[[], Any]


class Model(NamedTuple):
    initial: Any
    transition: Any
    means: Any
    sds: Any


def read_model(inputs: Inputs) -> Model:
    model = inputs["model"]
    return Model(
        np.array(model["initial"]),
        np.array(model["transition"]),
        np.array([emission["mean"] for emission in model["emissions"]]),
        np.array([emission["sd"] for emission in model["emissions"]]),
    )


def load(peer: Any, model: Model) -> None:
    peer.startprob_, peer.transmat_ = model.initial, model.transition
    peer.means_, peer.covars_ = model.means[:, None], model.sds[:, None] ** 2


def in_hmmlearn(task: Callable[[Any, Model, Any], Any], inputs: Inputs) -> Work:
    model = read_model(inputs)
    peer = GaussianHMM(
        len(model.means),
        implementation="scaling",
        init_params="",
        covars_prior=0.0,
        n_iter=inputs["em_iterations"],
        tol=-np.inf,
    )
    load(peer, model)
    return partial(task, peer, model, np.array(inputs["data"])[:, None])


def hmmlearn_em(peer: Any, start: Model, data: Any) -> Any:
    load(peer, start)
    peer.fit(data)
    parts = [peer.means_, np.sqrt(peer.covars_), peer.transmat_]
    return np.concatenate([part.ravel() for part in parts])


def in_dynamax(task: Callable[[Model, Any], Any], inputs: Inputs) -> Work:
    compiled = jax.jit(task)
    arguments = jax.device_put((read_model(inputs), np.array(inputs["data"])))
    return lambda: compiled(*arguments).block_until_ready()


def problem(model: Model, data: Any) -> tuple[Any, Any, Any]:
    densities = jax.scipy.stats.norm.logpdf(data[:, None], model.means, model.sds)
    return model.initial, model.transition, densities


def dynamax_em(iterations: int, start: Model, data: Any) -> Any:
    """Plain EM around the dynamax smoother, whose own fit_em adds a prior."""

    def step(_: int, model: Model) -> Model:
        posterior = hmm_smoother(*problem(model, data))
        weights, moves = posterior.smoothed_probs, posterior.trans_probs
        totals = weights.sum(axis=0)
        means = data @ weights / totals
        variances = (weights * (data[:, None] - means) ** 2).sum(axis=0) / totals
        transition = moves / moves.sum(axis=1, keepdims=True)
        return Model(weights[0], transition, means, jnp.sqrt(variances))

    end = jax.lax.fori_loop(0, iterations, step, start)
    return jnp.concatenate([end.means, end.sds, end.transition.ravel()])


PEERS: dict[str, dict[str, Callable[[Inputs], Work]]] = {
    "hmm-4": {
        "hmmlearn": partial(in_hmmlearn, lambda peer, _, data: peer.score(data)),
        "dynamax": partial(
            in_dynamax, lambda *given: hmm_filter(*problem(*given)).marginal_loglik
        ),
    },
    "hmm-4-em": {
        "hmmlearn": partial(in_hmmlearn, hmmlearn_em),
        "dynamax": lambda inputs: in_dynamax(
            partial(dynamax_em, inputs["em_iterations"]), inputs
        ),
    },
    "hmm-32": {
        "hmmlearn": partial(
            in_hmmlearn, lambda peer, _, data: peer.predict_proba(data)
        ),
        "dynamax": partial(
            in_dynamax, lambda *given: hmm_smoother(*problem(*given)).smoothed_probs
        ),
    },
    "hmm-32-viterbi": {
        "hmmlearn": partial(in_hmmlearn, lambda peer, _, data: peer.predict(data)),
        "dynamax": partial(
            in_dynamax, lambda *given: hmm_posterior_mode(*problem(*given))
        ),
    },
}
