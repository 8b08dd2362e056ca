"""The usage tables, and the networks that an app is limited to."""

from typing import Any

import django.db.models.deletion
from django.db import migrations, models
from django.utils import timezone

import tokens.validation
from tokens.migrations._keeping_ids import keeping_ids


def begin_recording(apps: Any, schema_editor: Any) -> None:
    apps.get_model("tokens", "Recording").objects.create(since=timezone.now())
    if schema_editor.connection.vendor == "postgresql":
        # With room on its page, a row that is updated stays there and no index grows.
        for table in ("tokenusage", "tokenaddress", "keyusage", "keyaddress", "hourlychecks"):
            schema_editor.execute(f"ALTER TABLE tokens_{table} SET (fillfactor = 50)")


class Migration(migrations.Migration):
    dependencies = [
        ("tokens", "0009_resources_and_client_options"),
    ]

    operations = keeping_ids(
        migrations.CreateModel(
            name="KeyUsage",
            fields=[
                ("first_at", models.DateTimeField(null=True)),
                ("last_at", models.DateTimeField(null=True)),
                ("last_hour", models.IntegerField(db_index=True, null=True)),
                ("count", models.BigIntegerField(default=0)),
                ("refused", models.BigIntegerField(default=0)),
                ("last_refused_at", models.DateTimeField(null=True)),
                (
                    "owner",
                    models.OneToOneField(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        primary_key=True,
                        related_name="usage_row",
                        serialize=False,
                        to="tokens.key",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Recording",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateTimeField()),
                ("dropped", models.BigIntegerField(default=0)),
                ("dropped_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="TokenUsage",
            fields=[
                ("first_at", models.DateTimeField(null=True)),
                ("last_at", models.DateTimeField(null=True)),
                ("last_hour", models.IntegerField(db_index=True, null=True)),
                ("count", models.BigIntegerField(default=0)),
                ("refused", models.BigIntegerField(default=0)),
                ("last_refused_at", models.DateTimeField(null=True)),
                (
                    "owner",
                    models.OneToOneField(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        primary_key=True,
                        related_name="usage_row",
                        serialize=False,
                        to="tokens.token",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="app",
            name="allowed_networks",
            field=models.JSONField(
                blank=True,
                db_default=[],
                default=list,
                help_text="If any, it works only from these.",
                validators=[tokens.validation.allowed_networks],
            ),
        ),
        migrations.AddField(
            model_name="token",
            name="adopted_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.CreateModel(
            name="HourlyChecks",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("hour", models.IntegerField()),
                ("accepted", models.BigIntegerField(default=0)),
                ("refused", models.BigIntegerField(default=0)),
                ("last_accepted_at", models.DateTimeField(null=True)),
                (
                    "key",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="tokens.key",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("key", "hour"), name="checks_by_hour")
                ],
            },
        ),
        migrations.CreateModel(
            name="KeyAddress",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("address", models.BinaryField()),
                ("last_at", models.DateTimeField()),
                (
                    "owner",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="tokens.key",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("owner", "address"), name="key_address")
                ],
            },
        ),
        migrations.CreateModel(
            name="TokenAddress",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("address", models.BinaryField()),
                ("last_at", models.DateTimeField()),
                (
                    "owner",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="tokens.token",
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["address", "owner"], name="token_by_address")],
                "constraints": [
                    models.UniqueConstraint(fields=("owner", "address"), name="token_address")
                ],
            },
        ),
        migrations.RunPython(begin_recording, migrations.RunPython.noop),
    )
