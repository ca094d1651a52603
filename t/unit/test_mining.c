#include "unit.h"

#include "learn/kctpg.h"
#include "learn/route_name.h"

#define EPSILON 1e-6

static sc_segment *segment;
static sc_miner *miner;

static void start(void)
{
    segment = make_segment(SC_MIB, 0, "lru");
    miner = sc_miner_make(pool, &segment->model, &sc_mining_defaults);
}

/* One route for each character; those above 3 are not cacheable. */
static void walk(uint64_t session, const char *routes, sc_time time)
{
    for (; *routes != '\0'; routes++) {
        sc_step step = step_of(session, apr_pstrndup(pool, routes, 1), time);
        step.kind = *routes > '3' && *routes <= '9' ? SC_STEP_UNCACHEABLE : SC_STEP_HIT;
        sc_ring_push(&segment->model.ring, &step);
    }
    sc_miner_run(miner, time);
}

static uint32_t node(const char *route)
{
    return sc_node_of(sc_routes_map(&segment->model.routes), sc_route_id(sc_span_of(route)));
}

static uint32_t nodes(void)
{
    return sc_routes_nodes(&segment->model.routes);
}

static double cell(const double *matrix, int from, int to)
{
    return matrix[node(apr_itoa(pool, from)) * nodes() + node(apr_itoa(pool, to))];
}

static double *graph(void (*read)(const sc_graphs *, uint32_t, uint32_t, double *),
                     uint32_t distance)
{
    double *matrix = apr_palloc(pool, sizeof(double) * nodes() * nodes());
    read(&segment->model.graphs, distance, nodes(), matrix);
    return matrix;
}

/* The three sessions of Li et al., "Sequential Pattern-Based Cache Replacement", section 4.2. */
static void walk_the_papers_sessions(void)
{
    start();
    walk(1, "12355234", NOW);
    walk(2, "1243412355", NOW);
    walk(3, "235124", NOW);
}

TEST(transition_graphs_have_the_papers_counts)
{
    static const int expected[2][5][5] = {
        {{0, 4, 0, 0, 0}, {0, 0, 4, 2, 0}, {0, 0, 0, 2, 3}, {1, 0, 1, 0, 0}, {1, 1, 0, 0, 2}},
        {{0, 0, 2, 2, 0}, {0, 0, 1, 1, 3}, {2, 0, 0, 0, 2}, {0, 1, 0, 1, 0}, {0, 2, 1, 0, 0}}};
    walk_the_papers_sessions();
    for (int i = 0; i < 50; i++) {
        int distance = i / 25;
        int from = i / 5 % 5;
        ck_assert_double_eq(cell(graph(sc_graphs_tg, distance + 1), from + 1, i % 5 + 1),
                            expected[distance][from][i % 5]);
    }
}

TEST(the_published_kctpg_has_the_worked_values)
{
    static const double expected[5][5] = {
        {0, 1, 2.0 / 3}, {1.0 / 6, 0, 5.0 / 6}, {7.0 / 20, 3.0 / 20, 1.0 / 5}};
    walk_the_papers_sessions();
    sc_miner_run(miner, NOW + sc_mining_defaults.interval);
    sc_sheet *sheet = sc_table_blank_copy(&segment->model.table, pool);
    ck_assert(sc_table_refresh(&segment->model.table, sheet));
    ck_assert_uint_eq(sheet->cacheable_nodes, 3);
    for (int i = 0; i < 25; i++) {
        uint32_t at = node(apr_itoa(pool, i / 5 + 1)) * nodes() + node(apr_itoa(pool, i % 5 + 1));
        ck_assert_double_eq_tol(sheet->kctpg[at], expected[i / 5][i % 5], EPSILON);
    }
}

static sc_edge_list *as_lists(const double *matrix, uint32_t count, double noise)
{
    sc_edge_list *lists = apr_palloc(pool, count * sizeof *lists);
    for (uint32_t from = 0; from < count; from++) {
        sc_edge_list_make(&lists[from], &matrix[from * count], count, noise);
    }
    return lists;
}

