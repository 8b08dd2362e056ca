import base64
import hashlib

import pytest

from tests.support import store
from tests.support.proxies import bundle, deploy, deploy_files, fault, policy, show, shown
from tokens.policies.bundles import compile_files
from tokens.policies.messages import Message
from tokens.policies.problems import BadBundle
from tokens.policies.trial import try_request

pytestmark = pytest.mark.django_db

FAILED = (500, "steps.javascript.ScriptExecutionFailed")


def script(source, name="P", more="", **attributes):
    return policy("Javascript", f"{more}<Source><![CDATA[{source}]]></Source>", name, **attributes)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("context.getVariable('request.queryparam.a')", "1"),
        ("context.getVariable('unset') === null", "true"),
        ("context.getVariable('request.queryparam.a.values').toArray().length", "2"),
        ("request.queryParams.a == '1' && request.queryParams.a[1]", "2"),
        ("request.queryParams.a.length()", "2"),
        ("Object.keys(request.queryParams) + (request.queryParams.b === undefined)", "atrue"),
        ("request.headers['Content-Type'].toUpperCase()", "APPLICATION/JSON"),
        ("request.headers['Content-Type']", "application/json"),
        ("request.content.asJSON.name + JSON.parse(request.body).name", "éé"),
        ("'a=b+c'.asForm.a[0]", "b c"),
        ("request.method + context.proxyRequest.method + context.flow", "POSTPOSTPROXY_REQ_FLOW"),
        ("properties.colour", "red"),
        ("(context.setVariable('w', 'a'.repeat(1e5)), context.getVariable('w').length)", "100000"),
        ("response.status == 200 && response.status.code + 1", "201"),
        ("(function () { 'use strict'; return this === globalThis; }).call(null)", "true"),
        ("crypto.dateFormat('yyyy-MM-dd HH:mm', 'Asia/Tokyo', 0)", "1970-01-01 09:00"),
        ("crypto.dateFormat('yyyy-DDD HH:mmXXX', 'PST', 0)", "1969-365 16:00-08:00"),
        ("crypto.dateFormat(`h 'o''clock' XX`, 'GMT+5:30', 0)", "5 o'clock +0530"),
        ("request.headers['Content-Type'][1] === undefined", "true"),
        ("request.method.equals('POST') && request.method.equalsIgnoreCase('post')", "true"),
        ("(Array.prototype.toJSON = () => ['done', null], String = 1, request.method)", "POST"),
        ("(r =\n  /^java.lang$/, r.test('a'))", "false"),
        ("crypto.base64(crypto.asBytes('é'))", "w6k="),
        (
            "(h = crypto.getSHA256(), h.update('é'), h.update('a'), h.digest())",
            hashlib.sha256("éa".encode()).hexdigest(),
        ),
        (
            "(h = crypto.getHash('SHA-512'), h.update('a'), h.digest64())",
            base64.b64encode(hashlib.sha512(b"a").digest()).decode(),
        ),
        ("[typeof std, typeof os, typeof require, typeof __ask] + ''", ",".join(["undefined"] * 4)),
    ],
)
def test_the_object_model(expression, expected):
    properties = '<Properties><Property name="colour">red</Property></Properties>'
    proxy = deploy(script(f"context.setVariable('v', {expression})", more=properties), show("v"))
    assert shown(proxy.send("POST", "?a=1&a=2", '{"name": "é"}', "application/json")) == [expected]


def test_a_script_writes_the_response():
    source = """response.content = 'made'; response.status = 418; response.headers['X-A'] = 'b';
        context.setVariable('response.header.X-B', 1); delete response.headers['X-B'];"""
    reply = deploy(script(source)).get()
    assert (reply.status_code, reply.text, reply["X-A"], reply.get("X-B")) == (
        418,
        "made",
        "b",
        None,
    )


def test_values_pass_between_steps_and_nothing_between_requests():
    first = """context.setVariable('list', {of: [1, 2]}); context.session.a = 'kept';
        context.setVariable('seen', typeof leak + typeof {}.polluted);
        leak = 1; Object.prototype.polluted = 1;"""
    second = "context.setVariable('v', context.getVariable('list').of[1] + context.session.a)"
    proxy = deploy(script(first, "A"), script(second, "B"), show("v", "seen"))
    assert [shown(proxy.get()) for _ in range(2)] == [["2kept", "undefinedundefined"]] * 2


def with_files(**scripts):
    urls = "<ResourceURL>jsc://main.js</ResourceURL><IncludeURL>jsc://lib.js</IncludeURL>"
    files = {f"apiproxy/resources/jsc/{name}.js": text for name, text in scripts.items()}
    return bundle(policy("Javascript", urls), show("v")) | files


def test_included_files_run_first():
    files = with_files(lib="function f() { return 7 } // end", main="context.setVariable('v', f())")
    proxy = deploy_files(files)
    assert (shown(proxy.get()), proxy.revision.warnings) == (["7"], [])


def test_an_error_names_its_file_and_line():
    reply = deploy_files(with_files(lib="var a;", main="\n\nmissing();")).get()
    assert fault(reply) == FAILED
    assert "ReferenceError: missing is not defined (main.js:3)" in reply.text


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("while (true) {}", "exceeded limit of 100ms"),
        ("for (;;) try { context.getVariable('a') } catch (e) {}", "exceeded limit of 100ms"),
        ("/(a+)+$/.test('a'.repeat(60) + 'b')", "exceeded limit of 100ms"),
        ("'a'.repeat(2 ** 28).toUpperCase()", "out of memory"),
        ("(function f() { f() })()", "stack"),
        ("crypto.dateFormat('y', 'a'.repeat(300))", "time zone is not known"),
        ("response.status = 9", "A status code is"),
    ],
)
def test_a_runaway_script_fails_alone(source, cause):
    reply = deploy(script(source, timeLimit="100")).get()
    assert fault(reply) == FAILED
    assert cause in reply.text
    assert deploy(script("response.content = 'ok'")).get().text == "ok"


def test_what_a_script_sets_is_capped_too():
    source = "for (var i = 0; ; i++) context.setVariable('v' + i, 'a'.repeat(1e6))"
    assert "out of memory" in deploy(script(source, timeLimit="9000")).get().text


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("var x = new XML(text);", "E4X"),
        ("var x = response.content.asXML.a;", "E4X"),
        ("var x = <a>b</a>;", "E4X"),
        ("for each (var x in y) {}", "E4X"),
        ("var x = new java.lang.String('a');", "Java classes"),
        ("var x = Packages.a.B;", "Java classes"),
        ("httpClient.get(url);", "httpClient"),
        ("var = ;", "SyntaxError"),
    ],
)
def test_what_cannot_run_is_refused_with_file_and_line(line, cause):
    harmless = "/* httpClient,\n new XML() */ var s = 'java.lang.X', r = /[\"']/; // Packages.a\n"
    compile_files(with_files(lib=harmless, main=harmless))
    with pytest.raises(BadBundle, match=f"jsc/lib.js:3: {cause}"):
        compile_files(with_files(lib=harmless + line, main=harmless))


def test_a_missing_script_is_refused():
    with pytest.raises(BadBundle, match=r"does not hold apiproxy/resources/jsc/lib\.js"):
        compile_files(with_files(main="1"))


def test_try_it_shows_what_was_printed():
    revision = deploy(script("print('a', 1)")).revision
    trial = try_request(store.ADMIN, revision, Message(True, path=revision.base_paths[0]))
    assert any(step.variables.get("javascript.P.stdout") == "a 1" for step in trial.steps)
