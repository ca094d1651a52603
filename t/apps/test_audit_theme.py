"""The audit on WordPress themes that call wp_is_mobile() and send no Vary."""

import os
from pathlib import Path

import pytest

from harness.audience import Audience
from harness.audit import FINDING_IN_LOG
from harness.bundles import copy_for_server
from harness.crawl import SEEDS, Scenario
from harness.recipes import RECIPES, recipe
from harness.wordpress import MODULES, Post, installed_wordpress

pytestmark = pytest.mark.parametrize("mpm", ["event"])

POSTS = [Post(f"care-{number}", f"Advice number {number}.") for number in range(3)]
# The folder of a theme, what only its mobile pages have, the requests to make, and the most
# findings. Hueman (github.com/presscustomizr/hueman, 3.7.24) also names the browser in its pages,
# which may be laid to the browser's Accept first.
THEMES = [
    pytest.param(Path(__file__).parents[1] / "harness/wordpress_files/adaptive", 'class="drawer"',
                 300, 1, id="ours"),
    pytest.param(os.environ.get("SEQCACHE_HUEMAN"), " wp-is-mobile", 800, 3, id="hueman", marks=[
        pytest.mark.slow,
        pytest.mark.skipif("SEQCACHE_HUEMAN" not in os.environ,
                           reason="SEQCACHE_HUEMAN names no copy of the theme Hueman")])]


@pytest.fixture
def scenario(theme):
    with installed_wordpress(POSTS) as blog:
        copy_for_server(Path(theme), blog.docroot / "wp-content/themes/tested")
        blog.run("switch_theme('tested');")
        blog.add_must_use_plugin(RECIPES / "wordpress-seqcache.php")
        yield Scenario(blog.config, MODULES, recipe("wordpress"), [post.url for post in POSTS],
                       expected_log_lines=[FINDING_IN_LOG])


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("theme, sign, requests, most_findings", THEMES)
def test_theme_is_found_before_a_wrong_page_and_both_kinds_hit(
        serve, scenario, sign, requests, most_findings, seed):
    def note(program, response):
        answers.append((program.is_mobile, response))
        assert (sign in response.text) == program.is_mobile, f"answer {len(answers)}: {response}"

    answers = []
    audience = Audience(serve, scenario, seed, on_answer=note)
    audience.browse(requests)
    audit = audience.audit()
    print(f"{audience.requests} requests: {audit}")
    causes = [each["cause"] for each in audit["findings"]]
    assert "User-Agent" in causes and len(causes) <= most_findings
    assert {each["action"] for each in audit["findings"]} == {"key"}
    for kind in (True, False):
        latest = [response.is_hit for is_mobile, response in answers[-100:] if is_mobile == kind]
        assert sum(latest) > len(latest) / 2
