#include "http/fields/cache_control.h"

#include "http/fields/fields.h"

#include <apr_lib.h>
#include <string.h>

typedef struct {
    const char *name;
    size_t offset;
} directive;

#define AT(field) offsetof(sc_cache_control, field)

static const directive flags[] = {{"private", AT(is_private)},
                                  {"public", AT(is_public)},
                                  {"no-store", AT(no_store)},
                                  {"no-cache", AT(no_cache)},
                                  {"must-revalidate", AT(must_revalidate)},
                                  {"proxy-revalidate", AT(must_revalidate)},
                                  {"must-understand", AT(must_understand)},
                                  {"only-if-cached", AT(only_if_cached)},
                                  {0}};

static const directive durations[] = {{"max-age", AT(max_age)},
                                      {"s-maxage", AT(s_maxage)},
                                      {"stale-while-revalidate", AT(stale_while_revalidate)},
                                      {"stale-if-error", AT(stale_if_error)},
                                      {"max-stale", AT(max_stale)},
                                      {"min-fresh", AT(min_fresh)},
                                      {0}};

static void *field_for(const directive *directives, sc_span name, sc_cache_control *control)
{
    for (; directives->name != NULL; directives++) {
        if (sc_span_is(name, directives->name)) {
            return (char *)control + directives->offset;
        }
    }
    return NULL;
}

static bool is_quoted(sc_span value)
{
    if (value.length < 2 || value.data[0] != '"') {
        return false;
    }
    size_t end = 1;
    while (end < value.length && value.data[end] != '"') {
        end += value.data[end] == '\\' ? 2 : 1;
    }
    return end == value.length - 1;
}

static sc_span unquote(sc_span value)
{
    return is_quoted(value) ? (sc_span){value.data + 1, value.length - 2} : value;
}

static void set_duration(sc_cache_control *control, int64_t *duration, sc_span value)
{
    bool is_unbounded = duration == &control->max_stale && value.data == NULL;
    int64_t seconds = is_unbounded ? INT32_MAX : sc_delta_seconds(unquote(value));
    if (seconds < 0) {
        control->doubtful |= duration == &control->max_age || duration == &control->s_maxage;
    } else if (*duration == SC_UNSTATED || seconds < *duration) {
        *duration = seconds;
    }
}

static void apply(sc_cache_control *control, sc_span name, sc_span value)
{
    bool *flag = field_for(flags, name, control);
    int64_t *duration = flag == NULL ? field_for(durations, name, control) : NULL;
    if (flag != NULL) {
        *flag = true;
    } else if (duration != NULL) {
        set_duration(control, duration, value);
    }
}

/* Applications also write `private; max-age=0` or `no-cache no-store`. Such a member is no
 * directive, but its author may have wanted no sharing. */
static bool may_hide_a_veto(sc_span name, sc_span value)
{
    if (!sc_is_token(name)) {
        return true;
    }
    return !is_quoted(value) && (sc_span_has(value, ';') || sc_span_has(value, '"') ||
                                 sc_span_has(value, ' ') || sc_span_has(value, '\t'));
}

static void apply_member(sc_cache_control *control, sc_span member)
{
    sc_span name;
    sc_span value;
    sc_pair_split(member, &name, &value);
    apply(control, name, value);
    control->doubtful |= may_hide_a_veto(name, value);
}

sc_cache_control sc_cache_control_parse(const char *field)
{
    sc_cache_control control = {0};
    for (const directive *each = durations; each->name != NULL; each++) {
        *(int64_t *)((char *)&control + each->offset) = SC_UNSTATED;
    }
    sc_span rest = sc_span_of(field);
    for (sc_span member; sc_list_next(&rest, &member);) {
        apply_member(&control, member);
    }
    if (control.doubtful && field != NULL) {
        control.is_private |= strcasestr(field, "private") != NULL;
        control.no_store |= strcasestr(field, "no-store") != NULL;
    }
    return control;
}

/* RFC 8941 wants lower case, but a directive in capitals is still meant. */
static bool is_structured_key(sc_span name)
{
    for (size_t i = 0; i < name.length; i++) {
        char character = name.data[i];
        if (!apr_isalpha(character) && character != '*' &&
            (i == 0 || (!apr_isdigit(character) && strchr("_-.", character) == NULL))) {
            return false;
        }
    }
    return name.length > 0;
}

static bool is_structured_value(sc_span name, sc_span value, sc_cache_control *control)
{
    if (field_for(durations, name, control) != NULL) {
        return sc_delta_seconds(value) >= 0;
    }
    return value.data == NULL || (value.length > 0 && value.data[0] != ' ');
}

bool sc_targeted_control_parse(const char *field, sc_cache_control *control)
{
    sc_cache_control parsed = sc_cache_control_parse(NULL);
    bool has_members = false;
    sc_span rest = sc_span_of(field);
    for (sc_span member, item = {0}, name, value; sc_list_next(&rest, &member);) {
        sc_span_split(&member, ';', &item); /* parameters mean nothing here */
        sc_pair_split(item, &name, &value);
        if (!is_structured_key(name) || !is_structured_value(name, value, &parsed)) {
            return false;
        }
        if (!sc_span_is(value, "?0")) {
            apply_member(&parsed, item);
        }
        has_members = true;
    }
    if (has_members) {
        *control = parsed;
    }
    return has_members;
}

/* `max-age=60+30` allows removal to be put off by 30 s, which we have no need of. */
static sc_span without_extension(sc_span member)
{
    sc_span before = member;
    if (!sc_span_has(member, '"')) {
        sc_span_split(&member, '+', &before);
    }
    return before;
}

/* Reads the members that are for `device`, or with "" those that name no device. */
static bool read_surrogate(const char *field, const char *device, sc_cache_control *control)
{
    sc_cache_control parsed = sc_cache_control_parse(NULL);
    sc_span rest = sc_span_of(field);
    for (sc_span target, member = {0}; sc_list_next(&rest, &target);) {
        sc_span_split(&target, ';', &member);
        if (sc_span_equals(sc_span_trim(target), sc_span_of(device))) {
            apply_member(&parsed, without_extension(sc_span_trim(member)));
        }
    }
    bool is_about_caching = parsed.max_age != SC_UNSTATED || parsed.no_store;
    if (is_about_caching) {
        *control = parsed;
    }
    return is_about_caching;
}

bool sc_surrogate_control_parse(const char *field, sc_cache_control *control)
{
    return field != NULL && (read_surrogate(field, SC_SURROGATE_DEVICE, control) ||
                             read_surrogate(field, "", control));
}
