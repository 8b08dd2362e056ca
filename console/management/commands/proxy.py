from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from console.management.base import RescindCommand
from tokens.actions import proxies as actions
from tokens.lib import encodings
from tokens.policies import files
from tokens.policies.bundles import compile_files
from tokens.policies.deployment import deploy_bundle
from tokens.policies.problems import BadBundle
from tokens.queries.proxies import get_proxy, proxies


class Command(RescindCommand):
    help = "Check, deploy, list or undeploy Apigee proxies."

    def add_arguments(self, parser: CommandParser) -> None:
        verbs = parser.add_subparsers(dest="verb", required=True)
        check = verbs.add_parser("check", help="exit with 0 if it would run")
        check.add_argument("path", type=Path, help="a policy file, or a bundle as folder or zip")
        deploy = verbs.add_parser("deploy", help="store a bundle as a new revision, and serve it")
        deploy.add_argument("path", type=Path, help="a bundle as folder or zip")
        deploy.add_argument("--name", help="by default, the name in the bundle")
        deploy.add_argument(
            "--private",
            action="append",
            default=[],
            metavar="private.NAME=FILE",
            help="set a private variable to the content of a file",
        )
        verbs.add_parser("undeploy").add_argument("name")
        verbs.add_parser("list")

    def execute(self, *args: Any, **options: Any) -> str | None:
        self.needs_store = options["verb"] != "check"
        return super().execute(*args, **options)

    def handle(self, *, verb: str, **options: Any) -> None:
        try:
            getattr(self, f"_{verb}")(**options)
        except BadBundle as error:
            self.say(error.message)
            raise CommandError(f"Refused, for {len(error.problems)} cause(s).") from None

    def _check(self, *, path: Path, **options: Any) -> None:
        for warning in compile_files(files.read_path(path)).warnings:
            self.say(f"Warning: {warning}")
        self.stdout.write("It would run.")

    def _deploy(self, *, path: Path, name: str | None, private: list[str], **options: Any) -> None:
        variables = dict(map(_read_variable, private))
        revision = deploy_bundle(self.actor, files.read_path(path), name, variables)
        for warning in revision.warnings:
            self.say(f"Warning: {warning}")
        served = ", ".join(f"/proxy{base}" for base in revision.base_paths)
        self.stdout.write(f"Deployed {revision.proxy}, {revision}, at {served}")

    def _undeploy(self, *, name: str, **options: Any) -> None:
        actions.undeploy(self.actor, get_proxy(name))
        self.say("Undeployed.")

    def _list(self, **options: Any) -> None:
        rows = (
            [p.name, p.deployed, p.deployed and " ".join(p.deployed.base_paths)] for p in proxies()
        )
        self.table(["NAME", "DEPLOYED", "BASE PATHS"], rows)


def _read_variable(option: str) -> tuple[str, str]:
    """From a file, so that the value stays out of the shell's history."""
    name, _, path = option.partition("=")
    try:
        return name, encodings.decode(Path(path).read_bytes()).rstrip("\r\n")
    except (OSError, ValueError):
        raise CommandError(
            "--private takes private.NAME=FILE, with a readable text file."
        ) from None
