#include "unit.h"

#include "http/client_control.h"

/* The page has a lifetime of 100 s. */
static const struct {
    const char *request;
    int age;
    bool must_revalidate, is_accepted;
} cases[] = {{"", 99, false, true},
             {"", 100, false, false},
             {"Cache-Control: no-cache", 0, false, false},
             {"Cache-Control: no-store", 0, false, false},
             {"Pragma: no-cache", 0, false, false},
             {"Pragma: no-cache\nCache-Control: max-age=50", 0, false, true},
             {"Pragma: no-store", 0, false, true},
             {"Cache-Control: max-age=0", 0, false, false},
             {"Cache-Control: max-age=50", 49, false, true},
             {"Cache-Control: max-age=50", 51, false, false},
             {"Cache-Control: max-age=500", 101, false, false},
             {"Cache-Control: min-fresh=30", 69, false, true},
             {"Cache-Control: min-fresh=30", 71, false, false},
             {"Cache-Control: max-stale=30", 129, false, true},
             {"Cache-Control: max-stale=30", 131, false, false},
             {"Cache-Control: max-stale", 100000, false, true},
             {"Cache-Control: max-stale", 101, true, false},
             {"Cache-Control: max-stale, max-age=110", 120, false, false}};

TEST_EACH(a_client_says_how_old_a_page_it_takes, SC_COUNT(cases))
{
    sc_cache_control wishes = sc_client_control_read(headers_of(cases[_i].request));
    sc_freshness freshness = {.born = NOW,
                              .stored_at = NOW,
                              .fresh_until = NOW + 100 * SC_SECOND,
                              .must_revalidate = cases[_i].must_revalidate};
    ck_assert_int_eq(sc_client_accepts(&wishes, &freshness, NOW + cases[_i].age * SC_SECOND),
                     cases[_i].is_accepted);
}