/* The sum of the first two powers, less the first. */
static double square_of(const double *matrix, int from, int to)
{
    double row[SC_MAX_NODES];
    sc_sum_powers(as_lists(matrix, nodes(), 0), nodes(), node(apr_itoa(pool, from)), 2, row);
    return row[node(apr_itoa(pool, to))] - cell(matrix, from, to);
}

TEST(markovs_square_has_transitions_that_never_happened)
{
    walk_the_papers_sessions();
    double *first = graph(sc_graphs_tpg, 1);
    double *second = graph(sc_graphs_tpg, 2);
    ck_assert_double_eq_tol(square_of(first, 3, 2), 0.15, EPSILON);
    ck_assert_double_eq_tol(square_of(first, 5, 1), 0.125, EPSILON);
    ck_assert_double_eq_tol(square_of(first, 5, 4), 1.0 / 12, EPSILON);
    ck_assert_double_eq(cell(second, 3, 2) + cell(second, 5, 1) + cell(second, 5, 4), 0);
}

static const double all_cacheable[] = {1, 1, 1};

/* From a to b, which repeats: 0.8 × (1 + 0.6 + 0.36 + ...). */
TEST_EACH(a_kctpg_value_sums_k_powers_and_may_exceed_one, 4)
{
    static const double expected[] = {0.8, 1.28, 1.568, 1.7408};
    double row[2];
    sc_kctpg_row(as_lists((double[]){0, 0.8, 0, 0.6}, 2, 0.05), all_cacheable, 2, 0, _i + 1, 0.05,
                 row);
    ck_assert_double_eq_tol(row[1], expected[_i], EPSILON);
}

TEST(noise_is_cleared_before_and_after_without_renormalising)
{
    sc_edge_list *tpg = as_lists((double[]){0, 0.9, 0.04, 0.1, 0, 0.05, 0, 0, 0}, 3, 0.05);
    double row[3];
    sc_kctpg_row(tpg, all_cacheable, 3, 0, 2, 0.05, row);
    ck_assert_double_eq_tol(row[1], 0.9, EPSILON);
    ck_assert_double_eq(row[2], 0); /* 0.04 goes first, then 0.9 × 0.05 */
    sc_kctpg_row(tpg, all_cacheable, 3, 1, 2, 0.05, row);
    ck_assert_double_eq_tol(row[2], 0.05, EPSILON);
}

TEST(a_miner_that_keeps_its_rows_agrees_with_a_new_one)
{
    start();
    sc_random random = {1};
    for (int round = 0; round < 200; round++) {
        for (int i = 0; i < 20; i++) {
            uint32_t route =
                sc_random_below(&random, 1 + sc_random_below(&random, 12)) + (uint32_t)round;
            sc_step step =
                step_of(1 + sc_random_below(&random, 3), apr_itoa(pool, (int)route), NOW);
            sc_miner_learn(miner, &step);
        }
        sc_miner_publish(miner);
    }
    sc_miner *fresh = sc_miner_make(pool, &segment->model, &sc_mining_defaults);
    ck_assert_mem_eq(sc_miner_kctpg(miner, nodes()), sc_miner_kctpg(fresh, nodes()),
                     sizeof(double) * nodes() * nodes());
}

TEST(counts_halve_in_a_half_life)
{
    start();
    walk(1, "12", NOW);
    walk(2, "13", NOW + sc_mining_defaults.half_life);
    ck_assert_double_eq_tol(cell(graph(sc_graphs_tg, 1), 1, 2), 0.5, EPSILON);
    ck_assert_double_eq_tol(cell(graph(sc_graphs_tpg, 1), 1, 3), 2.0 / 3, EPSILON);
}

TEST(counts_stay_finite_over_thousands_of_half_lives)
{
    start();
    for (int i = 0; i < 3000; i++) {
        walk(i + 1, "12", NOW + i * sc_mining_defaults.half_life);
    }
    ck_assert_double_eq_tol(cell(graph(sc_graphs_tg, 1), 1, 2), 2, EPSILON);
}

static uint32_t open_sessions(sc_time now)
{
    uint32_t by_node[SC_MAX_NODES];
    return sc_sessions_count(&segment->model.sessions, now, sc_mining_defaults.session_timeout,
                             nodes(), by_node);
}

