"""Compiling a bundle. It either runs whole, or is refused with every cause."""

import re
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from tokens.policies import client_secrets, elements
from tokens.policies.elements import Element
from tokens.policies.endpoints import Endpoint, EndpointCompiler
from tokens.policies.files import ROOT
from tokens.policies.leftovers import report_unread
from tokens.policies.policy import Policy
from tokens.policies.problems import Findings, Problem
from tokens.policies.resources import Resources
from tokens.policies.types import policy_types


@dataclass(frozen=True)
class Bundle:
    name: str | None
    endpoints: list[Endpoint]
    warnings: list[Problem]
    variables: dict[str, str] = field(default_factory=dict)  # from its property sets
    policies: list[Policy] = field(default_factory=list)

    @property
    def base_paths(self) -> list[str]:
        return [endpoint.base_path for endpoint in self.endpoints]


def compile_policy(root: Element) -> Policy:
    types = policy_types()
    if root.tag not in types:
        raise root.error(
            f"{root.get('name')} is a {root.tag} policy, which Rescind does not run. "
            f"It runs: {', '.join(sorted(types))}."
        )
    policy = types[root.tag](root)
    findings = Findings(warnings=policy.warnings)
    report_unread(root, findings, guards=policy.guards, deciding=policy.deciding)
    findings.raise_errors()
    return policy


def compile_files(files: dict[str, str]) -> Bundle:
    """A lone policy file compiles to a bundle with no endpoint."""
    if not any(path.startswith(f"{ROOT}/") for path in files):
        [(path, text)] = files.items()
        return Bundle(None, [], compile_policy(elements.parse(path, text)).warnings)
    findings, resources, others = Findings(), Resources(files), []
    roots: dict[str, list[Element]] = {ROOT: [], "proxies": [], "policies": []}
    for path, text in files.items():
        place = PurePosixPath(path)
        if place.parent.name in roots and place.suffix.lower() == ".xml" and len(place.parts) <= 3:
            with findings.attempt():
                roots[place.parent.name].append(elements.parse(path, text))
        elif place.parent.name != "manifests":
            others.append(path)
    findings.raise_errors()  # with a file unread, the rest would only mislead
    library = _Library(roots["policies"], resources, findings)
    compiler = EndpointCompiler(
        library.find, findings, reads_secrets=client_secrets.are_read_in(files)
    )
    endpoints: dict[str, Endpoint] = {}
    for root in roots["proxies"]:
        with findings.attempt():
            endpoint = compiler.compile(root)
            if endpoints.setdefault(endpoint.base_path, endpoint) is not endpoint:
                raise root.error(f"Two endpoints have the base path {endpoint.base_path}.")
    findings.raise_errors()
    variables, policies = resources.property_sets(), list(library.compiled.values())
    in_use = roots["proxies"] + [library.roots[name] for name in library.compiled]
    unused = (Problem(p, 0, "Nothing uses this file.") for p in others if p not in resources.used)
    secret_reads = client_secrets.warnings(in_use, resources.used)
    warnings = sorted({*findings.warnings, *library.unused(), *unused, *secret_reads})
    return Bundle(_name(roots[ROOT]), list(endpoints.values()), warnings, variables, policies)


class _Library:
    """The bundle's policies. Each is compiled when a step first names it."""

    def __init__(self, roots: list[Element], resources: Resources, findings: Findings) -> None:
        self.resources, self.findings = resources, findings
        self.roots: dict[str, Element] = {}
        self.compiled: dict[str, Policy] = {}
        for root in roots:
            first = self.roots.setdefault(root.get("name") or root.file, root)
            if first is not root:
                findings.errors.append(root.problem(f"{first.file} has a policy of the same name."))

    def find(self, reference: Element) -> Policy:
        name = reference.text
        if name not in self.roots:
            raise reference.error(
                f"A step names the policy {name}, which the bundle does not hold."
            )
        root = self.roots[name]
        if root.tag not in policy_types():
            cause = f"The step {name} needs the policy type {root.tag}, which is not supported."
            self.findings.errors.append(reference.problem(cause))
        if name not in self.compiled:
            policy = compile_policy(root)
            policy.load(self.resources)
            self.compiled[name] = policy
            self.findings.warnings += policy.warnings
        return self.compiled[name]

    def unused(self) -> list[Problem]:
        return [
            root.problem(f"No step uses this {root.tag} policy.")
            for name, root in self.roots.items()
            if name not in self.compiled
        ]


def _name(manifests: list[Element]) -> str | None:
    for root in manifests:
        if root.tag == "APIProxy":
            name = root.get("name") or PurePosixPath(root.file).stem
            if not re.fullmatch(r"[\w .$%-]{1,255}", name):
                raise root.error("A proxy's name holds letters, digits, spaces and -_.$%")
            return name
    return None
