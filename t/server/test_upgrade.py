"""What the last release left in a state file or in Redis, and its configurations, after an upgrade.

The slow tests run that release. The quick ones read what it once wrote into Redis: a state file's
keys hold the server's port and folder, so a recorded one would match no request.
"""

import contextlib
import gzip
import re
import time

import pytest

from harness.httpd import CHECKOUT, Httpd
from harness.process import wait_until
from harness.redis import Redis
from harness.release import NoHistory, released, unpack_release
from harness.upgrade import (BROWSER, ETAG, PAGES, make_upgrade_site, publish, restore, sharing,
                             store_old_pages)

pytestmark = pytest.mark.one_mpm

RECORDED = CHECKOUT / "t/unit/files/redis-site-1"
ORDINARY_PAGES = ("proxied", "cgi", "php", "gzipped", "varied")
NEW_KEY_PARTS = ({"Origin": "https://other.example.org"}, {"Accept": "application/json"},
                 {"Cookie": "X-Magento-Vary=trade"}, {"x-middleware-prefetch": "1"})


@contextlib.contextmanager
def skipped_without_history():
    try:
        yield
    except NoHistory as reason:
        pytest.skip(str(reason))


@pytest.fixture
def redis():
    with Redis() as redis:
        yield redis


@pytest.fixture(params=["recorded", pytest.param("redis", marks=pytest.mark.slow),
                        pytest.param("state-file", marks=pytest.mark.slow)])
def site(request, redis, state, php, make_site, monkeypatch):
    """Runs this version. The cache has the old pages, and the application makes new ones."""
    is_sharing = request.param != "state-file"
    keeper = sharing(redis) if is_sharing else f"SeqCacheStateFile {state}"
    if request.param == "recorded":
        restore(redis, RECORDED)
        site = make_upgrade_site(make_site, php, keeper)
    else:
        with skipped_without_history(), monkeypatch.context() as patch:
            patch.setenv("SEQCACHE_MODULE", str(released().module))
            site = make_upgrade_site(make_site, php, keeper)
        store_old_pages(site, is_sharing)
        site.httpd.stop()
        site.httpd.start()
    publish(site, "new")
    site.application.requests.clear()
    return site


@pytest.fixture
def release_source(tmp_path):
    with skipped_without_history():
        unpack_release(tmp_path)
    return tmp_path


def ask(site, page, headers=BROWSER):
    target, selecting = PAGES[page]
    return site.get(target, {**selecting, **headers})


def word(response):
    is_gzipped = response.headers["Content-Encoding"] == "gzip"
    return (gzip.decompress(response.body) if is_gzipped else response.body).decode().strip()


def words(site, headers):
    return {page: word(ask(site, page, headers)) for page in ORDINARY_PAGES}


def let_go_stale(site, page):
    assert word(ask(site, page)) == "old"
    site.httpd.reload(f"{site.httpd.config}SeqCacheTTL 1s max=1s")
    time.sleep(1.1)


def conditions(site):
    return [request.headers["If-None-Match"] for request in site.application.requests]


def refusal(config, modules):
    with contextlib.closing(Httpd(config, modules=modules)) as httpd:
        result = httpd.configtest()
    return None if result.ok else result.output


@pytest.mark.parametrize("headers", [BROWSER, {}, {"Accept": "*/*"}],
                         ids=["browser", "no-accept", "any-type"])
def test_old_pages_hit(site, headers):
    assert words(site, headers) == dict.fromkeys(ORDINARY_PAGES, "old")
    assert ask(site, "gzipped", headers).headers["Content-Encoding"] == "gzip"


def test_an_old_variant_answers_only_its_own_requests(site):
    assert word(ask(site, "varied", {**BROWSER, "Accept-Language": "fr"})) == "new"
    assert word(ask(site, "varied")) == "old"


def test_a_request_with_a_new_key_part_gets_no_old_page(site):
    for _ in ("before", "after the old pages have been served"):
        for part in NEW_KEY_PARTS:
            assert words(site, {**BROWSER, **part}) == dict.fromkeys(ORDINARY_PAGES, "new"), part
        assert words(site, BROWSER) == dict.fromkeys(ORDINARY_PAGES, "old")


def test_an_old_page_with_a_token_header_is_dropped(site):
    answers = [ask(site, "token") for _ in range(2)]
    assert [(each.headers["Cart-Token"], each.is_hit) for each in answers] == [("new", False)] * 2


def test_a_stale_old_page_is_fetched_whole(site):
    let_go_stale(site, "validated")
    assert word(ask(site, "validated")) == "new"
    assert conditions(site) == [None]


def test_a_stale_old_page_is_fetched_whole_in_the_background(site):
    let_go_stale(site, "lenient")
    assert word(ask(site, "lenient")) == "old"
    wait_until(lambda: word(ask(site, "lenient")) == "new", "the new page")
    assert conditions(site)[0] is None


def test_a_browser_s_condition_does_not_renew_a_stale_old_page(site):
    let_go_stale(site, "validated")
    ask(site, "validated", {**BROWSER, "If-None-Match": ETAG})
    assert word(ask(site, "validated")) == "new"


def test_the_released_recipes_load(release_source):
    folder = release_source / "conf"
    groups = (["seqcache"], ["recipes/mediawiki"], ["recipes/php-sessions"], ["recipes/tomcat"],
              ["recipes/wordpress", "recipes/wordpress-rest"])
    configs = ["".join(f'Include "{folder / name}.conf"\n' for name in group) for group in groups]
    assert [refusal(config, ["headers"]) for config in configs] == [None] * len(groups)


def test_the_released_manual_s_examples_load(release_source):
    pages = [release_source / "README.md", *release_source.glob("docs/*.md")]
    manual = "".join(page.read_text() for page in pages)
    manual = re.sub(r"^LoadModule seqcache.*", "", manual, flags=re.MULTILINE)
    manual = manual.replace("/usr/share/mod_seqcache", f"{release_source}/conf")
    examples = re.findall(r"```apache\n(.*?)```", manual, re.DOTALL)
    modules = ["auth_basic", "authn_file", "authz_user", "headers", "proxy", "proxy_http",
               "rewrite"]
    assert {refusal(example, modules) for example in examples} == {None}
