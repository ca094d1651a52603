"""A finding on one server holds on all."""

import pytest

from harness.application import Reply
from harness.audit import DESKTOP, FINDING_IN_LOG, IPHONE, dismiss, findings, visit
from harness.cluster import COSTLY_S, shared
from harness.process import wait_until

pytestmark = pytest.mark.one_mpm

PROTECT = "SeqCacheAudit Protect"


@pytest.fixture
def servers(cluster):
    cluster.application.on("/page", lambda request: Reply(
        "phone" if "Mobile" in request.headers["User-Agent"] else "desktop", delay_s=COSTLY_S))
    servers = cluster.add_several(2, "share=on", PROTECT)
    servers[0].allow_in_log(FINDING_IN_LOG)
    return servers


def find(site):
    for _ in range(8):
        visit(site, "/page", DESKTOP)
        visit(site, "/page", IPHONE)


def test_finding_and_its_dismissal_reach_the_others(cluster, servers):
    first, second = servers
    find(first)
    late = cluster.add("share=on", PROTECT)
    for site in second, late:
        assert wait_until(lambda: findings(site), "the finding") == findings(first)
        answers = [visit(site, "/page", kind) for kind in (IPHONE, DESKTOP) * 2]
        assert [answer.text for answer in answers] == ["phone", "desktop"] * 2
        assert answers[-1].is_hit and answers[-2].is_hit
    dismiss(second, "all")
    wait_until(lambda: not findings(first) and not findings(late), "the dismissal")


def test_page_from_redis_is_checked_for_a_new_kind(servers):
    first, second = servers
    shared(first, "/page", DESKTOP)
    answer = visit(second, "/page", IPHONE)
    assert (answer.text, answer.detail) == ("phone", "audit")
