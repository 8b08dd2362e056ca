"""Runs the benchmarks and prints the table of docs/performance.md.

    RESCIND_DATABASE_URL=postgres://… RESCIND_BROKER_URL=redis://… python -m benchmarks [PART…]

It needs wrk and npm, and makes and drops databases of its own on that server.
"""

import os
import shutil
import sys
from importlib import import_module

PARTS = ["serving", "isolation", "revoking", "standing", "usage", "issuers", "scale", "reach"]


def main(chosen):
    if not set(chosen) <= set(PARTS):
        sys.exit(f"The parts are: {', '.join(PARTS)}.")
    has_services = "postgres" in os.environ.get("RESCIND_DATABASE_URL", "") and os.environ.get(
        "RESCIND_BROKER_URL"
    )
    if not (has_services and shutil.which("wrk") and shutil.which("npm")):
        sys.exit(__doc__)
    os.environ["TEST_REDIS_URL"] = os.environ["RESCIND_BROKER_URL"]
    import_module("benchmarks.peers").install()
    print(import_module("benchmarks.results").HEADING)
    for part in chosen or PARTS:
        for result in import_module(f"benchmarks.{part}").measure():
            print(result, flush=True)


main(sys.argv[1:])
