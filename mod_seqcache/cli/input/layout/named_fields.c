#include "cli/input/layout/named_fields.h"

#include "cli/input/layout/log_line.h"
#include "cli/input/layout/numbers.h"
#include "cli/input/layout/prefixes.h"
#include "cli/input/layout/variables.h"

#include <apr_hash.h>
#include <apr_strings.h>
#include <string.h>

#define DEEPEST_OBJECT 3 /* request.headers.User-Agent */
#define LONGEST_WORD 64  /* a time, a number or a known name */
#define NANOSECONDS_IN_MICROSECOND 1000
#define LATEST_EPOCH INT64_C(10000000000) /* in seconds; a larger number has a finer unit */
#define FINER 1000
#define FIELDS_DIRECTIVE "#Fields:"

/* A format needs a URL, so a time is read after this one. */
#define ANY_URL "/|"

static const char *const time_formats[] = {
    "%U|%{%FT%T%z}t",  "%U|%{%d/%b/%Y:%T %z}t", "%U|%{%F %T}t", "%U|%{%FT%T}t",
    "%U|%{%F %T %z}t", "%U|%{%F %T%z}t",        "%U|%t"};

static const char *const w3c_directives[] = {
    FIELDS_DIRECTIVE, "#Version:",    "#Software:", "#Date:",
    "#Remark:",       "#Start-Date:", "#End-Date:"};

typedef struct {
    const sc_log_variable *variable;
    sc_log_field field;
} known_field;

struct sc_named_fields {
    apr_hash_t *known;
    sc_log_format times[SC_COUNT(time_formats)];

    const known_field *columns[SC_W3C_WIDTH];
    size_t width, date_column;

    /* Of one line. */
    apr_pool_t *scratch;
    const known_field *chosen[SC_LOG_ROLE_END];
    sc_log_format format;
    sc_log_values values;
};

static void learn(apr_pool_t *pool, sc_named_fields *fields, const sc_log_variable *variable)
{
    known_field *known = apr_palloc(pool, sizeof *known);
    *known = (known_field){variable, sc_log_field_of(pool, variable->directive)};
    if (variable->directive[strlen(variable->directive) - 1] == 't') {
        known->field = (sc_log_field){.role = SC_LOG_EPOCH, .unit = 1};
    } else if (strcmp(variable->directive, "%{ns}T") == 0) {
        known->field = sc_log_field_of(pool, "%D");
    }
    sc_span rest = sc_span_of(variable->names);
    for (sc_span name; sc_span_split(&rest, ' ', &name);) {
        apr_hash_set(fields->known, name.data, (apr_ssize_t)name.length, known);
    }
}

sc_named_fields *sc_named_fields_make(apr_pool_t *pool)
{
    sc_named_fields *fields = apr_pcalloc(pool, sizeof *fields);
    fields->known = apr_hash_make(pool);
    apr_pool_create(&fields->scratch, pool);
    for (const sc_log_variable *variable = sc_log_variables; variable->names != NULL; variable++) {
        learn(pool, fields, variable);
    }
    for (size_t i = 0; i < SC_COUNT(time_formats); i++) {
        sc_log_format_compile(pool, time_formats[i], NULL, &fields->times[i]);
    }
    return fields;
}

static const known_field *look_up(const sc_named_fields *fields, sc_span name)
{
    return apr_hash_get(fields->known, name.data, (apr_ssize_t)name.length);
}

/* From values to facts. */

static bool read_number(sc_span text, int64_t unit, int64_t *number)
{
    const char *end = text.data + text.length;
    return sc_read_amount(text.data, end, unit, number) == end;
}

static bool read_epoch(sc_span text, sc_time *time)
{
    int64_t whole;
    if (!read_number(text, 1, &whole)) {
        return false;
    }
    int64_t unit = SC_SECOND;
    for (; whole >= LATEST_EPOCH && unit > 1; whole /= FINER) {
        unit /= FINER;
    }
    return whole < LATEST_EPOCH && read_number(text, unit, time);
}

