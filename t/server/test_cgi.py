"""Pages made by CGI scripts."""

import pytest

from scripts import prove


@pytest.fixture
def site(make_site):
    site = make_site(proxy=False)
    site.write_cgi("page.cgi")
    return site


def test_script_runs_once(site):
    miss, hit = site.get("/page.cgi"), site.get("/page.cgi")
    assert hit.is_hit
    assert (hit.body, hit.headers["Content-Type"]) == (miss.body, "text/html")


def test_path_info_names_the_page(site):
    site.walk("/page.cgi/a", "/page.cgi/b")
    hit = site.get("/page.cgi/b")
    assert hit.is_hit
    assert hit.text.startswith("/page.cgi /page.cgi/b ")


def test_ignored_parameter_leaves_the_script_s_environment(site):
    site.write_cgi("env.cgi", "env")
    prove(site, "/env.cgi?id=0")
    environment = site.get("/env.cgi?id=1&utm_source=mail").text
    assert "REQUEST_URI=/env.cgi?id=1\n" in environment
    assert "utm_source" not in environment


def test_cookie_from_a_script_keeps_the_page_out(site):
    site.httpd.write("login.cgi", "#!/bin/sh\nprintf 'Content-Type: text/html\\n"
                     "Set-Cookie: id=%s\\n\\nwelcome' $$\n", executable=True)
    assert site.get("/login.cgi").detail == "set-cookie"
    assert not site.get("/login.cgi").is_hit


def test_page_assembled_by_includes_is_not_stored_nor_are_its_parts(make_site):
    site = make_site("Options +Includes\nAddOutputFilter INCLUDES .html",
                     proxy=False, modules=["include"])
    site.write_cgi("part.cgi")
    site.httpd.write("page.html", 'top <!--#include virtual="/part.cgi" --> end')
    first = site.get("/page.html")
    assert site.logged["detail"] == "includes"
    assert site.get("/page.html").body != first.body
    assert site.counter("Entries") == 0


def test_include_is_not_served_from_the_cache(make_site):
    site = make_site("Options +Includes\nAddOutputFilter INCLUDES .html",
                     proxy=False, modules=["include"])
    site.write_cgi("part.cgi", "echo $$")
    site.httpd.write("page.html", '<!--#include virtual="/part.cgi" -->')
    stored = site.get("/part.cgi")
    assert int(site.get("/page.html").text) != int(stored.text)
