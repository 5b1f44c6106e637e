"""Runs a peer as `routebound bench --peer` calls it: peer.py cpsat|pyvrp|vroom INSTANCE SECONDS THREADS SEED."""

import json
import sys
from importlib import import_module
from pathlib import Path

from instance import UnsupportedError, check_support


def main(peer: str, path: str, seconds: str, threads: str, seed: str) -> None:
    instance = json.loads(Path(path).read_text(encoding="utf-8"))
    try:
        check_support(instance)
        result = import_module(f"with_{peer}").solve(instance, float(seconds), int(threads), int(seed))
    except UnsupportedError as lack:
        result = {"status": "skipped", "notes": [f"not modelled: {lack}"]}
    print(json.dumps(result))


if __name__ == "__main__":
    main(*sys.argv[1:])
