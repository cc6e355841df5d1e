"""The process of one native peer, which implements the protocol of ../protocol.ts.

Its arguments are the name of the peer's package, and the directory that holds the columns.
"""
import importlib
import json
import sys
import time
from pathlib import Path
from types import SimpleNamespace


def send(message):
    print(json.dumps(message), flush=True)


def read_columns(directory):
    """The columns and the parameters, as attributes of one object."""
    index = json.loads((directory / "columns.json").read_text())
    columns = {name: np.fromfile(directory / name, dtype) for name, dtype in index["dtypes"].items()}
    return SimpleNamespace(**columns, **index["parameters"])


def flatten(result):
    if hasattr(result, "get_columns"):
        result = result.get_columns()
    if isinstance(result, (list, tuple)):
        return np.concatenate([flatten(part) for part in result])
    values = np.ravel(result.to_numpy() if hasattr(result, "to_numpy") else result)
    if values.dtype.kind in "OU":
        values = np.array([name.split()[-1] for name in values])
    return values.view(np.float64) if values.dtype.kind == "c" else values.astype(np.float64)


def time_batch(run, call_count):
    """Returns the duration of `call_count` calls in milliseconds."""
    start = time.perf_counter_ns()
    for _ in range(call_count):
        run()
    return (time.perf_counter_ns() - start) / 1e6


def handle_request(request):
    run = variants[request["workload"]][request["variant"]]
    if "callCount" in request:
        return {"milliseconds": time_batch(run, request["callCount"])}
    flatten(run()).tofile(request["answerPath"])
    return {}


name, directory = sys.argv[1:]
try:
    import numpy as np

    package = importlib.import_module(name)
except ModuleNotFoundError as error:
    send({"unavailableReason": f"{sys.executable} has no {error.name}"})
    sys.exit()

workloads = importlib.import_module(f"{name}_workloads").load(read_columns(Path(directory)))
variants = {workload: calls if isinstance(calls, list) else [calls] for workload, calls in workloads.items()}
send({"version": package.__version__, "variantCounts": {workload: len(calls) for workload, calls in variants.items()}})
for line in sys.stdin:
    try:
        send(handle_request(json.loads(line)))
    except Exception as error:
        send({"error": repr(error)})
