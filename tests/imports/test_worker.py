import pytest

from tests.imports.files import DIRECTORY, ONE_OF_EACH, SECRET, access, as_bytes, as_lines, token
from tests.support.deployment import deployment, wait_for

pytestmark = pytest.mark.processes


def test_a_real_worker_runs_a_large_upload(tmp_path):
    files = DIRECTORY | {"tokens.jsonl": as_lines(*map(token, range(6500)))}
    with deployment(tmp_path) as rescind:
        server = rescind.serve()
        api = rescind.api()
        parts = [("file", (name, as_bytes(content))) for name, content in files.items()]
        route = f"imports/{api.call('POST', 'imports/', files=parts)['id']}/"
        wait_for(lambda: api.get(route)["finished_at"], "the import")
        assert api.get(route)["report"]["created"] == ONE_OF_EACH | {"tokens": 6500}
        assert api.post("tokens/lookup/", token=access(6499))["active"]
    written = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert SECRET.encode() not in written
    assert b"TokenValue" not in written
    assert "Traceback" not in server.output
