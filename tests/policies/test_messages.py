"""Templates, AssignMessage, RaiseFault, ExtractVariables and BasicAuthentication."""

import pytest

from tests.support.http import basic, content
from tests.support.proxies import (
    answer,
    assign,
    bundle,
    deploy,
    deploy_files,
    fault,
    policy,
    show,
    shown,
)

pytestmark = pytest.mark.django_db

TO_RESPONSE = '<AssignTo createNew="true" type="response"/>'


def edit(body):
    return policy("AssignMessage", body)


def extract(body):
    return policy("ExtractVariables", body)


@pytest.mark.parametrize(
    ("template", "text"),
    [
        ('{"a":{"b":"{v}"},"c":{}}', '{"a":{"b":"A"b"},"c":{}}'),
        ("{escapeJSON(v)} {toLowerCase(v)} {encodeBase64('a')}", r'A\"b a"b YQ=='),
        ("{unset:none} {v:none} {firstnonnull(unset,v)}", 'none A"b A"b'),
        (r'\{"v":{ v }}', '{"v":{ v }}'),
        ("{substring(v,0,1)} {replaceAll(v,'(b)','$1$1')}", 'A A"bb'),
        ("{toLowerCase(v:X)} {toLowerCase(unset:X)}", 'a"b x'),
        ("""{replaceAll(v,"A",'')} {escapeXML11('\x7f')}""", '"b &#127;'),
        ("{timeFormatUTCMs('yyyy-MM-dd',86400000)}", "1970-01-02"),
        ("{request.verb} {proxy.pathsuffix} {request.queryparam.q.2}", "GET /a/b 2"),
        ('<r id="1"><v>{v}</v></r>', '<r id="1"><v>A"b</v></r>'),
        ('<![CDATA[<?xml version="1.0"?><r/>]]>', '<?xml version="1.0"?><r/>'),
    ],
)
def test_templates(template, text):
    assert deploy(assign("v", 'A"b'), answer(template)).get("/a/b", q=[1, 2]).text == text


def test_a_payload_may_choose_its_own_delimiters():
    payload = '<Payload variablePrefix="@" variableSuffix=">"><r>{v} @v></r></Payload>'
    reply = deploy(assign("v", "1"), edit(f"<Set>{payload}</Set>{TO_RESPONSE}")).get()
    assert reply.text == "<r>{v} 1</r>"


def test_an_unresolved_variable_is_a_fault_unless_ignored():
    body = f"<Set><Payload>[{{unset}}]</Payload></Set>{TO_RESPONSE}"
    assert fault(deploy(edit(body)).get()) == (500, "steps.assignmessage.UnresolvedVariable")
    ignoring = "<IgnoreUnresolvedVariables>true</IgnoreUnresolvedVariables>"
    assert deploy(edit(body + ignoring)).get().text == "[]"


def test_edits_run_in_the_order_written():
    body = """<Set><FormParams><FormParam name="a">set</FormParam></FormParams></Set>
        <Remove><FormParams><FormParam name="a"/></FormParams><QueryParams/></Remove>
        <Add><FormParams><FormParam name="b">added</FormParam></FormParams></Add>
        <Set><Verb>PUT</Verb></Set>"""
    proxy = deploy(edit(body), show("content", "verb", "querystring", prefix="request."))
    assert shown(proxy.post("?q=1", a="1", b="2")) == ["b=2&b=added", "PUT", ""]


def test_copying_and_setting_the_response():
    body = """<Copy source="request">
            <Headers><Header name="X-Trace"/></Headers><Payload>true</Payload>
        </Copy>
        <Set><StatusCode>201</StatusCode><ReasonPhrase>Made</ReasonPhrase></Set>"""
    headers = {"X-Trace": "7", "X-Other": "8"}
    reply = deploy(edit(body + TO_RESPONSE)).send("POST", "", "hi", "text/plain", headers=headers)
    assert (reply.status_code, reply.text) == (201, "hi")
    assert [reply.get(h) for h in ["Content-Type", *headers]] == ["text/plain", "7", None]


def test_one_of_several_values_is_copied_or_removed():
    body = """<Copy source="request">
        <Headers><Header name="a.2"/><Header name="b"/></Headers></Copy>
        <Remove><Headers><Header name="b.1"/></Headers></Remove>
        <Set><ContentType>text/csv</ContentType></Set>"""
    reply = deploy(edit(body + TO_RESPONSE)).send("GET", headers={"a": "1, 2", "b": "3, 4"})
    assert [reply[name] for name in ["a", "b", "Content-Type"]] == ["2", "4", "text/csv"]


def test_the_query_keeps_its_spelling():
    reply = deploy(show("request.querystring")).send("GET", "?to=https://a.test/b&s=a%20b&flag")
    assert shown(reply) == ["to=https://a.test/b&s=a%20b&flag"]


