"""httpd's rules see the request as sent, and what they make of a hidden value is not shared."""

import pytest

from harness import tls
from harness.application import Reply
from harness.client import Client
from harness.http2 import Http2Exchange
from harness.process import wait_until
from scripts import prove, settled

pytestmark = pytest.mark.one_mpm

HTACCESS = "<Directory ${DOCROOT}>\nAllowOverride All\n</Directory>\n"
MODULES = ["rewrite", "headers", "setenvif"]
FROM_QUERY = "RewriteEngine On\nRewriteCond %{QUERY_STRING} utm_source=(\\w+)\n"
# The server's configuration, and .htaccess. Each brings "annika" to the script.
COPIES = {
    "setenvif": ("SetEnvIf Cookie _ga=(\\w+) CLIENT=$1", ""),
    "part-of-a-value": ("SetEnvIf Cookie _gid=GA1.2.(\\w+) CLIENT=$1", ""),
    "request-header": ('RequestHeader set X-Query "expr=%{QUERY_STRING}"', ""),
    "early-header": ('RequestHeader set X-Cookie "expr=%{req_novary:Cookie}" early', ""),
    "known-header": ('RequestHeader set Referer "expr=%{QUERY_STRING}"', ""),
    "server-variable": (FROM_QUERY + "RewriteRule ^ - [E=SOURCE:%1]", ""),
    "htaccess-variable": ("", FROM_QUERY + "RewriteRule ^ - [E=SOURCE:%1]"),
    "parameter": ("", FROM_QUERY + "RewriteRule ^ /item.cgi?source=%1 [END]"),
    "path-info": (FROM_QUERY + "RewriteRule ^/item.cgi$ /item.cgi/%1 [PT]", ""),
    "cookie": ('RequestHeader edit Cookie _ga= client=', ""),
}
IN_CAMPAIGN = '"expr=%{QUERY_STRING} =~ /utm_/"'
# Each makes the script's page for a visitor from an advert unlike that for others.
BRANCHES = {
    "htaccess-variable": ("", FROM_QUERY + "RewriteRule ^ - [E=KIND:paid]"),
    "htaccess-variable-for-others": ("", "RewriteEngine On\nRewriteCond %{QUERY_STRING} !utm_\n"
                                     "RewriteRule ^ - [E=KIND:direct]"),
    "header": (f"RequestHeader set X-Kind paid {IN_CAMPAIGN}", ""),
    "header-s-value": ("RequestHeader set X-Kind direct\n"
                       f"RequestHeader set X-Kind paid {IN_CAMPAIGN}", ""),
    "server-variable": (FROM_QUERY + "RewriteRule ^ - [E=KIND:paid]", ""),
    "setenvif": ("SetEnvIf Cookie _ga= KIND=returning", ""),
    "if": ('<If "%{QUERY_STRING} =~ /utm_/">\nSetEnv KIND paid\n</If>', ""),
}


@pytest.mark.parametrize("config, rules", COPIES.values(), ids=COPIES)
def test_what_a_rule_makes_of_a_hidden_value_reaches_no_one_else(make_site, config, rules):
    site = make_site(HTACCESS + config, proxy=False, modules=MODULES)
    site.httpd.write(".htaccess", rules)
    site.write_cgi("item.cgi", "env")
    prove(site, "/item.cgi?id=1")
    annika = site.visitor(_ga="annika", _gid="GA1.2.annika")
    assert "annika" in settled(annika, "/item.cgi?id=2&utm_source=annika").text
    assert "annika" not in site.get("/item.cgi?id=2").text
    assert site.get("/item.cgi?id=2").is_hit


@pytest.mark.parametrize("config, rules", BRANCHES.values(), ids=BRANCHES)
def test_page_of_a_rule_s_branch_on_a_hidden_value_reaches_no_one_else(make_site, config, rules):
    site = make_site(HTACCESS + config, proxy=False, modules=MODULES)
    site.httpd.write(".htaccess", rules)
    site.write_cgi("item.cgi", 'echo "[$KIND$HTTP_X_KIND]"')
    ordinary = site.get("/item.cgi?id=1").text
    assert settled(site.visitor(_ga="annika"), "/item.cgi?id=2&utm_source=ads").text != ordinary
    assert site.get("/item.cgi?id=2").text == ordinary


FRONT_CONTROLLER = "RewriteEngine On\nRewriteRule ^item$ /item.cgi [L]\n"
INDIFFERENT = {
    "variables": ("SetEnv STAGE live\nSetEnvIf User-Agent visitor KNOWN", FRONT_CONTROLLER),
    "request-header": ("RequestHeader set X-Site shop", FRONT_CONTROLLER),
    "wordpress": ("", "RewriteRule .* - [E=HTTP_AUTHORIZATION:%{HTTP:Authorization}]\n"
                  + FRONT_CONTROLLER),
    "drupal": ("", 'RewriteRule ^ - [E=protossl]\nRewriteRule ^ - [E=BASE:/]\n' + FRONT_CONTROLLER),
    "session": ("Session On\nSessionCookieName visit path=/", FRONT_CONTROLLER),
}


@pytest.mark.parametrize("config, rules", INDIFFERENT.values(), ids=INDIFFERENT)
def test_rules_that_read_no_hidden_value_cost_browsers_no_hits(make_site, config, rules):
    site = make_site(HTACCESS + config, proxy=False,
                     modules=[*MODULES, "unique_id", "session", "session_cookie"])
    site.httpd.write(".htaccess", rules)
    site.write_cgi("item.cgi")
    pages = [site.visitor(_ga=f"GA1.2.{number}", _gat="1").get(f"/item?gclid=click{number}")
             for number in range(5)]
    assert pages[-1].is_hit