TEST(a_session_ends_at_its_time_out)
{
    start();
    walk(1, "1", NOW);
    walk(1, "2", NOW + 29 * SC_MINUTE);
    ck_assert_uint_eq(open_sessions(NOW + 58 * SC_MINUTE), 1);
    ck_assert_uint_eq(open_sessions(NOW + 62 * SC_MINUTE), 0);
    walk(1, "3", NOW + 62 * SC_MINUTE);
    ck_assert_double_gt(cell(graph(sc_graphs_tg, 1), 1, 2), 0);
    ck_assert_double_eq(cell(graph(sc_graphs_tg, 1), 2, 3), 0);
}

TEST(a_visitor_who_gains_a_cookie_stays_one_session)
{
    start();
    walk(1, "1", NOW);
    sc_step step = step_of(2, "2", NOW);
    step.former_session = 1;
    sc_miner_learn(miner, &step);
    ck_assert_double_eq(cell(graph(sc_graphs_tg, 1), 1, 2), 1);
    ck_assert_uint_eq(open_sessions(NOW), 1);
}

static void visit(uint64_t session, const char *route)
{
    sc_step step = step_of(session, route, NOW);
    sc_miner_learn(miner, &step);
}

TEST(the_rarest_routes_share_a_node_and_a_late_common_one_wins_its_own)
{
    start();
    for (int i = 0; i < 20000; i++) {
        visit(1, apr_psprintf(pool, "/rare%d", i));
        if (i > 10000 && i % 50 == 0) {
            visit(2, "/late");
        }
    }
    ck_assert_uint_eq(nodes(), segment->model.routes.capacity);
    ck_assert_uint_ne(node("/late"), SC_OTHER_NODE);
    ck_assert_uint_eq(node("/rare19999"), SC_OTHER_NODE);
    uint64_t steps = 0;
    for (uint32_t i = 0; i < nodes(); i++) {
        steps += sc_routes_at(&segment->model.routes, i)->steps;
    }
    ck_assert_uint_eq(steps, SC_GET(segment->model.state->steps));
}

TEST(a_miner_that_dies_while_publishing_leaves_the_last_table)
{
    walk_the_papers_sessions();
    sc_miner_publish(miner);
    sc_table_draft(&segment->model.table)->cacheable_nodes = 99;
    sc_sheet *sheet = sc_table_blank_copy(&segment->model.table, pool);
    sc_table_refresh(&segment->model.table, sheet);
    ck_assert_uint_eq(sheet->cacheable_nodes, 3);
    walk(4, "a", NOW);
    sc_miner_publish(miner);
    sc_table_refresh(&segment->model.table, sheet);
    ck_assert_uint_eq(sheet->cacheable_nodes, 4);
}

static const char *const folds[][2] = {
    {"/", "/"},
    {"/shop/item", "/shop/item"},
    {"/shop/item/42/", "/shop/item/*"},
    {"/2024/05/hello-world/", "/*/*/*"},
    {"/product-category/red-shoes", "/product-category/*"},
    {"/wiki/Paris", "/wiki/*"},
    {"/wiki/\xc3\xa9t\xc3\xa9", "/wiki/*"},
    {"/wp-login.php", "/wp-login.php"},
    {"/wp-json/wp/v2/posts/7", "/wp-json/wp/v2/posts/*"},
    {"/app/cart;jsessionid=AB12", "/app/cart"},
    {"//a//b", "/a/b"},
};

TEST_EACH(ids_and_slugs_are_folded, SC_COUNT(folds))
{
    char name[SC_ROUTE_NAME_SIZE];
    sc_route_fold(sc_span_of(folds[_i][0]), name);
    ck_assert_str_eq(name, folds[_i][1]);
}

TEST(a_long_route_is_cut)
{
    sc_text path = {.pool = pool};
    for (int i = 0; i < 100; i++) {
        sc_text_add(&path, "/folder");
    }
    char name[SC_ROUTE_NAME_SIZE];
    sc_route_fold(sc_text_span(&path), name);
    ck_assert_uint_eq(strlen(name), SC_ROUTE_NAME_SIZE - 1);
}
