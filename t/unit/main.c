/* Runs every enrolled test, one Check case for each file. CK_RUN_CASE=test_ring.c picks one. */
#include "unit.h"

#include <stdlib.h>
#include <string.h>

#define MOST_TESTS 1024
#define TIMEOUT_SECONDS 120

apr_pool_t *pool;

static struct {
    const char *file;
    const TTest *const *test;
    int count;
} tests[MOST_TESTS];
static size_t test_count;

void enrol(const char *file, const TTest *const *test, int count)
{
    if (test_count == MOST_TESTS) {
        abort();
    }
    tests[test_count].file = strrchr(file, '/') + 1;
    tests[test_count].test = test;
    tests[test_count++].count = count;
}

static void make_pool(void)
{
    ck_assert_int_eq(apr_pool_create(&pool, NULL), APR_SUCCESS);
}

static void destroy_pool(void)
{
    apr_pool_destroy(pool);
}

int main(void)
{
    apr_initialize();
    Suite *suite = suite_create("mod_seqcache");
    TCase *group = NULL;
    for (size_t i = 0; i < test_count; i++) {
        if (i == 0 || strcmp(tests[i].file, tests[i - 1].file) != 0) {
            group = tcase_create(tests[i].file);
            tcase_add_checked_fixture(group, make_pool, destroy_pool);
            tcase_set_timeout(group, TIMEOUT_SECONDS);
            suite_add_tcase(suite, group);
        }
        tcase_add_loop_test(group, *tests[i].test, 0, tests[i].count);
    }
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    apr_terminate();
    return failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
