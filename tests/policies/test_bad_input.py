"""What is refused at deploy time, and the untidy files that are not."""

import pytest

from tests.support.proxies import bundle, grants, oauth, policy, step, zipped
from tokens.policies.bundles import compile_files
from tokens.policies.files import read_upload
from tokens.policies.problems import BadBundle

CLEAN = bundle(policy("RevokeOAuthV2", "\n<EndUserId>zoë</EndUserId>\n<Cascade>true</Cascade>\n"))
HS256 = "<Algorithm>HS256</Algorithm>"


def compile_zip(files):
    return compile_files(read_upload("bundle.zip", zipped(files).read()))


def refusal(files):
    with pytest.raises(BadBundle) as caught:
        compile_zip(files)
    return caught.value.message


def revoke(body="", **attributes):
    return policy("RevokeOAuthV2", f"\n{body}\n", **attributes)


def sign(body):
    return oauth("GenerateJWTAccessToken", body)


@pytest.mark.parametrize(
    ("xml", "line", "cause"),
    [
        (revoke("<Cascade>false<Cascade>"), 3, "<Cascade>, opened on line 2, is not closed"),
        (revoke("<Cascde>true</Cascde>"), 2, "Did you mean Cascade?"),
        (revoke('<AppId reff="a"/>'), 2, "Did you mean ref?"),
        (revoke("<Cascade>yes</Cascade>"), 2, "<Cascade> must be true or false"),
        (revoke("<AppId>a</AppId>\n<AppId/>"), 3, "may appear once"),
        (revoke(enabled="1"), 1, "enabled must be true or false"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + revoke(), 1, "DOCTYPE is not allowed"),
        (revoke("<AppId>&b;</AppId>"), 2, "undefined entity"),
        (revoke("<a>" * 40 + "</a>" * 40), 2, "nest 32 deep"),
        (revoke("<a/>" * 50_000), 1, "20,000 elements"),
        (oauth(""), 1, "OperationRequired"),
        (oauth("Revoke"), 1, "InvalidOperation"),
        (oauth("GenerateAccessToken", "<ExpiresIn>0</ExpiresIn>"), 1, "InvalidValueForExpiresIn"),
        (oauth("GenerateAccessToken", grants("magic")), 1, "InvalidGrantType"),
        (
            oauth("RefreshAccessToken", "<GenerateResponse>no</GenerateResponse>"),
            1,
            "true or false",
        ),
        (oauth("VerifyAccessToken", "<ExpiresIn>1</ExpiresIn>"), 1, "ExpiresInNotApplicable"),
        (oauth("VerifyAccessToken", grants("password")), 1, "GrantTypesNotApplicable"),
        (oauth("VerifyAccessToken", '<Scope ref="needed"/>'), 1, "not a variable"),
        (
            oauth("VerifyAccessToken", "<CacheExpiryInSeconds>0</CacheExpiryInSeconds>"),
            1,
            "1 to 180",
        ),
        (oauth("InvalidateToken", "<Tokens/>"), 1, "TokenValueRequired"),
        (oauth("ValidateToken", "<Tokens><Token>t</Token></Tokens>"), 1, "needs a type"),
        (sign("<Algorithm>none</Algorithm>"), 1, "InvalidValueForAlgorithm"),
        (sign(HS256), 1, "MissingKeyConfiguration"),
        (sign(f"{HS256}<PrivateKey/>"), 1, "InvalidKeyConfiguration"),
        (sign(f"{HS256}<SecretKey/>"), 1, "EmptyValueElementForKeyConfiguration"),
        (sign(f"{HS256}<SecretKey><Value/></SecretKey>"), 1, "EmptyRefAttributeForKey"),
        (sign(f'{HS256}<SecretKey><Value ref="k"/></SecretKey>'), 1, "InvalidVariableNameForKey"),
        (policy("DeleteOAuthV2Info"), 1, "needs one of"),
        (policy("AssignMessage", "<Set><Payload>{guess(a)}</Payload></Set>"), 1, "guess is not"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_bad_policy_is_refused_with_file_line_and_cause(xml, line, cause):
    message = refusal(bundle(xml))
    assert message.startswith(f"apiproxy/policies/P.xml:{line}: ")
    assert cause in message


@pytest.mark.parametrize("name", ["", "a$b", "é", "n" * 256])
def test_the_rules_of_a_name(name):
    with pytest.raises(BadBundle, match="name"):
        compile_files({"policy.xml": revoke(name=name)})
    compile_files({"policy.xml": revoke(name="Aa 0-_.".ljust(255, "n"))})


def test_everything_that_cannot_run_is_named_at_once():
    steps = "\n".join([step("Script"), step("Missing"), step("P", "a = ")])
    route = '<RouteRule name="on"><TargetEndpoint>backend</TargetEndpoint></RouteRule>'
    flows = f"<PreFlow><Request>{steps}</Request></PreFlow>"
    files = bundle(policy("JavaCallout", name="Script"), revoke(), flows=flows, rules=route)
    lines = refusal(files).splitlines()
    expected = [
        ("policies/Script.xml:1", "Script is a JavaCallout policy"),
        ("proxies/default.xml:3", "Script needs the policy type JavaCallout"),
        ("proxies/default.xml:4", "names the policy Missing"),
        ("proxies/default.xml:5", "condition ends too soon"),
        ("proxies/default.xml:6", "routes to the TargetEndpoint backend"),
    ]
    for line, (place, cause) in zip(lines, expected, strict=True):
        assert line.startswith(f"apiproxy/{place}: ")
        assert cause in line


def test_files_that_nothing_uses_only_earn_a_warning():
    spare = {"apiproxy/targets/default.xml": "<TargetEndpoint/>", "apiproxy/resources/a.js": "1"}
    warnings = compile_zip(bundle(policy("JavaCallout"), flows="") | spare).warnings
    assert {warning.file for warning in warnings} == {"apiproxy/policies/P.xml", *spare}


def rewritten(path=str, text=str):
    return {path(name): text(content) for name, content in CLEAN.items()}


UNTIDY = {
    "BOM": rewritten(text=lambda text: text.encode("utf-8-sig")),
    "UTF-16": rewritten(
        text=lambda t: f'<?xml version="1.0" encoding="UTF-16"?>{t}'.encode("utf-16")
    ),
    "Windows-1252": rewritten(text=lambda text: text.encode("cp1252")),
    "CRLF": rewritten(text=lambda text: text.replace("\n", "\r\n")),
    "licence first": rewritten(text=lambda text: f'\n<!-- ours -->\n<?xml version="1.0"?>{text}'),
    "comments": rewritten(text=lambda text: text.replace("</", "<!-- why -->\n  </")),
    "white space": rewritten(text=lambda text: text.replace(">true", ">\n\t True")),
    "backslashes": rewritten(path=lambda path: path.replace("/", "\\")),
    "top folder": rewritten(path=lambda path: f"export 2/{path}"),
    "macOS": CLEAN
    | {"__MACOSX/apiproxy/proxies/._default.xml": b"\0\5", "apiproxy/.DS_Store": b"\0\1"},
}


@pytest.mark.parametrize("form", UNTIDY)
def test_an_untidy_bundle_means_the_same(form):
    compiled = compile_zip(UNTIDY[form])
    [only] = compiled.endpoints[0].pre_flow.request
    assert (compiled.name, compiled.base_paths, len(compiled.warnings)) == ("tested", ["/p"], 1)
    assert (only.policy.end_user.fallback, only.policy.cascade) == ("zoë", True)


@pytest.mark.parametrize(
    ("extra", "cause"),
    [
        ({"../outside.xml": ""}, "leads out of the zip"),
        ({"apiproxy\\..\\..\\outside.xml": ""}, "leads out of the zip"),
        ({"/outside.xml": ""}, "leads out of the zip"),
        ({"C:\\outside.xml": ""}, "leads out of the zip"),
        ({"apiproxy/policies/big.xml": " " * 2_000_000}, "limit of 1,048,576 bytes"),
        ({f"apiproxy/policies/{n}.xml": " " * 1_000_000 for n in range(9)}, "bytes in all"),
        ({f"apiproxy/{n}": "" for n in range(2000)}, "over 2,000 files"),
        ({"second/apiproxy/proxies/default.xml": ""}, "several bundles"),
    ],
)
def test_an_archive_past_the_limits(extra, cause):
    assert cause in refusal(CLEAN | extra)


def test_an_encoding_is_not_guessed_against_the_evidence():
    declared = '<?xml version="1.0" encoding="ISO-8859-2"?><a>Łódź</a>'
    assert read_upload("a.xml", declared.encode("iso-8859-2")) == {"a.xml": declared}
    with pytest.raises(BadBundle, match=r"a\.xml:2: A byte here is not utf-8"):
        read_upload("a.xml", "<a>zoë\n".encode() + b"\xe9</a>")


def test_an_archive_that_is_no_bundle():
    assert "no apiproxy/proxies" in refusal({"notes.txt": ""})
    with pytest.raises(BadBundle, match="damaged"):
        read_upload("bundle.zip", zipped(CLEAN).read()[:-30])
