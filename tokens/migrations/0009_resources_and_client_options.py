"""Resources, several callbacks, the end of a grant, refresh retries, and how events name a grant."""

import django.core.validators
from django.db import migrations, models

import tokens.validation
from tokens.migrations._keeping_ids import keeping_ids


class Migration(migrations.Migration):
    dependencies = [
        ("tokens", "0008_import_encoding"),
    ]

    operations = keeping_ids(
        migrations.AddField(
            model_name="app",
            name="client_as_sub",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="To this gateway, a token with no end user has its client id as `sub`.",
            ),
        ),
        migrations.AddField(
            model_name="app",
            name="grant_expires_in",
            field=models.BigIntegerField(
                blank=True,
                help_text="Seconds after which a new grant ends, however often it is refreshed.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(3153600000),
                ],
            ),
        ),
        migrations.AddField(
            model_name="app",
            name="more_callback_urls",
            field=models.JSONField(
                blank=True, db_default=[], default=list, validators=[tokens.validation.urls]
            ),
        ),
        migrations.AddField(
            model_name="app",
            name="refresh_retry_seconds",
            field=models.PositiveIntegerField(
                db_default=0,
                default=0,
                help_text="For how long a client may repeat a refresh whose reply it lost.",
                validators=[django.core.validators.MaxValueValidator(3600)],
            ),
        ),
        migrations.AddField(
            model_name="grant",
            name="expires_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="loginchallenge",
            name="opened_from",
            field=models.CharField(db_default="", db_index=True, max_length=32),
        ),
        migrations.AddField(
            model_name="loginchallenge",
            name="resources",
            field=models.TextField(db_default=""),
        ),
        migrations.AddField(
            model_name="product",
            name="resources",
            field=models.JSONField(
                blank=True,
                db_default=[],
                default=list,
                help_text="The APIs that a client may name as `resource`.",
                validators=[tokens.validation.urls],
            ),
        ),
        migrations.AddField(
            model_name="receiver",
            name="subjects",
            field=models.CharField(
                choices=[
                    ("claims", "As the claims of its JWTs"),
                    ("token_ids", "By the id of the token that was revoked, as in release 1.0.0"),
                ],
                db_default="token_ids",
                default="claims",
                help_text="How an event names a grant.",
                max_length=9,
            ),
        ),
        migrations.AddField(
            model_name="token",
            name="resources",
            field=models.TextField(null=True),
        ),
    )
