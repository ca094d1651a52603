"""`seqcache purge`, against a real httpd."""

import base64
import contextlib
import hashlib
import socket
import subprocess
import threading

import pytest

from harness.application import Application, Reply, held_body
from harness.process import LOOPBACK, TIMEOUT_S, free_port

FAILED, MISUSED, REFUSED, UNANSWERED, MISDIRECTED = 1, 2, 3, 4, 5

PAGES = ["/blog/one", "/blog/two", "/item?id=1&q=a+b%26c", "/item?id=2", "/about"]
TAGS = {"/blog/one": "post-1 blog", "/blog/two": "post-2 blog", "/about": "c++&co"}
KEY_RULE = """SeqCacheAdminIf "%{HTTP:X-Purge-Key} == 'open sesame'" """


def admin(rules="SeqCacheAdminIf true"):
    return f"<Location /seqcache>\nSetHandler seqcache-admin\n{rules}\n</Location>\n"


@pytest.fixture
def mpm():
    """The command cannot tell one from another."""
    return "event"


@pytest.fixture(autouse=True)
def no_admin_in_the_environment(monkeypatch):
    monkeypatch.delenv("SEQCACHE_ADMIN", raising=False)


@pytest.fixture
def filled_site(make_site, monkeypatch):
    """Starts a site with PAGES in its cache, and names its handler in the environment."""
    def make(config=admin(), **options):
        site = make_site(config, **options)
        for path, tags in TAGS.items():
            site.application.on(path, Reply(headers={"Surrogate-Key": tags}))
        assert all(site.get(page).is_stored for page in PAGES)
        monkeypatch.setenv("SEQCACHE_ADMIN", f"{site.httpd.url}/seqcache")
        return site

    return make


@pytest.fixture
def stranger():
    with contextlib.closing(Application()) as application:
        yield application


def gone(site):
    return [page for page in PAGES if not site.get(page).is_hit]


@pytest.mark.parametrize("words, pages", [
    ("/about /item?id=2", ["/item?id=2", "/about"]),
    ("--url /item?id=1&q=a+b%26c --url /about", ["/item?id=1&q=a+b%26c", "/about"]),
    (f"http://{LOOPBACK}/about", ["/about"]),
    ("--prefix /blog/ --prefix /ab", ["/blog/one", "/blog/two", "/about"]),
    (r"--pattern id=\d{1,2}$ --pattern o.+e", ["/blog/one", "/item?id=2"]),
    ("--tag post-2 --tag c++&co", ["/blog/two", "/about"]),
    ("--route /item --route /about", PAGES[2:]),
    ("--tag post-1 /about", ["/blog/one", "/about"]),
    ("--all", PAGES),
])
def test_only_the_pages_named_go(seqcache, filled_site, words, pages):
    site = filled_site()
    assert seqcache.json("purge", *words.split()) == {"purged": len(pages)}
    assert seqcache.notices == ""
    assert gone(site) == pages


def test_the_count_is_printed(seqcache, filled_site):
    filled_site()
    assert seqcache.run("purge", "/about") == "Purged 1 page.\n"
    assert seqcache.run("purge", "--tag", "blog") == "Purged 2 pages.\n"


def test_a_soft_purge_leaves_the_page_stale(seqcache, filled_site):
    site = filled_site(admin() + "SeqCacheStale error=1h")
    assert seqcache.run("purge", "--soft", "/about") == "Made 1 page stale.\n"
    assert site.get("/about").forward == "stale"


@pytest.mark.parametrize("words", [["--header", "Host: example.org"], ["--scope", "server"]])
def test_another_host_name_is_reached_as_the_notice_says(seqcache, filled_site, words):
    site = filled_site()
    assert site.get("/other", {"Host": "example.org"}).is_stored
    assert seqcache.run("purge", "/other") == "Purged 0 pages.\n"
    assert words[0] in seqcache.notices
    assert seqcache.json("purge", "/other", *words) == {"purged": 1}


def test_the_flag_wins_over_the_environment(seqcache, filled_site, stranger, monkeypatch):
    site = filled_site()
    monkeypatch.setenv("SEQCACHE_ADMIN", stranger.url)
    assert seqcache.json("purge", "--admin", f"{site.httpd.url}/seqcache/", "/about")["purged"] == 1
    assert stranger.requests == []