/* A fraction of a second may have any length, so it is taken out and read apart. */
static bool read_date(const sc_named_fields *fields, sc_span text, sc_time *time)
{
    char line[sizeof ANY_URL + LONGEST_WORD] = ANY_URL;
    size_t length = strlen(ANY_URL);
    int64_t fraction = 0;
    const char *end = text.data + SC_MIN(text.length, LONGEST_WORD);
    for (const char *at = text.data; at < end;) {
        line[length++] = *at;
        const char *after =
            end - at > 1 && at[1] == '.' ? sc_read_amount(at, end, SC_SECOND, &fraction) : NULL;
        at = after != NULL ? after : at + 1;
    }
    for (size_t i = 0; i < SC_COUNT(time_formats); i++) {
        sc_facts facts;
        sc_span surplus;
        if (sc_log_line_read(&fields->times[i], (sc_span){line, length}, &facts, &surplus) &&
            surplus.length == 0) {
            *time = facts.time + fraction % SC_SECOND;
            return true;
        }
    }
    return false;
}

/* IIS has time-taken in milliseconds; CloudFront and Tomcat in seconds, with a fraction. */
static bool read_amount(const known_field *known, sc_span text, int64_t *number)
{
    const char *directive = known->variable->directive;
    bool is_in_seconds = strcmp(directive, "%{ms}T") == 0 && sc_span_has(text, '.');
    if (!read_number(text, is_in_seconds ? SC_SECOND : known->field.unit, number)) {
        return false;
    }
    *number /= strcmp(directive, "%{ns}T") == 0 ? NANOSECONDS_IN_MICROSECOND : 1;
    return true;
}

static void start_line(sc_named_fields *fields)
{
    apr_pool_clear(fields->scratch);
    memset(fields->chosen, 0, sizeof fields->chosen);
    fields->format = (sc_log_format){0};
}

/* Keeps the best value for each role. Returns false if it is no number or time, but should be. */
static bool offer(sc_named_fields *fields, const known_field *known, sc_span text)
{
    if (known->field.role == SC_LOG_REQUEST && sc_span_starts_with(text, "/")) {
        known = look_up(fields, sc_span_of("path"));
    }
    sc_log_role role = known->field.role;
    const known_field *rival = fields->chosen[role];
    bool is_absent = text.length == 0 || sc_span_is(text, "-");
    bool is_amount = known->field.shape == SC_SHAPE_AMOUNT;
    if ((is_absent && role == SC_LOG_EPOCH) ||
        (rival != NULL && (is_absent || (rival->variable <= known->variable &&
                                         fields->values.texts[role].length > 0)))) {
        return true;
    }
    int64_t number = SC_LOG_NO_NUMBER;
    if (role == SC_LOG_EPOCH ? !read_epoch(text, &number) && !read_date(fields, text, &number)
                             : is_amount && !is_absent && !read_amount(known, text, &number)) {
        return false;
    }
    fields->chosen[role] = known;
    fields->format.by_role[role] = &known->field;
    fields->values.texts[role] = (sc_span){text.data, is_absent ? 0 : text.length};
    fields->values.numbers[role] = number;
    return true;
}

/* Else the line would silently count as one that is not cacheable. */
static bool is_method(sc_span text)
{
    for (size_t i = 0; i < text.length; i++) {
        if ((text.data[i] < 'A' || text.data[i] > 'Z') && text.data[i] != '-' &&
            text.data[i] != '_') {
            return false;
        }
    }
    return true;
}

static const sc_log_format *finish_line(sc_named_fields *fields, sc_facts *facts)
{
    sc_log_format *format = &fields->format;
    format->is_dated = format->by_role[SC_LOG_EPOCH] != NULL;
    bool has_url = format->by_role[SC_LOG_REQUEST] != NULL || format->by_role[SC_LOG_PATH] != NULL;
    bool is_read = has_url && sc_log_values_read(format, &fields->values, facts);
    return is_read && is_method(facts->method) ? format : NULL;
}

/* W3C. */

static void read_column_names(sc_named_fields *fields, sc_span names)
{
    fields->date_column = SC_W3C_WIDTH;
    for (fields->width = 0; names.length > 0 && fields->width < SC_W3C_WIDTH; fields->width++) {
        sc_span name = sc_take_word(&names);
        fields->columns[fields->width] = look_up(fields, name);
        fields->date_column = sc_span_is(name, "date") ? fields->width : fields->date_column;
    }
}

