"""What `seqcache mine` finds, and how it writes it."""

import pytest

from harness.command import TRACE_HEADER, row, trace, visit

# Li et al., "Sequential Pattern-Based Cache Replacement", section 4.2. Routes 1 to 3 are cacheable.
PAPERS_SESSIONS = TRACE_HEADER + "".join(
    row(f"/{route}", 1000 * step, session, cacheable=route <= "3")
    for session, routes in enumerate(["12355234", "1243412355", "235124"])
    for step, route in enumerate(routes))


def graph_of(matrix):
    return {f"/{i}": {f"/{j}": value for j, value in enumerate(values, 1) if value}
            for i, values in enumerate(matrix, 1)}


def test_transition_graphs_have_the_papers_counts(seqcache):
    assert seqcache.mine(PAPERS_SESSIONS)["tg"] == {
        "1": graph_of([[0, 4, 0, 0, 0], [0, 0, 4, 2, 0], [0, 0, 0, 2, 3], [1, 0, 1, 0, 0],
                       [1, 1, 0, 0, 2]]),
        "2": graph_of([[0, 0, 2, 2, 0], [0, 0, 1, 1, 3], [2, 0, 0, 0, 2], [0, 1, 0, 1, 0],
                       [0, 2, 1, 0, 0]])}


def test_probabilities_have_full_precision(seqcache):
    assert seqcache.mine(PAPERS_SESSIONS)["tpg"]["1"]["/2"] == pytest.approx(
        {"/3": 2 / 3, "/4": 1 / 3}, rel=1e-15)


def test_the_kctpg_has_the_worked_values(seqcache):
    expected = graph_of([[0, 1, 2 / 3], [1 / 6, 0, 5 / 6], [7 / 20, 3 / 20, 1 / 5]])
    assert seqcache.mine(PAPERS_SESSIONS)["kctpg"] == {
        route: pytest.approx(values, rel=1e-12) for route, values in expected.items()}


def test_depth_sets_the_distances_and_the_powers(seqcache):
    found = seqcache.mine(trace(["/a", "/b", "/c", "/d"]), "--depth", "3")
    assert found["tg"]["3"] == {"/a": {"/d": 1}}
    assert found["kctpg"]["/a"] == {"/b": 1, "/c": 1, "/d": 1}


def test_noise_clears_the_kctpg_only(seqcache):
    found = seqcache.mine(PAPERS_SESSIONS, "--noise", "0.7")
    assert found["kctpg"] == {"/1": {"/2": 1}}
    assert "/4" in found["tpg"]["1"]["/2"]


def test_counts_do_not_decay(seqcache):
    year = 365 * 86400
    assert seqcache.transitions(visit("/a", "/b") + visit("/a", "/b", start=year)) == {
        "/a": {"/b": 2}}


def branching():
    targets = ["/b?id=1"] * 6 + ["/b?id=2"] * 3 + ["/b?id=3"]
    return TRACE_HEADER + "".join(row("/a", session=i) + row(url, session=i)
                                  for i, url in enumerate(targets))


def test_rules_join_urls(seqcache):
    assert seqcache.mine(branching())["rules"] == [
        {"from": "/a", "to": "/b?id=1", "support": 6, "confidence": 0.6},
        {"from": "/a", "to": "/b?id=2", "support": 3, "confidence": 0.3}]


@pytest.mark.parametrize("words, count", [
    ("--support 1", 3), ("--support 4", 1), ("--confidence 0.3", 2), ("--confidence 0.31", 1)])
def test_rules_must_reach_both_thresholds(seqcache, words, count):
    assert len(seqcache.mine(branching(), *words.split())["rules"]) == count


def test_rules_keep_their_names_through_a_flood_of_urls(seqcache):
    flood = "".join(row(f"/crawled?{i}={'x' * 8000}", session=100 + i) for i in range(5000))
    assert [rule["to"] for rule in seqcache.mine(branching() + flood)["rules"]] == [
        "/b?id=1", "/b?id=2"]


def test_rare_routes_share_a_node_with_a_notice(seqcache):
    assert "(other)" in seqcache.transitions(trace(f"/r{i}" for i in range(300)))
    assert "the rarest share (other)" in seqcache.notices


def test_long_routes_are_cut_between_characters_and_stay_apart(seqcache):
    long = "/x" + "語" * 40
    [(first, targets)] = seqcache.transitions(trace([long + "1", long + "2"])).items()
    assert long.startswith(first)
    assert targets == {first + " (2)": 1}


def test_the_summary_shows_routes_transitions_and_rules(seqcache):
    lines = [each.split() for each in seqcache.run("mine", seqcache.write(branching())).split("\n")]
    assert ["10", "yes", "/a"] in lines
    assert ["10", "1.000", "1.000", "/a", "->", "/b"] in lines
    assert ["6", "0.600", "/a", "->", "/b?id=1"] in lines


def test_dot_draws_the_likely_transitions(seqcache):
    dot = seqcache.run("mine", "--dot", "--noise", "0.5", seqcache.write(PAPERS_SESSIONS))
    assert dot.startswith("digraph ")
    assert '"/2" -> "/3" [label="0.67"' in dot
    assert '"/2" -> "/4"' not in dot
    assert '"/4" [style=dashed];' in dot


ODD = '/<b>"&lt;\x1b[2J\u202e\\'


def test_odd_names_survive_json(seqcache):
    assert seqcache.transitions(trace(["/a", ODD])) == {"/a": {ODD: 1}}


def test_odd_names_stay_text_in_dot(seqcache):
    dot = seqcache.run("mine", "--dot", seqcache.write(trace([ODD])))
    assert r'    "/<b>\"&amp;lt;\\x1b[2J\\u202e\\";' in dot.splitlines()


def test_odd_names_cannot_steer_a_terminal(seqcache):
    assert r'/<b>"&lt;\x1b[2J\u202e' in seqcache.run("mine", seqcache.write(trace([ODD])))
