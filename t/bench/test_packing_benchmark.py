"""The parts of build/bench that take real pages work, here on generated ones."""

import pytest

from bench import packing, sites, waiting, workloads
from evaluation.traffic import Page, Request
from harness.templated import templated_page

PAGES = 100


def write_pages(folder, titles):
    for number, title in enumerate(titles):
        page = templated_page(str(number))
        (folder / f"{number}.html").write_bytes(
            page.replace(b"<html>", f"<html><title>{title}</title>".encode()))
    return folder


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    return sites.read_site(write_pages(tmp_path_factory.mktemp("pages"), range(PAGES)))


def trace(urls, requests):
    return [Request(number, number % 7, Page(f"/item?id={number % urls}", 1, 1000))
            for number in range(requests)]


def test_pages_with_one_title_count_once(tmp_path):
    write_pages(tmp_path, [number // 2 for number in range(PAGES)])
    (tmp_path / "feed.html").write_text("<rss><title>A feed</title></rss>")
    with pytest.raises(RuntimeError, match=f"has {PAGES // 2} HTML pages"):
        sites.read_site(tmp_path)


def test_room_counts_more_pages_when_they_are_packed(pages):
    [[_, _, _, _, gzipped, packed, *_]] = packing.measure_room([pages]).rows
    assert 0 < int(gzipped) < int(packed) <= PAGES


def test_a_packed_hit_is_timed_beside_mod_deflate(pages):
    [[_, hit_us, _]] = packing.measure_hits([pages], 1).rows
    assert int(hit_us.replace(",", "")) > 0


def test_no_page_stands_for_two_urls(pages):
    workload = workloads.with_real_pages("trace", trace(2 * PAGES, 4 * PAGES), pages)
    urls = {click.url for click in workload.clicks}
    with workload.origin(1) as origin:
        assert len({origin.checksum_of(url) for url in urls}) == len(urls) == PAGES
    assert len(workload.clicks) == 2 * PAGES


@pytest.mark.slow
def test_waiting_is_measured_beside_varnish_and_nginx(pages):
    workload = workloads.with_real_pages("trace", trace(10, 200), pages)
    rows = waiting.measure("packed", "Packed", [workload]).rows
    assert [(row[2], float(row[7]) > 0) for row in rows] == [
        ("seqcache", True), ("varnish", True), ("nginx", True)]
