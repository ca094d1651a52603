#include "unit.h"

#include "purge/purge.h"

static sc_segment *segment;
static sc_lost_pages lost;
static sc_inbox inbox;
static sc_time now;

static void start(void)
{
    segment = make_segment(SC_MIB, 0, "seq");
    lost = (sc_lost_pages){pool, &segment->cache, &segment->candidates, &segment->model.history,
                           .version = 0};
    now = NOW;
}

static sc_span order_of(size_t length, uint64_t seed)
{
    char *bytes = apr_palloc(pool, length + 1);
    for (size_t i = 0; i < length; i++) {
        bytes[i] = (char)sc_mix(seed + i);
    }
    return (sc_span){bytes, length};
}

static bool receive(sc_notice *notice)
{
    uint32_t cells = segment->candidates.notices.capacity;
    return sc_notice_receive(&segment->candidates.notices, &inbox, now, &cells, notice);
}

TEST(an_order_of_any_length_arrives_and_is_listed_whole)
{
    start();
    char buffer[SC_MAX_ORDER_LENGTH];
    for (uint32_t length = 0; length <= SC_MAX_ORDER_LENGTH; length += 16) {
        sc_notice notice = {{.page = 1 + length % 7}, .order = order_of(length, length)};
        sc_span sent = notice.order;
        sc_notice_send(&segment->candidates.notices, &notice);
        ck_assert(receive(&notice) && sc_span_equals(notice.order, sent));
        sc_listing *listing = sc_candidates_add(&segment->candidates, notice.facts.page, now);
        sc_candidates_set_order(&segment->candidates, listing, sent, now);
        ck_assert(sc_span_equals(sc_candidates_order(&segment->candidates, listing, buffer), sent));
    }
    ck_assert(sc_assoc_is_sound(&segment->candidates.assoc));
}

TEST(an_order_that_lacks_a_piece_does_not_arrive)
{
    start();
    sc_notice notice = {{.page = 1}, .order = order_of(3 * SC_NOTICE_PIECE, 99)};
    sc_notice_cell dropped;
    sc_notice_send(&segment->candidates.notices, &notice);
    ck_assert(sc_ring_pop(&segment->candidates.notices, now, &dropped));
    ck_assert(!receive(&notice));
}

TEST(a_flood_of_long_orders_spares_a_popular_page_and_mixes_none_up)
{
    start();
    sc_candidates *candidates = &segment->candidates;
    char buffer[SC_MAX_ORDER_LENGTH];
    const uint32_t pages = 2000;
    for (uint32_t page = 1; page <= pages; page++) {
        sc_listing *listing = sc_candidates_add(candidates, page, now);
        listing->usual_cost = 1;
        listing->requests = page == 1 ? 100 : 1;
        sc_candidates_set_order(candidates, listing, order_of(4000, (uint64_t)page << 20), now);
    }
    for (uint32_t page = 1; page <= pages; page++) {
        const sc_listing *listing = sc_candidates_find(candidates, page);
        sc_span order =
            listing == NULL ? (sc_span){0} : sc_candidates_order(candidates, listing, buffer);
        ck_assert((order.length == 0 && page != 1) ||
                  sc_span_equals(order, order_of(4000, (uint64_t)page << 20)));
    }
}

/* The page is never in the store, so each search finds it purged. */
static bool is_warmed_after_reads(sc_listing *listing, int reads)
{
    for (int i = 0; i < reads; i++) {
        sc_lost_pages_hear(&lost, &(sc_notice){listing->facts, .kind = SC_NOTICE_MADE});
        sc_listing_count_request(listing, now);
    }
    now += SC_DAY;
    sc_purge_note_broad(&segment->cache, now);
    sc_lost_pages_find(&lost, false, now);
    if (sc_lost_pages_take(&lost) == NULL) {
        return false;
    }
    sc_lost_pages_hear(&lost, &(sc_notice){listing->facts, .kind = SC_NOTICE_WARMED});
    return true;
}

static sc_listing *listed_page(void)
{
    start();
    sc_listing *listing = sc_candidates_add(&segment->candidates, 1, now);
    listing->facts = (sc_page_facts){now, SC_NEVER, .page = 1, .site = 1};
    return listing;
}

static int copies_until_backed_off(sc_listing *listing, int reads)
{
    int copies = 0;
    while (copies < 100 && is_warmed_after_reads(listing, copies == 0 ? reads : 0)) {
        copies++;
    }
    return copies;
}

