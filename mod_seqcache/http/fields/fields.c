#include "http/fields/fields.h"

#include <apr_cstr.h>
#include <apr_date.h>
#include <apr_lib.h>
#include <apr_strings.h>
#include <string.h>

#define MAX_DELTA_SECONDS ((int64_t)1 << 31)
#define LONGEST_DATE 40

const char *sc_field(apr_pool_t *pool, const apr_table_t *headers, const char *name)
{
    /* Most fields are absent, which apr_table_get sees several times as fast. */
    return apr_table_get(headers, name) == NULL ? NULL : apr_table_getm(pool, headers, name);
}

/* An overlay on an empty table is the other table's own array. */
apr_table_t *sc_fields_join(apr_pool_t *pool, const apr_table_t *a, const apr_table_t *b)
{
    return apr_is_empty_table(b) ? apr_table_copy(pool, a) : apr_table_overlay(pool, a, b);
}

void sc_field_set(apr_table_t *headers, const char *name, const char *value)
{
    if (value == NULL) {
        apr_table_unset(headers, name);
    } else {
        apr_table_setn(headers, name, value);
    }
}

static size_t member_length(sc_span list)
{
    bool quoted = false;
    for (size_t i = 0; i < list.length; i++) {
        if (quoted && list.data[i] == '\\') {
            i++;
        } else if (list.data[i] == '"') {
            quoted = !quoted;
        } else if (list.data[i] == ',' && !quoted) {
            return i;
        }
    }
    return list.length;
}

bool sc_list_next(sc_span *rest, sc_span *member)
{
    while (rest->length > 0) {
        size_t length = member_length(*rest);
        *member = sc_span_trim((sc_span){rest->data, length});
        size_t used = SC_MIN(length + 1, rest->length);
        *rest = (sc_span){rest->data + used, rest->length - used};
        if (member->length > 0) {
            return true;
        }
    }
    return false;
}

bool sc_list_has(const char *list, const char *name)
{
    sc_span rest = sc_span_of(list);
    for (sc_span member; sc_list_next(&rest, &member);) {
        if (sc_span_is(member, name)) {
            return true;
        }
    }
    return false;
}

void sc_pair_split(sc_span pair, sc_span *name, sc_span *value)
{
    *name = pair;
    *value = pair;
    sc_span_split(value, '=', name);
}

bool sc_is_token(sc_span text)
{
    for (size_t i = 0; i < text.length; i++) {
        if (!apr_isalnum(text.data[i]) &&
            !sc_span_has(sc_span_of("!#$%&'*+-.^_`|~"), text.data[i])) {
            return false;
        }
    }
    return text.length > 0;
}

int64_t sc_delta_seconds(sc_span text)
{
    int64_t seconds = 0;
    for (size_t i = 0; i < text.length; i++) {
        if (!apr_isdigit(text.data[i])) {
            return -1;
        }
        seconds = SC_MIN(seconds * 10 + (text.data[i] - '0'), MAX_DELTA_SECONDS);
    }
    return text.length == 0 ? -1 : seconds;
}

/* APR takes any zone for GMT and any word for the day, and minds the case of the month. */
static bool has_date_form(char *text)
{
    char *rest = strchr(text, ' ');
    if (rest == NULL || rest == text) {
        return false;
    }
    char *month = rest + strspn(rest, " -0123456789");
    *month = apr_toupper(*month);
    return rest[-1] == ',' ? apr_date_checkmask(rest, " ## @$$ #### ##:##:## gmt") ||
                                 apr_date_checkmask(rest, " ##-@$$-## ##:##:## gmt")
                           : apr_date_checkmask(rest, " @$$ ~# ##:##:## ####");
}

sc_time sc_http_date(const char *text)
{
    char lower[LONGEST_DATE + 1] = "";
    if (text == NULL || strlen(text) > LONGEST_DATE) {
        return SC_BAD_DATE;
    }
    for (size_t i = 0; text[i] != '\0'; i++) {
        lower[i] = apr_tolower(text[i]);
    }
    apr_time_t date = has_date_form(lower) ? apr_date_parse_http(lower) : APR_DATE_BAD;
    return date == APR_DATE_BAD ? SC_BAD_DATE : date;
}

bool sc_field_has_nonce(const apr_table_entry_t *field)
{
    static const char policy[] = "Content-Security-Policy";
    return apr_cstr_casecmpn(field->key, policy, strlen(policy)) == 0 &&
           strcasestr(field->val, "'nonce-") != NULL;
}
