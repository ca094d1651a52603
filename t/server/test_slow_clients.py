"""A client that does not read holds up neither the page that it is filling nor those who wait."""

import contextlib
import gzip
import random
import socket

import pytest

from esi_pages import ASKS, DEFLATE, ESI, GZIP, include
from harness import tls
from harness.application import Reply, held_body
from harness.client import Client, KeptConnection
from harness.phpfpm import PhpFpm
from harness.process import wait_until
from harness.purging import ADMIN_HANDLER, purge
from harness.waiting import held, is_from_cache

SMALL_BUFFER = 2048
PART = 1 << 15

# No wait runs out, so a request that is held up fails its test.
CONFIG = f"SeqCacheWait 10m\nSeqCacheTTL 1h\nSendBufferSize 4096\n{ADMIN_HANDLER}"

# As large as a page can be. Compressed, it is still far larger than any buffer.
PAGE = random.Random(1).randbytes(1 << 19).hex().encode()


def in_parts(body):
    return [body[start:start + PART] for start in range(0, len(body), PART)]


def plain(response):
    is_gzip = response.headers["Content-Encoding"] == "gzip"
    return gzip.decompress(response.body) if is_gzip else response.body


def overtake(site, reply, client=None, headers=(), path="/page"):
    """A client that reads nothing has `path` made for /page, and another asks meanwhile.

    Returns their answers. The first client reads its own only once the other has the whole page.
    """
    client = client or site
    with held(site, path, reply=reply) as gate:
        slow = client.begin("/page", headers, receive_buffer=SMALL_BUFFER)
        gate.wait_for()
        waiter = client.begin("/page", headers)
    with contextlib.closing(slow):
        answer = waiter.finish()
        return slow.finish(), answer


def assert_shared(answers, body=PAGE):
    slow, waiter = answers
    assert is_from_cache(waiter) and plain(waiter) == body
    assert slow.is_complete and plain(slow) == body


@pytest.mark.http2_too
@pytest.mark.parametrize("body", [PAGE, in_parts(PAGE)], ids=["length", "chunked"])
def test_waiter_has_the_page_before_the_slow_client_reads_any(make_site, body):
    assert_shared(overtake(make_site(CONFIG), Reply(body)))


@pytest.mark.one_mpm
@pytest.mark.http2_too
def test_waiter_has_the_page_through_mod_deflate(make_site):
    site = make_site(CONFIG + DEFLATE, modules=["deflate"])
    assert_shared(overtake(site, Reply(in_parts(PAGE)), headers=GZIP))


@pytest.mark.one_mpm
@pytest.mark.parametrize("config", ["", "FlushMaxThreshold 1000\n"], ids=["usual", "low-threshold"])
def test_waiter_has_the_page_over_tls(make_site, config):
    site = make_site(CONFIG + config + tls.virtual_host("${PORT}"), modules=["ssl"])
    client = Client(site.port, tls=tls.client_context())
    assert_shared(overtake(site, Reply(in_parts(PAGE)), client))


def assert_stored_unread(site, target):
    with contextlib.closing(site.begin(target, receive_buffer=SMALL_BUFFER)) as slow:
        wait_until(lambda: site.counter("Stores") == 1, "the page to be stored")
        assert_shared(reversed([site.get(target), slow.finish()]))


@pytest.mark.http2_too
@pytest.mark.parametrize("flushes", ["off", "on"])
def test_page_of_php_fpm_is_stored_before_the_slow_client_reads_any(make_site, php, flushes):
    site = make_site(f"""{CONFIG}
        <Proxy fcgi://localhost flushpackets={flushes}>
        </Proxy>
        <Files *.php>
            SetHandler {php.handler}
        </Files>""", proxy=False, modules=PhpFpm.MODULES)
    site.httpd.write("page.txt", PAGE.decode())
    site.httpd.write("page.php", "<?php foreach (str_split(file_get_contents('page.txt'), 5000)"
                     " as $part) { echo $part; flush(); }")
    assert_stored_unread(site, "/page.php")


@pytest.mark.one_mpm
@pytest.mark.http2_too
def test_page_of_a_script_is_stored_before_the_slow_client_reads_any(make_site):
    site = make_site(CONFIG, proxy=False)
    page = site.httpd.write("page.txt", PAGE.decode())
    site.write_cgi("page.cgi", f"head -c 500000 {page}; sleep 0.05; tail -c +500001 {page}")
    assert_stored_unread(site, "/page.cgi")


