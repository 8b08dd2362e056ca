"""The application that `rescind serve` runs: an event loop in front of Django."""

import gc
import os
import sys

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "console.settings")
_django = get_wsgi_application()

from django.urls import get_resolver  # noqa: E402

from console.front.application import Front  # noqa: E402
from tokens.db.postgresql.connection import Connection  # noqa: E402

Connection.serves_requests = True
application = Front(_django, threads=int(os.environ.get("WEB_THREADS", "4")))

# A check needs the interpreter several times. By default a busy Django thread keeps it 5 ms each
# time, and a full garbage collection takes ten times that to look through all our modules.
sys.setswitchinterval(0.0002)
_ = get_resolver().url_patterns
gc.freeze()
