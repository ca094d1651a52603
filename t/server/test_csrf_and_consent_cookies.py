"""Forms work and choices are kept, while the visitors who have such cookies share articles."""

import itertools

import pytest

from harness.application import Reply
from scripts import FRESH, STALE, cookies_of, echo, prove, settled

pytestmark = pytest.mark.one_mpm

VARY = {"Vary": "Cookie"}
CSRF_NAMES = ["csrftoken", "XSRF-TOKEN", "_csrf", "csrf_token", "_xsrf", "CSRF-TOKEN",
              "__Host-csrftoken", "csrf_cookie_name", "YII_CSRF_TOKEN", "csrfToken"]
CONSENT_NAMES = ["CookieConsent", "OptanonConsent", "cookieconsent_status", "cookieyes-consent",
                 "euconsent-v2", "cmplz_marketing", "borlabs-cookie", "cookie_notice_accepted"]
CSRF_CONFIGS = {"default": "", "ignored": "SeqCacheIgnoreCookies csrftoken",
                "pattern": "SeqCacheIgnoreCookies csrf.*\nSeqCacheTTL 1h override"}


def form(name="csrftoken", renews=True, headers=VARY):
    """Prints the visitor's token, or a new one. Without `renews`, only a new one is set."""
    tokens = (f"token-number-{number}" for number in itertools.count())

    def script(request):
        own = cookies_of(request).get(name)
        if request.method == "POST":
            return Reply(status=200 if own and request.body.decode() == f"token={own}" else 403)
        token = own or next(tokens)
        setting = {"Set-Cookie": f"{name}={token}; Path=/"} if renews or not own else {}
        return Reply(token, headers={**headers, **setting})

    return script


def assert_forms_work(site, path):
    """Each opens the form three times, and may post any of the copies."""
    visitors = [site.visitor() for _ in range(3)]
    rounds = [[visitor.get(path).text for visitor in visitors] for _ in range(3)]
    assert len(set(rounds[0])) == len(visitors)
    for tokens in rounds:
        assert [visitor.post(path, {"token": token}).status
                for visitor, token in zip(visitors, tokens)] == [200] * len(visitors)
    return visitors


@pytest.mark.parametrize("config", CSRF_CONFIGS.values(), ids=CSRF_CONFIGS)
def test_each_has_a_token_that_works_and_all_share_the_articles(make_site, config):
    site = make_site(config)
    site.allow_in_log(r"\[seqcache:warn\].*csrf")
    site.application.on("/contact", form())
    site.application.on("/article", Reply(headers=FRESH))
    visitors = assert_forms_work(site, "/contact")
    assert [visitor.get("/article") for visitor in visitors][-1].is_hit


@pytest.mark.parametrize("config", CSRF_CONFIGS.values(), ids=CSRF_CONFIGS)
def test_response_that_sets_a_csrf_cookie_keeps_it_and_is_counted(make_site, config):
    site = make_site(config)
    site.allow_in_log(r"\[seqcache:warn\].*csrf")
    site.application.on("/contact", form(headers={}))
    response = site.get("/contact")
    assert response.headers["Set-Cookie"] == f"csrftoken={response.text}; Path=/"
    assert site.status_page().reasons == {response.detail: 1}


@pytest.mark.parametrize("headers", [VARY, {}], ids=["vary", "no-vary"])
@pytest.mark.parametrize("renews", [True, False], ids=["renewed", "set-once"])
def test_form_among_the_articles_of_a_proven_route_works(site, renews, headers):
    site.application.on("/page/2", form(renews=renews, headers=headers))
    prove(site, "/page/1")
    assert_forms_work(site, "/page/2")


def test_form_works_for_returning_visitors_though_their_cookie_is_not_set_again(site):
    site.application.on("/contact", form(renews=False))
    tokens = [f"token-of-{name}" for name in ("ann", "bob", "cy", "di")]
    visitors = [site.visitor(csrftoken=token) for token in tokens]
    assert [visitor.get("/contact").text for visitor in visitors] == tokens
    assert [visitor.cookies["csrftoken"] for visitor in visitors] == tokens


