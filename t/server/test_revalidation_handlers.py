"""Revalidation through each kind of handler, each of which says 304 in its own way."""

import gzip
import os

import pytest

from harness.application import Reply, validating

OLD, NEW = "old words " * 100, "newer words " * 100
CGI = """#!/bin/sh
echo 'ETag: "{tag}"'
[ "$HTTP_IF_NONE_MATCH" = '"{tag}"' ] && printf 'Status: 304\\n\\n' && exit
printf 'Content-Type: text/html\\n\\n{text}'
"""
# httpd compares this script's tag with the request's.
UNAWARE_CGI = """#!/bin/sh
printf 'ETag: "{tag}"\\nContent-Type: text/html\\n\\n{text}'
"""
PHP = """<?php header('ETag: "{tag}"');
if (($_SERVER['HTTP_IF_NONE_MATCH'] ?? '') == '"{tag}"') http_response_code(304);
else echo '{text}';
"""
UNAWARE_PHP = """<?php header('ETag: "{tag}"'); echo '{text}';"""
FILES = {"file": ("page.html", "{text}"), "cgi": ("page.cgi", CGI), "php": ("page.php", PHP),
         "unaware-cgi": ("page.cgi", UNAWARE_CGI), "unaware-php": ("page.php", UNAWARE_PHP)}


class Page:
    """A page that is stale as soon as it is stored."""

    def __init__(self, site, handler, coding):
        self.site, self.coding = site, coding
        self.name, self.template = FILES.get(handler, ("proxied", None))

    def publish(self, text):
        tag = len(text)
        if self.template is None:
            self.site.application.on(
                "/proxied", validating(Reply(text, headers={"ETag": f'"{tag}"'})))
        else:
            source = self.template.format(tag=tag, text=text)
            os.utime(self.site.httpd.write(self.name, source, executable=True), (tag, tag))

    def get(self, **headers):
        return self.site.get(f"/{self.name}", {"Accept-Encoding": self.coding, **headers})

    def text_of(self, response):
        assert (response.status, response.headers.get_content_type()) == (200, "text/html")
        assert (response.headers["Content-Encoding"] or "identity") == self.coding
        return (gzip.decompress(response.body) if self.coding == "gzip" else response.body).decode()


@pytest.fixture(params=["identity", "gzip"])
def coding(request):
    return request.param


@pytest.fixture(params=["proxy", *FILES])
def page(request, make_site, php, coding):
    deflate = "AddOutputFilterByType DEFLATE text/html" if coding == "gzip" else ""
    site = make_site(f"""
        SeqCacheTTL 0
        {deflate}
        <Files *.php>
            SetHandler "{php.handler}"
        </Files>""", proxy=request.param == "proxy", modules=[*php.MODULES, "filter", "deflate"])
    page = Page(site, request.param, coding)
    page.publish(OLD)
    return page


def test_page_is_confirmed_until_it_changes(page):
    miss = page.get()
    for confirmed in (page.get(), page.get()):
        assert confirmed.cache_status == {"fwd": "stale", "fwd-status": "304", "stored": ""}
        assert page.text_of(confirmed) == OLD
        assert confirmed.header_values("ETag") == miss.header_values("ETag")
    page.publish(NEW)
    assert [page.text_of(page.get()) for _ in ("replaced", "confirmed")] == [NEW, NEW]


@pytest.mark.one_mpm
def test_client_with_the_confirmed_page_s_tag_gets_304(page):
    tag = page.get().headers["ETag"]
    response = page.get(**{"If-None-Match": tag})
    assert (response.status, response.header_values("ETag")) == (304, [tag])
    assert page.text_of(page.get()) == OLD
