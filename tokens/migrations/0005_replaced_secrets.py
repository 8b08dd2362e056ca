"""Rotating a secret, and reporting one as leaked."""

from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

from tokens.migrations._keeping_ids import keeping_ids

# A function, because a plain subquery would see the key as it was before the lock was granted.
MAY_ISSUE = """
    CREATE FUNCTION rescind_may_issue(key_id bigint, seen integer) RETURNS boolean
    LANGUAGE plpgsql VOLATILE AS $$
    BEGIN
        IF NOT pg_try_advisory_xact_lock_shared(1381188422, mod(key_id, 2147483648)::int) THEN
            RETURN false;
        END IF;
        RETURN NOT EXISTS (SELECT FROM tokens_key WHERE id = key_id AND times_compromised > seen);
    END
    $$
"""


def add_function(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    if schema_editor.connection.vendor == "postgresql":
        schema_editor.execute(MAY_ISSUE)


def drop_function(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    if schema_editor.connection.vendor == "postgresql":
        schema_editor.execute("DROP FUNCTION rescind_may_issue")


class Migration(migrations.Migration):
    dependencies = [("tokens", "0004_more_selectors")]
    operations = [
        *keeping_ids(
            migrations.CreateModel(
                name="RetiredSecret",
                fields=[
                    ("digest", models.BinaryField(primary_key=True, serialize=False)),
                ],
            ),
            migrations.AddField(
                model_name="key",
                name="compromised_at",
                field=models.DateTimeField(blank=True, null=True),
            ),
            migrations.AddField(
                model_name="key",
                name="previous_secret_digest",
                field=models.BinaryField(blank=True, db_index=True, null=True),
            ),
            migrations.AddField(
                model_name="key",
                name="previous_secret_expires_at",
                field=models.DateTimeField(blank=True, null=True),
            ),
            migrations.AddField(
                model_name="key",
                name="times_compromised",
                field=models.PositiveIntegerField(db_default=0, default=0),
            ),
        ),
        migrations.RunPython(add_function, drop_function),
    ]
