"""SeqCacheESI beside Debian's Varnish. docs/fragments.md lists the differences."""

import contextlib
import gzip
import itertools
import random

import pytest

from bench.contestants import Terms, Varnish
from harness.application import Application, Reply
from harness.client import Client

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("mpm", ["event"])]

HOST = {"Host": "shop.test"}
FRAME = {"Surrogate-Control": 'content="ESI/1.0"', "Cache-Control": "max-age=600"}
RANDOM_PAGES = 100
FAILS = None
A = '<esi:include src="/a"/>'


def include(src, more=""):
    return f'<esi:include src="{src}" {more}/>'


ALIKE = [
    A, f" \n{A}{A}", "<p>a-->b", "<p><es", "<p><esi:", '<esi:include src="/a"></esi:include>x',
    "<esi:include\nsrc='/a'\n/>", "<esi:include src=/a />x", "<esi:include/>x",
    '<ESI:include src="/a"/>', '<esi:include SRC="/a"/>x', '<esi:includes src="/a"/>x',
    include("/a", 'foo="1" alt="/b" onerror="continue"'), include("echo"), include("/empty") + "x",
    include("/echo?a=1&amp;b=&lt;&gt;&quot;&apos;&c"), include("http://shop.test/echo"),
    f"<esi:remove>{A}</esi:remove >x", "<p><esi:remove>x", "<esi:remove/>x", "</esi:remove>x",
    "<esi:remove><esi:remove>a</esi:remove>b</esi:remove>c", "<esi:comment>a</esi:comment>x",
    "<esi:remove><!-- </esi:remove> --><![CDATA[</esi:remove>]]></esi:remove>x",
    "<esi:remove><!--esi a--></esi:remove>x", "<!--esi <esi:remove>a</esi:remove>b-->x",
    f"<!--esi a{A} -->x", "<!--esia-->x", "<!--esi-->x", "<!--esi a- -- b-->x",
    "<!--esi <![CDATA[ --> ]]> -->x", f"<!-- {A} -->{A}", f"<!---->{A}", f"<![CDATA[{A}]]>{A}",
    "<esi:vars>$(HTTP_COOKIE)</esi:vars>", include("/unasked")]

# A frame, Varnish's page, and ours.
DIFFERENT = [
    (include("/error"), "error", FAILS),
    (include("/moved"), "moved", FAILS),
    (include("/error", 'alt="/b"'), "error", "B"),
    (include("/error", 'onerror="continue"'), "error", ""),
    (include("https://shop.test/a"), "", "A"),
    (include("http://other.test/echo"), "other.test /echo", FAILS),
    (include("../echo"), "shop.test /pages/../echo", "shop.test /echo"),
    (include("//shop.test/echo"), "shop.test //shop.test/echo", "shop.test /echo"),
    (include("/echo?a#b"), "shop.test /echo?a#b", "shop.test /echo?a"),
    (include("/echo?é"), "shop.test /echo?é", "shop.test /echo?%C3%A9"),
    (include("/echo?a&#038;b"), "shop.test /echo?a&#038;b", "shop.test /echo?a&b"),
    (include(""), "shop.test /pages/", ""),
    ('<esi:comment text="a>b"/>', 'b"/>', ""),
    ('<esi:include src = "/a"/>', "", "A"),
    (f"x{A}", f"x{A}", "xA"),
    (f"<a href='{A}'>", f"<a href='{A}'>", "<a href='A'>"),
    (f"<script>a<b;{A}</script>", f"<script>a<b;{A}</script>", "<script>a<b;A</script>"),
    (f"<!-- a--->{A}", f"<!-- a--->{A}", "<!-- a--->A"),
    (f"<![CDATA[a]]]>{A}", f"<![CDATA[a]]]>{A}", "<![CDATA[a]]]>A"),
    (f'<esi:inline name="/a">i</esi:inline>-{A}', "i-A", "-i")]


