"""Times the peers on one workload. Usage: run.py REQUEST.json REPLY.json"""

import json
import statistics
import sys
import time
from collections.abc import Callable
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import numpy as np

# The module for each family of workloads. Only the one needed can be imported, since they do not
# all share an environment.
MODULES = {"arima": "kalman", "hmm": "hmm", "kalman": "kalman", "particle": "particle"}
# A peer this slow is timed only three times.
LONG_SECONDS = 30


def median_seconds(work: Callable[[], object], runs: int, seconds: float) -> float:
    times: list[float] = []
    while len(times) < runs or sum(times) < seconds:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
        if len(times) >= 3 and sum(times) > LONG_SECONDS:
            break
    return statistics.median(times)


def main(request_path: Path, reply_path: Path) -> None:
    request = json.loads(request_path.read_text())
    runs = []
    workload = request["workload"]
    peers = import_module(MODULES[workload.split("-")[0]]).PEERS[workload]
    for name, prepare in peers.items():
        work = prepare(request["inputs"])
        # The first call also compiles and warms up.
        answer = np.ravel(work()).astype(float).tolist()
        seconds = median_seconds(work, request["fewest_runs"], request["least_seconds"])
        package, *setting = name.split()
        peer = " ".join([package, version(package), *setting])
        runs.append({"peer": peer, "seconds": seconds, "answer": answer})
    reply_path.write_text(json.dumps(runs))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