bool sc_w3c_read_directive(sc_named_fields *fields, sc_span line)
{
    if (sc_span_starts_with(line, FIELDS_DIRECTIVE)) {
        read_column_names(fields, sc_span_trim(sc_span_after(line, FIELDS_DIRECTIVE)));
    }
    for (size_t i = 0; i < SC_COUNT(w3c_directives); i++) {
        if (sc_span_starts_with(line, w3c_directives[i])) {
            return true;
        }
    }
    return false;
}

/* A string in quotes may hold spaces. */
static bool take_cell(sc_span *rest, char separator, sc_span *cell)
{
    if (!sc_span_split(rest, separator, cell)) {
        return false;
    }
    if (separator != ' ' ||
        !(sc_span_starts_with(*cell, "\"") || sc_span_starts_with(*cell, "'"))) {
        return true;
    }
    for (sc_span more; cell->length < 2 || cell->data[cell->length - 1] != cell->data[0];) {
        if (!sc_span_split(rest, separator, &more)) {
            return false;
        }
        cell->length += 1 + more.length;
    }
    *cell = (sc_span){cell->data + 1, cell->length - 2};
    return true;
}

const sc_log_format *sc_w3c_read_row(sc_named_fields *fields, sc_span line, sc_facts *facts)
{
    char separator = sc_span_has(line, '\t') ? '\t' : ' ';
    sc_span cells[SC_W3C_WIDTH];
    for (size_t i = 0; i < fields->width; i++) {
        if (!take_cell(&line, separator, &cells[i])) {
            return NULL;
        }
    }
    start_line(fields);
    bool is_sound = sc_span_is_blank(line) || fields->width == SC_W3C_WIDTH;
    for (size_t i = 0; i < fields->width; i++) {
        const known_field *known = fields->columns[i];
        sc_span cell = cells[i];
        if (known != NULL && known->field.role == SC_LOG_EPOCH &&
            fields->date_column < fields->width && cell.length <= strlen("00:00:00.000000")) {
            cell = sc_span_of(apr_pstrcat(fields->scratch,
                                          sc_span_copy(fields->scratch, cells[fields->date_column]),
                                          " ", sc_span_copy(fields->scratch, cell), NULL));
        }
        is_sound &= known == NULL || offer(fields, known, cell);
    }
    return is_sound ? finish_line(fields, facts) : NULL;
}

/* JSON. */

/* Caddy has each header as a list. */
static sc_span text_of(apr_pool_t *pool, json_t *value)
{
    value = json_is_array(value) ? json_array_get(value, 0) : value;
    if (json_is_string(value)) {
        return sc_span_of(apr_pstrdup(pool, json_string_value(value)));
    }
    char number[LONGEST_WORD] = "";
    if (json_is_integer(value)) {
        snprintf(number, sizeof number, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    } else if (json_is_real(value)) {
        snprintf(number, sizeof number, "%.6f", json_real_value(value));
    }
    return sc_span_of(apr_pstrdup(pool, number));
}

static bool has_member(json_t *object, const char *path)
{
    sc_span rest = sc_span_of(path);
    for (sc_span name; sc_span_split(&rest, '.', &name);) {
        char key[LONGEST_WORD];
        apr_cpystrn(key, name.data, SC_MIN(sizeof key, name.length + 1));
        object = json_object_get(object, key);
    }
    return object != NULL;
}

static bool offer_members(sc_named_fields *fields, json_t *object, const char *path, int depth)
{
    bool is_sound = true;
    const char *key;
    json_t *value;
    json_object_foreach(object, key, value)
    {
        const char *name = path == NULL ? key : apr_pstrcat(fields->scratch, path, ".", key, NULL);
        const known_field *known = look_up(fields, sc_span_of(name));
        if (json_is_object(value)) {
            is_sound &= depth == DEEPEST_OBJECT || strlen(name) > LONGEST_WORD ||
                        offer_members(fields, value, name, depth + 1);
        } else if (known != NULL && (known->variable->beside == NULL ||
                                     has_member(object, known->variable->beside))) {
            is_sound &= offer(fields, known, text_of(fields->scratch, value));
        }
    }
    return is_sound;
}

const sc_log_format *sc_json_read_request(sc_named_fields *fields, json_t *object, sc_facts *facts)
{
    start_line(fields);
    return offer_members(fields, object, NULL, 1) ? finish_line(fields, facts) : NULL;
}
