"""The particle workloads in the particles package."""

from collections.abc import Callable
from typing import Any

import numpy as np
import particles
from particles import state_space_models

Inputs = dict[str, Any]
Work = Callable[[], Any]


def new_filter(inputs: Inputs, *, store_history: bool) -> Any:
    model = state_space_models.StochVol(
        mu=inputs["mean"], rho=inputs["persistence"], sigma=inputs["sd"]
    )
    return particles.SMC(
        fk=state_space_models.Bootstrap(ssm=model, data=np.array(inputs["data"])),
        N=inputs["particles"],
        resampling="systematic",
        ESSrmin=1.0,
        store_history=store_history,
        collect="off",
    )


def bootstrap(inputs: Inputs) -> Work:
    def work() -> Any:
        smc = new_filter(inputs, store_history=False)
        smc.run()
        return smc.logLt

    return work


def backward(inputs: Inputs) -> Work:
    smc = new_filter(inputs, store_history=True)
    smc.run()

    def work() -> Any:
        paths = np.array(smc.hist.backward_sampling_ON2(inputs["particles"]))
        return paths.reshape(len(paths) // 20, -1).mean(axis=1)

    return work


PEERS = {
    "particle-filter": {"particles": bootstrap},
    "particle-backward": {"particles": backward},
}