def test_a_proxy_in_the_environment_is_not_used(seqcache, filled_site, stranger, monkeypatch):
    filled_site()
    monkeypatch.setenv("http_proxy", stranger.url)
    monkeypatch.setenv("no_proxy", "example.org")
    assert seqcache.json("purge", "/about") == {"purged": 1}
    assert stranger.requests == []


def test_thousands_of_urls_go_in_one_purge(seqcache, filled_site):
    site = filled_site()
    assert seqcache.json("purge", *(f"/item?id={n}" for n in range(5000))) == {"purged": 1}
    assert site.counter("Purges") == 1


def test_a_key_is_sent_from_the_command_line_or_a_file(seqcache, filled_site):
    site = filled_site(admin(KEY_RULE))
    assert "status 403: SeqCacheAdminIf" in seqcache.refusal("purge", "--all", status=REFUSED)
    seqcache.run("purge", "/about", "--header", "X-Purge-Key: open sesame", "--header", "A: b")
    key = seqcache.write("A: b\r\n\r\nX-Purge-Key: open sesame\r\n", "key")
    seqcache.run("purge", "/blog/one", "--header", f"@{key}")
    assert gone(site) == ["/blog/one", "/about"]


def test_a_password_in_the_url_is_sent_but_never_shown(seqcache, filled_site):
    site = filled_site(
        admin("SeqCacheAdminIf true\nAuthType Basic\nAuthName cache\n"
              "AuthUserFile ${DOCROOT}/users\nRequire valid-user"),
        modules=["auth_basic", "authn_file", "authz_user"])
    site.allow_in_log("Password Mismatch")
    site.httpd.write("users", b"ann:{SHA}" + base64.b64encode(hashlib.sha1(b"right").digest()))
    place = f"{LOOPBACK}:{site.port}/seqcache"
    said = seqcache.refusal("purge", "--all", f"--admin=http://ann:wrong@{place}", status=REFUSED)
    assert "status 401: check the location's Require" in said and "wrong" not in said
    assert seqcache.json("purge", "/about", f"--admin=http://ann:right@{place}") == {"purged": 1}


def test_https_needs_a_trusted_certificate(seqcache, make_site, tmp_path):
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=localhost",
         "-addext", f"subjectAltName=IP:{LOOPBACK},DNS:localhost", "-keyout", "key.pem",
         "-out", "cert.pem"], cwd=tmp_path, check=True, capture_output=True)
    port = free_port()
    site = make_site(
        f"{admin()}Listen {LOOPBACK}:{port}\n<VirtualHost {LOOPBACK}:{port}>\nSSLEngine On\n"
        f"SSLCertificateFile {tmp_path}/cert.pem\nSSLCertificateKeyFile {tmp_path}/key.pem\n"
        "</VirtualHost>", modules=["ssl"])
    site.allow_in_log(r"\[ssl:warn\]")
    assert site.get("/about").is_stored
    words = ["purge", "/about", "--admin", f"https://{LOOPBACK}:{port}/seqcache"]
    assert "certificate" in seqcache.refusal(*words, status=UNANSWERED)
    assert "none.pem" in seqcache.refusal(*words, "--cacert", "none.pem", status=FAILED)
    assert seqcache.json(*words, "--cacert", "cert.pem") == {"purged": 1}


@pytest.mark.parametrize("words, reason", [
    ("--pattern (", "bad pattern '('"),
    ("about", "bad url 'about'"),
    ("http://example.org/about", "a URL of this host"),
])
def test_a_refusal_gives_the_handlers_reason(seqcache, filled_site, words, reason):
    site = filled_site()
    assert reason in seqcache.refusal("purge", "/about", *words.split(), status=REFUSED)
    assert gone(site) == []


def test_a_location_without_the_handler_is_named(seqcache, make_site):
    url = make_site(admin(), proxy=False).httpd.url + "/seqcash"
    said = seqcache.refusal("purge", "--all", "--admin", url, status=MISDIRECTED)
    assert f"{url} is not the admin handler (status 404)" in said


