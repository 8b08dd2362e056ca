import pytest
from django.apps import apps
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.db.models import BinaryField

from console import environment
from tests.access.signing_in import enrol, is_signed_in, sign_in
from tests.support import proxies, store
from tests.support.authenticator import totp
from tests.support.http import all_rows
from tokens.actions.importing.imports import submit_import
from tokens.lib import encryption
from tokens.models import UploadChunk

NEW_KEY = "n" * 50


def test_rotating_the_key_loses_nothing(settings, rescind, admin, api, shop):
    key, _ = enrol(admin)
    token = api.issue(shop, format="jwt")["access_token"]
    proxy = proxies.deploy(proxies.show("private.word"), private={"private.word": "kept"})
    submit_import(store.ADMIN, [SimpleUploadedFile("waiting.json", b"[]")])

    settings.SECRET_KEY, settings.SECRET_KEY_FALLBACKS = NEW_KEY, [settings.SECRET_KEY]
    assert is_signed_in(admin)
    assert "5 value(s)" in rescind("reseal").stdout
    settings.SECRET_KEY_FALLBACKS = []

    assert is_signed_in(admin)
    assert sign_in("admin").submit("Sign in", code=totp(key, 1)).path == "/apps/"
    assert api.reasons(token, api.issue(shop, format="jwt")["access_token"]) == [None, None]
    assert proxies.shown(proxy.get()) == ["kept"]
    assert encryption.decrypt(UploadChunk.objects.get().sealed) == b"[]"
    assert api.rows("audit-events/", action="secret_key.resealed")[0]["details"] == {"values": 5}


def test_without_the_old_key_resealing_changes_nothing(settings, rescind, api, shop):
    api.issue(shop, format="jwt")
    before, settings.SECRET_KEY = all_rows(), NEW_KEY
    with pytest.raises(CommandError, match="wrong_secret_key"):
        rescind("reseal")
    assert all_rows() == before


def test_every_binary_column_is_a_digest_or_is_resealed():
    models = apps.get_app_config("tokens").get_models()
    names = {f.name for model in models for f in model._meta.fields if isinstance(f, BinaryField)}
    assert {name for name in names if not name.startswith("sealed") and "digest" not in name} == {
        "address"
    }


def test_how_old_keys_are_given(monkeypatch):
    def read(text):
        monkeypatch.setenv("RESCIND_OLD_SECRET_KEYS", text)
        return environment.old_secret_keys()

    phrase = "a phrase with spaces, and long enough for a key"
    assert (read(""), read(NEW_KEY), read(phrase)) == ([], [NEW_KEY], [phrase])
    assert {"a" * 32, NEW_KEY} <= set(read(f"{'a' * 32},{NEW_KEY}"))
    with pytest.raises(environment.BadSetting):
        read("short")
