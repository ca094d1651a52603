"""A hit has not grown dearer since the last release. Callgrind counts, so nothing is timed."""

import pytest

from bench import instructions
from harness.httpd import CHECKOUT, module_path
from harness.release import NoHistory, Version, released

HITS = 200
LARGEST_RATIO = 1.05
LARGEST_AUDITED_RATIOS = {"bare": 1.02, "browser": 1.02, "other": 1.025}


@pytest.mark.slow
@pytest.mark.parametrize("case", instructions.CASES, ids=lambda case: case.name)
def test_a_hit_takes_at_most_five_percent_more_instructions_than_the_release(case, tmp_path):
    try:
        baseline = released()
    except NoHistory as reason:
        pytest.skip(str(reason))
    now, before = (instructions.count(version, case, HITS, tmp_path / "profile")
                   for version in (Version(module_path(), CHECKOUT), baseline))
    assert 0 < now.own < now.whole <= LARGEST_RATIO * before.whole


@pytest.mark.slow
@pytest.mark.parametrize("case", instructions.AUDITED_CASES, ids=lambda case: case.name)
def test_the_audit_adds_about_two_percent_to_a_hit(case, tmp_path):
    """httpd's reading of the socket varies by a few hundred instructions, so the least counts."""
    version = Version(module_path(), CHECKOUT)
    on, off = (min(instructions.count(version, each, HITS, tmp_path / "profile").whole
                   for _ in range(3)) for each in (instructions.audited(case), case))
    print(f"{case.title}: {on:,.0f} / {off:,.0f} = {on / off:.4f}")
    assert off < on <= LARGEST_AUDITED_RATIOS[case.name] * off
