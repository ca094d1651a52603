"""Answers from records: the five cases, and what is left to the application."""

import gzip
import json
from xml.etree import ElementTree

import pytest

from harness.application import Reply
from harness.library import BOOKS, FIRST_CHECKS, Library, config, is_derived, prove

JSON = {"Content-Type": "application/json"}
RAW_RULES = """
<Location /list>
    SeqCacheProvides thing select=/* key=/id
</Location>
<Location /thing>
    SeqCacheAnswers thing param=id
</Location>
"""


@pytest.fixture(params=["json", "xml", "json-gzip", "xml-gzip"])
def library(request):
    return Library(request.param.removesuffix("-gzip"), request.param.endswith("gzip"))


def open_library(make_site, library, more="", **options):
    site = make_site(config(library.form) + more, **options)
    library.serve(site.application)
    return site


@pytest.fixture
def api(make_site, library):
    return open_library(make_site, library)


@pytest.mark.one_mpm
def test_identical_request(api, library):
    library.ask(api, "/books?limit=10")
    again = library.ask(api, "/books?limit=10")
    assert again.is_hit and not is_derived(again)


@pytest.mark.parametrize("source, target", [
    pytest.param("/books", "/books/{}", id="object-from-list"),
    pytest.param("/books", "/book?id={}", id="object-by-parameter"),
    pytest.param("/books/{}", "/reviews?id={}", id="list-from-object"),
    pytest.param("/books/{}", "/books/{}/title", id="fields-of-object"),
    pytest.param("/books?offset=0&limit=100", "/books?offset={}0&limit=7", id="slice")])
def test_derived_after_the_first_checks(api, library, source, target):
    answers = []
    for number in range(1, 9):
        library.ask(api, source.format(number))
        asked = len(api.application.requests)
        answers.append((is_derived(library.ask(api, target.format(number))),
                        len(api.application.requests) - asked))
    assert answers == [(False, 1)] * FIRST_CHECKS + [(True, 0)] * 3


@pytest.mark.one_mpm
@pytest.mark.parametrize("module, name, coding", [("deflate", "DEFLATE", "gzip"),
                                                  ("brotli", "BROTLI_COMPRESS", "br")])
def test_source_that_httpd_compressed(make_site, module, name, coding):
    site = open_library(make_site, library := Library(), f"SetOutputFilter {name}",
                        modules=[module])
    assert site.get("/books", {"Accept-Encoding": coding}).headers["Content-Encoding"] == coding
    prove(site, headers={"Accept-Encoding": coding})
    assert is_derived(library.ask(site, "/books/9"))


@pytest.mark.one_mpm
def test_derived_answer_has_its_own_validator_and_length(make_site):
    library = Library(headers=lambda request: {"ETag": f'"{len(request.target)}"'})
    site = open_library(make_site, library)
    listing = site.get("/books")
    prove(site)
    first, second = site.get("/books/8"), site.get("/books/9")
    assert len({each.headers["ETag"] for each in (listing, first, second)}) == 3
    assert site.get("/books/8", {"If-None-Match": first.headers["ETag"]}).status == 304
    assert site.get("/books/8", {"If-None-Match": listing.headers["ETag"]}).body == first.body
    assert site.head("/books/8").headers["Content-Length"] == str(len(first.body))


@pytest.mark.one_mpm
class TestSlices:
    SLICE = "/books?offset={}&limit=3"

    def opened(self, make_site, library, source):
        site = open_library(make_site, library)
        site.allow_in_log("is not used for such URLs")
        site.get(source)
        prove(site, self.SLICE)
        return site

    @pytest.mark.parametrize("query", [
        "offset=48&limit=3", "offset=50&limit=1", "offset=9&limit=3&lang=de", "offset=9",
        "offset=9&limit=0", "offset=09&limit=3", "offset=9&offset=12&limit=3", "offset=-2&limit=1"])
    def test_what_the_list_does_not_cover(self, make_site, query):
        site = self.opened(make_site, library := Library(), "/books?offset=0&limit=50")
        assert not is_derived(library.ask(site, f"/books?{query}"))
        assert is_derived(library.ask(site, "/books?limit=3&offset=47"))

    def test_end_of_a_list_is_checked_once(self, make_site):
        site = self.opened(make_site, library := Library(), "/books?offset=0&limit=500")
        assert [is_derived(library.ask(site, f"/books?offset={BOOKS + by}&limit=9"))
                for by in (-2, -3, 0, 5)] == [False, True, False, False]

    def test_total_shows_the_end(self, make_site):
        library = Library(headers=lambda _: {"X-Total-Count": str(BOOKS)})
        site = self.opened(make_site, library, "/books?offset=0&limit=500")
        answer = library.ask(site, f"/books?offset={BOOKS - 2}&limit=9")
        assert is_derived(answer) and answer.headers["X-Total-Count"] == str(BOOKS)

    @pytest.mark.parametrize("headers", [{}, {"X-Total-Count": str(BOOKS)}])
    def test_list_that_the_application_cut_short_has_not_ended(self, make_site, headers):
        library = Library(longest=25, headers=lambda _: headers)
        site = self.opened(make_site, library, "/books?offset=0&limit=500")
        for offset in range(24, 16, -1):
            assert not is_derived(library.ask(site, f"/books?offset={offset}&limit={26 - offset}"))


