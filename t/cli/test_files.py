"""Files as people have them: packed, rotated, saved again, damaged."""

import bz2
import gzip
import itertools
import lzma
import resource
import subprocess

import pytest

from harness.command import TRACE_HEADER, common_line, line, row, trace, visit

FAILED = 1
URLS = ["/a", "/b?q=café", "/a", "/b?q=café"]


def zstd(data):
    return subprocess.run(["zstd", "-c"], input=data, capture_output=True, check=True).stdout


COMPRESSIONS = {"gzip": gzip.compress, "xz": lzma.compress, "bzip2": bz2.compress, "zstd": zstd}

SAVINGS = {
    "xz": lambda text: lzma.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "zstd": lambda text: zstd(text.encode()),
    "each line in another compression": lambda text: b"".join(
        compress(each.encode()) for compress, each in
        zip(itertools.cycle(COMPRESSIONS.values()), text.splitlines(keepends=True))),
    "gzip": lambda text: gzip.compress(text.encode()),
    "joined gzip": lambda text: b"".join(gzip.compress(each.encode())
                                         for each in text.splitlines(keepends=True)),
    "padded gzip": lambda text: gzip.compress(text.encode()) + bytes(512),
    "gzip, then plain": lambda text: gzip.compress(text[:50].encode()) + text[50:].encode(),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n \n"),
    "no last line end": lambda text: text.rstrip(),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16BE": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "UTF-16 without BOM": lambda text: text.encode("utf-16-le"),
    "gzipped UTF-16": lambda text: gzip.compress(text.encode("utf-16")),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Latin-1": lambda text: text.encode("latin-1"),
    "hole left by copytruncate": lambda text: bytes(200_000) + text.encode(),
}


@pytest.mark.parametrize("text", [visit(*URLS), trace(URLS)], ids=["log", "trace"])
@pytest.mark.parametrize("saving", SAVINGS)
def test_the_way_a_file_is_saved_changes_nothing(seqcache, text, saving):
    assert seqcache.mine(SAVINGS[saving](text))["rules"] == [
        {"from": "/a", "to": "/b?q=café", "support": 2, "confidence": 1}]
    assert seqcache.notices == ""


@pytest.mark.parametrize("saving", [*COMPRESSIONS, "UTF-16"])
def test_a_pipe_is_read_across_many_buffers(seqcache, saving):
    data = SAVINGS[saving](visit(*["/a?q=😀"] * 5000))
    [result] = seqcache.json("replay", "--policy", "lru", "-", stdin=data)
    assert (result["requests"], result["hit_ratio"]) == (5000, 4999 / 5000)


def test_a_trace_from_a_spreadsheet_is_read(seqcache):
    table = ('note,URL,time_ms,session,bytes,cost_us,cacheable\n'
             '"x, y","/a,b",0,s,10,5,TRUE\n,/c,1.5,s,10,5,FALSE\n')
    assert seqcache.transitions(table) == {"/a,b": {"/c": 1}}


def chain(*urls):
    return {source: {target: 1} for source, target in itertools.pairwise(urls)}


@pytest.mark.parametrize("order", itertools.permutations(range(3)))
def test_rotated_files_may_come_in_any_order(seqcache, order):
    names = [seqcache.write(gzip.compress(visit("/a", "/b").encode()), "access.log.2.gz"),
             seqcache.write(visit("/c", "/d", start=1), "access.log.1"),
             seqcache.write(visit("/e", start=900), "access.log")]
    found = seqcache.json("mine", *(names[i] for i in order))
    assert found["tg"]["1"] == chain("/a", "/b", "/c", "/d", "/e")


def test_logs_of_several_servers_are_interleaved(seqcache):
    one = seqcache.write("".join(line("/a", 1200 * i) for i in range(50)), "one.log")
    other = "".join(line("/b", 1200 * i + 600) for i in range(50)).encode()
    found = seqcache.json("mine", "-", one, stdin=other)
    assert found["tg"]["1"] == {"/a": {"/b": 50}, "/b": {"/a": 49}}


def test_there_may_be_more_files_than_can_be_open(seqcache):
    names = [seqcache.write(visit("/a", start=86400 * day), f"{day}.log") for day in range(200)]
    results = seqcache.json("replay", *names, preexec_fn=lambda: resource.setrlimit(
        resource.RLIMIT_NOFILE, (16, 16)))
    assert results[0]["requests"] == 200


def test_a_slow_request_is_put_back_where_it_began(seqcache):
    log = line("/a", 0) + line("/c", 200) + line("/d", 290) + line("/b", 1)
    assert seqcache.transitions(log) == chain("/a", "/b", "/c", "/d")
    assert seqcache.notices == ""


def test_a_line_far_out_of_order_is_kept_with_a_notice(seqcache):
    log = visit("/a", "/b", start=1000) + visit("/c", "/d", start=2000) + line("/e", 0)
    assert seqcache.lru(log)["requests"] == 5
    assert "1 request came too far out of order" in seqcache.notices


