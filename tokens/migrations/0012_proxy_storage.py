"""The caches and key value maps of proxies."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("tokens", "0011_issuers"),
    ]

    operations = [
        migrations.CreateModel(
            name="CacheEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("digest", models.BinaryField(unique=True)),
                ("parents", models.TextField()),
                ("sealed_value", models.BinaryField()),
                ("expires_at", models.DateTimeField(db_index=True)),
            ],
        ),
        migrations.CreateModel(
            name="MapEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("map", models.CharField(max_length=800)),
                ("digest", models.BinaryField()),
                ("sealed_pair", models.BinaryField()),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("map", "digest"), name="map_entry_once")
                ],
            },
        ),
    ]
