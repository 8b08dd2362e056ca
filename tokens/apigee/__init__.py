"""The entry points that keep Apigee's own statuses and bodies: proxies, and the management API."""
