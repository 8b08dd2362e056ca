from django.conf import settings

from tokens.apigee.management import shapes
from tokens.apigee.management.dispatch import Call
from tokens.queries.health import set_up_at


def index(call: Call) -> object:
    name = settings.RESCIND_ORGANIZATION
    return {"organizations": [{"organization": name, "projectId": name}]} if call.is_x else [name]


def read(call: Call) -> object:
    name, since = settings.RESCIND_ORGANIZATION, shapes.time(call, set_up_at())
    profile = {
        "name": name,
        "displayName": name,
        "type": "TYPE_PAID" if call.is_x else "paid",
        "environments": [settings.RESCIND_APIGEE_ENVIRONMENT],
        # Apigee's PHP client pages through lists only when it finds this.
        "properties": {"property": [{"name": "features.isCpsEnabled", "value": "true"}]},
        "createdAt": since,
        "lastModifiedAt": since,
    }
    only_x = {"projectId": name, "runtimeType": "HYBRID", "state": "ACTIVE"}
    only_edge = {"createdBy": "rescind", "lastModifiedBy": "rescind"}
    return profile | (only_x if call.is_x else only_edge)
