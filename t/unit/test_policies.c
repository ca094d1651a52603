#include "unit.h"

#include "learn/route_name.h"

static void put_page(sc_segment *segment, const char *key, size_t size, uint32_t cost)
{
    sc_record record = record_of(key, size);
    record.cost = cost;
    record.route = sc_route_id(sc_span_of(key));
    ck_assert_int_eq(put(segment, record), SC_PUT_STORED);
}

static const char *const victims[][2] = {
    {"lru", "idle"}, {"lfu", "rare"}, {"size", "large"}, {"gdsf", "cheap"}};

TEST_EACH(each_classic_policy_has_its_own_victim, SC_COUNT(victims))
{
    sc_segment *segment = make_segment(SC_MIB, 4, victims[_i][0]);
    put_page(segment, "idle", 1000, 9000);
    use(segment, "idle");
    put_page(segment, "rare", 1000, 9000);
    put_page(segment, "large", 2000, 9000);
    use(segment, "large");
    put_page(segment, "cheap", 1000, 10);
    use(segment, "cheap");
    put_page(segment, "new", 1000, 9000);
    ck_assert(!is_stored(segment, victims[_i][1]));
}

TEST(gdsf_lets_go_of_a_page_that_was_popular_long_ago)
{
    sc_segment *segment = make_segment(SC_MIB, 2, "gdsf");
    put_page(segment, "was popular", 1000, 1000);
    for (int i = 0; i < 10; i++) {
        use(segment, "was popular");
    }
    for (int i = 0; i < 13; i++) {
        ck_assert(i > 9 || is_stored(segment, "was popular"));
        put_page(segment, apr_itoa(pool, i), 1000, 1000);
    }
    ck_assert(!is_stored(segment, "was popular"));
}

/* Visitors go from "list" to "item" and on to other items; nothing leads to "help". */
static void learn_traffic(sc_segment *segment)
{
    static const char *const visit[] = {"help", "list", "item", "item", "item"};
    sc_miner *miner = sc_miner_make(pool, &segment->model, &segment->mining);
    for (size_t i = 0; i < SC_COUNT(visit); i++) {
        sc_step step = step_of(1, visit[i], NOW);
        sc_miner_learn(miner, &step);
    }
    sc_miner_publish(miner);
}

static const char *const kp_policies[] = {"kp-lru", "kp-gdsf", "kp-lru:k=1"};

TEST_EACH(the_kctpg_saves_the_likely_page, 2 * SC_COUNT(kp_policies))
{
    bool has_learned = _i % 2;
    sc_segment *segment = make_segment(SC_MIB, 3, kp_policies[_i / 2]);
    if (has_learned) {
        learn_traffic(segment);
    }
    put_page(segment, "item", 1000, 1000);
    put_page(segment, "help", 1000, 1000);
    put_page(segment, "list", 1000, 1000);
    put_page(segment, "new", 1000, 1000);
    ck_assert(is_stored(segment, "item") == has_learned);
    ck_assert(is_stored(segment, "help") != has_learned);
}

/* As a worker and the miner handle a request. Each page is a route of its own. */
static void request(sc_segment *segment, sc_miner *miner, uint64_t session, const char *key)
{
    sc_record record = record_of(key, 1000);
    record.route = sc_route_id(record.name.key);
    if (!use(segment, key)) {
        put(segment, record);
    }
    sc_step step = step_of(session, key, NOW);
    step.page = sc_page_id(record.name.hash, 0);
    step.cost = step.size = 1000;
    sc_ring_push(&segment->model.ring, &step);
    sc_miner_run(miner, NOW);
}

static void visit(sc_segment *segment, sc_miner *miner, uint64_t session, const char *pages)
{
    for (; *pages != '\0'; pages++) {
        request(segment, miner, session, apr_pstrndup(pool, pages, 1));
    }
    sc_miner_publish(miner);
    sc_miner_run(miner, NOW);
}

TEST(seq_refuses_a_newcomer_until_it_has_proved_itself)
{
    sc_segment *segment = make_segment(SC_MIB, 2, "seq");
    sc_miner *miner = sc_segment_make_miner(segment, pool);
    for (uint64_t session = 1; session <= 20; session++) {
        visit(segment, miner, session, session % 2 == 0 ? "a" : "b");
    }
    visit(segment, miner, 21, "n");
    ck_assert(!is_stored(segment, "n"));
    for (uint64_t session = 22; session <= 40; session++) {
        visit(segment, miner, session, "n");
    }
    ck_assert(is_stored(segment, "n"));
}

TEST(seq_learns_to_trust_a_term_that_predicts)
{
    sc_segment *segment = make_segment(SC_MIB, 4, "seq");
    sc_miner *miner = sc_segment_make_miner(segment, pool);
    sc_random random = {1};
    for (uint64_t session = 1; session <= 1000; session++) {
        char first = (char)('a' + sc_random_below(&random, 20));
        visit(segment, miner, session, (char[]){first, (char)(first - 'a' + 'A'), 0});
    }
    const float *factors = segment->weights->seq[0].common.offsets;
    ck_assert_float_gt(factors[SC_TERM_NEXT] + factors[SC_TERM_ROUTE], 1);
    ck_assert_float_lt(factors[SC_TERM_RECENT], 0);
}

static const struct {
    const char *policy;
    bool keeps_the_next_page;
} predictors[] = {{"lru", false},
                  {"rar", true},
                  {"lru:predict=session", true},
                  {"lru:predict=markov:depth=3", true},
                  {"lru:predict=scache", true}};

/* A session is on a, which leads to b. Of the stored pages, b has been idle longest. */
TEST_EACH(a_predicting_policy_keeps_the_page_that_comes_next, SC_COUNT(predictors))
{
    sc_segment *segment = make_segment(SC_MIB, 3, predictors[_i].policy);
    sc_miner *miner = sc_segment_make_miner(segment, pool);
    for (uint64_t session = 1; session <= 3; session++) {
        visit(segment, miner, session, "ab");
    }
    visit(segment, miner, 4, "x");
    visit(segment, miner, 5, "a");
    visit(segment, miner, 6, "y");
    ck_assert(is_stored(segment, "b") == predictors[_i].keeps_the_next_page);
}

TEST(gdsf_w_raises_p_where_w_predicts)
{
    sc_segment *segment = make_segment(SC_MIB, 4, "gdsf-w:adapt=on");
    sc_miner *miner = sc_segment_make_miner(segment, pool);
    sc_random random = {1};
    for (uint64_t session = 1; session <= 500; session++) {
        char first = (char)('a' + sc_random_below(&random, 20));
        visit(segment, miner, session, (char[]){first, (char)(first - 'a' + 'A'), 0});
    }
    ck_assert_float_gt(segment->weights->log_p.offset, 1);
}

TEST(a_bad_policy_is_named_with_what_is_allowed)
{
    sc_policy_choice choice;
    ck_assert_ptr_nonnull(
        strstr(sc_policy_parse(pool, "fifo", &choice), "'fifo': expected one of"));
    ck_assert_ptr_nonnull(strstr(sc_policy_parse(pool, "kp-lru:k=7", &choice), "from 1 to 6"));
    ck_assert_ptr_nonnull(strstr(sc_policy_parse(pool, "kp-lru:", &choice), "k=N"));
}
