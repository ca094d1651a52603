"""What Cache-Status and %{seqcache}e tell a client and an operator."""

import re

import pytest

from harness.application import Reply

pytestmark = pytest.mark.one_mpm


def test_first_request_is_a_stored_miss(site):
    assert site.get("/page").headers["Cache-Status"] == "seqcache; fwd=uri-miss; stored"


def test_hit_states_the_time_left(site):
    site.get("/page")
    [field] = site.get("/page").header_values("Cache-Status")
    assert re.fullmatch(r"seqcache; hit; ttl=\d+", field)


def test_miss_that_is_not_stored_says_why(site):
    site.application.on("/page", Reply(headers={"Cache-Control": "private"}))
    assert site.get("/page").headers["Cache-Status"] == "seqcache; fwd=uri-miss; detail=private"


def test_post_is_forwarded_for_its_method(site):
    assert site.post("/page").headers["Cache-Status"] == "seqcache; fwd=method; detail=method"


def test_bypass_says_why(site):
    response = site.get("/page", {"Cookie": "wordpress_logged_in_1=ann"})
    assert response.headers["Cache-Status"] == "seqcache; fwd=bypass; detail=login-cookie"


def test_request_that_httpd_refuses_says_so(make_site):
    site = make_site("<Location /closed>\nRequire all denied\n</Location>")
    site.allow_in_log("AH01630: client denied")
    response = site.get("/closed")
    assert (response.status, response.forward, response.detail) == (403, "bypass", "refused")


def test_access_log_says_the_same_as_the_header(site):
    responses = [site.get("/page"), site.get("/page"), site.post("/page"),
                 site.get("/page", {"Cookie": "cart=1"})]
    logged = [line.seqcache for line in site.httpd.access_log()]
    assert logged == [response.headers["Cache-Status"] for response in responses]


def test_status_of_a_cache_further_upstream_comes_first(site):
    site.application.on("/page", Reply(headers={"Cache-Status": "origin; hit"}))
    members = ", ".join(site.get("/page").header_values("Cache-Status"))
    assert members == "origin; hit, seqcache; fwd=uri-miss; stored"


def test_debug_log_has_a_line_for_each_request_with_the_remedy(make_site):
    site = make_site("LogLevel seqcache:debug")
    site.allow_in_log(r"\[seqcache:(debug|info)\]")
    site.application.on("/own", Reply(headers={"Cache-Control": "no-store"}))
    site.walk("/page", "/page?gclid=1", "/own")
    miss, hit, refusal = re.findall(r"\] (GET /.*)", "\n".join(site.httpd.error_log()))
    assert miss == "GET /page: seqcache; fwd=uri-miss; stored"
    assert hit.startswith("GET /page?gclid=1: seqcache; hit; ttl=")
    assert refusal.startswith(
        "GET /own: seqcache; fwd=uri-miss; detail=no-store. Remedy: Let the application send a")
