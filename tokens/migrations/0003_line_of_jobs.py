"""Workers find the job that has waited longest by an index, and leave a new removal alone."""

from django.db import migrations, models
from django.db.models.functions import Now


class Migration(migrations.Migration):
    dependencies = [("tokens", "0002_room_for_marks")]
    operations = [
        migrations.RemoveIndex("sweep", "sweep_unfinished"),
        migrations.AddIndex(
            "sweep",
            models.Index(
                fields=["updated_at"], name="sweep_line", condition=models.Q(finished_at=None)
            ),
        ),
        migrations.AddField("removal", "created_at", models.DateTimeField(db_default=Now())),
    ]
