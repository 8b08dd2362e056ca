import json
from operator import attrgetter

from tokens.exports.csv_files import Columns

TOKEN_COLUMNS: Columns = {
    "id": attrgetter("public_id"),
    **{name: attrgetter(name) for name in ["kind", "hint", "status", "active"]},
    "reason": attrgetter("rejection"),
    "revocation": attrgetter("covered_by_public_id"),
    "app": attrgetter("app.public_id"),
    "app_name": attrgetter("app.name"),
    "developer": attrgetter("developer.email"),
    "client_id": attrgetter("key.client_id"),
    **{name: attrgetter(name) for name in ["end_user", "scope", "issued_at", "expires_at"]},
    "grant": attrgetter("grant_public_id"),
}
AUDIT_COLUMNS: Columns = {
    "id": attrgetter("public_id"),
    **{name: attrgetter(name) for name in ["at", "actor", "door", "action"]},
    "subject": attrgetter("subject_id"),
    **{name: attrgetter(name) for name in ["subject_label", "end_user", "reason"]},
    "details": lambda event: json.dumps(event.details, ensure_ascii=False),
}
