import pytest
from django.core.management import CommandError

from tests.imports.files import (
    APP_ID,
    DIRECTORY,
    EMAIL,
    ONE_OF_EACH,
    PRODUCT,
    SECRET,
    access,
    as_lines,
    counts,
    token,
)
from tests.support import store
from tests.support.http import all_rows
from tokens.models import App, Import, Key

ONE_BAD_ROW = DIRECTORY | {"tokens": as_lines(token(1), token(2, status="gone"), token(3))}


def tables_with_rows():
    return {name for name, rows in all_rows().items() if rows} - {"SigningKey", "Recording"}


def test_a_token_without_its_app_is_an_error(bring):
    errors = bring(as_lines(token(1), token(2)))["errors"]
    assert [(error["line"], error["field"]) for error in errors] == [
        (1, "client_id"),
        (2, "client_id"),
    ]
    assert "create-missing" in errors[0]["cause"]


def test_create_missing_builds_it_from_the_token(bring):
    tokens = [token(1), token(2, api_product_list="[Maps, Orders]")]
    assert bring(tokens, "--create-missing")["created"] == ONE_OF_EACH | {
        "products": 2,
        "tokens": 2,
    }
    assert App.objects.values_list("public_id", "developer__email").get() == (APP_ID, EMAIL)
    assert Key.objects.get().bindings.count() == 2
    assert store.is_active(access(1))


def test_create_missing_approves_a_product_that_the_token_already_had(bring):
    bring([PRODUCT | {"approvalType": "manual"}, token()], "--create-missing")
    assert store.is_active(access())


def test_a_key_made_from_a_token_gets_its_secret_from_a_later_import(bring):
    bring(token(), "--create-missing")
    assert bring(files=DIRECTORY)["unchanged"] == ONE_OF_EACH
    assert Key.objects.get().has_secret(SECRET)


@pytest.mark.parametrize("field", ["application_name", "developer.email"])
def test_create_missing_says_what_it_lacks(bring, field):
    report = bring(token(**{field: None}), "--create-missing", "--skip-invalid")
    assert [error["field"] for error in report["errors"]] == [field]
    assert tables_with_rows() == {"Import"}


def test_one_bad_row_stops_everything(bring):
    report = bring(files=ONE_BAD_ROW)
    assert (report["state"], report["created"]) == ("failed", counts())
    assert tables_with_rows() == {"Import"}


def test_skip_invalid_imports_the_rest(bring):
    report = bring(None, "--skip-invalid", files=ONE_BAD_ROW)
    assert (report["state"], report["error_count"]) == ("done", 1)
    assert [store.is_active(access(number)) for number in (1, 2, 3)] == [True, False, True]


def test_a_dry_run_foretells_the_import_and_changes_nothing(bring, monkeypatch):
    monkeypatch.setattr("tokens.imports.reading.BATCH", 2)
    files = DIRECTORY | {"tokens": [token(1), token(2), token(1)]}
    foretold = bring(None, "--dry-run", files=files)
    assert (foretold["state"], tables_with_rows()) == ("checked", {"Import"})
    assert bring(files=files) == foretold | {"state": "done", "dry_run": False}


def test_without_json_it_prints_a_table(write, rescind):
    output = rescind("import", *write(ONE_BAD_ROW), "--skip-invalid")
    assert [line.split() for line in output.stdout.splitlines()[1:6]] == [
        *([kind, "1", "0"] for kind in ["developers", "products", "apps", "keys"]),
        ["tokens", "2", "0"],
    ]
    assert output.stderr == "tokens:2: status: This must be one of: approved, revoked, expired.\n"


def test_a_refused_import_is_a_failure(write, rescind):
    with pytest.raises(CommandError, match="Nothing was imported: 1 bad row"):
        rescind("import", *write(ONE_BAD_ROW))


def test_an_interrupted_command_ends_its_job(write, rescind, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("tokens.actions.importing.adoption.adopt_tokens", interrupt)
    with pytest.raises(KeyboardInterrupt):
        rescind("import", *write({"tokens": token()}), "--create-missing")
    assert Import.objects.get().state == "failed"
