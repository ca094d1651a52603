"""Hiding is a bet that the answer will be shared. A visitor never pays for a lost one."""

import pytest

from harness.application import Reply
from harness.waiting import held, wait_for_requests
from scripts import FRESH, PRIVATE, PUBLIC, echo, prove, settled

pytestmark = pytest.mark.one_mpm

UNSHARED = {
    "private": echo(PRIVATE),
    "no-store": echo({"Cache-Control": "no-store"}),
    "no-cache": echo({"Cache-Control": "no-cache"}),
    "expired": echo({"Cache-Control": "max-age=0"}),
    "cookie": echo({"Set-Cookie": "cart=1"}),
    "csrf-cookie": echo({"Set-Cookie": "csrftoken=1"}),
    "token": echo({"X-Auth-Token": "1"}),
    "vary-star": echo({"Vary": "*"}),
    "stream": echo({"Content-Type": "text/event-stream"}),
    **{str(status): echo({"Location": "/next"}, status) for status in (302, 303, 307)},
    **{str(status): echo(status=status) for status in (201, 400, 401, 403, 429, 500, 503)},
}
ACTIONS = ["/?add-to-cart=", "/shop?add_to_cart=", "/cart?remove_item=", "/confirm?token=",
           "/page?_wpnonce=", "/unsubscribe?u=", "/login?code=", "/reset?key=", "/verify-email/",
           "/account/activate/", "/password/reset/", "/magic-link/", "/download?signature=",
           "/cart/add/", "/logout?id=", "/index.php?action=delete&id=", "/newsletter?confirm=",
           "/add-to-basket/", "/remove-from-cart/"]
CROWD = 6


def ask(site, target):
    """Ann's answer, and how many times the application ran for it."""
    before = len(site.application.requests)
    response = site.visitor(_ga="ann").get(target)
    return response.text, len(site.application.requests) - before


def as_sent(target, runs):
    return f"{target} [_ga=ann]", runs


def test_private_page_sees_the_campaign_of_its_first_request(site):
    site.application.on("/thanks", echo(PRIVATE))
    assert site.get("/thanks?utm_source=mail").text == "/thanks?utm_source=mail []"
    assert len(site.application.requests) == 1


def test_unproven_route_is_asked_once_as_sent_whatever_it_answers(site):
    targets = {kind: f"/answer-{kind}x?utm_source=mail" for kind in UNSHARED}
    for kind, script in UNSHARED.items():
        site.application.on(f"/answer-{kind}x", script)
    assert {kind: ask(site, target) for kind, target in targets.items()} == {
        kind: as_sent(target, runs=1) for kind, target in targets.items()}


def test_page_made_as_sent_reaches_no_one_else(site):
    site.application.on("/item", echo(PUBLIC))
    first = site.visitor(_ga="ann").get("/item?utm_source=ann")
    assert (first.text, first.detail) == ("/item?utm_source=ann [_ga=ann]", "as-sent")
    assert site.get("/item").text == "/item []"


def test_visitors_who_all_come_from_adverts_get_hits(site):
    site.application.on("/item", echo())
    pages = [site.visitor(_ga=name).get(f"/item?gclid={name}") for name in ("ann", "bob", "cy")]
    assert [page.text for page in pages[1:]] == ["/item []"] * 2
    assert pages[2].is_hit


def test_first_answer_is_stored_if_nothing_needed_hiding(site):
    assert site.get("/item").is_stored
    assert site.visitor(_ga="ann").get("/item?utm_source=mail").is_hit


@pytest.mark.parametrize("page", ["/item?id=", "/item/"], ids=["parameter", "path"])
def test_one_page_proves_its_route_for_the_others(site, page):
    prove(site, f"{page}1")
    assert site.visitor(_ga="ann").get(f"{page}2").is_stored
    assert (site.application.targets[1:], site.application.cookies[1:]) == ([f"{page}2"], [None])


def test_lost_bet_is_asked_again_as_sent_and_remembered(site):
    prove(site, "/item?id=0")
    answers, expected = {}, {}
    for kind, script in UNSHARED.items():
        site.application.on("/item", script)
        target = f"/item?id={kind}&utm_source=mail"
        answers[kind] = [ask(site, target), ask(site, target)]
        expected[kind] = [as_sent(target, runs=2), as_sent(target, runs=1)]
    assert answers == expected


