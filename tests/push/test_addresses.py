"""Where events may go. DNS and connecting are both stubs, so nothing leaves loopback."""

import ssl
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.push.support import log, work
from tests.support import store
from tests.support.http import all_rows, content, problem
from tokens.lib import transport
from tokens.models import Receiver

HOST, PUBLIC = "receiver.test", "93.184.216.34"
FORBIDDEN = [
    *["127.0.0.1", "0.0.0.0", "10.0.0.1", "172.16.0.1", "192.168.0.1", "169.254.0.1"],
    *["100.64.0.1", "224.0.0.1", "255.255.255.255", "::1", "::", "fe80::1%lo", "fd00::1"],
    *["fec0::1", "ff02::1", "::ffff:10.0.0.1", "64:ff9b::a00:1", "64:ff9b:1::1", "2002:a00:1::"],
]
MALFORMED = [
    *[f"http://{HOST}/", f"ftp://{HOST}/", HOST, "https://", "https://[", "https://unknown.test/"],
    *[f"https://{HOST}:port/", f"https://a:b@{HOST}/", f"https://{HOST}/é", f"https://{HOST}/a b"],
]


@pytest.fixture
def tls(tmp_path, monkeypatch):
    """A server's context, with a certificate for HOST that the sender trusts."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name, day = x509.Name.from_rfc4514_string(f"CN={HOST}"), timedelta(days=1)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
        .add_extension(x509.SubjectAlternativeName([x509.DNSName(HOST)]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem, file = serialization.Encoding.PEM, tmp_path / "receiver.pem"
    private = key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    file.write_bytes(certificate.public_bytes(pem) + private)
    monkeypatch.setenv("SSL_CERT_FILE", str(file))
    transport._tls.cache_clear()
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(file)
    yield context
    transport._tls.cache_clear()


def test_a_bad_address_is_refused_and_changes_nothing(api, network):
    network.names[HOST] = [PUBLIC, "2606:2800:220:1::1"]
    good = content(api.post("receivers/", name="Good", url=f"https://{HOST}/"), 201)
    before = all_rows()

    for url in MALFORMED:
        assert problem(api.post("receivers/", name="Bad", url=url))[0] == 400, url
    for address in FORBIDDEN:
        network.names["inner.test"] = [PUBLIC, address]
        created = api.post("receivers/", name="Bad", url="https://inner.test/")
        changed = api.patch(f"receivers/{good['id']}/", url="https://inner.test/")
        assert problem(created) == problem(changed) == (400, "invalid_address"), address
    assert problem(api.patch(f"receivers/{good['id']}/", authorization="a\r\nb: c"))[0] == 400

    assert all_rows() == before
    assert network.dialled == []


def test_each_attempt_checks_the_address_and_the_certificate(api, network, listen, tls):
    listener = listen(tls=tls)
    network.names = {HOST: [PUBLIC], "other.test": [PUBLIC]}
    url = f"https://{HOST}:{listener.server_port}/"
    content(api.post("receivers/", name="Gateway", url=url.replace(HOST, "other.test")), 201)
    store.revoke(end_user="ann")

    def attempt():
        work()
        Receiver.objects.update(url=url, retry_at=None)
        return log(api)[0][2]

    assert attempt() == "Its certificate is not valid"
    network.names[HOST] = ["127.0.0.1"]
    assert "private or loopback" in attempt()
    network.names[HOST], listener.answers = [PUBLIC], [(302, b"")]
    assert attempt() == "302: redirects are not followed"
    assert attempt() == "202"
    assert network.dialled == [PUBLIC] * 3
    assert listener.requests[-1][1]["Host"] == f"{HOST}:{listener.server_port}"
