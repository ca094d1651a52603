"""Age and Expires that are not written as RFC 9111 and RFC 9110 say."""

import pytest

from harness.application import Reply

pytestmark = pytest.mark.one_mpm

LIFETIME_S = 600
# Time that may pass between two requests on a busy machine.
SLACK_S = 20


def second_answer(site, headers):
    site.application.on("/page", Reply(headers=headers))
    target = f"/page?n={len(site.application.requests)}"
    site.get(target)
    return site.get(target)


def with_ages(site, *ages):
    return second_answer(site, [("Cache-Control", f"max-age={LIFETIME_S}"),
                                *(("Age", age) for age in ages)])


@pytest.mark.parametrize("lines", [["5, 900"], ["5", "900"], ["5,soon"]],
                         ids=["list", "lines", "bad-second"])
def test_first_member_of_age_counts(site, lines):
    hit = with_ages(site, *lines)
    assert hit.is_hit
    assert 5 <= int(hit.headers["Age"]) <= 5 + SLACK_S


def test_page_whose_first_age_is_beyond_its_lifetime_is_stale(site):
    ages = [["900, 5"], ["900", "5"], ["2147483648"], ["9" * 30]]
    assert [lines for lines in ages if with_ages(site, *lines).is_hit] == []


def test_age_that_is_no_number_is_ignored(site):
    answers = {age: with_ages(site, age)
               for age in ("soon", "-3", "-900", "900.5", "900;a=b", '"900"', "+900", "")}
    assert [age for age, page in answers.items()
            if not page.is_hit or int(page.headers["Age"]) > SLACK_S] == []


@pytest.fixture(params=["proxy", "script"])
def is_fresh(make_site, request):
    """mod_proxy rewrites the dates that it can parse, and mod_cgi does not."""
    site = make_site(proxy=request.param == "proxy")

    def ask(date):
        if request.param == "proxy":
            return second_answer(site, {"Expires": date}).is_hit
        site.write_cgi("page.cgi", headers={"Expires": date})
        target = f"/page.cgi?n={len(site.httpd.access_log())}"
        site.get(target)
        return site.get(target).is_hit

    return ask


def test_malformed_expires_has_passed(is_fresh):
    dates = ["Thu, 18 Aug 2050 02:01:18 UTC", "Thu, 18 Aug 2050 02:01:18 AEST",
             "Thu, 18 Aug 2050 02:01:18 +0100", "Thu 18 Aug 2050 02:01:18 GMT",
             "Thu, 18 Aug 2050 02:01:18", "Thu, 18 Aug 2050 02:01:18 GMT+1",
             "Thursday, 18-Aug-50 02:01:18 EST", "2050-08-18T02:01:18Z"]
    assert [date for date in dates if is_fresh(date)] == []


def test_expires_counts_in_every_format_and_letter_case(is_fresh):
    dates = ["Thu, 18 Aug 2050 02:01:18 GMT", "THU, 18 Aug 2050 02:01:18 GMT",
             "Thu, 18 AUG 2050 02:01:18 GMT", "thu, 18 aug 2050 02:01:18 gmt",
             "Thursday, 18-Aug-50 02:01:18 GMT", "Thu Aug 18 02:01:18 2050",
             "Mon Aug  8 02:01:18 2050"]
    assert [date for date in dates if not is_fresh(date)] == []


@pytest.mark.parametrize("date", ["-1", "Thu, 18 Aug 2050 02:01:18 UTC"])
def test_max_age_outranks_a_malformed_expires_and_a_hit_has_the_miss_s(site, date):
    site.application.on("/page", Reply(headers={"Cache-Control": "max-age=600", "Expires": date}))
    miss, hit = site.get("/page"), site.get("/page")
    assert (hit.is_hit, hit.headers["Expires"]) == (True, miss.headers["Expires"])