def test_one_wild_date_does_not_hold_its_file_back(seqcache):
    one = line("/a", 0) + line("/wild", 10**8) + line("/c", 1000) + line("/e", 2000)
    other = line("/b", 500) + line("/d", 1500) + line("/f", 2500) + line("/g", 3000)
    found = seqcache.json("mine", seqcache.write(one, "one"), seqcache.write(other, "other"))
    assert found["tg"]["1"] == chain("/a", "/b", "/c", "/d", "/e", "/f", "/g")


def test_more_requests_in_a_second_than_the_window_holds_keep_their_order(seqcache):
    rows = (row("/a") + row("/b")) * 150_000
    assert seqcache.transitions(TRACE_HEADER + rows) == {
        "/a": {"/b": 150_000}, "/b": {"/a": 149_999}}


def test_unreadable_lines_are_counted_and_the_first_is_shown(seqcache):
    log = line("/a") + "\n" + "oops \x1b[2J\n" + line("/a")[:-5] + "\n" + line("/a")
    assert seqcache.lru(log)["requests"] == 2
    assert (r"2 lines could not be read; the first is access.log:3: oops \x1b[2J"
            in seqcache.notices)


@pytest.mark.parametrize("length", [66_000, 1_000_000])
def test_an_overlong_line_is_one_unreadable_line(seqcache, length):
    log = line("/a") + line("/a", agent="x" * length) + line("/a", agent="x" * 60_000)
    assert seqcache.lru(log)["requests"] == 2
    assert "1 line could not be read; the first is access.log:2:" in seqcache.notices
    assert len(seqcache.notices) < 1000


def test_a_file_without_a_readable_line_is_an_error_that_names_the_formats(seqcache):
    said = seqcache.refusal("replay", seqcache.write("", "access.log"),
                            seqcache.write("[error] no\n", "error.log"), status=FAILED)
    assert "error.log: no line can be read" in said
    assert all(word in said for word in ["common", "vhost_combined", "trace", "--log-format"])


def test_an_error_log_among_others_is_passed_over(seqcache):
    errors = seqcache.write("[error] no\n", "error.log")
    assert seqcache.lru(common_line("/a"), errors)["requests"] == 1
    assert "passed over error.log: no line can be read" in seqcache.notices


def test_a_file_that_is_named_twice_is_read_once(seqcache):
    assert seqcache.lru(line("/a"), "./access.log")["requests"] == 1
    assert "./access.log is named more than once" in seqcache.notices


def test_a_copy_of_a_file_is_noticed(seqcache):
    seqcache.lru(line("/a"), seqcache.write(gzip.compress(line("/a").encode()), "access.log.gz"))
    assert "access.log.gz begins as access.log does" in seqcache.notices


def test_an_empty_file_among_others_is_only_noticed(seqcache):
    assert seqcache.lru(line("/a"), seqcache.write("", "new.log"))["requests"] == 1
    assert "new.log is empty" in seqcache.notices


PACKED = gzip.compress(visit(*["/a"] * 3000).encode())


@pytest.mark.parametrize("content, message", [
    (b"", "access.log is empty: expected a log"),
    (gzip.compress(b""), "access.log is empty"),
    (PACKED[:5], "access.log: the gzip data is cut short"),
    (PACKED[:len(PACKED) // 2], "access.log: the gzip data is cut short"),
    (PACKED[:-8] + bytes(8), "access.log: the gzip data is corrupt"),
    (b"PK\x03\x04", "name it as <(unzip -p FILE)"),
], ids=["empty", "empty gzip", "cut header", "cut", "corrupt", "zip"])
def test_a_file_that_cannot_be_used_is_an_error(seqcache, content, message):
    assert message in seqcache.refusal("replay", seqcache.write(content), status=FAILED)


@pytest.mark.parametrize("path, message", [
    ("gone.log", "gone.log: cannot be opened: No such file"), (".", ".: is a folder")])
def test_a_path_that_is_no_file_is_an_error(seqcache, path, message):
    assert message in seqcache.refusal("mine", path, status=FAILED)


@pytest.mark.parametrize("name", COMPRESSIONS)
def test_damaged_compressed_data_is_an_error(seqcache, name):
    data = COMPRESSIONS[name](visit(*["/a"] * 3000).encode())
    for damaged, cause in (data[:-3], "cut short"), (data[:40] + bytes(40) + data[80:], "corrupt"):
        said = seqcache.refusal("mine", seqcache.write(damaged), status=FAILED)
        assert f"the {name} data is {cause}" in said


@pytest.mark.parametrize("name", COMPRESSIONS)
def test_a_file_that_inflates_without_end_is_refused_in_bounded_memory(seqcache, name):
    eight_gigabytes = seqcache.write(COMPRESSIONS[name](b"x" * 2**22) * 2048)
    seqcache.run("mine", eight_gigabytes, status=FAILED, preexec_fn=lambda: resource.setrlimit(
        resource.RLIMIT_DATA, (200 * 2**20,) * 2))
    assert f"the {name} data unpacks to over 256M and 200 times its size" in seqcache.notices