def test_other_frameworks_csrf_cookies_share_articles_that_vary_by_cookie(site):
    site.application.on("/article", Reply(headers={**FRESH, **VARY}))
    prove(site, "/article")
    assert [name for name in CSRF_NAMES
            if not site.get("/article", {"Cookie": f"{name}=token"}).is_hit] == []


def with_a_video(site, path, name="CookieConsent", vary="Cookie"):
    site.application.on(path, lambda request: Reply(
        cookies_of(request).get(name, "banner"), headers={"Vary": vary}))
    site.application.on("/choose", lambda request: Reply(status=302, headers={
        "Location": path, "Set-Cookie": f"{name}={request.query.removeprefix('answer=')}"}))


def test_choice_is_kept_and_the_page_follows_it(site):
    with_a_video(site, "/page")
    for answer in ("yes", "no", "yes"):
        visitor = site.visitor(_ga=answer)
        assert settled(visitor, "/page").text == "banner"
        visitor.get(f"/choose?answer={answer}")
        assert [visitor.get("/page").text for _ in range(3)] == [answer] * 3
    pages = [site.visitor(_ga="new", **choice).get("/page")
             for choice in ({}, {"CookieConsent": "yes"}, {"CookieConsent": "no"})]
    assert [(page.text, page.is_hit) for page in pages] == [
        ("banner", True), ("yes", True), ("no", True)]


def test_choice_can_be_changed(site):
    with_a_video(site, "/page")
    visitor = site.visitor()
    for answer in ("yes", "no", "yes"):
        visitor.get(f"/choose?answer={answer}")
        assert visitor.get("/page").text == answer


@pytest.mark.parametrize("vary", ["Cookie", "accept-language, COOKIE"])
def test_page_follows_the_choice_of_its_first_visitor_on_a_proven_route(site, vary):
    prove(site, "/page/1")
    with_a_video(site, "/page/2", vary=vary)
    assert site.visitor(CookieConsent="yes").get("/page/2").text == "yes"
    assert site.get("/page/2").text == "banner"


def test_page_follows_the_choice_in_other_consent_tools(site):
    def pages(name):
        with_a_video(site, "/page", name)
        return [site.get(f"/page?{name}", cookie).text
                for cookie in ({}, {"Cookie": f"{name}=yes"}, {"Cookie": f"{name}=no"}) * 2]

    assert {name: pages(name) for name in CONSENT_NAMES} == {
        name: ["banner", "yes", "no"] * 2 for name in CONSENT_NAMES}


def test_stale_page_is_not_confirmed_for_another_choice(site):
    def page(request):
        if request.headers["If-None-Match"]:
            return Reply(status=304)
        return Reply(cookies_of(request).get("CookieConsent", "banner"),
                     headers={**VARY, **STALE})

    site.application.on("/page", page)
    choices = [{}, {"CookieConsent": "yes"}] * 3
    assert [site.visitor(**each).get("/page").text for each in choices] == ["banner", "yes"] * 3


def test_page_without_vary_is_shared_whatever_the_choice(site):
    site.application.on("/page", echo())
    pages = [site.visitor(CookieConsent=choice).get("/page") for choice in ("a", "b", "c")]
    assert (pages[-1].is_hit, pages[-1].text) == (True, "/page []")


def test_analytics_cookies_stay_hidden_from_a_page_that_varies_by_cookie(site):
    site.application.on("/page", echo(VARY))
    pages = [site.visitor(_ga=name, CookieConsent="yes").get("/page") for name in "abcd"]
    assert (pages[-1].is_hit, pages[-1].text) == (True, "/page [CookieConsent=yes]")


def test_consent_cookie_that_the_operator_ignores_stays_hidden(make_site):
    site = make_site("SeqCacheIgnoreCookies CookieConsent")
    with_a_video(site, "/page")
    pages = [site.visitor(CookieConsent=answer).get("/page") for answer in ("yes", "no")]
    assert [(page.text, page.is_hit) for page in pages] == [("banner", False), ("banner", True)]
