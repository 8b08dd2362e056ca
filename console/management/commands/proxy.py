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
        check.add_argument(
            "path",
            type=Path,
            help="a policy file, a bundle as folder or zip, or a folder of many bundles",
        )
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
        bundles = files.find_bundles(path)
        is_one = (path / files.ROOT).is_dir() and all(each.is_file() for each in bundles[1:])
        if (len(bundles) > 1 and not is_one) or any(each.is_file() for each in bundles[:1]):
            self._check_many(path, bundles)
            return
        for warning in compile_files(files.read_path(path)).warnings:
            self.say(f"Warning: {warning}")
        self.stdout.write("It would run.")

    def _check_many(self, folder: Path, bundles: list[Path]) -> None:
        rows = [(str(each.relative_to(folder)), *_verdict(each)) for each in bundles]
        self.table(["BUNDLE", "RESULT", "WHY"], rows)
        refused = sum(result == "refused" for _, result, _ in rows)
        summary = (
            f"{len(rows) - refused} of {len(rows)} would run. Check one alone to see all causes."
        )
        if refused:
            raise CommandError(summary)
        self.say(summary)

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


def _verdict(bundle: Path) -> tuple[str, str]:
    try:
        problems = compile_files(files.read_path(bundle)).warnings
        result = "runs with warnings" if problems else "runs"
    except BadBundle as error:
        result, problems = "refused", error.problems
    # What will not work matters more than what is left over.
    problems = sorted(problems, key=lambda each: each.cause.startswith(("Nothing uses", "No step")))
    first = (
        str(problems[0]).removeprefix(f"{files.ROOT}/").partition(" It runs:")[0]
        if problems
        else ""
    )
    return result, f"{first} (and {len(problems) - 1} more)" if problems[1:] else first


def _read_variable(option: str) -> tuple[str, str]:
    """From a file, so that the value stays out of the shell's history."""
    name, _, path = option.partition("=")
    try:
        return name, encodings.decode(Path(path).read_bytes()).rstrip("\r\n")
    except (OSError, ValueError):
        raise CommandError(
            "--private takes private.NAME=FILE, with a readable text file."
        ) from None
