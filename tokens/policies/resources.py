"""The files under a bundle's `resources/`: scripts and property sets."""

import re
from pathlib import PurePosixPath

from tokens.policies.elements import Element
from tokens.policies.files import ROOT, UNREADABLE

FOLDER = f"{ROOT}/resources"


class Resources:
    def __init__(self, files: dict[str, str]) -> None:
        self._files = {path: text for path, text in files.items() if path.startswith(FOLDER)}
        self.used: dict[str, str] = {}

    def script(self, reference: Element) -> tuple[str, str]:
        """Its path and its text."""
        path = f"{FOLDER}/jsc/{reference.text.removeprefix('jsc://')}"
        if path not in self._files:
            raise reference.error(f"The bundle does not hold {path}.")
        if self._files[path] == UNREADABLE:
            raise reference.error(f"{path} is too large, or is not text.")
        return path, self.used.setdefault(path, self._files[path])

    def property_sets(self) -> dict[str, str]:
        """As the variables `propertyset.FILE.KEY`."""
        variables: dict[str, str] = {}
        for path, text in self._files.items():
            if path.startswith(f"{FOLDER}/properties/") and text != UNREADABLE:
                self.used[path] = text
                pairs = re.findall(r"^[ \t]*([^#!\s=:]+)[ \t]*[=:][ \t]*(.*)$", text, re.MULTILINE)
                variables |= {f"propertyset.{PurePosixPath(path).stem}.{k}": v for k, v in pairs}
        return variables
