from typing import Any

from django.http import HttpResponse
from django.shortcuts import redirect, render

from console.charts import daily_chart
from console.views.base import Request, screen
from tokens.actions.maintenance.statistics import ask_for_figures
from tokens.models import App
from tokens.queries.health import live_workers
from tokens.queries.revocations import revocations
from tokens.queries.statistics import read_figures
from tokens.roles import Permission

RECENT = 6


@screen(None)
def overview(request: Request) -> HttpResponse:
    if not request.actor.may(Permission.READ):
        return redirect("token-issue")
    context = {"revocations": revocations()[:RECENT], "has_apps": App.objects.exists()}
    return render(request, "overview/page.html", context | _figures())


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
