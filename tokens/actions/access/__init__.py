"""Who may use Rescind: operators, their ways of signing in, and API keys."""
