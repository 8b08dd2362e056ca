"""What all policies share. A module in `types/` with a subclass of this adds a type."""

import re
from abc import ABC, abstractmethod
from typing import ClassVar

from tokens.policies.context import Context
from tokens.policies.elements import Element
from tokens.policies.problems import Problem
from tokens.policies.resources import Resources
from tokens.roles import PERMISSIONS, Actor, EntryPoint, Role


class Policy(ABC):
    """Its constructor compiles the XML, and `run` carries it out. The class has the tag's name."""

    fault_prefixes: ClassVar[tuple[str, ...]] = ("oauthV2",)
    fault_flags: ClassVar[tuple[str, ...]] = ()  # set by a fault, whatever the policy is named
    name_symbols: ClassVar[str] = "-_."

    guards = True  # False if it only reshapes data, so that XML it does not know is no danger
    deciding: ClassVar[tuple[str, ...]] = ()  # even then, these may not be misspelt or misplaced
    may_be_slow = False  # it runs a script, or waits for another server
    checks_credentials = False
    revokes_in_bulk = False

    def __init__(self, element: Element) -> None:
        self.name = element.required_attribute("name")
        if not re.fullmatch(rf"[A-Za-z0-9 {re.escape(self.name_symbols)}]{{1,255}}", self.name):
            allowed = f"letters, digits, spaces and {self.name_symbols}"
            raise element.error(f"A policy's name has at most 255 characters: {allowed}")
        self.enabled = element.switch("enabled", default=True)
        self.continues_on_error = element.switch("continueOnError")
        self.warnings: list[Problem] = []
        element.switch("async")
        element.ignore("DisplayName", "Description", "Properties")
        element.find("FaultRules")  # obsolete here, so accepted only when empty

    def load(self, resources: Resources) -> None:  # noqa: B027 (most need none)
        """Take what it needs from the bundle's other files."""

    def install(self, actor: Actor, proxy_name: str) -> None:  # noqa: B027 (most store nothing)
        """Store what it brings with it, when its bundle is deployed."""

    @abstractmethod
    def run(self, context: Context) -> None:
        """It raises Fault to fail."""

    def actor(self, context: Context) -> Actor:
        """An admin deployed it, so it may do what it says."""
        name = f"{context.text('apiproxy.name')}/{self.name}"
        return Actor(name, EntryPoint.POLICY, PERMISSIONS[Role.ADMIN], context.address)