def test_variables_of_http2_are_not_taken_for_the_effects_of_rules(make_site):
    """They differ between the streams of one connection, too."""
    site = make_site("Protocols h2 http/1.1\nSetEnvIf Cookie logged_in MEMBER\n"
                     + tls.virtual_host("${PORT}"), modules=["ssl", "http2", *MODULES])
    prove(Client(site.port, tls=tls.client_context()), "/item/1")
    browser = Client(site.port, tls=tls.client_context("h2"), speaker=Http2Exchange)
    assert settled(browser, "/item/2", {"Cookie": "_ga=annika"}).is_hit


def test_rule_that_chooses_a_page_by_the_campaign_is_obeyed(make_site):
    site = make_site(HTACCESS, proxy=False, modules=MODULES)
    site.httpd.write(".htaccess", FROM_QUERY + "RewriteRule ^sale.html advert.html [END]")
    site.httpd.write("sale.html", "sale")
    site.httpd.write("advert.html", "advert")
    assert [site.get(f"/sale.html{query}").text for query in ("", "?utm_source=ads") * 3] == [
        "sale", "advert"] * 3


@pytest.mark.parametrize("condition", ["%{QUERY_STRING} gclid=", "%{HTTP_COOKIE} _ga="])
def test_rule_that_refuses_a_hidden_value_is_obeyed_on_a_stored_page(make_site, condition):
    site = make_site(HTACCESS, proxy=False, modules=MODULES)
    site.httpd.write(".htaccess", f"RewriteEngine On\nRewriteCond {condition} [NV]\n"
                     "RewriteRule ^ - [F]")
    site.write_cgi("item.cgi")
    prove(site, "/item.cgi")
    assert site.visitor(_ga="1").get("/item.cgi?gclid=1").status == 403
    assert site.get("/item.cgi").is_hit


def test_parameter_that_a_rule_refuses_does_not_reach_the_script_after_a_wait(make_site):
    site = make_site(HTACCESS + "SeqCacheKeyParams id", proxy=False, modules=MODULES)
    site.httpd.write(".htaccess", "RewriteEngine On\nRewriteCond %{QUERY_STRING} debug=\n"
                     "RewriteRule ^ - [F]")
    site.httpd.write("slow.cgi", "#!/bin/sh\nsleep 1\necho 'Cache-Control: private'\n"
                     "echo 'Content-Type: text/plain'\necho\necho $QUERY_STRING", executable=True)
    first = site.begin("/slow.cgi?id=1")
    wait_until(lambda: site.httpd.access_log() or "slow.cgi" in site.httpd.status_page(),
               "the first request")
    assert site.get("/slow.cgi?id=1&debug=1").status == 403
    assert first.finish().text == "id=1\n"


def test_server_side_echo_does_not_share_a_hidden_value(make_site):
    site = make_site("Options +Includes\nAddOutputFilter INCLUDES .html", proxy=False,
                     modules=["include"])
    site.httpd.write("page.html", '<!--#echo var="QUERY_STRING" --> <!--#echo var="HTTP_COOKIE" -->'
                     '<!--#echo var="QUERY_STRING_UNESCAPED" --> <!--#echo var="REQUEST_URI" -->')
    settled(site.visitor(_ga="annika"), "/page.html?utm_source=annika")
    assert "annika" not in site.get("/page.html").text


def test_response_header_from_a_hidden_value_is_each_visitor_s_own(make_site):
    site = make_site('Header set X-Query "expr=%{QUERY_STRING}"', modules=["headers"])
    queries = [f"utm_source={name}" for name in ("ann", "bob", "cy", "di")]
    responses = [site.get(f"/item?{query}") for query in queries]
    assert [each.headers["X-Query"] for each in responses] == queries
    assert responses[-1].is_hit


PASSING_BY = {
    "handler": ("SeqCacheHandlers cgi-script", {}),
    "private": ("", {"Cache-Control": "private"}),
    "bypass-rule": ("SeqCacheBypassIf true", {}),
    "shared": ("", {"Cache-Control": "public"}),
}


@pytest.mark.parametrize("config, headers", PASSING_BY.values(), ids=PASSING_BY)
def test_cookie_that_httpd_removes_never_reaches_the_application(make_site, config, headers):
    site = make_site(f"<Location />\nRequestHeader unset Cookie\n{config}\n</Location>",
                     modules=["headers"])
    site.application.on("/item/2", Reply(headers=headers))
    site.get("/item/1")
    for cookies in ("sso=secret", "sso=secret; _ga=1", "_ga=1"):
        site.get("/item/2?gclid=1", {"Cookie": cookies})
    assert set(site.application.cookies) == {None}


def test_cookie_that_httpd_edits_reaches_the_application_edited(make_site):
    site = make_site('RequestHeader edit Cookie "sso=[^;]*; " ""', modules=["headers"])
    site.application.on("/item/2", Reply(headers={"Cache-Control": "private"}))
    prove(site, "/item/1")
    for _ in ("lost", "remembered"):
        site.get("/item/2", {"Cookie": "sso=secret; cart=1; _ga=1"})
        assert site.application.cookies[-1] == "cart=1; _ga=1"
