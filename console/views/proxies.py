"""Apigee proxies: upload, read, roll back, undeploy, and try a request."""

import json
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from console.forms.proxies import BundleForm, TrialForm, VariableForm
from console.links import url_of
from console.views import base
from console.views.base import Request, screen
from tokens.actions import proxies as actions
from tokens.models import Proxy, Revision
from tokens.policies import files
from tokens.policies.deployment import deploy_bundle
from tokens.policies.messages import request_from_text
from tokens.policies.problems import BadBundle
from tokens.policies.trial import try_request
from tokens.queries import proxies
from tokens.queries.audit import recent_history
from tokens.roles import Permission


@screen(Permission.ADMINISTER)
def proxy_list(request: Request) -> HttpResponse:
    return render(request, "proxies/list.html", {"proxies": proxies.proxies()})


@screen(Permission.ADMINISTER)
def upload(request: Request) -> HttpResponse:
    form = BundleForm(base.posted(request), request.FILES or None, initial=request.GET.dict())
    page: dict[str, Any] = {
        "title": "Deploy a bundle",
        "button": "Check and deploy",
        "back": reverse("proxies"),
    }

    def act(data: dict[str, Any]) -> HttpResponse:
        try:
            read = files.read_upload(
                data["bundle"].name, data["bundle"].read(files.MAX_ARCHIVE + 1)
            )
            revision = deploy_bundle(request.actor, read, data["name"])
        except BadBundle as error:
            context = {"form": form, "problems": error.problems, **page}
            return render(request, "proxies/upload.html", context)
        return base.done(request, f"Revision {revision.number} is deployed.", revision.proxy)

    return base.form_page(request, form, act, "proxies/upload.html", **page)


@screen(Permission.ADMINISTER)
def proxy_detail(request: Request, pk: int) -> HttpResponse:
    proxy = _proxy(pk)
    context = {
        "proxy": proxy,
        "shown": proxy.deployed or proxy.revisions.all()[0],
        "variables": sorted(proxies.variables_of(proxy)),
        "events": recent_history(proxy.name),
    }
    return render(request, "proxies/detail.html", context)


@screen(Permission.ADMINISTER)
def read(request: Request, pk: int, number: int) -> HttpResponse:
    revision = _revision(pk, number)
    # The endpoints come first, since they say what the policies are for.
    ordered = sorted(proxies.files_of(revision).items(), key=lambda f: "/proxies/" not in f[0])
    context = {"revision": revision, "files": ordered}
    return render(request, "proxies/revision.html", context)


@screen(Permission.ADMINISTER)
def trial(request: Request, pk: int, number: int) -> HttpResponse:
    revision = _revision(pk, number)
    form = TrialForm(base.posted(request), initial={"path": revision.base_paths[0]})

    def act(data: dict[str, Any]) -> HttpResponse:
        result = try_request(request.actor, revision, request_from_text(**data))
        context = {
            "form": form,
            "revision": revision,
            "trial": result,
            "body": _indented(result.body),
        }
        return render(request, "proxies/trial.html", context)

    return base.form_page(request, form, act, "proxies/trial.html", once=False, revision=revision)


@screen(Permission.ADMINISTER)
def deploy(request: Request, pk: int, number: int) -> HttpResponse:
    revision = _revision(pk, number)
    return base.confirm_page(
        request,
        revision.proxy,
        lambda reason: actions.deploy_revision(request.actor, revision, reason),
        title=f"Deploy {revision}?",
        consequence="Every node answers with it from the next request on.",
        button="Deploy",
        outcome=f"Revision {number} is deployed.",
    )


@screen(Permission.ADMINISTER)
def undeploy(request: Request, pk: int) -> HttpResponse:
    proxy = _proxy(pk)
    return base.confirm_page(
        request,
        proxy,
        lambda reason: actions.undeploy(request.actor, proxy, reason),
        title="Undeploy this proxy?",
        consequence="Its paths answer 404 from now on. The tokens that it issued stay valid.",
        button="Undeploy",
        danger=True,
        outcome="The proxy is undeployed.",
    )


@screen(Permission.ADMINISTER)
def delete(request: Request, pk: int) -> HttpResponse:
    proxy = _proxy(pk)
    return base.confirm_page(
        request,
        proxy,
        lambda reason: actions.delete_proxy(request.actor, proxy, reason),
        title="Delete this proxy?",
        consequence="Its revisions and private variables go with it. This cannot be undone.",
        button="Delete proxy",
        danger=True,
        type_name=proxy.name,
        outcome="The proxy is deleted.",
        then=reverse("proxies"),
    )


@screen(Permission.ADMINISTER)
def set_variable(request: Request, pk: int) -> HttpResponse:
    proxy = _proxy(pk)

    def act(data: dict[str, Any]) -> HttpResponse:
        actions.set_variables(request.actor, proxy, {data["name"]: data["value"] or None})
        return base.done(request, "Saved." if data["value"] else "Removed.", proxy)

    form = VariableForm(base.posted(request), initial=request.GET.dict())
    page: dict[str, Any] = {
        "title": "Set a private variable",
        "subject": proxy,
        "back": url_of(proxy),
    }
    return base.form_page(request, form, act, "form.html", **page)


def _indented(body: str) -> str:
    try:
        return json.dumps(json.loads(body), indent=2, ensure_ascii=False)
    except (ValueError, RecursionError):
        return body


def _proxy(pk: int) -> Proxy:
    return get_object_or_404(proxies.proxies(), pk=pk)


def _revision(pk: int, number: int) -> Revision:
    return proxies.get_revision(_proxy(pk), number)
