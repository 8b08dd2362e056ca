"""Blocking an end user, and remembering which console forms have been sent."""

from django.db import migrations, models
from django.db.models.functions import Now


class Migration(migrations.Migration):
    dependencies = [("tokens", "0005_replaced_secrets")]
    operations = [
        migrations.CreateModel(
            name="SentForm",
            fields=[
                ("ticket", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("sent_at", models.DateTimeField(db_default=Now(), db_index=True)),
            ],
        ),
        migrations.AddField(
            model_name="enduser",
            name="blocked_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddIndex(
            model_name="enduser",
            index=models.Index(
                condition=models.Q(("blocked_at__isnull", False)),
                fields=["id"],
                name="end_user_blocked",
            ),
        ),
    ]
