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

typedef struct {
    sc_text changed, unchanged; /* a list for a comment, and alternatives for a pattern */
    uint64_t same;
} locations;

/* A location that fills its room may have been cut. */
static locations locations_of(apr_pool_t *pool, const apr_array_header_t *evidence,
                              const char *name)
{
    locations found = {{.pool = pool}, {.pool = pool}, 0};
    for (int i = 0; i < evidence->nelts; i++) {
        const sc_evidence_row *row = &APR_ARRAY_IDX(evidence, i, sc_evidence_row);
        if (strcmp(row->name, name) == 0 && row->different > 0) {
            sc_text_add(&found.changed, found.changed.length == 0 ? "" : ", ");
            add_to_comment(&found.changed, row->location);
        } else if (strcmp(row->name, name) == 0 && row->same >= SC_ENOUGH_EVIDENCE &&
                   strlen(row->location) + 2 < sizeof row->location) {
            sc_text_add(&found.unchanged, found.same == 0 ? "" : "|");
            add_location_pattern(&found.unchanged, row->location);
            found.same += row->same;
        }
    }
    return found;
}

const char *sc_cookie_remedy(apr_pool_t *pool, const sc_remedy_sources *sources, const char *name)
{
    locations found = locations_of(pool, sources->evidence, name);
    const char *warning = find_warning(pool, sources, name);
    sc_text out = {.pool = pool};
    if (found.changed.length > 0) {
        sc_text_addf(&out, "# This cookie changes %s.\n", sc_text_string(&found.changed));
    }
    if (warning != NULL) {
        sc_text_add(&out, warning);
    } else if (found.same > 0) {
        sc_text_addf(&out,
                     "# It changed nothing in %" APR_UINT64_T_FMT " requests for these pages.\n"
                     "<LocationMatch \"^(%s)/?$\">\n    SeqCacheIgnoreCookies %s\n</LocationMatch>",
                     found.same, sc_text_string(&found.unchanged),
                     sc_pattern_quote(pool, sc_span_of(name)));
    } else if (found.changed.length > 0) {
        sc_text_add(&out, "# If it only chooses among a few versions of a page, name it in "
                          "SeqCacheKeyCookies.");
    } else {
        sc_text_add(&out,
                    sources->segment->audit == NULL
                        ? "# Turn SeqCacheAudit on to learn whether this cookie changes pages."
                        : "# The audit has too little evidence yet on whether this cookie "
                          "changes pages.");
    }
    return sc_text_string(&out);
}

const char *sc_finding_remedy(apr_pool_t *pool, const sc_finding_record *record, bool is_acted_on)
{
    sc_text out = {.pool = pool};
    if (sc_cause_is_header(record->cause)) {
        sc_text_add(&out, "# Let the application send Vary: ");
        add_to_comment(&out, record->header);
        sc_text_add(&out, ", so that browsers and other caches know of it too.");
    } else {
        sc_text_add(&out,
                    "# Let the application send Cache-Control: private on such pages, or turn "
                    "SeqCache Off for them.");
    }
    sc_text_add(&out, is_acted_on ? "" : "\nSeqCacheAudit Protect");
    return sc_text_string(&out);
}
