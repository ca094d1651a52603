"""Each privacy rule of docs/caching.md has a server test that fails when the rule is removed."""

import os
import subprocess
import sys
from dataclasses import dataclass

import pytest

from harness.httpd import CHECKOUT
from harness.mutation import build_module, files_with, mutated

# The cache's handler, run as a quick handler would be: before access control.
ANSWER_EARLY = """
static int answer_early(request_rec *r)
{
    sc_on_first_fixup(r);
    ap_run_insert_filter(r);
    return sc_handle(r) == DECLINED ? DECLINED : DONE;
}
"""

# They state some rules a second time, and would stop the server before a test saw the wrong page.
WITHOUT_ASSERTIONS = {"= is_fit_to_insert(fill) ?": "= true ?"}


@dataclass(frozen=True)
class Mutation:
    # Each key occurs exactly once in the module's C files.
    replacements: dict[str, str]
    # The file in t/server, and the test in it.
    file: str
    test: str
    # In the report of the failure, to show that the test failed for the right reason.
    symptom: str


MUTATIONS = {
    "1-parameters-are-hidden": Mutation(
        {"strip_parameters(stripping, parts);": ""},
        "test_privacy_hiding.py", "test_parameter_outside_the_key_is_hidden", "name=ann"),
    "1-cookies-are-hidden": Mutation(
        {"= parts & SC_PARTS_OF_COOKIES": "= 0"},
        "test_privacy_hiding.py", "test_ignored_cookie_is_hidden", "_ga=ann"),
    "1-ignored-set-cookie-is-dropped": Mutation(
        {"sc_own_headers_drop_cookies(&fill->own, fill->state == SC_FILL_STORING);": ""},
        "test_privacy_hiding.py", "test_set_cookie_for_an_ignored_cookie_is_dropped", "seen=new"),
    "2-personal-page-is-not-stored": Mutation(
        {"&& !is_marked_shared(response, own)": "&& false", **WITHOUT_ASSERTIONS},
        "test_privacy_personal.py", "test_user_that_a_module_authenticated_is_personal",
        "('uri-miss', None)"),
    "2-personal-request-is-not-served": Mutation(
        {"page->freshness.is_shared && !request->was_private": "!request->was_private"},
        "test_privacy_personal.py", "test_user_that_a_module_authenticated_is_personal",
        "seqcache; hit"),
    "2-only-the-application-marks-a-page-shared": Mutation(
        {"read_claims(pool, response->own,": "read_claims(pool, response->final,"},
        "test_privacy_personal.py", "test_mark_that_httpd_adds_does_not_make_a_page_shared",
        "('uri-miss', None)"),
    "3-page-with-set-cookie-is-not-stored": Mutation(
        {'apr_table_get(response->own, "Set-Cookie") != NULL': "false", **WITHOUT_ASSERTIONS},
        "test_privacy_set_cookie.py", "test_response_that_sets_a_cookie_is_not_stored",
        "(None, 'id=ann')"),
    "4-override-yields-to-private": Mutation(
        {"= find_veto(": "= rules->override ? SC_NO_REASON : find_veto("},
        "test_privacy_override.py", "test_override_respects_private", "uri-miss; stored"),
    "5-hit-passes-access-control": Mutation(
        {"static void register_hooks(": ANSWER_EARLY + "static void register_hooks(",
         "ap_hook_handler(sc_handle,": "ap_hook_header_parser(answer_early,"},
        "test_privacy_access.py", "test_stored_page_stays_behind_require", "<200 [seqcache; hit"),
    "5-derived-answer-passes-access-control-of-its-source": Mutation(
        {"subrequest->status == HTTP_OK &&": ""},
        "test_records_terms.py", "test_visitor_must_be_allowed_to_read_the_source", "derived"),
    "5-included-part-passes-access-control": Mutation(
        {"sc_fill_abandon(context->fill, SC_REASON_INCLUDES);": "",
         "sc_fill_abandon(fill, SC_REASON_INCLUDES);": ""},
        "test_privacy_access.py", "test_included_part_stays_behind_its_own_require",
        "'salaries' not in 'salaries'"),
}

each_mutation = pytest.mark.parametrize("mutation", MUTATIONS.values(), ids=MUTATIONS)


def build_and_test(tree, mutation):
    command = [sys.executable, "-m", "pytest", "-q", "--tb=short", "-k", "event",
               f"t/server/{mutation.file}::{mutation.test}"]
    return subprocess.run(command, cwd=CHECKOUT, text=True, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT,
                          env={**os.environ, "SEQCACHE_MODULE": str(build_module(tree))})


@each_mutation
def test_text_to_replace_is_still_in_the_source(mutation):
    assert [old for old in mutation.replacements if len(files_with(CHECKOUT, old)) != 1] == []


@pytest.mark.slow
@each_mutation
def test_server_test_passes_with_the_rule_and_fails_without(tree, mutation):
    intact = build_and_test(tree, mutation)
    assert intact.returncode == pytest.ExitCode.OK, intact.stdout
    with mutated(tree, mutation.replacements):
        broken = build_and_test(tree, mutation)
    assert broken.returncode == pytest.ExitCode.TESTS_FAILED, broken.stdout
    complaints = [line for line in broken.stdout.splitlines() if line.startswith("E ")]
    assert mutation.symptom in "\n".join(complaints), broken.stdout
