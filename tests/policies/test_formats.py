"""JSONPath, template functions, XML, and CORS."""

import json
import re

import pytest

from tests.support.proxies import answer, deploy, fault, policy, show, shown
from tokens.policies.json_paths import compile_json_path
from tokens.policies.templates import compile_template

pytestmark = pytest.mark.django_db

KEYS = json.dumps(
    {"keys": [{"id": 1, "name": "a", "tags": ["x"]}, {"id": 2, "name": "B'", "tags": []}]}
)


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("$.keys.length()", "2"),
        ("$..id.max()", "2.0"),
        ("$.keys[?(@.name =~ /b.*/i)].id", "[2]"),
        ("$.keys[?(@.name nin ['a', 'c]'])].id", "[2]"),
        ("$.keys[?(@.name in ['a'])].id", "[1]"),
        ("$.keys[?(@.tags anyof ['x','y'] && @.id < 2)].id", "[1]"),
        ("$.keys[?(@.tags empty true)].id", "[2]"),
        ("$.keys[?(@.tags.length() == 1)].id", "[1]"),
        ("$.keys[?(@.id subsetof [1])].id", None),
        ("$.keys[0][?(@.name == 'a')].id", "[1]"),
        ("$.keys[0][?(@.name != 'a')]", None),
        ("$..[?(@.id > 1.5)].id", "[2]"),
        ("$.keys.[0].id", "1"),
    ],
)
def test_apigees_json_path(path, expected):
    assert compile_json_path(path)(KEYS) == expected


@pytest.mark.parametrize("name", ["@id", "#text", "$t", "2fa", "soap:Body", "1"])
def test_any_name_may_follow_a_dot(name):
    text = json.dumps({"a": {name: "x"}})
    assert compile_json_path(f"$.a.{name}")(text) == "x"
    assert compile_json_path(f"$..{name}")(text) == '["x"]'
    assert compile_json_path(f"$.a[?(@.{name} == 'x')].{name}")(text) == '["x"]'


def test_a_number_too_large_for_a_function_is_a_fault():
    with pytest.raises(ValueError, match="does not fit"):
        compile_json_path("$.a.max()")(json.dumps({"a": [10**400]}))


def test_an_emoji_in_a_json_path_matches_itself():
    path = "<JSONPath>$['{request.queryparam.n}']</JSONPath>"
    body = f'<JSONPayload><Variable name="v">{path}</Variable></JSONPayload>'
    proxy = deploy(policy("ExtractVariables", body), show("v"))
    reply = proxy.send("POST", "", '{"😀": 1}', "application/json", query_params={"n": "😀"})
    assert shown(reply) == ["1"]


def test_the_time_is_written_as_apigee_writes_it():
    [time] = shown(deploy(show("system.time")).get())
    assert re.fullmatch(r"\w{3}, \d+ \w{3} \d{4} [\d:]{8} UTC", time)


def test_base64url_is_not_decoded_to_other_text():
    assert compile_template("{decodeBase64('YWJj----ZGVm')}").render({}.get, True) == ""


def test_a_variable_in_a_json_path_stays_a_value():
    path = "<JSONPath>$.keys[?(@.name == '{request.queryparam.n}')].id</JSONPath>"
    body = f'<JSONPayload><Variable name="v">{path}</Variable></JSONPayload>'
    proxy = deploy(policy("ExtractVariables", body), show("v"))
    replies = [
        proxy.send("POST", "", KEYS, "application/json", query_params={"n": name})
        for name in ["B'", "x' || @.id > 0 || 'x"]
    ]
    assert [shown(reply)[0] for reply in replies] == ["[2]", "unset"]


