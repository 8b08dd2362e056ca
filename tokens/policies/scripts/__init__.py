"""JavaScript steps. They run on QuickJS, in processes of their own."""
