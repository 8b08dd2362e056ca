"""The database's side of the journal."""

from typing import Any

from django.db import migrations, models


def _store_lines_uncompressed(apps: Any, schema_editor: Any) -> None:
    """A line is kept for seconds, and compressing that of a long list would delay its reply."""
    if schema_editor.connection.vendor == "postgresql":
        schema_editor.execute(
            "ALTER TABLE tokens_journalentry ALTER unwritten_line SET STORAGE EXTERNAL"
        )


class Migration(migrations.Migration):
    dependencies = [
        ("tokens", "0012_proxy_storage"),
    ]

    operations = [
        migrations.CreateModel(
            name="Journal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("folder_id", models.CharField(max_length=32)),
                ("lost_below", models.BigIntegerField(default=0)),
            ],
        ),
        migrations.AddField(
            model_name="revocation",
            name="original_id",
            field=models.BigIntegerField(null=True),
        ),
        migrations.CreateModel(
            name="JournalEntry",
            fields=[
                ("id", models.CharField(max_length=32, primary_key=True, serialize=False)),
                ("at", models.DateTimeField(db_index=True)),
                ("setting", models.CharField(blank=True, max_length=32)),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("applied", "Applied"),
                            ("no_target", "No Target"),
                            ("waiting", "Waiting"),
                            ("failed", "Failed"),
                        ],
                        default="applied",
                        max_length=9,
                    ),
                ),
                ("unwritten_line", models.TextField(null=True)),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("setting", ""), _negated=True),
                        fields=["setting", "at"],
                        name="journal_setting",
                    ),
                    models.Index(
                        condition=models.Q(("unwritten_line__isnull", False)),
                        fields=["at"],
                        name="journal_unwritten",
                    ),
                    models.Index(
                        condition=models.Q(("outcome__in", ["waiting", "failed"])),
                        fields=["outcome"],
                        name="journal_unsettled",
                    ),
                ],
            },
        ),
        migrations.RunPython(_store_lines_uncompressed, migrations.RunPython.noop),
    ]
