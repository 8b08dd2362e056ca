import re

import pytest
from django.core.management import get_commands

from tests.support.proxies import answer, bundle, zipped

pytestmark = pytest.mark.processes


def test_help_lists_our_commands_alone_and_creates_nothing(embedded):
    usage = embedded.run("--help").stdout

    ours = {name for name, app in get_commands().items() if app == "console"}
    assert set(re.findall(r"^  (\w+) ", usage, re.MULTILINE)) == ours
    assert list(embedded.folder.iterdir()) == []


def test_the_help_of_one_command_creates_nothing(embedded):
    assert "--cascade" in embedded.run("revoke", "--help").stdout
    assert list(embedded.folder.iterdir()) == []


def test_nor_does_checking_a_proxy(embedded):
    archive = embedded.folder / "hello.zip"
    archive.write_bytes(zipped(bundle(answer("hello"))).getvalue())

    embedded.run("proxy", "check", archive)

    assert list(embedded.folder.iterdir()) == [archive]


def test_a_command_of_djangos_is_not_offered(embedded):
    result = embedded.run("flush", check=False)

    assert result.returncode == 2
    assert "no such command" in result.stderr


def test_a_misspelt_command_gets_a_hint(embedded):
    assert "Did you mean revoke?" in embedded.run("revok", check=False).stderr
