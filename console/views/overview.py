from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render

from console.charts import daily_chart
from console.forms.confirmation import ConfirmForm
from console.views.base import Request, done, form_page, posted, screen
from tokens.actions.maintenance.statistics import ask_for_figures
from tokens.actions.maintenance.upgrades import finish_upgrade
from tokens.models import App
from tokens.queries.health import live_workers
from tokens.queries.revocations import revocations
from tokens.queries.statistics import read_figures
from tokens.queries.upgrades import unfinished_upgrade
from tokens.roles import Permission

RECENT = 6


@screen(None)
def overview(request: Request) -> HttpResponse:
    if not request.actor.may(Permission.READ):
        return redirect("token-issue")
    context: dict[str, Any] = {
        "revocations": revocations()[:RECENT],
        "has_apps": App.objects.exists(),
    }
    context["upgrade"] = unfinished_upgrade()
    return render(request, "overview/page.html", context | _figures())


@screen(Permission.ADMINISTER)
def finish(request: Request) -> HttpResponse:
    def act(data: dict[str, Any]) -> HttpResponse:
        finish_upgrade(request.actor, data["reason"])
        return done(request, "The upgrade is finished.", "/")

    return form_page(
        request,
        ConfirmForm(posted(request)),
        act,
        title="Finish the upgrade?",
        consequence="Do this only once every node and worker runs this release. One of the earlier "
        "release would accept a blocked end user’s tokens, and misread the newer selectors.",
        button="No earlier node runs",
        back="/",
    )


@screen(Permission.READ)
def figures(request: Request) -> HttpResponse:
    return render(request, "overview/figures.html", _figures())


def _figures() -> dict[str, Any]:
    reading = read_figures()
    counting = reading.stale and live_workers() > 0
    if counting:
        ask_for_figures()
    context: dict[str, Any] = {"taken_at": reading.taken_at, "counting": counting}
    if (counted := reading.figures) and reading.taken_at:
        top = dict(counted["top_apps"])
        apps = App.objects.in_bulk(top)
        context |= {
            "active": counted["active"],
            "active_total": sum(counted["active"].values()),
            "issued": sum(counted["issued"]),
            "revoked": sum(counted["revoked"]),
            "chart": daily_chart(counted, reading.taken_at),
            "top_apps": [(apps[pk], number) for pk, number in top.items() if pk in apps],
        }
    return context
