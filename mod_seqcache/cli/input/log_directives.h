/* What each % directive of mod_log_config writes. */
#ifndef SC_CLI_INPUT_LOG_DIRECTIVES_H
#define SC_CLI_INPUT_LOG_DIRECTIVES_H

#include "cli/input/log_format.h"

/* As in %>{argument}letter. */
typedef struct {
    char letter;
    const char *argument; /* "" if it has none */
    bool is_final;
    bool is_conditional; /* written for some statuses only, and else a dash */
} sc_log_directive;

/* For all but %t, which may be several fields. One that is unknown tells nothing. */
sc_log_field sc_log_field_of(const sc_log_directive *directive);

/* The conversions of strftime that the argument of a %t stands for. Takes off begin: or end:. */
const char *sc_log_time_pattern(const char *argument, bool *is_of_end);

/* Returns the conversions that `conversion` is short for, or NULL having set `field`. */
const char *sc_log_time_field_of(char conversion, sc_log_field *field);

/* The field of a pattern such as "msec_frac", which is not for strftime. Else returns false. */
bool sc_log_time_keyword(const char *pattern, sc_log_field *field);

#endif