TEST(page_whose_copies_go_unread_gets_fewer_and_needs_more_reads)
{
    sc_listing *listing = listed_page();
    static const int copies[] = {1, 5, 3, 2};
    for (size_t i = 0; i < SC_COUNT(copies); i++) {
        ck_assert_int_eq(copies_until_backed_off(listing, 1), copies[i]);
    }
    for (int reads = 15; reads <= 63; reads = 2 * reads + 1) {
        ck_assert(!is_warmed_after_reads(listing, reads - 1));
        ck_assert(is_warmed_after_reads(listing, 1));
    }
    ck_assert(is_warmed_after_reads(listing, 63));
    for (int read = 0; read < 3; read++) {
        sc_lost_pages_hear(&lost, &(sc_notice){listing->facts, .kind = SC_NOTICE_READ});
    }
    ck_assert(is_warmed_after_reads(listing, 0));
}

TEST(page_that_is_read_after_every_fifth_purge_stays_warm)
{
    sc_listing *listing = listed_page();
    ck_assert_int_eq(copies_until_backed_off(listing, 1), 1);
    ck_assert(is_warmed_after_reads(listing, 1));
    for (int purge = 1; purge <= 100; purge++) {
        if (purge % 5 == 0) {
            sc_lost_pages_hear(&lost, &(sc_notice){listing->facts, .kind = SC_NOTICE_READ});
            sc_listing_count_request(listing, now);
        }
        ck_assert(is_warmed_after_reads(listing, 0));
    }
    ck_assert_int_eq(copies_until_backed_off(listing, 0), 16);
}

TEST(stale_page_is_lost_only_within_its_window)
{
    for (uint32_t days = 0; days <= 2; days += 2) {
        sc_listing *listing = listed_page();
        listing->facts.fresh_until = now + SC_HOUR;
        listing->facts.stale_seconds = days * 86400;
        ck_assert(is_warmed_after_reads(listing, 1) == (days > 0));
    }
}

TEST(large_purge_ends_the_rest_that_vain_readings_have_lengthened)
{
    sc_warm_site site = {.due_at = SC_NEVER, .has_pages = true};
    sc_warm_sites sites = {&site, 1, .vain_readings = 5};
    sc_warm_sites_note_reading(&sites, SC_SECOND, NOW);
    sc_warm_sites_note_purge(&sites, false, NOW);
    ck_assert_int_eq(site.due_at, NOW + SC_SECOND * 32 * 50);
    sc_warm_sites_note_purge(&sites, true, NOW);
    ck_assert_int_eq(site.due_at, NOW + SC_SECOND * 50);
}

static const char *text_for(const sc_warm_base *base, const char *url)
{
    sc_span order;
    sc_warm_outcome refusal = sc_warm_order_for(pool, base, url, &order);
    return refusal == SC_WARM_STORED ? sc_warm_order_text(pool, order)
                                     : sc_warm_reason(refusal)->token;
}

TEST(only_this_hosts_urls_become_orders)
{
    static const char host[] = "Host: shop.example";
    static const char *const cases[][2] = {{"/a b?c='d'#e", "shop.example/a%20b?c=%27d%27"},
                                           {"HTTP://Shop.Example:80", "shop.example/"},
                                           {"http://shop.example:8080/a", "shop.example:8080/a"},
                                           {"http://shop.example:81/", "other-host"},
                                           {"http://shop.example.evil.example/", "other-host"},
                                           {"http://shop.example@evil.example/", "other-host"},
                                           {"http://user@shop.example/", "other-host"},
                                           {"//evil.example/", "other-host"},
                                           {"https://shop.example/", "other-scheme"},
                                           {"file:///etc/passwd", "bad-url"},
                                           {"http:/a", "bad-url"},
                                           {"/a\r\nCookie: b", "bad-url"},
                                           {"", "bad-url"}};
    sc_warm_base base = {{"127.0.0.1", 8080, false, "/", {host, sizeof host}}, .is_known = false};
    for (size_t i = 0; i < SC_COUNT(cases); i++) {
        ck_assert_str_eq(text_for(&base, cases[i][0]), cases[i][1]);
    }
    base.is_known = true;
    ck_assert_str_eq(text_for(&base, "https://shop.example/a"), "shop.example/a");
}
