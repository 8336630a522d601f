"""Times the peers on one workload. Usage: run.py REQUEST.json REPLY.json"""

import json
import statistics
import sys
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import hmm
import kalman
import numpy as np

PEERS = {**hmm.PEERS, **kalman.PEERS}


def median_seconds(work: Callable[[], object], runs: int, seconds: float) -> float:
    times: list[float] = []
    while len(times) < runs or sum(times) < seconds:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def main(request_path: Path, reply_path: Path) -> None:
    request = json.loads(request_path.read_text())
    runs = []
    for name, prepare in PEERS[request["workload"]].items():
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
