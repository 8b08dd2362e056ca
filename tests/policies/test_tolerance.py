"""What Apigee lets pass, and what a bundle expects of the address at which it is served."""

import io

import pytest
from django.core.management import CommandError, call_command

from tests.support import store
from tests.support.http import new_client
from tests.support.proxies import (
    answer,
    bundle,
    condition,
    deploy,
    oauth,
    policy,
    samples,
    step,
    zipped,
)
from tokens.policies.bundles import compile_files
from tokens.policies.files import find_bundles, read_path
from tokens.policies.problems import BadBundle

pytestmark = pytest.mark.django_db

VERIFY = oauth("VerifyAccessToken")
URL = "<URL>http://127.0.0.1</URL>"
RESOURCE = "<ResourceURL>jsc://a.js</ResourceURL>"


def in_pre_flow(xml):
    return bundle(VERIFY, flows=f"<PreFlow>{xml}</PreFlow>")


@pytest.mark.parametrize(
    "files",
    [
        bundle(oauth("VerifyAccessToken", "stray")),
        bundle(oauth("VerifyAccessToken", "<Scope>a</Scope><Scope>a</Scope>")),
        bundle(oauth("VerifyAccessToken", "<IgnoreUnresolvedVariables/>")),
        bundle(oauth("VerifyAccessToken", colour="red")),
        bundle(policy("AssignMessage", '<AssignTo type="message"/>')),
        bundle(policy("RaiseFault", "<StatusCode>400</StatusCode>")),
        in_pre_flow(f"<Request/><Request>{step('P')}></Request>"),
    ],
)
def test_harmless_xml_earns_a_warning(files):
    assert compile_files(files).warnings


@pytest.mark.parametrize(
    "files",
    [
        bundle(oauth("VerifyAccessToken", "<Scope>a</Scope><Scope>b</Scope>")),
        bundle(oauth("VerifyAccessToken", "<RequiredScope>a</RequiredScope>")),
        bundle(oauth("VerifyAccessToken", "<Attributes><Scope>a</Scope></Attributes>")),
        bundle(policy("AssignMessage", condition("a = 1"))),
        in_pre_flow(step("P")),
        in_pre_flow(f"<Request>{step('P')}</Request><Request/>"),
        in_pre_flow(f"<Request>{step('P')}{condition('a = 1')}</Request>"),
        *(
            in_pre_flow(f"<Request>{xml}</Request>")
            for xml in [
                "<step><Name>P</Name></step>",
                "<Name>P</Name>",
                "<Step><Name>Other</Name><Name>P</Name></Step>",
                "<Step><Name>P</Name><Conditon>a = 1</Conditon></Step>",
                '<Step condition="a = 1"><Name>P</Name></Step>',
                '<Step><Name>P</Name>a = "b"</Step>',
            ]
        ),
        *(
            bundle(
                policy(
                    "ServiceCallout",
                    f"{beside}<HTTPTargetConnection>{inside}</HTTPTargetConnection>",
                )
            )
            for beside, inside in [
                ("", f"{URL}<Response>got</Response>"),
                ('<Response variable="got"/>', URL),
                ("", f"{URL}<Path>/check</Path>"),
            ]
        ),
        bundle(policy("Javascript", "<Source>throw 1</Source><Source>1</Source>")),
        bundle(
            policy("AssignMessage", f"<AssignVariable><Name>v</Name>{RESOURCE}</AssignVariable>")
        ),
    ],
)
def test_xml_whose_loss_could_let_a_request_through_is_refused(files):
    with pytest.raises(BadBundle):
        compile_files(files)


@pytest.mark.parametrize(
    ("operation", "kind", "mark"),
    [
        ("GenerateAuthorizationCode", "code", "?code="),
        ("GenerateAccessTokenImplicitGrant", "token", "#access_token="),
    ],
)
def test_a_browser_sends_its_parameters_in_the_query(shop, operation, kind, mark):
    query = {"client_id": shop.key.client_id, "response_type": kind, "redirect_uri": store.CALLBACK}
    assert deploy(oauth(operation)).get(**query)["Location"].startswith(store.CALLBACK + mark)


@pytest.mark.parametrize("link", ["{proxy.basepath}/login?a=b", "/login-app/login?a=b"])
def test_links_lead_to_the_proxy_wherever_it_is_served(settings, link):
    header = f'<Headers><Header name="Location">{link}</Header></Headers>'
    page = f'<Payload contentType="text/html"><![CDATA[<form action="{link}">]]></Payload>'
    reply = policy("AssignMessage", f"<Set>{header}{page}</Set><AssignTo>response</AssignTo>")
    flows = (
        f"""<PreFlow><Request>{step("P", 'proxy.basepath = "/login-app"')}</Request></PreFlow>"""
    )
    under_prefix = deploy(reply, flows=flows, base="/login-app").get()
    settings.RESCIND_PROXY_HOSTS = settings.ALLOWED_HOSTS = ["api.test"]
    on_its_host = new_client().get("/login-app", headers={"Host": "api.test"})

    for page, prefix in [(under_prefix, "/proxy"), (on_its_host, "")]:
        assert page["Location"] == f"{prefix}/login-app/login?a=b"
        assert page.text == f'<form action="{page["Location"]}">'
        assert "form-action" not in page["Content-Security-Policy"]
    assert under_prefix["Content-Security-Policy"].startswith("sandbox allow-forms;")


def test_a_folder_of_bundles_gets_a_table(tmp_path):
    kinds = {"a": answer("ok"), "b": policy("AssignMessage", "stray<Set/>"), "c": policy("Quota")}
    for name, text in kinds.items():
        (tmp_path / f"{name}.zip").write_bytes(zipped(bundle(text)).read())
    for path, text in bundle(answer("ok")).items():
        (file := tmp_path / "team/d" / path).parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)
    output = io.StringIO()

    with pytest.raises(CommandError, match="3 of 4 would run"):
        call_command("proxy", "check", str(tmp_path), stdout=output)

    rows = [" ".join(line.split()) for line in output.getvalue().splitlines()[1:]]
    starts = ["a.zip runs -", "b.zip runs with warnings", "c.zip refused", "team/d runs -"]
    assert [row[: len(start)] for row, start in zip(rows, starts, strict=True)] == starts
    assert "P is a Quota policy" in rows[2]


def test_bundles_after_published_patterns_would_run():
    found = find_bundles(samples("cases"))
    assert found
    assert all(compile_files(read_path(each)).endpoints for each in found)
