from typing import Any

from django.core.management.base import CommandParser
from tqdm import tqdm

from console.management.base import RescindCommand, whole_number
from tokens.actions.maintenance.demo import load_demo
from tokens.policies.deployment import deploy_example


class Command(RescindCommand):
    help = "Add made-up data to a store that holds no real data. Big App gets half of the tokens."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--tokens", type=whole_number(0), default=50_000, metavar="N")
        parser.add_argument("--apps", type=whole_number(1), default=20, metavar="N")
        parser.add_argument("--end-users", type=whole_number(0), default=1000, metavar="N")

    def handle(self, *, tokens: int, apps: int, end_users: int, **options: Any) -> None:
        with tqdm(total=tokens, unit=" tokens", unit_scale=True, disable=None, leave=False) as bar:
            big = load_demo(
                self.actor, tokens=tokens, apps=apps, end_users=end_users, progress=bar.update
            )
        deploy_example(self.actor)
        self.stdout.write(f"Added {tokens:,} tokens. {big.name} has the id {big.public_id}")