def raw_site(make_site, body, headers=JSON):
    """The rule is proven, and `body` is the stored list."""
    site = make_site(RAW_RULES + "SeqCacheMaxObjectSize 8M")
    site.application.on("/list", Reply(json.dumps([{"id": n} for n in range(1, 6)]), headers=JSON))
    site.application.on("/thing", lambda asked: Reply(
        json.dumps({"id": int(asked.query[3:])}) if len(asked.query) == 4 else "own", headers=JSON))
    site.get("/list")
    prove(site, "/thing?id={}")
    site.application.on("/list", Reply(body, headers=headers))
    assert site.get("/list?page=2").is_stored
    return site


@pytest.mark.one_mpm
def test_values_stay_as_written(make_site):
    records = {"18446744073709551615": '{"id": 18446744073709551615, "price": 1.10, "e": 1E+400}',
               "18446744073709551614": '{ "id":18446744073709551614 }',
               "a%2Fb+%C3%A9": '{"id": "a\\/b \\u00e9", "text": "\\ud83d\\ude00 é \\" \\u0000"}'}
    site = raw_site(make_site, "\ufeff[\n" + " ,\n".join(records.values()) + "\n]\n")
    assert {key: site.get(f"/thing?id={key}").text for key in records} == records


@pytest.mark.one_mpm
@pytest.mark.parametrize("body, headers", [
    pytest.param('[{"id": 77, "a": 1, "a": 2}]', JSON, id="duplicate-name"),
    pytest.param('[{"id": 77, "a": 1}, {"id": 77, "a": 2}]', JSON, id="duplicate-id"),
    pytest.param("[]", JSON, id="empty"),
    pytest.param('[{"id": 77}, {"id"', JSON, id="cut"),
    pytest.param('[{"id": 77}]', {"Content-Type": "text/html"}, id="html"),
    pytest.param('[{"id": 77},' + "[" * 500_000, JSON, id="deep"),
    pytest.param('[{"id": 77}' + ",0" * 2_000_000 + "]", JSON, id="many-values"),
    pytest.param(gzip.compress(b'[{"id": 77}' + b" " * 2**25 + b"]", 1),
                 JSON | {"Content-Encoding": "gzip"}, id="large-when-unpacked")])
def test_doubtful_source_is_left_alone(make_site, body, headers):
    site = raw_site(make_site, body, headers)
    assert site.get("/thing?id=77").text == "own"
    assert site.counter("RecordsIndexed") == FIRST_CHECKS


@pytest.mark.one_mpm
def test_xml_keeps_its_namespaces_and_encoding(make_site):
    site = make_site("""
        <Location /list>
            SeqCacheProvides thing select=/_:all/_:thing key=@id
        </Location>
        <Location /thing>
            SeqCacheAnswers thing param=id
        </Location>""")
    spaces = 'xmlns="urn:things" xmlns:m="urn:money"'
    thing = '<thing {} id="{}"><m:price>1.10 £</m:price></thing>'.format

    def reply(text):
        return Reply(f'<?xml version="1.0" encoding="ISO-8859-1"?>{text}'.encode("latin-1"),
                     headers={"Content-Type": "application/xml"})

    site.application.on("/list", reply(
        f"<all {spaces}>{''.join(thing('', number) for number in range(9))}</all>"))
    site.application.on("/thing", lambda asked: reply(thing(spaces, asked.query[3:])))
    site.get("/list")
    prove(site, "/thing?id={}")
    answer = site.get("/thing?id=8")
    assert is_derived(answer) and b"1.10 \xa3" in answer.body
    assert ElementTree.fromstring(answer.body).findtext("{urn:money}price") == "1.10 £"


@pytest.mark.one_mpm
@pytest.mark.parametrize("line, message", [
    ("SeqCacheProvides book select=/*", "missing option 'key='"),
    ("SeqCacheProvides select=/* key=/id", "bad model 'select=/*'"),
    ("SeqCacheProvides book select=book[ key=/id", "expected a JSON Pointer or an XPath"),
    ("SeqCacheAnswers book parm=id", "bad option 'parm=id': expected MODEL param=NAME"),
    ("SeqCacheAnswers book param=id fields=a,,b", "bad option 'fields=a,,b'"),
    ("SeqCacheSlice select=/ offset=n limit=n", "bad option 'limit=n'")])
def test_bad_rule_is_named(configtest, line, message):
    result = configtest(line)
    assert not result.ok and message in result.output
