from django import forms

from console.forms import fields
from console.forms.uploads import Files


class ImportForm(fields.Form):
    uploads = Files(
        label="Files", help_text="JSON, JSON Lines or CSV, in any order. Up to 1 GB in all."
    )
    encoding = forms.CharField(
        required=False, help_text="Only for files that are not UTF-8, such as windows-1250."
    )
    dry_run = fields.checkbox(
        "Dry run", "Check the files and report. Nothing changes.", initial=True
    )
    skip_invalid = fields.checkbox("Skip bad rows", "Otherwise one bad row stops the whole import.")
    create_missing = fields.checkbox(
        "Create what is missing", "Makes a token’s developer, app and key from its own fields."
    )
