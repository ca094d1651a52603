"""What changes by itself is no finding, and does not hide one."""

import itertools
import random

import pytest

from harness.admin import ask
from harness.application import Reply
from harness.audit import ANDROID, DESKTOP, FINDING_IN_LOG, IPHONE, at, findings, visit
from harness.purging import ADMIN_HANDLER

pytestmark = pytest.mark.one_mpm

WORDS = "red green blue wool silk hat shirt scarf sock coat warm light long short".split()
FILLER = "".join(f"<p>Paragraph {n} has {WORDS[n % 14]} and {n * 7 % 100} more words in it.</p>\n"
                 for n in range(2800))


class Shop:
    """A page of 150K with a nonce, a clock, random related items, a coin and one price."""

    def __init__(self, seed, price=lambda request: "10.00"):
        self.chance = random.Random(seed)
        self.clock = itertools.count(36000, 7)
        self.price = price
        self.products = [(n, " ".join(self.chance.sample(WORDS, 3)), self.chance.randrange(99))
                         for n in range(12)]

    def __call__(self, request):
        now = next(self.clock)
        related = "".join(
            f'<li class="product post-{n}"><a href="/p/{name.replace(" ", "-")}">{name}</a>'
            f'{"<b>Sale</b>" * (n % 3 == 0)}<span class="price">{price}.00</span></li>'
            for n, name, price in self.chance.sample(self.products, 4))
        return Reply(
            f'<html><script>var a = {{"nonce":"{self.chance.randbytes(5).hex()}"}}</script>'
            f'<div class="banner">{self.chance.choice(["Free shipping", "New in"])}</div>'
            f'{FILLER}<span class="price">{self.price(request)}</span><ul>{related}</ul>'
            f'<!-- made at {now // 3600}:{now // 60 % 60:02}:{now % 60:02} --></html>')


def flat(seed, price=lambda request: 10):
    chance = random.Random(seed)
    return lambda request: Reply(f"nonce={chance.randbytes(8).hex()} price={price(request)} "
                                 f"time={chance.random()}")


def visitors(seed, networks):
    chance = random.Random(seed)
    everyone = [{**chance.choice([DESKTOP, IPHONE, ANDROID]), **at(f"198.51.{network}.1"),
                 "CF-IPCountry": chance.choice(["DE", "US", "US"]),
                 "Accept-Language": chance.choice(["en", "de", "fr"])}
                for network in range(networks)]
    while True:
        yield chance.choice(everyone)


@pytest.fixture
def make(make_site):
    def make(budget):
        site = make_site(f"{ADMIN_HANDLER}SeqCacheAudit Protect budget={budget}")
        site.allow_in_log(FINDING_IN_LOG)
        return site
    return make


@pytest.mark.parametrize("application", [Shop, flat])
@pytest.mark.parametrize("seed, networks", [(1, 6), (2, 20), (3, 200)])
def test_noise_is_learned_and_is_no_finding(make, application, seed, networks):
    site = make("2%")
    site.application.on("/page", application(seed))
    everyone = visitors(seed, networks)
    for headers in itertools.islice(everyone, 400):
        visit(site, "/page", headers)
    answers = [site.get("/page", headers) for headers in itertools.islice(everyone, 200)]
    assert findings(site) == []
    assert sum(answer.is_hit for answer in answers) >= 190


@pytest.mark.parametrize("application", [Shop, flat])
@pytest.mark.parametrize("seed, networks", [(1, 6), (2, 20), (3, 200)])
def test_one_changed_price_is_found_among_the_noise(make, application, seed, networks):
    def price(request):
        return {"DE": "77123", "US": "88456"}[request.headers["CF-IPCountry"]]

    site = make("2%")
    site.application.on("/page", application(seed, price))
    for headers in itertools.islice(visitors(seed, networks), 150):
        answer = visit(site, "/page", headers)
        assert {"DE": "77123", "US": "88456"}[headers["CF-IPCountry"]] in answer.text
    finding, = findings(site)
    assert finding["cause"] == "CF-IPCountry"
    assert {"77123" in excerpt for excerpt in finding["excerpts"]} == {True, False}


def test_edit_is_no_finding_and_the_old_page_is_dropped(make):
    site = make("100%")
    everyone = visitors(1, 30)
    for edition in range(6):
        site.application.on("/page", Reply(f"<p>Price: {edition}</p>"))
        for headers in itertools.islice(everyone, 12):
            visit(site, "/page", headers)
    audit = ask(site, "audit")
    assert audit["findings"] == []
    assert [each["url"] for each in audit["outdated"]] == ["/page"]
    assert site.counter("Stores") == 6


def test_place_that_was_edited_often_still_shows_a_difference(make):
    site = make("100%")
    for edition in range(8):
        site.application.on("/page", Reply(f"<p>Price: {edition}</p>"))
        visit(site, "/page", DESKTOP)
    for _ in range(20):
        visit(site, "/page", DESKTOP)
    site.application.on("/page", lambda request: Reply(
        f"<p>Price: {request.headers['CF-IPCountry']}</p>"))
    for country in ["DE", "US"] * 30:
        visit(site, "/page", {**DESKTOP, "CF-IPCountry": country})
    assert [each["cause"] for each in findings(site)] == ["CF-IPCountry"]


def test_theme_that_differs_throughout_is_found_behind_a_nonce(make):
    chance = random.Random(1)

    def theme(request):
        kind = "small" if "Mobile" in request.headers["User-Agent"] else "wide"
        return Reply(f"<meta name='nonce' content='{chance.random()}'>" +
                     "".join(f"<div class='{kind}'>{kind} {n}</div>" for n in range(3000)))

    site = make("2%")
    site.application.on("/page", theme)
    for _ in range(12):
        assert "wide" in visit(site, "/page", DESKTOP).text
        assert "small" in visit(site, "/page", IPHONE).text
    assert [each["cause"] for each in findings(site)] == ["User-Agent"]


def test_edits_that_go_to_and_fro_are_not_laid_to_the_address(make):
    site = make("100%")
    for visitor in range(40):
        site.application.on("/page", Reply(f"<p>Cheapest: {WORDS[visitor // 2 % 2]}</p>"))
        for _ in range(2):
            visit(site, "/page", at(f"198.51.{visitor}.1"))
    assert findings(site) == []
