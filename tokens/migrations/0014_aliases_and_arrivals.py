"""End users' other names at an issuer, and times that are known only roughly."""

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("tokens", "0013_journal"),
    ]

    operations = [
        migrations.AddField(
            model_name="key",
            name="adopted_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="recording",
            name="written_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="revokedsession",
            name="ended_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="token",
            name="latest_issue_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.CreateModel(
            name="SubjectAlias",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("digest", models.BinaryField()),
                (
                    "end_user",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="tokens.enduser",
                    ),
                ),
            ],
            options={
                "indexes": [models.Index(fields=["end_user"], name="alias_by_end_user")],
                "constraints": [
                    models.UniqueConstraint(fields=("digest", "end_user"), name="alias_once")
                ],
            },
        ),
    ]