@pytest.mark.parametrize("reply, status, message", [
    (Reply("<html>Welcome"), MISDIRECTED, "not its JSON"),
    (Reply(""), MISDIRECTED, "not its JSON"),
    (Reply("[1]"), MISDIRECTED, "not its JSON"),
    (Reply('{"purged": "yes"}'), MISDIRECTED, "not its JSON"),
    (Reply('{"error": "no route"}', 404), MISDIRECTED, "status 404"),
    (Reply(status=307, headers={"Location": "/login"}), MISDIRECTED, "a redirect to http"),
    (Reply(size=9 << 20), MISDIRECTED, "longer than 8M"),
    (Reply('{"purged": 1}', cut=True), UNANSWERED, "may still have acted"),
    (Reply('{"error": "send it again"}', 503), UNANSWERED, "status 503: send it again"),
    (Reply(status=502), UNANSWERED, "status 502"),
    (Reply(r'{"error": "\u001b[2J"}', 400), REFUSED, r"\x1b[2J"),
])
def test_no_other_answer_passes_for_a_purge(seqcache, stranger, reply, status, message):
    stranger.on("/purge", reply)
    assert message in seqcache.refusal("purge", "--all", "--admin", stranger.url, status=status)
    assert stranger.targets == ["/purge"]


def test_an_answer_that_is_not_http_is_named(seqcache):
    def greet():
        with listener.accept()[0] as connection:
            connection.recv(4096)
            connection.sendall(b"220 ready for mail\r\n")
            connection.recv(4096)

    with socket.create_server((LOOPBACK, 0)) as listener:
        listener.settimeout(TIMEOUT_S)
        threading.Thread(target=greet, daemon=True).start()
        url = f"http://{LOOPBACK}:{listener.getsockname()[1]}"
        assert "not HTTP" in seqcache.refusal("purge", "--all", "--admin", url, status=MISDIRECTED)


def test_no_connection_is_named(seqcache):
    url = f"http://{LOOPBACK}:{free_port()}/seqcache"
    said = seqcache.refusal("purge", "--all", "--admin", url, status=UNANSWERED)
    assert f"cannot connect to {url}" in said


def test_the_time_limit_ends_the_wait(seqcache, stranger):
    with held_body(b"{", [b'"purged": 1}']) as body:
        stranger.on("/purge", Reply(body))
        said = seqcache.refusal("purge", "--all", "--admin", stranger.url, "--timeout", "300ms",
                                status=UNANSWERED)
    assert "the --timeout of 300ms ran out" in said


@pytest.mark.parametrize("words, message", [
    ([], "nothing to purge"),
    (["--soft", "--scope=server"], "nothing to purge"),
    (["/a", ""], "a URL is empty"),
    (["/a", "--tag", " "], "--tag: the value is empty"),
    (["/a", "--scope", "world"], "--scope: bad value 'world'"),
    (["/a", "--timeout", "0"], "--timeout: bad value '0'"),
    (["/a", "--header", "secret"], "--header: bad header"),
    (["/a", "--header", "A: secret\r\nB: c"], "--header: bad header"),
    (["/a", "--header", "X-Purge-Key: "], "--header: X-Purge-Key has no value"),
    (["/a", "--header", "@none"], "--header: none: No such file"),
    (["/a", "--header", "@."], "--header: .: Is a directory"),
])
def test_a_misuse_is_named_and_sends_nothing(seqcache, stranger, words, message):
    said = seqcache.refusal("purge", "--admin", stranger.url, *words, status=MISUSED)
    assert message in said and "secret" not in said
    assert stranger.requests == []


@pytest.mark.parametrize("url", ["{}/seqcache", "ftp://{}/", "http://{}/?a=b", "http://{}/a b",
                                 "http://", "/seqcache"])
def test_a_bad_admin_url_is_a_misuse(seqcache, stranger, monkeypatch, url):
    url = url.format(stranger.url.removeprefix("http://"))
    assert "--admin: bad URL" in seqcache.refusal("purge", "/a", "--admin", url, status=MISUSED)
    monkeypatch.setenv("SEQCACHE_ADMIN", url)
    assert "SEQCACHE_ADMIN: bad URL" in seqcache.refusal("purge", "/a", status=MISUSED)


def test_there_is_no_default_address(seqcache):
    assert "no admin handler" in seqcache.refusal("purge", "--all", status=MISUSED)
