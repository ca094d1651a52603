#include "http/fields/reasons.h"

#define REASON_INFO(id, token, kind, remedy) [SC_REASON_##id] = {token, SC_KIND_##kind, remedy},

const sc_reason_info sc_reasons[SC_REASON_END] = {[SC_NO_REASON] = {"", SC_KIND_PASSING, ""},
                                                  SC_REASONS(REASON_INFO)};
