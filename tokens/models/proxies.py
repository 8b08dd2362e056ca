from django.db import models

from tokens import validation


class Proxy(models.Model):
    """An Apigee API proxy that Rescind runs."""

    name = models.CharField(
        max_length=255, unique=True, validators=[validation.name, validation.path_segment]
    )
    deployed = models.ForeignKey("Revision", models.SET_NULL, null=True, related_name="+")
    sealed_variables = models.BinaryField(null=True)  # its private.* variables

    def __str__(self) -> str:
        return self.name

    @property
    def public_id(self) -> str:
        return self.name


class Revision(models.Model):
    """One upload of a bundle. It never changes."""

    proxy = models.ForeignKey(Proxy, models.CASCADE, related_name="revisions", db_index=False)
    number = models.PositiveIntegerField()
    sealed_files = models.BinaryField()  # a bundle may hold keys and secrets
    digest = models.CharField(max_length=64)
    base_paths = models.JSONField()
    warnings = models.JSONField(default=list)
    created_at = models.DateTimeField()
    created_by = models.TextField()

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(fields=["proxy", "number"], name="revision_number")]

    def __str__(self) -> str:
        return f"revision {self.number}"


class CacheEntry(models.Model):
    """What a PopulateCache step has stored. Its key may hold a token, and so may its value."""

    digest = models.BinaryField(unique=True)  # of the cache's name and the key
    parents = models.TextField()  # a short digest of each beginning of the key
    sealed_value = models.BinaryField()
    expires_at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return "cache entry"


class MapEntry(models.Model):
    """One entry of a key value map. A map exists as long as it has one."""

    map = models.CharField(max_length=800)  # NAME, organization:NAME, apiproxy:PROXY:NAME, …
    digest = models.BinaryField()  # of the key
    sealed_pair = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["map", "digest"], name="map_entry_once")]

    def __str__(self) -> str:
        return f"an entry of {self.map}"
