"""Revocations by scope, product, grant, list and window."""

from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.models.functions import Now

from tokens.migrations._keeping_ids import keeping_ids


def note_the_upgrade(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    """Release 1.0.0 gave every store that it set up a signing key."""
    if any(apps.get_model("tokens", name).objects.exists() for name in ("SigningKey", "App")):
        apps.get_model("tokens", "UnfinishedUpgrade").objects.create(release="1.0.0")


class Migration(migrations.Migration):
    dependencies = [("tokens", "0003_line_of_jobs")]
    operations = [
        *keeping_ids(
            migrations.CreateModel(
                name="ListEntry",
                fields=[
                    (
                        "id",
                        models.BigAutoField(
                            auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                        ),
                    ),
                    ("key", models.BigIntegerField()),
                ],
            ),
            migrations.CreateModel(
                name="RemovedIssue",
                fields=[
                    (
                        "id",
                        models.BigAutoField(
                            auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                        ),
                    ),
                    ("issued_at", models.DateTimeField()),
                ],
            ),
            migrations.CreateModel(
                name="UnfinishedUpgrade",
                fields=[
                    ("release", models.CharField(max_length=32, primary_key=True, serialize=False)),
                    ("created_at", models.DateTimeField(db_default=Now())),
                ],
            ),
            migrations.AddField(
                model_name="revocation",
                name="after",
                field=models.DateTimeField(null=True),
            ),
            migrations.AddField(
                model_name="revocation",
                name="end_user_count",
                field=models.PositiveIntegerField(null=True),
            ),
            migrations.AddField(
                model_name="revocation",
                name="grant",
                field=models.ForeignKey(
                    db_constraint=False,
                    db_index=False,
                    null=True,
                    on_delete=models.DO_NOTHING,
                    related_name="+",
                    to="tokens.grant",
                ),
            ),
            migrations.AddField(
                model_name="revocation",
                name="grant_ref",
                field=models.CharField(blank=True, db_default="", default="", max_length=255),
            ),
            migrations.AddField(
                model_name="revocation",
                name="product",
                field=models.ForeignKey(
                    db_constraint=False,
                    db_index=False,
                    null=True,
                    on_delete=models.DO_NOTHING,
                    related_name="+",
                    to="tokens.product",
                ),
            ),
            migrations.AddField(
                model_name="revocation",
                name="product_ref",
                field=models.CharField(blank=True, db_default="", default="", max_length=255),
            ),
            migrations.AddField(
                model_name="revocation",
                name="scope",
                field=models.CharField(max_length=255, null=True),
            ),
            migrations.AddField(
                model_name="revocation",
                name="token_count",
                field=models.PositiveIntegerField(null=True),
            ),
            migrations.AlterField(
                model_name="revocation",
                name="app_name",
                field=models.CharField(blank=True, db_default="", default="", max_length=255),
            ),
            migrations.AlterField(
                model_name="revocation",
                name="app_ref",
                field=models.CharField(blank=True, db_default="", default="", max_length=255),
            ),
            migrations.AlterField(
                model_name="revocation",
                name="developer_email",
                field=models.CharField(blank=True, db_default="", default="", max_length=255),
            ),
            migrations.AlterField(
                model_name="revocation",
                name="developer_ref",
                field=models.CharField(blank=True, db_default="", default="", max_length=255),
            ),
            migrations.AlterField(
                model_name="revocation",
                name="key_ref",
                field=models.CharField(blank=True, db_default="", default="", max_length=2048),
            ),
            migrations.AddIndex(
                model_name="revocation",
                index=models.Index(
                    condition=models.Q(("undone_at__isnull", False)),
                    fields=["undone_at"],
                    name="revocation_undone",
                ),
            ),
            migrations.AddIndex(
                model_name="revocation",
                index=models.Index(
                    condition=models.Q(("anchor", -1)),
                    fields=["scope", "before"],
                    name="revocation_by_scope",
                ),
            ),
            migrations.AddIndex(
                model_name="revocation",
                index=models.Index(
                    condition=models.Q(("anchor", -2)),
                    fields=["product", "before"],
                    name="revocation_by_product",
                ),
            ),
            migrations.AddIndex(
                model_name="revocation",
                index=models.Index(
                    condition=models.Q(("anchor", -3)),
                    fields=["before", "after"],
                    name="revocation_by_after",
                ),
            ),
            migrations.AddField(
                model_name="listentry",
                name="end_user",
                field=models.ForeignKey(
                    db_constraint=False,
                    db_index=False,
                    null=True,
                    on_delete=models.DO_NOTHING,
                    related_name="+",
                    to="tokens.enduser",
                ),
            ),
            migrations.AddField(
                model_name="listentry",
                name="grant",
                field=models.ForeignKey(
                    db_constraint=False,
                    db_index=False,
                    null=True,
                    on_delete=models.DO_NOTHING,
                    related_name="+",
                    to="tokens.grant",
                ),
            ),
            migrations.AddField(
                model_name="listentry",
                name="revocation",
                field=models.ForeignKey(
                    db_constraint=False,
                    db_index=False,
                    on_delete=models.DO_NOTHING,
                    related_name="+",
                    to="tokens.revocation",
                ),
            ),
            migrations.AddField(
                model_name="listentry",
                name="token",
                field=models.ForeignKey(
                    db_constraint=False,
                    db_index=False,
                    null=True,
                    on_delete=models.DO_NOTHING,
                    related_name="+",
                    to="tokens.token",
                ),
            ),
            migrations.AddField(
                model_name="removedissue",
                name="grant",
                field=models.ForeignKey(
                    db_constraint=False,
                    on_delete=models.CASCADE,
                    related_name="+",
                    to="tokens.grant",
                ),
            ),
            migrations.AddIndex(
                model_name="listentry",
                index=models.Index(fields=["key", "revocation"], name="list_entry_by_key"),
            ),
            migrations.AddIndex(
                model_name="listentry",
                index=models.Index(fields=["revocation", "id"], name="list_entry_in_order"),
            ),
            migrations.AddField(
                model_name="delivery",
                name="part",
                field=models.PositiveIntegerField(db_default=0, default=0),
            ),
        ),
        migrations.RunPython(note_the_upgrade, migrations.RunPython.noop),
    ]
