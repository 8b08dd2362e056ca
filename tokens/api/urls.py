from django.urls import path, re_path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from tokens.api.apps import Apps
from tokens.api.audit import AuditEvents
from tokens.api.developers import Developers
from tokens.api.end_users import EndUsers
from tokens.api.imports import Imports
from tokens.api.issuers import Issuers
from tokens.api.issuing import AuthorizationCodes
from tokens.api.keys import Keys
from tokens.api.leaks import Leaks, github_report
from tokens.api.login import ConnectedApps, LoginChallenges
from tokens.api.maps import Maps
from tokens.api.problems import no_such_route
from tokens.api.products import Products
from tokens.api.proxies import Proxies
from tokens.api.receivers import Deliveries, Receivers
from tokens.api.revocations import Revocations
from tokens.api.tokens import Tokens
from tokens.api.upgrade import Upgrade

router = SimpleRouter()
for noun, resource in {
    "revocation": Revocations,
    "token": Tokens,
    "authorization-code": AuthorizationCodes,
    "developer": Developers,
    "product": Products,
    "app": Apps,
    "key": Keys,
    "end-user": EndUsers,
    "import": Imports,
    "login-challenge": LoginChallenges,
    "connected-app": ConnectedApps,
    "leak": Leaks,
    "receiver": Receivers,
    "issuer": Issuers,
    "map": Maps,
    "audit-event": AuditEvents,
}.items():
    router.register(f"{noun}s", resource, basename=noun)
router.register("deliveries", Deliveries, basename="delivery")
router.register("upgrade", Upgrade, basename="upgrade")
router.register("proxies", Proxies, basename="proxy")

app_name = "api"
urlpatterns = [
    *router.urls,
    path("leaks/github/", github_report, name="github"),
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="api:schema"), name="docs"),
    re_path("", no_such_route),
]