@pytest.mark.one_mpm
@pytest.mark.http2_too
@pytest.mark.parametrize("is_changed", [True, False], ids=["changed", "confirmed"])
def test_waiter_has_the_page_that_a_slow_client_refreshes(make_site, is_changed):
    site = make_site(CONFIG + "SeqCacheStale revalidate=0")
    page = Reply(in_parts(PAGE), headers={"ETag": '"a"'})
    site.application.on("/page", Reply("old") if is_changed else page)
    site.get("/page")
    purge(site, url="/page", soft="1")
    assert_shared(overtake(site, page if is_changed else Reply(status=304)))


@pytest.mark.http2_too
@pytest.mark.parametrize("path", ["/page", "/fragment"], ids=["frame", "fragment"])
def test_waiter_has_the_assembled_page(make_site, path):
    site, half = make_site(CONFIG + ESI), PAGE[:len(PAGE) // 2]
    replies = {"/page": Reply(in_parts(half + include("/fragment").encode()), headers=[ASKS]),
               "/fragment": Reply(in_parts(half))}
    for each, reply in replies.items():
        site.application.on(each, reply)
    assert_shared(overtake(site, replies[path], path=path), half + half)
    assert site.application.targets == ["/page", "/fragment"]


@pytest.mark.one_mpm
@pytest.mark.http2_too
@pytest.mark.parametrize("body, headers", [
    (in_parts(PAGE + b"."), {}), (PAGE + b".", {}), (in_parts(PAGE), {"Cache-Control": "private"}),
    (in_parts(PAGE[:-100] + b'<a href="/?PHPSESSID=0123456789abcdef0123456789abcdef">'), {}),
], ids=["grows-too-large", "says-too-large", "private", "ends-with-a-session"])
def test_waiter_is_let_go_when_the_page_cannot_be_stored(make_site, body, headers):
    site = make_site(CONFIG)
    whole = body if isinstance(body, bytes) else b"".join(body)
    answers = overtake(site, Reply(body, headers=headers))
    assert [(each.is_complete, each.body == whole) for each in answers] == [(True, True)] * 2
    assert (len(site.application.requests), site.counter("Entries")) == (2, 0)


@pytest.mark.one_mpm
@pytest.mark.http2_too
def test_slow_client_can_tell_that_the_page_broke_off(make_site):
    site = make_site(CONFIG)
    site.allow_in_log(r"\[proxy(_http)?:error\]")
    answers = overtake(site, Reply(in_parts(PAGE), cut=True))
    assert [(each.is_complete, PAGE.startswith(each.body)) for each in answers] == [
        (False, True)] * 2


@pytest.mark.one_mpm
@pytest.mark.http2_too
def test_slow_client_may_leave_in_mid_page(make_site):
    site = make_site(CONFIG)
    with held_body(PAGE[:-PART], [PAGE[-PART:]]) as body:
        site.application.on("/page", Reply(body))
        slow = site.begin("/page", receive_buffer=SMALL_BUFFER)
        slow.read_until(PAGE[:100])
        site.application.on("/page", Reply(PAGE))
        waiter = site.begin("/page")
        slow.close()
    assert waiter.finish().body == PAGE


@pytest.mark.one_mpm
@pytest.mark.http2_too
def test_client_that_keeps_up_gets_each_part_as_it_comes(make_site):
    """The application goes on only once the client has all that it has sent."""
    site = make_site()
    ours, applications = socket.socketpair()
    parts = [PAGE[start:start + 3000] for start in range(0, 150_000, 3000)]

    def paced():
        for part in parts:
            yield part
            applications.recv(1)

    with ours, applications:
        site.application.on("/page", Reply(paced()))
        exchange = site.begin("/page")
        for part in parts:
            exchange.read_until(part[-40:])
            ours.send(b".")
        assert exchange.finish().body == b"".join(parts)
    assert site.get("/page").is_hit


def test_fills_and_hits_keep_their_order_on_one_connection(make_site):
    site = make_site(CONFIG)
    site.application.on("/page", lambda request: Reply(
        in_parts(request.query.encode() + PAGE[:200_000])))
    with KeptConnection(site.port) as connection:
        answers = connection.pipeline([f"/page?{number}" for number in (1, 2, 1, 3)])
    assert [(each.is_hit, each.body) for each in answers] == [
        (is_hit, number + PAGE[:200_000])
        for is_hit, number in [(False, b"1"), (False, b"2"), (True, b"1"), (False, b"3")]]
