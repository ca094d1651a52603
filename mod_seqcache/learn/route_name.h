/* The route of a URL that no directive names: its path, with ids and slugs folded to a star. */
#ifndef SC_LEARN_ROUTE_NAME_H
#define SC_LEARN_ROUTE_NAME_H

#include "learn/step.h"

/* Writes as much of the route as fits. A trailing slash and path parameters are dropped. */
void sc_route_fold(sc_span path, char name[SC_ROUTE_NAME_SIZE]);

/* The same in every process and at every start. */
uint32_t sc_route_id(sc_span name);

/* Sets a step's `route` and `route_name`. */
void sc_step_set_route(sc_step *step, sc_span name);

/* A segment with one of these is never folded. The last is NULL. */
extern const char *const sc_script_extensions[];

#endif
