/* Two pages that the audit compares, a visitor's headers, and a finding. The input is a line each
 * for a header's value and the first page, and then the second page. */
#include "audit/findings.h"
#include "lib/fuzz.h"

static void check_visitor(const char *value)
{
    for (sc_trait trait = 0; trait < SC_TRAITS; trait++) {
        apr_table_t *headers = apr_table_make(pool, 1);
        apr_table_setn(headers, sc_trait_header(trait, NULL), value);
        apr_table_addn(headers, value, value);
        sc_visitor visitor = sc_visitor_of(headers, value);
        sc_visitor_fingerprint(&visitor, headers, value);
        assert(visitor.network != 0 &&
               sc_class_name(pool, trait, visitor.classes[trait])[0] != '\0');
        assert(sc_trait_example(pool, trait, value) != NULL);
    }
}

static void check_pages(const sc_span bodies[2], const char *address)
{
    sc_tokens pages[2] = {sc_tokens_of(pool, &(sc_answer){200, .body = bodies[0]}),
                          sc_tokens_of(pool, &(sc_answer){200, .body = bodies[1]})};
    const apr_array_header_t *hunks = sc_diff(pool, pages);
    assert(hunks->nelts == 0 || !sc_span_equals(bodies[0], bodies[1]));
    sc_probes probes;
    sc_probes_make(&probes, pages, hunks, address);
    for (sc_likeness side = SC_LIKE_FIRST; side <= SC_LIKE_SECOND; side++) {
        sc_reading reading = sc_probes_read(&probes, &pages[side]);
        for (uint32_t probe = 0; probe < probes.count; probe++) {
            assert(sc_likeness_at(reading, probe) == side);
        }
    }
    sc_noise noise = {0};
    for (int i = 0; i < hunks->nelts; i++) {
        const sc_hunk *hunk = &APR_ARRAY_IDX(hunks, i, sc_hunk);
        assert(exact(sc_hunk_excerpt(pages, hunk, i % 2, SC_EXCERPT_SIZE)).length <=
               SC_EXCERPT_SIZE);
        sc_noise_add(&noise, &hunk->place);
        assert(sc_noise_has(&noise, &hunk->place));
    }
    sc_noise_review(&noise, pages, hunks);
    sc_noise_digest(&noise, &pages[1]);
}
static void check_finding(sc_span bytes)
{
    sc_finding_record record = {0};
    sc_wire wire = {.in = bytes};
    if (sc_finding_code(&wire, &record)) {
        sc_text again = {.pool = pool};
        sc_finding_code(&(sc_wire){.out = &again}, &record);
        assert(again.length <= bytes.length - wire.in.length);
    }
}

void fuzz(sc_span input)
{
    check_finding(exact(input));
    const char *value = take_line(&input);
    sc_span first = exact(sc_span_of(take_line(&input)));
    check_visitor(value);
    check_pages((sc_span[]){first, exact(input)}, value);
}