def test_a_variable_from_a_property_set():
    source = "<PropertySetRef>site.{request.queryparam.k}</PropertySetRef>"
    files = bundle(edit(f"<AssignVariable><Name>v</Name>{source}</AssignVariable>"), show("v"))
    proxy = deploy_files(files | {"apiproxy/resources/properties/site.properties": "colour=red"})
    assert [shown(proxy.get(k=key))[0] for key in ["colour", "size"]] == ["red", "unset"]


def test_a_caller_cannot_add_a_header_through_a_value():
    header = '<Headers><Header name="X-Echo">{request.queryparam.q}</Header></Headers>'
    reply = deploy(edit(f"<Set>{header}</Set>{TO_RESPONSE}")).get(q="é\r\nX-Forged: 1")
    assert reply["X-Echo"] == "%C3%A9%0D%0AX-Forged: 1"


@pytest.mark.parametrize(
    ("sources", "value"),
    [
        ("<Value>v</Value><Ref>request.verb</Ref><Template>{request.verb}!</Template>", "GET!"),
        ("<Value>v</Value><Ref>request.verb</Ref>", "GET"),
        ("<Value>v</Value><Ref>unset</Ref>", "v"),
        ("<Ref>unset</Ref>", "unset"),
    ],
)
def test_assigning_a_variable(sources, value):
    proxy = deploy(edit(f"<AssignVariable><Name>x</Name>{sources}</AssignVariable>"), show("x"))
    assert shown(proxy.get()) == [value]


def test_raising_a_fault():
    assert content(deploy(policy("RaiseFault")).get(), 500)["fault"] == {
        "faultstring": "Raising fault. Fault name : P",
        "detail": {"errorcode": "steps.raisefault.RaiseFault"},
    }
    body = '<StatusCode>403</StatusCode><Payload contentType="text/plain">No{unset}.</Payload>'
    reply = deploy(policy("RaiseFault", f"<FaultResponse><Set>{body}</Set></FaultResponse>")).get()
    assert (reply.status_code, reply["Content-Type"], reply.text) == (403, "text/plain", "No.")


def test_extracting_by_pattern():
    body = """<VariablePrefix>x</VariablePrefix>
        <URIPath><Pattern>/users/{user}/**</Pattern></URIPath>
        <Header name="Authorization"><Pattern ignoreCase="true">bearer {token}</Pattern></Header>
        <QueryParam name="range"><Pattern>{from}-{to}</Pattern></QueryParam>
        <FormParam name="kind"><Pattern>no {match}</Pattern></FormParam>
        <Variable name="request.verb"><Pattern>P{rest}</Pattern></Variable>"""
    proxy = deploy(extract(body), show("user", "token", "from", "to", "match", "rest", prefix="x."))
    reply = proxy.post("/users/ann/a/b?range=1-9", bearer="Abc", kind="other")
    assert shown(reply) == ["ann", "Abc", "1", "9", "unset", "OST"]


def test_extracting_from_json():
    paths = {"user": "$.user.id", "roles": "$.roles", "first": "$.roles[0]", "none": "$.x"}
    listed = (f'<Variable name="{n}"><JSONPath>{p}</JSONPath></Variable>' for n, p in paths.items())
    proxy = deploy(extract(f"<JSONPayload>{''.join(listed)}</JSONPayload>"), show(*paths))
    reply = proxy.post_json({"user": {"id": 7}, "roles": ["a", "b"]})
    assert shown(reply) == ["7", '["a","b"]', "a", "unset"]
    assert set(shown(proxy.send("POST", "", '{"roles": []}', "text/plain"))) == {"unset"}
    broken = proxy.send("POST", "", "{", "application/json")
    assert fault(broken) == (500, "steps.extractvariables.ExecutionFailed")


def test_the_editors_placeholders_extract_nothing():
    body = """<QueryParam name="q"><Pattern>{q}</Pattern></QueryParam>
        <JSONPayload><Variable name="j"><JSONPath>{example}</JSONPath></Variable></JSONPayload>
        <XMLPayload><Variable name="x"><XPath>{example}</XPath></Variable></XMLPayload>"""
    assert shown(deploy(extract(body), show("q", "j", "x")).get(q="1")) == ["1", "unset", "unset"]


def basic_authentication(operation, place):
    body = f'<Operation>{operation}</Operation><User ref="user"/><Password ref="word"/>{place}'
    return policy("BasicAuthentication", body)


def test_decoding_basic_credentials():
    decode = basic_authentication("Decode", "<Source>request.header.Authorization</Source>")
    proxy = deploy(decode, show("user", "word"))
    assert shown(proxy.send("GET", headers={"Authorization": basic("ann", "a:b")})) == [
        "ann",
        "a:b",
    ]
    code = "steps.basicauthentication.InvalidBasicAuthenticationSource"
    assert fault(proxy.post(bearer="token")) == (500, code)


def test_encoding_basic_credentials():
    encode = basic_authentication("Encode", "<AssignTo>request.header.X-Auth</AssignTo>")
    proxy = deploy(
        assign("user", "ann"), assign("word", "w"), encode, show("request.header.x-auth")
    )
    assert shown(proxy.get()) == [basic("ann", "w")]
