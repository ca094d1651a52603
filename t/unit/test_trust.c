#include "unit.h"

#include "records/trust.h"

static sc_trust make_trust(void)
{
    sc_trust trust;
    sc_arena arena = {0};
    sc_trust_place(&trust, &arena, 1);
    sc_trust_place(&trust, &(sc_arena){shared_memory(arena.used), 0}, 1);
    return trust;
}

static sc_use use_of(uint64_t url, sc_time source_begun_at)
{
    return (sc_use){0, sc_mix(1), sc_mix(url + 1), source_begun_at, false};
}

/* Agrees on new URLs until one may be served. */
static int count_checks(sc_trust *trust, sc_time source_begun_at)
{
    int checks = 0;
    for (; checks < 1000; checks++) {
        sc_use use = use_of(100 + checks, source_begun_at);
        if (sc_trust_allows(trust, &use)) {
            break;
        }
        sc_trust_agree(trust, &use, 1);
    }
    return checks;
}

TEST(each_return_takes_twice_as_long)
{
    sc_trust trust = make_trust();
    ck_assert_int_eq(count_checks(&trust, NOW), SC_FIRST_CHECKS);
    for (int strike = 0; strike < 3; strike++) {
        sc_use use = use_of(1, NOW + strike);
        ck_assert(sc_trust_differ(&trust, &use, "/a", NOW + strike + 1));
        ck_assert_int_eq(count_checks(&trust, NOW + strike), 1000);
        ck_assert_int_eq(count_checks(&trust, NOW + strike + 1), SC_CHECKS_TO_RETURN << strike);
    }
}

TEST(the_url_that_differed_is_checked_until_it_agrees_and_then_clears_the_rule)
{
    sc_trust trust = make_trust();
    sc_use failed = use_of(1, NOW);
    count_checks(&trust, NOW);
    sc_trust_differ(&trust, &failed, "/a", NOW);
    count_checks(&trust, NOW);
    ck_assert(!sc_trust_allows(&trust, &failed));
    sc_trust_differ(&trust, &failed, "/a", NOW);
    sc_trust_agree(&trust, &failed, 1);
    ck_assert_int_eq(count_checks(&trust, NOW), SC_FIRST_CHECKS - 1);
    ck_assert(sc_trust_allows(&trust, &failed));
}

TEST(a_pairing_that_differed_returns_only_with_another_copy_of_its_source)
{
    sc_trust trust = make_trust();
    for (int i = 0; i < SC_FIRST_CHECKS; i++) {
        sc_trust_agree(&trust, &(sc_use){0, sc_mix(2), sc_mix(50 + i), NOW, false}, 1);
    }
    sc_use failed = use_of(1, NOW);
    ck_assert(!sc_trust_differ(&trust, &failed, "/a", NOW + 1));
    ck_assert_int_eq(count_checks(&trust, NOW), 1000);
    ck_assert_int_eq(count_checks(&trust, NOW + 2), SC_CHECKS_TO_RETURN);
    ck_assert(!sc_trust_allows(&trust, &failed));
}
