"""A slow server, made by holding the browser's requests back."""

from contextlib import contextmanager


@contextmanager
def held(page, pattern):
    """Yield the matching requests, which reach the server only when the block ends."""
    routes, holding = [], True
    page.route(pattern, lambda route: routes.append(route) if holding else route.continue_())
    yield routes
    holding = False
    for route in routes:
        route.continue_()


def pause(page):
    """Outlast the delays after which typing sends a request."""
    page.evaluate("new Promise((resolve) => setTimeout(resolve, 500))")
