#include "report/remedies.h"

#include "base/hash.h"
#include "http/key/cookies.h"

#include <apr_lib.h>
#include <apr_strings.h>
#include <string.h>

#define SET_COOKIE_FOR (365 * SC_DAY)

#define SAFE_WAY                                                                                   \
    "It is safe to let the application send Cache-Control: public on pages that are the same for " \
    "everyone."

static uint64_t mark_of(const sc_segment *segment, sc_span name)
{
    return sc_hash(name.data, SC_MIN(name.length, SC_COOKIE_NAME_SIZE - 1),
                   segment->cache.header->key_seed);
}

void sc_remedies_note_set_cookie(sc_segment *segment, sc_span name, sc_time now)
{
    sc_marks_set(&segment->set_cookies, mark_of(segment, name), now + SET_COOKIE_FOR);
}

/* The application may have set it before this server started. */
static bool suggests_state(const char *name)
{
    static const char *const parts[] = {"sess",     "sid",      "auth",   "token",  "login",
                                        "logged",   "user",     "jwt",    "member", "remember",
                                        "cart",     "basket",   "secure", "host",   "identity",
                                        "account",  "customer", "sso",    "nonce",  "woocommerce",
                                        "wishlist", "message",  "flash"};
    for (size_t i = 0; i < SC_COUNT(parts); i++) {
        if (strcasestr(name, parts[i]) != NULL) {
            return true;
        }
    }
    return false;
}

sc_remedy_sources sc_remedy_sources_of(apr_pool_t *pool, const sc_segment *segment,
                                       const sc_known_cookies *known, sc_time now)
{
    return (sc_remedy_sources){segment, known, sc_audit_view_of(pool, segment->audit, now).evidence,
                               now};
}

/* Why no evidence makes it safe to ignore the cookie, or NULL. */
static const char *find_warning(apr_pool_t *pool, const sc_remedy_sources *sources,
                                const char *name)
{
    const sc_known_cookies *known = sources->known;
    sc_span span = sc_span_of(name);
    const char *secret = sc_names_match(known->session_cookies, NULL, span) == SC_MATCH
                             ? "session"
                             : sc_cookie_secret_of(known->built_in, span);
    if (secret != NULL) {
        return apr_psprintf(pool,
                            "# Do not ignore this %s cookie: that would break logins, carts and "
                            "forms. " SAFE_WAY,
                            secret);
    }
    if (sc_marks_has(&sources->segment->set_cookies, mark_of(sources->segment, span),
                     sources->now)) {
        return "# The application sets this cookie: if you ignore it, what depends on it will stop "
               "working, and logins or carts may break. If it only chooses among a few versions "
               "of a page, name it in SeqCacheKeyCookies. " SAFE_WAY;
    }
    if (span.length == 0 || sc_span_is(span, "none") || suggests_state(name)) {
        return "# The application may keep a session in this cookie: ignoring it could break "
               "logins, carts and forms. " SAFE_WAY;
    }
    return NULL;
}

/* A star stands for the segments that are folded into one. A plain word is not among them, but for
 * a wiki's title below the top level. */
static void add_location_pattern(sc_text *out, const char *location)
{
    sc_span rest = sc_span_of(location + (location[0] == '/'));
    bool is_first = true;
    for (sc_span segment; sc_span_split(&rest, '/', &segment) && segment.length > 0;
         is_first = false) {
        sc_text_add_char(out, '/');
        if (!sc_span_is(segment, "*")) {
            sc_text_add(out, sc_pattern_quote(out->pool, segment));
        } else {
            sc_text_add(out,
                        is_first ? "(?![A-Za-z.]*(/|$))[^/]+" : "(?![a-z.][A-Za-z.]*(/|$))[^/]+");
        }
    }
}

/* A comment must stay on its line, and must not end in a backslash. */
static void add_to_comment(sc_text *out, const char *text)
{
    for (; *text != '\0'; text++) {
        sc_text_add_char(
            out,
            apr_isascii(*text) && apr_isprint(*text) && strchr("\\$", *text) == NULL ? *text : '?');
    }
}

