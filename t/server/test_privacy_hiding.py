"""What is left out of the key is hidden from the application, if its answer could be stored."""

from harness.application import Reply
from scripts import prove


def test_parameter_outside_the_key_is_hidden(make_site):
    site = make_site("SeqCacheKeyParams id")
    site.get("/item?name=ann&id=1")
    assert site.application.targets == ["/item?id=1"]


def test_query_of_only_hidden_parameters_disappears(site):
    prove(site, "/item/1")
    site.get("/item/2?utm_source=mail")
    assert site.application.targets == ["/item/1", "/item/2"]


def test_parameter_is_hidden_from_a_proxy_that_passes_the_raw_url(make_site):
    site = make_site("ProxyPass /raw/ ${APPLICATION}/ nocanon", proxy=False,
                     modules=["proxy", "proxy_http"])
    prove(site, "/raw/item?id=0")
    site.get("/raw/item?id=1&utm_source=mail")
    assert site.get("/raw/item?id=1").is_hit
    assert site.application.queries == ["id=0", "id=1"]


def test_ignored_cookie_is_hidden(site):
    prove(site, "/item?id=0")
    site.visitor(_ga="ann").get("/item?id=1")
    assert site.visitor(_ga="bob").get("/item?id=1").is_hit
    assert site.application.cookies == [None, None]


def test_added_ignored_cookie_is_hidden_and_a_keyed_one_is_not(make_site):
    site = make_site("SeqCacheIgnoreCookies seen_.*\nSeqCacheKeyCookies lang")
    assert site.get("/item", [("Cookie", "seen_a=1; lang=de"), ("Cookie", "_ga=2")]).is_stored
    assert site.application.cookies == ["lang=de"]


def test_ignored_cookie_is_hidden_on_a_personal_request_whose_answer_may_be_shared(site):
    site.application.on("/item", Reply(headers={"Cache-Control": "public"}))
    prove(site, "/item?id=0")
    assert site.visitor(_ga="ann", cart="1").get("/item?id=1&utm_source=mail").is_stored
    assert (site.application.cookies[1], site.application.queries[1]) == ("cart=1", "id=1")


def test_ignored_cookie_is_hidden_from_vary(site):
    site.application.on("/item", Reply(headers={"Vary": "Cookie"}))
    site.visitor(_ga="ann").get("/item")
    site.visitor(_ga="ann").get("/item")
    assert site.visitor(_ga="bob").get("/item").is_hit
    assert site.get("/item").is_hit


def test_set_cookie_for_an_ignored_cookie_is_dropped(make_site):
    site = make_site("SeqCacheIgnoreCookies seen")
    site.application.on("/item", Reply(headers={"Set-Cookie": "seen=new; Path=/"}))
    miss, hit = site.get("/item"), site.get("/item")
    assert hit.is_hit
    assert (miss.headers["Set-Cookie"], hit.headers["Set-Cookie"]) == (None, None)


def test_access_log_sees_the_request_as_sent(make_site):
    site = make_site('GlobalLog sent.log "%r|%q|%{Cookie}i|%{_ga}C"')
    for _ in ("miss", "hit"):
        site.visitor(_ga="ann").get("/item?id=1&gclid=x")
    lines = (site.httpd.root / "sent.log").read_text().splitlines()
    assert lines == ["GET /item?id=1&gclid=x HTTP/1.1|?id=1&gclid=x|_ga=ann|ann"] * 2


def test_post_is_passed_as_sent_and_may_set_an_ignored_cookie(site):
    site.application.on("/item", Reply(headers={"Set-Cookie": "_ga=new"}))
    response = site.visitor(_ga="ann").post("/item?utm_source=mail")
    assert (site.application.cookies, site.application.queries) == (
        ["_ga=ann"], ["utm_source=mail"])
    assert response.headers["Set-Cookie"] == "_ga=new"


def test_bypassed_request_is_passed_as_sent(site):
    site.get("/item?utm_source=mail", {"Cookie": "_ga=1; wordpress_logged_in_1=ann"})
    assert site.application.queries == ["utm_source=mail"]
    assert site.application.cookies == ["_ga=1; wordpress_logged_in_1=ann"]


def test_page_known_to_be_uncacheable_sees_the_request_as_sent(site):
    site.application.on("/item", Reply(headers={"Cache-Control": "private"}))
    site.get("/item")
    site.visitor(_ga="ann").get("/item?utm_source=mail")
    assert (site.application.cookies[1], site.application.queries[1]) == (
        "_ga=ann", "utm_source=mail")


def test_page_that_saw_hidden_values_is_not_stored_when_it_turns_cacheable(site):
    site.application.on("/item", Reply(headers={"Cache-Control": "private"}))
    site.get("/item")
    site.application.on("/item", Reply())
    assert site.get("/item?utm_source=ann").detail == "known-uncacheable"
    assert "ann" not in site.get("/item").text
    assert site.get("/item").is_hit