@pytest.mark.parametrize(
    ("template", "expected"),
    [
        ("{jsonPath(path,json)} {jsonPath(path,json,false)}", "1 1"),
        ("{jsonPath(path,json,true)}", r"\[1,2\]"),
        ("{xpath('/a/b',xml)} {xpath('/a/b',xml,'string')}", "<b>c</b> c"),
        ("{xpath('/a/b',xml,'boolean')} {xpath('count(//b)',xml,'number')}", "true 1"),
        ("{xpath('/s:a/text()','<a xmlns=\"urn:s\">b</a>','s:urn:s')}", "b"),
        ("{firstnonnull(unset,empty,'a')}-{firstnonnull(unset,'a')}", "-a"),
        ("{escapeXML(quote)} {escapeHTML('<')}", "&apos; &lt;"),
        ("{decodeBase64('YQ')}{decodeBase64('YQ==')}", "aa"),
        ("{xeger( '[1-9]{7}' )}", "[1-9]{7}"),
        # RFC 4231, test case 2
        ("{hmacSha256('Jefe',text,'utf-8','hex')}", "5bdcc146bf60754e6a04.*"),
        ("{hmacSha256('4a656665',text,'hex')}", "W9zBRr9gdU5qBCQm.*"),
        ("{xeger('[a-c]{9}')}", "[a-c]{9}"),
    ],
)
def test_template_functions(template, expected):
    known = {"path": "$..id", "json": KEYS, "xml": "<a><b>c</b></a>"}
    known |= {"empty": "", "quote": "'"}
    known["text"] = "what do ya want for nothing?"
    assert re.fullmatch(expected, compile_template(template).render(known.get, False))


def converted(kind, options, text, media_type):
    proxy = deploy(policy(kind, options), answer("{request.content}"))
    return proxy.send("POST", "", text, media_type)


XML = '<a k="1"><b>2</b><c/><d><e>x</e></d></a>'


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("<Options/>", {"a": {"k": "1", "b": "2", "c": {}, "d": {"e": "x"}}}),
        ("<Format>xml.com</Format>", {"a": {"@k": "1", "b": "2", "c": None, "d": {"e": "x"}}}),
        (
            """<Options><RecognizeNumber>true</RecognizeNumber><StripLevels>1</StripLevels>
            <TreatAsArray><Path>a/b</Path><Path unwrap="true">a/d/e</Path></TreatAsArray>
            </Options>""",
            {"k": 1, "b": [2], "c": {}, "d": ["x"]},
        ),
    ],
)
def test_xml_to_json(options, expected):
    assert json.loads(converted("XMLToJSON", options, XML, "text/xml").text) == expected


@pytest.mark.parametrize("text", ["<a>", '<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>'])
def test_broken_xml_and_entities_are_faults(text):
    reply = converted("XMLToJSON", "", text, "text/xml")
    assert fault(reply) == (500, "steps.xmltojson.ExecutionFailed")


def test_json_to_xml():
    text = json.dumps({"a b": ["<", True], "c": {"@k": '"', "#text": "d"}, "n": None})
    options = "<Options><OmitXmlDeclaration>true</OmitXmlDeclaration></Options>"
    expected = """<Root><a_b>&lt;</a_b><a_b>true</a_b><c k='"'>d</c><n></n></Root>"""
    assert converted("JSONToXML", options, text, "application/json").text == expected


def test_cors_answers_a_preflight_and_marks_even_a_fault():
    body = (
        "<AllowOrigins>https://a.test, https://b.test</AllowOrigins><AllowHeaders>*</AllowHeaders>"
    )
    proxy = deploy(policy("CORS", body), policy("RaiseFault", name="Fail"))
    asks = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "x-a"}
    preflight = proxy.send("OPTIONS", headers={"Origin": "https://b.test", **asks})
    assert (preflight.status_code, preflight["Access-Control-Allow-Headers"]) == (200, "x-a")
    replies = [proxy.send("GET", headers={"Origin": f"https://{host}.test"}) for host in "ac"]
    assert [(each.status_code, each.get("Access-Control-Allow-Origin")) for each in replies] == [
        (500, "https://a.test"),
        (500, None),
    ]


def test_a_variable_without_quotes_cannot_widen_a_filter():
    path = "<JSONPath>$.keys[?(@.id == {request.queryparam.n})].id</JSONPath>"
    body = f'<JSONPayload><Variable name="v">{path}</Variable></JSONPayload>'
    proxy = deploy(policy("ExtractVariables", body), show("v"))
    plain, widened = (
        proxy.send("POST", "", KEYS, "application/json", query_params={"n": number})
        for number in ["2", "9 or 1 in 1"]
    )
    assert shown(plain) == ["[2]"]
    assert fault(widened) == (500, "steps.extractvariables.ExecutionFailed")
