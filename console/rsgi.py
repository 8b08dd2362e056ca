"""The application that `rescind serve` runs: an event loop in front of Django."""

import gc
import os

import django

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "console.settings")
django.setup()

from console.front.application import Front  # noqa: E402
from console.front.to_django import Django  # noqa: E402
from tokens.db.postgresql.connection import Connection  # noqa: E402

Connection.serves_requests = True
application = Front(Django(threads=int(os.environ.get("WEB_THREADS", "4"))))

# Checks wait for every garbage collection. So leave our modules out of it, and collect less often
# than once a batch.
gc.freeze()
gc.set_threshold(20_000)
