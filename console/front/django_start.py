"""Where Django's process begins. When it is started again, it has nothing imported yet."""

import socket
from importlib import import_module

import django
from django.apps import apps


def main(control: socket.socket, fronts_end: socket.socket, threads: int) -> None:
    if not apps.ready:
        django.setup()
    import_module("console.front.django_process").main(control, fronts_end, threads)
