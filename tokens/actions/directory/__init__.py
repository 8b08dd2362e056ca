"""Adding, changing and deleting developers, products, apps, keys and end users."""
