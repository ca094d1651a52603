"""A nonce in Content-Security-Policy stays a pair with the one in the body."""

import itertools

import pytest

from harness.application import Reply

pytestmark = pytest.mark.one_mpm

POLICY = "Content-Security-Policy"


def assert_pair(response):
    assert response.header_values(POLICY) == [f"script-src 'nonce-{response.text.strip()}'"]


def with_new_nonces(control):
    """Like a framework whose middleware adds the policy to every response, a 304 included."""
    nonces = map(str, itertools.count())

    def answer(request):
        nonce = next(nonces)
        return Reply(nonce, 304 if request.headers["If-None-Match"] else 200, {
            POLICY: f"script-src 'nonce-{nonce}'", "ETag": '"v1"', "Cache-Control": control})

    return answer


def test_hit_has_the_nonce_of_its_body(site):
    site.application.on("/page", with_new_nonces("max-age=600"))
    site.get("/page")
    hit = site.get("/page")
    assert hit.is_hit
    assert_pair(hit)


def test_confirmed_page_has_the_nonce_of_its_body(site):
    site.application.on("/page", with_new_nonces("no-cache"))
    for _ in range(3):
        assert_pair(site.get("/page"))


def test_nonce_that_httpd_makes_for_each_request_matches_the_body(make_site):
    site = make_site(f"Header set {POLICY} \"script-src 'nonce-%{{UNIQUE_ID}}e'\"",
                     proxy=False, modules=["headers", "unique_id"])
    site.write_cgi("page.cgi", 'echo "$UNIQUE_ID"')
    for _ in range(2):
        assert_pair(site.get("/page.cgi"))


def test_policy_without_a_nonce_from_httpd_costs_no_hits(make_site):
    site = make_site(f"Header set {POLICY} \"script-src 'self'\"", modules=["headers"])
    site.get("/page")
    assert site.get("/page").is_hit
