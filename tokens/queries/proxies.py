from django.db.models import Prefetch, QuerySet

from tokens import validation
from tokens.errors import NotFound
from tokens.lib import encryption
from tokens.models import Proxy, Revision


def deployed_proxies() -> QuerySet[Proxy]:
    live = Proxy.objects.filter(deployed__isnull=False).select_related("deployed")
    return live.defer("deployed__sealed_files", "deployed__warnings")


def proxies() -> QuerySet[Proxy]:
    revisions = Prefetch("revisions", Revision.objects.defer("sealed_files"))
    rows = Proxy.objects.select_related("deployed").defer("deployed__sealed_files")
    return rows.prefetch_related(revisions).order_by("name")


def get_proxy(name: str) -> Proxy:
    found = validation.is_storable(name) and proxies().filter(name=name).first()
    if not found:
        raise NotFound("unknown_proxy", "No proxy has this name.")
    return found


def get_revision(proxy: Proxy, number: int) -> Revision:
    found = Revision.objects.filter(proxy=proxy, number=number).first()
    if found is None:
        raise NotFound("unknown_revision", "The proxy has no such revision.", field="revision")
    return found


def files_of(revision: Revision) -> dict[str, str]:
    return encryption.unseal(revision.sealed_files)


def variables_of(proxy: Proxy) -> dict[str, str]:
    return encryption.unseal(proxy.sealed_variables) if proxy.sealed_variables else {}