static void add_changed(sc_text *out, const apr_array_header_t *evidence, const char *name)
{
    for (int i = 0; i < evidence->nelts; i++) {
        const sc_evidence_row *row = &APR_ARRAY_IDX(evidence, i, sc_evidence_row);
        if (strcmp(row->name, name) == 0 && row->different > 0) {
            sc_text_add(out, out->length == 0 ? "# This cookie changes " : ", ");
            add_to_comment(out, row->location);
        }
    }
    sc_text_add(out, out->length == 0 ? "" : ".\n");
}

/* A name or a location that fills its room may have been cut. The block may be pasted outside its
 * host's section, so a difference on any host rules the location out. */
static bool is_proven(const apr_array_header_t *evidence, const sc_evidence_row *row)
{
    bool holds = row->same >= SC_ENOUGH_EVIDENCE && strlen(row->name) + 1 < sizeof row->name &&
                 strlen(row->location) + 2 < sizeof row->location;
    for (int i = 0; holds && i < evidence->nelts; i++) {
        const sc_evidence_row *other = &APR_ARRAY_IDX(evidence, i, sc_evidence_row);
        holds = other->different == 0 || strcmp(other->name, row->name) != 0 ||
                strcmp(other->location, row->location) != 0;
    }
    return holds;
}

/* For the rows from `*next` on that have its cookie and its host. */
static void add_block(sc_text *out, const apr_array_header_t *evidence, int *next)
{
    const sc_evidence_row *rows = (const sc_evidence_row *)evidence->elts;
    const sc_evidence_row *first = &rows[*next];
    sc_text pattern = {.pool = out->pool};
    uint64_t same = 0;
    for (; *next < evidence->nelts && strcmp(rows[*next].name, first->name) == 0 &&
           strcmp(rows[*next].host, first->host) == 0;
         ++*next) {
        if (is_proven(evidence, &rows[*next])) {
            sc_text_add(&pattern, same == 0 ? "" : "|");
            add_location_pattern(&pattern, rows[*next].location);
            same += rows[*next].same;
        }
    }
    if (same > 0) {
        sc_text_addf(out,
                     "%s# It changed nothing in %" APR_UINT64_T_FMT " requests for these pages of ",
                     out->length == 0 ? "" : "\n", same);
        add_to_comment(out, first->host);
        sc_text_addf(
            out, ".\n<LocationMatch \"^(%s)/?$\">\n    SeqCacheIgnoreCookies %s\n</LocationMatch>",
            sc_text_string(&pattern), sc_pattern_quote(out->pool, sc_span_of(first->name)));
    }
}

static const char *advice_for(apr_pool_t *pool, const sc_remedy_sources *sources, const char *name,
                              bool changes_pages)
{
    const apr_array_header_t *evidence = sources->evidence;
    sc_text blocks = {.pool = pool};
    for (int i = 0; i < evidence->nelts;) {
        if (strcmp(APR_ARRAY_IDX(evidence, i, sc_evidence_row).name, name) == 0) {
            add_block(&blocks, evidence, &i);
        } else {
            i++;
        }
    }
    if (blocks.length > 0) {
        return sc_text_string(&blocks);
    }
    if (changes_pages) {
        return "# If it only chooses among a few versions of a page, name it in "
               "SeqCacheKeyCookies.";
    }
    return sources->segment->audit == NULL
               ? "# Turn SeqCacheAudit on to learn whether this cookie changes pages."
               : "# The audit has too little evidence yet on whether this cookie changes pages.";
}

const char *sc_cookie_remedy(apr_pool_t *pool, const sc_remedy_sources *sources, const char *name)
{
    sc_text out = {.pool = pool};
    add_changed(&out, sources->evidence, name);
    const char *warning = find_warning(pool, sources, name);
    sc_text_add(&out, warning != NULL ? warning : advice_for(pool, sources, name, out.length > 0));
    return sc_text_string(&out);
}

const char *sc_finding_remedy(apr_pool_t *pool, const sc_finding_record *record, bool is_acted_on)
{
    sc_text out = {.pool = pool};
    if (sc_cause_is_header(record->cause)) {
        sc_text_add(&out, "# If a CDN is in front, make it tell visitors apart by ");
        add_to_comment(&out, record->header);
        sc_text_add(&out, " too. Or let the application make one page for all.");
    } else {
        sc_text_add(&out,
                    "# Let the application send Cache-Control: private on such pages, or turn "
                    "SeqCache Off for them.");
    }
    sc_text_add(&out, is_acted_on ? "" : "\nSeqCacheAudit Protect");
    return sc_text_string(&out);
}
