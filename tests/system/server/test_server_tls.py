"""Modbus/TCP Security, with Python's ssl and the openssl program as clients."""

import os
import shutil
import ssl
import subprocess

import pytest

from support.gateway import is_built_with
from support.modbus_socket import frame, read_pdu
from support.ports import free_port
from support.waiting import TIMEOUT, wait_for

pytestmark = pytest.mark.skipif(not is_built_with("TAGWAY_TLS"), reason="built without TLS")

ROLE = "1.3.6.1.4.1.50316.802.1"
PLANT = """
    buses: {line: {driver: counter}}
    devices: {fan: {bus: line, every: 1h, tags: {speed: {start: 7, writable: true}}}}
    """


def openssl(folder, *arguments):
    subprocess.run(["openssl", *arguments], cwd=folder, check=True, capture_output=True)


def issue(folder, name, authority, *extensions):
    signer = (["-CA", f"{authority}.pem", "-CAkey", f"{authority}.key",
               "-addext", "basicConstraints=CA:false"] if authority
              else ["-addext", "keyUsage=critical,keyCertSign,cRLSign"])
    openssl(folder, "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
            "-noenc", "-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.pem",
            *signer, *(word for extension in extensions for word in ("-addext", extension)))


def revoke(folder, name):
    authority = ["ca", "-config", "ca.cnf", "-cert", "ca.pem", "-keyfile", "ca.key"]
    openssl(folder, *authority, "-revoke", f"{name}.pem")
    openssl(folder, *authority, "-gencrl", "-crldays", "30", "-out", "crl.pem")


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    issue(folder, "ca", None)
    issue(folder, "other_ca", None)
    issue(folder, "gateway", "ca", "subjectAltName=DNS:localhost")
    issue(folder, "operator", "ca", f"{ROLE}=ASN1:UTF8String:Operator")
    issue(folder, "viewer", "ca", f"{ROLE}=ASN1:UTF8String:Viewer")
    issue(folder, "roleless", "ca")
    issue(folder, "nul_in_role", "ca", f"{ROLE}=DER:0C0A" + b"Operator\0x".hex())
    issue(folder, "revoked", "ca", f"{ROLE}=ASN1:UTF8String:Operator")
    issue(folder, "outsider", "other_ca", f"{ROLE}=ASN1:UTF8String:Operator")

    (folder / "index").touch()
    (folder / "ca.cnf").write_text("[ca]\ndefault_ca=it\n[it]\ndatabase=index\ndefault_md=sha256\n")
    revoke(folder, "revoked")
    openssl(folder, "pkey", "-in", "gateway.key", "-aes128", "-passout", "pass:word",
            "-out", "locked.key")
    return folder


class Secure:
    def __init__(self, served, keys):
        self.served, self.keys, self.port = served, keys, free_port()

    def start(self, settings="", **options):
        self.served.start(PLANT, f"""
            {settings}
            write_timeout: 30s
            tls:
              listen: 127.0.0.1:{self.port}
              certificate: {self.keys}/gateway.pem
              key: {self.keys}/gateway.key
              client_ca: {self.keys}/ca.pem
              crl: {self.keys}/crl.pem
              write_roles: [Operator]
            units:
              1: {{holding: {{0: fan.speed}}}}
              2: {{holding: {{0: fan.speed}}, write_roles: Viewer}}
              3: {{holding: {{0: fan.speed}}, allow_write: []}}
            """, **options)
        return self

    def connect(self, name, version=ssl.TLSVersion.TLSv1_3):
        context = ssl.create_default_context(cafile=self.keys / "ca.pem")
        context.maximum_version = version
        if name is not None:
            context.load_cert_chain(self.keys / f"{name}.pem", self.keys / f"{name}.key")
        return self.served.connect(self.port, tls=context)


@pytest.fixture
def secure(served, keys):
    return Secure(served, keys)


@pytest.mark.threads
@pytest.mark.parametrize("version", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3])
def test_the_certificates_role_decides_who_writes(secure, version):
    secure.start("allow_write: []")
    for name, allowed_units in [("operator", [1]), ("viewer", [2]), ("roleless", []),
                                ("nul_in_role", [])]:
        client = secure.connect(name, version)
        assert client.read(0) == 7
        assert [client.write(0, "H", 7, unit=unit) for unit in (1, 2, 3)] == [
            "ok" if unit in allowed_units else "exception 01" for unit in (1, 2, 3)], name


def test_the_certificates_name_is_in_status_and_in_the_record(secure, served):
    client = secure.start(history=True).connect("operator")
    assert client.write(0, "H", 9) == "ok"
    assert served.writes(1) == [("fan.speed", 9, f"{client.name} operator", "ok")]
    assert served.status()["clients"][0].items() >= {"transport": "tls", "role": "Operator"}.items()


@pytest.mark.parametrize("name, reason", [
    (None, "peer did not return a certificate"),
    ("outsider", "unable to get local issuer certificate"),
    ("revoked", "certificate revoked"),
])
def test_a_client_without_a_good_certificate_is_never_answered(secure, served, name, reason):
    secure.start()
    with pytest.raises((ssl.SSLError, ConnectionError)):
        secure.connect(name).read(0)
    wait_for(lambda: reason in served.gateway.log(), served.gateway.log)
    served.wait_for_status(failed_handshakes=1, requests=0, connections=0)


