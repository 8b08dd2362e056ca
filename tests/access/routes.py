"""Who may use each route. A `*` stands for a parameter in the path."""

ADMIN = {"admin"}
ISSUE = {"issuer", "admin"}
REVOKE = {"operator", "admin"}
READ = {"viewer", "operator", "admin"}
ANY_ROLE = READ | ISSUE
ANYONE = ANY_ROLE | {None}
NO_ROLE = set()  # it takes a client's secret, a token or a signature instead


def each(methods, who, routes, prefix=""):
    return {(method, prefix + route): who for method in methods.split() for route in routes.split()}


def screens(who, routes):
    return each("GET POST", who, routes)


def api(methods, who, routes):
    return each(methods, who, routes, "/api/v1/")


def management(methods, who, routes):
    """ACTION is a POST with ?action=."""
    return each(methods, who, routes, "/v1/o/*/")


CONSOLE = {
    **screens(ANYONE, "/sign-in/ /sign-in/code/ /sign-in/sso/ /sign-in/sso/callback/ /sign-out/"),
    **screens(ANY_ROLE, "/ /suggestions/ /settings/ /settings/theme/"),
    **screens(ANY_ROLE, "/settings/two-step/ /settings/two-step/off/"),
    **screens(READ, "/figures/ /search/ /audit/ /audit/export/ /tokens/export/ /dormant/"),
    **screens(READ, "/tokens/ /apps/ /keys/ /developers/ /products/ /end-users/"),
    **screens(READ, "/tokens/*/ /apps/*/ /keys/*/ /developers/*/ /products/*/ /end-users/*/"),
    **screens(READ, "/revocations/ /revocations/*/ /revocations/*/progress/"),
    **screens(READ, "/revocations/*/tokens/ /revocations/*/undo/preview/"),
    **screens(
        READ, "/revocations/*/report/ /revocations/*/report/json/ /revocations/*/report/csv/"
    ),
    **screens(REVOKE, "/tokens/matching/ /keys/*/compromised/"),
    **screens(REVOKE, "/end-users/block/ /end-users/*/unblock/"),
    **screens(READ, "/issuers/ /issuers/*/"),
    **screens(REVOKE, "/issuers/*/clients/ /issuers/*/disable/ /issuers/*/enable/"),
    **screens(ADMIN, "/issuers/new/ /issuers/*/edit/ /issuers/*/delete/"),
    **screens(ADMIN, "/keys/*/rotate/ /upgrade/finish/"),
    **screens(ISSUE, "/tokens/issue/ /tokens/issue-code/"),
    **screens(REVOKE, "/tokens/revoke/ /tokens/*/revoke/ /tokens/*/approve/"),
    **screens(REVOKE, "/revocations/new/ /revocations/preview/ /revocations/*/undo/"),
    **screens(REVOKE, "/apps/*/revoke/ /apps/*/approve/ /keys/*/revoke/ /keys/*/approve/"),
    **screens(REVOKE, "/keys/*/products/*/revoke/ /keys/*/products/*/approve/"),
    **screens(REVOKE, "/developers/*/revoke/ /developers/*/approve/ /leaks/ /leaks/revoke/"),
    **screens(ADMIN, "/tokens/*/delete/ /tokens/*/attributes/ /end-users/*/erase/"),
    **screens(ADMIN, "/apps/new/ /apps/*/edit/ /apps/*/networks/ /apps/*/delete/"),
    **screens(ADMIN, "/apps/*/keys/new/ /keys/*/edit/ /keys/*/delete/"),
    **screens(ADMIN, "/developers/new/ /developers/*/edit/ /developers/*/delete/"),
    **screens(ADMIN, "/products/new/ /products/*/edit/ /products/*/delete/"),
    **screens(ADMIN, "/receivers/ /receivers/new/ /receivers/*/ /deliveries/*/again/"),
    **screens(ADMIN, "/receivers/*/edit/ /receivers/*/delete/ /imports/ /imports/*/"),
    **screens(ADMIN, "/proxies/ /proxies/new/ /proxies/*/ /proxies/*/variable/"),
    **screens(ADMIN, "/proxies/*/undeploy/ /proxies/*/delete/"),
    **screens(ADMIN, "/proxies/*/*/ /proxies/*/*/try/ /proxies/*/*/deploy/"),
    **screens(ADMIN, "/settings/operators/ /settings/operators/new/ /settings/operators/*/edit/"),
    **screens(ADMIN, "/settings/operators/*/password/ /settings/operators/*/two-step/"),
    **screens(ADMIN, "/settings/operators/*/delete/"),
    **screens(ADMIN, "/settings/api-keys/ /settings/api-keys/new/ /settings/api-keys/*/revoke/"),
}