class Caches:
    """Varnish and the module, before one application."""

    def __init__(self, application, varnish, site, is_gzip):
        self.clients = [Client(varnish.port, HOST), Client(site.port, HOST)]
        self._application, self._is_gzip = application, is_gzip
        self._numbers = itertools.count()
        for path, text in {"/a": "A", "/b": "B", "/unasked": A}.items():
            self.script(path, text, {})
        application.on("/empty", Reply(status=204))
        application.on("/error", Reply("error", 404))
        application.on("/moved", Reply("moved", 302, {"Location": "/a"}))
        for path in ("/echo", "/pages/", "/pages/echo", "/pages/../echo", "//shop.test/echo"):
            application.on(path, lambda request: Reply(
                f"{request.headers['Host']} {request.target}".encode("latin-1")))

    def script(self, path, text, headers):
        def answer(request):
            if self._is_gzip and "gzip" in request.headers.get("Accept-Encoding", ""):
                return Reply(gzip.compress(text.encode()), headers={
                    **headers, "Content-Encoding": "gzip", "Vary": "Accept-Encoding"})
            return Reply(text, headers=headers)

        self._application.on(path, answer)

    def publish(self, text, headers=FRAME):
        self.script(path := f"/pages/{next(self._numbers)}", text, headers)
        return path

    def pages(self, frame, headers=FRAME):
        """Each cache's, which must be the same the second time."""
        path = self.publish(frame, headers)
        made, stored = ([self._read(client, path) for client in self.clients] for _ in range(2))
        assert made == stored, frame
        return made

    def _read(self, client, path):
        response = client.get(path, {"Accept-Encoding": "gzip" if self._is_gzip else "identity"})
        if response.status == 502 or not response.is_complete:
            return FAILS
        is_gzip = response.headers["Content-Encoding"] == "gzip"
        assert (response.status, is_gzip) == (200, self._is_gzip)
        return (gzip.decompress(response.body) if is_gzip else response.body).decode()


@pytest.fixture(params=[False, True], ids=["plain", "gzip"])
def caches(request, make_site):
    with contextlib.closing(Application()) as application:
        terms = Terms(Client(application.url).port, 2**26)
        with contextlib.closing(Varnish(terms, has_esi=True)) as varnish:
            site = make_site("SeqCacheESI On\nProxyPreserveHost On", application=application)
            site.allow_in_log(r"\[seqcache:warn\].* ESI: ")
            yield Caches(application, varnish, site, request.param)


def random_frame(caches, chance, depth=0):
    def text():
        words = ["cat ", "ö\n", "<b>", "</b>", "<a href='/?a&b'>", "&amp;", "> ", "- ", "esi:", '"']
        return "".join(chance.choices(words, k=chance.choice([0, 1, 5, 100, 5000])))

    def fragment():
        if depth < 3 and chance.random() < 0.25:
            return include(caches.publish(random_frame(caches, chance, depth + 1)))
        control = chance.choice(["max-age=600", "private"])
        return include(caches.publish(text(), {"Cache-Control": control}))

    forms = ["{}", "{}", "{}", "<!--esi {} -->", "<!-- {} -->", "<![CDATA[{}]]>",
             "<esi:remove>{}</esi:remove>", '<esi:comment text="c"/>{}']
    return "<p>" + "".join(chance.choice(forms).format(text() + fragment() + text())
                           for _ in range(chance.randrange(6)))


def test_pages_are_alike(caches):
    pages = {frame: caches.pages(frame) for frame in ALIKE}
    assert {frame: pair for frame, pair in pages.items() if pair[0] != pair[1]} == {}


def test_random_pages_are_alike(caches):
    for seed in range(RANDOM_PAGES):
        theirs, ours = caches.pages(random_frame(caches, random.Random(seed)))
        assert ours is not FAILS and ours == theirs, f"seed {seed}"


def test_pages_differ_as_the_manual_says(caches):
    unstored = {**FRAME, "Cache-Control": "private"}
    assert [(frame, *caches.pages(frame, unstored)) for frame, _, _ in DIFFERENT] == DIFFERENT


def test_only_varnish_describes_the_page_by_its_frame(caches):
    private = caches.publish("mine", {"Cache-Control": "private"})
    path = caches.publish(include(private), {**FRAME, "ETag": '"1"'})
    theirs, ours = ((client.get(path).headers["Cache-Control"],
                     client.get(path, {"If-None-Match": '"1"'}).status)
                    for client in caches.clients)
    assert theirs == ("max-age=600", 304)
    assert "private" in ours[0] and ours[1] == 200
