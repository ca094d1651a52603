#include "base/assert.h"

#include <stdio.h>
#include <stdlib.h>

static sc_assertion_handler *chosen;

void sc_assertions_handle(sc_assertion_handler *handler)
{
    chosen = handler;
}

void sc_assertion_fail(const char *place, const char *condition)
{
    if (chosen == NULL) {
        fprintf(stderr, "%s: assertion failed: %s\n", place, condition);
        abort();
    }
    chosen(place, condition);
}
