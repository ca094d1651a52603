"""Where caching applies: SeqCache and SeqCacheHandlers."""

import pytest


def test_caching_is_off_by_default(make_site):
    site = make_site(cache=False)
    first, second = site.get("/page?utm_source=a"), site.get("/page?utm_source=a")
    assert first.body != second.body
    assert second.headers["Cache-Status"] is None
    assert site.application.queries == ["utm_source=a"] * 2


def test_location_turns_caching_on(make_site):
    site = make_site("<Location /shop>\nSeqCache On\n</Location>", cache=False)
    site.walk("/shop/item", "/about")
    assert site.get("/shop/item").is_hit
    assert not site.get("/about").is_hit


def test_location_turns_caching_off(make_site):
    site = make_site("<Location /cart>\nSeqCache Off\n</Location>")
    site.get("/cart")
    assert site.get("/cart").headers["Cache-Status"] is None
    assert site.counter("Entries") == 0


def test_directory_turns_caching_on(make_site):
    site = make_site("<Directory ${DOCROOT}/on>\nSeqCache On\n</Directory>",
                     proxy=False, cache=False)
    site.write_cgi("on/page.cgi")
    site.write_cgi("off/page.cgi")
    site.walk("/on/page.cgi", "/off/page.cgi")
    assert site.get("/on/page.cgi").is_hit
    assert not site.get("/off/page.cgi").is_hit


def test_virtual_host_has_its_own_setting(make_site):
    site = make_site("""
        <VirtualHost *:${PORT}>
            ServerName on.test
        </VirtualHost>
        <VirtualHost *:${PORT}>
            ServerName off.test
            SeqCache Off
        </VirtualHost>""")
    assert site.get("/page", {"Host": "on.test"}).is_stored
    assert site.get("/page", {"Host": "off.test"}).headers["Cache-Status"] is None


def test_inner_location_inherits_what_it_does_not_set(make_site):
    site = make_site("""
        <Location /shop>
            SeqCacheKeyParams id
        </Location>
        <Location /shop/item>
            SeqCacheTTL 1h
        </Location>""")
    site.get("/shop/item?id=1&ref=a")
    assert site.get("/shop/item?id=1&ref=b").ttl > 3000


@pytest.mark.parametrize("handlers", ["proxy-server", "cgi-script proxy-*"])
def test_listed_handler_is_cached(make_site, handlers):
    site = make_site(f"SeqCacheHandlers {handlers}")
    site.get("/page")
    assert site.get("/page").is_hit


def test_unlisted_handler_is_bypassed_and_sees_the_request_as_sent(make_site):
    site = make_site("SeqCacheHandlers cgi-script")
    response = site.get("/page?utm_source=mail")
    assert (response.forward, response.detail) == ("bypass", "handler")
    assert site.application.queries == ["utm_source=mail"]


@pytest.mark.parametrize("handler, cached, bypassed", [
    ("cgi-script", "/page.cgi", "/page.html"),
    ("default-handler", "/page.html", "/page.cgi"),
])
def test_handlers_tell_scripts_from_files(make_site, handler, cached, bypassed):
    site = make_site(f"SeqCacheHandlers {handler}", proxy=False)
    site.write_cgi("page.cgi")
    site.httpd.write("page.html", "a file")
    site.walk(cached, bypassed)
    assert site.get(cached).is_hit
    assert site.get(bypassed).detail == "handler"
