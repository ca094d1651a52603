"""DirectoryIndex, which replaces the request with one for the index file."""

import pytest


@pytest.fixture
def site(make_site):
    site = make_site("""
        DirectoryIndex index.html index.cgi
        <LocationMatch ^/news/$>
            SeqCacheTTL 1h
        </LocationMatch>""", proxy=False)
    site.write_cgi("news/index.cgi")
    site.write_cgi("shop/index.cgi")
    return site


def test_each_directory_has_its_own_entry(site):
    site.walk("/news/", "/shop/")
    for path in ("/news/", "/shop/"):
        hit = site.get(path)
        assert hit.is_hit
        assert hit.text.startswith(f"{path}index.cgi {path} ")


def test_index_asked_for_by_name_is_another_page(site):
    site.get("/news/")
    assert site.get("/news/index.cgi").text.startswith("/news/index.cgi /news/index.cgi ")


def test_settings_come_from_the_directory_s_url(site):
    site.get("/news/")
    assert site.get("/news/").ttl > 3000


def test_new_index_file_takes_over_at_once(site):
    site.get("/news/")
    site.httpd.write("news/index.html", "closed for repairs")
    assert site.get("/news/").text == "closed for repairs"


def test_redirect_to_the_trailing_slash_keeps_ignored_parameters(site):
    location = site.get("/news?utm_source=mail").headers["Location"]
    assert location.endswith("/news/?utm_source=mail")
