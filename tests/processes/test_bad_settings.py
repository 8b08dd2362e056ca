import socket

import pytest

from tests.support.deployment import free_port

pytestmark = pytest.mark.processes

SECRET = "hunter2"


def refusal(embedded, *arguments, **settings):
    result = embedded.run(*arguments, check=False, **settings)
    assert (result.returncode, result.stdout) == (1, "")
    [line] = result.stderr.splitlines()
    assert SECRET not in line
    return line


@pytest.fixture
def closed_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATA_DIR", "/dev/null/data"),
        ("DATA_DIR", "~no-such-user/data"),
        ("DATABASE_URL", "mysql://me:{secret}@127.0.0.1:{port}/db"),
        ("DATABASE_URL", "postgres://me:{secret}@127.0.0.1:port/db"),
        ("DATABASE_URL", "postgres://me:{secret}@127.0.0.1:{port}"),
        ("DATABASE_URL", "postgres://me:{secret}@127.0.0.1:{port}/" + "x" * 64),
        ("DATABASE_URL", "postgres://127.0.0.1:{port}/{secret}@127.0.0.1/db"),
        ("BROKER_URL", "amqp://me:{secret}@127.0.0.1:{port}"),
        ("BROKER_URL", "redis://:{secret}@127.0.0.1:{port}/first"),
        ("BROKER_URL", "redis://:{secret}@127.0.0.1:{port}/0?colour=red"),
        ("SECRET_KEY", "{secret}"),
        ("PUBLIC_URL", "example.com"),
        ("PUBLIC_URL", "https://example.com/rescind"),
        ("ORGANIZATION", "two words"),
        ("DATABSE_URL", "postgres://me:{secret}@127.0.0.1:{port}/db"),
        ("ACCESS_TOKEN_SECONDS", "0"),
        ("REFRESH_TOKEN_SECONDS", "30d"),
        pytest.param("CODE_SECONDS", "9" * 5000, id="CODE_SECONDS-huge"),
        ("REUSE_GRACE_SECONDS", "-1"),
        ("SWEEP_BATCH_SIZE", "100001"),
        ("LOG_LEVEL", "loud"),
    ],
)
def test_a_bad_setting_is_named_in_one_line(embedded, closed_port, name, value):
    setting = {f"RESCIND_{name}": value.format(secret=SECRET, port=closed_port)}

    assert refusal(embedded, "migrate", **setting).startswith(f"rescind: RESCIND_{name} ")


def test_a_database_out_of_reach_is_reported_in_one_line(embedded, closed_port):
    url = f"postgres://me:{SECRET}@127.0.0.1:{closed_port}/db"

    line = refusal(embedded, "serve", "--port", free_port(), RESCIND_DATABASE_URL=url)

    assert "RESCIND_DATABASE_URL" in line
    assert "refused" in line
