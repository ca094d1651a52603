#include "audit/new_finding.h"

#include "audit/confirmation.h"
#include "http/key/cookies.h"

#include <string.h>

/* A value of a request is known by so many of its first or last bytes. */
#define TRACE_LENGTH 6

#define ADDRESSES_THAT_CONFIRM 2 /* beside the first two */

/* The doubt goes on sending such a visitor to the application, and nobody else pays for it. */
static bool is_one_odd_visitor(const sc_sides *sides, unsigned cause)
{
    if (sc_cause_is_header(cause)) {
        return sides->is_odd;
    }
    bool has_company =
        sides->networks[0] > 1 || sides->examples[0].network != sides->examples[1].network;
    return sides->networks[1] == 1 && ((sides->has_unusual_headers && has_company) ||
                                       (sides->is_refused && sides->networks[0] > 2));
}

static bool contains(sc_span text, const char *part, size_t length)
{
    return length > 0 && text.length > 0 && memmem(text.data, text.length, part, length) != NULL;
}

static bool shows(sc_span text, sc_span value)
{
    return value.length >= TRACE_LENGTH &&
           (contains(text, value.data, TRACE_LENGTH) ||
            contains(text, value.data + value.length - TRACE_LENGTH, TRACE_LENGTH));
}

/* The answer to a check is not stored, so the rule of storing has not vouched for it. */
static bool may_show_visitor(const sc_check *check, sc_span excerpt)
{
    const sc_audit_case *request = check->request;
    bool is_shown = check->is_private || request->has_extras || check->page->has_extras ||
                    shows(excerpt, sc_span_of(request->address)) ||
                    shows(excerpt, sc_span_of(apr_table_get(request->headers, "User-Agent")));
    sc_span rest = sc_span_of(apr_table_get(request->headers, "Cookie"));
    for (sc_cookie cookie; !is_shown && sc_cookie_next(&rest, &cookie);) {
        is_shown = shows(excerpt, cookie.value);
    }
    return is_shown;
}

void sc_finding_copy_text(char *to, size_t size, sc_span text)
{
    for (size_t i = 0; i < SC_MIN(text.length, size - 1); i++) {
        to[i] = (char)(text.data[i] == '\0' ? ' ' : text.data[i]);
    }
}

/* Around the hunk it has only what both visitors got: a neighbouring difference may be their own.
 */
static sc_span excerpt_of(const sc_comparison *work, const sc_hunk *hunk, int side)
{
    const sc_tokens *page = &work->pages[side];
    sc_span excerpt = sc_hunk_excerpt(work->pages, hunk, side, SC_EXCERPT_SIZE - 1);
    if (hunk->path < SC_PATH_LOCATION) {
        return excerpt;
    }
    uint32_t first = SC_MIN(hunk->start[side] - hunk->common_before, page->count - 1);
    uint32_t end =
        SC_MIN(hunk->start[side] + hunk->length[side] + hunk->common_after, page->count - 1);
    const char *from = SC_MAX(excerpt.data, page->text.data + page->tokens[first].start);
    const char *to =
        SC_MIN(excerpt.data + excerpt.length, page->text.data + page->tokens[end].start);
    return (sc_span){from, (size_t)SC_MAX(to - from, 0)};
}

/* What follows an unknown part of the request may be any of it. */
static void add_excerpts(const sc_comparison *work, const sc_doubt *doubt,
                         sc_finding_record *record)
{
    const sc_probe *probe = &doubt->probes.probes[doubt->lead];
    const sc_hunk *hunk = sc_comparison_hunk_at(work, probe);
    const sc_hunk *any = (const sc_hunk *)work->hunks->elts;
    record->difference = (uint8_t)SC_MIN((hunk != NULL ? hunk : any)->path, SC_PATH_BODY);
    if (hunk == NULL) {
        return;
    }
    sc_span excerpts[2] = {excerpt_of(work, hunk, 0), excerpt_of(work, hunk, 1)};
    bool is_own =
        !sc_cause_is_header(record->cause) && doubt->inferences[doubt->lead].strangers > 0;
    if (hunk->path >= SC_PATH_LOCATION &&
        (probe->is_never_noise || is_own || record->cause == SC_CAUSE_UNKNOWN ||
         record->lone_network != 0 || may_show_visitor(work->check, excerpts[1]))) {
        return;
    }
    bool is_reversed = work->generations[0].values[doubt->lead] != SC_LIKE_FIRST;
    for (int side = 0; side < 2; side++) {
        sc_finding_copy_text(record->excerpts[side != is_reversed], SC_EXCERPT_SIZE,
                             excerpts[side]);
    }
}

