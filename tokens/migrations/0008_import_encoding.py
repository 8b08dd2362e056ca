from django.db import migrations, models

from tokens.migrations._keeping_ids import keeping_ids


class Migration(migrations.Migration):
    dependencies = [("tokens", "0007_rare_tokens")]
    operations = keeping_ids(
        migrations.AddField(
            model_name="import",
            name="encoding",
            field=models.CharField(blank=True, db_default="", default="", max_length=32),
        )
    )
