"""Release 1.0.0, taken from this repository's history."""

import io
import subprocess
import tarfile
from pathlib import Path

from tests.support import needs

COMMIT = "32de81f"
ROOT = Path(__file__).parents[2]


def unpack(folder):
    """The settings with which a `Deployment` runs that release, on today's libraries."""
    command = ["git", "archive", COMMIT, "console", "tokens", "templates", "static"]
    archive = subprocess.run(command, cwd=ROOT, capture_output=True)
    needs.require(archive.returncode == 0, f"the commit {COMMIT}: git fetch --unshallow")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return {"PYTHONPATH": str(folder)}
