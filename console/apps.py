from importlib import import_module

from django.apps import AppConfig


class ConsoleConfig(AppConfig):
    name = "console"

    def ready(self) -> None:
        # Actions queue tasks by name, on whichever Celery application is the default.
        import_module("console.celery")
        import_module("console.lockouts")  # connects its signal
