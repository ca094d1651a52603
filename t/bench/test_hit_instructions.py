"""A hit has not grown dearer since the last release. Callgrind counts, so nothing is timed."""

import pytest

from bench import instructions
from harness.httpd import CHECKOUT, module_path
from harness.release import NoHistory, Version, released

HITS = 200
LARGEST_RATIO = 1.05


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
def test_the_audit_adds_at_most_two_percent_to_a_hit(case, tmp_path):
    on, off = (instructions.count(Version(module_path(), CHECKOUT), each, HITS, tmp_path / "profile")
               for each in (instructions.audited(case), case))
    print(f"{case.title}: {on.whole:,.0f} / {off.whole:,.0f} = {on.whole / off.whole:.3f}")
    assert off.whole < on.whole <= 1.02 * off.whole
