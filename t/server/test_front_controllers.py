"""Many URLs that end at one script, by a rewrite or by FallbackResource."""

import pytest

from scripts import prove

PER_DIRECTORY_RULES = """
    RewriteEngine On
    RewriteCond %{REQUEST_FILENAME} !-f
    RewriteRule ^ /index.cgi [L]
"""
CONFIGS = {
    "server": "RewriteEngine On\nRewriteRule ^ /index.cgi",
    "passthrough": "RewriteEngine On\nRewriteRule ^ /index.cgi [PT]",
    "directory": f"<Directory ${{DOCROOT}}>{PER_DIRECTORY_RULES}</Directory>",
    "htaccess": "<Directory ${DOCROOT}>\nAllowOverride All\n</Directory>",
    "fallback": "FallbackResource /index.cgi",
}


@pytest.fixture(params=CONFIGS)
def make_routed_site(make_site, request):
    def make(config="", **options):
        site = make_site(f"{CONFIGS[request.param]}\n{config}", proxy=False,
                         modules=["rewrite"], **options)
        site.write_cgi("index.cgi", 'echo "$REQUEST_URI [$QUERY_STRING] $$"')
        if request.param == "htaccess":
            site.httpd.write(".htaccess", PER_DIRECTORY_RULES)
        return site

    return make


def test_each_url_has_its_own_entry(make_routed_site):
    site = make_routed_site()
    misses = [site.get("/a"), site.get("/b")]
    hits = [site.get("/a"), site.get("/b")]
    assert [hit.is_hit for hit in hits] == [True, True]
    assert [hit.body for hit in hits] == [miss.body for miss in misses]
    assert [hit.text.split()[0] for hit in hits] == ["/a", "/b"]
    assert [len(page.header_values("Cache-Status")) for page in misses + hits] == [1] * 4
    assert (site.counter("Hits"), site.counter("Misses")) == (2, 2)


def test_settings_come_from_the_url_that_the_client_sent(make_routed_site):
    site = make_routed_site("""
        <Location /a>
            SeqCache On
            SeqCacheTTL 1h
        </Location>
        <Location /index.cgi>
            SeqCacheTTL 1m
        </Location>""", cache=False)
    site.walk("/a", "/b")
    assert site.get("/a").ttl > 3000
    assert not site.get("/b").is_hit


def test_off_at_the_url_wins(make_routed_site):
    site = make_routed_site("""
        <Files index.cgi>
            SeqCache On
        </Files>
        <Location /cart>
            SeqCache Off
        </Location>""")
    assert site.get("/cart").body != site.get("/cart").body


def test_off_at_the_script_wins(make_routed_site):
    site = make_routed_site("<Files index.cgi>\nSeqCache Off\n</Files>")
    first, second = site.get("/a"), site.get("/a")
    assert first.body != second.body
    assert site.counter("Entries") == 0


def test_ignored_parameter_is_hidden_from_the_script_but_logged(make_routed_site):
    site = make_routed_site()
    site.write_cgi("index.cgi", "env")
    prove(site, "/a?id=0")
    environment = site.get("/a?id=1&utm_source=mail").text
    assert "REQUEST_URI=/a?id=1\n" in environment
    assert "utm_source" not in environment
    assert site.httpd.access_log()[1].request_line == "GET /a?id=1&utm_source=mail HTTP/1.1"
    assert site.get("/a?id=1").is_hit


def test_hit_passes_the_script_s_access_control(make_routed_site):
    site = make_routed_site("""
        <Files index.cgi>
            Require expr "%{HTTP:X-Staff} == 'yes'"
        </Files>""")
    site.allow_in_log("AH01630: client denied")
    site.get("/a", {"X-Staff": "yes"})
    assert site.get("/a", {"X-Staff": "yes"}).is_hit
    assert site.get("/a").status == 403


def test_request_is_one_step_on_the_route_of_its_url(make_routed_site):
    site = make_routed_site("SeqCacheMining interval=100ms")
    site.walk("/a", "/b")
    assert list(site.mined().transitions()) == [("/a", "/b")]
