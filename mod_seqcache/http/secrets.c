#include "http/secrets.h"

#include "base/hash.h"
#include "base/lists.h"
#include "http/fields/fields.h"
#include "http/key/cookies.h"
#include "http/key/query.h"

#include <apr_cstr.h>
#include <apr_lib.h>
#include <string.h>

#define SHORTEST_TRACE 3
#define SHORTEST_WITHIN_A_WORD 8
#define SHORTEST_RUN 12
#define LONGEST_NAME 127
#define REMEMBERED_NAMES 256

/* clang-format off */
/* A name is compared in lower case, with `-` at both ends and for all punctuation. */
static const char *const secret_parts[] = {
    "token", "session", "sessid", "nonce", "csrf", "xsrf", "jwt", "secret", "passw", "credential",
    "apikey", "authoriz", "authentication-info", "ticket", "bearer", "-auth-", "-sess-", "-sid-",
    "-otp-", "-api-key-", "-access-key-", "-cart-key-", "-cart-id-", "-basket-id-", "-visitor-id-",
    "-customer-id-", "-user-id-", "-userid-", "-username-", "-user-name-", "-user-email-",
    "-remote-user-", "-form-key-", NULL};
/* clang-format on */

/* Those of CORS only name headers, and those for a proxy go no further. */
static bool has_secret_part(const char *name)
{
    char folded[LONGEST_NAME + 3] = "-";
    size_t length = 1;
    for (; *name != '\0' && length <= LONGEST_NAME; name++) {
        folded[length++] = apr_isalnum(*name) ? apr_tolower(*name) : '-';
    }
    folded[length] = '-';
    sc_span text = {folded, length};
    if (sc_span_starts_with(text, "-access-control-") || sc_span_starts_with(text, "-proxy-")) {
        return false;
    }
    const char *const *part = secret_parts;
    while (*part != NULL && strstr(folded, *part) == NULL) {
        part++;
    }
    return *part != NULL;
}

/* A site sends the same few names with each page, so a process remembers the harmless ones, by a
 * hash with a seed of its own. */
static bool is_secret_name(const char *name)
{
    static _Atomic uint64_t harmless[REMEMBERED_NAMES];
    uint64_t hash = sc_hash_text(name, (uintptr_t)harmless);
    _Atomic uint64_t *cell = &harmless[hash % REMEMBERED_NAMES];
    if (hash != 0 && SC_GET(*cell) == hash) {
        return false;
    }
    bool is_secret = has_secret_part(name);
    if (!is_secret) {
        SC_SET(*cell, hash);
    }
    return is_secret;
}

bool sc_has_secret_header(const apr_table_t *response)
{
    SC_EACH_FIELD (field, response) {
        if (field->val[0] != '\0' && is_secret_name(field->key)) {
            return true;
        }
    }
    return false;
}

static bool is_word_at(sc_span text, const char *start, size_t length)
{
    const char *end = start + length;
    return (start == text.data || !apr_isalnum(start[-1]) || !apr_isalnum(*start)) &&
           (end == text.data + text.length || !apr_isalnum(*end) || !apr_isalnum(end[-1]));
}

static bool shows_in(sc_span trace, sc_span text)
{
    for (size_t from = 0; trace.length > 0 && from + trace.length <= text.length;) {
        const char *found = memmem(text.data + from, text.length - from, trace.data, trace.length);
        if (found == NULL) {
            return false;
        }
        if (trace.length >= SHORTEST_WITHIN_A_WORD || is_word_at(text, found, trace.length)) {
            return true;
        }
        from = (size_t)(found - text.data) + 1;
    }
    return false;
}

static bool holds_own_value(sc_span made, const apr_table_t *own)
{
    SC_EACH_FIELD (field, own) {
        sc_span value = sc_span_of(field->val);
        if (value.length >= SHORTEST_TRACE
                ? shows_in(value, made)
                : value.length > 0 && sc_span_equals(value, made) &&
                      apr_cstr_casecmp(field->key, "Content-Length") != 0) {
            return true;
        }
    }
    return false;
}

bool sc_secret_is_copied(const apr_table_t *own, const apr_table_t *final)
{
    SC_EACH_FIELD (field, final) {
        bool is_cookie = apr_cstr_casecmp(field->key, "Set-Cookie") == 0;
        if ((is_cookie || is_secret_name(field->key)) &&
            holds_own_value(is_cookie ? sc_cookie_set_by(field->val).value : sc_span_of(field->val),
                            own)) {
            return true;
        }
    }
    return false;
}

/* No escaping changes such a run. */
static sc_span longest_run(sc_span text)
{
    sc_span longest = {0};
    for (size_t i = 0, length = 0; i < text.length; i++) {
        length = apr_isalnum(text.data[i]) ? length + 1 : 0;
        if (length > longest.length) {
            longest = (sc_span){text.data + i + 1 - length, length};
        }
    }
    return longest;
}

static void add_trace(apr_pool_t *pool, apr_array_header_t **traces, sc_span trace)
{
    *(sc_span *)sc_push(pool, traces, sizeof trace) = trace;
}

static sc_span encoded(apr_pool_t *pool, sc_span text)
{
    sc_text out = {.pool = pool};
    for (size_t i = 0; i < text.length; i++) {
        unsigned char each = (unsigned char)text.data[i];
        if (apr_isalnum(each) || strchr("-._~", each) != NULL) {
            sc_text_add_char(&out, (char)each);
        } else {
            sc_text_addf(&out, "%%%02X", each);
        }
    }
    return sc_text_span(&out);
}

void sc_traces_add_value(apr_pool_t *pool, apr_array_header_t **traces, sc_span value)
{
    sc_span decoded = sc_url_decode(pool, value, false);
    sc_span spellings[] = {value, decoded, sc_url_decode(pool, value, true), encoded(pool, decoded),
                           longest_run(decoded)};
    bool may_be_escaped = strpbrk(decoded.data, "/&<>\"'\\+") != NULL;
    for (size_t i = 0; i < SC_COUNT(spellings); i++) {
        size_t shortest =
            i == SC_COUNT(spellings) - 1 && !may_be_escaped ? SHORTEST_RUN : SHORTEST_TRACE;
        if (spellings[i].length >= shortest && (i == 0 || !sc_span_equals(spellings[i], value))) {
            add_trace(pool, traces, spellings[i]);
        }
    }
}

void sc_traces_add(apr_pool_t *pool, apr_array_header_t **traces, sc_span pair)
{
    sc_span name;
    sc_span value;
    sc_pair_split(pair, &name, &value);
    if (value.length >= 2 && value.data[0] == '"' && value.data[value.length - 1] == '"') {
        value = (sc_span){value.data + 1, value.length - 2};
    }
    if (value.length < SHORTEST_TRACE) {
        add_trace(pool, traces, pair);
    }
    sc_traces_add_value(pool, traces, value);
}

bool sc_traces_show_in(const apr_array_header_t *traces, sc_span text)
{
    for (int i = 0; i < sc_count_of(traces); i++) {
        if (shows_in(APR_ARRAY_IDX(traces, i, sc_span), text)) {
            return true;
        }
    }
    return false;
}

bool sc_traces_show_in_fields(const apr_array_header_t *traces, const apr_table_t *fields)
{
    SC_EACH_FIELD (field, fields) {
        if (traces != NULL && sc_traces_show_in(traces, sc_span_of(field->val))) {
            return true;
        }
    }
    return false;
}