def test_lost_bet_costs_the_route_s_other_pages_no_hits(site):
    site.application.on("/item/2", echo(PRIVATE))
    prove(site, "/item/1")
    assert ask(site, "/item/2") == as_sent("/item/2", runs=2)
    assert site.visitor(_ga="ann").get("/item/3").is_stored


def test_page_that_lost_a_bet_is_shared_once_it_may_be(site):
    site.application.on("/item/2", echo(PRIVATE))
    prove(site, "/item/1")
    ask(site, "/item/2")
    site.application.on("/item/2", echo())
    hit = settled(site.visitor(_ga="ann"), "/item/2")
    assert (hit.is_hit, hit.text) == (True, "/item/2 []")


def test_answer_that_was_asked_again_is_not_stored(site):
    def script(request):
        return echo(PUBLIC if request.headers["Cookie"] else PRIVATE)(request)

    site.application.on("/item/2", script)
    prove(site, "/item/1")
    assert settled(site.visitor(_ga="ann"), "/item/2").text == "/item/2 [_ga=ann]"
    assert site.get("/item/2").text == "/item/2 []"


def test_personal_visitor_whose_page_is_not_shared_gets_it_as_sent(site):
    site.application.on("/item/2", echo(FRESH))
    prove(site, "/item/1")
    page = site.visitor(cart="7", _ga="ann").get("/item/2?utm_source=mail")
    assert page.text == "/item/2?utm_source=mail [cart=7; _ga=ann]"


def test_personal_visitors_with_analytics_cookies_share_a_public_page(site):
    site.application.on("/item", Reply(headers=PUBLIC))
    pages = [site.visitor(cart=name, _ga=name).get("/item") for name in ("ann", "bob", "cy")]
    assert pages[-1].is_hit


def test_request_with_nothing_hidden_runs_once(site):
    site.application.on("/item/2", echo(PRIVATE))
    prove(site, "/item/1")
    site.visitor(cart="7").get("/item/2")
    assert site.application.targets == ["/item/1", "/item/2"]


def test_proof_holds_only_for_the_same_parameter_names(site):
    prove(site, "/item?id=1")
    site.application.on("/item", echo({"Set-Cookie": "cart=5"}))
    targets = ["/item?id=1&add-to-cart=5", "/item?id=1&like=5", "/item?ID=2", "/item?id[]=2",
               "/item?id=1&5", "/item?id=1;like=5", "/item"]
    assert [ask(site, each) for each in targets] == [as_sent(each, runs=1) for each in targets]


def test_proof_holds_only_for_its_host(site):
    prove(site, "/item?id=1", {"Host": "other.test"})
    site.application.on("/item", echo(PRIVATE))
    assert ask(site, "/item?id=2") == as_sent("/item?id=2", runs=1)


@pytest.mark.parametrize("status", [301, 404, 410])
def test_refusal_of_one_link_does_not_make_another_run_twice(site, status):
    site.application.on("/l/1", Reply(status=status, headers={"Location": "/"}))
    site.application.on("/l/2", echo({"Set-Cookie": "user=ann"}))
    prove(site, "/l/1")
    assert ask(site, "/l/2?utm_source=mail") == as_sent("/l/2?utm_source=mail", runs=1)


def test_action_runs_once_though_another_of_its_kind_gave_a_shared_page(site):
    """As when a product is sold out, or a link has been used."""
    answers = {}
    for action in ACTIONS:
        site.application.on(f"{action}1".partition("?")[0], Reply())
        site.get(f"{action}1")
        site.application.on(f"{action}2".partition("?")[0], echo({"Set-Cookie": "done=1"}))
        answers[action] = ask(site, f"{action}2")
    assert answers == {action: as_sent(f"{action}2", runs=1) for action in ACTIONS}


def test_view_does_not_prove_another_action_of_its_script(site):
    prove(site, "/index.php?action=view&id=1")
    site.application.on("/index.php", echo(PRIVATE))
    target = "/index.php?action=watch&id=1"
    assert ask(site, target) == as_sent(target, runs=1)


def test_one_time_link_works_whatever_it_carries(site):
    unused = {"ann", "bob", "cy"}

    def confirm(request):
        token = request.query.partition("&")[0].removeprefix("token=")
        if token not in unused:
            return Reply("This link has expired.")
        unused.remove(token)
        return Reply(status=302, headers={"Location": "/", "Set-Cookie": f"user={token}"})

    site.application.on("/confirm", confirm)
    site.get("/confirm?token=old")
    for name in sorted(unused):
        visitor = site.visitor(_ga=name, CookieConsent="yes", csrftoken=name)
        visitor.get(f"/confirm?token={name}&utm_source=mail&mc_eid={name}")
        assert visitor.cookies["user"] == name


