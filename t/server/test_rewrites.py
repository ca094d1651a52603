"""Rewrites that change what a URL resolves to."""

import pytest

from scripts import prove

SCOPES = {"server": "{}", "directory": "<Directory ${{DOCROOT}}>\n{}\n</Directory>"}


@pytest.fixture(params=SCOPES)
def make_rewriting_site(make_site, request):
    def make(rules):
        site = make_site(SCOPES[request.param].format(f"RewriteEngine On\n{rules}"),
                         proxy=False, modules=["rewrite"])
        site.write_cgi("page.cgi")
        site.write_cgi("mobile.cgi", "echo mobile")
        return site

    return make


def test_rewrite_that_adds_parameters_hits(make_rewriting_site):
    site = make_rewriting_site(r"RewriteRule ^/?item/(\d+) /page.cgi?id=$1 [QSA,L]")
    prove(site, "/item/6?color=red")
    site.get("/item/7?color=red&utm_source=mail")
    hit = site.get("/item/7?color=red")
    assert hit.is_hit
    assert "[id=7&color=red]" in hit.text


@pytest.mark.parametrize("mobile_target", ["/mobile.cgi", "/page.cgi?mobile=1"])
def test_one_url_with_two_targets_has_two_entries(make_rewriting_site, mobile_target):
    site = make_rewriting_site(f"""
        RewriteCond %{{HTTP:X-Device}} phone
        RewriteRule ^/?home$ {mobile_target} [L]
        RewriteRule ^/?home$ /page.cgi [L]""")
    assert "mobile" in site.get("/home", {"X-Device": "phone"}).text
    assert "mobile" not in site.get("/home").text
    hit = site.get("/home", {"X-Device": "phone"})
    assert hit.is_hit
    assert "mobile" in hit.text


def test_off_at_the_target_is_given_as_the_reason(make_site):
    site = make_site("""
        <Directory ${DOCROOT}>
            RewriteEngine On
            RewriteRule ^home$ /page.cgi [L]
        </Directory>
        <Location /page.cgi>
            SeqCache Off
        </Location>""", proxy=False, modules=["rewrite"])
    site.write_cgi("page.cgi")
    response = site.get("/home")
    assert (response.forward, response.detail) == ("bypass", "off")


def test_rewrite_to_a_proxy_hides_ignored_parameters(make_site):
    site = make_site("RewriteEngine On\nRewriteRule ^/old/(.*) ${APPLICATION}/new/$1 [P]",
                     proxy=False, modules=["proxy", "proxy_http", "rewrite"])
    prove(site, "/old/page?id=0")
    site.get("/old/page?id=1&utm_source=mail")
    assert site.get("/old/page?id=1").is_hit
    assert site.application.targets == ["/new/page?id=0", "/new/page?id=1"]
