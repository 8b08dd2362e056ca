from tests.support.http import forward_auth


def passes(*values):
    statuses = [forward_auth(value).status_code for value in values]
    assert set(statuses) <= {200, 401}
    return [status == 200 for status in statuses]


def codes(reply):
    return {warning["code"] for warning in reply["warnings"]}