API_WITH_A_KEY = {
    **api("GET", READ, "developers/ products/ apps/ keys/ tokens/ revocations/"),
    **api("GET", READ, "developers/*/ products/*/ apps/*/ keys/*/ tokens/*/ revocations/*/"),
    **api("GET", READ, "end-users/ audit-events/ revocations/*/undo-preview/"),
    **api("GET", READ, "revocations/*/report/ revocations/*/report/tokens/"),
    **api("POST", READ, "tokens/lookup/ revocations/preview/ end-users/sign-ins/"),
    **api("POST", READ, "apps/*/networks-preview/"),
    **api("POST", REVOKE, "keys/*/compromised/ end-users/block/ end-users/unblock/"),
    **api("POST", ADMIN, "keys/*/rotate-secret/ upgrade/finish/"),
    **api("POST", ISSUE, "tokens/ authorization-codes/"),
    **api("POST", ISSUE, "login-challenges/lookup/ login-challenges/accept/"),
    **api("POST", ISSUE, "login-challenges/reject/ connected-apps/lookup/ connected-apps/revoke/"),
    **api("POST", REVOKE, "revocations/ revocations/*/undo/ leaks/scan/ leaks/upload/"),
    **api("POST", REVOKE, "tokens/revoke/ developers/*/revoke/ apps/*/revoke/ keys/*/revoke/"),
    **api("POST", REVOKE, "tokens/approve/ developers/*/approve/ apps/*/approve/ keys/*/approve/"),
    **api("POST", ADMIN, "developers/ products/ apps/ keys/ tokens/delete/ end-users/erase/"),
    **api("PUT PATCH DELETE", ADMIN, "developers/*/ products/*/ apps/*/ keys/*/"),
    **api("PATCH", ADMIN, "tokens/*/"),
    **api("GET", READ, "issuers/ issuers/*/"),
    **api("POST", REVOKE, "issuers/*/revoke/ issuers/*/approve/ issuers/*/clients/"),
    **api("POST", ADMIN, "issuers/ issuers/try/ issuers/*/try/"),
    **api("PATCH DELETE", ADMIN, "issuers/*/"),
    **api("GET POST", ADMIN, "imports/ proxies/ receivers/"),
    **api("GET", ADMIN, "imports/*/ proxies/*/revisions/*/ deliveries/ deliveries/*/ maps/"),
    **api("GET PATCH DELETE", ADMIN, "proxies/*/ receivers/*/ maps/*/"),
    **api("POST", ADMIN, "proxies/check/ proxies/*/deploy/ proxies/*/undeploy/ proxies/*/try/"),
    **api("POST", ADMIN, "deliveries/*/send-again/"),
}

APP = "developers/*/apps/*"
ATTRIBUTES = f"developers/*/attributes {APP}/attributes apiproducts/*/attributes"
ATTRIBUTE = f"developers/*/attributes/* {APP}/attributes/* apiproducts/*/attributes/*"
MANAGEMENT = {
    **each("GET", READ, "/v1/o /v1/o/*"),
    **management("GET", READ, f"developers developers/* developers/*/apps {APP} {APP}/keys/*"),
    **management("GET", READ, f"apps apps/* apiproducts apiproducts/* {ATTRIBUTES} {ATTRIBUTE}"),
    **management("GET", READ, "oauth2/search oauth2/accesstokens/*"),
    **management("GET", READ, "oauth2/authorizationcodes oauth2/authorizationcodes/*"),
    **management("ACTION", REVOKE, f"developers/* {APP} {APP}/keys/* {APP}/keys/*/apiproducts/*"),
    **management("ACTION", REVOKE, "oauth2/accesstokens/* oauth2/refreshtokens/*"),
    **management("POST", REVOKE, "oauth2/revoke"),
    **management("POST", ADMIN, f"developers developers/*/apps {APP}/keys apiproducts"),
    **management("POST", ADMIN, ATTRIBUTES),
    **management("PUT DELETE", ADMIN, "developers/*"),
    **management("POST PUT DELETE", ADMIN, f"{APP} {APP}/keys/* apiproducts/*"),
    **management("POST DELETE", ADMIN, f"{ATTRIBUTE} oauth2/accesstokens/*"),
    **management("DELETE", ADMIN, f"apps/* {APP}/keys/*/apiproducts/* oauth2/authorizationcodes/*"),
}

OTHERS = {
    **each("GET", READ, "/metrics"),
    **each("POST", REVOKE, "/oauth/global-token-revocation"),
    **each("POST", ANYONE, "/ssf/events"),  # its body is the proof, and a bad one gets 400
    **each("POST", NO_ROLE, "/oauth/token /oauth/revoke /oauth/introspect /api/v1/leaks/github/"),
    **each("GET POST PUT PATCH DELETE ACTION", NO_ROLE, "/oauth/verify"),
    **each("GET", ANYONE, "/oauth/authorize /oauth/status-lists/* /api/v1/schema/ /api/v1/docs/"),
    **each("GET", ANYONE, "/.well-known/oauth-authorization-server /.well-known/jwks.json"),
    **each("GET", ANYONE, "/.well-known/ssf-configuration"),
    # A proxy's own policies guard it. The other two only say that there is no such route.
    **each("GET POST PUT PATCH DELETE ACTION", ANYONE, "/proxy/* /api/v1/"),
    **each("GET POST PUT PATCH DELETE ACTION", ANY_ROLE, "/v1/*"),
}

ROUTES = CONSOLE | API_WITH_A_KEY | MANAGEMENT | OTHERS
