"""A redirect has the Location that it has without the cache, whatever is hidden."""

import pytest

from harness.application import Reply
from scripts import FRESH, prove, settled

pytestmark = pytest.mark.one_mpm

SHOP = {"Host": "shop.test"}
REDIRECTS = {"302": (302, {}), "301": (301, {}), "307-fresh": (307, FRESH)}
# The server's configuration, and .htaccess.
HTTPD_REDIRECTS = {
    "htaccess": ("", "RewriteEngine On\nRewriteCond %{HTTP_HOST} =shop.test\n"
                 "RewriteRule ^ https://www.shop.test%{REQUEST_URI} [R=301,L]"),
    "alias": ("", "Redirect 301 / https://www.shop.test/"),
    "server": ("RewriteEngine On\nRewriteRule ^/sale https://www.shop.test/sale [R=301]", ""),
}


def follow(site, target, most=3):
    """The statuses on the way to a page."""
    responses = [site.get(target)]
    while responses[-1].headers["Location"] and len(responses) < most:
        responses.append(site.get(responses[-1].headers["Location"]))
    return [each.status for each in responses]


@pytest.mark.parametrize("is_proven", [False, True], ids=["unproven", "proven"])
@pytest.mark.parametrize("status, headers", REDIRECTS.values(), ids=REDIRECTS)
def test_redirect_that_adds_a_campaign_is_followed_once(site, status, headers, is_proven):
    def sale(request):
        if "utm_source" in request.query:
            return Reply()
        return Reply(status=status, headers={"Location": f"{request.path}?utm_source=site",
                                             **headers})

    path = "/sale/2" if is_proven else "/sale"
    site.application.on(path, sale)
    prove(site, "/sale/1")
    assert [follow(site, path) for _ in range(4)] == [[status, 200]] * 4


@pytest.mark.parametrize("is_proven", [False, True], ids=["unproven", "proven"])
@pytest.mark.parametrize("status, headers", REDIRECTS.values(), ids=REDIRECTS)
def test_redirect_to_another_host_has_each_visitor_s_parameters(site, status, headers, is_proven):
    path = "/item/2" if is_proven else "/item"
    site.application.on(path, lambda request: Reply(
        status=status, headers={"Location": f"http://www.shop.test{request.target}", **headers}))
    prove(site, "/item/1", SHOP)
    targets = [path + query for query in ("?gclid=1&utm_source=ads", "?gclid=2&utm_source=ads", "",
                                          "?utm_source=mail&gclid=3", "")]
    assert [site.get(target, SHOP).headers["Location"] for target in targets] == [
        f"http://www.shop.test{target}" for target in targets]


def test_redirect_that_drops_the_campaign_does_not_get_it_back(site):
    site.application.on("/old", Reply(status=301, headers={"Location": "/new"}))
    targets = ["/old?gclid=1", "/old", "/old?gclid=2"]
    assert [site.get(target).headers["Location"] for target in targets] == ["/new"] * 3


def test_stored_redirect_hits_for_visitors_with_analytics_cookies(site):
    site.application.on("/old", Reply(status=301, headers={"Location": "/new"}))
    assert settled(site.visitor(_ga="ann"), "/old").is_hit


@pytest.mark.parametrize("config, rules", HTTPD_REDIRECTS.values(), ids=HTTPD_REDIRECTS)
def test_redirect_by_httpd_keeps_the_campaign(make_site, config, rules):
    site = make_site(f"<Directory ${{DOCROOT}}>\nAllowOverride All\n</Directory>\n{config}",
                     proxy=False, modules=["rewrite"])
    site.httpd.write(".htaccess", rules)
    assert site.get("/sale?id=1&utm_source=mail", SHOP).headers["Location"] == (
        "https://www.shop.test/sale?id=1&utm_source=mail")


def test_redirect_to_a_folder_s_slash_keeps_the_order_of_parameters(make_site):
    site = make_site(proxy=False)
    site.httpd.write("sale/index.html", "sale")
    assert site.get("/sale?utm_source=mail&id=1", SHOP).headers["Location"] == (
        "http://shop.test/sale/?utm_source=mail&id=1")


def test_redirect_that_adds_a_campaign_ends_where_the_operator_names_the_parameters(make_site):
    site = make_site("SeqCacheKeyParams id")
    site.application.on("/sale", lambda request: Reply() if request.query else Reply(
        status=302, headers={"Location": "/sale?utm_source=site"}))
    assert follow(site, "/sale")[-1] == 200
    assert [follow(site, "/sale") for _ in range(3)] == [[302, 200]] * 3
