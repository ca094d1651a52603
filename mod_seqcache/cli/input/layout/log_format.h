/* A LogFormat string, compiled into the fields that a line must have. */
#ifndef SC_CLI_INPUT_LAYOUT_LOG_FORMAT_H
#define SC_CLI_INPUT_LAYOUT_LOG_FORMAT_H

#include "base/text.h"

#include <apr_tables.h>

/* What a field tells. */
typedef enum {
    SC_LOG_NOTHING,
    SC_LOG_REQUEST,
    SC_LOG_METHOD,
    SC_LOG_PATH,
    SC_LOG_QUERY,
    SC_LOG_HOST,
    SC_LOG_PORT,
    SC_LOG_ADDRESS,
    SC_LOG_FORWARDED_FOR,
    SC_LOG_AGENT,
    SC_LOG_COOKIE,
    SC_LOG_COOKIES,
    SC_LOG_CONTENT_TYPE,
    SC_LOG_STATUS,
    SC_LOG_BYTES,
    SC_LOG_COST,

    /* From here on, parts of the time. */
    SC_LOG_EPOCH,
    SC_LOG_YEAR,
    SC_LOG_MONTH,
    SC_LOG_DAY,
    SC_LOG_HOUR,
    SC_LOG_HOUR_OF_12,
    SC_LOG_HALF_OF_DAY,
    SC_LOG_MINUTE,
    SC_LOG_SECOND,
    SC_LOG_FRACTION,
    SC_LOG_ZONE,
    SC_LOG_ROLE_END
} sc_log_role;

/* What a field looks like, which says where it ends. */
typedef enum {
    SC_SHAPE_TEXT,       /* anything */
    SC_SHAPE_USER,       /* text, but not a dash and more */
    SC_SHAPE_WORD,       /* text without a space */
    SC_SHAPE_ADDRESSES,  /* words joined by ", " */
    SC_SHAPE_CAPITALS,   /* a method */
    SC_SHAPE_AMOUNT,     /* a number of `unit`, or a dash */
    SC_SHAPE_DIGITS,     /* a number of `unit`, of up to `width` digits */
    SC_SHAPE_MONTH_NAME, /* in English */
    SC_SHAPE_AM_OR_PM,
    SC_SHAPE_ZONE, /* as +0100 */
} sc_log_shape;

typedef struct {
    sc_log_role role;
    sc_log_shape shape;
    int64_t unit;
    uint8_t width;
    uint8_t merit;   /* of several fields with one role, that with the most is read */
    bool is_of_end;  /* part of the time at which the request ended */
    sc_span trailer; /* the fixed text up to the next field */
} sc_log_field;

typedef struct {
    sc_span opening; /* the fixed text before the first field */
    const sc_log_field *fields;
    size_t count;
    const sc_log_field *by_role[SC_LOG_ROLE_END]; /* NULL for what is not logged */
    bool is_dated;
    bool is_dated_at_end;
    const char *unused_cookie; /* the name in a %{NAME}C that is not the session's, or NULL */
} sc_log_format;

/* The field of the first directive in `text`, which begins with its %. */
sc_log_field sc_log_field_of(apr_pool_t *pool, const char *text);

/* `text` is a nickname, a format, or a format as httpd.conf has it, up to the whole directive.
 * `session_cookie` is NULL for any that the module knows as one. Returns NULL, or what is wrong. */
const char *sc_log_format_compile(apr_pool_t *pool, const char *text, const char *session_cookie,
                                  sc_log_format *format);

#endif
