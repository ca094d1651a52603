"""seqcache advise."""

import random
import re

import pytest

from harness.command import line, row, TRACE_HEADER
from harness.purging import missing

pytestmark = pytest.mark.one_mpm


def log_of(*urls, rounds=5, **fields):
    return "".join(line(url, second, **fields) for second, url in enumerate(urls * rounds))


def advise(seqcache, log, *words):
    return seqcache.run("advise", seqcache.write(log), *words)


def setting(advice, name):
    return re.search(rf"^SeqCache{name} (.*)", advice, re.MULTILINE)[1]


PUBLIC = ["/", "/my-post/", "/item/7", "/wiki/Cartography", "/index.php?title=Apple",
          "/how-to-order-a-pizza/"]
PERSONAL = ["/cart", "/my-account/", "/wp-admin/edit.php", "/wp-login.php", "/item/sign-in",
            "/checkout/pay", "/index.php?title=Apple&action=edit", "/?add-to-cart=7",
            "/index.php?route=account/login", "/wiki/Special:UserLogin", "/viewCart.do",
            "/item/editAccount", "/order-history", "/lostpassword.php", "/phpmyadmin/",
            "/?main_page=shopping_cart", "/?q=user/login", "/?act=logout"]


def test_advice_caches_the_public_pages_and_no_others(seqcache, make_site):
    advice = advise(seqcache, log_of(*PUBLIC * 6, *PERSONAL))
    site = make_site(advice, cache=False)
    site.walk(*PUBLIC, *PERSONAL)
    assert missing(site, PUBLIC + PERSONAL) == PERSONAL
    assert "/cart: it looks like a login, cart or admin page" in advice


def test_advice_turns_the_audit_on(seqcache):
    assert re.search(r"\n\n# .*\nSeqCacheAudit Protect\n", advise(seqcache, log_of("/")))


def test_a_star_does_not_cover_scripts(seqcache, make_site):
    advice = advise(seqcache, log_of("/my-post/"))
    site = make_site(advice, cache=False)
    site.walk("/other-post", "/never-seen.php")
    assert missing(site, ["/other-post", "/never-seen.php"]) == ["/never-seen.php"]
    assert "is a guess" in advice


def test_routes_that_would_gain_nothing_are_named(seqcache):
    advice = advise(seqcache, log_of("/") + log_of("/form", method="POST")
                    + log_of(*(f"/search?q={number}" for number in range(20)), rounds=1))
    assert "/form: most of its requests are not a plain GET" in advice
    assert "/search: its pages are seldom asked for twice" in advice
    assert advice.count("SeqCache On") == 1


def test_idle_parameter_is_offered_as_a_comment(seqcache):
    log = "".join(line(f"/item?id={number % 7}&ref={number % 40}", number, size=1000 + number % 7)
                  for number in range(600))
    assert re.findall(r".*Ignore(?:Params).*", advise(seqcache, log)) == [
        "    #SeqCacheIgnoreParams ref"]


@pytest.mark.parametrize("gap_s, lifetime", [(1, "1m"), (600, "1h")])
def test_lifetime_follows_the_gaps(seqcache, gap_s, lifetime):
    log = "".join(line("/", gap_s * number) for number in range(300))
    assert setting(advise(seqcache, log), "TTL") == lifetime


def test_size_follows_the_pages_that_come_back(seqcache):
    chance = random.Random(1)
    rows = (row(f"/item?id={chance.randrange(300)}", number, size=100_000)
            for number in range(5000))
    log = TRACE_HEADER + "".join(rows)
    advice = advise(seqcache, log)
    assert "32M is enough" in advice and setting(advice, "Size") == "64M"
    assert setting(advice, "Prefetch") == "Off" and "pack ratio" not in advice
    advice = advise(seqcache, log, "--pack-ratio", "4")
    assert "# 8M is enough" in advice and setting(advice, "Size") == "16M"
    assert "pack ratio of 4." in advice


def test_prefetch_is_advised_where_it_pays(seqcache):
    rows = (row(url, 7_200_000 * visit + 5000 * step, session=visit)
            for visit in range(200)
            for step, url in enumerate(["/a", "/b", "/c", "/c", "/b", "/a"]))
    assert setting(advise(seqcache, TRACE_HEADER + "".join(rows)), "Prefetch") == "On"


def test_log_without_repeats_gets_no_location(seqcache, configtest):
    advice = advise(seqcache, log_of("/a", "/b", rounds=1))
    assert "Nothing in them is worth caching" in advice and configtest(advice).ok


def test_text_of_the_log_stays_text(seqcache, configtest):
    odd = ['/<img>.php', '/a\\">.php', "/x\\nInclude.php", "/${HOME}.php", "/end\\\\.php"]
    log = log_of(*odd, "/") + "".join(
        line(f"/item?id={number % 7}&<img>\\\"${{A}}\\\\={number % 40}", number,
             size=1000 + number % 7)
        for number in range(600))
    advice = advise(seqcache, log)
    assert "odd names: 5" in advice and r"#SeqCacheIgnoreParams \x3cimg" in advice
    assert "<img" not in advice and "${" not in advice and "\\\n" not in advice
    result = configtest(advice.replace("#SeqCacheIgnoreParams", "SeqCacheIgnoreParams"))
    assert result.output.strip() == "Syntax OK"

    report = advise(seqcache, log, "--html")
    assert report.count("<svg") == 2 and "&lt;LocationMatch" in report and "<img" not in report
