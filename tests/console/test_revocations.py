from console.links import url_of
from tests.support import store
from tokens.actions.directory import apps
from tokens.actions.maintenance import jobs
from tokens.actions.revoking import sweeps
from tokens.actions.revoking.bulk import undo_revocation
from tokens.queries import preview


def test_progress_from_waiting_to_done(viewer, shop, settings):
    settings.RESCIND_SWEEP_BATCH_SIZE = 1
    tokens = [store.issue(shop).access.token for _ in range(3)]
    revocation = store.revoke(app=shop.key.app.public_id)
    page = viewer.open(url_of(revocation))
    assert "Waiting for a worker" in page
    assert "No worker is alive" in page

    jobs.report_alive("worker")
    while not revocation.sweeps.get().processed:
        sweeps.advance_sweep(revocation.sweep.pk)
    page = viewer.open(url_of(revocation))
    assert "1 of 3" in page
    assert "a second · about" in page
    assert "No worker is alive" not in page

    store.finish_sweeps()
    page = viewer.open(url_of(revocation))
    assert "3 tokens revoked" in page
    assert "load delay" not in page.html
    assert set(map(url_of, tokens)) <= set(page.follow("List them all").links.values())


def test_undo_says_what_would_come_back(operator, shop):
    back, held = store.issue(shop).access, store.issue(shop, end_user="u-1").access
    revocation = store.revoke(app=shop.key.app.public_id)
    store.revoke(end_user="u-1")
    form = operator.open(url_of(revocation)).follow("Undo…")
    assert "1 token would come back" in form

    page = form.submit("Undo revocation", reason="False alarm")

    assert "By operator: False alarm" in page
    assert "Undo…" not in page.links
    assert (store.is_active(back.value), store.is_active(held.value)) == (True, False)
    assert "False alarm" in form.submit("Undo revocation", reason="Again")


def test_a_large_undo_is_counted_after_the_page(operator, shop, monkeypatch):
    monkeypatch.setattr(preview, "QUICK_UP_TO", 0)
    store.issue(shop)
    address = f"{url_of(store.revoke(key=shop.key.client_id))}undo/"
    assert "You need not wait" in operator.open(address)
    assert "1 token would come back" in operator.open(f"{address}preview/")


def test_a_watcher_learns_of_an_undo(viewer, shop):
    revocation = undo_revocation(store.ADMIN, store.revoke(key=shop.key.client_id))
    page = viewer.open(f"{url_of(revocation)}progress/", standing="yes")
    assert page.reply["HX-Refresh"] == "true"


def test_one_undone_before_its_sweep_claims_no_count(viewer, shop):
    store.issue(shop)
    undo_revocation(store.ADMIN, store.revoke(app=shop.key.app.public_id))
    store.finish_sweeps()
    assert "Shop Undone —" in viewer.open("/revocations/")


def test_it_outlives_its_targets(operator, shop):
    app = shop.key.app
    revocation = store.revoke(app=app.public_id, key=shop.key.client_id)
    apps.delete_app(store.ADMIN, app)
    page = operator.open("/revocations/", app=app.public_id).follow(revocation.target)
    assert "App Shop" in page
    assert "Undone since" in page.follow("Undo…").submit("Undo revocation")
