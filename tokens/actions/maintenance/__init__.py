"""Keeping an installation going: jobs, migrations, secret keys, figures and demo data."""