static uint32_t count_unlike_stored(const sc_comparison *work, const sc_doubt *doubt)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < doubt->count; i++) {
        const sc_generation *each = &doubt->generations[i];
        count += !each->is_stored &&
                 each->values[doubt->lead] != work->generations[0].values[doubt->lead];
    }
    return count;
}

/* A page that prints each visitor's address needs none of them to come back. */
static bool prints_addresses(const sc_comparison *work, const sc_doubt *doubt)
{
    const sc_inference *lead = &doubt->inferences[doubt->lead];
    const char *address = work->check->request->address;
    return doubt->probes.probes[doubt->lead].is_never_noise &&
           (lead->cause == SC_CAUSE_NETWORK || lead->cause == SC_CAUSE_ADDRESS) &&
           lead->strangers >= ADDRESSES_THAT_CONFIRM &&
           contains(work->check->made.body, address, strlen(address));
}

/* Of two headers the first is taken. The second is then found among the visitors of one variant. */
static unsigned cause_to_report(unsigned cause)
{
    if (sc_cause_traits(cause) != 0) {
        return (unsigned)__builtin_ctz(sc_cause_traits(cause));
    }
    return cause == SC_CAUSE_NETWORK ? SC_CAUSE_ADDRESS : cause;
}

const sc_finding_record *sc_new_finding(const sc_comparison *work, const sc_doubt *doubt)
{
    const sc_check *check = work->check;
    if (work->hunks->nelts == 0 ||
        work->generations[0].values[doubt->lead] == work->generations[1].values[doubt->lead] ||
        !(prints_addresses(work, doubt) ||
          sc_is_confirmed(work->audit, work->pool, doubt, &work->route->noise))) {
        return NULL;
    }
    unsigned cause = cause_to_report(doubt->inferences[doubt->lead].cause);
    sc_sides sides = sc_doubt_sides(doubt, cause);
    if (is_one_odd_visitor(&sides, cause)) {
        return NULL;
    }
    bool may_be_odd = !sc_cause_is_header(cause) && sides.networks[1] == 1 &&
                      (sides.has_unusual_headers || cause == SC_CAUSE_UNKNOWN);
    uint32_t mode = check->request->rules->mode;
    sc_finding_record *record = apr_palloc(work->pool, sizeof *record);
    *record = (sc_finding_record){
        check->request->route,
        check->request->url,
        (uint8_t)cause,
        .kinds = {sc_finding_kind(&sides.examples[0], cause),
                  sc_finding_kind(&sides.examples[1], cause)},
        .lone_network = may_be_odd ? sides.examples[1].network : 0,
        .is_protected = mode == SC_AUDIT_PROTECT,
        .found_at = work->now,
        .changed_at = work->now,
        .wrong = mode == SC_AUDIT_SHADOW ? count_unlike_stored(work, doubt) : 0};
    sc_finding_copy_text(record->host, sizeof record->host, sc_span_of(check->host_name));
    sc_finding_copy_text(record->route_name, sizeof record->route_name, check->route_name);
    sc_finding_copy_text(record->target, sizeof record->target, sc_span_of(check->target));
    if (sc_cause_is_header(cause)) {
        sc_finding_copy_text(record->header, sizeof record->header,
                             sc_span_of(sc_trait_header(cause, check->request->headers)));
    }
    add_excerpts(work, doubt, record);
    return record;
}
