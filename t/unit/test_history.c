#include "unit.h"

#include <math.h>

#define TOLERANCE 0.002

static sc_segment *segment;
static sc_miner *miner;

static void start(const char *policy)
{
    segment = make_segment(SC_MIB, 0, policy);
    miner = sc_segment_make_miner(segment, pool);
}

/* One page for each character. */
static void walk(uint64_t session, const char *pages)
{
    for (; *pages != '\0'; pages++) {
        sc_step step = step_of(session, "/", NOW);
        step.page = (uint32_t)*pages;
        step.cost = step.size = 1000;
        sc_miner_learn(miner, &step);
    }
}

static float term(uint32_t page, sc_term term)
{
    sc_scales scales = sc_history_scales(&segment->model.history);
    sc_page_terms terms;
    sc_history_read(&segment->model.history, &scales, page, &terms);
    return terms.terms[term];
}

TEST(fading_is_close_to_the_power_of_two)
{
    for (int i = 0; i < 5000; i++) {
        float exponent = (float)i / 100;
        ck_assert_float_eq_tol(sc_floats_halve((sc_floats){exponent})[0] * exp2f(exponent), 1,
                               3e-4);
    }
    ck_assert_float_eq(sc_floats_halve((sc_floats){0})[0], 1);
    ck_assert_float_eq(sc_floats_halve((sc_floats){4e9F})[0], 0);
}

TEST(a_request_fades_by_half_in_a_half_life)
{
    start("seq");
    walk(1, "a");
    for (int i = 0; i < 400; i++) {
        walk(2, "b");
    }
    ck_assert_float_eq_tol(term('a', SC_TERM_SHORT), 0.5, TOLERANCE);
    ck_assert_float_eq_tol(term('a', SC_TERM_LONG), exp2(-400 / 20000.0), TOLERANCE);
}

TEST(rules_have_their_support_and_confidence)
{
    start("seq");
    walk(1, "abacab");
    walk(2, "ab");
    sc_rule rules[SC_SUCCESSORS];
    ck_assert_uint_eq(sc_rules_from(&segment->model.rules, 'a', 1, 0, rules), 2);
    ck_assert(rules[0].page == 'b' && rules[0].support == 3 && rules[0].confidence == 0.75);
    ck_assert_uint_eq(sc_rules_from(&segment->model.rules, 'a', 2, 0, rules), 1);
    ck_assert_uint_eq(sc_rules_from(&segment->model.rules, 'a', 1, 0.8, rules), 0);
}

TEST(a_common_successor_keeps_its_count_among_many_rare_ones)
{
    start("seq");
    for (uint32_t i = 0; i < 300; i++) {
        sc_rules_count(&segment->model.rules, 'a', i % 3 == 0 ? 'b' : 1000 + i, i, false);
    }
    sc_rule rules[SC_SUCCESSORS];
    ck_assert_uint_eq(sc_rules_from(&segment->model.rules, 'a', 2, 0, rules), 1);
    ck_assert_uint_eq(rules[0].support, 100);
}

TEST(a_session_lends_a_chance_to_the_next_page_and_takes_it_back)
{
    start("seq");
    for (uint64_t session = 1; session <= 8; session++) {
        walk(session, "abc");
    }
    ck_assert_float_lt(term('b', SC_TERM_NEXT), 0.01);
    walk(9, "a");
    ck_assert_float_eq_tol(term('b', SC_TERM_NEXT), 8.0 / (8 + 2), 0.01);
    walk(9, "z");
    ck_assert_float_lt(term('b', SC_TERM_NEXT), 0.01);
}

TEST(a_list_that_visitors_go_back_to_is_expected_again)
{
    start("seq");
    for (uint64_t session = 1; session <= 100; session++) {
        walk(session, "lal");
    }
    walk(101, "xy");
    ck_assert_float_gt(term('x', SC_TERM_RETURN), 0.9);
}

/* Gil and Orski, table 2: three visits, whose predictions add up. */
TEST(w_is_the_sum_of_the_visits_predictions)
{
    static const int percents[3][5] = {{65, 55, 0, 24, 0}, {25, 37, 82, 0, 0}, {0, 29, 5, 31, 45}};
    static const double expected[5] = {0.90, 1.21, 0.87, 0.55, 0.45};
    start("gdsf-w");
    sc_model *model = &segment->model;
    for (uint64_t page = 0; page < 5; page++) {
        walk(100 + page, (char[]){(char)('1' + page), 0});
    }
    for (uint32_t visit = 0; visit < 3; visit++) {
        for (uint32_t page = 0; page < 5; page++) {
            for (int i = 0; i < percents[visit][page]; i++) {
                sc_rules_count(&model->rules, 'x' + visit, '1' + page, 0, false);
            }
        }
        ((sc_rule_row *)sc_rules_row(&model->rules, 'x' + visit))->total = 100;
        sc_session session = {.length = 1, .pages = {'x' + visit}};
        sc_forecast_arrive(&model->forecast, &session, &segment->mining.reading);
    }
    for (uint32_t page = 0; page < 5; page++) {
        ck_assert_float_eq_tol(term('1' + page, SC_TERM_NEXT), expected[page], TOLERANCE);
    }
}

/* Their table 1: after A alone, B and C are both possible; after B, A only C is. */
TEST(the_ngram_method_predicts_from_the_last_two_pages)
{
    start("gdsf-w:method=ngram");
    walk(1, "abacacb");
    walk(2, "abacacb");
    float before = term('c', SC_TERM_NEXT);
    walk(3, "ba");
    ck_assert_float_eq_tol(term('c', SC_TERM_NEXT) - before, 1, 0.05);
}

TEST(a_crawler_does_not_push_a_popular_page_out_of_the_history)
{
    start("seq");
    walk(1, "aaaaaaaaaa");
    sc_step step = step_of(2, "/", NOW);
    step.cost = step.size = 1000;
    uint32_t places = sc_assoc_places(&segment->model.history.assoc);
    for (step.page = 1000; step.page < 1000 + 4 * places; step.page++) {
        step.kind = SC_STEP_MISS;
        sc_miner_learn(miner, &step);
        if (step.page % 2000 == 0) {
            walk(1, "a");
        }
    }
    ck_assert_float_gt(term('a', SC_TERM_LONG), 10);
    ck_assert_uint_le(sc_history_pages(&segment->model.history), places);
}
