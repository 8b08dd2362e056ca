"""Other issuers, with their sessions and signals."""

import django.db.models.deletion
import django.db.models.functions.datetime
from django.db import migrations, models

import tokens.models.issuers
import tokens.validation


class Migration(migrations.Migration):
    dependencies = [
        ("tokens", "0010_usage"),
    ]

    operations = [
        migrations.CreateModel(
            name="ReceivedSignal",
            fields=[
                ("digest", models.BinaryField(primary_key=True, serialize=False)),
                ("received_at", models.DateTimeField(db_index=True)),
            ],
        ),
        migrations.CreateModel(
            name="RevokedSession",
            fields=[
                ("digest", models.BinaryField(primary_key=True, serialize=False)),
            ],
        ),
        migrations.AddField(
            model_name="enduser",
            name="blocked_by_issuer",
            field=models.BooleanField(null=True),
        ),
        migrations.AddField(
            model_name="enduser",
            name="signalled_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.CreateModel(
            name="Issuer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        max_length=100, unique=True, validators=[tokens.validation.name]
                    ),
                ),
                (
                    "issuer",
                    models.CharField(
                        max_length=1024, unique=True, validators=[tokens.validation.storable]
                    ),
                ),
                (
                    "audience",
                    models.CharField(max_length=2048, validators=[tokens.validation.storable]),
                ),
                (
                    "jwks_uri",
                    models.CharField(max_length=2048, validators=[tokens.validation.redirect_uri]),
                ),
                (
                    "preset",
                    models.CharField(
                        choices=[
                            ("rfc9068", "RFC 9068"),
                            ("keycloak", "Keycloak"),
                            ("okta", "Okta"),
                            ("auth0", "Auth0"),
                            ("entra", "Microsoft Entra"),
                            ("cognito", "Amazon Cognito"),
                            ("other", "Other: as RFC 9068, but with the type JWT"),
                        ],
                        default="rfc9068",
                        max_length=16,
                    ),
                ),
                (
                    "claims",
                    models.JSONField(
                        blank=True, default=dict, validators=[tokens.models.issuers.claim_names]
                    ),
                ),
                (
                    "end_user_prefix",
                    models.CharField(
                        max_length=101, unique=True, validators=[tokens.validation.name]
                    ),
                ),
                ("accept_signals", models.BooleanField(default=False)),
                (
                    "created_at",
                    models.DateTimeField(
                        db_default=django.db.models.functions.datetime.Now(), editable=False
                    ),
                ),
                ("keys", models.JSONField(blank=True, default=list)),
                ("keys_fetched_at", models.DateTimeField(blank=True, null=True)),
                ("keys_tried_at", models.DateTimeField(blank=True, null=True)),
                ("keys_error", models.CharField(blank=True, max_length=255)),
                (
                    "developer",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="issuer",
                        to="tokens.developer",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="SessionGrant",
            fields=[
                ("digest", models.BinaryField(primary_key=True, serialize=False)),
                ("session_digest", models.BinaryField(db_index=True)),
                ("user_session_digest", models.BinaryField(db_index=True)),
                ("began_at", models.DateTimeField()),
                (
                    "grant",
                    models.OneToOneField(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="tokens.grant",
                    ),
                ),
            ],
        ),
    ]
