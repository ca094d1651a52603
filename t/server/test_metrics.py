"""/metrics, and the files for Prometheus and Grafana."""

import json
import re
import subprocess

import pytest

from harness.admin import HOSTILE_TARGET, metrics
from harness.application import Reply
from harness.bundles import bundled
from harness.client import KeptConnection
from harness.httpd import CHECKOUT
from harness.purging import ADMIN_HANDLER

pytestmark = pytest.mark.one_mpm

MONITORING = CHECKOUT / "conf/monitoring"
STEPS_FOR_A_LABEL = 20


@pytest.fixture
def site(make_site):
    return make_site(ADMIN_HANDLER + "MaxKeepAliveRequests 0")


def promtool(*words, text=None):
    done = subprocess.run([bundled("promtool", "usr/bin/promtool"), "check", *words], input=text,
                          capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


def test_promtool_accepts_the_metrics_whatever_the_urls(site):
    site.walk(*[HOSTILE_TARGET, "/%FF.php"] * STEPS_FOR_A_LABEL)
    site.wait_for_steps(2 * STEPS_FOR_A_LABEL)
    promtool("metrics", text=site.get("/seqcache/metrics").text)
    name = ("seqcache_route_hits_total"
            r'''{route="/<img src=x onerror=alert(1)>\"'\\\\x0d\\x0a.php"}''')
    assert metrics(site)[name] == STEPS_FOR_A_LABEL - 1


def test_waits_fall_into_their_buckets(site):
    site.application.on("/slow", Reply(delay_s=0.11))
    site.walk("/slow", "/slow", "/slow")
    site.post("/form")
    site.wait_for_steps(4)
    found = metrics(site)
    assert [found[f'seqcache_wait_seconds_count{{outcome="{outcome}"}}']
            for outcome in ("hit", "miss", "bypass")] == [2, 1, 1]
    assert found['seqcache_wait_seconds_bucket{outcome="miss",le="0.1"}'] == 0
    assert found['seqcache_wait_seconds_bucket{outcome="miss",le="+Inf"}'] == 1
    assert found['seqcache_wait_seconds_sum{outcome="miss"}'] >= 0.11


def test_labels_are_bounded(site):
    routes = [f"/{first}{second}" for first in "abcdefgh" for second in "abcdefgh"]
    with KeptConnection(site.port) as connection:
        for route in routes:
            connection.pipeline([route] * STEPS_FOR_A_LABEL)
    site.wait_for_steps(len(routes) * STEPS_FOR_A_LABEL)
    assert sum(name.startswith("seqcache_route_hits") for name in metrics(site)) == 50


def test_rules_and_panels_are_valid_and_name_real_metrics(site, tmp_path):
    panels = json.loads((MONITORING / "grafana.json").read_text())["panels"]
    queries = [target["expr"].replace("$__rate_interval", "5m")
               for panel in panels for target in panel["targets"]]
    rules = [{"record": f"query{number}", "expr": query} for number, query in enumerate(queries)]
    (tmp_path / "panels.yml").write_text(json.dumps({"groups": [{"name": "all", "rules": rules}]}))
    promtool("rules", MONITORING / "alerts.yml", tmp_path / "panels.yml")

    used = re.findall(r"seqcache_\w+", " ".join(queries) + (MONITORING / "alerts.yml").read_text())
    assert set(used) <= set(re.findall(r"seqcache_\w+", site.get("/seqcache/metrics").text))
