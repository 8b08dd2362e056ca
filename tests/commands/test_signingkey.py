from tests.support import store
from tokens.queries.signing import current_key


def kids(output):
    return [row.split()[0] for row in output.stdout.splitlines()[1:]]


def test_rotate_keeps_the_old_key_published(rescind):
    old = kids(rescind("signingkey", "rotate", "--withdraw"))

    rescind("signingkey", "rotate")

    new, *older = kids(rescind("signingkey", "list"))
    assert older == old == [current_key().kid]
    store.let_time_pass(seconds=62)
    assert current_key().kid == new


def test_withdraw_leaves_only_the_new_key(rescind):
    rescind("signingkey", "rotate")

    assert kids(rescind("signingkey", "rotate", "--withdraw")) == [current_key().kid]
