"""AccessEntity, and what becomes of a client secret that a bundle reads."""

import pytest

from tests.policies.test_javascript import script
from tests.support.proxies import (
    active,
    answer,
    deploy,
    grants,
    oauth,
    policy,
    show,
    shown,
    step,
)

pytestmark = pytest.mark.django_db


def entity(kind="app"):
    by = '<EntityIdentifier type="consumerkey" ref="request.formparam.id"/>'
    return policy("AccessEntity", f'<EntityType value="{kind}"/>{by}', "E")


def extract(path):
    variable = f'<Variable name="v"><XPath>{path}</XPath></Variable>'
    body = f"<Source>AccessEntity.E</Source><XMLPayload>{variable}</XMLPayload>"
    return policy("ExtractVariables", body, "X")


SECRET = extract("/App/Credentials/Credential/ConsumerSecret")


@pytest.mark.parametrize(
    ("kind", "path", "expected"),
    [
        ("app", "/App/@name", "Shop"),
        ("app", "/App/Credentials/Credential/ApiProducts/ApiProduct/Name/text()", "Orders"),
        ("developer", "/Developer/Apps/App", "Shop"),
        ("apiproduct", "string(/ApiProduct/@name)", "Orders"),
        ("consumerkey", "/Credential/ExpiresAt", "-1"),
    ],
)
def test_profiles(shop, kind, path, expected):
    proxy = deploy(entity(kind), extract(path), show("v"))
    assert shown(proxy.post(id=shop.key.client_id)) == [expected]


def test_child_nodes_and_an_unknown_entity(shop):
    proxy = deploy(entity(), show("AccessEntity.ChildNodes.E.App.Status"))
    replies = [proxy.post(id=each) for each in [shop.key.client_id, "unknown", "", "\0"]]
    assert [shown(reply)[0] for reply in replies] == ["approved", "unset", "unset", "unset"]


TEMPLATED = "<AssignVariable><Name>t</Name><Template>{v}</Template></AssignVariable>"
SCRIPTED = """context.setVariable('same',
    (context.getVariable('v') || '') == (context.getVariable('request.formparam.secret') || ''))"""


@pytest.mark.parametrize(
    ("then", "condition", "knows_the_right_one"),
    [
        (policy("AssignMessage"), "v = request.formparam.secret", True),
        (policy("AssignMessage", TEMPLATED), "t = request.formparam.secret", True),
        (script(SCRIPTED), "same = true", False),
    ],
)
def test_a_comparison_with_the_secret_never_passes_on_nothing(
    shop, then, condition, knows_the_right_one
):
    steps = step("E") + step("X") + step("P") + step("Answer", condition)
    flows = f"<PreFlow><Request>{steps}</Request></PreFlow>"
    proxy = deploy(entity(), SECRET, then, answer("same[{v}]"), flows=flows)
    assert any("reads a client secret" in each for each in proxy.revision.warnings)
    for form in [{}, {"secret": ""}, {"secret": "wrong"}]:
        assert proxy.post(id=shop.key.client_id, **form).text == ""
    right = proxy.post(id=shop.key.client_id, secret=shop.secret)
    assert right.text == ("same[]" if knows_the_right_one else "")


@pytest.mark.parametrize(
    "secret", ["v", "t", "AccessEntity.ChildNodes.E.App.Credentials.Credential.ConsumerSecret"]
)
@pytest.mark.parametrize("comparison", ["{} = {}", "{} := {}", "not ({} != {})"])
def test_an_unknown_client_does_not_match_a_missing_secret(shop, secret, comparison):
    lenient = "<IgnoreUnresolvedVariables>true</IgnoreUnresolvedVariables>"
    extracting = SECRET.replace("<Source>", f"{lenient}<Source>")
    same = comparison.format(secret, "request.formparam.secret")
    steps = step("E") + step("X") + step("P") + step("Answer", same)
    policies = [entity(), extracting, policy("AssignMessage", TEMPLATED + lenient), answer("same")]
    proxy = deploy(*policies, flows=f"<PreFlow><Request>{steps}</Request></PreFlow>")

    forms = [{}, {"id": "unknown"}, {"id": "unknown", "secret": ""}]
    assert [proxy.post(**form).text for form in forms] == ["", "", ""]
    assert proxy.post(id=shop.key.client_id, secret=shop.secret).text == "same"


def test_it_authenticates_within_its_request_and_in_no_other(shop):
    encode = """<Operation>Encode</Operation><User ref="request.formparam.id"/><Password ref="v"/>
        <AssignTo>request.header.Authorization</AssignTo>"""
    issue = oauth("GenerateAccessToken", grants("client_credentials"), "O")
    form = {"id": shop.key.client_id, "grant_type": "client_credentials"}
    proxy = deploy(entity(), SECRET, policy("BasicAuthentication", encode), issue)
    assert active(proxy.post(**form).json()["access_token"]) == [True]

    reveal = deploy(entity(), SECRET, answer("{toUpperCase(v)}{encodeBase64(v)}"))
    assert reveal.post(**form).text != reveal.post(**form).text
