"""ErrorDocument is left alone."""

import pytest

from harness.application import Reply


@pytest.fixture
def site(make_site):
    site = make_site("ErrorDocument 404 /missing.cgi", proxy=False)
    site.write_cgi("missing.cgi")
    return site


def test_error_document_keeps_its_status_and_is_not_stored(site):
    first, second = site.get("/gone"), site.get("/gone")
    assert (first.status, second.status) == (404, 404)
    assert first.body != second.body
    assert site.counter("Entries") == 0


def test_error_document_is_not_served_from_its_own_entry(site):
    assert site.get("/missing.cgi").is_stored
    response = site.get("/gone")
    assert response.status == 404
    assert response.text.startswith("/missing.cgi /gone ")


def test_error_document_has_one_cache_status(site):
    assert len(site.get("/gone").header_values("Cache-Status")) == 1


def test_page_that_appears_replaces_its_error(site):
    site.get("/new.html")
    site.httpd.write("new.html", "here now")
    assert site.get("/new.html").text == "here now"


def test_overridden_proxy_error_is_not_stored_as_the_page(make_site):
    site = make_site("ProxyErrorOverride On\nErrorDocument 503 /sorry")
    site.application.on("/page", Reply(status=503))
    assert site.get("/page").status == 503
    site.application.on("/page", Reply("back"))
    response = site.get("/page")
    assert (response.status, response.text) == (200, "back")
