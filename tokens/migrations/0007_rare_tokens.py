"""Indexes that find refresh tokens, and tokens revoked singly, among many others.

It stands alone, so that checks go on while they are built. Issuing waits.
"""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("tokens", "0006_blocks_and_sent_forms")]
    operations = [
        migrations.AddIndex(
            model_name="token",
            index=models.Index(
                condition=models.Q(("kind", "refresh")),
                fields=["app", "issued_at"],
                name="refresh_by_app",
            ),
        ),
        migrations.AddIndex(
            model_name="token",
            index=models.Index(
                condition=models.Q(("revoked_at__isnull", False)),
                fields=["issued_at", "id"],
                name="token_revoked_singly",
            ),
        ),
    ]
