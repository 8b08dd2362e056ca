"""Settings that are accepted. Those that are not are tried on real processes."""

import stat

import pytest

from console import environment


def test_the_data_folder_and_its_secret_key_are_private(monkeypatch, tmp_path):
    monkeypatch.setenv("RESCIND_DATA_DIR", str(tmp_path / "data"))

    folder = environment.data_folder()

    assert environment.secret_key(folder) == environment.secret_key(folder)
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert stat.S_IMODE((folder / "secret-key").stat().st_mode) == 0o600


def test_an_emptied_secret_key_file_is_neither_used_nor_replaced(tmp_path):
    (tmp_path / "secret-key").touch()

    with pytest.raises(environment.BadSetting, match="damaged"):
        environment.secret_key(tmp_path)


@pytest.mark.parametrize(
    ("given", "used"),
    [
        ("redis://:p%2Fw@localhost:6379/2", "redis://:p%2Fw@localhost:6379/2"),
        ("rediss://localhost", "rediss://localhost?ssl_cert_reqs=required"),
        ("rediss://localhost?ssl_cert_reqs=none", "rediss://localhost?ssl_cert_reqs=none"),
    ],
)
def test_redis_certificates_are_checked_unless_the_url_says_otherwise(monkeypatch, given, used):
    monkeypatch.setenv("RESCIND_BROKER_URL", given)

    assert environment.redis_url() == used


def test_a_database_url_may_have_options_and_an_encoded_password(monkeypatch, tmp_path):
    monkeypatch.setenv("RESCIND_DATABASE_URL", "postgres://me:p%2Fw@localhost/db?sslmode=require")

    database = environment.database(tmp_path)

    assert (database["NAME"], database["PASSWORD"]) == ("db", "p/w")
    assert database["OPTIONS"]["sslmode"] == "require"


@pytest.mark.parametrize(
    ("hosts", "expected"),
    [
        ("a:1,b:2", ("a,b", "1,2")),
        ("a,b:2", ("a,b", ",2")),
        ("[::1]:1,[::2],c:3", ("::1,::2,c", "1,,3")),
    ],
)
def test_a_database_url_may_list_hosts(monkeypatch, tmp_path, hosts, expected):
    url = f"postgres://me:p,w@{hosts}/db?target_session_attrs=any"
    monkeypatch.setenv("RESCIND_DATABASE_URL", url)

    database = environment.database(tmp_path)

    assert (database["HOST"], database["PORT"]) == expected
    assert (database["NAME"], database["PASSWORD"]) == ("db", "p,w")
    assert database["OPTIONS"]["target_session_attrs"] == "primary"


@pytest.mark.parametrize("hosts", ["a:1,b:port", "a:1,", "a:1,[::1"])
def test_each_of_them_must_be_readable(monkeypatch, tmp_path, hosts):
    monkeypatch.setenv("RESCIND_DATABASE_URL", f"postgres://me:secret@{hosts}/db")

    with pytest.raises(environment.BadSetting, match="host or port"):
        environment.database(tmp_path)