@pytest.mark.threads
def test_a_reload_reads_the_files_again_for_new_connections(served, keys, tmp_path):
    secure = Secure(served, shutil.copytree(keys, tmp_path / "keys")).start()
    established = secure.connect("operator")
    assert established.read(0) == 7

    revoke(secure.keys, "operator")
    served.gateway.command("reload")

    with pytest.raises((ssl.SSLError, ConnectionError)):
        secure.connect("operator").read(0)
    assert secure.connect("viewer").read(0) == 7
    assert established.read(0) == 7


def test_plain_modbus_is_not_answered_on_the_secure_port(secure, served):
    served.connect(secure.start().port).send(frame(read_pdu(0)))
    served.wait_for_status(failed_handshakes=1, requests=0)


def test_openssl_connects_with_tls_1_2_but_not_1_1(secure, served, keys):
    def s_client(version):
        return subprocess.run(
            ["openssl", "s_client", "-connect", f"127.0.0.1:{secure.port}", "-quiet", version,
             "-cipher", "DEFAULT@SECLEVEL=0", "-cert", "viewer.pem", "-key", "viewer.key"],
            input=frame(read_pdu(0)) + b"not Modbus", cwd=keys, capture_output=True,
            timeout=TIMEOUT)

    secure.start()
    assert s_client("-tls1_2").stdout == frame("03 02 0007")
    assert s_client("-tls1_1").stdout == b""
    wait_for(lambda: "unsupported protocol" in served.gateway.log())


def test_a_client_may_change_its_keys_between_requests(secure, keys):
    command = ["openssl", "s_client", "-connect", f"127.0.0.1:{secure.start().port}", "-brief",
               "-tls1_3", "-cert", "viewer.pem", "-key", "viewer.key"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    reply = frame("03 02 0007")

    with subprocess.Popen(["timeout", str(TIMEOUT), *command], cwd=keys, **pipes) as client:
        os.write(client.stdin.fileno(), b"K\n")
        assert b"KEYUPDATE\n" in client.stderr
        os.write(client.stdin.fileno(), frame(read_pdu(0)))
        assert client.stdout.read(len(reply)) == reply
        client.terminate()


def test_one_record_may_hold_more_requests_than_one_turn_takes(secure):
    client = secure.start().connect("operator")
    pdus = ([read_pdu(0, 125)] * 99 + ["06 0000 0007"]) * 13
    client.send(b"".join(frame(pdu, transaction=i) for i, pdu in enumerate(pdus)))
    assert [client.receive()[0] for _ in pdus] == list(range(len(pdus)))


@pytest.mark.threads
def test_unfinished_handshakes_hold_up_nobody_and_are_closed(secure, served):
    secure.start("frame_timeout: 2s")
    stalled = [served.connect(secure.port) for _ in range(20)]
    for client in stalled[1:]:
        client.send(bytes.fromhex("16 0301 0200 01"))
    assert served.connect().read(0) == 7
    assert all(client.is_closed_by_server() for client in stalled)
    assert "did not finish its handshake" in served.gateway.log()


def test_half_a_record_is_closed_at_the_deadline_like_half_a_frame(secure, served):
    secure.start("frame_timeout: 3s")
    for piece in ["17 03", "17 0303 0020", "17 0303 0020 AA"]:
        os.write(secure.connect("viewer").socket.fileno(), bytes.fromhex(piece))
    served.wait_for_status(timed_out=3, connections=0)


@pytest.mark.threads
def test_handshakes_may_be_evicted_or_cut_short_at_any_step(secure, served):
    secure.start("max_clients: 2")
    hello = ssl.MemoryBIO()
    greeter = ssl.create_default_context().wrap_bio(ssl.MemoryBIO(), hello, False, "localhost")
    with pytest.raises(ssl.SSLWantReadError):
        greeter.do_handshake()
    hello = hello.read()

    for _ in range(100):
        served.connect(secure.port).send(hello)
    served.wait_for_status(accepted=100)
    assert secure.connect("viewer").read(0) == 7
    served.connect(secure.port).send(hello)


@pytest.mark.parametrize("key, file, words", [
    ("certificate", "missing.pem", "No such file or directory"),
    ("key", "viewer.key", "key values mismatch"),
    ("key", "locked.key", "with no passphrase"),
    ("client_ca", "index", "as certificates in PEM"),
    ("crl", "ca.pem", "as revocation lists in PEM"),
])
def test_check_names_a_file_that_cannot_be_used(gateway, keys, key, file, words):
    files = {"certificate": "gateway.pem", "key": "gateway.key", "client_ca": "ca.pem", key: file}
    lines = "".join(f"    {name}: {keys / path}\n" for name, path in files.items())
    (mistake,) = gateway.mistakes(f"server:\n  tls:\n{lines}")
    assert mistake.startswith(f"plant.yaml:{3 + list(files).index(key)}:") and words in mistake
