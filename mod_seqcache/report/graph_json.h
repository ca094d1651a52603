/* The graphs and rules as JSON. */
#ifndef SC_REPORT_GRAPH_JSON_H
#define SC_REPORT_GRAPH_JSON_H

#include "report/graph_view.h"
#include "report/json.h"

/* {"tg": {distance: {from: {to: count}}}, "tpg": the same, "kctpg": {from: {to: value}},
 *  "rules": [{"from", "to", "support", "confidence"}]}, without zeros or empty rows.
 * The caller owns it. Returns NULL if memory is short. */
json_t *sc_graph_json(const sc_graph_view *view);

#endif