def test_post_to_a_proven_route_runs_once(site):
    prove(site, "/item?id=1")
    site.visitor(_ga="ann").post("/item?id=2&utm_source=mail", {"a": "1"})
    assert site.application.targets[1:] == ["/item?id=2&utm_source=mail"]


def test_head_gets_the_headers_for_the_request_as_sent(site):
    site.application.on("/item/2", lambda request: Reply(
        headers={**PRIVATE, "X-Campaign": request.query}))
    prove(site, "/item/1")
    assert site.head("/item/2?utm_source=mail").headers["X-Campaign"] == "utm_source=mail"


OPERATOR_HIDES = "SeqCacheIgnoreParams ref\nSeqCacheIgnoreCookies seen"


def test_operator_s_directive_hides_from_the_first_request_on(make_site):
    site = make_site(OPERATOR_HIDES)
    site.application.on("/item", echo())
    first = site.visitor(seen="1").get("/item?ref=ann")
    assert (first.is_stored, first.text) == (True, "/item []")


def test_operator_s_lost_bet_on_an_unproven_route_runs_once_and_is_remembered(make_site):
    site = make_site(OPERATOR_HIDES)
    site.application.on("/item", echo(PRIVATE))
    site.walk("/item?ref=ann", "/item?ref=bob")
    assert site.application.targets == ["/item", "/item?ref=bob"]


def test_operator_s_lost_bet_on_a_proven_route_is_asked_again(make_site):
    site = make_site(OPERATOR_HIDES)
    site.application.on("/item/2", echo(PRIVATE))
    prove(site, "/item/1")
    assert site.visitor(seen="1").get("/item/2?ref=ann").text == "/item/2?ref=ann [seen=1]"


def test_operator_s_directive_does_not_hide_the_campaign_from_an_unproven_route(make_site):
    site = make_site(OPERATOR_HIDES)
    site.application.on("/thanks", echo(PRIVATE))
    assert "utm_source=mail" in site.visitor(seen="1").get("/thanks?utm_source=mail").text
    assert len(site.application.requests) == 1


def crowd_at(site, target, headers, **cookies):
    """The answers to visitors who all come while the application works for one of them."""
    with held(site, target, reply=Reply("first", headers=headers)) as gate:
        exchanges = [site.visitor(_ga=f"v{n}", **cookies).begin(target) for n in range(CROWD)]
        gate.wait_for()
        wait_for_requests(site, CROWD)
        site.application.on(target, echo(headers))
    return [each.finish().text for each in exchanges]


def test_crowd_with_analytics_cookies_makes_a_cold_page_at_most_twice(make_site):
    site = make_site(workers=2 * CROWD)
    assert sorted(crowd_at(site, "/item", FRESH)) == ["/item []"] * (CROWD - 1) + ["first"]
    assert len(site.application.requests) == 2


def test_crowd_at_an_unproven_private_page_is_asked_once_each(make_site):
    site = make_site(workers=2 * CROWD)
    crowd_at(site, "/cart", PRIVATE)
    assert sorted(map(str, site.application.cookies)) == [f"_ga=v{n}" for n in range(CROWD)]


def test_crowd_behind_a_lost_bet_gets_a_page_each_as_sent(make_site):
    site = make_site(workers=2 * CROWD)
    prove(site, "/item/1")
    assert crowd_at(site, "/item/2", PRIVATE) == [f"/item/2 [_ga=v{n}]" for n in range(CROWD)]
    assert site.application.targets.count("/item/2") == CROWD + 1


def test_crowd_with_one_choice_makes_a_cold_page_that_varies_by_cookie_twice(make_site):
    site = make_site(workers=2 * CROWD)
    pages = crowd_at(site, "/item", {"Vary": "Cookie"}, CookieConsent="yes")
    assert sorted(pages) == ["/item [CookieConsent=yes]"] * (CROWD - 1) + ["first"]
    assert len(site.application.requests) == 2


def test_bet_that_is_lost_in_mid_body_is_remembered(make_site):
    site = make_site("SeqCacheMaxObjectSize 4K")
    prove(site, "/item/1")
    site.application.on("/item/2", Reply([b"x" * 3000] * 40))
    assert [len(site.visitor(_ga="ann").get("/item/2").body) for _ in range(2)] == [120000] * 2
    assert site.application.cookies[-1] == "_ga=ann"
